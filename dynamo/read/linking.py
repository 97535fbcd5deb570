"""The last stage of every reader: from variables whose names are resolved to a model that can run.

Nothing here knows the language that the model was written in.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from dynamo.ir import graph
from dynamo.ir.diagnostics import Log
from dynamo.ir.model import STEPPED, FlatModel, Variable
from dynamo.read.parts import name_parts

_RING_SHOWN = 12


class RingAdvice(NamedTuple):
    """How to break a ring, in the terms of the modeller's language."""

    equations: str
    initial_values: str


def link(unsorted: FlatModel, advice: RingAdvice, log: Log) -> FlatModel:
    """The model with its `order` found and its deep parts named. Each ring is an error in the log."""
    model = name_parts(unsorted)
    variables = model.variables
    order, rings = _sort_equations(variables)
    for ring in rings:
        _report(ring, variables, log, what="simultaneous equations", remedy=advice.equations)
    # Equations in a ring start from one another too, which needs no second message.
    reported = {name for ring in rings for name in ring}
    for ring in _rings_of_initial_values(variables):
        if reported.isdisjoint(ring):
            _report(ring, variables, log, what="simultaneous initial values", remedy=advice.initial_values)
    return replace(model, order=tuple(order))


def _sort_equations(variables: Mapping[str, Variable]) -> tuple[list[str], list[list[str]]]:
    stepped = {name: variable for name, variable in variables.items() if variable.kind in STEPPED}
    return graph.sort(stepped, lambda name: [read for read in stepped[name].reads if read in stepped])


def _rings_of_initial_values(variables: Mapping[str, Variable]) -> list[list[str]]:
    """A stepped variable's initial value counts only if a state or a constant needs it."""

    def start_reads(name: str) -> list[str]:
        return [read for read in variables[name].start_reads if read in variables]

    needed = [name for name, variable in variables.items() if variable.kind not in STEPPED]
    _, rings = graph.sort(needed, start_reads)
    return rings


def _report(ring: list[str], variables: Mapping[str, Variable], log: Log, *, what: str, remedy: str) -> None:
    members = [variables[name] for name in ring]
    visible = [variable for variable in members if not variable.owner] or members
    headings = [variable.heading for variable in visible]
    if len(headings) == 1:
        path = f"{headings[0]} uses itself"
    else:
        shown = headings if len(headings) <= _RING_SHOWN else [*headings[:_RING_SHOWN], "..."]
        path = f"{' -> '.join([*shown, headings[0]])}, each reading the next"
    log.error(visible[0].position, f"{what}: {path}; {remedy}")
