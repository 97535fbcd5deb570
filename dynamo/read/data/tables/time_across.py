"""The series of a table where time runs across: one to a row."""

import re
from collections.abc import Container, Sequence

from dynamo.ir.diagnostics import Log
from dynamo.read.data.cells.dates import is_figure, is_year, period_code
from dynamo.read.data.cells.headings import heads_attributes, is_unheaded
from dynamo.read.data.cells.numbers import is_gap, is_number
from dynamo.read.data.cells.times import TimeCell
from dynamo.read.data.cells.vocabulary import Vocabulary
from dynamo.read.data.sheet import Sheet, SheetRow, Spot
from dynamo.read.data.tables.finding import Section
from dynamo.read.data.tables.headers import first_time_column, is_calendar, time_units
from dynamo.read.data.tables.raw_series import MOST_LABELS, Labels, RawSeries, TimeAxis, labels_of
from dynamo.read.data.tables.rows import require_width, without_comments

# How a value starts even if it cannot be read: as a spreadsheet's error or formula, or with a digit.
_MEANT_AS_VALUE = re.compile(r"[#=]|\W?\d")


def series_across(sheet: Sheet, section: Section, vocabulary: Vocabulary, log: Log) -> list[RawSeries]:
    header, rows = section.header, section.rows
    start = first_time_column(header) or 0
    unit = _unit(header, start, vocabulary)
    if not unit and not is_calendar(header, start):
        log.warn(sheet.at(header, start), "no row is labelled TIME, so this one is taken for the times")
    times = _times(header, start)
    if rows and (joined := _times_in_two_rows(header, rows[0], start, vocabulary)):
        header = header._replace(cells=dict(sorted((rows[0].cells | header.cells).items())))
        times, rows = joined, rows[1:]
    axis = TimeAxis(unit or "PERIOD", list(times.values()))
    places = {column: i for i, column in enumerate(times)}

    rows = without_comments(rows)
    label_columns = sorted({column for row in rows for column in row.cells if column < start})[:MOST_LABELS]
    label_headings = [header.word(column) for column in label_columns]
    found = []
    for row, written in zip(rows, labels_of(rows, label_columns)):
        labels, headings = _unpacked(written, label_headings)
        series = RawSeries(
            axis,
            header_line=header.line,
            place=Spot(row, 0),
            heading="",
            labels=labels,
            names=vocabulary.names_of_labels(labels, headings),
            is_labelled=True,
        )
        if _has_values(row, times):
            if any(map(vocabulary.is_wanted, labels)):
                require_width(sheet, header, row)
            series.values = {places[column]: Spot(row, column) for column in row.cells if column in places}
        found.append(series)
    _warn_of_columns(sheet, header, _numbers_without_time(rows, start, times), log)
    return found


def _unit(row: SheetRow, start: int, vocabulary: Vocabulary) -> str:
    """What the row's labels call its times, if anything."""
    units = time_units(row.left_of(start), vocabulary)
    return units[0] if units else ""


def _times(header: SheetRow, start: int) -> dict[int, TimeCell]:
    return {
        column: TimeCell(cell, Spot(header, column))
        for column, cell in header.cells.items()
        if column >= start and is_figure(cell)
    }


def _times_in_two_rows(
    header: SheetRow, below: SheetRow, start: int, vocabulary: Vocabulary
) -> dict[int, TimeCell]:
    """The times, if the header has years and the next row their quarters or months. A year holds until the next."""
    unit = _unit(below, start, vocabulary)
    periods = {column: period_code(cell, unit) for column, cell in below.cells.items() if column >= start}
    if not periods or not all(periods.values()) or not is_year(header.cells[start]):
        return {}
    times, year = _times(header, start), ""
    for column in sorted({*periods, *times}):
        year = header.word(column) or year
        if column in periods:
            is_carried = column not in header.cells
            times[column] = TimeCell(f"{year} {periods[column]}", Spot(below, column), is_carried)
    return dict(sorted(times.items()))


def _unpacked(labels: Labels, headings: Sequence[str]) -> tuple[Labels, Sequence[str]]:
    """The labels and their headings one by one. Eurostat has them all in one cell, under `unit,geo\\TIME_PERIOD`."""
    if len(labels) == 1 and "\\" in headings[0]:
        packed, _, _time = headings[0].rpartition("\\")
        codes, dimensions = labels[0].split(","), packed.split(",")
        if len(codes) == len(dimensions):
            return tuple(codes), dimensions
    return labels, headings


def _has_values(row: SheetRow, time_columns: Container[int]) -> bool:
    """Whether it is a series, unlike a note or a legend, which has only words under the times."""
    cells = (cell for column, cell in row.cells.items() if column in time_columns and not is_gap(cell))
    return any(is_number(cell) or _MEANT_AS_VALUE.match(str(cell)) for cell in cells)


def _numbers_without_time(rows: list[SheetRow], start: int, time_columns: Container[int]) -> list[int]:
    """The columns among the times that have numbers but no time."""
    columns = set()
    for row in rows:
        for column, cell in row.cells.items():
            if column >= start and column not in time_columns and is_number(cell):
                columns.add(column)
    return sorted(columns)


def _warn_of_columns(sheet: Sheet, header: SheetRow, unread: list[int], log: Log) -> None:
    columns = [column for column in unread if not heads_attributes(header.word(column))]
    if not columns:
        return
    first, *others = columns
    heading = header.word(first)
    what = "has no time" if is_unheaded(heading) else f"is headed {heading!r}, which is not a time"
    more = f"; likewise {len(others)} more" if others else ""
    log.warn(sheet.at(header, first), f"column {first + 1} {what}, and is passed over{more}")
