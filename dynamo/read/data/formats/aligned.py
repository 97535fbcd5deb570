"""Text whose columns are set apart by blanks, where only its place tells a cell's column."""

import re
from bisect import bisect_right
from itertools import pairwise
from typing import NamedTuple

from dynamo.ir.diagnostics import Log
from dynamo.read.data.cells.dates import is_figure
from dynamo.read.data.cells.numbers import is_gap, is_number
from dynamo.read.data.sheet import BLANKS, Sheet, SheetRow

_WORD = re.compile(
    r'"[^"]*"(?!\S)'  # a text in quotes
    r"|^#\s+\S+"  # the first heading of a header that is written as a comment
    r"|[^\W\d]\S* \([^()\d][^()]*\)(?!\S)"  # a heading and its units in brackets
    r"|\S+"
)
_PHRASE = re.compile(r"\S+(?: \S+)*")


class _Extent(NamedTuple):
    """The characters of a line that a cell or a column takes up. `end` is the first after them."""

    start: int
    end: int


def split(file: str, lines: list[str], phrases: bool) -> Sheet:
    """With `phrases`, it takes two blanks to part words, so that "Real GDP" is one cell."""
    rows = []
    for number, line in enumerate(lines, 1):
        text = line.expandtabs()
        words = _phrases(text) if phrases else _WORD.findall(text)
        if words:
            rows.append(SheetRow(number, {i: word.strip('"') for i, word in enumerate(words)}, text))
    return Sheet(file, rows, BLANKS)


def _phrases(text: str) -> list[str]:
    """One blank is still enough to part numbers."""
    cells: list[str] = []
    for phrase in _PHRASE.findall(text):
        words = phrase.split()
        if all(is_number(word) or is_gap(word) for word in words):
            cells += words
        else:
            cells.append(phrase)
    return cells


def realigned(sheet: Sheet, header: SheetRow, rows: list[SheetRow], log: Log) -> list[SheetRow]:
    """The rows, with the cells of the short ones moved to the columns that they stand in."""
    width = len(header.cells)
    short = [row for row in rows if len(row.cells) < width and _is_data(row)]
    if not short:
        return rows
    full = [row for row in rows if len(row.cells) == width and _is_data(row)]
    extents = _column_extents([header, *full])
    is_aligned = all(left.end <= right.start for left, right in pairwise(extents))
    moved = {}
    for row in short:
        if is_aligned and (columns := _columns_under(row, extents)):
            moved[row.line] = row._replace(cells=dict(zip(columns, row.cells.values())))
        else:
            log.warn(
                sheet.at(row),
                "this row has too few cells, and they do not line up with the headings, "
                "so the last columns are taken to be empty; write NA in a gap",
            )
    return [moved.get(row.line, row) for row in rows]


def _is_data(row: SheetRow) -> bool:
    """Whether it is mostly figures and gaps, unlike a sentence that has a number in it."""
    cells = row.cells.values()
    if not any(map(is_figure, cells)):
        return False
    return 2 * sum(is_figure(cell) or is_gap(cell) for cell in cells) >= len(cells)


def _cell_extents(row: SheetRow) -> list[_Extent]:
    extents, end = [], 0
    for word in row.words():
        start = row.text.index(word, end)
        end = start + len(word)
        extents.append(_Extent(start, end))
    return extents


def _column_extents(full_rows: list[SheetRow]) -> list[_Extent]:
    return [
        _Extent(min(cell.start for cell in column), max(cell.end for cell in column))
        for column in zip(*map(_cell_extents, full_rows))
    ]


def _columns_under(row: SheetRow, extents: list[_Extent]) -> list[int] | None:
    """The column of each cell. None unless each cell overlaps just one, and has it to itself."""
    columns: list[int] = []
    for cell in _cell_extents(row):
        column = bisect_right(extents, cell.start, key=lambda extent: extent.end)
        overlapped = [extent for extent in extents[column : column + 2] if extent.start < cell.end]
        if len(overlapped) != 1 or (columns and columns[-1] == column):
            return None
        columns.append(column)
    return columns
