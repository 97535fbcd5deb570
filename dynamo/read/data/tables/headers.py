"""Which of a sheet's rows are headers, and which way time runs."""

import re
from collections.abc import Mapping
from itertools import islice
from typing import NamedTuple

from dynamo.read.data.cells.dates import is_date, is_figure, is_year
from dynamo.read.data.cells.numbers import is_gap, is_number
from dynamo.read.data.cells.vocabulary import Vocabulary
from dynamo.read.data.sheet import BLANKS, Sheet, SheetRow
from dynamo.read.data.tables.rows import has_figures, is_comment

# A header is judged by so many rows of figures, which are sought among so many rows below it.
_TELLING_ROWS, _ROWS_SEARCHED = 8, 80
# A header that is mostly numbers is looked for only so far down.
_TITLE_ROWS = 60
# A unit such as `t` or `kg` may happen to be one of the model's names. A longer name is no unit.
_LONGEST_UNIT = 2
# What the wrong delimiter leaves in a cell, such as `0;20`.
_RUN_TOGETHER = re.compile(r"[-+.,\d]+[\s;|][-+.,\d\s;|]+")


class HeaderRows(NamedTuple):
    """The headers of a sheet, and how well the first of them suits what is below it."""

    #: Among the sheet's rows.
    places: list[int]
    #: Whether the headers hold the times.
    across: bool
    #: How many of the names, the time among them, have figures to go with them.
    matches: int
    #: Whether a row below the first header has its shape.
    fits: bool

    @property
    def first(self) -> int:
        return self.places[0]


def find_headers(sheet: Sheet, vocabulary: Vocabulary) -> HeaderRows | None:
    """Look for a table whose time runs down and for one whose time runs across, and take the likelier."""
    down = _headers_down(sheet, vocabulary)
    if not vocabulary.needs_time:
        return down
    if down and down.matches > 1 and _is_complete(sheet.rows[down.first], vocabulary):
        return down
    across = _headers_across(sheet, vocabulary)
    if not down or not across:
        return down or across
    # A row of a long table is also labels and then figures, but it has a header above it.
    header, times = sheet.rows[down.first], sheet.rows[across.first]
    if (
        header.line < times.line
        and header.last_column >= times.last_column
        and time_units(header, vocabulary)
    ):
        return down
    if down.matches == across.matches:
        return down if down.fits else across
    return down if down.matches > across.matches else across


def names_in(rows: list[SheetRow], vocabulary: Vocabulary) -> set[str]:
    """The names that any of the cells give, and the labels that help to pick a series."""
    texts = {cell for row in rows for cell in row.cells.values() if isinstance(cell, str)}
    wanted = (text for text in texts if not is_number(text) and vocabulary.is_wanted(text))
    return {vocabulary.name_of(text) or text for text in wanted}


def count_wanted(row: SheetRow, vocabulary: Vocabulary) -> int:
    return sum(isinstance(cell, str) and vocabulary.is_wanted(cell) for cell in row.cells.values())


def time_units(row: SheetRow, vocabulary: Vocabulary) -> list[str]:
    """What each of the row's headings of times calls them."""
    units = (vocabulary.time_unit(cell) for cell in row.cells.values() if isinstance(cell, str))
    return [unit for unit in units if unit]


def _is_complete(row: SheetRow, vocabulary: Vocabulary) -> bool:
    """Whether it names both the time and something else."""
    return len(row.cells) > 1 and bool(time_units(row, vocabulary)) and count_wanted(row, vocabulary) > 0


def _is_as_wide(sheet: Sheet, header: SheetRow, row: SheetRow) -> bool:
    """Between blanks, any sentence has cells enough, so there the widths must be equal."""
    if sheet.delimiter == BLANKS:
        return header.last_column == row.last_column
    return header.last_column >= row.last_column


