"""Warnings that need the whole model: cards that are sound, but cannot do what they seem meant for."""

from collections.abc import Iterator, Mapping, Sequence

from dynamo.ir.diagnostics import Log, did_you_mean
from dynamo.ir.model import CONTROLS, FlatModel
from dynamo.read.deck.declarations import Declarations
from dynamo.read.deck.foreign import setting_advice
from dynamo.read.deck.macros import Macro, names_used
from dynamo.read.deck.syntax import Definition, Node, OutputList, Range, Statement, names_in


def check_internal_names(macro: Macro, log: Log) -> None:
    """A name on INTRN is private only if the macro defines it."""
    undefined = set(macro.internal) - {*macro.parameters, *macro.defined}
    for statement in macro.body:
        for name in names_used(statement):
            if name.text in undefined:
                problem = f"{name.text} is listed on INTRN but has no equation in the macro"
                log.warn(statement.card.at(name.offset), f"{problem}, so it is the global one")


def check_uncalled(macro: Macro, declared: Declarations, log: Log) -> None:
    """A macro that is never expanded has its names checked nowhere else."""
    known = {*macro.defined, *macro.parameters, *declared.ranges, *declared.labels, "NOISE"}
    for statement in macro.body:
        for name in names_used(statement):
            if name.args is None and name.text not in known and not declared.is_defined(name.text):
                hint = log.suggest(name.text, declared.visible([*known, *declared.places]))
                message = f"{name.text} is undefined, so the macro {macro.name} cannot be called{hint}"
                log.warn(statement.card.at(name.offset), message)


def check_arrays(model: FlatModel, declared: Declarations, log: Log) -> None:
    """A scalar may have the name of an array, or of a car that its train lacks."""
    for name in model.arrays:
        if name in model.variables:
            problem = f"{name} is an array elsewhere, so no equation can read this card"
            log.warn(model.variables[name].position, f"{problem}; add subscripts, or rename it")
    cars = {car for train in set(declared.arrays.train_of.values()) for car in model.arrays.get(train, ())}
    for name, train in declared.arrays.train_of.items():
        if name in declared.places and name not in cars and train not in declared.broken:
            message = f"{name} is no car of a train, so it is never shifted; check it against the B card"
            log.warn(declared.places[name], message)


def check_givens_used(statements: Sequence[Statement], macros: Mapping[str, Macro], log: Log) -> None:
    """A spare constant does no harm, but a table or a setting of the run was meant to act."""
    suspects = [s for s in statements if isinstance(s, Definition) and _is_meant_to_act(s)]
    for given in unread(suspects, statements, macros):
        name, place = given.target.text, given.card.at(given.target.offset)
        if given.type == "T":
            message = f"the table {name} is never used; remove it, or check the name where it is meant"
            log.warn(place, message, kind="unused table")
        else:
            log.warn(place, f"nothing reads {name}, so it has no effect{_setting_hint(name)}")


def _is_meant_to_act(definition: Definition) -> bool:
    if definition.type == "T" or definition.card.type == "SPEC":
        return True
    return definition.type in ("C", "I", "N") and bool(setting_advice(definition.target.text))


def _setting_hint(name: str) -> str:
    if advice := setting_advice(name):
        return f"; {advice}"
    settings = f"; the settings are {', '.join(CONTROLS)}, and `N TIME=` sets the start"
    return did_you_mean(name, CONTROLS, settings)


def unread(
    givens: Sequence[Definition], statements: Sequence[Statement], macros: Mapping[str, Macro]
) -> list[Definition]:
    """Those of the givens whose name no card of the model reads."""
    if not givens:
        return []
    in_macros = [statement for macro in macros.values() for statement in macro.body]
    used = {"TIME", *CONTROLS}
    for statement in (*statements, *in_macros):
        used.update(name.text for name in names_used(statement))
        used.update(name.text for node in _other_uses(statement) for name in names_in(node))
    return [given for given in givens if given.target.text not in used]


def _other_uses(statement: Statement) -> Iterator[Node]:
    """Where a card uses names, other than on a right side."""
    if isinstance(statement, Definition):
        if statement.type in ("B", "L"):  # a number with the same name is its start
            yield statement.target
        else:
            yield from statement.target.args or ()
    elif isinstance(statement, Range):
        yield from statement.bounds
    elif isinstance(statement, OutputList):
        for item in statement.items:
            if item.name:
                yield item.name
            for bracket in item.brackets:
                yield from bracket
