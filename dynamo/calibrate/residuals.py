"""How well a fit matches each series, and whether what it leaves looks like noise."""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

from dynamo.calibrate.problem import Problem
from dynamo.ir.types import Array

# Shares of a series' variation that a fit leaves unexplained.
_EXACT = 1e-9
_SLIGHT = 1e-3
_MOST = 0.5
_WORSE_THAN_THE_MEAN = 1.25
# A series is steady if the squared errors are below this share of its own squares.
_STEADY = 0.01
# Errors have a pattern if noise has less than this chance to give it.
_CHANCE = 0.005
# Cycles are sought on a grid with so many places for each observation.
_GRID = 4
# A cycle has an amplitude, a phase and a mean.
_CYCLE_CONSTANTS = 3
# With fewer observations than this to spare, a pattern in the residuals can go unseen.
_FEW = 15
# Noise seldom has a square of more than this many times the mean.
_OUTLIER = 12
# A serial correlation of so many standard errors is worth a further search; is past doubt.
_SUSPECT, _CERTAIN = 1.5, 3
# With this serial correlation, the true standard errors are twice those for independent errors.
_STRONG = 0.6


class Misfit(NamedTuple):
    """What a fit leaves of one series."""

    observations: int
    #: The squared errors over the squared deviations from the mean; for a flat series, from 0.
    unexplained: float
    #: The correlation of each error with the next.
    serial: float
    #: The largest squared error over the mean one.
    peak: float
    #: Whether the fit leaves most of the variation, and noise about a steady series does not account for that.
    is_poor: bool = False

    @property
    def _streakiness(self) -> float:
        """The serial correlation, in its standard errors."""
        return 0 if self.is_exact else float(self.serial * np.sqrt(self.observations))

    @property
    def is_exact(self) -> bool:
        return self.unexplained <= _EXACT

    @property
    def explains_little(self) -> bool:
        return self.unexplained > _MOST

    @property
    def has_streaks(self) -> bool:
        return self._streakiness > _CERTAIN

    @property
    def is_systematic(self) -> bool:
        """Whether the model misses the shape of the series, by enough to see."""
        return self.has_streaks and self.serial > _STRONG and self.unexplained > _SLIGHT

    def looks_like_noise(self, constants: int) -> bool:
        """Whether nothing in the errors hints at a better minimum. `constants` is how many were fitted."""
        if self.is_exact:
            return True
        if self.is_poor or (self.observations - constants < _FEW and self.unexplained > _SLIGHT):
            return False
        return -_CERTAIN < self._streakiness < _SUSPECT and self.peak < _OUTLIER


def misfits(problem: Problem, residuals: Array) -> list[Misfit]:
    """One for each observed series."""
    numbers = problem.simulator.series
    return [
        _misfit(series.times, problem.target[numbers == i], residuals[numbers == i])
        for i, series in enumerate(problem.simulator.observed.values())
    ]


def variation(values: Array) -> float:
    """The mean square of a series about its mean; or about 0, if it is flat."""
    return float(values.var() if np.ptp(values) else values[0] ** 2)


def series_sizes(problem: Problem) -> Array:
    """The variation of each observed series. One of zeros counts as the largest."""
    sizes = np.array([variation(series.values) for series in problem.simulator.observed.values()])
    return np.where(sizes > 0, sizes, sizes.max() or 1)


def _misfit(times: Array, observed: Array, errors: Array) -> Misfit:
    mean_square = float(np.mean(errors**2))
    if not mean_square or not observed.any():  # zeros give no scale to judge by
        return Misfit(len(errors), unexplained=0, serial=0, peak=0)
    misfit = Misfit(
        len(errors),
        unexplained=float(np.divide(mean_square, variation(observed))),
        serial=float(errors[1:] @ errors[:-1] / len(errors) / mean_square),
        peak=float(np.max(errors**2) / mean_square),
    )
    if not misfit.explains_little:
        return misfit
    may_hide_pattern = len(errors) < _FEW and mean_square > _STEADY * float(np.mean(observed**2))
    is_poor = (
        misfit.unexplained > _WORSE_THAN_THE_MEAN
        or may_hide_pattern
        or _has_pattern(misfit)
        or _has_cycle(times, errors)
    )
    return misfit._replace(is_poor=is_poor)


def _has_pattern(misfit: Misfit) -> bool:
    """Whether errors follow each other, or one stands out."""
    count = misfit.observations
    are_correlated = count * misfit.serial**2 > chdtri(1, _CHANCE)
    has_outlier = misfit.peak > chdtri(1, _CHANCE / count)
    return bool(are_correlated or has_outlier)


def _has_cycle(times: Array, errors: Array) -> bool:
    """Fisher's test of the highest peak in the periodogram. The times need not be evenly spaced."""
    count = len(errors)
    places = np.rint((times - times[0]) / (np.ptp(times) or 1) * _GRID * (count - 1)).astype(int)
    size = 2 * _GRID * count
    powers = np.abs(np.fft.rfft(np.bincount(places, errors), size)) ** 2
    # Where sine and cosine coincide at these times, as in a zigzag, the power counts twice.
    overlaps = np.abs(np.fft.rfft(np.bincount(2 * places), size))
    share = min(float((2 * powers / (count + overlaps)).max() / (errors @ errors)), 1)
    freedom = max(count - _CYCLE_CONSTANTS, 0)
    return bool(len(powers) * (1 - share) ** (freedom / 2) < _CHANCE)
