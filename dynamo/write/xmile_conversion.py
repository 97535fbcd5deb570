"""From the IR to XMILE's terms: every state becomes a stock with flows, and starts as it does here."""

import math

import numpy as np

from dynamo.diagram.sketch import Arrow, Role
from dynamo.engine.clock import Clock
from dynamo.engine.instructions import SEED, STEP
from dynamo.engine.interpreter import evaluate
from dynamo.ir.expressions import TIME, Expr, Noise, Number, Ref, call, chain, names_read, substitute, walk
from dynamo.ir.flows import Flow, flows, rate_of_change
from dynamo.ir.model import CONTROLS, FIXED, STATES, STEPPED, FlatModel, Kind, Variable
from dynamo.simulate.case import Case
from dynamo.write.xmile_model import GraphicalFunction, XmileModel, XmileVariable
from dynamo.write.xmile_names import XmileNames
from dynamo.write.xmile_tables import Tabulator
from dynamo.write.xmile_units import add_units

# A start or a DT with more decimals is taken for no decimal number, as 1/3 is none.
_MOST_DECIMALS = 6
# What rounding may leave when a decimal number is scaled to a whole one, as a share of it.
_ROUNDING = 1e-14


def convert(case: Case, clock: Clock, stop: float) -> XmileModel:
    """The model of a run that follows this clock until TIME is `stop`."""
    return _Converter(case, clock, stop).convert()


