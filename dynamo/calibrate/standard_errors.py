"""The standard errors of estimates, and the cases in which there are none."""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

from dynamo.calibrate.descent import SINGULAR, Attempt
from dynamo.calibrate.plateaus import Tread
from dynamo.calibrate.problem import Flags, Problem, lengths, moved, squares
from dynamo.calibrate.residuals import misfits
from dynamo.ir.types import Array

# Constants are confounded if they share more than this of a direction that the data do not see.
_TIED = 1e-3
# The chance at which series of one variance are taken to have different ones.
_SIGNIFICANCE = 0.01
_MOST_WIDENINGS = 8


class Uncertainty(NamedTuple):
    #: NaN where the data do not fix the constant.
    errors: Array
    correlations: Array
    #: Groups of constants that can change together without changing the fit. One alone has no effect.
    confounded: list[list[int]]
    #: The constants that can grow, or shrink, far beyond their errors at hardly any cost.
    open_ended: Flags
    #: Whether the minimum is so sharp a corner, or so high a jump, that the slopes say nothing of the errors.
    cornered: bool
    #: The observations, less the constants that they fix.
    freedom: int


class _Inverse(NamedTuple):
    #: Constants by observations: how the estimates follow the observations.
    gains: Array
    #: Constants by constants: which can stand in for which.
    tied: Flags
    rank: int


def _invert(rows: Array, noise: float) -> _Inverse:
    sizes = lengths(rows)
    sizes[sizes == 0] = 1
    directions, strengths, patterns = np.linalg.svd(rows / sizes[:, None], full_matrices=False)
    seen = strengths > max(SINGULAR, 10 * noise)
    gains = directions[:, seen] / strengths[seen] @ patterns[seen] / sizes[:, None]
    unseen = np.eye(len(rows)) - directions[:, seen] @ directions[:, seen].T
    return _Inverse(gains, np.abs(unseen) > _TIED, int(seen.sum()))


def is_confounded(attempt: Attempt) -> bool:
    """Whether some of the constants that have slopes can stand in for each other."""
    rows = attempt.slopes.rows[attempt.slopes.live]
    return _invert(rows, attempt.slopes.errors.max()).rank < len(rows)


def uncertainty(problem: Problem, attempt: Attempt, treads: dict[int, Tread]) -> Uncertainty:
    """From the slopes at the minimum, for independent errors. A constant at a bound counts as given.

    A constant that acts in steps gets the mean slope over its own error, and at least over the next treads.
    It may also lie anywhere on its tread.
    """
    rows, free = attempt.slopes.rows.copy(), ~attempt.bounded
    widths = np.zeros(len(rows))
    for i, (low, high) in treads.items():
        widths[i] = high - low if np.isfinite(high - low) else 0
    strides = widths
    for _ in range(_MOST_WIDENINGS):
        for i in np.flatnonzero(widths).tolist():
            rows[i] = _secant(problem, attempt, i, strides[i])
        inverse = _invert(rows * free[:, None], attempt.slopes.errors.max())
        variances = _variances(problem, attempt, rows, inverse)
        covariance = inverse.gains * variances @ inverse.gains.T
        errors = np.sqrt(np.diag(covariance))
        if not (wider := (widths > 0) & (2 * errors > strides)).any():
            break
        strides = np.where(wider, 2 * strides, strides)
    tied = inverse.tied & free
    errors = np.where(tied.any(axis=1) | ~free, np.nan, errors)
    open_ended = _open_ended(problem, attempt, variances) & np.isfinite(errors)
    errors[open_ended] = np.nan
    freedom = len(attempt.residuals) - inverse.rank
    is_exact = all(misfit.is_exact for misfit in misfits(problem, attempt.residuals))
    is_level = attempt.is_stationary(problem) or attempt.is_stationary(problem, 1 / max(freedom, 1))
    if cornered := not (is_exact or is_level or open_ended.any()):
        errors[:] = np.nan
    groups = dict.fromkeys(tuple(np.flatnonzero(row).tolist()) for row in tied if row.any())
    return Uncertainty(
        errors=np.hypot(errors, widths / np.sqrt(12)),
        correlations=covariance / np.outer(errors, errors),
        confounded=[list(group) for group in groups],
        open_ended=open_ended,
        cornered=cornered,
        freedom=freedom,
    )


def _secant(problem: Problem, attempt: Attempt, i: int, stride: float) -> Array:
    sides = problem.residuals(moved(attempt.values, i, attempt.values[i] + np.array([-stride, stride])))
    runs = np.isfinite(squares(sides))
    below, above = np.where(runs[:, None], sides, attempt.residuals)
    return np.asarray((above - below) / (stride * max(1, runs.sum())))


def _variances(problem: Problem, attempt: Attempt, rows: Array, inverse: _Inverse) -> Array:
    """Of each observation's error: one for all, unless Bartlett's test finds that the series differ."""
    series, freedom = problem.simulator.series, len(attempt.residuals) - inverse.rank
    pooled = np.full(len(series), attempt.cost / freedom if freedom > 0 else np.nan)
    leverages = (rows * inverse.gains).sum(axis=0)
    spare = np.bincount(series, 1 - leverages)
    telling = spare >= 1
    if telling.sum() < 2:
        return pooled
    own = np.bincount(series, attempt.residuals**2) / spare
    mean = np.average(own[telling], weights=spare[telling])
    if spare[telling] @ np.log(mean / own[telling]) > chdtri(telling.sum() - 1, _SIGNIFICANCE):
        return np.where(telling[series], own[series], pooled)
    return pooled


def _open_ended(problem: Problem, attempt: Attempt, variances: Array) -> Flags:
    """A move that should change the run by four standard deviations changes it by less than one."""
    deviations = np.sqrt(variances)
    if not (deviations > 0).all() or attempt.cost <= problem.rounding:
        return np.zeros(len(attempt.values), bool)
    moves = np.diag(np.where(attempt.slopes.live, 4 / lengths(attempt.slopes.rows / deviations), 0))
    changes = problem.residuals(attempt.values + np.stack([moves, -moves])) - attempt.residuals
    return np.asarray(attempt.slopes.live & (lengths(changes / deviations) < 1).any(axis=0))
