"""A whole deck: the basic model, and the reruns that change it."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Literal, NamedTuple

from dynamo.ir import limits
from dynamo.ir.diagnostics import Diagnostic, DynamoError, Log, Position
from dynamo.ir.interface import option
from dynamo.ir.model import upper
from dynamo.ir.scenario import DEFAULT_SEED, SEED_LIMIT, Scenario
from dynamo.ir.source import Source, label_key
from dynamo.read.deck.card_types import EQUATIONS, GIVENS, REMARKS, UNPARSED, UNREADABLE
from dynamo.read.deck.cards import Card, read_cards
from dynamo.read.deck.compiler import compile_model
from dynamo.read.deck.dynastat import is_dynastat
from dynamo.read.deck.macros import sort_macros
from dynamo.read.deck.outputs import OutputReader
from dynamo.read.deck.parser import parse_cards
from dynamo.read.deck.reruns import LASTING, Basis, edit, first_basis, may_change, rerun
from dynamo.read.deck.segments import Segment, split_runs
from dynamo.read.deck.sizing import too_many_equations
from dynamo.read.deck.syntax import Given, OutputList, Statement
from dynamo.read.decoding import deck_lines, port_call, refuse_other_models

Dialect = Literal["auto", "dynamo", "dynastat"]
_PERIODS = {"PRINT": "PRTPER", "PLOT": "PLTPER", "SAVE": "SAVPER"}
#: A remark further down than this many cards is no title.
_TITLE_WITHIN = 5
#: A file is no deck if it has this many unreadable lines for each equation.
_UNREADABLE_PER_EQUATION = 10


class _Inheritance(NamedTuple):
    """What a later run may start from, with the warnings that then concern it too."""

    basis: Basis
    warnings: tuple[Diagnostic, ...] = ()


class Deck(Source):
    """A deck whose first run is sound; otherwise the constructor raises, with every fault in that run."""

    def __init__(self, content: bytes | str, file: str, dialect: Dialect = "auto") -> None:
        self.file = file
        lines = deck_lines(content, file)
        refuse_other_models(lines, file)
        reading, log = Log(), Log()
        self.cards = read_cards(lines, file, reading)
        _refuse_prose(self.cards, file)
        _pass_on_warnings(reading.diagnostics(), log)
        #: By line. One that is no card is the fault of the run that it stands in.
        self._line_faults = {d.position.line: d for d in _errors(reading.diagnostics()) if d.position}
        self._first, *self._later = split_runs(self.cards, log)
        later_lines = {card.position.line for segment in self._later for card in segment.cards}
        self._report_lines(self._line_faults.keys() - later_lines, log)
        self._basis = self._compile_first(dialect, log)
        basic = _scenario(self._first.label if self._first.is_run else "", self._basis, log)
        if basic.failed:
            # Reruns can be read, though not tried against a model that does not stand.
            for segment in self._later:
                self._read(segment, log)
            log.fail()
        self.warnings = basic.diagnostics
        #: The first run. It has no label if it is only the model that the reruns change.
        self._basic = basic._replace(diagnostics=())

    def _compile_first(self, dialect: Dialect, log: Log) -> Basis:
        _refuse_too_many(self._first.cards)
        statements = _statements(self._first.cards, log)
        as_dynastat = is_dynastat(statements) if dialect == "auto" else dialect == "dynastat"
        try:
            macros = sort_macros(self._first.macros)
            compiled = compile_model(statements, macros, log, file=self.file, is_dynastat=as_dynastat)
        except DynamoError as error:
            log.absorb(error)
            log.fail()
        return first_basis(statements, macros, compiled, _seed(self._first, DEFAULT_SEED, log))

    def _report_lines(self, lines: Iterable[int], log: Log) -> None:
        """Give a run the faults of those of its lines that are no cards."""
        for line in lines:
            if fault := self._line_faults.get(line):
                log.error(fault.position, fault.message)

    def _read(self, segment: Segment, log: Log) -> list[Statement]:
        self._report_lines((card.position.line for card in segment.cards), log)
        return _statements(segment.cards, log)

    @property
    def title(self) -> str:
        remarks = [card.comment for card in self.cards[:_TITLE_WITHIN] if card.type in REMARKS]
        return next(filter(None, remarks), "")

    @property
    def basic_cards(self) -> list[Card]:
        """Those before the first rerun."""
        later = next((card for segment in self._later for card in segment.cards), None)
        return self.cards[: self.cards.index(later)] if later else self.cards

    @property
    def labels(self) -> list[str]:
        return [segment.label for segment in (self._first, *self._later) if segment.is_run]

    def scenario(self, number: int) -> Scenario:
        """One run. The first needs none of the reruns to be read."""
        return self._basic if number == 0 and self._first.is_run else self.scenarios[number]

    @cached_property
    def scenarios(self) -> list[Scenario]:
        """Every run. One with a fault carries its errors, and leaves nothing to the runs after it."""
        scenarios = [self._basic] if self._first.is_run else []
        standing = _Inheritance(self._basis)
        # What an EDIT card may name, by label. A run with a fault has None.
        earlier: dict[str, _Inheritance | None] = {label_key(self._first.label): standing}
        for segment in self._later:
            log, scenario = Log(), self._basic
            try:
                statements = self._read(segment, log)
                basis = _run_of(segment, statements, standing, earlier, log)
                scenario = _scenario(segment.label, basis, log)
                if not log.failed:
                    standing = _left_by(segment, statements, standing)
            except DynamoError as error:
                log.absorb(DynamoError(_errors(error.diagnostics)))
            own = tuple(diagnostic for diagnostic in log.diagnostics() if diagnostic not in self.warnings)
            scenarios.append(scenario._replace(label=segment.label, diagnostics=own))
            earlier[label_key(segment.label)] = None if log.failed else _Inheritance(basis, own)
            if log.failed:
                standing = _Inheritance(standing.basis, (*standing.warnings, *_not_lasting(segment)))
        return scenarios


def _errors(diagnostics: Iterable[Diagnostic]) -> list[Diagnostic]:
    return [diagnostic for diagnostic in diagnostics if diagnostic.severity == "error"]


def _pass_on_warnings(diagnostics: Iterable[Diagnostic], log: Log) -> None:
    for diagnostic in diagnostics:
        if diagnostic.severity == "warning" and diagnostic.position:
            log.warn(diagnostic.position, diagnostic.message)


def _run_of(
    segment: Segment,
    statements: Sequence[Statement],
    standing: _Inheritance,
    earlier: Mapping[str, _Inheritance | None],
    log: Log,
) -> Basis:
    """A rerun starts from what is `standing`, and an EDIT from the `earlier` run that it names."""
    edits = segment.of_type("EDIT")
    for card in edits[1:]:
        log.error(card.position, "a run starts from one earlier run only; put a RUN card before this EDIT")
    start = _edited_run(edits[0], earlier) if edits else standing
    seed = _seed(segment, start.basis.seed, log)
    if not edits:
        _pass_on_warnings(start.warnings, log)
        return replace(rerun(start.basis, statements, log), seed=seed)
    basis = edit(start.basis, statements, segment.macros, log)
    if basis.compiled is start.basis.compiled:  # or else compiling has judged the cards afresh
        _pass_on_warnings(start.warnings, log)
    return replace(basis, seed=seed)


def _left_by(segment: Segment, statements: Sequence[Statement], standing: _Inheritance) -> _Inheritance:
    """What a sound run leaves standing for the reruns after it. An EDIT's output cards are for its own model."""
    is_edit = bool(segment.of_type("EDIT"))
    lasting: list[Statement] = [s for s in statements if isinstance(s, OutputList) and not is_edit]
    givens = [s for s in statements if isinstance(s, Given) and s.card.type in LASTING]
    lasting += [given for given in givens if may_change(standing.basis, given)]
    if not lasting:
        return standing
    own = Log()
    basis = rerun(standing.basis, lasting, own)
    if own.failed:
        own.fail()
    return _Inheritance(basis, (*standing.warnings, *own.diagnostics()))


