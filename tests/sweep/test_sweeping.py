"""Designs, summaries, failed runs and executors."""

import json
import math
import multiprocessing
import os
import signal
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from distributed import Client, LocalCluster
from helpers import ENGINES, model, text_of
from scipy import stats

import dynamo
from dynamo.sweep import chunks, quantiles

engines = pytest.mark.parametrize("engine", ENGINES)
DECAY = "L S.K=S.J-DT*S.J/TAU; N S=2*H; C H=50/TAU=4"
FAILING = "L S.K=S.J-DT; N S=H; C H=3; A Y.K=LOGN(S.K); SPEC DT=1/LENGTH=4"


@pytest.fixture
def small_chunks(monkeypatch):
    monkeypatch.setattr(chunks, "_MOST_RUNS", dict.fromkeys(ENGINES, 16))


@engines
def test_values_side_by_side_or_as_a_grid(engine):
    tau, half = np.array([2, 4, 5]), np.array([1, 2, 3])
    runs = model(DECAY).sweep({"tau": tau, "H": half}, every=5, engine=engine)
    assert (runs.time.tolist(), len(runs)) == ([0, 5, 10], 3)
    assert runs["S"] == pytest.approx(2 * half[:, None] * (1 - 1 / tau[:, None]) ** runs.time)
    grid = model(DECAY).sweep({"TAU": tau, "S": [1, 2]}, grid=True, engine=engine)
    assert grid["S"][:, 1] == pytest.approx([0.5, 1, 0.75, 1.5, 0.8, 1.6])
    assert grid.constants["S"].tolist() == [1, 2] * 3


@engines
def test_tables_and_their_entries_may_vary(engine):
    deck = model("A Y.K=TABHL(YT,TIME.K,0,10,10); T YT=0/10")
    assert deck.sweep({"YT": [[0, 20], [1, 1]]}, engine=engine)["Y"][:, 5].tolist() == [10, 1]
    assert deck.sweep({"YT(2)": [4, 6]}, engine=engine)["Y"][:, 5].tolist() == [2, 3]


@pytest.mark.parametrize("method", ["sobol", "lhs"])
@pytest.mark.parametrize(
    ("text", "law"),
    [("uniform(2,8)", stats.uniform(2, 6)), ("Normal(5, 2)", stats.norm(5, 2)),
     ("triangular(1,2,5)", stats.triang(0.25, 1, 4)), ("log-uniform(1,100)", stats.loguniform(1, 100))],
)  # fmt: skip
def test_sample_has_one_point_in_each_stratum(text, law, method):
    drawn = model(DECAY).sweep({"H": text}, samples=64, sampling=method).constants["H"]
    assert sorted((64 * law.cdf(drawn)).astype(int)) == list(range(64))


@engines
def test_noise_depends_on_the_seed_alone(engine, small_chunks):
    deck = model("L S.K=S.J+DT*B*NORMRN(0,1); N S=NOISE(); C B=1")
    runs = deck.sweep({"B": [1, 1]}, seeds=40, seed=5, engine=engine, threads=2)
    assert runs["S"][:40].tolist() == runs["S"][40:].tolist()
    assert runs["S"][33] == pytest.approx(deck.run(seed=38)["S"], rel=1e-13)
    assert "make no difference" in model(DECAY).sweep(seeds=2).notes[0]


@engines
def test_failed_run_is_marked_and_the_others_go_on(engine, small_chunks):
    runs = model(FAILING).sweep({"H": [9] * 20 + [3, 9, -1]}, engine=engine)
    assert runs.failures == [
        (20, {"H": 3}, "Y", 3, "it takes the logarithm of 0"),
        (22, {"H": -1}, "Y", 0, "it takes the logarithm of -1"),
    ]
    assert np.isnan(runs["S"]).sum(axis=1).tolist() == [0] * 20 + [2, 0, 5]
    assert runs.failed.sum() == 2


@engines
def test_runs_may_end_at_different_times(engine, small_chunks):
    deck, ends = model("A X.K=2*TIME.K; A LENGTH.K=END; C END=1/DT=1"), np.arange(0, 1200, 30)
    runs = deck.sweep({"END": ends}, engine=engine)
    assert np.nanmax(runs["X"], axis=1).tolist() == (2 * ends).tolist()
    finals = deck.sweep({"END": ends}, summary="final", variables="X", engine=engine)
    assert (finals.time.tolist(), finals["X"].tolist()) == (ends.tolist(), (2 * ends).tolist())
    assert deck.sweep({"END": ends}, summary="bands", variables="X", engine=engine)["X"][
        "mean"
    ].tolist() == list(range(0, 2341, 2))


