"""Searches that need no slope, for constants on which a run depends in jumps, such as the time of an event.

A plateau is a range of one constant over which nothing that is observed changes. A constant goes by its number, `i`.
"""

from collections.abc import Iterator
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from dynamo.calibrate.descent import Attempt, descend, standing_at
from dynamo.calibrate.levenberg_marquardt import race
from dynamo.calibrate.problem import Problem, lengths, moved, squares
from dynamo.ir.types import Array, Indices, Mask

# The shares of a constant at which the edges of its plateau are first sought.
_REACHES = 10.0 ** np.arange(-30, 30.1, 0.5)
# A gap is cut in so many pieces at a time; and so many times, to find an edge and in a scan.
_PIECES = 8
_EDGE_CUTS, _SCAN_CUTS = 5, 7
_GAPS_AT_ONCE = 12
# Several constants are centred at most so many times, and until none moves by more than this share of its plateau.
_MOST_CENTRINGS, _CENTRED = 6, 0.05
# The middle of a plateau is rounded so many digits below the first of its width.
_MIDDLE_DIGITS = 2
# So many steps of a run are tried as the time of an event: at first in a scan, and at most.
_TIMES, _MOST_TIMES = 200, 1000
# A scan gives about so many points spread along its line, and half as many that are its best.
_SCANNED_POINTS = 16
# Neighbours are this many plateaus away; or, for a constant with a slope, this share of it.
_PLATEAUS_AWAY = np.array([1, 2, 3, 5, 8, 13])
_SHARES_AWAY = np.array([0.001, 0.003, 0.01, 0.03, 0.1, 0.3])
# Two constants always try the four diagonal moves to the next plateaus.
_FEWEST_JOINT_MOVES = 4
_MOST_ROUNDS, _RACE_STEPS = 20, 6
# A move to another plateau must gain this share of the sum of squares.
_GAIN = 1e-6


class Plateau(NamedTuple):
    """An edge that is never reached is infinite."""

    low: float
    high: float

    @property
    def width(self) -> float:
        return self.high - self.low

    @property
    def is_finite(self) -> bool:
        return bool(np.isfinite(self.width))


def descend_across_jumps(problem: Problem, start: Array) -> Attempt:
    """A descent, and then others from beyond the jumps, for as long as that helps."""
    attempt = descend(problem, start)
    if not problem.jumpy.any():
        return attempt
    for _ in range(_MOST_ROUNDS):
        attempt, plateaus = _centred(problem, attempt)
        points = np.vstack([attempt.values, *_beyond_jumps(problem, attempt.values, plateaus)])
        other = descend(problem, race(problem, points, _RACE_STEPS)[0])
        if other.cost >= (1 - _GAIN) * attempt.cost - problem.rounding:
            break
        attempt = other
    return _with_events_within_run(problem, attempt)


def plateaus_at(problem: Problem, attempt: Attempt) -> dict[int, Plateau]:
    """The plateau of each constant that acts by jumps alone."""
    found = {i: _plateau(problem, attempt.values, i) for i in _acting_by_jumps(problem, attempt)}
    return {i: plateau for i, plateau in found.items() if plateau.low < plateau.high}


def held_by_bounds(problem: Problem, attempt: Attempt, plateaus: dict[int, Plateau]) -> Mask:
    """Which constants have a better plateau next to theirs, but beyond a bound."""
    held = np.zeros(len(attempt.values), bool)
    for i, plateau in plateaus.items():
        neighbours = np.array([plateau.low - plateau.width / 2, plateau.high + plateau.width / 2])
        better_below, better_above = (
            problem.costs(moved(attempt.values, i, neighbours)) < (1 - _GAIN) * attempt.cost
        )
        held[i] = (better_below and plateau.low <= problem.low[i]) or (
            better_above and plateau.high >= problem.high[i]
        )
    return held


