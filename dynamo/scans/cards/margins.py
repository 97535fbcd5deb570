"""The margin of a line: its equation number and its card type, among whatever dirt the reader found there.

The margin is the worst read part of a listing, for its characters stand alone. So the statement is found first.
"""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from dynamo.ir.model import CONTROLS
from dynamo.scans.cards.type_words import (
    COMMON_KEYWORDS,
    DIRT,
    LONGEST_WORD,
    keyword_type,
    letter_type,
    without_dirt,
)
from dynamo.scans.drafts.glyph_rows import COLUMN_GAP, GlyphRow
from dynamo.scans.drafts.glyphs import Glyph, text_of
from dynamo.scans.drafts.patterns import first_word
from dynamo.scans.drafts.style import Style

# A number, a type, and the dirt around them make no more words than this.
_MOST_WORDS = 6
# A type with its form number, as `12R`, or with a speck or two.
_LONGEST_TYPE = 3
# A misread number, as `Zouk` for 2.1.
_LONGEST_NUMBER = 4
# Only so much of the end of a line is searched for a label, which keeps the time linear.
_LABEL_SIGHT = 200

# Anything that has a letter or a digit in it: `HERD`, `8#%T`.
_DAMAGED_NAME = r"(?=[^\s=.,]{0,40}\w)[^\s=.,:;]{1,40}"
# `.K`, ` , X1`, `:IK`.
_DAMAGED_TIMESCRIPT = r"(?:\s{0,2}[.,:;*]{1,2}\s{0,2}[KXRH]{1,2}\s?[LI1]?|[.,:;*]{1,2}\w{1,3})"
# The start of a statement.
_HEAD = re.compile(
    rf"""{_DAMAGED_NAME} (?:
        {_DAMAGED_TIMESCRIPT}? (?:\s?\([^=]{{0,40}}\))? (?:\s?\*)? [.,]? \s* =   # POP.K(AGE)=  BRMT*=
        (?!\s+[^\s=]+=)                         # if another head follows, this `=` was dirt in the margin
        | \s?[.,]\s?KL?\s?[-~:]\s?[\w(]         # POP.K-POP, with a dash for the `=`
    )""",
    re.VERBOSE,
)
# Types that pass for a head: `NOISE=7`, `NOTE:A=1`, `*A=1`.
_TYPE_LIKE_A_HEAD = re.compile(r"NOISE\s*=|NOTE\W|\*")
# `2`, `2.1`, or that misread as `2,1`.
_EQUATION_NUMBER = re.compile(r"[0-9]+(?:[.,][0-9]+)?")
# The Documentor puts number and type after the equation.
_LABEL = re.compile(
    r"""(?<=[^\s,(=/*+-]) \s+ (?:
        (?P<number>\d+(?:\.\d+)?) [ ]?[,.][ ]? (?P<type>[LRASNCT])              # 1.1, C
        | (?P<type_first>[LRASNCT]) [ ]?,[ ]? (?P<number_last>\d+(?:\.\d+)?)    # C,1.1 in later versions
    ) \s*$""",
    re.VERBOSE,
)
# Too much for dirt between a type and a head: the `BIRTH ` of `A BIRTH RATE.K=`.
_START_OF_NAME = re.compile(r"\w{3,}\S* (\S+ )?")
# More likely the start of a continuation than dirt: `- DEATHS.JK`.
_SPACED_OPERATOR = re.compile(r"[-+*/] \S")


class Margin(NamedTuple):
    #: The statement or the text of the card.
    body: GlyphRow
    glyphs: Sequence[Glyph] = ()
    #: `X` for a continuation; empty if none can be read.
    type: str = ""
    form: int | None = None
    number: str = ""
    #: Whether the body begins as a statement does, with a name and `=`.
    has_head: bool = False
    #: Whether it holds nothing but a well-read number and type.
    is_clean: bool = True
    #: Whether its type is read from characters that are out of keeping, or among other words.
    is_weak: bool = False
    #: Whether it has more than a number, a type and dirt could account for, so that it may be prose.
    is_crowded: bool = False

    @property
    def is_apart(self) -> bool:
        """Whether the body stands in a column of its own."""
        return not self.body.glyphs or self.body.glyphs[0].gap >= COLUMN_GAP

    @property
    def as_read(self) -> str:
        return "".join(f" {glyph.seen}" if glyph.gap else glyph.seen for glyph in self.glyphs).strip()

    @property
    def type_column(self) -> int:
        """Where its last word begins."""
        starts = [glyph for index, glyph in enumerate(self.glyphs) if glyph.gap or index == 0]
        return starts[-1].place.column if starts and starts[-1].place else 0


def read_margin(row: GlyphRow, style: Style) -> Margin:
    return _labelled_margin(row, style) or _left_margin(row, style)


def _labelled_margin(row: GlyphRow, style: Style) -> Margin | None:
    """That of a line of the Documentor, if it is one."""
    label = _LABEL.search(row.text[-_LABEL_SIGHT:])
    if not label or not ("=" in row.text or ".K" in row.text):
        return None
    start = len(row.text) - len(label[0])
    margin = _left_margin(row.part(0, start), style)
    if margin.type:
        return None
    return margin._replace(
        glyphs=[*margin.glyphs, *row.part(start).ink],
        number=label["number"] or label["number_last"],
        type=label["type"] or label["type_first"],
        is_clean=False,
    )


