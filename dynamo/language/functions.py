"""The built-in functions: each one's arguments, and what a call of it is lowered to."""

import math
from collections.abc import Callable
from typing import Literal, NamedTuple, Protocol

from dynamo.ir.expressions import (
    DT,
    ONE,
    TIE,
    TIME,
    ZERO,
    Expr,
    Lookup,
    Number,
    Ref,
    Table,
    call,
    chain,
    negative,
    product,
    total,
    when_due,
)
from dynamo.ir.settings import misfit


class Site(Protocol):
    """One call of a built-in, in one scalar equation."""

    name: str
    owner: str
    count: int
    form: int | None
    dynastat: bool

    def value(self, i: int) -> Expr:
        """An argument's value."""

    def present(self, i: int) -> Expr:
        """The same, except that a plain name's timescript is of no account."""

    def branch(self, i: int, choose: Callable[[Expr], Expr]) -> Expr:
        """An argument that counts only when `choose` passes it on."""

    def integer(self, i: int) -> int: ...

    def vector(self, i: int) -> dict[int, Ref]:
        """The elements of an array argument, by index."""

    def table(self, i: int) -> tuple[str, list[str], bool]:
        """A table's name and entries, and whether its second half is zeros."""

    def output(self, i: int) -> str:
        """The name of a variable that the call defines."""

    def noise(self, distribution: Literal["uniform", "normal"]) -> Expr: ...

    def given_start(self) -> Expr:
        """The owner's N value, or 0."""

    def library(self, macro: str, *args: Expr | str) -> Expr:
        """A call of a macro in `library.dyn`."""

    def shift(self, cells: list[Ref], delayed: bool, cyclic: bool) -> Expr:
        """Move the cells up one place at the period in the second argument. The result is 1 when they move."""

    def caution(self, excess: Expr, value: Expr, message: str) -> None: ...

    def refuse(self, i: int, message: str) -> Exception: ...


class Builtin(NamedTuple):
    #: The parameters, with `|` between the forms that differ in number.
    signature: str
    lower: Callable[[Site], Expr]
    #: How many hidden equations a call brings.
    hidden: int = 0

    @property
    def counts(self) -> list[int]:
        return [len(form.split(",")) if form else 0 for form in self.signature.split("|")]


def _formula(signature: str, formula: Callable[..., Expr]) -> Builtin:
    return Builtin(signature, lambda site: formula(*(site.value(i) for i in range(site.count))))


def _primitive(function: str, signature: str = "X") -> Builtin:
    return _formula(signature, lambda *args: call(function, *args))


def _in_degrees(function: str) -> Builtin:
    return _formula("X", lambda x: call(function, chain("*", x, math.pi / 180)))


def _whole_part(x: Expr) -> Expr:
    return call("clip", call("floor", x), negative(call("floor", negative(x))), x, ZERO)


def _choice(function: str, signature: str) -> Builtin:
    def lower(site: Site) -> Expr:
        test = [site.value(i) for i in range(2, site.count)]
        first = site.branch(0, lambda x: call(function, x, ZERO, *test))
        return call(function, first, site.branch(1, lambda x: call(function, ZERO, x, *test)), *test)

    return Builtin(signature, lower)


