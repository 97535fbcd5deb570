"""What a reader of a fit should know, in words."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from dynamo.calibrate.descent import Attempt
from dynamo.calibrate.residuals import misfits, variation
from dynamo.calibrate.solving import Solution
from dynamo.ir.diagnostics import listed

_ENTANGLED = 0.995
# Another minimum is elsewhere if a constant differs by this many standard errors, and by this share.
_ERRORS_APART, _SHARE_APART = 3, 1e-3
# A series has little say beside one that varies this many times more, in the mean square.
_DOMINANT = 1e4


def settings(names: list[str], attempt: Attempt) -> str:
    return listed(f"{name}={value:.6g}" for name, value in zip(names, attempt.values))


class Doubts:
    def __init__(self, names: list[str], solution: Solution) -> None:
        self._names = names
        self._search, self._problem, self._best, self._treads, self._spread = solution
        #: The same minimum as the search saw it.
        self._found = self._search.best or self._best
        self._slower = self._search.slowest_alias(self._found)
        self._observed = self._problem.simulator.observed
        self._misfits = dict(zip(self._observed, misfits(self._problem, self._best.residuals)))

    def warnings(self) -> Iterator[str]:
        yield from self._unfixed()
        for i in np.flatnonzero(self._best.bounded).tolist():
            yield f"{self._names[i]} is at a bound, so it has no standard error, and the best fit may lie beyond"
        if self._spread.freedom <= 0:
            yield "there are no more observations than constants, so the fit is untested and has no standard errors"
        if self._spread.cornered:
            yield "the best fit lies at a corner or a jump of the model, so there are no standard errors"
        if self._slower:
            yield (
                "the observations are too far apart to tell this cycle from a slower one, which fits as well: "
                f"{settings(self._names, self._slower)}; choose with --bounds"
            )
        elif self._search.swings_unseen(self._found):
            yield (
                "the fitted run swings between the observations, where the data cannot check it; "
                "unless that is meant, rule out so short a cycle with --bounds"
            )
        yield from self._poor()
        if self._search.is_undercut(self._found):
            yield (
                "this minimum is only a local one: a search that did not converge got lower, "
                f"at {settings(self._names, self._search.lowest)}"
            )
        if rivals := [rival for rival in self._rivals() if not self._search.are_equal(rival, self._found)]:
            yield (
                f"other values fit about as well, and the standard errors do not allow for them: "
                f"{settings(self._names, rivals[0])}; choose with --bounds"
            )

    def notes(self) -> Iterator[str]:
        search = self._search
        if len(search.asked) > 1:
            agreeing = sum(search.are_equal(attempt, self._found) for attempt in search.asked)
            yield f"{agreeing} of {len(search.asked)} starts reached this minimum."
        if search.own is None:
            yield "The run fails at the start that was given, so the search began from others."
        elif search.scouted and not any(search.are_equal(attempt, self._found) for attempt in search.asked):
            yield f"The start led only to {settings(self._names, search.own)}, so further starts were tried."
        if twins := [rival for rival in self._rivals() if search.are_equal(rival, self._found)]:
            yield f"Other values give the same fit, such as {settings(self._names, twins[0])}."
        for i, (low, high) in self._treads.items():
            if np.isfinite(high - low):
                digits = 3 + max(0, int(np.log10(max(abs(low), abs(high)) / (high - low))))
                yield (
                    f"{self._names[i]} acts in steps: any value from about {low:.{digits}g} to {high:.{digits}g} "
                    "gives the same fit, and its standard error allows for that."
                )
        if streaky := [
            n for n, m in self._misfits.items() if m.has_streaks and not (m.is_systematic or m.is_poor)
        ]:
            yield f"The errors in {listed(streaky)} run in streaks, so the standard errors are likely too small."

        yield from self._dominance()

    def _dominance(self) -> Iterator[str]:
        problem = self._problem
        series = problem.simulator.series
        sizes = {name: variation(problem.target[series == i]) for i, name in enumerate(self._observed)}
        if max(sizes.values()) > _DOMINANT * min(sizes.values()) > 0:
            even = ",".join(
                f"{name}={np.reciprocal(variation(s.values)):.2g}" for name, s in self._observed.items()
            )
            yield (
                f"{max(sizes, key=sizes.__getitem__)} dominates the sum of squares; "
                f"--weights {even} would give each series a say, whatever its units."
            )

    def _unfixed(self) -> Iterator[str]:
        """Of the constants that the data do not fix."""
        names, spread = self._names, self._spread
        for *others, last in spread.confounded:
            if others:
                yield (
                    f"the data cannot tell {listed(names[i] for i in others)} and {names[last]} apart: "
                    "other values fit as well; fix one with --set"
                )
            else:
                yield f"{names[last]} has no effect on the observed series here, so its value is no estimate"
        for i, j in combinations(range(len(names)), 2):
            if abs(correlation := spread.correlations[i, j]) > _ENTANGLED:
                yield (
                    f"the data can hardly tell {names[i]} and {names[j]} apart: "
                    f"their errors correlate at {correlation:.4f}"
                )
        for i in np.flatnonzero(spread.open_ended).tolist():
            yield f"the data limit {names[i]} on one side at most, so it has no standard error, and may be far off"

    def _poor(self) -> Iterator[str]:
        remedy = (
            f"Of {self._search.scouted:,} further starts none did better. Check the model and the data, "
            "or start elsewhere with --set or --bounds"
        )
        if not self._search.scouted:
            remedy = "Check the model, the data and --weights"
        if poor := [name for name, misfit in self._misfits.items() if misfit.is_poor]:
            yield (
                f"the fit is poor: it explains less than half of the variation in {listed(poor)}, "
                f"so the estimates and their errors may be far off. {remedy}"
            )
        elif missed := [name for name, misfit in self._misfits.items() if misfit.is_systematic]:
            yield (
                f"the fit misses the shape of {listed(missed)}: its errors run in long streaks, "
                f"so the estimates may be off by much more than their standard errors. {remedy}"
            )

    def _rivals(self) -> list[Attempt]:
        """The minima elsewhere that fit about as well, lowest first. Every cycle has aliases, so none counts."""
        search, best = self._search, self._found
        reach = np.maximum(_ERRORS_APART * self._spread.errors, _SHARE_APART * np.abs(best.values))
        found = [
            rival
            for rival in search.minima
            if search.fit_alike(rival, best) and (np.abs(rival.values - best.values) > reach).any()
            if not self._is_alias(rival)
        ]
        return sorted(found, key=lambda rival: rival.cost)

    def _is_alias(self, rival: Attempt) -> bool:
        search, best = self._search, self._found
        if search.is_erratic(rival) or (self._slower and search.is_slower_twin(rival, best)):
            return True
        return search.may_be_alias(rival) and (
            search.is_slower_twin(best, rival) or not search.may_be_alias(best)
        )
