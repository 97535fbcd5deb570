"""TIME, and the steps on which things fall due. Steps are counted, and TIME is derived from the count."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dynamo.engine.interpreter import Array
from dynamo.ir.expressions import TIE

_DIGITS = 12


class Clock(NamedTuple):
    start: float
    dt: float

    def times(self, first: int, count: int) -> Array:
        return self.at(np.arange(first, first + count))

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
        due = self.times(step, 4) + self.dt / 2 > time + TIE * self.dt
        return step + int(np.argmax(due))

    def output_steps(self, first: int, count: int, periods: Sequence[float] | None) -> NDArray[np.bool_]:
        """Which of some steps are output steps of any of the periods. None stands for every step."""
        keep = np.full(count, periods is None)
        for period in periods or ():
            elapsed = (np.arange(first - 1, first + count) + 0.5 - TIE) * self.dt
            keep |= np.diff(np.maximum(np.ceil(elapsed / max(period, self.dt)), 0)) > 0
        return keep


def output_rows(times: Array, periods: Array, dt: float) -> list[int]:
    """The rows that are due when the period is read afresh on each. A period of 0 stops output."""
    rows: list[int] = []
    next_time = None
    for row, (time, period) in enumerate(zip(times.tolist(), periods.tolist())):
        if period <= 0:
            next_time = None
            continue
        next_time = time if next_time is None else next_time
        overdue = time + dt * (0.5 - TIE) - next_time
        if overdue > 0:
            rows.append(row)
            next_time += overdue + (-overdue) % period
    return rows
