"""The habits of one listing and its reader, against which a single line is judged."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from dynamo.scans.drafts.glyph_rows import GlyphRow

# An equation number at the start of a line: `2.1 `.
_NUMBERED = re.compile(r"\s*\d+(?:[.,]\d*)?\s")
# A type with its form number of 1963, perhaps after an equation number: `12R `.
_WITH_FORM = re.compile(r"\s*(?:[\d.]+\s+)?\d\d?[LRASN]\s")
# A point, a quote or the like, with blank paper on both sides.
_LONE_SPECK = re.compile(r"(?m)(?<= )[.,:;|'`‘’](?=  |$)")
# One character read as two: `Cc`, or the `1i` of `HERD1i`.
_ECHO = re.compile(r"\b(?:Cc|Xx|Ss)\b|[A-Z]1[il]\b")
# The head of a statement: `POP.K=`.
_HEAD = re.compile(r"(?<![\w.])[\w.]+=")
_SIGNS = "-+*/=,("


@dataclass(frozen=True)
class Style:
    is_numbered: bool
    has_forms: bool
    #: Whether specks stand alone in the blank parts of the page.
    is_speckled: bool
    #: Whether the reader gives two characters where it wavers between them, as in `Cc`.
    has_echoes: bool
    #: Whether it was read from the image of a page, with second choices.
    has_rivals: bool
    #: The operators and separators that usually have a blank after them.
    spaced_signs: frozenset[str]
    #: How often it has each word, and each head of a statement, such as `POP.K=`.
    words: Counter[str]

    @property
    def is_scanned(self) -> bool:
        """Whether a machine has read it."""
        return self.is_speckled or self.has_echoes or self.has_rivals


def style_of(rows: Sequence[GlyphRow]) -> Style:
    cards = [row.text for row in rows if "=" in row.text]
    statements = "\n".join(cards)
    shown = "\n".join(row.shown for row in rows)
    return Style(
        is_numbered=_is_usual(_NUMBERED, cards),
        has_forms=_is_usual(_WITH_FORM, cards),
        is_speckled=len(_LONE_SPECK.findall(shown)) > 1,
        has_echoes=bool(_ECHO.search(shown)),
        has_rivals=any(glyph.rivals for row in rows for glyph in row.glyphs),
        spaced_signs=frozenset(sign for sign in _SIGNS if _is_mostly_spaced(sign, statements)),
        words=Counter(re.findall(r"\w+", statements) + _HEAD.findall(statements)),
    )


def _is_usual(start: re.Pattern[str], cards: Sequence[str]) -> bool:
    """Whether more than a third of the cards start so."""
    return sum(1 for card in cards if start.match(card)) > len(cards) / 3


def _is_mostly_spaced(sign: str, text: str) -> bool:
    return text.count(f"{sign} ") > text.count(sign) / 2
