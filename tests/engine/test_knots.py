"""Tables with uneven knots, in every back end. NumPy's interpolation is the judge."""

import numpy as np
import pytest
from helpers import ENGINES, model, with_knots

from dynamo.engine.interpreter import evaluate
from dynamo.ir.expressions import ONE, ZERO, Lookup, Ref, Table

engines = pytest.mark.parametrize("engine", ENGINES)


def table_deck(entries, knots, function="TABHL"):
    """Y reads the table at a level, which differs between runs, and Z at TIME, which does not."""
    read = f"{function}(YT,{{}},0,{len(entries) - 1},1)"
    cards = [
        f"A Y.K={read.format('X.K')}",
        f"A Z.K={read.format('TIME.K')}",
        "L X.K=X.J; N X=0; SPEC DT=.5/LENGTH=6",
    ]
    values = "/\nX ".join(map(str, entries))
    return with_knots(model("; ".join([*cards, f"T YT={values}"])), "YT", knots)


@engines
@pytest.mark.parametrize("size", [2, 9, 40])
def test_random_table(size, engine):
    rng = np.random.default_rng(size)
    knots, entries = np.sort(rng.uniform(-1, 5, size)), rng.uniform(1, 9, size).round(3)
    x = np.concatenate([knots, rng.uniform(-2, 6, 50), [-1e200, 1e200]])
    runs = table_deck(entries, knots).sweep({"X": x}, engine=engine)
    assert runs["Y"][:, 0] == pytest.approx(np.interp(x, knots, entries), rel=1e-13)
    assert runs["Z"][0] == pytest.approx(np.interp(runs.time, knots, entries), rel=1e-13)


@engines
def test_repeated_knot_is_a_jump_and_entries_may_vary(engine):
    deck = table_deck([1, 2, 4, 8, 9], [0, 0, 1, 1, 3])
    runs = deck.sweep({"X": [-1, 0, 0.5, 1, 2, 2], "YT(5)": [9, 9, 9, 9, 9, 12]}, engine=engine)
    assert runs["Y"][:, 0].tolist() == [1, 2, 3, 8, 8.5, 10]


@engines
def test_extended_table_carries_on_its_end_segments(engine):
    runs = table_deck([1, 2, 8], [1, 3, 4], "TABXT").sweep({"X": [-1, 2, 6]}, engine=engine)
    assert runs["Y"][:, 0].tolist() == [0, 1.5, 20]


@engines
@pytest.mark.parametrize("function", ["TABHL", "TABXT"])
def test_fault_in_the_argument_is_not_hidden(function, engine):
    deck = with_knots(model(f"L X.K=X.J; N X=1; A Y.K={function}(YT,1/X.K,0,1,1); T YT=1/2"), "YT", [0, 5])
    runs = deck.sweep({"X": [1, 0]}, engine=engine)
    assert [(failure.run, failure.reason) for failure in runs.failures] == [(1, "it divides by zero")]


@pytest.mark.parametrize(
    ("curve", "slopes"),
    [("clamped", [0, 0.25, 0.5, 3.25, 6, 3, 0]), ("extended", [0.5, 0.5, 0.5, 3.25, 6, 6, 6])],
)
def test_slope_on_a_knot_is_the_mean_of_both_sides(curve, slopes):
    lookup = Lookup(Table("T", ("A", "B", "C"), curve, (1.0, 3.0, 4.0)), (Ref("X"), ZERO, ONE, ONE), order=1)
    x = np.array([0, 1, 2, 3, 3.5, 4, 5])
    assert evaluate(lookup, {"X": x, "A": 1, "B": 2, "C": 8}).tolist() == slopes
