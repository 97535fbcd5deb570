"""Searches that need no slope, for constants on which a run depends in steps, such as the time of an event.

A tread is a range of one constant over which nothing that is observed changes.
"""

from collections.abc import Iterator
from itertools import combinations, product

import numpy as np

from dynamo.calibrate.descent import Attempt, descend, standing_at
from dynamo.calibrate.levenberg_marquardt import race
from dynamo.calibrate.problem import Flags, Indices, Problem, lengths, moved, squares
from dynamo.ir.types import Array

# The shares of a constant at which the ends of its tread are first sought.
_REACHES = 10.0 ** np.arange(-30, 30.1, 0.5)
# A gap is cut in so many pieces at a time.
_PIECES = 8
_EDGE_CUTS, _SCAN_CUTS = 5, 7
_CENTRINGS = 6
_GAPS_AT_ONCE = 12
# So many steps of a run are tried as the time of an event: at first in a scan, and at most.
_TIMES, _MOST_TIMES = 200, 1000
_SCOUTS = 16
# Neighbours are this many treads away; or, for a constant with a slope, this share of it.
_TREADS = np.array([1, 2, 3, 5, 8, 13])
_SHARES = np.array([0.001, 0.003, 0.01, 0.03, 0.1, 0.3])
_MOST_ROUNDS = 20
# A move to another tread must gain this share of the sum of squares.
_GAIN = 1e-6

#: The ends of a tread. One that is never reached is infinite.
Tread = tuple[float, float]


def settle(problem: Problem, start: Array) -> Attempt:
    """A descent, and then others from beyond the jumps, for as long as that helps."""
    attempt = descend(problem, start)
    if not problem.jumpy.any():
        return attempt
    for _ in range(_MOST_ROUNDS):
        attempt, found = _centred(problem, attempt)
        points = np.vstack([attempt.values, *_beyond_jumps(problem, attempt, found)])
        other = descend(problem, race(problem, points, steps=6)[0])
        if other.cost >= (1 - _GAIN) * attempt.cost - problem.rounding:
            break
        attempt = other
    return _within_run(problem, attempt)


def _within_run(problem: Problem, attempt: Attempt) -> Attempt:
    """A pulse that first came whole intervals before the run is better said to come first within it."""
    times = problem.simulator.times
    for i in np.flatnonzero(problem.jumpy & ~attempt.slopes.live).tolist():
        if attempt.values[i] < times[0] and np.isfinite(_tread(problem, attempt.values, i)).all():
            points = problem.confined(
                moved(attempt.values, i, np.append(attempt.values[i], times[:_MOST_TIMES]))
            )
            found = problem.modelled(points)
            same = np.flatnonzero((found == found[0]).all(axis=1))
            if len(same) > 1:
                attempt = standing_at(problem, points[same[1]])
    return attempt


def treads(problem: Problem, attempt: Attempt) -> dict[int, Tread]:
    """For each constant that acts by jumps alone."""
    stepped = np.flatnonzero(problem.jumpy & ~attempt.slopes.live).tolist()
    found = {i: _tread(problem, attempt.values, i) for i in stepped}
    return {i: (low, high) for i, (low, high) in found.items() if low < high}


def held_back(problem: Problem, attempt: Attempt, found: dict[int, Tread]) -> Flags:
    """Which constants have a better tread next to theirs, but beyond a bound."""
    held = np.zeros(len(attempt.values), bool)
    for i, (low, high) in found.items():
        neighbours = np.array([low, high]) + np.array([-1, 1]) * (high - low) / 2
        is_better = problem.costs(moved(attempt.values, i, neighbours)) < (1 - _GAIN) * attempt.cost
        held[i] = (is_better & [low <= problem.low[i], high >= problem.high[i]]).any()
    return held


def _tread(problem: Problem, values: Array, i: int) -> Tread:
    return _edge(problem, values, i, -1), _edge(problem, values, i, 1)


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


def _centred(problem: Problem, attempt: Attempt) -> tuple[Attempt, dict[int, Tread]]:
    """Each constant in the middle of its tread, and the treads. One's tread can depend on another."""
    values, found = attempt.values.copy(), treads(problem, attempt)
    if len(found) == 1:
        [(i, tread)] = found.items()
        values[i] = _middle(problem, values, i, tread)
    for _ in range(_CENTRINGS if len(found) > 1 else 0):
        before = values.copy()
        for i in found:
            found[i] = _tread(problem, values, i)
            values[i] = _middle(problem, values, i, found[i])
        if all(abs(values[i] - before[i]) <= (high - low) / 20 for i, (low, high) in found.items()):
            break
    if np.array_equal(values, attempt.values):
        return attempt, found
    return standing_at(problem, values), found


def _middle(problem: Problem, values: Array, i: int, tread: Tread) -> float:
    """With no more digits than it takes. A tread without an end has none, so the value stays."""
    low, high = max(tread[0], problem.low[i]), min(tread[1], problem.high[i])
    if not (np.isfinite(tread).all() and low < high):
        return float(values[i])
    middle = round(float(low + high) / 2, 2 - int(np.floor(np.log10(high - low))))
    is_level = np.array_equal(*problem.modelled(moved(values, i, np.array([values[i], middle]))))
    return middle if is_level else float(values[i])


def _beyond_jumps(problem: Problem, attempt: Attempt, found: dict[int, Tread]) -> Iterator[Array]:
    values = attempt.values
    widths = {i: high - low for i, (low, high) in found.items() if np.isfinite(high - low)}
    for i in np.flatnonzero(problem.jumpy).tolist():
        offsets = widths[i] * _TREADS if i in widths else values[i] * _SHARES
        yield moved(values, i, values[i] + np.concatenate([offsets, -offsets]))
        if i in found:
            yield scan(problem, values, i)
    # The start and the length of a pulse, say, have to move together.
    moves = np.array(list(product([*_TREADS, *-_TREADS], repeat=2)))
    pairs = list(combinations(widths, 2))
    nearest = moves[np.argsort(np.abs(moves).sum(axis=1), kind="stable")][
        : 4 + len(moves) // max(1, len(pairs))
    ]
    for i, j in pairs:
        points = np.tile(values, (len(nearest), 1))
        points[:, [i, j]] += nearest * [widths[i], widths[j]]
        yield points


def scan(problem: Problem, values: Array, i: int) -> Array:
    """The best points on the whole line of one constant, and a spread of the others that differ in effect."""
    times = problem.simulator.times
    times = times[:: max(1, len(times) // _TIMES)]
    nearby = values[i] * np.append([0, 1], np.geomspace(0.1, 10))
    seeds = [nearby, _REACHES, -_REACHES, times, times - times[0]]
    line = np.unique(np.concatenate(seeds).clip(problem.low[i], problem.high[i]))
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
    best = distinct[np.argsort(costs[distinct], kind="stable")[: _SCOUTS // 2]]
    return moved(values, i, line[np.append(best, distinct[:: max(1, len(distinct) // _SCOUTS)])])


def _promising_gaps(residuals: Array) -> Indices:
    """The gaps of a line that may hide a better fit: those whose ends are both near the data, but far apart."""
    misses, spans = lengths(residuals), lengths(np.diff(residuals, axis=0))
    ends = misses[:-1] + misses[1:]
    hopes = np.where(np.isfinite(ends) & (spans > 0), (ends - spans) / 2, np.inf)
    gaps = np.argsort(hopes, kind="stable")[:_GAPS_AT_ONCE]
    return np.compress(hopes[gaps] < misses.min(), gaps)
