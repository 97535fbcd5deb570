"""A rough descent from many points at once, which shows the few that are worth a careful one.

It is Levenberg and Marquardt's method, with all the points in each batch of runs, as SciPy cannot have them.
"""

import numpy as np

from dynamo.calibrate.finite_differences import ROUGH, slopes
from dynamo.calibrate.problem import Problem, lengths, squares
from dynamo.ir.types import Array, Indices

_STEPS = 25
# Each step tries these multiples of a point's last damping.
_DAMPING_FACTORS = np.array([1e-3, 0.1, 10])
# If none of them leads lower, the next step goes on from the largest.
_FACTOR_AFTER_FAILURE = _DAMPING_FACTORS[-1] / _DAMPING_FACTORS[1]
_FIRST_DAMPING, _LEAST_DAMPING, _MOST_DAMPING = 0.1, 1e-11, 1e5
# The least for a step back to the floor of a valley.
_LEAST_DAMPING_BACK = 1e-7
# A point has arrived when a step gains less than this share.
_ARRIVED = 1e-4
# Points whose sums of squares differ by less than this share are taken to be in one place.
_TOGETHER = 1e-4
# So many points are never dropped.
_FINALISTS = 8


def race(problem: Problem, points: Array, steps: int = _STEPS) -> Array:
    """Where the best of the points end, best first. From the second step on, each step drops the worst third."""
    points = np.unique(problem.confined(points), axis=0)
    residuals = problem.residuals(points)
    dampings = np.full(len(points), _FIRST_DAMPING)
    moving = np.ones(len(points), bool)
    kept: Indices = np.flatnonzero(np.isfinite(squares(residuals)))
    for step in range(steps):
        active = kept[moving[kept]]
        if not active.size:
            break
        trials, trial_residuals = _trials(problem, points[active], residuals[active], dampings[active])
        costs = squares(trial_residuals)
        each, best = np.arange(len(active)), costs.argmin(axis=1)
        gains = 1 - costs[each, best] / squares(residuals[active])
        better = gains > 0
        points[active[better]] = trials[each, best][better]
        residuals[active[better]] = trial_residuals[each, best][better]
        best_factors = _DAMPING_FACTORS[best % len(_DAMPING_FACTORS)]
        dampings[active] *= np.where(better, best_factors, _FACTOR_AFTER_FAILURE)
        dampings = np.maximum(dampings, _LEAST_DAMPING)
        moving[active] = np.where(better, gains > _ARRIVED, dampings[active] < _MOST_DAMPING)
        if step > 0:
            survivors = max(_FINALISTS, 2 * len(kept) // 3)
            kept = _ranked(kept, residuals)[:survivors]
    return points[_ranked(kept, residuals)]


def _ranked(which: Indices, residuals: Array) -> Indices:
    """Some points' numbers, best first, except that those in one place with a better one come last."""
    which = which[np.argsort(squares(residuals[which]), kind="stable")]
    costs = squares(residuals[which])
    follows = np.diff(costs, prepend=-np.inf) <= _TOGETHER * costs
    return np.concatenate([which[~follows], which[follows]])


def _trials(problem: Problem, points: Array, residuals: Array, dampings: Array) -> tuple[Array, Array]:
    """Where one step might lead, as points by trials by constants, and the residuals there.

    A constant may act through its value, its reciprocal or its logarithm. Far from the minimum, only a
    step in the right one of these goes far, so each is tried, with each damping.
    """
    is_final = len(points) <= _FINALISTS
    rows = slopes(problem, points, ROUGH).rows
    sizes = lengths(rows)
    sizes[sizes == 0] = np.inf
    unit_rows, ridges = rows / sizes[..., None], np.outer(dampings, _DAMPING_FACTORS)
    here, misses = points[:, None], residuals[:, None]

    step = _damped_steps(unit_rows, misses, ridges) / sizes[:, None]
    by_value = here + step
    # What grows may do so through its value. Near the end, a time constant may rather pass through infinity.
    inverts = (step * here < 0) | is_final
    by_reciprocal = np.where(inverts & (here != 0), here / (1 - step / here), by_value)
    relative = rows * points[..., None]
    largest = lengths(relative).max(axis=1)[:, None, None]
    by_logarithm = here * np.exp(_damped_steps(np.nan_to_num(relative / largest), misses, ridges) / largest)

    forms = [by_value, by_reciprocal, by_logarithm]
    trials = problem.confined(np.concatenate(forms, axis=1))
    found = problem.residuals(trials)
    if not is_final:
        return trials, found
    # A long step leaves a valley that bends. Another, on the same slopes, comes back to its floor.
    ridges_back = np.maximum(np.tile(ridges, len(forms)), _LEAST_DAMPING_BACK)
    returns = problem.confined(trials + _damped_steps(unit_rows, found, ridges_back) / sizes[:, None])
    trials = np.concatenate([trials, returns], axis=1)
    return trials, np.concatenate([found, problem.residuals(returns)], axis=1)


def _damped_steps(rows: Array, residuals: Array, ridges: Array) -> Array:
    """Points by trials by constants: the steps for slopes whose lengths are at most 1."""
    normal = (rows @ rows.mT)[:, None] + ridges[..., None, None] * np.eye(rows.shape[1])
    return np.asarray(-np.linalg.solve(normal, (residuals @ rows.mT)[..., None])[..., 0])
