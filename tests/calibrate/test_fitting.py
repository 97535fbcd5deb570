"""Fits of constants to observations."""

import re

import numpy as np
import pandas as pd
import pytest
from helpers import ENGINES, model
from scipy.optimize import curve_fit

import dynamo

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
    assert (
        "cannot tell A and B apart: other values fit as well; fix one with constants="
        in fit.warnings[0].message
    )
    assert "IDLE has no effect" in fit.warnings[1].message


def test_starts_that_are_asked_for_are_counted():
    deck, time = model("A Y.K=SIN(W*TIME.K); C W=.4"), np.arange(11.0)
    fit = deck.fit({"TIME": time, "Y": np.sin(2.3 * time)}, "W", bounds={"W": (0.1, 3)}, starts=12)
    assert fit.constants["W"] == pytest.approx(2.3)
    assert re.fullmatch(r"[1-4] of 12 starts reached this minimum\.", fit.notes[0])


@pytest.mark.parametrize(
    ("cards", "message"),
    [
        ("A Y.K=SQRT(G); C G=4", "did not converge"),
        ("A Y.K=EXP(G)-1; C G=0", "did not converge"),
        ("A Y.K=SQRT(-1-G*G); C G=-4", "cannot begin"),
        ("A Y.K=0*G; C G=4", "no effect"),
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
    options = ["--fit", "T,ROOM,A", "--bounds", "A=1:,ROOM=:30", "--format", "csv", "--plot", "x.png"]
    outcome = cli("fit", "m.dyn", "--observed", data, *options, deck=COOLING)
    estimates = [(row["constant"], round(float(row["estimate"]), 6)) for row in outcome.rows]
    assert estimates == [("T", 80), ("ROOM", 23), ("A", 9)]
    assert all(said in outcome.err for said in ("R²", "1 of the 22 observations of T lie outside the run"))
    assert (tmp_path / "x.png").exists()


def said(fit):
    return "\n".join(warning.message for warning in fit.warnings)


def test_replicates_all_count():
    time, values = np.array([1.0, 1, 2, 4, 4, 4]), np.array([2.9, 3.3, 6.1, 11.5, 12.2, 12.6])
    fit = model("A Y.K=G*TIME.K; C G=1").fit({"TIME": time, "Y": values}, "G")
    slope = time @ values / (time @ time)
    error = np.sqrt(((values - slope * time) ** 2).sum() / 5 / (time @ time))
    assert fit[0][1:] == pytest.approx((slope, error))


def test_a_series_with_its_own_noise_gives_its_own_errors():
    """Two regressions that share nothing have the errors that they have apart, whatever their units."""
    rng, time = np.random.default_rng(2), np.arange(31.0)
    deck = model("A P.K=A*TIME.K; A Q.K=EXP(B*TIME.K)/1E9; C A=1/B=0; SPEC DT=1/LENGTH=30")
    p, q = 4e11 * time + rng.normal(0, 1e11, 31), (np.exp(0.05 * time) + rng.normal(0, 0.1, 31)) / 1e9
    fit = deck.fit({"TIME": time, "P": p, "Q": q}, ["A", "B"])
    b, variance = curve_fit(lambda t, b: np.exp(b * t), time, q * 1e9, [0.05])
    a = time @ p / (time @ time)
    assert fit[0][1:] == pytest.approx((a, np.sqrt(((p - a * time) ** 2).sum() / 30 / (time @ time))))
    assert fit[1][1:] == pytest.approx((b[0], np.sqrt(variance[0, 0])), rel=1e-3)
    assert fit.notes[-1].startswith('P dominates the sum of squares; weights={"P": ')


def test_a_constant_that_the_data_limit_on_one_side_has_no_error():
    time = np.arange(1, 21.0)
    values = 5 + np.random.default_rng(0).normal(0, 0.1, 20) - 0.1 * (time == 1)
    deck = model("A Y.K=A*(1-EXP(-B*TIME.K)); C A=4/B=2; SPEC DT=1/LENGTH=20")
    fit = deck.fit({"TIME": time, "Y": values}, ["A", "B"])
    assert np.isnan([row.std_error for row in fit]).tolist() == [False, True]
    assert "the data limit B on one side at most" in said(fit)


def test_as_many_observations_as_constants():
    fit = model("A Y.K=A+B*TIME.K; C A=1/B=1").fit({"TIME": [1, 3], "Y": [5, 9]}, ["A", "B"])
    assert fit.constants == pytest.approx({"A": 3, "B": 2})
    assert "no standard errors" in said(fit)


def test_the_warnings_of_the_run_at_the_estimates_are_given():
    deck = model("A Y.K=TABLE(YT,G*TIME.K,0,10,10); T YT=0/10; C G=.5")
    fit = deck.fit({"TIME": [1, 2, 3, 9], "Y": [2, 4, 6, 10]}, "G")
    assert fit.constants["G"] == pytest.approx(2)
    assert "Y reads the table YT at 12, outside its range" in said(fit)


@pytest.mark.parametrize(("start", "truth"), [(10, 0.2), (0.05, 3)])
def test_a_divided_step_is_that_of_the_estimates(start, truth):
    deck = model("L X.K=-X.J/TAU+SIN(TIME.J)+U.J; N X=1; C TAU=1; D U=1,.1; SPEC DT=1/LENGTH=5")
    run = deck.run(constants={"TAU": truth})
    fit = deck.fit({"TIME": run.time, "X": run["X"]}, "TAU", constants={"TAU": start})
    assert fit.constants["TAU"] == pytest.approx(truth)
    assert np.interp(run.time, fit.run.time, fit.run["X"]) == pytest.approx(run["X"])


def test_a_run_that_the_estimates_end_early_is_pointed_out():
    deck = model("A Y.K=TIME.K/SPAN; C SPAN=10; N LENGTH=SPAN; SPEC DT=1")
    assert "a run at the estimates ends at 4" in said(deck.fit({"TIME": [4, 8], "Y": [1, 2]}, "SPAN"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--bounds", "A=:12"], "note: The start A=15 is outside its bounds, so the search began at 12."),
        (["--weights", "H=0"], "note: A weight of 0 leaves out H."),
        (["--hold"], "warning: there are no data to hold"),
        (["--data", "data.csv"], "warning: --data drives nothing"),
        (["--weights", "H=0,T=0"], "error: every observed series has a weight of 0"),
        (["--starts", "1000000000"], "from 1 to 10,000"),
        (["--starts", "1e9"], "from 1 to 10,000"),
        (["--bounds", "A=1:", "--bounds", "a=:20"], "a has bounds twice"),
        (["--bounds", "A=3:1"], "error: the lower bound of A must be below its upper one"),
    ],
)
def test_no_option_is_ignored(options, message, cli, saved):
    table = pd.DataFrame(observations(0)).assign(H=lambda table: 2 * table["T"])
    saved(table.to_csv(index=False))
    outcome = cli("fit", "m.dyn", "--observed", "data.csv", "--fit", "T,ROOM,A", *options, deck=COOLING)
    assert message in outcome.err


@pytest.mark.parametrize(
    "options", [{"bounds": {"A": 3}}, {"bounds": {"A": ("low", 3)}}, {"weights": {"T": "2"}}, {"starts": 2.5}]
)
def test_malformed_arguments_are_refused(options):
    with pytest.raises(dynamo.DynamoError, match=r"bounds of A|a weight|starts"):
        model(COOLING).fit(observations(), "A", **options)


SHOP = (
    "L STOCK.K=STOCK.J+DT*(SHARE*SUPPLY+SEASON.J-STOCK.J/LIFE); N STOCK=10; A SEASON.K=0; "
    "L AGE.K=AGE.J+DT; N AGE=0; C SUPPLY=5/SHARE=1/LIFE=2; SPEC DT=1/LENGTH=30"
)


@pytest.fixture
def sheet():
    """Drivers, and the stock that they give with SHARE=.6 and LIFE=4."""
    time = np.arange(31.0)
    supply, season, stock = 1 + 9.0 * (time % 10 > 5), np.sin(time), [10.0]
    for i in range(30):
        stock.append(stock[-1] * 0.75 + 0.6 * supply[i] + season[i])
    return pd.DataFrame({"TIME": time, "STOCK": stock, "SUPPLY": supply, "SEASON": season})


@pytest.mark.parametrize(
    ("given_as", "variables"),
    [("one file", None), ("one table", None), ("a copy", None), ("one file", "STOCK")],
)
def test_one_sheet_holds_drivers_and_observations(given_as, variables, sheet, saved):
    file = saved(sheet.to_csv(index=False))
    observed, data = {"one file": (file, str(file)), "one table": (sheet, sheet), "a copy": (file, sheet)}[
        given_as
    ]
    fit = model(SHOP).fit(observed, ["SHARE", "LIFE", "STOCK"], data=data, variables=variables)
    assert fit.constants == pytest.approx({"SHARE": 0.6, "LIFE": 4, "STOCK": 10})
    assert (fit.warnings, list(fit.r_squared)) == ([], ["STOCK"])
    assert fit.notes[0].startswith("The data drive SUPPLY, SEASON, and the fit is to STOCK;")


def test_drivers_among_the_observations_are_pointed_out(sheet):
    fit = model(SHOP).fit(sheet.assign(AGE=sheet["TIME"] + 9), "SHARE")
    supply, season, age = said(fit).splitlines()[:3]
    assert supply.startswith("SUPPLY is among the observations, but is a constant, so it looks like a driver")
    assert season.startswith(
        "SEASON is among the observations, but depends on no level and no fitted constant"
    )
    assert age.startswith("none of the fitted constants affects AGE")
    alone = model(SHOP).fit(sheet, "SHARE", variables="STOCK")
    assert [row.std_error for row in fit] == pytest.approx([row.std_error for row in alone])


def test_advice_is_what_each_interface_takes(cli, saved):
    deck, data = "A P.K=A*TIME.K; A Q.K=B*TIME.K; C A=1/B=1", saved("TIME,P,Q\n1,1E4,1\n2,2E4,2\n3,3E4,3\n")
    note = model(deck).fit(data, ["A", "B"]).notes[-1]
    assert 'weights={"P": 1.5e-08, "Q": 1.5} would give each series a say' in note
    err = cli("fit", "m.dyn", "--observed", data, "--fit", "A,B", deck=deck).err
    assert "--weights P=1.5e-08,Q=1.5 would give each series a say" in err


DECAY = "L X.K=X.J-DT*X.J/TAU; N X=1; C TAU=1; SPEC DT=1/LENGTH=12"


def test_rk4_finds_the_true_constant_at_a_step_too_long_for_euler(cli, saved):
    time = np.arange(13.0)
    data = saved(pd.DataFrame({"TIME": time, "X": np.exp(-time / 4)}).to_csv(index=False))

    def estimate(*method):
        outcome = cli(
            "fit", "m.dyn", "--observed", data, "--fit", "TAU", "--format", "csv", *method, deck=DECAY
        )
        assert "between steps" not in outcome.err
        assert "warning" not in outcome.err
        return float(outcome.rows[0]["estimate"])

    # Euler's step multiplies by 1 - DT/TAU. That of rk4 is off by about (DT/TAU)**4/120, or 3.3E-5, in the exponent.
    assert estimate() == pytest.approx(1 / (1 - np.exp(-1 / 4)))
    assert estimate("--method", "rk4") == pytest.approx(4, rel=5e-5)


@pytest.mark.parametrize(("method", "is_said"), [("rk4", True), ("euler", False)])
def test_interpolation_that_is_coarser_than_the_method_is_pointed_out(method, is_said):
    time = np.arange(0.5, 12)
    observed = {"TIME": time, "X": np.interp(time, np.arange(13), 0.8 ** np.arange(13))}
    fit = model(DECAY).fit(observed, "TAU", method=method, constants={"TAU": 4})
    assert any("Some observations lie between steps" in note for note in fit.notes) == is_said


@pytest.mark.parametrize(("method", "short"), [("rk2", 0.6), ("rk4", 0.4)])
def test_a_time_constant_below_dt_that_mimics_a_long_one_is_pointed_out(method, short):
    time = np.arange(13.0)
    observed = {"TIME": time, "X": np.exp(-time / 3)}
    mimic = model(DECAY).fit(
        observed, "TAU", method=method, constants={"TAU": short}, bounds={"TAU": (0.1, 0.9)}
    )
    assert mimic.r_squared["X"] == pytest.approx(1)
    assert "half of DT gives a quite different run of X" in said(mimic)
    sound = model(DECAY).fit(observed, "TAU", method=method, constants={"TAU": 2})
    assert (sound.constants["TAU"], sound.warnings) == (pytest.approx(3, rel=0.03), [])
