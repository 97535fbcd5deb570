"""The built-in functions: each one's arguments, and what a call of it is lowered to."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Literal, NamedTuple, Protocol

from dynamo.ir.diagnostics import DynamoError
from dynamo.ir.expressions import (
    DT,
    ON_KNOT,
    ONE,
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

Interpolation = Literal["clamped", "extended", "spline"]
# A share of one step of a table: enough for a step of a third that is written .3333.
_STRETCH = 1e-3
# On a card with one of these form numbers of 1963, the function starts from the variable's N value.
_STEP_FORM, _RAMP_FORM = 45, 47


class Site(Protocol):
    """One call of a built-in, in one scalar equation. `i` counts its arguments from 0."""

    #: The function, as the modeller called it.
    name: str
    #: How many arguments it has.
    count: int
    #: The variable in whose equation it stands, and whether that is an element of an array.
    owner: str
    in_array: bool
    #: The card's form number.
    form: int | None
    dynastat: bool

    def value(self, i: int) -> Expr:
        """An argument's value."""

    def present_value(self, i: int) -> Expr:
        """The same, except that a plain name's timescript is of no account."""

    def within(self, taken: Expr) -> "Site":
        """The same call, for a part of it that counts only when `taken` is not 0."""

    def integer(self, i: int) -> int:
        """An argument that must be a whole number before the run."""

    def elements(self, i: int, span: range | None = None) -> Iterator[Ref]:
        """Those of an array argument, or a run of them. They are counted now, and made as they are taken."""

    def levels(self, i: int) -> list[Ref]:
        """The elements of an array that can be shifted."""

    def later(self, make: Callable[[], Expr]) -> Expr:
        """An expression that is not made until the whole model is known to be within its limits."""

    def table(self, i: int, curve: Interpolation) -> Table:
        """The table that an argument names."""

    def are_zeros(self, entries: Sequence[str]) -> bool:
        """Whether the deck gives 0 for all these entries of a table."""

    def note_padding(self, entries: Sequence[str]) -> None:
        """Note that these entries of a table are mere padding."""

    def defined_argument(self, i: int) -> str:
        """The name of a variable that the call defines."""

    def noise(self, distribution: Literal["uniform", "normal"]) -> Expr:
        """A new series of random numbers."""

    def given_start(self) -> Expr:
        """The N value of the variable whose equation this is, or 0."""

    def library(self, macro: str, *args: Expr | str) -> Expr:
        """A call of a macro in `library.dyn`."""

    def shift(self, cells: list[Ref], *, at_start: bool, cyclic: bool) -> Expr:
        """Move the cells up one place at the period in the second argument. The result is 1 when they move.

        They first move at the start, or else one period later.
        """

    def caution(self, excess: Expr, value: Expr, message: str, *, at_start: bool = False) -> None:
        """Warn when a run first has `excess` above 0. With `at_start`, it counts in an N equation too."""

    def warn(self, i: int, message: str) -> None:
        """Warn now, at an argument."""

    def fault(self, i: int, message: str) -> DynamoError:
        """An error to raise, at an argument."""

    def table_fault(self, table: Table, message: str) -> DynamoError:
        """An error to raise, at the card that gives a table."""


class Builtin(NamedTuple):
    #: The parameters, with `|` between the forms that differ in number.
    signature: str
    lower: Callable[[Site], Expr]
    #: How many hidden equations a call brings.
    hidden: int = 0
    #: What its first argument is, if it reads every element of that.
    reads_whole: Literal["array", "table"] | None = None

    @property
    def forms(self) -> list[str]:
        return self.signature.split("|")

    @property
    def counts(self) -> list[int]:
        """The numbers of arguments that it takes."""
        return [len(form.split(",")) if form else 0 for form in self.forms]


def _formula(signature: str, formula: Callable[..., Expr]) -> Builtin:
    return Builtin(signature, lambda site: formula(*(site.value(i) for i in range(site.count))))


def _primitive(function: str, signature: str = "X") -> Builtin:
    return _formula(signature, lambda *args: call(function, *args))


def _in_degrees(function: str) -> Builtin:
    return _formula("X", lambda x: call(function, chain("*", x, math.pi / 180)))


def _whole_part(x: Expr) -> Expr:
    """Rounded toward 0."""
    return call("clip", call("floor", x), negative(call("floor", negative(x))), x, ZERO)


def _choice(function: str, signature: str) -> Builtin:
    """It gives one of its first two arguments, and a caution in either counts only when that one is taken."""

    def lower(site: Site) -> Expr:
        test = [site.value(i) for i in range(2, site.count)]
        first = site.within(call(function, ONE, ZERO, *test)).value(0)
        second = site.within(call(function, ZERO, ONE, *test)).value(1)
        return call(function, first, second, *test)

    return Builtin(signature, lower)


def _lookup(curve: Interpolation, *, warns_outside: bool = False) -> Builtin:
    def lower(site: Site) -> Expr:
        table = site.table(0, curve)
        args = tuple(site.value(i) for i in range(1, site.count))
        match args:
            case (_, Number(low), Number(high), Number(step)):
                table = _fitted(site, table, _entries_needed(site, table, low, high, step))
                return _read(site, table, args, warns_outside)
        return _read_in_settable_range(site, table, args, warns_outside)

    return Builtin("TABLE,X,LOW,HIGH,STEP", lower, reads_whole="table")


