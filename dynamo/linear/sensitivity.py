"""How the gains of the links respond to the constants, in total: through start values and auxiliaries too."""

from collections.abc import Collection
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from dynamo.engine.interpreter import Array
from dynamo.engine.program import start_order
from dynamo.ir.expressions import entries_read
from dynamo.ir.model import CONTROLS, Kind, Model
from dynamo.linear.network import Network, Vectors, stack
from dynamo.linear.point import motion, point_names, sizes
from dynamo.linear.statespace import StateSpace

_HOW = {
    "start": "A constant also moves the computed constants and initial values that depend on it.",
    "time": "A constant also moves the computed constants, but the levels are held where they are.",
    "equilibrium": "A constant also moves the computed constants, and the levels follow the equilibrium.",
}


class GainChanges(NamedTuple):
    constants: list[str]
    #: p dg/dp, for each link (row) and constant (column).
    changes: Array
    note: str


def scalar_constants(model: Model) -> list[str]:
    """The given constants, less the controls of the run, disturbances and the entries of tables."""
    equations = [expr for v in model.variables.values() for expr in (v.equation, v.initial) if expr]
    left_out = {*CONTROLS, *model.sizes, *model.inputs, *entries_read(*equations)}
    return [name for name in model.names(Kind.CONSTANT) if name not in left_out]


@lru_cache(maxsize=8)
def _start_network(model: Model, given: Collection[str]) -> Network:
    return Network(start_order(model, point_names(model), given))


def gain_changes(space: StateSpace) -> GainChanges:
    model, point, system = space.model, space.point, space.system
    constants = scalar_constants(model)
    given = {**model.constants, **point.changes}
    seeds: Vectors = dict(zip(constants, np.diag([given[name] for name in constants])))
    start = _start_network(model, frozenset(point.changes) - set(model.constants))
    moved = start.forward(start.evaluate(given)[1], seeds)
    follows = point_names(model) if point.kind == "start" else model.names(Kind.COMPUTED, hidden=True)
    seeds |= {name: moved[name] for name in follows if name in moved}
    second = system.second_order
    gains = second.evaluate(point.values)[1]
    if point.kind == "equilibrium":
        push = stack(second.forward(gains, seeds), space.changes, len(constants)) / (
            space.dt if system.discrete else 1
        )
        levels, _, jacobian = motion(system, space.states, space.values, space.A)
        # Where A is singular, this is the smallest shift, with each level measured by its own size.
        scale = sizes(levels)[:, None]
        shift = (
            np.linalg.lstsq(jacobian * scale.T / scale, -np.nan_to_num(push) / scale, rcond=1e-12)[0] * scale
        )
        seeds |= dict(zip(space.states, shift))
    names = [f"#gain{i}" for i in range(len(space.gains))]
    changes = stack(second.forward(gains, seeds), names, len(constants))
    return GainChanges(constants, np.where(system.passes[:, None], changes, 0), _HOW[point.kind])
