"""Tables of constants: the runs of `sweep --from`, and settings."""

import pandas as pd
import pytest
from data_files import DECK, assert_said, refusal, sweep_rows

from dynamo.read.data import read_constants

CUPS = "name,TAU,ROOM\nthin cup,10.5,20\nmug,15.25,-1.5\nflask,1200.5,18\n"
RUNS = {"TAU": [10.5, 15.25, 1200.5], "ROOM": [20, -1.5, 18]}


@pytest.mark.parametrize(
    ("content", "expected", "said"),
    [
        ("name,TAU\n#1,10\n#2,11\nbase,12\n", {"TAU": [10, 11, 12]}, []),
        ("#,TAU\n1,10\n2,11\n", {"TAU": [10, 11]}, []),
        ("TAU,ROOM\n# warm\n10,20\n#11,21\n", {"TAU": [10], "ROOM": [20]}, []),
        ("name,TAU\n# mug,10\nbase,12\n", {"TAU": [12]}, [":2:1: .*as a comment"]),
        ('name,TAU,ROOM\n"thin\ncup",1,2\n', {"TAU": [1], "ROOM": [2]}, []),
        ("name,TAU\nmug,1\n```\n", {"TAU": [1]}, [":3:1: .*taken for a note"]),
        ("TAU\n1,5\n2,5\n", {"TAU": [1.5, 2.5]}, []),
        ("TAU\n1.234\n", {"TAU": [1.234]}, []),
        (",TAU,SEED\n0,10,1\n1,11,2\n", {"TAU": [10, 11], "SEED": [1, 2]}, []),
        ("TAU,ROOM\n0,0\n1,5\n2,10\n3,15\n", {"TAU": [0, 1, 2, 3], "ROOM": [0, 5, 10, 15]}, []),
        ("name,TAU\na,0\nb,5\nc,10\nd,15\n", {"TAU": [0, 5, 10, 15]}, []),
        ("TAU,Dep\n1,1/20\n", {"TAU": [1]}, ["DEP is taken for labels"]),
        ("TAU (log)\n1\n", {"TAU": [1]}, ["is read as TAU itself"]),
        ("RUN,TAU,TIME,X\n1,5,0,150\n", {"TAU": [5]}, ["X stands among a sweep's results"]),
        ("TAU\n1\n2\n3\n", {"TAU": [1, 2, 3]}, []),
        ("TAU,ROOM\n1,2\nTAU,ROOM\n3,4\n", {"TAU": [1, 3], "ROOM": [2, 4]}, []),
        ("name      TAU  ROOM\nthin cup  1    2\n          3    4\n", {"TAU": [1, 3], "ROOM": [2, 4]}, []),
        ("X (start),X\n1,5\n2,6\n", {"X": [1, 2]}, []),
        ("name,TAU\nlow,1\nAverage,2\nhigh,3\n", {"TAU": [1, 2, 3]}, []),
        (CUPS + "Total,1226.25,36.5\n", RUNS, [":5:1: .*total of those above, and is passed over"]),
        (CUPS + "Summe:,1226,36.5\n", RUNS, [":5:1: .*total of those above"]),
        (
            CUPS + "Total,1,2\n",
            {"TAU": [*RUNS["TAU"], 1], "ROOM": [*RUNS["ROOM"], 2]},
            [":5:1: .*is run like"],
        ),
        (
            "name,TAU,ROOM\na,1,2\nb,2,3\nc,4,5\n,7,10\n",
            {"TAU": [1, 2, 4, 7], "ROOM": [2, 3, 5, 10]},
            [":5:1: .*is run like"],
        ),
        ("name,TAU\na,1\nb,3\nMean,2\n", {"TAU": [1, 3, 2]}, [":4:1: .*is run like"]),
        (CUPS + "\nSource: a maker's list, 1982\n", RUNS, [":6:1: .*taken for a note"]),
        ("TAU,ROOM\n°C,-\n1,2\n", {"TAU": [1], "ROOM": [2]}, [":2:1: .*taken for a note"]),
        ("RUN,TAU,TIME,Y,ROOM\n1,5,60,1,20\n", {"TAU": [5]}, ["ROOM stands among a sweep's results"]),
    ],
)
def test_runs(content, expected, said, saved):
    values, warnings = sweep_rows(saved(content))
    assert values == expected
    assert_said(warnings, said)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("name,TAU\nmug,1\nthin cup,\n", ":3:.*no value for TAU"),
        ("name,TAU\n#1,\nmug,1\n", ":2:.*no value for TAU"),
        ("TAU  ROOM\n1    2\n     4\n", ":3:.*no value for TAU"),
        ("TAU,ROOM\n1,2\nROOM,TAU\n3,4\n", ":3:1: .*differs from that on line 1"),
        ("TAU,V\n1,0/1\n", r":1:5: .*headed V\(1\) and so on"),
        ("TAU,tau\n1,2\n", "two columns are headed TAU"),
        ("TAU,10,20\nROOM,1,2\n", "no row names a constant at the head of a column"),
        ("TAU,ROOM\n", "no rows"),
    ],
)
def test_unclear_runs_are_refused(content, message, saved):
    assert_said([refusal(saved(content), sweep_rows)], [message])


