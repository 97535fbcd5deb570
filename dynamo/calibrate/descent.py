"""The way down from one point to the nearest minimum, in the constants that have a slope."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from dynamo.calibrate.finite_differences import Slopes, slopes_at
from dynamo.calibrate.levenberg_marquardt import race
from dynamo.calibrate.problem import Problem, lengths, moved, squares
from dynamo.calibrate.residuals import misfits
from dynamo.ir.types import Array, Mask

# So near to rounding that SciPy leaves it to `descend` to say when to stop.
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
# A leg that starts this near to the origin, in its own units, takes its start for the origin.
_NEAR_ORIGIN = 1e-6
# The shares of a Gauss-Newton step at which the way down is tried.
_PROBES = np.geomspace(1e-6, 1, 19)
#: Differences leave this much noise in slopes of length 1.
SINGULAR = 1e-7


class GaussNewton(NamedTuple):
    """The step to the minimum, if the residuals were linear."""

    step: Array
    #: How much of the sum of squares it should remove.
    gain: float


class Attempt(NamedTuple):
    """Where a descent stands."""

    values: Array
    residuals: Array
    slopes: Slopes
    #: Which constants are at a bound.
    bounded: Mask
    #: Whether the descent was given up while it still made some progress.
    unfinished: bool = False

    @property
    def cost(self) -> float:
        return float(squares(self.residuals))

    @property
    def curvature(self) -> float:
        """The largest that a constant has. For a period, it is about the angle that its cycle turns in the run."""
        return float(self.slopes.curvatures.max())

    @property
    def most_curved(self) -> int:
        """The number of the constant that has that curvature."""
        return int(self.slopes.curvatures.argmax())

    def slopeless(self, problem: Problem) -> Mask:
        """Which constants have no slope here, although they cause no jumps."""
        return ~self.slopes.live & ~problem.jumpy

    def gauss_newton(self) -> GaussNewton:
        free = self.slopes.live & ~self.bounded
        sizes = lengths(self.slopes.rows[free])
        columns = self.slopes.rows[free].T / sizes
        scaled = np.linalg.lstsq(columns, -self.residuals, rcond=SINGULAR)[0]
        step = np.zeros(len(free))
        step[free] = scaled / sizes
        return GaussNewton(step, gain=float(squares(columns @ scaled)))

    def is_stationary(self, problem: Problem, share: float = _STATIONARY) -> bool:
        """Whether the slopes promise to remove no more than a share of the sum of squares.

        SciPy's word is not enough: it also stops when its steps merely shrink, as at the edge of where runs fail.
        """
        return self.gauss_newton().gain <= share * self.cost + problem.rounding


def standing_at(problem: Problem, values: Array, shares: Array | None = None) -> Attempt:
    """The residuals and the slopes at a point. `shares` are the nudges to try first."""
    residuals, slopes = problem.residuals(values), slopes_at(problem, values, shares)
    downhill = -slopes.rows @ residuals
    room = np.where(downhill > 0, problem.high - values, values - problem.low)
    near = room * lengths(slopes.rows) <= _AT_BOUND * lengths(residuals)
    return Attempt(values, residuals, slopes, bounded=slopes.live & near)


def descend(problem: Problem, start: Array) -> Attempt:
    """Go down for as long as there is progress. The model must run at the start."""
    attempt, slow_legs = standing_at(problem, start), 0
    for _ in range(_MOST_LEGS):
        if not attempt.slopes.live.any() or not attempt.cost:
            break
        before = attempt
        attempt = _leg(problem, before)
        if attempt.is_stationary(problem, _FINISHED):
            break
        if not attempt.is_stationary(problem):
            # A valley that bends in the constants is often straight in their logarithms, which a race tries.
            raced = race(problem, attempt.values[None])[0]
            attempt = _lower(attempt, standing_at(problem, raced))
        if attempt.cost >= (1 - _PROGRESS) * before.cost:
            break
        if attempt.cost > (1 - _SLOW) * before.cost and _fits_badly(problem, attempt):
            slow_legs += 1
        if slow_legs == _MOST_SLOW_LEGS:
            return attempt._replace(unfinished=True)
    else:
        return attempt._replace(unfinished=True)
    return _onto_bounds(problem, attempt)


def _fits_badly(problem: Problem, attempt: Attempt) -> bool:
    return any(
        misfit.explains_little or misfit.is_systematic for misfit in misfits(problem, attempt.residuals)
    )


def is_minimum(problem: Problem, attempt: Attempt) -> bool:
    """Whether the slopes vanish, or else the way down is barred by a corner or a jump, and not by failing runs."""
    if attempt.is_stationary(problem):
        return True
    if attempt.unfinished:
        return False
    probes = attempt.values + np.outer(_PROBES, attempt.gauss_newton().step)
    costs = problem.costs(problem.confined(probes))
    return bool(np.isfinite(costs[0]) and costs.min() > (1 - _STATIONARY) * attempt.cost)


def _lower(old: Attempt, new: Attempt) -> Attempt:
    return new if new.cost <= old.cost else old


def _leg(problem: Problem, attempt: Attempt) -> Attempt:
    """One leg, by SciPy's trust-region method. That sees residuals and slopes of length 1, whatever the units."""
    live, shares = attempt.slopes.live, attempt.slopes.shares
    size = lengths(attempt.residuals)
    units = size / lengths(attempt.slopes.rows[live])
    # SciPy's first step is no longer than the way from the origin, or 1 from the origin itself.
    is_near_origin = lengths(attempt.values[live] / units) < _NEAR_ORIGIN
    origin = attempt.values[live] if is_near_origin else np.zeros(len(units))

    def scaled_from(values: Array) -> Array:
        return np.asarray((values[live] - origin) / units)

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

    try:
        found = least_squares(
            residuals,
            scaled_from(attempt.values),
            jacobian,
            bounds=(scaled_from(problem.low), scaled_from(problem.high)),
            x_scale="jac",
            max_nfev=_LEG,
            ftol=_TOLERANCE,
            xtol=_TOLERANCE,
            gtol=None,
        )
    except (ValueError, np.linalg.LinAlgError):  # its own arithmetic overflowed
        return attempt
    return _lower(attempt, standing_at(problem, values_at(found.x), shares))


def _onto_bounds(problem: Problem, attempt: Attempt) -> Attempt:
    """Move each constant that is at a bound right onto it, since SciPy stops just short."""
    values = attempt.values
    for i in np.flatnonzero(attempt.bounded).tolist():
        nearer = min(problem.low[i], problem.high[i], key=lambda bound: abs(bound - values[i]))
        point = moved(values, i, np.array([nearer]))[0]
        if problem.costs(point) <= (1 + _PROGRESS) * attempt.cost:
            values = point
    if values is attempt.values:
        return attempt
    return attempt._replace(values=values, residuals=problem.residuals(values))
