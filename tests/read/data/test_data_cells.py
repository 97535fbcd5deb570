"""Times and numbers in data files."""

import random
from datetime import date, timedelta

import pandas as pd
import pytest
from data_files import assert_said, read, refusal


def times(saved, heading, cells):
    rows = "".join(f"{cell}\t{i}\n" for i, cell in enumerate(cells.split("|")))
    series, warnings = read(saved(f"{heading}\tY\n{rows}"))
    return sorted(series["Y"], key=series["Y"].get), warnings


def in_years(text):
    day = date.fromisoformat(text)
    start, end = date(day.year, 1, 1), date(day.year + 1, 1, 1)
    return day.year + (day - start) / (end - start)


@pytest.mark.parametrize(
    ("heading", "cells", "expected"),
    [
        ("DATE", "2000-03-31|2000-06-30|2000-09-30", [2000, 2000.25, 2000.5]),
        ("DATE", "2000-12-31|2002-12-31", [2000, 2002]),
        ("DATE", "2000-01-31|2000-02-29|2000-03-31", [2000, 2000 + 1 / 12, 2000 + 2 / 12]),
        ("DATE", "2000-03-31|2000-06-30|2000-09-29|2000-12-29", [2000, 2000.25, 2000.5, 2000.75]),
        ("DATE", "31.03.2000|30.06.2000", [2000, 2000.25]),
        ("DATE", "3/31/2000|6/30/2000", [2000, 2000.25]),
        ("DATE", "31/03/2000 00:00|30/06/2000 00:00", [2000, 2000.25]),
        ("DATE", "7/1/2000|10/1/2000|1/1/2001", [2000.5, 2000.75, 2001]),
        ("DATE", "01/07/2000|01/10/2000|01/01/2001", [2000.5, 2000.75, 2001]),
        ("DATE", "1/1/2000|1/1/2001", [2000, 2001]),
        ("DATE", "1 Jul 2000|October 1, 2000|01-Jan-2001|2001/04/01", [2000.5, 2000.75, 2001, 2001.25]),
        ("DATE", "2000-01-31|2000-02-01|2000-02-02", ["2000-01-31", "2000-02-01", "2000-02-02"]),
        ("DATE", "2000-01-03|2001-01-05", ["2000-01-03", "2001-01-05"]),
        ("DATE", "05/01/2000|12/01/2000|19/01/2000", ["2000-01-05", "2000-01-12", "2000-01-19"]),
        ("DATE", "2001-01-01T00:00:00|2001-01-01T12:00:00", [2001, 2001 + 0.5 / 365]),
        ("WEEK", "2015-W01|2015-W02", ["2014-12-29", "2015-01-05"]),
        ("WEEK", "2000-01-03/2000-01-09", ["2000-01-03"]),
        ("Month", "Jan 2000|July 2000|2001 Apr|Okt. 2001|janv.-2002", [2000, 2000.5, 2001.25, 2001.75, 2002]),
        ("Monat", "März 2000|août 2000", [2000 + 2 / 12, 2000 + 7 / 12]),
        ("Period", "2000M1|2000-M07|2001-04|10/2001", [2000, 2000.5, 2001.25, 2001.75]),
        (
            "Period",
            "2000 Q2|Q3 2000|4Q2000|2001-S2|2002 II|2003T3",
            [2000.25, 2000.5, 2000.75, 2001.5, 2002.25, 2003.5],
        ),
        ("Period", "2000:3|2000:4", [2000.5, 2000.75]),
        ("Period", "2000:4|2000:7", [2000.25, 2000.5]),
        ("Quarter", "2000-2|2000-3", [2000.25, 2000.5]),
        ("Quarter", "2000-01|2000-04", [2000, 2000.25]),
        ("Quarter", "2000.25|2000.5", [2000.25, 2000.5]),
        ("Quarter", "1|2|3|4|5", [1, 2, 3, 4, 5]),
        ("Quarter", "1|2|3", [1, 2, 3]),
        ("Quarter", "101|102", [101, 102]),
        ("TIME", "2000.1|2000.2", [2000.1, 2000.2]),
        ("TIME", "200001|200002", [200001, 200002]),
    ],
)
def test_times(heading, cells, expected, saved):
    expected = [in_years(time) if isinstance(time, str) else time for time in expected]
    assert times(saved, heading, cells) == (pytest.approx(expected, abs=1e-10), [])


