"""A model as a system of differential or difference equations, whatever its constants and its state."""

from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from dynamo.ir import graph
from dynamo.ir.expressions import DT, ONE, Call, Expr, Lookup, Ref, call, chain, names_read, substitute, walk
from dynamo.ir.flows import rate_of_change
from dynamo.ir.model import FIXED, FlatModel, Kind
from dynamo.linear.derivatives import as_choice, table_position
from dynamo.linear.link_network import Network


def change_of(state: str) -> str:
    """The name of a state's derivative, or of its next value in a discrete system."""
    return f"{state}'"


def variable_of(node: str) -> str:
    return node.removesuffix("'")


def mean_shift(period: Expr) -> Expr:
    """The pulse that shifts a boxcar, spread evenly. That is exact if it comes on every step."""
    return call("min", ONE, chain("/", DT, period))


class Corner(NamedTuple):
    """A place where an equation may have no single slope. The probe gives the distance from it."""

    variable: str
    probe: str
    reads: list[str]
    #: The number of entries, if it is a table.
    knots: int


class System:
    def __init__(self, model: FlatModel, discrete: bool) -> None:
        self.model, self.discrete = model, discrete
        variables = model.variables
        immediate = {} if discrete else _immediate_lags(model)
        #: In deck order.
        self.states = [
            name for name in model.names(Kind.LEVEL, Kind.LAG, hidden=True) if name not in immediate
        ]

        def rewritten(name: str) -> Expr:
            if name in model.shifts:
                return mean_shift(substitute(model.shifts[name], direct))
            equation = variables[name].equation
            assert equation
            return substitute(equation, direct) if immediate else equation

        def direct(ref: Ref) -> Expr:
            return Ref(immediate.get(ref.name, ref.name))

        frame = {name: rewritten(name) for name in model.order}
        order, _ = graph.sort(frame, lambda name: [n for n in names_read(frame[name]) if n in frame])
        self.equations = {name: frame[name] for name in order}
        for state in self.states:
            self.equations[change_of(state)] = (
                rewritten(state) if discrete else rate_of_change(state, rewritten(state))
            )
        self.corners, probes = self._corners()
        self.network = Network(self.equations, probes)
        #: Signals count as their values, so nothing that moves gets through them.
        self.passes = np.array(
            [variables[variable_of(t)].kind is not Kind.SIGNAL for _, t in self.network.links], bool
        )

    def _corners(self) -> tuple[list[Corner], dict[str, Expr]]:
        corners: list[Corner] = []
        probes = {}
        for name, equation in self.equations.items():
            for node in walk(equation):
                choice = as_choice(node) or node if isinstance(node, Call) else None
                if isinstance(node, Lookup):
                    distance, knots = table_position(node), len(node.table.entries)
                elif isinstance(choice, Call) and choice.function == "clip":
                    distance, knots = chain("-", *choice.args[2:]), 0
                else:
                    continue
                reads = [
                    n for n in names_read(distance) if self.model.variables[n].kind not in (*FIXED, Kind.TIME)
                ]
                if reads and self.model.variables[variable_of(name)].kind is not Kind.SIGNAL:
                    corners.append(Corner(variable_of(name), f"#corner{len(corners)}", reads, knots))
                    probes[corners[-1].probe] = distance
        return corners, probes

    @cached_property
    def second_order(self) -> Network:
        """The network with each link's gain as an equation too, so that gains can be differentiated."""
        gains = {f"#gain{i}": gain for i, gain in enumerate(self.network.gains.values())}
        return Network({**self.equations, **gains})


@lru_cache(maxsize=8)
def system_of(model: FlatModel, discrete: bool) -> System:
    return System(model, discrete)


def _immediate_lags(model: FlatModel) -> dict[str, str]:
    """The rate behind each lag that can be dropped without closing an algebraic loop."""
    variables, stepped = model.variables, set(model.order)
    immediate = {lag: variables[lag].owner for lag in model.names(Kind.LAG, hidden=True)}

    def reads(name: str) -> list[str]:
        return [n for n in variables[name].reads if n in stepped or n in immediate]

    while rings := graph.sort(list(immediate), reads)[1]:
        for ring in rings:
            del immediate[next(name for name in ring if name in immediate)]
    return immediate
