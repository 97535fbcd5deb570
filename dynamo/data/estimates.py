"""Values of constants, as `fit` writes them."""

import json
import math
import os
from pathlib import Path
from typing import Any

from dynamo.data.cells import Numbers
from dynamo.data.sheets import read_sheet
from dynamo.ir.diagnostics import DynamoError
from dynamo.ir.model import canonical
from dynamo.language.decoding import decode, read_bytes

_VALUES = ("ESTIMATE", "VALUE")


def read_settings(source: Any) -> dict[str, float]:
    """The values in a table with the columns `constant` and `estimate` or `value`."""
    if isinstance(source, str | os.PathLike) and os.fspath(source).endswith(".json"):
        records = json.loads(decode(read_bytes(Path(source)), os.fspath(source)))
        source = {key: [record[key] for record in records] for key in records[0]}
    sheet = read_sheet(source, lambda text: canonical(text) in ("CONSTANT", *_VALUES), "constant")
    headings = [canonical(cell) for cell in sheet.header.cells]
    if "CONSTANT" not in headings or not set(headings) & set(_VALUES):
        raise DynamoError("the columns constant and estimate are needed", sheet.at(sheet.header, 0))
    names, values = headings.index("CONSTANT"), next(i for i, h in enumerate(headings) if h in _VALUES)
    rows = []
    for row in sheet.rows:
        if row.cells[:2] == ["series", "observations"]:
            break
        rows.append(row._replace(cells=[*row.cells, *[None] * len(headings)]))
    numbers, settings = Numbers(sheet, ((row, values) for row in rows)), {}
    for row in rows:
        name = canonical(row.cells[names])
        if name in settings:
            raise DynamoError(f"{name} is given twice; keep one", sheet.at(row, names))
        settings[name] = numbers.number(row, values)
        if math.isnan(settings[name]):
            raise DynamoError(f"{name} has no value; give it one", sheet.at(row, values))
    return settings
