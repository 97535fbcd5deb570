"""From a problem to its best fit and all that is known of it."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dynamo.calibrate.descent import Attempt, is_minimum
from dynamo.calibrate.multistart import Search
from dynamo.calibrate.plateaus import Tread, held_back, settle, treads
from dynamo.calibrate.problem import Problem
from dynamo.calibrate.residuals import variation
from dynamo.calibrate.standard_errors import Uncertainty, uncertainty
from dynamo.ir.types import Array

# A series whose share of the sum of squares is below this would be lost in its rounding. Raised to it, the
# series still fixes the constants that only it can, and does not move the others.
_FAINTEST = 1e-10


class Solution(NamedTuple):
    search: Search
    #: With the weights that were asked for, as the search's own may not be.
    problem: Problem
    best: Attempt
    treads: dict[int, Tread]
    spread: Uncertainty


def search(
    problem: Problem, first: Array, *, starts: int, seed: int, started: Callable[[int], None]
) -> Search:
    """Series of equal weight are searched as if they were of one size, so that their units hide none of them."""
    sizes = _sizes(problem)
    if len(sizes) > 1 and not np.ptp(problem.weights):
        problem = replace(problem, weights=1 / sizes)
    found = Search(problem, first, seed)
    found.run(starts, started)
    return found


def solution(problem: Problem, found: Search) -> Solution | None:
    """None if the search did not converge."""
    if (best := found.best) is None:
        return None
    if len(sizes := _sizes(problem)) > 1:
        least = _FAINTEST * (problem.weights * sizes).max() / sizes
        problem = replace(problem, weights=np.maximum(problem.weights, least))
        best = settle(problem, best.values)
        if not is_minimum(problem, best):
            return None
    steps = treads(problem, best)
    best = best._replace(bounded=best.bounded | held_back(problem, best, steps))
    steps = {i: tread for i, tread in steps.items() if not best.bounded[i]}
    spread = uncertainty(problem, best, steps)
    idle = [group[0] for group in spread.confounded if len(group) == 1]
    ran_off = 0 if best.is_stationary(problem) else spread.open_ended.sum()
    if len(idle) + ran_off == len(best.values):
        return None
    return Solution(found, problem, best, steps, spread)


def _sizes(problem: Problem) -> Array:
    sizes = np.array([variation(series.values) for series in problem.simulator.observed.values()])
    return np.where(sizes > 0, sizes, sizes.max() or 1)
