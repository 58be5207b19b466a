"""Cutting one line into cells."""

import csv
import re
from collections.abc import Callable

from ._cells import STAMP

Splitter = Callable[[str], tuple[str, ...]]

COMMENT = re.compile(r"\s*(?:#(?![A-Z/0]{2,8}[!?]|N/A|NV\b)|//|%(?![,;\t]))[#%/]*\s*")

_WORD = re.compile(r'"([^"]*)"|([^ \t]+)')
_STAMP_OR_WORD = re.compile(rf'"([^"]*)"|({STAMP}(?![^ \t])|[^ \t]+)')


def splitter(separator: str) -> Splitter:
    """Cut at ``separator``, outside quotes. A space stands for any run of spaces and tabs."""
    if separator == " ":
        return words
    if separator == ", ":
        return lambda line: tuple(cell.strip(' "') for cell in line.split(separator))

    def split(line: str) -> tuple[str, ...]:
        if '"' not in line:
            return tuple(map(str.strip, line.split(separator)))
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            return (line,)
        return tuple(map(str.strip, cells))

    return split


def words(line: str) -> tuple[str, ...]:
    """Cut at spaces and tabs. A no-break space marks thousands, and does not cut."""
    return tuple(line.split()) if line.isascii() and '"' not in line else _words(_WORD, line)


def words_and_stamps(line: str) -> tuple[str, ...]:
    """Cut at spaces, but not at those inside a date and its time."""
    return _words(_STAMP_OR_WORD, line)


def whole_line(line: str) -> tuple[str, ...]:
    return (line.strip().strip('"'),)


def aligned_names(line: str) -> tuple[str, ...]:
    """Cut at tabs and wide gaps, which leaves names of several words whole."""
    return tuple(re.split(r"\s{2,}|\t", line.strip()))


def names_with_units(line: str) -> tuple[str, ...]:
    """Cut at spaces, but not before a unit in brackets."""
    return tuple(re.findall(r"\S+(?: [(\[][^)\]]{0,20}[)\]])?", line))


def _words(pattern: re.Pattern[str], line: str) -> tuple[str, ...]:
    return tuple((quoted or bare).strip() for quoted, bare in pattern.findall(line))
