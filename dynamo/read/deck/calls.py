"""Calls of built-ins and macros."""

import zlib
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from dynamo.ir.diagnostics import DynamoError, Log
from dynamo.ir.expressions import (
    ONE,
    ZERO,
    Expr,
    Noise,
    Number,
    Ref,
    Table,
    call,
    names_read,
    product,
    substitute,
)
from dynamo.ir.model import Caution
from dynamo.read.deck.arrays import Vector
from dynamo.read.deck.declarations import Declarations
from dynamo.read.deck.expansion import Expander
from dynamo.read.deck.foreign import FUNCTIONS
from dynamo.read.deck.functions import BUILTINS, Curve, first_shift, shifted
from dynamo.read.deck.macros import Macro, library
from dynamo.read.deck.scalars import WrittenRef
from dynamo.read.deck.scope import Binding, Scope
from dynamo.read.deck.syntax import Equation, Name, Node, Star


class CallExpander(Expander):
    """An expander that can also write out calls."""

    def __init__(self, declared: Declarations, macros: Mapping[str, Macro], log: Log, dynastat: bool) -> None:
        super().__init__(declared, macros, log)
        self.dynastat = dynastat
        self.called: set[str] = set()
        self.noises: Counter[str] = Counter()
        #: The entries of each table that has been looked up, by the identity of its vector.
        self.tables: dict[int, tuple[str, ...]] = {}

    def call(self, node: Name, scope: Scope, wants_result: bool = True) -> Expr:
        args = node.args or ()
        macro = None if scope.call else self.macros.get(node.text)
        builtin = BUILTINS.get(node.text)
        if macro:
            forms = [",".join(macro.parameters)]
            if len(args) == len(macro.parameters):
                return self._call_macro(macro, node, scope, wants_result)
        elif builtin:
            forms = builtin.signature.split("|")
            if len(args) in builtin.counts:
                return builtin.lower(CallSite(self, node, scope))
        else:
            self.log.error(scope.at(node), self._unknown(node.text, scope))
            return self._still_checked(args, scope)
        usage = " or ".join(f"{node.text}({form})" for form in forms)
        given = "1 argument" if len(args) == 1 else f"{len(args)} arguments"
        self.log.error(scope.at(node), f"{node.text} is given {given}; write {usage}")
        return self._still_checked(args, scope)

    def _unknown(self, name: str, scope: Scope) -> str:
        if name.startswith("BOX"):
            return "BOXLIN and BOXCYC stand alone on a B card, and BOXLOAD on the train's N card"
        if name in scope.bindings or self.declared.is_defined(name):
            return f"{name} is not a function or an array; for a product write {name}*(...)"
        if advice := FUNCTIONS.get(name.replace("_", "")):
            return f"{name} is another tool's function; in DYNAMO, {advice}"
        hint = self.log.suggest(name, [*BUILTINS, *self.macros, *self.arrays.elements])
        return f"{name} is undefined: there is no such function or array{hint}"

    def _still_checked(self, args: Sequence[Node], scope: Scope) -> Expr:
        """The arguments of a faulty call may have faults of their own, which one pass should find."""
        for arg in args:
            if not isinstance(arg, Star) and not self.array_named(arg, scope):
                self.result.mentions.append(self.expression(arg, scope))
        return ZERO

    def array_named(self, node: Node, scope: Scope) -> str | None:
        if not isinstance(node, Name) or (node.args and not any(isinstance(a, Star) for a in node.args)):
            return None
        name = scope.name(node.text)
        return name if name in self.arrays else None

    def output(self, node: Node, scope: Scope) -> str:
        if not isinstance(node, Name):
            raise DynamoError("the call defines this argument, so it must be a name", scope.at(node))
        return self.declared.scalar(scope.name(node.text), self.declared.index(node, scope))

    def _call_macro(self, macro: Macro, node: Name, scope: Scope, wants_result: bool) -> Expr:
        self.called.add(macro.name)
        if wants_result and macro.name not in macro.defined:
            message = (
                f"the macro {macro.name} has no equation for its own name, so no result; use an EXPND card"
            )
            raise DynamoError(message, scope.at(node))
        if wants_result and macro.name in macro.arrays:
            message = f"the result of the macro {macro.name} is one number, so it takes no subscripts"
            raise DynamoError(f"{message}; let the macro define a parameter as the array", scope.at(node))
        bindings = {
            parameter: self._bind(macro, parameter, arg, scope)
            for parameter, arg in zip(macro.parameters, node.args or ())
        }
        inner = scope._replace(indices={}, bindings=bindings, in_macro=True)
        result = self.instantiate(macro, inner, inline=False)
        return WrittenRef(result.name, scope.at(node)) if isinstance(result, Ref) else result

    def _bind(self, macro: Macro, parameter: str, arg: Node, scope: Scope) -> Binding:
        place = scope.at(arg)
        binding = Binding(position=place, whole=self.declared.whole(arg, scope))
        if parameter in macro.defined:
            return Binding(self.output(arg, scope), position=place)
        if (array := self.array_named(arg, scope)) and isinstance(arg, Name):
            part = self.arrays.slice(array, self.declared.pattern(arg, scope), place) if arg.args else array
            return binding._replace(name=part)
        value = self.expression(arg, scope)
        if isinstance(value, Number):
            return binding._replace(value=value)
        if not isinstance(value, WrittenRef):
            value = self.hide(scope, "A", value, place, f"argument {parameter} of {macro.name}")
        return binding._replace(name=value.name)

    def instantiate(self, macro: Macro, scope: Scope, inline: bool) -> Expr:
        """Write out a copy of the macro's body, and give its result."""
        body, formula = list(macro.body), None
        if (
            inline
            and isinstance(last := body[-1], Equation)
            and (last.type, last.target.text) == ("A", macro.name)
        ):
            formula = last
            body.pop()
        private = [name for name in macro.private if not (formula and name == macro.name)]
        own = {name: Binding(self.hidden_name(scope.owner)) for name in private}
        scope = scope._replace(bindings={**scope.bindings, **own})
        self.declared.note_scalars(body, scope)
        if not scope.call:  # the library has only scalars
            body = self.declared.declare(body, scope)
        for statement in body:
            self.write(statement, scope)
        if formula:
            return self.expression(formula.right, scope.on(formula))
        return Ref(scope.name(macro.name)) if macro.name in macro.defined else ZERO


