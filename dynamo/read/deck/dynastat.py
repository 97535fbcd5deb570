"""The DYNASTAT dialect, rewritten as ordinary DYNAMO. Its L cards give derivatives."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import TypeGuard

from dynamo.ir.diagnostics import Log
from dynamo.read.deck.macros import Macro, names_used
from dynamo.read.deck.syntax import Definition, Equation, Name, Statement, euler_step

#: The right side that DYNASTAT decks give TIME.
_TICK = r"TIME(\.\w+)?\+\(?DT\)?|DT\+TIME(\.\w+)?"
#: What a level's timescripts become on an S card.
_ON_THIS_STEP = {"J": "K", "JK": "KL"}


def is_dynastat(statements: Sequence[Statement]) -> bool:
    """Whether the deck has a D card, or levels and an R card for TIME."""
    types = {statement.type for statement in statements if isinstance(statement, Definition)}
    return "D" in types or ("L" in types and any(map(_is_clock, statements)))


def rewrite(statements: Sequence[Statement], log: Log, *, as_dynastat: bool) -> list[Statement]:
    """The statements in ordinary DYNAMO.

    Even if a DYNASTAT deck is not to be read as one, it loses its R card for TIME, which says nothing new.
    """
    if not as_dynastat and not is_dynastat(statements):
        return list(statements)
    for clock in filter(_is_clock, statements):
        _, _, right = clock.card.statement.partition("=")
        if not re.fullmatch(_TICK, right):
            log.warn(clock.card.position, "TIME always moves by DT, so this card is passed over")
    kept = [statement for statement in statements if not _is_clock(statement)]
    if not as_dynastat:
        return kept
    for level in filter(_is_whole_step, kept):
        message = (
            "this deck is read as DYNASTAT, where an L card gives a derivative, but this one takes a step of DT; "
            "give only the derivative, or choose the dialect dynamo"
        )
        log.warn(level.card.position, message)
    outputs = _outputs([statement for statement in kept if isinstance(statement, Equation)])
    rewritten: list[Statement] = []
    for statement in kept:
        if not isinstance(statement, Equation):
            rewritten.append(statement)
        elif statement.target.text not in outputs:
            rewritten.append(euler_step(statement) if statement.type == "L" else statement)
        elif statement.type != "N":  # an output needs no initial value
            rewritten.append(_as_output(statement))
    return rewritten


def rewrite_macro(macro: Macro) -> Macro:
    """A macro may be borrowed from a DYNAMO deck, so a level that takes its own step is left as it is."""
    body = tuple(euler_step(s) if _is_level(s) and not _is_whole_step(s) else s for s in macro.body)
    return replace(macro, body=body)


def _is_clock(statement: Statement) -> bool:
    return isinstance(statement, Equation) and statement.type == "R" and statement.target.text == "TIME"


def _is_level(statement: Statement) -> TypeGuard[Equation]:
    return isinstance(statement, Equation) and statement.type == "L"


def _is_whole_step(statement: Statement) -> bool:
    """Whether it is a level written as in DYNAMO, from its own last value and DT."""
    return _is_level(statement) and {statement.target.text, "DT"} <= {n.text for n in names_used(statement)}


def _outputs(equations: Sequence[Equation]) -> set[str]:
    """The supplementaries, and the levels that only copy a name and that nothing reads."""
    read = {name.text for equation in equations for name in names_used(equation)}
    outputs = set()
    for equation in equations:
        is_copy = isinstance(equation.right, Name) and equation.right.args is None
        if equation.type == "S" or (equation.type == "L" and is_copy and equation.target.text not in read):
            outputs.add(equation.target.text)
    return outputs


def _as_output(equation: Equation) -> Equation:
    copied = equation.right
    if equation.type != "L" or not isinstance(copied, Name):
        return equation
    timescript = _ON_THIS_STEP.get(copied.timescript, copied.timescript)
    return equation._replace(type="S", right=copied._replace(timescript=timescript))
