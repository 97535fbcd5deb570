"""A table of constants, with a row for each run of a sweep. Every number counts here, so none may be amiss."""

import math
import re
from collections.abc import Collection
from typing import Any

import numpy as np

from dynamo.ir.diagnostics import Log
from dynamo.ir.model import canonical
from dynamo.ir.types import Array
from dynamo.read.data.cells.dates import is_dated
from dynamo.read.data.cells.headings import Vocabulary, is_numbering, is_unheaded
from dynamo.read.data.cells.numbers import NumberReader, is_gap, is_number
from dynamo.read.data.sheet import Cell, Sheet, SheetRow, Spot
from dynamo.read.data.tables.columns import Columns, columns_of
from dynamo.read.data.tables.finding import find_table, require_width
from dynamo.read.data.tables.headers import is_comment, is_note, is_numbered
from dynamo.read.data.tables.rows import COMMENTED_OUT

_TOTAL = re.compile(
    r"\W*((GRAND|SUB)\W?)?(TOTALS?|TOTALE|TOTAAL|SUMS?|SUMME|SOMME|SUMA|GESAMT\w*|INSGESAMT)\W*"
)
_STATISTIC = re.compile(r"\W*(MEAN|AVERAGE|AVG|MEDIAN|MITTELWERT|MOYENNE|STD|STDEV|COUNT)\W*")
_FRACTION = re.compile(r"[-+.,\dEe ]+([/*^][-+.,\dEe ]+)+")
_UNIT = re.compile(r"[(\[]?([^\W\d]|[%°$€£]|1/|-[)\]])")
# A spreadsheet may have rounded a sum that it shows.
_ROUNDED = 1e-3


def read_sweep_table(
    source: Any, names: Vocabulary, constants: Collection[str], log: Log
) -> dict[str, Array]:
    """`constants` are those of the names that a sweep can vary: constants, and levels by their start."""
    sheet, sections, _ = find_table(source, names, "a constant", log)
    header = sections[0].header
    for other, _ in sections[1:]:
        if other.cells != header.cells:
            problem = f"this header differs from that on line {header.line}; keep one table"
            raise sheet.error(Spot(other, 0), problem)
    rows = [row for section in sections for row in section.rows]
    varied = _varied_part(sheet, header, names, constants, log)
    uncommented = (row for row in rows if is_numbered(row) or not is_comment(row))
    columns = _columns(columns_of(sheet, header, uncommented), varied, names, log)
    rows = _runs(sheet, header, rows, set(columns.values()), log)
    if varied is not header:
        # A sweep's whole results have a row for each step of each run.
        keys = [[cell for column, cell in row.cells.items() if column in varied.cells] for row in rows]
        rows = [row for i, row in enumerate(rows) if i == 0 or keys[i] != keys[i - 1]]
    if not rows:
        raise sheet.error(Spot(header, 0), "there are no rows under this header")
    for row in rows:
        for name, column in columns.items():
            if is_gap(row.cells.get(column, "")):
                raise sheet.error(Spot(row, column), f"this run has no value for {name}; give it one")
    numbers = NumberReader(sheet, (Spot(row, column) for row in rows for column in columns.values()), log)
    values = np.array([numbers.read_all([Spot(row, i) for row in rows], name) for name, i in columns.items()])
    is_run = _without_totals(sheet, rows, values, set(columns.values()), log)
    return dict(zip(columns, values[:, is_run]))


def _varied_part(
    sheet: Sheet, header: SheetRow, names: Vocabulary, constants: Collection[str], log: Log
) -> SheetRow:
    """In a sweep's own output, what was varied stands between RUN and TIME. The rest are results."""
    headings = {column: canonical(header.word(column)) for column in header.cells}
    end = next((column for column, heading in headings.items() if heading == "TIME"), None)
    if end is None or "RUN" not in headings.values():
        return header
    varied = header._replace(cells={column: cell for column, cell in header.cells.items() if column < end})
    if header.word(end - 1) == "variable":  # of a list of failures
        del varied.cells[end - 1]
    given = {names.of(varied.word(column)) for column in varied.cells}
    for column in header.cells:
        if column > end and (name := names.of(header.word(column))) in constants and name not in given:
            message = (
                f"{name} stands among a sweep's results, and is passed over; to vary it, move it before TIME"
            )
            log.warn(sheet.at(header, column), message, kind="result")
    return varied


def _columns(columns: Columns, varied: SheetRow, names: Vocabulary, log: Log) -> dict[str, int]:
    """A column of words labels the runs; one of numbers under an unknown name may be a misspelt constant."""
    claims: dict[str, list[int]] = {}
    for column in columns.cells:
        heading = columns.heading(column)
        if heading and column not in varied.cells:
            continue
        if name := names.of(heading):
            claims.setdefault(name, []).append(column)
        elif is_numbering(heading):
            continue
        elif not columns.mostly(is_number, column):
            _check_labels(columns, column, names, log)
        elif not is_unheaded(heading):
            problem = f"the column {canonical(heading)} matches no variable{names.nearest(heading)}"
            raise columns.error(column, problem)
        elif column > 0:
            log.warn(columns.at(column), "a column of numbers has no heading, and is passed over")
    if not claims:
        raise columns.error(0, "no column is headed by one of the model's constants")
    return {name: _one_column(columns, name, own, names, log) for name, own in claims.items()}


