"""A level's equation read as flows: (next value - level) / DT, with DT cancelled where it can be."""

from typing import NamedTuple

from dynamo.ir.expressions import DT, ONE, ZERO, Call, Chain, Expr, Ref, chain, names_read, negative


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


def net_flow(level: str, equation: Expr) -> Expr | None:
    """F, if the equation is a way of writing level + DT*F. A difference equation has none."""
    found: list[Flow] = []
    has_level = False
    pending = _terms(equation)[::-1]
    while pending:
        term = pending.pop()
        if rate := _without_dt(term.rate):
            found += _terms(rate, term.sign)
        elif term == Flow("+", Ref(level)) and not has_level:
            has_level = True
        elif parts := _multiplied_out(term):
            pending += reversed(parts)
        else:
            return None
    return _balance(found) if has_level else None


def rate_of_change(level: str, equation: Expr) -> Expr:
    """The change in one step, over DT. Every equation has one."""
    found = flows(level, equation)
    return chain("/", chain("-", equation, Ref(level)), DT) if found is None else _balance(found)


def _balance(found: list[Flow]) -> Expr:
    if not found:
        return ZERO
    first = found[0].rate if found[0].sign == "+" else negative(found[0].rate)
    return chain("".join(sign for sign, _ in found[1:]), first, *(rate for _, rate in found[1:]))


def _terms(expr: Expr, sign: str = "+") -> list[Flow]:
    opposite = "-" if sign == "+" else "+"
    match expr:
        case Chain() if expr.is_sum:
            return [t for op, arg in expr.items() for t in _terms(arg, sign if op == "+" else opposite)]
        case Call("neg", (arg,)):
            return _terms(arg, opposite)
    return [Flow(sign, expr)]


def _multiplied_out(term: Flow) -> list[Flow]:
    """X*(1+DT*R) as X and X*DT*R. It is empty if no factor is a sum with DT in it."""
    factors = list(term.rate.items()) if isinstance(term.rate, Chain) else []
    for index, (operator, factor) in enumerate(factors):
        if operator == "*" and "DT" in names_read(factor):
            parts = _terms(factor, term.sign)
            if len(parts) == 1:
                parts = _multiplied_out(parts[0])
            return [Flow(sign, _with_factor(factors, index, part)) for sign, part in parts]
    return []


def _per_dt(term: Expr) -> Expr:
    return _without_dt(term) or chain("/", term, DT)


def _without_dt(term: Expr) -> Expr | None:
    if term == DT:
        return ONE
    if isinstance(term, Call) and term.function == "neg":
        rest = _without_dt(term.args[0])
        return negative(rest) if rest else None
    if isinstance(term, Chain) and not term.is_sum:
        factors = list(term.items())
        for index, (operator, factor) in enumerate(factors):
            if operator == "*" and (rest := _without_dt(factor)):
                return _with_factor(factors, index, rest)
    return None


def _with_factor(factors: list[tuple[str, Expr]], index: int, new: Expr) -> Expr:
    """The product with one factor replaced. A 1 is left out, unless it is the only numerator."""
    replacement = [] if new == ONE else [("*", new)]
    factors = [*factors[:index], *replacement, *factors[index + 1 :]]
    if factors[0][0] == "/":
        factors.insert(0, ("*", ONE))
    return chain("".join(operator for operator, _ in factors[1:]), *(arg for _, arg in factors))
