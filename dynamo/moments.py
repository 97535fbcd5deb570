"""The points that a run passes through."""

from collections.abc import Iterator

import numpy as np

from dynamo.ir.diagnostics import RequestError
from dynamo.linear.point import Point, point_names
from dynamo.runs import Run, RunError, run_once
from dynamo.setups import Setup

_MOMENTS = 100


def run_step(setup: Setup) -> float:
    """The step that the run takes, which in a DYNASTAT deck may be a part of DT."""
    return setup.plan([], [], engine="python").clock.dt


def point_at(setup: Setup, time: float) -> Point:
    plan = setup.plan([], [], engine="python")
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
    return next(points_along(setup, run_once(setup, _kept(setup), None, until=time)))


def _kept(setup: Setup) -> list[str]:
    return [name for name in point_names(setup.model) if name != "TIME"]


def whole_run(setup: Setup, every: float | None) -> Run:
    """A run that keeps all that fixes a point: by default at some 100 times, and up to any fault."""
    names = _kept(setup)
    try:
        run = run_once(setup, names, None if every is None else [every])
    except RunError as error:
        if not len(error.run.time):
            raise
        run = Run(setup, names, error.run.time, error.run._values, error.diagnostics)
    return run if every else run._subset(names, slice(None, None, max(1, (len(run.time) - 1) // _MOMENTS)))


def overview(setup: Setup) -> Run:
    """Some 100 times of a run, with its first and its last, at no cost in memory however long it is."""
    plan = setup.plan([], [], engine="python")
    run = whole_run(setup, max(1, ((plan.steps or 0) - 1) / _MOMENTS) * plan.clock.dt)
    rows = np.linspace(0, len(run.time) - 1, min(len(run.time), _MOMENTS + 1)).round().astype(int)
    return run._subset(run.variables, rows)


def points_along(setup: Setup, run: Run) -> Iterator[Point]:
    given = {**setup.model.constants, **setup.changes}
    deck_step = setup.start_values(["DT"])
    for row in run.cells():
        yield Point("time", given | dict(zip(run.columns, row)) | deck_step, setup.changes)
