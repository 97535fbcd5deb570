"""Aliases: runs that meet at every observation, though one swings faster than the other in between.

A cycle that is shorter than two observations has slower aliases. So has the zigzag that Euler's method makes of
a time constant shorter than DT. An attempt's curvature tells how fast it swings.
"""

from dynamo.calibrate.descent import Attempt
from dynamo.calibrate.problem import Problem, squares

# A curvature below this share of another is no mere error in it.
_SLOWER = 0.97
# Two observations to a cycle see about this much of its ups and downs; those of a zigzag see far less.
_SEEN, _HARDLY_SEEN = 0.5, 0.2


def may_be_alias(problem: Problem, attempt: Attempt) -> bool:
    """Whether its cycle is too short for the observations, or they see hardly any of its moves."""
    return _is_too_fast(problem, attempt) or problem.simulator.share_seen(attempt.values) < _HARDLY_SEEN


def swings_unseen(problem: Problem, attempt: Attempt) -> bool:
    """Whether the constants set a cycle that makes most of its moves between the observations."""
    return _is_too_fast(problem, attempt) and problem.simulator.share_seen(attempt.values) < _SEEN


def _is_too_fast(problem: Problem, attempt: Attempt) -> bool:
    return attempt.curvature > problem.simulator.observed_times


def is_slower(one: Attempt, other: Attempt) -> bool:
    return one.curvature < _SLOWER * other.curvature


def is_slower_twin(problem: Problem, one: Attempt, other: Attempt) -> bool:
    """Whether one is slower than the other, but is nearer to it at the observations than the data are."""
    apart = squares(one.residuals - other.residuals)
    return bool(apart <= 2 * max(one.cost, other.cost) + problem.rounding) and is_slower(one, other)
