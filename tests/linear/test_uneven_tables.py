"""Linear models of tables with uneven knots, against closed forms."""

import pytest
import sympy
from helpers import model, with_knots

KNOT_NOTE = "On a knot of a table, so the mean of the two slopes is used: Y."


def deck(function="TABHL", flow="Y.J"):
    """Y goes through (1, 0), (2, 3), (6, 1) and (7, 5), so its slopes are 3, -1/2 and 4."""
    cards = f"L S.K=S.J+DT*({flow}); N S=START; C START=0/G=2; A Y.K={function}(YT,S.K,1,7,2); T YT=0/3/1/5"
    return with_knots(model(cards), "YT", [0, 0.5, 2.5, 3])


@pytest.mark.parametrize(
    ("function", "start", "slope", "on_knot"),
    [("TABHL", 1.5, 3, False), ("TABHL", 2, 1.25, True), ("TABHL", 3, -0.5, False), ("TABHL", 6, 1.75, True),
     ("TABHL", 1, 1.5, True), ("TABHL", 7, 2, True), ("TABHL", 9, 0, False), ("TABXT", 9, 4, False),
     ("TABXT", -1, 3, False)],
)  # fmt: skip
def test_slope(function, start, slope, on_knot):
    linear = deck(function).linearize(constants={"START": start})
    assert linear.A[0, 0] == float(linear.symbolic().A[0, 0]) == pytest.approx(slope)
    assert (KNOT_NOTE in linear.notes) == on_knot


@pytest.mark.parametrize(("start", "through", "slope"), [(5, (2, 3), -0.5), (6.3, (6, 1), 4), (0, (1, 0), 3)])
def test_symbols_have_the_segment_in_force(start, through, slope):
    entry = deck("TABXT", "S.J*Y.J").linearize(constants={"START": start}).symbolic("constants").A[0, 0]
    s, (x, y) = sympy.Symbol("S"), through
    exact = sympy.diff(s * (y + sympy.Rational(slope) * (s - x)), s).subs(s, sympy.Symbol("START"))
    assert sympy.expand(entry - exact) == 0


def test_equilibrium_and_its_elasticity():
    """G = Y^2 on the first segment, where the root is -2 Y Y' = -6 sqrt(G)."""
    linear = deck(flow="G-Y.J*Y.J").linearize(at="equilibrium", constants={"START": 1.2})
    assert (linear.point["S"], linear.A[0, 0]) == pytest.approx((1 + 2**0.5 / 3, -6 * 2**0.5))
    assert {row.constant: row.real for row in linear.elasticities()} == pytest.approx({"G": 0.5, "START": 0})
