"""A level's net flow is the F of level + DT*F, however that is written."""

import random

import pytest
from helpers import model

from dynamo.engine.interpreter import evaluate

TERMS = [
    "+DT*A",
    "-DT*(X.J-B)/A",
    "+(DT/A)*SIN(X.J)",
    "-(DT)(A)(B-X.J)",
    "+B*DT/2",
    "-MIN(B,X.J/DT)*DT",
    "+(A-B)*DT*X.J",
]
OWN = ["X.J", "X.J*(1-DT/A)", "X.J*(1+(DT*A-DT*B)/4)", "(1+B*DT-DT*X.J)*X.J"]


def level(equation):
    return model(f"L X.K={equation}; N X=1; C A=2/B=3")._case().model.variables["X"]


@pytest.mark.parametrize("seed", range(20))
def test_euler_step_of_the_net_flow_is_the_equation(seed):
    rng = random.Random(seed)
    variable = level("".join(rng.sample([f"+{rng.choice(OWN)}", *rng.sample(TERMS, 2)], 3)).lstrip("+"))
    assert variable.net_flow
    values = {name: rng.uniform(0.1, 2) for name in ("X", "A", "B", "DT")}
    stepped = values["X"] + values["DT"] * evaluate(variable.net_flow, values)
    assert stepped == pytest.approx(evaluate(variable.equation, values), rel=1e-12)


@pytest.mark.parametrize(
    "equation", ["A", "X.J+A", "-X.J+DT*A", "X.J+X.J+DT*A", "X.J+A/DT", "X.J*(2+DT)", "X.J/(1+DT)"]
)
def test_difference_equation_has_none(equation):
    assert level(equation).net_flow is None
