"""Columns of numbers: the decimal mark, thousands marks, and units typed beside the values."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._cells import GROUPING, NUMBER, kind, shape, shapes

_OTHER = {".": ",", ",": "."}
_GROUPED = re.compile(r"[-+−]?0{1,3}[.,]000")
_LEADING_ZERO = re.compile(r"^[-+−]?0\d*([.,])", re.MULTILINE)
_FORMS = {
    mark: re.compile(
        rf"[-+−]?(?:(?:0{{1,3}}(?:[{other}{GROUPING}]000)+|0*)(?:[{mark}]0*)?(?:[eE][-+−]?0+)?"
        r"|∞|(?i:nan|inf|infinity))"
    )
    for mark, other in _OTHER.items()
}


class NumberColumn:
    """What the shapes of a column's cells, and a sample of them, say about its numbers."""

    def __init__(self, name: str, counts: Counter[str], sample: Iterable[str]) -> None:
        self.name, self.counts = name, counts
        self.parts = {s: m for s in counts if kind(s) == "N" and (m := NUMBER.fullmatch(s))}
        votes: Counter[str] = Counter()
        self.doubtful = ""
        for form, match in self.parts.items():
            number = match["number"]
            marks = re.findall("[.,]", number)
            if _GROUPED.fullmatch(number):
                self.doubtful = self.doubtful or form
            elif marks:
                repeated = marks.count(marks[-1]) > 1
                votes[_OTHER[marks[-1]] if repeated else marks[-1]] += counts[form]
        if self.doubtful and not votes:
            votes.update(_LEADING_ZERO.findall("\n".join(sample)))
        self.mark = max(votes, key=votes.__getitem__, default="")

    def settle_mark(self, cells: Iterable[str], others: set[str], separator: str) -> list[str]:
        """Take the mark from the ``others``' if the cells do not show it. Returns any note."""
        seen = "," if "," in self.doubtful else "."
        # Thousands marks are likely between semicolons, and where 950 stands beside 1.200.
        likely = seen == "," or separator == ";" or (separator == "\t" and "000" in self.counts)
        if self.mark or not self.doubtful or others == {seen} or not (others or likely):
            self.mark = self.mark or seen
            return []
        cell = f"{next(c for c in cells if shape(c) == self.doubtful)!r} in column {self.name!r}"
        self.mark = _OTHER[seen]
        if others == {self.mark}:
            return [
                f"Read the {seen!r} of {cell} as a thousands mark, because other columns have "
                f'{self.mark!r} for decimals. If it is not, pass decimal="{seen}".'
            ]
        raise ValueError(
            f"The {seen!r} of {cell} could mark decimals or thousands, and the file does not say "
            f'which. Pass decimal="{seen}" for decimals, or decimal="{self.mark}" for thousands.'
        )

    def plain_type(self, mark: str) -> str:
        """The type that pandas can parse the column to with this mark, or else "object"."""
        if all(re.fullmatch("[-+]?0{1,18}", form) for form in self.counts):
            return "int64"
        plain = rf"[-+]?(0{{1,15}}|0+[{mark}]0*)([eE][-+]?00?)?|nan|NaN|"
        fits = all(re.fullmatch(plain, form) for form in self.counts)
        return "float64" if fits and (mark == self.mark or not self.doubtful) else "object"

    def values(self, cells: list[str]) -> tuple[NDArray[Any], set[str], list[int]]:
        """The numbers, as integers if all are, their units, and the rows that hold other text."""
        mark, valid = self.mark, _FORMS[self.mark].fullmatch
        ends = {form: m.end("number") for form, m in self.parts.items() if valid(m["number"])}
        pairs = list(zip(cells, map(ends.get, shapes(cells)), strict=True))
        units = {cell[end:].strip() for cell, end in pairs if end}
        # Beside bare numbers, the m of 500m is more likely milli than metre.
        units = {"m", "none"} if units == {"m", ""} else units - {""}
        unread = [i for i, (cell, end) in enumerate(pairs) if cell and not end]
        text = "\n".join(cell[:end] if end else "nan" for cell, end in pairs).replace("∞", "inf")
        text = text.translate(str.maketrans(mark + "−", ".-", _OTHER[mark] + GROUPING))
        plain = np.array(text.split("\n"), dtype=object)
        try:
            return plain.astype(np.int64), units, unread
        except (ValueError, OverflowError):
            return plain.astype(float), units, unread
