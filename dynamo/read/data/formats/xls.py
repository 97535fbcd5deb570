"""The sheets of an .xls workbook, which the World Bank still serves."""

import io
from collections.abc import Iterator
from datetime import datetime
from typing import Any

import xlrd
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH

from dynamo.read.data.formats.xlsx import day_of
from dynamo.read.data.sheet import Cell, Sheet, SheetRow, filled


def sheets(content: bytes, file: str) -> Iterator[Sheet]:
    # Unless its rows are ragged, xlrd pads them all to the widest. It logs to standard output.
    book = xlrd.open_workbook(file_contents=content, ragged_rows=True, on_demand=True, logfile=io.StringIO())
    epoch = MAC_EPOCH if book.datemode else WINDOWS_EPOCH
    for index in range(book.nsheets):
        sheet, rows = book.sheet_by_index(index), []
        for i in filter(sheet.row_len, range(sheet.nrows)):
            cells = enumerate(zip(sheet.row_types(i), sheet.row_values(i)))
            if row := filled((column, _cell(kind, value, epoch)) for column, (kind, value) in cells if kind):
                rows.append(SheetRow(i + 1, row))
        yield Sheet(file, rows, name=sheet.name, hidden=bool(sheet.visibility))
        book.unload_sheet(index)


def _cell(kind: int, value: Any, epoch: datetime) -> Cell:
    if kind == xlrd.XL_CELL_DATE:
        return day_of(value, epoch)
    if kind == xlrd.XL_CELL_ERROR:
        return str(xlrd.error_text_from_code[value])
    if kind == xlrd.XL_CELL_BOOLEAN:
        return "TRUE" if value else "FALSE"
    return value if isinstance(value, str) else float(value)
