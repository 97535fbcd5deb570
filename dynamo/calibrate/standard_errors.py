"""The standard errors of estimates, and the cases in which there are none."""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

from dynamo.calibrate.descent import SINGULAR, Attempt
from dynamo.calibrate.plateaus import Plateau
from dynamo.calibrate.problem import Problem, lengths, moved, squares
from dynamo.calibrate.residuals import misfits
from dynamo.ir.types import Array, Mask

# Constants are confounded if they share more than this of a direction that the data do not see.
_TIED = 1e-3
# The chance at which series of one variance are taken to have different ones.
_SIGNIFICANCE = 0.01
# A direction is seen by the data only if it is so many times stronger than the error of the slopes.
_ABOVE_NOISE = 10
# The stride of a mean slope is doubled at most so many times.
_MOST_WIDENINGS = 8
# A value that is spread evenly over a width has a standard deviation of that width over this.
_UNIFORM_SPREAD = np.sqrt(12)
# A constant is open-ended if a move that should change the run by so many standard deviations does so by less than one.
_FAR_MOVE = 4


class Uncertainty(NamedTuple):
    #: NaN where the data do not fix the constant.
    errors: Array
    correlations: Array
    #: Groups of constants that can change together without changing the fit. One alone has no effect.
    confounded: list[list[int]]
    #: The constants that can grow, or shrink, far beyond their errors at hardly any cost.
    open_ended: Mask
    #: Whether the minimum is so sharp a corner, or so high a jump, that the slopes say nothing of the errors.
    cornered: bool
    #: The observations, less the constants that they fix.
    freedom: int


class _Inverse(NamedTuple):
    """The pseudo-inverse of the slopes."""

    #: Constants by observations: how the estimates follow the observations.
    gains: Array
    #: Constants by constants: which can stand in for which.
    tied: Mask
    rank: int


def _invert(rows: Array, noise: float) -> _Inverse:
    """`noise` is the share of the slopes that may be error."""
    sizes = lengths(rows)
    sizes[sizes == 0] = 1
    directions, strengths, patterns = np.linalg.svd(rows / sizes[:, None], full_matrices=False)
    seen = strengths > max(SINGULAR, _ABOVE_NOISE * noise)
    gains = directions[:, seen] / strengths[seen] @ patterns[seen] / sizes[:, None]
    unseen = np.eye(len(rows)) - directions[:, seen] @ directions[:, seen].T
    return _Inverse(gains, np.abs(unseen) > _TIED, int(seen.sum()))


class _Covariance(NamedTuple):
    #: Of the estimates.
    matrix: Array
    #: Of each observation's error.
    variances: Array
    inverse: _Inverse


def is_confounded(attempt: Attempt) -> bool:
    """Whether some of the constants that have slopes can stand in for each other."""
    rows = attempt.slopes.rows[attempt.slopes.live]
    return _invert(rows, attempt.slopes.errors.max()).rank < len(rows)


def uncertainty(problem: Problem, attempt: Attempt, plateaus: dict[int, Plateau]) -> Uncertainty:
    """The standard errors, from the slopes at the minimum, for independent errors of observation.

    A constant at a bound counts as given. One on a plateau may also lie anywhere on that.
    """
    free = ~attempt.bounded
    widths = np.zeros(len(free))
    for i, plateau in plateaus.items():
        if plateau.is_finite:
            widths[i] = plateau.width
    covariance = _covariance(problem, attempt, widths)
    tied = covariance.inverse.tied & free
    errors = np.where(tied.any(axis=1) | ~free, np.nan, np.sqrt(np.diag(covariance.matrix)))
    open_ended = _open_ended(problem, attempt, covariance.variances) & np.isfinite(errors)
    errors[open_ended] = np.nan
    freedom = len(attempt.residuals) - covariance.inverse.rank
    cornered = not open_ended.any() and _is_cornered(problem, attempt, freedom)
    if cornered:
        errors[:] = np.nan
    groups = dict.fromkeys(tuple(np.flatnonzero(row).tolist()) for row in tied if row.any())
    return Uncertainty(
        errors=np.hypot(errors, widths / _UNIFORM_SPREAD),
        correlations=covariance.matrix / np.outer(errors, errors),
        confounded=[list(group) for group in groups],
        open_ended=open_ended,
        cornered=cornered,
        freedom=freedom,
    )


def _covariance(problem: Problem, attempt: Attempt, widths: Array) -> _Covariance:
    """A constant on a plateau of some width gets the mean slope over twice its error, or over that width if more."""
    rows, free = attempt.slopes.rows.copy(), ~attempt.bounded
    strides = widths
    for _ in range(_MOST_WIDENINGS):
        for i in np.flatnonzero(widths).tolist():
            rows[i] = _mean_slope(problem, attempt, i, strides[i])
        inverse = _invert(rows * free[:, None], attempt.slopes.errors.max())
        variances = _variances(problem, attempt, rows, inverse)
        matrix = inverse.gains * variances @ inverse.gains.T
        too_short = (widths > 0) & (2 * np.sqrt(np.diag(matrix)) > strides)
        if not too_short.any():
            break
        strides = np.where(too_short, 2 * strides, strides)
    return _Covariance(matrix, variances, inverse)


def _is_cornered(problem: Problem, attempt: Attempt, freedom: int) -> bool:
    """Whether the fit is inexact, and its slopes point to a minimum more than one standard error away."""
    if all(misfit.is_exact for misfit in misfits(problem, attempt.residuals)):
        return False
    return not (attempt.is_stationary(problem) or attempt.is_stationary(problem, share=1 / max(freedom, 1)))


def _mean_slope(problem: Problem, attempt: Attempt, i: int, stride: float) -> Array:
    """Over a stride to each side of one constant; or to one side, if the run fails on the other."""
    sides = problem.residuals(moved(attempt.values, i, attempt.values[i] + np.array([-stride, stride])))
    runs = np.isfinite(squares(sides))
    below, above = np.where(runs[:, None], sides, attempt.residuals)
    return np.asarray((above - below) / (stride * max(1, int(runs.sum()))))


def _variances(problem: Problem, attempt: Attempt, rows: Array, inverse: _Inverse) -> Array:
    """The variance of each observation's error: one for all, unless Bartlett's test finds that the series differ."""
    series, freedom = problem.simulator.series, len(attempt.residuals) - inverse.rank
    pooled = np.full(len(series), attempt.cost / freedom if freedom > 0 else np.nan)
    leverages = (rows * inverse.gains).sum(axis=0)
    spare = np.bincount(series, 1 - leverages)  # each series' degrees of freedom
    telling = spare >= 1
    if telling.sum() < 2:
        return pooled
    own = np.bincount(series, attempt.residuals**2) / spare
    mean = np.average(own[telling], weights=spare[telling])
    if spare[telling] @ np.log(mean / own[telling]) > chdtri(telling.sum() - 1, _SIGNIFICANCE):
        return np.where(telling[series], own[series], pooled)
    return pooled


def _open_ended(problem: Problem, attempt: Attempt, variances: Array) -> Mask:
    """Which constants have an effect that levels out, on one side at least."""
    deviations = np.sqrt(variances)
    if not (deviations > 0).all() or attempt.cost <= problem.rounding:
        return np.zeros(len(attempt.values), bool)
    moves = np.diag(np.where(attempt.slopes.live, _FAR_MOVE / lengths(attempt.slopes.rows / deviations), 0))
    changes = problem.residuals(attempt.values + np.stack([moves, -moves])) - attempt.residuals
    return np.asarray(attempt.slopes.live & (lengths(changes / deviations) < 1).any(axis=0))
