"""Whatever a command does, one public call does; and a message speaks the interface that was used."""

import pytest
from helpers import model

import dynamo

#: Its second run fails at TIME 2, and its third has a faulty card.
RERUNS = (
    "L X.K=X.J-DT*X.J/TAU; N X=8; C TAU=2/END=9; A Y.K=1/(END-TIME.K); PRINT X,Y; PLOT X=X; "
    "SPEC DT=1/LENGTH=3/PRTPER=1/PLTPER=1; RUN Base; C END=2; RUN SHORT; C TUA=1; RUN SLIP"
)


def told(diagnostics):
    return "".join(f"{diagnostic}\n" for diagnostic in diagnostics)


@pytest.mark.parametrize(
    ("flags", "arguments"),
    [
        ("", {}),
        ("--all-runs", {"all_runs": True}),
        ("--run short --run base --every 2", {"labels": ["short", "base"], "every": 2}),
        ("--policy TAU=4 --vars X", {"policies": {"TAU=4": {"TAU": 4}}, "variables": "X"}),
    ],
)
def test_printout(flags, arguments, cli):
    status, out, err = cli("run", "m.dyn", *flags.split(), deck=RERUNS)
    printout = model(RERUNS).printout(**arguments)
    assert (status, out, err) == (printout.failed, f"{printout}\n", told(printout.diagnostics))
    assert printout.failed == ("all_runs" in arguments or "labels" in arguments)


def test_printout_is_drawn_and_saved(tmp_path):
    printout = model(RERUNS).printout(policies={"slow": {"TAU": 4}}, width=40)
    assert [line.get_ydata()[1] for line in printout.plot().axes[0].lines] == [4, 6]
    printout.save(tmp_path / "runs.txt")
    assert (tmp_path / "runs.txt").read_text() == f"{printout.text}\n"
    assert max(map(len, printout.text.splitlines())) < 60


def test_all_runs(cli, tmp_path):
    status, _, err = cli("run", "m.dyn", "--all-runs", "-o", "command.csv", deck=RERUNS)
    runs = model(RERUNS).runs()
    runs.save("call.csv")
    assert (tmp_path / "call.csv").read_bytes() == (tmp_path / "command.csv").read_bytes()
    assert (status, err) == (1, told(runs.diagnostics))
    assert (runs.failed, [run.label for run in runs], "SHORT" in runs, "X" in runs) == (
        True,
        ["Base", "SHORT"],
        True,
        False,
    )
    assert runs["base"]["X"].tolist() == [8, 4, 2, 1]
    with pytest.raises(dynamo.RunError, match="Y has no value at TIME 2") as caught:
        runs["SHORT"]
    assert caught.value.run["X"].tolist() == [8, 4]
    with pytest.raises(dynamo.DynamoError, match="TUA"):
        runs["SLIP"]
    with pytest.raises(KeyError, match="choose from 'Base', 'SHORT', 'SLIP'"):
        runs["long"]


def test_progress_over_several_runs_only_rises():
    seen = []
    dynamo.load("workshop").runs(progress=lambda done, total: seen.append(done / total))
    assert seen == sorted(seen) and seen[0] < seen[-1] == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"labels": []}, "name at least one run"),
        ({"labels": "base", "all_runs": True}, "not both"),
        ({"policies": [{"TAU": 4}]}, "give the policies by label"),
        ({"width": 50}, "a multiple of 4"),
    ],
)
def test_wrong_call(arguments, message):
    with pytest.raises(dynamo.DynamoError, match=message):
        model(RERUNS).printout(**arguments)


def test_check_of_every_run(cli):
    found = model(RERUNS).check(reruns=True)
    assert cli("check", "m.dyn", deck=RERUNS).err == told(found)
    assert [diagnostic.severity for diagnostic in found] == ["warning"]
    assert model(RERUNS).check() == ()


@pytest.mark.parametrize("summary", [None, "final", "bands"])
def test_sweep_streamed_to_a_file(summary, cli, saved, tmp_path):
    rows = saved("TAU,END\n2,9\n4,2\n")
    flags = ["--vars", "Y", "--summary", summary] if summary else ["--vars", "Y"]
    _, _, err = cli(
        "sweep", "m.dyn", "--from", rows, *flags, "-o", "a.csv", "--failures", "f.csv", deck=RERUNS
    )
    stream = model(RERUNS).sweep(rows=rows, variables="Y", summary=summary, stream=True)
    stream.save("b.csv")
    stream.failure_table.save("g.csv")
    model(RERUNS).sweep(rows=rows, variables="Y", summary=summary).save("c.csv")
    assert len({(tmp_path / name).read_bytes() for name in ("a.csv", "b.csv", "c.csv")}) == 1
    assert (tmp_path / "f.csv").read_text() == (tmp_path / "g.csv").read_text()
    assert "2,4.0,2.0,Y,2.0,it divides by zero" in (tmp_path / "g.csv").read_text()
    assert err == told(f"note: {note}" for note in stream.notes)


