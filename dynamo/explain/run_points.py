"""The points that a run passes through."""

from collections.abc import Iterator, Sequence

import numpy as np

from dynamo.ir.diagnostics import RequestError
from dynamo.linear.autonomous import pulses
from dynamo.linear.forcing import UNEVEN
from dynamo.linear.point import Point, point_names
from dynamo.simulate.case import Case
from dynamo.simulate.run import Run, RunError, run_once

_MOMENTS = 100


def run_step(case: Case) -> float:
    """The step that the run takes, which in a DYNASTAT deck may be a part of DT."""
    return case.plan([], [], engine="python").clock.dt


def point_at(case: Case, time: float) -> Point:
    plan = case.plan([], [], engine="python")
    clock, steps = plan.clock, plan.steps
    if steps is None:  # only a run tells when a variable LENGTH ends it
        batch = plan.start({}, 1)
        for _ in plan.blocks(batch):
            if batch.step > clock.step_due(time):
                break
        steps = batch.step if batch.running else int(batch.completed[0]) + bool(batch.failures)
    if time < clock.start - clock.dt / 2 or clock.step_due(time) >= steps:
        extent = f"from {clock.start:g} to {clock.time(steps - 1):g}"
        raise RequestError(
            f"TIME {time:g} is outside the run, which goes {extent}; choose another, or set LENGTH"
        )
    return next(points_along(case, run_once(case, _kept(case), None, until=time)))


def _kept(case: Case) -> list[str]:
    return [name for name in point_names(case.model) if name != "TIME"]


def _up_to_any_fault(case: Case, periods: Sequence[float] | None) -> Run:
    names = _kept(case)
    try:
        return run_once(case, names, periods)
    except RunError as error:
        if not len(error.run.time):
            raise
        return Run(case, names, error.run.time, error.run._values, error.diagnostics)


def whole_run(case: Case, every: float | None) -> Run:
    """A run that keeps all that fixes a point: by default at some 100 times, and up to any fault."""
    run = _up_to_any_fault(case, None if every is None else [every])
    stride = max(1, (len(run.time) - 1) // _MOMENTS)
    return run if every else run._subset(run.variables, slice(None, None, stride))


def overview(case: Case) -> Run:
    """Some 100 times of a run, with its first and its last, at no cost in memory however long it is."""
    plan = case.plan([], [], engine="python")
    last = (plan.steps or 0) - 1
    strides = [last / _MOMENTS]
    if pulses(case.model):  # one may be on at each of the even times
        strides += [UNEVEN * last / _MOMENTS, last - plan.clock.parts]
    run = _up_to_any_fault(case, [max(1, stride) * plan.clock.dt for stride in strides])
    count = len(run.time)
    spread = np.linspace(0, count - 1, min(count, len(strides) * _MOMENTS + 1)).round().astype(int)
    return run._subset(run.variables, np.union1d(spread, [max(0, count - 2)]))


def points_along(case: Case, run: Run) -> Iterator[Point]:
    given = {**case.model.constants, **case.changes}
    deck_step = case.start_values(["DT"])
    for row in run.cells():
        yield Point("time", given | dict(zip(run.columns, row)) | deck_step, case.changes)
