"""A whole deck: the basic model, and the reruns that change it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

from dynamo.ir import limits
from dynamo.ir.diagnostics import DynamoError, Log, Position, RequestError, listed
from dynamo.ir.model import Kind, upper
from dynamo.ir.scenario import DEFAULT_SEED, SEED_LIMIT, Scenario
from dynamo.ir.settings import resolve
from dynamo.language.arrays import too_many_equations
from dynamo.language.cards import EQUATIONS, GIVENS, REMARKS, UNPARSED, Card, read_cards
from dynamo.language.compiler import Compiled, check_comment, compile_model
from dynamo.language.decoding import deck_lines, refuse_other_models
from dynamo.language.dynastat import is_dynastat
from dynamo.language.macros import sort_macros, take_macros
from dynamo.language.outputs import Outputs
from dynamo.language.parser import parse_cards
from dynamo.language.syntax import Broken, Definition, Equation, Given, Output, Statement

Dialect = Literal["auto", "dynamo", "dynastat"]
_PERIODS = {"PRINT": "PRTPER", "PLOT": "PLTPER", "SAVE": "SAVPER"}


@dataclass
class _Segment:
    """The cards of one run."""

    label: str = ""
    cards: list[Card] = field(default_factory=list)


@dataclass(frozen=True)
class _Basis:
    """What a run starts from."""

    statements: Sequence[Statement]
    compiled: Compiled
    changes: Mapping[str, float]
    outputs: Mapping[str, list[Output]]
    seed: int


class Deck:
    """A deck whose first run is sound; otherwise the constructor raises, with every fault in that run."""

    def __init__(self, content: bytes | str, file: str, dialect: Dialect = "auto") -> None:
        self.file = file
        lines = deck_lines(content, file)
        refuse_other_models(lines, file)
        log = Log()
        self.cards = read_cards(lines, file, log)
        _refuse_prose(self.cards, file)
        # A line that is no card is the fault of the run that it stands in.
        self._unread = {d.position.line: d for d in log.diagnostics() if d.position}
        log = Log()
        macros, cards = take_macros(self.cards, log)
        first, *self._later = _split(cards, log)
        later_lines = {card.position.line for segment in self._later for card in segment.cards}
        log.absorb(DynamoError(d for line, d in self._unread.items() if line not in later_lines))
        _refuse_too_many(first.cards)
        statements = _statements(first.cards, log)
        self._continuous = is_dynastat(statements) if dialect == "auto" else dialect == "dynastat"
        try:
            self._macros = sort_macros(macros)
            compiled = compile_model(statements, self._macros, file, self._continuous, log)
        except DynamoError as error:
            log.absorb(error)
            log.fail()
        self._basis = _Basis(
            statements, compiled, {}, _outputs(statements), _seed(first.cards, DEFAULT_SEED, log)
        )
        self._basic = _scenario(first.label, self._basis, log)
        if self._basic.failed:
            # Reruns can be read, though not tried against a model that does not stand.
            for segment in self._later:
                self._read(segment, log)
            log.fail()
        self.warnings = self._basic.diagnostics
        self._basic = self._basic._replace(diagnostics=())

    @property
    def title(self) -> str:
        return next((card.comment for card in self.cards[:5] if card.type in REMARKS and card.comment), "")

    @property
    def basic_cards(self) -> list[Card]:
        """Those before the first rerun."""
        later = next((card for segment in self._later for card in segment.cards), None)
        return self.cards[: self.cards.index(later)] if later else self.cards

    @property
    def labels(self) -> list[str]:
        return [label for label in (self._basic.label, *(segment.label for segment in self._later)) if label]

    def scenario(self, number: int) -> Scenario:
        """One run. The first needs none of the reruns to be read."""
        return self._basic if number == 0 and self._basic.label else self.scenarios[number]

    def _read(self, segment: _Segment, log: Log) -> list[Statement]:
        log.absorb(
            DynamoError(
                self._unread[c.position.line] for c in segment.cards if c.position.line in self._unread
            )
        )
        return _statements(segment.cards, log)

    @cached_property
    def scenarios(self) -> list[Scenario]:
        """Every run. One with a fault carries its errors, and leaves nothing to the runs after it."""
        scenarios = [self._basic] if self._basic.label else []
        earlier: dict[str, _Basis | None] = {upper(self._basic.label): self._basis}
        standing = self._basis
        for segment in self._later:
            log = Log()
            basis, lasting = None, standing
            try:
                basis, lasting = self._rerun(segment, standing, earlier, log)
            except DynamoError as error:
                log.absorb(error)
            scenario = _scenario(segment.label, basis, log) if basis else self._basic
            own = tuple(diagnostic for diagnostic in log.diagnostics() if diagnostic not in self.warnings)
            scenarios.append(scenario._replace(label=segment.label, diagnostics=own))
            earlier[upper(segment.label)] = None if log.failed else basis
            standing = standing if log.failed else lasting
        return scenarios

    def find(self, label: str) -> int:
        """The number, from 0, of the run with this label, or with the only label that starts so."""
        labels = [upper(" ".join(known.split())) for known in self.labels]
        wanted = upper(" ".join(label.split()))
        found = [i for i, known in enumerate(labels) if known == wanted][:1]
        found = found or [i for i, known in enumerate(labels) if known.startswith(wanted)]
        # FIGURE 7-2 means that figure, although FIGURE 7-20 starts so too.
        whole = [i for i in found if not labels[i][len(wanted) : len(wanted) + 1].isalnum()]
        if len(found) == 1 or len(whole) == 1:
            return (whole or found)[0]
        problem = "several runs start with" if found else "no run is labelled"
        choices = listed((repr(self.labels[i]) for i in found or range(len(labels))), 12)
        raise RequestError(f"{problem} {label!r}; choose from {choices}", Position(self.file))

    def _rerun(
        self, segment: _Segment, standing: _Basis, earlier: Mapping[str, _Basis | None], log: Log
    ) -> tuple[_Basis, _Basis]:
        """A rerun, and what it leaves standing for the next."""
        statements = self._read(segment, log)
        edit = next((card for card in segment.cards if card.type == "EDIT"), None)
        basis = _edited_run(edit, earlier) if edit else standing
        model = basis.compiled.model
        structure = [s for s in statements if not isinstance(s, Output | Broken | Given)]
        givens = [s for s in statements if isinstance(s, Given)]
        if edit and (structure or not all(_changes_in_place(given, basis) for given in givens)):
            basis, givens = (
                self._recompile(basis, [s for s in statements if not isinstance(s, Output)], log),
                [],
            )
        elif structure:
            for statement in structure:
                message = "a rerun may change only constants and tables; to change equations, open it with an EDIT card"
                log.error(statement.card.position, message)
        changes, lasting = dict(basis.changes), dict(standing.changes)
        for given in givens:
            try:
                change = _change(given, basis.compiled)
            except DynamoError as error:
                log.error(given.card.at(given.target.offset), error.diagnostics[0].message)
                continue
            check_comment(given.card, model, log)
            changes.update(change)
            if given.card.type in ("CP", "TP", "SPEC") and not edit:
                lasting.update(change)
        outputs = {**basis.outputs, **_outputs(statements)}
        run = replace(basis, changes=changes, outputs=outputs, seed=_seed(segment.cards, basis.seed, log))
        return run, standing if edit else replace(standing, changes=lasting, outputs=outputs)

    def _recompile(self, basis: _Basis, edits: list[Statement], log: Log) -> _Basis:
        def key(definition: Definition) -> tuple[str, str]:
            left = definition.card.statement[definition.target.offset :].partition("=")[0]
            return definition.target.text, "".join(left.partition("(")[1:])

        new = {(key(s), s.type == "N"): s for s in edits if isinstance(s, Definition)}
        constants = {key(s) for s in edits if isinstance(s, Given)}
        kept = [
            new.pop((key(s), s.type == "N"), s) if isinstance(s, Definition) else s
            for s in basis.statements
            if not (isinstance(s, Equation) and s.type == "N" and key(s) in constants)
        ]
        placed = set(map(id, kept))
        statements = kept + [s for s in edits if id(s) not in placed]
        compiled = compile_model(statements, self._macros, self.file, self._continuous, log)
        redefined = {s.target.text for s in edits if isinstance(s, Definition)}
        changes = {name: v for name, v in basis.changes.items() if name.partition("(")[0] not in redefined}
        return replace(basis, statements=statements, compiled=compiled, changes=changes)


def _refuse_prose(cards: list[Card], file: str) -> None:
    """One line, and not one for each of the file's, if next to none of them is a card."""
    unread = [card for card in cards if card.type == "?"]
    equations = sum(card.type in EQUATIONS | GIVENS and bool(card.statement) for card in cards)
    if 10 * equations > len(unread) or (not unread and any(card.type not in REMARKS for card in cards)):
        return
    if any(re.search(r"\.KL?\s*=", upper(card.position.text)) for card in unread):
        raise DynamoError(
            "the equations have lost their card types; `dynamo port` can restore them", Position(file)
        )
    seems = "seems to be plain text or data" if unread else "has no equations"
    raise DynamoError(f"this file {seems}, so it is not a DYNAMO model", Position(file))