def test_bands_are_numpys_percentiles(small_chunks):
    options = {"vary": {"H": "uniform(2,9)"}, "samples": 99, "variables": "Y"}
    values, bands = model(FAILING).sweep(**options)["Y"], model(FAILING).sweep(**options, summary="bands")
    assert np.isnan(values).any()
    assert bands["Y"]["mean"] == pytest.approx(np.nanmean(values, axis=0))
    assert bands["Y"]["p25"] == pytest.approx(np.nanpercentile(values, 25, axis=0))


@pytest.mark.parametrize("ordered", [False, True])
def test_bands_of_too_many_runs_are_as_near_as_they_say(ordered, monkeypatch):
    monkeypatch.setattr(quantiles, "_ROOM", 40_000)
    values = (
        np.linspace(0, 50, 30_001)
        if ordered
        else np.random.default_rng(0).permutation(np.linspace(0, 50, 30_001))
    )
    bands = model(DECAY).sweep({"H": values}, summary="bands")
    said = float(bands.notes[0].split("within ")[1].split()[0])
    assert 0 < said < 2
    assert [bands["S"][f"p{p}"][0] for p in (5, 50, 95)] == pytest.approx([5, 50, 95], abs=said)
    assert bands["S"]["mean"][0] == pytest.approx(50)


def test_sobol_indices_of_the_ishigami_function():
    deck = model("A Y.K=SIN(P)+7*SIN(Q)**2+.1*R**4*SIN(P); A Z.K=1; C P=0/Q=0/R=0; SPEC DT=1/LENGTH=0")
    found = deck.sweep(dict.fromkeys("PQR", f"uniform({-math.pi},{math.pi})"), samples=8192, summary="sobol")
    assert [row.constant for row in found[:3]] == ["P", "Q", "R"]
    assert [share for row in found[:3] for share in row[2:]] == pytest.approx(
        [0.3139, 0.5576, 0.4424, 0.4424, 0, 0.2437], abs=0.01
    )
    assert found.notes[-1].endswith(": Z.")


@pytest.mark.parametrize(
    ("vary", "options", "message"),
    [
        ({"H": [1, 2], "TAU": [1, 2, 3]}, {}, "grid=True"),
        ({"DT": [1, 2]}, {}, "sets the clock"),
        ({"TUA": [1]}, {}, "did you mean TAU"),
        ({"H": []}, {}, "at least one run"),
        ({"H": [math.nan]}, {}, "finite"),
        ({"H": "uniform(2,1)"}, {}, "no distribution"),
        ({"H": [1]}, {"samples": 5}, "nothing to sample"),
        ({"H": [1]}, {"summary": "sobol"}, "need a distribution"),
        ({"LENGTH": [1, 1e9]}, {}, "100 million"),
        ({"H": range(10**5), "TAU": range(1, 10**5)}, {"grid": True}, "use summary= or stream=True"),
        ({}, {}, "nothing varies"),
        ({"H": range(10**12)}, {}, "limit"),
        ({"H": range(10**30)}, {}, "limit"),
        ({}, {"seeds": range(10**12)}, "limit"),
        ({"H": "uniform(1,2)"}, {"samples": 2.5}, "whole number"),
        ({"H": "uniform(1,2)"}, {"samples": 1e30}, "limit"),
    ],
)
def test_refusal(vary, options, message):
    with pytest.raises(dynamo.DynamoError, match=message):
        model(DECAY).sweep(vary, **options)


def test_length_that_follows_from_what_varies_is_checked_at_once():
    with pytest.raises(dynamo.DynamoError, match=r"takes 2e\+09 steps"):
        model("A X.K=1; N LENGTH=2*H; C H=1/DT=1").sweep({"H": [1, 1e9]})


def test_command_line(cli, tmp_path):
    status, out, err = cli(
        "sweep", "m.dyn", "--vary", "H=1:9:2", "--vars", "S", "--every", "4", "--format", "csv", deck=FAILING
    )
    assert (status, out, err) == (
        0,
        "RUN,H,TIME,S\n1,1.0,0.0,1.0\n1,1.0,4.0,-3.0\n2,9.0,0.0,9.0\n2,9.0,4.0,5.0\n",
        "",
    )
    status, out, err = cli("sweep", "m.dyn", "--vary", "H=1,9", "--format", "csv", "--failures", "failed.csv")
    assert (status, out.splitlines()[1:3]) == (0, ["1,1.0,0.0,1.0,0.0", "1,1.0,1.0,,"])
    assert "1 of 2 runs failed" in err
    assert (tmp_path / "failed.csv").read_text().splitlines()[1] == "1,1.0,Y,1.0,it takes the logarithm of 0"
    assert cli("sweep", "m.dyn", "--vary", "H=1,2", "--vars", "Y").status == 1


