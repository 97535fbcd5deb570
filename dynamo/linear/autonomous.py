"""Variants of a model in which what hangs on the clock or on chance is held still."""

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from dynamo.ir.expressions import TIME, ZERO, Call, Expr, Noise, Number, Ref, names_read
from dynamo.ir.model import STATES, FlatModel, Kind, Variable
from dynamo.ir.timing import due_time, when_due
from dynamo.linear.system import mean_shift

HELD_TIME = "#time"


@lru_cache(maxsize=8)
def held(model: FlatModel, moving: frozenset[str]) -> FlatModel:
    """Only some states move, noise is at its mean, and the equations read `HELD_TIME` for TIME.

    A SAMPLE whose timer is among those that move still goes by the clock.
    """
    timers = moving & {sample.timer for sample in samples(model).values()}
    variables = {HELD_TIME: Variable(HELD_TIME, Kind.CONSTANT, model.variables["TIME"].position)}
    for name, variable in model.variables.items():
        equation = mean_shift(model.shifts[name]) if name in model.shifts else variable.equation
        if variable.kind in STATES and name not in moving:
            equation = Ref(name)
        variables[name] = replace(variable, equation=equation and _still(equation, timers))
    return replace(model, variables=variables, constants={**model.constants, HELD_TIME: 0.0})


def _still(expr: Expr, timers: frozenset[str]) -> Expr:
    match expr:
        case Noise():
            return ZERO
        case Ref() | Number():
            return Ref(HELD_TIME) if expr == TIME else expr
    if (due := due_time(expr)) and timers.intersection(names_read(due)):
        before, then = (_still(arg, timers) for arg in expr.args[:2])
        return when_due(_still(due, timers), then, before)
    return replace(expr, args=tuple(_still(arg, timers) for arg in expr.args))


class Sample(NamedTuple):
    #: The names of the value that it holds, and of the time at which that was due.
    memory: str
    timer: str
    input: Expr


def samples(model: FlatModel) -> dict[str, Sample]:
    """By name. A SAMPLE is a signal that is either its memory or its input."""
    found = {}
    for name in model.names(Kind.SIGNAL, hidden=True):
        match model.variables[name].equation:
            case Call("switch", (Ref(memory), fresh, due)) if memory not in names_read(fresh):
                if model.variables[memory].equation == Ref(name):
                    timer = next(n for n in names_read(due) if model.variables[n].kind is Kind.MEMORY)
                    found[name] = Sample(memory, timer, fresh)
    return found


def pulses(model: FlatModel) -> list[str]:
    """A PULSE is a signal that is either 0 or its height. Those that shift boxcars are left out."""
    return [
        name
        for name in model.names(Kind.SIGNAL, hidden=True)
        if isinstance(equation := model.variables[name].equation, Call)
        and equation.args[0] == ZERO
        and name not in model.shifts
    ]


@lru_cache(maxsize=8)
def unsampled(model: FlatModel) -> FlatModel:
    """Each SAMPLE passes its input straight on, as it does in effect once all is at rest."""
    passing = {
        name: replace(model.variables[name], kind=Kind.AUXILIARY, equation=sample.input)
        for name, sample in samples(model).items()
    }
    return replace(model, variables={**model.variables, **passing}) if passing else model
