"""From a damaged listing to a clean deck, with a record of every repair and every doubt."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from dynamo.ir.diagnostics import DynamoError, Log, Position, RequestError
from dynamo.read.deck.cards import GIVENS, read_cards
from dynamo.read.deck.parser import SyntaxFault
from dynamo.read.decoding import deck_lines, read_bytes, refuse_other_models
from dynamo.scans.cards.assembly import assemble
from dynamo.scans.cards.card_types import assign_types
from dynamo.scans.cards.equation_numbers import mend_numbers
from dynamo.scans.characters.mending import mend
from dynamo.scans.checks.audit import check_against_scan, check_as_deck, compiler_faults
from dynamo.scans.checks.hidden_damage import hides_damage
from dynamo.scans.checks.suspects import mark_suspects
from dynamo.scans.drafts.draft import Draft, parsed
from dynamo.scans.drafts.evidence import Evidence
from dynamo.scans.drafts.glyph_rows import read_rows, style_of
from dynamo.scans.names.spelling import mend_names
from dynamo.scans.ocr import MOST_BYTES, is_pages, read_pages
from dynamo.scans.ported import Ported, ported, tidied
from dynamo.scans.transcript import ScannedLine


def read_listing(path: Path) -> bytes:
    return read_bytes(path, MOST_BYTES)


def port(
    content: bytes | str,
    file: str,
    *,
    pages: str | int | Iterable[int] | None = None,
    progress: Callable[[int, int | None], None] | None = None,
) -> Ported:
    if not isinstance(content, str) and is_pages(content):
        return port_lines(read_pages(content, file, pages=pages, progress=progress), file)
    if pages is not None:
        raise RequestError(
            "pages can be chosen only in a PDF or an image, and this is a text", Position(file)
        )
    if isinstance(content, str) and re.fullmatch(r"[^=\n]+\.(pdf|png|jpe?g|tiff?|txt|dyn)", content, re.I):
        raise RequestError("this is the name of a file, and not a listing; give it as a pathlib.Path")
    texts = deck_lines(content, file)
    refuse_other_models(texts, file)
    return port_lines(
        [ScannedLine(Position(file, number, 1, text)) for number, text in enumerate(texts, 1)], file
    )


def port_lines(lines: Sequence[ScannedLine], file: str) -> Ported:
    texts = [line.text for line in lines]
    if not any(line.rivals for line in lines) and not compiler_faults("\n".join(texts), file):
        cards = read_cards(texts, file, Log())
        if not hides_damage(cards):
            return tidied(cards, lines, file)
    rows = read_rows(lines)
    style = style_of(rows)
    drafts = assign_types(assemble(lines, rows, style))
    if not any(draft.has_statement and "=" in draft.statement for draft in drafts):
        raise DynamoError(
            "no equation can be found in this file, so it is not a DYNAMO listing", Position(file)
        )
    mend_numbers(drafts)
    # Each repair is evidence for others, so a card gets a second try before it is guessed at or given up.
    for is_last_try in (False, True):
        evidence = Evidence(drafts)
        for draft in drafts:
            if draft.has_statement:
                mend(draft, evidence, style, is_last_try=is_last_try)
        mend_names(drafts, style, is_last_try=is_last_try)
    mark_suspects(drafts, style)
    for draft in drafts:
        check_against_scan(draft)
    drafts = [part for draft in drafts for part in _salvaged(draft)]
    return ported(drafts, check_as_deck(drafts, file), lines, file)


def _salvaged(draft: Draft) -> Iterator[Draft]:
    """Of a card with several constants, only those at fault need be withdrawn."""
    yield draft
    if not draft.withdrawn or draft.type not in GIVENS - {"T", "TP"}:
        return
    parts = re.split(r"[/,](?=[^\W\d]\w*=)", draft.statement)
    good = [part for part in parts if not isinstance(parsed(draft.type, part), SyntaxFault)]
    if good:
        draft.statement = "/".join(part for part in parts if part not in good)
        reasons = [*draft.reasons, "the constants that can be read are kept"]
        yield replace(
            draft, statement="/".join(good), withdrawn=False, doubts=[], candidates=[], reasons=reasons
        )
