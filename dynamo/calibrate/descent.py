"""The way down from one point to the nearest minimum, in the constants that have a slope."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from dynamo.calibrate.finite_differences import Slopes, slopes_at
from dynamo.calibrate.levenberg_marquardt import race
from dynamo.calibrate.problem import Flags, Problem, lengths, moved, squares
from dynamo.calibrate.residuals import misfits
from dynamo.ir.types import Array

_TOLERANCE = 1e-14
# A descent goes in legs of so many runs, and takes its scales afresh for each.
_LEG = 60
_MOST_LEGS = 60
# A leg that gains less than this share of the sum of squares has made no progress.
_PROGRESS = 1e-9
# A bad fit that gains less than this share, in so many legs, is better left for other starts.
_SLOW, _MOST_SLOW_LEGS = 0.05, 3
# The shares of the sum of squares that a Gauss-Newton step could remove: where the descent may stop, and at
# most at a minimum. A corner in the model leaves a little.
_FINISHED, _STATIONARY = 1e-13, 1e-4
# A constant is at a bound if the way there changes the residuals by less than this share.
_AT_BOUND = 1e-6
# The shares of a Gauss-Newton step at which the way down is tried.
_PROBES = np.geomspace(1e-6, 1, 19)
#: Differences leave this much noise in slopes of length 1.
SINGULAR = 1e-7


class Attempt(NamedTuple):
    """Where a descent stands."""

    values: Array
    residuals: Array
    slopes: Slopes
    #: Which constants are at a bound.
    bounded: Flags
    #: Whether the descent was given up while it still made some progress.
    unfinished: bool = False

    @property
    def cost(self) -> float:
        return float(squares(self.residuals))

    @property
    def curvature(self) -> float:
        """For the period of a cycle, this is about the angle through which the cycle turns in the run."""
        return float(self.slopes.curvatures.max())

    def newton(self) -> tuple[Array, float]:
        """The Gauss-Newton step, and the sum of squares that it should remove."""
        free = self.slopes.live & ~self.bounded
        sizes = lengths(self.slopes.rows[free])
        columns = self.slopes.rows[free].T / sizes
        step, scaled = np.zeros(len(free)), np.linalg.lstsq(columns, -self.residuals, rcond=SINGULAR)[0]
        step[free] = scaled / sizes
        return step, float(squares(columns @ scaled))

    def is_stationary(self, problem: Problem, share: float = _STATIONARY) -> bool:
        """SciPy also stops when its steps merely shrink, as on the edge of a region in which runs fail."""
        return self.newton()[1] <= share * self.cost + problem.rounding


def standing_at(problem: Problem, values: Array, shares: Array | None = None) -> Attempt:
    residuals, slopes = problem.residuals(values), slopes_at(problem, values, shares)
    downhill = -slopes.rows @ residuals
    room = np.where(downhill > 0, problem.high - values, values - problem.low)
    near = room * lengths(slopes.rows) <= _AT_BOUND * lengths(residuals)
    return Attempt(values, residuals, slopes, slopes.live & near)


def descend(problem: Problem, start: Array) -> Attempt:
    """It goes on for as long as there is progress. The model must run at the start."""
    attempt, slow_legs = standing_at(problem, start), 0
    for _ in range(_MOST_LEGS):
        if not attempt.slopes.live.any() or not attempt.cost:
            break
        before, attempt = attempt, _leg(problem, attempt)
        if attempt.is_stationary(problem, _FINISHED):
            break
        if not attempt.is_stationary(problem):
            # A valley that bends in the constants is often straight in their logarithms.
            attempt = _lower(attempt, standing_at(problem, race(problem, attempt.values[None])[0]))
        if attempt.cost >= (1 - _PROGRESS) * before.cost:
            break
        is_slow = attempt.cost > (1 - _SLOW) * before.cost
        slow_legs += is_slow and any(
            m.explains_little or m.is_systematic for m in misfits(problem, attempt.residuals)
        )
        if slow_legs == _MOST_SLOW_LEGS:
            return attempt._replace(unfinished=True)
    else:
        return attempt._replace(unfinished=True)
    return _onto_bounds(problem, attempt)


def is_minimum(problem: Problem, attempt: Attempt) -> bool:
    """Whether the slopes vanish, or else the way down is barred by a corner or a jump, and not by failing runs."""
    if attempt.is_stationary(problem):
        return True
    if attempt.unfinished:
        return False
    costs = problem.costs(problem.confined(attempt.values + np.outer(_PROBES, attempt.newton()[0])))
    return bool(np.isfinite(costs[0]) and costs.min() > (1 - _STATIONARY) * attempt.cost)


def _lower(old: Attempt, new: Attempt) -> Attempt:
    return new if new.cost <= old.cost else old


def _leg(problem: Problem, attempt: Attempt) -> Attempt:
    """SciPy's trust-region method. It sees residuals and slopes of length 1, whatever the units."""
    live, shares = attempt.slopes.live, attempt.slopes.shares
    size = lengths(attempt.residuals)
    units = size / lengths(attempt.slopes.rows[live])
    # The first step is no longer than the way from the origin, or 1 from the origin itself.
    is_short = lengths(attempt.values[live] / units) < _AT_BOUND
    origin = attempt.values[live] if is_short else np.zeros(len(units))

    def values_at(scaled: Array) -> Array:
        values = attempt.values.copy()
        values[live] = origin + scaled * units
        return problem.confined(values)

    def residuals(scaled: Array) -> Array:
        return problem.residuals(values_at(scaled)) / size

    def jacobian(scaled: Array) -> Array:
        nonlocal shares
        slopes = slopes_at(problem, values_at(scaled), shares)
        shares = slopes.shares
        return np.asarray(slopes.rows[live].T * units / size)

    start, low, high = ((v[live] - origin) / units for v in (attempt.values, problem.low, problem.high))
    tolerances = {"ftol": _TOLERANCE, "xtol": _TOLERANCE, "gtol": None}
    try:
        found = least_squares(
            residuals, start, jacobian, bounds=(low, high), x_scale="jac", max_nfev=_LEG, **tolerances
        )
    except (ValueError, np.linalg.LinAlgError):  # its own arithmetic overflowed
        return attempt
    return _lower(attempt, standing_at(problem, values_at(found.x), shares))


def _onto_bounds(problem: Problem, attempt: Attempt) -> Attempt:
    """SciPy stops just short of a bound."""
    values = attempt.values
    for i in np.flatnonzero(attempt.bounded).tolist():
        nearer = min(problem.low[i], problem.high[i], key=lambda bound: abs(bound - values[i]))
        point = moved(values, i, np.array([nearer]))[0]
        if problem.costs(point) <= (1 + _PROGRESS) * attempt.cost:
            values = point
    if values is attempt.values:
        return attempt
    return attempt._replace(values=values, residuals=problem.residuals(values))
