"""A sheet's columns, matched to a model's variables."""

import math
import re
from collections.abc import Collection
from typing import Any

import numpy as np

from dynamo.data.cells import Numbers, coded_quarters
from dynamo.data.options import Options
from dynamo.data.sheets import Row, Sheet, checked_width, is_empty, read_sheet
from dynamo.engine.interpreter import Array
from dynamo.engine.series import Series
from dynamo.ir.diagnostics import Diagnostic, DynamoError, Log, Position, did_you_mean
from dynamo.ir.expressions import entries_read
from dynamo.ir.model import Model, canonical

_TIME_WORDS = ("TIME", "YEAR", "QUARTER", "MONTH", "WEEK", "DAY", "DATE", "OBSERVATION_DATE", "PERIOD", "T")


def _name(heading: Any, known: Collection[str]) -> str:
    """A heading as a name; units in brackets after it are dropped."""
    name = canonical("" if is_empty(heading) else heading)
    return name if name in known else re.sub(r"(?<=.)(\([^()]*\)|\[.*\])$", "", name)


def _columns(
    sheet: Sheet, names: list[str], known: Collection[str], log: Log, skip: int | None
) -> dict[str, int]:
    columns: dict[str, int] = {}
    for i, name in enumerate(names):
        if i == skip or not name:
            continue
        if name not in known:
            hint = did_you_mean(name, known)
            log.warn(
                sheet.at(sheet.header, i), f"the column {name} matches no variable, and is passed over{hint}"
            )
        elif columns.setdefault(name, i) != i:
            raise DynamoError(f"two columns are headed {name}; remove one", sheet.at(sheet.header, i))
    if not columns:
        log.error(Position(sheet.file), "no column is headed by one of the model's names")
        log.fail()
    return columns


def _time_column(sheet: Sheet, names: list[str], model: Model, log: Log) -> int:
    if names.count("TIME") > 1:
        raise DynamoError("two columns are headed TIME; remove one", sheet.at(sheet.header, 0))
    first = next((i for i in range(len(names)) if any(not is_empty(row.cells[i]) for row in sheet.rows)), 0)
    for word in _TIME_WORDS:
        if word in names and (word == "TIME" or word not in model.variables or (names[first] == word != "T")):
            return names.index(word)
    if names[first] in model.variables:
        raise DynamoError("no column holds the time; head one TIME", sheet.at(sheet.header, 0))
    if names[first]:
        log.warn(
            sheet.at(sheet.header, first),
            f"no column is headed TIME, so {names[first]} is taken for the time",
        )
    return first


def _is_figure(cell: Any) -> bool:
    return bool(re.fullmatch(r"[-+−\d\s.,:'’EeQqMm]*\d[.\s]*", str(cell)))


def _without_words(sheet: Sheet, columns: Collection[int], log: Log) -> list[Row]:
    """Less a row of units under the header, and notes at the foot."""

    places = [i for i, row in enumerate(sheet.rows) if any(_is_figure(row.cells[c]) for c in columns)]
    if not places:
        raise DynamoError("there are no rows of data under this header", sheet.at(sheet.header, 0))
    for row in sheet.rows[: places[0]] + sheet.rows[places[-1] + 1 :]:
        log.warn(sheet.at(row, 0), "this row has no numbers, and is passed over")
    return sheet.rows[places[0] : places[-1] + 1]


