"""Lines in the characters of a card punch, each character still knowing its place on the page."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from dynamo.ir.model import upper
from dynamo.read.decoding import OPERATORS
from dynamo.scans.drafts.glyphs import Glyph, GlyphPlace, text_of
from dynamo.scans.transcript import ScannedLine

#: Words so many blanks apart are in different columns.
COLUMN_GAP = 3

_LOOK_ALIKES = OPERATORS | str.maketrans(
    "ΑΒΕΖΗΙΚΜΝΟΡΤΥΧϹονАВСЕНКМОРТХУЅІЈасеорхуѕіјкж·•⋅∙≒≈≡[{]}‚",
    "ABEZHIKMNOPTYXCovABCEHKMOPTXYSIJaceopxysijk*....===(()),",
)
# Each match is replaced by its groups, or else by the character beside it.
_LATEX = [
    # Faces: `\mathbf{L}`.
    (r"\\(?:math[a-z]+|text[a-z]*|operatorname|boldsymbol|[a-z]+box)\s*\{([^{}]*)\}", ""),
    (r"\\cdot(?![a-z])", "."),
    (r"\\(?:times|ast|star)(?![a-z])", "*"),
    # Sizes, line ends, and the bounds of a display: `\left`, `\\`, `\[`, `$$`.
    (r"\\(?:left|right|big|Big|rm|tt|bf|it|displaystyle)(?![a-z])|\\\\|\\[\[\]()!]|\$\$", ""),
    # Spacing and alignment: `\quad`, `\,`, and any `&` but that of R&D.
    (r"\\(?:q?quad(?![a-z])|[,;: ])|(?<![\\\w])&|&(?!\w)", " "),
    # Subscripts, and escaped signs: `_{1}`, `\*`.
    (r"_\{([^{}]*)\}", ""),
    (r"\\([_*#$&])", ""),
    # `$A=B$` and `$L$`, but not the dollar of a macro's own name.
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
        return GlyphRow(
            self.line,
            shown=self.shown[cut],
            text=self.text[cut],
            glyphs=self.glyphs[cut],
            had_latex=self.had_latex,
        )

    @property
    def ink(self) -> list[Glyph]:
        """Its glyphs, without the blanks."""
        return [glyph for glyph in self.glyphs if glyph.text != " "]

    @property
    def column(self) -> int:
        """Where its first character stands in the line."""
        return next((glyph.place.column for glyph in self.glyphs if glyph.place and glyph.text != " "), 0)

    def words(self) -> list[re.Match[str]]:
        return list(re.finditer(r"\S+", self.text))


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
        glyphs.append(
            Glyph(upper(seen), seen=seen, place=GlyphPlace(index, column), gap=gap, odd=odd, rivals=rivals)
        )
        gap = gap + 1 if seen == " " else 0
    return GlyphRow(
        index,
        shown=cleared.replace(_REMOVED, ""),
        text=text_of(glyphs),
        glyphs=tuple(glyphs),
        had_latex=cleared != line.text,
    )


def _latin(character: str) -> str:
    if character.isspace():
        return " "
    if not character.isascii() and unicodedata.category(character) != "No":  # a raised ² is no 2
        plain = unicodedata.normalize("NFKC", character)
        character = plain if len(plain) == 1 else character
    return character.translate(_LOOK_ALIKES)


def _without_latex(text: str) -> str:
    """The line with a filler in place of any LaTeX, so that the rest keeps its columns."""
    if not re.search(r"[\\${]", text):
        return text
    for pattern, plain in _LATEX:
        characters = list(text)
        for found in re.finditer(pattern, text):
            characters[found.start() : found.end()] = plain.ljust(len(found[0]), _REMOVED)
            for group in range(1, found.re.groups + 1):
                start, end = found.span(group)
                characters[start:end] = text[start:end]
        text = "".join(characters)
    return text
