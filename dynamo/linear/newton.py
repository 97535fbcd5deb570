"""Newton's method for an equilibrium, keeping the totals that the model conserves.

`nearby` searches from the start, and `polished` finishes what any search has roughly found.
"""

from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np
import scipy.linalg

from dynamo.ir.types import Array, Mask
from dynamo.linear.motion import AT_REST, Dynamics, Motion
from dynamo.linear.rest_equations import NEGLIGIBLE, RestEquations

_ITERATIONS, _HALVINGS = 100, 25
# After so many steps with neither the step nor the net flows at a new low, Newton's method is only hopping.
_PATIENCE = 6
# A level that Newton's method has brought down to this share of its size may be on its way to 0.
_VANISHING = 1e-6
# Polishing is done when a step would change only the last digits, and is lost if it leads this far out.
_LAST_DIGITS, _FURTHEST = 1e-15, 100
# Each way of searching gets this share of the budget that is left.
_SHARE = 1 / 4
# Each implicit step spans so many times as long as the one before.
_LENGTHENING = 1.5


@np.errstate(all="ignore")
def nearby(dynamics: Dynamics) -> Motion | None:
    """An equilibrium near the start, with finite slopes. It need not be a stable one."""
    first = dynamics.at(dynamics.start)
    for steps in (_damped_steps, _implicit_steps):
        way = dynamics._replace(budget=dynamics.budget.part(_SHARE))
        rough = first if first.at_rest else _first_near_rest(first, steps(way, first))
        if rough is None:
            continue
        found = polished(way, rough.levels, first.sizes())
        if found and found.sound and not ran_away(first, found):
            return found
    return None


@np.errstate(all="ignore")
def ran_away(first: Motion, rest: Motion) -> bool:
    """Whether levels only seem to rest, having grown until what drives them is lost in rounding."""
    grown = _VANISHING * np.abs(rest.levels) > first.sizes()
    if not grown.any():
        return False
    totals = RestEquations(rest.finite_slopes, rest.sizes()).totals
    drive = np.abs(totals @ first.rates)
    swamped = (np.abs(totals) @ first.rounding < drive) & (drive <= np.abs(totals) @ rest.rounding)
    saturated = grown & first.read & rest.unfelt
    return bool(swamped.any() or saturated.any())


def _first_near_rest(first: Motion, motions: Iterable[Motion]) -> Motion | None:
    for now in islice(motions, _ITERATIONS):
        if (np.abs(now.rates) <= AT_REST * np.abs(now.jacobian) @ _scale(first, now)).all():
            return now
    return None


def _scale(first: Motion, now: Motion) -> Array:
    scale: Array = np.maximum(np.where(first.levels == 0, 1, np.abs(first.levels)), np.abs(now.levels))
    return scale


def _damped_steps(dynamics: Dynamics, first: Motion) -> Iterator[Motion]:
    """Newton's steps within the range of A, each halved until it lessens the net flows."""
    now = first if first.sound else None
    while now:
        yield now
        scale = _scale(first, now)
        slopes, rates = now.jacobian * scale / scale[:, None], now.rates / scale
        if not (np.isfinite(slopes).all() and np.isfinite(rates).all()):
            return
        within = scipy.linalg.orth(slopes, rcond=NEGLIGIBLE)
        step = scale * (within @ _solved(-slopes @ within, rates))
        trials, largest = map(dynamics.at, _shortened(dynamics, now, step)), np.abs(rates).max()
        now = next((t for t in trials if np.abs(t.rates / scale).max() < largest and t.sound), None)


def _implicit_steps(dynamics: Dynamics, first: Motion) -> Iterator[Motion]:
    """Steps of the implicit Euler method that get ever longer, and so turn into Newton's."""
    now = first if first.sound else None
    span = dynamics.values["DT"]
    while now:
        yield now
        scale = _scale(first, now)
        matrix, rates = np.eye(len(scale)) / span - now.jacobian * scale / scale[:, None], now.rates / scale
        if not (np.isfinite(matrix).all() and np.isfinite(rates).all()):
            return
        trials = map(dynamics.at, _shortened(dynamics, now, scale * _solved(matrix, rates)))
        now = next((trial for trial in trials if trial.sound), None)
        span *= _LENGTHENING


def _solved(matrix: Array, right: Array) -> Array:
    return np.asarray(np.linalg.lstsq(matrix, right, rcond=NEGLIGIBLE / 10)[0])


def _shortened(dynamics: Dynamics, now: Motion, step: Array) -> Iterator[Array]:
    """The levels after the whole of a step, then after half of it, and so on while the budget lasts."""
    for halvings in range(_HALVINGS):
        if dynamics.budget.spent:
            return
        yield now.levels + step * 0.5**halvings


