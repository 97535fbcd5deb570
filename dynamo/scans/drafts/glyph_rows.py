"""Lines in the characters of a card punch, each character still knowing its place on the page."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from dynamo.ir.model import upper
from dynamo.read.deck.cards import OPERATORS
from dynamo.scans.drafts.glyphs import Glyph, GlyphPlace
from dynamo.scans.transcript import ScannedLine

#: Words so many blanks apart are in different columns.
COLUMN_GAP = 3

_LOOK_ALIKES = OPERATORS | str.maketrans(
    "ΑΒΕΖΗΙΚΜΝΟΡΤΥΧϹονАВСЕНКМОРТХУЅІЈасеорхуѕіјкж·•⋅∙≒≈≡[{]}‚",
    "ABEZHIKMNOPTYXCovABCEHKMOPTXYSIJaceopxysijk*....===(()),",
)
# Each match is replaced by its groups, or else by the character beside it.
_LATEX = [
    (r"\\(?:math[a-z]+|text[a-z]*|operatorname|boldsymbol|[a-z]+box)\s*\{([^{}]*)\}", ""),
    (r"\\cdot(?![a-z])", "."),
    (r"\\(?:times|ast|star)(?![a-z])", "*"),
    (r"\\(?:left|right|big|Big|rm|tt|bf|it|displaystyle)(?![a-z])|\\\\|\\[\[\]()!]|\$\$", ""),
    (r"\\(?:q?quad(?![a-z])|[,;: ])|(?<![\\\w])&|&(?!\w)", " "),
    (r"_\{([^{}]*)\}", ""),
    (r"\\([_*#$&])", ""),
    (r"\$([^$=]*=[^$]*)\$(?!\w)|\$(\w{1,3})\$(?!\w)", ""),
]
_REMOVED = "\0"
# These differ from their capitals in size alone, which readers cannot tell.
_SMALL_CAPITALS = "cosuvwxzk"
_ALPHABET = re.compile(r"[\w.,+\-*/()=^ ]")


@dataclass(frozen=True)
class GlyphRow:
    """A line, or the part of one that holds a card."""

    #: The index of its line.
    line: int
    #: For comments: as it was read, but for LaTeX.
    shown: str
    #: For statements: in Latin capitals. It is as long as `shown`, and so is `glyphs`.
    text: str
    glyphs: tuple[Glyph, ...]
    had_latex: bool = False

    def part(self, start: int, end: int | None = None) -> "GlyphRow":
        cut = slice(start, end)
        return GlyphRow(self.line, self.shown[cut], self.text[cut], self.glyphs[cut], self.had_latex)

    @property
    def ink(self) -> list[Glyph]:
        return [glyph for glyph in self.glyphs if glyph.text != " "]

    @property
    def column(self) -> int:
        """Where its first character stands in the line."""
        return next((glyph.place.column for glyph in self.glyphs if glyph.place and glyph.text != " "), 0)

    def words(self) -> list[re.Match[str]]:
        return list(re.finditer(r"\S+", self.text))


@dataclass(frozen=True)
class Style:
    """The habits of one listing and its reader, against which a single line is judged."""

    is_numbered: bool
    has_forms: bool
    #: Whether marks stand alone in the blank parts of the page.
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


def read_rows(lines: Sequence[ScannedLine]) -> list[GlyphRow]:
    statements = "".join(word for line in lines for word in line.text.split() if "=" in word)
    in_capitals = sum(map(str.isupper, statements)) >= 2 * sum(map(str.islower, statements))
    return [_row(index, line, in_capitals) for index, line in enumerate(lines)]


def _row(index: int, line: ScannedLine, in_capitals: bool) -> GlyphRow:
    cleared = _without_latex(line.text)
    columns = [column for column, character in enumerate(cleared) if character != _REMOVED]
    glyphs, gap = [], 0
    for column in columns:
        seen = _latin(cleared[column])
        is_small = in_capitals and seen.islower() and seen not in _SMALL_CAPITALS
        rivals = {upper(rival): chance for rival, chance in line.rivals.get(column, {}).items()}
        rivals.pop(upper(seen), None)
        odd = is_small or not _ALPHABET.match(seen) or cleared[column] in "[]{}"
        glyphs.append(Glyph(upper(seen), seen, GlyphPlace(index, column), gap, odd, rivals))
        gap = gap + 1 if seen == " " else 0
    shown = cleared.replace(_REMOVED, "")
    return GlyphRow(
        index, shown, "".join(glyph.text for glyph in glyphs), tuple(glyphs), cleared != line.text
    )


def _latin(character: str) -> str:
    if character.isspace():
        return " "
    if not character.isascii() and unicodedata.category(character) != "No":  # a raised ² is no 2
        plain = unicodedata.normalize("NFKC", character)
        character = plain if len(plain) == 1 else character
    return character.translate(_LOOK_ALIKES)


def _without_latex(text: str) -> str:
    """What is removed leaves a filler, so that the rest keeps its columns."""
    if not re.search(r"[\\${]", text):
        return text
    for pattern, plain in _LATEX:
        characters = list(text)
        for found in re.finditer(pattern, text):
            characters[found.start() : found.end()] = plain.ljust(len(found[0]), _REMOVED)
            for start, end in map(found.span, range(1, len(found.groups()) + 1)):
                characters[start:end] = text[start:end]
        text = "".join(characters)
    return text


def style_of(rows: Sequence[GlyphRow]) -> Style:
    cards = [row.text for row in rows if "=" in row.text]
    shown = "\n".join(row.shown for row in rows)
    marks = Counter(re.findall(r"[-+*/=,(] ?", "\n".join(cards)))

    def is_usual(pattern: str) -> bool:
        return 3 * sum(bool(re.match(pattern, card)) for card in cards) > len(cards)

    is_speckled = len(re.findall(r"(?m)(?<= )[.,:;|'`‘’](?=  |$)", shown)) > 1
    has_echoes = bool(re.search(r"\b(?:Cc|Xx|Ss)\b|[A-Z]1[il]\b", shown))
    return Style(
        is_numbered=is_usual(r"\s*\d+(?:[.,]\d*)?\s"),
        has_forms=is_usual(r"\s*(?:[\d.]+\s+)?\d\d?[LRASN]\s"),
        is_speckled=is_speckled,
        has_echoes=has_echoes,
        words=Counter(
            word
            for card in cards
            for word in re.findall(r"\w+", card) + re.findall(r"(?<![\w.])[\w.]+=", card)
        ),
        has_rivals=any(glyph.rivals for row in rows for glyph in row.glyphs),
        spaced_signs=frozenset(mark for mark in "-+*/=,(" if marks[f"{mark} "] > marks[mark]),
    )
