"""Numbers that stand for periods or days: 2000.2, 562, 12.2000, 200012, 20001231."""

import re

from dynamo.read.data.cells.dates import YEAR, CalendarDate, Day, Period

_MONTH = "0[1-9]|1[0-2]"


def decoded(texts: list[str], unit: str) -> list[CalendarDate]:
    """What the numbers stand for, if all follow one code. `unit` is what their heading calls them."""
    quarters = _periods(rf"({YEAR})\.0?([1-4])", texts, per_year=4)
    if quarters and (unit == "QUARTER" or (unit != "MONTH" and _go_round(quarters))):
        return [*quarters]
    if any(".0" in text for text in texts):
        # As a number, October loses its zero: 2000.09, 2000.1, 2000.11.
        months = _periods(rf"({YEAR})\.({_MONTH})", [text.ljust(7, "0") for text in texts], per_year=12)
    else:
        months = _periods(rf"({YEAR})\.([1-9]|1[0-2])", texts, per_year=12)
    if months and (unit == "MONTH" or _go_round(months)):
        return [*months]
    if unit == "QUARTER":
        # Old tables write 563, 564, 571. Within one year these could as well be a count.
        dated = [f"19{text}" if len(text) == 3 else text for text in texts]
        quarters = _periods(rf"({YEAR})0?([1-4])", dated, per_year=4)
        if len({quarter.year for quarter in quarters}) > 1 or (quarters and dated == texts):
            return [*quarters]
    if unit == "TIME":
        return []
    if all(re.fullmatch(rf"({_MONTH})\.({YEAR})", text) for text in texts):
        return [Period(int(text[3:]), int(text[:2]), 12) for text in texts]
    if all(re.fullmatch(rf"({YEAR})({_MONTH})[0-3]\d", text) for text in texts):
        return [Day(int(text[:4]), int(text[4:6]), int(text[6:])) for text in texts]
    return [*_periods(f"({YEAR})({_MONTH})", texts, per_year=12)]


def _periods(pattern: str, texts: list[str], per_year: int) -> list[Period]:
    """Empty unless every text fits the pattern, whose groups are the year and the period's number."""
    periods = []
    for text in texts:
        if not (found := re.fullmatch(pattern, text)):
            return []
        periods.append(Period(int(found[1]), int(found[2]), per_year))
    return periods


def _go_round(periods: list[Period]) -> bool:
    """Whether they fill a year and go on to another, as decimal years would not."""
    numbers, years = {period.number for period in periods}, {period.year for period in periods}
    return len(years) > 1 and len(numbers) == periods[0].per_year
