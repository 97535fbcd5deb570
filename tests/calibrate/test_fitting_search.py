"""The search of a fit: whatever the units, past local minima, and over the steps that events make."""

import re

import numpy as np
import pytest
from helpers import model
from scipy.optimize import curve_fit


def said(fit):
    return "\n".join(warning.message for warning in fit.warnings)


def noise(size, count, seed=0):
    return np.random.default_rng(seed).normal(0, size, count)


def test_a_start_far_from_the_scale():
    fit = model("L X.K=X.J+DT*M; N X=8E9; C M=0").fit({"TIME": [1, 2], "X": [8.05e9, 8.1e9]}, "M")
    assert (fit.constants, fit.warnings) == ({"M": pytest.approx(5e7)}, [])


@pytest.mark.parametrize("seed", range(3))
def test_units_of_constants_series_and_time_do_not_matter(seed):
    rng, steps = np.random.default_rng(seed), np.arange(0, 41, 2)
    dt, size = 10.0 ** rng.integers(-9, 10), rng.choice([-1, 1]) * 10.0 ** rng.integers(-12, 13)
    values = 2 + 5 * (1 - 1 / 9) ** steps + noise(0.05, len(steps), seed)
    estimates, covariance = curve_fit(
        lambda n, x, g, tau: g + (x - g) * (1 - 1 / tau) ** n, steps, values, [7, 2, 9]
    )
    deck = model(f"L X.K=X.J+DT*(G-X.J)/TAU; N X=1; C G=1/TAU=1; SPEC DT={dt:g}/LENGTH={40 * dt:g}")
    start = dict(zip(["X", "G", "TAU"], rng.integers(2, size=3)))
    fit = deck.fit({"TIME": steps * dt, "X": values * size}, list(start), constants=start)
    units = np.array([size, size, dt])
    assert [row.estimate for row in fit] / units == pytest.approx(estimates, rel=1e-6)
    assert [row.std_error for row in fit] / np.abs(units) == pytest.approx(
        np.sqrt(np.diag(covariance)), rel=1e-4
    )
    assert fit.warnings == []


def test_a_start_at_which_the_run_overflows():
    deck = model(
        "L WELL.K=WELL.J-DT*B*WELL.J*ILL.J; N WELL=8E9; L ILL.K=ILL.J+DT*(B*WELL.J-1/D)*ILL.J; N ILL=1E7; "
        "C B=1/D=1; SPEC DT=.5/LENGTH=50"
    )
    truth = {"B": 6e-11, "D": 7}
    run = deck.run(constants=truth, every=2)
    fit = deck.fit({"TIME": run.time, "ILL": run["ILL"]}, ["B", "D"])
    assert fit.constants == pytest.approx(truth, rel=1e-8, abs=0)
    assert fit.notes[0].startswith("The run fails at the start that was given")


def test_a_narrow_peak_far_from_time_zero():
    time = np.arange(21.0)
    values = np.exp(-(((time - 11.3) / 3) ** 2)) + noise(0.02, 21)
    estimates, covariance = curve_fit(lambda t, m, w: np.exp(-(((t - m) / w) ** 2)), time, values, [11, 3])
    deck = model("A Y.K=EXP(-((TIME.K-M)/W)**2); C M=1/W=1; N TIME=1E7; SPEC DT=1/LENGTH=10000020")
    fit = deck.fit({"TIME": 1e7 + time, "Y": values}, ["M", "W"])
    assert [fit[0].estimate - 1e7, fit[1].estimate] == pytest.approx(estimates, rel=1e-5)
    assert [row.std_error for row in fit] == pytest.approx(np.sqrt(np.diag(covariance)), rel=1e-3)


def test_the_time_of_a_step():
    deck = model("L X.K=X.J+DT*(STEP(H,TS)-X.J)/3; N X=0; C H=8/TS=5; SPEC DT=.25/LENGTH=20")
    time = np.arange(21)
    fit = deck.fit({"TIME": time, "X": 10 * (1 - (11 / 12) ** (4 * np.maximum(time - 8, 0)))}, ["H", "TS"])
    assert (fit.constants, fit.warnings) == ({"H": pytest.approx(10), "TS": 8}, [])
    anywhere_within_a_step = 0.25 / np.sqrt(12)
    assert fit[1].std_error == pytest.approx(anywhere_within_a_step, rel=1e-3)
    assert "any value from about 7.875 to 8.125 gives the same fit" in fit.notes[0]


