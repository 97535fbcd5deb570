"""Tables as statistical offices, other programs and people lay them out. The figures are made up."""

import contextlib
import gzip
import json
import random
import re
import zipfile

import numpy as np
import pandas as pd
import pytest
from data_files import assert_said, observe, read, refusal, sweep_rows

import dynamo

ANNUAL = {"GDP": {2000: 100, 2001: 110, 2002: 120}}
BOTH = ANNUAL | {"UNRATE": {2000: 4, 2001: 5, 2002: 6}}

WORLD_BANK = """\
\ufeff"Data Source","World Development Indicators",

"Last Updated Date","2024-06-28",

"Country Name","Country Code","Indicator Name","Indicator Code","1999","2000","2001","2002",
"Germany","DEU","GDP (current US$)","NY.GDP.MKTP.CD","","100","110","120",
"""
KOREA = '"Korea, Rep.","KOR","GDP (current US$)","NY.GDP.MKTP.CD","","1","2","3",\n'
JOBLESS = '"Germany","DEU","Unemployment, total (% of labor force)","SL.UEM.TOTL.ZS","","4","5","6",\n'
DATABANK_FOOT = (
    ",,,,\n,,,,\nData from database: World Development Indicators,,,,\nLast Updated: 06/28/2024,,,,\n"
)
EUROSTAT = """\
freq,unit,na_item,geo\\TIME_PERIOD\t1999 \t2000 \t2001 \t2002\x20
A,CP_MEUR,B1GQ,DE\t: \t100 \t110 \t120\x20
A,CP_MEUR,B1GQ,FR\t: c\t1 \t2 b\t3 p
"""
SDMX = "DATAFLOW,LAST UPDATE,freq,na_item,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG,CONF_STATUS\n" + "".join(
    f"ESTAT:NAMA(1.0),01/03/24 23:00:00,A,B1GQ,{geo},{year},{value * scale},{'p' if year == 2002 else ''},\n"
    for geo, scale in (("DE", 1), ("FR", 2))
    for year, value in ANNUAL["GDP"].items()
)
PANEL = "Country,Year,GDP\nItaly,2000,100\nItaly,2001,110\nItaly,2002,120\nSpain,2000,1\nSpain,2001,2\n"

