"""The phase of a response, followed from zero frequency so that it never jumps by a turn."""

import math

import numpy as np

from dynamo.ir.types import Array
from dynamo.linear.channel import Channel
from dynamo.linear.poles import CANCELLED
from dynamo.linear.resolvent import HIGHEST_FREQUENCY, unit_points

# Phase is followed from this far below the slowest pole, or as far again, so many times, if a zero is slower.
_BELOW_SLOWEST, _DESCENTS = 1e-4, 4
# A response within this share of that at zero frequency is below every zero.
_NEARLY_STEADY = 0.1
# The first grid has so many frequencies to a decade and, in a discrete system, so many more for each state.
_PER_DECADE, _PER_STATE = 24, 8
# Steps that turn the phase by more than this are halved, at most so often.
_TURN, _REFINEMENTS = math.pi / 4, 30
# More such steps than these, in all and for each state, mean that the gain has sunk into rounding error.
_MOST_JUMPS, _JUMPS_PER_STATE = 20, 4


@np.errstate(all="ignore")
def phase_degrees(channel: Channel, frequencies: Array, *, as_lag: bool = False) -> Array:
    """Continuous from zero frequency, where it lies in [-180, 180). NaN where there is no gain.

    With `as_lag` it starts in [-270, 90), so that a balancing loop through a level lags from the first.
    """
    low = _nearly_steady(channel)
    asked = np.where(frequencies > 0, frequencies, low)
    grid, numerator = _numerator_phase(channel, _grid(channel, low, asked))
    if not len(grid):
        return np.full(len(frequencies), np.nan)
    phase = np.degrees(numerator - _denominator_phase(channel, grid))
    steady = min(int(np.searchsorted(grid, low)), len(grid) - 1)
    at_zero = 90 * np.rint(phase[steady] / 90)
    lowest_start = -270 if as_lag else -180
    turns = 360 * ((at_zero - lowest_start) // 360)
    found = np.where(np.isin(asked, grid), np.interp(asked, grid, phase), np.nan)
    return np.asarray(np.where(frequencies > 0, found, at_zero) - turns + 0.0)


def _nearly_steady(channel: Channel) -> float:
    """A frequency below every pole, and below every zero too if the gain at 0 can tell of one."""
    rates = [abs(mode.s) for mode in channel.spectrum.timed_modes]
    slowest = min(rates, default=1 / (channel.dt or 1)) / math.tau
    low = np.clip(_BELOW_SLOWEST * slowest, 1 / HIGHEST_FREQUENCY, HIGHEST_FREQUENCY)
    lower = low * _BELOW_SLOWEST ** np.arange(_DESCENTS)
    steady, *others = channel.at(np.append(0, lower))
    alike = np.abs(np.array(others) - steady) < _NEARLY_STEADY * abs(steady)
    return float(lower[alike.argmax()])


def _grid(channel: Channel, low: float, asked: Array) -> Array:
    """The frequencies that are asked for, and enough others on the way up to them."""
    top = max(asked.max(initial=0), low)
    grid = np.geomspace(low, top, 2 + int(_PER_DECADE * (math.log10(top) - math.log10(low))))
    if channel.dt is not None:
        grid = np.append(grid, np.linspace(low, top, _PER_STATE * len(channel.matrix)))
    return np.unique(np.concatenate([grid, asked]))


def _numerator_phase(channel: Channel, grid: Array) -> tuple[Array, Array]:
    """A grid that is fine enough to unwrap the numerator's phase, less where there is no gain; and that phase."""
    transfer = channel.at(grid)
    most_jumps = _MOST_JUMPS + _JUMPS_PER_STATE * len(channel.matrix)
    for refinement in range(_REFINEMENTS + 1):
        sound = np.isfinite(transfer) & (transfer != 0)
        grid, transfer = grid[sound], transfer[sound]
        numerator = np.unwrap(np.angle(transfer) + _denominator_phase(channel, grid))
        jumps = np.flatnonzero(np.abs(np.diff(numerator)) > _TURN)
        if not 0 < len(jumps) < most_jumps or refinement == _REFINEMENTS:
            break
        between = (grid[jumps] + grid[jumps + 1]) / 2
        grid = np.insert(grid, jumps + 1, between)
        transfer = np.insert(transfer, jumps + 1, channel.at(between))
    return grid, numerator


def _denominator_phase(channel: Channel, frequencies: Array) -> Array:
    """The poles give it without jumps."""
    points, phase = unit_points(frequencies, channel.dt), np.zeros(len(frequencies))
    for pole in channel.poles:
        if channel.dt is None:
            angle = np.arctan2(points.imag - pole.imag, abs(pole.real))
            phase += -angle if pole.real > 0 else angle
        elif abs(pole) <= 1 + CANCELLED:
            phase += math.tau * channel.dt * frequencies + np.angle(1 - pole / points)
        else:
            phase += np.angle(1 - points / pole)
    return phase
