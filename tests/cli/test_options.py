"""Every option works, or says why it does not."""

import json

import pandas as pd
import pytest
from helpers import model

import dynamo
from dynamo.cli.options import spaced

RERUNS = (
    "L X.K=X.J+DT*(A+B); N X=0; C A=1/B=0; SPEC DT=1/LENGTH=1; RUN ONE; C A=2; RUN TWO; C A=3/B=1; RUN SIX"
)


def finals(outcome):
    return [(row.get("RUN"), float(row["X"])) for row in outcome.rows if row["TIME"] == "1.0"]


@pytest.mark.parametrize(
    ("more", "expected"),
    [
        ("--run two", [(None, 2)]),
        ("--run six --run one", [("SIX", 4), ("ONE", 1)]),
        ("--policy A=5,B=1 --policy X=9", [("ONE", 1), ("A=5,B=1", 6), ("X=9", 10)]),
        ("--run two --policy B=5 --set A=3,B=1", [("TWO", 4), ("B=5", 8)]),
        ("--all-runs --policy B=7", [("ONE", 1), ("TWO", 2), ("SIX", 4), ("B=7", 8)]),
    ],
)
def test_several_runs(more, expected, cli):
    outcome = cli("run", "m.dyn", *more.split(), "--format", "csv", deck=RERUNS)
    assert (finals(outcome), outcome.err) == (expected, "")
    assert outcome.out.startswith("RUN,TIME" if len(expected) > 1 else "TIME")


def test_figure_and_table_have_the_runs_that_are_asked_for(cli, monkeypatch):
    from dynamo.simulate import figures

    drawn, draw = [], figures.runs
    monkeypatch.setattr(figures, "runs", lambda *args: drawn.append(list(args[2])) or draw(*args))
    out = cli(
        "run", "m.dyn", "--run", "six", "--run", "one", "--policy", "A=0", "--plot", "p.svg", deck=RERUNS
    ).out
    assert [line for line in out.splitlines() if line.startswith("RUN")] == ["RUN SIX", "RUN ONE", "RUN A=0"]
    assert drawn == [["SIX", "ONE", "A=0"]]


def test_runs_of_one_label_can_be_told_apart(cli):
    outcome = cli("run", "m.dyn", "--all-runs", "--format", "csv", deck=RERUNS.replace("SIX", "ONE"))
    assert finals(outcome) == [("ONE", 1), ("TWO", 2), ("ONE (3)", 4)]


def test_variable_may_be_called_run(cli):
    out = cli("run", "m.dyn", "--all-runs", "--format", "json", deck="A RUN.K=7; RUN ONE").out
    assert json.loads(out)[0] == {"RUN (label)": "ONE", "TIME": 0, "RUN": 7}


def test_set_that_takes_away_what_reruns_change_is_warned_of(cli):
    status, _, err = cli("run", "m.dyn", "--set", "A=9", deck=RERUNS)
    two, six = err.splitlines()
    assert status == 0
    assert "tells run 'TWO' from 'ONE' (A), so the two are the same" in two
    assert "tells run 'SIX' from 'ONE' (A); choose" in six
    assert (
        cli("run", "m.dyn", "--set", "X=9").err
        == cli("run", "m.dyn", "--set", "A=9", "--run", "two").err
        == ""
    )
    edited = "A X.K=B; C B=1; RUN ONE; EDIT ONE; A X.K=2*B; C B=2; RUN TWO"
    assert "--set overrides" in cli("run", "m.dyn", "--set", "B=3", deck=edited).err


@pytest.mark.parametrize(
    ("call", "status", "said"),
    [
        ("modes m.dyn --run one --run two", 2, "--run is given 2 times"),
        ("run m.dyn --data d.csv --data d.csv", 2, "--data is given 2 times"),
        ("run m.dyn -o a.csv --output b.csv", 2, "-o is given 2 times"),
        ("run m.dyn --seed 1 --seed 2", 0, "the last counts"),
        ("run m.dyn --run one --set a=1 --set A=2", 0, "A is given twice"),
        ("run m.dyn --hold", 0, "no data to hold"),
        ("run m.dyn --sheet one", 2, "go with a data file"),
        ("run m.dyn --column a=b", 2, "go with a data file"),
        ("run m.dyn --data d.csv --column A", 2, "HEADING=NAME"),
        ("run m.dyn --data d.csv --run two", 0, "A is set to 2 for this run, but the data drive it"),
        ("sweep m.dyn --vary A=uniform(0,1) --samples 1e1 --summary sobol", 0, "from 10 samples"),
        ("run m.dyn --policy C=1", 2, "no variable C"),
        ("sweep m.dyn --vary A=uniform(0,1) --summary sobol --every 5", 2, "--every does not go with it"),
        ("sweep m.dyn --vary A=1,2 --summary final --every 5", 2, "--every does not go with it"),
        ("sweep m.dyn --vary A=1,2 --intervals", 2, "--summary sobol"),
        ("sweep m.dyn --vary A=1,2 --sampling lhs", 0, "--sampling has no effect"),
        ("sweep m.dyn --vary A=1,2 --set A=3", 0, "take the place of those set for A"),
        ("sweep m.dyn --vary A=0:9:1", 0, "a count, not a step"),
        ("sweep m.dyn --vary A=1:2:1e12", 2, "the limit is 100,000,000"),
        ("sweep m.dyn --vary A=1:2:1e8 --vary B=1:2:1e8", 2, "1.00e+16 runs, and the limit"),
        ("response m.dyn --frequencies .1:1:1e8", 2, "the limit is"),
        ("models coffee --format csv", 2, "--format goes with the list"),
    ],
)
def test_option_is_not_ignored(call, status, said, cli, saved):
    saved("TIME,A\n0,1\n1,1\n", "d.csv")
    outcome = cli(*call.split(), deck=RERUNS)
    assert (outcome.status, said in outcome.err) == (status, True), outcome.err


