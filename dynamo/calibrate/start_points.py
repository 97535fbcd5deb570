"""Further points from which to search."""

from itertools import combinations

import numpy as np

from dynamo.calibrate.problem import Flags, Problem, moved
from dynamo.ir.types import Array

#: Near starts lie within this factor of the first.
NEAR = 4
_FAR = 100
# How often a constant that bears on a jump is guessed to be a time.
_EVENT = 0.3
# A guess at any size has an exponent of up to this.
_DECADES = 14
# A spectrum has this many times the frequencies that the observations tell apart, so as not to miss a peak.
_PADDING = 8
_MOST_EXCHANGED = 6


def spread_evenly(problem: Problem, first: Array, count: int, seed: int) -> Array:
    """A Latin hypercube within the bounds, or else near the first start."""
    from scipy.stats import qmc

    shares = qmc.LatinHypercube(len(first), rng=seed).random(count)
    about = np.where(first == 0, 2 * shares - 1, first * NEAR ** (2 * shares - 1))
    within = problem.low + shares * (problem.high - problem.low)
    return problem.confined(np.where(np.isfinite(within), within, about))


def mirror_images(values: Array, turned: Flags) -> Array:
    """Points that a model with a symmetry cannot tell from `values`, among many that it can.

    They have up to two pairs of constants exchanged, and up to two of the `turned` signs turned back.
    """
    places = list(range(len(values)))
    pairs = list(combinations(places, 2)) if len(places) <= _MOST_EXCHANGED else []
    orders = []
    for exchanges in [(), *combinations(pairs, 1), *combinations(pairs, 2)]:
        order = places.copy()
        for i, j in exchanges:
            order[i], order[j] = order[j], order[i]
        orders.append(order)
    suspects = np.flatnonzero(turned)[:_MOST_EXCHANGED].tolist()
    flips = [(), *combinations(suspects, 1), *combinations(suspects, 2)]
    return np.vstack([np.where(np.isin(places, flip), -values, values)[orders] for flip in flips])


def _forms_of_cycles(frequencies: Array) -> Array:
    """The ways in which a constant can set a cycle: as its period, its frequency, in radians, or as a stiffness."""
    angular = 2 * np.pi * frequencies
    return np.array([1 / frequencies, frequencies, angular, angular**2])


class Guesser:
    """Draws random points, `count` at a time."""

    def __init__(self, problem: Problem, count: int, seed: int) -> None:
        self._problem, self._random = problem, np.random.default_rng(seed)
        self._shape = (count, len(problem.low))

    def near(self, values: Array) -> Array:
        return self._within_bounds(self._about(values, NEAR))

    def far(self, values: Array) -> Array:
        return self._within_bounds(self._either(0.15, -1, 1) * self._about(values, _FAR))

    def anywhere(self, values: Array) -> Array:
        """Of any size, but mostly of the sizes that the units of the data suggest."""
        any_size = 10 ** self._random.uniform(-_DECADES, _DECADES, self._shape)
        signs = np.where(values < 0, -1, 1) * self._either(0.2, -1, 1)
        guesses = self._either(0.1, values, signs * self._either(0.2, any_size, self._natural_sizes()))
        # Where one constant is a time, others often are.
        chances: Array = (
            self._random.choice([0.05, 0.05, 0.5], (len(guesses), 1)) + _EVENT * self._problem.jumpy
        )
        return self._within_bounds(self._either(chances, self._times(), guesses))

    def in_part(self, values: Array) -> Array:
        """Points that keep most of the values, and have guesses for a few."""
        guesses = self._either(
            0.5, self.anywhere(values), self._either(0.5, self.far(values), self.near(values))
        )
        count, constants = self._shape
        one = self._random.integers(constants, size=(count, 1)) == np.arange(constants)
        return np.where(one, guesses, self._either(0.7 / constants, guesses, values))

    def slower(self, values: Array, i: int) -> list[Array]:
        """Points for all cycles that the observations can show: with one constant as the period, or as a frequency."""
        simulator, count = self._problem.simulator, self._shape[0]
        span = np.ptp(simulator.times) or 1
        cycles = np.linspace(0, simulator.moments / 2, min(2 * simulator.moments, 2 * count) + 1)[1:]
        forms = np.copysign(_forms_of_cycles(cycles / span), values[i])
        return [self._problem.confined(moved(values, i, form)) for form in forms]

    def slower_afresh(self, values: Array, i: int) -> list[Array]:
        """The same, with guesses for the other constants."""
        others = np.arange(len(values)) != i
        return [
            np.where(others, np.resize(self.far(values), points.shape), points)
            for points in self.slower(values, i)
        ]

    def in_tune(self, values: Array, residuals: Array) -> Array:
        """Points in which one constant is the period, or a frequency, of the strongest cycle that a fit leaves."""
        simulator, frequencies = self._problem.simulator, []
        for number, series in enumerate(simulator.observed.values()):
            if span := np.ptp(series.times):
                even = np.linspace(series.times[0], series.times[-1], len(series.times))
                left = np.interp(even, series.times, residuals[simulator.series == number])
                strengths = np.abs(np.fft.rfft(left - left.mean(), _PADDING * len(even)))
                frequencies.append(strengths.argmax() * (len(even) - 1) / (_PADDING * len(even) * span))
        guesses = _forms_of_cycles(np.array(frequencies)).ravel()
        points = np.vstack([moved(values, i, guesses) for i in range(len(values))])
        return self._random.permutation(points)[: self._shape[0]]

    def _either(self, chance: Array | float, this: Array | float, otherwise: Array | float) -> Array:
        return np.where(self._random.random(self._shape) < chance, this, otherwise)

    def _about(self, values: Array, factor: float) -> Array:
        shares = self._random.uniform(-1, 1, self._shape)
        about = np.where(values == 0, factor * shares, values * factor**shares)
        return self._either(np.where(self._problem.jumpy, _EVENT, 0), self._times(), about)

    def _times(self) -> Array:
        """Moments of the run, and durations."""
        times = self._problem.simulator.times
        moments = self._random.uniform(times[0], times[-1], self._shape)
        return self._either(0.6, moments, (moments - times[0]) * self._random.random(self._shape))

    def _natural_sizes(self) -> Array:
        """A constant's units are nearly always a low power of TIME's, times one of an observed variable's."""
        simulator = self._problem.simulator
        span = np.ptp(simulator.times) or 1
        durations = span * 10 ** self._random.uniform(-2, 0.3, self._shape)
        sizes = [np.abs(series.values).max() or 1 for series in simulator.observed.values()]
        amounts = self._random.choice(sizes, self._shape) * 10 ** self._random.uniform(-1, 1, self._shape)
        of_time = self._random.choice([-2, -1, 0, 1], self._shape, p=[0.1, 0.3, 0.3, 0.3])
        of_amount = self._random.choice([-1, 0, 1], self._shape, p=[0.15, 0.55, 0.3])
        return np.asarray(durations**of_time * amounts**of_amount)

    def _within_bounds(self, points: Array) -> Array:
        """What lies beyond a bound is reflected in it. Between two bounds, half of the points are spread evenly."""
        low, high = self._problem.low, self._problem.high
        points = np.where(points < low, 2 * low - points, np.where(points > high, 2 * high - points, points))
        even = low + self._random.random(self._shape) * (high - low)
        chances = np.where((points < low) | (points > high), 1, 0.5) * np.isfinite(even)
        return self._either(chances, even, points)
