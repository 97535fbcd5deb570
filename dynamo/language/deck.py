"""A whole deck: the basic model, and the reruns that change it."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, NamedTuple

from dynamo.ir import limits
from dynamo.ir.diagnostics import Diagnostic, DynamoError, Log, Position, RequestError, listed
from dynamo.ir.model import upper
from dynamo.ir.scenario import DEFAULT_SEED, SEED_LIMIT, Scenario
from dynamo.language.cards import EQUATIONS, GIVENS, REMARKS, UNPARSED, Card, read_cards
from dynamo.language.compiler import compile_model
from dynamo.language.decoding import deck_lines, refuse_other_models
from dynamo.language.dynastat import is_dynastat
from dynamo.language.functions import BUILTINS
from dynamo.language.macros import Macro, sort_macros, take_macros
from dynamo.language.outputs import Outputs
from dynamo.language.parser import parse_cards
from dynamo.language.reruns import LASTING, Basis, edit, first_basis, may_change, rerun
from dynamo.language.sizing import too_many_equations
from dynamo.language.syntax import Given, Output, Statement

Dialect = Literal["auto", "dynamo", "dynastat"]
_PERIODS = {"PRINT": "PRTPER", "PLOT": "PLTPER", "SAVE": "SAVPER"}


@dataclass
class _Segment:
    """The cards of one run."""

    label: str = ""
    cards: list[Card] = field(default_factory=list)
    #: The macros that it replaces.
    macros: dict[str, Macro] = field(default_factory=dict)
    #: Whether it is run, and not merely the model that its reruns change.
    is_run: bool = True

    def of_type(self, *types: str) -> list[Card]:
        return [card for card in self.cards if card.type in types]


class _Start(NamedTuple):
    """What a later run may start from, with the warnings that then concern it too."""

    basis: Basis
    warnings: tuple[Diagnostic, ...] = ()


class Deck:
    """A deck whose first run is sound; otherwise the constructor raises, with every fault in that run."""

    def __init__(self, content: bytes | str, file: str, dialect: Dialect = "auto") -> None:
        self.file = file
        lines = deck_lines(content, file)
        refuse_other_models(lines, file)
        reading, log = Log(), Log()
        self.cards = read_cards(lines, file, reading)
        _refuse_prose(self.cards, file)
        errors = _pass_on_warnings(reading.diagnostics(), log)
        # A line that is no card is the fault of the run that it stands in.
        self._unread = {error.position.line: error for error in errors if error.position}
        definitions, cards = take_macros(self.cards, log)
        self._first, *self._later = segments = _split(cards, log)
        macros = _place_macros(definitions, segments, log)
        later_lines = {card.position.line for segment in self._later for card in segment.cards}
        log.absorb(DynamoError(d for line, d in self._unread.items() if line not in later_lines))
        _refuse_too_many(self._first.cards)
        for card in self._first.of_type("EDIT"):
            log.warn(
                card.position, "no run ends before this EDIT card, so it is passed over; put a RUN before it"
            )
        statements = _statements(self._first.cards, log)
        continuous = is_dynastat(statements) if dialect == "auto" else dialect == "dynastat"
        try:
            macros = sort_macros(macros)
            compiled = compile_model(statements, macros, file, continuous, log)
        except DynamoError as error:
            log.absorb(error)
            log.fail()
        self._basis = first_basis(statements, macros, compiled, _seed(self._first, DEFAULT_SEED, log))
        self._basic = _scenario(self._first.label if self._first.is_run else "", self._basis, log)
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
        standing = _Start(self._basis)
        earlier: dict[str, _Start | None] = {_key(self._first.label): standing}
        for segment in self._later:
            log, scenario = Log(), self._basic
            try:
                statements = self._read(segment, log)
                basis = _run_of(segment, statements, standing, earlier, log)
                scenario = _scenario(segment.label, basis, log)
                if not log.failed:
                    standing = _left_by(segment, statements, standing)
            except DynamoError as error:
                log.absorb(DynamoError(d for d in error.diagnostics if d.severity == "error"))
            own = tuple(diagnostic for diagnostic in log.diagnostics() if diagnostic not in self.warnings)
            scenarios.append(scenario._replace(label=segment.label, diagnostics=own))
            earlier[_key(segment.label)] = None if log.failed else _Start(basis, own)
            for card in segment.of_type(*LASTING) if log.failed else ():
                message = (
                    f"the run {segment.label!r} has a fault, so this card does not carry on to later runs"
                )
                standing = _Start(
                    standing.basis, (*standing.warnings, Diagnostic("warning", message, card.position))
                )
        return scenarios

    def find(self, label: str) -> int:
        """The number, from 0, of the run with this label, or with the only label that starts so."""
        labels, wanted = [_key(known) for known in self.labels], _key(label)
        found = [i for i, known in enumerate(labels) if known == wanted][:1]
        found = found or [i for i, known in enumerate(labels) if known.startswith(wanted)]
        # FIGURE 7-2 means that figure, although FIGURE 7-20 starts so too.
        whole = [i for i in found if not labels[i][len(wanted) : len(wanted) + 1].isalnum()]
        if len(found) == 1 or len(whole) == 1:
            return (whole or found)[0]
        problem = "several runs start with" if found else "no run is labelled"
        choices = listed((repr(self.labels[i]) for i in found or range(len(labels))), 12)
        raise RequestError(f"{problem} {label!r}; choose from {choices}", Position(self.file))


def _key(label: str) -> str:
    return upper(" ".join(label.split()))


def _pass_on_warnings(diagnostics: Iterable[Diagnostic], log: Log) -> list[Diagnostic]:
    """Put the warnings in the log, and give back the errors."""
    errors = []
    for diagnostic in diagnostics:
        if diagnostic.severity == "warning" and diagnostic.position:
            log.warn(diagnostic.position, diagnostic.message)
        else:
            errors.append(diagnostic)
    return errors


def _run_of(
    segment: _Segment,
    statements: Sequence[Statement],
    standing: _Start,
    earlier: Mapping[str, _Start | None],
    log: Log,
) -> Basis:
    edits = segment.of_type("EDIT")
    for card in edits[1:]:
        log.error(card.position, "a run starts from one earlier run only; put a RUN card before this EDIT")
    start = _edited_run(edits[0], earlier) if edits else standing
    seed = _seed(segment, start.basis.seed, log)
    basis = (
        edit(start.basis, statements, segment.macros, log) if edits else rerun(start.basis, statements, log)
    )
    if basis.compiled is start.basis.compiled or not edits:  # or else compiling has judged the cards afresh
        _pass_on_warnings(start.warnings, log)
    return replace(basis, seed=seed)


def _left_by(segment: _Segment, statements: Sequence[Statement], standing: _Start) -> _Start:
    """What a sound run leaves standing for the reruns after it. An EDIT's output cards are for its own model."""
    is_edit = bool(segment.of_type("EDIT"))
    lasting: list[Statement] = [s for s in statements if isinstance(s, Output) and not is_edit]
    lasting += [
        s
        for s in statements
        if isinstance(s, Given) and s.card.type in LASTING and may_change(standing.basis, s)
    ]
    if not lasting:
        return standing
    own = Log()
    basis = rerun(standing.basis, lasting, own)
    if own.failed:
        own.fail()
    return _Start(basis, (*standing.warnings, *own.diagnostics()))


