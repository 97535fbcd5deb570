"""The minima that a search has found, and the choice among them.

The lowest is not always the best. It may be lower only by chance, or an alias, or a mirror image of the one meant.
"""

import numpy as np
from scipy.special import fdtri

from dynamo.calibrate.aliases import is_slower, is_slower_twin, may_be_alias
from dynamo.calibrate.descent import Attempt, is_minimum
from dynamo.calibrate.problem import Problem, squares
from dynamo.calibrate.residuals import misfits
from dynamo.calibrate.standard_errors import is_confounded
from dynamo.ir.types import Array, Mask

#: Sums of squares that differ by less than this share are equal.
EQUAL = 1e-6
# Aliases are many, so one of them will often fit better by chance.
_CONFIDENCE, _ALIAS_CONFIDENCE = 0.95, 0.999
# This share of its period upsets a cycle that is too fast to have a slope.
_NUDGE = 1e-6


class Minima:
    """Where the descents of one search have ended. `start` is the user's own."""

    def __init__(self, problem: Problem, start: Array) -> None:
        self.problem, self.start = problem, start
        self.attempts: list[Attempt] = []
        #: The attempts that reached a minimum.
        self.converged: list[Attempt] = []
        #: Where the user's own start led, if the model runs there.
        self.own: Attempt | None = None
        #: Where the starts that the user asked for led.
        self.asked: list[Attempt] = []
        #: How many other starts were tried.
        self.further_starts = 0

    def add(self, attempt: Attempt) -> None:
        self.attempts.append(attempt)
        if is_minimum(self.problem, attempt):
            self.converged.append(attempt)

    def lowest(self) -> Attempt:
        """Of all attempts, whether they converged or not."""
        return min(self.attempts, key=lambda attempt: attempt.cost)

    def best(self) -> Attempt | None:
        """The own start's minimum if it holds its own; or else the lowest, or the slowest of its aliases."""
        if not self.converged:
            return None
        if self.own is self.converged[0] and self._holds_its_own(self.own):
            return self.own
        candidates = [attempt for attempt in self.converged if not self.is_erratic(attempt)] or self.converged
        lowest = min(candidates, key=lambda attempt: attempt.cost)
        equals = [attempt for attempt in candidates if self.are_equal(attempt, lowest)]
        best = min(equals, key=self._oddness)
        return self.slowest_alias(best) or best

    def are_equal(self, one: Attempt, other: Attempt) -> bool:
        """Whether two sums of squares differ by no more than a descent and rounding can leave."""
        return abs(one.cost - other.cost) <= EQUAL * min(one.cost, other.cost) + self.problem.rounding

    def fit_alike(self, one: Attempt, other: Attempt, confidence: float = _CONFIDENCE) -> bool:
        """Whether noise could account for the difference, by an F test."""
        freedom = len(one.residuals) - len(one.values)
        allowance = fdtri(1, freedom, confidence) / freedom if freedom > 0 else 0
        lower, higher = sorted([one.cost, other.cost])
        return self.are_equal(one, other) or higher <= (1 + allowance) * lower

    def is_undercut(self, attempt: Attempt) -> bool:
        """Whether a descent that did not converge got significantly lower."""
        lowest = self.lowest()
        has_converged = any(lowest is minimum for minimum in self.converged)
        return not has_converged and not self.fit_alike(lowest, attempt)

    def is_erratic(self, attempt: Attempt) -> bool:
        """Whether a constant lacks a slope because it acts too strongly, as the period of a very fast cycle does."""
        slopeless = attempt.slopeless(self.problem)
        if not slopeless.any():
            return False
        nudged = attempt.values * np.where(slopeless, 1 + _NUDGE, 1)
        change = squares(self.problem.residuals(nudged) - attempt.residuals)
        return bool(EQUAL * attempt.cost + self.problem.rounding < change < np.inf)

    def slowest_alias(self, attempt: Attempt) -> Attempt | None:
        """Of the slower minima that fit about as well, if there are any."""
        aliases = self._slower_aliases(attempt)
        if not aliases:
            return None
        slowest = min(aliases, key=lambda alias: alias.curvature)
        return min((alias for alias in aliases if not is_slower(slowest, alias)), key=self._oddness)

    def _slower_aliases(self, attempt: Attempt) -> list[Attempt]:
        """A point that has lost a slope has lost its curvature too, and is none the slower for that."""
        found = [
            other
            for other in self.converged
            if other.slopes.live[attempt.slopes.live].all()
            and is_slower_twin(self.problem, other, attempt)
            and self.fit_alike(other, attempt, _ALIAS_CONFIDENCE)
        ]
        return found if found and may_be_alias(self.problem, attempt) else []

    def _holds_its_own(self, own: Attempt) -> bool:
        """Whether the model's steps can show the own start's minimum, and nothing fits significantly better."""
        problem, slower = self.problem, self._slower_aliases(own)
        if self.is_erratic(own):
            return False
        if any(problem.simulator.run_alike(own.values, alias.values) for alias in slower):
            return False
        lower = [
            other for other in self.converged if other.cost < own.cost and not self.are_equal(other, own)
        ]
        if not lower:
            return True
        is_sound = bool(own.slopes.live.all()) and own.is_stationary(problem) and not is_confounded(own)
        is_poor = any(misfit.is_poor for misfit in misfits(problem, own.residuals))
        return is_sound and not is_poor and not any(self._beats(other, own) for other in lower)

    def _beats(self, lower: Attempt, own: Attempt) -> bool:
        """Whether a lower minimum displaces the own start's. Whoever asks for several starts wants the lowest."""
        problem = self.problem
        if self.is_erratic(lower):
            return False
        are_twins = is_slower_twin(problem, lower, own) or is_slower_twin(problem, own, lower)
        if are_twins and (may_be_alias(problem, own) or may_be_alias(problem, lower)):
            return not self.fit_alike(lower, own, _ALIAS_CONFIDENCE)
        return len(self.asked) > 1 or not self.fit_alike(lower, own)

    def flipped(self, values: Array) -> Mask:
        """Which constants have another sign than at the start."""
        return np.not_equal(values < 0, self.start < 0)

    def distance_from_start(self, values: Array) -> tuple[int, float]:
        """How many signs differ from those of the start, and how far the sizes do."""
        ratios = np.abs(values / np.where(self.start == 0, 1, self.start))
        return int(self.flipped(values).sum()), float((np.log(ratios) ** 2).sum())

    def _oddness(self, attempt: Attempt) -> tuple[int, bool, float]:
        """The distance from the start, by which a negative period is odder than a negative amplitude."""
        signs, sizes = self.distance_from_start(attempt.values)
        return signs, bool(self.flipped(attempt.values)[attempt.most_curved]), sizes
