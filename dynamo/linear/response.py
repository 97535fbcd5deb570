"""Frequency response: T(f) = C (2 pi f j I - A)^-1 B + D, with f in cycles per unit of TIME."""

import math
from typing import NamedTuple

import numpy as np

from dynamo.ir.diagnostics import RequestError, listed
from dynamo.ir.types import Array
from dynamo.linear.channel import (
    HIGHEST_FREQUENCY,
    Channel,
    Part,
    left_resolvent,
    reached,
    resolvent,
    unit_points,
)
from dynamo.linear.eigen import Complex
from dynamo.linear.elasticities import through_constants
from dynamo.linear.modes import Spectrum
from dynamo.linear.sensitivity import gain_changes
from dynamo.linear.statespace import StateSpace
from dynamo.linear.system import variable_of

_NUMBERS_AT_ONCE = 4_000_000

Channels = dict[tuple[str, str], Channel]


def require_signals(space: StateSpace) -> None:
    for names, option in ((space.inputs, "inputs"), (space.outputs, "outputs")):
        if not names:
            raise RequestError(f"there are no {option}; name some variables with --{option}")


def channels(space: StateSpace) -> Channels:
    require_signals(space)
    seen = [reached(space.A, row) for row in space.C]
    parts: dict[bytes, Part] = {}
    found = {}
    for j, source in enumerate(space.inputs):
        moved = reached(space.A.T, space.B[:, j])
        for i, target in enumerate(space.outputs):
            between = moved & seen[i]
            if (key := between.tobytes()) not in parts:
                parts[key] = Part(space.A, between, space.step)
            found[source, target] = Channel(parts[key], space.B[:, j], space.C[i], float(space.D[i, j]))
    return found


def opened_loop(space: StateSpace, source: str, target: str) -> Channels:
    """The way round every loop through one link: from where the target reads the source, back to the source."""
    links, variables, n = space.system.network.links, space.model.variables, len(space.states)

    def reader(node: str) -> set[str]:
        return {variable_of(node), variables[variable_of(node)].owner}

    cut = [i for i, (s, t) in enumerate(links) if s == source and target in reader(t)]
    if not cut:
        readers = [variables[variable_of(t)].owner or variable_of(t) for s, t in links if s == source]
        hint = f"; {source} is read by {listed(dict.fromkeys(readers))}" if readers else ""
        raise RequestError(f"there is no link from {source} to {target}{hint}")
    unit, gains = np.eye(n + 1), space.gains.copy()
    gains[cut] = 0
    seeds = dict(zip(space.states, unit)) | {links[i].target: space.gains[i] * unit[n] for i in cut}
    matrix, column, row, direct = space.matrices(gains, seeds, [source])
    part = Part(matrix, reached(matrix.T, column[:, 0]) & reached(matrix, row[0]), space.step)
    return {(f"{source}>{target}", source): Channel(part, column[:, 0], row[0], float(direct[0, 0]))}


def default_frequencies(spectrum: Spectrum, count: int = 200) -> Array:
    """A range that takes in the cycles or, if there are none, the corners of the other modes."""
    modes = [mode for mode in spectrum.modes if 0 < abs(mode.s) < math.inf]
    corners = [abs(mode.s) / math.tau for mode in [m for m in modes if m.s.imag] or modes] or [0.1]
    high = min(10 * max(corners), math.inf if spectrum.dt is None else 0.5 / spectrum.dt)
    ends = np.clip([min(*corners, high) / 10, high], 1 / HIGHEST_FREQUENCY, HIGHEST_FREQUENCY)
    return np.geomspace(ends[0], ends[1], count)


class ResponseChanges(NamedTuple):
    constants: list[str]
    #: (p / T) dT/dp, by frequency and constant, for each input and output.
    values: dict[tuple[str, str], Complex]
    notes: list[str]


@np.errstate(all="ignore")
def response_elasticities(space: StateSpace, frequencies: Array) -> ResponseChanges:
    constants, changes, notes = gain_changes(space)
    whole = Part(space.A, np.ones(len(space.states), bool), space.step)
    points = unit_points(frequencies, space.step)
    at_once = 1 + _NUMBERS_AT_ONCE // (1 + len(space.gains))
    values = {}
    for pair, channel in channels(space).items():
        blocks = (points[start : start + at_once] for start in range(0, len(points), at_once))
        change = np.vstack([_response_change(space, whole, pair, changes, block)[0] for block in blocks])
        for pole in whole.lasting:
            if (near := pole.near(points)).any():
                on_circle, gross = _response_change(space, whole, pair, changes, pole.circle)
                # A constant that moves a pole raises its order.
                doubled = pole._replace(order=2 * pole.order)
                change[near] = doubled.summed(doubled.series(on_circle, gross.max(axis=0)), points[near])
        elasticities = change / channel.at(frequencies)[:, None]
        values[pair] = np.where(np.isfinite(elasticities), elasticities, complex(math.nan, math.nan))
    return ResponseChanges(constants, values, notes)


def _response_change(
    space: StateSpace, whole: Part, pair: tuple[str, str], changes: Array, points: Complex
) -> tuple[Complex, Array]:
    """p dT/dp by point and constant, and the size of the terms of which it is the sum."""
    j, i = space.inputs.index(pair[0]), space.outputs.index(pair[1])
    order, scale, count = whole.states, whole.scale, len(points)
    reaching, worth = np.empty((2, len(order), count), complex)
    reaching[order] = (
        resolvent(whole.matrix, points, (space.B[order, j] / scale)[:, None])[..., 0] * scale
    ).T
    worth[order] = (
        left_resolvent(whole.matrix, points, (space.C[i, order] * scale)[:, None])[..., 0] / scale
    ).T
    pushed = np.outer(np.eye(len(space.inputs))[j], np.ones(count))
    forward = space.seeds(np.vstack([reaching, pushed]))
    backward = dict(zip(space.changes, worth)) | {pair[1]: np.ones(count)}
    weights = space.link_weights(forward, backward, count)
    return through_constants(weights, changes), through_constants(np.abs(weights), np.abs(changes)).real