def _place_macros(definitions: Mapping[Card, Macro], segments: list[_Segment], log: Log) -> dict[str, Macro]:
    """A macro serves the whole deck, wherever it stands; but one that an EDIT replaces is for that run."""
    owners = {card: segment for segment in segments[1:] if segment.of_type("EDIT") for card in segment.cards}
    shared: dict[str, Macro] = {}
    for card, macro in sorted(definitions.items(), key=lambda item: item[0] in owners):
        replaces = card in owners and (macro.name in shared or macro.name in BUILTINS)
        is_twice = replaces and macro.name in shared and owners.get(shared[macro.name].card) is owners[card]
        if (owners[card].macros if replaces else shared).setdefault(
            macro.name, macro
        ) is not macro or is_twice:
            log.error(card.position, f"the macro {macro.name} is defined twice; remove or rename one")
    for segment in segments:
        segment.cards = [card for card in segment.cards if card.type != "MACRO"]
    return shared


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
    runs: list[Card] = []
    for card in active:
        if card.type != "RUN":
            segments[-1].cards.append(card)
            continue
        if opens and runs:
            segments.append(_Segment())
        segments[-1].label = card.comment
        runs.append(card)
        if not opens:
            segments.append(_Segment())
    if runs and not opens and (left := [card for card in segments.pop().cards if card.type != "MACRO"]):
        log.warn(
            left[0].position,
            "these cards follow the last RUN card, so they are not run; add a RUN after them",
        )
    for number, segment in enumerate(segments, 1):
        segment.label = segment.label or ("BASE" if number == 1 else f"RUN {number}")
    first_with: dict[str, Card] = {}
    for card, segment in zip(runs, segments):
        if (first := first_with.setdefault(_key(segment.label), card)) is not card:
            message = (
                f"the run on line {first.position.line} has this label too, so asking for it finds that one"
            )
            log.warn(card.position, f"{message}; give each run its own")
    if opens and len(segments) > 1 and not any(re.search(r"\bDT=", c.statement) for c in segments[0].cards):
        # A basic model without a SPEC card is not run, and takes that of its first rerun.
        segments[0].cards += segments[1].of_type("SPEC")
        segments[0].is_run = False
        message = f"the run {segments[0].label!r} has no SPEC card, so it is not run; only its reruns are"
        log.warn(runs[0].position, message)
    return segments


def _statements(cards: list[Card], log: Log) -> list[Statement]:
    for card in cards:
        if card.type == "OPT":
            log.warn(card.position, "OPT cards set options of the old compilers, and are passed over")
        elif card.type == "EXTRN":
            log.error(card.position, "EXTRN is not supported; give these names equations, or a --data file")
    return parse_cards([card for card in cards if card.type not in UNPARSED], log)


def _seed(segment: _Segment, seed: int, log: Log) -> int:
    cards = segment.of_type("NOISE")
    for card in cards[:-1]:
        log.warn(card.position, "a later NOISE card gives this run its seed, so this one is passed over")
    for card in cards:
        if card.rest.replace(" ", "").isdigit():
            log.warn(
                card.at(len(card.statement)), "a blank ends the seed here, and the other digits are a comment"
            )
        if re.fullmatch("=[0-7]{12}", card.statement):
            seed = int(card.statement[1:], 8)
        elif re.fullmatch("=?[0-9]{1,15}", card.statement):
            seed = int(card.statement.lstrip("=")) % SEED_LIMIT
        else:
            log.error(card.at(0), "a NOISE card gives the seed, a whole number of up to 15 digits")
    return seed


def _scenario(label: str, basis: Basis, log: Log) -> Scenario:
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


def _edited_run(card: Card, earlier: Mapping[str, _Start | None]) -> _Start:
    label = _key(card.comment)
    if label not in earlier:
        raise DynamoError(f"no earlier run is labelled {card.comment!r}; give a whole label", card.position)
    if (start := earlier[label]) is None:
        raise DynamoError(f"the run {card.comment!r} has a fault, so it cannot be edited", card.position)
    return start
