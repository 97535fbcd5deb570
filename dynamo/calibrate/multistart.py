"""The search for the best fit: down from the start, and then ever farther afield until the fit convinces."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.special import fdtri

from dynamo.calibrate.descent import Attempt, is_minimum, standing_at
from dynamo.calibrate.levenberg_marquardt import race
from dynamo.calibrate.plateaus import scan, settle, treads
from dynamo.calibrate.problem import Flags, Problem, moved, squares
from dynamo.calibrate.residuals import misfits
from dynamo.calibrate.standard_errors import is_confounded
from dynamo.calibrate.start_points import Guesser, mirror_images, spread_evenly
from dynamo.ir.types import Array

# The instructions that one step of a race may take, and what an observation costs beside an instruction.
_RACE_WORK, _OBSERVATION_WORK = 2e8, 100
_FEWEST_SCOUTS, _SCOUTS_FOR_EACH, _MOST_SCOUTS = 12, 64, 256
# Guesses are drawn this many times over, at most, to find enough at which the model runs.
_DRAWS = 8
# So many of a race's best get a careful descent.
_WINNERS = 3
# A scout matters up to this many times the lowest sum of squares. It is near a minimum within this share.
_PROMISING, _NEARBY = 2, 0.1
# After so many descents that lead to no minimum, a scout must be as many times lower instead.
_MOST_STRAYS = 3
_MOST_ROUNDS = 10
# Sums of squares that differ by less than this share are equal.
_EQUAL = 1e-6
# Aliases are many, so one of them will often fit better by chance.
_CONFIDENCE, _ALIAS_CONFIDENCE = 0.95, 0.999
# A curvature below this share of another is no mere error in it.
_SLOWER = 0.97
# Two observations to a cycle see about this much of its ups and downs; those of a zigzag see far less.
_SEEN, _HARDLY_SEEN = 0.5, 0.2
# A constant with less curvature than this acts in proportion.
_LINEAR = 0.01
# This share of its period upsets a cycle that is too fast to have a slope.
_NUDGE = 1e-6


class Search:
    """`best` chooses among the `minima`, which are the `attempts` that converged."""

    def __init__(self, problem: Problem, first: Array, seed: int) -> None:
        self.problem, self._first, self._seed = problem, first, seed
        self.attempts: list[Attempt] = []
        self.minima: list[Attempt] = []
        #: Where the first start led, if the model runs there.
        self.own: Attempt | None = None
        #: Where the starts that were asked for led.
        self.asked: list[Attempt] = []
        #: How many other starts were tried.
        self.scouted = 0

    def run(self, starts: int, started: Callable[[int], None]) -> None:
        points = [self._first]
        if starts > 1:
            points.extend(spread_evenly(self.problem, self._first, starts - 1, self._seed))
        for done, start in enumerate(points):
            started(done)
            if np.isfinite(self.problem.costs(start)):
                self.asked.append(self._attempt(start))
                self.own = self.own if done else self.asked[0]
        started(starts)
        guesser = Guesser(self.problem, self._scouts, self._seed)
        if not self.convinces():
            self._go_afield(guesser)
        if (best := self.best) and self.may_be_alias(best):
            self._seek_slower(guesser.slower, best)
        if (best := self.best) and self.swings_unseen(best):
            self._seek_slower(guesser.slower_afresh, best)

    def _seek_slower(self, guess: Callable[[Array, int], list[Array]], alias: Attempt) -> None:
        i = int(alias.slopes.curvatures.argmax())
        if self._turned(alias.values)[i]:  # a negative period is the last resort
            for points in guess(moved(alias.values, i, -alias.values[[i]])[0], i):
                self._scout(points)
        for points in guess(alias.values, i):
            self._scout(points)

    def _go_afield(self, guesser: Guesser) -> None:
        for guess in (guesser.near, guesser.far, guesser.anywhere):
            self._scout(self._runnable(guess, self._first))
            if self.convinces():
                break
        for _ in range(_MOST_ROUNDS):
            if not self.attempts:
                self._scout(self._runnable(guesser.anywhere, self._first))
                continue
            before = self.lowest
            mixed = self._runnable(guesser.in_part, before.values)
            cycles = [guesser.in_tune(values, before.residuals) for values in (before.values, self._first)]
            self._scout(np.vstack([mixed, *cycles, *self._scans(before)]))
            if self.fit_alike(self.lowest, before):
                break

    @property
    def lowest(self) -> Attempt:
        return min(self.attempts, key=lambda attempt: attempt.cost)

    @property
    def best(self) -> Attempt | None:
        """The start's own minimum if it holds its own; or else the lowest, or the slowest of its aliases."""
        if not self.minima:
            return None
        if self.own is self.minima[0] and self._holds_its_own(self.own):
            return self.own
        sound = [attempt for attempt in self.minima if not self.is_erratic(attempt)]
        lowest = min(sound or self.minima, key=lambda attempt: attempt.cost)
        equals = [attempt for attempt in sound or self.minima if self.are_equal(attempt, lowest)]
        best = min(equals, key=self._oddness)
        return self.slowest_alias(best) or best

    def slowest_alias(self, attempt: Attempt) -> Attempt | None:
        """Of the slower minima that fit about as well, if there are any."""
        if not (slower := self._slower_aliases(attempt)):
            return None
        least = min(alias.curvature for alias in slower)
        return min((alias for alias in slower if _SLOWER * alias.curvature <= least), key=self._oddness)

    def _slower_aliases(self, attempt: Attempt) -> list[Attempt]:
        """A point that has lost a slope has lost its curvature too, and is none the slower for that."""
        found = [
            other
            for other in self.minima
            if other.slopes.live[attempt.slopes.live].all()
            and self.is_slower_twin(other, attempt)
            and self.fit_alike(other, attempt, _ALIAS_CONFIDENCE)
        ]
        return found if found and self.may_be_alias(attempt) else []

    def is_slower_twin(self, one: Attempt, other: Attempt) -> bool:
        """Whether one bends less than the other, but is nearer to it at the observations than the data are."""
        apart = squares(one.residuals - other.residuals)
        is_near = apart <= 2 * max(one.cost, other.cost) + self.problem.rounding
        return bool(is_near and one.curvature < _SLOWER * other.curvature)

    def is_erratic(self, attempt: Attempt) -> bool:
        """Whether a constant lacks a slope because it acts too strongly, as the period of a very fast cycle does."""
        slopeless = ~attempt.slopes.live & ~self.problem.jumpy
        if not slopeless.any():
            return False
        nudged = attempt.values * (1 + _NUDGE * slopeless)
        change = squares(self.problem.residuals(nudged) - attempt.residuals)
        return bool(_EQUAL * attempt.cost + self.problem.rounding < change < np.inf)

    def may_be_alias(self, attempt: Attempt) -> bool:
        """A cycle that is shorter than two observations meets a slower one at each of them.

        So does the zigzag of a time constant that is shorter than DT.
        """
        simulator = self.problem.simulator
        return attempt.curvature > simulator.moments or simulator.share_seen(attempt.values) < _HARDLY_SEEN

    def swings_unseen(self, attempt: Attempt) -> bool:
        """Whether the constants set a cycle that makes most of its moves between the observations."""
        simulator = self.problem.simulator
        return attempt.curvature > simulator.moments and simulator.share_seen(attempt.values) < _SEEN

    def are_equal(self, one: Attempt, other: Attempt) -> bool:
        return abs(one.cost - other.cost) <= _EQUAL * min(one.cost, other.cost) + self.problem.rounding

    def fit_alike(self, one: Attempt, other: Attempt, confidence: float = _CONFIDENCE) -> bool:
        """Whether noise could account for the difference, by an F test."""
        freedom = len(one.residuals) - len(one.values)
        allowance = fdtri(1, freedom, confidence) / freedom if freedom > 0 else 0
        lower, higher = sorted([one.cost, other.cost])
        return self.are_equal(one, other) or higher <= (1 + allowance) * lower

    def is_undercut(self, attempt: Attempt) -> bool:
        """Whether a search that did not converge got significantly lower."""
        lowest = self.lowest
        has_converged = any(lowest is minimum for minimum in self.minima)
        return not has_converged and not self.fit_alike(lowest, attempt)

    def _holds_its_own(self, own: Attempt) -> bool:
        """Whether the model's steps can show the start's minimum, and nothing fits significantly better."""
        slower = self._slower_aliases(own)
        if self.is_erratic(own) or any(
            self.problem.simulator.run_alike(own.values, a.values) for a in slower
        ):
            return False
        lower = [other for other in self.minima if other.cost < own.cost and not self.are_equal(other, own)]
        if not lower:
            return True
        is_sound = bool(own.slopes.live.all()) and own.is_stationary(self.problem) and not is_confounded(own)
        is_poor = any(misfit.is_poor for misfit in misfits(self.problem, own.residuals))
        return is_sound and not is_poor and not any(self._beats(other, own) for other in lower)

    def _beats(self, lower: Attempt, own: Attempt) -> bool:
        if self.is_erratic(lower):
            return False
        are_twins = self.is_slower_twin(lower, own) or self.is_slower_twin(own, lower)
        if are_twins and (self.may_be_alias(own) or self.may_be_alias(lower)):
            return not self.fit_alike(lower, own, _ALIAS_CONFIDENCE)
        return len(self.asked) > 1 or not self.fit_alike(lower, own)

    def _oddness(self, attempt: Attempt) -> tuple[int, bool, float]:
        """As `_strangeness`, but a negative period is odder than a negative amplitude."""
        signs, sizes = self._strangeness(attempt.values)
        return signs, bool(self._turned(attempt.values)[attempt.slopes.curvatures.argmax()]), sizes

    def _strangeness(self, values: Array) -> tuple[int, float]:
        """How many signs differ from those of the start, and how far the sizes do."""
        ratios = np.abs(values / np.where(self._first == 0, 1, self._first))
        return int(self._turned(values).sum()), float((np.log(ratios) ** 2).sum())

    def _turned(self, values: Array) -> Flags:
        return np.not_equal(values < 0, self._first < 0)

    def _most_familiar(self, attempt: Attempt) -> Attempt:
        """Of a fit and its mirror images, such as two events in the other order, the one most like the start."""
        images = self.problem.confined(mirror_images(attempt.values, self._turned(attempt.values)))
        differences = squares(self.problem.residuals(images) - attempt.residuals)
        same = images[differences <= self.problem.rounding]
        nearest = min([attempt.values, *same], key=self._strangeness)
        return attempt if nearest is attempt.values else standing_at(self.problem, nearest)

    def convinces(self) -> bool:
        """Whether the best fit is a plain minimum, and leaves nothing but noise."""
        best, problem = self.best, self.problem
        if best is None or not best.is_stationary(problem) or is_confounded(best):
            return False
        for i, misfit in enumerate(misfits(problem, best.residuals)):
            if not misfit.looks_like_noise(len(best.values)):
                return False
            if misfit.explains_little and not self._is_linear(best, problem.simulator.series == i):
                return False
        stepped = sum(np.isfinite(tread).all() for tread in treads(problem, best).values())
        return bool(best.slopes.live.sum() + stepped == len(best.values))

    def _is_linear(self, attempt: Attempt, observations: Flags) -> bool:
        """Whether some observations follow the constants in proportion, so that they hide no other minimum."""
        acting = attempt.slopes.rows[:, observations].any(axis=1)
        return not self.problem.jumpy.any() and bool((attempt.slopes.curvatures[acting] < _LINEAR).all())

    @property
    def _scouts(self) -> int:
        """As many as the size of the model allows."""
        simulator = self.problem.simulator
        instructions = len(simulator.times) * len(simulator.plan.program.moving)
        run = instructions + _OBSERVATION_WORK * len(simulator.values)
        runs = 2 * len(self._first) + 10
        most = min(_SCOUTS_FOR_EACH * len(self._first), _MOST_SCOUTS)
        return int(np.clip(_RACE_WORK / (run * runs), _FEWEST_SCOUTS, most))

    def _runnable(self, guess: Callable[[Array], Array], about: Array) -> Array:
        found = np.empty((0, len(about)))
        for _ in range(_DRAWS):
            points = guess(about)
            found = np.vstack([found, points[np.isfinite(self.problem.costs(points))]])
            if len(found) > len(points) / 2:
                break
        return found

    def _scans(self, attempt: Attempt) -> Iterator[Array]:
        for i in np.flatnonzero(~attempt.slopes.live & ~self.problem.jumpy).tolist():
            yield scan(self.problem, attempt.values, i)

    def _scout(self, points: Array) -> None:
        self.scouted += len(points)
        if not len(points):
            return
        winners = race(self.problem, points)[:_WINNERS]
        for point, residuals in zip(winners, self.problem.residuals(winners)):
            if self._is_promising(point, residuals):
                self._attempt(point)

    def _is_promising(self, point: Array, residuals: Array) -> bool:
        """Whether a scout is low enough to matter, and is not on its way to a known minimum."""
        cost = squares(residuals)
        strays = len(self.attempts) - len(self.minima)
        factor = _PROMISING if strays < _MOST_STRAYS else 1 / _PROMISING
        if self.attempts and cost > factor * self.lowest.cost + self.problem.rounding:
            return False
        for known in self.minima:
            is_above = cost >= (1 - _EQUAL) * known.cost - self.problem.rounding
            is_alike = squares(residuals - known.residuals) <= 2 * max(cost - known.cost, _EQUAL * cost)
            is_final = known is self.own and not self.may_be_alias(known)  # against equal fits elsewhere
            if is_above and is_alike and (is_final or np.allclose(point, known.values, rtol=_NEARBY, atol=0)):
                return False
        return True

    def _attempt(self, start: Array) -> Attempt:
        attempt = self._restored(settle(self.problem, start))
        if self.scouted or self.problem.jumpy.any():  # a descent alone stays on the side of its start
            attempt = self._most_familiar(attempt)
        self.attempts.append(attempt)
        if is_minimum(self.problem, attempt):
            self.minima.append(attempt)
        return attempt

    def _restored(self, attempt: Attempt) -> Attempt:
        """A constant of no effect goes back to its start, from wherever a guess has put it."""
        values = attempt.values
        for i in np.flatnonzero(~attempt.slopes.live & ~self.problem.jumpy).tolist():
            pair = moved(values, i, np.array([values[i], self._first[i]]))
            if np.array_equal(*self.problem.modelled(pair)):
                values = pair[1]
        return attempt if values is attempt.values else standing_at(self.problem, values)
