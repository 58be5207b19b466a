"""A table of text cells: what both layouts of a log are brought to."""

from dataclasses import dataclass, field

from ._cells import digit_count, kind, shape
from ._report import Report

MAX_COLUMNS = 1000


@dataclass
class Table:
    """Rows by line number. ``names`` and ``units`` are empty strings where the file gives none."""

    rows: dict[int, tuple[str, ...]] = field(default_factory=dict)
    names: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    report: Report = field(default_factory=Report)

    def skip(self, line: int, reason: str) -> None:
        self.rows.pop(line, None)
        self.report.skipped[line] = reason

    def digits_read(self) -> int:
        """How much of the log this reading makes sense of: the digits in numbers and dates."""
        cells = (shape(cell) for row in self.rows.values() for cell in row)
        return sum(digit_count(cell) for cell in cells if kind(cell) in "ND")


def check_width(width: int) -> None:
    if width > MAX_COLUMNS:
        raise ValueError(
            f"The log has {width:,} columns, and the limit is {MAX_COLUMNS:,}. "
            "Save it with one sample on each line."
        )
