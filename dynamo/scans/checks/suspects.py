"""Cards that are sound as they stand, but that the reader's doubts or the rest of the deck speak against."""

import re
from collections.abc import Sequence
from itertools import pairwise

from dynamo.read.deck.card_types import EQUATIONS, GIVENS
from dynamo.scans.characters.flaws import appraise
from dynamo.scans.checks.misread_numbers import mark_numbers
from dynamo.scans.drafts.draft import NEARBY, Draft
from dynamo.scans.drafts.evidence import Evidence
from dynamo.scans.drafts.glyphs import NEW_LINE, POSSIBLE, Glyph, as_typed, text_of
from dynamo.scans.drafts.patterns import LONGEST_NAME, NAME
from dynamo.scans.drafts.style import Style

# A second choice of the reader's that is at least so probable is worth a person's look.
_DOUBTFUL = 0.15
# With more doubtful characters than this, the card is marked without trying each.
_MOST_TRIALS = 20
# If more of the cards than this have blanks in them, that is the typist's habit, or the face has no fixed pitch.
_RARE = 0.15
# Sound, but seldom written: `*-A`, `+-`.
_TWO_OPERATORS = re.compile(r"[-+*/]-[(A-Z]|[-+]{2}")


def mark_suspects(drafts: Sequence[Draft], style: Style) -> None:
    evidence = Evidence(drafts)
    cards = [draft for draft in evidence.statements if draft.type in EQUATIONS | GIVENS]
    for draft in evidence.statements:
        _mark_second_choices(draft, evidence)
    for index, draft in enumerate(cards):
        mark_numbers(draft, evidence, style)
        _mark_repaired_heads(draft, evidence)
        if not draft.glyphs[-1].seen:
            _mark_supplied_end(draft, cards[index + 1 : index + 1 + NEARBY], evidence)
        if style.is_scanned and (signs := _TWO_OPERATORS.search(draft.statement)):
            draft.doubt(f"one of the two operators in `{signs[0]}` may be a speck")
    if style.has_rivals:
        _mark_empty_cells(cards)
    # With a card unreadable or a name undefined, what is unused has its explanation, and its mark.
    if style.is_scanned and not evidence.unreadable and all(map(evidence.is_known, evidence.uses)):
        for name, types in evidence.types.items():
            if evidence.is_unused(name) and types <= {"C", "T", "A", "R"}:
                _mark_unused(name, evidence)


def _mark_second_choices(draft: Draft, evidence: Evidence) -> None:
    """Where the reader wavered between two characters, and the deck has no quarrel with either."""
    trials = [
        (index, rival.strip())
        for index, glyph in enumerate(draft.glyphs)
        for rival, chance in glyph.rivals.items()
        if chance >= _DOUBTFUL and not glyph.is_changed and not _is_settled(draft, index, evidence)
    ]
    if len(trials) > _MOST_TRIALS:
        draft.doubt("the reader is unsure of much of it")
        return
    if not trials:
        return
    as_it_is = appraise(draft, draft.glyphs, evidence)
    for index, rival in trials:
        glyph = draft.glyphs[index]
        in_its_place = [glyph._replace(text=rival)] if rival else []
        glyphs = [*draft.glyphs[:index], *in_its_place, *draft.glyphs[index + 1 :]]
        with_rival = appraise(draft, glyphs, evidence)
        if with_rival.merit >= as_it_is.merit and with_rival.meaning != as_it_is.meaning:
            other = f"`{rival}`" if rival else "a speck"
            draft.doubt(f"`{glyph.text}` may be {other}", [text_of(glyphs)], at=glyph)


def _is_settled(draft: Draft, index: int, evidence: Evidence) -> bool:
    """Whether a second choice for this character needs no trial."""
    if draft.type in ("PLOT", "PRINT"):
        # A symbol or a scale changes no result.
        is_symbol = draft.statement[index - 1] == "="
        up_to_here = draft.statement[: index + 1][-2 * LONGEST_NAME :]
        return is_symbol or not re.search(r"[A-Z]\w*$", up_to_here)
    if draft in evidence.changes:
        return False
    # Another name where one is defined would leave that undefined.
    is_next_constant = draft.type in GIVENS and re.match(r"\w+=", draft.statement[index:])
    return index < len(draft.target) or bool(is_next_constant)


def _mark_repaired_heads(draft: Draft, evidence: Evidence) -> None:
    if draft.type not in GIVENS:
        return
    for head in re.finditer(rf"\b{NAME}(?==)", draft.statement):
        is_repaired = any(glyph.is_changed for glyph in draft.glyphs[head.start() : head.end()])
        if is_repaired and evidence.is_unused(head[0]):
            draft.doubt(f"{head[0]} is the outcome of a repair, and yet nothing reads it")


def _mark_supplied_end(draft: Draft, after: Sequence[Draft], evidence: Evidence) -> None:
    """If a continuation is lost with the closing bracket, what it read is left unused."""
    for card in after:
        if card.type in ("C", "T", "R") and card not in evidence.changes and evidence.is_unused(card.target):
            draft.doubt(f"its end is supplied, but more may be lost, for nothing reads {card.target}")
            return


def _mark_empty_cells(cards: Sequence[Draft]) -> None:
    """On a page's grid, a blank within a statement is most likely a character that has faded."""
    parted = {}
    for card in cards:
        if glyph := _after_blank(card):
            parted[card] = glyph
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


def _mark_unused(name: str, evidence: Evidence) -> None:
    """A name may be read as another that the deck has, or as a number, or be lost with a continuation."""
    like = [other for other in evidence.defined.like(as_typed(name), POSSIBLE) if evidence.read[other] > 1]
    doubt = f"nothing reads {name}, so some card may be misread or cut short"
    if like:
        evidence.definers[name][0].doubt(f"{doubt}; see whether one {like[0]} should be {name}")
    elif evidence.types[name] <= {"C", "T"}:
        evidence.definers[name][0].doubt(doubt)
