"""The margin of a line: its equation number and its card type, among whatever dirt the reader found there.

The margin is the worst read part of a listing, for its characters stand alone. So the statement is found first.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from dynamo.ir.model import CONTROLS, upper
from dynamo.read.deck.cards import EQUATIONS, GIVENS, TYPES
from dynamo.scans.drafts.glyph_rows import COLUMN_GAP, GlyphRow, Style
from dynamo.scans.drafts.glyphs import ARBITRARY, LIKELY, POSSIBLE, Glyph, respelling, text_of

_KEYWORDS = sorted(type_ for type_ in TYPES | {"NOTE"} if len(type_) > 2)
_COMMON = ("NOTE", "PRINT", "PLOT", "SPEC", "RUN")
_MOST_WORDS, _LONGEST_WORD = 6, 8
_DIRT = ".,:;|_'\"`´’‘“”°¨~-=!"

_WORDLIKE = r"(?=[^\s=.,]{0,40}\w)[^\s=.,:;]{1,40}"
_TIMESCRIPT = r"(?:\s{0,2}[.,:;*]{1,2}\s{0,2}[KXRH]{1,2}\s?[LI1]?|[.,:;*]{1,2}\w{1,3})"
# The start of a statement. If another follows the `=`, then that was a mark in the margin.
_HEAD = re.compile(
    rf"""{_WORDLIKE} (?:
        {_TIMESCRIPT}? (?:\s?\([^=]{{0,40}}\))? (?:\s?\*)? [.,]? \s* = (?!\s+[^\s=]+=)
        | \s?[.,]\s?KL?\s?[-~:]\s?[\w(]
    )""",
    re.VERBOSE,
)
_NUMBER = re.compile(r"[0-9]+(?:[.,][0-9]+)?")
# The Documentor puts number and type after the equation: `1.1, C`, or in later versions `C,1.1`.
_LABEL = re.compile(
    r"(?<=[^\s,(=/*+-])\s+(?:(\d+(?:\.\d+)?) ?[,.] ?([LRASNCT])|([LRASNCT]) ?, ?(\d+(?:\.\d+)?))\s*$"
)
_NEXT_CARD = re.compile(
    r"""(?<=[\s;])(?:\d+(?:\.\d+)?\s+)?(?:
        \d{0,2}[LAS]\s+\w+\s?\.\s?K(?:\([^=]{0,40}\))?\s*= | \d{0,2}R\s+\w+\s?\.\s?KL(?:\([^=]{0,40}\))?\s*=
        | (?:\d{0,2}N|[CT]P?|SPEC|PLOT)\s+\w+(?:\([^=]{0,40}\)|\*)?\s*= | PRINT\s+(?:\d\))?\w+[,/]
    )""",
    re.VERBOSE,
)
# A word that neither an operator nor a card's type joins to anything.
_WORDS = re.compile(r"(?<=[\w),] )\s*(?!SPEC|PRINT|PLOT|RUN|[CT]P )[A-Z]{2,}(?![\w.=(*])")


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
    #: Whether its type is read from characters that are out of keeping, or among other marks.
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
        starts = [glyph for index, glyph in enumerate(self.glyphs) if glyph.gap or not index]
        return starts[-1].place.column if starts and starts[-1].place else 0


def split_cards(row: GlyphRow, style: Style) -> Iterator[GlyphRow]:
    """Text that is pasted from slides has several cards on a line. But a comment may quote a card."""
    first = row.text.find("=")
    is_free_text = re.match(r"\W*[\d.]*\s*(NOTE|RUN|EDIT)|\s*\*", row.text)
    cards = list(_NEXT_CARD.finditer(row.text, first + 1)) if first > 0 and not is_free_text else []
    if not cards or (len(cards) == 1 and not _is_next_card(row.text[first:], cards[0][0], style)):
        yield row
        return
    # On such a line, these words too begin cards.
    others = re.finditer(r"(?<=[\s;])(?:NOTE|RUN|PRINT|PLOT)\s", row.text)
    cuts = sorted({found.start() for found in (*cards, *others)})
    for start, end in zip([0, *cuts], [*cuts, None]):
        yield row.part(start, end)


def _is_next_card(text: str, head: str, style: Style) -> bool:
    """Whether no words of a comment stand around it, or else the listing reads its name and has no other such card."""
    before, _, after = text.partition(head)
    if not _WORDS.search(before) and not _WORDS.search(after):
        return True
    defined = "".join(head.split()[-1:])
    name = re.split(r"\W", defined)[0]
    return style.words[defined] == 1 and style.words[name] > 1 and name != "TIME"


def holds_a_card(comment: str) -> bool:
    """Whether it is a card, and not a sentence that begins with one."""
    found = _NEXT_CARD.match(f" {upper(comment)}", 1)
    return found is not None and not _WORDS.search(found.string, found.end())


def read_margin(row: GlyphRow, style: Style) -> Margin:
    if label := _LABEL.search(row.text[-200:]):
        start = len(row.text) - len(label[0])
        margin = _before_body(row.part(0, start), style)
        if not margin.type and ("=" in row.text or ".K" in row.text):
            glyphs = [*margin.glyphs, *row.part(start).ink]
            number, type_ = label[1] or label[4], label[2] or label[3]
            return margin._replace(glyphs=glyphs, number=number, type=type_, is_clean=False)
    return _before_body(row, style)


def _before_body(row: GlyphRow, style: Style) -> Margin:
    words = row.words()[:_MOST_WORDS]
    typed = None
    for index, word in enumerate(words):
        start, end = word.span()
        if _HEAD.match(row.text, start) and not re.match(r"NOISE\s*=|NOTE\W|\*", row.text[start:]):
            if typed and _is_broken_name(
                row.text[len(row.text) - len(typed.body.text) : start], word[0], style
            ):
                return typed._replace(has_head=True)
            return _margin(row, words[:index], start, style)._replace(has_head=True)
        keyword = _keyword(row.part(start, end), row.text[end:])
        if keyword and (not typed or (typed.type != "X" and keyword[0] == word[0] in _COMMON)):
            type_, length = keyword
            margin = _margin(row, words[:index], start + length, style)
            is_clean = margin.is_clean and not margin.type and row.text[start : start + length] == type_
            return margin._replace(type=type_, form=None, is_clean=is_clean, is_weak=False)
        if len(word[0]) > _LONGEST_WORD:
            break
        candidate = _margin(row, words[: index + 1], end, style)
        is_dirt = not word[0].strip(_DIRT) and row.text[end : end + 2] == "  "
        if typed and is_dirt:
            typed = candidate
        elif typed and typed.type == "X":
            break  # what follows an X may be any part of a statement or a comment
        elif not typed and candidate.type and not candidate.is_weak and not candidate.is_crowded:
            typed = candidate
    return typed or _by_gap(row, words, style)


def _is_broken_name(between: str, head: str, style: Style) -> bool:
    """Whether what stands between a type and a head is the first part of that head, and no dirt."""
    glued = re.split(r"\W", between.strip() + head)[0]
    is_known = bool(re.fullmatch(r"\w+ ", between)) and (style.words[glued] > 0 or glued in CONTROLS)
    return is_known or bool(re.fullmatch(r"\w{3,}\S* (\S+ )?", between))


def _by_gap(row: GlyphRow, words: Sequence[re.Match[str]], style: Style) -> Margin:
    """With neither a statement nor a type to go by, the margin is the short words that stand apart."""
    count = 0
    for index, (word, following) in enumerate(pairwise(words)):
        if len(word[0]) > (_LONGEST_WORD if style.is_numbered and not index else 3):
            break
        if following.start() - word.end() >= COLUMN_GAP or not word[0].strip(_DIRT + "-="):
            count = index + 1
    # A sign before a blank is more likely the start of a continuation.
    if count and re.match(r"[-+*/] \S", row.text[words[count - 1].start() :]):
        count -= 1
    return _margin(row, words[:count], words[count - 1].end() if count else 0, style)


def _margin(row: GlyphRow, words: Sequence[re.Match[str]], end: int, style: Style) -> Margin:
    """The margin that these words make. The body begins at `end`, or after the blanks there."""
    end += len(row.text[end:]) - len(row.text[end:].lstrip())
    margin = Margin(row.part(end), row.part(0, end).ink)
    parts = [_trimmed(row.glyphs[word.start() : word.end()]) for word in words]
    is_dirty = [text_of(part) for part in parts] != [word[0] for word in words]
    parts = [part for part in parts if part]
    if parts and _NUMBER.fullmatch(text_of(parts[0])) and (style.is_numbered or len(parts) > 1):
        margin = margin._replace(number=text_of(parts.pop(0)).replace(",", "."))
    room = 2 if style.is_numbered and not margin.number else 1
    most_characters = 4 * room if style.has_forms else 4 * room - 1
    is_crowded = len(parts) > room + 1 or sum(map(len, parts)) > most_characters
    for part in reversed(parts):
        if found := _card_type(part, style):
            form, type_ = found
            is_plain = bool(re.fullmatch(rf"\d*{type_}\d*", text_of(part)))
            return margin._replace(
                type=type_,
                form=form,
                is_clean=is_plain and not is_dirty and len(parts) == 1 and row.shown[:end].isascii(),
                is_weak=len(parts) > room
                or (
                    style.is_scanned
                    and part[-1].odd
                    and part[-1].seen.isalpha()
                    and type_ not in ("CP", "TP")
                ),
                is_crowded=is_crowded and len(parts) > 1,
            )
    return margin._replace(is_clean=not (parts or is_dirty), is_crowded=is_crowded)


def _trimmed(glyphs: Sequence[Glyph]) -> Sequence[Glyph]:
    text = text_of(glyphs)
    start = len(text) - len(text.lstrip(_DIRT))
    return glyphs[start : len(text.rstrip(_DIRT))]


def _card_type(glyphs: Sequence[Glyph], style: Style) -> tuple[int | None, str] | None:
    """The form number and the type that a word stands for."""
    word = re.sub("[¢€©]", "C", text_of(glyphs))
    word = re.sub(r"^(.)\1$", r"\1", word)  # as in `Cc`
    if re.fullmatch(r"X(\d+|[IL])?", word):
        return None, "X"
    if word in EQUATIONS | GIVENS:
        return None, word
    if len(word) in (2, 3) and word[-1] in EQUATIONS | {"C"}:
        digits = [_digit(glyph) for glyph in glyphs[:-1]]
        if re.fullmatch("[0-9]+", word[:-1]) or (style.has_forms and all(digits)):
            return int("".join(digits)), word[-1]
    return None


def _digit(glyph: Glyph) -> str:
    if glyph.text in "0123456789":
        return glyph.text
    return next((digit for digit, cost in glyph.readings("0123456789") if cost <= LIKELY), "")


def _keyword(word: GlyphRow, rest: str) -> tuple[str, int] | None:
    """The type that a word of several letters is, and how much of the word that takes up."""
    if word.text == "N" and rest.startswith(" TE "):  # the O has faded
        return "NOTE", len("NOTE")
    if word.text[0] == "*":
        return "*", 1
    if glued := re.match(r"\W{0,2}(NOTE|NOISE(?==)|PRINT(?=\d\)))", word.text):
        return glued[1], glued.end()
    glyphs = _trimmed(word.glyphs)
    if text_of(glyphs) in _KEYWORDS:
        return text_of(glyphs), len(word.text)
    if not 3 <= len(glyphs) <= _LONGEST_WORD:
        return None
    near = []
    for keyword in _KEYWORDS:
        # A slip in a rare type is more likely a word, and so is a wild one that no statement follows.
        is_common = keyword in _COMMON
        is_borne_out = keyword == "NOTE" or (len(keyword) > 3 and bool(re.match(r"\s+\S*[=,)]\w", rest)))
        allowed = POSSIBLE if len(keyword) > 3 else LIKELY
        if is_common:
            allowed = ARBITRARY if is_borne_out else POSSIBLE
        if respelling(glyphs, keyword).cost <= allowed:
            near.append(keyword)
    return (near[0], len(word.text)) if len(near) == 1 else None
