"""Macro definitions: the user's, and the library's."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from dynamo.ir import graph, limits
from dynamo.ir.diagnostics import DynamoError, Log
from dynamo.language.arrays import Arrays, too_many_equations
from dynamo.language.cards import REMARKS, TYPES, Card, read_cards
from dynamo.language.functions import BUILTINS
from dynamo.language.parser import parse_cards
from dynamo.language.syntax import Definition, Directive, Equation, Name, Statement, names_in


@dataclass
class Macro:
    card: Card
    name: str
    parameters: tuple[str, ...]
    body: list[Statement] = field(default_factory=list)
    internal: set[str] = field(default_factory=set)
    #: What the calls in the body define.
    passed_on: list[str] = field(default_factory=list)

    @property
    def defined(self) -> list[str]:
        targets = [statement.target.text for statement in self.body if isinstance(statement, Definition)]
        return list(dict.fromkeys(targets + self.passed_on))

    @property
    def outputs(self) -> set[str]:
        return set(self.defined) & set(self.parameters)

    @property
    def private(self) -> list[str]:
        """The names that each call gets its own copy of."""
        return [name for name in self.defined if name not in self.parameters]


def defined_by_calls(statement: Statement, macros: Mapping[str, Macro]) -> Iterator[Name]:
    """The arguments that a statement's calls define, as DELAYP does its third."""
    for name in names_used(statement):
        if name.args is None:
            continue
        if macro := macros.get(name.text):
            places = [i for i, parameter in enumerate(macro.parameters) if parameter in macro.outputs]
        else:
            places = [2] if name.text in ("DELAYP", "DELAY3P") else []
        yield from (arg for i, arg in enumerate(name.args) if i in places and isinstance(arg, Name))


def take_macros(cards: Sequence[Card], log: Log) -> tuple[dict[str, Macro], list[Card]]:
    """The macros among these cards, and the cards outside them."""
    macros: dict[str, Macro] = {}
    outside: list[Card] = []
    opened: list[Card] = []
    for card in cards:
        if card.type == "MACRO" and opened:
            log.error(card.position, "macro definitions do not nest; close the one before with MEND")
        if card.type in ("MACRO", "MEND") and opened:
            if (macro := _macro(opened, log)) and macros.setdefault(macro.name, macro) is not macro:
                log.error(
                    macro.card.position, f"the macro {macro.name} is defined twice; remove or rename one"
                )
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
        if card.type in (
            "RUN",
            "EDIT",
            "PRINT",
            "PLOT",
            "SAVE",
            "SPEC",
            "FOR",
            "B",
            "D",
            "NOISE",
            "OPT",
            "EXTRN",
        ):
            log.error(card.position, f"a {card.type} card cannot stand inside a macro; move it out")
            card.type = "NOTE"
    head, *body = parse_cards([card for card in cards if card.type not in REMARKS], log)
    if not isinstance(head, Directive):
        return None
    name = head.names[0]
    parameters = tuple(arg.text for arg in name.args or () if isinstance(arg, Name) and arg.args is None)
    if len(set(parameters)) != len(name.args or ()):
        log.error(head.card.at(0), "a macro's parameters are plain names, each different")
        return None
    macro = Macro(head.card, name.text, parameters)
    for statement in body:
        if isinstance(statement, Directive) and statement.card.type == "INTRN":
            macro.internal.update(internal.text for internal in statement.names)
        else:
            macro.body.append(statement)
    for statement in macro.body:
        if isinstance(statement, Definition):
            target = statement.target.text
            if target[0] != "$" and target not in {macro.name, *parameters, *macro.internal}:
                message = (
                    f"a macro may not define the global name {target}; call it ${target}, or list it on INTRN"
                )
                log.error(statement.card.at(statement.target.offset), message)
    return macro


@cache
def library(name: str) -> Macro:
    path, log = Path(__file__).with_name("library.dyn"), Log()
    text = path.read_text(encoding="utf-8")
    lines = text[text.index(f"MACRO {name}(") :].partition("MEND")[0].splitlines()
    macro = _macro(read_cards(lines, path.name, log, TYPES | {"E", "M"}), log)
    assert macro and not log.diagnostics()
    return macro


def names_used(statement: Statement) -> Iterator[Name]:
    if isinstance(statement, Equation):
        yield from names_in(statement.right)
    elif isinstance(statement, Directive):
        yield from names_in(statement.names[0])


def sort_macros(macros: Mapping[str, Macro]) -> dict[str, Macro]:
    """The macros, each after those that it calls, and knowing what those calls define."""
    calls = {
        name: [n.text for s in macro.body for n in names_used(s) if n.args is not None and n.text in macros]
        for name, macro in macros.items()
    }
    order, rings = graph.sort(macros, calls.__getitem__)
    if rings:
        ring = " > ".join([*rings[0], rings[0][0]])
        message = f"a macro may not call itself ({ring}); its calls would be nested past the limit of {limits.NESTING}"
        raise DynamoError(message, macros[rings[0][0]].card.at(0))
    depth: dict[str, int] = {}
    for name in order:
        macro = macros[name]
        depth[name] = 1 + max((depth[callee] for callee in calls[name]), default=0)
        if depth[name] > limits.NESTING:
            raise DynamoError(f"macro calls may be nested at most {limits.NESTING} deep", macro.card.at(0))
        macro.passed_on = [
            arg.text for statement in macro.body for arg in defined_by_calls(statement, macros)
        ]
        limits.allow_nesting()
    return {name: macros[name] for name in order}


def refuse_too_many(statements: Sequence[Statement], macros: Mapping[str, Macro], arrays: Arrays) -> None:
    """Count the equations without expanding them, so that a runaway model is refused at once."""
    per_call = {name: builtin.hidden for name, builtin in BUILTINS.items()}

    def size(statement: Statement) -> int:
        inside = sum(per_call.get(name.text, 0) for name in names_used(statement) if name.args is not None)
        if not isinstance(statement, Definition):
            return inside
        copies = arrays.count(statement.target)
        # An initial value is part of its level, unless there are too many of them alone.
        counted = (
            copies > limits.EQUATIONS
            if statement.type == "N"
            else isinstance(statement, Equation) or copies > 1
        )
        return copies * (inside + counted)

    for name, macro in macros.items():
        per_call[name] = max(1, sum(map(size, macro.body)))
    count = 0
    for statement in statements:
        count += size(statement)
        if count > limits.EQUATIONS:
            raise too_many_equations(statement.card.position)