def _refuse_too_many(cards: list[Card]) -> None:
    """Before parsing, which at this size takes many seconds."""
    equations = [card for card in cards if card.type in EQUATIONS - {"N"}]
    if len(equations) > limits.EQUATIONS:
        raise too_many_equations(equations[limits.EQUATIONS].position)


def _split(cards: list[Card], log: Log) -> list[_Segment]:
    """The runs. A RUN card before the first equation opens its run, as in 1963; otherwise it closes it."""
    active = [card for card in cards if card.type not in REMARKS]
    opens = next((card.type for card in active if card.type in EQUATIONS | GIVENS | {"RUN"}), "") == "RUN"
    segments = [_Segment()]
    started = False
    for card in active:
        if card.type != "RUN":
            segments[-1].cards.append(card)
            continue
        if opens and started:
            segments.append(_Segment())
        segments[-1].label, started = card.comment, True
        if not opens:
            segments.append(_Segment())
    if started and not opens and (left := segments.pop().cards):
        log.warn(
            left[0].position,
            "these cards follow the last RUN card, so they are not run; add a RUN after them",
        )
    for number, segment in enumerate(segments, 1):
        segment.label = segment.label or ("BASE" if number == 1 else f"RUN {number}")
    if opens and len(segments) > 1 and not any(re.search(r"\bDT=", c.statement) for c in segments[0].cards):
        # A basic model without a SPEC card is not run, and takes that of its first rerun.
        segments[0].cards += [card for card in segments[1].cards if card.type == "SPEC"]
        segments[0].label = ""
    return segments


