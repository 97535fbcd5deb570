"""A single run, and its result."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from dynamo.engine.batch import Batch
from dynamo.engine.plan import Plan, as_error
from dynamo.engine.program import needed_for
from dynamo.engine.series import Drivers
from dynamo.ir.diagnostics import Diagnostic, DynamoError, Log, RequestError
from dynamo.ir.interface import option
from dynamo.ir.model import STATES, FlatModel, Kind, canonical
from dynamo.ir.scenario import Curve, Plot, Scale
from dynamo.ir.types import Array, Progress
from dynamo.present.results import Result
from dynamo.simulate.case import Case

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ROWS_AT_ONCE = 4096
_POINTS_WATCHED = 100


class Kept:
    """The variables that a result has, found by name as a user types it."""

    def __init__(self, model: FlatModel, headings: Sequence[str]) -> None:
        self._model = model
        self._places = {model.find(heading): place for place, heading in enumerate(headings)}

    def __contains__(self, typed: object) -> bool:
        name = self._model.find(str(typed))
        return name is not None and all(element in self._places for element in self._model.elements(name))

    def places(self, typed: str) -> int | list[int]:
        """Where a variable is; for an array, where its elements are."""
        if not isinstance(typed, str):
            raise NotKept(f"a result is indexed by a variable's name, not by {typed!r}")
        try:
            elements = self._model.select([typed])
        except RequestError as error:
            raise NotKept(error.diagnostics) from None
        if missing := [element for element in elements if element not in self._places]:
            raise NotKept(f"{missing[0]} was not kept; name it in {option('variables')}")
        found = [self._places[element] for element in elements]
        return found if self._model.find(typed) in self._model.arrays else found[0]


def is_time(name: object) -> bool:
    return canonical(str(name)) == "TIME"


class NotKept(RequestError, KeyError):
    """A `KeyError` too, as one expects of square brackets."""


class Run(Result):
    """The values of some variables over TIME.

    `run["Y"]` has one value for each of `run.time`. For an array, `run["POP"]` is times by elements.
    """

    def __init__(
        self,
        case: Case,
        variables: Sequence[str],
        time: Array,
        values: Array,
        warnings: Iterable[Diagnostic] = (),
    ) -> None:
        self._case, self._values = case, values
        self.label = case.scenario.label
        self.variables = tuple(case.model.headings(variables))
        self.time = time
        self.warnings = tuple(warnings)
        self.columns = ("TIME", *self.variables)

    @cached_property
    def _kept(self) -> Kept:
        return Kept(self._case.model, self.variables)

    def __getitem__(self, name: str) -> Array:
        return self.time if is_time(name) else self._values[:, self._kept.places(name)]

    def __contains__(self, name: str) -> bool:
        return is_time(name) or name in self._kept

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
        values = self._values[rows][:, [self._kept.places(name) for name in variables]]
        return Run(self._case, variables, self.time[rows], values, self.warnings)


class RunError(DynamoError):
    """A run stopped short. `run` holds the rows before the fault."""

    run: Run


def plots_of(case: Case) -> list[Plot]:
    """The PLOT cards, with numbers for the limits that name constants."""
    limits = [end for plot in case.scenario.plots for scale in plot for end in (scale.low, scale.high)]
    values = case.start_values([end for end in limits if isinstance(end, str)])

    def number(end: float | str | None) -> float | None:
        return values[end] if isinstance(end, str) else end

    return [
        tuple(Scale(scale.curves, number(scale.low), number(scale.high)) for scale in plot)
        for plot in case.scenario.plots
    ]


def overlay(runs: Sequence[Run], *, follow_deck: bool = True) -> "Figure":
    """One figure of some runs. Unless `follow_deck`, it has a panel for each of the first one's variables."""
    from dynamo.simulate import figures

    first, case = runs[0], runs[0]._case
    scales = _scales_of_deck(first) if follow_deck else []
    scales = scales or [Scale((Curve(name, ""),)) for name in first.variables]
    names = [curve.name for scale in scales for curve in scale.curves]
    traces = {run.label: (run.time, {name: run[name] for name in names if name in run}) for run in runs}
    title = case.title if len(runs) > 1 else " - ".join(filter(None, [case.title, first.label]))
    definitions = {variable.heading: variable.comment for variable in case.model.variables.values()}
    return figures.runs(title, scales, traces, definitions)


