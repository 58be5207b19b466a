"""The rows of a log, still as text: what both layouts are brought to."""

from dataclasses import dataclass, field

from ._cells import digit_count, kind, shape
from ._split import JOINT, Splitter, joined

MAX_COLUMNS = 1000
EMPTY = "empty"


@dataclass
class Table:
    """Rows by line number. ``names`` and ``units`` are empty strings where the file gives none."""

    rows: dict[int, str] = field(default_factory=dict)
    split: Splitter = joined
    names: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    skipped: dict[int, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    settings: dict[str, str] = field(default_factory=dict)

    def skip(self, line: int, reason: str) -> None:
        self.rows.pop(line, None)
        self.skipped[line] = reason

    def cells(self, row: str) -> tuple[str, ...]:
        cells, width = self.split(row), len(self.names)
        return cells if len(cells) == width else (cells + ("",) * width)[:width]

    def add_stamps(self, stamps: dict[int, str]) -> None:
        for number, row in self.rows.items():
            self.rows[number] = JOINT.join((stamps.get(number, ""), *self.cells(row)))
        self.split, self.names, self.units = joined, ["timestamp", *self.names], ["", *self.units]

    def digits_read(self) -> int:
        """How much of the log this reading makes sense of: the digits in numbers and dates."""
        cells = (cell for row in self.rows.values() for cell in self.cells(shape(row)))
        return sum(digit_count(cell) for cell in cells if kind(cell) in "ND")


def check_width(width: int) -> None:
    if width > MAX_COLUMNS:
        raise ValueError(
            f"The log has {width:,} columns, and the limit is {MAX_COLUMNS:,}. "
            "Save it with one sample on each line."
        )
