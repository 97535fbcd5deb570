"""Rows that are no data, in a table where time runs down: comments, units, subheadings and footnotes."""

import re
from collections.abc import Container

from dynamo.ir.diagnostics import Log
from dynamo.read.data.cells.dates import is_time, part_of_year
from dynamo.read.data.cells.numbers import is_gap, is_number
from dynamo.read.data.cells.times import TimeCell
from dynamo.read.data.sheet import Sheet, SheetRow, shown
from dynamo.read.data.tables.finding import require_width
from dynamo.read.data.tables.headers import is_comment, is_numbered

COMMENTED_OUT = "this row starts with #, and is passed over as a comment"
# The Bureau of Labor Statistics gives it as a period after the year's last.
_ANNUAL_AVERAGE = re.compile(r"\d{4} (M13|Q05|S03)")
_DATABANK_FOOTER = ("Data from database:", "Last Updated:")


def without_notes(
    sheet: Sheet, header: SheetRow, ticks: list[TimeCell], values: Container[int], log: Log
) -> list[TimeCell]:
    """A row that has values but no time stays, and is refused if one of them is wanted."""
    timed = {i for i, tick in enumerate(ticks) if is_time(tick.cell)}
    first, last = min(timed, default=len(ticks)), max(timed, default=len(ticks))
    kept = []
    for i, tick in enumerate(ticks):
        row = tick.spot.row
        if i in timed and is_comment(row) and (0 in values or not is_numbered(row)):
            log.warn(sheet.at(row), COMMENTED_OUT)
        elif i in timed:
            require_width(sheet, header, row)
            kept.append(tick)
        elif _ANNUAL_AVERAGE.fullmatch(shown(tick.cell)):
            log.warn(sheet.at(row), "this row is taken for a year's average, and is passed over")
        elif all(map(is_gap, row.cells.values())):
            continue
        elif is_comment(row) or _is_note(tick, values, at_head=i < first, at_foot=i > last):
            pass_over(sheet, row, log)
        else:
            kept.append(tick)
    return kept


def pass_over(sheet: Sheet, row: SheetRow, log: Log) -> None:
    if not is_comment(row) and not row.word(0).startswith(_DATABANK_FOOTER):
        lacking = "time" if any(map(is_number, row.cells.values())) else "numbers"
        log.warn(sheet.at(row), f"this row has no {lacking}, and is passed over")


def _is_note(tick: TimeCell, columns: Container[int], *, at_head: bool, at_foot: bool) -> bool:
    time = shown(tick.cell)
    given = {column: cell for column, cell in tick.spot.row.cells.items() if not is_gap(cell)}
    values = [cell for column, cell in given.items() if column in columns]
    if not values:
        return True
    if not (at_head or at_foot) or part_of_year(time):
        return False
    if not any(map(is_number, values)):
        return True
    if is_gap(time):
        has_label = not is_time(next(iter(given.values())))
        return not all(map(is_number, values)) or (at_foot and has_label)
    # A misspelt time starts with a digit, or is a spreadsheet's error or formula; a note has words.
    return len(time.split()) > 2 or not (time[0].isdecimal() or time[0] in "#=")
