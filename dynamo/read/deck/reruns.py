"""What a run starts from, and how the cards of a rerun change that."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from dynamo.ir import graph
from dynamo.ir.diagnostics import DynamoError, Log
from dynamo.ir.model import STEPPED, Kind
from dynamo.ir.settings import misfit, resolve, settable
from dynamo.read.deck.comments import check_comments
from dynamo.read.deck.compiler import Compiled, compile_model
from dynamo.read.deck.declarations import MOVING
from dynamo.read.deck.macros import Macro, sort_macros
from dynamo.read.deck.scope import GLOBAL
from dynamo.read.deck.slips import unread
from dynamo.read.deck.syntax import Broken, Definition, Given, Layers, OutputList, Statement

#: The types of card whose numbers carry on to later runs.
LASTING = ("CP", "TP", "SPEC")


@dataclass(frozen=True)
class Basis:
    """All that makes up one run, and that a later run may start from."""

    layers: Layers
    macros: Mapping[str, Macro]
    compiled: Compiled
    #: What the layers give beyond what is compiled. A mere change of numbers needs no new model.
    changes: Mapping[str, float]
    #: The PRINT, PLOT and SAVE cards, by type.
    outputs: Mapping[str, list[OutputList]]
    seed: int


def first_basis(
    statements: Sequence[Statement], macros: Mapping[str, Macro], compiled: Compiled, seed: int
) -> Basis:
    return Basis(
        layers=[_without_outputs(statements)],
        macros=macros,
        compiled=compiled,
        changes={},
        outputs=_outputs(statements),
        seed=seed,
    )


def rerun(basis: Basis, statements: Sequence[Statement], log: Log) -> Basis:
    """A run that may change only numbers and output."""
    resizes = _resizes(basis, statements)
    for statement in statements:
        if isinstance(statement, Given):
            try:
                _check_may_change(statement, basis.compiled, resizes=resizes)
            except DynamoError as error:
                log.error(statement.card.at(statement.target.offset), error.diagnostics[0].message)
        elif not isinstance(statement, OutputList | Broken):
            advice = "to change equations, open it with an EDIT card"
            log.error(statement.card.position, f"a rerun may change only constants and tables; {advice}")
    if log.failed:
        log.fail()
    return edit(basis, statements, {}, log)


def edit(basis: Basis, statements: Sequence[Statement], macros: Mapping[str, Macro], log: Log) -> Basis:
    """A run that may change anything. `macros` has those that it replaces."""
    layer = _without_outputs(statements)
    _check_repeats(layer, log)
    new = replace(basis, layers=[*basis.layers, layer], outputs={**basis.outputs, **_outputs(statements)})
    changes = None if macros or _resizes(basis, statements) else _as_changes(layer, basis.compiled)
    if changes is None:
        return _compiled_afresh(replace(new, macros=sort_macros({**basis.macros, **macros})), log)
    check_comments(statements, basis.compiled.model, log)
    return replace(new, changes={**basis.changes, **changes})


def _compiled_afresh(basis: Basis, log: Log) -> Basis:
    """The basis with the model that its layers give, in the place of that before the last layer."""
    from dynamo.read.deck.editing import retype

    before, macros = basis.compiled, basis.macros
    statements, inputs = retype(basis.layers, macros)
    statements += [output for lists in basis.outputs.values() for output in lists]
    after = compile_model(
        statements, macros, log, file=before.model.file, is_dynastat=before.model.continuous
    )
    if not log.failed:
        new_constants = _new_constants(basis.layers[-1], before)
        _warn_of_unread(unread(new_constants, statements, macros), before, log)
        _check_old_starts(before, after, log)
    return replace(basis, compiled=after, changes=inputs)


def may_change(basis: Basis, given: Given) -> bool:
    """Whether a rerun of this basis could have the card."""
    try:
        _check_may_change(given, basis.compiled, resizes=_resizes(basis, [given]))
    except DynamoError:
        return False
    return True


def _without_outputs(statements: Sequence[Statement]) -> list[Statement]:
    return [statement for statement in statements if not isinstance(statement, OutputList)]


def _outputs(statements: Sequence[Statement]) -> dict[str, list[OutputList]]:
    outputs: dict[str, list[OutputList]] = {}
    for statement in statements:
        if isinstance(statement, OutputList):
            outputs.setdefault(statement.card.type, []).append(statement)
    return outputs


def _resizes(basis: Basis, statements: Sequence[Statement]) -> bool:
    """Whether these cards change a constant that is a subscript or a limit, or make one so."""
    sizes = basis.compiled.model.sizes
    for statement in statements:
        if isinstance(statement, Given) and statement.target.text in sizes:
            return True
        if not basis.compiled.declared.constants_in_subscripts(statement) <= sizes:
            return True
    return False


def _check_may_change(given: Given, compiled: Compiled, *, resizes: bool) -> None:
    if resizes:  # which elements there are is not known yet
        unsized = replace(compiled.model, sizes=frozenset())
        _check_type(given, compiled, settable(unsized, given.target.text))
    else:
        _change(given, compiled)


def _check_type(given: Given, compiled: Compiled, scalars: Sequence[str]) -> None:
    if given.type == "D":
        raise DynamoError("a rerun cannot change a D card; use a C card to set the input")
    if given.type == "C" and any(compiled.model.variables[name].kind is Kind.COMPUTED for name in scalars):
        problem = f"{given.target.text} is given on an N card, so a rerun cannot change it"
        raise DynamoError(f"{problem}; make that a C card")


def _change(given: Given, compiled: Compiled) -> dict[str, float]:
    """The new value of each scalar. This raises if the card is more than a change of the model's numbers."""
    if given.target.args is None:
        change = resolve(compiled.model, {given.target.text: given.values})
    else:
        change = _change_of_elements(given, compiled)
    _check_type(given, compiled, list(change))
    return change


