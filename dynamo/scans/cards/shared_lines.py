"""Lines with several cards on them, as text that is pasted from slides has. But a comment may quote a card."""

import re
from collections.abc import Iterator

from dynamo.ir.model import upper
from dynamo.scans.drafts.glyph_rows import GlyphRow
from dynamo.scans.drafts.patterns import first_word
from dynamo.scans.drafts.style import Style

_SUBSCRIPTS = r"\([^=]{0,40}\)"
_START_OF_CARD = re.compile(
    rf"""(?<=[\s;]) (?:\d+(?:\.\d+)?\s+)? (?:
        \d{{0,2}}[LAS] \s+ \w+\s?\.\s?K (?:{_SUBSCRIPTS})? \s*=                 # L POP.K=
        | \d{{0,2}}R \s+ \w+\s?\.\s?KL (?:{_SUBSCRIPTS})? \s*=                  # 12R BR.KL=
        | (?:\d{{0,2}}N|[CT]P?|SPEC|PLOT) \s+ \w+ (?:{_SUBSCRIPTS}|\*)? \s*=    # 2.1 C BN=
        | PRINT \s+ (?:\d\))? \w+[,/]                                           # PRINT 1)POP/
    )""",
    re.VERBOSE,
)
# On a line that is known to have several cards, these words too begin one.
_KEYWORD = re.compile(r"(?<=[\s;])(?:NOTE|RUN|PRINT|PLOT)\s")
# A card whose text is free, and so may quote anything: `3 NOTE`, `RUN`, `*`.
_FREE_TEXT = re.compile(r"\W*[\d.]*\s*(NOTE|RUN|EDIT)|\s*\*")
# A word that neither an operator nor a card's type joins to anything: the WAS of `C LIFE=30 WAS TRIED`.
_WORD_OF_COMMENT = re.compile(r"(?<=[\w),] )\s*(?!SPEC|PRINT|PLOT|RUN|[CT]P )[A-Z]{2,}(?![\w.=(*])")


def split_cards(row: GlyphRow, style: Style) -> Iterator[GlyphRow]:
    """The parts of the row, one for each card on it."""
    cards = _further_cards(row.text, style)
    if not cards:
        yield row
        return
    cuts = sorted({found.start() for found in (*cards, *_KEYWORD.finditer(row.text))})
    for start, end in zip([0, *cuts], [*cuts, None]):
        yield row.part(start, end)


def holds_a_card(comment: str) -> bool:
    """Whether it is a card, and not a sentence that begins with one."""
    found = _START_OF_CARD.match(f" {upper(comment)}", 1)
    return found is not None and not _WORD_OF_COMMENT.search(found.string, found.end())


def _further_cards(text: str, style: Style) -> list[re.Match[str]]:
    """The starts of the cards after the line's first."""
    equals = text.find("=")
    if equals <= 0 or _FREE_TEXT.match(text):
        return []
    cards = list(_START_OF_CARD.finditer(text, equals + 1))
    if len(cards) == 1 and _is_quoted(cards[0][0], text[equals:], style):
        return []
    return cards


def _is_quoted(start_of_card: str, text: str, style: Style) -> bool:
    """Whether the words of a comment stand around a card, and the listing can do without it."""
    before, _, after = text.partition(start_of_card)
    if not _WORD_OF_COMMENT.search(before) and not _WORD_OF_COMMENT.search(after):
        return False
    head = start_of_card.split()[-1]
    name = first_word(head)
    is_only_definition = style.words[head] == 1 and name != "TIME"
    is_read_elsewhere = style.words[name] > 1
    return not (is_only_definition and is_read_elsewhere)
