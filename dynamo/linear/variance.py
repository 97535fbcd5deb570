"""The variance that white noise gives an output, in total or within a band of frequencies."""

import math
import warnings
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import scipy.linalg

from dynamo.ir.diagnostics import RequestError
from dynamo.ir.interface import worded
from dynamo.ir.types import EPSILON, Array, Band, Complex
from dynamo.linear.channel import Channel, Channels
from dynamo.linear.resolvent import HIGHEST_FREQUENCY, nyquist

INDEX = "weighted index"

# A variance from Lyapunov's equation is used only if its error is known to be below this share.
_TRUSTED = 1e-10
# The integral goes by panels up to so many times the fastest pole, and beyond that in 1 / f.
_TAIL = 4
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)


def check_band(band: Band | None) -> None:
    if band is not None and not (np.shape(band) == (2,) and 0 <= band[0] < band[1] <= HIGHEST_FREQUENCY):
        example = worded(python="(.15, .35)", shell=".15:.35")
        raise RequestError(f"a band is a low and a higher frequency, from 0 up, such as {example}")


def _unit_variance(channel: Channel, band: Band | None) -> tuple[float, str]:
    """The integral of the squared gain over frequencies of both signs; if that is infinite, why."""
    if any(channel.seen_order(pole) for pole in channel.subsystem.lasting):
        return math.inf, "the noise reaches a mode that does not decay"
    if band is not None:
        return _integral(channel, *band), ""
    if channel.dt is None and channel.direct:
        return math.inf, "white noise passes straight through to it, so only a band has a finite variance"
    quick = None if channel.subsystem.lasting else _by_lyapunov(channel)
    return (_integral(channel, 0, math.inf) if quick is None else quick), ""


@np.errstate(all="ignore")
def _by_lyapunov(channel: Channel) -> float | None:
    """The variance by Lyapunov's equation; None where the states' variances lie so far apart that it loses its digits.

    To first order, the error is the residual of the equation weighted by the solution of its adjoint.
    """
    matrix, dt = channel.matrix, channel.dt
    pushed, seen = np.outer(channel.column, channel.column), np.outer(channel.row, channel.row)
    if not len(matrix):
        return None
    with warnings.catch_warnings(
        action="ignore"
    ):  # of ill conditioning, which the bound below measures better
        try:
            covariance, worth = _gramian(matrix, pushed, dt), _gramian(matrix.T, seen, dt)
        except (ValueError, np.linalg.LinAlgError):
            return None
    flow, gross = matrix @ covariance, np.abs(matrix) @ np.abs(covariance)
    if dt is None:
        residual, gross = flow + flow.T + pushed, gross + gross.T
    else:
        residual, gross = flow @ matrix.T - covariance + pushed, gross @ np.abs(matrix.T) + np.abs(covariance)
    variance, by_adjoint = (seen * covariance).sum(), (pushed * worth).sum()
    error = (np.abs(worth) * (np.abs(residual) + EPSILON * gross)).sum()
    error += abs(variance - by_adjoint)
    if not error < _TRUSTED * variance:
        return None
    return (float(variance) + channel.direct * channel.direct) / (dt or 1)


def _gramian(matrix: Array, pushed: Array, dt: float | None) -> Array:
    if dt is None:
        return np.asarray(scipy.linalg.solve_continuous_lyapunov(matrix, -pushed))
    return np.asarray(scipy.linalg.solve_discrete_lyapunov(matrix, pushed))


@np.errstate(all="ignore")
def _integral(channel: Channel, low: float, high: float) -> float:
    """The variance within a band, by Gauss-Legendre on panels.

    The terms are all positive, so the sum is as accurate as the gains are.
    """
    rates = np.array([mode.s for mode in channel.spectrum.modes])
    poles = rates[np.isfinite(rates) & (rates.real < 0)] / math.tau
    tail = 0.0
    if channel.dt is not None:
        high = min(high, nyquist(channel.dt))
    elif high == math.inf:
        # Beyond all the poles, the squared gain is smooth in 1 / f.
        high = _TAIL * float(np.abs(poles).max(initial=0))
        inverse = (1 + _NODES) / 2
        tail = ((channel.gain(high / inverse) / inverse) ** 2 * _WEIGHTS).sum() * high / 2 if high else 0
    widest = (high - low) / (1 if channel.dt is None else 1 + len(channel.matrix) / 2)
    edges = _panel_edges(poles, low=low, high=high, widest=widest)
    halves = np.diff(edges)[:, None] / 2
    frequencies = np.array(edges[:-1])[:, None] + halves * (1 + _NODES)
    weighted = channel.gain(frequencies.ravel()) * np.sqrt(halves * _WEIGHTS).ravel()
    return float(2 * (weighted @ weighted + tail))


def _panel_edges(poles: Complex, *, low: float, high: float, widest: float) -> list[float]:
    """The panels shrink towards each pole, so that no resonance is stepped over."""
    edges = [low]
    while edges[-1] < high:
        edge, width = edges[-1], widest
        if len(poles):
            distances = np.abs(1j * edge - poles)
            nearest = distances.min()
            # Many poles together make the gain fall faster than the nearest alone would.
            width = min(nearest * min(0.5, 2 / np.linalg.norm(nearest / distances)), widest)
        edges.append(min(high, max(edge + width, np.nextafter(edge, math.inf))))
    return edges


def with_index(totals: dict[str, float], weights: Mapping[str, float] | None) -> dict[str, float]:
    """The variances and, if there are weights, their weighted sum."""
    if not weights:
        return totals
    return totals | {INDEX: sum(weight * totals[name] for name, weight in weights.items() if weight)}


class OutputVariances(NamedTuple):
    totals: dict[str, float]
    #: On those that are infinite.
    notes: list[str]


def variances(channels: Channels, noise: Mapping[str, float], band: Band | None) -> OutputVariances:
    """Each output's variance from independent inputs of intensity sigma squared."""
    totals = dict.fromkeys((output for _, output in channels), 0.0)
    notes: dict[str, str] = {}
    for (source, output), channel in channels.items():
        if sigma := noise.get(source):
            variance, why = _unit_variance(channel, band)
            totals[output] += sigma * variance * sigma
            if why:
                notes[output] = f"{output} has an infinite variance from {source}: {why}."
            elif totals[output] == math.inf:
                notes.setdefault(output, f"The variance of {output} overflows; measure it in larger units.")
    return OutputVariances(totals, list(notes.values()))