@pytest.mark.parametrize(
    ("call", "said"),
    [
        ("run m.dyn --seed 5", "--seed overrides the NOISE card that tells run 'TWO' from 'ONE'"),
        ("run m.dyn --set X=5 --policy FIRST=7", "nothing reads FIRST in run 'FIRST=7'"),
        ("sweep m.dyn --set X=5 --vary FIRST=1,2", "Nothing in these runs reads FIRST"),
        ("run m.dyn --policy FIRST=7,LENGTH=3,X=1 --policy FIRST=2", "in run 'FIRST=7,LENGTH=3,X=1'"),
    ],
)
def test_runs_that_come_out_the_same_are_warned_of(call, said, cli):
    err = cli(*call.split(), deck="L X.K=X.J+NOISE(); N X=FIRST; C FIRST=1; RUN ONE; NOISE 3; RUN TWO").err
    assert (said in err, err.count("\n")) == (True, 1)


def test_constants_may_be_a_row_of_a_data_frame():
    assert model(RERUNS).run(constants=pd.Series({"A": 2, "B": 3}))["X"][-1] == 5


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("1e-9:1e6:3", [1e-9, 500000.0000000005, 1e6]),
        ("1e6:1e-300:2", [1e6, 1e-300]),
        ("-.3:.3:7", [-0.3, -0.2, -0.1, 0, 0.1, 0.2, 0.3]),
        ("1e-30:3e-30:3", [1e-30, 2e-30, 3e-30]),
        ("1:1.000000000000002:3", [1, 1.000000000000001, 1.000000000000002]),
        ("-1.7e308:1.7e308:3", [-1.7e308, 0, 1.7e308]),
    ],
)
def test_range_has_the_nearest_doubles(text, values):
    assert list(spaced(text)) == values


@pytest.mark.parametrize("extension", ["csv", "json", "txt"])
def test_estimates_go_into_any_command(extension, cli, saved):
    estimates = f"estimates.{extension}"
    observed = saved("TIME,X\n0,5\n1,8\n")
    assert (
        cli("fit", "m.dyn", "--observed", observed, "--fit", "A,X", "-o", estimates, deck=RERUNS).status == 0
    )
    taken = "m.dyn", "--set-from", estimates, "--format", "csv"
    assert finals(cli("run", *taken)) == [(None, pytest.approx(8))]
    assert finals(cli("run", "--set", "x=0", *taken)) == [(None, pytest.approx(3))]
    assert finals(cli("sweep", *taken, "--vary", "B=2")) == [("1", pytest.approx(10))]
    assert "would be overwritten" in cli("run", *taken[:3], "-o", estimates).err


def test_headings_are_mapped_in_every_command_that_takes_data(cli, saved):
    data = "--data", saved("TIME,Rate = a+b\n0,4\n1,4\n"), "--column", "rate = a+b=A"
    assert finals(cli("run", "m.dyn", *data, "--format", "csv", deck=RERUNS)) == [(None, 4)]
    rows = "--from", saved("Extra\n2\n", "rows.csv"), "--column", "Extra=B"
    assert finals(cli("sweep", "m.dyn", *data, *rows, "--format", "csv")) == [("1", 6)]
    table = {"TIME": [0, 1], "Pace": [4, 4]}
    assert model(RERUNS).start(data=table, columns={"Pace": "A"}, variables="A")["A"] == 4


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda: dynamo.load("A X.K=1\n" * 99), "dynamo.loads"),
        (lambda: dynamo.load(b"A X.K=1\nSPEC DT=1/LENGTH=2"), "dynamo.loads"),
        (lambda: dynamo.load("x" * 999 + "/y"), "no such file"),
        (lambda: dynamo.load("a\0/b"), "no such file"),
        (lambda: dynamo.load(None), "give a path"),
        (lambda: dynamo.loads(None), "dynamo.load"),
        (lambda: model(RERUNS).sweep("rows.csv"), "by name"),
        (lambda: model(RERUNS).run(constants=[1]), "by name"),
        (lambda: model(RERUNS).run()[0], "indexed by a variable's name"),
        (lambda: model(RERUNS).run(seed=1.5), "a seed is"),
    ],
)
def test_wrong_call_from_python_gets_a_message(call, said):
    with pytest.raises(dynamo.DynamoError, match=said):
        call()