def read_series(
    source: Any,
    model: Model,
    options: Options,
    *,
    repeats: bool,
    hold: bool = False,
    but: Collection[str] = (),
) -> tuple[dict[str, Series], list[Diagnostic]]:
    """A series for each column that names a variable, without its empty cells; and warnings."""
    known, log = [name for name in model.variables if name != "TIME"], Log()
    sheet = read_sheet(
        source, lambda text: _name(text, known) in {*known, *_TIME_WORDS}, "TIME or a variable", options
    )
    sheet = sheet._replace(rows=list(checked_width(sheet)))
    names = [_name(heading, known) for heading in sheet.header.cells][
        : len(sheet.rows[0].cells) if sheet.rows else None
    ]
    clock = _time_column(sheet, names, model, log)
    columns = {name: i for name, i in _columns(sheet, names, known, log, clock).items() if name not in but}
    if not columns:
        return {}, list(log.diagnostics())
    rows = _without_words(sheet, [clock, *columns.values()], log)
    numbers = Numbers(sheet, ((row, i) for row in rows for i in (clock, *columns.values())))
    timed: list[tuple[float, list[float]]] = []
    first: dict[float, tuple[Row, list[float]]] = {}
    for row in rows:
        time, values = numbers.time(row, clock), [numbers.number(row, i) for i in columns.values()]
        if math.isnan(time):
            if not all(map(math.isnan, values)):
                raise DynamoError("this row has values but no time; give it one", sheet.at(row, clock))
        elif repeats or time not in first:
            first[time] = row, values
            timed.append((time, values))
        elif not np.array_equal(values, first[time][1], equal_nan=True):
            problem = f"is also the time of line {first[time][0].line}; keep one row for each time"
            raise numbers.fault(row, clock, problem)
    timed.sort(key=lambda pair: pair[0])
    order = [time for time, _ in timed]
    years = coded_quarters(order) if names[clock] == "QUARTER" else None
    if years:
        log.warn(
            sheet.at(sheet.header, clock), f"the quarter {order[0]:g} is read as TIME {years[0]:g}, and so on"
        )
    times, table = (
        np.array(years or order),
        np.array([values for _, values in timed]).reshape(-1, len(columns)),
    )
    series = {}
    for (name, i), column in zip(columns.items(), table.T):
        if (given := ~np.isnan(column)).any():
            series[name] = Series(times[given], column[given], hold)
        else:
            log.warn(sheet.at(sheet.header, i), f"the column {name} is empty, and is passed over")
    return series, list(log.diagnostics())


def read_drivers(
    source: Any, model: Model, options: Options, *, hold: bool, but: Collection[str]
) -> tuple[dict[str, Series], list[Diagnostic]]:
    series, warnings = read_series(source, model, options, repeats=False, hold=hold, but=but)
    entries = entries_read(*(v.equation for v in model.variables.values() if v.equation))
    for name in series.keys() & {*entries, *model.sizes}:
        raise DynamoError(
            f"data cannot drive {name}, which must stay constant", model.variables[name].position
        )
    return series, warnings


def read_rows(source: Any, model: Model, options: Options) -> dict[str, Array]:
    """Constants side by side, one row for each run. Every number counts here, so none may be amiss."""
    known, log = [*model.variables, "SEED"], Log()
    sheet = read_sheet(source, lambda text: _name(text, known) in known, "a constant", options)
    rows = checked_width(sheet)
    names = [_name(heading, known) for heading in sheet.header.cells]
    for i in range(len(rows[0].cells) if rows else 0):
        # A column of words labels the runs; one of numbers under an unknown name may be a misspelt constant.
        if names[i] not in known and not any(_is_figure(row.cells[i]) for row in rows):
            names[i] = ""
    columns = _columns(
        sheet, names, known, log, names.index("RUN") if "RUN" in names and "RUN" not in known else None
    )
    for unknown in log.diagnostics():
        raise DynamoError(unknown.message.replace(", and is passed over", ""), unknown.position)
    numbers = Numbers(sheet, ((row, i) for row in rows for i in columns.values()))
    values = {name: np.array([numbers.number(row, i) for row in rows]) for name, i in columns.items()}
    for name, column in values.items():
        for gap in np.flatnonzero(np.isnan(column))[:1]:
            raise DynamoError(
                f"this run has no value for {name}; give it one", sheet.at(rows[gap], columns[name])
            )
    if not rows:
        raise DynamoError("there are no rows under this header", sheet.at(sheet.header, 0))
    return values
