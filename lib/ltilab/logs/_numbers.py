"""Columns of numbers: the decimal mark, thousands marks, and units typed beside the values."""

import re
from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._cells import GROUPING, NUMBER, kind, shapes

_OTHER = {".": ",", ",": "."}
_GROUPED = re.compile(r"[-+−]?0{1,3}[.,]000")
_LEADING_ZERO = re.compile(r"^[-+−]?0\d*([.,])", re.MULTILINE)
_FORMS = {
    mark: re.compile(
        rf"[-+−]?(?:(?:0{{1,3}}(?:[{other}{GROUPING}]000)+|0*)(?:[{mark}]0*)?(?:[eE][-+−]?0+)?"
        r"|(?i:nan|inf|infinity))"
    )
    for mark, other in _OTHER.items()
}


class NumberColumn:
    """Cells that are mostly numbers, with what their spelling says about the decimal mark."""

    def __init__(self, cells: list[str]) -> None:
        self.cells = cells
        self.shapes = shapes(cells)
        counts = Counter(self.shapes)
        self.parts = {s: m for s in counts if kind(s) == "N" and (m := NUMBER.fullmatch(s))}
        votes: Counter[str] = Counter()
        self.doubtful = ""
        for form, match in self.parts.items():
            number = match["number"]
            marks = re.findall("[.,]", number)
            if _GROUPED.fullmatch(number):
                self.doubtful = self.doubtful or cells[self.shapes.index(form)]
            elif marks:
                repeated = marks.count(marks[-1]) > 1
                votes[_OTHER[marks[-1]] if repeated else marks[-1]] += counts[form]
        if self.doubtful and not votes:
            votes.update(_LEADING_ZERO.findall("\n".join(cells)))
        self.mark = max(votes, key=votes.__getitem__, default="")

    def units(self) -> set[str]:
        """The units typed beside the numbers."""
        starts = {s: m.start("unit") for s, m in self.parts.items() if m["unit"]}
        if not starts:
            return set()
        return {c[starts[s] :] for c, s in zip(self.cells, self.shapes, strict=True) if s in starts}

    def values(self, mark: str) -> tuple[NDArray[Any], list[int]]:
        """The numbers, as integers if all are, and the rows whose text is not a number."""
        ends = {
            form: match.end("number")
            for form, match in self.parts.items()
            if _FORMS[mark].fullmatch(match["number"])
        }
        cells, unread = self.cells, []
        if any(ends.get(form) != len(form) for form in set(self.shapes)):
            pairs = list(zip(cells, self.shapes, strict=True))
            unread = [i for i, (cell, form) in enumerate(pairs) if cell and form not in ends]
            cells = [cell[: ends[form]] if form in ends else "nan" for cell, form in pairs]
        text = "\n".join(cells).translate(str.maketrans(mark + "−", ".-", _OTHER[mark] + GROUPING))
        plain = np.array(text.split("\n"), dtype=object)
        try:
            return plain.astype(np.int64), unread
        except (ValueError, OverflowError):
            return plain.astype(float), unread


def decimal_mark(
    name: str, column: NumberColumn, others: set[str], separator: str
) -> tuple[str, str]:
    """The column's decimal mark, from its own cells or the ``others``' marks, and any remark."""
    if column.mark or not column.doubtful:
        return column.mark or ".", ""
    seen = "," if "," in column.doubtful else "."
    cell = f"{column.doubtful!r} in column {name!r}"
    if others == {seen} or (seen == "." and separator == "," and not others):
        return seen, ""
    if others == {_OTHER[seen]}:
        return _OTHER[seen], (
            f"Read the {seen!r} of {cell} as a thousands mark, because other columns have "
            f'{_OTHER[seen]!r} for decimals. If it is not, pass decimal="{seen}".'
        )
    if seen == "." and not others and separator != ";":
        return ".", ""
    raise ValueError(
        f"The {seen!r} of {cell} could mark decimals or thousands, and nothing in the file says "
        f'which. Pass decimal="{seen}" for decimals, or decimal="{_OTHER[seen]}" for thousands.'
    )
