"""The cheapest changes of characters that make a statement readable and fit the deck.

A change is taken only if no reading with another meaning comes near it in cost.
"""

import heapq
import math
import re
from collections.abc import Hashable, Sequence
from itertools import count
from typing import NamedTuple

from dynamo.read.deck.card_types import EQUATIONS, GIVENS
from dynamo.read.deck.parser import SyntaxFault
from dynamo.scans.characters import punctuation, words
from dynamo.scans.characters.edits import CardToEdit, Edit
from dynamo.scans.characters.flaws import IMPOSSIBLE, LOOSE, MISFIT, Appraisal, Flaw, appraise
from dynamo.scans.compiler_messages import without_advice
from dynamo.scans.drafts.draft import Draft
from dynamo.scans.drafts.evidence import Evidence
from dynamo.scans.drafts.glyphs import CLEAR_LEAD, Glyph, text_of
from dynamo.scans.drafts.style import Style

# The search for one card parses so many characters, and so many more for each that the card has.
_BUDGET, _BUDGET_EACH = 60_000, 100
# The changes to one card may cost so much, and one common slip more for every so many characters.
_MOST_EFFORT, _CHARACTERS_TO_A_SLIP = 4, 5
# Changes that cost more than this in all have made sense of noise, and may have made the wrong sense.
_MOST_FOR_CERTAIN = 4.5
_MOST_CANDIDATES = 4
# Thirty full cards. A longer statement is not searched, which would take time as the square of its length.
_LONGEST = 2000

# The parser may notice a fault a token or two late, so edits reach that far back, and one token on.
_TOKENS_BEFORE = re.compile(r"[\w.]*\W?[\w.]*$")
_TOKEN_AFTER = re.compile(r"\w*\W?")
_MOST_REACH = 30


class _Reading(NamedTuple):
    glyphs: tuple[Glyph, ...]
    appraisal: Appraisal
    edits: tuple[Edit, ...] = ()
    #: Each edit, in words.
    steps: tuple[str, ...] = ()

    @property
    def effort(self) -> float:
        """What its edits cost."""
        return sum(edit.cost for edit in self.edits)

    @property
    def cost(self) -> float:
        """That of its edits, and of the flaws that are left."""
        return self.effort + self.appraisal.cost

    @property
    def is_parsed(self) -> bool:
        return not isinstance(self.appraisal.outcome, SyntaxFault)

    @property
    def is_invented(self) -> bool:
        return any(edit.is_invented for edit in self.edits)


def mend_characters(draft: Draft, evidence: Evidence, style: Style, *, is_last_try: bool) -> None:
    """On a first try only what is certain is done, for the repairs of other cards may yet decide the rest."""
    as_read = _Reading(tuple(draft.glyphs), appraise(draft, draft.glyphs, evidence))
    if not as_read.appraisal.cost:
        return
    readings = _search(draft, as_read, evidence, style) if len(draft.glyphs) <= _LONGEST else []
    close = [reading for reading in readings if reading.cost < readings[0].cost + CLEAR_LEAD]
    if len(close) == 1 and not close[0].is_invented:
        best = close[0]
        can_wait = not is_last_try and as_read.is_parsed and _guesses(best)
        if best.edits and not can_wait:
            _take(draft, best, as_read)
    elif is_last_try:
        _give_up(draft, close, as_read)


def _guesses(reading: _Reading) -> list[str]:
    """Why it is not certain, if it is not."""
    guesses = [edit.guess for edit in reading.edits if edit.guess]
    if reading.effort > _MOST_FOR_CERTAIN:
        guesses.append("so much of it is misread that the repair is a guess")
    if any(flaw.cost == LOOSE for flaw in reading.appraisal.flaws):
        guesses.append("even repaired, it is not written as the other cards are")
    return guesses


def _take(draft: Draft, reading: _Reading, as_read: _Reading) -> None:
    why = (
        "to fit the names, timescripts and tables of the deck"
        if as_read.is_parsed
        else "since nothing else fits"
    )
    draft.rewrite(reading.glyphs)
    draft.explain(f"{', '.join(dict.fromkeys(reading.steps))}, {why}")
    for guess in _guesses(reading):
        draft.doubt(guess)


def _give_up(draft: Draft, close: Sequence[_Reading], as_read: _Reading) -> None:
    candidates = [text_of(reading.glyphs) for reading in close[:_MOST_CANDIDATES] if reading.edits]
    fault = as_read.appraisal.outcome
    if isinstance(fault, SyntaxFault):
        draft.withdraw(without_advice(fault.diagnostics[0].message), candidates)
        draft.suspects += draft.glyphs[fault.reach : fault.reach + 1]
    elif len(close) > 1:
        draft.doubt("it can be read in more ways than one", candidates)


