"""The cheapest changes of characters that make a statement readable and fit the deck.

A change is taken only if no reading with another meaning comes near it in cost.
"""

import heapq
import math
import re
from collections.abc import Sequence
from itertools import count
from typing import NamedTuple

from dynamo.read.deck.cards import EQUATIONS, GIVENS
from dynamo.read.deck.parser import SyntaxFault
from dynamo.scans.characters import punctuation
from dynamo.scans.characters import words as tokens
from dynamo.scans.characters.edits import CardToEdit, Edit
from dynamo.scans.characters.flaws import IMPOSSIBLE, LOOSE, MISFIT, Appraisal, judge
from dynamo.scans.drafts.draft import Draft
from dynamo.scans.drafts.evidence import Evidence
from dynamo.scans.drafts.glyph_rows import Style
from dynamo.scans.drafts.glyphs import CLEAR_LEAD, Glyph, text_of

# The search for one card parses so many characters, and so many more for each that the card has.
_BUDGET, _BUDGET_EACH = 60_000, 100
# Changes that cost more than this in all have made sense of noise, and may have made the wrong sense.
_MOST_FOR_CERTAIN = 4.5
_MOST_CANDIDATES = 4
# Thirty full cards. A longer statement is not searched, which would take time as the square of its length.
_LONGEST = 2000


class _Reading(NamedTuple):
    glyphs: tuple[Glyph, ...]
    verdict: Appraisal
    edits: tuple[Edit, ...] = ()
    #: Each edit, in words.
    steps: tuple[str, ...] = ()

    @property
    def effort(self) -> float:
        return sum(edit.cost for edit in self.edits)

    @property
    def cost(self) -> float:
        return self.effort + self.verdict.cost

    @property
    def is_invented(self) -> bool:
        return any(edit.is_invented for edit in self.edits)


def mend(draft: Draft, evidence: Evidence, style: Style, *, is_last_try: bool) -> None:
    """On a first try only what is certain is done, for the repairs of other cards may yet decide the rest."""
    as_read = _Reading(tuple(draft.glyphs), judge(draft, draft.glyphs, evidence))
    if not as_read.verdict.cost:
        return
    readings = _search(draft, as_read, evidence, style) if len(draft.glyphs) <= _LONGEST else []
    close = [reading for reading in readings if reading.cost < readings[0].cost + CLEAR_LEAD]
    if len(close) == 1 and not close[0].is_invented:
        guesses = _guesses(close[0])
        if close[0].edits and (is_last_try or not guesses or not _is_parsed(as_read)):
            _take(draft, close[0], as_read, guesses)
    elif is_last_try:
        candidates = [text_of(reading.glyphs) for reading in close[:_MOST_CANDIDATES] if reading.edits]
        if isinstance(fault := as_read.verdict.outcome, SyntaxFault):
            draft.withdraw(fault.diagnostics[0].message.partition(";")[0], candidates)
            draft.suspects += draft.glyphs[fault.reach : fault.reach + 1]
        elif len(close) > 1:
            draft.doubt("it can be read in more ways than one", candidates)


def _is_parsed(reading: _Reading) -> bool:
    return not isinstance(reading.verdict.outcome, SyntaxFault)


def _guesses(reading: _Reading) -> list[str]:
    guesses = [edit.guess for edit in reading.edits if edit.guess]
    if reading.effort > _MOST_FOR_CERTAIN:
        guesses.append("so much of it is misread that the repair is a guess")
    if any(flaw.cost == LOOSE for flaw in reading.verdict.flaws):
        guesses.append("even repaired, it is not written as the other cards are")
    return guesses


def _take(draft: Draft, reading: _Reading, as_read: _Reading, guesses: Sequence[str]) -> None:
    why = (
        "to fit the names, timescripts and tables of the deck"
        if _is_parsed(as_read)
        else "since nothing else fits"
    )
    draft.rewrite(reading.glyphs)
    draft.explain(f"{', '.join(dict.fromkeys(reading.steps))}, {why}")
    for guess in guesses:
        draft.doubt(guess)