@pytest.mark.parametrize(
    ("heading", "cells", "expected", "said"),
    [
        ("Quarter", "2000.1|2000.2|2001.1", [2000, 2000.25, 2001], "'2000.1' is read as 2000Q1"),
        ("Quartal", "2000,3|2000,4", [2000.5, 2000.75], "is read as 2000Q3"),
        ("Quarter", "564|571", [1956.75, 1957], "is read as 1956Q4"),
        ("Quarter", "20001|20002", [2000, 2000.25], "is read as 2000Q1"),
        ("Date", "2000.2|2000.3|2000.4|2001.1", [2000.25, 2000.5, 2000.75, 2001], "is read as 2000Q2"),
        ("Year", "2000.2|2000.3|2000.4|2001.1", [2000.2, 2000.3, 2000.4, 2001.1], "if these are periods"),
        ("Month", "2000.07|2000.1", [2000.5, 2000.75], "is read as 2000-07"),
        ("Monat", "07.2000|10.2000", [2000.5, 2000.75], "is read as 2000-07"),
        ("Month", "200007|200010", [2000.5, 2000.75], "is read as 2000-07"),
        ("Date", "20000331|20000630", [2000, 2000.25], "is read as 2000-03-31"),
        ("Date", "36526|36617", [36526, 36617], "format it as a date"),
        ("Month", "Oct-99|Jan-00", [1999.75, 2000], "taken to be in 1999"),
        ("Year", "2000-01|2001-02|2002-03", [2000, 2001, 2002], "a year that spans two"),
        ("Year", "1999/00|2000/01", [1999, 2000], "a year that spans two"),
        ("Date", "2000-06-30|2001-06-30", [2000.25, 2001.25], "is read as 2000Q2"),
        ("Date", "1/1/2000|4/1/2000|7/1/2000", [2000, 2000.25, 2000.5], "is read as 2000-04-01"),
        ("Date", "2000-06-01|2000-09-01", [2000 + 5 / 12, 2000 + 8 / 12], "the month 2000-06.*quarters"),
        ("Year", "2000|2001|2001-07", [2000, 2001, 2001.5], ":4:1: .*both years, such as 2000, and parts"),
        (
            "Date",
            "2001-03-31|2001-06-30|2001-09-30|2001-11-15",
            [2001 + day / 365 for day in (89, 180, 272, 318)],
            ":5:1: .*ends no month",
        ),
        ("Year", "2000|2001 (p)", [2000, 2001], "flags"),
    ],
)
def test_times_that_take_a_guess_say_so(heading, cells, expected, said, saved):
    found, warnings = times(saved, heading, cells)
    assert found == expected
    assert_said(warnings, [said])


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ("02/03/2000|04/05/2000", ":2:1: .*which is the month"),
        ("13/01/2000|01/14/2000", ":2:1: .*day before the month.*line 3"),
        ("2001-02-28|2001-02-29", ":3:1: .*no day of the calendar"),
        ("2000-12|2000-13", ":3:1: .*not a time"),
        ("2000Q4|2000Q5", ":3:1: .*not a time"),
        ("2000-2|2000-3", ":2:1: .*a quarter or a month"),
        ("12:30|12:45", "no rows of data|not a time|no column holds"),
    ],
)
def test_unclear_times_are_refused(cells, message, saved):
    assert_said([refusal(saved("Date,Y\n" + "".join(f"{cell},1\n" for cell in cells.split("|"))))], [message])


