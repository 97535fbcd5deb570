"""Which columns hold times, in a table where time runs down."""

from typing import NamedTuple

from dynamo.ir.diagnostics import Log
from dynamo.ir.model import canonical
from dynamo.read.data.cells.dates import is_date, is_figure, is_year, period_code
from dynamo.read.data.cells.headings import heads_attributes, is_unheaded, may_be_a_duration, rank_of_unit
from dynamo.read.data.cells.numbers import is_number
from dynamo.read.data.cells.times import TimeCell
from dynamo.read.data.cells.vocabulary import Vocabulary
from dynamo.read.data.options import column_option
from dynamo.read.data.sheet import Cell, SheetRow, Spot, shown
from dynamo.read.data.tables.columns import Columns


class TimeColumn(NamedTuple):
    column: int
    #: What its heading calls the times; empty if it is known by its cells.
    unit: str
    #: Beside a column of years, that of the quarter, month or week.
    period: "TimeColumn | None" = None
    #: Beside columns of years and months, that of the day.
    day: "TimeColumn | None" = None

    @property
    def columns(self) -> list[int]:
        return [time.column for time in (self, self.period, self.day) if time is not None]

    def cells(self, rows: list[SheetRow]) -> list[TimeCell]:
        """Each row's time. A year holds until the next is given."""
        spots = [Spot(row, self.column) for row in rows]
        if self.period is None:
            return [TimeCell(spot.cell, spot) for spot in spots]
        times, year = [], ""
        for row, spot in zip(rows, spots):
            year = row.word(self.column).removesuffix(".0") or year
            written = row.word(self.period.column)
            period = period_code(written, self.period.unit) or written
            if not period:
                joined: Cell = spot.cell
            elif self.day is None:
                joined = f"{year} {period}"
            else:
                joined = f"{year}-{period.removeprefix('M')}-{row.word(self.day.column)}"
            times.append(TimeCell(joined, spot, is_carried=spot.cell == ""))
        return times


def time_columns(columns: Columns, vocabulary: Vocabulary, log: Log) -> list[TimeColumn]:
    """Those that their headings or their dates show to be times; failing that, the first with figures."""
    units = _headed_as_times(columns, vocabulary)
    unclaimed = [c for c in columns.cells if c not in units and not vocabulary.is_wanted(columns.heading(c))]
    for column in unclaimed:
        if not heads_attributes(columns.heading(column)) and columns.mostly(is_date, column):
            units[column] = ""
    if not units:
        return _first_with_figures(columns, unclaimed, log)
    if all(has_parts_of_years(columns, TimeColumn(column, unit)) for column, unit in units.items()):
        years = [column for column in unclaimed if columns.mostly(is_year, column)]
        if years:
            units[years[0]] = "YEAR"
    times = [TimeColumn(column, unit) for column, unit in sorted(units.items())]
    neighbours = [
        TimeColumn(column, "") for column in unclaimed if column - 1 in units and column not in units
    ]
    return _with_years_joined(columns, times, neighbours)


def _headed_as_times(columns: Columns, vocabulary: Vocabulary) -> dict[int, str]:
    """Each with its unit. A word that is also a variable, or a duration, heads the times only if it leads the table."""
    filled = [column for column, cells in columns.cells.items() if cells]
    first = filled[0]
    first_heading = next((columns.heading(column) for column in filled if columns.heading(column)), "")
    units = {}
    for column in columns.cells:
        heading = columns.heading(column)
        if not vocabulary.time_unit(heading) or (vocabulary.name_of(heading) and column != first):
            continue
        if heading == first_heading or vocabulary.pick_for(heading) or not may_be_a_duration(heading):
            units[column] = vocabulary.time_unit(heading)
    if first in units and vocabulary.name_of(columns.heading(first)):
        # It is a variable after all if it is a weak word for the time, or another column has a better one.
        best = min(units.values(), key=rank_of_unit)
        if units[first] == "T" or units[first] != best:
            del units[first]
    return units


