"""One run of a deck together with the user's changes to it: what every command starts from."""

import math
import operator
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from dynamo.engine.clock import Clock
from dynamo.engine.instructions import SEED
from dynamo.engine.integration import lag_warnings, net_flows
from dynamo.engine.plan import Plan, make_plan, read_controls
from dynamo.engine.series import Drivers
from dynamo.engine.start import sources
from dynamo.ir.diagnostics import Diagnostic, DynamoError, RequestError
from dynamo.ir.interface import option
from dynamo.ir.model import METHODS, FlatModel, Kind, Method, with_method
from dynamo.ir.scenario import SEED_LIMIT, Scenario
from dynamo.ir.settings import Settings, resolve
from dynamo.ir.source import Source
from dynamo.ir.types import Array, Names


@dataclass(frozen=True)
class Case:
    scenario: Scenario
    title: str

    @property
    def model(self) -> FlatModel:
        return self.scenario.model

    @property
    def changes(self) -> Mapping[str, float]:
        return self.scenario.changes

    def changed(self, constants: Settings | None, seed: int | None = None) -> "Case":
        changes = {**self.changes, **resolve(self.model, constants)}
        seed = self.scenario.seed if seed is None else checked_seed(seed)
        return replace(self, scenario=self.scenario._replace(changes=changes, seed=seed))

    def integrated_by(self, method: Method | None) -> "Case":
        """None keeps the file's own method."""
        if method is None:
            return self
        if method not in METHODS:
            raise RequestError(f"the method is one of {', '.join(METHODS)}, not {method!r}")
        model = with_method(self.model, method)
        if method != "euler":
            net_flows(model)  # refuses levels that have none, also where no run will be made
        return replace(self, scenario=self.scenario._replace(model=model))

    def labelled(self, label: str) -> "Case":
        return replace(self, scenario=self.scenario._replace(label=label))

    def select(self, names: Names) -> list[str]:
        return self.model.select([names] if isinstance(names, str) else names)

    def outputs(self, variables: Names | None) -> list[str]:
        """By default, every variable that the deck defines on an L, A, R or S card."""
        if variables is None:
            return self.model.names(Kind.LEVEL, Kind.AUXILIARY, Kind.RATE, Kind.SUPPLEMENTARY)
        return [name for name in self.select(variables) if name != "TIME"]

    def headline(self) -> list[str]:
        """The few variables to show when none are named: the first plot's, or the levels."""
        plotted = [curve.name for plot in self.scenario.plots[:1] for scale in plot for curve in scale.curves]
        plotted = [name for name in dict.fromkeys(plotted) if name != "TIME"]
        return plotted or self.model.names(Kind.LEVEL) or self.outputs(None)

    def start_values(self, names: Sequence[str]) -> dict[str, float]:
        inputs = {**self.model.constants, **self.changes, SEED: float(self.scenario.seed)}
        return {name: float(value) for name, value in read_controls(self.model, inputs, {}, names).items()}

    @cached_property
    def parts(self) -> int:
        """A DYNASTAT deck states differential equations, so its DT is divided until the step is stable."""
        if not self.model.continuous:
            return 1
        from dynamo.linear.substeps import parts_of_step

        return parts_of_step(self.model, self.changes)

    def plan(self, outputs: Sequence[str], periods: Sequence[float] | None, **options: Any) -> Plan:
        if self.model.continuous and periods is None:
            periods = [self.start_values(["DT"])["DT"]]
        seed = self.scenario.seed
        return make_plan(
            self.model, self.changes, outputs, seed=seed, periods=periods, parts=self.parts, **options
        )

    def step_notices(self) -> list[Diagnostic]:
        if self.parts == 1:
            return []
        dt = self.start_values(["DT"])["DT"]
        message = (
            f"DT={dt:g} is too long for these differential equations, so each step is "
            f"divided into {self.parts} of {dt / self.parts:.6g}"
        )
        return [Diagnostic("warning", message, self.model.variables["DT"].position)]

    def method_notices(self) -> list[Diagnostic]:
        return lag_warnings(self.model)

    def length_notices(self, clock: Clock) -> list[Diagnostic]:
        """LENGTH=0 is the custom for a run of one row. Any other that gives one was meant as a duration."""
        try:
            length = self.start_values(["LENGTH"])["LENGTH"]
        except DynamoError:  # the run will say why
            return []
        if length == 0 or clock.whole.step_due(length) > 0:
            return []
        message = f"the run ends on its first step, since it starts at TIME {clock.start:g} and LENGTH is {length:g}"
        if 0 < length <= clock.start:
            message += (
                "; LENGTH is the last TIME and not a duration, "
                f"so for a run of {length:g} write LENGTH={clock.start + length:.12g}"
            )
        else:
            message += "; LENGTH is the last TIME, and should be at least one DT after the start"
        return [Diagnostic("warning", message, self.model.variables["LENGTH"].position)]

    def unread(self, names: Sequence[str], plan: Plan) -> list[str]:
        """Those of some constants and initial values that can make no difference to a plan's outputs."""
        program, given = plan.program, {*self.changes, *names}
        read = {SEED, *program.tape.inputs, *program.start.tape.inputs}
        read |= sources(self.model, "LENGTH", given) | sources(self.model, "DT", given)
        return [name for name in names if name not in read]

    def data_notices(self, drivers: Drivers) -> list[Diagnostic]:
        message = "{0} is set to {1:g} for this run, but the data drive it, so that has no effect"
        return [
            Diagnostic("warning", message.format(name, self.changes[name]))
            for name in drivers
            if name in self.changes
        ]