ORDINARY = {
    "World Bank": (WORLD_BANK, ANNUAL),
    "DataBank": (
        "Country Name,Country Code,Series Name,Series Code,1999 [YR1999],2000 [YR2000],2001 [YR2001],2002 [YR2002]\n"
        "Germany,DEU,GDP (current US$),NY.GDP.MKTP.CD,..,100,110,120\n" + DATABANK_FOOT,
        ANNUAL,
    ),
    "DataBank, time down": (
        "Time,Time Code,Country Name,Country Code,GDP (current US$) [NY.GDP.MKTP.CD]\n"
        "2000,YR2000,Germany,DEU,100\n2001,YR2001,Germany,DEU,110\n2002,YR2002,Germany,DEU,120\n"
        + DATABANK_FOOT,
        ANNUAL,
    ),
    "FRED": ("observation_date,GDP,UNRATE\n2000-01-01,100,4\n2001-01-01,110,5\n2002-01-01,120,6\n", BOTH),
    "SDMX with a named column": (
        "DATAFLOW,LAST UPDATE,freq,geo,TIME_PERIOD,GDP,OBS_FLAG\n"
        "ESTAT:NAMQ(1.0),01/03/24 23:00:00,Q,DE,2000-Q1,100.5,\n"
        "ESTAT:NAMQ(1.0),01/03/24 23:00:00,Q,DE,2002-Q1,120.5,p\n",
        {"GDP": {2000: 100.5, 2002: 120.5}},
    ),
    "OECD": (
        '"LOCATION","Country","SUBJECT","FREQUENCY","TIME","Time","PowerCode Code","Value","Flag Codes","Flags"\n'
        '"DEU","Germany","GDP","A","2000-Q1","Q1-2000","0",100,,\n'
        '"DEU","Germany","GDP","A","2000-Q2","Q2-2000","0",110,"E","Estimate"\n',
        {"GDP": {2000: 100, 2000.25: 110}},
    ),
    "ECB": (
        '"DATE","TIME PERIOD","GDP (MNA.Q.Y.I9)"\n"2000-03-31","2000Q1","100"\n"2000-06-30","2000Q2","110"\n',
        {"GDP": {2000: 100, 2000.25: 110}},
    ),
    "BLS": (
        "Series ID,Year,Period,Label,Value\nUNRATE,2000,M01,2000 Jan,4\nUNRATE,2000,M07,2000 Jul,5\n",
        {"UNRATE": {2000: 4, 2000.5: 5}},
    ),
    "SDMX with meanings": (
        "geo: Place,item: Item,TIME_PERIOD: Time,OBS_VALUE: Observation value\n"
        "DE: Germany,GDP: Product,2000,5\n",
        {"GDP": {2000: 5}},
    ),
    "year beside its quarters": (
        "Year,Quarter,Y\n2000,2000Q1,1\n2000,2000Q2,2\n",
        {"Y": {2000: 1, 2000.25: 2}},
    ),
    "year, quarter and month": (
        "Year,Quarter,Month,Y\n2000,1,1,1\n2000,3,7,2\n",
        {"Y": {2000: 1, 2000.5: 2}},
    ),
    "melted": (
        "Year,variable,value\n2000,Y,1\n2001,Y,2\n2000,A,3\n",
        {"Y": {2000: 1, 2001: 2}, "A": {2000: 3}},
    ),
    "long, with any headings": ("What,Year,Amount\nGDP,2000,100\nGDP,2001,110\nGDP,2002,120\n", ANNUAL),
    "Vensim across": ("Time (Year)\t2000\t2001\t2002\nGDP\t100\t110\t120\nUNRATE\t4\t5\t6\n", BOTH),
    "Vensim's table tool": (
        'Time (Year)\t2000\t2001\t2002\n"GDP"  Runs:\tCurrent\nGDP : Current\t100\t110\t120\n',
        ANNUAL,
    ),
    "Vensim, series with their own times": (
        "Time\t0\t1\t2\nY\t5\t:NA:\t7\nTime\t0.5\t3\nA\t8\t9\nV[2]\t-1.298074e+33\t1\n",
        {"Y": {0: 5, 2: 7}, "A": {0.5: 8, 3: 9}, "V(2)": {3: 1}},
    ),
    "Vensim down": ("Time (Year),GDP : Current,UNRATE : Current\n2000,100,4\n2001,110,5\n2002,120,6\n", BOTH),
    "Stella": ("Years,Run 1: GDP,1: UNRATE\n2000,100,4\n2001,110,5\n2002,120,6\n", BOTH),
    "years across, unlabelled": (",2002,2001,2000\nGDP,120,110,100\n", ANNUAL),
    "values across that look like years": (
        "Year,2000,2001\nY,1990,1995\nA,2000,2001\n",
        {"Y": {2000: 1990, 2001: 1995}, "A": {2000: 2000, 2001: 2001}},
    ),
    "years over quarters": (",2000,,2001\n,Q3,Q4,Q1\nGDP,1,2,3\n", {"GDP": {2000.5: 1, 2000.75: 2, 2001: 3}}),
    "repeated header": ("Year,GDP\n2000,100\nYear,GDP\n2001,110\n\nYear,GDP\n2002,120\n", ANNUAL),
    "repeated in another order": (
        "Year,GDP,UNRATE\n2000,100,4\nUNRATE,Year,GDP\n5,2001,110\n6,2002,120\n",
        BOTH,
    ),
    "one table below another": (
        "Year,GDP\n2000,100\n2001,110\n2002,120\n\nYear,UNRATE\n2000,4\n2001,5\n2002,6\n",
        BOTH,
    ),
    "a series that starts late, above another table": (
        "Year,Y\n" + "".join(f"{year},\n" for year in range(1980, 2000)) + "2000,1\nYear,A\n2000,2\n",
        {"Y": {2000: 1}, "A": {2000: 2}},
    ),
    "side by side": (
        "DATE,GDP,DATE,UNRATE\n2000-01-01,100,2000-01-01,4\n2001-01-01,110,2000-04-01,5\n,,2000-07-01,6\n",
        {"GDP": {2000: 100, 2001: 110}, "UNRATE": {2000: 4, 2000.25: 5, 2000.5: 6}},
    ),
    "side by side, times last": ("Y,TIME,A,TIME\n1,0,3,5\n2,1,4,6\n", {"Y": {0: 1, 1: 2}, "A": {5: 3, 6: 4}}),
    "side by side, dates headed otherwise": (
        "Y date,Y,,A date,A\n2000Q1,1,,2001Q1,3\n2000Q2,2,,2001Q2,4\n",
        {"Y": {2000: 1, 2000.25: 2}, "A": {2001: 3, 2001.25: 4}},
    ),
    "year and quarter": (
        "Year,Quarter,GDP\n2000,3,1\n2000,4,2\n2001,1,3\n",
        {"GDP": {2000.5: 1, 2000.75: 2, 2001: 3}},
    ),
    "each year once": ("Jahr;;GDP\n2000;III;1\n;IV;2\n2001;I;3\n", {"GDP": {2000.5: 1, 2000.75: 2, 2001: 3}}),
    "each year once, latest first": (
        "Year,Quarter,Y\n2001,Q1,3\n2000,Q4,2\n,Q3,1\n",
        {"Y": {2000.5: 1, 2000.75: 2, 2001: 3}},
    ),
    "year and month": ("Month,Year,GDP\nJan,2000,1\nJul,2000,2\n", {"GDP": {2000: 1, 2000.5: 2}}),
    "year, month and day": ("year,month,day,GDP\n2001,1,1,1\n2001,3,15,2\n", {"GDP": {2001: 1, 2001.2: 2}}),
    "gap in fixed columns": (
        "TIME  Y    A\n0     15   20\n30         10\n60    15\n",
        {"Y": {0: 15, 60: 15}, "A": {0: 20, 30: 10}},
    ),
    "gap in columns set flush right": (
        "TIME       Y     A\n   0  1500.5    20\n  30            10\n",
        {"Y": {0: 1500.5}, "A": {0: 20, 30: 10}},
    ),
    "blanks within fixed columns": (
        "Month     GDP (bn)  Y\nJan 2000  100       1\nJul 2000            2\n",
        {"GDP": {2000: 100}, "Y": {2000: 1, 2000.5: 2}},
    ),
    "a title above columns of blanks": ("GDP and UNRATE by Year\nYear GDP\n2000 100\n", {"GDP": {2000: 100}}),
    "blanks after commas": (", GDP\n2000, \n2001, 110\n", {"GDP": {2001: 110}}),
    "R's write.table": ('"year" "GDP"\n"1" 2000 100\n"2" 2001 110\n"3" 2002 120\n', ANNUAL),
    "R's, with tabs and years for names": ('"GDP"\n"2000"\t100\n"2001"\t110\n"2002"\t120\n', ANNUAL),
    "NumPy's header": ("# TIME Y\n0.0e+00 1.5e+00\n1.0e+00 2.5e+00\n", {"Y": {0: 1.5, 1: 2.5}}),
    "comments": ("# TIME,A\nTIME,Y\n0,1\n# checked, twice\n#1,9\n2,3\n", {"Y": {0: 1, 2: 3}}),
    "a long preamble": ("A line of words\n" * 100 + "Year,GDP\n2000,100\n2001,110\n2002,120\n", ANNUAL),
    "a preamble of names and dates": (
        "Series,GDP\nDate,2024-06-28\n\nYear,GDP\n2000,100\n2001,110\n2002,120\n",
        ANNUAL,
    ),
    "a heading of two lines": ('Year,"GDP\n(billions)"\n2000,100\n2001,110\n2002,120\n', ANNUAL),
    "records": (
        json.dumps([{"TIME": 0, "Y": 1.5}, {"Y": None, "TIME": 1}, {"TIME": 2, "Y": 2}]),
        {"Y": {0: 1.5, 2: 2}},
    ),
    "gzip": (gzip.compress(WORLD_BANK.encode()), ANNUAL),
}


