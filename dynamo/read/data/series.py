"""Time series, from the cells that were matched to each name."""

import math
from collections.abc import Collection, Iterator, Mapping
from itertools import chain, pairwise
from typing import Any, NamedTuple

import numpy as np

from dynamo.engine.series import Series
from dynamo.ir.diagnostics import Log, listed
from dynamo.read.data.cells.dates import Period, is_dated, is_year, parse_date, part_of_year
from dynamo.read.data.cells.headings import Vocabulary
from dynamo.read.data.cells.numbers import NumberReader, is_gap, why_no_number
from dynamo.read.data.cells.times import TimeCell, TimeReader, shows_decimal_mark
from dynamo.read.data.formats.frames import on_one_index
from dynamo.read.data.matching import differences, how_to_choose, match
from dynamo.read.data.sheet import Sheet, Spot, shown
from dynamo.read.data.tables.finding import find_table
from dynamo.read.data.tables.raw_series import RawSeries, TimeAxis
from dynamo.read.data.tables.time_across import traces_across
from dynamo.read.data.tables.time_down import traces_down


class _Point(NamedTuple):
    time: float
    value: float
    tick: TimeCell
    trace: RawSeries


def read_series(
    source: Any, names: Vocabulary, log: Log, *, replicates: bool, but: Collection[str] = ()
) -> dict[str, Series]:
    """A series for each name that the file has, without its gaps. With `replicates`, a time may repeat."""
    if isinstance(source, Mapping) and all(names.of(key) and not names.unit(key) for key in map(str, source)):
        source = on_one_index(source)  # no column is left for the time
    sheet, sections, across = find_table(source, names, "TIME or a variable", log)
    traces_of = traces_across if across else traces_down
    traces = [trace for section in sections for trace in traces_of(sheet, section, names, log)]
    if not traces:
        raise sheet.error(
            Spot(sections[0].header, 0),
            "there are no rows of data, with a time and a value, under this header",
        )
    matched = match(sheet, traces, names, but, log)
    reader = _Reader(sheet, [trace for own in matched.values() for trace in own], log)
    series = {}
    for name, own in matched.items():
        points = sorted(reader.points(name, own), key=lambda point: point.time)
        if not points:
            what = "series" if own[0].is_labelled else "column"
            log.warn(sheet.at(*own[0].place), f"the {what} {name} is empty, and is passed over")
            continue
        _mention_mixed_periods(sheet, name, [point.tick for point in points], log)
        if len(own) > 1:
            _check_pieces(sheet, name, points, replicates, log)
        if not replicates:
            points = _one_for_each_time(sheet, name, points)
        series[name] = Series(np.array([p.time for p in points]), np.array([p.value for p in points]))
    return series


class _Reader:
    """Reads the cells of some traces, all by one decimal mark."""

    def __init__(self, sheet: Sheet, traces: list[RawSeries], log: Log) -> None:
        self._sheet, self._log = sheet, log
        ticks = (tick for clock in dict.fromkeys(trace.clock for trace in traces) for tick in clock.ticks)
        values = (spot for trace in traces for _, spot in trace.points)
        self._numbers = NumberReader(
            sheet, chain((t.spot for t in ticks if shows_decimal_mark(t)), values), log
        )
        self._times: dict[tuple[TimeAxis, ...], dict[TimeAxis, list[float]]] = {}

    def _read_clocks(self, clocks: tuple[TimeAxis, ...]) -> dict[TimeAxis, list[float]]:
        """Together, since a page of a table may be too short to show what its dates mean."""
        if clocks not in self._times:
            ticks = [tick for clock in clocks for tick in clock.ticks]
            times = iter(TimeReader(self._sheet, ticks, clocks[0].unit, self._log).read(self._numbers))
            self._times[clocks] = {clock: [next(times) for _ in clock.ticks] for clock in clocks}
            for clock, own in self._times[clocks].items():
                _require_no_new_year(self._sheet, clock.ticks, own)
        return self._times[clocks]

    def points(self, name: str, traces: list[RawSeries]) -> Iterator[_Point]:
        times = self._read_clocks(tuple(dict.fromkeys(trace.clock for trace in traces)))
        for trace in traces:
            own, ticks = times[trace.clock], trace.clock.ticks
            for i, spot in trace.points:
                if math.isnan(own[i]) and not is_gap(spot.cell):
                    raise self._sheet.error(ticks[i].spot, _why_no_time(ticks[i]))
            values = self._numbers.read_all([spot for _, spot in trace.points], name)
            for (i, _), value in zip(trace.points, values):
                if not math.isnan(value):
                    yield _Point(own[i], value, ticks[i], trace)


