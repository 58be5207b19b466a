"""Cutting one line into cells."""

import csv
import re
from collections.abc import Callable

from ._cells import STAMP

Splitter = Callable[[str], tuple[str, ...]]

JOINT = "\x1f"  # a control code, so no cell holds it
COMMENT = re.compile(r"\s*(?:#(?![,;]|[A-Z/0]{2,8}[!?]|N/A|NV\b)|//|%(?![,;\t]))[#%/]*\s*")

_WORD = re.compile(r'"([^"]*)"|([^ \t]+)')
_STAMP_OR_WORD = re.compile(rf'"([^"]*)"|({STAMP}(?![^ \t])|[^ \t]+)')


def splitter(separator: str) -> Splitter:
    """Cut at ``separator``, outside quotes. A space stands for any run of spaces and tabs."""
    if separator == " ":
        return words
    if separator == ", ":
        return lambda line: tuple(cell.strip(' "') for cell in line.split(separator))

    def split(line: str) -> tuple[str, ...]:
        try:
            quoted = '"' in line and csv.reader([line], delimiter=separator, skipinitialspace=True)
            return tuple(map(str.strip, next(quoted) if quoted else line.split(separator)))
        except csv.Error:
            return (line,)

    return split


def words(line: str, word: re.Pattern[str] = _WORD) -> tuple[str, ...]:
    """Cut at spaces and tabs. A no-break space marks thousands, and does not cut."""
    if word is _WORD and line.isascii() and '"' not in line:
        return tuple(line.split())
    return tuple((quoted or bare).strip() for quoted, bare in word.findall(line))


def words_and_stamps(line: str) -> tuple[str, ...]:
    """Cut at spaces, but not at those inside a date and its time."""
    return words(line, _STAMP_OR_WORD)


def joined(row: str) -> tuple[str, ...]:
    return tuple(row.split(JOINT))


def whole_line(line: str) -> tuple[str, ...]:
    return (line.strip().strip('"'),)
