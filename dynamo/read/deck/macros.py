"""Macro definitions: the user's, and the library's."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from pathlib import Path
from typing import NamedTuple

from dynamo.ir import graph, limits
from dynamo.ir.diagnostics import DynamoError, Log
from dynamo.read.deck.card_types import OUTPUTS, REMARKS, TYPES
from dynamo.read.deck.cards import Card, read_cards
from dynamo.read.deck.parser import parse_cards
from dynamo.read.deck.syntax import Broken, Definition, Directive, Equation, Name, Statement, names_in

_NOT_IN_MACROS = OUTPUTS | {"RUN", "EDIT", "SPEC", "FOR", "B", "D", "NOISE", "OPT", "EXTRN"}
#: The built-ins that define their third argument.
_DEFINE_CONTENTS = ("DELAYP", "DELAY3P")


@dataclass(frozen=True)
class Macro:
    card: Card
    name: str
    parameters: tuple[str, ...]
    body: tuple[Statement, ...]
    #: The names on its INTRN cards.
    internal: tuple[str, ...]
    #: Each name that the body defines, with the types of its equations. `sort_macros` finds these.
    defined: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    #: Those of them that it defines element by element.
    arrays: frozenset[str] = frozenset()

    @cached_property
    def private(self) -> tuple[str, ...]:
        """The names that each call gets its own copy of."""
        return tuple(name for name in self.defined if name not in self.parameters)


class DefinedArgument(NamedTuple):
    """An argument that its call defines, as DELAYP does its third."""

    name: Name
    #: Of the equations that it gets.
    types: tuple[str, ...]
    call: Name
    macro: Macro | None = None
    #: Whether the macro defines it element by element.
    is_array: bool = False


def names_used(statement: Statement) -> Iterator[Name]:
    """The variables and the calls on a right side, or on an EXPND card."""
    if isinstance(statement, Equation):
        yield from names_in(statement.right)
    elif isinstance(statement, Directive):
        yield from names_in(statement.names[0])


def _possible_calls(statement: Statement) -> Iterator[Name]:
    """An element without a timescript looks the same."""
    return (name for name in names_used(statement) if name.args is not None and not name.timescript)


def defined_by_calls(statement: Statement, macros: Mapping[str, Macro]) -> Iterator[DefinedArgument]:
    """The arguments that a statement's calls define."""
    # Every statement is asked several times, and in most decks this spares the walk through it.
    if not macros and not any(function in statement.card.statement for function in _DEFINE_CONTENTS):
        return
    for call in _possible_calls(statement):
        if macro := macros.get(call.text):
            for parameter, arg in zip(macro.parameters, call.args or ()):
                if parameter in macro.defined and isinstance(arg, Name):
                    is_array = parameter in macro.arrays and arg.args is None
                    yield DefinedArgument(arg, macro.defined[parameter], call, macro, is_array)
        elif call.text in _DEFINE_CONTENTS:
            match call.args:
                case (_, _, Name() as contents, *_):
                    yield DefinedArgument(contents, ("A",), call)


def written_by(statement: Statement, macros: Mapping[str, Macro]) -> Iterator[tuple[Name, tuple[str, ...]]]:
    """The names that a statement defines, as it spells them, with the types of their equations."""
    if isinstance(statement, Definition):
        yield statement.target, (statement.type,)
    for argument in defined_by_calls(statement, macros):
        yield argument.name, argument.types


def take_macros(cards: Sequence[Card], log: Log) -> tuple[dict[Card, Macro], list[Card]]:
    """The macros by their MACRO cards, and the cards that are left without their bodies."""
    macros: dict[Card, Macro] = {}
    outside: list[Card] = []
    opened: list[Card] = []
    for card in cards:
        if card.type == "MACRO" and opened:
            log.error(card.position, "macro definitions do not nest; close the one before with MEND")
        if card.type in ("MACRO", "MEND") and opened:
            if macro := _macro(opened, log):
                macros[macro.card] = macro
                outside.append(macro.card)
            opened = [card] if card.type == "MACRO" else []
        elif card.type == "MACRO" or opened:
            opened.append(card)
        elif card.type in ("MEND", "INTRN"):
            log.error(card.position, f"{card.type} belongs to a macro, but no MACRO card comes before it")
        else:
            outside.append(card)
    if opened:
        log.error(opened[0].position, "this macro is never closed; end it with a MEND card")
    return macros, outside