def _require_no_new_year(sheet: Sheet, ticks: list[TimeCell], times: list[float]) -> None:
    """A fiscal year may stand over Q3, Q4, Q1 and Q2, and be named for either of its calendar years."""
    steps = [later - earlier for earlier, later in pairwise(times)]
    back = next((tick for tick, step in zip(ticks[1:], steps) if tick.is_carried and step < 0), None)
    if back and any(step > 0 for step in steps):
        problem = "has no year of its own, and would go back in time"
        raise sheet.error(back.spot, f"{back.cell!r} {problem}; give each period its calendar year")


def _mention_mixed_periods(sheet: Sheet, name: str, ticks: list[TimeCell], log: Log) -> None:
    """A year among quarters may be their total, and 2000-02 among years may be three of them."""
    year = next((tick for tick in ticks if is_year(tick.cell)), None)
    shorter = (tick for tick in ticks if is_dated(tick.cell) and not _names_a_year(tick))
    if year and (part := next(shorter, None)):
        mix = f"both years, such as {shown(year.cell)}, and parts of years, such as {part.cell}"
        log.warn(sheet.at(*part.spot), f"{name} has {mix}; if some are totals or averages, remove them")


def _names_a_year(tick: TimeCell) -> bool:
    stamp = parse_date(tick.cell)
    return isinstance(stamp, Period) and stamp.per_year == 1


def _why_no_time(tick: TimeCell) -> str:
    text = shown(tick.cell)
    if is_gap(tick.cell):
        return "this row has values but no time; give it one"
    if part_of_year(text):
        return f"{text!r} is not a time, since it has no year; add a column headed YEAR"
    if text.startswith(("=", "#")):
        return f"{text!r} {why_no_number(text)}"
    return (
        f"{text!r} is not a time; write a number, a quarter (1956Q1), a month (1956-01) or a day (1956-01-31)"
    )


def _check_pieces(sheet: Sheet, name: str, points: list[_Point], replicates: bool, log: Log) -> None:
    """Several traces make one series if they are the pages of a table. Otherwise the user must know."""
    traces = list(dict.fromkeys(point.trace for point in points))
    labels = [label for label in dict.fromkeys(differences(traces)) if label]
    clash = next((b for a, b in pairwise(points) if a.time == b.time and a.trace is not b.trace), None)
    if clash and labels and clash.trace.is_labelled and replicates:
        raise sheet.error(clash.tick.spot, f"several series could be {name}; {how_to_choose(name, traces)}")
    if clash and replicates:
        advice = f"; if that is wrong, {how_to_choose(name, traces)}"
        log.warn(
            sheet.at(*clash.tick.spot), f"{name} has several series, which all count as observations{advice}"
        )
    elif not clash and len(labels) > 1:
        place = sheet.at(*traces[1].points[0][1])
        log.warn(place, f"{name} is pieced together from the series {listed(map(repr, labels), 4)}")


def _one_for_each_time(sheet: Sheet, name: str, points: list[_Point]) -> list[_Point]:
    kept = points[:1]
    for point in points[1:]:
        last = kept[-1]
        if point.time != last.time:
            kept.append(point)
        elif point.value != last.value:
            advice = "keep one value for each time"
            if point.trace.texts != last.trace.texts:
                advice = how_to_choose(name, list(dict.fromkeys(point.trace for point in points)))
            line, column = last.tick.spot.row.line, last.tick.spot.column + 1
            other = f"column {column}" if line == point.tick.spot.row.line else f"line {line}"
            problem = f"is also the time of {other}, with another value of {name}"
            raise sheet.error(point.tick.spot, f"{shown(point.tick.cell)!r} {problem}; {advice}")
    return kept
