"""Fits of constants to observations."""

import numpy as np
import pandas as pd
import pytest
from helpers import ENGINES, model
from scipy.optimize import curve_fit

COOLING = (
    "L T.K=T.J-DT*(T.J-ROOM)/(A*B); N T=90; C ROOM=20/A=15/B=1/IDLE=1; A H.K=2*T.K; SPEC DT=.5/LENGTH=40"
)


def cooling(time, start, room, tau):
    return room + (start - room) * (1 - 0.5 / tau) ** (2 * time)


def observations(noise=0.5):
    time = np.arange(0, 41, 2.0)
    return {
        "TIME": time,
        "T": cooling(time, 80, 23, 9) + np.random.default_rng(0).normal(0, noise, len(time)),
    }


@pytest.mark.parametrize("engine", ENGINES)
def test_estimates_and_errors_are_those_of_the_closed_form(engine):
    observed = observations()
    observed["T"][3] = np.nan
    known = ~np.isnan(observed["T"])
    estimates, covariance = curve_fit(cooling, observed["TIME"][known], observed["T"][known], [90, 20, 15])
    fit = model(COOLING).fit(observed, ["T", "ROOM", "A"], engine=engine)
    assert [row.estimate for row in fit] == pytest.approx(estimates, rel=1e-6)
    assert [row.std_error for row in fit] == pytest.approx(np.sqrt(np.diag(covariance)), rel=1e-4)
    assert fit.r_squared["T"] == pytest.approx(
        1 - fit.sum_of_squares / (known.sum() * np.nanvar(observed["T"]))
    )
    assert fit.warnings == []


def test_exact_data_are_fitted_exactly():
    assert model(COOLING).fit(observations(0), ["T", "ROOM", "A"]).constants == pytest.approx(
        {"T": 80, "ROOM": 23, "A": 9}, rel=1e-9
    )


def test_weights_data_and_times_between_steps():
    deck = model("A P.K=G*U.K; A Q.K=G*U.K; A U.K=0; C G=1")
    observed = {"TIME": [0.5, 9.25], "P": [0.5, 9.25], "Q": [2.5, 46.25]}
    fit = deck.fit(observed, "G", weights={"P": 3}, data={"TIME": [0, 10], "U": [0, 10]})
    assert fit.constants["G"] == pytest.approx((3 * 1 + 5) / 4)


def test_bound_is_kept_and_reported():
    fit = model(COOLING).fit(observations(), ["T", "A"], bounds={"A": (12, None)})
    assert (fit.constants["A"], np.isnan(fit[1].std_error)) == (pytest.approx(12), True)
    assert "A is at a bound" in fit.warnings[0].message


def test_constants_that_the_data_cannot_tell_apart():
    fit = model(COOLING).fit(observations(), ["T", "ROOM", "A", "B", "IDLE"])
    assert [np.isnan(row.std_error) for row in fit] == [False, False, True, True, True]
    assert [
        "cannot tell A and B apart" in fit.warnings[0].message,
        "IDLE has no effect" in fit.warnings[1].message,
    ] == [True] * 2


def test_several_starts_escape_a_local_minimum():
    deck, time = model("A Y.K=SIN(W*TIME.K); C W=.4"), np.arange(11.0)
    observed = {"TIME": time, "Y": np.sin(2.3 * time)}
    assert deck.fit(observed, "W", bounds={"W": (0.1, 3)}).sum_of_squares > 1
    assert deck.fit(observed, "W", bounds={"W": (0.1, 3)}, starts=12).constants["W"] == pytest.approx(2.3)


@pytest.mark.parametrize(
    ("cards", "message"),
    [
        ("A Y.K=SQRT(G); C G=4", "did not converge"),
        ("A Y.K=EXP(G)-1; C G=0", "did not converge"),
        ("A Y.K=SQRT(G); C G=-4", "cannot begin"),
        ("A Y.K=1; C G=4", "no effect"),
    ],
)
def test_failure_is_no_result(cards, message, cli, saved):
    status, out, err = cli(
        "fit", "m.dyn", "--observed", saved("TIME,Y\n0,-2\n5,-2.1\n"), "--fit", "G", deck=cards
    )
    assert (status, out, message in err) == (1, "", True), err


def test_command_line(cli, saved, tmp_path):
    data = saved(pd.DataFrame(observations(0)).to_csv(index=False) + "50,1\n")
    outcome = cli(
        "fit",
        "m.dyn",
        "--observed",
        data,
        "--fit",
        "T,ROOM,A",
        "--bounds",
        "A=1:,ROOM=:30",
        "--format",
        "csv",
        "--plot",
        "x.png",
        deck=COOLING,
    )
    assert [(row["constant"], round(float(row["estimate"]), 6)) for row in outcome.rows] == [
        ("T", 80),
        ("ROOM", 23),
        ("A", 9),
    ]
    assert all(said in outcome.err for said in ("R²", "1 of the 22 observations of T lie outside the run"))
    assert (tmp_path / "x.png").exists()
