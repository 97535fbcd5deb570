"""A model for other tools. The writers know only the IR; what takes a run to know is found here."""

from typing import NamedTuple

import numpy as np

from dynamo.engine.instructions import SEED, STEP
from dynamo.engine.interpreter import evaluate
from dynamo.ir.diagnostics import RequestError
from dynamo.ir.expressions import Noise
from dynamo.ir.model import Kind
from dynamo.simulate.case import Setup
from dynamo.simulate.run import end_time

TARGETS = ("xmile", "python", "dot")


class Export(NamedTuple):
    text: str
    #: What could not be carried over exactly.
    notes: list[str]


def export(setup: Setup, to: str) -> Export:
    if to not in TARGETS:
        raise RequestError(f"a model can be exported to {', '.join(TARGETS)}, not {to!r}")
    if to == "dot":
        from dynamo.diagram.sketch import write_dot

        return Export(write_dot(setup.model, setup.title), [])
    notes = [f"{notice.message}." for notice in setup.step_notices()]
    plan = setup.plan([], None, engine="python")
    if to == "python":
        from dynamo.write.script import write_python

        if setup.model.continuous:
            notes.append("The script keeps this step whatever its constants; for others, export it again.")
        seed = setup.scenario.seed
        return Export(write_python(setup.model, setup.changes, seed, setup.title, setup.parts), notes)
    from importlib.metadata import version

    from dynamo.write.stocks import Graph, as_stocks
    from dynamo.write.xmile import write_xmile

    stop = end_time(setup, plan, {})
    if not plan.steps:
        notes.append(f"LENGTH is a variable, so the export stops at TIME {stop:g}, where this run ended.")
    if setup.scenario.columns or setup.scenario.plots:
        notes.append("PRINT and PLOT cards are left out.")
    given = {**setup.model.constants, **setup.changes}
    if setup.parts > 1:
        given["DT"] = plan.clock.dt
    values = setup.start_values(setup.model.names(Kind.COMPUTED, Kind.TIME, hidden=True)) | given
    last = max(1, int(plan.clock.step_due(stop)))

    def draws(noise: Noise) -> Graph:
        inputs = {SEED: setup.scenario.seed, STEP: np.arange(last + 1.0)}
        return Graph(plan.clock.start, plan.clock.time(last), evaluate(noise, inputs, noise=True).tolist())

    stocks = as_stocks(setup.model, values, given, draws)
    text = write_xmile(stocks, setup.title, plan.clock.start, stop, plan.clock.dt, version("dynamo-sd"))
    return Export(text, notes + stocks.caveats)
