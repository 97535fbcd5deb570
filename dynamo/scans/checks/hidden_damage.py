"""A deck that compiles is only tidied, unless it has the signs of a scan that the compiler does not look for."""

import re
from collections.abc import Sequence

from dynamo.ir.model import upper
from dynamo.read.deck.card_types import EQUATIONS
from dynamo.read.deck.cards import Card
from dynamo.scans.cards.gaps import lead_of
from dynamo.scans.cards.shared_lines import holds_a_card
from dynamo.scans.cards.statement_shapes import is_starred_table
from dynamo.scans.checks.misread_numbers import constant_like
from dynamo.scans.drafts.draft import Draft, with_reruns
from dynamo.scans.drafts.evidence import Evidence
from dynamo.scans.drafts.glyphs import POSSIBLE, as_typed
from dynamo.scans.drafts.patterns import NAME, WHOLE_NUMBER
from dynamo.scans.names.controls import misread_controls

# `- 31 -`
_PAGE_NUMBER = re.compile(r"-\s*\d+\s*-")


def hides_damage(cards: Sequence[Card]) -> bool:
    drafts = [Draft.of(card) for card in cards]
    evidence = Evidence(drafts)
    in_reruns = (draft for draft, in_rerun in with_reruns(drafts) if in_rerun)
    if any(draft.type == "*" and is_starred_table(draft.comment, evidence.arrays) for draft in in_reruns):
        return True
    return any(misread_controls(evidence)) or any(_is_damaged(card, evidence) for card in cards)


def _is_damaged(card: Card, evidence: Evidence) -> bool:
    comments = [text for _, text in card.tails]
    if any(holds_a_card(text) or _PAGE_NUMBER.fullmatch(text) for text in comments):
        return True
    if card.type not in EQUATIONS:
        return False
    is_cut_short = any(_is_more(upper(text), card, evidence) for text in comments)
    return is_cut_short or _has_number_for_a_constant(card, evidence)


def _has_number_for_a_constant(card: Card, evidence: Evidence) -> bool:
    """Whether it has `1070`, say, and nothing reads the constant IO70."""
    names = (constant_like(as_typed(number), evidence) for number in WHOLE_NUMBER.findall(card.statement))
    return any(name and evidence.is_unused(name) for name in names)


def _is_more(comment: str, card: Card, evidence: Evidence) -> bool:
    """Whether a comment is a formula with a variable in it, or with a name that nothing else reads."""
    lead = lead_of(comment)
    if not lead.is_whole:
        return False
    if lead.closes_a_bracket or (lead.text[0] in "+-*/(" and lead.has_timescript):
        return True
    for word in re.findall(NAME, lead.text):
        for name in [word, *evidence.defined.like(as_typed(word), POSSIBLE)]:
            is_own = re.match(rf"{re.escape(name)}\b", card.statement)
            if evidence.types.get(name) in ({"C"}, {"A"}, {"R"}) and evidence.is_unused(name) and not is_own:
                return True
    return False
