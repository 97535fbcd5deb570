"""The values of `LO:HI:COUNT`."""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from dynamo.ir.types import Array


class Spaced:
    """Evenly spaced values, which are not made until they are needed, so that their number can be checked first.

    Each is the double nearest to its exact decimal value: .1:1:10 has .3 in it, and not .30000000000000004.
    """

    def __init__(self, low: float, high: float, count: int) -> None:
        self._low, self._high, self._count = Fraction(repr(low)), Fraction(repr(high)), count

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[float]:
        return map(float, self.__array__())

    def __array__(self, dtype: object = None, copy: bool | None = None) -> Array:
        step = (self._high - self._low) / max(1, self._count - 1)
        denominator = math.lcm(self._low.denominator, step.denominator)
        first, rise = int(self._low * denominator), int(step * denominator)
        if max(abs(first) + abs(rise) * self._count, denominator) < 2**53:  # doubles hold all these exactly
            return np.asarray((first + rise * np.arange(self._count, dtype=float)) / denominator)
        return np.fromiter(((first + rise * i) / denominator for i in range(self._count)), float, self._count)