def _change_of_elements(given: Given, compiled: Compiled) -> dict[str, float]:
    model, declared, name = compiled.model, compiled.declared, given.target.text
    model.select([name])  # which refuses an unknown name
    if name not in model.arrays:
        raise DynamoError(f"{name} is not an array, so it takes no subscripts")
    if declared.count_copies(given) > len(model.arrays[name]):
        raise DynamoError(f"this card gives more elements than the {len(model.arrays[name])} of {name}")
    scope = GLOBAL.on(given)
    numbers = {
        declared.arrays.element(name, index, scope.at(given.target)): value
        for index, value in declared.given_numbers(given, scope).items()
    }
    change = resolve(model, numbers)
    if declared.sets_own_length(given, scope):
        needed = len(declared.row(name, given.target, scope))
        if needed > len(numbers):
            raise DynamoError(f"{name} does not fit: {misfit(needed, len(numbers))}")
    return change


def _as_changes(layer: Sequence[Statement], compiled: Compiled) -> dict[str, float] | None:
    """The layer as new numbers for a model, or None if it needs a new model."""
    changes: dict[str, float] = {}
    for statement in layer:
        if not isinstance(statement, Given):
            return None
        try:
            changes |= _change(statement, compiled)
        except DynamoError:
            return None
    return changes


def _check_repeats(layer: Sequence[Statement], log: Log) -> None:
    """Warn if a run gives two values with the same left side."""
    earlier: dict[tuple[str, bool], Given] = {}
    for given in layer:
        if not isinstance(given, Given):
            continue
        card, start = given.card, given.target.offset
        left_side = card.statement[start : card.statement.index("=", start)].removesuffix("*")
        # CP and then C is a way to give this run one value and the later runs another.
        first = earlier.setdefault((left_side, card.type in LASTING), given)
        if first is not given and first.values != given.values:
            problem = (
                f"this run gives {left_side} on line {first.card.position.line} too, which is passed over"
            )
            log.warn(card.at(start), f"{problem}; remove one")


def _new_constants(layer: Sequence[Statement], before: Compiled) -> list[Definition]:
    definitions = [statement for statement in layer if isinstance(statement, Definition)]
    moving = {definition.target.text for definition in definitions if definition.type in MOVING}
    return [
        definition
        for definition in definitions
        if definition.type in ("C", "I", "N")
        and definition.card.type != "SPEC"
        and definition.target.text not in moving
        and not before.declared.is_defined(definition.target.text)
    ]


def _warn_of_unread(constants: Sequence[Definition], before: Compiled, log: Log) -> None:
    """An EDIT may add names, so a slip in one would otherwise pass for a new constant."""
    for constant in constants:
        name = constant.target.text
        hint = log.suggest(name, before.declared.visible(before.declared.places), "; check its name")
        message = f"{name} is new in this run and nothing reads it, so it changes nothing{hint}"
        log.warn(constant.card.at(constant.target.offset), message)


def _check_old_starts(before: Compiled, after: Compiled, log: Log) -> None:
    """An N card stays when its name gets a new equation, which is a trap if that is no level's."""
    old, new = before.model.variables, after.model.variables
    starters = [name for name, variable in new.items() if variable.kind not in STEPPED]
    read_at_start = graph.reach(starters, lambda name: new[name].start_reads)
    for name in sorted(read_at_start & old.keys()):
        variable, was = new[name], old[name]
        has_become_stepped = variable.kind in STEPPED and was.kind not in STEPPED and not variable.owner
        if has_become_stepped and variable.initial and variable.initial == was.initial:
            message = (
                f"{name} was {was.kind.value} and keeps its N card, from which other initial values start; "
                "give it a new one if this equation should count there too"
            )
            log.warn(variable.position, message)
