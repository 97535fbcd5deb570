"""Operating points: the values of the constants, the states and TIME."""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np
import scipy.linalg

from dynamo.engine.interpreter import Array
from dynamo.engine.plan import read_controls
from dynamo.ir.diagnostics import DynamoError, Position
from dynamo.ir.model import STATES, Kind, Model
from dynamo.linear.network import stack
from dynamo.linear.system import System, change_of

# A level is at rest when its net flow is this small beside the flows that make it up.
_AT_REST = 1e-10
_ITERATIONS = 100


class Point(NamedTuple):
    kind: Literal["start", "time", "equilibrium"]
    values: Mapping[str, float]
    #: The constants and initial values that were set from outside.
    changes: Mapping[str, float]


def point_names(model: Model) -> list[str]:
    """What fixes a point, besides the given constants."""
    return model.names(*STATES, Kind.COMPUTED, Kind.TIME, hidden=True)


def start_point(model: Model, changes: Mapping[str, float]) -> Point:
    given = {**model.constants, **changes}
    values = read_controls(model, given, {}, point_names(model), noise=False)
    return Point("start", given | {name: float(value) for name, value in values.items()}, changes)


class Motion(NamedTuple):
    """How fast the free states move at some values, and how that depends on them."""

    levels: Array
    rates: Array
    jacobian: Array

    def unrest(self, scale: Array) -> Array:
        """Each net flow as a share of the gross flows."""
        with np.errstate(all="ignore"):
            shares: Array = np.where(self.rates == 0, 0, np.abs(self.rates) / (np.abs(self.jacobian) @ scale))
        return shares

    def at_rest(self, scale: Array) -> bool:
        return bool((self.unrest(scale) <= _AT_REST).all())


def motion(system: System, states: Sequence[str], values: Mapping[str, float], jacobian: Array) -> Motion:
    levels = np.array([values[state] for state in states])
    rates = np.array([values[change_of(state)] for state in states])
    if not system.discrete:
        return Motion(levels, rates, jacobian)
    return Motion(levels, (rates - levels) / values["DT"], (jacobian - np.eye(len(states))) / values["DT"])


def sizes(levels: Array) -> Array:
    return np.where(levels == 0, 1.0, np.abs(levels))


def equilibrium(system: System, states: list[str], start: Point) -> Point:
    """A point at which the free states are at rest, sought from the start with TIME held still.

    Newton's steps are taken within the range of A, which survives a singular A and keeps what the
    model conserves. If they are lost on a flat stretch, ever longer implicit steps follow the model.
    """
    identity = np.eye(len(states))

    def at(levels: Array) -> Motion:
        values, gains = system.network.evaluate({**start.values, **dict(zip(states, levels.tolist()))})
        responses = system.network.forward(np.where(system.passes, gains, 0), dict(zip(states, identity)))
        return motion(system, states, values, stack(responses, [change_of(s) for s in states], len(states)))

    def sound(state: Motion) -> bool:
        return bool(np.isfinite(state.rates).all() and np.isfinite(state.jacobian).all())

    first = at(np.array([start.values[state] for state in states]))
    for newton in (True, False) if sound(first) else ():
        now, follow = first, start.values["DT"]
        for _ in range(_ITERATIONS):
            scale = np.maximum(sizes(first.levels), np.abs(now.levels))
            scaled = now.jacobian * scale / scale[:, None]
            within = scipy.linalg.orth(scaled, rcond=1e-13) if newton and states else identity
            matrix = -scaled @ within if newton else identity / follow - scaled
            step = scale * (within @ np.linalg.lstsq(matrix, now.rates / scale, rcond=1e-14)[0])
            if now.at_rest(scale):
                polished = (
                    now.levels if now is first or not sound(at(now.levels + step)) else now.levels + step
                )
                polished = np.where(np.abs(polished) < 1e-15 * sizes(first.levels), 0, polished)
                return Point(
                    "equilibrium", {**start.values, **dict(zip(states, polished.tolist()))}, start.changes
                )
            size = np.abs(now.rates / scale).max()
            trials = (at(now.levels + step * 0.5**halvings) for halvings in range(25))
            better = next(
                (t for t in trials if sound(t) and (not newton or np.abs(t.rates / scale).max() < size)), None
            )
            if better is None:
                break
            now, follow = better, follow * 1.5
    moving = states[int(np.argmax(np.nan_to_num(first.unrest(sizes(first.levels)), nan=np.inf)))]
    raise DynamoError(
        f"no equilibrium was found from the start, where {moving} is furthest from rest; the model may have none. "
        "Start nearer to one with --set, hold some levels still with --states, or use --at TIME",
        Position(system.model.file),
    )
