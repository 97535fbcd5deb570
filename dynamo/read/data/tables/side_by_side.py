"""Which times go with which columns, where tables may stand side by side."""

from typing import NamedTuple

from dynamo.ir.diagnostics import Log
from dynamo.ir.model import canonical
from dynamo.read.data.cells.dates import is_dated, is_time, is_year, parse_date
from dynamo.read.data.cells.headings import Vocabulary
from dynamo.read.data.cells.numbers import is_number
from dynamo.read.data.sheet import Cell, shown
from dynamo.read.data.tables.columns import Columns
from dynamo.read.data.tables.time_columns import TimeColumn, is_part, likeliest, time_columns


class Subtable(NamedTuple):
    """Columns that go by one column of times."""

    time: TimeColumn
    columns: list[int]


class _ColumnGroup(NamedTuple):
    times: list[TimeColumn]
    others: list[int]


def find_blocks(columns: Columns, names: Vocabulary, log: Log) -> list[Subtable]:
    times = time_columns(columns, names, log)
    taken = {column for time in times for column in time.columns}
    whole = _ColumnGroup(times, [column for column in columns.cells if column not in taken])
    groups = _groups(columns, whole)
    leaders = [likeliest(columns, group.times, names) for group in groups]
    if len(groups) == 1 or not _are_side_by_side(columns, leaders, names, log):
        groups, leaders = [whole], [likeliest(columns, times, names)]
    for group, leader in zip(groups, leaders):
        if not names.picked(columns.heading(leader.column)):
            _mention_others(columns, leader, group.times, log)
    return [Subtable(leader, sorted(group.others)) for group, leader in zip(groups, leaders)]


def _groups(columns: Columns, whole: _ColumnGroup) -> list[_ColumnGroup]:
    """Each run of time columns with the columns after it or, if the table ends in one, before it."""
    times = {time.column: time for time in whole.times}
    numeric = {column for column in whole.others if columns.mostly(is_number, column)}
    telling = sorted([*times, *numeric])
    times_last = telling[-1] in times and telling[0] not in times
    groups, is_full = [_ColumnGroup([], [])], False
    for column in sorted([*times, *whole.others], reverse=times_last):
        if column not in times:
            groups[-1].others.append(column)
            is_full |= column in numeric and bool(groups[-1].times)
        elif is_full:
            groups.append(_ColumnGroup([times[column]], []))
            is_full = False
        else:
            groups[-1].times.append(times[column])
    if len(groups) > 1 and not is_full:
        last = groups.pop()
        groups[-1] = _ColumnGroup(groups[-1].times + last.times, groups[-1].others + last.others)
    return groups


def _are_side_by_side(columns: Columns, leaders: list[TimeColumn], names: Vocabulary, log: Log) -> bool:
    """Whether each group has times of its own. Only headings that are alike leave no doubt of it."""
    headings = [columns.heading(time.column) for time in leaders]
    picked = [names.picked(heading) is not None for heading in headings]
    if any(picked):
        return all(picked)
    units = {time.unit for time in leaders}
    if units == {""} or len({canonical(heading).partition(".")[0] for heading in headings}) == 1:
        return True
    are_calendars = all(
        columns.mostly(lambda cell: is_year(cell) or is_dated(cell), t.column) for t in leaders
    )
    are_equal = all(columns.cells[time.column] == columns.cells[leaders[0].column] for time in leaders)
    if "TIME" in units or are_equal or not are_calendars:
        return False
    log.warn(columns.at(leaders[1].column), "the columns beside this one are taken to go by its times")
    return True


def _mention_others(columns: Columns, leader: TimeColumn, times: list[TimeColumn], log: Log) -> None:
    """Offices give each period twice, as a code and in words. Times that say something else are no such thing."""
    heading, own = columns.heading(leader.column), columns.cells[leader.column]
    others = [time for time in times if time != leader and columns.cells[time.column] not in (own, [])]
    years = _years(own) if others else []
    for other in others:
        if (years and years == _years(columns.cells[other.column])) or (years and is_part(columns, other)):
            continue
        if other.unit == "TIME" and columns.mostly(is_time, other.column):
            raise columns.error(other.column, "two columns are headed TIME; remove one")
        where = f"under {heading!r}" if heading else f"in column {leader.column + 1}"
        log.warn(columns.at(other.column), f"this column is passed over, and the times are those {where}")


def _years(cells: list[Cell]) -> list[int]:
    stamps = (parse_date(f"Y{shown(cell)[:4]}" if is_year(cell) else cell) for cell in cells)
    return [stamp.year for stamp in stamps if stamp]