def _check_labels(columns: Columns, column: int, names: Vocabulary, log: Log) -> None:
    """A column that is not of numbers may still be meant to give values."""
    heading, cells = canonical(columns.heading(column)), columns.cells[column]
    has_fractions = any(_FRACTION.fullmatch(str(cell)) and not is_dated(cell) for cell in cells)
    if has_fractions and f"{heading}(1)" in names.known:
        advice = f"give each entry a column of its own, headed {heading}(1) and so on"
        raise columns.error(column, f"a cell cannot hold all of {heading}; {advice}")
    hint = names.nearest(heading)
    if has_fractions or (hint and any(map(is_number, cells))):
        log.warn(columns.at(column), f"the column {heading or column + 1} is taken for labels{hint}")


def _one_column(columns: Columns, name: str, claims: list[int], names: Vocabulary, log: Log) -> int:
    """`X (start)` is what a level started from, beside its result `X`."""
    picked = [column for column in claims if names.picked(columns.heading(column))]
    starts = [column for column in claims if canonical(columns.heading(column)) == f"{name}(START)"]
    first, *others = picked or starts or claims
    if others:
        raise columns.error(others[0], f"two columns are headed {name}; remove one")
    if pick := names.picked(columns.heading(first)):
        names.options.found(pick)
    elif not starts and (doubt := names.doubt(columns.heading(first), name)):
        log.warn(columns.at(first), doubt)
    return first


def _runs(
    sheet: Sheet, header: SheetRow, rows: list[SheetRow], columns: set[int], log: Log
) -> list[SheetRow]:
    """Less comments, units under the header, and notes at the foot."""
    rows = [row for row in rows if not _is_commented_out(sheet, row, columns, log)]
    places = [i for i, row in enumerate(rows) if any(map(is_number, _values(row, columns)))]
    runs = []
    for i, row in enumerate(rows):
        is_units = bool(places) and i == 0 and _gives_units(row, columns)
        if is_units or (places and i >= places[-1] and _is_footnote(row, rows[i - 1], columns)):
            log.warn(sheet.at(row), "this row is taken for a note, and is passed over")
        else:
            require_width(sheet, header, row)
            runs.append(row)
    return runs


def _values(row: SheetRow, columns: set[int]) -> list[Cell]:
    return [cell for column, cell in row.cells.items() if column in columns]


def _gives_units(row: SheetRow, columns: set[int]) -> bool:
    units = [str(cell) for cell in _values(row, columns)]
    return bool(units) and all(unit == "-" or (_UNIT.match(unit) and not is_gap(unit)) for unit in units)


def _is_footnote(row: SheetRow, above: SheetRow, columns: set[int]) -> bool:
    first = str(next(iter(row.cells.values())))
    if is_note(row):
        return True
    is_apart = row.line > above.line + 1 or len(first.split()) > 3
    return is_apart and not any(map(is_number, _values(row, columns))) and len(first.split()) > 1


def _is_commented_out(sheet: Sheet, row: SheetRow, columns: set[int], log: Log) -> bool:
    if not is_comment(row):
        return False
    if 0 in columns:
        return True
    if not any(map(is_number, _values(row, columns))):
        return not row.word(0).removeprefix("#").isdecimal()
    if is_numbered(row):
        return False
    log.warn(sheet.at(row), COMMENTED_OUT)
    return True


def _without_totals(
    sheet: Sheet, rows: list[SheetRow], values: Array, columns: set[int], log: Log
) -> list[bool]:
    """Whether each row is a run. One is left out only if both its label and its numbers make it a total."""
    is_run: list[bool] = []
    labels_above: list[str] = []
    sums, count = [0.0] * len(values), 0
    for row, numbers in zip(rows, values.T.tolist()):
        labels = [canonical(row.word(column)) for column in row.cells if column not in columns]
        adds_up = count > 1 and all(math.isclose(a, b, rel_tol=_ROUNDED) for a, b in zip(numbers, sums))
        is_called_so = any(map(_TOTAL.fullmatch, labels))
        is_last = row is rows[-1]
        is_run.append(not (is_called_so and adds_up))
        if not is_run[-1]:
            log.warn(sheet.at(row), "this row is the total of those above, and is passed over")
            continue
        # 0, 5, 10, 15 adds up by chance, so the labels must set the row apart, or several columns add up.
        is_apart = labels_above and (not labels or (len(numbers) > 1 and not is_number(labels[0])))
        is_unlikely = is_apart and adds_up and count > 2 and any(numbers)
        if is_called_so or (is_last and (is_unlikely or any(map(_STATISTIC.fullmatch, labels)))):
            log.warn(sheet.at(row), "this row is run like the others; if it only sums them up, remove it")
        sums, count = [a + b for a, b in zip(sums, numbers)], count + 1
        labels_above = labels
    return is_run
