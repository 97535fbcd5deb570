"""The series of a table where time runs across: one to a row."""

import re
from collections.abc import Iterator

from dynamo.ir.diagnostics import Log
from dynamo.read.data.cells.dates import is_time, is_year
from dynamo.read.data.cells.headings import Vocabulary, is_attribute, is_unheaded
from dynamo.read.data.cells.numbers import is_gap, is_number
from dynamo.read.data.cells.times import TimeCell
from dynamo.read.data.sheet import Sheet, SheetRow, Spot, shown
from dynamo.read.data.tables.finding import Section, require_width
from dynamo.read.data.tables.headers import (
    first_time,
    is_calendar,
    is_comment,
    is_numbered,
    labels_of,
    time_units,
)
from dynamo.read.data.tables.raw_series import MOST_LABELS, RawSeries, TimeAxis, carried_down, period_of


def traces_across(sheet: Sheet, section: Section, names: Vocabulary, log: Log) -> Iterator[RawSeries]:
    header, rows = section
    start = first_time(header) or 0
    unit = _unit(header, start, names)
    if not unit and not is_calendar(header, start):
        log.warn(sheet.at(header, start), "no row is labelled TIME, so this one is taken for the times")
    ticks = _ticks(header, start)
    if rows and (periods := _ticks_with_periods(header, rows[0], start, names)):
        header = header._replace(cells=dict(sorted((rows[0].cells | header.cells).items())))
        ticks, rows = periods, rows[1:]
    clock = TimeAxis(unit or "PERIOD", list(ticks.values()))
    places = {column: i for i, column in enumerate(ticks)}
    rows = [row for row in rows if is_numbered(row) or not is_comment(row)]
    columns = sorted({column for row in rows for column in row.cells if column < start})[:MOST_LABELS]
    headings = [header.word(column) for column in columns]
    unread: set[int] = set()
    for row, labels in zip(rows, carried_down(rows, columns)):
        trace = _trace(clock, header, row, _keyed(labels, headings), names)
        if _has_values(row, places):
            if any(map(names.is_wanted, trace.labels)):
                require_width(sheet, header, row)
            trace.points = [(places[column], Spot(row, column)) for column in row.cells if column in places]
        unread.update(
            c for c, cell in row.cells.items() if c >= start and c not in places and is_number(cell)
        )
        yield trace
    _mention(sheet, header, sorted(unread), log)


def _unit(row: SheetRow, start: int, names: Vocabulary) -> str:
    return next(iter(time_units(labels_of(row, start), names)), "")


def _ticks(header: SheetRow, start: int) -> dict[int, TimeCell]:
    cells = header.cells.items()
    return {
        column: TimeCell(cell, Spot(header, column))
        for column, cell in cells
        if column >= start and is_time(cell)
    }


def _ticks_with_periods(
    header: SheetRow, below: SheetRow, start: int, names: Vocabulary
) -> dict[int, TimeCell]:
    """The times, if the header has the years, each over its first quarter or month, and the next row those."""
    unit = _unit(below, start, names)
    periods = {column: period_of(cell, unit) for column, cell in below.cells.items() if column >= start}
    if not periods or not all(periods.values()) or not is_year(header.cells[start]):
        return {}
    ticks, year = _ticks(header, start), ""
    for column in sorted({*periods, *ticks}):
        year = shown(header.cells.get(column, year))
        if column in periods:
            ticks[column] = TimeCell(
                f"{year} {periods[column]}", Spot(below, column), is_carried=column not in header.cells
            )
    return dict(sorted(ticks.items()))


def _keyed(labels: tuple[str, ...], headings: list[str]) -> list[tuple[str, str]]:
    """Each label with its heading. Eurostat has them all in one cell, under `unit,geo\\TIME_PERIOD`."""
    if len(labels) == 1 and "\\" in headings[0]:
        codes, dimensions = labels[0].split(","), headings[0].rpartition("\\")[0].split(",")
        if len(codes) == len(dimensions):
            return list(zip(codes, dimensions))
    return list(zip(labels, headings))


def _trace(
    clock: TimeAxis, header: SheetRow, row: SheetRow, labels: list[tuple[str, str]], names: Vocabulary
) -> RawSeries:
    return RawSeries(
        clock,
        section=header.line,
        place=Spot(row, 0),
        heading="",
        labels=tuple(label for label, _ in labels),
        names=names.of_labels(labels),
        is_labelled=True,
    )


def _has_values(row: SheetRow, places: dict[int, int]) -> bool:
    """Unlike a note or a legend, which has only words under the times."""
    cells = (cell for column, cell in row.cells.items() if column in places and not is_gap(cell))
    return any(is_number(cell) or re.match(r"[#=]|\W?\d", str(cell)) for cell in cells)


def _mention(sheet: Sheet, header: SheetRow, unread: list[int], log: Log) -> None:
    """Columns among the times that have numbers but no time."""
    if columns := [column for column in unread if not is_attribute(header.word(column))]:
        heading = header.word(columns[0])
        what = "has no time" if is_unheaded(heading) else f"is headed {heading!r}, which is not a time"
        more = f"; likewise {len(columns) - 1} more" if len(columns) > 1 else ""
        log.warn(sheet.at(header, columns[0]), f"column {columns[0] + 1} {what}, and is passed over{more}")
