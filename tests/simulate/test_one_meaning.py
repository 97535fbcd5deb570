"""A member of a sweep, a stepped run and the exported script each equal `run` with the same settings."""

import random
import subprocess
import sys

import numpy as np
import pytest
from helpers import ENGINES, assert_close, model
from random_decks import DIALECTS, deck_of

import dynamo
from dynamo.linear.substeps import parts_of_step, parts_of_steps
from dynamo.sweep import chunks

STIFF = "L X.K=-X.J/TAU+U.J; N X=1; C TAU=10; D U=1,.1; SPEC DT=1/LENGTH=20"
engines = pytest.mark.parametrize("engine", ENGINES)


def scripted(deck, constants=None, **options):
    namespace = {}
    exec(deck.export("python", constants=constants).text, namespace)
    return list(namespace["run"](**options))


def assert_same(time, values, run):
    """The back ends' elementary functions differ in their last bits, and the steps carry that on."""
    assert list(time) == run.time.tolist()
    for name in run.variables:
        assert_close(values(name), run[name], 1e-9)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("dialect", DIALECTS)
def test_random_deck(dialect, seed):
    rng = random.Random(seed)
    deck = dynamo.loads(deck_of(dialect, seed))
    deck = deck.rerun(deck.labels[-1])
    vary = {name: [round(rng.uniform(0.3, 2), 2) for _ in range(2)] for name in ("P", "Q", "S0")}
    every, engine = rng.choice([None, 0.25, 0.7, 1]), ENGINES[seed % 3]
    members = deck.sweep(vary, seeds=[3, 4], every=every, engine=engine)
    finals = deck.sweep(vary, seeds=[3, 4], summary="final", variables=deck.variables, engine="python")
    for i, (member, final) in enumerate(zip(members, finals, strict=True)):
        settings = {"constants": {name: values[i // 2] for name, values in vary.items()}, "seed": 3 + i % 2}
        run = deck.run(**settings, engine="python")
        assert_same(member.time, member.__getitem__, deck.run(**settings, every=every))
        assert_close(list(final.cells()), list(run.cells())[-1:], 1e-12)
        game = deck.start(**settings)
        game.run_to(np.inf)
        assert list(game.run.cells()) == list(run.cells())
        assert game.run.warnings == tuple(w for w in run.warnings if "ever wider" not in w.message)
        rows = scripted(deck, settings["constants"], seed=settings["seed"])
        assert_same([row["TIME"] for row in rows], lambda name, rows=rows: [row[name] for row in rows], run)


@engines
def test_each_member_divides_its_step_as_its_run_does(engine, monkeypatch):
    monkeypatch.setattr(chunks, "_MOST_RUNS", dict.fromkeys(ENGINES, 3))
    tau, parts = np.array([0.2, 10, 0.3, 0.05, 1]), np.array([4, 1, 2, 16, 1])
    expected = (1 - 1 / parts / tau)[:, None] ** (parts[:, None] * np.arange(21))
    runs = model(STIFF).sweep({"TAU": tau}, engine=engine, threads=2)
    assert runs["X"] == pytest.approx(expected, rel=1e-12, abs=0)
    assert "In 3 of 5 runs DT is too long" in runs.notes[0]
    bands = model(STIFF).sweep({"TAU": tau}, engine=engine, summary="bands")
    assert bands["X"]["mean"] == pytest.approx(expected.mean(axis=0))


@pytest.mark.parametrize(
    ("deck", "names"),
    [
        (dynamo.loads(deck_of("DYNASTAT", 1)), "PQ"),
        (dynamo.load("forrester1982-dynastat"), ["TAI", "TAE"]),
        (
            model(
                "L X.K=V.J; L V.K=-W*X.J+G*V.J; L SUM.K=X.J+SUM.J*0; N X=1; N V=0; N SUM=0; D U=1,1; C W=1/G=0"
            ),
            "WG",
        ),
    ],
)
def test_runs_side_by_side_divide_their_steps_as_each_alone(deck, names):
    rng = np.random.default_rng(0)
    varied = {name: rng.choice([-1, 0, 1, 1, 1], 16) * 2.0 ** rng.integers(-9, 4, 16) for name in names}
    ir = deck._case().model
    alone = [parts_of_step(ir, dict(zip(names, values))) for values in zip(*varied.values())]
    assert parts_of_steps(ir, {}, varied).tolist() == alone
    assert min(alone) == 1 < max(alone)


def test_member_of_a_stiff_deck_that_needs_no_division_gets_none():
    runs = model(STIFF).sweep({"TAU": [10]}, constants={"TAU": 0.2})
    assert runs["X"][0] == pytest.approx(0.9 ** np.arange(21))


@pytest.mark.parametrize(("length", "last"), [(2.4, 2), (2.6, 3)])
def test_divided_run_has_the_rows_of_a_whole_one(length, last):
    run = model(STIFF).run(constants={"TAU": 0.2, "LENGTH": length}, every=0.5)
    assert run.time.tolist() == list(range(last + 1))


def test_length_may_be_counted_in_steps_that_are_then_divided():
    assert model("L X.K=-5*X.J; N X=1; D U=1,1; C DT=1; N LENGTH=3*DT").run().time.tolist() == [0, 1, 2, 3]


def test_member_that_would_take_too_many_steps_fails_alone():
    with pytest.raises(dynamo.DynamoError, match="100 million steps"):
        model(STIFF).run(constants={"TAU": 1e-9})
    for summary in (None, "final"):
        runs = model(STIFF).sweep({"TAU": [1e-9, 10]}, summary=summary)
        assert (runs.failed.tolist(), runs["X"][1].ravel()[-1]) == ([True, False], pytest.approx(0.9**20))
        assert "100 million steps" in runs.failures[0].reason


@pytest.mark.parametrize(
    ("cards", "options", "said"),
    [
        (STIFF.replace("C TAU=10", "A TAU.K=CLIP(.2,10,TIME.K,5)").replace("/TAU", "/TAU.J"), {}, "TIME 5,"),
        (STIFF, {"data": {"TIME": [0, 7, 20], "TAU": [10, 0.2, 0.2]}, "hold": True}, "TIME 7,"),
        ("L X.K=V.J; N X=1; L V.K=-X.J+U.J; N V=0; D U=1,1; S Y.K=X.K", {"variables": "Y"}, "TIME 0,"),
    ],
)
def test_step_that_turns_out_too_long_is_warned_of(cards, options, said):
    (warning,) = model(cards).run(**options).warnings
    assert said in warning.message and "swing ever wider" in warning.message
    assert model(cards).run(**options, constants={"DT": 0.01}).warnings == ()


def test_growth_of_the_equations_themselves_is_no_fault():
    assert model("L X.K=X.J+U.J; N X=1; D U=1,1").run().warnings == ()


def test_stepper_divides_its_step_anew():
    game = model(STIFF).start()
    game.step()
    game.set({"TAU": 0.2})
    game.step()
    game.set({"TAU": 2})
    game.step()
    assert game.run.time.tolist() == [0, 1, 2, 3]
    assert game.run["X"] == pytest.approx([1, 0.9, 0.9 * 0.25**4, 0.45 * 0.25**4])


@engines
def test_noise_may_decide_the_length(engine):
    deck = model("A X.K=TIME.K; N LENGTH=10+10*NOISE(); C DT=1")
    ends = [deck.run(seed=seed).time[-1] for seed in range(4)]
    assert deck.sweep(seeds=4, summary="final", engine=engine).time.tolist() == ends
    assert len(set(ends)) > 1


@pytest.mark.parametrize("cards", ["N DT=1+NOISE()", "C DT=1; N TIME=LATE; N LATE=NOISE()"])
def test_noise_may_not_give_the_runs_of_a_sweep_different_clocks(cards):
    with pytest.raises(dynamo.DynamoError, match="noise sets the clock"):
        model(f"A X.K=TIME.K; C LENGTH=3; {cards}").sweep(seeds=2)


def test_print_period_has_the_noise_of_the_run(cli):
    deck = "A X.K=PRTPER; N PRTPER=6+8*NOISE(); PRINT X; SPEC DT=.01/LENGTH=10"
    period = model(deck).run()["X"][0]
    times = [float(line.split()[0]) for line in cli("run", "m.dyn", deck=deck).out.splitlines()[5:]]
    assert times == pytest.approx(np.arange(0, 10, period), abs=0.005)


def test_script_leaves_out_what_the_run_does():
    assert scripted(model("A X.K=2; N UNUSED=1/NONE; C NONE=0"))[0]["X"] == 2


@pytest.mark.parametrize(
    "cards", ["L X.K=X.J*1E150; N X=1", "L S.K=S.J-DT; N S=3; A X.K=1/S.K", "A X.K=SQRT(2-TIME.K)"]
)
def test_script_stops_where_the_run_does(cards):
    with pytest.raises(dynamo.RunError) as stopped:
        model(cards).run()
    script = model(cards).export("python").text
    done = subprocess.run([sys.executable, "-S", "-c", script], capture_output=True, text=True)
    assert len(done.stdout.splitlines()) == 1 + len(stopped.value.run.time)
    assert (done.returncode, done.stderr.startswith("The run stops here")) == (1, True)


def test_script_refuses_a_range_that_its_table_does_not_fit():
    with pytest.raises(ValueError, match="does not fit"):
        scripted(model("A X.K=TABHL(YT,1,0,H,1); T YT=0/1/2; C H=2"), H=4)
