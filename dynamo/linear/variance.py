"""The variance that white noise gives an output, in total or within a band of frequencies."""

import math
from collections.abc import Mapping

import numpy as np
import scipy.linalg

from dynamo.ir.diagnostics import RequestError
from dynamo.linear.response import Channel, Channels

Band = tuple[float, float]
INDEX = "weighted index"

# A mode counts as unseen if its effect is this small beside the sizes of the input and the output.
_UNSEEN = 1e-9


def check_band(band: Band | None) -> None:
    if band is not None and not (len(band) == 2 and 0 <= band[0] < band[1] < math.inf):
        raise RequestError("a band is a low and a higher frequency, from 0 up, such as .15:.35")


def decaying_part(channel: Channel) -> Channel | None:
    """The channel without its modes that do not decay; None if the input reaches one that the output sees."""
    undamped, matrix, dt = channel.spectrum.undamped, channel.matrix, channel.dt
    if not undamped:
        return channel

    def growth(real: float, imag: float) -> float:
        return real if dt is None else math.hypot(real, imag) - 1

    rates = sorted(growth(value.real, value.imag) for value in channel.spectrum.values)
    k = len(matrix) - undamped
    edge = rates[k - 1] / 2 if k else -math.inf
    form, basis, k = scipy.linalg.schur(matrix, sort=lambda real, imag: growth(real, imag) < edge)
    coupling = scipy.linalg.solve_sylvester(form[:k, :k], -form[k:, k:], -form[:k, k:]) if k else form[:k, k:]
    column, row = basis.T @ channel.column, channel.row @ basis
    seen, reached = row[:k] @ coupling + row[k:], column[k:]
    size = np.linalg.norm(row) * np.linalg.norm(column) * (1 + np.linalg.norm(coupling))
    for _ in range(len(reached)):
        if abs(seen @ reached) > _UNSEEN * size:
            return None
        reached = (
            form[k:, k:] @ reached / max(np.linalg.norm(form[k:, k:]), 1e-6 * np.linalg.norm(matrix), 1e-300)
        )
    return Channel(form[:k, :k], column[:k] - coupling @ column[k:], row[:k], channel.direct, dt)


def unit_variance(channel: Channel, band: Band | None) -> tuple[float, str]:
    """The integral of the squared gain over frequencies of both signs; if that is infinite, why."""
    part, dt = decaying_part(channel), channel.dt
    if part is None:
        return math.inf, "the noise reaches a mode that does not decay"
    if band is not None:
        return _within(part, band), ""
    if dt is None and part.direct:
        return math.inf, "white noise passes straight through to it, so only a band has a finite variance"
    pushed = np.outer(part.column, part.column)
    if not len(pushed):
        covariance = pushed
    elif dt is None:
        covariance = scipy.linalg.solve_continuous_lyapunov(part.matrix, -pushed)
    else:
        covariance = scipy.linalg.solve_discrete_lyapunov(part.matrix, pushed)
    return max(0.0, float(part.row @ covariance @ part.row + part.direct**2) / (dt or 1)), ""


def _within(channel: Channel, band: Band) -> float:
    """Gauss-Legendre on panels that shrink towards each pole, so that no resonance is stepped over."""
    low, high = band[0], min(band[1], math.inf if channel.dt is None else 0.5 / channel.dt)
    poles = np.array([mode.s / math.tau for mode in channel.spectrum.modes if math.isfinite(mode.s.real)])
    widest = (high - low) / (1 if channel.dt is None else 1 + len(channel.matrix) / 2)
    edges = [low]
    while edges[-1] < high:
        clear = np.abs(1j * edges[-1] - poles).min(initial=math.inf)
        edges.append(min(high, edges[-1] + max(min(clear / 2, widest), 1e-13 * high)))
    nodes, weights = np.polynomial.legendre.leggauss(12)
    halves = np.diff(edges)[:, None] / 2
    frequencies = np.array(edges[:-1])[:, None] + halves * (1 + nodes)
    return float(2 * (np.abs(channel.at(frequencies.ravel())) ** 2 * (halves * weights).ravel()).sum())


def with_index(totals: dict[str, float], weights: Mapping[str, float] | None) -> dict[str, float]:
    return totals | ({INDEX: sum(w * totals[name] for name, w in weights.items() if w)} if weights else {})


def variances(
    channels: Channels, noise: Mapping[str, float], band: Band | None
) -> tuple[dict[str, float], list[str]]:
    """Each output's variance from independent inputs of intensity sigma squared, and notes on the infinite ones."""
    totals = dict.fromkeys((output for _, output in channels), 0.0)
    notes = {}
    for (source, output), channel in channels.items():
        if noise.get(source):
            variance, why = unit_variance(channel, band)
            totals[output] += noise[source] ** 2 * variance
            if why:
                notes[output] = f"{output} has an infinite variance from {source}: {why}."
    return totals, list(notes.values())
