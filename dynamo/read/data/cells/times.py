"""The times of a series, from all its cells together. The calendar counts in years, and a period from its start."""

import calendar
import math
import re
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple, TypeVar

from dynamo.ir.diagnostics import DynamoError, Log
from dynamo.read.data.cells.dates import YEAR, CalendarDate, Day, Period, YearAndNumber, parse_date
from dynamo.read.data.cells.numbers import NumberReader, is_number
from dynamo.read.data.cells.numeric_dates import decoded
from dynamo.read.data.sheet import Cell, Sheet, Spot, shown

# Excel's rule for a year of two digits: from this one up, it is of the 1900s.
_FIRST_OF_LAST_CENTURY = 30
# Excel's numbers for the days from 1927 to 2064.
_SERIAL_DAYS = (10_000, 60_000)
# Fewer dates than this may fall on the first, or on the last weekday, of their months by chance.
_FEWEST_IN_A_PATTERN = 3
_YEAR_WITH_POINT = re.compile(rf"\d{{4}}\.\d\d?|\d\d\.({YEAR})")

Kind = TypeVar("Kind", Period, YearAndNumber, Day)


class TimeCell(NamedTuple):
    """A cell that gives a time. It is not the one at `spot` if a year and a quarter were joined."""

    cell: Cell
    spot: Spot
    #: Whether its year was left blank, and is that of the tick before.
    is_carried: bool = False


def shows_decimal_mark(tick: TimeCell) -> bool:
    """2000.2 and 03.2000 are written for periods where numbers have decimal commas too."""
    return not _YEAR_WITH_POINT.fullmatch(shown(tick.cell))


