"""The series of a table where time runs down: one to a column or, in a long table, one to a set of labels."""

import re
from typing import NamedTuple

from dynamo.ir.diagnostics import Log
from dynamo.read.data.cells.headings import heads_attributes, heads_codes, heads_values, is_unheaded
from dynamo.read.data.cells.numbers import is_gap, is_number
from dynamo.read.data.cells.times import TimeCell
from dynamo.read.data.cells.vocabulary import Vocabulary
from dynamo.read.data.sheet import Sheet, SheetRow, Spot, shown
from dynamo.read.data.tables.columns import Columns, columns_of
from dynamo.read.data.tables.finding import Section
from dynamo.read.data.tables.raw_series import MOST_LABELS, Labels, RawSeries, TimeAxis, labels_of
from dynamo.read.data.tables.rows import has_figures, is_comment, warn_passed_over, without_notes
from dynamo.read.data.tables.side_by_side import find_subtables, rows_of_each

# DYNAMO's printout has a row of these under its header.
_SCALE_FACTOR = re.compile(r"E[-+]\d\d")


class _Roles(NamedTuple):
    """What the columns beside the times are for. Flags and the like are for nothing."""

    values: set[int]
    labels: list[int]
    #: Those of the values that are of whatever the labels say, as in a long table.
    long: set[int]


def series_down(sheet: Sheet, section: Section, vocabulary: Vocabulary, log: Log) -> list[RawSeries]:
    header, rows = section.header, section.rows
    if rows and all(map(_SCALE_FACTOR.fullmatch, rows[0].words())):
        raise sheet.error(
            Spot(rows[0], 0), "this is a printed table, scaled and rounded; write the run as CSV"
        )
    columns = columns_of(sheet, header, (row for row in rows if _may_be_data(row, header)))
    if not any(columns.cells.values()):
        for row in rows:
            warn_passed_over(sheet, row, log)
        return []
    found = []
    subtables = find_subtables(columns, vocabulary, log)
    for subtable, own_rows in zip(subtables, rows_of_each(subtables, rows)):
        roles = _roles(columns, subtable.columns, vocabulary)
        times = without_notes(sheet, header, subtable.time.cells(own_rows), roles.values, log)
        if times:
            labels = _labels(columns, roles, times, vocabulary, log)
            found += _series(columns, roles, _axes(subtable.time.unit, times, labels), vocabulary)
    return found


def _may_be_data(row: SheetRow, header: SheetRow) -> bool:
    return has_figures(row) and (not is_comment(row) or len(row.cells) == len(header.cells))


def _roles(columns: Columns, beside: list[int], vocabulary: Vocabulary) -> _Roles:
    headings = {column: columns.heading(column) for column in beside}
    numeric = {column for column in beside if columns.mostly(is_number, column)}
    is_wide = any(vocabulary.own_name(headings[c]) and not heads_attributes(headings[c]) for c in numeric)
    long = set() if is_wide else {column for column in beside if heads_values(headings[column])}
    values: set[int] = set()
    labels: list[int] = []
    for column, heading in headings.items():
        cells = columns.cells[column]
        # A column of words may be headed as a variable is, and still hold the labels to pick by.
        has_labels = column not in numeric and (
            bool(long) or any(vocabulary.helps_to_pick(shown(cell)) for cell in cells)
        )
        if vocabulary.name_of(heading) and not has_labels:
            values.add(column)
        elif heads_attributes(heading) or (not cells and (long or is_unheaded(heading))):
            continue
        elif column in long or (column in numeric and not heads_codes(heading)) or all(map(is_gap, cells)):
            values.add(column)
        elif len(labels) < MOST_LABELS:
            labels.append(column)
    # The only column of values is that of a long table, whatever it is called, unless it names a variable.
    headed = [column for column in values if not is_unheaded(headings[column])]
    if not long and len(headed) == 1 and not vocabulary.own_name(headings[headed[0]]):
        long = set(headed)
    return _Roles(values, labels, long if labels else set())


def _labels(
    columns: Columns, roles: _Roles, times: list[TimeCell], vocabulary: Vocabulary, log: Log
) -> list[Labels]:
    """Each row's. Where no time repeats they tell no series apart, and words that vary may be misspelt data."""
    labels = labels_of([time.spot.row for time in times], roles.labels)
    if roles.long or len(set(labels)) == 1 or len({time.cell for time in times}) < len(times):
        return labels
    for column, words in zip(roles.labels, zip(*labels)):
        heading = columns.heading(column)
        if len(set(words)) > 1 and not is_unheaded(heading):
            log.warn(columns.at(column), vocabulary.unmatched_warning(heading))
    return [()] * len(times)


def _axes(unit: str, times: list[TimeCell], labels: list[Labels]) -> dict[Labels, TimeAxis]:
    """For each set of labels, the times of the rows that have it."""
    axes: dict[Labels, TimeAxis] = {}
    for time, own in zip(times, labels):
        if own not in axes:
            axes[own] = TimeAxis(unit)
        axes[own].times.append(time)
    return axes


def _series(
    columns: Columns, roles: _Roles, axes: dict[Labels, TimeAxis], vocabulary: Vocabulary
) -> list[RawSeries]:
    """One for each column of values and each set of labels under which it has a cell. An empty column has one too."""
    label_headings = [columns.heading(column) for column in roles.labels]

    def new_series(column: int, labels: Labels, axis: TimeAxis, values: dict[int, Spot]) -> RawSeries:
        heading = columns.heading(column)
        if column in roles.long:
            names = vocabulary.names_of_labels(labels, label_headings)
        else:
            name = vocabulary.own_name(heading)
            names = (name,) if name else ()
        return RawSeries(
            axis,
            header_line=columns.header.line,
            place=Spot(columns.header, column),
            heading="" if is_unheaded(heading) else heading,
            labels=labels,
            names=names,
            is_labelled=column in roles.long,
            values=values,
        )

    found = []
    for labels, axis in axes.items():
        for column, values in _values_by_column(axis, roles.values).items():
            found.append(new_series(column, labels, axis, values))
    empty_columns = roles.values - {series.place.column for series in found}
    found = [series for series in found if not _numbers_the_rows(series)]
    found.sort(key=lambda series: series.first_value.row.line)  # within a column, as the file has them
    unit = next(iter(axes.values())).unit
    found += [new_series(column, (), TimeAxis(unit), {}) for column in empty_columns]
    return sorted(found, key=lambda series: series.place.column)


def _values_by_column(axis: TimeAxis, value_columns: set[int]) -> dict[int, dict[int, Spot]]:
    """For each column that has cells in the axis's rows, those cells by their places on the axis."""
    values: dict[int, dict[int, Spot]] = {}
    for place, time in enumerate(axis.times):
        row = time.spot.row
        for column in row.cells:
            if column in value_columns:
                values.setdefault(column, {})[place] = Spot(row, column)
    return values


def _numbers_the_rows(series: RawSeries) -> bool:
    """Whether it is what pandas and R write in a first column without a heading."""
    is_index = series.place.column == 0 and not series.heading
    return is_index and all(shown(spot.cell).isdecimal() for spot in series.values.values())
