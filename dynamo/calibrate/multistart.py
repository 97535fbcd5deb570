"""The search for the best fit: down from the start, and then from ever farther afield until the fit convinces."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from dynamo.calibrate.aliases import may_be_alias, swings_unseen
from dynamo.calibrate.descent import Attempt, standing_at
from dynamo.calibrate.levenberg_marquardt import race
from dynamo.calibrate.minima import EQUAL, Minima
from dynamo.calibrate.plateaus import descend_across_jumps, plateaus_at, scan
from dynamo.calibrate.problem import Problem, moved, squares
from dynamo.calibrate.residuals import misfits, series_sizes
from dynamo.calibrate.standard_errors import is_confounded
from dynamo.calibrate.start_points import Guesser, mirror_images, spread_evenly
from dynamo.ir.types import Array, Mask

# The instructions that one step of a race may take, and what an observation costs beside an instruction.
_RACE_WORK, _OBSERVATION_WORK = 2e8, 100
# In a step of a race, a point takes two runs for each constant's slope, and so many more for its trials.
_TRIAL_RUNS = 10
# How many points a race has.
_FEWEST_POINTS, _POINTS_FOR_EACH_CONSTANT, _MOST_POINTS = 12, 64, 256
# Guesses are drawn this many times over, at most, to find enough at which the model runs.
_DRAWS = 8
# So many of a race's best get a careful descent.
_WINNERS = 3
# A winner matters up to this many times the lowest sum of squares. It is near a minimum within this share.
_PROMISING, _NEARBY = 2, 0.1
# After so many descents that lead to no minimum, a winner must be as many times lower instead.
_MOST_STRAYS = 3
_MOST_ROUNDS = 10
# A constant with less curvature than this acts in proportion.
_LINEAR = 0.01


def search(
    problem: Problem, start: Array, *, starts: int, seed: int, on_start: Callable[[int], None]
) -> Minima:
    """Descend from at least so many `starts`. `on_start` is told how many of those are done.

    Series of equal weight are searched as if they were of one size, so that their units hide none of them.
    """
    sizes = series_sizes(problem)
    if len(sizes) > 1 and not np.ptp(problem.weights):
        problem = replace(problem, weights=1 / sizes)
    minima = Minima(problem, start)
    points = [start]
    if starts > 1:
        points.extend(spread_evenly(problem, start, starts - 1, seed))
    for done, point in enumerate(points):
        on_start(done)
        if np.isfinite(problem.costs(point)):
            attempt = _descend(minima, point)
            minima.asked.append(attempt)
            if point is start:
                minima.own = attempt
    on_start(starts)

    guesser = Guesser(problem, _points_in_a_race(problem), seed)
    if not convinces(minima):
        _go_afield(minima, guesser)
    best = minima.best()
    if best and may_be_alias(problem, best):
        _seek_slower(minima, best, guesser.slower)
    best = minima.best()
    if best and swings_unseen(problem, best):
        _seek_slower(minima, best, guesser.slower_afresh)
    return minima


def convinces(minima: Minima) -> bool:
    """Whether the best fit is a plain minimum, and leaves nothing but noise."""
    best, problem = minima.best(), minima.problem
    if best is None or not best.is_stationary(problem) or is_confounded(best):
        return False
    for number, misfit in enumerate(misfits(problem, best.residuals)):
        if not misfit.looks_like_noise(len(best.values)):
            return False
        if misfit.explains_little and not _is_linear(problem, best, problem.simulator.series == number):
            return False
    on_plateaus = sum(plateau.is_finite for plateau in plateaus_at(problem, best).values())
    return bool(best.slopes.live.sum() + on_plateaus == len(best.values))


def _is_linear(problem: Problem, attempt: Attempt, observations: Mask) -> bool:
    """Whether some observations follow the constants in proportion, so that they hide no other minimum."""
    acting = attempt.slopes.rows[:, observations].any(axis=1)
    return not problem.jumpy.any() and bool((attempt.slopes.curvatures[acting] < _LINEAR).all())


def _points_in_a_race(problem: Problem) -> int:
    """As many as the size of the model allows."""
    simulator, constants = problem.simulator, len(problem.low)
    instructions = len(simulator.times) * len(simulator.plan.program.moving)
    work_of_a_run = instructions + _OBSERVATION_WORK * len(simulator.values)
    runs = 2 * constants + _TRIAL_RUNS
    most = min(_POINTS_FOR_EACH_CONSTANT * constants, _MOST_POINTS)
    return int(np.clip(_RACE_WORK / (work_of_a_run * runs), _FEWEST_POINTS, most))


def _go_afield(minima: Minima, guesser: Guesser) -> None:
    """Start ever farther from the user's start, and then about the lowest so far, for as long as that gains."""
    problem, start = minima.problem, minima.start
    for guess in (guesser.near, guesser.far, guesser.anywhere):
        _try_starts(minima, _runnable(problem, guess, start))
        if convinces(minima):
            break
    for _ in range(_MOST_ROUNDS):
        if not minima.attempts:
            _try_starts(minima, _runnable(problem, guesser.anywhere, start))
            continue
        lowest = minima.lowest()
        mixed = _runnable(problem, guesser.in_part, lowest.values)
        cycles = [guesser.in_tune(values, lowest.residuals) for values in (lowest.values, start)]
        scans = [scan(problem, lowest.values, i) for i in np.flatnonzero(lowest.slopeless(problem)).tolist()]
        _try_starts(minima, np.vstack([mixed, *cycles, *scans]))
        if minima.fit_alike(minima.lowest(), lowest):
            break


