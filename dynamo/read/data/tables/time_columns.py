"""Which columns hold times, in a table where time runs down."""

from collections.abc import Iterator
from typing import NamedTuple

from dynamo.ir.diagnostics import Log
from dynamo.ir.model import canonical
from dynamo.read.data.cells.dates import is_dated, is_time, is_year
from dynamo.read.data.cells.headings import UNITS, Vocabulary, is_attribute, is_unheaded, may_be_a_duration
from dynamo.read.data.cells.numbers import is_number
from dynamo.read.data.cells.times import TimeCell
from dynamo.read.data.sheet import SheetRow, Spot, shown
from dynamo.read.data.tables.columns import Columns
from dynamo.read.data.tables.raw_series import period_of


class TimeColumn(NamedTuple):
    column: int
    #: What its heading calls the times; empty if it is known by its cells.
    unit: str
    #: Beside a column of years, that of the quarter, or those of the month and the day.
    parts: tuple["TimeColumn", ...] = ()

    @property
    def columns(self) -> list[int]:
        return [self.column, *(part.column for part in self.parts)]

    def ticks(self, rows: list[SheetRow]) -> Iterator[TimeCell]:
        """Each row's time. A year holds until the next is given."""
        spots = (Spot(row, self.column) for row in rows)
        if not self.parts:
            yield from (TimeCell(spot.cell, spot) for spot in spots)
            return
        year, (part, *day) = "", self.parts
        for row, spot in zip(rows, spots):
            year = row.word(self.column).removesuffix(".0") or year
            period = period_of(row.word(part.column), part.unit) or row.word(part.column)
            if not period:
                time = spot.cell
            elif day:
                time = f"{year}-{period.removeprefix('M')}-{row.word(day[0].column)}"
            else:
                time = f"{year} {period}"
            yield TimeCell(time, spot, is_carried=spot.cell == "")


def time_columns(columns: Columns, names: Vocabulary, log: Log) -> list[TimeColumn]:
    """Those that their headings or their dates show to be times; failing that, the first with figures."""
    units = _headed_as_times(columns, names)
    free = [c for c in columns.cells if c not in units and not names.is_wanted(columns.heading(c))]
    units |= {c: "" for c in free if not is_attribute(columns.heading(c)) and columns.mostly(is_dated, c)}
    if not units:
        return _first_with_figures(columns, free, log)
    if all(is_part(columns, TimeColumn(*each)) for each in units.items()):
        units |= dict.fromkeys([c for c in free if columns.mostly(is_year, c)][:1], "YEAR")
    times = [TimeColumn(*each) for each in sorted(units.items())]
    return _joined(columns, times, [TimeColumn(c, "") for c in free if c - 1 in units and c not in units])


def _headed_as_times(columns: Columns, names: Vocabulary) -> dict[int, str]:
    """A word that is also a variable, or a duration, heads the times only if it leads the table."""
    filled = [column for column, cells in columns.cells.items() if cells]
    first, leading = filled[0], next(filter(None, map(columns.heading, filled)), "")
    units = {}
    for column in columns.cells:
        heading = columns.heading(column)
        if not names.unit(heading) or (names.of(heading) and column != first):
            continue
        if heading == leading or names.picked(heading) or not may_be_a_duration(heading):
            units[column] = names.unit(heading)
    is_variable = first in units and names.of(columns.heading(first))
    if is_variable and (units[first] == "T" or units[first] != min(units.values(), key=UNITS.index)):
        del units[first]
    return units


def _first_with_figures(columns: Columns, free: list[int], log: Log) -> list[TimeColumn]:
    """And any others with its heading."""
    first = next((column for column in columns.cells if columns.mostly(is_time, column)), -1)
    if first not in free:
        raise columns.error(
            0, 'no column holds the time; head one TIME, or name it with --column "HEADING=TIME"'
        )
    heading = columns.heading(first)
    if is_unheaded(heading):
        return [TimeColumn(first, "TIME")]
    log.warn(columns.at(first), f"no column is headed TIME, so {canonical(heading)} is taken for the time")
    return [TimeColumn(column, "TIME") for column in free if columns.heading(column) == heading]


def is_part(columns: Columns, time: TimeColumn) -> bool:
    """Whether it has quarters or months without their years. A count of months goes beyond 12."""
    others = (cell for cell in columns.cells[time.column] if not period_of(cell, time.unit))
    if any(not time.unit or is_number(cell) for cell in others):
        return False
    return columns.mostly(lambda cell: period_of(cell, time.unit), time.column)


def _joined(columns: Columns, times: list[TimeColumn], neighbours: list[TimeColumn]) -> list[TimeColumn]:
    """With each column of years joined to its quarters or months, which may be an unheaded neighbour."""
    years = [time for time in times if _takes_parts(columns, time)]
    if not years:
        return times
    parts = {time.column: time for time in (*times, *neighbours) if is_part(columns, time)}
    days = [time for time in times if time.unit == "DAY"][:1]
    joined = {time.column: time for time in times}
    for year in years:
        # Of tables side by side, each takes what is next to it.
        near = (
            list(parts) if len(years) == 1 else [c for c in (year.column + 1, year.column - 1) if c in parts]
        )
        if near:
            finest = parts[max(near, key=lambda column: len(set(columns.cells[column])))]
            own = (finest, *days) if finest.unit == "MONTH" else (finest,)
            for part in own:
                joined.pop(part.column, None)
            joined[year.column] = TimeColumn(year.column, "YEAR", own)
    return list(joined.values())


def _takes_parts(columns: Columns, time: TimeColumn) -> bool:
    years = columns.cells[time.column]
    return columns.mostly(is_year, time.column) and (time.unit == "YEAR" or len(set(years)) < len(years))


def likeliest(columns: Columns, times: list[TimeColumn], names: Vocabulary) -> TimeColumn:
    """The one asked for, or TIME; else the likeliest heading if it counts the rows off; else the finest calendar."""
    headed = (time for time in times if time.unit and not may_be_a_duration(columns.heading(time.column)))
    best_headed = min(headed, key=lambda time: UNITS.index(time.unit), default=None)

    def merit(time: TimeColumn) -> tuple[int, ...]:
        column = time.column
        numbers = list(filter(is_number, columns.cells[column]))
        is_calendar = columns.mostly(is_dated, column) or (
            time.unit == "YEAR" and columns.mostly(is_year, column)
        )
        return (
            names.picked(columns.heading(column)) is not None,
            columns.mostly(is_time, column),
            time.unit == "TIME",
            bool(time.parts),
            time == best_headed and columns.mostly(is_number, column) and len(set(numbers)) == len(numbers),
            len(set(map(shown, columns.cells[column]))) if is_calendar else 0,
            -UNITS.index(time.unit) if time.unit else -len(UNITS),
        )

    return max(times, key=merit) if len(times) > 1 else times[0]
