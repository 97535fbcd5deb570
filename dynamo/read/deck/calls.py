"""Calls of built-ins and macros."""

import zlib
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Literal

from dynamo.ir.diagnostics import DynamoError, Log, Position, counted
from dynamo.ir.expressions import (
    ONE,
    TIME,
    ZERO,
    Expr,
    Noise,
    Number,
    Ref,
    Table,
    call,
    chain,
    names_read,
    product,
    substitute,
)
from dynamo.ir.model import Caution
from dynamo.read.deck.arrays import Row
from dynamo.read.deck.declarations import Declarations
from dynamo.read.deck.expansion import Expander
from dynamo.read.deck.foreign import function_advice
from dynamo.read.deck.functions import BUILTINS, Interpolation, contents_after_shift, not_positive, pulse
from dynamo.read.deck.macros import Macro, library
from dynamo.read.deck.scalars import WrittenRef
from dynamo.read.deck.scope import Binding, LibraryCall, Scope
from dynamo.read.deck.syntax import Equation, Name, Node, Star


class CallExpander(Expander):
    """An expander that can also write out calls."""

    def __init__(
        self, declared: Declarations, macros: Mapping[str, Macro], log: Log, *, dynastat: bool
    ) -> None:
        super().__init__(declared, macros, log)
        self.dynastat = dynastat
        #: The names of the macros that have been called.
        self.called: set[str] = set()
        #: How many random numbers each equation draws so far.
        self.draws: Counter[str] = Counter()
        #: The entries of each table that has been looked up, by the identity of its row.
        self.tables: dict[int, tuple[str, ...]] = {}

    def expand_call(self, node: Name, scope: Scope, *, wants_result: bool = True) -> Expr:
        args = node.args or ()
        macro = None if scope.library_call else self.macros.get(node.text)
        builtin = BUILTINS.get(node.text)
        if macro:
            if len(args) == len(macro.parameters):
                return self._call_macro(macro, node, scope, wants_result)
            problem = _wrong_count(node, [",".join(macro.parameters)])
        elif builtin:
            if len(args) in builtin.counts:
                return builtin.lower(CallSite(self, node, scope))
            problem = _wrong_count(node, builtin.forms)
        else:
            problem = self._no_such_function(node.text, scope)
        self.log.error(scope.at(node), problem)
        # The arguments of a faulty call may have faults of their own, which one pass should find.
        for arg in args:
            if not isinstance(arg, Star) and not self.array_named(arg, scope):
                self.expansion.mentions.append(self.expression(arg, scope))
        return ZERO

    def _no_such_function(self, name: str, scope: Scope) -> str:
        if name.startswith("BOX"):
            return "BOXLIN and BOXCYC stand alone on a B card, and BOXLOAD on the train's N card"
        if name in scope.bindings or self.declared.is_defined(name):
            return f"{name} is not a function or an array; for a product write {name}*(...)"
        if advice := function_advice(name):
            return f"{name} is another tool's function; in DYNAMO, {advice}"
        hint = self.log.suggest(name, self.declared.visible([*BUILTINS, *self.macros, *self.arrays.elements]))
        return f"{name} is undefined: there is no such function or array{hint}"

    def array_named(self, node: Node, scope: Scope) -> str | None:
        """The array of which an argument is the whole or a slice, and not just one element."""
        if not isinstance(node, Name) or (node.args and not any(isinstance(arg, Star) for arg in node.args)):
            return None
        name = scope.name(node)
        return name if name in self.arrays else None

    def defined_argument(self, node: Node, scope: Scope) -> str:
        """The global name of an argument that its call defines."""
        if not isinstance(node, Name):
            raise DynamoError("the call defines this argument, so it must be a name", scope.at(node))
        return self.declared.scalar(scope.name(node), self.declared.index(node, scope))

    def _call_macro(self, macro: Macro, node: Name, scope: Scope, wants_result: bool) -> Expr:
        self.called.add(macro.name)
        if wants_result and macro.name not in macro.defined:
            problem = f"the macro {macro.name} has no equation for its own name, so no result"
            raise DynamoError(f"{problem}; use an EXPND card", scope.at(node))
        if wants_result and macro.name in macro.arrays:
            problem = f"the result of the macro {macro.name} is one number, so it takes no subscripts"
            raise DynamoError(f"{problem}; let the macro define a parameter as the array", scope.at(node))
        bindings = {
            parameter: self._bind(macro, parameter, arg, scope)
            for parameter, arg in zip(macro.parameters, node.args or ())
        }
        result = self.instantiate(macro, scope._replace(indices={}, bindings=bindings, in_macro=True))
        return WrittenRef(result.name, scope.at(node)) if isinstance(result, Ref) else result

    def _bind(self, macro: Macro, parameter: str, arg: Node, scope: Scope) -> Binding:
        """What a parameter stands for. An argument that is no name or number gets a hidden variable."""
        place = scope.at(arg)
        if parameter in macro.defined:
            return Binding(self.defined_argument(arg, scope), position=place)
        binding = Binding(position=place, as_integer=self.declared.try_integer(arg, scope))
        if isinstance(arg, Name) and (array := self.array_named(arg, scope)):
            if arg.args:
                array = self.arrays.add_slice(array, self.declared.pattern(arg, scope), place)
            return binding._replace(name=array)
        value = self.expression(arg, scope)
        if isinstance(value, Number):
            return binding._replace(value=value)
        if not isinstance(value, WrittenRef):
            value = self.add_hidden("A", value, scope, place, f"argument {parameter} of {macro.name}")
        return binding._replace(name=value.name)

    def instantiate(self, macro: Macro, scope: Scope) -> Expr:
        """Write out a copy of the macro's body, and give its result. The scope has its parameters bound."""
        body, private = list(macro.body), list(macro.private)
        formula = _result_formula(macro) if scope.library_call else None
        if formula:
            body.pop()
            private.remove(macro.name)
        own = {name: Binding(self.hidden_name(scope.owner, in_macro=name)) for name in private}
        scope = scope._replace(bindings={**scope.bindings, **own})
        self.declared.note_scalars(body, scope)
        if not scope.library_call:  # the library has only scalars
            body = self.declared.declare(body, scope)
        for statement in body:
            self.write(statement, scope)
        if formula:
            return self.expression(formula.right, scope.on(formula))
        return Ref(scope.bound(macro.name)) if macro.name in macro.defined else ZERO


