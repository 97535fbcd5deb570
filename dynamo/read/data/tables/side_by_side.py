"""Which times go with which columns, where several tables may stand side by side under one header."""

from dataclasses import dataclass, field
from typing import NamedTuple

from dynamo.ir.diagnostics import Log
from dynamo.ir.model import canonical
from dynamo.read.data.cells.dates import is_date, is_figure, is_year, parse_date
from dynamo.read.data.cells.numbers import is_number
from dynamo.read.data.cells.vocabulary import Vocabulary
from dynamo.read.data.sheet import Cell, SheetRow
from dynamo.read.data.tables.columns import Columns
from dynamo.read.data.tables.rows import is_comment
from dynamo.read.data.tables.time_columns import TimeColumn, has_parts_of_years, likeliest_time, time_columns


class Subtable(NamedTuple):
    """Columns that go by one column of times."""

    time: TimeColumn
    columns: list[int]


@dataclass
class _Neighbours:
    """Columns that stand together, and may be a table of their own."""

    times: list[TimeColumn] = field(default_factory=list)
    others: list[int] = field(default_factory=list)
    #: Whether a column of numbers has come after the times.
    has_values: bool = False


def find_subtables(columns: Columns, vocabulary: Vocabulary, log: Log) -> list[Subtable]:
    """Most often there is one, which has all the columns."""
    times = time_columns(columns, vocabulary, log)
    taken = {column for time in times for column in time.columns}
    whole = _Neighbours(times, [column for column in columns.cells if column not in taken])
    groups = _groups(columns, whole)
    chosen = [likeliest_time(columns, group.times, vocabulary) for group in groups]
    if len(groups) == 1 or not _are_side_by_side(columns, chosen, vocabulary, log):
        groups, chosen = [whole], [likeliest_time(columns, times, vocabulary)]
    for group, time in zip(groups, chosen):
        if not vocabulary.pick_for(columns.heading(time.column)):
            _check_other_times(columns, time, group.times, log)
    return [Subtable(time, sorted(group.others)) for group, time in zip(groups, chosen)]


def rows_of_each(subtables: list[Subtable], rows: list[SheetRow]) -> list[list[SheetRow]]:
    """The rows cut into a piece for each subtable. The first gets comments, and cells that are of none."""
    if len(subtables) == 1:
        return [rows]
    owners = {column: i for i, each in enumerate(subtables) for column in (*each.time.columns, *each.columns)}
    shares: list[list[SheetRow]] = [[] for _ in subtables]
    for row in rows:
        if is_comment(row):
            shares[0].append(row)
            continue
        pieces: dict[int, dict[int, Cell]] = {}
        for column, cell in row.cells.items():
            pieces.setdefault(owners.get(column, 0), {})[column] = cell
        for owner, cells in pieces.items():
            shares[owner].append(row._replace(cells=cells))
    return shares


def _groups(columns: Columns, whole: _Neighbours) -> list[_Neighbours]:
    """Each stretch of time columns with the columns after it or, if the table ends in one, before it."""
    times = {time.column: time for time in whole.times}
    numeric = {column for column in whole.others if columns.mostly(is_number, column)}
    telling = sorted([*times, *numeric])
    times_come_last = telling[-1] in times and telling[0] not in times
    groups = [_Neighbours()]
    for column in sorted([*times, *whole.others], reverse=times_come_last):
        group = groups[-1]
        if column not in times:
            group.others.append(column)
            if column in numeric and group.times:
                group.has_values = True
        elif group.has_values:
            groups.append(_Neighbours(times=[times[column]]))
        else:
            group.times.append(times[column])
    if len(groups) > 1 and not groups[-1].has_values:
        last = groups.pop()
        groups[-1].times += last.times
        groups[-1].others += last.others
    return groups


def _are_side_by_side(columns: Columns, times: list[TimeColumn], vocabulary: Vocabulary, log: Log) -> bool:
    """Whether each of the time columns starts a table of its own. Only headings that are alike leave no doubt."""
    headings = [columns.heading(time.column) for time in times]
    picked = [vocabulary.pick_for(heading) is not None for heading in headings]
    if any(picked):
        return all(picked)
    units = {time.unit for time in times}
    stems = {canonical(heading).split(".")[0] for heading in headings}  # pandas heads a second DATE `DATE.1`
    if units == {""} or len(stems) == 1:
        return True
    are_calendars = all(columns.mostly(_is_year_or_date, time.column) for time in times)
    are_equal = all(columns.cells[time.column] == columns.cells[times[0].column] for time in times)
    if "TIME" in units or are_equal or not are_calendars:
        return False
    log.warn(columns.at(times[1].column), "the columns beside this one are taken to go by its times")
    return True


def _is_year_or_date(cell: Cell) -> bool:
    return is_year(cell) or is_date(cell)


def _check_other_times(columns: Columns, chosen: TimeColumn, times: list[TimeColumn], log: Log) -> None:
    """Warn of the time columns that are not used, unless they only repeat the chosen one, as offices do in words."""
    heading, own = columns.heading(chosen.column), columns.cells[chosen.column]
    others = [time for time in times if time != chosen and columns.cells[time.column] not in (own, [])]
    if not others:
        return
    years = _years(own)
    for other in others:
        if years and (years == _years(columns.cells[other.column]) or has_parts_of_years(columns, other)):
            continue
        if other.unit == "TIME" and columns.mostly(is_figure, other.column):
            raise columns.error(other.column, "two columns are headed TIME; remove one")
        where = f"under {heading!r}" if heading else f"in column {chosen.column + 1}"
        log.warn(columns.at(other.column), f"this column is passed over, and the times are those {where}")


def _years(cells: list[Cell]) -> list[int]:
    """Of those cells that give one."""
    years = []
    for cell in cells:
        if is_year(cell):
            years.append(int(float(cell)))
        elif date := parse_date(cell):
            years.append(date.year)
    return years
