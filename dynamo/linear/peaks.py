"""The peaks of a gain curve."""

import math
from typing import NamedTuple

import numpy as np

from dynamo.ir.types import Array, Band
from dynamo.linear.channel import Channel
from dynamo.linear.resolvent import HIGHEST_FREQUENCY, nyquist

_SAMPLES = 201
# Each closer look narrows the interval eightfold, and near a peak the gain's error falls with its square.
_LOOKS, _SAMPLES_IN_A_LOOK = 6, 17
# The curve is taken to be flat from this far beyond its slowest and its fastest mode.
_BEYOND = 1e3


class Peak(NamedTuple):
    frequency: float
    gain: float


def highest_within(channel: Channel, band: Band) -> Peak:
    low, high = band
    high = min(high, _highest(channel))
    if low > high:
        return Peak(low, math.nan)
    landmarks = _landmarks(channel)
    frequencies = np.union1d(
        np.linspace(low, high, _SAMPLES), landmarks[(low < landmarks) & (landmarks < high)]
    )
    return _closer(channel, frequencies, int(channel.gain(frequencies).argmax()))


def summit(channel: Channel, start: Peak) -> Peak:
    """The peak that is reached by going uphill from a point of the curve."""
    frequencies = np.union1d(_landmarks(channel), [0, start.frequency])
    gains, i = channel.gain(frequencies), int(np.searchsorted(frequencies, start.frequency))
    for step in (-1, 1):
        while 0 <= i + step < len(gains) and gains[i + step] > gains[i]:
            i += step
    return _closer(channel, frequencies, i)


def _highest(channel: Channel) -> float:
    return min(HIGHEST_FREQUENCY, nyquist(channel.dt))


def _landmarks(channel: Channel) -> Array:
    """The resonances, however sharp, and frequencies that are spread over all the modes."""
    rates = [mode.s / math.tau for mode in channel.spectrum.timed_modes]
    corners = [abs(rate) for rate in rates] or [1.0]
    low, high = np.clip(
        [min(corners) / _BEYOND, max(corners) * _BEYOND], 1 / HIGHEST_FREQUENCY, _highest(channel)
    )
    return np.append(np.geomspace(low, high, _SAMPLES), [rate.imag for rate in rates])


def _closer(channel: Channel, frequencies: Array, best: int) -> Peak:
    """The peak that lies between the neighbours of the `best` frequency."""
    for _ in range(_LOOKS):
        before, here, after = frequencies[np.clip([best - 1, best, best + 1], 0, len(frequencies) - 1)]
        frequencies = np.union1d(np.linspace(before, after, _SAMPLES_IN_A_LOOK), [here])
        gains = channel.gain(frequencies)
        best = int(gains.argmax())
    return Peak(float(frequencies[best]), float(gains[best]))