def _wrong_count(node: Name, forms: Sequence[str]) -> str:
    usage = " or ".join(f"{node.text}({form})" for form in forms)
    return f"{node.text} is given {counted(len(node.args or ()), 'argument')}; write {usage}"


def _result_formula(macro: Macro) -> Equation | None:
    """A last card that gives the result as an auxiliary. The library's is written in the place of the call."""
    last = macro.body[-1]
    if isinstance(last, Equation) and last.type == "A" and last.target.text == macro.name:
        return last
    return None


class CallSite:
    """One call of a built-in. `functions.Site` says what each member does."""

    def __init__(self, expander: CallExpander, node: Name, scope: Scope) -> None:
        self._expander, self._declared = expander, expander.declared
        self._node, self._args, self._scope = node, node.args or (), scope
        self.name = node.text
        self.count = len(self._args)
        self.owner = scope.owner
        self.in_array = scope.owner in expander.arrays.subscripted
        self.form = scope.card.form
        self.dynastat = expander.dynastat

    @property
    def _position(self) -> Position:
        return self._scope.at(self._node)

    def value(self, i: int) -> Expr:
        return self._expander.expression(self._args[i], self._scope)

    def present_value(self, i: int) -> Expr:
        value = self.value(i)
        return WrittenRef(value.name, value.position) if isinstance(value, WrittenRef) else value

    def within(self, taken: Expr) -> "CallSite":
        scope = self._scope._replace(branches=(*self._scope.branches, taken))
        return CallSite(self._expander, self._node, scope)

    def integer(self, i: int) -> int:
        return self._declared.integer(self._args[i], self._scope)

    def defined_argument(self, i: int) -> str:
        return self._expander.defined_argument(self._args[i], self._scope)

    def _row(self, i: int, needed: str) -> tuple[str, Row]:
        """The array that an argument names, and those of its elements that are meant."""
        node, scope, declared = self._args[i], self._scope, self._declared
        needs = f"{self.name} needs {needed} here"
        if not isinstance(node, Name):
            raise self.fault(i, needs)
        name = scope.name(node)
        if self._expander.array_named(node, scope):
            return name, declared.row(name, node, scope)
        if name in declared.broken:
            raise DynamoError([])  # it has been reported
        if node.text in scope.bindings or declared.is_defined(name):
            raise self.fault(i, needs)
        hint = self._expander.log.suggest(name, declared.visible(declared.arrays.elements), f"; {needs}")
        raise self.fault(i, f"{name} is undefined{hint}")

    def elements(self, i: int, span: range | None = None) -> Iterator[Ref]:
        node = self._args[i]
        _, row = self._row(i, "an array")
        assert isinstance(node, Name)
        if span and not (span[0] in row and span[-1] in row):
            extent = f"{min(row)} to {max(row)}"
            raise self.fault(i, f"elements {span[0]} to {span[-1]} are needed, but there are only {extent}")
        gap = self.fault(i, "this array has a gap among the elements that are needed")
        if span and span[-1] - span[0] >= len(row):
            raise gap
        indices = row if span is None else span
        self._expander.count_elements(len(indices), self._scope.at(node))

        def references() -> Iterator[Ref]:
            for index in indices:
                if index not in row:
                    raise gap
                yield self._scope.reference(row[index], node)

        return references()

    def levels(self, i: int) -> list[Ref]:
        cells = list(self.elements(i))
        if self._scope.initial:
            raise self.fault(i, f"{self.name} acts during the run, so it cannot stand in an N equation")
        # As in a boxcar train, an auxiliary may feed the first place.
        for cell in cells[1:] or cells:
            if self._declared.moving.get(cell.name) != "L":
                problem = f"{self.name} moves the contents of levels, but {cell.name} has no L equation"
                raise self.fault(i, f"{problem}; give the array L and N cards")
        return cells

    def later(self, make: Callable[[], Expr]) -> Expr:
        return self._expander.later(make)

    def table(self, i: int, curve: Interpolation) -> Table:
        name, row = self._row(i, "a table, given on a T card,")
        self._expander.count_elements(len(row), self._scope.at(self._args[i]), by_table=True)
        tables = self._expander.tables
        if id(row) not in tables:
            if any(scalar in self._declared.moving for scalar in (name, *row.values())):
                raise self.fault(i, f"{name} changes during the run, but a table must be constant")
            if max(row) - min(row) >= len(row):
                self.warn(i, f"{name} has a gap among its elements, but a table's values are evenly spaced")
            tables[id(row)] = tuple(row.values())
        return Table(name, tables[id(row)], curve)

    def are_zeros(self, entries: Sequence[str]) -> bool:
        return all(self._declared.numbers.get(entry) == 0 for entry in entries)

    def note_padding(self, entries: Sequence[str]) -> None:
        self._expander.expansion.padding.update(entries)

    def noise(self, distribution: Literal["uniform", "normal"]) -> Expr:
        # Keyed by name, so that moving or adding cards leaves every other series as it was.
        equation = f"{self.owner} N" if self._scope.initial else f"{self.owner} "
        draws = self._expander.draws
        draws[equation] += 1
        return Noise(zlib.crc32(f"{equation}{draws[equation]}".encode()), distribution)

    def given_start(self) -> Expr:
        target, position = self._scope.target, self._position
        if target not in self._declared.initialised or self._scope.initial:
            return ZERO
        start = WrittenRef(target, position)
        return self._expander.add_hidden("N", start, self._scope, position, f"N value of {target}")

    def library(self, macro: str, *args: Expr | str) -> Expr:
        definition = library(macro)
        bindings = {
            parameter: Binding(arg) if isinstance(arg, str) else Binding(value=arg)
            for parameter, arg in zip(definition.parameters, args, strict=True)
        }
        scope = Scope(
            definition.card,
            owner=self.owner,
            bindings=bindings,
            in_macro=True,
            library_call=LibraryCall(self.name, self._position),
            initial=self._scope.initial,
        )
        return self._expander.instantiate(definition, scope)

    def shift(self, cells: list[Ref], *, at_start: bool, cyclic: bool) -> Expr:
        expansion, period = self._expander.expansion, self.value(1)
        if any(cell.name in expansion.shifted for cell in cells):
            raise self.fault(0, "these elements are shifted by another call too; keep one")
        # Plain references, since timescripts that suit the call would not suit an N equation.
        time = TIME if at_start else chain("+", TIME, substitute(period, lambda ref: Ref(ref.name)))
        first = self._expander.add_hidden("N", time, self._scope, self._position, "time of the first shift")
        message = f"the {self.name} in {self.owner} has an interval of {{value}}, so it shifts only once"
        self.caution(not_positive(period), period, message)
        moves = pulse(self, height=ONE, width=ZERO, first=first, period=period)
        assert isinstance(moves, Ref)
        expansion.shifts[moves.name] = period
        expansion.shifted.update(contents_after_shift(cells, moves, cyclic=cyclic))
        return moves

    def caution(self, excess: Expr, value: Expr, message: str, *, at_start: bool = False) -> None:
        if self._scope.branches:
            excess = call("switch", ZERO, excess, product(list(self._scope.branches)))
        # A caution sees the values of a step, which are the initial ones only for constants.
        if self._scope.initial and not (at_start and all(map(self._declared.is_fixed, names_read(excess)))):
            return
        self._expander.expansion.cautions.append(Caution(self.owner, self._position, excess, value, message))

    def warn(self, i: int, message: str) -> None:
        self._expander.log.warn(self._scope.at(self._args[i]), message)

    def fault(self, i: int, message: str) -> DynamoError:
        return DynamoError(message, self._scope.at(self._args[i]))

    def table_fault(self, table: Table, message: str) -> DynamoError:
        place = self._declared.places.get(table.name, self._position)
        return DynamoError(f"{message}, for the {self.name} on line {self._position.line}", place)
