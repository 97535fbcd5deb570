"""Whether a model can be driven by the series that a file has, and whether they have any effect."""

from collections.abc import Iterator, Mapping

from dynamo.engine.series import Series
from dynamo.ir import graph
from dynamo.ir.diagnostics import Diagnostic, DynamoError
from dynamo.ir.expressions import entries_read
from dynamo.ir.interface import option
from dynamo.ir.model import FIXED, PERIODS, FlatModel


def require_drivable(model: FlatModel, drivers: Mapping[str, Series]) -> None:
    """Refuse data for the entry of a table, or for the size of an array."""
    equations = (each for v in model.variables.values() for each in (v.equation, v.initial) if each)
    fixed = entries_read(*equations) | model.sizes
    for name in drivers:
        if name in fixed:
            raise DynamoError(
                f"data cannot drive {name}, which must stay constant", model.variables[name].position
            )


def without_effect(model: FlatModel, drivers: Mapping[str, Series]) -> Iterator[Diagnostic]:
    """A warning for each driven constant that nothing reads as the run goes on. Other variables are results."""
    variables = model.variables

    def reads(name: str) -> list[str]:
        return [] if name in drivers else variables[name].reads

    def start_reads(name: str) -> list[str]:
        return [] if name in drivers else variables[name].start_reads

    computed = [name for name, variable in variables.items() if name not in drivers and not variable.owner]
    results = [name for name in computed if variables[name].kind not in FIXED]
    read_in_run = graph.reach([*results, "LENGTH", "DT"], reads)
    read_at_start = graph.reach([*read_in_run, *computed], start_reads)
    for name, series in drivers.items():
        if variables[name].kind not in FIXED or name in read_in_run:
            continue
        if name in PERIODS:
            message = f"the data for {name} have no effect on which rows are kept; use {option('every')}"
        elif name not in read_at_start:
            message = f"the data for {name} have no effect, since nothing that the run computes reads it"
        elif (series.values != series.values[0]).any():
            message = f"only N cards read {name}, so its data have no effect after the start"
        else:
            continue
        yield Diagnostic("warning", message, variables[name].position)
