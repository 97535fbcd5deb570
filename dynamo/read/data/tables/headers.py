"""Which of a sheet's rows are headers, and which way time runs."""

import re
from itertools import islice
from typing import NamedTuple

from dynamo.read.data.cells.dates import is_dated, is_time, is_year
from dynamo.read.data.cells.headings import Vocabulary
from dynamo.read.data.cells.numbers import is_gap, is_number
from dynamo.read.data.sheet import Sheet, SheetRow

# A header is judged by so many rows below it.
_BENEATH = 8
# A header that is mostly numbers is looked for only so far down.
_TITLE_ROWS = 60
# A spreadsheet's errors, such as #DIV/0!, #N/A and #####, start as comments do.
COMMENT = re.compile(r"#(?!([A-Z/0]+[!?]|N/[A-Z]|NV|#{2,})$)")
_NOTE = re.compile(r"(?i)\W*(source|note|quelle)s?\s*:|[-=_*`~]{3,}$")
# What the wrong delimiter leaves in a cell, such as `0;20`.
_RUN_TOGETHER = re.compile(r"[-+.,\d]+[\s;|][-+.,\d\s;|]+")


class HeaderRows(NamedTuple):
    #: The places of the headers among the sheet's rows.
    headers: list[int]
    across: bool
    #: How many of the names, the time among them, have figures to go with them.
    matches: int
    #: Whether a row below the first header has its shape.
    fits: bool


def is_comment(row: SheetRow) -> bool:
    return bool(COMMENT.match(row.word(0)))


def is_note(row: SheetRow) -> bool:
    """Whether it calls itself a note or a source, or only draws a line."""
    return bool(_NOTE.match(row.word(next(iter(row.cells)))))


def is_numbered(row: SheetRow) -> bool:
    """Whether it starts with a label such as `#1`, which only looks like a comment."""
    return bool(re.match(r"#\s?\d", row.word(0)))


def has_figures(row: SheetRow) -> bool:
    return any(map(is_time, row.cells.values()))


def layout_of(sheet: Sheet, names: Vocabulary) -> HeaderRows | None:
    down = _down(sheet, names)
    if not names.timed or (down and down.matches > 1 and _is_complete(sheet.rows[down.headers[0]], names)):
        return down
    across = _across(sheet, names)
    if not down or not across:
        return down or across
    # A row of a long table is also labels and then figures, but it has a header above it.
    header, times = sheet.rows[down.headers[0]], sheet.rows[across.headers[0]]
    if header.line < times.line and header.last_column >= times.last_column and time_units(header, names):
        return down
    return down if down.matches + down.fits > across.matches else across


def names_in(rows: list[SheetRow], names: Vocabulary) -> set[str]:
    texts = {cell for row in rows for cell in row.cells.values() if isinstance(cell, str)}
    return {names.of(text) or text for text in texts if not is_number(text) and names.is_wanted(text)}


def count_wanted(row: SheetRow, names: Vocabulary) -> int:
    return sum(isinstance(cell, str) and names.is_wanted(cell) for cell in row.cells.values())


def time_units(row: SheetRow, names: Vocabulary) -> list[str]:
    return [unit for cell in row.cells.values() if isinstance(cell, str) and (unit := names.unit(cell))]


def _is_complete(row: SheetRow, names: Vocabulary) -> bool:
    """Whether it names both the time and something else."""
    return len(row.cells) > 1 and bool(time_units(row, names)) and count_wanted(row, names) > 0


def _down(sheet: Sheet, names: Vocabulary) -> HeaderRows | None:
    layouts = [_judged(sheet, i, names) for i in _candidates(sheet, names)]
    if not layouts:
        return None
    complete = (each for each in layouts if each.matches and _is_complete(sheet.rows[each.headers[0]], names))
    first = next(complete, None) or max(layouts, key=lambda each: (each.matches > 0, each.fits, each.matches))
    start, header = first.headers[0], sheet.rows[first.headers[0]]
    candidates = {layout.headers[0] for layout in layouts}
    later = [
        i
        for i, row in enumerate(sheet.rows[start + 1 :], start + 1)
        if row.cells == header.cells or (i in candidates and _starts_anew(row, header, names))
    ]
    return first._replace(headers=[start, *later])


def _candidates(sheet: Sheet, names: Vocabulary) -> list[int]:
    """Of the rows that could be headers, the best above each stretch of figures."""
    rows = sheet.rows
    found: list[int] = []
    pending: dict[int, int] = {}

    def merit(i: int, data: SheetRow) -> tuple[int, ...]:
        """A title may name variables too, but seldom as many, and it is seldom as wide as the data."""
        return (
            not is_comment(rows[i]),
            _is_as_wide(sheet, rows[i], data),
            pending[i],
            count_wanted(rows[i], names),
            i,
        )

    def best(data: SheetRow) -> int:
        return max(pending, key=lambda i: merit(i, data))

    for i, row in enumerate(rows):
        if found and not pending and len(row.cells) >= len(rows[found[-1]].cells) and has_figures(row):
            continue  # data, whatever its labels name
        known = _known_headings(row, names)
        if not known and not found and i < _TITLE_ROWS and _is_complete(row, names):
            known = 2  # its other headings are numbers
        if known:
            if i - 1 not in pending or not _gives_units(row, rows[i - 1], names):
                pending[i] = known
        elif pending and has_figures(row) and (not is_comment(row) or len(row.cells) > 1):
            found.append(best(row))
            pending.clear()
    return found if found or not pending else [best(rows[-1])]


