"""A level's equation read as flows: (next value - level) / DT, with DT cancelled where it can be."""

from typing import NamedTuple

from dynamo.ir.expressions import DT, ONE, ZERO, Call, Chain, Expr, Ref, chain, negative
from dynamo.ir.model import FlatModel, Kind


class Flow(NamedTuple):
    sign: str
    rate: Expr


def flows(level: str, equation: Expr) -> list[Flow] | None:
    """What enters and leaves per unit of TIME, if the equation is the level plus something."""
    terms = _terms(equation)
    if Flow("+", Ref(level)) not in terms:
        return None
    terms.remove(Flow("+", Ref(level)))
    return [flow for sign, term in terms for flow in _terms(_per_dt(term), sign)]


def net_flow(level: str, equation: Expr) -> Expr:
    """The level's derivative with respect to TIME."""
    found = flows(level, equation)
    if found is None:
        return chain("/", chain("-", equation, Ref(level)), DT)
    if not found:
        return ZERO
    first = found[0].rate if found[0].sign == "+" else negative(found[0].rate)
    return chain("".join(sign for sign, _ in found[1:]), first, *(rate for _, rate in found[1:]))


def is_difference_model(model: FlatModel) -> bool:
    """Whether most of its levels are no sums of flows, but simply take a value from the step before."""
    levels = [model.variables[name] for name in model.names(Kind.LEVEL, hidden=True)]
    return 2 * sum("DT" not in level.reads and level.reads != [level.name] for level in levels) > len(levels)


def _terms(expr: Expr, sign: str = "+") -> list[Flow]:
    opposite = "-" if sign == "+" else "+"
    match expr:
        case Chain() if expr.is_sum:
            return [t for op, arg in expr.items() for t in _terms(arg, sign if op == "+" else opposite)]
        case Call("neg", (arg,)):
            return _terms(arg, opposite)
    return [Flow(sign, expr)]


def _per_dt(term: Expr) -> Expr:
    return _without_dt(term) or chain("/", term, DT)


def _without_dt(term: Expr) -> Expr | None:
    if term == DT:
        return ONE
    if isinstance(term, Chain) and not term.is_sum:
        factors = list(term.items())
        for index, (operator, factor) in enumerate(factors):
            if operator == "*" and (rest := _without_dt(factor)):
                factors[index : index + 1] = [] if rest == ONE else [("*", rest)]
                if factors[0][0] == "/":
                    factors.insert(0, ("*", ONE))
                return chain("".join(op for op, _ in factors[1:]), *(arg for _, arg in factors))
    return None