def _left_margin(row: GlyphRow, style: Style) -> Margin:
    """It ends at the head of a statement or with a keyword; failing those, after a type or at a wide gap."""
    words = row.words()[:_MOST_WORDS]
    typed: Margin | None = None  # the margin up to the first plain type, and any specks after that
    for index, word in enumerate(words):
        start, end = word.span()
        if _HEAD.match(row.text, start) and not _TYPE_LIKE_A_HEAD.match(row.text, start):
            if typed and _is_broken_name(row, typed, word, style):
                return typed._replace(has_head=True)
            return _margin_of(row, words[:index], start, style)._replace(has_head=True)
        keyword = keyword_type(row.part(start, end), row.text[end:])
        if keyword and (not typed or _overrules(word[0], keyword.type, typed)):
            margin = _margin_of(row, words[:index], start + keyword.length, style)
            is_well_read = row.text[start : start + keyword.length] == keyword.type
            is_clean = margin.is_clean and not margin.type and is_well_read
            return margin._replace(type=keyword.type, form=None, is_clean=is_clean, is_weak=False)
        if len(word[0]) > LONGEST_WORD:
            break
        so_far = _margin_of(row, words[: index + 1], end, style)
        if not typed:
            if so_far.type and not so_far.is_weak and not so_far.is_crowded:
                typed = so_far
        elif not word[0].strip(DIRT) and row.text.startswith("  ", end):
            typed = so_far
        elif typed.type == "X":
            break  # what follows an X may be any part of a statement or a comment
    return typed or _margin_by_gap(row, words, style)


def _overrules(word: str, keyword: str, typed: Margin) -> bool:
    """Whether a keyword is so plain that the letter before it must be dirt, as in `S  PLOT POP=P`."""
    return typed.type != "X" and word == keyword and keyword in COMMON_KEYWORDS


def _is_broken_name(row: GlyphRow, typed: Margin, head: re.Match[str], style: Style) -> bool:
    """Whether what stands between a type and a head is the first part of that head, as in `N H ERD=`."""
    between = row.text[len(row.text) - len(typed.body.text) : head.start()]
    glued = first_word(between.strip() + head[0])
    is_one_word = re.fullmatch(r"\w+ ", between)
    if is_one_word and (style.words[glued] > 0 or glued in CONTROLS):
        return True
    return bool(_START_OF_NAME.fullmatch(between))


def _margin_by_gap(row: GlyphRow, words: Sequence[re.Match[str]], style: Style) -> Margin:
    """With neither a statement nor a type to go by, the margin is the short words that stand apart."""
    count = 0
    for index, (word, following) in enumerate(pairwise(words)):
        may_be_number = style.is_numbered and index == 0
        if len(word[0]) > (LONGEST_WORD if may_be_number else _LONGEST_TYPE):
            break
        if following.start() - word.end() >= COLUMN_GAP or not word[0].strip(DIRT):
            count = index + 1
    if count and _SPACED_OPERATOR.match(row.text, words[count - 1].start()):
        count -= 1
    end = words[count - 1].end() if count else 0
    return _margin_of(row, words[:count], end, style)


def _margin_of(row: GlyphRow, words: Sequence[re.Match[str]], end: int, style: Style) -> Margin:
    """The margin that these words make. The body begins at `end`, or after the blanks there."""
    end = len(row.text) - len(row.text[end:].lstrip())
    parts = [without_dirt(row.glyphs[word.start() : word.end()]) for word in words]
    is_dirty = [text_of(part) for part in parts] != [word[0] for word in words]
    parts = [part for part in parts if part]
    number = ""
    if parts and _EQUATION_NUMBER.fullmatch(text_of(parts[0])) and (style.is_numbered or len(parts) > 1):
        number = text_of(parts.pop(0)).replace(",", ".")
    margin = Margin(body=row.part(end), glyphs=row.part(0, end).ink, number=number)

    # There is room for a type, and for the number if that is due and was not recognized.
    most_words, most_characters = 1, _LONGEST_TYPE
    if style.is_numbered and not number:
        most_words, most_characters = 2, _LONGEST_TYPE + _LONGEST_NUMBER
    if style.has_forms:
        most_characters += 1
    is_crowded = len(parts) > most_words + 1 or sum(map(len, parts)) > most_characters

    for part in reversed(parts):
        if found := letter_type(part, style):
            is_well_read = bool(re.fullmatch(rf"\d*{found.type}\d*", text_of(part)))
            return margin._replace(
                type=found.type,
                form=found.form,
                is_clean=is_well_read and not is_dirty and len(parts) == 1 and row.shown[:end].isascii(),
                is_weak=len(parts) > most_words or _is_stray_letter(part[-1], found.type, style),
                is_crowded=is_crowded and len(parts) > 1,
            )
    return margin._replace(is_clean=not (parts or is_dirty), is_crowded=is_crowded)


def _is_stray_letter(glyph: Glyph, type_: str, style: Style) -> bool:
    """Whether a type ends in a small letter among capitals, which a reader may have made of anything."""
    return style.is_scanned and glyph.odd and glyph.seen.isalpha() and type_ not in ("CP", "TP")
