"""The card type that a word of the margin stands for, misread or not."""

import re
from collections.abc import Sequence
from string import digits
from typing import NamedTuple

from dynamo.read.deck.card_types import EQUATIONS, GIVENS, TYPES
from dynamo.scans.drafts.glyph_rows import GlyphRow
from dynamo.scans.drafts.glyphs import ARBITRARY, LIKELY, POSSIBLE, SPECKS, Glyph, respelling, text_of
from dynamo.scans.drafts.style import Style

#: What a reader makes of the dirt in a margin.
DIRT = SPECKS + ".,:;|~-=!"
#: No word of a margin is longer, even with dirt on it.
LONGEST_WORD = 8
COMMON_KEYWORDS = ("NOTE", "PRINT", "PLOT", "SPEC", "RUN")

_SHORTEST_KEYWORD = len("RUN")
_KEYWORDS = sorted(type_ for type_ in TYPES | {"NOTE"} if len(type_) >= _SHORTEST_KEYWORD)
# A keyword that needs no blank after it: `NOTE:`, `NOISE=7`, `PRINT1)POP`.
_GLUED_KEYWORD = re.compile(r"\W{0,2}(NOTE|NOISE(?==)|PRINT(?=\d\)))")
# What follows PLOT, PRINT or SPEC: ` POP=P`, ` POP,BR`, ` 1)POP`.
_LIST = re.compile(r"\s+\S*[=,)]\w")
# `X`, `X2`, or `X1` with its digit misread.
_CONTINUATION = re.compile(r"X(\d+|[IL])?")
_LIKE_C = str.maketrans("¢€©", "CCC")


class LetterType(NamedTuple):
    type: str
    #: The 12 of `12R`.
    form: int | None = None


class Keyword(NamedTuple):
    type: str
    #: How much of its word it takes up.
    length: int


def without_dirt(glyphs: Sequence[Glyph]) -> Sequence[Glyph]:
    """The word, less the dirt at its two ends."""
    text = text_of(glyphs)
    start = len(text) - len(text.lstrip(DIRT))
    return glyphs[start : len(text.rstrip(DIRT))]


def letter_type(glyphs: Sequence[Glyph], style: Style) -> LetterType | None:
    """The type of an equation, a constant or a continuation: `L`, `12R`, `Cc`, `X1`."""
    word = text_of(glyphs).translate(_LIKE_C)
    if len(word) == 2 and word[0] == word[1]:  # an echo, as in `Cc`
        word = word[0]
    if _CONTINUATION.fullmatch(word):
        return LetterType("X")
    if word in EQUATIONS | GIVENS:
        return LetterType(word)
    if len(word) in (2, 3) and word[-1] in EQUATIONS | {"C"}:
        form = [_as_digit(glyph) for glyph in glyphs[:-1]]
        is_well_read = all(character in digits for character in word[:-1])
        if is_well_read or (style.has_forms and all(form)):
            return LetterType(word[-1], form=int("".join(form)))
    return None


def _as_digit(glyph: Glyph) -> str:
    """The digit that it is or is likely to be; or else nothing."""
    if glyph.text in digits:
        return glyph.text
    return next((digit for digit, cost in glyph.readings(digits) if cost <= LIKELY), "")


def keyword_type(word: GlyphRow, rest: str) -> Keyword | None:
    """The type that is a star or a whole word, such as `PLOT` or `FLOT`. `rest` is what follows on the line."""
    if word.text == "N" and rest.startswith(" TE "):  # the O has faded
        return Keyword("NOTE", len("NOTE"))
    if word.text[0] == "*":
        return Keyword("*", 1)
    if glued := _GLUED_KEYWORD.match(word.text):
        return Keyword(glued[1], glued.end())
    glyphs = without_dirt(word.glyphs)
    if text_of(glyphs) in _KEYWORDS:
        return Keyword(text_of(glyphs), len(word.text))
    if not _SHORTEST_KEYWORD <= len(glyphs) <= LONGEST_WORD:
        return None
    near = [keyword for keyword in _KEYWORDS if respelling(glyphs, keyword).cost <= _leeway(keyword, rest)]
    return Keyword(near[0], len(word.text)) if len(near) == 1 else None


def _leeway(keyword: str, rest: str) -> float:
    """How badly it may be misread. Beyond that, an ordinary word is more likely."""
    is_long = len(keyword) > _SHORTEST_KEYWORD
    if keyword not in COMMON_KEYWORDS:
        return POSSIBLE if is_long else LIKELY
    is_borne_out = keyword == "NOTE" or (is_long and _LIST.match(rest))
    return ARBITRARY if is_borne_out else POSSIBLE
