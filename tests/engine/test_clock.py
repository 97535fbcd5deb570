"""The start, the end and the rows of a run, at their extremes."""

import pytest
from helpers import errors, model


@pytest.mark.parametrize(("every", "rows"), [(1e-320, 11), (0.3, 11), (4, 3), (1e308, 1)])
def test_any_output_period(every, rows):
    deck = model("A X.K=TIME.K; C B=1")
    assert len(deck.run(every=every).time) == len(deck.sweep({"B": [1]}, every=every).time) == rows


def test_step_may_be_as_long_as_a_double_allows():
    assert model("A X.K=1; SPEC DT=1E308/LENGTH=1E308").run().time.tolist() == [0, 1e308]


@pytest.mark.parametrize(
    ("spec", "said"),
    [("DT=1E308/LENGTH=1.7E308", "TIME would pass"), ("DT=1E-310/LENGTH=3E-310", "below the limit")],
)
def test_time_that_a_double_cannot_hold_is_refused(spec, said):
    assert said in errors(f"A X.K=1; SPEC {spec}")[0].message


@pytest.mark.parametrize(
    ("cards", "said"),
    [
        ("N TIME=1900; C LENGTH=100", "write LENGTH=2000"),
        ("N TIME=10; C LENGTH=10", "write LENGTH=20"),
        ("N TIME=T0; C T0=1900; A LENGTH.K=100", "write LENGTH=2000"),
        ("C LENGTH=.2", "at least one DT after the start"),
        ("C LENGTH=-5", "at least one DT after the start"),
    ],
)
def test_length_is_the_last_time(cards, said):
    deck = model(f"L X.K=X.J+DT*B; N X=0; C B=1/DT=1; {cards}")
    (warning,) = deck.run().warnings
    assert "LENGTH is the last TIME" in warning.message and said in warning.message
    assert warning in deck.check()
    assert said in deck.sweep({"B": [1, 2]}).notes[0]


def test_length_that_is_set_or_varied_is_the_last_time_too():
    deck = model("A X.K=1; N TIME=1900; SPEC DT=1/LENGTH=1910")
    assert "write LENGTH=1950" in deck.run(constants={"LENGTH": 50}).warnings[0].message
    assert deck.run(constants={"LENGTH": 0}).warnings == deck.run().warnings == ()
    for lengths in ([50, 1920], [50, 60]):
        assert "LENGTH is the last TIME" in deck.sweep({"LENGTH": lengths}).notes[-1]
