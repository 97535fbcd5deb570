"""Numbers that stand for periods or days: 2000.2, 562, 12.2000, 200012, 20001231."""

import re
from collections.abc import Sequence

from dynamo.read.data.cells.dates import MONTHS, QUARTERS, YEAR, CalendarDate, Day, Period

_YEAR = rf"(?P<year>{YEAR})"
_MONTH = r"(?P<number>0[1-9]|1[0-2])"


def numeric_dates(texts: list[str], unit: str) -> Sequence[CalendarDate]:
    """What the numbers stand for, if all follow one code; else nothing. `unit` is what their heading calls them."""
    quarters = _periods(rf"{_YEAR}\.0?(?P<number>[1-4])", texts, QUARTERS)
    if quarters and (unit == "QUARTER" or (unit != "MONTH" and _fill_a_year(quarters))):
        return quarters
    months = _months_after_a_point(texts)
    if months and (unit == "MONTH" or _fill_a_year(months)):
        return months
    if unit == "QUARTER" and (quarters := _quarters_without_a_point(texts)):
        return quarters
    if unit == "TIME":
        return []
    return (
        _periods(rf"{_MONTH}\.{_YEAR}", texts, MONTHS)
        or _days(texts)
        or _periods(_YEAR + _MONTH, texts, MONTHS)
    )


def _months_after_a_point(texts: list[str]) -> list[Period]:
    if not any(".0" in text for text in texts):
        return _periods(rf"{_YEAR}\.(?P<number>[1-9]|1[0-2])", texts, MONTHS)
    # As a number, October loses its zero: 2000.09, 2000.1, 2000.11.
    padded = [text.ljust(len("2000.10"), "0") for text in texts]
    return _periods(rf"{_YEAR}\.{_MONTH}", padded, MONTHS)


def _quarters_without_a_point(texts: list[str]) -> list[Period]:
    """Such as 19563. Old tables write 563, 564, 571; within one year, those could as well be a count."""
    with_century = [f"19{text}" if len(text) == 3 else text for text in texts]
    quarters = _periods(rf"{_YEAR}0?(?P<number>[1-4])", with_century, QUARTERS)
    if with_century == texts or len({quarter.year for quarter in quarters}) > 1:
        return quarters
    return []


def _periods(pattern: str, texts: list[str], per_year: int) -> list[Period]:
    found = _all_matches(pattern, texts)
    return [Period(int(each["year"]), int(each["number"]), per_year) for each in found]


def _days(texts: list[str]) -> list[Day]:
    found = _all_matches(rf"{_YEAR}{_MONTH}(?P<day>[0-3]\d)", texts)
    return [Day(int(each["year"]), int(each["number"]), int(each["day"])) for each in found]


def _all_matches(pattern: str, texts: list[str]) -> list[re.Match[str]]:
    """Empty unless every text fits the pattern."""
    matches = []
    for text in texts:
        found = re.fullmatch(pattern, text)
        if not found:
            return []
        matches.append(found)
    return matches


def _fill_a_year(periods: list[Period]) -> bool:
    """Whether they have every period of a year and go on to another year, as decimal years would not."""
    numbers, years = {period.number for period in periods}, {period.year for period in periods}
    return len(years) > 1 and len(numbers) == periods[0].per_year
