"""The times of a series, from all its cells together. The calendar counts in years, and a period from its start."""

import calendar
import math
import re
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple, TypeVar

from dynamo.ir.diagnostics import DynamoError, Log
from dynamo.read.data.cells.dates import (
    MONTHS,
    QUARTERS,
    YEAR,
    CalendarDate,
    Day,
    Period,
    YearAndNumber,
    parse_date,
)
from dynamo.read.data.cells.numbers import NumberReader, is_number
from dynamo.read.data.cells.numeric_dates import numeric_dates
from dynamo.read.data.sheet import Cell, Sheet, Spot, shown

# Excel's rule for a year of two digits: from this one up, it is of the 1900s.
_FIRST_OF_LAST_CENTURY = 30
# Excel's numbers for the days from 1927 to 2064.
_FIRST_SERIAL_DAY, _LAST_SERIAL_DAY = 10_000, 60_000
# Fewer dates than this may fall on the first, or on the last weekday, of their months by chance.
_FEWEST_IN_A_PATTERN = 3
_YEAR_WITH_POINT = re.compile(rf"\d{{4}}\.\d\d?|\d\d\.({YEAR})")
_MONTHS_THAT_END_QUARTERS = {3, 6, 9, 12}
_WRITE_AS_PERIODS = "write them as 2000Q1 or 2000-01"

_Form = TypeVar("_Form", Period, YearAndNumber, Day)


class TimeCell(NamedTuple):
    """A cell that gives a time. It is not the one at `spot` if a year and a quarter were joined."""

    cell: Cell
    spot: Spot
    #: Whether its year was left blank, and is that of the cell before.
    is_carried: bool = False

    @property
    def follows_decimal_mark(self) -> bool:
        """2000.2 and 03.2000 do not: periods are written so where numbers have decimal commas too."""
        return not _YEAR_WITH_POINT.fullmatch(shown(self.cell))


