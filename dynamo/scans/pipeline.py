"""Takes a listing through the steps of its repair, in their order."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from dynamo.ir.diagnostics import DynamoError, Log, Position, RequestError
from dynamo.ir.types import Progress
from dynamo.read.deck.card_types import GIVENS
from dynamo.read.deck.cards import read_cards
from dynamo.read.deck.parser import SyntaxFault
from dynamo.read.decoding import deck_lines, refuse_other_models
from dynamo.scans.cards.assembly import assemble
from dynamo.scans.cards.card_types import assign_types
from dynamo.scans.cards.equation_numbers import mend_equation_numbers
from dynamo.scans.characters.mending import mend_characters
from dynamo.scans.checks.audit import check_against_scan, check_as_deck, compiler_faults
from dynamo.scans.checks.hidden_damage import hides_damage
from dynamo.scans.checks.suspects import mark_suspects
from dynamo.scans.drafts.draft import Draft, parsed
from dynamo.scans.drafts.evidence import Evidence
from dynamo.scans.drafts.glyph_rows import read_rows
from dynamo.scans.drafts.style import Style, style_of
from dynamo.scans.names.spelling import mend_names
from dynamo.scans.ocr import is_pages, read_pages
from dynamo.scans.ported import Ported, from_drafts, from_sound_cards
from dynamo.scans.transcript import ScannedLine

_FILE_NAME = re.compile(r"[^=\n]+\.(pdf|png|jpe?g|tiff?|txt|dyn)", re.IGNORECASE)
# The slash of `A=1/B=2`.
_BETWEEN_CONSTANTS = re.compile(r"[/,](?=[^\W\d]\w*=)")


def transcribe(
    content: bytes | str, file: str, *, pages: str | int | Iterable[int] | None, progress: Progress | None
) -> list[ScannedLine]:
    """The lines of a text, a PDF or an image."""
    if not isinstance(content, str) and is_pages(content):
        return read_pages(content, file, pages=pages, progress=progress)
    if pages is not None:
        raise RequestError(
            "pages can be chosen only in a PDF or an image, and this is a text", Position(file)
        )
    if isinstance(content, str) and _FILE_NAME.fullmatch(content):
        raise RequestError("this is the name of a file, and not a listing; give it as a pathlib.Path")
    texts = deck_lines(content, file)
    refuse_other_models(texts, file)
    return [ScannedLine(Position(file, number, text=text)) for number, text in enumerate(texts, 1)]


def port_lines(lines: Sequence[ScannedLine], file: str) -> Ported:
    """The deck that the lines make. If they are a sound one already, it is only tidied."""
    texts = [line.text for line in lines]
    if not any(line.rivals for line in lines) and not compiler_faults("\n".join(texts), file):
        cards = read_cards(texts, file, Log())
        if not hides_damage(cards):
            return from_sound_cards(cards, lines, file)

    rows = read_rows(lines)
    style = style_of(rows)
    drafts = assign_types(assemble(lines, rows, style))
    if not any(draft.has_statement and "=" in draft.statement for draft in drafts):
        raise DynamoError(
            "no equation can be found in this file, so it is not a DYNAMO listing", Position(file)
        )
    mend_equation_numbers(drafts)

    # Each repair is evidence for others, so a card gets a second try before it is guessed at or given up.
    _mend_statements(drafts, style, is_last_try=False)
    _mend_statements(drafts, style, is_last_try=True)

    mark_suspects(drafts, style)
    for draft in drafts:
        check_against_scan(draft)
    drafts = [part for draft in drafts for part in _salvaged(draft)]
    of_whole_deck = check_as_deck(drafts, file)
    return from_drafts(drafts, of_whole_deck, lines, file)


def _mend_statements(drafts: Sequence[Draft], style: Style, *, is_last_try: bool) -> None:
    evidence = Evidence(drafts)
    for draft in drafts:
        if draft.has_statement:
            mend_characters(draft, evidence, style, is_last_try=is_last_try)
    mend_names(drafts, style, is_last_try=is_last_try)


def _salvaged(draft: Draft) -> list[Draft]:
    """The card; or of a withdrawn one with several constants, those at fault and then those that can stay."""
    if not draft.withdrawn or draft.type not in GIVENS - {"T", "TP"}:
        return [draft]
    parts = _BETWEEN_CONSTANTS.split(draft.statement)
    good = [part for part in parts if not isinstance(parsed(draft.type, part), SyntaxFault)]
    if not good:
        return [draft]
    bad = [part for part in parts if part not in good]
    reasons = [*draft.reasons, "the constants that can be read are kept"]
    return [
        replace(draft, statement="/".join(bad)),
        replace(draft, statement="/".join(good), withdrawn=False, doubts=[], candidates=[], reasons=reasons),
    ]