def _not_lasting(faulty: Segment) -> list[Diagnostic]:
    message = f"the run {faulty.label!r} has a fault, so this card does not carry on to later runs"
    return [Diagnostic("warning", message, card.position) for card in faulty.of_type(*LASTING)]


def _refuse_prose(cards: list[Card], file: str) -> None:
    """One message, and not one for each line of the file, if next to none of them is a card."""
    unreadable = [card for card in cards if card.type == UNREADABLE]
    if not unreadable:
        if all(card.type in REMARKS for card in cards):
            raise DynamoError("this file has no equations, so it is not a DYNAMO model", Position(file))
        return
    equations = [card for card in cards if card.type in EQUATIONS | GIVENS and card.statement]
    if len(unreadable) < _UNREADABLE_PER_EQUATION * len(equations):
        return
    if any(re.search(r"\.KL?\s*=", upper(card.position.text)) for card in unreadable):
        message = f"the equations have lost their card types; {port_call()} can restore them"
    else:
        message = "this file seems to be plain text or data, so it is not a DYNAMO model"
    raise DynamoError(message, Position(file))


def _refuse_too_many(cards: list[Card]) -> None:
    """Before parsing, which at this size takes many seconds."""
    equations = [card for card in cards if card.type in EQUATIONS - {"N"}]
    if len(equations) > limits.EQUATIONS:
        raise too_many_equations(equations[limits.EQUATIONS].position)


