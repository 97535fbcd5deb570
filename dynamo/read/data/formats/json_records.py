"""JSON records, in a list or one to a line, as a sheet."""

import json
import re
from collections.abc import Iterator

from dynamo.ir.diagnostics import DynamoError, Position
from dynamo.read.data.formats.dataframes import as_cell
from dynamo.read.data.sheet import Sheet, SheetRow, filled

_FIRST_RECORD = re.compile(r'\s*(\[\s*)?\{\s*"')
_AFTER_SEPARATORS = re.compile(r"[^\s,\[\]]")

#: Pairs of a name and a value. A dictionary would hide a name that is given twice.
_Record = tuple[tuple[str, object], ...]


def is_json(text: str) -> bool:
    return bool(_FIRST_RECORD.match(text))


def sheet_of(text: str, file: str) -> Sheet:
    """Its header has the names of all the records, in the order in which they first come."""
    columns: dict[str, int] = {}
    rows = []
    for line, record in _records(text, file):
        if len(dict(record)) < len(record):
            raise DynamoError("this record has one name twice; keep one", Position(file, line))
        cells = {}
        for name, value in record:
            column = columns.setdefault(name, len(columns))
            cells[column] = as_cell(value)
        rows.append(SheetRow(line, filled(sorted(cells.items()))))
    header = SheetRow(rows[0].line, filled(enumerate(columns)))
    return Sheet(file, [row for row in (header, *rows) if row.cells])


def _records(text: str, file: str) -> Iterator[tuple[int, _Record]]:
    """Each record with its line. They are decoded one at a time, since `json.loads` keeps no lines."""
    decoder = json.JSONDecoder(object_pairs_hook=tuple, parse_int=float)
    line, start, end = 1, 0, 0
    while following := _AFTER_SEPARATORS.search(text, end):
        line += text.count("\n", start, following.start())
        start = following.start()
        try:
            record, end = decoder.raw_decode(text, start)
        except json.JSONDecodeError as error:
            where = Position(file, error.lineno, error.colno)
            raise DynamoError(f"this is no valid JSON: {error.msg}", where) from None
        except RecursionError:
            record = None
        if not isinstance(record, tuple) or any(isinstance(value, tuple | list) for _, value in record):
            message = 'JSON must be a list of plain records, such as {"TIME": 0, "X": 1.5}'
            raise DynamoError(message, Position(file, line))
        yield line, record
    if text.lstrip().startswith("[") and not text.rstrip().endswith("]"):
        raise DynamoError("this is no valid JSON: the list is cut short", Position(file, line))
