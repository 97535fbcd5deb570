"""A model for other tools. The writers know only the IR; what takes a run to know is found here."""

from typing import NamedTuple

import numpy as np

from dynamo.engine.instructions import SEED, STEP
from dynamo.engine.interpreter import evaluate
from dynamo.ir.diagnostics import RequestError
from dynamo.ir.expressions import Noise
from dynamo.ir.model import Kind
from dynamo.simulate.case import Case
from dynamo.simulate.run import end_time

TARGETS = ("xmile", "python", "dot")


class Export(NamedTuple):
    text: str
    #: What could not be carried over exactly.
    notes: list[str]


def export(case: Case, to: str) -> Export:
    if to not in TARGETS:
        raise RequestError(f"a model can be exported to {', '.join(TARGETS)}, not {to!r}")
    if to == "dot":
        from dynamo.diagram.sketch import write_dot

        return Export(write_dot(case.model, case.title), [])
    notes = [f"{notice.message}." for notice in case.step_notices()]
    plan = case.plan([], None, engine="python")
    if to == "python":
        from dynamo.write.script import write_python

        if case.model.continuous:
            notes.append("The script keeps this step whatever its constants; for others, export it again.")
        seed = case.scenario.seed
        return Export(write_python(case.model, case.changes, seed, case.title, case.parts), notes)
    from importlib.metadata import version

    from dynamo.write.xmile import write_xmile
    from dynamo.write.xmile_conversion import Graph, as_stocks

    stop = end_time(case, plan, {})
    if not plan.steps:
        notes.append(f"LENGTH is a variable, so the export stops at TIME {stop:g}, where this run ended.")
    if case.scenario.columns or case.scenario.plots:
        notes.append("PRINT and PLOT cards are left out.")
    given = {**case.model.constants, **case.changes}
    if case.parts > 1:
        given["DT"] = plan.clock.dt
    values = case.start_values(case.model.names(Kind.COMPUTED, Kind.TIME, hidden=True)) | given
    last = max(1, int(plan.clock.step_due(stop)))

    def draws(noise: Noise) -> Graph:
        inputs = {SEED: case.scenario.seed, STEP: np.arange(last + 1.0)}
        return Graph(plan.clock.start, plan.clock.time(last), evaluate(noise, inputs, noise=True).tolist())

    stocks = as_stocks(case.model, values, given, draws)
    text = write_xmile(stocks, case.title, plan.clock.start, stop, plan.clock.dt, version("dynamo-sd"))
    return Export(text, notes + stocks.caveats)
