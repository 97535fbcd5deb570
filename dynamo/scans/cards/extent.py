"""Where a statement ends and its comment begins, when blanks cannot be trusted to tell."""

import re
from collections.abc import Sequence
from enum import Enum, auto

from dynamo.ir.model import CONTROLS
from dynamo.read.deck.cards import EQUATIONS, GIVENS, OUTPUTS
from dynamo.read.deck.functions import BUILTINS
from dynamo.read.deck.units import is_plain_unit
from dynamo.scans.drafts.draft import NAME, Draft
from dynamo.scans.drafts.glyph_rows import COLUMN_GAP, GlyphRow, Style
from dynamo.scans.drafts.glyphs import NEW_LINE, POSSIBLE, SPECKS, as_typed
from dynamo.scans.drafts.lexicon import Lexicon

TIMESCRIPTED = re.compile(r"[\w)]\s?[.,]\s?(?:K|J|JK|KL)\b")
# A variable beside an operator, or numbers in a row: no definition has these.
_FORMULA = re.compile(r"\.\s?(?:K|J|JK|KL)\s?[-+*/)]|[-+*/(]\w+\s?\.\s?[JK]|\d/[\d.]+/")
_DIRT = SPECKS + ".,:;|!"
# The words at the start of a text that operators and brackets hold together.
_LEAD = re.compile(r"(?:\S*[-+*/,(.=] {1,2}(?=\S)|\S+ {1,2}(?=[-+*/,().]))*\S*")
# No decision looks further back or ahead than this, so a long line takes time in proportion.
_SIGHT = 120


class _Word(Enum):
    STATEMENT = auto()
    COMMENT = auto()
    #: These two are marked.
    LIKELY_STATEMENT = auto()
    LIKELY_COMMENT = auto()


