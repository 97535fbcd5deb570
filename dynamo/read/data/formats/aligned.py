"""Text whose columns are set apart by blanks, where only its place tells a cell's column."""

import re
from bisect import bisect_right
from itertools import pairwise

from dynamo.ir.diagnostics import Log
from dynamo.read.data.cells.dates import is_time
from dynamo.read.data.cells.numbers import is_gap, is_number
from dynamo.read.data.sheet import Sheet, SheetRow

# A heading keeps the bracket after it.
_WORD = re.compile(r'"[^"]*"(?!\S)|^#\s+\S+|[^\W\d]\S* \([^()\d][^()]*\)(?!\S)|\S+')
_PHRASE = re.compile(r"\S+(?: \S+)*")

Span = tuple[int, int]


def split(file: str, lines: list[str], phrases: bool) -> Sheet:
    """With `phrases`, it takes two blanks to part words, so that "Real GDP" is one cell."""
    rows = []
    for number, line in enumerate(lines, 1):
        text = line.expandtabs()
        if words := _phrases(text) if phrases else _WORD.findall(text):
            rows.append(SheetRow(number, {i: word.strip('"') for i, word in enumerate(words)}, text))
    return Sheet(file, rows, " ")


def _phrases(text: str) -> list[str]:
    cells: list[str] = []
    for phrase in _PHRASE.findall(text):
        words = phrase.split()
        cells += words if all(is_number(word) or is_gap(word) for word in words) else [phrase]
    return cells


def _spans(row: SheetRow) -> list[Span]:
    spans, end = [], 0
    for cell in map(str, row.cells.values()):
        start = row.text.index(cell, end)
        end = start + len(cell)
        spans.append((start, end))
    return spans


def realigned(sheet: Sheet, header: SheetRow, rows: list[SheetRow], log: Log) -> list[SheetRow]:
    """The rows, with the cells of the short ones moved to the columns that they stand in."""
    width = len(header.cells)
    with_figures = [row for row in rows if any(map(is_time, row.cells.values()))]
    short = [row for row in with_figures if len(row.cells) < width and _is_data_like(row)]
    if not short:
        return rows
    full = [header, *(row for row in with_figures if len(row.cells) == width and _is_data_like(row))]
    extents = [
        (min(start for start, _ in spans), max(end for _, end in spans)) for spans in zip(*map(_spans, full))
    ]
    is_aligned = all(left[1] <= right[0] for left, right in pairwise(extents))
    moved = {}
    for row in short:
        if is_aligned and (columns := _columns(row, extents)):
            moved[row.line] = row._replace(cells=dict(zip(columns, row.cells.values())))
        else:
            log.warn(
                sheet.at(row),
                "this row has too few cells, and they do not line up with the headings, "
                "so the last columns are taken to be empty; write NA in a gap",
            )
    return [moved.get(row.line, row) for row in rows]


def _is_data_like(row: SheetRow) -> bool:
    """Not a sentence that has a number in it."""
    return 2 * sum(is_time(cell) or is_gap(cell) for cell in row.cells.values()) >= len(row.cells)


def _columns(row: SheetRow, extents: list[Span]) -> list[int] | None:
    """For each cell, the one column that it overlaps, if there is one, and it has no other cell."""
    columns: list[int] = []
    for start, end in _spans(row):
        column = bisect_right(extents, start, key=lambda extent: extent[1])
        overlapped = [extent for extent in extents[column : column + 2] if extent[0] < end]
        if len(overlapped) != 1 or column in columns[-1:]:
            return None
        columns.append(column)
    return columns
