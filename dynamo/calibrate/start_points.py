"""Further points from which to search."""

from itertools import combinations
from typing import TypeVar

import numpy as np

from dynamo.calibrate.problem import Problem, moved
from dynamo.ir.types import Array, Indices, Mask

# Near and far starts lie within these factors of the first.
_NEAR, _FAR = 4, 100
# A guess at any size has an exponent of up to this.
_DECADES = 14
# A spectrum has this many times the frequencies that the observations tell apart, so as not to miss a peak.
_PADDING = 8
# Mirror images are sought among at most so many constants.
_MOST_EXCHANGED = 6

# The chances that a guess for one constant has the other sign: in a far start, and in one that may be anywhere.
_FLIP_FAR, _FLIP_ANYWHERE = 0.15, 0.2
# In a start that may be anywhere, the chances that a constant stays, and else that it takes any size at all.
_STAY, _ANY_SIZE = 0.1, 0.2
# The chance that a constant is guessed to be a time. Where one is, others often are, so each point draws its own.
_TIME_CHANCES = (0.05, 0.05, 0.5)
# What that chance gains for a constant that bears on a jump.
_EVENT = 0.3
# The chance that a time is a moment of the run, and not a duration.
_MOMENT = 0.6
# Beside the one constant that a partial guess always changes, it changes about so many more.
_FURTHER_CHANGES = 0.7
# The powers of TIME's unit and of an observed variable's in a constant's units, each with its chance.
_POWERS_OF_TIME = {-2: 0.1, -1: 0.3, 0: 0.3, 1: 0.3}
_POWERS_OF_AMOUNT = {-1: 0.15, 0: 0.55, 1: 0.3}

_Item = TypeVar("_Item")


def spread_evenly(problem: Problem, first: Array, count: int, seed: int) -> Array:
    """A Latin hypercube within the bounds, or else near the first start."""
    from scipy.stats import qmc

    shares = qmc.LatinHypercube(len(first), rng=seed).random(count)
    about = np.where(first == 0, 2 * shares - 1, first * _NEAR ** (2 * shares - 1))
    within = problem.low + shares * (problem.high - problem.low)
    return problem.confined(np.where(np.isfinite(within), within, about))


def mirror_images(values: Array, flipped: Mask) -> Array:
    """Points that a model with a symmetry cannot tell from `values`, among many that it can.

    They have up to two pairs of constants exchanged, and up to two of the `flipped` signs put back.
    """
    places = list(range(len(values)))
    pairs = list(combinations(places, 2)) if len(places) <= _MOST_EXCHANGED else []
    orders = []
    for exchanges in _up_to_two(pairs):
        order = places.copy()
        for i, j in exchanges:
            order[i], order[j] = order[j], order[i]
        orders.append(order)
    suspects = np.flatnonzero(flipped)[:_MOST_EXCHANGED].tolist()
    signed = [np.where(np.isin(places, flips), -values, values) for flips in _up_to_two(suspects)]
    return np.vstack([point[orders] for point in signed])


def _up_to_two(items: list[_Item]) -> list[tuple[_Item, ...]]:
    """Every way to choose none, one or two."""
    return [chosen for count in (0, 1, 2) for chosen in combinations(items, count)]


def _forms_of_cycles(frequencies: Array) -> Array:
    """The ways in which a constant can set a cycle: as its period, its frequency, in radians, or as a stiffness."""
    angular = 2 * np.pi * frequencies
    return np.array([1 / frequencies, frequencies, angular, angular**2])


