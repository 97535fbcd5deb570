"""From a setup and the user's words, such as `equilibrium` or 1970, to a linear model."""

import math
from collections.abc import Iterator

from dynamo.ir.diagnostics import RequestError
from dynamo.ir.expressions import Noise, walk
from dynamo.ir.model import Kind
from dynamo.linear.point import Point, point_names, start_point
from dynamo.linear.statespace import StateSpace
from dynamo.linear.system import system_of
from dynamo.runs import Run, RunError, run_once
from dynamo.setups import Names, Setup

At = str | float


def state_space(
    setup: Setup, inputs: Names | None, outputs: Names | None, states: Names | None, at: At, discrete: bool
) -> StateSpace:
    model = setup.model
    sources = list(model.inputs) if inputs is None else setup.select(inputs)
    targets = model.names(Kind.SUPPLEMENTARY) if outputs is None else setup.select(outputs)
    free = None if states is None else setup.select(states)
    if "TIME" in sources:
        raise RequestError("TIME cannot be an input; name an auxiliary, a rate, a constant or a level")
    point = start_point(model, setup.changes) if at in ("start", "equilibrium") else _point_at(setup, at)
    return StateSpace(system_of(model, discrete), point, sources, targets, free, settle=at == "equilibrium")


def _point_at(setup: Setup, at: At) -> Point:
    try:
        time = float(at)
    except (TypeError, ValueError):
        time = math.nan
    if not math.isfinite(time):
        raise RequestError(f"the operating point is start, equilibrium or a TIME, not {at!r}")
    plan = setup.plan([], [], engine="python")
    clock, steps = plan.clock, plan.steps
    if steps is None:  # only a run tells when a variable LENGTH ends it
        batch = plan.start({}, 1)
        any(batch.step > clock.step_due(time) for _ in plan.blocks(batch))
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
    return run if every else run._subset(names, slice(None, None, max(1, (len(run.time) - 1) // 100)))


def points_along(setup: Setup, run: Run) -> Iterator[Point]:
    given = {**setup.model.constants, **setup.changes}
    deck_step = setup.start_values(["DT"])
    for row in run.cells():
        yield Point("time", given | dict(zip(run.columns, row)) | deck_step, setup.changes)


def default_signals(setup: Setup, inputs: Names | None, outputs: Names | None) -> tuple[list[str], list[str]]:
    """Where none are named: the inputs are where the deck adds noise, and the outputs what it plots first."""
    model = setup.model
    if inputs is None:
        equations = [(v.owner or v.name, v.equation) for v in model.variables.values() if v.equation]
        inputs = model.inputs or [
            name for name, e in equations if any(isinstance(node, Noise) for node in walk(e))
        ]
    if outputs is None:
        declared = model.names(Kind.SUPPLEMENTARY) if model.continuous or not setup.scenario.plots else []
        outputs = declared or setup.headline()
    return setup.select(inputs), setup.select(outputs)
