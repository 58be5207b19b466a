"""From a table of text to a data frame, with a remark wherever a cell did not go over as it was."""

import csv
import io
from collections import Counter
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np

from ._cells import DATE, kind, shapes
from ._dates import Undecided, moments
from ._header import unit_in_name
from ._numbers import NumberColumn
from ._report import line_list
from ._split import JOINT
from ._table import Table

if TYPE_CHECKING:
    import pandas as pd

_SAMPLE_ROWS = 2000


def to_frame(
    table: Table, separator: str, decimal: str | None, dayfirst: bool | None
) -> "pd.DataFrame":
    """The table's columns as numbers, times or text, with their units in ``attrs``."""
    import pandas as pd

    counts, plain_separator = _survey(table, separator)
    columns, units = _names(table, counts)
    kinds = {name: _kind(counts[i]) for name, i in columns.items()}
    notes, rows = table.notes, table.rows.values()
    sample = list(map(table.cells, islice(rows, 0, None, len(rows) // _SAMPLE_ROWS + 1)))
    numeric = {
        name: NumberColumn(name, counts[i], (row[i] for row in sample))
        for name, i in columns.items()
        if kinds[name] == "N"
    }
    shown = {column.mark for column in numeric.values()} - {""}
    for name, column in numeric.items():
        column.mark = decimal or column.mark
        notes += column.settle_mark((table.cells(r)[columns[name]] for r in rows), shown, separator)
    mark = "," if any(column.mark == "," for column in numeric.values()) else "."
    types = {
        i: numeric[n].plain_type(mark) if n in numeric else "object" for n, i in columns.items()
    }
    frame = _parse(table, plain_separator, types, mark).set_axis([*columns], axis=1)
    dated = any(DATE.fullmatch(cell) for cell in sample[0])
    for name, i in columns.items():
        if types[i] != "object":
            continue
        cells: list[str] = frame[name].tolist()
        values: Any = None
        unread: list[int] = []
        try:
            if name in numeric:
                values, typed, unread = numeric[name].values(cells)
                units[name] = _one_unit(typed, units[name])
                whole = all(form.lstrip("+-").isdigit() for form in numeric[name].parts)
                if whole and values.dtype.kind == "f" and np.any(abs(values) > 2**53):
                    notes.append(f"The whole numbers of column {name!r} were rounded to 16 digits.")
            elif kinds[name] == "D":
                values, remark = moments(cells, dayfirst, dated)
                unread = [i for i in np.flatnonzero(values.isna()).tolist() if cells[i]]
                if len(unread) == sum(map(bool, cells)):
                    raise Undecided(f"{cells[unread[0]]!r} is not a valid date or time")
                notes += [f"In column {name!r}, {remark}."] if remark else []
            elif kinds[name] == "mixed":
                raise Undecided("it has some numbers, but more text")
        except Undecided as why:
            notes.append(f"Column {name!r} is left as text: {why}.")
            values, unread = None, []
        frame[name] = pd.Series([cell or None for cell in cells]) if values is None else values
        if unread:
            lines = list(table.rows)
            notes.append(
                f"Column {name!r} has no value at {line_list([lines[i] for i in unread])}, "
                f"where the file has text such as {cells[unread[0]][:40]!r}."
            )
    frame.attrs["units"] = {name: unit for name, unit in units.items() if unit}
    return frame


def _survey(table: Table, separator: str) -> tuple[list[Counter[str]], str]:
    """The count of each shape in each column, and the separator if it alone cuts the rows."""
    counts: list[Counter[str]] = [Counter() for _ in table.names]
    for form, count in Counter(shapes(table.rows.values())).items():
        cells = table.cells(form)
        separator = separator if separator and cells == tuple(form.split(separator)) else ""
        for column, cell in zip(counts, cells, strict=True):
            column[cell] += count
    return counts, separator


def _parse(table: Table, separator: str, types: dict[int, str], mark: str) -> "pd.DataFrame":
    """The columns that have ``types``, by pandas. With no separator, the table cuts its rows."""
    import pandas as pd

    # From 3.1 on pandas always rounds correctly, and warns of the option.
    old = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
    exact: dict[str, Any] = {"float_precision": "round_trip"} if old else {}
    rows = table.rows.values()
    text = "\n".join(rows if separator else map(JOINT.join, map(table.cells, rows)))
    return pd.read_csv(
        io.BytesIO(text.replace(separator or JOINT, JOINT).encode()),
        sep=JOINT,
        quoting=csv.QUOTE_NONE,
        header=None,
        usecols=list(types),
        dtype=types,
        decimal=mark,
        keep_default_na=False,
        na_values={i: ["", "nan", "NaN"] for i in types if types[i] == "float64"},
        skip_blank_lines=False,
        **exact,
    )


def _names(table: Table, counts: list[Counter[str]]) -> tuple[dict[str, int], dict[str, str]]:
    """The place and the unit of each column that holds anything, under distinct names."""
    columns: dict[str, int] = {}
    units = {}
    for i, (given, unit) in enumerate(zip(table.names, table.units, strict=True)):
        if not any(counts[i]):
            if given and kind(unit) == "N":  # Rigol writes Start and Increment this way
                table.settings[given] = unit
                table.notes.append(f'{given!r} is {unit}, and is in attrs["settings"].')
            elif given:
                table.notes.append(f"Left out column {given!r}, which is empty.")
            continue
        name = base = given or f"column_{len(columns) + 1}"
        copy = 1
        while name in columns or (name != given and name in table.names):
            copy += 1
            name = f"{base}_{copy}"
        if given and name != given:
            table.notes.append(f"Another column is also called {given!r}, so one is now {name!r}.")
        columns[name], units[name] = i, unit or unit_in_name(given)
    return columns, units


def _kind(counts: Counter[str]) -> str:
    votes: Counter[str] = Counter()
    for form, count in counts.items():
        votes[kind(form)] += count
    winner = max("NDT", key=votes.__getitem__)
    return "mixed" if winner == "T" and votes["N"] else winner


def _one_unit(typed: set[str], declared: str) -> str:
    if len(typed) > 1 or (typed and declared and declared not in typed):
        raise Undecided(f"it mixes the units {', '.join(sorted({*typed, declared} - {''})[:5])}")
    return typed.pop() if typed else declared
