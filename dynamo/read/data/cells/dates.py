"""The date or the period in one cell. What that means is often for its whole column to decide."""

import re
import unicodedata
from datetime import date
from typing import NamedTuple

from dynamo.read.data.cells.numbers import FLAGS, is_number
from dynamo.read.data.sheet import Cell, shown
from dynamo.read.decoding import OPERATORS

#: How many a year has.
HALVES, QUARTERS, MONTHS = 2, 4, 12
_MOST_WEEKS = 53


class Period(NamedTuple):
    """A year, or a half, quarter or month of one."""

    year: int
    number: int = 1
    per_year: int = 1

    @property
    def start(self) -> float:
        """In years."""
        return self.year + (self.number - 1) / self.per_year


class PartOfYear(NamedTuple):
    """A half, a quarter or a month, of no year in particular."""

    number: int
    per_year: int


class YearAndNumber(NamedTuple):
    """A year and a number, as in 2000:3 or 2000-01: a quarter, a month, or the year after."""

    year: int
    separator: str
    digits: str

    @property
    def number(self) -> int:
        return int(self.digits)


class Day(NamedTuple):
    year: int
    month: int
    day: int
    #: The part of the day that has gone.
    time_of_day: float = 0
    #: Whether month and day may have been written the other way round, as in 01/02/2000.
    either_way: bool = False


#: A year below 100 was written without its century.
CalendarDate = Period | YearAndNumber | Day

#: The numbers that may be taken for years.
YEAR = r"1[5-9]\d\d|2[0-4]\d\d"

# English, German, French, Spanish, Italian, Portuguese and Dutch, without accents.
_MONTH_NAMES = (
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
# Each name, and each start of it that has three letters or more.
_MONTH_NUMBERS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "JUI"  # juin or juillet
}
_ROMAN = {"I": 1, "II": 2, "III": 3, "IV": 4}
_PER_YEAR = {
    **dict.fromkeys(["S", "H"], HALVES),
    **dict.fromkeys(["Q", "QTR", "QUARTER", "QUARTAL", "T", "K"], QUARTERS),
    "M": MONTHS,
}
_LETTERS = {HALVES: "S", QUARTERS: "Q", MONTHS: "M"}
# By the unit of a column of plain numbers: the letter of its periods, and the last of them.
_NUMBERED_PERIODS = {"QUARTER": ("Q", QUARTERS), "MONTH": ("M", MONTHS), "WEEK": ("W", _MOST_WEEKS)}
# No way to write a time is longer, and patterns need not be tried on whole sentences.
_LONGEST = 48

# Q2 or 2nd Quarter.
_PART = re.compile(
    r"(?P<letters>[A-Z]+) ?(?P<number>\d\d?)|(?P<ordinal>\d)(?:\.|ST|ND|RD|TH)? ?(?P<word>[A-Z]+)"
)
_YEAR = re.compile(r"(?:YR|Y|X|FY ?)?(?P<year>\d{4})")
_YEAR_FIRST = re.compile(r"(?P<year>\d{4})[-:./ ]{0,3}(?P<part>[A-Z].*)")
_YEAR_LAST = re.compile(r"(?P<part>\w.*?)[-:./ ,']{0,3}(?P<year>\d{4}|(?<=[-/. 'Q])\d\d)")
_PAIR = re.compile(r"(?P<year>\d{4})(?P<separator>[-:/ ])(?P<digits>\d\d?|\d{4})")
_PAIR_REVERSED = re.compile(r"(?P<digits>\d\d?)(?P<separator>[-/])(?P<year>\d{4})")
_WEEK = re.compile(r"(?P<year>\d{4})[- ]?W(?P<week>\d\d?)")
_TIME_OF_DAY = re.compile(
    r"[ T](?P<hours>\d\d?):(?P<minutes>\d\d)(?::(?P<seconds>\d\d(?:\.\d+)?))? ?(?P<half>AM|PM)?"
    r" ?(?:Z|UTC|[-+]\d\d:?\d\d)?$"
)
# 2000-01-31; 31.01.2000; 31 Jan 2000; Monday, January 31, 2000; 1/31/2000 or 31/1/2000.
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
    """The text in upper case, and without accents."""
    if text.isascii():
        return text.upper()
    letters = unicodedata.normalize("NFKD", text.translate(OPERATORS))
    return "".join(letter for letter in letters if not unicodedata.combining(letter)).upper()