def _seek_slower(minima: Minima, alias: Attempt, guess: Callable[[Array, int], list[Array]]) -> None:
    """Start with longer cycles than that of a fit which may be an alias."""
    period = alias.most_curved
    if minima.flipped(alias.values)[period]:  # a negative period is the last resort
        flipped_back = alias.values.copy()
        flipped_back[period] = -flipped_back[period]
        for points in guess(flipped_back, period):
            _try_starts(minima, points)
    for points in guess(alias.values, period):
        _try_starts(minima, points)


def _runnable(problem: Problem, guess: Callable[[Array], Array], about: Array) -> Array:
    """Guesses at which the model runs. They are drawn until there is over half a race of them."""
    found = np.empty((0, len(about)))
    for _ in range(_DRAWS):
        points = guess(about)
        found = np.vstack([found, points[np.isfinite(problem.costs(points))]])
        if len(found) > len(points) / 2:
            break
    return found


def _try_starts(minima: Minima, points: Array) -> None:
    """Race the points, and descend from the winners."""
    minima.further_starts += len(points)
    if not len(points):
        return
    winners = race(minima.problem, points)[:_WINNERS]
    for point, residuals in zip(winners, minima.problem.residuals(winners)):
        if _is_promising(minima, point, residuals):
            _descend(minima, point)


def _is_promising(minima: Minima, point: Array, residuals: Array) -> bool:
    """Whether a point is low enough to matter, and is not on its way to a known minimum."""
    problem, cost = minima.problem, squares(residuals)
    strays = len(minima.attempts) - len(minima.converged)
    factor = _PROMISING if strays < _MOST_STRAYS else 1 / _PROMISING
    if minima.attempts and cost > factor * minima.lowest().cost + problem.rounding:
        return False
    for known in minima.converged:
        is_above = cost >= (1 - EQUAL) * known.cost - problem.rounding
        is_alike = squares(residuals - known.residuals) <= 2 * max(cost - known.cost, EQUAL * cost)
        is_final = known is minima.own and not may_be_alias(problem, known)  # against equal fits elsewhere
        if is_above and is_alike and (is_final or np.allclose(point, known.values, rtol=_NEARBY, atol=0)):
            return False
    return True


def _descend(minima: Minima, point: Array) -> Attempt:
    """Go down from a point, and add where that ends to the minima."""
    attempt = _with_idle_constants_restored(minima, descend_across_jumps(minima.problem, point))
    if minima.further_starts or minima.problem.jumpy.any():  # a descent alone stays on the side of its start
        attempt = _nearest_mirror_image(minima, attempt)
    minima.add(attempt)
    return attempt


def _with_idle_constants_restored(minima: Minima, attempt: Attempt) -> Attempt:
    """A constant of no effect goes back to its start, from wherever a guess has put it."""
    problem, values = minima.problem, attempt.values
    for i in np.flatnonzero(attempt.slopeless(problem)).tolist():
        if problem.is_unmoved(values, i, minima.start[i]):
            values = moved(values, i, minima.start[[i]])[0]
    return attempt if values is attempt.values else standing_at(problem, values)


def _nearest_mirror_image(minima: Minima, attempt: Attempt) -> Attempt:
    """Of a fit and its mirror images, such as two events in the other order, the one most like the start."""
    problem = minima.problem
    images = problem.confined(mirror_images(attempt.values, minima.flipped(attempt.values)))
    differences = squares(problem.residuals(images) - attempt.residuals)
    same = images[differences <= problem.rounding]
    nearest = min([attempt.values, *same], key=minima.distance_from_start)
    return attempt if nearest is attempt.values else standing_at(problem, nearest)
