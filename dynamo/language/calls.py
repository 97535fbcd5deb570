"""Calls of built-ins and macros."""

import zlib
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from dynamo.ir.diagnostics import DynamoError, Log
from dynamo.ir.expressions import ONE, ZERO, Expr, Noise, Number, Ref, substitute
from dynamo.ir.model import Caution
from dynamo.language.expansion import Expander, Scope
from dynamo.language.functions import BUILTINS, first_shift, shifted
from dynamo.language.macros import Macro, library
from dynamo.language.scalars import Use
from dynamo.language.syntax import Equation, Name, Node, Star, Statement


class Caller(Expander):
    """An expander that can also write out calls."""

    def __init__(
        self, statements: Sequence[Statement], macros: Mapping[str, Macro], log: Log, dynastat: bool
    ) -> None:
        super().__init__(statements, macros, log)
        self.dynastat = dynastat
        self.called: set[str] = set()
        self.noises: Counter[str] = Counter()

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
                site = CallSite(
                    self, node, scope, node.text, scope.owner, len(args), scope.card.form, self.dynastat
                )
                return builtin.lower(site)
        else:
            self.log.error(scope.at(node), self._unknown(node.text))
            return self._still_checked(args, scope)
        usage = " or ".join(f"{node.text}({form})" for form in forms)
        given = f"{len(args)} argument{'s' * (len(args) != 1)}"
        self.log.error(scope.at(node), f"{node.text} is given {given}; write {usage}")
        return self._still_checked(args, scope)

    def _unknown(self, name: str) -> str:
        if name.startswith("BOX"):
            return "BOXLIN and BOXCYC stand alone on a B card, and BOXLOAD on the train's N card"
        if name in self.defined or name == "DT":
            return f"{name} is not a function or an array; for a product write {name}*(...)"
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
        name = scope.names.get(node.text, node.text)
        return name if name in self.arrays.elements else None

    def output(self, node: Node, scope: Scope) -> str:
        if not isinstance(node, Name):
            raise DynamoError("the call defines this argument, so it must be a name", scope.at(node))
        name = scope.names.get(node.text, node.text)
        if node.args is None:
            return name
        index = tuple(self.arrays.integer(arg, scope.card, scope.indices) for arg in node.args)
        return self.arrays.element(name, index, scope.at(node))

    def _call_macro(self, macro: Macro, node: Name, scope: Scope, wants_result: bool) -> Expr:
        self.called.add(macro.name)
        if wants_result and macro.name not in macro.defined and not self.log.failed:
            message = (
                f"the macro {macro.name} has no equation for its own name, so no result; use an EXPND card"
            )
            raise DynamoError(message, scope.at(node))
        names: dict[str, str] = {}
        arguments: dict[str, Expr] = {}
        for parameter, arg in zip(macro.parameters, node.args or ()):
            place = scope.at(arg)
            if parameter in macro.outputs:
                value: Expr = Use(self.output(arg, scope), place)
            elif (array := self.array_named(arg, scope)) and isinstance(arg, Name):
                value = Use(self._slice(array, arg, scope) if arg.args else array, place)
            elif not isinstance(value := self.expression(arg, scope), Number | Use):
                value = self.hide(scope, "A", value, place, f"argument {parameter} of {macro.name}")
            arguments[parameter] = value
            if isinstance(value, Use):
                names[parameter] = value.name
        inner = Scope(macro.card, "", scope.owner, {}, names, arguments, in_macro=True, initial=scope.initial)
        result = self.instantiate(macro, inner, inline=False)
        return Use(result.name, scope.at(node)) if isinstance(result, Ref) else result

    def _slice(self, array: str, node: Name, scope: Scope) -> str:
        """A name by which a macro's body can read part of an array."""
        name = self.hidden_name(scope.owner)
        vector = self.arrays.vector(array, node, scope.card, scope.indices)
        self.arrays.elements[name] = {(index,): element for index, element in vector.items()}
        return name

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
        scope = scope._replace(
            names={**scope.names, **{name: self.hidden_name(scope.owner) for name in private}}
        )
        for statement in self.declare(body, scope.names):
            self.write(statement, scope)
        if formula:
            return self.expression(formula.right, scope._replace(card=formula.card, type="A"))
        return Ref(scope.names[macro.name]) if macro.name in scope.names else ZERO


