"""Estimates of constants and initial values from observed series."""

import math
from collections.abc import Iterator, Mapping
from numbers import Real
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from dynamo.calibrate.caveats import Doubts, settings
from dynamo.calibrate.multistart import Search
from dynamo.calibrate.observations import Observations, by_element
from dynamo.calibrate.problem import Problem, Simulator, causes_of_jumps, influences
from dynamo.calibrate.solving import Solution, search, solution
from dynamo.engine.plan import Plan, explain
from dynamo.engine.program import is_noisy
from dynamo.engine.series import SAME_TIME, Series
from dynamo.ir.diagnostics import Diagnostic, DynamoError, RequestError, listed
from dynamo.ir.settings import settable
from dynamo.ir.types import Array, Names, Progress
from dynamo.present import tables
from dynamo.present.results import Records
from dynamo.read.data import DataReader
from dynamo.simulate.case import Case
from dynamo.simulate.run import Run, end_time, run_once

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Bounds = Mapping[str, tuple[float | None, float | None]]

MOST_STARTS = 10_000
# About so many batches go into the search from one start.
_BATCHES = 60
# A DYNASTAT deck is fitted with so many lengths of step at most. It begins with no more parts than the second.
_MOST_DIVISIONS, _FINER, _MOST_PARTS = 5, 8, 1024


class Estimate(NamedTuple):
    constant: str
    estimate: float
    #: NaN where the data do not fix the constant, or it is at a bound.
    std_error: float


class Fit(Records[Estimate]):
    """`constants` can be passed to any other method. `run` has the observed variables at the estimates."""

    columns = Estimate._fields

    def __init__(
        self, rows: list[Estimate], run: Run, observed: Mapping[str, Series], weights: Mapping[str, float]
    ) -> None:
        self.rows, self.run, self._observed = rows, run, observed
        self.constants = {row.constant: row.estimate for row in rows}
        self.sum_of_squares = 0.0
        #: By series: 1 less the squared errors over the squared deviations from the mean; NaN for a flat series.
        self.r_squared: dict[str, float] = {}
        for name, (times, values, _) in observed.items():
            squares = (np.interp(times, run.time, run[name]) - values) ** 2
            self.sum_of_squares += weights[name] * float(squares.sum())
            self.r_squared[name] = float(1 - squares.mean() / values.var()) if np.ptp(values) else math.nan
        self.warnings: list[Diagnostic] = []

    def quality(self) -> str:
        rows = [[name, len(self._observed[name].times), share] for name, share in self.r_squared.items()]
        table = tables.aligned(["series", "observations", "R²"], rows)
        return f"{table}\n\nSum of squares: {self.sum_of_squares:.6g}"

    def __str__(self) -> str:
        return f"{super().__str__()}\n\n{self.quality()}"

    def _figure(self) -> "Figure":
        from dynamo.simulate import figures

        observed = {name: series[:2] for name, series in self._observed.items()}
        return figures.fit(
            self.run.time, {name: self.run[name] for name in observed}, observed, self.r_squared
        )


@np.errstate(all="ignore")  # a search meets overflow at every turn, and judges it itself
def fit(
    case: Case,
    source: Any,
    names: Names,
    *,
    reader: DataReader,
    data: Any,
    hold: bool,
    variables: Names | None,
    bounds: Bounds,
    weights: Mapping[str, float],
    starts: int,
    engine: str,
    progress: Progress | None,
) -> Fit:
    unknowns = [element for name in case.select(names) for element in settable(case.model, name)]
    if not unknowns:
        raise RequestError("name at least one constant to fit")
    if not (isinstance(starts, Real) and 1 <= starts <= MOST_STARTS and starts == int(starts)):
        raise RequestError(f"the number of starts is a whole number from 1 to {MOST_STARTS:,}")
    low, high = _limits(case, bounds, unknowns)
    seen = Observations(case, unknowns)
    seen.read(reader, source, variables=variables, data=data, hold=hold)
    seen.weigh(weights)
    seen.keep_within_run()
    seen.point_out_drivers()
    first = np.array(list(case.start_values(unknowns).values()))
    task = _Task(unknowns, seen, low, high, int(starts), engine, progress)
    try:
        solved = task.solve(case, first.clip(low, high))
        result = task.result(case, solved)
    except DynamoError as error:
        raise type(error)([*seen.warnings, *error.diagnostics]) from None
    clipped = [
        f"The start {name}={value:g} is outside its bounds, so the search began at {bound:g}."
        for name, value, bound in zip(unknowns, first, first.clip(low, high))
        if value != bound
    ]
    result.notes = [*clipped, *result.notes]
    return result