def _known_headings(row: SheetRow, names: Vocabulary) -> int:
    """How many of its cells name something, if that is more than it has figures; else 0."""
    figures = 0
    for cell in row.cells.values():
        figures += is_number(cell) or (is_time(cell) and not names.own(str(cell)))  # Y1970 may be a name
        if 2 * figures >= len(row.cells):
            return 0
    known = count_wanted(row, names) + len(time_units(row, names))
    return known if known > figures else 0


def _gives_units(row: SheetRow, above: SheetRow, names: Vocabulary) -> bool:
    """Whether the row has the units of the header above it. Words such as `years` and `t` may be names too."""
    if row.line != above.line + 1 or row.last_column > above.last_column or is_comment(above):
        return False
    words = [row.word(column) for column in row.cells]
    named = [word for word in words if names.is_wanted(word)]
    if not count_wanted(above, names) or any(len(word) > 2 and not names.unit(word) for word in named):
        return False
    if "TIME" in time_units(row, names):
        return False
    return _is_complete(above, names) or (len(row.cells) == len(above.cells) and all(map(str.islower, named)))


def _starts_anew(row: SheetRow, header: SheetRow, names: Vocabulary) -> bool:
    """Whether a row heads a further table, and is no note and no row of data."""
    if has_figures(row) or is_comment(row) or len(row.cells) < 2:
        return False
    if not names.timed:
        return count_wanted(row, names) > 0
    return bool(time_units(row, names)) or (0 in row.cells and row.word(0) == header.word(0))


def _judged(sheet: Sheet, place: int, names: Vocabulary) -> HeaderRows:
    header = sheet.rows[place]
    below = (sheet.rows[i] for i in range(place + 1, min(place + 10 * _BENEATH, len(sheet.rows))))
    rows = list(islice(filter(has_figures, below), _BENEATH))
    filled = {column for row in rows for column, cell in row.cells.items() if is_time(cell) or is_gap(cell)}
    headings = [header.word(column) for column in header.cells if column in filled]
    matches = sum(bool(names.is_wanted(heading) or names.unit(heading)) for heading in headings)
    return HeaderRows([place], False, matches, any(_fits(sheet, header, row) for row in rows))


def _is_as_wide(sheet: Sheet, header: SheetRow, row: SheetRow) -> bool:
    """Between blanks, any sentence has cells enough, so there the numbers must agree."""
    if sheet.delimiter == " ":
        return header.last_column == row.last_column
    return header.last_column >= row.last_column


def _fits(sheet: Sheet, header: SheetRow, row: SheetRow) -> bool:
    is_garbled = any(_RUN_TOGETHER.fullmatch(str(cell)) and not is_time(cell) for cell in row.cells.values())
    return _is_as_wide(sheet, header, row) and not is_garbled


def first_time(row: SheetRow) -> int | None:
    """The column where the times start, if the row is labels and then mostly times."""
    columns = list(row.cells)
    start = next((i for i, column in enumerate(columns) if is_time(row.cells[column])), None)
    if start is None or columns[start] == 0:
        return None
    times = sum(is_time(row.cells[column]) for column in columns[start:])
    return columns[start] if 2 * times >= len(columns) - start else None


def labels_of(row: SheetRow, start: int) -> SheetRow:
    return row._replace(cells={column: cell for column, cell in row.cells.items() if column < start})


def is_calendar(row: SheetRow, start: int) -> bool:
    """Whether the figures from this column on are years, periods or dates."""
    figures = [cell for column, cell in row.cells.items() if column >= start and is_time(cell)]
    return all(is_year(cell) or not is_number(cell) for cell in figures)


def _across(sheet: Sheet, names: Vocabulary) -> HeaderRows | None:
    """The first row of times: so it is labelled, or so they look, or it stands over a row with a name."""
    rows = sheet.rows
    for place, header in enumerate(rows[:-1]):
        start = first_time(header)
        if start is None or is_comment(header):
            continue
        labels = labels_of(header, start)
        below = [
            row for row in rows[place + 1 : place + 1 + _BENEATH] if first_time(row) or len(row.cells) > 2
        ]
        is_labelled, count = bool(time_units(labels, names)), len(header.cells) - len(labels.cells)
        if not is_labelled and any(names.own(labels.word(column)) for column in labels.cells):
            return None  # a series, with no times above it
        if not below or (count == 1 and len(below[0].cells) > len(header.cells) + 1):
            continue
        is_over_name = count > 1 and count_wanted(labels_of(below[0], start), names)
        looks_so = is_calendar(header, start) and (count > 1 or len(labels.cells) > 1)
        if is_labelled or looks_so or is_over_name:
            later = [i for i in range(place + 1, len(rows)) if _has_new_times(rows[i], labels, start, names)]
            named = names_in([labels_of(row, start) for row in rows[place + 1 :] if has_figures(row)], names)
            return HeaderRows(
                [place, *later], True, 1 + len(named), any(_fits(sheet, header, row) for row in below)
            )
    return None


def _has_new_times(row: SheetRow, first_labels: SheetRow, start: int, names: Vocabulary) -> bool:
    """Vensim starts anew for each series that has times of its own."""
    labels = labels_of(row, start)
    units = time_units(labels, names)
    if labels.cells != first_labels.cells and not units:
        return False
    if first_time(row) is None:
        return False
    if not units:
        return bool(labels.cells) or is_calendar(row, start)
    has_dates = any(map(is_dated, row.cells.values()))
    return has_dates or units == time_units(first_labels, names)
