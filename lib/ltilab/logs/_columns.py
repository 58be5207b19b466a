"""From a table of text to a data frame, with a remark wherever a cell did not go over as it was."""

from collections import Counter
from operator import itemgetter
from typing import TYPE_CHECKING, Any

import numpy as np

from ._cells import kind, shapes
from ._dates import Undecided, moments
from ._header import unit_in_name
from ._numbers import NumberColumn, decimal_mark
from ._report import line_list
from ._table import Table

if TYPE_CHECKING:
    import pandas as pd


def to_frame(
    table: Table, separator: str, decimal: str | None, dayfirst: bool | None
) -> "pd.DataFrame":
    """The table's columns as numbers, times or text, with their units in ``attrs``."""
    import pandas as pd

    columns, units = _named_columns(table)
    kinds = {name: _kind(cells) for name, cells in columns.items()}
    numeric = {name: NumberColumn(columns[name]) for name in columns if kinds[name] == "N"}
    marks = {column.mark for column in numeric.values()} - {""}
    notes, lines = table.report.notes, list(table.rows)
    data: dict[str, Any] = {}
    for name, cells in columns.items():
        unread: list[int] = []
        try:
            if name in numeric:
                units[name] = _one_unit(numeric[name], units[name])
                mark, remark = (
                    (decimal, "")
                    if decimal
                    else decimal_mark(name, numeric[name], marks, separator)
                )
                data[name], unread = numeric[name].values(mark)
                notes += filter(None, [remark, _rounding(name, numeric[name], data[name])])
            elif kinds[name] == "D":
                data[name], remark = moments(cells, dayfirst)
                unread = [i for i in np.flatnonzero(data[name].isna()).tolist() if cells[i]]
                if len(unread) == sum(map(bool, cells)):
                    raise Undecided(f"{cells[unread[0]]!r} is not a valid date or time")
                notes += [f"In column {name!r}, {remark}."] if remark else []
            elif kinds[name] == "mixed":
                raise Undecided("it has some numbers, but more text")
        except Undecided as why:
            notes.append(f"Column {name!r} is left as text: {why}.")
            data.pop(name, None)
            unread = []
        if name not in data:
            data[name] = pd.Series([cell or None for cell in cells])
        if unread:
            notes.append(
                f"Column {name!r} has no value at {line_list([lines[i] for i in unread])}, "
                f"where the file has text such as {cells[unread[0]][:40]!r}."
            )
    frame = pd.DataFrame(data)
    frame.attrs["units"] = {name: unit for name, unit in units.items() if unit}
    return frame


def _named_columns(table: Table) -> tuple[dict[str, list[str]], dict[str, str]]:
    """The cells and the unit of each column that holds anything, under distinct names."""
    columns: dict[str, list[str]] = {}
    units = {}
    notes = table.report.notes
    for i, (given, unit) in enumerate(zip(table.names, table.units, strict=True)):
        cells = list(map(itemgetter(i), table.rows.values()))
        if not any(cells):
            if given and kind(unit) == "N":  # Rigol writes Start and Increment this way
                table.report.settings[given] = unit
                notes.append(f'{given!r} is {unit}, and is in attrs["settings"].')
            elif given:
                notes.append(f"Left out column {given!r}, which is empty.")
            continue
        name = base = given or f"column_{len(columns) + 1}"
        copy = 1
        while name in columns or (name != given and name in table.names):
            copy += 1
            name = f"{base}_{copy}"
        if given and name != given:
            notes.append(f"Another column is also called {given!r}, so one is now {name!r}.")
        columns[name], units[name] = cells, unit or unit_in_name(given)
    return columns, units


def _kind(cells: list[str]) -> str:
    votes: Counter[str] = Counter()
    for form, count in Counter(shapes(cells)).items():
        votes[kind(form)] += count
    winner = max("NDT", key=votes.__getitem__)
    return "mixed" if winner == "T" and votes["N"] else winner


def _one_unit(column: NumberColumn, declared: str) -> str:
    typed = column.units()
    if len(typed) > 1 or (typed and declared and declared not in typed):
        raise Undecided(f"it mixes the units {', '.join(sorted({*typed, declared} - {''})[:5])}")
    return typed.pop() if typed else declared


def _rounding(name: str, column: NumberColumn, values: Any) -> str:
    whole = all(form.lstrip("+-").isdigit() for form in column.parts)
    if whole and values.dtype.kind == "f" and np.any(np.abs(values) > 2**53):
        return f"The whole numbers of column {name!r} were rounded to 16 digits, to fit floats."
    return ""
