"""What a run starts from, and how the cards of a rerun change that."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from dynamo.ir import graph
from dynamo.ir.diagnostics import DynamoError, Log
from dynamo.ir.model import STEPPED, Kind
from dynamo.ir.settings import misfit, resolve, settable
from dynamo.read.deck.comments import check_comments
from dynamo.read.deck.compiler import Compiled, compile_model
from dynamo.read.deck.editing import Layers, retype
from dynamo.read.deck.macros import Macro, sort_macros
from dynamo.read.deck.scope import GLOBAL
from dynamo.read.deck.slips import unread
from dynamo.read.deck.syntax import Broken, Definition, Given, OutputList, Statement

LASTING = ("CP", "TP", "SPEC")


@dataclass(frozen=True)
class Basis:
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
    return Basis([_without_outputs(statements)], macros, compiled, {}, _outputs(statements), seed)


def rerun(basis: Basis, statements: Sequence[Statement], log: Log) -> Basis:
    """A run that may change only numbers and output."""
    givens = [statement for statement in statements if isinstance(statement, Given)]
    for statement in statements:
        if not isinstance(statement, Given | OutputList | Broken):
            message = (
                "a rerun may change only constants and tables; to change equations, open it with an EDIT card"
            )
            log.error(statement.card.position, message)
    resizes = _resizes(basis, statements)
    for given in givens:
        try:
            _check_may_change(given, basis.compiled, resizes)
        except DynamoError as error:
            log.error(given.card.at(given.target.offset), error.diagnostics[0].message)
    if log.failed:
        log.fail()
    return edit(basis, statements, {}, log)


def edit(basis: Basis, statements: Sequence[Statement], macros: Mapping[str, Macro], log: Log) -> Basis:
    """A run that may change anything."""
    layer = _without_outputs(statements)
    _check_repeats(layer, log)
    new = replace(basis, layers=[*basis.layers, layer], outputs={**basis.outputs, **_outputs(statements)})
    if not macros and not _resizes(basis, statements) and (changes := _in_place(layer, basis)) is not None:
        check_comments(statements, basis.compiled.model, log)
        return replace(new, changes={**basis.changes, **changes})
    macros = sort_macros({**basis.macros, **macros})
    retyped, inputs = retype(new.layers, macros)
    retyped += [output for cards in new.outputs.values() for output in cards]
    model = basis.compiled.model
    compiled = compile_model(retyped, macros, log, file=model.file, is_dynastat=model.continuous)
    if not log.failed:
        _check_new_constants(layer, retyped, macros, basis.compiled, log)
        _check_old_starts(basis.compiled, compiled, log)
    return replace(new, macros=macros, compiled=compiled, changes=inputs)


def may_change(basis: Basis, given: Given) -> bool:
    """Whether a rerun of this basis could have the card."""
    try:
        _check_may_change(given, basis.compiled, _resizes(basis, [given]))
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
    model, declared = basis.compiled
    return any(
        not declared.constants_in_subscripts(statement) <= model.sizes
        or (isinstance(statement, Given) and statement.target.text in model.sizes)
        for statement in statements
    )


def _check_may_change(given: Given, compiled: Compiled, resizes: bool) -> None:
    if resizes:  # which elements there are is not known yet
        _check_type(given, compiled, settable(replace(compiled.model, sizes=frozenset()), given.target.text))
    else:
        _change(given, compiled)


def _check_type(given: Given, compiled: Compiled, scalars: Sequence[str]) -> None:
    if given.type == "D":
        raise DynamoError("a rerun cannot change a D card; use a C card to set the input")
    if given.type == "C" and any(compiled.model.variables[name].kind is Kind.COMPUTED for name in scalars):
        raise DynamoError(
            f"{given.target.text} is given on an N card, so a rerun cannot change it; make that a C card"
        )


def _change(given: Given, compiled: Compiled) -> dict[str, float]:
    (model, declared), name = compiled, given.target.text
    if given.target.args is None:
        change = resolve(model, {name: given.values})
    else:
        model.select([name])
        if name not in model.arrays:
            raise DynamoError(f"{name} is not an array, so it takes no subscripts")
        if declared.count_copies(given) > len(model.arrays[name]):
            raise DynamoError(f"this card gives more elements than the {len(model.arrays[name])} of {name}")
        scope = GLOBAL.on(given)
        numbers = declared.given_numbers(given, scope)
        cells = {declared.arrays.element(name, i, scope.at(given.target)): v for i, v in numbers.items()}
        change = resolve(model, cells)
        if declared.sets_own_length(given, scope) and len(
            row := declared.row(name, given.target, scope)
        ) > len(cells):
            raise DynamoError(f"{name} does not fit: {misfit(len(row), len(cells))}")
    _check_type(given, compiled, list(change))
    return change


def _in_place(layer: Sequence[Statement], basis: Basis) -> dict[str, float] | None:
    changes: dict[str, float] = {}
    for statement in layer:
        if not isinstance(statement, Given):
            return None
        try:
            changes |= _change(statement, basis.compiled)
        except DynamoError:
            return None
    return changes


def _check_repeats(layer: Sequence[Statement], log: Log) -> None:
    earlier: dict[tuple[str, bool], Given] = {}
    for given in layer:
        if isinstance(given, Given):
            left = given.card.statement[given.target.offset :].partition("=")[0].removesuffix("*")
            # CP and then C is a way to give this run one value and the later runs another.
            first = earlier.setdefault((left, given.card.type in LASTING), given)
            if first is not given and first.values != given.values:
                message = (
                    f"this run gives {left} on line {first.card.position.line} too, which is passed over"
                )
                log.warn(given.card.at(given.target.offset), f"{message}; remove one")


def _check_new_constants(
    layer: Sequence[Statement],
    statements: Sequence[Statement],
    macros: Mapping[str, Macro],
    before: Compiled,
    log: Log,
) -> None:
    """An EDIT may add names, so a slip in one would otherwise pass for a new constant."""
    numbers = [s for s in layer if isinstance(s, Definition) and s.type in "CIN" and s.card.type != "SPEC"]
    stepped = {s.target.text for s in layer if isinstance(s, Definition) and s.type in "LRASB"}
    new = [
        s for s in numbers if s.target.text not in stepped and not before.declared.is_defined(s.target.text)
    ]
    for given in unread(new, statements, macros):
        hint = log.suggest(
            given.target.text, before.declared.visible(before.declared.places), "; check its name"
        )
        message = f"{given.target.text} is new in this run and nothing reads it, so it changes nothing{hint}"
        log.warn(given.card.at(given.target.offset), message)


def _check_old_starts(before: Compiled, after: Compiled, log: Log) -> None:
    """An N card stays when its name gets a new equation, which is a trap if that is no level's."""
    old, variables = before.model.variables, after.model.variables
    starters = [name for name, variable in variables.items() if variable.kind not in STEPPED]
    for name in sorted(graph.reach(starters, lambda name: variables[name].start_reads) & old.keys()):
        variable, was = variables[name], old[name]
        is_changed = variable.kind in STEPPED and was.kind not in STEPPED and not variable.owner
        if is_changed and variable.initial and variable.initial == was.initial:
            message = (
                f"{name} was {was.kind.value} and keeps its N card, from which other initial values start; "
                "give it a new one if this equation should count there too"
            )
            log.warn(variable.position, message)
