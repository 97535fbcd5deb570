"""Cards that are sound as they stand, but that the reader's doubts or the rest of the deck speak against."""

import re
from collections.abc import Sequence
from itertools import pairwise

from dynamo.read.deck.cards import EQUATIONS, GIVENS
from dynamo.scans.characters.flaws import judge
from dynamo.scans.checks.misread_numbers import mark_numbers
from dynamo.scans.drafts.draft import NAME, Draft
from dynamo.scans.drafts.evidence import Evidence
from dynamo.scans.drafts.glyph_rows import Style
from dynamo.scans.drafts.glyphs import NEW_LINE, POSSIBLE, Glyph, as_typed, text_of
from dynamo.scans.names.joins import NEARBY

#: A second choice of the reader's that is at least so probable is worth a person's look.
DOUBTFUL = 0.15
# With more doubtful characters than this, the card is marked without trying each.
_MOST_TRIALS = 20
# If more of the cards than this have blanks in them, that is the typist's habit, or the face has no fixed pitch.
_RARE = 0.15


def mark_suspects(drafts: Sequence[Draft], style: Style) -> None:
    evidence = Evidence(drafts)
    cards = [draft for draft in evidence.statements if draft.type in EQUATIONS | GIVENS]
    for draft in evidence.statements:
        _second_choices(draft, evidence)
    for index, draft in enumerate(cards):
        mark_numbers(draft, evidence, style)
        _repaired_heads(draft, evidence)
        if not draft.glyphs[-1].seen:
            _supplied_end(draft, cards[index + 1 : index + 1 + NEARBY], evidence)
        if style.is_scanned and (signs := re.search(r"[-+*/]-[(A-Z]|[-+]{2}", draft.statement)):
            draft.doubt(f"one of the two operators in `{signs[0]}` may be a speck")
    if style.has_rivals:
        _empty_cells(cards)
    # With a card unreadable or a name undefined, what is unused has its explanation, and its mark.
    if style.is_scanned and not evidence.unreadable and all(map(evidence.is_known, evidence.uses)):
        for name, types in evidence.types.items():
            if evidence.is_unused(name) and types <= {"C", "T", "A", "R"}:
                _unused(name, evidence)


def _second_choices(draft: Draft, evidence: Evidence) -> None:
    """Where the reader wavered between two characters, and the deck has no quarrel with either."""
    trials = [
        (index, rival.strip())
        for index, glyph in enumerate(draft.glyphs)
        for rival, chance in glyph.rivals.items()
        if chance >= DOUBTFUL and not glyph.is_changed and not _is_settled(draft, index, evidence)
    ]
    if len(trials) > _MOST_TRIALS:
        draft.doubt("the reader is unsure of much of it")
        return
    as_it_is = judge(draft, draft.glyphs, evidence) if trials else None
    for index, rival in trials:
        glyph = draft.glyphs[index]
        other = [glyph._replace(text=rival)] if rival else []
        glyphs = [*draft.glyphs[:index], *other, *draft.glyphs[index + 1 :]]
        verdict = judge(draft, glyphs, evidence)
        if as_it_is and verdict.merit >= as_it_is.merit and verdict.meaning != as_it_is.meaning:
            draft.doubt(
                f"`{glyph.text}` may be {f'`{rival}`' if rival else 'a speck'}", [text_of(glyphs)], at=glyph
            )


def _is_settled(draft: Draft, index: int, evidence: Evidence) -> bool:
    """Another name where one is defined would leave that undefined, and a symbol or a scale changes no result."""
    if draft.type in ("PLOT", "PRINT"):
        return draft.statement[index - 1] == "=" or not re.search(
            r"[A-Z]\w*$", draft.statement[: index + 1][-40:]
        )
    if draft in evidence.changes:
        return False
    is_next_constant = draft.type in GIVENS and re.match(r"\w+=", draft.statement[index:])
    return index < len(draft.target) or bool(is_next_constant)


def _repaired_heads(draft: Draft, evidence: Evidence) -> None:
    for head in re.finditer(rf"\b({NAME})=", draft.statement) if draft.type in GIVENS else ():
        is_repaired = any(glyph.is_changed for glyph in draft.glyphs[slice(*head.span(1))])
        if is_repaired and evidence.is_unused(head[1]):
            draft.doubt(f"{head[1]} is the outcome of a repair, and yet nothing reads it")


def _supplied_end(draft: Draft, after: Sequence[Draft], evidence: Evidence) -> None:
    """If a continuation is lost with the closing bracket, what it read is left unused."""
    for card in after:
        if card.type in ("C", "T", "R") and card not in evidence.changes and evidence.is_unused(card.target):
            draft.doubt(f"its end is supplied, but more may be lost, for nothing reads {card.target}")
            return


def _empty_cells(cards: Sequence[Draft]) -> None:
    """On a page's grid, a blank within a statement is most likely a character that has faded."""
    parted = {card: found for card in cards if (found := _after_blank(card))}
    if len(parted) <= max(1, _RARE * len(cards)):
        for card, glyph in parted.items():
            card.doubt(f"a character may have faded from the blank before `{glyph.text}`", at=glyph)


def _after_blank(card: Draft) -> Glyph | None:
    """The first character after a blank that the names and timescripts do not account for."""
    for before, glyph in pairwise(card.glyphs):
        is_in_a_word = before.text.isalpha() and (glyph.text.isalpha() or glyph.text == ".")
        is_timescript = before.text == "." and glyph.text.isalpha()
        if 0 < glyph.gap < NEW_LINE and before.seen and not (is_in_a_word or is_timescript):
            return glyph
    return None


def _unused(name: str, evidence: Evidence) -> None:
    """A name may be read as another that the deck has, or as a number, or be lost with a continuation."""
    like = [other for other in evidence.defined.like(as_typed(name), POSSIBLE) if evidence.read[other] > 1]
    doubt = f"nothing reads {name}, so some card may be misread or cut short"
    if like:
        evidence.definers[name][0].doubt(f"{doubt}; see whether one {like[0]} should be {name}")
    elif evidence.types[name] <= {"C", "T"}:
        evidence.definers[name][0].doubt(doubt)
