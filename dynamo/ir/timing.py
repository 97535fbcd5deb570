"""The half-DT rule: an event lands on the step nearest to its time, and on the later of two that are as near."""

from dynamo.ir.expressions import DT, TIME, ZERO, Call, Chain, Expr, call, chain

#: As a share of DT. Times that differ by less are equal, so that rounding never decides a tie.
TIE = 1e-9
#: As a share of DT. A step takes the events that come less than this after it.
REACH = 0.5 - TIE


def is_due(time: float, now: float, dt: float) -> bool:
    """The rule in numbers. It rounds just as `when_due` does."""
    return now + dt / 2 > time + TIE * dt


def when_due(time: Expr, then: Expr, before: Expr = ZERO) -> Expr:
    """The rule as an expression."""
    deadline = chain("+", time, chain("*", TIE, DT))
    return call("clip", before, then, deadline, chain("+", TIME, chain("/", DT, 2)))


def due_time(expr: Expr) -> Expr | None:
    """The time of the event, if the expression came from `when_due`."""
    match expr:
        case Call("clip", (before, then, Chain("+", (time, _)), _)) if expr == when_due(time, then, before):
            return time
    return None


def is_event(expr: Expr) -> bool:
    return due_time(expr) is not None