def _statements(cards: list[Card], log: Log) -> list[Statement]:
    for card in cards:
        if card.type == "OPT":
            log.warn(card.position, "OPT cards set options of the old compilers, and are passed over")
        elif card.type == "EXTRN":
            log.error(card.position, "EXTRN is not supported; give these names equations, or a --data file")
    return parse_cards([card for card in cards if card.type not in UNPARSED], log)


def _outputs(statements: Sequence[Statement]) -> dict[str, list[Output]]:
    outputs: dict[str, list[Output]] = {}
    for statement in statements:
        if isinstance(statement, Output):
            outputs.setdefault(statement.card.type, []).append(statement)
    return outputs


def _seed(cards: list[Card], seed: int, log: Log) -> int:
    for card in cards:
        if card.type != "NOISE":
            continue
        if re.fullmatch("=[0-7]{12}", card.statement):
            seed = int(card.statement[1:], 8)
        elif re.fullmatch("=?[0-9]{1,15}", card.statement):
            seed = int(card.statement.lstrip("=")) % SEED_LIMIT
        else:
            log.error(card.at(0), "a NOISE card gives the seed, a whole number of up to 15 digits")
    return seed


def _scenario(label: str, basis: _Basis, log: Log) -> Scenario:
    model, outputs = basis.compiled.model, Outputs(basis.compiled, log)
    for type_, cards in basis.outputs.items():
        period = _PERIODS[type_]
        if not model.variables[period].position.line and period not in basis.changes and not log.failed:
            message = (
                f"there is no {period}, so this {type_} card shows nothing; add {period} to the SPEC card"
            )
            log.warn(cards[0].card.position, message)
    columns = outputs.columns(basis.outputs.get("PRINT", []))
    plots = tuple(map(outputs.plot, basis.outputs.get("PLOT", [])))
    saved = outputs.saved(basis.outputs.get("SAVE", []))
    return Scenario(label, model, basis.changes, columns, plots, saved, basis.seed, log.diagnostics())


def _edited_run(edit: Card, earlier: Mapping[str, _Basis | None]) -> _Basis:
    label = upper(edit.comment)
    if label not in earlier:
        raise DynamoError(f"no earlier run is labelled {edit.comment!r}; give a whole label", edit.position)
    if (basis := earlier[label]) is None:
        raise DynamoError(f"the run {edit.comment!r} has a fault, so it cannot be edited", edit.position)
    return basis


def _changes_in_place(given: Given, basis: _Basis) -> bool:
    try:
        _change(given, basis.compiled)
    except DynamoError:
        return False
    return True


def _change(given: Given, compiled: Compiled) -> dict[str, float]:
    model, name = compiled.model, given.target.text
    if given.type == "D":
        raise DynamoError("a rerun cannot change a D card; use a C card to set the input")
    if given.target.args is None:
        change = resolve(model, {name: given.values})
    else:
        model.select([name])
        if name not in model.arrays:
            raise DynamoError(f"{name} is not an array, so it takes no subscripts")
        place = given.card.at(0)
        cells = [compiled.arrays.element(name, index, place) for index, _ in compiled.arrays.cells(given)]
        if given.type == "T" and len(cells) != len(given.values):
            raise DynamoError(f"{len(cells)} values are needed for {name}")
        change = resolve(
            model, dict(zip(cells, given.values if given.type == "T" else given.values * len(cells)))
        )
    if given.type == "C" and model.variables[next(iter(change))].kind is Kind.COMPUTED:
        raise DynamoError(f"{name} is given on an N card, so a rerun cannot change it; make that a C card")
    return change