@pytest.mark.parametrize(
    ("flow", "truth", "step"),
    [
        ("RAMP(A,B)", {"A": -3e6, "B": 2011}, 0.5),
        ("CLIP(A,1,TIME.K,B)", {"A": -2, "B": 2006.25}, 0.5),
        ("PULSE(4,A,B,100)-X.J/5", {"A": 3, "B": 2009}, 0.5),
        ("CLIP(A,100,X.J,B)", {"A": 20, "B": 825}, 50),
        ("A*FLOOR(B)+FLOOR(B)*(TIME.J-2000)", {"A": 2, "B": 6.5}, 1),
    ],
)
def test_constants_that_act_in_steps_are_found_from_nowhere(flow, truth, step):
    deck = model(f"L X.K=X.J+DT*({flow}); N X=0; C A=0/B=0; N TIME=2000; SPEC DT=.5/LENGTH=2020")
    run = deck.run(constants=truth, every=1)
    fit = deck.fit({"TIME": run.time, "X": run["X"]}, ["A", "B"])
    assert fit.r_squared["X"] == pytest.approx(1, abs=1e-12)
    assert abs(fit.constants["B"] - truth["B"]) <= step / 2
    assert fit[1].std_error == pytest.approx(step / np.sqrt(12), rel=0.1)


def test_events_keep_the_order_and_signs_of_their_start():
    deck = model("L X.K=X.J+DT*(STEP(H,ON)-STEP(H,OFF)); N X=0; C H=1/ON=31/OFF=90; SPEC DT=1/LENGTH=40")
    time = np.arange(41)
    fit = deck.fit({"TIME": time, "X": 3 * (time.clip(9, 30) - 9)}, ["H", "ON", "OFF"])
    assert fit.constants == pytest.approx({"H": 3, "ON": 9, "OFF": 30})


def test_noise_widens_the_error_of_an_event_beyond_its_step():
    """With so short a step, the error is that of the smooth curve which the run approaches."""
    time = np.arange(0, 8.1, 0.2)

    def rise(time, height, start):
        return height * (1 - np.exp(-np.maximum(time - start, 0) / 3))

    values = rise(time, 10, 2.1) + noise(0.4, len(time))
    estimates, covariance = curve_fit(rise, time, values, [10, 2.1])
    deck = model("L X.K=X.J+DT*(STEP(H,TS)-X.J)/3; N X=0; C H=8/TS=1; SPEC DT=.02/LENGTH=8")
    fit = deck.fit({"TIME": time, "X": values}, ["H", "TS"])
    assert [row.estimate for row in fit] == pytest.approx(estimates, abs=0.02)
    assert [row.std_error for row in fit] == pytest.approx(np.sqrt(np.diag(covariance)), rel=0.1)


def test_an_event_that_the_data_do_not_show_is_no_estimate():
    deck = model("A Y.K=G*TIME.K+STEP(5,TS); C G=1/TS=4")
    fit = deck.fit({"TIME": np.arange(11), "Y": 2 * np.arange(11)}, ["G", "TS"])
    assert (fit.constants["G"], np.isnan(fit[1].std_error)) == (pytest.approx(2), True)
    assert "TS has no effect" in said(fit)


def test_an_event_that_a_bound_holds_back_says_so():
    time = np.arange(11)
    deck = model("A Y.K=STEP(H,TS); C H=1/TS=1")
    fit = deck.fit({"TIME": time, "Y": 3.0 * (time >= 7)}, ["H", "TS"], bounds={"TS": (0, 6)})
    assert (fit.constants["H"], np.isnan(fit[1].std_error)) == (pytest.approx(12 / 5), True)
    assert "TS is at a bound" in said(fit)


@pytest.mark.parametrize("size", [1e-200, 1e200])
def test_observations_whose_squares_are_beyond_doubles(size):
    fit = model(f"A Y.K=G*TIME.K*{size:g}; C G=1").fit({"TIME": [1, 2], "Y": [3 * size, 6 * size]}, "G")
    assert fit.constants["G"] == pytest.approx(3)


CYCLE = "A Y.K=SIN(6.283185307*TIME.K/P); C P=10; SPEC DT=.5/LENGTH=30"


def cycle(period):
    time = np.arange(0, 30, 0.5)
    return {"TIME": time, "Y": np.sin(2 * np.pi * time / period) + noise(0.01, len(time), seed=2)}


@pytest.mark.parametrize(("start", "period"), [(0.46, 7), (1, 23), (1000, 1.3)])
def test_the_period_is_neither_a_local_minimum_nor_an_alias(start, period):
    fit = model(CYCLE).fit(cycle(period), "P", constants={"P": start})
    assert (fit.constants["P"], fit.warnings) == (pytest.approx(period, rel=2e-3), [])


def slower_one(fit):
    [warning] = fit.warnings
    assert warning.message.startswith("the observations are too far apart to tell this cycle from a slower")
    return {name: float(value) for name, value in re.findall(r"(\w+)=([-+.\de]+)", warning.message)}


def season(period, every, length):
    time = np.arange(0, length + 1, every)
    deck = model(f"A X.K=A*SIN(6.283185307*TIME.K/P); C A=3/P={period}; SPEC DT=1/LENGTH={length}")
    values = 3 * np.sin(2 * np.pi * time / period) + noise(0.1, len(time))
    return deck.fit({"TIME": time, "X": values}, ["A", "P"])


