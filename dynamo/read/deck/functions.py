"""The built-in functions: each one's arguments, and what a call of it is lowered to."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Literal, NamedTuple, Protocol

from dynamo.ir.expressions import (
    DT,
    ON_KNOT,
    ONE,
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
)
from dynamo.ir.settings import misfit
from dynamo.ir.timing import TIE, when_due

Curve = Literal["clamped", "extended", "spline"]
# A share of one step of a table: enough for a step of a third that is written .3333.
_STRETCH = 1e-3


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

    def within(self, taken: Expr) -> "Site":
        """The same call, for a part of it that counts only when `taken` is not 0."""

    def integer(self, i: int) -> int: ...

    def elements(self, i: int, span: range | None = None) -> Iterator[Ref]:
        """Those of an array argument, or a run of them. They are counted now, and made as they are taken."""

    def levels(self, i: int) -> list[Ref]:
        """The elements of an array that can be shifted."""

    def later(self, make: Callable[[], Expr]) -> Expr:
        """An expression that is not made until the whole model is known to be within its limits."""

    def table(self, i: int, curve: Curve) -> Table: ...

    def are_zeros(self, entries: Sequence[str]) -> bool: ...

    def leave_out(self, entries: Sequence[str]) -> None:
        """Note that these entries of a table are mere padding."""

    def output(self, i: int) -> str:
        """The name of a variable that the call defines."""

    def noise(self, distribution: Literal["uniform", "normal"]) -> Expr: ...

    def given_start(self) -> Expr:
        """The N value of the variable whose equation this is, or 0."""

    def library(self, macro: str, *args: Expr | str) -> Expr:
        """A call of a macro in `library.dyn`."""

    def shift(self, cells: list[Ref], delayed: bool, cyclic: bool) -> Expr:
        """Move the cells up one place at the period in the second argument. The result is 1 when they move."""

    def caution(self, excess: Expr, value: Expr, message: str, *, at_start: bool = False) -> None:
        """Warn when a run first has `excess` above 0. With `at_start`, it counts in an N equation too."""

    def warn(self, i: int, message: str) -> None: ...

    def refuse(self, i: int, message: str) -> Exception: ...


class Builtin(NamedTuple):
    #: The parameters, with `|` between the forms that differ in number.
    signature: str
    lower: Callable[[Site], Expr]
    #: How many hidden equations a call brings.
    hidden: int = 0

    @property
    def reads_all(self) -> bool:
        """Whether it reads every element of its first argument."""
        return self.signature == "ARRAY" or self.signature.startswith("TABLE,")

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
        first = site.within(call(function, ONE, ZERO, *test)).value(0)
        second = site.within(call(function, ZERO, ONE, *test)).value(1)
        return call(function, first, second, *test)

    return Builtin(signature, lower)


def _lookup(curve: Curve, warns: bool = False) -> Builtin:
    def lower(site: Site) -> Expr:
        table = site.table(0, curve)
        args = tuple(site.value(i) for i in range(1, 5))
        half, odd = divmod(len(table.entries), 2)
        # The tables of TABPL used to end in as many zeros as values, as work space for the coefficients.
        padding = table.entries[half:] if curve == "spline" and not odd else ()
        halved = replace(table, entries=table.entries[:half]) if padding and site.are_zeros(padding) else None
        match args:
            case (_, Number(low), Number(high), Number(step)):
                needed = _entries_needed(site, table, low, high, step)
                if halved and needed != len(table.entries):
                    site.leave_out(padding)
                    table = halved
                if needed != len(table.entries):
                    problem = misfit(needed, len(table.entries))
                    raise site.refuse(-1, f"the table {table.name} does not fit its range: {problem}")
                return _read(site, table, args, warns)
        _, bottom, top, stride = args
        steps = chain("/", chain("-", top, bottom), stride)
        nearest = call("floor", chain("+", steps, 0.5))
        stretch = chain("-", call("abs", chain("-", steps, nearest)), _STRETCH)
        site.caution(stretch, steps, _stretched(table, "{value}"), at_start=True)
        if not halved:
            return _read(site, table, args, warns)
        # Constants give the range, and may be set, so only the run can tell how much of the table is meant.
        misses = total([call("abs", x) for x in (chain("-", nearest, half - 1), *map(Ref, padding))])
        short = _read(site.within(call("switch", ONE, ZERO, misses)), halved, args, warns)
        return call("switch", short, _read(site.within(misses), table, args, warns), misses)

    return Builtin("TABLE,X,LOW,HIGH,STEP", lower)


def _entries_needed(site: Site, table: Table, low: float, high: float, step: float) -> int:
    if not (step and 0 <= (steps := (high - low) / step) < math.inf):
        raise site.refuse(4, "this step does not lead from the table's low end to its high end")
    nearest = math.floor(steps + 0.5)
    if abs(steps - nearest) > _STRETCH:
        site.warn(4, _stretched(table, f"{steps:.6g}"))
    return nearest + 1


def _stretched(table: Table, steps: str) -> str:
    return (
        f"the range of the table {table.name} is {steps} steps, which is no whole number, "
        "so its last value does not lie at the high end; correct the step or the range"
    )


def _read(site: Site, table: Table, args: tuple[Expr, ...], warns: bool) -> Expr:
    if warns:
        x, low, _, step = args
        position = chain("/", chain("-", x, low), step)
        middle = (len(table.entries) - 1) / 2
        excess = chain("-", call("abs", chain("-", position, middle)), middle + ON_KNOT)
        message = f"{site.owner} reads the table {table.name} at {{value}}, outside its range, and gets the end value"
        site.caution(excess, x, f"{message}; extend the table, or use TABHL if that is meant", at_start=True)
    return Lookup(table, args)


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
    height = site.within(when_due(time, ONE)).value(0)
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


def _span(site: Site) -> range:
    first, last = site.integer(1), site.integer(2)
    # An empty run is usual at the edge of an array equation, but nowhere else.
    if last < first - 1 and "(" not in site.owner:
        site.warn(1, f"elements {first} to {last} are none at all; put the lower limit first")
    return range(first, last + 1)


def _inner_product(site: Site, *vectors: Iterator[Ref]) -> Expr:
    return site.later(lambda: total([product(list(factors)) for factors in zip(*vectors)]))


def _product_of_run(site: Site) -> Expr:
    factors = site.elements(0, _span(site))
    return site.later(lambda: product(list(factors)))


def _scalar_product(site: Site) -> Expr:
    span, other = _span(site), site.integer(4)
    matching = range(other, other + span.stop - span.start)
    return _inner_product(site, site.elements(0, span), site.elements(3, matching))


def _train_sum(site: Site) -> Expr:
    cars = range(1, site.integer(0) + 1)
    return _inner_product(site, *(site.elements(i, cars) for i in range(1, site.count)))


def _shift(cyclic: bool) -> Builtin:
    def lower(site: Site) -> Expr:
        cells = site.levels(0)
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
    "SUM": Builtin("ARRAY", lambda site: _inner_product(site, site.elements(0))),
    "SUMV": Builtin("ARRAY,FIRST,LAST", lambda site: _inner_product(site, site.elements(0, _span(site)))),
    "PRDV": Builtin("ARRAY,FIRST,LAST", _product_of_run),
    "SCLPRD": Builtin("ARRAY,FIRST,LAST,OTHER,FIRST", _scalar_product),
    "SUM1": Builtin("N,P", _train_sum),
    "SUM2": Builtin("N,P,Q", _train_sum),
    "SUM3": Builtin("N,P,Q,R", _train_sum),
    "SHIFTL": _shift(cyclic=False),
    "SHIFTC": _shift(cyclic=True),
}
