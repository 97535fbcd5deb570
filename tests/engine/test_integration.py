"""The methods of integration, in every back end, against closed forms."""

import math

import numpy as np
import pytest
from helpers import ENGINES, model, random_deck

import dynamo

engines = pytest.mark.parametrize("engine", ENGINES)
ORDERS = {"euler": 1, "rk2": 2, "rk4": 4}

#: Each with X at TIME 3.
CLOSED_FORMS = {
    "logistic growth": (
        "L X.K=X.J+DT*GROW.JK; N X=.1; R GROW.KL=X.K*ROOM.K; A ROOM.K=1-X.K; N TIME=1",
        1 / (1 + 9 * math.exp(-2)),
    ),
    "a spring": ("L X.K=X.J+DT*V.J; L V.K=V.J-DT*X.J; N X=1; N V=0; N TIME=1", math.cos(2)),
    "driven by TIME": (
        "L X.K=X.J+DT*X.J*PACE.J; A PACE.K=COS(TIME.K); N X=1; N TIME=1",
        math.exp(math.sin(3) - math.sin(1)),
    ),
    "a step into a delay": (
        "A X.K=DELAY3(2+STEP(1,1.5),3); N TIME=1",
        3 - math.exp(-1.5) * (1 + 1.5 + 1.5**2 / 2),
    ),
}


@engines
@pytest.mark.parametrize("method", ORDERS)
@pytest.mark.parametrize("name", CLOSED_FORMS)
def test_order_of_convergence(name, method, engine):
    cards, exact = CLOSED_FORMS[name]
    deck = model(f"{cards}; SPEC DT=1/LENGTH=3")
    errors = [
        deck.run(method=method, engine=engine, constants={"DT": dt})["X"][-1] - exact
        for dt in (0.025, 0.0125)
    ]
    # The next term of the error is smaller by a factor of the order of DT.
    assert math.log2(errors[0] / errors[1]) == pytest.approx(ORDERS[method], abs=0.1)


@pytest.mark.parametrize(
    "level",
    [
        "X.J+DT*(2-X.J)/4",
        "X.J+(DT)(1/4)(2-X.J)",
        "(DT/4)*(2-X.J)+X.J",
        "X.J-DT*X.J/4+.5*DT",
        "-DT*(X.J-2)/4+X.J",
        "(1-DT/4)*X.J+DT/2",
        "X.J*(1+DT*(2/X.J-1)/4)",
    ],
)
def test_every_way_of_writing_a_flow(level):
    """On a linear equation, a step multiplies the gap by the method's part of the exponential series."""
    run = model(f"L X.K={level}; N X=1").run(method="rk4")
    factor = sum((-0.25) ** n / math.factorial(n) for n in range(5))
    assert run["X"] == pytest.approx(2 - factor**run.time, rel=1e-14)


def test_rk2_is_the_midpoint_rule():
    """Heun's rule, which is of the same order, would give a half."""
    assert model("L X.K=X.J+DT*TIME.J**2; N X=0").run(method="rk2")["X"][1] == 0.25


@engines
@pytest.mark.parametrize("method", ["rk2", "rk4"])
def test_what_is_discrete_is_held_within_a_step(method, engine):
    """A level that only sums what is held gains just what Euler's method gives it."""
    inputs = ["STEP(TIME.K,.3)", "PULSE(7,.2,.4)", "RAMP(2,.2)", "SAMPLE(TIME.K,.3,1)", "NOISE()", "SALES.K"]
    cards = [f"A U{i}.K={each}; L X{i}.K=X{i}.J+DT*U{i}.J; N X{i}=0" for i, each in enumerate(inputs)]
    deck = model("; ".join([*cards, "A SALES.K=TIME.K; SPEC DT=.1/LENGTH=1"]))
    data = {"TIME": [0, 1], "SALES": [3, 9]}
    euler, other = deck.run(data=data), deck.run(data=data, method=method, engine=engine)
    for name in euler:
        assert other[name] == pytest.approx(euler[name], rel=1e-14, abs=1e-15), name


@pytest.mark.parametrize("seed", range(3))
def test_back_ends_and_ways_of_running_agree(seed):
    deck = dynamo.loads(random_deck(seed))
    run, stepper = deck.run(method="rk4"), deck.start(method="rk4")
    stepper.run_to(4)
    assert np.array_equal(stepper.run["S0"], run["S0"])
    assert not np.allclose(run["S0"], deck.run()["S0"], rtol=1e-6)
    for engine in ENGINES:
        sweep = deck.sweep({"P": [deck.constants["P"], 1]}, method="rk4", engine=engine)
        assert sweep["S0"][0] == pytest.approx(run["S0"], rel=1e-11)