@pytest.mark.parametrize("way", ORDINARY)
def test_ordinary_file_is_read_without_a_word(way, saved):
    content, expected = ORDINARY[way]
    assert read(saved(content)) == (expected, [])


@pytest.mark.parametrize(
    ("content", "columns", "expected"),
    [
        ("Year,Real GDP\n2000,100\n2001,110\n2002,120\n", {"real gdp": "gdp"}, ANNUAL),
        ("Year\tReal GDP (bn)\n2000\t100\n2001\t110\n2002\t120\n", {"Real GDP": "GDP"}, ANNUAL),
        ("Year,Y,A\n0,1,2\n", {"Y": "A", "A": "Y"}, {"A": {0: 1}, "Y": {0: 2}}),
        ("TIME,Age,Y\n0,7,1\n", {"Age": "TIME"}, {"Y": {7: 1}}),
        ("Time,Y : base,Y : policy\n0,1,2\n", {"Y : policy": "Y"}, {"Y": {0: 2}}),
        (WORLD_BANK + KOREA, {"DEU": "GDP"}, ANNUAL),
        (WORLD_BANK + KOREA, {"Korea, Rep.": "GDP"}, {"GDP": {2000: 1, 2001: 2, 2002: 3}}),
        (WORLD_BANK + KOREA + JOBLESS, {"Germany": "GDP", "SL.UEM.TOTL.ZS": "UNRATE"}, BOTH),
        (WORLD_BANK + KOREA + JOBLESS, {"DEU,NY.GDP.MKTP.CD": "GDP", "DEU,Unemployment": "UNRATE"}, BOTH),
        (EUROSTAT, {"DE": "GDP"}, ANNUAL),
        (EUROSTAT, {"A,CP_MEUR,B1GQ,DE": "GDP"}, ANNUAL),
        (SDMX, {"DE": "GDP"}, ANNUAL),
        (SDMX, {"OBS_VALUE": "GDP", "DE": "GDP"}, ANNUAL),
        ("RUN,TIME,Y\n1,0,5\n2,0,6\n", {"2": "Y"}, {"Y": {0: 6}}),
        ("Alter (Jahre),0,1\nY,5,6\n", {"Alter": "TIME"}, {"Y": {0: 5, 1: 6}}),
        ("Time,Site,Room,Warmth\n0,N,hall,20\n0,N,cellar,9\n", {"cellar": "ROOM"}, {"ROOM": {0: 9}}),
        (
            "geo,Work status,Year,Value\nDE,employed,2000,1\nDE,retired,2000,2\n",
            {"retired": "Y"},
            {"Y": {2000: 2}},
        ),
        (PANEL, {"Italy": "GDP"}, ANNUAL),
    ],
)
def test_column_option_names_a_heading_or_picks_a_series(content, columns, expected, saved):
    assert read(saved(content), columns=columns) == (expected, [])