def test_rows_from_a_file_crossed_with_a_grid(cli, tmp_path):
    (tmp_path / "rows.csv").write_text("run;h;seed\nlow;1,5;7\nhigh;2;8\n")
    rows = cli(
        "sweep",
        "m.dyn",
        "--from",
        "rows.csv",
        "--vary",
        "TAU=1,1E9",
        "--summary",
        "final",
        "--format",
        "csv",
        deck=DECAY,
    ).rows
    assert [(row["H"], row["SEED"], round(float(row["S"]))) for row in rows] == [
        ("1.5", "7", 0),
        ("1.5", "7", 3),
        ("2.0", "8", 0),
        ("2.0", "8", 4),
    ]
    (tmp_path / "rows.csv").write_text("H,TUA\n1,2\n")
    assert "TUA matches no variable; did you mean TAU" in cli("sweep", "m.dyn", "--from", "rows.csv").err


@pytest.mark.parametrize("summary", [[], ["--summary"], ["--summary", "final"], ["--summary", "sobol"]])
@pytest.mark.parametrize("samples", [4, 100])
def test_table_and_figure(summary, samples, cli, tmp_path):
    status, out, _ = cli(
        "sweep",
        "workshop",
        "--vary",
        "THIRE=uniform(4,12)",
        "--samples",
        samples,
        "--plot",
        "x.svg",
        *summary,
    )
    assert (status, "STAFF" in out) == (0, True)
    assert "<svg" in (tmp_path / "x.svg").read_text()


NOISY = {
    "vary": {"TAI": np.linspace(0.2, 0.8, 3000)},
    "seeds": 2,
    "variables": "Y",
    "every": 10,
    "engine": "native",
}


def test_process_pool_gives_the_same_results():
    deck = dynamo.load("forrester1982").rerun("noise")
    with ProcessPoolExecutor(2, mp_context=multiprocessing.get_context("spawn")) as pool:
        assert np.array_equal(deck.sweep(**NOISY, executor=pool)["Y"], deck.sweep(**NOISY, threads=1)["Y"])


def test_dask_cluster_survives_the_death_of_a_worker(cli, monkeypatch):
    monkeypatch.setattr(chunks, "_MOST_RUNS", dict.fromkeys(ENGINES, 128))
    deck = dynamo.load("forrester1982").rerun("noise")
    local = {
        "n_workers": 3,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
        "silence_logs": 50,
    }
    with (
        LocalCluster(**local, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}) as cluster,
        Client(cluster) as client,
    ):
        alive = client.run(os.getpid)
        doomed = [next(iter(alive.values()))]

        def kill_one(done, total):
            if doomed and done > total / 4:
                os.kill(doomed.pop(), signal.SIGKILL)

        runs = deck.sweep(**NOISY, executor=client.get_executor(pure=False), progress=kill_one)
        assert not doomed
        args = "sweep", "coffee", "--vary", "TAU=5:20:300", "--summary", "final", "--format", "csv"
        assert cli(*args, "--scheduler", cluster.scheduler_address).rows == cli(*args, "--threads", "1").rows
    assert np.array_equal(runs["Y"], deck.sweep(**NOISY, threads=1)["Y"])


@pytest.mark.skipif(os.name != "posix", reason="it needs a pseudo-terminal")
def test_terminal_shows_progress_and_ctrl_c_leaves_no_file(tmp_path):
    (tmp_path / "m.dyn").write_text(text_of(f"{DECAY}; SPEC DT=.0001/LENGTH=10"))
    ours, theirs = os.openpty()
    command = [
        sys.executable,
        "-m",
        "dynamo",
        "sweep",
        "m.dyn",
        "--vary",
        "H=1:2:10000",
        "--vary",
        "TAU=1:2:10000",
    ]
    process = subprocess.Popen(
        [*command, "--summary", "final", "-o", "x.csv"],
        cwd=tmp_path,
        stderr=theirs,
        # A shell makes what it starts in the background ignore Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        env=os.environ | {"TERM": "xterm"},
    )
    os.close(theirs)
    try:
        shown = b""
        while b"100,000,000 runs" not in shown:
            shown += os.read(ours, 1000)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130  # the whole sweep would take hours
    finally:
        process.kill()
    assert [path.name for path in tmp_path.iterdir()] == ["m.dyn"]


@pytest.mark.parametrize(
    ("call", "record"),
    [
        ("--vary X=1", {"RUN": 1, "X (start)": 1, "TIME": 10, "X": 11}),
        ("--vary X=1 --vars SEED", {"RUN": 1, "X": 1, "TIME": 10, "SEED": 7}),
        ("--seeds 1 --vars SEED", {"RUN": 1, "SEED (noise)": 0, "TIME": 10, "SEED": 7}),
        ("--vary RUN=5", {"RUN (number)": 1, "RUN": 5, "TIME": 10, "X": 50}),
    ],
)
def test_no_two_columns_share_a_name(call, record, cli):
    deck = "L X.K=X.J+DT*RUN; N X=0; C RUN=1; A SEED.K=7"
    out = cli("sweep", "m.dyn", *call.split(), "--summary", "final", "--format", "json", deck=deck).out
    assert json.loads(out) == [record]