class TimeReader:
    """Reads one column or row of times. `unit` is what its heading calls them: TIME, YEAR, QUARTER and so on.

    Its dictionaries are keyed by a cell's place among the `cells`.
    """

    def __init__(self, sheet: Sheet, cells: Sequence[TimeCell], unit: str, log: Log) -> None:
        self._sheet, self._cells, self._unit, self._log = sheet, cells, unit, log

    def read(self, numbers: NumberReader) -> list[float]:
        """The TIME of each cell, or NaN for one that is no time."""
        plain: dict[int, float] = {}
        dates: dict[int, CalendarDate] = {}
        for i, time in enumerate(self._cells):
            if not time.follows_decimal_mark:
                plain[i] = float(time.cell)
            elif is_number(time.cell):
                plain[i] = numbers.read(time.spot, "the time")
            elif parsed := parse_date(time.cell):
                dates[i] = parsed
        if plain and not dates:
            dates = self._numbers_as_dates(plain)
        dates = self._with_centuries(dates)
        periods = _of_form(dates, Period) | self._pairs_as_periods(_of_form(dates, YearAndNumber))
        times = plain | _starts(periods) | self._times_of_days(_of_form(dates, Day))
        return [times.get(i, math.nan) for i in range(len(self._cells))]

    def _warn(self, i: int, remark: str) -> None:
        time = self._cells[i]
        self._log.warn(self._sheet.position(time.spot), f"{shown(time.cell)!r} {remark}")

    def _error(self, i: int, problem: str) -> DynamoError:
        time = self._cells[i]
        return self._sheet.error(time.spot, f"{shown(time.cell)!r} {problem}")

    def _numbers_as_dates(self, plain: dict[int, float]) -> dict[int, CalendarDate]:
        """What numbers such as 2000.2, 562 or 20000131 stand for, if they are no plain times."""
        first = min(plain)
        dates = numeric_dates([shown(self._cells[i].cell).replace(",", ".") for i in plain], self._unit)
        if dates and self._unit in ("TIME", "YEAR"):
            self._warn(first, f"is read as a plain number; if these are periods, {_WRITE_AS_PERIODS}")
        elif dates:
            self._warn(first, f"is read as {_spelt(dates[0])}, and so on")
            return dict(zip(plain, dates))
        elif self._unit == "DATE" and all(_FIRST_SERIAL_DAY < t < _LAST_SERIAL_DAY for t in plain.values()):
            self._warn(first, "is read as a plain number; if it is a spreadsheet's day, format it as a date")
        return {}

    def _with_centuries(self, dates: dict[int, CalendarDate]) -> dict[int, CalendarDate]:
        completed: dict[int, CalendarDate] = {}
        for i, written in dates.items():
            if written.year < 100:
                century = 2000 if written.year < _FIRST_OF_LAST_CENTURY else 1900
                completed[i] = written._replace(year=century + written.year)
        if completed:
            first = min(completed)
            self._warn(first, f"is taken to be in {completed[first].year}: two digits mean 1930 to 2029")
        return dates | completed

    def _pairs_as_periods(self, pairs: dict[int, YearAndNumber]) -> dict[int, Period]:
        """Such as 2000:3, 2000-01 or 1956/57. A number that is no period of a year is left out."""
        if not pairs:
            return {}
        if self._span_two_years(pairs):
            first = min(pairs)
            self._warn(first, f"is taken for a year that spans two, and read as {pairs[first].year}")
            return {i: Period(pair.year) for i, pair in pairs.items()}
        per_year = self._periods_per_year(pairs)
        return {
            i: Period(pair.year, pair.number, per_year)
            for i, pair in pairs.items()
            if 1 <= pair.number <= per_year
        }

    def _span_two_years(self, pairs: dict[int, YearAndNumber]) -> bool:
        """Whether each number is the end of the next year. 2000-01 by itself is a month."""
        if self._unit == "MONTH":
            return False
        if not all(
            len(pair.digits) > 1 and str(pair.year + 1).endswith(pair.digits) for pair in pairs.values()
        ):
            return False
        numbers = {pair.number for pair in pairs.values()}
        return len(numbers) > 1 or max(numbers) > MONTHS

    def _periods_per_year(self, pairs: dict[int, YearAndNumber]) -> int:
        first, numbers = min(pairs), {pair.number for pair in pairs.values()}
        if max(numbers) > QUARTERS or self._unit == "MONTH":
            return MONTHS
        if any(len(pair.digits) > 1 for pair in pairs.values()):
            # Quarters are also written as their first months, 01 and 04.
            return QUARTERS if self._unit == "QUARTER" and numbers & {2, 3} else MONTHS
        if self._unit == "QUARTER" or pairs[first].separator == ":" or numbers == {1}:
            return QUARTERS
        raise self._error(first, "may be a quarter or a month; head the column QUARTER or MONTH")

    def _times_of_days(self, days: dict[int, Day]) -> dict[int, float]:
        """Days that all begin months, or all end them, stand for periods. Any others stand for themselves."""
        if not days:
            return {}
        dates = {}
        for i, day in (days | self._with_month_and_day_settled(days)).items():
            try:
                dates[i] = date(day.year, day.month, day.day)
            except ValueError:
                raise self._error(i, "is no day of the calendar") from None
        if len({day.time_of_day for day in days.values()}) == 1:
            if all(day.day == 1 for day in dates.values()):
                return _starts(self._months_begun(dates))
            if _all_end_months(set(dates.values())):
                return _starts(self._periods_ended(dates))
            self._warn_if_most_end_months(dates)
        return {i: _in_years(day, days[i].time_of_day) for i, day in dates.items()}

    def _warn_if_most_end_months(self, dates: dict[int, date]) -> None:
        others = [i for i, day in dates.items() if not _ends_month(day)]
        if others and len(dates) - len(others) >= max(_FEWEST_IN_A_PATTERN, len(others)):
            self._warn(
                others[0],
                "ends no month, as most of the dates do, so each is read as its own day, "
                f"and not as the period that it ends; if they are periods, {_WRITE_AS_PERIODS}",
            )

    def _months_begun(self, dates: dict[int, date]) -> dict[int, Period]:
        periods = {i: Period(day.year, day.month, MONTHS) for i, day in dates.items()}
        months = {day.month for day in dates.values()}
        if len(months) > 1 and months <= _MONTHS_THAT_END_QUARTERS:
            first = min(periods)
            advice = "if the dates stand for the quarters that end in these months, write them as 2000Q1"
            self._warn(first, f"is read as the month {_spelt(periods[first])}, and so on; {advice}")
        return periods

    def _periods_ended(self, dates: dict[int, date]) -> dict[int, Period]:
        """The years, quarters or months of which these are the last days."""
        months = {MONTHS * day.year + day.month for day in dates.values()}
        length = next(length for length in (12, 3, 1) if all(month % length == 0 for month in months))
        periods = {i: Period(day.year, day.month // length, MONTHS // length) for i, day in dates.items()}
        earliest = min(months)
        spacing = math.gcd(*(month - earliest for month in months))
        if length < MONTHS and spacing != length:
            first = min(periods)
            self._warn(first, f"is read as {_spelt(periods[first])}, the period that it ends, and so on")
        return periods

    def _with_month_and_day_settled(self, days: dict[int, Day]) -> dict[int, Day]:
        """Dates such as 01/02/2000, with month and day as the column shows them to be."""
        american = {i: day for i, day in days.items() if day.either_way}
        european = {i: day._replace(month=day.day, day=day.month) for i, day in american.items()}
        not_american = [i for i, day in american.items() if day.month > MONTHS]
        not_european = [i for i, day in european.items() if day.month > MONTHS]
        if not_american and not_european and not_american[0] != not_european[0]:
            other = self._cells[not_european[0]]
            problem = f"has the day before the month, unlike {other.cell} on line {other.spot.row.line}"
            raise self._error(not_american[0], f"{problem}; write dates as 2000-01-31")
        if not_european or american == european:
            return american
        if not_american:
            return european
        doubtful = next(i for i in american if american[i] != european[i])
        for way in (american, european):
            if all(day.day == 1 for day in way.values()) and len(set(way.values())) >= _FEWEST_IN_A_PATTERN:
                # The other way round these are the first days of January, which several years rule out.
                if len({day.year for day in way.values()}) == 1:
                    self._warn(doubtful, f"is read as {_spelt(way[doubtful])}, as if the dates were months")
                return way
        raise self._error(doubtful, "is not a time that shows which is the month; write it as 2000-01-31")


def _of_form(dates: dict[int, CalendarDate], form: type[_Form]) -> dict[int, _Form]:
    return {i: each for i, each in dates.items() if isinstance(each, form)}


def _starts(periods: dict[int, Period]) -> dict[int, float]:
    return {i: period.start for i, period in periods.items()}


def _in_years(day: date, time_of_day: float) -> float:
    days_gone = day.timetuple().tm_yday - 1 + time_of_day
    return day.year + days_gone / (366 if calendar.isleap(day.year) else 365)


def _spelt(read: CalendarDate) -> str:
    """A day or a period, as a message shows how it was read."""
    if isinstance(read, Day):
        return f"{read.year}-{read.month:02}-{read.day:02}"
    assert isinstance(read, Period)
    name = f"{read.year}Q{read.number}" if read.per_year == QUARTERS else f"{read.year}-{read.number:02}"
    return f"{name} (TIME {read.start:.7g})"


def _days_left(day: date) -> int:
    _, days_in_month = calendar.monthrange(day.year, day.month)
    return days_in_month - day.day


def _ends_month(day: date) -> bool:
    """Whether it is the last day of its month or, as in markets, the last weekday."""
    weekend = 2 if day.weekday() == calendar.FRIDAY else 0
    return _days_left(day) <= weekend


def _all_end_months(dates: set[date]) -> bool:
    """Last weekdays count only if there are enough of them, and one to a month."""
    if not any(map(_days_left, dates)):
        return True
    months = {(day.year, day.month) for day in dates}
    return len(months) == len(dates) >= _FEWEST_IN_A_PATTERN and all(map(_ends_month, dates))
