"""A, B, C and D in symbols, for the branches and table segments in force at the operating point."""

import math
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any, Literal, NamedTuple

import sympy

from dynamo.engine.interpreter import evaluate
from dynamo.engine.plan import read_controls
from dynamo.engine.program import start_order
from dynamo.ir import graph
from dynamo.ir.diagnostics import DynamoError, Position, RequestError
from dynamo.ir.expressions import Call, Chain, Expr, Lookup, Noise, Number, Ref, names_read
from dynamo.ir.primitives import CHOICES
from dynamo.linear.derivatives import as_choice, smooth_to_sympy, table_position
from dynamo.linear.point import point_names
from dynamo.linear.statespace import StateSpace
from dynamo.linear.system import variable_of

Terms = Literal["variables", "constants"]

# Sizes in nodes. Factoring is tried on small entries only, and nobody could read a larger one than the last.
_FACTORED, _LARGEST = 150, 500_000


class Matrices(NamedTuple):
    A: Any
    B: Any
    C: Any
    D: Any


def symbolic_matrices(space: StateSpace, terms: Terms) -> Matrices:
    if terms not in ("variables", "constants"):
        raise RequestError(f"terms must be 'variables' or 'constants', not {terms!r}")
    if terms == "constants" and space.point.kind != "start":
        raise RequestError("only the start is a function of the constants alone; use --terms variables here")
    try:
        return _matrices(space, terms)
    except (RecursionError, _TooLong):
        advice = "free fewer levels with --states"
        advice = f"use --terms variables, or {advice}" if terms == "constants" else advice
        message = f"an entry has more than {_LARGEST:,} terms, or is nested too deep to write; {advice}"
        raise DynamoError(message, Position(space.model.file)) from None


def _matrices(space: StateSpace, terms: Terms) -> Matrices:
    system, tidy = space.system, _Tidier()
    rows, columns = [*space.changes, *space.outputs], [*space.states, *space.input_nodes]
    sources: dict[str, list[str]] = {}
    for (source, target), passes in zip(system.network.links, system.passes):
        if passes:
            sources.setdefault(target, []).append(source)
    needed = graph.reach(rows, lambda name: sources.get(name, ()))
    moving = set(columns)
    gains = {}
    for (source, target), gain in system.network.gains.items():
        if source in moving and target in needed and target in sources:
            gains[source, target] = gain
            moving.add(target)
    known = _in_constants(space, list(gains.values()), tidy) if terms == "constants" else {}
    translator = _Translator(space.values, known)
    step = translator.translate(Ref("DT"))
    responses: dict[str, dict[int, Any]] = {
        node: {j: step if system.discrete and node != variable_of(node) else sympy.S.One}
        for j, node in enumerate(columns)
    }
    by_target: dict[str, list[tuple[str, Any]]] = {}
    for (source, target), gain in gains.items():
        by_target.setdefault(target, []).append((source, tidy(translator.translate(gain))))
    for target, links in by_target.items():
        paths = {j: [seed] for j, seed in responses.get(target, {}).items()}
        for source, symbolic_gain in links:
            for j, response in responses[source].items() if symbolic_gain != 0 else ():
                paths.setdefault(j, []).append(symbolic_gain * response)
        responses[target] = {j: tidy.measured(sympy.Add(*summands)) for j, summands in paths.items()}
    whole, n = sympy.zeros(len(rows), len(columns)), len(space.states)
    for i, row in enumerate(rows):
        for j, entry in responses.get(row, {}).items():
            whole[i, j] = tidy(entry)
    return Matrices(whole[:n, :n], whole[:n, n:], whole[n:, :n], whole[n:, n:])


def _in_constants(space: StateSpace, gains: list[Expr], tidy: "_Tidier") -> dict[str, Any]:
    """What the gains read, at the start, in terms of the given constants."""
    model, equations, changes = space.model, space.system.equations, space.point.changes
    order, _ = graph.sort(
        ["DT", *names_read(*gains)], lambda n: names_read(equations[n]) if n in equations else ()
    )
    fixed = set(point_names(model))
    initials = start_order(model, [name for name in order if name in fixed], changes)
    given = {**model.constants, **changes}
    at_start = {name: _number(value) for name, value in changes.items() if name in fixed}
    starting = _Translator(given | read_controls(model, given, {}, list(initials), noise=False), at_start)
    for name, initial in initials.items():
        at_start[name] = tidy(starting.translate(initial))
    # An auxiliary's N value serves only to start others.
    known = {name: expr for name, expr in at_start.items() if name in fixed}
    stepping = _Translator(space.values, known)
    for name in order:
        if name in equations:
            known[name] = tidy(stepping.translate(equations[name]))
    return known