def _fits(sheet: Sheet, header: SheetRow, row: SheetRow) -> bool:
    is_garbled = any(
        _RUN_TOGETHER.fullmatch(str(cell)) and not is_figure(cell) for cell in row.cells.values()
    )
    return _is_as_wide(sheet, header, row) and not is_garbled


# Where time runs down, a header is a row of names.


def _headers_down(sheet: Sheet, vocabulary: Vocabulary) -> HeaderRows | None:
    """The first header that names a time and a series, or else the best; and those that repeat or follow it."""
    candidates = {place: _judged(sheet, place, vocabulary) for place in _candidates(sheet, vocabulary)}
    if not candidates:
        return None
    complete = (
        each
        for each in candidates.values()
        if each.matches and _is_complete(sheet.rows[each.first], vocabulary)
    )
    best = next(complete, None)
    if best is None:
        best = max(candidates.values(), key=lambda each: (each.matches > 0, each.fits, each.matches))
    header, places = sheet.rows[best.first], [best.first]
    for place in range(best.first + 1, len(sheet.rows)):
        row = sheet.rows[place]
        if row.cells == header.cells or (place in candidates and _starts_anew(row, header, vocabulary)):
            places.append(place)
    return best._replace(places=places)


def _candidates(sheet: Sheet, vocabulary: Vocabulary) -> list[int]:
    """Of the rows that could be headers, the place of the best above each stretch of figures."""
    rows = sheet.rows
    found: list[int] = []
    # The rows since the last figures that could be headers, each with the number of its known headings.
    pending: dict[int, int] = {}
    for i, row in enumerate(rows):
        if found and not pending and len(row.cells) >= len(rows[found[-1]].cells) and has_figures(row):
            continue  # data, whatever its labels name
        known = _known_headings(row, vocabulary)
        if not known and not found and i < _TITLE_ROWS and _is_complete(row, vocabulary):
            known = 2  # the time and one name; its other headings are numbers
        if known:
            if i - 1 not in pending or not _gives_units(row, rows[i - 1], vocabulary):
                pending[i] = known
        elif pending and has_figures(row) and (not is_comment(row) or len(row.cells) > 1):
            found.append(_best_above(sheet, pending, row, vocabulary))
            pending.clear()
    if pending and not found:
        return [_best_above(sheet, pending, rows[-1], vocabulary)]
    return found


def _best_above(sheet: Sheet, known: Mapping[int, int], data: SheetRow, vocabulary: Vocabulary) -> int:
    """Tell a header from a title, which may name variables too, but seldom as many, and is seldom as wide."""

    def merit(place: int) -> tuple[int, ...]:
        row = sheet.rows[place]
        return (
            not is_comment(row),
            _is_as_wide(sheet, row, data),
            known[place],
            count_wanted(row, vocabulary),
            place,
        )

    return max(known, key=merit)


def _known_headings(row: SheetRow, vocabulary: Vocabulary) -> int:
    """How many of its cells name something, if that is more than it has figures; else 0."""
    figures = 0
    for cell in row.cells.values():
        if is_number(cell) or (is_figure(cell) and not vocabulary.own_name(str(cell))):  # Y1970 may be a name
            figures += 1
            if 2 * figures >= len(row.cells):
                return 0
    known = count_wanted(row, vocabulary) + len(time_units(row, vocabulary))
    return known if known > figures else 0


def _gives_units(row: SheetRow, above: SheetRow, vocabulary: Vocabulary) -> bool:
    """Whether the row has the units of the header above it. Words such as `years` and `t` may be names too."""
    if row.line != above.line + 1 or row.last_column > above.last_column or is_comment(above):
        return False
    if not count_wanted(above, vocabulary) or "TIME" in time_units(row, vocabulary):
        return False
    named = [word for word in row.words() if vocabulary.is_wanted(word)]
    if any(len(word) > _LONGEST_UNIT and not vocabulary.time_unit(word) for word in named):
        return False
    if _is_complete(above, vocabulary):
        return True
    return len(row.cells) == len(above.cells) and all(word.islower() for word in named)


