"""Tables that come with their headings: a DataFrame, a mapping of columns, or JSON."""

import json
import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

from dynamo.ir.diagnostics import DynamoError, Position, RequestError
from dynamo.read.data.cells.dates import is_year
from dynamo.read.data.sheet import Cell, Sheet, SheetRow, filled

_JSON = re.compile(r'\s*(\[\s*)?\{\s*"')
_BETWEEN_RECORDS = re.compile(r"[\s,\[\]]*")


def from_columns(table: Any, file: str = "<data>") -> Sheet:
    """Its header is line 0, so that the rows count from 1."""
    if hasattr(table, "to_frame") and table.ndim == 1:
        table = table.to_frame()
    try:
        columns = [*_index(table), *((name, _values(values)) for name, values in table.items())]
    except TypeError:
        raise RequestError("data must have a sequence of values for each name") from None
    if len({len(values) for _, values in columns}) > 1:
        raise RequestError("the columns of the data must be equally long")
    lines = [[name for name, _ in columns], *zip(*(values for _, values in columns))]
    rows = (SheetRow(line, filled(enumerate(map(_cell, cells)))) for line, cells in enumerate(lines))
    return Sheet(file, [row for row in rows if row.cells])


def on_one_index(table: Mapping[Any, Any]) -> Any:
    """A DataFrame, if the columns are pandas' Series that can be lined up by their indexes."""
    if not table or not all(hasattr(each, "to_frame") and each.index.is_unique for each in table.values()):
        return table
    import pandas as pd

    return pd.concat(table, axis=1, sort=False)


def _values(column: Any) -> list[Any]:
    if isinstance(column, str | dict):
        raise TypeError
    return list(column)


def _index(table: Any) -> list[tuple[Any, list[Any]]]:
    """A DataFrame's index counts as columns, unless it only numbers the rows."""
    index = getattr(table, "index", None)
    if index is None or (
        type(index).__name__ == "RangeIndex" and not index.name and not is_year(index.start)
    ):
        return []
    return [(name, list(index.get_level_values(level))) for level, name in enumerate(index.names)]


def _cell(value: Any) -> Cell:
    if value is None:
        return ""
    if isinstance(value, tuple):  # a heading of several levels
        return " : ".join(str(level) for level in value if level != "")
    if isinstance(value, float):
        return "" if math.isnan(value) else float(value)
    return str(value)


def is_json(text: str) -> bool:
    return bool(_JSON.match(text))


def from_json(text: str, file: str) -> Sheet:
    """Records, in a list or one to a line."""
    columns: dict[str, int] = {}
    rows = []
    for line, record in _records(text, file):
        cells = [(columns.setdefault(key, len(columns)), _cell(value)) for key, value in record]
        if len(dict(cells)) < len(cells):
            raise DynamoError("this record has one name twice; keep one", Position(file, line))
        rows.append(SheetRow(line, filled(sorted(cells))))
    header = SheetRow(rows[0].line, filled(enumerate(columns)))
    return Sheet(file, [row for row in (header, *rows) if row.cells])


def _records(text: str, file: str) -> Iterator[tuple[int, tuple[tuple[str, Any], ...]]]:
    """Each with its line, as pairs of a name and a value."""
    decoder = json.JSONDecoder(object_pairs_hook=tuple, parse_int=float)
    line, counted, end = 1, 0, 0
    while (between := _BETWEEN_RECORDS.match(text, end)) and (start := between.end()) < len(text):
        line, counted = line + text.count("\n", counted, start), start
        try:
            record, end = decoder.raw_decode(text, start)
        except json.JSONDecodeError as error:
            raise DynamoError(
                f"this is no valid JSON: {error.msg}", Position(file, error.lineno, error.colno)
            ) from None
        except RecursionError:
            record = None
        if not isinstance(record, tuple) or any(isinstance(value, tuple | list) for _, value in record):
            message = 'JSON must be a list of plain records, such as {"TIME": 0, "X": 1.5}'
            raise DynamoError(message, Position(file, line))
        yield line, record
    if text.lstrip().startswith("[") and not text.rstrip().endswith("]"):
        raise DynamoError("this is no valid JSON: the list is cut short", Position(file, line))
