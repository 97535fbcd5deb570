"""What stands on a page but is no card: page numbers, running heads, prose, definitions and dirt."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import islice

from dynamo.read.deck.card_types import EQUATIONS, GIVENS, OUTPUTS, REMARKS
from dynamo.scans.cards.margins import Margin
from dynamo.scans.drafts.glyph_rows import GlyphRow
from dynamo.scans.drafts.lexicon import Lexicon
from dynamo.scans.drafts.patterns import LONGEST_NAME, NAME, TIMESCRIPT, TIMESCRIPTED

#: Something of an equation or a list of numbers: `=`, `POP.K`, `A*B`, `1/.5/`, `)(`, `(0,`.
FORMULA = re.compile(rf"=|\w\.{TIMESCRIPT}\b|\w[(+*]\w|\d\s?[,/]\s?[\d.]+\s?[,/]|\)\(|\([\d.]+,")
#: A line of dashes, or the fence around a block of Markdown.
RULE = re.compile(r"\s*(```\w*|[-_=.]{4,})\s*")
#: A line of the Documentor: `BR - BIRTH RATE`.
DEFINITION = re.compile(rf"\s*{NAME}\s+-\s+[A-Z]{{2}}(?!.*\w\.[JK])[^=]*")
#: `(PEOPLE/YEAR)`
UNITS = re.compile(r"\s*\((?=[^()]*[A-Z$%])[^()=.]*\)\W*")

# `31`, `PAGE 31`, `- 31 -`
_PAGE_NUMBER = re.compile(r"\d{1,4}|\W{0,9}PAGE\s*\d{1,4}\W*|\W{0,99}[-~]\s?\w{1,3}\W{0,3}[-~]\W*")
# `PAGE`, or a date such as `01/03/68`.
_PAGE_OR_DATE = re.compile(r"\bPAGE\b|\b\d\d?/\d\d?/\d{2,4}\b(?!/)")
# As a browser prints it: `3/14/09, 2:05`.
_DATE_AND_TIME = re.compile(r"\b\d{1,4}[-./]\d\d?[-./]\d{2,4},? +\d\d?:\d\d")
# What a continuation has, and a running head has not.
_OPERATOR = re.compile(r"^[-,]|[()*+/]")
# Words with single blanks between them, and no `=`.
_SENTENCE = re.compile(r"[A-Z']+(?:[,.]? [^\s=]+)*")
_TWO_WORDS = re.compile(r"\b[A-Z]{2,} [A-Z]{2,}\b")
# What follows PRINT or PLOT: `POP,`, `1)POP/`, `POP=`.
_START_OF_LIST = re.compile(r"[\w)]+[,/=]")
# RUN, with one letter wrong or a blank in it.
_LIKE_RUN = re.compile(r"RUN|R ?[A-Z] ?N |[A-Z]UN |RU[A-Z] ")
# What follows a constant's name, with anything or nothing for the `=`: `s.05`, ` .05`.
_VALUE = re.compile(r"\S?\s?\.?\d[\d.]*(?!\w)")
_VOWEL_OR_FOREIGN = re.compile(r"[AEIOUY]|[^A-Z]")
_TRIPLED_LETTER = re.compile(r"(.)\1\1")

# A statement may follow a misread number and a misread type.
_FIRST_WORDS = 3
# So many letters and digits may be a speck or two; and at the foot of a page, its number, misread.
_IN_A_SPECK, _IN_A_FOOT = 2, 4
# In letters. Noise seldom makes so long a word that can be said, or one a letter shorter beside another.
_LONG_WORD = 5
# A run's label has no more words than this. A sentence has no fewer than the next, after its first.
_WORDS_IN_A_LABEL, _WORDS_IN_A_SENTENCE = 4, 3
# More odd characters in a line are no slips, but small letters.
_MOST_SLIPS = 5


class RunningHeads:
    """The page numbers and running heads of one listing."""

    def __init__(self, rows: Sequence[GlyphRow]) -> None:
        self._wordings = Counter(_wording(row) for row in rows if "=" not in row.text)

    def is_head_or_number(self, row: GlyphRow) -> bool:
        text = row.text.strip()
        if _PAGE_NUMBER.fullmatch(text):
            return True
        if "=" in text:
            return False
        if _DATE_AND_TIME.search(text):
            return True
        is_repeated = self._wordings[_wording(row)] > 1 and not _OPERATOR.search(text)
        is_like_a_head = is_repeated or bool(_PAGE_OR_DATE.search(text))
        return is_like_a_head and not TIMESCRIPTED.search(text) and _has_words(text)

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


def _has_words(text: str) -> bool:
    """Whether it is mostly what can be said aloud, as noise and formulas are not."""
    words = [word for word in re.findall(r"[^\W\d_]{2,}", text) if _can_be_said(word)]
    longest = max(map(len, words), default=0)
    is_enough = longest >= _LONG_WORD or (longest == _LONG_WORD - 1 and len(words) > 1)
    letters = len(re.findall(r"[^\W\d]", text))
    return is_enough and sum(map(len, words)) > letters / 2


def _can_be_said(word: str) -> bool:
    return bool(_VOWEL_OR_FOREIGN.search(word)) and len(set(word)) > 1 and not _TRIPLED_LETTER.search(word)


def is_prose(row: GlyphRow, margin: Margin, *, is_indented: bool) -> bool:
    """Whether a word that is a card's type merely begins a sentence, or stands early in one: `A reader who`."""
    if not margin.type or margin.has_head:
        return False
    if margin.is_crowded:
        return margin.type not in REMARKS or not margin.is_apart
    text = margin.body.text.strip()
    if margin.type in REMARKS or not _SENTENCE.fullmatch(text) or FORMULA.search(text):
        return False
    is_tight = margin.body.glyphs[0].gap <= 1
    if is_tight and _is_in_small_letters(row) and not _is_label(margin.type, text):
        return True
    if margin.type in EQUATIONS | GIVENS | {"FOR"}:
        is_long = len(re.findall(r"[A-Z]{3,} ", text)) >= _WORDS_IN_A_SENTENCE and _has_words(text)
        has_second_word = bool(re.search(r" [A-Z]", text))
        return is_long or (is_tight and (has_second_word or is_indented))
    is_list = margin.type in OUTPUTS and bool(_START_OF_LIST.match(text))
    return is_indented and is_tight and not is_list and margin.type != "X"


