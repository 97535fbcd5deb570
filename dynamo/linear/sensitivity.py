"""How the gains of the links respond to the constants, in total: through start values and auxiliaries too."""

from collections.abc import Collection
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from dynamo.engine.interpreter import Array
from dynamo.engine.program import start_order
from dynamo.ir.expressions import entries_read
from dynamo.ir.model import CONTROLS, Kind, Model
from dynamo.linear.motion import Dynamics
from dynamo.linear.network import Network, Vectors, stack
from dynamo.linear.newton import Balance
from dynamo.linear.point import point_names, start_point
from dynamo.linear.statespace import StateSpace

_FOLLOWING = "A constant also moves the computed constants, and the levels follow the equilibrium."
_HOW = {
    "start": "A constant also moves the computed constants and initial values that depend on it.",
    "time": "A constant also moves the computed constants, but the levels are held where they are.",
    "equilibrium": _FOLLOWING,
    "settled": _FOLLOWING,
}
_FAMILY = (
    "This is one of a family of equilibria. A constant may also change which of them the model comes to, "
    "and that is not counted."
)
# A total is conserved if it differs between two points by less than this share of its terms.
_CONSERVED = 1e-8


class GainChanges(NamedTuple):
    constants: list[str]
    #: p dg/dp, for each link (row) and constant (column).
    changes: Array
    notes: list[str]


def scalar_constants(model: Model) -> list[str]:
    """The given constants, less the controls of the run, disturbances and the entries of tables."""
    equations = [expr for v in model.variables.values() for expr in (v.equation, v.initial) if expr]
    left_out = {*CONTROLS, *model.sizes, *model.inputs, *entries_read(*equations)}
    return [name for name in model.names(Kind.CONSTANT) if name not in left_out]


@lru_cache(maxsize=8)
def _start_network(model: Model, given: Collection[str]) -> Network:
    return Network(start_order(model, point_names(model), given))


@np.errstate(all="ignore")
def gain_changes(space: StateSpace) -> GainChanges:
    model, point = space.model, space.point
    constants = scalar_constants(model)
    given = {**model.constants, **point.changes}
    seeds: Vectors = dict(zip(constants, np.diag([given[name] for name in constants])))
    start = _start_network(model, frozenset(point.changes) - set(model.constants))
    moved = start.forward(start.evaluate(given)[1], seeds)
    from_start = point.kind in ("start", "equilibrium")
    follows = point_names(model) if from_start else model.names(Kind.COMPUTED, hidden=True)
    seeds |= {name: moved[name] for name in follows if name in moved}
    effects, notes = _Effects(space, len(constants)), [_HOW[point.kind]]
    if point.kind in ("equilibrium", "settled"):
        seeds = {name: seed for name, seed in seeds.items() if name not in space.states}
        shift, exact = _shift(space, effects, seeds, stack(moved, space.states, len(constants)))
        seeds |= dict(zip(space.states, shift))
        if not exact:
            notes.append(_FAMILY)
        if point.kind == "settled" and space.states != space.system.states:
            notes.append("The levels that are not among the states are held where they are.")
    return GainChanges(constants, effects.of(seeds)[1], notes)


class _Effects:
    """What moving some names does to the net flows, and to the gains of the links."""

    def __init__(self, space: StateSpace, width: int) -> None:
        self._space, self._width = space, width
        self._network = space.system.second_order
        self._gains = self._network.evaluate(space.point.values)[1]

    def of(self, seeds: Vectors) -> tuple[Array, Array]:
        space, responses = self._space, self._network.forward(self._gains, seeds)
        flows = stack(responses, space.changes, self._width) / (space.step or 1)
        gains = stack(responses, [f"#gain{i}" for i in range(len(space.gains))], self._width)
        return flows, np.where(space.system.passes[:, None], gains, 0)


def _shift(space: StateSpace, effects: _Effects, seeds: Vectors, initial: Array) -> tuple[Array, bool]:
    """How the equilibrium moves with each constant, and whether that is all of its movement.

    Where A is singular, each conserved total w.x stays what the initial values make it. Its weights may
    depend on the constant too. Since w.A = 0, dw.(x - x0) = -w.dA z, where A z = x - x0.
    """
    origin = start_point(space.model, space.point.changes).values
    dynamics = Dynamics(space.system, space.states, space.point.values)
    here, first = space.motion, dynamics.at(np.array([origin[state] for state in space.states]))
    balance = Balance(here.jacobian, here.sizes(np.abs(first.levels)))
    pushes, gains = effects.of(seeds)
    totals, way = balance.totals, here.levels - first.levels
    if not len(totals):
        return balance.shift(pushes), True
    back = balance.shift(-way[:, None])
    forward = dict(zip(space.states, np.repeat(back, len(totals), axis=1)))
    weights = space.link_weights(forward, dict(zip(space.changes, totals.T)), len(totals))
    added = totals @ initial + weights.T @ np.nan_to_num(gains) / (space.step or 1)
    kept = all(
        (np.abs(totals @ net) <= _CONSERVED * np.abs(totals) @ gross).all()
        for net, gross in (
            (way, np.abs(here.levels) + np.abs(first.levels)),
            (first.finite_slopes, np.abs(first.finite_slopes)),
        )
    )
    return balance.shift(pushes, added if kept else None), kept
