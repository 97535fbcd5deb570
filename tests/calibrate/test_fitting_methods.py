"""A Runge-Kutta step can make a very short time constant look like a long one."""

import numpy as np
import pytest
from helpers import model

import dynamo

TIME = np.arange(21.0)
SLOW_DECAY = {"TIME": TIME, "X": np.exp(-0.2 * TIME)}


def said(fit):
    return " ".join(warning.message for warning in fit.warnings)


def test_false_estimate_is_told_where_the_step_is_divided():
    deck = dynamo.loads("L X.K=-R*X.J\nN X=1\nC R=3.5\nSPEC DT=1/LENGTH=20", dialect="dynastat")
    fit = deck.fit(SLOW_DECAY, "R", method="rk2", bounds={"R": (3, 4)})
    assert fit.constants["R"] == pytest.approx(3.8, abs=0.01)
    assert "owe much to the error of rk2" in said(fit)


def test_pulse_is_not_blamed_on_the_method():
    deck = model("L X.K=X.J+DT*(PULSE(8,1,5)-X.J/T); N X=0; C T=3; SPEC DT=.125/LENGTH=20")
    run = deck.run(method="rk4", every=1)
    fit = deck.fit({"TIME": run.time, "X": run["X"]}, "T", method="rk4", constants={"T": 2})
    assert (fit.constants["T"], said(fit)) == (pytest.approx(3), "")


def test_false_estimate_is_told_in_a_model_with_a_pulse():
    deck = model("L X.K=X.J+DT*(PULSE(1,50,50)-R*X.J); N X=1; C R=1.7; SPEC DT=1/LENGTH=20")
    assert "lingers under rk2" in said(deck.fit(SLOW_DECAY, "R", method="rk2", bounds={"R": (1.5, 2)}))