def _number(value: float) -> Any:
    """Exact, if that makes a fraction that a reader would like."""
    exact = Fraction(repr(value))
    simple = exact.denominator <= 100 or abs(exact.numerator) == 1
    return (
        sympy.Rational(exact)
        if simple and max(abs(exact.numerator), exact.denominator) < 1e15
        else sympy.Float(value)
    )


class _Translator(NamedTuple):
    values: Mapping[str, float]
    known: Mapping[str, Any]

    def _value(self, expr: Expr) -> float:
        return float(evaluate(expr, self.values))

    def translate(self, expr: Expr) -> Any:
        match expr:
            case Number(value):
                return _number(value)
            case Ref(name):
                return self.known[name] if name in self.known else sympy.Symbol(name)
            case Noise():
                return sympy.S.Zero
            case Lookup():
                return self._segment(expr)
            case Call(function, (first, second, *test)) if function in CHOICES:
                tested = [self._value(arg) for arg in test]
                taken = tested[0] >= tested[1] if function == "clip" else tested[0] == 0
                return self.translate(first if taken else second)
            case Call("floor"):
                return _number(self._value(expr))
            case Call() if choice := as_choice(expr):
                return self.translate(choice)
        assert isinstance(expr, Chain | Call)
        args = [self.translate(arg) for arg in expr.args]
        if isinstance(expr, Call) and expr.function == "pow" and args[1].is_Rational and abs(args[1]) > 100:
            args[1] = sympy.Float(args[1])  # or SymPy would work out an exact power of any size
        return smooth_to_sympy(expr, args)

    def _segment(self, lookup: Lookup) -> Any:
        """The table's polynomial, expanded about the nearest knot below; on a knot, with the mean slope."""
        position = table_position(lookup)
        here = self._value(position)
        knot = math.floor(here + 1e-9)
        degree = 3 if lookup.table.curve == "spline" else 1
        slopes = [self._value(replace(lookup, order=order)) for order in range(lookup.order, degree + 1)]
        offset = self.translate(position) - knot if any(slopes[1:]) else 0
        terms = []
        for power in range(len(slopes)):
            at_knot = sum(d * (knot - here) ** k / math.factorial(k) for k, d in enumerate(slopes[power:]))
            terms.append(_number(float(f"{at_knot / math.factorial(power):.14g}")) * offset**power)
        return sympy.Add(*terms)


class _TooLong(Exception):
    pass


def _is_quick_to_factor(expr: Any) -> bool:
    """Factoring multiplies out first, which many sums, many symbols or high powers make slow."""
    powers = [abs(power.exp) for power in expr.atoms(sympy.Pow) if power.exp.is_Number]
    return len(expr.atoms(sympy.Add)) <= 8 and len(expr.free_symbols) <= 15 and max(powers, default=0) <= 4


class _Tidier:
    """Gives the shorter of an expression and its factored form."""

    def __init__(self) -> None:
        self._sizes: dict[Any, int] = {}
        self._tidied: dict[Any, Any] = {}

    def _size(self, expr: Any) -> int:
        if expr not in self._sizes:
            self._sizes[expr] = 1 + sum(map(self._size, expr.args))
        return self._sizes[expr]

    def measured(self, expr: Any) -> Any:
        if self._size(expr) > _LARGEST:
            raise _TooLong
        return expr

    def __call__(self, expr: Any) -> Any:
        if self._size(self.measured(expr)) > _FACTORED or not expr.has(sympy.Add) or expr.has(sympy.Float):
            return expr
        if expr not in self._tidied:
            forms = [expr, sympy.factor_terms(expr)]
            if _is_quick_to_factor(expr):
                forms.append(sympy.factor(expr))
            self._tidied[expr] = min(forms, key=self._size)
        return self._tidied[expr]
