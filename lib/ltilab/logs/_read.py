"""``read_log``: the steps from a file to a data frame, in order."""

import warnings
from typing import TYPE_CHECKING

from ._columns import to_frame
from ._layout import find_table
from ._report import message
from ._table import EMPTY
from ._text import Source, decode, load, split_lines, take_stamps, unwrap
from ._torn import check_first_row, check_last_row

if TYPE_CHECKING:
    import pandas as pd


def read_log(
    path: Source,
    *,
    separator: str | None = None,
    decimal: str | None = None,
    dayfirst: bool | None = None,
    encoding: str | None = None,
) -> "pd.DataFrame":
    r"""Read a text log from an instrument, a serial terminal or a spreadsheet.

    The form is found from the file. One warning lists the lines that were skipped and anything
    that was assumed. The options are needed only when a message asks for one.

    Parameters
    ----------
    path : path, bytes or memoryview
        The file, or its content as an upload button gives it.
    separator : str, optional
        The character between cells. A space stands for any run of spaces and tabs.
    decimal : {".", ","}, optional
        The decimal mark. The other of the two then marks thousands.
    dayfirst : bool, optional
        Whether 01/02/2024 is in February.
    encoding : str, optional
        The code page, such as "cp1250", of a file that is neither Unicode nor Windows-1252.

    Returns
    -------
    pandas.DataFrame
        Numbers as numbers, dates as datetimes, clock times as timedeltas, and the rest as text.
        ``attrs`` holds "units" by column, "skipped" (the reason for each line number), "notes"
        and an oscilloscope's "settings".

    Raises
    ------
    ValueError
        If the file holds no table, is not text, is too large, or has numbers that can be read in
        two ways.

    Examples
    --------
    >>> log = read_log(b"time;speed\ns;rpm\n0,0;12,5\n0,1;14,25\n")
    >>> log["speed"].tolist()
    [12.5, 14.25]
    >>> log.attrs["units"]
    {'time': 's', 'speed': 'rpm'}
    """
    _check_options(separator, decimal, dayfirst, encoding)
    notes: list[str] = []
    lines = split_lines(decode(load(path), encoding, notes))
    stamps = take_stamps(lines, separator)
    unwrap(lines)
    table, separator = find_table(lines, separator, decimal)
    check_last_row(table, max(lines))
    if not any(table.names):
        check_first_row(table)
    if stamps:
        table.add_stamps(stamps)
    frame = to_frame(table, separator, decimal, dayfirst)

    notes, last = notes + table.notes, max(table.rows)
    skipped = {n: why for n, why in sorted(table.skipped.items()) if n < last or why != EMPTY}
    frame.attrs.update(skipped=skipped, notes=notes, settings=table.settings)
    if notes or skipped:
        warnings.warn(message(notes, skipped), stacklevel=2)
    return frame


def _check_options(separator: object, decimal: object, dayfirst: object, encoding: object) -> None:
    if separator is not None and not (
        isinstance(separator, str)
        and len(separator) == 1
        and not (separator.isalnum() or separator in '"\r\n\0')
    ):
        raise ValueError(f'separator must be one mark, such as ";", but is {separator!r}.')
    if decimal not in (None, ".", ","):
        raise ValueError(f'decimal must be "." or ",", but is {decimal!r}.')
    if dayfirst not in (None, True, False):
        raise TypeError(f"dayfirst must be True or False, but is {dayfirst!r}.")
    if not isinstance(encoding, str | None):
        raise TypeError(f'encoding must be a name, such as "cp1250", but is {encoding!r}.')
