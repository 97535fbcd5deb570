"""The DYNASTAT dialect, rewritten as ordinary DYNAMO. Its L cards give derivatives."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import TypeGuard

from dynamo.ir.diagnostics import Log
from dynamo.read.deck.macros import Macro, names_used
from dynamo.read.deck.syntax import Definition, Equation, Name, Statement, euler_step

_TICK = re.compile(r"TIME(\.\w+)?\+\(?DT\)?|DT\+TIME(\.\w+)?")


def _is_clock(statement: Statement) -> bool:
    return isinstance(statement, Equation) and (statement.type, statement.target.text) == ("R", "TIME")


def _is_level(statement: Statement) -> TypeGuard[Equation]:
    return isinstance(statement, Equation) and statement.type == "L"


def _is_whole_step(statement: Statement) -> bool:
    """Whether it is a level written as in DYNAMO, from its own last value and DT."""
    return _is_level(statement) and {statement.target.text, "DT"} <= {n.text for n in names_used(statement)}


def rewrite_macro(macro: Macro) -> Macro:
    """A macro may be borrowed from a DYNAMO deck, so a level that takes its own step is left as it is."""
    body = tuple(euler_step(s) if _is_level(s) and not _is_whole_step(s) else s for s in macro.body)
    return replace(macro, body=body)


def is_dynastat(statements: Sequence[Statement]) -> bool:
    types = {statement.type for statement in statements if isinstance(statement, Definition)}
    return "D" in types or ("L" in types and any(map(_is_clock, statements)))


def rewrite(statements: Sequence[Statement], dynastat: bool, log: Log) -> list[Statement]:
    """Without the R card for TIME, which says nothing new; and, in the dialect, with Euler steps."""
    kept = [statement for statement in statements if not _is_clock(statement)]
    if not dynastat and not is_dynastat(statements):
        return list(statements)
    for clock in filter(_is_clock, statements):
        if not _TICK.fullmatch(clock.card.statement.partition("=")[2]):
            log.warn(clock.card.position, "TIME always moves by DT, so this card is passed over")
    if not dynastat:
        return kept
    for level in filter(_is_whole_step, kept):
        message = (
            "this deck is read as DYNASTAT, where an L card gives a derivative, but this one takes a step of DT; "
            "give only the derivative, or choose the dialect dynamo"
        )
        log.warn(level.card.position, message)
    equations = [statement for statement in kept if isinstance(statement, Equation)]
    read = {name.text for equation in equations for name in names_used(equation)}
    outputs = {
        e.target.text
        for e in equations
        if e.type == "S"
        or (
            e.type == "L" and e.target.text not in read and isinstance(e.right, Name) and e.right.args is None
        )
    }
    rewritten: list[Statement] = []
    for statement in kept:
        if not isinstance(statement, Equation):
            rewritten.append(statement)
        elif statement.target.text not in outputs:
            rewritten.append(euler_step(statement) if statement.type == "L" else statement)
        elif statement.type == "L" and isinstance(name := statement.right, Name):
            timescript = {"J": "K", "JK": "KL"}.get(name.timescript, name.timescript)
            rewritten.append(statement._replace(type="S", right=name._replace(timescript=timescript)))
        elif statement.type != "N":
            rewritten.append(statement)
    return rewritten