def _lookup(curve: Literal["clamped", "extended", "spline"], warns: bool = False) -> Builtin:
    def lower(site: Site) -> Expr:
        name, entries, padded = site.table(0)
        x, low, high, step = args = tuple(site.value(i) for i in range(1, 5))
        literal = isinstance(low, Number) and isinstance(high, Number) and isinstance(step, Number)
        needed = None
        if literal:
            span, stride = high.value - low.value, step.value  # type: ignore[union-attr]
            if not (stride and 0 <= span / stride < math.inf):
                raise site.refuse(4, "this step does not lead from the table's low end to its high end")
            needed = math.floor(span / stride + 0.5) + 1
        if curve == "spline" and padded and needed != len(entries):
            entries = entries[: len(entries) // 2]  # the zeros were work space for the coefficients
        if needed not in (None, len(entries)):
            raise site.refuse(
                -1, f"the table {name} does not fit its range: {misfit(needed or 0, len(entries))}"
            )
        if warns:
            position = chain("/", chain("-", x, low), step)
            middle = (len(entries) - 1) / 2
            excess = chain("-", call("abs", chain("-", position, middle)), middle + TIE)
            message = (
                f"{site.owner} reads the table {name} at {{value}}, outside its range, and gets the end value"
            )
            site.caution(excess, x, f"{message}; extend the table, or use TABHL if that is meant")
        return Lookup(Table(name, tuple(entries), curve), args)

    return Builtin("TABLE,X,LOW,HIGH,STEP", lower)


def _delay(macro: str, stages: int, signature: str = "IN,DELAY") -> Builtin:
    def lower(site: Site) -> Expr:
        input_, delay = site.present(0), site.value(1)
        bound = "the delay" if stages == 1 else "a third of the delay"
        site.caution(
            chain("-", chain("*", DT, stages * (1 - TIE)), delay),
            delay,
            f"DT={{dt}} is too long for the delay of {{value}} in {site.owner}, which will overshoot; "
            f"make DT less than {bound}",
        )
        return site.library(macro, input_, delay, *(site.output(i) for i in range(2, site.count)))

    return Builtin(signature, lower, stages)


def _step(site: Site) -> Expr:
    time = site.value(1)
    height = site.branch(0, lambda x: when_due(time, x))
    return when_due(time, height, site.given_start() if site.form == 45 else ZERO)


def _ramp(site: Site) -> Expr:
    ramp = site.library("RAMP", site.value(0), site.value(1))
    return chain("+", site.given_start(), ramp) if site.form == 47 else ramp


def _pulse(site: Site) -> Expr:
    height, *width, first, period = (site.value(i) for i in range(site.count))
    message = (
        f"the PULSE in {site.owner} has an interval of {{value}}, so it fires only once; give it a long one"
    )
    site.caution(call("clip", ONE, ZERO, ZERO, period), period, message)
    return site.library("PULSE", height, *(width or [ZERO]), first, period)


def _sample(site: Site) -> Expr:
    first = site.value(2) if site.count == 3 else site.given_start()
    return site.library("SAMPLE", site.value(0), site.value(1), first)


def _noise(site: Site) -> Expr:
    if site.dynastat and site.count:
        return ZERO if isinstance(disturbance := site.value(0), Number) else disturbance
    return site.noise("uniform")


def _normal(site: Site) -> Expr:
    return chain("+", site.value(0), chain("*", site.value(1), site.noise("normal")))


def _run(site: Site, i: int, first: int, count: int) -> list[Expr]:
    vector = site.vector(i)
    if count > 0 and not (first in vector and first + count - 1 in vector and count <= len(vector)):
        extent = f"{min(vector)} to {max(vector)}"
        raise site.refuse(
            i, f"elements {first} to {first + count - 1} are needed, but there are only {extent}"
        )
    if any(index not in vector for index in range(first, first + count)):
        raise site.refuse(i, "this array has a gap among the elements that are needed")
    return [vector[index] for index in range(first, first + count)]


def _slice(site: Site) -> list[Expr]:
    return _run(site, 0, site.integer(1), site.integer(2) - site.integer(1) + 1)


def _inner_product(*vectors: list[Expr]) -> Expr:
    return total([product(list(factors)) for factors in zip(*vectors)])


def _scalar_product(site: Site) -> Expr:
    first = _slice(site)
    return _inner_product(first, _run(site, 3, site.integer(4), len(first)))


def _train_sum(site: Site) -> Expr:
    return _inner_product(*(_run(site, i, 1, site.integer(0)) for i in range(1, site.count)))


def _shift(cyclic: bool) -> Builtin:
    def lower(site: Site) -> Expr:
        cells = list(site.vector(0).values())
        return chain("*", site.shift(cells, delayed=True, cyclic=cyclic), cells[-1])

    return Builtin("ARRAY,INTERVAL", lower, 6)


def shifted(cells: list[Ref], pulse: Expr, cyclic: bool) -> dict[str, Expr]:
    """What each cell holds after a pulse of 0 or 1. It is linear in the pulse, so a mean pulse makes sense."""
    before = [cells[-1] if cyclic else ZERO, *cells]
    kept = chain("-", ONE, pulse)
    return {
        cell.name: chain("+", chain("*", kept, Ref(cell.name)), chain("*", pulse, _plain(source)))
        for cell, source in zip(cells, before)
    }


def _plain(expr: Expr) -> Expr:
    return Ref(expr.name) if isinstance(expr, Ref) else expr


def first_shift(period: Expr, delayed: bool) -> Expr:
    return chain("+", TIME, period) if delayed else TIME


BUILTINS = {
    "EXP": _primitive("exp"),
    **dict.fromkeys(["LOGN", "LN", "LOG"], _primitive("log")),
    "LOG2": _formula("X", lambda x: chain("/", call("log", x), math.log(2))),
    "LOG10": _formula("X", lambda x: chain("/", call("log", x), math.log(10))),
    "SQRT": _primitive("sqrt"),
    "POWER": _primitive("pow", "X,Y"),
    "SIN": _primitive("sin"),
    "COS": _primitive("cos"),
    "TAN": _primitive("tan"),
    "ARCTAN": _primitive("atan"),
    "SIND": _in_degrees("sin"),
    "COSD": _in_degrees("cos"),
    "TAND": _in_degrees("tan"),
    "ARCTAND": _formula("X", lambda x: chain("*", call("atan", x), 180 / math.pi)),
    "ABS": _primitive("abs"),
    "FLOOR": _formula("X", _whole_part),
    "FRAC": _formula("X", lambda x: chain("-", x, _whole_part(x))),
    "MIN": _primitive("min", "P,Q"),
    "MAX": _primitive("max", "P,Q"),
    **dict.fromkeys(["CLIP", "FIFGE"], _choice("clip", "P,Q,R,S")),
    **dict.fromkeys(["SWITCH", "FIFZE"], _choice("switch", "P,Q,R")),
    "TABHL": _lookup("clamped"),
    "TABLE": _lookup("clamped", warns=True),
    "TABXT": _lookup("extended"),
    "TABPL": _lookup("spline", warns=True),
    "STEP": Builtin("HEIGHT,TIME", _step),
    "RAMP": Builtin("SLOPE,TIME", _ramp, 3),
    "PULSE": Builtin("HEIGHT,FIRST,INTERVAL|HEIGHT,WIDTH,FIRST,INTERVAL", _pulse, 5),
    "SAMPLE": Builtin("X,INTERVAL|X,INTERVAL,FIRST", _sample, 3),
    "NOISE": Builtin("|X", _noise),
    "NORMRN": Builtin("MEAN,DEVIATION", _normal),
    **dict.fromkeys(["SMOOTH", "DLINF1"], _delay("SMOOTH", 1)),
    "DLINF3": _delay("DLINF3", 3),
    "DELAY1": _delay("DELAY1", 1),
    "DELAY3": _delay("DELAY3", 3),
    **dict.fromkeys(["DELAYP", "DELAY3P"], _delay("DELAYP", 3, "IN,DELAY,CONTENTS")),
    "SUM": Builtin("ARRAY", lambda site: total(list(site.vector(0).values()))),
    "SUMV": Builtin("ARRAY,FIRST,LAST", lambda site: total(_slice(site))),
    "PRDV": Builtin("ARRAY,FIRST,LAST", lambda site: product(_slice(site))),
    "SCLPRD": Builtin("ARRAY,FIRST,LAST,OTHER,FIRST", _scalar_product),
    "SUM1": Builtin("N,P", _train_sum),
    "SUM2": Builtin("N,P,Q", _train_sum),
    "SUM3": Builtin("N,P,Q,R", _train_sum),
    "SHIFTL": _shift(cyclic=False),
    "SHIFTC": _shift(cyclic=True),
}