@pytest.mark.parametrize(
    ("content", "expected", "said"),
    [
        (
            "Year,GDP\n2000,100\n\nSource: Economic Report of the President, 1982\n",
            {"GDP": {2000: 100}},
            [":4:1: .*passed over"],
        ),
        ("Year,GDP\n2000,100\n1) Revised in May, 1982\n", {"GDP": {2000: 100}}, [":3:1: .*passed over"]),
        (
            "Year,GDP,Y\n,2015=100,1000\n2000,100,4\n",
            {"GDP": {2000: 100}, "Y": {2000: 4}},
            [":2:1: .*passed over"],
        ),
        ("Year,GDP\nyear,a\n2000,100\n", {"GDP": {2000: 100}}, [":2:1: .*passed over"]),
        ("Month,A,GDP\nmonths,y,a\n0,1,2\n", {"A": {0: 1}, "GDP": {0: 2}}, [":2:1: .*passed over"]),
        ("TIME,Y,1,2\n0,5,6,7\n", {"Y": {0: 5}}, ["column 1 matches no", "column 2 matches no"]),
        ("Tick,Y,Hours\n0,1,40\n", {"Y": {0: 1}}, ["TICK is taken for the time", "HOURS matches no"]),
        ("Year,GDP\n2000,100\nTotal,100\n", {"GDP": {2000: 100}}, [":3:1: .*no time"]),
        ("Months,Y\n0,1\n1,2\nFinal,3\n", {"Y": {0: 1, 1: 2}}, [":4:1: .*no time"]),
        ("1999,90\nYear,GDP\n2000,100\n", {"GDP": {2000: 100}}, [":1:1: .*above the header"]),
        ("A,15\nYear,GDP\n2000,100\n", {"GDP": {2000: 100}}, [":1:1: .*above the header"]),
        ("Year,GDP\n2000,100\nYear,CPI\n2001,5\n", {"GDP": {2000: 100}}, [":3:6: .*CPI matches no variable"]),
        ("Year,,GDP\n2000,7,100\n", {"GDP": {2000: 100}}, ["column 2 has numbers but no heading"]),
        ("Year\tGDP growth\tY\n2000\t5 p\t1\n", {"Y": {2000: 1}}, ["GDPGROWTH matches no variable"]),
        ("Year,GDP (growth),GDP\n2000,2,100\n", {"GDP": {2000: 100}}, ["'GDP .growth.' is passed over"]),
        ("Year,GDP,Y\n2000,100,\n", {"GDP": {2000: 100}}, ["Y is empty"]),
        ("TIME,Y,Year,A\n0,1,2000,2\n", {"Y": {0: 1}, "A": {0: 2}}, [":1:8: .*times are those under 'TIME'"]),
        ("Day,Date,Y\n0,2020-01-01,1\n1,2020-01-02,2\n", {"Y": {0: 1, 1: 2}}, ["those under 'Day'"]),
        (",t,Y\n2020-01-01,0,1\n2020-01-02,1,2\n", {"Y": {0: 1, 1: 2}}, ["those under 't'"]),
        (
            "year,period,Y\n2000,M07,1\n2000,M13,2\n2001,M01,3\n",
            {"Y": {2000.5: 1, 2001: 3}},
            [":3:1: .*average"],
        ),
        ("Year,Y,Month,A\n2000,1,2000-07,2\n", {"Y": {2000: 1}, "A": {2000.5: 2}}, ["go by its times"]),
        ("TIME Y A\n0 1 2\n30 10\n", {"Y": {0: 1, 30: 10}, "A": {0: 2}}, [":3:1: .*do not line up"]),
        (
            "Time,0,1\nY,1,2\nUNRTE,4,5\n",
            {"Y": {0: 1, 1: 2}},
            [":3:1: .*'UNRTE' matches no variable.*UNRATE"],
        ),
        ("Time,0,1,Mean\nY,1,2,1.5\n", {"Y": {0: 1, 1: 2}}, ["'Mean', which is not a time"]),
        (
            "Time,0,1\nY,1,2\nSource: Reports, 1980, 1981, 1982\n",
            {"Y": {0: 1, 1: 2}},
            ["column 4 has no time", ":3:1: .*matches no"],
        ),
        (
            "Place,What,2000,2001\nItaly,GDP,1,2\nItaly,A,3,4\nItaly,B,3,4\n",
            {"GDP": {2000: 1, 2001: 2}},
            ['columns={"A": "A"}'],
        ),
        ("TIME,Y,Resources\n0,1,2\n", {"Y": {0: 1}}, ["RESOURCES matches no variable"]),
        ("Name,0,30\nY,1,2\n", {"Y": {0: 1, 30: 2}}, ["taken for the times"]),
        (
            "geo,item,Year,Value\nDE,GDP,2000,1\nFR,GDP,2001,2\n",
            {"GDP": {2000: 1, 2001: 2}},
            ["pieced together.*'DE', 'FR'"],
        ),
    ],
)
def test_what_is_passed_over_or_guessed_is_said(content, expected, said, saved):
    series, warnings = read(saved(content))
    assert series == expected
    assert_said(warnings, said)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (WORLD_BANK + KOREA, r':7:2: .*2 rows could be GDP: line 6.*columns={"Germany,DEU": "GDP"}'),
        ("Time\t0\t1\nY\t1\t2\nY\t3\t4\n", ":3:1: .*2 rows could be Y"),
        (PANEL, r':5:7: .*also the time of line 2.*columns={"Italy": "GDP"}'),
        # Their frequency, A, is no variable's name.
        (SDMX, r'no series is labelled.*columns={"DE": "NAME"}'),
        (EUROSTAT, r'no series is labelled.*columns={"DE": "NAME"}'),
        ("DATE,GDPC1\n2000-01-01,1\n", r'no column is headed by.*columns={"GDPC1": "NAME"}'),
        ("Time,Y : base,Y : policy\n0,1,2\n", r'two columns are headed Y.*columns={"Y : base": "Y"}'),
        ("Series,Sector,2000,2001\nGDP,ROOM,1,2\n", "name both GDP and ROOM"),
        ("Year,Jan,Feb\n2000,1,2\n", "months or quarters across"),
        ("Month,Y\nJan,1\nFeb,2\n", ":2:1: .*has no year"),
        ("Year,Quarter,Y\n2000,Q3,1\n,Q4,2\n,Q1,3\n", ":4:1: .*go back in time"),
        (",2000,,,2001\n,Nov,Dec,Jan,Nov\nY,1,2,3,4\n", ":2:10: .*go back in time"),
        ("TIME,TIME,Y\n0,1,2\n", "two columns are headed TIME"),
        ("Year,GDP\n2000,100\nWhen,CPI\n2001,5\n", ":3:1: .*'When' is not a time"),
        ("Year,GDP\n2000,100\n2OO1,110\n", ":3:1: .*'2OO1' is not a time"),
        ("Year,GDP\n2000,100\nSubtotal,100\n2001,5\n", ":3:1: .*'Subtotal' is not a time"),
        ('Year,GDP,Note\n2000,1,"rough\n2001,2,\n2002,3,\n', ":2:1: .*quotation mark"),
        ('Year,GDP,Note\n2000,1,"\n2001,2,"\n2002,3,\n', ":2:1: .*quotation mark"),
        ("Time,0,1\nY,1,#REF!\n", ":2:5: .*spreadsheet's error"),
        ("Name,2000,2001\nY,1,5,2,5\n", ":2:.*more cells than the header"),
        ("TIME     Y\nE+00  E+03\n   0  1.25\n", ":2:1: .*printed table"),
        ('[{"TIME": 0, "Y": 1},\n{"TIME": 1, "Y": }]', ":2:.*no valid JSON"),
        ('[{"TIME": 0, "Y": 1},\n', "cut short"),
        ("<html><table><tr><td>Year</td></tr></table></html>", "web page"),
        (gzip.compress(b"TIME,Y\n0,1\n", mtime=0)[:-9], "damaged"),
    ],
)
def test_unclear_table_is_refused_with_its_cause(content, message, saved):
    assert_said([refusal(saved(content))], [message])