def test_counts_may_be_written_as_floats():
    assert len(model(DECAY).sweep({"H": "uniform(1,2)"}, samples=1e1, seeds=2.0, threads=1.0, seed=3.0)) == 20


def test_loop_over_a_sweep_gives_its_runs():
    runs = model(FAILING).sweep({"H": [9, 2]})
    assert [run["S"].tolist() for run in runs] == [[9, 8, 7, 6, 5], [2, 1]]
    assert ("s" in runs, "H" in runs) == (True, False)
    finals = model(FAILING).sweep({"H": [9, 2]}, summary="final", variables=["S", "Y"])
    assert [run["S"].tolist() for run in finals] == [[5], []]
    assert list(model(FAILING).sweep({"H": [9]}, summary="bands")) == ["S"]


@engines
def test_sweep_gives_the_warnings_of_its_runs(engine, small_chunks):
    deck = model("A Y.K=TABLE(YT,H*TIME.K,0,10,10); T YT=0/1; C H=1")
    assert deck.sweep({"H": [0.5, 1]}, engine=engine).notes == []
    for summary in (None, "final"):
        (note,) = deck.sweep({"H": [1] * 20 + [1.05] + [1, 2] * 9}, engine=engine, summary=summary).notes
        assert "line 1 in 10 of 39 runs. In run 21, at TIME 10, Y reads the table YT at 10.5" in note


def test_bands_say_when_runs_drop_out():
    assert "end at different times" in model(DECAY).sweep({"LENGTH": [3, 5]}, summary="bands").notes[0]


def test_mean_of_the_largest_values():
    deck, values = model("A X.K=H; C H=1"), {"H": [1.7e308, 1.6e308] * 50}
    assert deck.sweep(values, summary="bands")["X"]["mean"][0] == pytest.approx(1.65e308)
    assert "1.65e+308" in str(deck.sweep(values, summary="final"))


def test_elements_of_a_large_array_are_found_without_a_search():
    class Name(str):
        comparisons = 0

        def __eq__(self, other):
            Name.comparisons += 1
            return str(self) == other

        __hash__ = str.__hash__

    run = model("FOR I=1,300; A X.K(I)=I; SPEC DT=1/LENGTH=0").run()
    run.variables = tuple(map(Name, run.variables))
    assert run["X"][0].tolist() == [run[name][0] for name in map(str, run.variables)] == list(range(1, 301))
    assert "x" in run
    assert Name.comparisons < 10 * 300


COMPOUND = "L X.K=X.J+DT*(A+B+C)*X.J; N X=1; C A=0/B=0/C=0; SPEC DT=1/LENGTH=100"


@pytest.mark.parametrize("seed", range(5))
def test_sobol_indices_of_a_heavy_tail_are_called_unsure(seed):
    """By quadrature, each total index is 0.817."""
    vary = dict.fromkeys("ABC", "uniform(0,.15)")
    found = model(COMPOUND).sweep(vary, summary="sobol", seed=seed, intervals=True)
    assert "X are unsure" in found.notes[-1]
    assert all(row.total_low < 0.817 < row.total_high for row in found)


@pytest.mark.parametrize("method", ["sobol", "lhs"])
def test_sobol_intervals_cover_the_true_indices(method):
    """For Y = P + 2 Q + P Q, with both uniform on (-1, 1), the variances are 1/3, 4/3 and 1/9."""
    deck = model("A Y.K=P+2*Q+P*Q; C P=0/Q=0; SPEC DT=1/LENGTH=0")
    truth, covered = {"P": (3 / 16, 4 / 16), "Q": (12 / 16, 13 / 16)}, []
    for seed in range(25):
        options = {"samples": 2048, "sampling": method, "seed": seed, "intervals": True, "engine": "numpy"}
        found = deck.sweep(dict.fromkeys("PQ", "uniform(-1,1)"), summary="sobol", **options)
        assert len(found.notes) == 1
        for row in found:
            first, total = truth[row.constant]
            covered += [
                row.first_order_low < first < row.first_order_high,
                row.total_low < total < row.total_high,
            ]
    assert np.mean(covered) > 0.9


def test_intervals_add_columns(cli):
    call = "sweep coffee --vary TAU=uniform(5,9) --samples 64 --summary sobol --format csv --intervals --plot p.svg"
    header = "variable,constant,first_order,total,first_order_low,first_order_high,total_low,total_high"
    assert cli(*call.split()).out.splitlines()[0] == header