def _first_with_figures(columns: Columns, unclaimed: list[int], log: Log) -> list[TimeColumn]:
    """The first column of figures, and any others with its heading."""
    first = next((column for column in columns.cells if columns.mostly(is_figure, column)), None)
    if first is None or first not in unclaimed:
        advice = f"head one TIME, or name it with {column_option('HEADING', 'TIME')}"
        raise columns.error(0, f"no column holds the time; {advice}")
    heading = columns.heading(first)
    if is_unheaded(heading):
        return [TimeColumn(first, "TIME")]
    log.warn(columns.at(first), f"no column is headed TIME, so {canonical(heading)} is taken for the time")
    return [TimeColumn(column, "TIME") for column in unclaimed if columns.heading(column) == heading]


def has_parts_of_years(columns: Columns, time: TimeColumn) -> bool:
    """Whether it has quarters or months without their years. A count of months goes beyond 12."""
    others = (cell for cell in columns.cells[time.column] if not period_code(cell, time.unit))
    if any(not time.unit or is_number(cell) for cell in others):
        return False
    return columns.mostly(lambda cell: period_code(cell, time.unit), time.column)


def _with_years_joined(
    columns: Columns, times: list[TimeColumn], neighbours: list[TimeColumn]
) -> list[TimeColumn]:
    """The times, with each column of years joined to its quarters or months, which may be an unheaded neighbour."""
    years = [time for time in times if _may_have_parts(columns, time)]
    if not years:
        return times
    parts = {time.column: time for time in (*times, *neighbours) if has_parts_of_years(columns, time)}
    days = next((time for time in times if time.unit == "DAY"), None)
    joined = {time.column: time for time in times}
    for year in years:
        near = list(parts)
        if len(years) > 1:  # of tables side by side, each takes what is next to it
            near = [column for column in (year.column + 1, year.column - 1) if column in parts]
        if not near:
            continue
        finest = parts[max(near, key=lambda column: len(set(columns.cells[column])))]
        day = days if finest.unit == "MONTH" else None
        joined.pop(finest.column, None)
        if day is not None:
            joined.pop(day.column, None)
        joined[year.column] = TimeColumn(year.column, "YEAR", period=finest, day=day)
    return list(joined.values())


def _may_have_parts(columns: Columns, time: TimeColumn) -> bool:
    """Whether it has years, and either says so or repeats them."""
    years = columns.cells[time.column]
    return columns.mostly(is_year, time.column) and (time.unit == "YEAR" or len(set(years)) < len(years))


class _Claim(NamedTuple):
    """The reasons to take a column for the time, from the strongest to the weakest."""

    is_picked: bool
    has_figures: bool
    is_headed_time: bool
    is_joined: bool
    #: Whether it has the likeliest heading, and numbers that do not repeat.
    counts_the_rows: bool
    #: How many different years, periods or dates it has.
    dates: int
    heading_merit: int


def likeliest_time(columns: Columns, times: list[TimeColumn], vocabulary: Vocabulary) -> TimeColumn:
    """Of several time columns, the one with the best claim."""
    if len(times) == 1:
        return times[0]
    headed = (time for time in times if time.unit and not may_be_a_duration(columns.heading(time.column)))
    best_headed = min(headed, key=lambda time: rank_of_unit(time.unit), default=None)

    def claim(time: TimeColumn) -> _Claim:
        column, cells = time.column, columns.cells[time.column]
        numbers = [cell for cell in cells if is_number(cell)]
        never_repeats = columns.mostly(is_number, column) and len(set(numbers)) == len(numbers)
        has_years = time.unit == "YEAR" and columns.mostly(is_year, column)
        is_calendar = has_years or columns.mostly(is_date, column)
        return _Claim(
            is_picked=vocabulary.pick_for(columns.heading(column)) is not None,
            has_figures=columns.mostly(is_figure, column),
            is_headed_time=time.unit == "TIME",
            is_joined=time.period is not None,
            counts_the_rows=time == best_headed and never_repeats,
            dates=len(set(map(shown, cells))) if is_calendar else 0,
            heading_merit=-rank_of_unit(time.unit),
        )

    return max(times, key=claim)
