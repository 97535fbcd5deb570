"""Variants of a model in which what hangs on the clock or on chance is held still."""

from dataclasses import replace
from functools import lru_cache

from dynamo.ir.expressions import TIME, ZERO, Call, Expr, Noise, Number, Ref, names_read
from dynamo.ir.model import STATES, Kind, Model, Variable
from dynamo.linear.system import mean_shift

HELD_TIME = "#time"


@lru_cache(maxsize=8)
def held(model: Model, moving: frozenset[str]) -> Model:
    """Only some states move, noise is at its mean, and the equations read `HELD_TIME` for TIME."""
    variables = {HELD_TIME: Variable(HELD_TIME, Kind.CONSTANT, model.variables["TIME"].position)}
    for name, variable in model.variables.items():
        equation = mean_shift(model.shifts[name]) if name in model.shifts else variable.equation
        if variable.kind in STATES and name not in moving:
            equation = Ref(name)
        variables[name] = replace(variable, equation=equation and _still(equation))
    return replace(model, variables=variables, constants={**model.constants, HELD_TIME: 0.0})


def _still(expr: Expr) -> Expr:
    match expr:
        case Noise():
            return ZERO
        case Ref() | Number():
            return Ref(HELD_TIME) if expr == TIME else expr
    return replace(expr, args=tuple(map(_still, expr.args)))


def samples(model: Model) -> dict[str, tuple[str, Expr]]:
    """The memory and the input of each SAMPLE, which is a signal that is either of the two."""
    found = {}
    for name in model.names(Kind.SIGNAL, hidden=True):
        match model.variables[name].equation:
            case Call("switch", (Ref(memory), fresh, _)) if memory not in names_read(fresh):
                if model.variables[memory].equation == Ref(name):
                    found[name] = memory, fresh
    return found


@lru_cache(maxsize=8)
def unsampled(model: Model) -> Model:
    """Each SAMPLE passes its input straight on, as it does in effect once all is at rest."""
    passing = {
        name: replace(model.variables[name], kind=Kind.AUXILIARY, equation=fresh)
        for name, (_, fresh) in samples(model).items()
    }
    return replace(model, variables={**model.variables, **passing}) if passing else model