def test_series_of_other_labels_are_not_pooled_in_silence(saved):
    assert "choose among 'DE', 'FR', as with columns={\"ESTAT" in refusal(
        saved(SDMX), observe, columns={"B1GQ": "GDP"}
    )
    series, warnings = observe(saved(PANEL))
    assert series["GDP"] == [(2000, 100), (2000, 1), (2001, 110), (2001, 2), (2002, 120)]
    assert_said(warnings, [':5:7: .*all count as observations.*columns={"Italy": "GDP"}'])


def test_option_that_picks_nothing_is_refused(saved):
    assert "in no data file can 'Country Name' be read as Y" in refusal(
        saved(WORLD_BANK), columns={"Country Name": "Y"}
    )


def test_download_is_read_from_its_zip(tmp_path):
    with zipfile.ZipFile(tmp_path / "API.zip", "w") as archive:
        archive.writestr("Metadata_Country.csv", '"Country Code","Region",\n"DEU","Europe",\n')
        archive.writestr("API_NY.GDP.csv", WORLD_BANK)
    assert read(tmp_path / "API.zip") == (ANNUAL, [])


QUARTERS = pd.period_range("2000Q3", periods=3, freq="Q")
INDEXES = {
    "periods": QUARTERS,
    "named periods": QUARTERS.rename("when"),
    "starts": QUARTERS.to_timestamp(),
    "ends": pd.date_range("2000-09-30", periods=3, freq="QE"),
    "last nanoseconds": QUARTERS.to_timestamp(how="end"),
    "zoned": QUARTERS.to_timestamp().tz_localize("UTC"),
    "months": pd.PeriodIndex(["2000-07", "2000-10", "2001-01"], freq="M"),
    "year and quarter": pd.MultiIndex.from_arrays(
        [QUARTERS.year, QUARTERS.quarter], names=["year", "quarter"]
    ),
    "country and period": pd.MultiIndex.from_product([["Italy"], QUARTERS], names=["country", "period"]),
}


