"""Values of constants, one to a row, as `fit` writes them."""

import math
from collections.abc import Iterator
from itertools import chain
from typing import Any

from dynamo.ir.diagnostics import Diagnostic, DynamoError, Log, Position
from dynamo.ir.model import canonical
from dynamo.read.data.cells.headings import Vocabulary
from dynamo.read.data.cells.numbers import PER_CENT, NumberReader, is_number
from dynamo.read.data.options import Options
from dynamo.read.data.sheet import SheetRow, Spot
from dynamo.read.data.tables.finding import find_table, require_width
from dynamo.read.data.tables.headers import is_comment, is_note

_NAMES, _VALUES = ("CONSTANT", "PARAMETER", "NAME"), ("ESTIMATE", "VALUE")


def read_settings(source: Any) -> dict[str, float]:
    """The values in a table with the columns `constant`, and `estimate` or `value`."""
    names, log = Vocabulary([*_NAMES, *_VALUES], Options(offered=False), timed=False), Log()
    sheet, sections, _ = find_table(source, names, "`constant` and `estimate`", log)
    cells: dict[str, Spot] = {}
    for header, rows in sections:
        columns = {names.own(header.word(column)): column for column in reversed(header.cells)}
        keys = [columns[word] for word in _NAMES if word in columns]
        values = [column for column in header.cells if names.own(header.word(column)) in _VALUES]
        if not keys or not values:
            raise sheet.error(Spot(header, 0), "the header needs both `constant`, and `estimate` or `value`")
        if len(values) > 1:
            raise sheet.error(Spot(header, values[1]), "two columns could hold the values; remove one")
        for row in _settings(rows, values[0]):
            require_width(sheet, header, row)
            name = canonical(row.word(keys[0]))
            if not name:
                raise sheet.error(Spot(row, keys[0]), "this row names no constant; name one")
            if name in cells:
                raise sheet.error(
                    Spot(row, keys[0]), f"{name} is also given on line {cells[name].row.line}; keep one"
                )
            cells[name] = Spot(row, values[0])
    if not cells:
        raise sheet.error(Spot(sections[0].header, 0), "there are no rows under this header")
    numbers = NumberReader(sheet, cells.values(), log, unsaid=[PER_CENT])
    settings = {name: numbers.read(spot, name) for name, spot in cells.items()}
    for name, value in settings.items():
        if math.isnan(value):
            raise sheet.error(cells[name], f"{name} has no value; give it one")
    if doubts := log.diagnostics():
        message = "settings must leave no doubt; keep one table, with plain numbers"
        raise DynamoError([*doubts, Diagnostic("error", message, Position(sheet.file))])
    return settings


def _settings(rows: list[SheetRow], values: int) -> Iterator[SheetRow]:
    """Less notes and sentences, and the table that `fit` adds of how well each series fits."""
    for row in rows:
        words = [row.word(column).upper().split() for column in row.cells]
        if list(chain(*words))[:2] == ["SERIES", "OBSERVATIONS"]:
            return
        is_sentence = len(words[0]) > 3 and not is_number(row.word(values))
        if not (is_comment(row) or is_note(row) or is_sentence):
            yield row