def test_the_start_is_kept_against_a_slower_alias_which_is_named():
    fit = season(7, every=5, length=60)
    assert fit.constants == pytest.approx({"A": 3, "P": 7}, rel=0.02)
    assert slower_one(fit) == pytest.approx({"A": -3, "P": 1 / (1 / 5 - 1 / 7)}, rel=0.02)


def test_a_spring_that_is_seldom_observed_keeps_its_stiffness():
    deck = model(
        "L X.K=X.J+DT*V.J; N X=1; L V.K=V.J-DT*(K*X.J+C*V.J); N V=0; C K=.8/C=.25; SPEC DT=.25/LENGTH=40"
    )
    run = deck.run(every=5)
    fit = deck.fit({"TIME": run.time, "X": run["X"] + noise(0.01, 9)}, ["K", "C", "V"])
    assert fit.constants["K"] == pytest.approx(0.8, rel=0.01)
    assert slower_one(fit)["K"] < 0.2


def test_a_zigzag_is_told_of_the_decay_that_it_meets():
    time = np.arange(0, 21, 2)
    deck = model("L X.K=X.J-DT*X.J/TAU; N X=1; C TAU=.55; SPEC DT=1/LENGTH=20")
    fit = deck.fit({"TIME": time, "X": 0.8**time}, "TAU")
    assert (fit.constants, slower_one(fit)) == ({"TAU": pytest.approx(1 / 1.8)}, {"TAU": pytest.approx(5)})


def test_a_well_observed_cycle_is_offered_no_faster_one():
    fit = season(12, every=3, length=48)
    assert (fit.constants["P"], fit.warnings, fit.notes) == (pytest.approx(12, rel=0.01), [], [])


def test_a_fit_that_stays_poor_says_so():
    assert said(model(CYCLE).fit(cycle(7), "P", bounds={"P": (9, 12)})).startswith("the fit is poor")


@pytest.mark.parametrize("count", [8, 31])
def test_noise_about_a_steady_series_is_no_poor_fit(count):
    ticks, values = [], 100 + noise(1, count, seed=1)
    fit = model("A Y.K=G; C G=50; SPEC DT=1/LENGTH=30").fit(
        {"TIME": np.arange(count), "Y": values}, "G", progress=lambda done, total: ticks.append(total)
    )
    assert fit[0][1:] == pytest.approx((values.mean(), values.std(ddof=1) / np.sqrt(count)))
    assert fit.warnings == []
    assert count < 15 or len(ticks) < 20  # only few observations call for further starts


@pytest.mark.parametrize(
    "pattern",
    [lambda t: t / 10, lambda t: np.sin(np.pi * t / 2), lambda t: 9.0 * (t == t[9])],
    ids=["trend", "cycle", "peak"],
)
def test_a_steady_fit_of_a_series_with_a_pattern_is_poor(pattern):
    time = np.sort(np.random.default_rng(0).uniform(0, 60, 31))
    values = 100 + pattern(time) + noise(0.2, 31)
    fit = model("A Y.K=G; C G=50; SPEC DT=60/LENGTH=60").fit({"TIME": time, "Y": values}, "G")
    assert said(fit).startswith("the fit is poor")


def test_a_model_of_the_wrong_shape_is_pointed_out():
    time = np.arange(41.0)
    fit = model("A Y.K=A+B*TIME.K; C A=1/B=1; SPEC DT=1/LENGTH=40").fit(
        {"TIME": time, "Y": time**2}, ["A", "B"]
    )
    assert list(fit.constants.values()) == pytest.approx(np.polyfit(time, time**2, 1)[::-1])
    assert said(fit).startswith("the fit misses the shape of Y")


def test_another_minimum_that_fits_about_as_well_is_named():
    deck = model("A Y.K=G*G*TIME.K+G/1000; C G=1")
    fit = deck.fit({"TIME": [1, 2, 3, 4], "Y": [3.2, 8.9, 11.1, 16.6]}, "G")
    assert fit.constants["G"] == pytest.approx(2, abs=0.02)
    assert "other values fit about as well, and the standard errors do not allow for them: G=-2.0" in said(
        fit
    )


def test_the_search_past_a_local_minimum_is_repeatable_and_reports_progress():
    ticks = []
    first = model(CYCLE).fit(cycle(7), "P", seed=5, progress=lambda done, total: ticks.append(total))
    assert (first.constants["P"], first.warnings) == (pytest.approx(7, rel=2e-3), [])
    assert first.notes[0].startswith("The start led only to")
    assert first.rows == model(CYCLE).fit(cycle(7), "P", seed=5).rows
    assert ticks.count(None) > 10  # the further search has no known end


def test_a_good_fit_takes_few_batches():
    ticks = []
    model(CYCLE).fit(cycle(10.2), "P", progress=lambda done, total: ticks.append(done))
    assert 0 < len(ticks) < 40
