"""The columns under one header, and what kind of cells each has."""

from collections.abc import Callable, Iterable
from itertools import islice
from typing import NamedTuple

from dynamo.ir.diagnostics import DynamoError, Position
from dynamo.read.data.cells.numbers import is_gap
from dynamo.read.data.sheet import Cell, Sheet, SheetRow, Spot

# So many cells show what kind of column it is.
_TELLING_CELLS = 200


class Columns(NamedTuple):
    sheet: Sheet
    header: SheetRow
    #: From left to right: those with a heading, and those with cells.
    cells: dict[int, list[Cell]]

    def heading(self, column: int) -> str:
        return self.header.word(column)

    def at(self, column: int) -> Position:
        return self.sheet.at(self.header, column)

    def error(self, column: int, message: str) -> DynamoError:
        return self.sheet.error(Spot(self.header, column), message)

    def mostly(self, test: Callable[[Cell], object], column: int) -> bool:
        """Whether at least half of a column's cells pass a test. A note or a row of units may be among them."""
        given = list(islice((cell for cell in self.cells[column] if not is_gap(cell)), _TELLING_CELLS))
        return bool(given) and 2 * sum(bool(test(cell)) for cell in given) >= len(given)


def columns_of(sheet: Sheet, header: SheetRow, rows: Iterable[SheetRow]) -> Columns:
    cells: dict[int, list[Cell]] = {column: [] for column in header.cells}
    for row in rows:
        for column, cell in row.cells.items():
            cells.setdefault(column, []).append(cell)
    return Columns(sheet, header, dict(sorted(cells.items())))