@pytest.mark.parametrize("index", INDEXES)
def test_pandas_frame_reads_alike_in_memory_and_saved(index, tmp_path):
    frame = pd.DataFrame({"GDP": [1.5, np.nan, 3], "Y": pd.array([1, 2, pd.NA], "Int64")}, INDEXES[index])
    frame.to_csv(tmp_path / "a.csv")
    frame.reset_index().to_csv(tmp_path / "b.csv", sep=";", decimal=",")
    sources = [frame, frame.reset_index(), tmp_path / "a.csv", tmp_path / "b.csv"]
    if index not in ("zoned", "last nanoseconds"):  # Excel has neither
        frame.to_excel(tmp_path / "a.xlsx")
        sources.append(tmp_path / "a.xlsx")
    if frame.index.nlevels == 1:
        sources.append(frame.T)
    for source in sources:
        assert read(source) == ({"GDP": {2000.5: 1.5, 2001: 3}, "Y": {2000.5: 1, 2000.75: 2}}, [])


def test_other_shapes_of_pandas():
    gdp = pd.Series([100, 110, 120], pd.RangeIndex(2000, 2003), name="GDP")
    assert read(gdp) == read(pd.concat({"Italy": gdp.to_frame()}, axis=1)) == (ANNUAL, [])
    assert read({"GDP": gdp, "Y": pd.Series({2001: 5})}) == (ANNUAL | {"Y": {2001: 5}}, [])
    assert read({"TIME": gdp, "Y": gdp}) == ({"Y": {100: 100, 110: 110, 120: 120}}, [])
    dated = pd.DataFrame({"DATE": pd.to_datetime(["2000-01-01", None]), "Y": [0.1, np.nan]})
    assert read(dated) == ({"Y": {2000: 0.1}}, [])
    assert "values but no time" in refusal(dated.fillna({"Y": 1}))


