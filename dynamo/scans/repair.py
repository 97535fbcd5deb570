"""From a damaged listing to a clean deck, with a record of every repair and every doubt."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from dynamo.ir.diagnostics import Diagnostic, DynamoError, Log, Position, printable
from dynamo.language.cards import GIVENS, Card, read_cards
from dynamo.language.deck import Deck
from dynamo.language.decoding import deck_lines, refuse_other_models
from dynamo.language.parser import SyntaxFault
from dynamo.port.formatting import deck_layout
from dynamo.scans.drafts import Draft, parsed
from dynamo.scans.evidence import Evidence
from dynamo.scans.glyphs import LIKELY, distance
from dynamo.scans.mending import mend
from dynamo.scans.scan import read_scan
from dynamo.scans.spelling import Speller

MARK = "??? UNRESOLVED"
# Warnings that tell of damage, and not merely of loose usage.
_SUSPICIOUS = re.compile("looks like the rest|operator was lost|only a number|nothing follows|never used")


class Repair(NamedTuple):
    position: Position
    before: str
    after: str
    reason: str

    def __str__(self) -> str:
        before, after = (printable(" ".join(text.split())) for text in (self.before, self.after))
        return f"{self.position}: repaired: {printable(self.reason)}\n  - {before}\n  + {after}"


class Ported(NamedTuple):
    """The clean deck. Each of `unresolved` stands in it as a marked NOTE."""

    text: str
    repairs: list[Repair]
    unresolved: list[Diagnostic]


def port_deck(content: bytes | str, file: str) -> Ported:
    lines = deck_lines(content, file)
    refuse_other_models(lines, file)
    cards = read_cards(lines, file, Log())
    # Set out afresh, a deck shows what it had taken for comments, such as page numbers.
    sound = not any(
        _faults("\n".join(text), file) for text in (lines, (line for _, line in deck_layout(cards)))
    )
    drafts = list(map(_draft, cards)) if sound else read_scan(lines, file)
    if not any(draft.has_statement and "=" in draft.statement for draft in drafts):
        raise DynamoError(
            "no equation can be found in this file, so it is not a DYNAMO listing", Position(file)
        )
    speller = Speller(drafts)
    if sound:
        speller.mend(sound=True)
    else:
        _mend_all(drafts, speller)
    drafts = [part for draft in drafts for part in _salvaged(draft)]
    whole = _note_what_remains(drafts, file)
    cards = [card for doubt in whole for card in _notes(doubt.message, [], Position(file))]
    cards += [card for draft in drafts for card in _cards(draft)]
    repairs = [
        Repair(d.position, " ".join(d.lines), f"{d.type} {d.statement or d.comment}", "; ".join(d.reasons))
        for d in drafts
        if d.reasons and not d.withdrawn
    ]
    doubts = [Diagnostic("error", _doubt(draft), draft.position) for draft in drafts if draft.doubts]
    return Ported("".join(f"{line}\n" for _, line in deck_layout(cards)), repairs, doubts + whole)


def _draft(card: Card) -> Draft:
    return Draft(
        card.position,
        card.type,
        card.statement,
        card.comment,
        card.form,
        card.number,
        card.spaced,
        [card.position.text],
    )


def _mend_all(drafts: Sequence[Draft], speller: Speller) -> None:
    """Each repair is evidence for others, so a card gets a second try before it is given up."""
    for last_try in (False, True):
        evidence = Evidence(drafts)
        for draft in drafts:
            if draft.has_statement:
                trial = draft if last_try else replace(draft, reasons=draft.reasons, doubts=[], candidates=[])
                mend(trial, evidence)
                draft.statement = trial.statement
        kept = {draft: list(draft.candidates) for draft in drafts}
        while speller.mend(sound=False):
            for draft in drafts:
                draft.candidates = list(kept[draft])
        for draft in () if last_try else drafts:
            draft.candidates = kept[draft]


def _salvaged(draft: Draft) -> list[Draft]:
    """Of a card with several constants, only those at fault need be withdrawn."""
    parts = (
        re.split(r"[/,](?=[^\W\d]\w*=)", draft.statement) if draft.withdrawn and draft.type in GIVENS else []
    )
    good = [part for part in parts if not isinstance(parsed(draft.type, part), SyntaxFault)]
    if not good:
        return [draft]
    kept = replace(
        draft, statement="/".join(good), withdrawn=False, doubts=[], candidates=[], reasons=[*draft.reasons]
    )
    kept.explain("the constants that can be read are kept")
    draft.statement = "/".join(part for part in parts if part not in good)
    return [draft, kept]


def _faults(text: str, file: str) -> list[Diagnostic]:
    try:
        deck = Deck(text, file)
        found = [
            *deck.warnings,
            *(diagnostic for scenario in deck.scenarios for diagnostic in scenario.diagnostics),
        ]
    except DynamoError as error:
        found = list(error.diagnostics)
    return [d for d in found if d.severity == "error" or _SUSPICIOUS.search(d.message)]


def _note_what_remains(drafts: Sequence[Draft], file: str) -> list[Diagnostic]:
    """Compile the result, and give each fault to its card. Those of the whole deck are returned."""
    owners = {draft.card(): draft for draft in drafts if not draft.withdrawn}
    lines = list(deck_layout(list(owners)))
    awaited = {
        name
        for d in drafts
        if d.withdrawn
        for name in [d.target, *re.findall(r"(\w+)=", d.statement)]
        if name
    }
    whole = []
    for fault in _faults("\n".join(line for _, line in lines), file):
        consequence = re.match(
            r"(?:the level )?(\w+) (?:is undefined|is missing|has no initial)", fault.message
        )
        if consequence and consequence[1] in awaited:
            continue
        # An unused table is a sign of damage only if a look-alike has taken its place.
        unused = re.match(r"the table (\w+) is never used", fault.message)
        if unused and not any(d.type == "T" and 0 < distance(d.target, unused[1]) <= LIKELY for d in drafts):
            continue
        # Lines of the new deck mean nothing to someone who is looking at the scan.
        message = re.sub(
            r",? (here and|for the \w+) on line \d+| \(likewise .*|, or let `dynamo port` do so",
            "",
            fault.message,
        )
        if fault.position and fault.position.line:
            draft = owners[lines[fault.position.line - 1][0]]
            draft.doubts += [message] * (message not in draft.doubts)
        else:
            whole.append(fault._replace(message=message))
    return whole


def _doubt(draft: Draft) -> str:
    candidates = " or ".join(dict.fromkeys(draft.candidates))
    return f"unresolved: {'; '.join(draft.doubts)}" + f". Candidates: {candidates}" * bool(candidates)


def _notes(doubt: str, details: Sequence[str], position: Position) -> Iterator[Card]:
    where = f" (line {position.line} of the listing)" if position.line else ""
    for text in (f"{MARK}{where}: {doubt}", *(f"???   {detail}" for detail in details)):
        yield Card("NOTE", Position(position.file), comment=printable(text))


def _cards(draft: Draft) -> Iterator[Card]:
    if draft.doubts:
        original = [f"as read: {line.strip()}" for line in draft.lines] if draft.withdrawn else []
        candidates = [f"candidate: {candidate}" for candidate in dict.fromkeys(draft.candidates)]
        yield from _notes("; ".join(draft.doubts), [*original, *candidates], draft.position)
    if not draft.withdrawn:
        yield draft.card()
