"""Where a statement ends and its comment begins, when blanks cannot be trusted to tell."""

import re
from collections.abc import Sequence

from dynamo.ir.model import CONTROLS
from dynamo.read.deck.card_types import EQUATIONS, GIVENS
from dynamo.read.deck.functions import BUILTINS
from dynamo.scans.cards.gaps import DIRT, SIGHT, Gap, GapJudge, Sequel
from dynamo.scans.drafts.draft import Draft
from dynamo.scans.drafts.glyph_rows import GlyphRow
from dynamo.scans.drafts.glyphs import NEW_LINE, Glyph
from dynamo.scans.drafts.lexicon import Lexicon
from dynamo.scans.drafts.patterns import NAME, TIMESCRIPT
from dynamo.scans.drafts.style import Style

# A name at the head of a statement: `POP.K=`, `BN =`, `BRMT*=`, `AGE.K(I)=`.
_DEFINED = re.compile(rf"(?<![\w.])({NAME})\s?(?:[.,*]\s?KL?\s?)?(?:\([^=\n]{{0,40}}\)|\*)?\s*=")
# A name with a well-read timescript: `BR.JK`.
_VARIABLE = re.compile(rf"(?<![\w.])({NAME})\.{TIMESCRIPT}\b")
# An `=`, or what one is misread as: `BN-.04`, `BN:4`.
_EQUALS = re.compile(r"=|\w[-~:][\w.(]")
# In characters. A longer word is no speck.
_LONGEST_SPECK = 2


class Extents:
    """Parts the rows of one listing into statement and comment."""

    def __init__(self, rows: Sequence[GlyphRow], style: Style) -> None:
        self._style = style
        text = "\n".join(row.text for row in rows)
        #: The names at the heads of statements; and those with all others that are known before any card is parsed.
        self.defined = frozenset(_DEFINED.findall(text))
        self.names = Lexicon({*self.defined, *_VARIABLE.findall(text), *BUILTINS, *CONTROLS, "TIME"})
        self._gaps = GapJudge(self.names, style)

    def extend(self, draft: Draft, row: GlyphRow, *, is_continued: bool) -> None:
        """Add the words that belong to the statement; the rest are comment."""
        glyphs: list[Glyph] = []
        end = 0
        tail = draft.statement[-SIGHT:]
        depth = _open_brackets(draft.statement)
        lacks_equals = "=" not in draft.statement and draft.type in EQUATIONS | GIVENS | {"", "FOR"}
        for word in row.words():
            ink = list(row.glyphs[word.start() : word.end()])
            if glyphs:
                gap = Gap(
                    type=draft.type,
                    tail=tail,
                    rest=row.text[word.start() : word.start() + SIGHT],
                    width=word.start() - end,
                    in_brackets=depth > 0,
                    is_continued=is_continued,
                )
                is_still_head = lacks_equals and (not gap.is_wide or "=" in word[0])
                sequel = Sequel.STATEMENT if is_still_head else self._gaps.sequel(gap)
                _record(sequel, word[0], draft)
                if sequel in (Sequel.COMMENT, Sequel.LIKELY_COMMENT):
                    break
            else:
                ink[0] = ink[0]._replace(gap=NEW_LINE if draft.statement else 0)
            glyphs += ink
            end = word.end()
            tail = (tail + word[0])[-SIGHT:]
            depth += _open_brackets(word[0])
            lacks_equals = lacks_equals and not _EQUALS.search(word[0])
        draft.extend(glyphs)
        if not row.shown[:end].isascii() and row.text[:end].isascii():
            draft.explain("look-alike characters are replaced")
        self.remark(draft, row.part(end))

    def remark(self, draft: Draft, row: GlyphRow) -> None:
        """Add a comment, less the specks that stand alone at its ends."""
        kept = [word for word in row.words() if not self._is_speck(row, word)]
        is_all_scraps = all(len(word[0]) <= _LONGEST_SPECK and _stands_alone(row, word) for word in kept)
        if not kept or (self._style.is_speckled and is_all_scraps):
            start = end = 0
        else:
            start, end = kept[0].start(), kept[-1].end()
        draft.remark(row.part(start, end))
        if specks := [*row.part(0, start).ink, *row.part(end).ink]:
            draft.beside += specks
            draft.explain("specks after the statement are removed")

    def is_factor(self, statement: str, text: str) -> bool:
        """Whether a bracket at the start of a line multiplies the statement before it."""
        gap = Gap(type="", tail=statement[-SIGHT:], rest=text[:SIGHT])
        return self._gaps.before_bracket(gap) is Sequel.STATEMENT

    def _is_speck(self, row: GlyphRow, word: re.Match[str]) -> bool:
        dirt = f"{DIRT}-~" if self._style.is_speckled else DIRT
        if word[0].strip(dirt) or len(word[0]) > _LONGEST_SPECK:
            return False
        is_last = word.end() >= len(row.text.rstrip())
        return is_last or _stands_alone(row, word)


def _record(sequel: Sequel, word: str, draft: Draft) -> None:
    if sequel is Sequel.LIKELY_COMMENT:
        draft.doubt("what follows a blank is kept as a comment, but it looks like the rest of the card")
    elif sequel is Sequel.LIKELY_STATEMENT:
        draft.doubt(f"`{word}` is joined across a blank, where a character may be lost")
    if sequel in (Sequel.STATEMENT, Sequel.LIKELY_STATEMENT):
        draft.explain("blanks within the statement are removed")


def _open_brackets(text: str) -> int:
    return text.count("(") - text.count(")")


def _stands_alone(row: GlyphRow, word: re.Match[str]) -> bool:
    """Whether it has two blanks on each side, or before it at the end of the row."""
    return row.text.endswith("  ", 0, word.start()) and not row.text[word.end() : word.end() + 2].strip()
