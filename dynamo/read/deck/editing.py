"""A deck as it would be retyped, with the cards of later runs in the place of those that they replace.

Each scalar and each element has two slots: its equation or number, and its initial value. A card
takes the slots that it defines from the cards that held them, and leaves those cards all the others.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from dynamo.ir.diagnostics import DynamoError, Log
from dynamo.read.deck.arrays import Index, element_name, matches
from dynamo.read.deck.declarations import Declarations, Defined
from dynamo.read.deck.macros import Macro, written_by
from dynamo.read.deck.scope import GLOBAL
from dynamo.read.deck.sizing import refuse_too_large
from dynamo.read.deck.syntax import Definition, Directive, Given, Range, Statement

#: The statements of the basic model, and then of each run that changes it.
Layers = Sequence[Sequence[Statement]]
_Slot = tuple[Index, Literal["value", "start"]]


class Retyped(NamedTuple):
    statements: list[Statement]
    #: The values that later runs gave to the inputs of D cards, for which a deck has no card.
    inputs: dict[str, float]


@dataclass(eq=False)
class _Entry:
    statement: Statement
    layer: int
    #: Its place in the retyped deck.
    place: int
    #: What it still defines: by its left side, or on an EXPND card by its call.
    defines: set[Defined] = field(default_factory=set)
    replaced: set[Index] = field(default_factory=set)
    starts: bool = False
    is_gone: bool = False


def retype(layers: Layers, macros: Mapping[str, Macro]) -> Retyped:
    # The elements of an array depend on FOR cards and constants, which a first pass settles without them.
    rough = _Overlay(layers, macros, None).result()
    declared = Declarations(rough.statements, macros, Log())
    for statements in layers:
        refuse_too_large(statements, macros, declared)
    return _Overlay(layers, macros, declared).result()


class _Overlay:
    def __init__(self, layers: Layers, macros: Mapping[str, Macro], declared: Declarations | None) -> None:
        self._declared = declared
        self._entries: list[_Entry] = []
        self._ranges: dict[str, _Entry] = {}
        self._holders: dict[str, dict[_Slot, tuple[_Entry, Defined]]] = {}
        self._inputs: dict[tuple[str, Index], float] = {}

        def names(statement: Statement) -> set[str]:
            return {name.text for name, _ in written_by(statement, macros)}

        changed = {name for statements in layers[1:] for statement in statements for name in names(statement)}
        for layer, statements in enumerate(layers):
            entries = [_Entry(s, layer, len(self._entries) + i) for i, s in enumerate(statements)]
            self._entries += entries
            # What a number means depends on the equations, including those of its own run.
            for entry in sorted(entries, key=lambda entry: isinstance(entry.statement, Given)):
                # A card whose names no later run defines stays as it is, however many elements it has.
                if isinstance(entry.statement, Range) or not changed.isdisjoint(names(entry.statement)):
                    self._enter(entry)

    def result(self) -> Retyped:
        statements: list[Statement] = []
        for entry in sorted(self._entries, key=lambda entry: entry.place):
            statement = entry.statement
            if isinstance(statement, Definition):
                statement = statement._replace(replaced=frozenset(entry.replaced))
            if isinstance(statement, Given):
                statement = statement._replace(starts=entry.starts)
            if not entry.is_gone:
                statements.append(statement)
        inputs = {
            element_name(name, index) if index else name: v for (name, index), v in self._inputs.items()
        }
        return Retyped(statements, inputs)

    def _definitions(self, statement: Statement) -> list[Defined]:
        if self._declared:
            try:
                return list(self._declared.definitions(statement, GLOBAL.on(statement)))
            except DynamoError:  # compiling will report it
                return []
        if isinstance(statement, Definition) and statement.target.args is None:
            return [Defined(statement.target.text, (), statement.type)]
        return []

    def _enter(self, entry: _Entry) -> None:
        statement = entry.statement
        if isinstance(statement, Range):
            old = self._ranges.get(statement.target.text)
            self._ranges[statement.target.text] = entry
            if old and old.layer < entry.layer:
                old.is_gone, entry.place = True, old.place
            return
        definitions = self._definitions(statement)
        if not definitions:
            return
        name, _, type_, by_call = definitions[0]
        if type_ in ("T", "N") and not by_call and self._type_of(name, ()) == "B":
            # Either form of a train's start values takes the place of the other.
            start = Defined(name, (), type_)
            entry.defines = {start}
            self._take(entry, start, "start")
            return
        entry.defines = {d for d in definitions if isinstance(statement, Directive) or not d.by_call}
        if entry.layer:
            self._clear_other_shapes(entry, definitions)
            if (
                isinstance(statement, Given)
                and self._declared
                and self._declared.sets_own_length(statement, GLOBAL)
            ):
                self._clear_longer_table(entry, statement, self._declared)
        for defined in definitions:
            self._define(entry, defined)

    def _type_of(self, name: str, index: Index) -> str:
        held = self._holders.get(name, {}).get((index, "value"))
        return held[1].type if held else "L" if name == "TIME" else ""

    def _clear_other_shapes(self, entry: _Entry, definitions: list[Defined]) -> None:
        """A scalar replaces a whole array, and the reverse."""
        for name, dimensions in {defined.name: len(defined.subscripts) for defined in definitions}.items():
            slots = self._holders.get(name, {})
            if slots and len(next(iter(slots))[0]) != dimensions:
                for slot in list(slots):
                    self._release(name, slot, entry)

    def _clear_longer_table(self, entry: _Entry, table: Given, declared: Declarations) -> None:
        name, pattern = table.target.text, declared.pattern(table.target, GLOBAL) or (None,)
        for index, role in list(self._holders.get(name, {})):
            is_left_over = matches(pattern, index) and Defined(name, index, "T") not in entry.defines
            if is_left_over and (role == "start" or self._type_of(name, index) != "L"):
                self._release(name, (index, role), entry)

    def _define(self, entry: _Entry, defined: Defined) -> None:
        name, index, type_, _ = defined
        held = self._type_of(name, index)
        is_number = isinstance(entry.statement, Given) and type_ != "D" and not defined.by_call
        if is_number and held == "D" and entry.layer and self._declared:
            self._set_input(entry, defined)
        elif type_ in ("N", "I"):
            if held in ("C", "T", "D"):
                self._release(name, (index, "value"), entry)
            self._take(entry, defined, "start")
        elif is_number and held == "L":
            entry.starts = entry.layer > 0
            self._take(entry, defined, "start")
        else:
            if type_ in ("C", "T", "D"):
                self._release(name, (index, "start"), entry)
            self._take(entry, defined, "value")

    def _set_input(self, entry: _Entry, defined: Defined) -> None:
        given = entry.statement
        assert isinstance(given, Given) and self._declared
        numbers = self._declared.given_numbers(given, GLOBAL)
        self._inputs[defined.name, defined.subscripts] = numbers[defined.subscripts]
        self._strike(entry, defined)

    def _take(self, entry: _Entry, defined: Defined, role: Literal["value", "start"]) -> None:
        self._release(defined.name, (defined.subscripts, role), entry)
        self._holders.setdefault(defined.name, {}).setdefault((defined.subscripts, role), (entry, defined))

    def _release(self, name: str, slot: _Slot, new: _Entry) -> None:
        if not (held := self._holders.get(name, {}).get(slot)):
            return
        old, defined = held
        # Within one run, a number may follow another. Any other pair is left for compiling to refuse.
        are_numbers = isinstance(old.statement, Given) and isinstance(new.statement, Given) and old is not new
        if old.layer < new.layer or (new.layer and are_numbers):
            del self._holders[name][slot]
            self._inputs.pop((name, slot[0]), None)
            self._strike(old, defined)
            if old.is_gone:
                new.place = min(new.place, old.place)

    def _strike(self, entry: _Entry, defined: Defined) -> None:
        """What a call defines goes only with its card."""
        if isinstance(entry.statement, Directive):
            entry.defines -= {defined._replace(type=type_) for type_ in (defined.type, "N", "I")}
            entry.is_gone = not entry.defines
        elif not defined.by_call:
            entry.defines.discard(defined)
            entry.replaced.add(defined.subscripts)
            entry.is_gone = not entry.defines