@pytest.mark.parametrize("seed", range(12))
def test_period_is_read_alike_from_its_name_its_first_day_and_its_last(seed, saved):
    rng = random.Random(seed)
    frequency, per_year = [("Y", 1), ("Q", 4), ("M", 12)][seed % 3]
    periods = pd.period_range(
        date(rng.randint(1900, 2030), rng.randint(1, 12), 1), periods=15, freq=frequency
    )
    expected = [period.start_time.year + (period.start_time.month - 1) / 12 for period in periods]
    assert expected[per_year] == pytest.approx(expected[0] + 1)
    form = rng.choice(["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d/%m/%Y", "%d %b %Y"])
    for cells in (periods.astype(str), periods.start_time.strftime(form), periods.end_time.strftime(form)):
        assert times(saved, "DATE", "|".join(cells)) == (expected, [])
    days = [periods[0].start_time.date() + timedelta(7 * week) for week in range(15)]
    found, _ = times(saved, "DATE", "|".join(day.strftime(form) for day in days))
    assert found == pytest.approx([in_years(str(day)) for day in days], abs=1e-10)


def values(saved, cells, delimiter="\t"):
    rows = "".join(f"{i}{delimiter}{cell}\n" for i, cell in enumerate(cells.split("|")))
    series, warnings = read(saved(f"TIME{delimiter}Y\n{rows}"))
    return list(series["Y"].values()), warnings


@pytest.mark.parametrize(
    ("cells", "expected", "said"),
    [
        ("1|:|...|…|: c|:NA:|#N/A|#NV|—|n/a|2", [1, 2], []),
        ("$1,234.50|-$5|$-6|1,23,456.5", [1234.5, -5, -6, 123456.5], []),
        ("1.234,5 €|1 234|1’234|5-|1,5E3", [1234.5, 1234, 1234, -5, 1500], []),
        ("$5.00| $-   |- €", [5, 0, 0], []),
        ("１２．５|2", [12.5, 2], []),
        ("987|1.012", [987, 1.012], [":3:3: .*decimal mark or a thousands separator"]),
        ("1.5D+02|1.234", [150, 1.234], []),
        ("4.0%|4.7 %|0|-5.8%", [0.04, 0.047, 0, -0.058], [r":2:3: .*'4.0%' is read as 0.04"]),
        ("1|2.5 p|3 be|4(r)|5*", [1, 2.5, 3, 4, 5], [":3:3: .*'2.5 p' is read as 2.5; flags"]),
        ("(1,234.5)|2", [-1234.5, 2], [r"is read as -1234.5"]),
    ],
)
def test_numbers(cells, expected, said, saved):
    found, warnings = values(saved, cells)
    assert found == expected
    assert_said(warnings, said)


@pytest.mark.parametrize(
    "cell", ["1.2 M", "3 m", "5 bn", "2k", "<5", "1-2", "--5", "(5", "1e999", "inf", "1.2.3", "TRUE"]
)
def test_what_is_no_plain_number_is_refused(cell, saved):
    assert f":3:3: error: for Y, {cell!r} is not a number" in refusal(saved(f"TIME,Y\n0,1\n1,{cell}\n"))


def test_decimal_mark_that_nothing_shows_is_not_guessed_in_silence(saved):
    found, warnings = values(saved, "9,817|10,128", ";")
    assert found == [9.817, 10.128]
    assert_said(warnings, [":2:3: .*decimal mark or a thousands separator, and is read as 9.817"])
    assert values(saved, "9,817|10,5", ";") == ([9.817, 10.5], [])
    assert values(saved, "9,817|1,010,128", ";") == ([9817, 1010128], [])


@pytest.mark.parametrize(
    ("content", "expected", "is_doubted"),
    [
        ('TIME,Y,Notes\n0,1.250,"1,2"\n', 1.25, True),
        ("TIME\tY\tNotes\n0\t1.250\t1,2\n", 1.25, True),
        ("TIME;Y;Notes\n0;1,250;3.1\n", 1.25, True),
        ("TIME;Y;Notes\n0;1.250;3.1\n", 1.25, True),
        ("TIME;Y;Notes\n0;1,250;3,1\n", 1.25, False),
        ('TIME,Y,Notes\n0,"1,250",3.1\n', 1250, False),
        ('TIME,A,Y\n0,1.250,"1,250"\n', 1250, False),
        ("TIME\tA\tY\n0\t1.250\t1,250\n", 1250, True),
    ],
)
def test_other_columns_do_not_overturn_the_usual_decimal_mark(content, expected, is_doubted, saved):
    series, warnings = read(saved(content))
    assert series["Y"] == {0: expected}
    assert_said(warnings, ["decimal mark or a thousands separator"] if is_doubted else [])
