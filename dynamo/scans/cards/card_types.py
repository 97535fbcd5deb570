"""Restores card types that are lost, wrong, or on a line apart from their statement."""

import re
from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from dynamo.scans.cards.statement_shapes import StatementShapes, is_starred_table
from dynamo.scans.drafts.draft import Draft, with_reruns

# A statement joined to a stray type is worth 1, so these only break ties.
_TYPE_FIRST_BONUS = 0.01
# By the type's place among those that fit the statement. The last is for all further places.
_UNLIKELY_TYPE_PENALTIES = (0, 0, 0.05, 0.05, 0.1)


class _TypeAndStatement(NamedTuple):
    """A statement without a type, and a line beside it with only a type."""

    draft: Draft
    stray: Draft


def assign_types(drafts: Sequence[Draft]) -> list[Draft]:
    """The drafts, each with a type, and without the lines that held only one."""
    shapes = StatementShapes(drafts)
    for draft, in_rerun in with_reruns(drafts):
        if draft.type == "*":
            if is_starred_table(draft.comment, shapes.tables if in_rerun else shapes.lacking_tables):
                _restore_table(draft)
        elif draft.statement and shapes.misfits(draft):
            draft.explain(f"the statement does not fit card type {draft.type}")
            draft.type, draft.form, draft.has_damaged_margin = "", None, True
    fits = {draft: shapes.types(draft) for draft in drafts if draft.statement and not draft.type}
    strays = {draft for draft in drafts if draft.has_statement and not draft.statement}
    pairs = _best_pairs(drafts, fits, strays)
    for pair in pairs:
        _join(pair.draft, pair.stray)
    for draft, types in fits.items():
        if not draft.type:
            _choose(draft, types)
    joined = {pair.stray for pair in pairs}
    for stray in strays - joined:
        if stray.type:
            stray.withdraw(f"the statement of this {stray.type} card is lost")
        else:
            stray.type, stray.reasons, stray.is_dirt = "NOTE", ["this line has only specks"], True
    _doubt_lost_forms(drafts)
    return [draft for draft in drafts if draft not in joined]


def _restore_table(remark: Draft) -> None:
    """A T is easily read as a star. Whoever switches a card off leaves its type after the star."""
    statement, _, comment = remark.comment.partition("  ")
    after_star = remark.beside[-_printed_characters(remark.comment) :]
    glyphs = after_star[: _printed_characters(statement)]
    remark.type, remark.comment, remark.has_damaged_margin = "T", comment.strip(), True
    remark.beside = [glyph for glyph in remark.beside if glyph not in glyphs]
    remark.extend(glyphs)
    remark.doubt("the * before this table is read as T, but it may have been switched off")


def _printed_characters(text: str) -> int:
    return sum(map(len, text.split()))


def _best_pairs(
    drafts: Sequence[Draft], fits: Mapping[Draft, list[str]], strays: Collection[Draft]
) -> list[_TypeAndStatement]:
    """As many pairs of neighbours as can be, by dynamic programming. No line is in two."""
    cards = [draft for draft in drafts if not (draft.is_aside or draft.is_dirt)]
    # For each card, the best score up to it, and the pair that ends at it if that score has one.
    scores = [0.0, 0.0]
    choices: list[_TypeAndStatement | None] = [None]
    for first, second in pairwise(cards):
        pair = (
            _TypeAndStatement(second, stray=first)
            if first in strays
            else _TypeAndStatement(first, stray=second)
        )
        type_, types = pair.stray.type or pair.stray.hint, fits.get(pair.draft, [])
        score = -1.0
        if pair.stray in strays and type_ in types:
            worth = 1 + _TYPE_FIRST_BONUS if pair.stray is first else 1
            rank = min(types.index(type_), len(_UNLIKELY_TYPE_PENALTIES) - 1)
            score = scores[-2] + worth - _UNLIKELY_TYPE_PENALTIES[rank]
        choices.append(pair if score > scores[-1] else None)
        scores.append(max(score, scores[-1]))
    pairs, index = [], len(choices) - 1
    while index > 0:
        if chosen := choices[index]:
            pairs.append(chosen)
        index -= 2 if chosen else 1
    return pairs


def _join(draft: Draft, stray: Draft) -> None:
    is_before = stray.rows[0].line < draft.rows[0].line
    draft.type, draft.form = stray.type or stray.hint, stray.form
    draft.number = stray.number or draft.number
    draft.spaced = draft.spaced or stray.spaced
    draft.rows = [*stray.rows, *draft.rows] if is_before else [*draft.rows, *stray.rows]
    draft.beside += stray.beside
    draft.dropped += stray.dropped
    draft.reasons += [*stray.reasons, f"its type stood on the line {'before' if is_before else 'after'}"]


def _choose(draft: Draft, types: Sequence[str]) -> None:
    """Give it the type that stands after it, or that its margin hints at, or else the likeliest."""
    after = draft.beside[-1].text if len(draft.comment) == 1 else draft.comment.upper()
    if after in types:
        draft.type, draft.comment = after, ""
        draft.explain("its type stood after it")
    elif draft.hint in types[:2]:
        draft.type = draft.hint
    else:
        draft.type, draft.form = types[0], None
        article = "an" if draft.type in ("A", "L", "N", "R", "S") else "a"
        draft.explain(f"it has the shape of {article} {draft.type} card")


def _doubt_lost_forms(drafts: Sequence[Draft]) -> None:
    """Of all the forms of 1963, only a STEP of 45 and a RAMP of 47 mean something: they start from their N card."""
    started = {draft.target for draft in drafts if draft.type == "N"}
    for draft in drafts:
        has_digits = any(glyph.text.isdigit() for glyph in draft.beside)
        is_unread = draft.has_damaged_margin and draft.form is None and has_digits
        if is_unread and draft.target in started and re.search(r"=(STEP|RAMP)\(", draft.statement):
            draft.doubt("its form number is unreadable; if that is 45 or 47, it starts from its N card")