def _macro(cards: list[Card], log: Log) -> Macro | None:
    """From a MACRO card and its body. None if the MACRO card has a fault."""
    for card in cards:
        if card.type in _NOT_IN_MACROS:
            log.error(card.position, f"a {card.type} card cannot stand inside a macro; move it out")
    head, *statements = parse_cards(
        [card for card in cards if card.type not in REMARKS | _NOT_IN_MACROS], log
    )
    if not isinstance(head, Directive):
        return None
    name = head.names[0]
    parameters = tuple(arg.text for arg in name.args or () if isinstance(arg, Name) and arg.args is None)
    if len(set(parameters)) != len(name.args or ()):
        log.error(head.card.at(0), "a macro's parameters are plain names, each different")
        return None
    body: list[Statement] = []
    internal: list[str] = []
    for statement in statements:
        if isinstance(statement, Directive) and statement.card.type == "INTRN":
            internal += [listed.text for listed in statement.names]
        else:
            body.append(statement)
    macro = Macro(head.card, name.text, parameters, tuple(body), tuple(internal))
    _check_defines_no_global(macro, log)
    return macro


def _check_defines_no_global(macro: Macro, log: Log) -> None:
    own = {macro.name, *macro.parameters, *macro.internal}
    for statement in macro.body:
        if not isinstance(statement, Definition):
            continue
        target = statement.target
        if not target.is_private and target.text not in own:
            problem = f"a macro may not define the global name {target.text}"
            advice = f"call it ${target.text}, or list it on INTRN"
            log.error(statement.card.at(target.offset), f"{problem}; {advice}")


def _with_definitions(macro: Macro, callees: Mapping[str, Macro]) -> Macro:
    """The macro with `defined` and `arrays` filled in. Its callees have theirs already."""
    types: dict[str, list[str]] = {}
    arrays: set[str] = set()
    for statement in macro.body:
        if isinstance(statement, Broken):
            for name in statement.names:
                types.setdefault(name, [])
        elif isinstance(statement, Definition):
            types.setdefault(statement.target.text, []).append(statement.type)
            if statement.target.args or statement.type == "T":
                arrays.add(statement.target.text)
    for statement in macro.body:
        for argument in defined_by_calls(statement, callees):
            types.setdefault(argument.name.text, []).extend(argument.types)
            if argument.name.args or argument.is_array:
                arrays.add(argument.name.text)
    defined = {name: tuple(dict.fromkeys(each)) for name, each in types.items()}
    return replace(macro, defined=defined, arrays=frozenset(arrays))


def sort_macros(macros: Mapping[str, Macro]) -> dict[str, Macro]:
    """The macros, each after those that it calls, and knowing what it and those calls define."""
    callees = {name: _callees(macro, macros) for name, macro in macros.items()}
    order, rings = graph.sort(macros, callees.__getitem__)
    if rings:
        ring = rings[0]
        problem = f"a macro may not call itself ({' > '.join([*ring, ring[0]])})"
        message = f"{problem}; its calls would be nested past the limit of {limits.NESTING}"
        raise DynamoError(message, macros[ring[0]].card.at(0))
    depth: dict[str, int] = {}
    done: dict[str, Macro] = {}
    for name in order:
        depth[name] = 1 + max((depth[callee] for callee in callees[name]), default=0)
        if depth[name] > limits.NESTING:
            message = f"macro calls may be nested at most {limits.NESTING} deep"
            raise DynamoError(message, macros[name].card.at(0))
        done[name] = _with_definitions(macros[name], done)
    return done


def _callees(macro: Macro, macros: Mapping[str, Macro]) -> list[str]:
    return [
        call.text for statement in macro.body for call in _possible_calls(statement) if call.text in macros
    ]


@cache
def library(name: str) -> Macro:
    """A macro of `library.dyn`. Only its own cards are parsed, since a deck seldom needs them all."""
    path = Path(__file__).with_name("library.dyn")
    text = path.read_text(encoding="utf-8")
    start = text.index(f"MACRO {name}(")
    lines = text[start : text.index("MEND", start)].splitlines()
    log = Log()
    macro = _macro(read_cards(lines, path.name, log, TYPES | {"E", "M"}), log)
    assert macro and not log.diagnostics()
    return _with_definitions(macro, {})
