"""Newton's method for an equilibrium, keeping the totals that the model conserves."""

from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np
import scipy.linalg
from numpy.typing import NDArray

from dynamo.ir.types import Array
from dynamo.linear.motion import AT_REST, Dynamics, Motion

_ITERATIONS, _HALVINGS = 100, 25
# After so many steps with neither the step nor the net flows at a new low, Newton's method is only hopping.
_PATIENCE = 6
# A singular value or a part of a solution that is this small beside the largest is rounding error.
_NEGLIGIBLE = 1e-13
# A level that Newton's method has brought down to this share of its size may be on its way to 0.
_VANISHING = 1e-6
# Polishing is done when a step would change only the last digits, and is lost if it leads this far out.
_LAST_DIGITS, _FURTHEST = 1e-15, 100


class Balance:
    """The linear equations of rest. Where they are singular, the conserved totals complete them."""

    @np.errstate(all="ignore")
    def __init__(self, jacobian: Array, sizes: Array) -> None:
        # With every row and column brought to a largest entry of 1, the rank depends on no unit or speed.
        rows = np.abs(jacobian * sizes).max(axis=1, initial=0)
        self._rows = np.where(rows > 0, rows, sizes)
        columns = np.abs(jacobian * sizes / self._rows[:, None]).max(axis=0, initial=0)
        self._columns = np.where(columns > _NEGLIGIBLE**2, sizes / columns, sizes)
        self._matrix = np.nan_to_num(jacobian * self._columns / self._rows[:, None], posinf=0, neginf=0)
        left, singular, _ = np.linalg.svd(self._matrix)
        null = left[:, singular <= _NEGLIGIBLE * singular.max(initial=0)].T
        totals = np.where(np.abs(null) > _NEGLIGIBLE, null, 0) / self._rows
        #: One row of weights for each sum of levels on which no level has any effect.
        self.totals: Array = np.nan_to_num(totals / np.abs(totals * self._columns).max(axis=1)[:, None])

    @np.errstate(all="ignore")
    def shift(self, pushes: Array, added: Array | None = None) -> Array:
        """For each column of `pushes` on the net flows, the change in the levels that undoes it.

        `added` is what the totals gain meanwhile, by default nothing.
        """
        added = np.zeros((len(self.totals), pushes.shape[1])) if added is None else added
        matrix = np.vstack([self._matrix, np.nan_to_num(self.totals * self._columns)])
        right = np.vstack([-pushes / self._rows[:, None], added])
        finite = np.isfinite(right).all(axis=0)
        solved = np.linalg.lstsq(matrix, np.where(finite, right, 0), rcond=_NEGLIGIBLE)[0]
        solved[np.abs(solved) < _NEGLIGIBLE * np.abs(solved).max(axis=0, initial=0)] = 0
        return np.where(finite, solved * self._columns[:, None], np.nan)


@np.errstate(all="ignore")
def polished(dynamics: Dynamics, levels: Array, sizes: Array) -> Motion | None:
    """The equilibrium to which Newton's method leads from some levels, to full precision."""
    sizes = np.maximum(sizes, np.abs(levels))
    now = _converged(dynamics, dynamics.at(levels), sizes)
    if now is None:
        return None
    # At a multiple root, or beside larger flows, a level gets near to 0 but never there.
    vanishing = (np.abs(now.levels) <= _VANISHING * sizes) & (now.read & now.unfelt if now.at_rest else True)
    now = _emptied(dynamics, now, vanishing)
    return now if now.at_rest and not _drifts(now, sizes) else None


def _converged(dynamics: Dynamics, now: Motion, sizes: Array) -> Motion | None:
    """Where Newton's steps come to an end, unless they lead far out or never get short."""
    previous, lows, idle = np.inf, np.full(2, np.inf), 0
    for _ in range(_ITERATIONS):
        if not (now.rates.any() and now.sound):
            return now
        balance = Balance(now.jacobian, np.maximum(sizes, np.abs(now.levels)))
        step = balance.shift(now.rates[:, None])[:, 0]
        length = _length(now, step)
        stalled = length >= previous and (length < AT_REST or _rounded(now))
        if now.at_rest and (stalled or length <= _LAST_DIGITS):
            return now
        remaining = np.abs([step / sizes, now.rates / sizes]).max(axis=1)
        idle = 0 if (remaining < lows).any() else idle + 1
        if idle == _PATIENCE:
            break
        after = _step(dynamics, now, step)
        if after is None or (np.abs(after.levels) > _FURTHEST * sizes).any():
            return None
        if np.array_equal(after.levels, now.levels):
            return now
        now = _emptied(dynamics, after, np.abs(after.levels) <= _LAST_DIGITS * sizes)
        previous, lows = length, np.minimum(lows, remaining)
    return None if (np.abs(step) > _VANISHING * sizes).any() else now


