"""Where a trajectory goes: to an equilibrium, round one, or neither."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dynamo.ir.types import Array
from dynamo.linear.modes import Spectrum
from dynamo.linear.motion import Dynamics, Motion
from dynamo.linear.newton import polished, ran_away

# Shares of a level's size. Within the first, a trajectory is closing in on an equilibrium. Within the
# second it has arrived, so that even among a family of them it is clear which. The third is rounding.
_CLOSING_IN, _ARRIVED, _THERE = 1e-4, 1e-9, 1e-12
# Equilibria that agree to the six digits that are shown are the same.
_SAME = 1e-6
# A trajectory circles a point if it passes it so often, which is two whole turns.
_CROSSINGS = 4
# A swing is dying away if its later half is this much narrower, and a level that does not swing about the
# equilibrium is steady if its mean moves by this share of its distance.
_NARROWER, _STEADY = 1e-3, 1e-2
# A swing widens if its later half is so many times as wide.
_WIDER = 2


class Course(NamedTuple):
    verb: Literal["approaches", "circles"] | None
    #: The equilibrium; or if there is none, the last levels that were reached.
    levels: Array
    #: If there is none, the level that moved most at the end.
    restless: int = 0
    #: How many other equilibria it was seen to circle as well.
    others: int = 0
    #: Whether it ended in swings that do not die away, and whether they widen.
    swings: bool = False
    widens: bool = False


@np.errstate(all="ignore")
def course(dynamics: Dynamics, stretches: Iterable[Array]) -> Course:
    """Follow a trajectory until it is clear where it goes. If it ends first, give where it was heading."""
    dynamics = dynamics._replace(budget=dynamics.budget.part(1 / 4))  # for polishing
    first = dynamics.at(dynamics.start)
    found, seen = Course(None, first.levels, first.fastest()), np.abs(first.levels)
    last = None
    for rows in stretches:
        seen = np.maximum(seen, np.abs(rows).max(axis=0))
        sizes = dynamics.at(rows[-1]).sizes(seen)
        moved = np.ptp(rows, axis=0) / sizes
        # A stretch that an overflow cuts short may be too short to show a swing.
        overflowed = last is not None and len(rows) < len(last[0]) / 2
        swings = _swings(rows, 1 - _NARROWER) or (overflowed and found.swings)
        found, last = Course(None, rows[-1], int(moved.argmax()), swings=swings), (rows, sizes)
        if moved.max() <= _CLOSING_IN and (rest := polished(dynamics, rows[-1], sizes)):
            if ran_away(first, rest):
                return Course(None, rows[-1], first.fastest())
            if not _apart(rows[-1], rest, sizes, _CLOSING_IN).any():
                found = Course("approaches", rest.levels)
            # A trajectory lingers at a saddle too, but stays only if what would grow is exactly at rest.
            away = _apart(rows[-1], rest, sizes, _THERE) | ((rest.levels == 0) & (rows[-1] != 0))
            if not _apart(rows[-1], rest, sizes, _ARRIVED).any() and not _repels(rest, away):
                return found
        if found.swings and (circling := _circling(dynamics, rows, sizes)):
            return circling
    if found.verb or last is None:
        return found
    return _circling(dynamics, *last) or found


def differing(rest: Motion, levels: Array, share: float = _SAME) -> NDArray[np.bool_]:
    return _apart(levels, rest, rest.sizes(np.abs(levels)), share)


def _apart(levels: Array, rest: Motion, sizes: Array, share: float) -> NDArray[np.bool_]:
    near = share * np.where(rest.levels == 0, sizes, np.abs(rest.levels)) + _THERE * sizes
    return np.asarray(np.abs(levels - rest.levels) > near)


def _repels(rest: Motion, among: NDArray[np.bool_]) -> bool:
    """Whether some of the levels, left to themselves, have a mode that grows."""
    slopes = rest.finite_slopes[np.ix_(among, among)]
    return Spectrum(slopes, [""] * len(slopes), None).growing > 0


def _crossings(rows: Array, levels: Array) -> NDArray[np.intp]:
    return np.asarray(np.diff(rows > levels, axis=0).sum(axis=0))


def _swinging(rows: Array) -> NDArray[np.bool_]:
    return _crossings(rows, np.median(rows, axis=0)) >= _CROSSINGS


def _swings(rows: Array, growth: float) -> bool:
    """Whether a swing grows at least so much. One that dies away may yet end at any equilibrium within it."""
    early, late = (np.ptp(half, axis=0) for half in np.array_split(rows, 2))
    return bool((late >= growth * early)[_swinging(rows)].any())


def _circling(dynamics: Dynamics, rows: Array, sizes: Array) -> Course | None:
    """Of the equilibria that a stretch goes round, the one at its centre."""
    if not _swinging(rows).any():
        return None
    middle = np.median(rows, axis=0)
    spread = rows[:: max(1, len(rows) // 4)]
    circled: list[Motion] = []

    def rank(rest: Motion) -> tuple[bool, int, float]:
        passed = int((_crossings(rows, rest.levels) >= _CROSSINGS).sum())
        return _is_saddle(rest), -passed, round(float(np.abs((rest.levels - middle) / sizes).max()), 6)

    for guess in (rows.mean(axis=0), middle, *((middle + spread) / 2)):
        rest = polished(dynamics, guess, sizes)
        known = rest and any(not differing(rest, other.levels).any() for other in circled)
        if rest and not known and _goes_round(rows, rest, sizes):
            circled.append(rest)
        # A swing about a saddle is one about the equilibria to either side of it too.
        if circled and not _is_saddle(circled[0]):
            break
    if not circled:
        return None
    centre = min(circled, key=rank).levels
    return Course("circles", centre, others=len(circled) - 1, swings=True, widens=_swings(rows, _WIDER))


def _is_saddle(rest: Motion) -> bool:
    """An odd number of its real roots grow."""
    return bool(np.linalg.slogdet(-rest.finite_slopes)[0] < 0)


def _goes_round(rows: Array, rest: Motion, sizes: Array) -> bool:
    """Some levels must swing past it. The others may stand off, as the mean of a square does, but not drift."""
    aside = _crossings(rows, rest.levels) < _CROSSINGS
    early, late = (half.mean(axis=0) for half in np.array_split(rows, 2))
    steady = np.abs(late - early) <= _STEADY * np.abs(late - rest.levels) + _CLOSING_IN * sizes
    passive = ~rest.finite_slopes[~aside].any(axis=0)
    away = aside & (rows != rest.levels).any(axis=0)
    return bool(not aside.all() and (steady | passive)[aside].all() and not _repels(rest, away))
