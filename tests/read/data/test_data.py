"""Data files."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from helpers import ENGINES, model

import dynamo

DRIVEN = "L S.K=S.J+DT*U.J; N S=U+K; A U.K=0; C K=0; A Y.K=K; N TIME=1956; SPEC DT=.25/LENGTH=1957"
CLEAN = "TIME,U,K\n1956,1.5,1\n1956.5,,2\n1957,-1234.5,3\n"
EXPECTED = [1.5, -307.5, -616.5, -925.5, -1234.5]


@pytest.mark.parametrize("engine", ENGINES)
def test_data_drive_variables_constants_and_initial_values(engine, saved):
    run = model(DRIVEN).run(data=saved(CLEAN), engine=engine)
    assert (run["U"].tolist(), run["Y"].tolist(), run["S"][1], run.warnings) == (
        EXPECTED,
        [1, 1.5, 2, 2.5, 3],
        2.875,
        (),
    )
    held = model(DRIVEN).sweep({"S": [0, 1]}, data=saved(CLEAN), hold=True, engine=engine)
    assert (held["Y"][1].tolist(), held["S"][:, -1].tolist()) == ([1, 1, 2, 2, 3], [1.5, 2.5])


SAVED = {
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "thousands": 'TIME;U\n1956;1,5\n1957;-1.234,5',
    "quoted thousands": 'TIME,U\n1956,1.5\n1957,"-1,234.5"',
    "quoted decimal commas": 'TIME,U\n1956,"1,5"\n1957,"−1 234,5"',
    "tabs in utf-16": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "mark": CLEAN.encode("utf-8-sig"),
    "title in a code page": f"Größe, U, über die Zeit\n\n{CLEAN}".encode("cp1252"),
    "separator line": "sep=;\n" + CLEAN.replace(",", ";"),
    "empty rows and cells": "\n,,,\n" + CLEAN.replace("\n", ",\n,,,\n").replace("1956.5,,", "1956.5,NA,"),
    "case, blanks and units": CLEAN.replace("TIME,U", " Time , u (tons/year) "),
    "quarters": "Quarter,U\n1956Q1,1.5\n1957-q1,-1234.5",
    "dates": "DATE,U\n1956-01-01,1.5\n1957-01-01,-1234.5",
    "backwards, time last": "U,TIME\n-1234.5,1957\n1.5,1956",
    "unheaded time": ",U\n1956,1.5\n1957,-1234.5",
    "columns of blanks": "TIME     U\n1956    1.5\n1957 -1234.5",
}  # fmt: skip


@pytest.mark.parametrize("way", SAVED)
def test_file_reads_the_same_however_it_was_saved(way, saved):
    run = model(DRIVEN).run(data=saved(SAVED[way]))
    assert (run["U"].tolist(), run.warnings) == (EXPECTED, ())


def test_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on U"])
    sheet = book.create_sheet()
    for row in (["Title"], [], [None, "time", "U"], [None, "1956Q1", 1.5], [None, 1957, -1234.5]):
        sheet.append(row)
    book.save(tmp_path / "data.xlsx")
    assert model(DRIVEN).run(data=tmp_path / "data.xlsx")["U"].tolist() == EXPECTED
    sheet["C5"] = "=C4*2"
    book.save(tmp_path / "data.xlsx")
    with pytest.raises(dynamo.DynamoError, match=r"data.xlsx:5:.*never calculated"):
        model(DRIVEN).run(data=tmp_path / "data.xlsx")


@pytest.mark.parametrize(
    "index", [pd.Index([1956, 1956.5, 1957]), pd.PeriodIndex(["1956Q1", "1956Q3", "1957Q1"], freq="Q")]
)
def test_data_frame(index):
    frame = pd.DataFrame({"u": [1.5, np.nan, -1234.5]}, index=index)
    for data in (frame, frame.rename_axis("TIME").reset_index()):
        assert model(DRIVEN).run(data=data)["U"].tolist() == EXPECTED


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("TIME,U\n1956,1,5\n", ":2:.*more cells than the header.*semicolons"),
        ('TIME,U\n1956,"1,234"\n', ":2:.*decimal mark or a thousands separator"),
        ("TIME;U\n1956;1.234\n", ":2:.*decimal mark or a thousands separator"),
        ("TIME;U\n1956;1,5\n1957;2.5", ":3:.*another decimal mark"),
        ("TIME,U\n1956,1\n1957,12%", ":3:.*'12%' is not a number"),
        ("TIME,U\n01/02/1956,1", ":2:.*is not a time"),
        ("TIME,U\n1956,1\n1956,2", ":3:.*also the time of line 2"),
        ("TIME,U\n1956,1\n,2", ":3:.*no time"),
        ("TIME,U,u\n1956,1,2", "two columns are headed U"),
        ("U,K\n1,2", "no column holds the time"),
        ("TIME,Q\n1,2", "no column is headed by"),
        ("1956,1\n1957,2", "no row names TIME"),
        ("TIME,U\n", "no rows of data"),
        ("", "empty"),
        (b"PK\x03\x04junk", "no readable .xlsx"),
    ],
)
def test_unclear_file_is_refused(content, message, saved):
    with pytest.raises(dynamo.DynamoError, match=message):
        model(DRIVEN).run(data=saved(content))


def test_stray_column_footnote_and_short_data_are_reported(cli, saved):
    data = saved("TIME,U,KK\n1956,1,a\n1956.5,2,b\nSource: an almanac\n")
    status, _, err = cli("run", "m.dyn", "--data", data, deck=DRIVEN)
    assert status == 0
    assert all(
        said in err
        for said in ("KK matches no variable", "did you mean K?", ":4:1:", "cover only 1956 to 1956.5")
    )
    assert cli("run", "m.dyn", "--data", data, "-o", data).status == 2


@pytest.mark.parametrize("error", ["#DIV/0!", "#NAME?", "#N/A", "#####"])
def test_spreadsheet_error_in_the_first_column_is_no_comment(error, cli, tmp_path):
    (tmp_path / "rows.csv").write_text(f"TAU,ROOM\n# warm\n10,20\n{error},20\n")
    status, _, err = cli("sweep", "coffee", "--from", "rows.csv")
    assert (status, err.split(":")[:2]) == (1, ["rows.csv", "4"])


def test_runs_may_have_labels_but_no_misspelt_constant(cli, tmp_path):
    (tmp_path / "rows.csv").write_text("Case,TAU\nmug,10\nflask 2,50\n")
    status, out, _ = cli("sweep", "coffee", "--from", "rows.csv", "--summary", "final", "--format", "csv")
    assert (status, [line.split(",")[1] for line in out.splitlines()]) == (0, ["TAU", "10.0", "50.0"])
    (tmp_path / "rows.csv").write_text("ROM,TAU\n5,10\n")
    status, _, err = cli("sweep", "coffee", "--from", "rows.csv")
    assert (status, "ROM matches no variable" in err) == (1, True)