def test_stream_makes_its_runs_only_as_they_are_read():
    made = []
    stream = model(RERUNS).sweep(
        {"END": [9] * 199 + [1]}, stream=True, engine="python", progress=lambda done, _: made.append(done)
    )
    assert (repr(stream), made) == ("<dynamo.SweepStream of 200 runs>", [])
    assert next(iter(stream.cells())) == [1, 9, 0, 8, 1 / 9]
    assert len(made) == 1 and made[0] < 200 and not stream.finished
    assert [failed.run for failed in stream.failures] == [199]
    assert stream.finished and made[-1] == 200


def test_bundled_models(cli):
    assert [row["model"] for row in cli("models", "--format", "csv").rows] == list(dynamo.bundled())


@pytest.mark.parametrize(
    ("flags", "arguments", "shell", "python"),
    [
        ("--intervals", {"intervals": True}, "give --summary sobol too", 'give summary="sobol" too'),
        ("--sheet A", {"sheet": "A"}, "--sheet and --column go", "sheet= and columns= go"),
    ],
)
def test_message_names_the_option_as_its_reader_would(flags, arguments, shell, python, cli):
    assert shell in cli("sweep", "coffee", "--vary", "TAU=1,2", *flags.split()).err
    with pytest.raises(dynamo.DynamoError, match=python):
        dynamo.load("coffee").sweep({"TAU": [1, 2]}, **arguments)


def test_interrupted_stream_is_not_taken_for_whole(tmp_path):
    interruptions = [KeyboardInterrupt()]

    def progress(done, total):
        if interruptions:
            raise interruptions.pop()

    stream = model(RERUNS).sweep({"END": [9] * 199 + [1]}, stream=True, engine="python", progress=progress)
    with pytest.raises(KeyboardInterrupt):
        stream.save(tmp_path / "runs.csv")
    assert not stream.finished
    assert [failed.run for failed in stream.failures] == [199]


def test_asking_a_stream_for_its_notes_takes_no_rows_from_a_loop():
    stream = model(RERUNS).sweep({"TAU": range(1, 101)}, stream=True, engine="python")
    assert len([row for row in stream.cells() if not stream.notes]) == 400


TWO = "L X.K=X.J-DT*X.J/TAU; N X=8; C TAU=2; RUN A; C TAU=3; C TAU=4; RUN B"


@pytest.mark.parametrize("call", ["runs", "printout"])
def test_warning_of_a_named_run_is_told_once(call):
    (warning,) = getattr(model(TWO), call)("B").diagnostics
    assert warning in model(TWO).rerun("B").warnings
    assert getattr(model(TWO).rerun("B"), call)("B").diagnostics == ()


def test_policy_changes_the_run_that_is_named_or_else_this_one():
    second, policies = model(TWO).rerun("B"), {"p": {"X": 16}}
    assert second.runs(policies=policies)["p"]["X"][1] == 12
    assert second.runs("A", policies=policies)["p"]["X"][1] == 8
    assert "12.000" in second.printout(policies=policies, all_runs=True).text.partition("RUN p")[2]


def test_policy_given_twice_counts_once(cli):
    outcome = cli("run", "coffee", "--policy", "TAU=4", "--policy", "TAU=4", "--format", "csv")
    assert len({row["RUN"] for row in outcome.rows}) == 2
    assert outcome.err == "warning: --policy TAU=4 is given twice, and counts once\n"


def test_rerun_that_the_method_cannot_integrate_does_not_stop_the_others(cli):
    deck = "L X.K=X.J+DT*(1-X.J); N X=0; RUN A; EDIT A; L X.K=1-X.J; RUN B"
    status, out, err = cli("run", "m.dyn", "--method", "rk4", deck=deck)
    assert (status, "RUN A" in out, "RUN B" in out) == (0, True, False)
    assert "warning: run 'B' is stopped: rk4 cannot integrate the level X" in err
    assert "Left out for faults that check(reruns=True) shows: B." in model(deck).report(method="rk4")


def test_constants_from_a_file(cli, saved):
    path = saved("constant,estimate\nTAU,7\n")
    rows = cli("run", "coffee", "--set-from", path, "--format", "csv").rows
    run = dynamo.load("coffee").run(constants=dynamo.read_constants(path))
    assert (
        [float(row["TEMP"]) for row in rows]
        == run["TEMP"].tolist()
        != dynamo.load("coffee").run()["TEMP"].tolist()
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda coffee: coffee.elasticities(mode=coffee.modes()[0]), "give a mode by its number, such as 1"),
        (lambda coffee: coffee.elasticities("responses"), "links, loops, response, not 'responses'"),
        (lambda coffee: coffee.variance({"ROOM": 1}, band=0.3), "a band is a low and a higher frequency"),
        (lambda coffee: coffee.sweep(seeds=2).failure_table.plot(), "has no figure"),
        (lambda coffee: coffee.runs(0), "name at least one run by its label"),
        (lambda coffee: coffee.printout().save("runs.csv"), "use .txt"),
        (
            lambda coffee: coffee.sweep(rows=[{"TAU": 1}]),
            "a path, a DataFrame or a dictionary of columns, not as list",
        ),
    ],
)
def test_slip_in_a_call(call, message):
    with pytest.raises(dynamo.DynamoError, match=message):
        call(dynamo.load("coffee"))


def test_misspelt_keyword():
    with pytest.raises(TypeError, match=r"unexpected keyword argument 'input'; did you mean inputs\?"):
        dynamo.load("coffee").modes(input="ROOM")
