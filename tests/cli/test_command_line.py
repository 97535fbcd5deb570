"""Output, files and exit status."""

import io
import json
import subprocess
import sys

import pytest

from dynamo.simulate.printer import automatic_scale, scaled_number

SMALL = "L S.K=S.J+DT*B; N S=0; C B=1; A X.K=2*S.K; SPEC DT=.5/LENGTH=1"


def test_csv_and_json(cli):
    assert cli("run", "m.dyn", "--format", "csv", deck=SMALL) == (
        0,
        "TIME,S,X\n0.0,0.0,0.0\n0.5,0.5,1.0\n1.0,1.0,2.0\n",
        "",
    )
    out = cli(
        "run", "m.dyn", "--format", "json", "--vars", "x", "--every", "1", "--set", "b=.1", "--set", "S=1"
    ).out
    assert json.loads(out) == [{"TIME": 0, "X": 2}, {"TIME": 1, "X": 2.2}]


def test_table_is_set_with_slashes(cli):
    rows = cli(
        "run",
        "m.dyn",
        "--set",
        "YT=5/7,B=1",
        "--format",
        "csv",
        deck="A X.K=TABHL(YT,B,0,1,1); T YT=0/1; C B=0",
    ).rows
    assert rows[0]["X"] == "7.0"


def test_print_table(cli):
    cards = "A BIG.K=12345*TIME.K; A TINY.K=-TIME.K/100; PRINT 1)BIG,TINY/2)*,BIG(3.1); SPEC DT=.4/LENGTH=1/PRTPER=1"
    assert cli("run", "m.dyn", deck=cards).out.splitlines()[2:] == [
        "      TIME       BIG",
        "                TINY       BIG",
        "",
        "      E+00      E+03",
        "                E-03      E+03",
        "------------------------------",
        "       0.0      .000",
        "                .000        .0",
        "------------------------------",
        "       1.2    14.814",
        "             -12.000      14.8",
        "------------------------------",
    ]


def test_output_period_may_be_a_variable(cli):
    out = cli("run", "m.dyn", deck="A X.K=1; PRINT X; A PRTPER.K=STEP(2,3)-STEP(2,8)").out
    assert [line.split()[0] for line in out.splitlines()[5:]] == ["3", "5", "7"]


def test_printer_plot(cli):
    out = cli(
        "run",
        "m.dyn",
        deck="A X.K=TIME.K; A Y.K=1; C TOP=4; PLOT X=*,Y=+(0,TOP); SPEC DT=1/LENGTH=5/PLTPER=1",
    ).out
    key, _, ruler, *lines = out.splitlines()[2:]
    assert (key, ruler.split()) == ("X=*, Y=+", ["0", "1", "2", "3", "4", "*+"])
    assert [line.find("*") - 10 for line in lines] == [0, 25, 50, 75, 100, -11]
    assert lines[1].endswith(". *+")


def test_printer_plot_of_the_widest_scale(cli):
    out = cli("run", "m.dyn", deck="A X.K=5E307; PLOT X=*(-1E308,1E308); SPEC DT=1/LENGTH=1/PLTPER=1").out
    *_, ruler, _, line = out.splitlines()
    assert (ruler.split()[:3], line.find("*") - 10) == (["-1E+308", "-5E+307", "0"], 75)


def test_scales():
    assert [automatic_scale(*ends) for ends in [(-17726, 20000), (1, 6.387), (5, 5)]] == [
        (-20000, 20000),
        (0, 8),
        (2, 10),
    ]
    assert [scaled_number(value) for value in (20e3, 2.5e9, 0.25, -4e-3)] == ["20T", "2.5B", "0.25", "-4A"]


def test_deck_that_asks_for_nothing_shows_its_levels_or_what_it_saves(cli):
    assert cli("run", "m.dyn", deck=SMALL).out.splitlines()[2].split() == ["TIME", "S"]
    assert cli("run", "m.dyn", deck=f"{SMALL}/SAVPER=1; SAVE X").out.splitlines()[-1].split() == [
        "1",
        "2.0000",
    ]


