"""The finished deck, checked against the scan and by the compiler. Whatever fails is marked, however it came about."""

import re
from collections import Counter
from collections.abc import Sequence

from dynamo.ir.diagnostics import Diagnostic, DynamoError
from dynamo.read.deck.cards import Card
from dynamo.read.deck.deck import Deck
from dynamo.read.deck.formatting import deck_layout
from dynamo.scans import compiler_messages
from dynamo.scans.drafts.draft import Draft
from dynamo.scans.drafts.evidence import Evidence
from dynamo.scans.drafts.glyphs import LIKELY, NEW_LINE, UNREAD, as_typed
from dynamo.scans.drafts.lookups import fits, table_need
from dynamo.scans.drafts.patterns import NAME

# A name, with its timescript. Any other character is an operator or part of a number.
_NAMED = re.compile(rf"(?<![\w.]){NAME}(?:\.[JKL]+)?")


def compiler_faults(text: str, file: str) -> list[Diagnostic]:
    """The errors in all its runs, and the warnings that tell of damage."""
    try:
        deck = Deck(text, file)
        found = [*deck.warnings, *(each for scenario in deck.scenarios for each in scenario.diagnostics)]
    except DynamoError as error:
        found = list(error.diagnostics)
    return [each for each in found if compiler_messages.tells_of_damage(each)]


def check_against_scan(draft: Draft) -> None:
    """Every character is accounted for, in its order, and no operator or digit is without a glyph like it."""
    read = {glyph.place for row in draft.rows for glyph in row.ink}
    kept = [glyph.place for glyph in draft.glyphs if glyph.place]
    accounted = Counter(kept + [glyph.place for glyph in (*draft.beside, *draft.dropped) if glyph.place])
    if accounted != Counter(read) or kept != sorted(kept):
        draft.doubt("the repair cannot account for every character of it")
    named = {index for name in _NAMED.finditer(draft.statement) for index in range(*name.span())}
    for index, glyph in enumerate(draft.glyphs):
        is_supplied_bracket = not glyph.seen and glyph.text in "()"
        if index not in named and not is_supplied_bracket and glyph.cost_as(glyph.text) >= UNREAD:
            draft.doubt(f"nothing on the page looks like its `{glyph.text}`", at=glyph)


def check_as_deck(drafts: Sequence[Draft], file: str) -> list[Diagnostic]:
    """Give each fault to its card. Those of the whole deck are returned."""
    evidence = Evidence(drafts)
    owners = {_card_to_compile(draft): draft for draft in drafts if not (draft.withdrawn or draft.is_dirt)}
    layout = list(deck_layout(list(owners)))
    owner_of_line = {number: owners[card] for number, (card, _) in enumerate(layout, start=1)}
    of_whole_deck = []
    for fault in compiler_faults("\n".join(line for _, line in layout), file):
        if _is_explained(fault.message, evidence):
            continue
        message = compiler_messages.reworded_for_scan(fault.message)
        if fault.position and fault.position.line:
            _mark(owner_of_line[fault.position.line], message, evidence)
        else:
            of_whole_deck.append(fault._replace(message=message))
    _mark_what_the_compiler_did_not_reach(evidence)
    return of_whole_deck


def _card_to_compile(draft: Draft) -> Card:
    card = draft.card()
    # Moved to the end, such a comment might look like more of the statement, which it is known not to be.
    if _has_comment_before_its_end(draft):
        card.comment = ""
    return card


def _has_comment_before_its_end(draft: Draft) -> bool:
    places = [glyph.place for glyph in draft.glyphs if glyph.place]
    seams = [glyph.place for glyph in draft.glyphs if glyph.place and glyph.gap == NEW_LINE]
    return bool(seams) and any(glyph.place and places[0] < glyph.place < seams[-1] for glyph in draft.beside)


def _is_explained(message: str, evidence: Evidence) -> bool:
    """Whether a fault only follows from a card that is marked already, or is the listing's own."""
    if name := compiler_messages.name_that_lacks_a_card(message):
        return any(card.withdrawn for card in evidence.definers.get(name, ()))
    if table := compiler_messages.unused_table(message):
        # That is a sign of damage only if a look-alike has taken its place.
        like = evidence.defined.like(as_typed(table), LIKELY)
        return not any(evidence.types.get(other) == {"T"} for other in like)
    return False


def _mark(draft: Draft, message: str, evidence: Evidence) -> None:
    if compiler_messages.tells_of_two_cards(message):
        # Either of the two may be the misread one.
        for other in evidence.definers.get(draft.target, ()):
            if other.type == draft.type and other is not draft and not other.doubts:
                other.doubt(f"{draft.target} is defined twice")
    draft.doubt(compiler_messages.without_suggestion(message) if draft.candidates else message)


def _mark_what_the_compiler_did_not_reach(evidence: Evidence) -> None:
    """It names a fault once, and stops short of the reruns of a model that does not stand."""
    for use in evidence.uses:
        if not evidence.is_known(use) and not use.draft.doubts:
            use.draft.doubt(f"{use.name.text} is undefined")
        need = table_need(use.name)
        if not need or need.table not in evidence.sizes or fits(evidence.sizes[need.table], need.size):
            continue
        size = evidence.sizes[need.table]
        for draft in (use.draft, *evidence.definers[need.table]):
            if not draft.doubts:
                draft.doubt(
                    f"the length of the table {need.table}, {size}, does not fit the range of its look-up"
                )
