"""Whether a model can be driven by the series that a file has."""

from collections.abc import Iterator, Mapping

from dynamo.engine.series import Series
from dynamo.ir import graph
from dynamo.ir.diagnostics import Diagnostic, DynamoError
from dynamo.ir.expressions import entries_read
from dynamo.ir.model import FIXED, PERIODS, FlatModel


def require_drivable(model: FlatModel, series: Mapping[str, Series]) -> None:
    equations = (each for v in model.variables.values() for each in (v.equation, v.initial) if each)
    fixed = entries_read(*equations) | model.sizes
    if refused := [name for name in series if name in fixed]:
        message = f"data cannot drive {refused[0]}, which must stay constant"
        raise DynamoError(message, model.variables[refused[0]].position)


def without_effect(model: FlatModel, series: Mapping[str, Series]) -> Iterator[Diagnostic]:
    """A warning for each driven constant that nothing reads as the run goes on. Other variables are results."""
    variables = model.variables
    computed = [v for v in variables.values() if v.name not in series and not v.owner]
    results = [v.name for v in computed if v.kind not in FIXED]
    running = graph.reach(
        [*results, "LENGTH", "DT"], lambda name: () if name in series else variables[name].reads
    )
    starting = graph.reach(
        [*running, *(v.name for v in computed)],
        lambda name: () if name in series else variables[name].start_reads,
    )
    for name, (_, values, _) in series.items():
        if variables[name].kind not in FIXED or name in running:
            continue
        if name in PERIODS:
            message = f"the data for {name} have no effect on which rows are kept; use --every"
        elif name not in starting:
            message = f"the data for {name} have no effect, since nothing that the run computes reads it"
        elif (values != values[0]).any():
            message = f"only N cards read {name}, so its data have no effect after the start"
        else:
            continue
        yield Diagnostic("warning", message, variables[name].position)