def _starts_anew(row: SheetRow, header: SheetRow, vocabulary: Vocabulary) -> bool:
    """Whether a row heads a further table, and is no note and no row of data."""
    if has_figures(row) or is_comment(row) or len(row.cells) < 2:
        return False
    if not vocabulary.needs_time:
        return count_wanted(row, vocabulary) > 0
    return bool(time_units(row, vocabulary)) or (0 in row.cells and row.word(0) == header.word(0))


def _judged(sheet: Sheet, place: int, vocabulary: Vocabulary) -> HeaderRows:
    """How well one row would do as the header."""
    header, below = sheet.rows[place], sheet.rows[place + 1 : place + _ROWS_SEARCHED]
    rows = list(islice(filter(has_figures, below), _TELLING_ROWS))
    filled = {column for row in rows for column, cell in row.cells.items() if is_figure(cell) or is_gap(cell)}
    headings = [header.word(column) for column in header.cells if column in filled]
    matched = [
        heading for heading in headings if vocabulary.is_wanted(heading) or vocabulary.time_unit(heading)
    ]
    fits = any(_fits(sheet, header, row) for row in rows)
    return HeaderRows([place], across=False, matches=len(matched), fits=fits)


# Where time runs across, a header is some labels and then the times.


def first_time_column(row: SheetRow) -> int | None:
    """The column where the times start, if the row is labels and then mostly figures."""
    figures = [column for column, cell in row.cells.items() if is_figure(cell)]
    if not figures or figures[0] == 0:
        return None
    rest = [column for column in row.cells if column >= figures[0]]
    return figures[0] if 2 * len(figures) >= len(rest) else None


def is_calendar(row: SheetRow, start: int) -> bool:
    """Whether the figures from this column on are years, periods or dates."""
    return all(is_year(cell) for column, cell in row.cells.items() if column >= start and is_number(cell))


def _headers_across(sheet: Sheet, vocabulary: Vocabulary) -> HeaderRows | None:
    """The first row of times: so it is labelled, or so they look, or it stands over a row with a name."""
    rows = sheet.rows
    for place, header in enumerate(rows[:-1]):
        start = first_time_column(header)
        if start is None or is_comment(header):
            continue
        labels = header.left_of(start)
        is_labelled = bool(time_units(labels, vocabulary))
        if not is_labelled and any(map(vocabulary.own_name, labels.words())):
            return None  # a series, with no times above it
        following = rows[place + 1 : place + 1 + _TELLING_ROWS]
        below = [row for row in following if first_time_column(row) or len(row.cells) > 2]
        has_several_times = len(header.cells) > len(labels.cells) + 1
        if not below or (not has_several_times and len(below[0].cells) > len(header.cells) + 1):
            continue
        is_over_name = has_several_times and count_wanted(below[0].left_of(start), vocabulary) > 0
        looks_like_times = is_calendar(header, start) and (has_several_times or len(labels.cells) > 1)
        if is_labelled or looks_like_times or is_over_name:
            later = [
                i for i in range(place + 1, len(rows)) if _has_new_times(rows[i], labels, start, vocabulary)
            ]
            named = names_in(
                [row.left_of(start) for row in rows[place + 1 :] if has_figures(row)], vocabulary
            )
            fits = any(_fits(sheet, header, row) for row in below)
            return HeaderRows([place, *later], across=True, matches=1 + len(named), fits=fits)
    return None


def _has_new_times(row: SheetRow, first_labels: SheetRow, start: int, vocabulary: Vocabulary) -> bool:
    """Whether a row is a further header, as Vensim writes one for each series that has times of its own."""
    labels = row.left_of(start)
    units = time_units(labels, vocabulary)
    if labels.cells != first_labels.cells and not units:
        return False
    if first_time_column(row) is None:
        return False
    if not units:
        return bool(labels.cells) or is_calendar(row, start)
    return any(map(is_date, row.cells.values())) or units == time_units(first_labels, vocabulary)
