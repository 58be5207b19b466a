"""What the reader left out or had to assume, and how that is put to the user."""

from collections.abc import Sequence
from dataclasses import dataclass, field

EMPTY = "empty"
SHOWN = 5


@dataclass
class Report:
    """Reasons by line number, remarks on what was kept, and an instrument's settings."""

    skipped: dict[int, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    settings: dict[str, str] = field(default_factory=dict)

    def message(self) -> str:
        """The text of the one warning, or nothing for a clean file."""
        by_reason: dict[str, list[int]] = {}
        for line, reason in sorted(self.skipped.items()):
            by_reason.setdefault(reason, []).append(line)
        parts = [f"Skipped {line_list(lines)}: {why}." for why, lines in by_reason.items()]
        parts = self.notes + parts
        if len(parts) > 4 * SHOWN:
            parts[4 * SHOWN :] = ['The rest is in attrs["notes"] and attrs["skipped"].']
        return "\n".join(parts)


def line_list(lines: Sequence[int]) -> str:
    """Rising line numbers as a short phrase.

    >>> line_list([1, 2, 3, 7])
    'lines 1-3, 7'
    """
    runs: list[list[int]] = []
    for line in lines:
        if runs and line == runs[-1][1] + 1:
            runs[-1][1] = line
        else:
            runs.append([line, line])
    shown = ", ".join(str(a) if a == b else f"{a}-{b}" for a, b in runs[:SHOWN])
    more = sum(b - a + 1 for a, b in runs[SHOWN:])
    return f"line{'s' * (len(lines) > 1)} {shown}" + (f" and {more} more" if more else "")