def case_of(source: Source, number: int) -> Case:
    """One of a file's runs as it is written. It raises the faults in that run's cards."""
    scenario = source.scenario(number)
    if scenario.failed:
        raise DynamoError(scenario.diagnostics)
    return Case(scenario, source.title)


class Data(NamedTuple):
    """What the data files of a call hold."""

    drivers: Drivers
    #: Constants side by side, one row for each run.
    rows: Mapping[str, Array]
    warnings: Sequence[Diagnostic]


def read_data(
    model: FlatModel,
    *,
    data: Any,
    hold: bool,
    sheet: str | None,
    columns: Mapping[str, str] | None,
    rows: Any = None,
) -> Data:
    idle = []
    if hold and data is None:
        idle.append(Diagnostic("warning", f"there are no data to hold; give {option('data')} too"))
    if data is None and rows is None:
        if sheet is not None or columns:
            raise RequestError(
                f"{option('sheet')} and {option('columns')} go with a data file, and none is given"
            )
        return Data({}, {}, idle)
    from dynamo.read.data import DataReader

    reader = DataReader(model, sheet=sheet, columns=columns)
    constants = {} if rows is None else reader.rows(rows)
    drivers = {} if data is None else reader.drivers(data, hold=hold)
    return Data(drivers, constants, [*idle, *reader.finish()])


def whole_number(value: Any) -> int | None:
    """1e3 is one, though Python makes it a float."""
    if isinstance(value, float):
        return int(value) if value.is_integer() else None
    try:
        return operator.index(value)
    except TypeError:
        return None


def checked_count(value: Any, what: str, least: int = 1) -> int:
    count = whole_number(value)
    if count is None or count < least:
        raise RequestError(f"the number of {what} must be a whole number from {least} up, not {value!r}")
    return count


def checked_seed(seed: Any) -> int:
    whole = whole_number(seed)
    if whole is None or not 0 <= whole < SEED_LIMIT:
        raise RequestError(f"a seed is a whole number from 0 to 2**53 - 1, not {seed!r}")
    return whole


def periods_of(every: float | None) -> list[float] | None:
    if every is None:
        return None
    if isinstance(every, str) or not 0 < every < math.inf:
        raise RequestError(f"the output period must be a positive number, not {every!r}")
    return [float(every)]
