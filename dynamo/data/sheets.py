"""A header and rows of cells, from a text file, a workbook or a DataFrame, however it was saved."""

import csv
import io
import os
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from dynamo.data.options import Options
from dynamo.ir.diagnostics import DynamoError, Position, RequestError, listed
from dynamo.ir.model import canonical
from dynamo.language.decoding import decode, read_bytes

# In the order in which ties are settled: a lone column with commas in it has decimal commas.
_DELIMITERS = ";\t,| "
_HEADER_WITHIN = 60
# A spreadsheet's errors, such as #DIV/0!, #N/A and #####, start as comments do.
_COMMENT = re.compile(r"#(?!([A-Z/0]+[!?]|N/A|#{2,})$)")


class Row(NamedTuple):
    line: int
    cells: list[Any]


class Sheet(NamedTuple):
    file: str
    header: Row
    rows: list[Row]
    #: Empty unless the file is text of several columns.
    delimiter: str = ""

    def at(self, row: Row, column: int) -> Position:
        texts = ["" if cell is None else str(cell) for cell in row.cells]
        separator = self.delimiter.strip() or " "
        before = sum(len(text) + 1 for text in texts[:column])
        return Position(self.file, row.line, before + 1, separator.join(texts))


def is_empty(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def read_sheet(
    source: Any, is_heading: Callable[[str], bool], wanted: str, options: Options | None = None
) -> Sheet:
    """The header is the row with the most cells that `is_heading` knows. `wanted` says what they are."""
    options = options or Options()
    sheet = _find(
        source, lambda text: is_heading(options.columns.get(canonical(text), text)), wanted, options
    )
    options.saw_headings([str(cell) for cell in sheet.header.cells if not is_empty(cell)])
    headings = [options.columns.get(canonical(cell), cell) for cell in sheet.header.cells]
    return sheet._replace(header=sheet.header._replace(cells=headings))


def _find(source: Any, is_heading: Callable[[str], bool], wanted: str, options: Options) -> Sheet:
    if hasattr(source, "items"):
        return _from_columns(source)
    if not isinstance(source, str | os.PathLike):
        raise RequestError(f"data must be a path or a DataFrame, not {type(source).__name__}")
    file = os.fspath(source)
    content = read_bytes(Path(file), limit=None)
    readings = list(
        _worksheets(content, file, options) if content.startswith(b"PK\x03\x04") else _texts(content, file)
    )
    best, most = None, (0, False)
    for delimiter, rows in readings:
        rows = [row for row in rows if not all(map(is_empty, row.cells))]
        for i, row in enumerate(rows[:_HEADER_WITHIN]):
            headings = [str(cell) for cell in row.cells if not is_empty(cell)]
            # A title may name variables too, but it does not have as many cells as a row of data.
            over_data = any(
                _has_figures(r) and len(r.cells) >= len(headings) - 1 for r in rows[i + 1 : i + 3]
            )
            merit = sum(map(is_heading, headings)), over_data
            if merit[0] and (
                merit[::-1] > most[::-1] or (best and merit == most and best.delimiter == delimiter != "")
            ):
                best, most = Sheet(file, row, rows[i + 1 :], delimiter), merit
    if best is None:
        first = next((row for _, rows in readings for row in rows if not all(map(is_empty, row.cells))), None)
        found = f"the first row has {listed(map(str, first.cells), 5)}" if first else "the file is empty"
        raise DynamoError(f"no row names {wanted} at the head of a column; {found}", Position(file))
    return best


def _has_figures(row: Row) -> bool:
    return any(re.match(r"[-+−(]?[.,]?\d", str(cell).strip()) for cell in row.cells)


def _texts(content: bytes, file: str) -> Iterator[tuple[str, list[Row]]]:
    text = decode(content, file).replace("\ufeff", "").replace("\0", "").rstrip("\x1a")
    lines = re.split("\r\r\n|\r\n|[\r\n]", text)
    for delimiter in _DELIMITERS:
        if delimiter in text or delimiter == _DELIMITERS[0]:
            spaced = [" ".join(line.split()) for line in lines] if delimiter == " " else lines
            reader = csv.reader((f"{line}\n" for line in spaced), delimiter=delimiter, skipinitialspace=True)
            try:
                yield (
                    delimiter,
                    [
                        Row(reader.line_num, cells)
                        for cells in reader
                        if not _COMMENT.match("".join(cells[:1]))
                    ],
                )
            except csv.Error:
                continue


def _worksheets(content: bytes, file: str, options: Options) -> Iterator[tuple[str, list[Row]]]:
    import openpyxl

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are of no account here
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(content), data_only=only) for only in (True, False)
            )
    except Exception:  # openpyxl passes on whatever its zip and XML readers raise
        raise DynamoError(
            "this is no readable .xlsx workbook; save it as .xlsx or as CSV", Position(file)
        ) from None
    options.saw_sheets(values.sheetnames)
    chosen = [name for name in values.sheetnames if canonical(name) == canonical(options.sheet or "")]
    for sheet, written in zip(values.worksheets, formulas.worksheets):
        if chosen and sheet.title not in chosen:
            continue
        rows = zip(sheet.iter_rows(values_only=True), written.iter_rows(values_only=True))
        # A formula that was never calculated is kept as text, so that it is reported and not taken for a gap.
        yield "", [Row(n, [b if a is None else a for a, b in zip(*pair)]) for n, pair in enumerate(rows, 1)]


def _from_columns(table: Any) -> Sheet:
    """A DataFrame's index counts as a column, unless it only numbers the rows."""
    try:
        columns = [(str(name), list(values)) for name, values in table.items()]
    except TypeError:
        raise RequestError("data must have a sequence of values for each name") from None
    index = getattr(table, "index", None)
    if index is not None and (index.name or type(index).__name__ != "RangeIndex"):
        columns.insert(0, (str(index.name or ""), list(index)))
    if len({len(values) for _, values in columns}) > 1:
        raise RequestError("the columns of the data must be equally long")
    rows = [Row(n, list(cells)) for n, cells in enumerate(zip(*(values for _, values in columns)), 1)]
    return Sheet("<data>", Row(0, [name for name, _ in columns]), rows)


def checked_width(sheet: Sheet) -> Sequence[Row]:
    """The rows, each as wide as the header."""
    width = max(i for i, cell in enumerate(sheet.header.cells) if not is_empty(cell)) + 1
    for row in sheet.rows if sheet.delimiter else ():
        if any(not is_empty(cell) for cell in row.cells[width:]) and _has_figures(Row(0, row.cells[:2])):
            hint = (
                "; if its commas are decimal marks, save it with semicolons" if sheet.delimiter == "," else ""
            )
            raise DynamoError(
                f"this row has more cells than the header's {width}{hint}", sheet.at(row, width)
            )
    return [Row(row.line, [*row.cells, *[None] * width][:width]) for row in sheet.rows]
