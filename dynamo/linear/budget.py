"""The work that a search for an equilibrium may do, counted in instructions of a run."""

import math

from dynamo.linear.system import System

# The whole search gives up after some twenty seconds, but even a large model is evaluated so many times.
_MOST_WORK, _FEWEST_EVALUATIONS = 60_000_000, 1000
# An evaluation costs as much as so many instructions, and so many more for each link.
_PER_EVALUATION, _PER_LINK = 500, 100


def evaluation_work(system: System) -> int:
    """What it takes to find the net flows and their slopes at one point."""
    return _PER_EVALUATION + _PER_LINK * len(system.network.links)


class Budget:
    """The work that is left. What a part of a budget spends, the whole spends too."""

    def __init__(self, work: float, whole: "Budget | None" = None) -> None:
        self._left, self._whole = work, whole

    @classmethod
    def of_search(cls, system: System) -> "Budget":
        return cls(max(_MOST_WORK, _FEWEST_EVALUATIONS * evaluation_work(system)))

    def part(self, share: float, most: float = math.inf) -> "Budget":
        """For one way of searching: only a share of what is left, so that the next way has some."""
        return Budget(min(most, share * self._left), self)

    def spend(self, work: float) -> None:
        self._left -= work
        if self._whole:
            self._whole.spend(work)

    @property
    def spent(self) -> bool:
        return self._left <= 0 or bool(self._whole and self._whole.spent)


UNLIMITED = Budget(math.inf)
