"""From the statements of one model to its IR: the stages in their order."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from dynamo.ir.diagnostics import Log
from dynamo.ir.model import FlatModel
from dynamo.read.deck import dynastat, slips
from dynamo.read.deck.boxcars import Trains
from dynamo.read.deck.calls import CallExpander
from dynamo.read.deck.card_types import EQUATIONS
from dynamo.read.deck.cards import Card
from dynamo.read.deck.comments import check_comments
from dynamo.read.deck.declarations import Declarations
from dynamo.read.deck.functions import BUILTINS
from dynamo.read.deck.macros import Macro
from dynamo.read.deck.resolving import resolve_names
from dynamo.read.deck.scalars import Expansion, WrittenRef
from dynamo.read.deck.scope import GLOBAL
from dynamo.read.deck.sizing import refuse_too_large
from dynamo.read.deck.syntax import Broken, Statement
from dynamo.read.linking import RingAdvice, link

_RING_ADVICE = RingAdvice(
    equations="put a level, a SMOOTH or a rate's .JK into the ring",
    initial_values="give one of them an N card that reads none of the others",
)


class Compiled(NamedTuple):
    model: FlatModel
    declared: Declarations


def compile_model(
    statements: Sequence[Statement], macros: Mapping[str, Macro], log: Log, *, file: str, is_dynastat: bool
) -> Compiled:
    """The model. Its faults go into the log, and only one that is too large is refused by raising."""
    statements = dynastat.rewrite(statements, log, as_dynastat=is_dynastat)
    if is_dynastat:
        macros = {name: dynastat.rewrite_macro(macro) for name, macro in macros.items()}
    declared = Declarations(statements, macros, log)
    refuse_too_large(statements, macros, declared)
    expander = CallExpander(declared, macros, log, dynastat=is_dynastat)
    expansion = _expand(statements, expander)
    unsorted = resolve_names(expansion, declared, log, file=file, continuous=is_dynastat)
    model = link(unsorted, _RING_ADVICE, log)

    check_comments(statements, model, log)
    for macro in macros.values():
        check_comments(macro.body, model, log, local={*macro.parameters, *macro.defined})
        slips.check_internal_names(macro, log)
        if macro.name not in expander.called:
            slips.check_uncalled(macro, declared, log)
    slips.check_arrays(model, declared, log)
    if not log.failed:
        slips.check_givens_used(statements, macros, log)
    return Compiled(model, declared)


def _expand(statements: Sequence[Statement], expander: CallExpander) -> Expansion:
    declared = expander.declared
    trains = Trains(statements, expander)
    for statement in declared.declare(trains.others, GLOBAL):
        expander.write(statement, GLOBAL)
        declared.sizes |= declared.constants_in_subscripts(statement)
    trains.write()
    expansion = expander.finish()
    for statement in statements:
        if isinstance(statement, Broken):
            expansion.mentions += _names_on(statement.card, declared)
    return expansion


def _names_on(card: Card, declared: Declarations) -> list[WrittenRef]:
    """The scalars that an unreadable equation seems to read, so that one pass finds those undefined too."""
    if card.type not in EQUATIONS or "=" not in card.statement:
        return []
    plain_name = re.compile(r"(?<![\w.$])[A-Z]\w*+(?![(*]|\.\w+\()")
    found = plain_name.finditer(card.statement, card.statement.index("="))
    no_scalars = {*declared.arrays.elements, *declared.ranges, *declared.labels, *BUILTINS}
    return [WrittenRef(name[0], card.at(name.start())) for name in found if name[0] not in no_scalars]