class TimeReader:
    """Reads one column of times. `unit` is what its heading calls them: TIME, YEAR, QUARTER and so on."""

    def __init__(self, sheet: Sheet, ticks: Sequence[TimeCell], unit: str, log: Log) -> None:
        self._sheet, self._ticks, self._unit, self._log = sheet, ticks, unit, log

    def read(self, numbers: NumberReader) -> list[float]:
        """NaN where a cell is no time."""
        plain: dict[int, float] = {}
        stamps: dict[int, CalendarDate] = {}
        for i, tick in enumerate(self._ticks):
            if not shows_decimal_mark(tick):
                plain[i] = float(tick.cell)
            elif is_number(tick.cell):
                plain[i] = numbers.read(tick.spot, "the time")
            elif stamp := parse_date(tick.cell):
                stamps[i] = stamp
        if plain and not stamps:
            stamps = self._coded(plain)
        stamps = self._with_centuries(stamps)
        periods = _of_kind(stamps, Period) | self._pairs(_of_kind(stamps, YearAndNumber))
        times = plain | {i: _start(period) for i, period in periods.items()}
        times |= self._days(_of_kind(stamps, Day))
        return [times.get(i, math.nan) for i in range(len(self._ticks))]

    def _warn(self, i: int, remark: str) -> None:
        cell, spot, _ = self._ticks[i]
        self._log.warn(self._sheet.at(*spot), f"{shown(cell)!r} {remark}")

    def _error(self, i: int, problem: str) -> DynamoError:
        cell, spot, _ = self._ticks[i]
        return self._sheet.error(spot, f"{shown(cell)!r} {problem}")

    def _coded(self, plain: dict[int, float]) -> dict[int, CalendarDate]:
        """What numbers such as 2000.2, 562 or 20000131 stand for, if they are no plain times."""
        texts = [shown(self._ticks[i].cell).replace(",", ".") for i in plain]
        first = next(iter(plain))
        stamps = decoded(texts, self._unit)
        if stamps and self._unit in ("TIME", "YEAR"):
            self._warn(
                first, "is read as a plain number; if these are periods, write them as 2000Q1 or 2000-01"
            )
        elif stamps:
            self._warn(first, f"is read as {_spelt(stamps[0])}, and so on")
            return dict(zip(plain, stamps))
        elif self._unit == "DATE" and all(_SERIAL_DAYS[0] < t < _SERIAL_DAYS[1] for t in plain.values()):
            self._warn(first, "is read as a plain number; if it is a spreadsheet's day, format it as a date")
        return {}

    def _with_centuries(self, stamps: dict[int, CalendarDate]) -> dict[int, CalendarDate]:
        short = {i: stamp for i, stamp in stamps.items() if stamp.year < 100}
        full = {
            i: stamp._replace(year=stamp.year + (2000 if stamp.year < _FIRST_OF_LAST_CENTURY else 1900))
            for i, stamp in short.items()
        }
        if full:
            first = next(iter(full))
            self._warn(first, f"is taken to be in {full[first].year}: two digits mean 1930 to 2029")
        return stamps | full

    def _pairs(self, pairs: dict[int, YearAndNumber]) -> dict[int, Period]:
        if not pairs:
            return {}
        first, numbers = next(iter(pairs)), {int(pair.digits) for pair in pairs.values()}
        spans = all(len(p.digits) > 1 and str(p.year + 1).endswith(p.digits) for p in pairs.values())
        if spans and self._unit != "MONTH" and (len(numbers) > 1 or max(numbers) > 12):
            self._warn(first, f"is taken for a year that spans two, and read as {pairs[first].year}")
            return {i: Period(pair.year) for i, pair in pairs.items()}
        if max(numbers) > 4 or self._unit == "MONTH":
            per_year = 12
        elif any(len(pair.digits) > 1 for pair in pairs.values()):
            # Quarters are also written as their first months, 01 and 04.
            per_year = 4 if self._unit == "QUARTER" and numbers & {2, 3} else 12
        elif self._unit == "QUARTER" or pairs[first].separator == ":" or numbers == {1}:
            per_year = 4
        else:
            raise self._error(first, "may be a quarter or a month; head the column QUARTER or MONTH")
        return {
            i: Period(pair.year, int(pair.digits), per_year)
            for i, pair in pairs.items()
            if 1 <= int(pair.digits) <= per_year
        }

    def _days(self, days: dict[int, Day]) -> dict[int, float]:
        if not days:
            return {}
        dates = {}
        for i, day in (days | self._in_order(days)).items():
            try:
                dates[i] = date(day.year, day.month, day.day)
            except ValueError:
                raise self._error(i, "is no day of the calendar") from None
        if len({day.clock for day in days.values()}) == 1:
            if all(day.day == 1 for day in dates.values()):
                return self._months_begun(dates)
            if _are_ends(set(dates.values())):
                return self._periods_ended(dates)
            others = [i for i, day in dates.items() if not _is_end(day)]
            if others and len(dates) - len(others) >= max(_FEWEST_IN_A_PATTERN, len(others)):
                self._warn(
                    others[0],
                    "ends no month, as most of the dates do, so each is read as its own day, "
                    "and not as the period that it ends; if they are periods, write them as 2000Q1 or 2000-01",
                )
        return {i: _in_years(day, days[i].clock) for i, day in dates.items()}

    def _months_begun(self, dates: dict[int, date]) -> dict[int, float]:
        periods = {i: Period(day.year, day.month, 12) for i, day in dates.items()}
        months, first = {day.month for day in dates.values()}, next(iter(periods))
        if len(months) > 1 and months <= {3, 6, 9, 12}:
            advice = "if the dates stand for the quarters that end in these months, write them as 2000Q1"
            self._warn(first, f"is read as the month {_spelt(periods[first])}, and so on; {advice}")
        return {i: _start(period) for i, period in periods.items()}

    def _periods_ended(self, dates: dict[int, date]) -> dict[int, float]:
        """The years, quarters or months of which these are the last days."""
        months = {12 * day.year + day.month for day in dates.values()}
        length = next(length for length in (12, 3, 1) if all(month % length == 0 for month in months))
        periods = {i: Period(day.year, day.month // length, 12 // length) for i, day in dates.items()}
        earliest = min(months)
        if length < 12 and math.gcd(*(month - earliest for month in months)) != length:
            first = next(iter(periods))
            self._warn(first, f"is read as {_spelt(periods[first])}, the period that it ends, and so on")
        return {i: _start(period) for i, period in periods.items()}

    def _in_order(self, days: dict[int, Day]) -> dict[int, Day]:
        """Dates such as 01/02/2000, with month and day as the column shows them to be."""
        american = {i: day for i, day in days.items() if day.either_way}
        european = {i: day._replace(month=day.day, day=day.month) for i, day in american.items()}
        possible = [way for way in (american, european) if all(day.month <= 12 for day in way.values())]
        if american == european or len(possible) == 1:
            return possible[0] if possible else american
        if not possible:
            one, other = (next(i for i in way if way[i].month > 12) for way in (american, european))
            if one == other:
                return american
            lines = f"unlike {self._ticks[other].cell} on line {self._ticks[other].spot.row.line}"
            raise self._error(one, f"has the day before the month, {lines}; write dates as 2000-01-31")
        doubtful = next(i for i in american if american[i] != european[i])
        for way in possible:
            if all(day.day == 1 for day in way.values()) and len(set(way.values())) >= _FEWEST_IN_A_PATTERN:
                # The other way round these are the first days of January, which several years rule out.
                if len({day.year for day in way.values()}) == 1:
                    self._warn(doubtful, f"is read as {_spelt(way[doubtful])}, as if the dates were months")
                return way
        raise self._error(doubtful, "is not a time that shows which is the month; write it as 2000-01-31")


def _of_kind(stamps: dict[int, CalendarDate], kind: type[Kind]) -> dict[int, Kind]:
    return {i: stamp for i, stamp in stamps.items() if isinstance(stamp, kind)}


def _start(period: Period) -> float:
    return period.year + (period.number - 1) / period.per_year


def _in_years(day: date, clock: float) -> float:
    return day.year + (day.timetuple().tm_yday - 1 + clock) / (366 if calendar.isleap(day.year) else 365)


def _spelt(stamp: CalendarDate) -> str:
    if isinstance(stamp, Period):
        name = f"{stamp.year}Q{stamp.number}" if stamp.per_year == 4 else f"{stamp.year}-{stamp.number:02}"
        return f"{name} (TIME {_start(stamp):.7g})"
    return "{}-{:02}-{:02}".format(*stamp)


def _days_left(day: date) -> int:
    return calendar.monthrange(day.year, day.month)[1] - day.day


def _is_end(day: date) -> bool:
    """Whether it is the last day of its month or, as in markets, the last weekday."""
    return _days_left(day) <= (2 if day.weekday() == calendar.FRIDAY else 0)


def _are_ends(dates: set[date]) -> bool:
    if not any(map(_days_left, dates)):
        return True
    months = {(day.year, day.month) for day in dates}
    return len(months) == len(dates) >= _FEWEST_IN_A_PATTERN and all(map(_is_end, dates))
