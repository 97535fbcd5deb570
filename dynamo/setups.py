"""One run of a deck together with the user's changes to it: what every command starts from."""

import math
import operator
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from dynamo.engine.plan import Plan, make_plan, read_controls
from dynamo.ir import model as ir
from dynamo.ir.diagnostics import Diagnostic, DynamoError, RequestError
from dynamo.ir.model import Kind
from dynamo.ir.scenario import SEED_LIMIT, Scenario
from dynamo.ir.settings import Settings, resolve

Names = str | Iterable[str]


@dataclass(frozen=True)
class Setup:
    scenario: Scenario
    title: str

    @property
    def model(self) -> ir.Model:
        return self.scenario.model

    @property
    def changes(self) -> Mapping[str, float]:
        return self.scenario.changes

    def changed(self, constants: Settings | None, seed: int | None = None) -> "Setup":
        changes = {**self.changes, **resolve(self.model, constants)}
        seed = self.scenario.seed if seed is None else checked_seed(seed)
        return replace(self, scenario=self.scenario._replace(changes=changes, seed=seed))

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
        values = read_controls(self.model, {**self.model.constants, **self.changes}, {}, names, noise=False)
        return {name: float(value) for name, value in values.items()}

    @cached_property
    def stable_step(self) -> tuple[float, str] | None:
        from dynamo.linear.stability import stable_step

        try:
            return stable_step(self.model, self.changes)
        except DynamoError:  # no slope at the start, so nothing to say about DT
            return None

    @property
    def divided_step(self) -> float | None:
        """A DYNASTAT deck states differential equations, so its DT is divided until the step is stable."""
        return self.stable_step[0] if self.model.continuous and self.stable_step else None

    def step_notices(self) -> list[Diagnostic]:
        if not self.divided_step:
            return []
        dt = self.start_values(["DT"])["DT"]
        message = (
            f"DT={dt:g} is too long for these differential equations, so each step is "
            f"divided into {dt / self.divided_step:.0f} of {self.divided_step:.6g}"
        )
        return [Diagnostic("warning", message, self.model.variables["DT"].position)]

    def plan(self, outputs: Sequence[str], periods: Sequence[float] | None, **options: Any) -> Plan:
        changes = self.changes
        if self.divided_step:
            periods = [self.start_values(["DT"])["DT"]] if periods is None else periods
            changes = {**changes, "DT": self.divided_step}
        return make_plan(self.model, changes, outputs, seed=self.scenario.seed, periods=periods, **options)

    def drivers(self, data: Any, hold: bool) -> tuple[dict[str, Any], list[Diagnostic]]:
        if data is None:
            return {}, []
        from dynamo.data import DataReader

        reader = DataReader(self.model)
        return reader.drivers(data, hold=hold), reader.finish()


def checked_seed(seed: Any) -> int:
    try:
        if 0 <= (whole := operator.index(seed)) < SEED_LIMIT:
            return whole
    except TypeError:
        pass
    raise RequestError(f"a seed is a whole number from 0 to 2**53 - 1, not {seed!r}")


def periods_of(every: float | None) -> list[float] | None:
    if every is None:
        return None
    if isinstance(every, str) or not 0 < every < math.inf:
        raise RequestError(f"the output period must be a positive number, not {every!r}")
    return [float(every)]
