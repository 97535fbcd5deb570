"""From the statements of one model to its IR, with the warnings that need the whole model."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from dynamo.ir.diagnostics import Log, did_you_mean
from dynamo.ir.model import CONTROLS, FlatModel
from dynamo.read.deck import dynastat
from dynamo.read.deck.boxcars import Trains
from dynamo.read.deck.calls import CallExpander
from dynamo.read.deck.cards import EQUATIONS, Card
from dynamo.read.deck.comments import check_comments
from dynamo.read.deck.declarations import Declarations
from dynamo.read.deck.foreign import SETTINGS
from dynamo.read.deck.functions import BUILTINS
from dynamo.read.deck.macros import Macro, names_used
from dynamo.read.deck.resolving import resolve_names
from dynamo.read.deck.scalars import WrittenRef
from dynamo.read.deck.scope import GLOBAL
from dynamo.read.deck.sizing import refuse_too_large
from dynamo.read.deck.syntax import Broken, Definition, Node, OutputList, Range, Statement, names_in


class Compiled(NamedTuple):
    model: FlatModel
    declared: Declarations


def compile_model(
    statements: Sequence[Statement], macros: Mapping[str, Macro], file: str, continuous: bool, log: Log
) -> Compiled:
    statements = dynastat.rewrite(statements, continuous, log)
    if continuous:
        macros = {name: dynastat.rewrite_macro(macro) for name, macro in macros.items()}
    declared = Declarations(statements, macros, log)
    refuse_too_large(statements, macros, declared)
    caller = CallExpander(declared, macros, log, continuous)
    trains = Trains(statements, caller)
    for statement in declared.declare(trains.others, GLOBAL):
        caller.write(statement, GLOBAL)
        declared.sizes |= declared.constants_in_subscripts(statement)
    trains.write()
    caller.finish()
    for name, macro in macros.items():
        if name not in caller.called:
            caller.check_uncalled(macro)
    result = caller.result
    result.mentions += [
        use for s in statements if isinstance(s, Broken) for use in _names_on(s.card, declared)
    ]
    result.arrays = {
        name: dict(sorted(elements.items()))
        for name, elements in declared.arrays.elements.items()
        if "#" not in name and name not in declared.arrays.slices
    }
    model = resolve_names(result, file, continuous, log)
    check_comments(statements, model, log)
    for macro in macros.values():
        _check_macro(macro, model, log)
    _check_arrays(model, declared, log)
    if not log.failed:
        _check_givens_used(statements, macros, log)
    return Compiled(model, declared)


def _names_on(card: Card, declared: Declarations) -> list[WrittenRef]:
    """The names that an unreadable equation seems to use, so that one pass finds those undefined too."""
    start = card.statement.find("=") + 1 if card.type in EQUATIONS else 0
    found = (
        re.compile(r"(?<![\w.$])[A-Z]\w*+(?![(*]|\.\w+\()").finditer(card.statement, start) if start else ()
    )
    known = {*declared.arrays.elements, *declared.ranges, *declared.labels, *BUILTINS}
    return [WrittenRef(name[0], card.at(name.start())) for name in found if name[0] not in known]


def _check_macro(macro: Macro, model: FlatModel, log: Log) -> None:
    local = {*macro.parameters, *macro.defined}
    check_comments(macro.body, model, log, local)
    for statement in macro.body:
        for name in names_used(statement):
            if name.text in macro.internal and name.text not in local:
                message = f"{name.text} is listed on INTRN but has no equation in the macro, so it is the global one"
                log.warn(statement.card.at(name.offset), message)


def _check_arrays(model: FlatModel, declared: Declarations, log: Log) -> None:
    for name in model.arrays:
        if name in model.variables:
            message = f"{name} is an array elsewhere, so no equation can read this card; add subscripts, or rename it"
            log.warn(model.variables[name].position, message)
    elements = {element for elements in model.arrays.values() for element in elements}
    for name, place in declared.places.items():
        if "*" in name and name not in elements and name.partition("*")[0] not in declared.broken:
            log.warn(
                place, f"{name} is no car of a train, so it is never shifted; check it against the B card"
            )


def unread(
    givens: Sequence[Definition], statements: Sequence[Statement], macros: Mapping[str, Macro]
) -> list[Definition]:
    """Those of the givens whose name no card of the model reads."""
    if not givens:
        return []
    used = {"TIME", *CONTROLS}
    for statement in (*statements, *(s for macro in macros.values() for s in macro.body)):
        used.update(name.text for name in names_used(statement))
        nodes: list[Node] = []
        if isinstance(statement, Definition):
            nodes += [statement.target] if statement.type in ("B", "L") else statement.target.args or ()
        elif isinstance(statement, Range):
            nodes += statement.bounds
        elif isinstance(statement, OutputList):
            nodes += [item.name for item in statement.items if item.name]
            nodes += [node for item in statement.items for bracket in item.brackets for node in bracket]
        used.update(name.text for node in nodes for name in names_in(node))
    return [given for given in givens if given.target.text not in used]


def _check_givens_used(statements: Sequence[Statement], macros: Mapping[str, Macro], log: Log) -> None:
    """A spare constant does no harm, but a table or a setting of the run was meant to act."""
    suspects = [s for s in statements if isinstance(s, Definition) and _is_meant_to_act(s)]
    for given in unread(suspects, statements, macros):
        name, place = given.target.text, given.card.at(given.target.offset)
        if given.type == "T":
            message = f"the table {name} is never used; remove it, or check the name where it is meant"
            log.warn(place, message, kind="unused table")
        else:
            settings = f"; the settings are {', '.join(CONTROLS)}, and `N TIME=` sets the start"
            hint = f"; {_meaning(name)}" if _meaning(name) else did_you_mean(name, CONTROLS, settings)
            log.warn(place, f"nothing reads {name}, so it has no effect{hint}")


def _is_meant_to_act(definition: Definition) -> bool:
    if definition.type == "T" or definition.card.type == "SPEC":
        return True
    return definition.type in ("C", "I", "N") and bool(_meaning(definition.target.text))


def _meaning(setting: str) -> str:
    return SETTINGS.get(setting.replace("_", ""), "")