class Guesser:
    """Draws random points, `count` at a time."""

    def __init__(self, problem: Problem, count: int, seed: int) -> None:
        self._problem, self._random = problem, np.random.default_rng(seed)
        self._count, self._constants = count, len(problem.low)
        self._shape = (self._count, self._constants)

    def near(self, values: Array) -> Array:
        return self._within_bounds(self._about(values, _NEAR))

    def far(self, values: Array) -> Array:
        signs = self._either(_FLIP_FAR, -1, 1)
        return self._within_bounds(signs * self._about(values, _FAR))

    def anywhere(self, values: Array) -> Array:
        """Points of any size, but mostly of the sizes that the units of the data suggest."""
        any_size = 10 ** self._random.uniform(-_DECADES, _DECADES, self._shape)
        signs = np.where(values < 0, -1, 1) * self._either(_FLIP_ANYWHERE, -1, 1)
        sizes = self._either(_ANY_SIZE, any_size, self._natural_sizes())
        guesses = self._either(_STAY, values, signs * sizes)
        time_chances = self._random.choice(_TIME_CHANCES, (self._count, 1)) + self._event_chances()
        return self._within_bounds(self._either(time_chances, self._times(), guesses))

    def in_part(self, values: Array) -> Array:
        """Points that keep most of the values, and have guesses for a few."""
        anywhere = self.anywhere(values)
        around = self._either(0.5, self.far(values), self.near(values))
        guesses = self._either(0.5, anywhere, around)
        surely_changed = self._random.integers(self._constants, size=(self._count, 1)) == np.arange(
            self._constants
        )
        return np.where(
            surely_changed, guesses, self._either(_FURTHER_CHANGES / self._constants, guesses, values)
        )

    def slower(self, values: Array, i: int) -> list[Array]:
        """Points for all cycles that the observations can show: with one constant as the period, or as a frequency."""
        simulator = self._problem.simulator
        span = np.ptp(simulator.times) or 1
        most_cycles = simulator.observed_times / 2
        cycles = np.linspace(0, most_cycles, 2 * min(simulator.observed_times, self._count) + 1)[1:]
        forms = np.copysign(_forms_of_cycles(cycles / span), values[i])
        return [self._problem.confined(moved(values, i, form)) for form in forms]

    def slower_afresh(self, values: Array, i: int) -> list[Array]:
        """The points of `slower`, with guesses for the other constants."""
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
        return self._random.permutation(points)[: self._count]

    def _either(self, chance: Array | float, this: Array | float, otherwise: Array | float) -> Array:
        """For each constant of each point, `this` with some chance."""
        return np.where(self._random.random(self._shape) < chance, this, otherwise)

    def _about(self, values: Array, factor: float) -> Array:
        """Points within a factor of the values."""
        shares = self._random.uniform(-1, 1, self._shape)
        about = np.where(values == 0, factor * shares, values * factor**shares)
        return self._either(self._event_chances(), self._times(), about)

    def _event_chances(self) -> Array:
        return np.where(self._problem.jumpy, _EVENT, 0)

    def _times(self) -> Array:
        """Moments of the run, and durations."""
        times = self._problem.simulator.times
        moments = self._random.uniform(times[0], times[-1], self._shape)
        durations = (moments - times[0]) * self._random.random(self._shape)
        return self._either(_MOMENT, moments, durations)

    def _natural_sizes(self) -> Array:
        """A constant's units are nearly always a low power of TIME's, times one of an observed variable's."""
        simulator = self._problem.simulator
        span = np.ptp(simulator.times) or 1
        durations = span * 10 ** self._random.uniform(
            -2, 0.3, self._shape
        )  # from a hundredth of the run to twice it
        sizes = [np.abs(series.values).max() or 1 for series in simulator.observed.values()]
        amounts = self._random.choice(sizes, self._shape) * 10 ** self._random.uniform(-1, 1, self._shape)
        of_time = self._powers(_POWERS_OF_TIME)
        of_amount = self._powers(_POWERS_OF_AMOUNT)
        return np.asarray(durations**of_time * amounts**of_amount)

    def _powers(self, chances: dict[int, float]) -> Indices:
        return self._random.choice(list(chances), self._shape, p=list(chances.values()))

    def _within_bounds(self, points: Array) -> Array:
        """What lies beyond a bound is reflected in it. Between two bounds, half of the points are spread evenly."""
        low, high = self._problem.low, self._problem.high
        reflected = np.select([points < low, points > high], [2 * low - points, 2 * high - points], points)
        even = low + self._random.random(self._shape) * (high - low)
        is_outside = (reflected < low) | (reflected > high)
        chances = np.select([~np.isfinite(even), is_outside], [0, 1], 0.5)
        return self._either(chances, even, reflected)
