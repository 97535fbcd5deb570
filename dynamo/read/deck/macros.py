"""Macro definitions: the user's, and the library's."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

from dynamo.ir import graph, limits
from dynamo.ir.diagnostics import DynamoError, Log
from dynamo.read.deck.cards import OUTPUTS, REMARKS, TYPES, Card, read_cards
from dynamo.read.deck.parser import parse_cards
from dynamo.read.deck.syntax import Broken, Definition, Directive, Equation, Name, Statement, names_in

_OUTSIDE = OUTPUTS | {"RUN", "EDIT", "SPEC", "FOR", "B", "D", "NOISE", "OPT", "EXTRN"}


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

    @property
    def private(self) -> list[str]:
        """The names that each call gets its own copy of."""
        return [name for name in self.defined if name not in self.parameters]


class Result(NamedTuple):
    """An argument that a call defines, as DELAYP does its third."""

    name: Name
    types: tuple[str, ...]
    call: Name
    macro: Macro | None = None
    #: Whether the macro defines it element by element.
    is_array: bool = False


def defined_by_calls(statement: Statement, macros: Mapping[str, Macro]) -> Iterator[Result]:
    for call in names_used(statement):
        if call.args is None or call.timescript:
            continue
        if macro := macros.get(call.text):
            for parameter, arg in zip(macro.parameters, call.args):
                if parameter in macro.defined and isinstance(arg, Name):
                    is_array = parameter in macro.arrays and arg.args is None
                    yield Result(arg, macro.defined[parameter], call, macro, is_array)
        elif call.text in ("DELAYP", "DELAY3P"):
            yield from (Result(arg, ("A",), call) for arg in call.args[2:3] if isinstance(arg, Name))


def written_by(statement: Statement, macros: Mapping[str, Macro]) -> Iterator[tuple[Name, tuple[str, ...]]]:
    """The names that a statement defines, as it spells them, with the types of their equations."""
    if isinstance(statement, Definition):
        yield statement.target, (statement.type,)
    for result in defined_by_calls(statement, macros):
        yield result.name, result.types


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
    for card in cards:
        if card.type in _OUTSIDE:
            log.error(card.position, f"a {card.type} card cannot stand inside a macro; move it out")
    head, *statements = parse_cards([card for card in cards if card.type not in REMARKS | _OUTSIDE], log)
    if not isinstance(head, Directive):
        return None
    name = head.names[0]
    parameters = tuple(arg.text for arg in name.args or () if isinstance(arg, Name) and arg.args is None)
    if len(set(parameters)) != len(name.args or ()):
        log.error(head.card.at(0), "a macro's parameters are plain names, each different")
        return None
    listings = [s for s in statements if isinstance(s, Directive) and s.card.type == "INTRN"]
    body = tuple(statement for statement in statements if statement not in listings)
    internal = tuple(listed.text for listing in listings for listed in listing.names)
    own = {name.text, *parameters, *internal}
    for statement in body:
        if (
            isinstance(statement, Definition)
            and (target := statement.target.text)[0] != "$"
            and target not in own
        ):
            message = (
                f"a macro may not define the global name {target}; call it ${target}, or list it on INTRN"
            )
            log.error(statement.card.at(statement.target.offset), message)
    return Macro(head.card, name.text, parameters, body, internal)


def _with_definitions(macro: Macro, callees: Mapping[str, Macro]) -> Macro:
    defined: dict[str, dict[str, None]] = {}
    arrays: set[str] = set()
    for statement in macro.body:
        if isinstance(statement, Broken):
            defined |= {name: defined.get(name, {}) for name in statement.names}
        elif isinstance(statement, Definition):
            defined.setdefault(statement.target.text, {})[statement.type] = None
            if statement.target.args or statement.type == "T":
                arrays.add(statement.target.text)
    for result in (result for statement in macro.body for result in defined_by_calls(statement, callees)):
        defined.setdefault(result.name.text, {}).update(dict.fromkeys(result.types))
        if result.name.args or result.is_array:
            arrays.add(result.name.text)
    return replace(
        macro, defined={name: tuple(types) for name, types in defined.items()}, arrays=frozenset(arrays)
    )


@cache
def library(name: str) -> Macro:
    path, log = Path(__file__).with_name("library.dyn"), Log()
    text = path.read_text(encoding="utf-8")
    lines = text[text.index(f"MACRO {name}(") :].partition("MEND")[0].splitlines()
    macro = _macro(read_cards(lines, path.name, log, TYPES | {"E", "M"}), log)
    assert macro and not log.diagnostics()
    return _with_definitions(macro, {})


def names_used(statement: Statement) -> Iterator[Name]:
    if isinstance(statement, Equation):
        yield from names_in(statement.right)
    elif isinstance(statement, Directive):
        yield from names_in(statement.names[0])


def sort_macros(macros: Mapping[str, Macro]) -> dict[str, Macro]:
    """The macros, each after those that it calls, and knowing what it and those calls define."""

    def callees(macro: Macro) -> list[str]:
        used = (name for statement in macro.body for name in names_used(statement))
        return [n.text for n in used if n.args is not None and not n.timescript and n.text in macros]

    calls = {name: callees(macro) for name, macro in macros.items()}
    order, rings = graph.sort(macros, calls.__getitem__)
    if rings:
        ring = " > ".join([*rings[0], rings[0][0]])
        message = f"a macro may not call itself ({ring}); its calls would be nested past the limit of {limits.NESTING}"
        raise DynamoError(message, macros[rings[0][0]].card.at(0))
    depth: dict[str, int] = {}
    done: dict[str, Macro] = {}
    for name in order:
        depth[name] = 1 + max((depth[callee] for callee in calls[name]), default=0)
        if depth[name] > limits.NESTING:
            message = f"macro calls may be nested at most {limits.NESTING} deep"
            raise DynamoError(message, macros[name].card.at(0))
        done[name] = _with_definitions(macros[name], done)
    return done
