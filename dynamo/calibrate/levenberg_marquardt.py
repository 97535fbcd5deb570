"""A rough descent from many points at once, which shows the few that are worth a careful one.

It is Levenberg and Marquardt's method, with all the points in each batch, as SciPy cannot have them.
"""

import numpy as np

from dynamo.calibrate.finite_differences import ROUGH, slopes
from dynamo.calibrate.problem import Indices, Problem, lengths, squares
from dynamo.ir.types import Array

# Each step tries these multiples of a scout's last damping.
_DAMPINGS = np.array([1e-3, 0.1, 10])
_FIRST_DAMPING, _LEAST_DAMPING, _MOST_DAMPING = 0.1, 1e-11, 1e5
_FLOOR_DAMPING = 1e-7
# A scout has arrived when a step gains less than this share.
_ARRIVED = 1e-4
# Scouts whose sums of squares are this near are taken to be in one place.
_TOGETHER = 1e-4
_FINALISTS = 8


def race(problem: Problem, points: Array, steps: int = 25) -> Array:
    """Where the best scouts end, best first. From the second step on, each step drops the worst third."""
    points = np.unique(problem.confined(points), axis=0)
    residuals = problem.residuals(points)
    dampings = np.full(len(points), _FIRST_DAMPING)
    moving = np.ones(len(points), bool)
    kept: Indices = np.flatnonzero(np.isfinite(squares(residuals)))
    for step in range(steps):
        if not (active := kept[moving[kept]]).size:
            break
        trials, found = _step(problem, points[active], residuals[active], dampings[active])
        costs, before = squares(found), squares(residuals[active])
        best, each = costs.argmin(axis=1), np.arange(len(active))
        gains = 1 - costs[each, best] / before
        better = gains > 0
        points[active[better]] = trials[each, best][better]
        residuals[active[better]] = found[each, best][better]
        dampings[active] *= np.where(better, _DAMPINGS[best % len(_DAMPINGS)], _DAMPINGS[-1] / _DAMPINGS[1])
        dampings = np.maximum(dampings, _LEAST_DAMPING)
        moving[active] = np.where(better, gains > _ARRIVED, dampings[active] < _MOST_DAMPING)
        if step:
            kept = _ranked(kept, residuals)[: max(_FINALISTS, 2 * len(kept) // 3)]
    return points[_ranked(kept, residuals)]


def _ranked(scouts: Indices, residuals: Array) -> Indices:
    """Best first, except that those in one place with a better one come last."""
    scouts = scouts[np.argsort(squares(residuals[scouts]), kind="stable")]
    costs = squares(residuals[scouts])
    follows = np.diff(costs, prepend=-np.inf) <= _TOGETHER * costs
    return np.concatenate([scouts[~follows], scouts[follows]])


def _step(problem: Problem, points: Array, residuals: Array, dampings: Array) -> tuple[Array, Array]:
    """Points by trials by constants, and the residuals of those trials.

    A constant may act through its value, its reciprocal or its logarithm. Far from the minimum, only a
    step in the right one of these goes far, so each is tried.
    """
    rows = slopes(problem, points, ROUGH).rows
    sizes = lengths(rows)
    sizes[sizes == 0] = np.inf
    unit_rows, ridges = rows / sizes[..., None], np.outer(dampings, _DAMPINGS)
    here, misses = points[:, None], residuals[:, None]
    plain = _damped(unit_rows, misses, ridges) / sizes[:, None]
    # What grows may do so through its value. Near the end, a time constant may rather pass through infinity.
    inverts = (plain * here < 0) | (len(points) <= _FINALISTS)
    reciprocal = np.where(inverts & (here != 0), here / (1 - plain / here), here + plain)
    relative = rows * points[..., None]
    largest = lengths(relative).max(axis=1)[:, None, None]
    logarithmic = here * np.exp(_damped(np.nan_to_num(relative / largest), misses, ridges) / largest)
    trials = problem.confined(np.concatenate([here + plain, reciprocal, logarithmic], axis=1))
    found = problem.residuals(trials)
    if len(points) > _FINALISTS:
        return trials, found
    # A long step leaves a valley that bends. Another, on the same slopes, comes back to its floor.
    back = _damped(unit_rows, found, np.maximum(np.tile(ridges, 3), _FLOOR_DAMPING)) / sizes[:, None]
    returns = problem.confined(trials + back)
    return np.concatenate([trials, returns], axis=1), np.concatenate(
        [found, problem.residuals(returns)], axis=1
    )


def _damped(rows: Array, residuals: Array, ridges: Array) -> Array:
    """Points by trials by constants: the steps for slopes whose lengths are at most 1."""
    normal = (rows @ rows.mT)[:, None] + ridges[..., None, None] * np.eye(rows.shape[1])
    return np.asarray(-np.linalg.solve(normal, (residuals @ rows.mT)[..., None])[..., 0])