@pytest.mark.parametrize("seed", range(4))
def test_damaged_file_gives_values_or_a_message(seed, saved):
    rng = random.Random(seed)
    texts = [content for content, _ in ORDINARY.values() if isinstance(content, str)]
    texts += [EUROSTAT, SDMX, PANEL]
    debris = ["", "", ",", ";", "\t", "  ", "\n", '"', "#", "TIME", "Year", "Y", "TAU"]
    debris += ["0", "13", "1e400", "²", "%", ":"]
    for _ in range(40):
        pieces = re.split(r"([,;\t\n -])", rng.choice(texts))
        for _ in range(rng.randint(1, 4)):
            pieces[rng.randrange(len(pieces))] = rng.choice(debris)
        file = saved("".join(pieces))
        with contextlib.suppress(dynamo.DynamoError):
            sweep_rows(file)
        with contextlib.suppress(dynamo.DynamoError):
            for points in observe(file, columns=rng.choice([None, None, {"DE": "Y"}]))[0].values():
                times = [time for time, _ in points]
                assert np.isfinite(points).all()
                assert times == sorted(times)


@pytest.mark.parametrize("seed", range(40))
def test_series_read_alike_in_any_layout_and_dialect(seed, saved):
    rng = random.Random(seed)
    per_year = rng.choice([1, 4, 12])
    periods = pd.period_range("1998", periods=rng.randint(2, 14), freq={1: "Y", 4: "Q", 12: "M"}[per_year])
    draw = rng.choice(
        [lambda: rng.randint(1, 4), lambda: rng.randint(1990, 2010), lambda: rng.uniform(-9, 5e6)]
    )
    names = rng.sample(["GDP", "UNRATE", "Y", "A"], rng.randint(1, 4))
    frame = pd.DataFrame({name: [round(draw(), 2) for _ in periods] for name in names}, dtype=float)
    frame.iloc[rng.randrange(len(frame)), 0] = np.nan
    expected = {
        name: {
            1998 + i // per_year + i % per_year / per_year: value for i, value in frame[name].dropna().items()
        }
        for name in names
    }
    frame.index = rng.choice([periods, periods.start_time.date, periods.end_time.date])
    frame.index = frame.index.astype(str).rename(rng.choice(["TIME", "Date", "Period"]))
    table = rng.choice(
        [frame.reset_index(), frame.T.reset_index(), frame.melt(ignore_index=False).reset_index()]
    )
    if rng.random() < 0.5:
        table.insert(0, "Country", "Italy")
    delimiter, mark = rng.choice([",.", ";,", ";.", "\t.", "\t,", "|."])
    text = table.to_csv(index=False, sep=delimiter, decimal=mark, na_rep=rng.choice(["", "NA", ":", ".."]))
    title = rng.choice(["", "GDP\n", "Table 1: GDP, 1998 on\n\n", "# Year, Y\n"])
    assert read(saved(title + text)) == (expected, [])


def test_first_row_of_a_long_table_is_not_taken_for_times(saved):
    content = "Series,Year,Value\nCPI,2000,2001\nGDP,2000,100\nY,2000,1\nA,2000,2\n"
    assert read(saved(content))[0] == {"GDP": {2000: 100}, "Y": {2000: 1}, "A": {2000: 2}}


@pytest.mark.parametrize(
    "heading",
    ["Y(-1)", "Y (t-1)", "Y (log)", "Y (% change)", "Y[north]", "Y(X)", "Y (2)", "Y (log) [NY.GDP]"],
)
def test_bracket_that_holds_no_units_is_not_dropped_in_silence(heading, saved):
    for content in (f"TIME,{heading}\n0,1\n1,2\n", f"TIME,0,1\n{heading},1,2\n"):
        series, warnings = read(saved(content))
        assert series == {"Y": {0: 1, 1: 2}}
        assert_said(warnings, ["is read as Y itself"])
        assert read(saved(content), columns={heading: "Y"}) == (series, [])
