"""Text as rows of cells, for each delimiter that it might have."""

import csv
import re
from collections.abc import Callable, Iterator
from functools import partial

from dynamo.ir.diagnostics import Diagnostic, Position
from dynamo.read.data.cells.dates import is_time
from dynamo.read.data.formats import aligned
from dynamo.read.data.sheet import Sheet, SheetRow, filled

# In the order in which ties are settled.
_DELIMITERS = ";\t,|"

#: Makes a sheet of a file's name and lines.
Splitter = Callable[[str, list[str]], Sheet]


def lines_of(text: str) -> list[str]:
    return re.split("\r\r\n|\r\n|[\r\n]", re.sub("[\ufeff\0\u200b]", "", text).rstrip("\x1a"))


def splitters(lines: list[str]) -> Iterator[Splitter]:
    """The ways in which the lines might be parted into cells, the likeliest first."""
    present = [delimiter for delimiter in _DELIMITERS if any(delimiter in line for line in lines)]
    for delimiter in present or [","]:
        yield partial(_split, delimiter=delimiter)
    if "," in present and ";" not in present:
        yield partial(_split, delimiter=";")  # a lone column, with decimal commas
    yield partial(aligned.split, phrases=True)
    yield lambda file, lines: _with_row_names(aligned.split(file, lines, phrases=False))


def _with_row_names(sheet: Sheet) -> Sheet:
    """R's write.table starts each row with a name in quotes, and has no heading for those."""
    if (
        sheet.delimiter not in " \t"
        or len(sheet.rows) < 2
        or not all(row.text.startswith('"') for row in sheet.rows)
    ):
        return sheet
    header, *rows = sheet.rows
    if any(row.last_column != header.last_column + 1 for row in rows):
        return sheet
    moved = header._replace(cells={column + 1: cell for column, cell in header.cells.items()})
    return sheet._replace(rows=[moved, *rows])


def _split(file: str, lines: list[str], delimiter: str) -> Sheet:
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    rows, done, problem = [], 0, ""
    try:
        for cells in reader:
            if reader.line_num > done + 1 and _takes_in_rows(cells, delimiter):
                problem = "a quotation mark here takes in the rows below; close it, or remove it"
                break
            if row := filled(enumerate(cells)):
                rows.append(SheetRow(done + 1, row, lines[done]))
            done = reader.line_num
    except csv.Error:
        limit = f"{csv.field_size_limit():,} characters"
        problem = f"a cell here is longer than the limit of {limit}; is a quotation mark not closed?"
    fault = Diagnostic("error", problem, Position(file, done + 1, 1, lines[done])) if problem else None
    return _with_row_names(Sheet(file, rows, delimiter, fault=fault))


def _takes_in_rows(cells: list[str], delimiter: str) -> bool:
    """Whether a cell of several lines has rather rows of data in it than a sentence."""
    for line in (line for cell in cells if "\n" in cell for line in cell.split("\n") if delimiter in line):
        parts = [part.strip() for part in line.split(delimiter)]
        figures = [is_time(part) for part in parts if part]
        if any(figures) and (all(figures) or len(parts) >= len(cells)):
            return True
    return False
