"""Choosing the reading of a log that makes sense of the most of it."""

import re
from itertools import accumulate, pairwise

from ._cells import kind, shape
from ._delimited import read_delimited
from ._labeled import read_labeled
from ._split import Splitter, splitter, whole_line, words, words_and_stamps
from ._table import Table
from ._text import Lines

_SAMPLE_CHARACTERS = 15_000
_HEADER_BONUS = 1.5
_SPACE_MARGIN = 1.4  # spaces also cut at tabs, and so can pick up stray numbers from a banner


def find_table(lines: Lines, separator: str | None, decimal: str | None) -> tuple[Table, str]:
    """The log's table, and its separator where it has one."""
    if separator:
        table = read_delimited(lines, splitter(separator))
    else:
        table, separator = _best_reading(lines, decimal)
    if not table.rows:
        raise ValueError(
            "Found no rows of numbers in the file. Check that it holds a recording. If its cells "
            'have an unusual separator, pass that, such as separator=":".'
        )
    return table, separator


def _best_reading(lines: Lines, decimal: str | None) -> tuple[Table, str]:
    sample = _sample(lines)
    text = "\n".join(sample.values())
    # In a tie the earlier wins: spaces and commas also occur inside cells.
    readings: list[tuple[str, Splitter]] = [
        (mark, splitter(mark)) for mark in ("\t", ";", "|", ",", ", ") if mark in text
    ]
    if any(words_and_stamps(line) != words(line) for line in sample.values()):
        readings.append((" ", words_and_stamps))
    readings += [(" ", words), ("", whole_line)]
    best, score, most = (Table(), "", readings[-1][1]), 0.0, 0
    for mark, split in readings:
        table = read_delimited(sample, split)
        if (mark and len(table.names) < 2) or not _plausible(table, mark):
            continue
        digits = table.digits_read()
        most = max(most, digits)
        weighted = digits * (_HEADER_BONUS if mark and any(table.names) else 1)
        if weighted > score * (_SPACE_MARGIN if mark == " " and best[1] == "\t" else 1):
            best, score = (table, mark, split), weighted
    labeled = read_labeled(sample)
    if labeled.rows and labeled.digits_read() >= 0.8 * most:
        return read_labeled(lines), ""
    table, mark, split = best
    if not table.rows:
        return table, mark
    if mark == "," and len(table.names) == 2 and not any(table.names) and decimal != ".":
        return _one_column_or_two(lines, table, decimal)
    table = read_delimited(lines, split)
    if mark in ("\t", " ") and len(table.names) == 2 and not any(table.names) and not decimal:
        stamp, value = table.cells(next(iter(table.rows.values()), ""))
        # A terminal puts its time before whatever was sent, which may be two numbers.
        if kind(stamp) == "D" and re.fullmatch(r"-?\d+,\d+", value):
            table.notes.append(
                f'Read {value!r} as one number. If it is two, pass separator=","; '
                'if it is one, decimal="," silences this.'
            )
    return table, mark


def _sample(lines: Lines) -> Lines:
    """The head of the log, and lines from all over the rest in case the head is all banner."""
    numbered = [number for number, line in lines.items() if line]
    sample = []
    for part in (numbered, numbered[:: -(len(numbered) // 200 + 1)]):
        sizes = accumulate((len(lines[number]) for number in part[:199]), initial=0)
        sample += [n for n, size in zip(part, sizes, strict=False) if size <= _SAMPLE_CHARACTERS]
    return {number: lines[number] for number in sorted(sample)}


def _plausible(table: Table, mark: str) -> bool:
    """False for a sentence or two with a number in them, as in a banner with no data after it."""
    cells = [kind(cell) for row in table.rows.values() for cell in table.cells(shape(row))]
    few = len(table.rows) < 3 and (mark == " " or not any(table.names))
    return not (few and cells.count("T") >= cells.count("N") + cells.count("D"))


def _one_column_or_two(lines: Lines, pairs: Table, decimal: str | None) -> tuple[Table, str]:
    """Settle whether lines such as ``21,5`` with no two names above hold one number or two."""
    texts = [row.strip() for row in pairs.rows.values()]
    if not all(re.fullmatch(r"-?[0-9]{1,18},[0-9]+(?:[eE][-+]?\d+)?", text) for text in texts):
        return read_delimited(lines, splitter(",")), ","
    single = read_delimited(lines, whole_line)
    if decimal or any(re.search(r"^-0,|,0\d|[eE]", text) for text in texts):
        return single, ""
    counting = all(a < b for a, b in pairwise(int(text.partition(",")[0]) for text in texts))
    if any(single.names) and not counting:
        single.notes.append(f'Read {texts[0]!r} as one number. If it is two, pass separator=",".')
        return single, ""
    table = read_delimited(lines, splitter(","))
    table.notes.append(f'Read {texts[0]!r} as two numbers. If it is one, pass decimal=",".')
    return table, ","
