"""Rows that are no data: comments, units, subheadings and footnotes. And rows that are too wide to be read."""

import re
from collections.abc import Container

from dynamo.ir.diagnostics import Log
from dynamo.read.data.cells.dates import is_figure, part_of_year
from dynamo.read.data.cells.numbers import is_gap, is_number
from dynamo.read.data.cells.times import TimeCell
from dynamo.read.data.sheet import Sheet, SheetRow, Spot, shown

COMMENTED_OUT = "this row starts with #, and is passed over as a comment"
#: A note that is known only by its length has at least so many words.
SENTENCE_WORDS = 4

# A spreadsheet's errors, such as #DIV/0!, #N/A and #####, start as comments do.
_COMMENT = re.compile(r"#(?!([A-Z/0]+[!?]|N/[A-Z]|NV|#{2,})$)")
_NOTE = re.compile(r"(?i)\W*(source|note|quelle)s?\s*:|[-=_*`~]{3,}$")
# The Bureau of Labor Statistics gives it as a period after the year's last.
_ANNUAL_AVERAGE = re.compile(r"\d{4} (M13|Q05|S03)")
_DATABANK_FOOTER = ("Data from database:", "Last Updated:")


def is_comment(row: SheetRow) -> bool:
    return bool(_COMMENT.match(row.word(0)))


def is_note(row: SheetRow) -> bool:
    """Whether it calls itself a note or a source, or only draws a line."""
    return bool(_NOTE.match(row.word(row.first_column)))


def is_numbered(row: SheetRow) -> bool:
    """Whether it starts with a label such as `#1`, which only looks like a comment."""
    return bool(re.match(r"#\s?\d", row.word(0)))


def without_comments(rows: list[SheetRow]) -> list[SheetRow]:
    return [row for row in rows if is_numbered(row) or not is_comment(row)]


def has_figures(row: SheetRow) -> bool:
    return any(map(is_figure, row.cells.values()))


def count_figures(row: SheetRow) -> int:
    return sum(map(is_figure, row.cells.values()))


def require_width(sheet: Sheet, header: SheetRow, row: SheetRow) -> None:
    """Refuse a row of text that is wider than its header, since its cells may be in the wrong columns."""
    width = header.last_column + 1
    if not sheet.delimiter or row.last_column < width:
        return
    extra = next(column for column in row.cells if column >= width)
    if not _COMMENT.match(row.word(extra)):
        hint = "; if its commas are decimal marks, save it with semicolons" if sheet.delimiter == "," else ""
        raise sheet.error(Spot(row, extra), f"this row has more cells than the header's {width}{hint}")


def without_notes(
    sheet: Sheet, header: SheetRow, times: list[TimeCell], value_columns: Container[int], log: Log
) -> list[TimeCell]:
    """The times of the rows that are data, in a table where time runs down.

    A row that has values but no time stays, and is refused later if one of its values is wanted.
    """
    timed = {i for i, time in enumerate(times) if is_figure(time.cell)}
    first, last = min(timed, default=len(times)), max(timed, default=len(times))
    kept = []
    for i, time in enumerate(times):
        row = time.spot.row
        if i in timed and is_comment(row) and (0 in value_columns or not is_numbered(row)):
            log.warn(sheet.at(row), COMMENTED_OUT)
        elif i in timed:
            require_width(sheet, header, row)
            kept.append(time)
        elif _ANNUAL_AVERAGE.fullmatch(shown(time.cell)):
            log.warn(sheet.at(row), "this row is taken for a year's average, and is passed over")
        elif all(map(is_gap, row.cells.values())):
            continue
        elif is_comment(row) or _is_remark(time, value_columns, at_head=i < first, at_foot=i > last):
            warn_passed_over(sheet, row, log)
        else:
            kept.append(time)
    return kept


def warn_passed_over(sheet: Sheet, row: SheetRow, log: Log) -> None:
    """Say that a row is not read, unless it is plainly no data."""
    if not is_comment(row) and not row.word(0).startswith(_DATABANK_FOOTER):
        lacking = "time" if any(map(is_number, row.cells.values())) else "numbers"
        log.warn(sheet.at(row), f"this row has no {lacking}, and is passed over")


def _is_remark(time: TimeCell, value_columns: Container[int], *, at_head: bool, at_foot: bool) -> bool:
    """Whether a row without a time is a subheading, units or a footnote, and not data whose time is misspelt."""
    text = shown(time.cell)
    given = {column: cell for column, cell in time.spot.row.cells.items() if not is_gap(cell)}
    values = [cell for column, cell in given.items() if column in value_columns]
    if not values:
        return True
    if not (at_head or at_foot) or part_of_year(text):
        return False
    if not any(map(is_number, values)):
        return True
    if is_gap(text):
        has_label = not is_figure(given[min(given)])
        return not all(map(is_number, values)) or (at_foot and has_label)
    # A misspelt time starts with a digit, or is a spreadsheet's error or formula; a note has words.
    return len(text.split()) > 2 or not (text[0].isdecimal() or text[0] in "#=")