class Extents:
    def __init__(self, rows: Sequence[GlyphRow], style: Style) -> None:
        self._style = style
        text = "\n".join(row.text for row in rows)
        heads = re.findall(rf"(?<![\w.])({NAME})\s?(?:[.,*]\s?KL?\s?)?(?:\([^=\n]{{0,40}}\)|\*)?\s*=", text)
        stepped = re.findall(rf"(?<![\w.])({NAME})\.(?:K|J|JK|KL)\b", text)
        self.defined = frozenset(heads)
        self.names = Lexicon({*heads, *stepped, *BUILTINS, *CONTROLS, "TIME"})

    def extend(self, draft: Draft, row: GlyphRow, *, is_continued: bool) -> None:
        """Add the words that belong to the statement; the rest are comment."""
        glyphs, end = [], 0
        tail = draft.statement[-_SIGHT:]
        depth = draft.statement.count("(") - draft.statement.count(")")
        has_equals = "=" in draft.statement or draft.type not in EQUATIONS | GIVENS | {"", "FOR"}
        for index, word in enumerate(row.words()):
            ink = list(row.glyphs[word.start() : word.end()])
            if index:
                gap, rest = word.start() - end, row.text[word.start() : word.start() + _SIGHT]
                if not has_equals and (gap < COLUMN_GAP or "=" in word[0]):
                    verdict = _Word.STATEMENT
                elif gap >= COLUMN_GAP:
                    verdict = self._far(draft.type, tail, rest, is_continued)
                else:
                    verdict = self._near(draft.type, tail, rest, is_open=depth > 0)
                is_formula = gap < COLUMN_GAP and _FORMULA.search(rest.split(" " * COLUMN_GAP)[0])
                if verdict is _Word.COMMENT and is_formula:
                    verdict = _Word.LIKELY_COMMENT
                if verdict is _Word.LIKELY_COMMENT:
                    draft.doubt(
                        "what follows a blank is kept as a comment, but it looks like the rest of the card"
                    )
                if verdict in (_Word.COMMENT, _Word.LIKELY_COMMENT):
                    break
                if verdict is _Word.LIKELY_STATEMENT:
                    draft.doubt(f"`{word[0]}` is joined across a blank, where a character may be lost")
                draft.explain("blanks within the statement are removed")
            else:
                ink[0] = ink[0]._replace(gap=NEW_LINE if draft.statement else 0)
            glyphs += ink
            tail, end = (tail + word[0])[-_SIGHT:], word.end()
            depth += word[0].count("(") - word[0].count(")")
            has_equals = has_equals or bool(re.search(r"=|\w[-~:][\w.(]", word[0]))
        draft.extend(glyphs)
        if any(not character.isascii() for character in row.shown[:end]) and row.text[:end].isascii():
            draft.explain("look-alike characters are replaced")
        self.remark(draft, row.part(end))

    def remark(self, draft: Draft, row: GlyphRow) -> None:
        """Add a comment, less the marks that stand alone at its ends."""
        words = row.words()
        dirt = [self._is_speck(row, word) for word in words]
        kept = [word for word, is_dirt in zip(words, dirt) if not is_dirt]
        if self._style.is_speckled and all(len(word[0]) <= 2 and _stands_alone(row, word) for word in kept):
            kept = []
        start, end = (kept[0].start(), kept[-1].end()) if kept else (0, 0)
        draft.remark(row.part(start, end))
        if specks := [*row.part(0, start).ink, *row.part(end).ink]:
            draft.beside += specks
            draft.explain("specks after the statement are removed")

    def is_factor(self, statement: str, text: str) -> bool:
        """Whether a bracket at the start of a line multiplies the statement before it."""
        return self._bracket("", statement[-_SIGHT:], text[:_SIGHT], is_open=False) is _Word.STATEMENT

    def _is_speck(self, row: GlyphRow, word: re.Match[str]) -> bool:
        is_last = word.end() >= len(row.text.rstrip())
        dirt = f"{_DIRT}-~" if self._style.is_speckled else _DIRT
        return not word[0].strip(dirt) and len(word[0]) <= 2 and (is_last or _stands_alone(row, word))

    def _far(self, type_: str, tail: str, rest: str, is_continued: bool) -> _Word:
        """A word in another column is a comment, unless it can only be more of the statement."""
        lead, is_whole = lead_of(rest)
        if not re.search(r"\w", lead) or (self._style.is_speckled and len(lead) <= 2 and tail[-1] != "="):
            return _Word.COMMENT
        if _wants_operand(type_, tail):
            if is_continued:
                return _Word.COMMENT
            if tail[-1] == "=" or TIMESCRIPTED.search(lead):
                return _Word.STATEMENT
            return _Word.LIKELY_STATEMENT if is_whole and self._is_formula(lead) else _Word.COMMENT
        if is_whole and lead[0] in "+-*/,)" and self._is_formula(lead):
            return _Word.STATEMENT
        if is_whole and (TIMESCRIPTED.search(lead) or re.fullmatch(r"[-\d./,E]*\d[\d./,]*", lead)):
            return _Word.LIKELY_COMMENT
        return _Word.COMMENT

    def _near(self, type_: str, tail: str, rest: str, *, is_open: bool) -> _Word:
        lead, is_whole = lead_of(rest)
        if _wants_operand(type_, tail):
            is_prose = type_ in GIVENS and tail[-1] in ",/" and not re.match(r"\S*\d|\w+\s*=|[OIL]\b", rest)
            return _Word.COMMENT if is_prose else _Word.STATEMENT
        if re.match(r"[.,:;] ?(K|J|JK|KL)\b", rest):
            return _Word.STATEMENT
        if not re.search(r"[\w()]", lead):
            return _Word.STATEMENT if re.search(r"[+*/^=]", lead) else _Word.COMMENT
        if rest[0] == ")" or (rest[0] == "=" and type_ in OUTPUTS | GIVENS and is_whole):
            return _Word.STATEMENT
        if rest[0] == "(":
            return self._bracket(type_, tail, rest, is_open)
        if rest[0] in "+-*/,.^":
            return self._operator(type_, rest, is_open)
        if tail[-1] in ".:;" and (re.search(r"[^\W\d]\w*[.:;]+$", tail) or rest[0].isdigit()):
            is_sentence = re.search(r"\.(K|J|JK|KL)\.$", tail) or re.match(r"[A-Z]{4}|\d+ [A-Z]{2}", rest)
            if is_open or not is_sentence:
                return _Word.STATEMENT
        last, first = re.findall(r"[\w$]*$", tail)[0], re.findall(r"\w*", rest)[0]
        if last and first and self._is_one_token(tail, last, first):
            return _Word.STATEMENT
        if re.search(r"[(),=]", rest.split()[0]) and is_open:
            # Two parts of a name are checked with the names, but nothing can check two parts of a number.
            return _Word.STATEMENT if re.match(NAME, last) else _Word.LIKELY_STATEMENT
        if TIMESCRIPTED.search(lead) and is_whole:
            return _Word.LIKELY_STATEMENT
        if self._style.is_speckled and tail[-1] == ")" and re.match(r"\S(  |$)", rest):
            return _Word.COMMENT
        is_more = re.match(r"\.?\d[\d.]*(?![\w-])", rest) or (is_whole and self._is_formula(lead))
        is_more = is_more or lead.count(")") > lead.count("(")
        is_label = lead == re.split(r"\W", tail)[0] or (type_ in GIVENS and lead.isalpha())
        return _Word.LIKELY_COMMENT if is_more and not is_label else _Word.COMMENT

    def _is_one_token(self, tail: str, last: str, first: str) -> bool:
        is_name = last + first in self.names and not (last in self.names and first in self.names)
        is_timescript = tail[-2:] + first in (".JK", ".KL")
        is_exponent = re.fullmatch(r"\d+E\d+", last + first)
        return is_name or is_timescript or bool(is_exponent and "E" in last[-1] + first[0])

    def _operator(self, type_: str, rest: str, is_open: bool) -> _Word:
        """A dash or a star may also lead into a definition."""
        lead, is_whole = lead_of(rest)
        is_listed = type_ in OUTPUTS and rest[0] in ",/"
        if is_open or is_listed or TIMESCRIPTED.search(f"_{lead}") or re.match(r"\W*\d", lead):
            return _Word.STATEMENT
        if type_ in GIVENS | {"FOR"}:
            return _Word.STATEMENT if re.match(r"[,/]\s*\w+\s*=|\W\s*[OILS]\b", rest) else _Word.COMMENT
        if rest[0] in "+/" or self._is_formula(lead):
            return _Word.STATEMENT if is_whole or rest[0] != "-" else _Word.LIKELY_STATEMENT
        if rest[0] == "*" or (is_whole and not re.search(r"\w\s+\(", lead)):
            return _Word.STATEMENT if is_whole else _Word.LIKELY_COMMENT
        return _Word.COMMENT

    def _bracket(self, type_: str, tail: str, rest: str, is_open: bool) -> _Word:
        """Units stand in brackets too."""
        inside = rest[1:].partition(")")[0]
        last = re.findall(r"[\w$]*$", tail)[0]
        if is_open or last in BUILTINS or TIMESCRIPTED.search(inside) or not inside.strip():
            return _Word.STATEMENT
        if type_ not in GIVENS and TIMESCRIPTED.search(lead_of(rest)[0]):
            return _Word.STATEMENT
        if type_ in OUTPUTS:
            return _Word.STATEMENT if re.search(r"[\d,*]", inside) else _Word.COMMENT
        if type_ in GIVENS or re.search(r"[A-Z] +[A-Z]", inside):
            return _Word.COMMENT
        if self._is_formula(inside):
            is_exact = all(name in self.names for name in re.findall(NAME, inside))
            if is_plain_unit(inside):
                return _Word.LIKELY_COMMENT if is_exact else _Word.COMMENT
            return _Word.STATEMENT if is_exact or tail[-1] == ")" else _Word.LIKELY_COMMENT
        return _Word.LIKELY_COMMENT if tail[-1] == ")" and not is_plain_unit(inside) else _Word.COMMENT

    def _is_formula(self, text: str) -> bool:
        """Whether it has numbers and names of this listing, well read or not, and no other words."""
        names = re.findall(rf"(?<![\w.]){NAME}", re.sub(r"\.\s+", ".", text))
        is_known = (name in self.names or self.names.like(as_typed(name), POSSIBLE) for name in names)
        return bool(re.search(r"\w", text)) and all(is_known)


def lead_of(rest: str) -> tuple[str, bool]:
    """The formula that a text may begin with, and whether a wide gap or nothing follows it."""
    found = _LEAD.match(rest)
    assert found
    after = rest[found.end() :]
    return found[0], not after.strip(_DIRT + " ") or after.startswith("  ")


def _wants_operand(type_: str, tail: str) -> bool:
    is_plot_symbol = type_ == "PLOT" and tail[-2:-1] == "="
    return tail[-1] in "+-*/,=(" and not is_plot_symbol


def _stands_alone(row: GlyphRow, word: re.Match[str]) -> bool:
    before, after = row.text[max(0, word.start() - 2) : word.start()], row.text[word.end() : word.end() + 2]
    return before == "  " and not after.strip()
