"""The sheets of an .xls workbook, which the World Bank still serves."""

import io
from collections.abc import Iterator
from datetime import datetime

import xlrd
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH

from dynamo.read.data.formats.xlsx import day_of
from dynamo.read.data.sheet import Cell, Sheet, SheetRow, filled


def sheets(content: bytes, file: str) -> Iterator[Sheet]:
    # Unless its rows are ragged, xlrd pads them all to the widest. It logs to standard output.
    book = xlrd.open_workbook(file_contents=content, ragged_rows=True, on_demand=True, logfile=io.StringIO())
    epoch = MAC_EPOCH if book.datemode else WINDOWS_EPOCH
    for index in range(book.nsheets):
        worksheet = book.sheet_by_index(index)
        yield Sheet(file, _rows(worksheet, epoch), name=worksheet.name, hidden=bool(worksheet.visibility))
        book.unload_sheet(index)


def _rows(worksheet: xlrd.sheet.Sheet, epoch: datetime) -> list[SheetRow]:
    rows = []
    for i in range(worksheet.nrows):
        if not worksheet.row_len(i):
            continue
        stored = enumerate(zip(worksheet.row_types(i), worksheet.row_values(i)))
        cells = filled(
            (column, _cell(kind, value, epoch))
            for column, (kind, value) in stored
            if kind != xlrd.XL_CELL_EMPTY
        )
        if cells:
            rows.append(SheetRow(i + 1, cells))
    return rows


def _cell(kind: int, value: str | float, epoch: datetime) -> Cell:
    if kind == xlrd.XL_CELL_DATE:
        return day_of(float(value), epoch)
    if kind == xlrd.XL_CELL_ERROR:
        return str(xlrd.error_text_from_code[value])
    if kind == xlrd.XL_CELL_BOOLEAN:
        return "TRUE" if value else "FALSE"
    return value if isinstance(value, str) else float(value)