def scan(problem: Problem, values: Array, i: int) -> Array:
    """The best points on the whole line of one constant, and a spread of the others that differ in effect."""
    times = _thinned(problem.simulator.times, _TIMES)
    nearby = values[i] * np.append([0, 1], np.geomspace(0.1, 10))
    guesses = np.concatenate([nearby, _REACHES, -_REACHES, times, times - times[0]])
    line = np.unique(guesses.clip(problem.low[i], problem.high[i]))
    residuals = problem.residuals(moved(values, i, line))
    for _ in range(_SCAN_CUTS):
        gaps = _promising_gaps(residuals)
        if not gaps.size:
            break
        cuts = np.linspace(line[gaps], line[gaps + 1], _PIECES + 1)[1:-1].ravel()
        line, order = np.unique(np.append(line, cuts), return_index=True)
        residuals = np.vstack([residuals, problem.residuals(moved(values, i, cuts))])[order]
    costs = squares(residuals)
    distinct = np.flatnonzero(np.isfinite(costs) & np.append(True, costs[1:] != costs[:-1]))
    best = distinct[np.argsort(costs[distinct], kind="stable")[: _SCANNED_POINTS // 2]]
    return moved(values, i, np.append(line[best], _thinned(line[distinct], _SCANNED_POINTS)))


def _thinned(values: Array, count: int) -> Array:
    """Every so many of the values, so that at least `count` are left."""
    return values[:: max(1, len(values) // count)]


def _promising_gaps(residuals: Array) -> Indices:
    """The gaps of a line that may hide a better fit: those whose ends are both near the data, but far apart."""
    misses, spans = lengths(residuals), lengths(np.diff(residuals, axis=0))
    ends = misses[:-1] + misses[1:]
    least_miss = np.where(np.isfinite(ends) & (spans > 0), (ends - spans) / 2, np.inf)
    gaps = np.argsort(least_miss, kind="stable")[:_GAPS_AT_ONCE]
    return np.compress(least_miss[gaps] < misses.min(), gaps)


def _acting_by_jumps(problem: Problem, attempt: Attempt) -> list[int]:
    return [int(i) for i in np.flatnonzero(problem.jumpy & ~attempt.slopes.live)]


def _plateau(problem: Problem, values: Array, i: int) -> Plateau:
    return Plateau(_edge(problem, values, i, direction=-1), _edge(problem, values, i, direction=1))


def _edge(problem: Problem, values: Array, i: int, direction: int) -> float:
    """The farthest that a constant can go with no effect. It may go beyond its bounds."""
    line = values[i] + direction * (abs(values[i]) or 1) * np.append(0, _REACHES)
    line = line[np.append(True, np.diff(line) != 0)]
    for _ in range(_EDGE_CUTS + 1):
        found = problem.modelled(moved(values, i, line))
        differs = (found != found[0]).any(axis=1)
        if not differs.any():
            return direction * np.inf
        first = max(1, int(differs.argmax()))
        line = np.linspace(line[first - 1], line[first], _PIECES + 1)
    return float(line[0])


def _centred(problem: Problem, attempt: Attempt) -> tuple[Attempt, dict[int, Plateau]]:
    """The attempt with each constant in the middle of its plateau, and the plateaus."""
    values, plateaus = attempt.values.copy(), plateaus_at(problem, attempt)
    if len(plateaus) == 1:
        [(i, plateau)] = plateaus.items()
        values[i] = _middle(problem, values, i, plateau)
    else:  # one constant's plateau can depend on another
        for _ in range(_MOST_CENTRINGS):
            before = values.copy()
            for i in plateaus:
                plateaus[i] = _plateau(problem, values, i)
                values[i] = _middle(problem, values, i, plateaus[i])
            if all(abs(values[i] - before[i]) <= _CENTRED * each.width for i, each in plateaus.items()):
                break
    if np.array_equal(values, attempt.values):
        return attempt, plateaus
    return standing_at(problem, values), plateaus


def _middle(problem: Problem, values: Array, i: int, plateau: Plateau) -> float:
    """The middle of a plateau within the bounds, in few digits. An endless plateau has none, so the value stays."""
    low, high = max(plateau.low, problem.low[i]), min(plateau.high, problem.high[i])
    if not (plateau.is_finite and low < high):
        return float(values[i])
    middle = round(float(low + high) / 2, _MIDDLE_DIGITS - int(np.floor(np.log10(high - low))))
    return middle if problem.is_unmoved(values, i, middle) else float(values[i])


def _beyond_jumps(problem: Problem, values: Array, plateaus: dict[int, Plateau]) -> Iterator[Array]:
    """Points on other plateaus, near and far."""
    widths = {i: plateau.width for i, plateau in plateaus.items() if plateau.is_finite}
    for i in np.flatnonzero(problem.jumpy).tolist():
        offsets = widths[i] * _PLATEAUS_AWAY if i in widths else values[i] * _SHARES_AWAY
        yield moved(values, i, values[i] + np.concatenate([offsets, -offsets]))
        if i in plateaus:
            yield scan(problem, values, i)
    yield from _joint_moves(values, widths)


def _joint_moves(values: Array, widths: dict[int, float]) -> Iterator[Array]:
    """Points where two constants have moved together, as the start and the length of a pulse must."""
    pairs = list(combinations(widths, 2))
    if not pairs:
        return
    moves = np.array(list(product([*_PLATEAUS_AWAY, *-_PLATEAUS_AWAY], repeat=2)))
    shortest_first = moves[np.argsort(np.abs(moves).sum(axis=1), kind="stable")]
    tried = shortest_first[: _FEWEST_JOINT_MOVES + len(moves) // len(pairs)]
    for i, j in pairs:
        points = np.tile(values, (len(tried), 1))
        points[:, [i, j]] += tried * [widths[i], widths[j]]
        yield points


def _with_events_within_run(problem: Problem, attempt: Attempt) -> Attempt:
    """A pulse that first came whole intervals before the run is better said to come first within it."""
    times = problem.simulator.times
    for i in _acting_by_jumps(problem, attempt):
        if attempt.values[i] < times[0] and _plateau(problem, attempt.values, i).is_finite:
            line = np.append(attempt.values[i], times[:_MOST_TIMES])
            points = problem.confined(moved(attempt.values, i, line))
            found = problem.modelled(points)
            same = np.flatnonzero((found == found[0]).all(axis=1))
            if len(same) > 1:
                attempt = standing_at(problem, points[same[1]])
    return attempt