def _padding(site: Site, table: Table) -> tuple[str, ...]:
    """The tables of TABPL used to end in as many zeros as values, as work space for the coefficients."""
    half, odd = divmod(len(table.entries), 2)
    if table.curve == "spline" and not odd and site.are_zeros(table.entries[half:]):
        return table.entries[half:]
    return ()


def _first_half(table: Table) -> Table:
    return replace(table, entries=table.entries[: len(table.entries) // 2])


def _entries_needed(site: Site, table: Table, low: float, high: float, step: float) -> int:
    step_argument = site.count - 1
    steps = (high - low) / step if step else math.inf
    if not 0 <= steps < math.inf:
        raise site.fault(step_argument, "this step does not lead from the table's low end to its high end")
    nearest = math.floor(steps + 0.5)
    if abs(steps - nearest) > _STRETCH:
        site.warn(step_argument, _stretched(table, f"{steps:.6g}"))
    return nearest + 1


def _fitted(site: Site, table: Table, needed: int) -> Table:
    """The table with as many entries as its range needs, if need be without its padding."""
    if needed != len(table.entries) and (padding := _padding(site, table)):
        site.note_padding(padding)
        table = _first_half(table)
    if needed != len(table.entries):
        problem = misfit(needed, len(table.entries))
        raise site.table_fault(table, f"the table {table.name} does not fit its range: {problem}")
    return table


def _read_in_settable_range(site: Site, table: Table, args: tuple[Expr, ...], warns_outside: bool) -> Expr:
    """Names give the range, so only the run can tell whether the table fits, and how much of it is meant."""
    _, low, high, step = args
    steps = chain("/", chain("-", high, low), step)
    nearest = call("floor", chain("+", steps, 0.5))
    stretch = chain("-", call("abs", chain("-", steps, nearest)), _STRETCH)
    site.caution(stretch, steps, _stretched(table, "{value}"), at_start=True)
    padding = _padding(site, table)
    if not padding:
        return _read(site, table, args, warns_outside)
    half = _first_half(table)
    # This is 0 just when the range fits the first half, and the padding is still all zeros.
    misses = total([call("abs", x) for x in (chain("-", nearest, len(half.entries) - 1), *map(Ref, padding))])
    in_half = _read(site.within(call("switch", ONE, ZERO, misses)), half, args, warns_outside)
    in_whole = _read(site.within(misses), table, args, warns_outside)
    return call("switch", in_half, in_whole, misses)


def _stretched(table: Table, steps: str) -> str:
    return (
        f"the range of the table {table.name} is {steps} steps, which is no whole number, "
        "so its last value does not lie at the high end; correct the step or the range"
    )


def _read(site: Site, table: Table, args: tuple[Expr, ...], warns_outside: bool) -> Expr:
    if warns_outside:
        x, low, _, step = args
        position = chain("/", chain("-", x, low), step)
        middle = (len(table.entries) - 1) / 2
        excess = chain("-", call("abs", chain("-", position, middle)), middle + ON_KNOT)
        message = (
            f"{site.owner} reads the table {table.name} at {{value}}, outside its range, and gets the end value; "
            "extend the table, or use TABHL if that is meant"
        )
        site.caution(excess, x, message, at_start=True)
    return Lookup(table, args)


def _delay(macro: str, *, stages: int, signature: str = "IN,DELAY") -> Builtin:
    def lower(site: Site) -> Expr:
        input_, delay = site.present_value(0), site.value(1)
        # Each stage holds its share of the delay, and Euler's method overshoots if DT is longer than that.
        excess = chain("-", chain("*", DT, stages * (1 - TIE)), delay)
        bound = {1: "the delay", 3: "a third of the delay"}[stages]
        problem = f"DT={{dt}} is too long for the delay of {{value}} in {site.owner}, which such steps cannot follow"
        site.caution(excess, delay, f"{problem}; make DT less than {bound}")
        contents = [site.defined_argument(i) for i in range(2, site.count)]
        return site.library(macro, input_, delay, *contents)

    return Builtin(signature, lower, hidden=stages)


def _step(site: Site) -> Expr:
    time = site.value(1)
    height = site.within(when_due(time, ONE)).value(0)
    before = site.given_start() if site.form == _STEP_FORM else ZERO
    return when_due(time, height, before)


def _ramp(site: Site) -> Expr:
    ramp = site.library("RAMP", site.value(0), site.value(1))
    return chain("+", site.given_start(), ramp) if site.form == _RAMP_FORM else ramp


def _pulse(site: Site) -> Expr:
    args = [site.value(i) for i in range(site.count)]
    if site.count == 3:
        args.insert(1, ZERO)  # without a width, it lasts one step
    height, width, first, period = args
    problem = f"the PULSE in {site.owner} has an interval of {{value}}, so it fires only once"
    site.caution(not_positive(period), period, f"{problem}; give it a long one")
    return pulse(site, height=height, width=width, first=first, period=period)


def pulse(site: Site, *, height: Expr, width: Expr, first: Expr, period: Expr) -> Expr:
    return site.library("PULSE", height, width, first, period, Number(TIE))


def not_positive(value: Expr) -> Expr:
    """1 if the value is 0 or less, and otherwise 0."""
    return call("clip", ONE, ZERO, ZERO, value)


def _sample(site: Site) -> Expr:
    first = site.value(2) if site.count == 3 else site.given_start()
    return site.library("SAMPLE", site.value(0), site.value(1), first)


def _noise(site: Site) -> Expr:
    if not (site.dynastat and site.count):
        return site.noise("uniform")
    # In DYNASTAT the call only marks where an input enters.
    disturbance = site.value(0)
    return ZERO if isinstance(disturbance, Number) else disturbance


def _normal(site: Site) -> Expr:
    return chain("+", site.value(0), chain("*", site.value(1), site.noise("normal")))


def _span(site: Site) -> range:
    """From the second argument to the third."""
    first, last = site.integer(1), site.integer(2)
    # An empty run is usual at the edge of an array equation, but nowhere else.
    if last < first - 1 and not site.in_array:
        site.warn(1, f"elements {first} to {last} are none at all; put the lower limit first")
    return range(first, last + 1)


def _sum_of_products(site: Site, *rows: Iterator[Ref]) -> Expr:
    return site.later(lambda: total([product(list(factors)) for factors in zip(*rows)]))


def _sum_of_all(site: Site) -> Expr:
    return _sum_of_products(site, site.elements(0))


def _sum_of_span(site: Site) -> Expr:
    return _sum_of_products(site, site.elements(0, _span(site)))


def _product_of_span(site: Site) -> Expr:
    factors = site.elements(0, _span(site))
    return site.later(lambda: product(list(factors)))


def _scalar_product(site: Site) -> Expr:
    span, other_first = _span(site), site.integer(4)
    other_span = range(other_first, other_first + span.stop - span.start)
    return _sum_of_products(site, site.elements(0, span), site.elements(3, other_span))


def _train_sum(site: Site) -> Expr:
    cars = range(1, site.integer(0) + 1)
    return _sum_of_products(site, *(site.elements(i, cars) for i in range(1, site.count)))


def _shift(*, cyclic: bool) -> Builtin:
    def lower(site: Site) -> Expr:
        cells = site.levels(0)
        return chain("*", site.shift(cells, at_start=False, cyclic=cyclic), cells[-1])

    # A PULSE, and the time of the first shift.
    return Builtin("ARRAY,INTERVAL", lower, hidden=6)


def contents_after_shift(cells: list[Ref], moves: Expr, *, cyclic: bool) -> dict[str, Expr]:
    """What each cell holds, where `moves` is 0 or 1. It is linear in that, so a mean pulse makes sense."""
    contents = [Ref(cell.name) for cell in cells]
    sources = [contents[-1] if cyclic else ZERO, *contents]
    stays = chain("-", ONE, moves)
    return {
        own.name: chain("+", chain("*", stays, own), chain("*", moves, source))
        for own, source in zip(contents, sources)
    }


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
    "TABLE": _lookup("clamped", warns_outside=True),
    "TABXT": _lookup("extended"),
    "TABPL": _lookup("spline", warns_outside=True),
    "STEP": Builtin("HEIGHT,TIME", _step),
    "RAMP": Builtin("SLOPE,TIME", _ramp, hidden=3),
    "PULSE": Builtin("HEIGHT,FIRST,INTERVAL|HEIGHT,WIDTH,FIRST,INTERVAL", _pulse, hidden=5),
    "SAMPLE": Builtin("X,INTERVAL|X,INTERVAL,FIRST", _sample, hidden=3),
    "NOISE": Builtin("|X", _noise),
    "NORMRN": Builtin("MEAN,DEVIATION", _normal),
    **dict.fromkeys(["SMOOTH", "DLINF1"], _delay("SMOOTH", stages=1)),
    "DLINF3": _delay("DLINF3", stages=3),
    "DELAY1": _delay("DELAY1", stages=1),
    "DELAY3": _delay("DELAY3", stages=3),
    **dict.fromkeys(["DELAYP", "DELAY3P"], _delay("DELAYP", stages=3, signature="IN,DELAY,CONTENTS")),
    "SUM": Builtin("ARRAY", _sum_of_all, reads_whole="array"),
    "SUMV": Builtin("ARRAY,FIRST,LAST", _sum_of_span),
    "PRDV": Builtin("ARRAY,FIRST,LAST", _product_of_span),
    "SCLPRD": Builtin("ARRAY,FIRST,LAST,OTHER,FIRST", _scalar_product),
    "SUM1": Builtin("N,P", _train_sum),
    "SUM2": Builtin("N,P,Q", _train_sum),
    "SUM3": Builtin("N,P,Q,R", _train_sum),
    "SHIFTL": _shift(cyclic=False),
    "SHIFTC": _shift(cyclic=True),
}