class _Task(NamedTuple):
    """A fit that has been checked and has its data."""

    unknowns: list[str]
    seen: Observations
    low: Array
    high: Array
    starts: int
    engine: str
    progress: Progress | None

    def solve(self, case: Case, first: Array) -> Solution:
        """A DYNASTAT deck divides its step as its constants require, so its fit needs the step of the estimates."""
        parts = min(case.parts, _FINER)
        solved = self._solve_at_step(case, parts, first)
        if not case.model.continuous:
            return solved
        found = {parts: solved}
        while len(found) < _MOST_DIVISIONS:
            parts = min(self._at_estimates(case, solved).parts, _MOST_PARTS)
            if parts in found and len(found) == 1 and not solved.search.convinces():
                parts *= _FINER  # a long step can keep a fit from constants that need a short one
            if parts in found:
                break
            try:
                found[parts] = solved = self._solve_at_step(case, parts, solved.best.values)
            except DynamoError:
                break
        true = [each for parts, each in found.items() if self._at_estimates(case, each).parts == parts]
        return min(true or found.values(), key=lambda each: each.best.cost)

    def _solve_at_step(self, case: Case, parts: int, first: Array) -> Solution:
        seen, done = self.seen, 0

        def started(count: int) -> None:
            nonlocal done
            done = count

        def tick() -> None:
            if self.progress:
                self.progress(done, self.starts if done < self.starts else None)

        observed = {name: series for name, series in seen.series.items() if seen.is_affected(name)}
        if seen.series and not observed:
            raise self._no_effect()
        if (count := sum(len(series.times) for series in observed.values())) < len(first):
            raise DynamoError(f"{count} observations within the run cannot fix {len(first)} constants")

        def plan_for(runs: int) -> Plan:
            repeats = _BATCHES * self.starts
            plan = self._plan(case, list(observed), varied=self.unknowns, runs=runs, repeats=repeats)
            return plan.divided(parts) if case.model.continuous else plan

        jumpy = causes_of_jumps(case.model, observed, seen.drivers)
        problem = Problem(
            Simulator(plan_for, self.unknowns, observed, tick),
            weights=np.array([seen.weights[name] for name in observed], float),
            low=self.low,
            high=self.high,
            jumpy=np.array([name in jumpy for name in self.unknowns]),
        )
        found = search(problem, first, starts=self.starts, seed=case.scenario.seed, started=started)
        if solved := solution(problem, found):
            return solved
        raise self._failure(case, found, first)

    def _plan(self, case: Case, outputs: list[str], **options: Any) -> Plan:
        """For every step, up to the first that is not before the last observation."""
        last = max(series.times[-1] for series in self.seen.series.values())
        clock = case.plan([], None, engine="python", drivers=self.seen.drivers, until=last).clock.whole
        until = clock.time(int(clock.step_due(last)))
        if until < last - SAME_TIME * max(abs(clock.start), abs(last)):
            until += clock.dt
        plan = case.plan(outputs, None, engine=self.engine, drivers=self.seen.drivers, until=until, **options)
        return plan._replace(periods=None)

    def _at_estimates(self, case: Case, solved: Solution) -> Case:
        return case.changed(dict(zip(self.unknowns, solved.best.values)))

    def _no_effect(self) -> DynamoError:
        return DynamoError(
            f"changes in {listed(self.unknowns)} have no effect on the observed series, so there is nothing to fit"
        )

    def _failure(self, case: Case, found: Search, first: Array) -> DynamoError:
        if not found.attempts:
            failure = found.problem.simulator.failure
            message = (
                "the fit cannot begin, for the run fails or overflows at its start, and at all the others "
                "that were tried; move the start with --set"
            )
            return DynamoError(
                [*([explain(case.model, failure)] if failure else []), Diagnostic("error", message)]
            )
        last = found.lowest
        if np.array_equal(last.values, first) and not last.slopes.live.any():
            return self._no_effect()
        return DynamoError(
            f"the fit did not converge, so there are no estimates. It stopped at {settings(self.unknowns, last)}. "
            "Start elsewhere with --set, or give --bounds"
        )

    def result(self, case: Case, solved: Solution) -> Fit:
        """Its run is made as any other is, with the estimates set."""
        seen, case = self.seen, self._at_estimates(case, solved)
        names = list(seen.series)
        plan = self._plan(case, names)
        times, values = plan.complete(plan.start({}, 1), "fit over a shorter run")
        last = max(series.times[-1] for series in seen.series.values())
        cautions = run_once(case, names, None, engine=self.engine, drivers=seen.drivers, until=last).warnings
        rows = list(map(Estimate, self.unknowns, solved.best.values.tolist(), solved.spread.errors.tolist()))
        result = Fit(rows, Run(case, names, times, values[:, :, 0]), seen.series, seen.weights)
        doubts = Doubts(self.unknowns, solved)
        messages = [*doubts.warnings(), *self._unlike_a_run(case, plan, solved)]
        result.warnings = [
            *seen.warnings,
            *(Diagnostic("warning", message) for message in messages),
            *cautions,
        ]
        result.notes = [*seen.notes, *doubts.notes()]
        if is_noisy(plan.program):
            result.notes.append(
                f"The model has noise, and the fit is to that of seed {case.scenario.seed} alone. "
                "The standard errors do not allow for it."
            )
        return result

    def _unlike_a_run(self, case: Case, plan: Plan, solved: Solution) -> Iterator[str]:
        """How the run that the estimates give differs from those that were fitted."""
        fitted, drivers = solved.problem.simulator, self.seen.drivers
        if plan.clock != fitted.plan.clock:
            yield (
                f"the fit took steps of {fitted.plan.clock.dt:g}, but a run at the estimates takes steps of "
                f"{plan.clock.dt:g}, and so fits less well; shorten DT with --set"
            )
        if not influences(case.model, ["LENGTH"], drivers).isdisjoint(self.unknowns):
            end = end_time(case, case.plan([], None, engine="python", drivers=drivers), drivers)
            if end < fitted.times[-1]:
                yield f"the fit went on to TIME {fitted.times[-1]:g}, but a run at the estimates ends at {end:g}"


def _limits(case: Case, bounds: Bounds, unknowns: list[str]) -> tuple[Array, Array]:
    low, high = np.full(len(unknowns), -math.inf), np.full(len(unknowns), math.inf)
    for name, pair in by_element(case, bounds, unknowns, "fitted constants").items():
        i = unknowns.index(name)
        try:
            least, most = pair
            low[i], high[i] = -math.inf if least is None else least, math.inf if most is None else most
        except (TypeError, ValueError):
            raise RequestError(f"the bounds of {name} are two numbers or None, not {pair!r}") from None
        if not low[i] < high[i]:
            raise RequestError(f"the lower bound of {name} must be below its upper one")
    return low, high
