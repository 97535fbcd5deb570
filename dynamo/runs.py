"""A single run: made at once, as the deck prints it, or step by step."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from dynamo.engine import backends
from dynamo.engine.batch import Batch
from dynamo.engine.interpreter import Array
from dynamo.engine.plan import Plan, Progress, explain
from dynamo.engine.series import Drivers
from dynamo.ir import limits
from dynamo.ir.diagnostics import Diagnostic, DynamoError, Log, RequestError
from dynamo.ir.model import Kind, canonical
from dynamo.ir.scenario import Curve, Plot, Scale
from dynamo.ir.settings import Settings, resolve
from dynamo.records import Result
from dynamo.setups import Setup

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_REMEDY = "keep fewer rows with --every, or fewer variables with --vars"
_ROWS_AT_ONCE = 4096


def places(setup: Setup, variables: Sequence[str], name: str) -> int | list[int]:
    """Where a variable is among those kept; for an array, where its elements are."""
    try:
        selected = setup.select(name)
    except RequestError as error:
        raise NotKept(error.diagnostics) from None
    if missing := [element for element in selected if element not in variables]:
        raise NotKept(f"{missing[0]} was not kept; name it in variables=")
    found = [variables.index(element) for element in selected]
    return found if canonical(name) in setup.model.arrays else found[0]


class NotKept(RequestError, KeyError):
    """A `KeyError` too, as one expects of square brackets."""


class Run(Result):
    """The values of some variables over TIME.

    `run["Y"]` has one value for each of `run.time`. For an array, `run["POP"]` is times by elements.
    """

    def __init__(
        self,
        setup: Setup,
        variables: Sequence[str],
        time: Array,
        values: Array,
        warnings: Iterable[Diagnostic] = (),
    ) -> None:
        self._setup, self._values = setup, values
        self.label = setup.scenario.label
        self.variables = tuple(variables)
        self.time = time
        self.warnings = tuple(warnings)
        self.columns = ("TIME", *variables)

    def __getitem__(self, name: str) -> Array:
        if name.upper() == "TIME":
            return self.time
        return self._values[:, places(self._setup, self.variables, name)]

    def __contains__(self, name: str) -> bool:
        return name.upper() in self.columns

    def __iter__(self) -> Iterator[str]:
        return iter(self.variables)

    def cells(self) -> Iterable[Sequence[Any]]:
        for start in range(0, len(self.time), _ROWS_AT_ONCE):
            rows = slice(start, start + _ROWS_AT_ONCE)
            yield from np.column_stack([self.time[rows], self._values[rows]]).tolist()

    def to_pandas(self) -> Any:
        """A DataFrame with TIME as its index."""
        return super().to_pandas().set_index("TIME")

    def _figure(self) -> "Figure":
        return overlay([self])

    def _subset(self, variables: Sequence[str], rows: Any = slice(None)) -> "Run":
        kept = {name: i for i, name in enumerate(self.variables)}
        values = self._values[rows][:, [kept[name] for name in variables]]
        return Run(self._setup, variables, self.time[rows], values, self.warnings)


class RunError(DynamoError):
    """A run stopped short. `run` holds the rows before the fault."""

    run: Run


def plots_of(setup: Setup) -> list[Plot]:
    """The PLOT cards, with numbers for the limits that name constants."""
    scales = [scale for plot in setup.scenario.plots for scale in plot]
    values: dict[Any, Any] = setup.start_values(
        [end for s in scales for end in s[1:] if isinstance(end, str)]
    )
    return [
        tuple(Scale(s.curves, values.get(s.low, s.low), values.get(s.high, s.high)) for s in plot)
        for plot in setup.scenario.plots
    ]


def overlay(runs: Sequence[Run], *, follow_deck: bool = True) -> "Figure":
    """The first run's PLOT cards, if it has their variables; otherwise a panel for each variable."""
    from dynamo.present import figures

    first = runs[0]
    setup = first._setup
    scales = [scale for plot in plots_of(setup) for scale in plot]
    scales = [
        s._replace(curves=kept) for s in scales if (kept := tuple(c for c in s.curves if c.name in first))
    ]
    whole = set(first.variables) >= set(setup.outputs(None))
    if not (follow_deck and scales and (whole or set(first.variables) <= {*setup.scenario.plotted()})):
        names = (setup.model.names(Kind.LEVEL) if whole and follow_deck else []) or first.variables
        scales = [Scale((Curve(name, ""),)) for name in names]
    traces = {
        run.label: (run.time, {c.name: run[c.name] for s in scales for c in s.curves if c.name in run})
        for run in runs
    }
    title = setup.title if len(runs) > 1 else " - ".join(filter(None, [setup.title, first.label]))
    return figures.runs(title, scales, traces, {name: v.comment for name, v in setup.model.variables.items()})


