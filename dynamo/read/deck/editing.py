"""A deck as it would be retyped, with the cards of later runs in the place of those that they replace.

Each scalar and each element has two slots: its equation or number, and its initial value. A card
takes the slots that it defines from the cards that held them, and leaves those cards all the others.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from dynamo.ir.diagnostics import DynamoError, Log
from dynamo.read.deck.arrays import Index, element_name, matches
from dynamo.read.deck.declarations import Declarations, Defined
from dynamo.read.deck.macros import Macro, written_by
from dynamo.read.deck.scope import GLOBAL
from dynamo.read.deck.sizing import refuse_too_large
from dynamo.read.deck.syntax import Definition, Directive, Given, Layers, Range, Statement

_Role = Literal["value", "start"]
#: The types of card that give a constant, which has no initial value besides.
_CONSTANTS = ("C", "T", "D")
_INITIAL_VALUES = ("N", "I")


class Retyped(NamedTuple):
    statements: list[Statement]
    #: The values that later runs gave to the inputs of D cards, for which a deck has no card.
    inputs: dict[str, float]


@dataclass(eq=False)
class _Placed:
    """A statement, and what later runs have left of it."""

    statement: Statement
    layer: int
    #: Its place in the retyped deck.
    place: int
    #: What it still defines: by its left side, or on an EXPND card by its call.
    defines: set[Defined] = field(default_factory=set)
    #: These two go into the retyped statement, as the fields of the same names.
    replaced: set[Index] = field(default_factory=set)
    starts: bool = False
    is_gone: bool = False


class _Slot(NamedTuple):
    subscripts: Index
    role: _Role


class _Holder(NamedTuple):
    """The statement that fills a slot, and what it puts there."""

    entry: _Placed
    defined: Defined


def retype(layers: Layers, macros: Mapping[str, Macro]) -> Retyped:
    """One list of statements that means what the last of the layers does."""
    # The elements of an array depend on FOR cards and constants, which a first pass settles without them.
    rough = _Overlay(layers, macros, None).result()
    declared = Declarations(rough.statements, macros, Log())
    for statements in layers:
        refuse_too_large(statements, macros, declared)
    return _Overlay(layers, macros, declared).result()


class _Overlay:
    """Lays each layer over those before it. Without `declared`, it sees only scalars and FOR cards."""

    def __init__(self, layers: Layers, macros: Mapping[str, Macro], declared: Declarations | None) -> None:
        self._declared = declared
        self._entries: list[_Placed] = []
        self._ranges: dict[str, _Placed] = {}
        self._holders: dict[str, dict[_Slot, _Holder]] = {}
        self._inputs: dict[str, float] = {}

        def names(statement: Statement) -> set[str]:
            return {name.text for name, _ in written_by(statement, macros)}

        changed = {name for statements in layers[1:] for statement in statements for name in names(statement)}
        for layer, statements in enumerate(layers):
            entries = [_Placed(s, layer, place) for place, s in enumerate(statements, len(self._entries))]
            self._entries += entries
            # What a number means depends on the equations, including those of its own run.
            for entry in sorted(entries, key=lambda entry: isinstance(entry.statement, Given)):
                if isinstance(entry.statement, Range):
                    self._enter_range(entry, entry.statement.target.text)
                # A card whose names no later run defines stays as it is, however many elements it has.
                elif not changed.isdisjoint(names(entry.statement)):
                    self._enter(entry)

    def result(self) -> Retyped:
        statements: list[Statement] = []
        for entry in sorted(self._entries, key=lambda entry: entry.place):
            if entry.is_gone:
                continue
            statement = entry.statement
            if isinstance(statement, Definition):
                statement = statement._replace(replaced=frozenset(entry.replaced))
            if isinstance(statement, Given):
                statement = statement._replace(starts=entry.starts)
            statements.append(statement)
        return Retyped(statements, self._inputs)

    def _definitions(self, statement: Statement) -> list[Defined]:
        if self._declared:
            try:
                return list(self._declared.definitions(statement, GLOBAL.on(statement)))
            except DynamoError:  # compiling will report it
                return []
        if isinstance(statement, Definition) and statement.target.args is None:
            return [Defined(statement.target.text, (), statement.type)]
        return []

    def _enter_range(self, entry: _Placed, variable: str) -> None:
        old = self._ranges.get(variable)
        self._ranges[variable] = entry
        if old and old.layer < entry.layer:
            old.is_gone = True
            entry.place = old.place

    def _enter(self, entry: _Placed) -> None:
        statement = entry.statement
        definitions = self._definitions(statement)
        if not definitions:
            return
        first = definitions[0]
        if first.type in ("T", "N") and not first.by_call and self._type_of(first.name, ()) == "B":
            # Either form of a train's start values takes the place of the other.
            start = Defined(first.name, (), first.type)
            entry.defines = {start}
            self._take(entry, start, "start")
            return
        entry.defines = {d for d in definitions if isinstance(statement, Directive) or not d.by_call}
        if entry.layer > 0:
            self._clear_other_shapes(entry, definitions)
            self._clear_longer_table(entry)
        for defined in definitions:
            self._define(entry, defined)

    def _type_of(self, name: str, index: Index) -> str:
        """That of a scalar's or an element's equation or number, if it has one."""
        if holder := self._holders.get(name, {}).get(_Slot(index, "value")):
            return holder.defined.type
        return "L" if name == "TIME" else ""

    def _clear_other_shapes(self, entry: _Placed, definitions: list[Defined]) -> None:
        """A scalar replaces a whole array, and the reverse."""
        dimensions = {defined.name: len(defined.subscripts) for defined in definitions}
        for name, count in dimensions.items():
            slots = self._holders.get(name, {})
            if slots and len(next(iter(slots)).subscripts) != count:
                for slot in list(slots):
                    self._release(name, slot, entry)

    def _clear_longer_table(self, entry: _Placed) -> None:
        """A table that sets its own length leaves nothing of the old one beyond its end."""
        table, declared = entry.statement, self._declared
        if not (isinstance(table, Given) and declared and declared.sets_own_length(table, GLOBAL)):
            return
        name = table.target.text
        pattern = declared.pattern(table.target, GLOBAL) or (None,)
        for slot in list(self._holders.get(name, {})):
            index = slot.subscripts
            is_left_over = matches(pattern, index) and Defined(name, index, "T") not in entry.defines
            if is_left_over and (slot.role == "start" or self._type_of(name, index) != "L"):
                self._release(name, slot, entry)

    def _define(self, entry: _Placed, defined: Defined) -> None:
        name, index = defined.name, defined.subscripts
        old_type = self._type_of(name, index)
        is_number = isinstance(entry.statement, Given) and defined.type != "D" and not defined.by_call
        if is_number and old_type == "D" and entry.layer > 0 and self._declared:
            self._set_input(entry, defined)
        elif defined.type in _INITIAL_VALUES:
            if old_type in _CONSTANTS:
                self._release(name, _Slot(index, "value"), entry)
            self._take(entry, defined, "start")
        elif is_number and old_type == "L":
            entry.starts = entry.layer > 0
            self._take(entry, defined, "start")
        else:
            if defined.type in _CONSTANTS:
                self._release(name, _Slot(index, "start"), entry)
            self._take(entry, defined, "value")

    def _set_input(self, entry: _Placed, defined: Defined) -> None:
        """A number for the input of a D card leaves that card in place, and goes itself."""
        assert isinstance(entry.statement, Given) and self._declared
        numbers = self._declared.given_numbers(entry.statement, GLOBAL)
        self._inputs[_scalar(defined)] = numbers[defined.subscripts]
        self._strike(entry, defined)

    def _take(self, entry: _Placed, defined: Defined, role: _Role) -> None:
        slot = _Slot(defined.subscripts, role)
        self._release(defined.name, slot, entry)
        self._holders.setdefault(defined.name, {}).setdefault(slot, _Holder(entry, defined))

    def _release(self, name: str, slot: _Slot, new: _Placed) -> None:
        """Empty a slot for a new statement, which takes the place of the old one if nothing is left of that."""
        holder = self._holders.get(name, {}).get(slot)
        if not holder:
            return
        old = holder.entry
        # Within one run, a number may follow another. Any other pair is left for compiling to refuse.
        are_numbers = isinstance(old.statement, Given) and isinstance(new.statement, Given) and old is not new
        if old.layer < new.layer or (new.layer > 0 and are_numbers):
            del self._holders[name][slot]
            self._inputs.pop(_scalar(holder.defined), None)
            self._strike(old, holder.defined)
            if old.is_gone:
                new.place = min(new.place, old.place)

    def _strike(self, entry: _Placed, defined: Defined) -> None:
        """Take one definition from a statement. What a call on a right side defines goes only with its card."""
        if isinstance(entry.statement, Directive):
            entry.defines -= {defined._replace(type=type_) for type_ in (defined.type, *_INITIAL_VALUES)}
            entry.is_gone = not entry.defines
        elif not defined.by_call:
            entry.defines.discard(defined)
            entry.replaced.add(defined.subscripts)
            entry.is_gone = not entry.defines


def _scalar(defined: Defined) -> str:
    return element_name(defined.name, defined.subscripts) if defined.subscripts else defined.name