def _statements(cards: list[Card], log: Log) -> list[Statement]:
    for card in cards:
        if card.type == "OPT":
            log.warn(card.position, "OPT cards set options of the old compilers, and are passed over")
        elif card.type == "EXTRN":
            advice = f"give these names equations, or a {option('data')} file"
            log.error(card.position, f"EXTRN is not supported; {advice}")
    return parse_cards([card for card in cards if card.type not in UNPARSED], log)


def _seed(segment: Segment, seed: int, log: Log) -> int:
    """That of the run's NOISE card, or else the one given."""
    cards = segment.of_type("NOISE")
    for card in cards[:-1]:
        log.warn(card.position, "a later NOISE card gives this run its seed, so this one is passed over")
    for card in cards:
        if card.rest.replace(" ", "").isdigit():
            message = "a blank ends the seed here, and the other digits are a comment"
            log.warn(card.at(len(card.statement)), message)
        digits = card.statement.removeprefix("=")
        if re.fullmatch("=[0-7]{12}", card.statement):
            seed = int(digits, base=8)
        elif re.fullmatch("[0-9]{1,15}", digits):
            seed = int(digits) % SEED_LIMIT
        else:
            log.error(card.at(0), "a NOISE card gives the seed, a whole number of up to 15 digits")
    return seed


def _scenario(label: str, basis: Basis, log: Log) -> Scenario:
    if not log.failed:
        _check_periods(basis, log)
    reader = OutputReader(basis.compiled, log)
    return Scenario(
        label,
        basis.compiled.model,
        basis.changes,
        columns=reader.columns(basis.outputs.get("PRINT", [])),
        plots=tuple(map(reader.plot, basis.outputs.get("PLOT", []))),
        saved=reader.saved(basis.outputs.get("SAVE", [])),
        seed=basis.seed,
        diagnostics=log.diagnostics(),
    )


def _check_periods(basis: Basis, log: Log) -> None:
    for type_, lists in basis.outputs.items():
        period = _PERIODS[type_]
        has_card = basis.compiled.model.variables[period].position.line > 0
        if not has_card and period not in basis.changes:
            problem = f"there is no {period}, so this {type_} card shows nothing"
            log.warn(lists[0].card.position, f"{problem}; add {period} to the SPEC card")


def _edited_run(card: Card, earlier: Mapping[str, _Inheritance | None]) -> _Inheritance:
    label = label_key(card.comment)
    if label not in earlier:
        raise DynamoError(f"no earlier run is labelled {card.comment!r}; give a whole label", card.position)
    if (start := earlier[label]) is None:
        raise DynamoError(f"the run {card.comment!r} has a fault, so it cannot be edited", card.position)
    return start
