"""Slopes by differences, with a nudge for each constant that is found by trial and so needs no units.

A nudge is right if its effect is well above rounding, and if two nudges have twice the effect of one. Its `blur` is
the share of its effect that may be rounding, and its `bend` the share by which the second nudge differs from the first.
"""

from typing import NamedTuple

import numpy as np

from dynamo.calibrate.problem import Problem, lengths
from dynamo.ir.types import Array, Indices, Mask

_EPSILON = np.finfo(float).eps
# The share of a constant that balances a second-order difference's own error against rounding.
_USUAL = _EPSILON ** (1 / 3)
# So small a share that it seldom moves an event to another step.
_WARY = 1e-10
# An effect that is this far from proportion has met a jump, or the end of the linear range.
_BROKEN = 0.1
# Beyond so many powers of ten, a slope or its reciprocal has no square.
_DECADES = 150


class Accuracy(NamedTuple):
    """How good slopes must be."""

    most_bend: float
    most_blur: float
    #: The shares of a constant to try as nudges, if the first will not do.
    ladder: Array


FINE = Accuracy(most_bend=1e-4, most_blur=1e-9, ladder=10.0 ** np.arange(-32, 30, 1.5))
ROUGH = Accuracy(most_bend=_BROKEN, most_blur=1e-2, ladder=10.0 ** np.array([-10, -5, 1, 7, 13, 19]))


class Slopes(NamedTuple):
    """The Jacobian of the residuals. Each field has a first axis over the points, if there are several."""

    #: Constants by observations. A constant with no slope has zeros.
    rows: Array
    #: The nudges, as shares of the constants. They are likely to suit a point nearby.
    shares: Array
    #: The share of each row that may be error.
    errors: Array
    #: How many times each constant is larger than the range over which it acts linearly.
    curvatures: Array

    @property
    def live(self) -> Mask:
        """Which constants have a slope."""
        return np.asarray(self.rows.any(axis=-1))


class _Targets(NamedTuple):
    """What some nudges are to: each to one constant of one of the points."""

    points: Indices
    constants: Indices

    def take(self, which: Indices) -> "_Targets":
        return _Targets(self.points[which], self.constants[which])


class _Effects(NamedTuple):
    """Of some nudges. One with no effect has infinite blur, and one whose run fails has NaN."""

    slope: Array
    bend: Array
    blur: Array


def slopes_at(problem: Problem, values: Array, shares: Array | None = None) -> Slopes:
    """Fine slopes at one point. `shares` are the nudges to try first."""
    found = slopes(problem, values[None], FINE, shares)
    return Slopes(found.rows[0], found.shares[0], found.errors[0], found.curvatures[0])


def slopes(problem: Problem, points: Array, accuracy: Accuracy, shares: Array | None = None) -> Slopes:
    """The slopes at several points. It takes one batch of runs, and another if some nudges will not do."""
    if shares is None:
        shares = np.where(problem.jumpy, _WARY, _USUAL)
    point_numbers, constants = np.indices(points.shape).reshape(2, -1)
    targets = _Targets(point_numbers, constants)
    values, shares = points.ravel(), np.broadcast_to(shares, points.shape).flatten()
    sizes = np.where(values == 0, 1, np.abs(values))
    has_room_above = problem.high[constants] - values >= np.minimum(sizes, values - problem.low[constants])
    units = np.where(has_room_above, sizes, -sizes)
    first = _nudge(problem, points, targets, shares * units)
    slope, bend, blur = first.slope, first.bend, first.blur

    will_do = (bend <= accuracy.most_bend) & (blur <= accuracy.most_blur)
    on_plateau = problem.jumpy[constants] & (
        blur == np.inf
    )  # between two jumps there is no slope to look for
    again = np.flatnonzero(~will_do & ~on_plateau)
    if again.size:
        units = np.where(np.isnan(blur) | (bend > _BROKEN), -units, units)  # away from a failure or a jump
        found, rungs, better = _climb_ladder(problem, points, targets.take(again), units[again], accuracy)
        mended = again[found]
        slope[mended], bend[mended], blur[mended] = better.slope, better.bend, better.blur
        shares[mended] = accuracy.ladder[rungs]

    sound = (bend < _BROKEN) & (blur < _BROKEN) & (np.abs(np.log10(lengths(slope))) < _DECADES)
    return Slopes(
        rows=np.where(sound[:, None], slope, 0).reshape(*points.shape, -1),
        shares=shares.reshape(points.shape),
        errors=np.where(sound, bend**2 + blur, 0).reshape(points.shape),
        curvatures=np.where(sound & (values != 0), 2 * bend / shares, 0).reshape(points.shape),
    )


def _nudge(problem: Problem, points: Array, targets: _Targets, nudges: Array) -> _Effects:
    """One-sided differences of the second order. A nudge that would pass a bound counts as a run that fails."""
    count, constants = len(nudges), targets.constants
    old = points[targets.points, constants]
    nudges = (old + nudges) - old  # as rounding leaves them
    farthest = old + 2 * nudges
    allowed = (nudges != 0) & (problem.low[constants] <= farthest) & (farthest <= problem.high[constants])
    near, far = points[targets.points], points[targets.points]
    near[np.arange(count), constants] = np.where(allowed, old + nudges, np.nan)
    far[np.arange(count), constants] = np.where(allowed, farthest, np.nan)
    at_near, at_far, at_points = np.split(
        problem.modelled(np.vstack([near, far, points])), [count, 2 * count]
    )
    here = at_points[targets.points]
    once, twice = at_near - here, at_far - here
    effect = np.linalg.norm(twice, axis=1)
    touched = np.linalg.norm(np.where(twice == 0, 0, here), axis=1)
    return _Effects(
        slope=(4 * once - twice) / (2 * nudges[:, None]),
        bend=np.linalg.norm(twice - 2 * once, axis=1) / effect,
        blur=np.where(effect == 0, np.inf, _EPSILON * touched / effect),
    )


def _climb_ladder(
    problem: Problem, points: Array, targets: _Targets, units: Array, accuracy: Accuracy
) -> tuple[Mask, Indices, _Effects]:
    """Try every rung of the ladder on each target, and take the lowest that will do, or else the least bad.

    It gives which targets have any such rung; and for those, the rungs and their effects.
    """
    ladder = accuracy.ladder
    each = np.arange(len(units)).repeat(len(ladder))
    effects = _nudge(problem, points, targets.take(each), np.outer(units, ladder).ravel())
    bend, blur = effects.bend.reshape(-1, len(ladder)), effects.blur.reshape(-1, len(ladder))
    beyond_a_break = np.logical_or.accumulate((bend > _BROKEN) & (blur < FINE.most_blur), axis=1)
    faults = np.maximum(np.maximum(bend / accuracy.most_bend, blur / accuracy.most_blur), 1)
    faults[beyond_a_break | np.isnan(faults)] = np.inf
    # From the edge of a plateau, a long flight of jumps would pass for a slope.
    on_plateau = problem.jumpy[targets.constants] & ((blur == np.inf) & (ladder >= _WARY)).any(axis=1)
    found = np.isfinite(faults.min(axis=1)) & ~on_plateau
    rungs = faults.argmin(axis=1)[found]
    chosen = np.flatnonzero(found) * len(ladder) + rungs
    return found, rungs, _Effects(effects.slope[chosen], effects.bend[chosen], effects.blur[chosen])