class _Converter:
    def __init__(self, case: Case, clock: Clock, stop: float) -> None:
        self.model, self.seed, self.clock, self.stop = case.model, case.scenario.seed, clock, stop
        #: What is set as a plain number.
        self.given = case.given
        self.xmile = XmileModel()
        self.names = XmileNames(case.model, clock)
        values = case.start_values(case.model.names(Kind.COMPUTED, hidden=True)) | self.given
        self.tabulator = Tabulator(self.xmile, self.names, values=values, draws=self._draws)
        self.starts_otherwise = _starting_otherwise(case.model)
        #: For those of them that an initial value reads: the name of the copy that it reads instead.
        self.start_copies: dict[str, str] = {}
        self.copies_to_add: list[str] = []
        #: The flows made for hidden stocks, by their rates. One stage of a delay fills the next.
        self.hidden_flows: dict[Expr, str] = {}

    def convert(self) -> XmileModel:
        for name, variable in self.model.variables.items():
            if name not in ("TIME", "DT"):
                self._add_variable(variable)
        for name in self.model.names(*STATES, hidden=True):
            self._add_flows(self.model.variables[name])
        self._add_start_copies()
        self._add_clock()
        self._remove_unread()
        self._add_arrows()
        self.xmile.notes += [*self.names.notes(self.xmile), *self.tabulator.notes()]
        add_units(self.xmile, self.model, self.names)
        return self.xmile

    def _add(
        self, name: str, role: Role, equation: Expr, documentation: str, *, frozen: bool = False
    ) -> None:
        self.xmile.add(name, role, XmileVariable(equation, documentation, frozen=frozen))
        self.tabulator.rewrite(name)

    def _add_variable(self, variable: Variable) -> None:
        name = self.names[variable.name]
        role: Role = "stock" if variable.kind in STATES else "constant"
        if variable.kind in STEPPED:
            self._add(name, "auxiliary", self._running(variable.equation), variable.comment)
        elif variable.name in self.given:
            self._add(name, role, Number(self.given[variable.name]), variable.comment)
        else:
            frozen = variable.kind is Kind.COMPUTED and self._would_move(variable)
            self._add(name, role, self._starting(variable.initial), variable.comment, frozen=frozen)

    def _would_move(self, constant: Variable) -> bool:
        """Whether a computed constant would change during the run, if it were an ordinary auxiliary."""
        assert constant.initial
        if any(isinstance(node, Noise) for node in walk(constant.initial)):
            return True
        return any(self.model.variables[name].kind not in FIXED for name in constant.start_reads)

    def _running(self, expr: Expr | None) -> Expr:
        """An equation in the new names."""
        assert expr
        return substitute(expr, lambda ref: Ref(self.names[ref.name]))

    def _starting(self, expr: Expr | None) -> Expr:
        """An initial value in the new names."""
        assert expr
        return substitute(expr, lambda ref: Ref(self._name_at_start(ref.name)))

    def _name_at_start(self, name: str) -> str:
        if name == "TIME":
            return self.names.start_time
        if name not in self.starts_otherwise:
            return self.names[name]
        if name not in self.start_copies:
            self.start_copies[name] = self.names.fresh(f"{self.model.variables[name].heading}_INITIAL")
            self.copies_to_add.append(name)
        return self.start_copies[name]

    def _add_start_copies(self) -> None:
        while self.copies_to_add:  # a copy may ask for more
            variable = self.model.variables[self.copies_to_add.pop()]
            documentation = f"{variable.heading} as the initial values read it"
            self._add(
                self.start_copies[variable.name], "auxiliary", self._starting(variable.start), documentation
            )

    def _add_flows(self, state: Variable) -> None:
        """The modeller's rates become the stock's flows. A term that is no rate gets a flow of its own."""
        assert state.equation
        terms = flows(state.name, state.equation)
        if terms is None:
            terms = [Flow("+", rate_of_change(state.name, state.equation))]
        for term in terms:
            flow = self._existing_flow(term.rate)
            attached = flow is not None and self.xmile.sketch.attach(flow, self.names[state.name], term.sign)
            if not attached:
                self._add_new_flow(state, term)

    def _existing_flow(self, rate: Expr) -> str | None:
        """A variable that has this value and can be a flow. A graphical function must stay an auxiliary."""
        if isinstance(rate, Ref) and self.model.variables[rate.name].kind in STEPPED:
            name = self.names[rate.name]
            if self.xmile.variables[name].graphical is None:
                return name
        return self.hidden_flows.get(rate)

    def _add_new_flow(self, state: Variable, term: Flow) -> None:
        stock = self.names[state.name]
        suffix, verb = ("IN", "enters") if term.sign == "+" else ("OUT", "leaves")
        flow = self.names.fresh(f"{stock}_{suffix}")
        self._add(flow, "flow", self._running(term.rate), f"What {verb} {state.heading}")
        self.xmile.sketch.attach(flow, stock, term.sign)
        if state.owner:
            self.hidden_flows[term.rate] = flow

    def _add_clock(self) -> None:
        """The variables that stand for DT and TIME."""
        names, clock = self.names, self.clock
        self._add(names.dt, "constant", Number(clock.dt), "The time step. Change it together with the run's")
        if names.start_time in self.xmile.names_read():
            self._add(names.start_time, "constant", Number(clock.start), "The TIME at which the run starts")
        if names.time != "TIME":
            documentation = "TIME without the rounding errors of adding up its steps"
            self._add(names.time, "auxiliary", _rounded_time(clock), documentation)

    def _remove_unread(self) -> None:
        """A table's entries are in its graphical functions, and XMILE has its own clock and controls."""
        entries = [name for name in self.model.constants if self.model.variables[name].array]
        roles = self.xmile.sketch.roles
        spare = [
            self.names[name] for name in (*entries, *CONTROLS) if roles.get(self.names[name]) == "constant"
        ]
        if self.names.time in roles:
            spare.append(self.names.time)
        for name in set(spare) - self.xmile.names_read():
            self.xmile.remove(name)

    def _add_arrows(self) -> None:
        sketch = self.xmile.sketch
        for name, variable in self.xmile.variables.items():
            if sketch.roles[name] != "stock":
                sources = names_read(variable.equation)
                sketch.arrows += [Arrow(source, name) for source in sources if source != "TIME"]

    def _draws(self, noise: Noise) -> GraphicalFunction:
        """The numbers that this run draws, over TIME."""
        last = max(1, int(self.clock.step_due(self.stop)))
        numbers = evaluate(noise, {SEED: self.seed, STEP: np.arange(last + 1.0)}, noise=True)
        return GraphicalFunction(self.clock.start, self.clock.time(last), numbers.tolist())


def _starting_otherwise(model: FlatModel) -> set[str]:
    """The stepped variables that have an N equation, or read one that has.

    Other tools would start them from their own equations, so initial values must read a copy.
    """
    found: set[str] = set()
    for name in model.order:
        variable = model.variables[name]
        if variable.initial or not found.isdisjoint(variable.reads):
            found.add(name)
    return found


def _rounded_time(clock: Clock) -> Expr:
    """XMILE's TIME, rounded to our own. A CLIP on TIME compares exactly, so it needs the very number."""
    elapsed = chain("-", TIME, clock.start)
    for decimals in range(_MOST_DECIMALS + 1):
        scale = 10.0**decimals
        if _is_whole(clock.start * scale) and _is_whole(clock.dt * scale):
            ticks = _nearest_whole(chain("*", elapsed, scale))
            return chain("/", chain("+", round(clock.start * scale), ticks), scale)
    steps = _nearest_whole(chain("/", elapsed, clock.dt))
    return chain("+", clock.start, chain("*", steps, clock.dt))


def _is_whole(value: float) -> bool:
    return math.isclose(value, round(value), rel_tol=_ROUNDING)


def _nearest_whole(expr: Expr) -> Expr:
    return call("floor", chain("+", expr, 0.5))