@np.errstate(all="ignore")
def polished(dynamics: Dynamics, levels: Array, sizes: Array) -> Motion | None:
    """The equilibrium to which Newton's method leads from some levels, to full precision."""
    sizes = np.maximum(sizes, np.abs(levels))
    now = _converged(dynamics, dynamics.at(levels), sizes)
    if now is None:
        return None
    # At a multiple root, or beside larger flows, a level gets near to 0 but never there.
    vanishing = np.abs(now.levels) <= _VANISHING * sizes
    if now.at_rest:
        vanishing &= now.read & now.unfelt
    now = _emptied(dynamics, now, vanishing)
    return now if now.at_rest and not _drifts(now, sizes) else None


def _converged(dynamics: Dynamics, now: Motion, sizes: Array) -> Motion | None:
    """Where Newton's steps come to an end, unless they lead far out or never get short."""
    watch = _Watch(sizes)
    while now.rates.any() and now.sound and not watch.exhausted:
        equations = RestEquations(now.jacobian, np.maximum(sizes, np.abs(now.levels)))
        step = equations.shift(now.rates[:, None])[:, 0]
        watch.see(now, step)
        if watch.arrived or watch.hopping:
            break
        after = _after(dynamics, now, step)
        if after is None or (np.abs(after.levels) > _FURTHEST * sizes).any():
            return None
        if np.array_equal(after.levels, now.levels):
            break
        now = _emptied(dynamics, after, np.abs(after.levels) <= _LAST_DIGITS * sizes)
    return None if watch.gave_up_far_out else now


class _Watch:
    """Tells from Newton's steps when more of them would be of no use."""

    def __init__(self, sizes: Array) -> None:
        self._sizes, self._steps, self._last_length = sizes, 0, np.inf
        # The lowest that the step and the net flows have been, and the steps since either fell.
        self._lows, self._idle = np.full(2, np.inf), 0
        #: Whether the levels are at rest, and no step could improve on them.
        self.arrived = False
        self._long_step = False

    def see(self, now: Motion, step: Array) -> None:
        length = _length(now, step)
        stalled = length >= self._last_length and (length < AT_REST or _rounded(now))
        self.arrived = now.at_rest and (stalled or length <= _LAST_DIGITS)
        remaining = np.abs([step / self._sizes, now.rates / self._sizes]).max(axis=1)
        self._idle = 0 if (remaining < self._lows).any() else self._idle + 1
        self._last_length, self._lows = length, np.minimum(self._lows, remaining)
        self._long_step = bool((np.abs(step) > _VANISHING * self._sizes).any())
        self._steps += 1

    @property
    def hopping(self) -> bool:
        return self._idle == _PATIENCE

    @property
    def exhausted(self) -> bool:
        return self._steps == _ITERATIONS

    @property
    def gave_up_far_out(self) -> bool:
        return (self.hopping or self.exhausted) and self._long_step and not self.arrived


def _after(dynamics: Dynamics, now: Motion, step: Array) -> Motion | None:
    """After as much of a step as stays where the equations have values, unless the budget is spent."""
    for levels in _shortened(dynamics, now, step):
        trial = dynamics.at(np.where(np.abs(levels) <= NEGLIGIBLE * np.abs(now.levels), 0, levels))
        if not trial.rates.any() or trial.sound:
            return trial
    return None


def _rounded(now: Motion) -> bool:
    """Whether all the net flows are within rounding error of 0."""
    return bool((np.abs(now.rates) <= now.rounding).all())


def _length(now: Motion, step: Array) -> float:
    """The largest share of a level by which a step moves it.

    In a stiff model the fast flows are at rest long before the slow ones, which only the step shows.
    """
    shares = np.nan_to_num(np.abs(step) / np.maximum(np.abs(now.levels), np.abs(step)))
    if _rounded(now):
        shares = shares[~now.unfelt]
    return float(shares.max(initial=0))


def _drifts(now: Motion, sizes: Array) -> bool:
    """Whether a total goes on growing, which large levels that seem to be at rest can hide."""
    if not now.rates.any():
        return False
    totals = RestEquations(now.finite_slopes, np.maximum(sizes, np.abs(now.levels))).totals
    return bool((np.abs(totals @ now.rates) > np.abs(totals) @ now.rounding).any())


def _emptied(dynamics: Dynamics, now: Motion, vanishing: Mask) -> Motion:
    """With some levels at 0, provided that this is a point of rest."""
    if not now.levels[vanishing].any():
        return now
    emptied = dynamics.at(np.where(vanishing, 0, now.levels))
    return emptied if emptied.at_rest else now