@dataclass
class CallSite:
    """What `functions.Site` describes."""

    caller: CallExpander
    node: Name
    scope: Scope

    def __post_init__(self) -> None:
        self.name, self.count = self.node.text, len(self.node.args or ())
        self.owner, self.form = self.scope.owner, self.scope.card.form
        self.dynastat = self.caller.dynastat

    def _arg(self, i: int) -> Node:
        return (self.node.args or ())[i]

    def value(self, i: int) -> Expr:
        return self.caller.expression(self._arg(i), self.scope)

    def present(self, i: int) -> Expr:
        value = self.value(i)
        return WrittenRef(value.name, value.position) if isinstance(value, WrittenRef) else value

    def within(self, taken: Expr) -> "CallSite":
        return replace(self, scope=self.scope._replace(branches=(*self.scope.branches, taken)))

    def integer(self, i: int) -> int:
        return self.caller.declared.integer(self._arg(i), self.scope)

    def _vector(self, i: int, what: str) -> tuple[str, Vector]:
        node, caller = self._arg(i), self.caller
        if isinstance(node, Name):
            name = self.scope.name(node.text)
            if caller.array_named(node, self.scope):
                return name, caller.declared.vector(name, node, self.scope)
            if name in caller.declared.broken:
                raise DynamoError([])
            if node.text not in self.scope.bindings and not caller.declared.is_defined(name):
                hint = caller.log.suggest(name, caller.arrays.elements, f"; {self.name} needs {what} here")
                raise self.refuse(i, f"{name} is undefined{hint}")
        raise self.refuse(i, f"{self.name} needs {what} here")

    def elements(self, i: int, span: range | None = None) -> Iterator[Ref]:
        node, vector = self._arg(i), self._vector(i, "an array")[1]
        assert isinstance(node, Name)
        if span and not (span[0] in vector and span[-1] in vector):
            extent = f"{min(vector)} to {max(vector)}"
            raise self.refuse(i, f"elements {span[0]} to {span[-1]} are needed, but there are only {extent}")
        gap = self.refuse(i, "this array has a gap among the elements that are needed")
        if span and span[-1] - span[0] >= len(vector):
            raise gap
        indices = vector if span is None else span
        self.caller.count_elements(len(indices), self.scope.at(node))

        def uses() -> Iterator[Ref]:
            for index in indices:
                if index not in vector:
                    raise gap
                yield self.scope.use(vector[index], node)

        return uses()

    def later(self, make: Callable[[], Expr]) -> Expr:
        return self.caller.later(make)

    def table(self, i: int, curve: Curve) -> Table:
        caller = self.caller
        name, vector = self._vector(i, "a table, given on a T card,")
        caller.count_elements(len(vector), self.scope.at(self._arg(i)), by_table=True)
        if id(vector) not in caller.tables:
            if any(scalar in caller.declared.moving for scalar in (name, *vector.values())):
                raise self.refuse(i, f"{name} changes during the run, but a table must be constant")
            if max(vector) - min(vector) >= len(vector):
                self.warn(i, f"{name} has a gap among its elements, but a table's values are evenly spaced")
            caller.tables[id(vector)] = tuple(vector.values())
        return Table(name, caller.tables[id(vector)], curve)

    def are_zeros(self, entries: Sequence[str]) -> bool:
        return all(self.caller.declared.numbers.get(entry) == 0 for entry in entries)

    def leave_out(self, entries: Sequence[str]) -> None:
        self.caller.result.padding.update(entries)

    def output(self, i: int) -> str:
        return self.caller.output(self._arg(i), self.scope)

    def noise(self, distribution: Literal["uniform", "normal"]) -> Expr:
        # Keyed by name, so that moving or adding cards leaves every other series as it was.
        key = f"{self.owner} {'N' if self.scope.initial else ''}"
        self.caller.noises[key] += 1
        return Noise(zlib.crc32(f"{key}{self.caller.noises[key]}".encode()), distribution)

    def given_start(self) -> Expr:
        target, position = self.scope.target, self.scope.at(self.node)
        if target not in self.caller.declared.initialised or self.scope.initial:
            return ZERO
        return self.caller.hide(
            self.scope, "N", WrittenRef(target, position), position, f"N value of {target}"
        )

    def library(self, macro: str, *args: Expr | str) -> Expr:
        definition = library(macro)
        bindings = {
            parameter: Binding(arg) if isinstance(arg, str) else Binding(value=arg)
            for parameter, arg in zip(definition.parameters, args)
        }
        scope = Scope(
            definition.card,
            owner=self.owner,
            bindings=bindings,
            in_macro=True,
            call=(self.name, self.scope.at(self.node)),
            initial=self.scope.initial,
        )
        return self.caller.instantiate(definition, scope, inline=True)

    def levels(self, i: int) -> list[Ref]:
        cells = list(self.elements(i))
        if self.scope.initial:
            raise self.refuse(i, f"{self.name} acts during the run, so it cannot stand in an N equation")
        # As in a boxcar train, an auxiliary may feed the first place.
        for cell in cells[1:] or cells:
            if self.caller.declared.moving.get(cell.name) != "L":
                message = f"{self.name} moves the contents of levels, but {cell.name} has no L equation"
                raise self.refuse(i, f"{message}; give the array L and N cards")
        return cells

    def shift(self, cells: list[Ref], delayed: bool, cyclic: bool) -> Expr:
        result, period = self.caller.result, self.value(1)
        if any(cell.name in result.shifted for cell in cells):
            raise self.refuse(0, "these elements are shifted by another call too; keep one")
        at_start = substitute(first_shift(period, delayed), lambda ref: Ref(ref.name))
        first = self.caller.hide(
            self.scope, "N", at_start, self.scope.at(self.node), "time of the first shift"
        )
        message = f"the {self.name} in {self.owner} has an interval of {{value}}, so it shifts only once"
        self.caution(call("clip", ONE, ZERO, ZERO, period), period, message)
        pulse = self.library("PULSE", ONE, ZERO, first, period)
        assert isinstance(pulse, Ref)
        result.shifts[pulse.name] = period
        result.shifted.update(shifted(cells, pulse, cyclic))
        return pulse

    def caution(self, excess: Expr, value: Expr, message: str, *, at_start: bool = False) -> None:
        if self.scope.branches:
            excess = call("switch", ZERO, excess, product(list(self.scope.branches)))
        # A caution sees the values of a step, which are the initial ones only for constants.
        if self.scope.initial and not (
            at_start and all(map(self.caller.declared.is_fixed, names_read(excess)))
        ):
            return
        self.caller.result.cautions.append(
            Caution(self.owner, self.scope.at(self.node), excess, value, message)
        )

    def warn(self, i: int, message: str) -> None:
        self.caller.log.warn(self.scope.at(self._arg(i)), message)

    def refuse(self, i: int, message: str) -> Exception:
        """A fault in an argument; -1 blames the card that gives the table."""
        if i >= 0:
            return DynamoError(message, self.scope.at(self._arg(i)))
        table = self.caller.array_named(self._arg(0), self.scope) or ""
        line = self.scope.at(self.node).line
        place = self.caller.declared.places.get(table, self.scope.at(self.node))
        return DynamoError(f"{message}, for the {self.name} on line {line}", place)