def test_heading_is_given_a_constant(saved):
    assert sweep_rows(saved("Cooling time,ROOM\n5,6\n"), columns={"cooling time": "TAU"}) == (
        {"TAU": [5], "ROOM": [6]},
        [],
    )


@pytest.mark.parametrize("file", ["out.csv", "out.json", "out.txt"])
@pytest.mark.parametrize("summary", [["--summary", "final"], ["--every", "5"]])
def test_sweep_is_made_again_from_its_own_results(file, summary, cli):
    varied = ["--vary", "TAU=2,3", "--vary", "X=4,5"]
    assert cli("sweep", "m.dyn", *varied, *summary, "-o", file, deck=DECK).status == 0
    assert sweep_rows(file) == ({"TAU": [2, 2, 3, 3], "X": [4, 5, 4, 5]}, [])


@pytest.mark.parametrize("file", ["failed.csv", "failed.json"])
def test_failures_are_run_again(file, cli):
    varied = ["--vary", "TAU=0,1", "--vary", "ROOM=7,8"]
    cli("sweep", "m.dyn", *varied, "--failures", file, deck="A Y.K=ROOM/TAU; C TAU=1/ROOM=1")
    assert sweep_rows(file) == ({"TAU": [0, 0], "ROOM": [7, 8]}, [])


@pytest.mark.parametrize(
    "content",
    [
        'constant,value\ntau,1.234\n"V(1,2)",-5\n',
        "\ufeffconstant;estimate;std_error\r\nTAU;1,234;0,05\r\nV(1,2);-5;\r\n;;\r\n",
        "constant  estimate  std_error\nTAU          1.234\nV(1,2)          -5       0.25\n\n"
        "series  observations  R²\nY                 81   1\n\nSum of squares: 18520.6\n",
        "constant  value\nTAU       1.234\nV(1,2)       -5\n\nThe peak of Y is 7.\n",
        'constant,value\nTAU,123.4%\n"V(1,2)",-5\n\nSource: own calibration\n',
        '{"constant": "TAU", "value": 1.234}\n{"constant": "V(1,2)", "value": -5}\n',
    ],
)
def test_settings(content, saved):
    assert read_constants(saved(content)) == {"TAU": 1.234, "V(1,2)": -5}


def test_settings_after_a_trip_through_a_spreadsheet(tmp_path):
    frame = pd.DataFrame({"constant": ["TAU", "NA"], "estimate": [1 / 4, 2], "std_error": [None, 1]})
    frame.to_excel(tmp_path / "fit.xlsx")
    assert read_constants(tmp_path / "fit.xlsx") == read_constants(frame) == {"TAU": 0.25, "NA": 2}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("constant,estimate,std_error\nA,1,2\nB,,2\n", ":3:.*B has no value"),
        (
            "constant  estimate  std_error\nA                1          2\nB                           2\n",
            ":3:.*B has no value",
        ),
        (
            '[\n{"constant": "A", "estimate": 1},\n{"constant": "B", "estimate": null}\n]',
            ":3:.*B has no value",
        ),
        ("constant,value\nA,1\na,2\n", ":3:1: .*A is also given on line 2"),
        ("constant,value\nA,1\n,2\n", ":3:.*names no constant"),
        ("constant,value\nA,1,5\n", ":2:.*more cells"),
        ("constant;value\nA;1,234\n", ":2:3: .*thousands separator"),
        ("name,value\nA,3\n\nB,to be decided later\n", ":4:3: .*is not a number"),
        ("constant,estimate,value\nA,1,2\n", "two columns could hold the values"),
        ("constant,std_error\nA,1\n", "needs both"),
        ("TIME,Y\n0,1\n", "no row names"),
    ],
)
def test_unclear_settings_are_refused(content, message, saved):
    assert_said([refusal(saved(content), read_constants)], [message])


def test_constant_may_be_named_like_a_year(cli, saved):
    deck = "A Y.K=X1970; C X1970=1"
    rows = cli(
        "sweep", "m.dyn", "--from", saved("X1970\n5\n"), "--summary", "final", "--format", "csv", deck=deck
    ).rows
    assert [row["Y"] for row in rows] == ["5.0"]
