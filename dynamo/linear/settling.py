"""Where a trajectory goes: to an equilibrium, round one, or neither."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

import numpy as np

from dynamo.ir.types import Array, Indices, Mask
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
# The share of the budget for polishing the equilibria that a trajectory suggests.
_POLISHING = 1 / 4
# The centre of a swing is sought from its middle, and from halfway to so many of its points.
_GUESSES = 4


class Course(NamedTuple):
    """Where a trajectory goes."""

    #: What it does to the equilibrium; None if it has none.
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


class _Stretch(NamedTuple):
    #: The levels at some times.
    rows: Array
    #: A typical size for each level.
    sizes: Array

    @property
    def end(self) -> Array:
        return np.asarray(self.rows[-1])

    def ends_apart(self, rest: Motion, share: float) -> Mask:
        return _apart(self.end, rest, self.sizes, share)


@np.errstate(all="ignore")
def course(dynamics: Dynamics, stretches: Iterable[Array]) -> Course:
    """Follow a trajectory until it is clear where it goes. If it ends first, give where it was heading."""
    dynamics = dynamics._replace(budget=dynamics.budget.part(_POLISHING))
    first = dynamics.at(dynamics.start)
    found, seen = Course(None, first.levels, restless=first.fastest()), np.abs(first.levels)
    last: _Stretch | None = None
    for rows in stretches:
        seen = np.maximum(seen, np.abs(rows).max(axis=0))
        stretch = _Stretch(rows, sizes=dynamics.at(rows[-1]).sizes(seen))
        moved = np.ptp(rows, axis=0) / stretch.sizes
        # A stretch that an overflow cuts short may be too short to show a swing.
        overflowed = last is not None and len(rows) < len(last.rows) / 2
        swings = _swings(rows, 1 - _NARROWER) or (overflowed and found.swings)
        found, last = Course(None, stretch.end, restless=int(moved.argmax()), swings=swings), stretch
        if moved.max() <= _CLOSING_IN and (rest := polished(dynamics, stretch.end, stretch.sizes)):
            if ran_away(first, rest):
                return Course(None, stretch.end, restless=first.fastest())
            if not stretch.ends_apart(rest, _CLOSING_IN).any():
                found = Course("approaches", rest.levels)
            if _stays(stretch, rest):
                return found
        if found.swings and (circling := _circling(dynamics, stretch)):
            return circling
    if found.verb or last is None:
        return found
    return _circling(dynamics, last) or found


def _stays(stretch: _Stretch, rest: Motion) -> bool:
    """Whether a stretch has arrived at an equilibrium for good.

    A trajectory lingers at a saddle too, but stays only if what would grow is exactly at rest.
    """
    if stretch.ends_apart(rest, _ARRIVED).any():
        return False
    away = stretch.ends_apart(rest, _THERE) | ((rest.levels == 0) & (stretch.end != 0))
    return not _repels(rest, away)


def differing(rest: Motion, levels: Array, share: float = _SAME) -> Mask:
    """Which of some levels differ from those of an equilibrium."""
    return _apart(levels, rest, rest.sizes(np.abs(levels)), share)


def _apart(levels: Array, rest: Motion, sizes: Array, share: float) -> Mask:
    near = share * np.where(rest.levels == 0, sizes, np.abs(rest.levels)) + _THERE * sizes
    return np.asarray(np.abs(levels - rest.levels) > near)


def _repels(rest: Motion, among: Mask) -> bool:
    """Whether some of the levels, left to themselves, have a mode that grows."""
    slopes = rest.finite_slopes[np.ix_(among, among)]
    return Spectrum(slopes).growing > 0


def _crossings(rows: Array, levels: Array) -> Indices:
    """How often each column passes its level."""
    return np.asarray(np.diff(rows > levels, axis=0).sum(axis=0))


def _swinging(rows: Array) -> Mask:
    return _crossings(rows, np.median(rows, axis=0)) >= _CROSSINGS


def _swings(rows: Array, growth: float) -> bool:
    """Whether a swing grows at least so much. One that dies away may yet end at any equilibrium within it."""
    early, late = (np.ptp(half, axis=0) for half in np.array_split(rows, 2))
    return bool((late >= growth * early)[_swinging(rows)].any())


def _circling(dynamics: Dynamics, stretch: _Stretch) -> Course | None:
    """Of the equilibria that a stretch goes round, the one at its centre."""
    rows, sizes = stretch
    if not _swinging(rows).any():
        return None
    middle = np.median(rows, axis=0)
    spread = rows[:: max(1, len(rows) // _GUESSES)]
    circled: list[Motion] = []

    def rank(rest: Motion) -> tuple[bool, int, float]:
        """No saddle if possible; then one that most levels pass; then the nearest to the middle."""
        passed = np.count_nonzero(_crossings(rows, rest.levels) >= _CROSSINGS)
        distance = float(np.abs((rest.levels - middle) / sizes).max())
        return _is_saddle(rest), -int(passed), round(distance, 6)  # so that rounding error breaks no tie

    def is_new(rest: Motion) -> bool:
        return all(differing(rest, other.levels).any() for other in circled)

    for guess in (rows.mean(axis=0), middle, *((middle + spread) / 2)):
        rest = polished(dynamics, guess, sizes)
        if rest and is_new(rest) and _goes_round(rows, rest, sizes):
            circled.append(rest)
        # A swing about a saddle is one about the equilibria to either side of it too.
        if circled and not _is_saddle(circled[0]):
            break
    if not circled:
        return None
    centre = min(circled, key=rank).levels
    return Course("circles", centre, others=len(circled) - 1, swings=True, widens=_swings(rows, _WIDER))


def _is_saddle(rest: Motion) -> bool:
    """Whether an odd number of its real roots grow."""
    return bool(np.linalg.slogdet(-rest.finite_slopes).sign < 0)


def _goes_round(rows: Array, rest: Motion, sizes: Array) -> bool:
    """Whether a stretch circles an equilibrium.

    Some levels must swing past it. The others may stand off, as the mean of a square does, but not drift.
    """
    aside = _crossings(rows, rest.levels) < _CROSSINGS
    early, late = (half.mean(axis=0) for half in np.array_split(rows, 2))
    steady = np.abs(late - early) <= _STEADY * np.abs(late - rest.levels) + _CLOSING_IN * sizes
    passive = ~rest.finite_slopes[~aside].any(axis=0)
    away = aside & (rows != rest.levels).any(axis=0)
    return bool(not aside.all() and (steady | passive)[aside].all() and not _repels(rest, away))
