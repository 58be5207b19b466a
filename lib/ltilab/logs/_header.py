"""Finding the column names, and the row of units, above a table's first row."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ._cells import UNIT, kind, shape
from ._split import COMMENT, Splitter, splitter, words

_SPARE_NAMES = 3
_NO_UNIT = ("-", "TS", "RN")  # Campbell's loggers mark the stamp and the record number
_OTHER_SPLITS: tuple[Splitter, ...] = (
    *map(splitter, "\t;,"),
    lambda line: tuple(re.split(r"\s{2,}|\t", line.strip())),  # names of several words
    lambda line: tuple(re.findall(r"\S+(?: [(\[][^)\]]{0,20}[)\]])?", line)),  # "t (s) x [m]"
    words,
)
_BRACKETED = re.compile(r"[(\[](.*)[)\]]")
_UNIT_IN_NAME = re.compile(r"[(\[]([^()\[\]]+)[)\]]$")
_TIME_NAME = re.compile(r"t$|(?i:time|zeit|tid|millis$)")
_NOT_NAMES = re.compile(
    r'=~=~|\*\*\*|```|"*,"*,"?(Avg|Smp|Min|Max|Tot)\b|(?i:sep=)|.*(?:\.\.\.|!)$'
)


class Header(NamedTuple):
    names: tuple[str, ...] = ()
    units: tuple[str, ...] = ()
    lines: tuple[int, ...] = ()


def find_header(above: Sequence[tuple[int, str]], split: Splitter, kinds: str) -> Header:
    """The header among the numbered lines ``above`` the data, which come nearest first.

    ``kinds`` has the kind of each column's cells.
    """
    for i, (number, line) in enumerate(above):
        # Some instruments name more columns than they fill. Further up, that marks a banner.
        spare = _SPARE_NAMES if i == 0 else 0
        cells = as_names(line, split, kinds, spare)
        if not cells:
            continue
        units = i + 1 < len(above) and _are_units(cells[: len(kinds.rstrip("E"))])
        if units and (names := as_names(above[i + 1][1], split, kinds, spare)):
            return Header(names, tuple(map(_bare_unit, cells)), (above[i + 1][0], number))
        return Header(cells, (), (number,))
    return Header()


def as_names(line: str, split: Splitter, kinds: str, spare: int = 0) -> tuple[str, ...]:
    """The line's cells, if they could name these columns and at most ``spare`` more."""
    if _NOT_NAMES.match(line):
        return ()
    numbered = line.startswith("#\t") and len(split(line)) == len(kinds)  # "#" names a column
    texts = [line[mark.end() :], line] if (mark := COMMENT.match(line)) and not numbered else [line]
    spaced = len(split("a b")) == 2
    used = len(kinds.rstrip("E"))
    for text in texts:
        own = split(text)
        if _fits(own, kinds, len(kinds) + (0 if spaced else spare)):
            return own
        # numpy.savetxt and hand-written sketches often separate names and numbers differently.
        for other in _OTHER_SPLITS if spaced else _OTHER_SPLITS[:3]:
            if used > 1 and len(cells := other(text)) == used and _fits(cells, kinds, used):
                return cells
    return ()


def _fits(cells: tuple[str, ...], kinds: str, most: int) -> bool:
    wanted = [i for i, k in enumerate(kinds) if k in "ND"]
    if len(cells) <= wanted[-1] or any(cells[most:]):
        return False
    names = [cells[i] for i in wanted]
    if names[0].endswith(":") and not names[-1].endswith(":"):
        return False
    values = [name for name in names if kind(shape(name)) in "ND" and name != "1/s"]
    if values:  # oscilloscopes number their channels
        channels = all(re.fullmatch("[1-8]", value) for value in values)
        axis = names[0].lower() in ("x", "x-axis") or bool(_TIME_NAME.match(names[0]))
        return axis and channels and values == sorted(set(values)) == names[1:]
    filled = [name for name in names if name]
    if not any(char.isalpha() or char in "%°" for name in filled for char in name):
        return False
    return 2 * len(filled) > len(names) or (not names[0] and all(names[1:]))


def _are_units(cells: tuple[str, ...]) -> bool:
    given = [cell for cell in cells if cell]
    known = [c for c in given if c in _NO_UNIT or _BRACKETED.fullmatch(c) or UNIT.fullmatch(c[:40])]
    return 2 * len(known) >= len(given) and not any(map(_TIME_NAME.match, given))


def _bare_unit(cell: str) -> str:
    unit = match[1] if (match := _BRACKETED.fullmatch(cell)) else cell
    return "" if unit in _NO_UNIT else unit


def unit_in_name(name: str) -> str:
    """The unit in a name such as ``Time (s)``."""
    return match[1].strip() if (match := _UNIT_IN_NAME.search(name)) else ""
