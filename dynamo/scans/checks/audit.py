"""The finished deck, checked against the scan and by the compiler. Whatever fails is marked, however it came about."""

import re
from collections import Counter
from collections.abc import Sequence

from dynamo.ir.diagnostics import Diagnostic, DynamoError
from dynamo.read.deck.deck import Deck
from dynamo.read.deck.formatting import deck_layout
from dynamo.scans.drafts.draft import Draft
from dynamo.scans.drafts.evidence import Evidence, fits, table_need
from dynamo.scans.drafts.glyphs import ARBITRARY, LIKELY, NEW_LINE, as_typed

# Warnings that tell of damage, and not merely of loose usage.
_SUSPICIOUS = re.compile(
    "looks like the rest|operator was lost|only a number|nothing follows|never used|read as a comment|joined to the"
)
# A name, with its timescript. Any other character is an operator or part of a number.
_NAMED = re.compile(r"(?<![\w.])\$?[^\W\d]\w*(?:\.[JKL]+)?")


def compiler_faults(text: str, file: str) -> list[Diagnostic]:
    try:
        deck = Deck(text, file)
        found = [*deck.warnings, *(each for scenario in deck.scenarios for each in scenario.diagnostics)]
    except DynamoError as error:
        found = list(error.diagnostics)
    return [each for each in found if each.severity == "error" or _SUSPICIOUS.search(each.message)]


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
        if index not in named and not is_supplied_bracket and glyph.cost_as(glyph.text) >= ARBITRARY - LIKELY:
            draft.doubt(f"nothing on the page looks like its `{glyph.text}`", at=glyph)


def check_as_deck(drafts: Sequence[Draft], file: str) -> list[Diagnostic]:
    """Give each fault to its card. Those of the whole deck are returned."""
    evidence = Evidence(drafts)
    owners = {draft.card(): draft for draft in drafts if not (draft.withdrawn or draft.is_dirt)}
    for card, draft in owners.items():
        if _has_comment_before_its_end(draft):
            card.comment = ""
    lines = list(deck_layout(list(owners)))
    awaited = {name for name, cards in evidence.definers.items() if any(card.withdrawn for card in cards)}
    whole = []
    for fault in compiler_faults("\n".join(line for _, line in lines), file):
        consequence = re.match(
            r"(?:the level )?(\w+) (?:is undefined|is missing|has no initial)", fault.message
        )
        if consequence and consequence[1] in awaited:
            continue
        # An unused table is a sign of damage only if a look-alike has taken its place.
        if unused := re.match(r"the table (\w+) is never used", fault.message):
            like = evidence.defined.like(as_typed(unused[1]), LIKELY)
            if not any(evidence.types.get(name) == {"T"} for name in like):
                continue
        # Lines of the new deck mean nothing to someone who is looking at the scan.
        message = re.sub(
            r",? (here and|for the \w+) on line \d+| \(likewise .*|, or let `dynamo port` do so",
            "",
            fault.message,
        )
        if fault.position and fault.position.line:
            draft = owners[lines[fault.position.line - 1][0]]
            # Either of the two cards may be the misread one.
            for twin in evidence.definers.get(draft.target, ()) if "twice" in message else ():
                if twin.type == draft.type and twin is not draft and not twin.doubts:
                    twin.doubt(f"{draft.target} is defined twice")
            draft.doubt(re.sub(r"; did you mean .*", "", message) if draft.candidates else message)
        else:
            whole.append(fault._replace(message=message))
    _mark_what_the_compiler_did_not_reach(evidence)
    return whole


def _has_comment_before_its_end(draft: Draft) -> bool:
    """Moved to the end, such a comment might look like more of the statement, which it is known not to be."""
    places = [glyph.place for glyph in draft.glyphs if glyph.place]
    seams = [glyph.place for glyph in draft.glyphs if glyph.place and glyph.gap == NEW_LINE]
    return bool(seams) and any(glyph.place and places[0] < glyph.place < seams[-1] for glyph in draft.beside)


def _mark_what_the_compiler_did_not_reach(evidence: Evidence) -> None:
    """It names a fault once, and stops short of the reruns of a model that does not stand."""
    for use in evidence.uses:
        name = use.name.text
        if not evidence.is_known(use) and not use.draft.doubts:
            use.draft.doubt(f"{name} is undefined")
        table, needed = table_need(use.name) or ("", 0)
        size = evidence.sizes.get(table, needed)
        if not fits(size, needed):
            for draft in (use.draft, *evidence.definers[table]):
                if not draft.doubts:
                    draft.doubt(
                        f"the length of the table {table}, {size}, does not fit the range of its look-up"
                    )
