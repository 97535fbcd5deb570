"""What is said of DT under rk2 and rk4, against their polynomials and against runs."""

import cmath
import math

import numpy as np
import pytest
from helpers import model

import dynamo

DECAY = "L S.K=S.J-DT*R*S.J; N S=1; C R=1; SPEC DT=1/LENGTH=10"
SPRING = "L X.K=X.J+DT*V.J; N X=1; L V.K=V.J-DT*(X.J+.3*V.J); N V=0; SPEC DT=.25/LENGTH=40"


def step_note(cards, **options):
    return next((note for note in model(cards).modes(**options).notes if note.startswith("DT=")), "")


def test_step_that_distorts_by_euler_does_not_by_runge_kutta():
    assert "damping ratio 0.025" in step_note(SPRING)
    assert step_note(SPRING, method="rk2") == step_note(SPRING, method="rk4") == ""


@pytest.mark.parametrize(("method", "order", "dt"), [("rk2", 2, 1), ("rk4", 4, 2.5)])
def test_note_gives_the_cycle_of_the_truncated_exponential(method, order, dt):
    z = dt * complex(-0.15, math.sqrt(1 - 0.15**2))
    s = cmath.log(sum(z**k / math.factorial(k) for k in range(order + 1))) / dt
    note = step_note(SPRING, method=method, constants={"DT": dt})
    assert note.endswith(
        f"period {math.tau / abs(s.imag):.4g} and damping ratio {-s.real / abs(s):.2g}. Shorten DT."
    )


def test_fast_decay_that_the_method_slows_is_noted():
    cards = f"{DECAY}; L Y.K=Y.J-DT*Y.J/9; N Y=1"
    run = model(cards).run(method="rk2", constants={"R": 1.9})
    lasting = -1 / math.log(run["S"][1])
    assert f"the run has decay with time constant {lasting:.3g}." in step_note(
        cards, method="rk2", constants={"R": 1.9}
    )


@pytest.mark.parametrize("method", ["rk2", "rk4"])
def test_lag_of_a_rate_counts_under_every_method(method):
    cards = "L S.K=S.J-DT*G.JK; N S=1; R G.KL=F.JK; R F.KL=R*S.K; C R=.7; SPEC DT=1/LENGTH=9"
    # The step is S(k+1) = S(k) - R S(k-1), so |z| squared is R.
    run = model(cards).run(method=method)["S"]
    assert run[2:] == pytest.approx(run[1:-1] - 0.7 * run[:-2])
    s = cmath.log(np.roots([1, -1, 0.7])[0])
    assert f"damping ratio {-s.real / abs(s):.2g}." in step_note(cards, method=method)
    assert model(cards).check(method=method, constants={"R": 1.2})[-1].message.endswith("DT=0.5 is safe")


@pytest.mark.parametrize(
    ("method", "rate", "safe"),
    [("rk2", 1.99, None), ("rk2", 2.01, 0.5), ("rk2", 4, 0.25), ("rk4", 2.78, None), ("rk4", 2.79, 0.5),
     ("rk4", 11, 0.25), ("euler", 2.78, 0.5), ("euler", 11, 0.125)],
)  # fmt: skip
def test_check_knows_the_limit_of_each_method(method, rate, safe):
    """On the real axis rk2 is stable down to -2, and rk4 to -2.785."""
    said = [warning.message for warning in model(DECAY).check(method=method, constants={"R": rate})]
    expected = f"DT=1 is too long: a mode of S that should decay grows instead; DT={safe} is safe"
    just_stable = (
        f"DT=1 is too long: a mode of S that should decay quickly lingers under {method}; shorten DT"
    )
    assert said == [expected if safe else just_stable]


@pytest.mark.parametrize(("method", "swings"), [("euler", True), ("rk2", True), ("rk4", False)])
def test_growth_late_in_a_run_is_judged_by_the_method(method, swings):
    """The rate of decay rises to 2.6, which only rk4 can take in steps of 1."""
    run = model("L X.K=U.J-MIN(2.6,.5+TIME.J)*X.J; N X=1; D U=1,.1; SPEC DT=1/LENGTH=30").run(method=method)
    assert (abs(run["X"][-1]) > 1) == swings
    assert (
        any("as the differential equations do not" in warning.message for warning in run.warnings) == swings
    )


def test_points_of_a_run_follow_the_method():
    deck = model(DECAY)
    assert deck.linearize(at=2, method="rk4").point["S"] == pytest.approx(
        (1 - 1 + 1 / 2 - 1 / 6 + 1 / 24) ** 2
    )
    goal = model("L S.K=S.J+DT*2.5*(3-S.J); N S=1").linearize(at="settled", method="rk4")
    assert (goal.point["S"], goal.notes[1]) == (
        pytest.approx(3),
        "The run approaches it, with TIME held at 10.",
    )


def test_other_runs_are_compared_under_the_same_method():
    deck = model(f"{DECAY.replace('R=1', 'R=.1')}; RUN A; C R=.7; RUN B")
    assert "DT=1 changes" in " ".join(deck.compare().notes)
    assert "DT=1 changes" not in " ".join(deck.compare(method="rk4").notes)


def test_one_step_map_is_refused(cli):
    with pytest.raises(
        dynamo.DynamoError, match=r'discrete=True gives the map of Euler.*give method="euler"'
    ):
        model(DECAY).modes_over_time(discrete=True, method="rk2")
    status, _, err = cli("modes", "m.dyn", "--discrete", "--method", "rk4", deck=DECAY)
    assert (status, err) == (
        2,
        "error: --discrete gives the map of Euler's step, but this run is integrated by rk4; leave it out, or give "
        "--method euler\n",
    )


@pytest.mark.parametrize("method", ["euler", "rk2", "rk4"])
def test_growth_by_a_lag_is_not_hidden_by_another_levels_root(method):
    cards = (
        "L S.K=S.J-DT*G.JK; N S=1; R G.KL=F.JK; R F.KL=2*S.K; L V.K=V.J-DT*V.J/10; N V=1; SPEC DT=1/LENGTH=40"
    )
    assert abs(model(cards).run(method=method)["S"][-1]) > 1e5
    assert (
        model(cards)
        .check(method=method)[-1]
        .message.endswith("S that should decay grows instead; DT=0.25 is safe")
    )
    assert "but the run has a growing cycle" in step_note(cards, method=method)


@pytest.mark.parametrize(
    ("method", "tau", "warned"),
    [("rk2", 0.5, True), ("rk2", 1, False), ("rk4", 0.37, True), ("rk4", 0.6, False)],
)
def test_check_sees_a_quick_decay_that_lingers(method, tau, warned):
    deck = model(f"L X.K=X.J-DT*X.J/{tau}; N X=1")
    assert (deck.run(method=method)["X"][1] > 0.8) == warned
    assert ["lingers" in warning.message for warning in deck.check(method=method)] == [True] * warned
