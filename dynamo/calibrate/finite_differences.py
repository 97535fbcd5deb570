"""Slopes by differences, with a nudge for each constant that is found by trial and so needs no units.

A nudge is right if its effect is well above rounding, and if two nudges have twice the effect of one.
"""

from typing import NamedTuple

import numpy as np

from dynamo.calibrate.problem import Flags, Indices, Problem, lengths
from dynamo.ir.types import Array

_EPSILON = np.finfo(float).eps
# The share of a constant that balances a second-order difference's own error against rounding.
_USUAL = _EPSILON ** (1 / 3)
# So small a share that it seldom moves an event to another step.
_WARY = 1e-10
# An effect that is this far from proportion has met a jump, or the end of the linear range.
_BROKEN = 0.1
# Beyond so many powers of ten, a slope or its reciprocal has no square.
_DECADES = 150


class Care(NamedTuple):
    """How good slopes must be."""

    #: The shares of a nudge's effect that curvature and rounding may have.
    bend: float
    blur: float
    #: The shares of a constant to try, if the first nudge will not do.
    ladder: Array


FINE = Care(1e-4, 1e-9, 10.0 ** np.arange(-32, 30, 1.5))
ROUGH = Care(_BROKEN, 1e-2, 10.0 ** np.array([-10, -5, 1, 7, 13, 19]))


class Slopes(NamedTuple):
    """Each field has a first axis over the points, if there are several."""

    #: Constants by observations. A constant with no slope has zeros.
    rows: Array
    #: The nudges, as shares of the constants. They are likely to suit a point nearby.
    shares: Array
    #: The share of each row that may be error.
    errors: Array
    #: How many times each constant is larger than the range over which it acts linearly.
    curvatures: Array

    @property
    def live(self) -> Flags:
        return np.asarray(self.rows.any(axis=-1))


class _Trial(NamedTuple):
    slope: Array
    bend: Array
    blur: Array


def slopes_at(problem: Problem, values: Array, shares: Array | None = None) -> Slopes:
    return Slopes(*(field[0] for field in slopes(problem, values[None], FINE, shares)))


def slopes(problem: Problem, points: Array, care: Care, shares: Array | None = None) -> Slopes:
    if shares is None:
        shares = np.where(problem.jumpy, _WARY, _USUAL)
    owners, constants = np.indices(points.shape).reshape(2, -1)
    values, shares = points.ravel(), np.broadcast_to(shares, points.shape).flatten()
    sizes = np.where(values == 0, 1, np.abs(values))
    upward = problem.high[constants] - values >= np.minimum(sizes, values - problem.low[constants])
    units = np.where(upward, sizes, -sizes)
    slope, bend, blur = _nudged(problem, points, owners, constants, shares * units)
    # Between two jumps there is no slope to look for.
    on_tread = problem.jumpy[constants] & (blur == np.inf)
    again = np.flatnonzero(~on_tread & ~((bend <= care.bend) & (blur <= care.blur)))
    if again.size:
        units = np.where(np.isnan(blur) | (bend > _BROKEN), -units, units)  # away from a failure or a jump
        each = again.repeat(len(care.ladder))
        nudges = np.outer(units[again], care.ladder).ravel()
        trial = _nudged(problem, points, owners[each], constants[each], nudges)
        rungs, found = _best_rungs(trial, care)
        # From the edge of a tread, a long stair would pass for a slope.
        flat = (trial.blur.reshape(len(again), -1) == np.inf) & (care.ladder >= _WARY)
        found &= ~(problem.jumpy[constants[again]] & flat.any(axis=1))
        again, rungs = again[found], rungs[found]
        chosen = np.flatnonzero(found) * len(care.ladder) + rungs
        slope[again], bend[again], blur[again] = (field[chosen] for field in trial)
        shares[again] = care.ladder[rungs]
    sound = (bend < _BROKEN) & (blur < _BROKEN) & (np.abs(np.log10(lengths(slope))) < _DECADES)
    return Slopes(
        np.where(sound[:, None], slope, 0).reshape(*points.shape, -1),
        shares.reshape(points.shape),
        np.where(sound, bend**2 + blur, 0).reshape(points.shape),
        np.where(sound & (values != 0), 2 * bend / shares, 0).reshape(points.shape),
    )


def _nudged(problem: Problem, points: Array, owners: Indices, constants: Indices, nudges: Array) -> _Trial:
    """Each nudge is to one constant of one point. One with no effect has infinite blur, and one that fails NaN."""
    count, old = len(nudges), points[owners, constants]
    nudges = (old + nudges) - old
    farthest = old + 2 * nudges
    allowed = (nudges != 0) & (problem.low[constants] <= farthest) & (farthest <= problem.high[constants])
    sides = np.stack([points[owners]] * 2)
    sides[:, np.arange(count), constants] = np.where(allowed, [old + nudges, farthest], np.nan)
    found = problem.modelled(np.vstack([*sides, points]))
    here = found[2 * count :][owners]
    once, twice = found[:count] - here, found[count : 2 * count] - here
    effect = np.linalg.norm(twice, axis=1)
    touched = np.linalg.norm(np.where(twice == 0, 0, here), axis=1)
    return _Trial(
        slope=(4 * once - twice) / (2 * nudges[:, None]),
        bend=np.linalg.norm(twice - 2 * once, axis=1) / effect,
        blur=np.where(effect == 0, np.inf, _EPSILON * touched / effect),
    )


def _best_rungs(trial: _Trial, care: Care) -> tuple[Indices, Flags]:
    """For each ladder, the lowest rung that will do or else the least bad, and whether there is any."""
    bend, blur = (field.reshape(-1, len(care.ladder)) for field in trial[1:])
    beyond = np.logical_or.accumulate((bend > _BROKEN) & (blur < FINE.blur), axis=1)
    faults = np.maximum(np.maximum(bend / care.bend, blur / care.blur), 1)
    faults[beyond | np.isnan(faults)] = np.inf
    return faults.argmin(axis=1), np.isfinite(faults.min(axis=1))