def test_euler_keeps_the_decks_own_rounding():
    x, expected = 0.1, []
    for _ in range(11):
        expected.append(x)
        x = (1 - 0.1 / 3) * x + 0.1 * 0.7
    deck = model("L X.K=(1-DT/3)*X.J+DT*.7; N X=.1; SPEC DT=.1/LENGTH=1")
    assert deck.run()["X"].tolist() == deck.run(method="euler")["X"].tolist() == expected


@engines
def test_fault_within_a_step_names_its_variable(engine):
    deck = model("L X.K=X.J-DT*OUT.J; N X=.16; A OUT.K=SQRT(X.K)")
    with pytest.raises(dynamo.RunError) as caught:
        deck.run(method="rk4", engine=engine)
    assert str(caught.value).count("OUT has no value at TIME 1: it takes the square root of -0.04") == 1
    assert caught.value.run["X"].tolist() == [0.16]


@pytest.mark.parametrize("level", ["Y.J", "X.J+Y.J", "MAX(0,X.J-DT*Y.J)", "X.J*.9+DT*Y.J"])
def test_level_without_a_flow_is_refused(level):
    with pytest.raises(dynamo.DynamoError) as caught:
        model(f"A Y.K=1; L X.K={level}; N X=1").run(method="rk2", variables="Y")
    (fault,) = caught.value.diagnostics
    assert fault.position.line == 2
    assert fault.message == (
        "rk2 cannot integrate the level X, whose equation is not its old value plus DT times a flow; "
        'write it so, or use method="euler"'
    )


def test_unknown_method_is_refused():
    with pytest.raises(dynamo.DynamoError, match="the method is one of euler, rk2, rk4, not 'rk45'"):
        dynamo.load("coffee").run(method="rk45")


@pytest.mark.parametrize(("timescript", "warned"), [("JK", True), ("KL", False)])
def test_rate_that_is_read_late_gets_a_warning(timescript, warned):
    deck = model(f"L X.K=X.J-DT*OUT.JK; N X=1; R OUT.KL=WANT.{timescript}; R WANT.KL=X.K/4")
    said = [warning.message for warning in deck.run(method="rk4").warnings]
    assert any(message.startswith("OUT reads WANT a step late") for message in said) == warned
    assert deck.run().warnings == ()
    assert deck.run(method="rk4", data={"TIME": [0, 10], "OUT": [0, 1]}).warnings == ()


def test_dynastat_deck_is_integrated_too():
    deck = dynamo.loads("L X=-X/2\nN X=1\nSPEC DT=.25/LENGTH=2\n", dialect="dynastat")
    assert deck.run(method="rk4")["X"][-1] == pytest.approx(math.exp(-1), rel=3e-6)


@pytest.mark.parametrize("command", [["run"], ["sweep", "--vary", "X=1"]])
def test_flag(command, cli):
    rows = cli(*command, "m.dyn", "--method", "RK4", "--format", "csv", deck="L X.K=X.J-DT*X.J; N X=1").rows
    assert float(rows[1]["X"]) == pytest.approx(1 - 1 + 1 / 2 - 1 / 6 + 1 / 24)


def test_simlin_agrees_on_rk4(tmp_path):
    """Its RK2 is another rule of the same order."""
    simlin = pytest.importorskip("simlin")
    deck = dynamo.load("epidemic")
    text = deck.export("xmile").text
    assert text.count('method="Euler"') == 1
    (tmp_path / "m.xmile").write_text(text.replace('method="Euler"', 'method="RK4"'))
    theirs = simlin.load(tmp_path / "m.xmile").run(analyze_loops=False).results["ill"].to_numpy()
    assert deck.run(method="rk4")["ILL"] == pytest.approx(theirs, rel=1e-11)


@pytest.mark.parametrize(
    ("outflow", "warned"),
    [
        ("PULSE(1,2,100)*X.K/DT", True),
        ("X.K*PULSE(1/DT,2,100)", True),
        ("CLIP(HALF.K*2/DT,0,TIME.K,9.5)*PULSE(1,9.5,100)", True),
        ("PULSE(X.K/DT,2,100)", False),
        ("STEP(X.K/DT,2)", False),
        ("PULSE(100/DT,2,100)", False),
    ],
)
def test_level_that_is_emptied_at_once(outflow, warned):
    deck = model(f"L X.K=X.J-DT*OUT.JK; N X=100; R OUT.KL={outflow}; A HALF.K=X.K/2; SPEC DT=.25/LENGTH=10")
    run = deck.run(method="rk4")
    assert (deck.run()["X"][-1], run["X"][-1]) == (0, pytest.approx(37.5 if warned else 0))
    assert ["OUT divides by DT" in warning.message for warning in run.warnings] == [True] * warned


def test_shifted_level_is_refused_for_its_shift():
    deck = model("FOR I=1,2; L P.K(I)=P.J(I)+DT*1; N P(I)=0; A OUT.K=SHIFTL(P.K,1)")
    with pytest.raises(dynamo.DynamoError, match="which is shifted along at intervals"):
        deck.run(method="rk4")
