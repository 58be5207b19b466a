"""Logs with a separator between cells: which lines are the table, and why the others are not."""

from collections import Counter
from itertools import islice

from ._cells import digit_count, kind, shape
from ._header import Header, as_names, find_header
from ._report import EMPTY
from ._split import COMMENT, Splitter
from ._table import MAX_COLUMNS, Table, check_width
from ._text import Lines

Rows = dict[int, tuple[str, ...]]

_HEADER_REACH = 12  # lines of messages that may stand between the names and the data
_DAMAGED = "damaged"
_TEXT = "text, not data"


def read_delimited(lines: Lines, split: Splitter) -> Table:
    """The table that ``split`` finds in the lines. It has no rows if there is none."""
    table = Table()
    for number, line in lines.items():
        if not line.strip():
            table.skip(number, EMPTY)
        elif COMMENT.match(line):
            table.skip(number, "comment")
        else:
            table.rows[number] = split(line)
    _take_scope_settings(table)
    patterns = _patterns(table.rows)
    kinds = _column_kinds(Counter(patterns.values()))
    check_width(len(kinds))
    faults = {pattern: _fault(pattern, kinds, len(kinds)) for pattern in set(patterns.values())}
    clean = [number for number, pattern in patterns.items() if not faults[pattern]]
    if not clean:
        return Table()

    header = _header(lines, clean, split, kinds)
    width = max(len(kinds), len(header.names))
    faults = {pattern: _fault(pattern, kinds, width) for pattern in faults}
    start = header.lines[-1] if header.lines else clean[0] - 1
    repeats = {lines[number].strip() for number in header.lines}
    for number, pattern in patterns.items():
        fault, row = faults[pattern], table.rows[number]
        if fault == EMPTY and not any(row):
            table.skip(number, EMPTY)
        elif number <= start:
            table.skip(number, "above the table")
        elif fault and lines[number].strip() in repeats:
            table.skip(number, "repeated header")
        elif fault == _TEXT and width > 1 and len(row) == width and row[0] in header.names[:1]:
            table.skip(number, "other names, so the rows after it may be another table")
        elif fault == _DAMAGED and _opens_with_word(row, pattern, kinds):
            table.skip(number, _TEXT)
        elif fault and fault != _DAMAGED:
            table.skip(number, fault)
        elif len(row) != width:
            table.rows[number] = (row + ("",) * width)[:width]
    for number in header.lines:
        table.report.skipped.pop(number, None)
    above = split(lines.get(start, ""))
    too_few_names = 1 < len(above) < width and all(kind(cell) == "T" for cell in above)
    if too_few_names and not header.names and len(split("a,b")) > 1 and "." not in lines[clean[0]]:
        table.report.notes.append(
            f"Line {start} has {len(above)} names for rows of {width} cells. If commas also "
            "mark decimals, the rows are cut wrongly: save the log with semicolons."
        )
    table.names = [*header.names, *[""] * width][:width]
    table.units = [*header.units, *[""] * width][:width]
    return table


def _patterns(rows: Rows) -> dict[int, str]:
    """For each row, the kinds of its cells as one string."""
    known: dict[str, str] = {}
    patterns = {}
    for number, row in rows.items():
        key = shape("\n".join(row))
        if key not in known:
            known[key] = "".join(map(kind, key.split("\n")))
        patterns[number] = known[key]
    return patterns


def _column_kinds(patterns: Counter[str]) -> str:
    """The kind of each column, by a vote in which rows full of numbers outweigh settings."""
    weights = {}
    for pattern, count in patterns.items():
        values = min(pattern.count("N") + pattern.count("D"), 8)  # so one run-on line cannot win
        weights[pattern] = count * values**2 / (1 + pattern.count("T"))
    widths: dict[int, float] = {}
    for pattern, weight in weights.items():
        widths[len(pattern)] = widths.get(len(pattern), 0) + weight
    width = max(widths, key=lambda w: (widths[w], w), default=0)
    votes = [{"E": 0.0, "N": 0.0, "D": 0.0, "T": 0.0} for _ in range(min(width, MAX_COLUMNS + 1))]
    for pattern, weight in weights.items():
        if len(pattern) == width:
            for vote, cell in zip(votes, pattern, strict=False):
                vote[cell] += weight * (cell != "E")
    return "".join(max(vote, key=vote.__getitem__) for vote in votes).ljust(width, "E")


def _fault(pattern: str, kinds: str, width: int) -> str:
    """Why a row of this pattern is not a clean row of the table, or nothing if it is."""
    if not pattern.strip("E"):
        return EMPTY
    pairs = [(cell, k) for cell, k in zip(pattern, kinds, strict=False) if k in "ND"]
    good = sum(cell == k for cell, k in pairs)
    bad = sum(cell not in (k, "E") for cell, k in pairs)
    if not good or bad > good:
        return _TEXT
    if len(pattern) < len(kinds.rstrip("ET")):
        return "too few cells (torn?)"
    if len(pattern.rstrip("E")) > width:
        return "too many cells"
    return _DAMAGED if bad else ""


def _opens_with_word(row: tuple[str, ...], pattern: str, kinds: str) -> bool:
    """Whether the row is a message or a sum, such as ``Total,12,40``, not a damaged sample."""
    return kinds[0] in "ND" and pattern[0] == "T" and not digit_count(row[0])


def _header(lines: Lines, clean: list[int], split: Splitter, kinds: str) -> Header:
    """The header above the first clean row, or else one just after a few stale rows."""
    for first in clean[: 1 + min(3, (len(clean) - 1) // 3)]:
        above = ((n, lines[n]) for n in range(first - 1, 0, -1) if lines.get(n, "").strip())
        near = list(islice(above, _HEADER_REACH if len(kinds) > 1 else 2))
        if first != clean[0]:
            near = near[:2]
            # With spaces or two columns, too many messages would pass for names.
            easy = len(kinds.rstrip("E")) < 3 or len(split("a b")) > 1
            if easy or near[0][0] in clean[:3] or not as_names(near[0][1], split, kinds):
                continue
        if (header := find_header(near, split, kinds)).names:
            return header
    return Header()


def _take_scope_settings(table: Table) -> None:
    """Move aside the settings that a Tektronix scope writes in columns beside its samples."""
    for number, first in islice(table.rows.items(), 10):
        labels = [i for i, cell in enumerate(first) if cell.lower() == "record length"]
        if labels and len(first) >= 5 and sum(kind(cell) == "N" for cell in first) >= 3:
            start = number
            break
    else:
        return
    step = 1 if labels[0] + 3 < len(first) else -1
    taken = {i + step * offset for i in labels for offset in range(3)}
    for number, row in table.rows.items():
        for i in labels:
            if number >= start and max(i, i + step) < len(row) and row[i]:
                table.report.settings.setdefault(row[i], row[i + step])
        table.rows[number] = tuple(cell for i, cell in enumerate(row) if i not in taken)
    table.report.notes.append('The scope\'s settings beside the data are in attrs["settings"].')
