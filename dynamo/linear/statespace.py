"""The linear model at one operating point: dx/dt = A x + B u, y = C x + D u."""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dynamo.engine.interpreter import evaluate
from dynamo.ir import limits
from dynamo.ir.diagnostics import DynamoError, RequestError, listed
from dynamo.ir.expressions import ON_KNOT
from dynamo.ir.model import Kind
from dynamo.ir.timing import TIE
from dynamo.ir.types import Array
from dynamo.linear.link_network import Vectors, stack
from dynamo.linear.modes import Spectrum
from dynamo.linear.motion import AT_REST, Dynamics, Motion
from dynamo.linear.point import Point
from dynamo.linear.system import Corner, System, change_of, variable_of

# What is left when paths cancel to within this share of their sizes is rounding error.
_CANCELLED = 4e-15


class StateSpace:
    def __init__(
        self,
        system: System,
        point: Point,
        inputs: Sequence[str],
        outputs: Sequence[str],
        states: Sequence[str] | None = None,
    ) -> None:
        """`states` are the levels that are free to move."""
        self.system, self.model, self.point = system, system.model, point
        self.inputs, self.outputs = list(inputs), list(outputs)
        self.states = free_states(system, states, len(self.inputs))
        width = len(self.states) + len(self.inputs)
        self.values, gains = system.network.evaluate(self.point.values)
        self.dt, self.time = self.values["DT"], self.values["TIME"]
        self._check_values()
        self.gains = np.where(system.passes, gains, 0)
        self.changes = [change_of(state) for state in self.states]
        self.input_nodes = [change_of(name) if name in system.states else name for name in self.inputs]
        self.A, self.B, self.C, self.D = self.matrices(self.gains, self.seeds(np.eye(width)), self.outputs)

    @property
    def step(self) -> float | None:
        """DT, if the system is discrete."""
        return self.dt if self.system.discrete else None

    @cached_property
    def spectrum(self) -> Spectrum:
        return Spectrum(self.A, self.states, self.step)

    @cached_property
    def motion(self) -> Motion:
        return Motion(self.system, self.states, self.values, self.gains)

    @np.errstate(all="ignore")
    def seeds(self, rows: Array) -> Vectors:
        """The network's seeds, from one row for each state and then each input."""
        seeds = dict(zip([*self.states, *self.input_nodes], rows))
        if self.system.discrete:  # a disturbance to a level is one of its derivative, and acts for DT
            seeds |= {node: seeds[node] * self.dt for node in self.input_nodes if node != variable_of(node)}
        return seeds

    def matrices(self, gains: Array, seeds: Vectors, outputs: list[str]) -> tuple[Array, Array, Array, Array]:
        network, rows, n = self.system.network, [*self.changes, *outputs], len(self.states)
        width = len(next(iter(seeds.values()), ()))
        responses = network.forward(gains, seeds)
        whole = stack(responses, rows, width)
        if not np.isfinite(whole).all():
            raise self._infinite_slope(responses, rows)
        gross = stack(
            network.forward(np.abs(gains), {name: np.abs(seed) for name, seed in seeds.items()}), rows, width
        )
        whole[np.abs(whole) <= np.where(np.isfinite(gross), _CANCELLED * gross, 0)] = 0
        return whole[:n, :n], whole[:n, n:], whole[n:, :n], whole[n:, n:]

    @np.errstate(all="ignore")
    def link_weights(self, forward: Vectors, backward: Vectors, width: int) -> NDArray[Any]:
        """For each link, what reaches its source times what its target is worth: the derivative by its gain."""
        network = self.system.network
        reaching = stack(network.forward(self.gains, forward), [source for source, _ in network.links], width)
        worth = stack(network.backward(self.gains, backward), [target for _, target in network.links], width)
        return np.where((reaching == 0) | (worth == 0), 0, reaching * worth)

    def _check_values(self) -> None:
        variables = self.model.variables
        if not self.dt > 0:
            raise DynamoError(f"DT must be positive, but is {self.dt:g}", variables["DT"].position)
        for name in self.system.equations:
            if not np.isfinite(self.values[name]):
                variable = variables[variable_of(name)]
                message = f"{variable.owner or variable.name} has no value at TIME {self.time:g}, so it has no slope"
                raise DynamoError(f"{message}; choose another point with --at or --set", variable.position)
        if self.system.discrete and (pulses := self._slow_shifts()):
            raise DynamoError(
                "this shift comes less often than every DT, so no single one-step map describes the model; "
                "make its interval DT, or leave out --discrete",
                variables[pulses[0]].position,
            )

    def _slow_shifts(self) -> list[str]:
        return [
            p
            for p, period in self.model.shifts.items()
            if evaluate(period, self.values) > self.dt * (1 + TIE)
        ]

    def _infinite_slope(self, responses: Vectors, rows: list[str]) -> DynamoError:
        bad = {name for name, vector in responses.items() if not np.isfinite(vector).all()}
        target, links = next(row for row in rows if row in bad), self.system.network.links
        feeds = {t: s for (s, t), gain in zip(links, self.gains) if gain and s in bad}
        while target in feeds:
            target = feeds[target]
        variable = self.model.variables[variable_of(target)]
        message = f"{variable.owner or variable.name} has no finite slope at TIME {self.time:g}"
        return DynamoError(f"{message}; choose another point with --at or --set", variable.position)

    @cached_property
    def moving(self) -> set[str]:
        """The names that respond to a state or an input."""
        seeds = {name: np.ones(1) for name in [*self.states, *self.input_nodes]}
        return set(self.system.network.forward(np.abs(np.sign(np.nan_to_num(self.gains, nan=1))), seeds))

    @cached_property
    def notes(self) -> list[str]:
        """What a reader should know about the operating point."""
        place = self._distance() if self.states else "The model has no levels, so it has no modes."
        notes = [place, *self.point.notes, *self.slope_notes]
        if self.point.kind in ("equilibrium", "settled") and self.motion.indefinite.any():
            names = listed(compress(self.states, self.motion.indefinite))
            notes.append(
                f"Rounding error decides the flow of {names}, as in 0 / 0, so this point means little."
            )
        return notes

    @cached_property
    def slope_notes(self) -> list[str]:
        """Where a slope had to be chosen, or the equations approximated."""
        notes = []
        corners = [c for c in self.system.corners if self.moving.intersection(c.reads)]
        knots = [
            c.variable
            for c in corners
            if c.knots
            and -ON_KNOT < (at := self.values[c.probe]) < c.knots - 1 + ON_KNOT
            and abs(at - round(at)) < ON_KNOT
        ]
        ties = [c.variable for c in corners if not c.knots and self.values[c.probe] == 0]
        signals = [
            self.model.variables[target].owner
            for (source, target), passes in zip(self.system.network.links, self.system.passes)
            if not passes and source in self.moving
        ]
        shifts = [self.model.variables[pulse].owner for pulse in self._slow_shifts()]
        lags = (
            []
            if self.system.discrete
            else [s for s in self.states if self.model.variables[s].kind is Kind.LAG]
        )
        for names, note in (
            (knots, "On a knot of a table, so the mean of the two slopes is used: {}."),
            (ties, "Exactly on the edge of a CLIP, MIN or MAX, so the first branch is used: {}."),
            (
                self._near_edges(corners),
                "On the edge of a CLIP, MIN or MAX, where rounding chose the branch: {}.",
            ),
            (signals, "A SAMPLE, PULSE or RAMP counts as its value, which cuts the feedback through it: {}."),
            (shifts, "Shifts are spread evenly over their interval, which is an approximation: {}."),
            (lags, "Taken as a first-order lag of DT, because it would close an algebraic loop: {}."),
        ):
            if names:
                notes.append(note.format(listed(dict.fromkeys(names))))
        if not self.system.discrete and self.model.is_difference_model:
            notes.append("These are difference equations, which only --discrete takes exactly.")
        return notes

    @np.errstate(all="ignore")
    def _near_edges(self, corners: list[Corner]) -> list[str]:
        """The choices that would go the other way if the levels differed in their last digits."""
        choices = [corner for corner in corners if not corner.knots and self.values[corner.probe]]
        if not choices:
            return []
        # Unequal shares, so that the difference between two levels moves too.
        nudge = AT_REST * np.linspace(1, 2, len(self.states)) * self.motion.levels
        dynamics = Dynamics(self.system, self.states, self.point.values)
        sides = [
            self.system.network.evaluate(dynamics.placed(dynamics.start + n))[0] for n in (nudge, -nudge)
        ]
        return [c.variable for c in choices if (sides[0][c.probe] > 0) != (sides[1][c.probe] > 0)]

    def _distance(self) -> str:
        if self.point.kind in ("equilibrium", "settled"):
            return f"Linearized at an equilibrium: {named_levels(self.states, self.motion.levels)}."
        where = f"TIME {self.time:g}"
        where = f"the start, {where}" if self.point.kind == "start" else where
        if self.motion.at_rest:
            return f"Linearized at {where}, which is an equilibrium."
        i = self.motion.fastest()
        level, rate = float(self.motion.levels[i]), float(self.motion.rates[i])
        percent = 100 * abs(rate / level) if level else math.inf
        pace = f"{percent:.3g} %" if percent < math.inf else f"{abs(rate):.3g}"
        return (
            f"Linearized at {where}, which is not an equilibrium: {self.states[i]} moves fastest, "
            f"{'rising' if rate > 0 else 'falling'} by {pace} per unit of TIME."
        )


def named_levels(states: Sequence[str], levels: Array) -> str:
    return listed(f"{state} = {level + 0.0:.6g}" for state, level in zip(states, levels))


def free_states(system: System, chosen: Sequence[str] | None, inputs: int = 0) -> list[str]:
    """A variable with a delay in it stands for the delay's levels. Lags are never held."""
    states, variables = system.states, system.model.variables
    if chosen is not None:
        levels = [variables[state] for state in states if variables[state].kind is Kind.LEVEL]
        known = {*states, *(level.owner for level in levels)}
        if others := [variables[name] for name in chosen if name not in known]:
            message = f"{others[0].name} is {others[0].kind.value}; only levels can be states"
            raise RequestError(message, others[0].position)
        held = {level.name for level in levels if level.name not in chosen and level.owner not in chosen}
        states = [state for state in states if state not in held]
    width = len(states) + inputs
    limits.require_memory(width * (len(system.equations) + 3 * width), "free fewer levels with --states")
    return states