def _search(draft: Draft, as_read: _Reading, evidence: Evidence, style: Style) -> list[_Reading]:
    """The readings, cheapest first, one for each meaning.

    It is Dijkstra's search over texts, in which each edit on the way must be an improvement.
    """
    order = count()
    queue = [(0.0, next(order), as_read)]
    least_efforts = {draft.statement: 0.0}
    found: dict[Hashable, _Reading] = {}
    budget = _BUDGET + _BUDGET_EACH * len(draft.glyphs)
    bound = _MOST_EFFORT + len(draft.glyphs) / _CHARACTERS_TO_A_SLIP
    while queue:
        effort, _, reading = heapq.heappop(queue)
        text = text_of(reading.glyphs)
        if effort > least_efforts[text]:
            continue
        if reading.appraisal.cost < IMPOSSIBLE:
            meaning = reading.appraisal.meaning
            found[meaning] = min(found.get(meaning, reading), reading, key=_preference)
            bound = min(bound, reading.cost + CLEAR_LEAD)
        budget -= len(reading.glyphs)
        card = CardToEdit(
            draft.type,
            text,
            reading.glyphs,
            evidence=evidence,
            style=style,
            is_unreadable=not reading.is_parsed,
        )
        for edit in _edits(card, reading.appraisal):
            if effort + edit.cost > bound:
                break
            glyphs = reading.glyphs[: edit.start] + edit.glyphs + reading.glyphs[edit.end :]
            budget -= len(glyphs)
            if budget < 0:  # unfinished, the search cannot vouch for anything that it has found
                return [as_read] if as_read.is_parsed else []
            edited = text_of(glyphs)
            if effort + edit.cost >= least_efforts.get(edited, math.inf):
                continue
            appraisal = appraise(draft, glyphs, evidence)
            if appraisal.merit > reading.appraisal.merit or _may_uncover_a_slip(card, edit):
                steps = (*reading.steps, _in_words(reading.glyphs, edit))
                better = _Reading(glyphs, appraisal, edits=(*reading.edits, edit), steps=steps)
                least_efforts[edited] = better.effort
                heapq.heappush(queue, (better.effort, next(order), better))
    return sorted(found.values(), key=_preference)


def _may_uncover_a_slip(card: CardToEdit, edit: Edit) -> bool:
    """A digit restored may show an earlier slip in its number, as in `10,S`, and so seem no improvement."""
    return card.is_unreadable and card.type in GIVENS and text_of(edit.glyphs).isdigit()


def _edits(card: CardToEdit, appraisal: Appraisal) -> list[Edit]:
    """Those that touch one of its flaws, the cheapest first."""
    tokens = list(words.TOKEN.finditer(card.text))
    edits = [edit for flaw in appraisal.flaws for edit in _edits_at(card, flaw, tokens)]
    changed = {index for index, glyph in enumerate(card.glyphs) if glyph.is_changed}
    # A character is read anew once at most.
    fresh = [edit for edit in edits if changed.isdisjoint(range(edit.start, edit.end))]
    return sorted(fresh, key=lambda edit: edit.cost)


def _edits_at(card: CardToEdit, flaw: Flaw, tokens: Sequence[re.Match[str]]) -> list[Edit]:
    edits: list[Edit] = []
    start, end = flaw.start, flaw.end
    if card.is_unreadable:
        edits += punctuation.invented_signs(card, start)
        edits += punctuation.brackets(card)
        start -= len(_TOKENS_BEFORE.findall(card.before(start, _MOST_REACH))[0])
        end += len(_TOKEN_AFTER.findall(card.text[end : end + _MOST_REACH])[0])
    window = range(max(0, start - 1), min(len(card.text), end))
    for index in window:
        edits += punctuation.second_choices(card, index)
    # The fault may as well be the table's, so a sound look-up is not bent to fit it.
    if flaw.cost == MISFIT and card.type in EQUATIONS:
        return edits
    for index in window:
        edits += punctuation.other_signs(card, index, is_hopeless=flaw.cost >= IMPOSSIBLE)
        edits += punctuation.as_speck(card, index)
    for token in tokens:
        if token.start() <= end and token.end() >= start:
            edits += words.other_words(card, token.start(), token.end())
    return edits


def _preference(reading: _Reading) -> tuple[float, bool, int]:
    """Lower is better: the cheapest, and of equals, that which leaves the opening brackets as they were read."""
    supplied = sum(glyph.text == "(" and not glyph.seen for glyph in reading.glyphs)
    kept = sum(glyph.seen == "(" for glyph in reading.glyphs)
    # Rounded, since the same costs may have been added in another order.
    return round(reading.cost, 6), reading.is_invented, supplied - kept


def _in_words(glyphs: Sequence[Glyph], edit: Edit) -> str:
    old, new = text_of(glyphs[edit.start : edit.end]), text_of(edit.glyphs)
    if old and new:
        return f"`{old}` is read as `{new}`"
    return f"`{old}` is dropped" if old else f"`{new}` is added"
