"""The series of a table where time runs down: one to a column or, in a long table, one to a set of labels."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from dynamo.ir.diagnostics import Log
from dynamo.read.data.cells.headings import Vocabulary, is_attribute, is_code, is_unheaded, is_value
from dynamo.read.data.cells.numbers import is_gap, is_number
from dynamo.read.data.cells.times import TimeCell
from dynamo.read.data.sheet import Cell, Sheet, SheetRow, Spot, shown
from dynamo.read.data.tables.columns import Columns, columns_of
from dynamo.read.data.tables.finding import Section
from dynamo.read.data.tables.headers import has_figures, is_comment
from dynamo.read.data.tables.raw_series import MOST_LABELS, RawSeries, TimeAxis, carried_down
from dynamo.read.data.tables.rows import pass_over, without_notes
from dynamo.read.data.tables.side_by_side import Subtable, find_blocks

_SCALE = re.compile(r"E[-+]\d\d")

Labels = tuple[str, ...]


class _Roles(NamedTuple):
    """Of a block's columns. Flags and the like have none."""

    values: set[int]
    labels: list[int]
    #: Those of the values that are of whatever the labels say.
    long: set[int]


def traces_down(sheet: Sheet, section: Section, names: Vocabulary, log: Log) -> Iterator[RawSeries]:
    header, rows = section
    if rows and all(_SCALE.fullmatch(shown(cell)) for cell in rows[0].cells.values()):
        raise sheet.error(
            Spot(rows[0], 0), "this is a printed table, scaled and rounded; write the run as CSV"
        )
    data = (row for row in rows if has_figures(row))
    columns = columns_of(
        sheet, header, (r for r in data if not is_comment(r) or len(r.cells) == len(header.cells))
    )
    if not any(columns.cells.values()):
        for row in rows:
            pass_over(sheet, row, log)
        return
    blocks = find_blocks(columns, names, log)
    for block, own in zip(blocks, _rows_by_block(rows, blocks)):
        roles = _roles(columns, block, names)
        if ticks := without_notes(sheet, header, list(block.time.ticks(own)), roles.values, log):
            labels = _labels(columns, roles, ticks, names, log)
            yield from _traces(columns, roles, block.time.unit, list(zip(ticks, labels)), names)


def _rows_by_block(rows: list[SheetRow], blocks: list[Subtable]) -> list[list[SheetRow]]:
    if len(blocks) == 1:
        return [rows]
    owner = {column: i for i, block in enumerate(blocks) for column in (*block.time.columns, *block.columns)}
    shared: list[list[SheetRow]] = [[] for _ in blocks]
    for row in rows:
        cells: dict[int, dict[int, Cell]] = {}
        for column, cell in row.cells.items():
            cells.setdefault(0 if is_comment(row) else owner.get(column, 0), {})[column] = cell
        for i, own in cells.items():
            shared[i].append(row._replace(cells=own))
    return shared


def _roles(columns: Columns, block: Subtable, names: Vocabulary) -> _Roles:
    headings = {column: columns.heading(column) for column in block.columns}
    numeric = {column for column in headings if columns.mostly(is_number, column)}
    long = {column for column, heading in headings.items() if is_value(heading)}
    if any(names.own(headings[column]) and not is_attribute(headings[column]) for column in numeric):
        long = set()
    values: set[int] = set()
    labels: list[int] = []
    for column, heading in headings.items():
        cells = columns.cells[column]
        # A column of words may be headed as a variable is, and still hold the labels to pick by.
        has_labels = column not in numeric and (
            long or any(names.helps_to_pick(shown(cell)) for cell in cells)
        )
        if names.of(heading) and not has_labels:
            values.add(column)
        elif is_attribute(heading) or (not cells and (long or is_unheaded(heading))):
            continue
        elif column in long or (column in numeric and not is_code(heading)) or all(map(is_gap, cells)):
            values.add(column)
        elif len(labels) < MOST_LABELS:
            labels.append(column)
    headed = {column for column in values if not is_unheaded(headings[column])}
    if not long and len(headed) == 1 and not any(names.own(headings[column]) for column in headed):
        long = headed
    return _Roles(values, labels, long if labels else set())


def _labels(
    columns: Columns, roles: _Roles, ticks: list[TimeCell], names: Vocabulary, log: Log
) -> list[Labels]:
    """Each row's. Where no time repeats they tell no series apart, and words that vary may be misspelt data."""
    labels = carried_down([tick.spot.row for tick in ticks], roles.labels)
    if roles.long or len(set(labels)) == 1 or len({tick.cell for tick in ticks}) < len(ticks):
        return labels
    for column, words in zip(roles.labels, zip(*labels)):
        if len(set(words)) > 1 and not is_unheaded(heading := columns.heading(column)):
            log.warn(columns.at(column), names.unmatched(heading))
    return [()] * len(ticks)


def _traces(
    columns: Columns, roles: _Roles, unit: str, rows: list[tuple[TimeCell, Labels]], names: Vocabulary
) -> list[RawSeries]:
    def trace(clock: TimeAxis, column: int, labels: Labels) -> RawSeries:
        heading = columns.heading(column)
        own = tuple(filter(None, [names.own(heading)]))
        if column in roles.long:
            own = names.of_labels(list(zip(labels, map(columns.heading, roles.labels))))
        return RawSeries(
            clock,
            section=columns.header.line,
            place=Spot(columns.header, column),
            heading="" if is_unheaded(heading) else heading,
            labels=labels,
            names=own,
            is_labelled=column in roles.long,
        )

    clocks: dict[Labels, TimeAxis] = {}
    traces: dict[tuple[TimeAxis, int], RawSeries] = {}
    for tick, labels in rows:
        if labels not in clocks:
            clocks[labels] = TimeAxis(unit)
        clock, row = clocks[labels], tick.spot.row
        for column in row.cells:
            if column in roles.values:
                if (clock, column) not in traces:
                    traces[clock, column] = trace(clock, column, labels)
                traces[clock, column].points.append((len(clock.ticks), Spot(row, column)))
        clock.ticks.append(tick)
    empty = [trace(TimeAxis(unit), column, ()) for column in roles.values - {column for _, column in traces}]
    found = [*(each for each in traces.values() if not _numbers_the_rows(each)), *empty]
    return sorted(found, key=lambda each: each.place.column)


def _numbers_the_rows(trace: RawSeries) -> bool:
    """As pandas and R do, in a first column without a heading."""
    is_index = trace.place.column == 0 and not trace.heading
    return is_index and all(shown(spot.cell).isdecimal() for _, spot in trace.points)
