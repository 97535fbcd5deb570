"""How well a fit matches each series, and whether what it leaves looks like noise."""

from typing import NamedTuple

import numpy as np

from dynamo.engine.estimation import Problem
from dynamo.engine.interpreter import Array

# Shares of a series' variation that a fit leaves: next to none, little, and so much that the fit is poor.
_EXACT, _SLIGHT, _POOR = 1e-9, 1e-3, 0.5
# With fewer observations than this to spare, a pattern in the residuals can go unseen.
_FEW = 15
# Noise seldom has a square of more than this many times the mean.
_OUTLIER = 12
# A serial correlation of so many standard errors is worth a further search; is past doubt.
_SUSPECT, _CERTAIN = 1.5, 3
# With this serial correlation, the true standard errors are twice those for independent errors.
_STRONG = 0.6


class Misfit(NamedTuple):
    """Of one series."""

    observations: int
    #: The squared errors over the squared deviations from the mean; for a flat series, from 0.
    left: float
    #: The correlation of each error with the next.
    serial: float
    #: The largest squared error over the mean one.
    peak: float

    @property
    def _streakiness(self) -> float:
        return 0 if self.is_exact else float(self.serial * np.sqrt(self.observations))

    @property
    def is_exact(self) -> bool:
        return self.left <= _EXACT

    @property
    def is_poor(self) -> bool:
        return self.left > _POOR

    @property
    def has_streaks(self) -> bool:
        return self._streakiness > _CERTAIN

    @property
    def is_systematic(self) -> bool:
        """Whether the model misses the shape of the series, by enough to see."""
        return self.has_streaks and self.serial > _STRONG and self.left > _SLIGHT

    def looks_like_noise(self, constants: int) -> bool:
        if self.is_exact:
            return True
        most_left = _POOR if self.observations - constants >= _FEW else _SLIGHT
        return self.left <= most_left and -_CERTAIN < self._streakiness < _SUSPECT and self.peak < _OUTLIER


def misfits(problem: Problem, residuals: Array) -> list[Misfit]:
    numbers = problem.simulator.series
    return [
        _misfit(problem.target[numbers == i], residuals[numbers == i]) for i in range(len(problem.weights))
    ]


def variation(values: Array) -> float:
    """The mean square of a series about its mean; or about 0, if it is flat."""
    return float(values.var() if np.ptp(values) else values[0] ** 2)


def _misfit(observed: Array, errors: Array) -> Misfit:
    mean_square = float(np.mean(errors**2))
    if not mean_square or not observed.any():  # zeros give no scale to judge by
        return Misfit(len(errors), left=0, serial=0, peak=0)
    return Misfit(
        len(errors),
        left=float(np.divide(mean_square, variation(observed))),
        serial=float(errors[1:] @ errors[:-1] / len(errors) / mean_square),
        peak=float(np.max(errors**2) / mean_square),
    )