def _search(draft: Draft, as_read: _Reading, evidence: Evidence, style: Style) -> list[_Reading]:
    """The readings, cheapest first, one for each meaning. Each edit on the way must be an improvement."""
    order = count()
    queue = [(0.0, next(order), as_read)]
    least_efforts = {draft.statement: 0.0}
    found: dict[object, _Reading] = {}
    budget = _BUDGET + _BUDGET_EACH * len(draft.glyphs)
    bound = 4 + len(draft.glyphs) / 5
    while queue:
        effort, _, reading = heapq.heappop(queue)
        if effort > least_efforts[text_of(reading.glyphs)]:
            continue
        if reading.verdict.cost < IMPOSSIBLE:
            meaning = reading.verdict.meaning
            found[meaning] = min(found.get(meaning, reading), reading, key=_preference)
            bound = min(bound, reading.cost + CLEAR_LEAD)
        budget -= len(reading.glyphs)
        text = text_of(reading.glyphs)
        subject = CardToEdit(
            draft.type, text, reading.glyphs, evidence, style, is_unreadable=not _is_parsed(reading)
        )
        for edit in _edits(subject, reading.verdict):
            if effort + edit.cost > bound:
                break
            glyphs = reading.glyphs[: edit.start] + edit.glyphs + reading.glyphs[edit.end :]
            budget -= len(glyphs)
            if budget < 0:  # unfinished, the search cannot vouch for anything that it has found
                return [as_read] if _is_parsed(as_read) else []
            if effort + edit.cost >= least_efforts.get(text := text_of(glyphs), math.inf):
                continue
            verdict = judge(draft, glyphs, evidence)
            # A digit restored may uncover an earlier slip in its number, as in 10,S.
            is_digit = draft.type in GIVENS and text_of(edit.glyphs).isdigit()
            if verdict.merit > reading.verdict.merit or (is_digit and not _is_parsed(reading)):
                steps = (*reading.steps, _in_words(reading.glyphs, edit))
                better = _Reading(glyphs, verdict, (*reading.edits, edit), steps)
                least_efforts[text] = better.effort
                heapq.heappush(queue, (better.effort, next(order), better))
    return sorted(found.values(), key=_preference)


def _edits(card: CardToEdit, verdict: Appraisal) -> list[Edit]:
    """Those that touch one of its flaws, the cheapest first."""
    text = card.text
    words = [word.span() for word in tokens.TOKEN.finditer(text)]
    edits: list[Edit] = []
    for start, end, cost in verdict.flaws:
        if card.is_unreadable:  # the parser may notice only a token or two late
            edits += [*punctuation.invented_signs(card, start), *punctuation.brackets(card)]
            start -= len(re.findall(r"[\w.]*\W?[\w.]*$", text[max(0, start - 30) : start])[0])
            end += len(re.findall(r"\w*\W?", text[end : end + 30])[0])
        window = range(max(0, start - 1), min(len(text), end))
        for index in window:
            edits += punctuation.second_choices(card, index)
        # The fault may as well be the table's, so a sound look-up is not bent to fit it.
        if cost == MISFIT and card.type in EQUATIONS:
            continue
        for index in window:
            edits += punctuation.other_signs(card, index, is_hopeless=cost >= IMPOSSIBLE)
            edits += punctuation.as_speck(card, index)
        for first, last in words:
            if first <= end and last >= start:
                edits += tokens.other_words(card, first, last)
    changed = {index for index, glyph in enumerate(card.glyphs) if glyph.is_changed}
    # A character is read anew once at most.
    fresh = [edit for edit in edits if changed.isdisjoint(range(edit.start, edit.end))]
    return sorted(fresh, key=lambda edit: edit.cost)


def _preference(reading: _Reading) -> tuple[float, bool, int]:
    """Of readings that mean the same, that which leaves the opening brackets as they were read."""
    supplied = sum(glyph.text == "(" and not glyph.seen for glyph in reading.glyphs)
    kept = sum(glyph.seen == "(" for glyph in reading.glyphs)
    return round(reading.cost, 6), reading.is_invented, supplied - kept


def _in_words(glyphs: Sequence[Glyph], edit: Edit) -> str:
    old, new = text_of(glyphs[edit.start : edit.end]), text_of(edit.glyphs)
    if old and new:
        return f"`{old}` is read as `{new}`"
    return f"`{old}` is dropped" if old else f"`{new}` is added"
