"""A DataFrame, a pandas Series or a dictionary of columns, as a sheet. None of this needs pandas to be installed."""

import math
from collections.abc import Mapping
from typing import Any

from dynamo.ir.diagnostics import RequestError
from dynamo.read.data.cells.dates import is_year
from dynamo.read.data.sheet import Cell, ColumnsByName, Sheet, SheetRow, filled

_FILE_NAME = "<data>"


def sheet_of(table: Any) -> Sheet:
    """Its header is line 0, so that the rows count from 1."""
    if hasattr(table, "to_frame") and table.ndim == 1:
        table = table.to_frame()
    try:
        columns = _index_columns(table) + [(name, _values(values)) for name, values in table.items()]
    except TypeError:
        raise RequestError("data must have a sequence of values for each name") from None
    if len({len(values) for _, values in columns}) > 1:
        raise RequestError("the columns of the data must be equally long")
    header = [name for name, _ in columns]
    body = zip(*(values for _, values in columns))
    rows = []
    for line, values in enumerate([header, *body]):
        if cells := filled(enumerate(map(as_cell, values))):
            rows.append(SheetRow(line, cells))
    return Sheet(_FILE_NAME, rows)


def on_one_index(table: Mapping[Any, Any]) -> ColumnsByName:
    """A DataFrame, if the columns are pandas' Series that can be lined up by their indexes; else the table itself."""
    if not table or not all(hasattr(each, "to_frame") and each.index.is_unique for each in table.values()):
        return table
    import pandas as pd

    frame: ColumnsByName = pd.concat(table, axis=1, sort=False)
    return frame


def as_cell(value: object) -> Cell:
    if value is None:
        return ""
    if isinstance(value, tuple):  # a heading of several levels
        return " : ".join(str(level) for level in value if level != "")
    if isinstance(value, float):
        return "" if math.isnan(value) else float(value)
    return str(value)


def _values(column: Any) -> list[object]:
    if isinstance(column, str | dict):
        raise TypeError
    return list(column)


def _index_columns(table: Any) -> list[tuple[object, list[object]]]:
    """A DataFrame's index counts as columns, unless it only numbers the rows."""
    index = getattr(table, "index", None)
    if index is None:
        return []
    if type(index).__name__ == "RangeIndex" and not index.name and not is_year(index.start):
        return []
    return [(name, list(index.get_level_values(level))) for level, name in enumerate(index.names)]