def run_once(
    setup: Setup,
    variables: Sequence[str],
    periods: Sequence[float] | None,
    *,
    engine: str = "auto",
    drivers: Drivers | None = None,
    notices: Sequence[Diagnostic] = (),
    until: float | None = None,
    progress: Progress | None = None,
) -> Run:
    """With `until`, the run ends there and keeps only its last row."""
    plan = setup.plan(variables, periods, engine=engine, drivers=drivers, until=until, cautious=True)
    plan = plan._replace(only_last=until is not None)
    batch = plan.start({}, 1)
    time, rows = plan.complete(batch, _REMEDY, progress)
    uncovered = plan.uncovered(plan.clock.time(max(0, int(batch.completed[0]) - 1)))
    warnings = [*notices, *setup.step_notices(), *uncovered, *_cautions(batch)]
    return _unless_failed(Run(setup, variables, time, rows[:, :, 0], warnings), batch)


def _cautions(batch: Batch) -> Sequence[Diagnostic]:
    log, seen = Log(), set()
    for caution, time, value in batch.cautions():
        if caution.position not in seen:  # the elements of an array share one call
            seen.add(caution.position)
            message = caution.message.format(value=f"{value:.6g}", dt=f"{batch.clock.dt:g}")
            log.warn(caution.position, f"at TIME {time:.12g}, {message}")
    return log.diagnostics()


def _unless_failed(run: Run, batch: Batch) -> Run:
    if not batch.failures:
        return run
    error = RunError([*run.warnings, explain(run._setup.model, batch.failures[0])])
    error.run = run
    raise error


class Stepper:
    """A run that waits at each step, as games and couplings need. `stepper["Y"]` is Y now."""

    def __init__(self, setup: Setup, variables: Sequence[str], engine: str, drivers: Drivers) -> None:
        self._variables, self._options = list(variables), {"engine": engine, "drivers": drivers}
        self._times: list[Array] = []
        self._rows: list[Array] = []
        self._take(setup, None)

    def _take(self, setup: Setup, old: Batch | None) -> None:
        plan: Plan = setup.plan(self._variables, None, **self._options)
        if old and plan.clock != old.clock:
            raise RequestError("DT and the starting TIME cannot change during a run")
        self._setup, self._plan, self._batch = setup, plan, plan.start({}, 1)
        self._kernel = backends.kernel(plan.engine, plan.program)
        if old:
            self._batch.step, self._batch.states = old.step, old.states
        self._look()

    def _look(self) -> None:
        self._now, self._at_length = self._batch.peek(self._kernel)
        if self._batch.failures:
            _unless_failed(self.run, self._batch)

    @property
    def time(self) -> float:
        return self._plan.clock.time(self._batch.step)

    @property
    def finished(self) -> bool:
        """Whether the run has reached LENGTH."""
        steps = self._plan.steps
        return (
            self._at_length
            or bool(self._batch.failures)
            or (steps is not None and self._batch.step + 1 >= steps)
        )

    def __getitem__(self, name: str) -> Any:
        return self._now[places(self._setup, self._variables, name)]

    def set(self, constants: Settings) -> None:
        """Change constants, tables or the present values of levels, from this step on."""
        values, states = resolve(self._setup.model, constants), list(self._plan.program.states)
        levels = {name for name in values if self._setup.model.variables[name].kind is Kind.LEVEL}
        for level in levels.intersection(states):
            self._batch.states[states.index(level)] = values[level]
        self._take(self._setup.changed({n: v for n, v in values.items() if n not in levels}), self._batch)

    def step(self, count: int = 1) -> None:
        """Take some steps of DT, or as many as are left."""
        for _ in range(count):
            if self.finished:
                return
            time, rows = self._batch.advance(self._kernel, np.ones(1, bool), final=False)
            self._times.append(time)
            self._rows.append(rows[:, :, 0])
            self._look()

    def run_to(self, time: float) -> None:
        """Go on to the step nearest to a time, or to LENGTH."""
        self.step(int(min(self._plan.clock.step_due(time), limits.STEPS)) - self._batch.step)

    @property
    def run(self) -> Run:
        """The run so far, with the present step."""
        present = [] if self._batch.failures else [self._now[None]]
        time = np.concatenate([*self._times, [self.time] * len(present)])
        return Run(
            self._setup,
            self._variables,
            time,
            np.vstack([np.empty((0, len(self._variables))), *self._rows, *present]),
        )

    def __repr__(self) -> str:
        return f"<dynamo stepper at TIME {self.time:g}>"


def end_time(setup: Setup, plan: Plan, drivers: Drivers) -> float:
    """The last TIME of a plan. With a variable LENGTH, only a run can tell."""
    if plan.steps:
        return plan.clock.time(plan.steps - 1)
    return float(run_once(setup, [], None, drivers=drivers).time[-1])
