"""TIME, and the steps on which things fall due. Steps are counted, and TIME is derived from the count."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dynamo.ir.timing import REACH, is_due
from dynamo.ir.types import Array

_DIGITS = 12


class Clock(NamedTuple):
    start: float
    dt: float
    #: How many of these steps make one of the deck's DT: a power of 2, so that their times agree exactly.
    parts: int = 1

    @property
    def whole(self) -> "Clock":
        """The clock of the deck's DT, which decides the rows and the end."""
        return Clock(self.start, self.dt * self.parts)

    def times(self, first: int, count: int) -> Array:
        return self.at(np.arange(first, first + count))

    @np.errstate(over="ignore", invalid="ignore")  # a plan refuses a run that gets so far
    def at(self, steps: NDArray[np.int64]) -> Array:
        """TIME on some steps, rounded at its twelfth digit so that 8 steps of .1 make exactly .8."""
        exact = self.start + steps * self.dt
        largest = np.maximum(np.abs(exact), max(abs(self.start), self.dt))
        decimals = np.clip(_DIGITS - 1 - np.floor(np.log10(largest)), -300, 300)
        # Only powers of ten from 1 up are exact.
        up, down = 10.0 ** np.maximum(decimals, 0), 10.0 ** np.maximum(-decimals, 0)
        rounded: Array = np.rint(exact * up / down) * down / up + 0.0
        return rounded

    def time(self, step: int) -> float:
        return float(self.times(step, 1)[0])

    def step_due(self, time: float) -> float:
        """The first step on which a time is due, by the half-DT rule. It may be infinite."""
        steps = (time - self.start) / self.dt
        if not abs(steps) < 2**52:
            return max(steps, 0)
        step = max(0, math.floor(steps) - 1)
        due = [
            is_due(time, now, self.dt) for now in self.times(step, 4).tolist()
        ]  # rounding may move it by one
        return step + int(np.argmax(due))

    def output_steps(self, first: int, count: int, periods: Sequence[float] | None) -> NDArray[np.bool_]:
        """Which of some steps are output steps of any of the periods. None stands for every step."""
        if periods is None:
            return np.ones(count, bool)
        steps, part = np.divmod(np.arange(first, first + count), self.parts)
        keep = np.zeros(count, bool)
        for period in periods:
            keep |= self.whole.periods_begun(steps, period) > self.whole.periods_begun(steps - 1, period)
        keep[part != 0] = False
        return keep

    def periods_begun(self, steps: NDArray[np.int64], period: float) -> Array:
        """How many multiples of a period, from 0 up, are due by each step. At most one falls on a step."""
        share = min(1.0, self.dt / period)
        begun: Array = np.maximum(np.ceil((steps + REACH) * share), np.minimum(steps + 1, 1))
        return begun


def output_rows(times: Array, periods: Array, dt: float) -> list[int]:
    """The rows that are due when the period is read afresh on each. A period of 0 stops output."""
    rows: list[int] = []
    next_time = None
    for row, (time, period) in enumerate(zip(times.tolist(), periods.tolist())):
        if period <= 0:
            next_time = None
            continue
        next_time = time if next_time is None else next_time
        overdue = time + dt * REACH - next_time
        if overdue > 0:
            rows.append(row)
            next_time += overdue + (-overdue) % period  # as many whole periods as cover that
    return rows
