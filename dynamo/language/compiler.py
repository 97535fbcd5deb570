"""From the statements of one model to its IR, with the warnings that need the whole model."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from dynamo.ir.diagnostics import Log
from dynamo.ir.model import Model, upper
from dynamo.language import dynastat
from dynamo.language.arrays import Arrays
from dynamo.language.boxcars import Trains
from dynamo.language.calls import Caller
from dynamo.language.cards import EQUATIONS, OPERATORS, Card
from dynamo.language.expansion import Scope
from dynamo.language.functions import BUILTINS
from dynamo.language.linking import link
from dynamo.language.macros import Macro, names_used, refuse_too_many
from dynamo.language.scalars import Use
from dynamo.language.syntax import Broken, Definition, Given, Output, Statement


class Compiled(NamedTuple):
    model: Model
    arrays: Arrays
    #: Names whose definitions were faulty.
    broken: set[str]


def compile_model(
    statements: Sequence[Statement], macros: Mapping[str, Macro], file: str, continuous: bool, log: Log
) -> Compiled:
    statements = dynastat.rewrite(statements, continuous)
    caller = Caller(statements, macros, log, continuous)
    refuse_too_many(statements, macros, caller.arrays)
    trains = Trains(statements, caller)
    for statement in caller.declare(trains.others, {}):
        caller.write(statement, Scope(statement.card))
    trains.write()
    for name, macro in macros.items():
        if name not in caller.called:
            caller.check_uncalled(macro)
    result = caller.result
    result.mentions += [
        use for s in statements if isinstance(s, Broken) for use in _names_on(s.card, caller.arrays)
    ]
    result.sizes = caller.arrays.sizes
    result.arrays = {
        name: tuple(elements[index] for index in sorted(elements))
        for name, elements in caller.arrays.elements.items()
        if "#" not in name
    }
    model = link(result, file, continuous, log)
    for card in dict.fromkeys(s.card for s in statements if isinstance(s, Definition | Output)):
        check_comment(card, model, log)
    if not log.failed:
        _check_tables_used([*statements, *(s for macro in macros.values() for s in macro.body)], log)
    return Compiled(model, caller.arrays, result.broken)


def _names_on(card: Card, arrays: Arrays) -> list[Use]:
    """The names that an unreadable equation seems to use, so that one pass finds those undefined too."""
    start = card.statement.find("=") + 1 if card.type in EQUATIONS else 0
    found = (
        re.compile(r"(?<![\w.$])[A-Z]\w*+(?![(*]|\.\w+\()").finditer(card.statement, start) if start else ()
    )
    known = {*arrays.elements, *arrays.ranges, *arrays.labels, *BUILTINS}
    return [Use(name[0], card.at(name.start())) for name in found if name[0] not in known]


def check_comment(card: Card, model: Model, log: Log) -> None:
    """Warn if the comment seems to be more of the statement, cut off by a blank."""
    rest = upper(card.rest).translate(OPERATORS)
    if not rest:
        return

    def known(word: str) -> bool:
        return word in model.variables or word in model.arrays or word in BUILTINS

    operand = re.match(
        r"(?:[-+*/,^]|\*\*)\s*[-(\s]*(?:([\d.]+)|(\w+))|\([-(\s]*\w+\.(?:K|J|JK|KL)\b[^ ]*\)", rest
    )
    if card.type in ("PRINT", "PLOT", "SAVE"):
        cut = bool(operand) or all(known(re.split("[=(]", word)[0]) for word in re.split(r"[\s,/]+", rest))
    elif card.type == "SPEC":
        cut = bool(re.match(r"[/,]?\s*\w+\s*=\s*[-\d.]", rest))
    else:
        cut = bool(re.fullmatch(r"[-+\d.E/,\s]*\d[.\s]*", rest) and re.match(r"[-+\d./,]|E[-+]?\d", rest))
    if cut or (operand and (operand[2] is None or known(operand[2]))):
        what = "list" if card.type in ("PRINT", "PLOT", "SAVE", "SPEC") else "equation"
        message = (
            f"a blank ends the statement here, but the comment looks like the rest of the {what}; "
            "remove the blanks, or let `dynamo port` do so"
        )
        log.warn(card.at(len(card.statement)), message, kind="blank")


def _check_tables_used(statements: Sequence[Statement], log: Log) -> None:
    used = {name.text for statement in statements for name in names_used(statement)}
    used.update(i.name.text for s in statements if isinstance(s, Output) for i in s.items if i.name)
    used.update(s.target.text for s in statements if isinstance(s, Definition) and s.type == "B")
    for given in statements:
        if isinstance(given, Given) and given.type == "T" and given.target.text not in used:
            message = (
                f"the table {given.target.text} is never used; remove it, or check the name where it is meant"
            )
            log.warn(given.card.at(given.target.offset), message, kind="unused table")
