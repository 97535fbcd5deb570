"""Estimates of constants and initial values from observed series."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dynamo.data import DataReader
from dynamo.engine.estimation import Attempt, Problem, Uncertainty, uncertainty
from dynamo.engine.interpreter import Array
from dynamo.engine.plan import Progress, explain
from dynamo.engine.series import SAME_TIME, Drivers, Series
from dynamo.ir.diagnostics import Diagnostic, DynamoError, RequestError, listed
from dynamo.ir.settings import settable
from dynamo.present import tables
from dynamo.records import Records
from dynamo.runs import Run, end_time
from dynamo.setups import Names, Setup

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Bounds = Mapping[str, tuple[float | None, float | None]]

_ENTANGLED = 0.995
# Further starts lie within this factor of the first, where there are no bounds.
_SPREAD = 4
_ITERATIONS = 60


class Estimate(NamedTuple):
    constant: str
    estimate: float
    #: NaN where the data do not fix the constant, or it is at a bound.
    std_error: float


class Fit(Records[Estimate]):
    """`constants` can be passed to any other method. `run` has the observed variables at the estimates."""

    columns = Estimate._fields

    def __init__(
        self, rows: list[Estimate], sum_of_squares: float, run: Run, observed: Mapping[str, Series]
    ) -> None:
        self.rows, self.sum_of_squares, self.run, self._observed = rows, sum_of_squares, run, observed
        self.constants = {row.constant: row.estimate for row in rows}
        #: By series: 1 less the squared errors over the squared deviations from the mean; NaN for a flat series.
        self.r_squared: dict[str, float] = {}
        for name, (times, values, _) in observed.items():
            errors = np.interp(times, run.time, run[name]) - values
            self.r_squared[name] = (
                float(1 - np.mean(errors**2) / values.var()) if np.ptp(values) else math.nan
            )
        self.warnings: list[Diagnostic] = []

    def quality(self) -> str:
        rows = [[name, len(self._observed[name].times), share] for name, share in self.r_squared.items()]
        table = tables.aligned(["series", "observations", "R²"], rows)
        return f"{table}\n\nSum of squares: {self.sum_of_squares:.6g}"

    def __str__(self) -> str:
        return f"{super().__str__()}\n\n{self.quality()}"

    def _figure(self) -> "Figure":
        from dynamo.present import figures

        observed = {name: series[:2] for name, series in self._observed.items()}
        return figures.fit(
            self.run.time, {name: self.run[name] for name in observed}, observed, self.r_squared
        )


def fit(
    setup: Setup,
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
    unknowns = [element for name in setup.select(names) for element in settable(setup.model, name)]
    if not unknowns or starts < 1:
        raise RequestError("name at least one constant to fit, and take at least one start")
    drivers = {} if data is None else reader.drivers(data, hold=hold)
    for name in set(unknowns) & set(drivers):
        raise RequestError(f"{name} is both fitted and driven by the data; keep one")
    observed, warnings = _observations(setup, reader, source, variables, drivers)
    weighting = dict.fromkeys(observed, 1.0) | _by_element(setup, weights, list(observed), "observed series")
    if not all(0 <= weight < math.inf for weight in weighting.values()):
        raise RequestError("a weight must be finite and not negative")
    observed = {name: series for name, series in observed.items() if weighting[name]}
    if (count := sum(len(series.times) for series in observed.values())) < len(unknowns):
        raise DynamoError(
            [
                *warnings,
                Diagnostic(
                    "error", f"{count} observations within the run cannot fix {len(unknowns)} constants"
                ),
            ]
        )
    limits = _limits(setup, bounds, unknowns)
    first = np.array(list(setup.start_values(unknowns).values())).clip(*limits)
    until = max(series.times[-1] for series in observed.values()) + 0.499 * setup.start_values(["DT"])["DT"]
    how = {"drivers": drivers, "until": until, "varied": unknowns, "runs": 2 * len(unknowns) + 1}
    plan = setup.plan(list(observed), None, engine=engine, repeats=_ITERATIONS * starts, **how)
    plan = plan._replace(periods=None)
    problem = Problem(plan, unknowns, observed, weighting, limits, np.where(first == 0, 1, np.abs(first)))
    attempts = []
    for done, start in enumerate(_starts(first, limits, starts, setup.scenario.seed)):
        if progress:
            progress(done, starts)
        attempts.append(problem.search(start))
    best = _best(setup, problem, unknowns, [attempt for attempt in attempts if attempt])
    spread, bounded = uncertainty(best), problem.at_bound(best.values)
    rows = list(
        map(Estimate, unknowns, best.values.tolist(), np.where(bounded, np.nan, spread.errors).tolist())
    )
    times, values = problem.simulate(best.values[:, None])
    result = Fit(rows, best.sum_of_squares, Run(setup, list(observed), times, values[:, :, 0]), observed)
    doubts = _doubts(unknowns, spread, bounded)
    result.warnings = [
        *warnings,
        *plan.uncovered(times[-1]),
        *(Diagnostic("warning", doubt) for doubt in doubts),
    ]
    result.notes = list(_notes(best, attempts, observed, weighting))
    return result


def _observations(
    setup: Setup, reader: DataReader, source: Any, variables: Names | None, drivers: Drivers
) -> tuple[dict[str, Series], list[Diagnostic]]:
    """The series that the model computes, within its run."""
    series, warnings = reader.observations(source), reader.finish()
    wanted = (
        [name for name in series if name not in drivers] if variables is None else setup.select(variables)
    )
    if missing := [name for name in wanted if name not in series]:
        raise RequestError(f"there are no observations of {listed(missing)}")
    plan = setup.plan([], None, engine="python", drivers=drivers)
    end = end_time(setup, plan, drivers)
    slack, observed = SAME_TIME * max(abs(plan.clock.start), abs(end)), {}
    for name in wanted:
        times, values, _ = series[name]
        inside = (times >= plan.clock.start - slack) & (times <= end + slack)
        if not inside.all():
            extent = f"from TIME {plan.clock.start:g} to {end:g}"
            message = (
                f"{(~inside).sum()} of the {len(times)} observations of {name} "
                f"lie outside the run, {extent}, and are left out"
            )
            warnings.append(Diagnostic("warning", message))
        if inside.any():
            observed[name] = Series(times[inside], values[inside])
    return observed, warnings


def _by_element(setup: Setup, given: Mapping[str, Any], among: list[str], what: str) -> dict[str, Any]:
    found = {element: value for name, value in given.items() for element in setup.select(name)}
    if stray := [name for name in found if name not in among]:
        raise RequestError(f"{stray[0]} is not among the {what} ({listed(among)})")
    return found


def _limits(setup: Setup, bounds: Bounds, unknowns: list[str]) -> Array:
    given = _by_element(setup, bounds, unknowns, "fitted constants")
    pairs = [given.get(name, (None, None)) for name in unknowns]
    limits = np.array(
        [(-math.inf if low is None else low, math.inf if high is None else high) for low, high in pairs],
        float,
    ).T
    if not (limits[0] < limits[1]).all():
        raise RequestError("each lower bound must be below its upper one")
    return limits


def _starts(first: Array, limits: Array, count: int, seed: int) -> Iterator[Array]:
    yield first
    if count > 1:
        from scipy.stats import qmc

        for shares in qmc.LatinHypercube(len(first), rng=seed).random(count - 1):
            about = np.where(first == 0, 2 * shares - 1, first * _SPREAD ** (2 * shares - 1))
            low, high = np.nan_to_num(limits, posinf=0, neginf=0)
            yield np.where(np.isfinite(limits).all(axis=0), low + shares * (high - low), about.clip(*limits))


def _best(setup: Setup, problem: Problem, unknowns: list[str], attempts: list[Attempt]) -> Attempt:
    if not attempts:
        fault = [explain(setup.model, problem.failure)] if problem.failure else []
        raise DynamoError(
            [
                *fault,
                Diagnostic(
                    "error", "the fit cannot begin, for the run fails at its start; move that with --set"
                ),
            ]
        )
    if converged := [attempt for attempt in attempts if attempt.converged]:
        return min(converged, key=lambda attempt: attempt.sum_of_squares)
    last = min(attempts, key=lambda attempt: attempt.sum_of_squares)
    if not last.jacobian.any():
        raise DynamoError(
            f"small changes in {listed(unknowns)} have no effect on the observed series, so there is nothing to fit"
        )
    where = listed(f"{name}={value:.6g}" for name, value in zip(unknowns, last.values))
    raise DynamoError(
        f"the fit did not converge, so there are no estimates. It stopped at {where}, with a sum of squares of "
        f"{last.sum_of_squares:.6g}. Start elsewhere with --set, or give --bounds or more --starts"
    )


def _doubts(unknowns: list[str], spread: Uncertainty, bounded: NDArray[np.bool_]) -> Iterator[str]:
    for group in spread.confounded:
        names = [unknowns[i] for i in group]
        if len(names) == 1:
            yield f"{names[0]} has no effect on the observed series here, so its value is no estimate"
        else:
            yield (
                f"the data cannot tell {listed(names[:-1])} and {names[-1]} apart: "
                "other values fit as well; fix one with --set"
            )
    for i, j in combinations(range(len(unknowns)), 2):
        if abs(correlation := spread.correlations[i, j]) > _ENTANGLED:
            yield (
                f"the data can hardly tell {unknowns[i]} and {unknowns[j]} apart: "
                f"their errors correlate at {correlation:.4f}"
            )
    for i in np.flatnonzero(bounded).tolist():
        yield f"{unknowns[i]} is at a bound, so it has no standard error, and the best fit may lie beyond"


def _notes(
    best: Attempt,
    attempts: Sequence[Attempt | None],
    observed: Mapping[str, Series],
    weights: Mapping[str, float],
) -> Iterator[str]:
    size = sum(weights[name] * float((series.values**2).sum()) for name, series in observed.items())
    slack = 1e-6 * best.sum_of_squares + 1e-18 * size
    if len(attempts) > 1:
        agreeing = sum(
            1 for a in attempts if a and a.converged and a.sum_of_squares <= best.sum_of_squares + slack
        )
        yield f"{agreeing} of {len(attempts)} starts reached this minimum."
    if any(a and a.sum_of_squares < best.sum_of_squares - slack for a in attempts):
        yield "A search that did not converge got lower, so this minimum is only a local one."
    spreads = {name: weights[name] * series.values.var() for name, series in observed.items()}
    if max(spreads.values()) > 1e4 * min(spreads.values()) > 0:
        yield (
            f"{max(spreads, key=spreads.__getitem__)} dominates the sum of "
            "squares; --weights can give the other series a say."
        )