def test_fault_in_a_rerun_counts_only_if_it_was_asked_for(cli):
    deck = "A X.K=1/B; C B=1; RUN GOOD; C NO=1; RUN BAD; C B=0; RUN ZERO; C B=2; RUN =HALF"
    status, out, err = cli("run", "m.dyn", deck=deck)
    assert (status, "RUN =HALF" in out, err.count("is stopped")) == (0, True, 2)
    assert [
        cli(c, "m.dyn", *more).status
        for c in ("run", "check")
        for more in ([], ["--run", "bad"], ["--run", "z"])
    ] == [0, 1, 1] * 2
    assert cli("check", "m.dyn", "--strict").status == 1
    assert cli("run", "m.dyn", "--format", "csv").err == ""
    status, out, _ = cli("run", "m.dyn", "--all-runs", "--format", "csv")
    assert (status, out.splitlines()[0], out.splitlines()[-1]) == (1, "RUN,TIME,X", "'=HALF,10.0,0.5")


def test_failed_run_keeps_its_rows(cli, tmp_path):
    status, _, err = cli("run", "m.dyn", "-o", "x.csv", deck="L S.K=S.J-DT; N S=3; A Y.K=LOGN(S.K)")
    assert (status, len((tmp_path / "x.csv").read_text().splitlines())) == (1, 4)
    assert err.startswith("m.dyn:3:3: error: Y has no value at TIME 3")


@pytest.mark.parametrize(
    ("args", "message"),
    [
        (["-o", "m.dyn"], "would be overwritten"),
        (["-o", "./m.dyn", "--format", "csv"], "would be overwritten"),
        (["-o", "no/x.csv"], "no folder"),
        (["-o", "x.xls"], "tells no format"),
        (["-o", "x.csv", "--format", "json"], "does not go with"),
        (["--plot", "x.gif"], ".png"),
        (["--set", "B"], "NAME=VALUE"),
        (["--set", "B=one"], "not a finite number"),
        (["--set", "BB=1"], "did you mean B?"),
        (["--vars", "Q"], "no variable Q"),
        (["--every", "0"], "above 0"),
        (["--seed", "-1"], "a seed is"),
        (["--run", "x"], "choose from 'BASE'"),
    ],
)
def test_wrong_call(args, message, cli, tmp_path):
    status, out, err = cli("run", "m.dyn", *args, deck=SMALL)
    assert (status, out, message in err) == (2, "", True), err
    assert [path.name for path in tmp_path.iterdir()] == ["m.dyn"]
    assert (tmp_path / "m.dyn").read_text().startswith("L S.K")


def test_missing_model_and_folder(cli):
    assert "did you mean forrester1982?" in cli("run", "forester1982").err
    assert cli("run", ".") == (1, "", ".: error: this is a folder; name a file in it\n")


def test_standard_input(cli, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(cli("models", "coffee").out.encode())))
    assert cli("run", "-", "--format", "csv").rows[0]["TEMP"] == "90.0"


@pytest.mark.parametrize(("name", "start"), [("x.png", b"\x89PNG"), ("x.svg", b"<?xml")])
def test_figure(name, start, cli, tmp_path):
    deck = r"* $\broken{ $ title; A X.K=TIME.K $\frac{$; PLOT X(0,5); SPEC DT=1/LENGTH=9/PLTPER=1; RUN $^$; RUN B"
    assert cli("run", "m.dyn", "--plot", name, "--all-runs", deck=deck).status == 0
    assert (tmp_path / name).read_bytes().startswith(start)


def test_figure_follows_the_plot_cards():
    import dynamo

    first, second = dynamo.load("epidemic").run().plot().axes
    assert [line.get_label() for line in first.lines] == ["WELL", "IMMUNE"]
    assert second.get_ylim() == (0, 4000)


def test_bundled_models_are_healthy(cli):
    names = [row["model"] for row in cli("models", "--format", "csv").rows]
    assert "forrester1982" in names
    for name in names:
        assert cli("check", name, "--strict")[::2] == (0, "")
        assert cli("run", name, "--all-runs").status == 0


def test_run_imports_nothing_heavy():
    code = "import sys; from dynamo.cli import main; main(['run', 'forrester1982']); sys.exit(' '.join(sys.modules))"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr.split()
    assert "numpy" in loaded
    assert not {"sympy", "scipy", "matplotlib", "llvmlite", "pandas", "rich"} & set(loaded)
