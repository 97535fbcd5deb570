"""Newton's method for an equilibrium, keeping the totals that the model conserves."""

import numpy as np
import scipy.linalg
from numpy.typing import NDArray

from dynamo.engine.interpreter import Array
from dynamo.linear.motion import AT_REST, Dynamics, Motion

_ITERATIONS, _HALVINGS = 100, 25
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
    now, previous = dynamics.at(levels), np.inf
    sizes = np.maximum(sizes, np.abs(levels))
    for _ in range(_ITERATIONS):
        if not (now.rates.any() and now.sound):
            break
        balance = Balance(now.jacobian, np.maximum(sizes, np.abs(now.levels)))
        step = balance.shift(now.rates[:, None])[:, 0]
        # In a stiff model the fast flows are at rest long before the slow ones, which only the step shows.
        shares = np.nan_to_num(np.abs(step) / np.maximum(np.abs(now.levels), np.abs(step)))
        rounded = (np.abs(now.rates) <= now.rounding).all()
        length = shares[~(now.unfelt & rounded)].max(initial=0)
        stalled = length >= previous and (length < AT_REST or rounded)
        if now.at_rest and (stalled or length <= _LAST_DIGITS):
            break
        after = _step(dynamics, now, step)
        if after is None or (np.abs(after.levels) > _FURTHEST * sizes).any():
            return None
        if np.array_equal(after.levels, now.levels):
            break
        now, previous = _emptied(dynamics, after, np.abs(after.levels) <= _LAST_DIGITS * sizes), length
    else:
        if (np.abs(step) > _VANISHING * sizes).any():
            return None
    # At a multiple root, or beside larger flows, a level gets near to 0 but never there.
    vanishing = (np.abs(now.levels) <= _VANISHING * sizes) & (now.read & now.unfelt if now.at_rest else True)
    now = _emptied(dynamics, now, vanishing)
    return now if now.at_rest and not _drifts(now, sizes) else None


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
    """As much of a step as stays where the equations have values."""
    for halvings in range(_HALVINGS):
        levels = now.levels + step * 0.5**halvings
        trial = dynamics.at(np.where(np.abs(levels) <= _NEGLIGIBLE * np.abs(now.levels), 0, levels))
        if not trial.rates.any() or trial.sound:
            return trial
    return None


@np.errstate(all="ignore")
def nearby(dynamics: Dynamics) -> Motion | None:
    """An equilibrium near the start, with finite slopes. It need not be a stable one."""
    first = dynamics.at(dynamics.start)
    for newton in (True, False):
        rough = _search(dynamics, first, newton=newton)
        found = rough and polished(dynamics, rough.levels, first.sizes())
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


def _search(dynamics: Dynamics, first: Motion, *, newton: bool) -> Motion | None:
    """Damped steps within the range of A; or, not with `newton`, implicit steps that get ever longer."""
    if first.at_rest or not first.sound:
        return first if first.at_rest else None
    identity = np.eye(len(first.levels))
    now, span = first, dynamics.values["DT"]
    for _ in range(_ITERATIONS):
        scale = np.maximum(np.where(first.levels == 0, 1, np.abs(first.levels)), np.abs(now.levels))
        if (np.abs(now.rates) <= AT_REST * np.abs(now.jacobian) @ scale).all():
            return now
        scaled, rates = now.jacobian * scale / scale[:, None], now.rates / scale
        if not (np.isfinite(scaled - identity / span).all() and np.isfinite(rates).all()):
            return None
        within = scipy.linalg.orth(scaled, rcond=_NEGLIGIBLE) if newton else identity
        matrix = -scaled @ within if newton else identity / span - scaled
        step = scale * (within @ np.linalg.lstsq(matrix, rates, rcond=_NEGLIGIBLE / 10)[0])
        for halvings in range(_HALVINGS):
            trial = dynamics.at(now.levels + step * 0.5**halvings)
            if (not newton or np.abs(trial.rates / scale).max() < np.abs(rates).max()) and trial.sound:
                break
        else:
            return None
        now, span = trial, 1.5 * span
    return None
