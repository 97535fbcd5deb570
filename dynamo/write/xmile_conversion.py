"""A model in the terms of today's tools: stocks, flows, auxiliaries and graphical functions."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from dynamo.diagram.sketch import Shape, Sketch
from dynamo.ir.diagnostics import listed
from dynamo.ir.expressions import (
    ZERO,
    Expr,
    Lookup,
    Noise,
    Number,
    Ref,
    call,
    chain,
    names_read,
    substitute,
    walk,
)
from dynamo.ir.flows import Flow, flows, rate_of_change
from dynamo.ir.model import CONTROLS, STATES, STEPPED, FlatModel, Kind
from dynamo.read.deck.units import Factor, Unit, read_units, time_unit
from dynamo.write.notation import Identifiers

# XMILE's own words and functions, and the names that its readers give to the controls of a run.
_RESERVED = frozenset(
    [
        "ABS",
        "AND",
        "ARCCOS",
        "ARCSIN",
        "ARCTAN",
        "COS",
        "DELAY",
        "DELAY1",
        "DELAY3",
        "DELAYN",
        "DT",
        "ELSE",
        "EXP",
        "EXPRND",
        "FINAL_TIME",
        "FORCST",
        "IF",
        "INF",
        "INIT",
        "INITIAL_TIME",
        "INT",
        "LN",
        "LOG10",
        "LOGNORMAL",
        "LOOKUP",
        "MAX",
        "MIN",
        "MOD",
        "NAN",
        "NORMAL",
        "NOT",
        "OR",
        "PI",
        "POISSON",
        "PREVIOUS",
        "PULSE",
        "RAMP",
        "RANDOM",
        "SAFEDIV",
        "SAVEPER",
        "SELF",
        "SIN",
        "SMTH1",
        "SMTH3",
        "SMTHN",
        "SQRT",
        "STARTTIME",
        "STD",
        "STEP",
        "STOPTIME",
        "TAN",
        "THEN",
        "TIME",
        "TIME_STEP",
        "TREND",
    ]
)
_SPLINE_POINTS = 16


class Graph(NamedTuple):
    low: float
    high: float
    values: list[float]


@dataclass
class Element:
    #: In the new names. A stock's is its initial value.
    equation: Expr
    documentation: str = ""
    graph: Graph | None = None
    #: Whether it keeps the value that it has at the start.
    frozen: bool = False
    unit: Unit | None = None


@dataclass
class StockModel:
    elements: dict[str, Element] = field(default_factory=dict)
    sketch: Sketch = field(default_factory=Sketch)
    #: The new name of each of the model's.
    names: dict[str, str] = field(default_factory=dict)
    #: Empty if nothing has units.
    time_unit: str = ""
    #: What could not be carried over exactly.
    caveats: list[str] = field(default_factory=list)


def as_stocks(
    model: FlatModel, values: Mapping[str, float], given: Mapping[str, float], draws: Callable[[Noise], Graph]
) -> StockModel:
    """`values` has every constant, DT and the starting TIME. `given` is what is set as a plain number.

    `draws` gives the numbers of a noise over TIME. Not every reader has random functions, and none has these.
    """
    return _Converter(model, values, given, draws).result


class _Converter:
    def __init__(
        self,
        model: FlatModel,
        values: Mapping[str, float],
        given: Mapping[str, float],
        draws: Callable[[Noise], Graph],
    ) -> None:
        self.model, self.values, self.given = model, values, given
        self.identifiers = Identifiers([n for n in model.variables if n not in ("TIME", "DT")], _RESERVED)
        self.result = StockModel(names=self.identifiers.of)
        self.names = self.result.names
        exact_time = all((values[name] * 2**20).is_integer() for name in ("TIME", "DT"))
        self.names |= {
            "DT": self.identifiers.fresh("DELTA_T"),
            "TIME": "TIME" if exact_time else self.identifiers.fresh("CLOCK"),
        }
        self.start_time = self.identifiers.fresh("START_TIME")
        self.draws = draws
        self.noises: dict[Noise, str] = {}
        self.starts: dict[str, str] = {}
        self.pending: list[str] = []
        self.shared_flows: dict[Expr, str] = {}
        self.splines: dict[str, None] = {}
        # Other tools start an auxiliary from its own equation, so these need a copy for the start.
        self.start_differs: set[str] = set()
        for name in model.order:
            variable = model.variables[name]
            if variable.initial or not self.start_differs.isdisjoint(variable.reads):
                self.start_differs.add(name)
        self._convert()

    def _convert(self) -> None:
        variables, result = self.model.variables, self.result
        for name, variable in variables.items():
            if name in ("TIME", "DT"):
                continue
            if variable.kind in STEPPED:
                self._add(self.names[name], self._running(variable.equation), variable.comment)
                continue
            start = Number(self.given[name]) if name in self.given else self._starting(variable.initial)
            self._add(
                self.names[name], start, variable.comment, "stock" if variable.kind in STATES else "constant"
            )
            moves = any(variables[n].kind not in (Kind.CONSTANT, Kind.COMPUTED) for n in variable.start_reads)
            if variable.kind is Kind.COMPUTED and name not in self.given:
                result.elements[self.names[name]].frozen = moves or _is_noisy(start)
        for name in self.model.names(*STATES, hidden=True):
            self._pipe(name)
        while self.pending:
            name = self.pending.pop()
            self._add(
                self.starts[name],
                self._starting(variables[name].start),
                f"{name} as the initial values read it",
            )
        self._add(
            self.names["DT"],
            Number(self.values["DT"]),
            "The time step. Change it together with the run's",
            "constant",
        )
        if self.start_time in names_read(*(element.equation for element in result.elements.values())):
            self._add(
                self.start_time, Number(self.values["TIME"]), "The TIME at which the run starts", "constant"
            )
        if self.names["TIME"] != "TIME":
            self._add(
                self.names["TIME"], self._clock(), "TIME without the rounding errors of adding up its steps"
            )
        self._finish()
        self._add_units()

    def _finish(self) -> None:
        result, sketch = self.result, self.result.sketch
        read = set(names_read(*(element.equation for element in result.elements.values())))
        entries = [
            cell for cells in self.model.arrays.values() for cell in cells if cell in self.model.constants
        ]
        for name in (*entries, *CONTROLS, "TIME"):
            own = self.names[name]
            if (
                own not in read
                and own in sketch.shapes
                and (sketch.shapes[own] == "constant" or name == "TIME")
            ):
                del result.elements[own], sketch.shapes[own]
        for name, element in result.elements.items():
            if sketch.shapes[name] != "stock":
                sketch.links += [
                    (source, name) for source in names_read(element.equation) if source != "TIME"
                ]
        changed = [n for n, new in self.names.items() if n != new and new in sketch.shapes and n != "TIME"]
        if renamed := [f"{n} is {self.names[n]}" for n in changed if not self.model.variables[n].owner]:
            result.caveats.append(
                f"Names that XMILE reserves or cannot spell are changed: {listed(renamed)}."
            )
        if self.splines:
            result.caveats.append(
                f"XMILE has no splines, so these are close approximations: {listed(self.splines)}."
            )
        if self.noises:
            result.caveats.append(
                f"This run's random numbers are stored as graphical functions of TIME: {listed(self.noises.values())}. "
                "For fresh ones, or another DT, put RANDOM(-0.5, 0.5) or NORMAL(0, 1) in their place."
            )

    def _add_units(self) -> None:
        result, variables = self.result, self.model.variables
        units, remarks = read_units({name: v.comment for name, v in variables.items() if not v.owner})
        if remarks:
            result.caveats.append(f"These are kept as remarks, and not taken for units: {listed(remarks)}.")
        own = {self.names[name]: unit for name, unit in units.items() if self.names[name] in result.elements}
        if not own:
            return
        pipes = [
            (own[stock], own[flow])
            for flow, pipe in result.sketch.pipes.items()
            for stock in (pipe.source, pipe.sink)
            if flow in own and stock in own
        ]
        stated = [units[name] for name in ("TIME", *CONTROLS) if name in units]
        result.time_unit = time_unit(stated, pipes, units.values())
        own |= dict.fromkeys(
            [self.names["DT"], self.names["TIME"], self.start_time], (Factor(result.time_unit, 1),)
        )
        for name, element in result.elements.items():
            element.unit = own.get(name)

    def _add(self, name: str, equation: Expr, documentation: str, shape: Shape = "auxiliary") -> None:
        self.result.sketch.shapes[name] = shape
        element = self.result.elements[name] = Element(ZERO, documentation)
        if shape == "auxiliary" and isinstance(equation, Lookup) and equation.table.curve != "extended":
            element.equation, element.graph = self._graph(equation, name)
        else:
            element.equation = self._without_lookups(equation, name)

    def _running(self, expr: Expr | None) -> Expr:
        assert expr
        return substitute(expr, lambda ref: Ref(self.names[ref.name]))

    def _starting(self, expr: Expr | None) -> Expr:
        def at_start(ref: Ref) -> Expr:
            if ref.name == "TIME":
                return Ref(self.start_time)
            if ref.name in self.start_differs and ref.name not in self.starts:
                self.starts[ref.name] = self.identifiers.fresh(f"{ref.name}_INITIAL")
                self.pending.append(ref.name)
            return Ref(self.starts.get(ref.name) or self.names[ref.name])

        assert expr
        return substitute(expr, at_start)

    def _pipe(self, name: str) -> None:
        """The modeller's rates become the stock's flows. A term that is no rate gets a flow of its own."""
        variable, stock, sketch = self.model.variables[name], self.names[name], self.result.sketch
        assert variable.equation
        found = flows(name, variable.equation)
        for sign, rate in [Flow("+", rate_of_change(name, variable.equation))] if found is None else found:
            flow = self.shared_flows.get(rate)
            if isinstance(rate, Ref) and self.model.variables[rate.name].kind in STEPPED:
                flow = (
                    self.names[rate.name] if not self.result.elements[self.names[rate.name]].graph else flow
                )
            if not (flow and sketch.attach(flow, stock, sign)):
                flow = self.identifiers.fresh(f"{stock}_{'IN' if sign == '+' else 'OUT'}")
                self._add(
                    flow, self._running(rate), f"What {'enters' if sign == '+' else 'leaves'} {name}", "flow"
                )
                sketch.attach(flow, stock, sign)
                if variable.owner:  # one stage of a delay fills the next
                    self.shared_flows[rate] = flow

    def _without_lookups(self, expr: Expr, owner: str) -> Expr:
        """Readers agree only on a graphical function that is a whole auxiliary."""
        if isinstance(expr, Noise):
            if expr not in self.noises:
                name = self.noises[expr] = self.identifiers.fresh(f"{owner}_NOISE")
                self._add(
                    name, Ref(self.names["TIME"]), f"The {expr.distribution} noise in {owner}, step by step"
                )
                self.result.elements[name].graph = self.draws(expr)
            return Ref(self.noises[expr])
        if isinstance(expr, Number | Ref):
            return expr
        if not isinstance(expr, Lookup):
            return replace(expr, args=tuple([self._without_lookups(arg, owner) for arg in expr.args]))
        name = self.identifiers.fresh(f"{owner}_{expr.table.name}")
        inside = (
            replace(expr, table=replace(expr.table, curve="clamped"))
            if expr.table.curve == "extended"
            else expr
        )
        self._add(name, inside, f"The table {expr.table.name}, as {owner} reads it")
        points = [self.values[entry] for entry in expr.table.entries]
        if expr.table.curve != "extended" or len(points) < 2:
            return Ref(name)
        x, low, _, step = (self._without_lookups(arg, owner) for arg in expr.args)
        place = chain("/", chain("-", x, low), step)
        below = chain("*", call("min", place, ZERO), points[1] - points[0])
        above = chain("*", call("max", chain("-", place, len(points) - 1), ZERO), points[-1] - points[-2])
        return chain("++", Ref(name), below, above)

    def _graph(self, lookup: Lookup, owner: str) -> tuple[Expr, Graph]:
        x, low, _, step = (self._without_lookups(arg, owner) for arg in lookup.args)
        points = [self.values[entry] for entry in lookup.table.entries]
        points *= 2 if len(points) == 1 else 1
        last = len(points) - 1
        if lookup.table.curve == "spline":
            from scipy.interpolate import CubicSpline

            self.splines[lookup.table.name] = None
            size = max(map(abs, points)) or 1.0  # SciPy's own sums would overflow on the largest
            curve = CubicSpline(range(last + 1), [point / size for point in points], bc_type="natural")
            points = [
                size * share for share in curve(np.linspace(0, last, _SPLINE_POINTS * last + 1)).tolist()
            ]
        if isinstance(low, Number) and isinstance(step, Number) and step.value > 0:
            return x, Graph(low.value, float(f"{low.value + last * step.value:.15g}"), points)
        return chain("/", chain("-", x, low), step), Graph(0.0, float(last), points)

    def _clock(self) -> Expr:
        """A CLIP on TIME compares exactly, so TIME must be the very number that the deck names."""
        start, dt = self.values["TIME"], self.values["DT"]
        elapsed = chain("-", Ref("TIME"), start)
        for scale in (10.0**decimals for decimals in range(7)):
            if all(math.isclose(value * scale, round(value * scale), rel_tol=1e-14) for value in (start, dt)):
                units = call("floor", chain("+", chain("*", elapsed, scale), 0.5))
                return chain("/", chain("+", round(start * scale), units), scale)
        steps = call("floor", chain("+", chain("/", elapsed, dt), 0.5))
        return chain("+", start, chain("*", steps, dt))


def _is_noisy(expr: Expr) -> bool:
    return any(isinstance(node, Noise) for node in walk(expr))