def _scales_of_deck(run: Run) -> list[Scale]:
    """The PLOT cards' scales, or else the levels; nothing if the user has chosen other variables."""
    case, kept = run._case, set(run._case.select(run.variables))
    has_all = kept >= set(case.outputs(None))
    scales = []
    if has_all or kept <= set(case.scenario.plotted()):
        for scale in (scale for plot in plots_of(case) for scale in plot):
            if curves := tuple(curve for curve in scale.curves if curve.name in run):
                scales.append(scale._replace(curves=curves))
    if has_all and not scales:
        return [Scale((Curve(name, ""),)) for name in case.model.headings(case.model.names(Kind.LEVEL))]
    return scales


def run_once(
    case: Case,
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
    watches_step = case.model.continuous and until is None
    kept = [*variables, *_states_behind(case, variables, drivers or {})] if watches_step else variables
    plan = case.plan(kept, periods, engine=engine, drivers=drivers, until=until, cautious=True)
    plan = plan._replace(only_last=until is not None)
    batch = plan.start({}, 1)
    remedy = f"keep fewer rows with {option('every')}, or fewer variables with {option('variables')}"
    time, rows = plan.complete(batch, remedy, progress)
    warnings = [*notices, *warnings_of(case, plan, batch, int(batch.completed[0]))]
    if watches_step:
        warnings += _false_growth(case, plan, time, rows[:, :, 0])
    return unless_failed(Run(case, variables, time, rows[:, : len(variables), 0], warnings), batch)


def _states_behind(case: Case, variables: Sequence[str], drivers: Drivers) -> list[str]:
    """The other states that a run of some variables steps."""
    needed = needed_for(case.model, variables, drivers).difference(variables, drivers)
    return [name for name in case.model.names(*STATES, hidden=True) if name in needed]


def _false_growth(case: Case, plan: Plan, time: Array, rows: Array) -> list[Diagnostic]:
    """DT is divided for the start, but differential equations may need a shorter step later on."""
    from dynamo.linear.operating_point import point_names
    from dynamo.linear.substeps import false_growth

    if len(time) < 2:
        return []
    model, clock = case.model, plan.clock
    kept = np.unique(np.linspace(0, len(time) - 1, _POINTS_WATCHED).round().astype(int))
    try:
        start = case.start_values(point_names(model))
    except DynamoError:  # of something that this run does not need
        return []
    states = [name for name in plan.program.states if name in model.variables]
    values = dict(zip(plan.program.outputs, rows[kept].T))
    points = {**start, **plan.inputs, "TIME": time[kept], **{name: values[name] for name in states}}
    points |= {name: series.at(time[kept]) for name, series in plan.drivers.items()}
    steps = np.rint((time[kept] - clock.start) / clock.dt).astype(np.int64)
    found = false_growth(model, points, states, steps)
    if found is None:
        return []
    first, level = found
    message = (
        f"from about TIME {time[kept[first]]:g}, steps of {clock.dt:g} make {level} swing ever wider, "
        "as the differential equations do not; set a shorter DT"
    )
    return [Diagnostic("warning", message, model.variables["DT"].position)]


def warnings_of(case: Case, plan: Plan, batch: Batch, steps: int) -> list[Diagnostic]:
    """What there is to say of a run that has taken so many steps."""
    log, seen = Log(), set()
    for alarm in batch.alarms():
        if alarm.caution.position not in seen:  # the elements of an array share one call
            seen.add(alarm.caution.position)
            log.warn(alarm.caution.position, alarm.message)
    return [
        *case.step_notices(),
        *case.method_notices(),
        *case.length_notices(plan.clock),
        *case.data_notices(plan.drivers),
        *plan.uncovered(plan.clock.time(max(0, steps - 1))),
        *log.diagnostics(),
    ]


def unless_failed(run: Run, batch: Batch) -> Run:
    if not batch.failures:
        return run
    error = RunError([*run.warnings, as_error(run._case.model, batch.failures[0])])
    error.run = run
    raise error


def end_time(case: Case, plan: Plan, drivers: Drivers) -> float:
    """The last TIME of a plan. With a variable LENGTH, only a run can tell."""
    if plan.steps:
        return plan.clock.time(plan.steps - 1)
    return float(run_once(case, [], None, drivers=drivers).time[-1])
