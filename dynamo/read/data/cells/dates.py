"""What a single cell says of the calendar. What that means is often for its whole column to decide."""

import re
import unicodedata
from datetime import date
from typing import NamedTuple

from dynamo.read.data.cells.numbers import FLAGS, is_number
from dynamo.read.data.sheet import Cell
from dynamo.read.deck.cards import OPERATORS


class Period(NamedTuple):
    """A year, or a half, quarter or month of one."""

    year: int
    number: int = 1
    per_year: int = 1


class YearAndNumber(NamedTuple):
    """A year and a number, as in 2000:3 or 2000-01: a quarter, a month, or the year after."""

    year: int
    separator: str
    digits: str


class Day(NamedTuple):
    year: int
    month: int
    day: int
    #: The part of the day that has gone.
    clock: float = 0
    #: Whether month and day may have been written the other way round, as in 01/02/2000.
    either_way: bool = False


#: A year below 100 was written without its century.
CalendarDate = Period | YearAndNumber | Day

#: The numbers that may be taken for years.
YEAR = r"1[5-9]\d\d|2[0-4]\d\d"

# English, German, French, Spanish, Italian, Portuguese and Dutch, without accents.
_MONTHS = (
    "JANUARY JANUAR JANNER JANVIER ENERO GENNAIO JANEIRO JANUARI",
    "FEBRUARY FEBRUAR FEVRIER FEBRERO FEBBRAIO FEVEREIRO FEBRUARI",
    "MARCH MARZ MRZ MARS MARZO MARCO MAART MRT",
    "APRIL AVRIL ABRIL APRILE",
    "MAY MAI MAYO MAGGIO MAIO MEI",
    "JUNE JUNI JUIN JUNIO GIUGNO JUNHO",
    "JULY JULI JUILLET JULIO LUGLIO JULHO",
    "AUGUST AOUT AGOSTO AUGUSTUS",
    "SEPTEMBER SEPTEMBRE SEPTIEMBRE SETTEMBRE SETEMBRO",
    "OCTOBER OKTOBER OCTOBRE OCTUBRE OTTOBRE OUTUBRO",
    "NOVEMBER NOVEMBRE NOVIEMBRE NOVEMBRO",
    "DECEMBER DEZEMBER DECEMBRE DICIEMBRE DICEMBRE DEZEMBRO",
)
_MONTH_NUMBERS = {
    name[:length]: number
    for number, names in enumerate(_MONTHS, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "JUI"  # juin or juillet
}
_ROMAN = {"I": 1, "II": 2, "III": 3, "IV": 4}
_PER_YEAR = {"Q": 4, "QTR": 4, "QUARTER": 4, "QUARTAL": 4, "T": 4, "K": 4, "M": 12, "S": 2, "H": 2}
# No way to write a time is longer, and patterns need not be tried on whole sentences.
_LONGEST = 48

_PART = re.compile(
    r"(?P<letters>[A-Z]+) ?(?P<number>\d\d?)|(?P<first>\d)(?:\.|ST|ND|RD|TH)? ?(?P<last>[A-Z]+)"
)
_YEAR = re.compile(r"(?:YR|Y|X|FY ?)?(\d{4})")
_YEAR_FIRST = re.compile(r"(?P<year>\d{4})[-:./ ]{0,3}(?P<part>[A-Z].*)")
_YEAR_LAST = re.compile(r"(?P<part>\w.*?)[-:./ ,']{0,3}(?P<year>\d{4}|(?<=[-/. 'Q])\d\d)")
_PAIR = re.compile(r"(?P<year>\d{4})(?P<separator>[-:/ ])(?P<digits>\d\d?|\d{4})")
_PAIR_REVERSED = re.compile(r"(?P<digits>\d\d?)(?P<separator>[-/])(?P<year>\d{4})")
_WEEK = re.compile(r"(\d{4})[- ]?W(\d\d?)")
_CLOCK = re.compile(r"[ T](\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))? ?(AM|PM)? ?(?:Z|UTC|[-+]\d\d:?\d\d)?$")
_DAYS = (
    re.compile(r"(?P<year>\d{4})[-/.](?P<month>\d\d?|[A-Z]+)[-/.](?P<day>\d\d?)(?:/\d{4}-\d\d-\d\d)?"),
    re.compile(r"(?P<day>\d\d?)\. ?(?P<month>\d\d?)\. ?(?P<year>\d{4}|\d\d)"),
    re.compile(r"(?P<day>\d\d?)[-. ]{0,2}(?P<month>[A-Z]{3,})[-., ]{0,2}(?P<year>\d{4}|\d\d)"),
    re.compile(r"(?:[A-Z]+DAY, )?(?P<month>[A-Z]{3,})\.? (?P<day>\d\d?),? (?P<year>\d{4})"),
    re.compile(r"(?P<month>\d\d?)(?P<either_way>[-/])(?P<day>\d\d?)[-/](?P<year>\d{4}|\d\d)"),
)
# DataBank repeats a period as its code: 1960 [YR1960].
_SUFFIX = re.compile(rf"(?<=\d)(?: ?\[\w+\]|{FLAGS})$")


def unaccented(text: str) -> str:
    """In upper case."""
    if text.isascii():
        return text.upper()
    letters = unicodedata.normalize("NFKD", text.translate(OPERATORS))
    return "".join(letter for letter in letters if not unicodedata.combining(letter)).upper()


def part_of_year(text: str) -> tuple[int, int] | None:
    """The number of a half, a quarter or a month such as Q2, IV or March, and how many a year has."""
    text = unaccented(text).rstrip(".")
    if text in _MONTH_NUMBERS:
        return _MONTH_NUMBERS[text], 12
    if text in _ROMAN:
        return _ROMAN[text], 4
    if found := _PART.fullmatch(text):
        number, per_year = int(found["number"] or found["first"]), found["letters"] or found["last"]
        if 1 <= number <= _PER_YEAR.get(per_year, 0):
            return number, _PER_YEAR[per_year]
    return None


def parse_date(cell: Cell) -> CalendarDate | None:
    """None for a plain number too."""
    if not isinstance(cell, str) or len(cell) > _LONGEST or cell.isdecimal():
        return None
    text = " ".join(unaccented(_SUFFIX.sub("", cell.removeprefix("'"))).split())
    return _day(text) or _period(text)


def is_time(cell: Cell) -> bool:
    """A number or a stamp. It is also what tells a row of data from one of words."""
    return is_number(cell) or parse_date(cell) is not None


def is_dated(cell: Cell) -> bool:
    """Whether it is a period or a day, and no plain number."""
    return not is_number(cell) and parse_date(cell) is not None


def is_year(cell: Cell) -> bool:
    return bool(re.fullmatch(rf"({YEAR})(\.0)?", str(cell)))


def _day(text: str) -> Day | None:
    clock = 0.0
    if found := _CLOCK.search(text):
        hours = int(found[1]) % 12 + (12 if found[4] == "PM" else 0) if found[4] else int(found[1])
        clock = (hours + int(found[2]) / 60 + float(found[3] or 0) / 3600) / 24
        text = text[: found.start()]
    for pattern in _DAYS:
        if found := pattern.fullmatch(text):
            month = int(found["month"]) if found["month"].isdecimal() else _MONTH_NUMBERS.get(found["month"])
            if month is not None:
                either_way = "either_way" in pattern.groupindex
                return Day(int(found["year"]), month, int(found["day"]), clock, either_way)
    return None


def _period(text: str) -> CalendarDate | None:
    if found := _YEAR.fullmatch(text):
        return Period(int(found[1]))
    if found := _PAIR.fullmatch(text) or _PAIR_REVERSED.fullmatch(text):
        return YearAndNumber(int(found["year"]), found["separator"], found["digits"])
    if found := _WEEK.fullmatch(text):
        try:
            monday = date.fromisocalendar(int(found[1]), int(found[2]), 1)
        except ValueError:
            return None
        return Day(monday.year, monday.month, monday.day)
    for pattern in (_YEAR_FIRST, _YEAR_LAST):
        if (found := pattern.fullmatch(text)) and (part := part_of_year(found["part"])):
            return Period(int(found["year"]), *part)
    return None
