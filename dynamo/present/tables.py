"""Rows of cells as aligned text, CSV and JSON."""

import csv
import math
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import IO, Any

from dynamo.ir.diagnostics import printable

Rows = Iterable[Sequence[Any]]

_ABRIDGED = 40
# A spreadsheet would run text that starts so.
_FORMULA_STARTS = ("=", "+", "-", "@")


def plain_row(row: Sequence[Any]) -> list[Any]:
    """With a tuple of names as one text."""
    return [" ".join(cell) if isinstance(cell, tuple) else cell for cell in row]


def _portable(row: Sequence[Any]) -> list[Any]:
    """With None for a number that does not exist."""
    return [None if isinstance(cell, float) and not math.isfinite(cell) else cell for cell in plain_row(row)]


def _inert(cell: Any) -> Any:
    if not isinstance(cell, str):
        return cell
    text = printable(cell)
    return f"'{text}" if len(text) > 1 and text.startswith(_FORMULA_STARTS) else text


def write_csv(file: IO[str], columns: Sequence[str], rows: Rows) -> None:
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(map(_inert, columns))
    for row in rows:
        try:
            finite = math.isfinite(sum(row))
        except TypeError:
            finite = False
        if finite:  # nothing to quote or blank, and this is most of the time of a whole `dynamo run`
            file.write(",".join(map(str, row)) + "\n")
        else:
            writer.writerow(map(_inert, _portable(row)))


def write_json(file: IO[str], columns: Sequence[str], rows: Rows) -> None:
    import json  # a plain run does without it

    separator = "\n"
    file.write("[")
    for row in rows:
        file.write(separator + json.dumps(dict(zip(columns, _portable(row))), ensure_ascii=False))
        separator = ",\n"
    file.write("\n]\n")


def write(file: IO[str], format_: str, columns: Sequence[str], rows: Rows) -> None:
    """As `csv`, as `json`, or as an aligned `table`."""
    if format_ == "csv":
        write_csv(file, columns, rows)
    elif format_ == "json":
        write_json(file, columns, rows)
    else:
        file.write(aligned(columns, rows) + "\n")


def shown(cell: Any, digits: int = 6) -> str:
    if cell is None or (isinstance(cell, float) and math.isnan(cell)):
        return ""
    if isinstance(cell, float):
        return "infinite" if math.isinf(cell) else f"{cell + 0.0:.{digits}g}"
    return printable(str(cell))


def as_texts(columns: Sequence[str], rows: Rows) -> tuple[list[list[str]], list[bool]]:
    """The cells as text, and whether each column holds numbers."""
    cells = [plain_row(row) for row in rows]
    numeric = [any(isinstance(row[j], int | float) for row in cells) for j in range(len(columns))]
    digits = [12 if name == "TIME" else 6 for name in columns]
    return [list(map(shown, row, digits)) for row in cells], numeric


def aligned(columns: Sequence[str], rows: Rows, right: Sequence[int] = ()) -> str:
    """Numbers, and the columns in `right`, are set flush right."""
    texts, numeric = as_texts(columns, rows)
    texts.insert(0, list(map(printable, columns)))
    widths = [max(map(len, column)) for column in zip(*texts)]
    pads = [str.rjust if is_number or j in right else str.ljust for j, is_number in enumerate(numeric)]
    return "\n".join(
        "  ".join(pad(text, width) for pad, text, width in zip(pads, row, widths)).rstrip() for row in texts
    )


def abridged(rows: Rows) -> list[Sequence[Any]]:
    first = list(islice(rows, _ABRIDGED + 1))
    if len(first) <= _ABRIDGED:
        return first
    return [*first[: _ABRIDGED // 2], ["..."] * len(first[0])]
