"""What stands on a page but is no card: page numbers, running heads, prose, definitions and dirt."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import islice

from dynamo.read.deck.cards import EQUATIONS, GIVENS, OUTPUTS, REMARKS
from dynamo.scans.cards.extent import TIMESCRIPTED
from dynamo.scans.cards.margins import Margin
from dynamo.scans.drafts.draft import LONGEST_NAME, NAME
from dynamo.scans.drafts.glyph_rows import GlyphRow
from dynamo.scans.drafts.lexicon import Lexicon

#: Something of an equation or a list of numbers.
FORMULA = re.compile(r"=|\w\.(?:K|J|JK|KL)\b|\w[(+*]\w|\d\s?[,/]\s?[\d.]+\s?[,/]|\)\(|\([\d.]+,")
RULE = re.compile(r"\s*(```\w*|[-_=.]{4,})\s*")
#: A line of the Documentor: `BR - BIRTH RATE`.
DEFINITION = re.compile(rf"\s*{NAME}\s+-\s+[A-Z]{{2}}(?!.*\w\.[JK])[^=]*")
UNITS = re.compile(r"\s*\((?=[^()]*[A-Z$%])[^()=.]*\)\W*")

_PAGE_NUMBER = re.compile(r"\d{1,4}|\W{0,9}PAGE\s*\d{1,4}\W*|\W{0,99}[-~]\s?\w{1,3}\W{0,3}[-~]\W*")
_DATE = re.compile(r"\b\d\d?/\d\d?/\d{2,4}\b(?!/)")
_TIME = re.compile(r"\b\d{1,4}[-./]\d\d?[-./]\d{2,4},? +\d\d?:\d\d")
# RUN, with one letter wrong or a blank in it.
_LIKE_RUN = re.compile(r"RUN|R ?[A-Z] ?N |[A-Z]UN |RU[A-Z] ")
# A statement may follow a misread number and a misread type.
_FIRST_WORDS = 3
# So many letters and digits may be a speck or two; and at the foot of a page, its number, misread.
_IN_A_SPECK, _IN_A_FOOT = 2, 4


class RunningHeads:
    """The page numbers and running heads of one listing."""

    def __init__(self, rows: Sequence[GlyphRow]) -> None:
        self._wordings = Counter(_wording(row) for row in rows if "=" not in row.text)

    def is_head_or_number(self, row: GlyphRow) -> bool:
        text = row.text.strip()
        if _PAGE_NUMBER.fullmatch(text) or (_TIME.search(text) and "=" not in text):
            return True
        is_repeated = self._wordings[_wording(row)] > 1 and not re.search(r"^[-,]|[()*+/]", text)
        is_head = is_repeated or bool(re.search(r"\bPAGE\b", text) or _DATE.search(text))
        return is_head and "=" not in text and not TIMESCRIPTED.search(text) and has_words(text)

    def is_foot(self, row: GlyphRow, following: GlyphRow | None) -> bool:
        """Whether it is a few characters at the end of a page."""
        is_last = following is None or self.is_head_or_number(following)
        return is_last and _letters_and_digits(row.text) <= _IN_A_FOOT and not FORMULA.search(row.text)


def _wording(row: GlyphRow) -> str:
    """What a running head keeps from page to page."""
    return " ".join(re.findall(r"[A-Z]{3,}", row.text))


def _letters_and_digits(text: str) -> int:
    return len(re.findall(r"[^\W_]", text))


def is_dirt(row: GlyphRow) -> bool:
    return _letters_and_digits(row.text) <= _IN_A_SPECK


def has_words(text: str) -> bool:
    """Whether it is mostly what can be said aloud, as noise and formulas are not."""
    words = [word for word in re.findall(r"[^\W\d_]{2,}", text) if re.search(r"[AEIOUY]|[^A-Z]", word)]
    words = [word for word in words if len(set(word)) > 1 and not re.search(r"(.)\1\1", word)]
    longest = max(map(len, words), default=0)
    is_enough = longest >= 5 or (longest >= 4 and len(words) > 1)
    return is_enough and 2 * sum(map(len, words)) > len(re.findall(r"[^\W\d]", text))


def is_prose(row: GlyphRow, margin: Margin, *, is_indented: bool) -> bool:
    """Whether a word that is a card's type merely begins a sentence, or stands early in one."""
    if not margin.type or margin.has_head:
        return False
    if margin.is_crowded:
        return margin.type not in REMARKS or not margin.is_apart
    text = margin.body.text.strip()
    is_sentence = re.fullmatch(r"[A-Z']+(?:[,.]? [^\s=]+)*", text) and not FORMULA.search(text)
    if margin.type in REMARKS or not is_sentence:
        return False
    is_tight = margin.body.glyphs[0].gap < 2
    has_small_letters = sum(glyph.odd for glyph in row.glyphs) > 5
    is_label = margin.type not in EQUATIONS | GIVENS and len(text.split()) < 5 and text[-1] not in ".,:"
    if is_tight and has_small_letters and not is_label and not row.shown.split()[0].isupper():
        return True
    if margin.type in EQUATIONS | GIVENS | {"FOR"}:
        is_long = len(re.findall(r"[A-Z]{3,} ", text)) > 2 and has_words(text)
        return is_long or (is_tight and (bool(re.search(r" [A-Z]", text)) or is_indented))
    is_list = margin.type in OUTPUTS and bool(re.match(r"[\w)]+[,/=]", text))
    return is_indented and is_tight and not is_list and margin.type != "X"


def is_in_a_sentence(row: GlyphRow, margin: Margin) -> bool:
    """Whether words in small letters run on from its statement, in a listing in capitals."""
    start = row.text.find("=")
    is_card = (margin.type and not margin.is_crowded) or (margin.glyphs and margin.is_apart)
    if is_card or TIMESCRIPTED.search(row.text[:start]):
        return False
    words = row.part(start, start + (row.text[start:] + "  ").index("  "))
    is_small = [
        any(glyph.odd and glyph.seen.islower() for glyph in words.part(*word.span()).glyphs)
        for word in words.words()
    ]
    return sum(is_small[1:]) > 2


def may_be_a_card(row: GlyphRow, margin: Margin, names: Lexicon, *, is_foot: bool) -> bool:
    """Only what is plainly words, or next to nothing, is set aside without a mark."""
    text = margin.body.text if margin.number or not has_words(row.text) else row.text
    if UNITS.fullmatch(text):
        return False
    if FORMULA.search(text):
        is_sentence = len(re.findall(r"\b[A-Z]{2,} [A-Z]{2,}\b", text)) > 1
        return not is_sentence or "=" in text.split()[0]
    is_like_run = _LIKE_RUN.match(text.lstrip()) and row.shown.isupper() and len(text.split()) < 6
    if is_like_run or _is_name_and_number(margin.body.text, names):
        return True
    return not has_words(text) and not is_foot and _letters_and_digits(text) > _IN_A_SPECK


def _is_name_and_number(text: str, names: Lexicon) -> bool:
    """As a constant is whose `=` is lost or misread."""
    for word in islice(re.finditer(r"\w+", text), _FIRST_WORDS):
        rest = text[word.start() : word.start() + 2 * LONGEST_NAME]
        for length in range(1, min(len(rest), LONGEST_NAME)):
            if rest[:length] in names and re.match(r"\S?\s?\.?\d[\d.]*(?!\w)", rest[length:]):
                return True
        if len(word[0]) > _IN_A_SPECK:
            break
    return False
