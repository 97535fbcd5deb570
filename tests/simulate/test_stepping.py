"""A run that is advanced by hand."""

import copy
import math

import pytest
from helpers import model

import dynamo

TANK = "L X.K=X.J+DT*F.JK; N X=0; R F.KL=1/TAU+U; C TAU=1/U=0; N HALF=1/LOGN(1+TAU)"


@pytest.mark.parametrize(
    "change", [{"DT": 0.5}, {"TIME": 3}, {"TAU": 0}, {"LENGTH": 1e12}, {"U": 1}, {"F": 1}, {"TAU": math.nan}]
)
def test_refused_change_changes_nothing(change):
    game = model(TANK).start(data={"TIME": [0, 10], "U": [0, 0]})
    game.step(2)
    with pytest.raises(dynamo.DynamoError):
        game.set({"X": 99, **change})
    assert (game["X"], game["time"], game.finished) == (2, 2, False)
    game.run_to(99)
    assert game.run["X"].tolist() == list(range(11))


def test_warnings_come_as_their_causes_do():
    deck = model("A Y.K=TABLE(YT,TIME.K+U,0,2,2); T YT=0/1; C U=0")
    data = {"TIME": [0, 4], "U": [0, 0], "STRAY": [1, 1]}
    game, counts = deck.start(data=data), []
    while not game.finished:
        counts.append(len(game.run.warnings))
        game.step()
    assert counts == [1, 1, 1, 2, 2, 3, 3, 3, 3, 3]
    assert game.run.warnings == deck.run(data=data).warnings


def test_warning_outlasts_a_change():
    game = model("A Y.K=TABLE(YT,H,0,2,2); T YT=0/1; C H=5").start()
    game.step()
    game.set({"H": 1})
    assert "at TIME 0, Y reads the table YT at 5" in game.run.warnings[0].message


@pytest.mark.parametrize("cards", ["L X.K=X.J-DT; N X=3; A Y.K=LOGN(X.K)", "L X.K=X.J*1E150; N X=1"])
def test_fault_comes_on_its_step_with_the_rows_before_it(cards):
    game = model(cards).start()
    game.step(2)
    with pytest.raises(dynamo.RunError, match="no value at TIME 3") as stopped:
        game.step(5)
    assert stopped.value.run.time.tolist() == game.run.time.tolist() == [0, 1, 2]
    assert game.finished


def test_change_may_avert_a_fault_of_the_next_step():
    game = model("L X.K=X.J+DT/(3-X.J)*0+DT; N X=2").start()
    game.step()
    game.set({"X": 5})
    game.step()
    assert game["X"] == 6


def test_counts_are_whole_numbers():
    game = model(TANK).start()
    game.step(2.0)
    assert game.time == 2
    for call in (lambda: game.step(1.5), lambda: game.step(-1), lambda: game.run_to(math.nan)):
        with pytest.raises(dynamo.DynamoError):
            call()


def test_copy_goes_on_by_itself():
    game = model("L X.K=X.J+DT*G; N X=0; C G=1").start()
    game.step()
    branch = copy.copy(game)
    branch.set({"G": 5})
    branch.step(2)
    game.step()
    assert (game.run["X"].tolist(), branch.run["X"].tolist()) == ([0, 1, 2], [0, 1, 6, 11])
