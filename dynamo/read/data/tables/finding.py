"""Finding the table in a file: its sheet, its delimiter, and the rows under each header."""

from typing import Any, NamedTuple

from dynamo.ir.diagnostics import DynamoError, Log, Position, listed
from dynamo.ir.model import canonical
from dynamo.read.data.cells.dates import is_dated, is_time, is_year
from dynamo.read.data.cells.headings import Vocabulary, is_numbering, is_time_word
from dynamo.read.data.cells.numbers import is_number
from dynamo.read.data.formats.aligned import realigned
from dynamo.read.data.formats.detection import read_sheets
from dynamo.read.data.sheet import Sheet, SheetRow, Spot
from dynamo.read.data.tables.columns import columns_of
from dynamo.read.data.tables.headers import (
    COMMENT,
    HeaderRows,
    count_wanted,
    has_figures,
    is_comment,
    layout_of,
    names_in,
)

# A sheet is judged by so many rows under its header.
_TELLING_ROWS = 200


class Section(NamedTuple):
    """A header, and the rows down to the next."""

    header: SheetRow
    rows: list[SheetRow]


class DataTable(NamedTuple):
    sheet: Sheet
    sections: list[Section]
    #: Whether the headers hold the times.
    across: bool


def find_table(source: Any, names: Vocabulary, wanted: str, log: Log) -> DataTable:
    """`wanted` says in words what the names are."""
    sheets = read_sheets(source, lambda sheet: _delimiter_merit(sheet, names))
    sheet, layout = _choose_sheet(sheets, names, log)
    if sheet.fault:
        raise DynamoError([sheet.fault])
    if layout is None:
        words = [sheet.rows[0].word(column) for column in sheet.rows[0].cells] if sheet.rows else []
        names.options.saw_headings(words)
        found = f"the first row has {listed(words, 5)}" if words else "the file is empty"
        raise DynamoError(f"no row names {wanted} at the head of a column; {found}", Position(sheet.file))
    for row in sheet.rows[: layout.headers[0]]:
        if _is_more_than_a_title(row, names):
            log.warn(sheet.at(row), "this row is above the header, and is passed over")
    sections = []
    for start, end in zip(layout.headers, [*layout.headers[1:], len(sheet.rows)]):
        header, rows = sheet.rows[start], sheet.rows[start + 1 : end]
        names.saw_header(list(map(header.word, header.cells)))
        sections.append(
            Section(header, realigned(sheet, header, rows, log) if sheet.delimiter == " " else rows)
        )
    return DataTable(sheet, sections, layout.across)


def require_width(sheet: Sheet, header: SheetRow, row: SheetRow) -> None:
    """In text, a cell too many means that the others may be in the wrong columns."""
    width = header.last_column + 1
    if not sheet.delimiter or row.last_column < width:
        return
    extra = next(column for column in row.cells if column >= width)
    if not COMMENT.match(row.word(extra)):
        hint = "; if its commas are decimal marks, save it with semicolons" if sheet.delimiter == "," else ""
        raise sheet.error(Spot(row, extra), f"this row has more cells than the header's {width}{hint}")


def _is_more_than_a_title(row: SheetRow, names: Vocabulary) -> bool:
    figures = sum(map(is_time, row.cells.values()))
    if is_comment(row) or not any(map(is_number, row.cells.values())):
        return False
    if len(row.cells) == 1:
        return not is_year(next(iter(row.cells.values())))
    return 2 * figures > len(row.cells) or (len(row.cells) == 2 and bool(count_wanted(row, names)))


def _delimiter_merit(sheet: Sheet, names: Vocabulary) -> tuple[int, ...]:
    """Blanks also stand within cells, so they count as the delimiter only where no other fits."""
    layout = layout_of(sheet, names)
    if layout is None:
        return (-1, sheet.fault is not None)
    has_columns = sheet.rows[layout.headers[0]].last_column > 0
    is_plain = has_columns and layout.fits and sheet.delimiter != " "
    return layout.matches > 0, has_columns, layout.fits, is_plain, layout.matches


def _choose_sheet(sheets: list[Sheet], names: Vocabulary, log: Log) -> tuple[Sheet, HeaderRows | None]:
    """The one asked for, unless it does not suit and another does: it may be meant for the command's other file."""
    options = names.options
    options.saw_sheets(sheet.name for sheet in sheets)
    asked = [
        sheet for sheet in sheets if sheet.name and canonical(sheet.name) == canonical(options.sheet or "")
    ]
    if not asked:
        return (
            _best_sheet(sheets, names, log) if len(sheets) > 1 else (sheets[0], layout_of(sheets[0], names))
        )
    sheet = next((sheet for sheet in asked if sheet.name == options.sheet), asked[0])
    layout = layout_of(sheet, names)
    suited = (other for other in sheets if (own := layout_of(other, names)) and _suits(other, own, names))
    if layout and not _suits(sheet, layout, names) and any(suited):
        return _best_sheet(sheets, names, log)
    options.is_sheet_read = True
    return sheet, layout


def _best_sheet(sheets: list[Sheet], names: Vocabulary, log: Log) -> tuple[Sheet, HeaderRows | None]:
    """Of the visible ones that suit, the first with the most names."""
    headed = [(sheet, layout) for sheet in sheets if (layout := layout_of(sheet, names))]
    if not headed:
        return next((sheet for sheet in sheets if sheet.rows), sheets[0]), None
    tables = (
        [table for table in headed if _suits(*table, names)]
        or [table for table in headed if _has_data(*table, names)]
        or headed[:1]
    )

    def merit(table: tuple[Sheet, HeaderRows]) -> tuple[int, ...]:
        sheet, layout = table
        named = names_in(sheet.rows[layout.headers[0] :], names)
        return bool(named), not sheet.hidden, len(named), layout.matches

    chosen, layout = max(tables, key=merit)
    others = [_called(sheet) for sheet, _ in tables if sheet is not chosen]
    if others or chosen.hidden:
        rest = f", and not {listed(others)}" if others else ""
        advice = "; --sheet chooses one" if names.options.offered else ""
        log.warn(Position(chosen.file), f"the sheet {_called(chosen)} is read{rest}{advice}")
    return chosen, layout


def _suits(sheet: Sheet, layout: HeaderRows, names: Vocabulary) -> bool:
    """Series need a time. Constants have none, except in a sweep's own results."""
    if layout.across or not _has_data(sheet, layout, names):
        return _has_data(sheet, layout, names)
    header, *rows = sheet.rows[layout.headers[0] :]
    columns = columns_of(sheet, header, filter(has_figures, rows[:_TELLING_ROWS]))
    figures = [column for column in columns.cells if columns.mostly(is_time, column)]
    headings = list(map(columns.heading, figures))
    free = [heading for heading in headings if not names.is_wanted(heading) or canonical(heading) == "TIME"]
    if not names.timed:
        return "RUN" in map(canonical, headings) or not any(map(is_time_word, free))
    leads = any(names.unit(h) or (h in free and not is_numbering(h)) for h in headings[:1])
    return leads or any(map(names.unit, free)) or any(columns.mostly(is_dated, column) for column in figures)


def _has_data(sheet: Sheet, layout: HeaderRows, names: Vocabulary) -> bool:
    """Unlike a sheet of notes, where a name may stand above a date."""
    if layout.across or not names.timed:
        return layout.matches > 0
    rows = sheet.rows[layout.headers[0] + 1 :]
    return layout.matches > 1 or any(sum(map(is_time, row.cells.values())) > 1 for row in rows)


def _called(sheet: Sheet) -> str:
    return f"{sheet.name!r} (hidden)" if sheet.hidden else repr(sheet.name)