@dataclass
class CallSite:
    """What `functions.Site` describes."""

    caller: Caller
    node: Name
    scope: Scope
    name: str
    owner: str
    count: int
    form: int | None
    dynastat: bool

    def _arg(self, i: int) -> Node:
        return (self.node.args or ())[i]

    def value(self, i: int) -> Expr:
        return self.caller.expression(self._arg(i), self.scope)

    def present(self, i: int) -> Expr:
        value = self.value(i)
        return Use(value.name, value.position) if isinstance(value, Use) else value

    def branch(self, i: int, choose: Callable[[Expr], Expr]) -> Expr:
        cautions = self.caller.result.cautions
        before = len(cautions)
        value = self.value(i)
        cautions[before:] = [caution._replace(excess=choose(caution.excess)) for caution in cautions[before:]]
        return value

    def integer(self, i: int) -> int:
        node = self._arg(i)
        if isinstance(node, Name) and isinstance(number := self.scope.arguments.get(node.text), Number):
            return int(number.value)
        return self.caller.arrays.integer(node, self.scope.card, self.scope.indices)

    def _elements(self, i: int, what: str) -> tuple[str, dict[int, str]]:
        node, caller = self._arg(i), self.caller
        array = caller.array_named(node, self.scope)
        if array and isinstance(node, Name):
            return array, caller.arrays.vector(array, node, self.scope.card, self.scope.indices)
        if isinstance(node, Name) and node.text in caller.result.broken:
            raise DynamoError([])
        if isinstance(node, Name) and node.text not in caller.defined:
            hint = caller.log.suggest(node.text, caller.arrays.elements, f"; {self.name} needs {what} here")
            raise self.refuse(i, f"{node.text} is undefined{hint}")
        raise self.refuse(i, f"{self.name} needs {what} here")

    def vector(self, i: int) -> dict[int, Ref]:
        node = self._arg(i)
        elements = self._elements(i, "an array")[1]
        assert isinstance(node, Name)
        return {index: self.scope.use(name, node) for index, name in elements.items()}

    def table(self, i: int) -> tuple[str, list[str], bool]:
        name, elements = self._elements(i, "a table, given on a T card,")
        entries = list(elements.values())
        if name in self.caller.stepped:
            raise self.refuse(i, f"{name} changes during the run, but a table must be constant")
        second_half = entries[len(entries) // 2 :]
        padded = len(entries) % 2 == 0 and all(self.caller.numbers.get(entry) == 0 for entry in second_half)
        return name, entries, padded

    def output(self, i: int) -> str:
        return self.caller.output(self._arg(i), self.scope)

    def noise(self, distribution: Literal["uniform", "normal"]) -> Expr:
        # Keyed by name, so that moving or adding cards leaves every other series as it was.
        key = f"{self.owner} {'N' if self.scope.initial else ''}"
        self.caller.noises[key] += 1
        return Noise(zlib.crc32(f"{key}{self.caller.noises[key]}".encode()), distribution)

    def given_start(self) -> Expr:
        if self.owner.partition("(")[0] not in self.caller.initialised or self.scope.initial:
            return ZERO
        position = self.scope.at(self.node)
        return self.caller.hide(
            self.scope, "N", Use(self.owner, position), position, f"N value of {self.owner}"
        )

    def library(self, macro: str, *args: Expr | str) -> Expr:
        definition = library(macro)
        bound = dict(zip(definition.parameters, args))
        scope = Scope(
            definition.card,
            owner=self.owner,
            names={name: arg for name, arg in bound.items() if isinstance(arg, str)},
            arguments={name: arg for name, arg in bound.items() if not isinstance(arg, str)},
            in_macro=True,
            call=(self.name, self.scope.at(self.node)),
            initial=self.scope.initial,
        )
        return self.caller.instantiate(definition, scope, inline=True)

    def shift(self, cells: list[Ref], delayed: bool, cyclic: bool) -> Expr:
        result, period = self.caller.result, self.value(1)
        if any(cell.name in result.shifted for cell in cells):
            raise self.refuse(0, "these elements are shifted by another call too; keep one")
        at_start = substitute(first_shift(period, delayed), lambda ref: Ref(ref.name))
        first = self.caller.hide(
            self.scope, "N", at_start, self.scope.at(self.node), "time of the first shift"
        )
        pulse = self.library("PULSE", ONE, ZERO, first, period)
        assert isinstance(pulse, Ref)
        result.shifts[pulse.name] = period
        result.shifted.update(shifted(cells, pulse, cyclic))
        return pulse

    def caution(self, excess: Expr, value: Expr, message: str) -> None:
        if not self.scope.initial:
            self.caller.result.cautions.append(
                Caution(self.owner, self.scope.at(self.node), excess, value, message)
            )

    def refuse(self, i: int, message: str) -> Exception:
        """A fault in an argument; -1 blames the card that gives the table."""
        if i >= 0:
            return DynamoError(message, self.scope.at(self._arg(i)))
        table = self.caller.array_named(self._arg(0), self.scope) or ""
        line = self.scope.at(self.node).line
        place = self.caller.places.get(table, self.scope.at(self.node))
        return DynamoError(f"{message}, for the {self.name} on line {line}", place)