def _is_in_small_letters(row: GlyphRow) -> bool:
    """In a listing in capitals, and from its first word on."""
    return sum(glyph.odd for glyph in row.glyphs) > _MOST_SLIPS and not row.shown.split()[0].isupper()


def _is_label(type_: str, text: str) -> bool:
    """Whether it is short and ends as no sentence does, as in `Run High growth rate`."""
    return (
        type_ not in EQUATIONS | GIVENS and len(text.split()) <= _WORDS_IN_A_LABEL and text[-1] not in ".,:"
    )


def is_in_a_sentence(row: GlyphRow, margin: Margin) -> bool:
    """Whether words in small letters run on from its statement, in a listing in capitals: `DN=.5 in a run`."""
    equals = row.text.find("=")
    is_card = (margin.type and not margin.is_crowded) or (margin.glyphs and margin.is_apart)
    if is_card or TIMESCRIPTED.search(row.text[:equals]):
        return False
    up_to_gap = row.text[equals:].partition("  ")[0]
    clause = row.part(equals, equals + len(up_to_gap))
    after_statement = [clause.part(*word.span()) for word in clause.words()[1:]]
    return sum(map(_has_small_letter, after_statement)) >= _WORDS_IN_A_SENTENCE


def _has_small_letter(word: GlyphRow) -> bool:
    return any(glyph.odd and glyph.seen.islower() for glyph in word.glyphs)


def may_be_a_card(row: GlyphRow, margin: Margin, names: Lexicon, *, is_foot: bool) -> bool:
    """Whether a line must be marked if it is left out. Only plain words, or next to nothing, need not."""
    text = margin.body.text if margin.number or not _has_words(row.text) else row.text
    if UNITS.fullmatch(text):
        return False
    if FORMULA.search(text):
        is_sentence = len(_TWO_WORDS.findall(text)) > 1
        return not is_sentence or "=" in text.split()[0]
    is_short = len(text.split()) <= 1 + _WORDS_IN_A_LABEL
    is_like_run = _LIKE_RUN.match(text.lstrip()) and row.shown.isupper() and is_short
    if is_like_run or _is_name_and_number(margin.body.text, names):
        return True
    return not _has_words(text) and not is_foot and _letters_and_digits(text) > _IN_A_SPECK


def _is_name_and_number(text: str, names: Lexicon) -> bool:
    """Whether it is like a constant whose `=` is lost or misread: `BN .05`, `BNs.05`."""
    for word in islice(re.finditer(r"\w+", text), _FIRST_WORDS):
        rest = text[word.start() : word.start() + 2 * LONGEST_NAME]
        for length in range(1, min(len(rest), LONGEST_NAME)):
            if rest[:length] in names and _VALUE.match(rest, length):
                return True
        if len(word[0]) > _IN_A_SPECK:
            break
    return False