def _rounded(now: Motion) -> bool:
    return bool((np.abs(now.rates) <= now.rounding).all())


def _length(now: Motion, step: Array) -> float:
    """The largest share of a level by which a step moves it.

    In a stiff model the fast flows are at rest long before the slow ones, which only the step shows.
    """
    shares = np.nan_to_num(np.abs(step) / np.maximum(np.abs(now.levels), np.abs(step)))
    return float(shares[~(now.unfelt & _rounded(now))].max(initial=0))


def _drifts(now: Motion, sizes: Array) -> bool:
    """Large levels that seem to be at rest can hide a total that goes on growing."""
    if not now.rates.any():
        return False
    totals = Balance(now.finite_slopes, np.maximum(sizes, np.abs(now.levels))).totals
    return bool((np.abs(totals @ now.rates) > np.abs(totals) @ now.rounding).any())


def _emptied(dynamics: Dynamics, now: Motion, vanishing: NDArray[np.bool_]) -> Motion:
    """With some levels at 0, provided that this is a point of rest."""
    if not now.levels[vanishing].any():
        return now
    emptied = dynamics.at(np.where(vanishing, 0, now.levels))
    return emptied if emptied.at_rest else now


def _step(dynamics: Dynamics, now: Motion, step: Array) -> Motion | None:
    """As much of a step as stays where the equations have values, unless the budget is spent."""
    for halvings in range(_HALVINGS):
        if dynamics.budget.spent:
            break
        levels = now.levels + step * 0.5**halvings
        trial = dynamics.at(np.where(np.abs(levels) <= _NEGLIGIBLE * np.abs(now.levels), 0, levels))
        if not trial.rates.any() or trial.sound:
            return trial
    return None


@np.errstate(all="ignore")
def nearby(dynamics: Dynamics) -> Motion | None:
    """An equilibrium near the start, with finite slopes. It need not be a stable one."""
    first = dynamics.at(dynamics.start)
    for steps in (_damped_steps, _implicit_steps):
        way = dynamics._replace(budget=dynamics.budget.part(1 / 4))
        rough = first if first.at_rest else _first_near_rest(first, steps(way, first))
        found = rough and polished(way, rough.levels, first.sizes())
        if found and found.sound and not ran_away(first, found):
            return found
    return None


@np.errstate(all="ignore")
def ran_away(first: Motion, rest: Motion) -> bool:
    """Whether levels only seem to rest, having grown until what drives them is lost in rounding."""
    grown = _VANISHING * np.abs(rest.levels) > first.sizes()
    if not grown.any():
        return False
    totals = Balance(rest.finite_slopes, rest.sizes()).totals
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
        within = scipy.linalg.orth(slopes, rcond=_NEGLIGIBLE)
        step = scale * (within @ _solved(-slopes @ within, rates))
        better = (
            t for t in _trials(dynamics, now, step) if np.abs(t.rates / scale).max() < np.abs(rates).max()
        )
        now = next((trial for trial in better if trial.sound), None)


def _implicit_steps(dynamics: Dynamics, first: Motion) -> Iterator[Motion]:
    """Steps of the implicit Euler method that get ever longer, and so turn into Newton's."""
    now, span = first if first.sound else None, dynamics.values["DT"]
    while now:
        yield now
        scale = _scale(first, now)
        matrix, rates = np.eye(len(scale)) / span - now.jacobian * scale / scale[:, None], now.rates / scale
        if not (np.isfinite(matrix).all() and np.isfinite(rates).all()):
            return
        step = scale * _solved(matrix, rates)
        now = next((trial for trial in _trials(dynamics, now, step) if trial.sound), None)
        span *= 1.5


def _solved(matrix: Array, right: Array) -> Array:
    return np.asarray(np.linalg.lstsq(matrix, right, rcond=_NEGLIGIBLE / 10)[0])


def _trials(dynamics: Dynamics, now: Motion, step: Array) -> Iterator[Motion]:
    """The whole of a step, then half of it, and so on while the budget lasts."""
    for halvings in range(_HALVINGS):
        if dynamics.budget.spent:
            return
        yield dynamics.at(now.levels + step * 0.5**halvings)