def part_of_year(text: str) -> PartOfYear | None:
    """The half, quarter or month that a text such as Q2, IV or March names."""
    text = unaccented(text).rstrip(".")
    if text in _MONTH_NUMBERS:
        return PartOfYear(_MONTH_NUMBERS[text], MONTHS)
    if text in _ROMAN:
        return PartOfYear(_ROMAN[text], QUARTERS)
    if found := _PART.fullmatch(text):
        number = int(found["number"] or found["ordinal"])
        per_year = _PER_YEAR.get(found["letters"] or found["word"], 0)
        if 1 <= number <= per_year:
            return PartOfYear(number, per_year)
    return None


def period_code(cell: Cell, unit: str) -> str:
    """`Q2`, `M11` or `W5`, for a cell that gives a part of a year which stands elsewhere; else empty.

    A plain number is one only if `unit`, which is what its heading calls it, says so.
    """
    text = shown(cell)
    if part := part_of_year(text):
        return f"{_LETTERS[part.per_year]}{part.number}"
    if unit in _NUMBERED_PERIODS and len(text) <= 2 and text.isdecimal():
        letter, last = _NUMBERED_PERIODS[unit]
        if 1 <= int(text) <= last:
            return f"{letter}{int(text)}"
    return ""


def parse_date(cell: Cell) -> CalendarDate | None:
    """The day or the period that a cell gives. A plain number gives none."""
    if not isinstance(cell, str) or len(cell) > _LONGEST or cell.isdecimal():
        return None
    text = " ".join(unaccented(_SUFFIX.sub("", cell.removeprefix("'"))).split())
    return _day(text) or _period(text)


def is_figure(cell: Cell) -> bool:
    """Whether it is a number or a date. Any figure could be a time, and figures tell data from words."""
    return is_number(cell) or parse_date(cell) is not None


def is_date(cell: Cell) -> bool:
    """Whether it is a period or a day, and no plain number."""
    return not is_number(cell) and parse_date(cell) is not None


def is_year(cell: Cell) -> bool:
    """Whether it is a plain number that may be taken for a year."""
    return bool(re.fullmatch(rf"({YEAR})(\.0)?", str(cell)))


def _day(text: str) -> Day | None:
    time_of_day = 0.0
    if found := _TIME_OF_DAY.search(text):
        time_of_day = _share_of_day(found)
        text = text[: found.start()]
    for pattern in _DAYS:
        if found := pattern.fullmatch(text):
            month = int(found["month"]) if found["month"].isdecimal() else _MONTH_NUMBERS.get(found["month"])
            if month is not None:
                either_way = "either_way" in pattern.groupindex
                return Day(int(found["year"]), month, int(found["day"]), time_of_day, either_way)
    return None


def _share_of_day(time: re.Match[str]) -> float:
    hours = int(time["hours"])
    if time["half"] == "AM":
        hours = hours % 12
    elif time["half"] == "PM":
        hours = hours % 12 + 12
    return (hours + int(time["minutes"]) / 60 + float(time["seconds"] or 0) / 3600) / 24


def _period(text: str) -> CalendarDate | None:
    """A week is given as its Monday."""
    if found := _YEAR.fullmatch(text):
        return Period(int(found["year"]))
    if found := _PAIR.fullmatch(text) or _PAIR_REVERSED.fullmatch(text):
        return YearAndNumber(int(found["year"]), found["separator"], found["digits"])
    if found := _WEEK.fullmatch(text):
        try:
            monday = date.fromisocalendar(int(found["year"]), int(found["week"]), day=1)
        except ValueError:
            return None
        return Day(monday.year, monday.month, monday.day)
    for pattern in (_YEAR_FIRST, _YEAR_LAST):
        found = pattern.fullmatch(text)
        if found and (part := part_of_year(found["part"])):
            return Period(int(found["year"]), part.number, part.per_year)
    return None
