"""A deck that compiles is only tidied, unless it has the signs of a scan that the compiler does not look for."""

import re
from collections.abc import Sequence

from dynamo.ir.model import upper
from dynamo.read.deck.cards import EQUATIONS, Card
from dynamo.scans.cards.card_types import is_starred_table
from dynamo.scans.cards.extent import TIMESCRIPTED, lead_of
from dynamo.scans.cards.margins import holds_a_card
from dynamo.scans.checks.misread_numbers import WHOLE_NUMBER, constant_like
from dynamo.scans.drafts.draft import NAME, Draft, with_reruns
from dynamo.scans.drafts.evidence import Evidence
from dynamo.scans.drafts.glyphs import POSSIBLE, as_typed
from dynamo.scans.names.joins import misread_controls


def hides_damage(cards: Sequence[Card]) -> bool:
    drafts = [Draft.of(card) for card in cards]
    evidence = Evidence(drafts)
    in_reruns = (draft for draft, in_rerun in with_reruns(drafts) if in_rerun)
    if any(draft.type == "*" and is_starred_table(draft.comment, evidence.arrays) for draft in in_reruns):
        return True
    return any(misread_controls(evidence)) or any(_is_damaged(card, evidence) for card in cards)


def _is_damaged(card: Card, evidence: Evidence) -> bool:
    if any(holds_a_card(text) or re.fullmatch(r"-\s*\d+\s*-", text) for _, text in card.tails):
        return True
    if card.type not in EQUATIONS:
        return False
    names = (constant_like(as_typed(number), evidence) for number in WHOLE_NUMBER.findall(card.statement))
    is_cut = any(_is_more(upper(text), card, evidence) for _, text in card.tails)
    return is_cut or any(name and evidence.is_unused(name) for name in names)


def _is_more(comment: str, card: Card, evidence: Evidence) -> bool:
    """Whether a comment is a formula with a variable in it, or with a name that nothing else reads."""
    lead, is_whole = lead_of(comment)
    if not is_whole:
        return False
    if lead.count(")") > lead.count("(") or (lead[0] in "+-*/(" and TIMESCRIPTED.search(lead)):
        return True
    for word in re.findall(NAME, lead):
        for name in [word, *evidence.defined.like(as_typed(word), POSSIBLE)]:
            is_own = re.match(rf"{re.escape(name)}\b", card.statement)
            if evidence.types.get(name) in ({"C"}, {"A"}, {"R"}) and evidence.is_unused(name) and not is_own:
                return True
    return False
