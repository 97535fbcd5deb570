"""One character of a scan, and what it may have been on the page.

Costs are on one scale throughout the repair: 1 is a common misreading of one character.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

#: A twin is the same shape in many faces. What is arbitrary does not look alike at all.
TWIN, LIKELY, POSSIBLE, ARBITRARY = 0.5, 1.0, 1.5, 3.0
#: The cost of reading anything in place of a character that the reader has plainly failed at.
UNREAD = 2.0
#: No change and no flaw is free.
LEAST_COST = 0.1
#: A reading must be so much cheaper than any other to count as the only one that fits.
CLEAR_LEAD = 0.45

#: Dirt on the page: no statement has these.
SPECKS = "_'\"`´’‘“”°¨"
#: The gap before the first character of a continuation.
NEW_LINE = 1000

# In each pair the first is the more often printed, and the second the more often read.
_PAIRS = {
    TWIN: "O0 I1",
    LIKELY: "IL 1L S5 PF B8 Z2 G6 QO Q0 TI",
    POSSIBLE: "DO D0 DI BP BD RP FE VU YV TY MH NH NM KX CG JI T7 A4 T1 BR EB ER FR LE LU CO J3 JT KR KH WH",
}
# What is read, and what may have been printed. Small letters count only in a listing in capitals.
_ONE_WAY = {
    TWIN: "lI l1 i1 |I |1 !I !1 Ø0 ØO ø0 øO ∅0",
    LIKELY: ",. ., .* *. ;, :. := -= ~- ~= †+ \\/ |L $S §S §5 <( >) @0 @O ®0 ©0 θ0 ¢C €C ©C "
    "dJ pD rI t1 tI fT bL b6 g9 q9",
    POSSIBLE: ";. =- -. 7/ J) C( £E £I ¥Y gJ yT",
}
_USUAL = {pair: cost for cost, pairs in _PAIRS.items() for pair in pairs.split()}
# By what is read and what was printed.
_COSTS = {
    **{pair: cost for cost, pairs in _ONE_WAY.items() for pair in pairs.split()},
    **{pair[::-1]: cost for pair, cost in _USUAL.items()},
    **_USUAL,
}


class GlyphPlace(NamedTuple):
    """The index of a line of the transcript, and an index in that line."""

    line: int
    column: int


class Glyph(NamedTuple):
    #: What it is taken for: one character, in upper case.
    text: str
    #: What was read. It is empty, and there is no place, if the repair has supplied the character.
    seen: str = ""
    place: GlyphPlace | None = None
    #: The blanks before it.
    gap: int = 0
    #: Whether it is out of keeping with the listing, as a small letter among capitals is.
    odd: bool = False
    #: The reader's second choices, with their probabilities.
    rivals: Mapping[str, float] = {}

    @property
    def is_changed(self) -> bool:
        return self.text != self.seen.upper()

    def cost_as(self, meant: str) -> float:
        """How unlikely it is that `meant` was printed here. It is always measured from what was read."""
        seen = self.seen.upper()
        if meant == seen:
            return 0.0
        cost = _COSTS.get(seen + meant, ARBITRARY)
        if self.odd:
            cost = min(cost, _COSTS.get(self.seen + meant, ARBITRARY), UNREAD)
        return min(cost, self.cost_by_reader(meant)) if self.rivals else cost

    def cost_by_reader(self, meant: str) -> float:
        """The cost of a second choice: 0 for an even chance, and that of a common slip for one in a hundred."""
        chance = self.rivals.get(meant, 0.0)
        return max(0.0, math.log(0.5 / chance) / math.log(50)) if chance else math.inf

    def readings(self, among: Iterable[str]) -> list[tuple[str, float]]:
        """The other characters that it looks like, each with its cost."""
        costs = ((meant, self.cost_as(meant)) for meant in among if meant != self.text)
        return [(meant, cost) for meant, cost in costs if cost <= POSSIBLE]


def text_of(glyphs: Iterable[Glyph]) -> str:
    return "".join([glyph.text for glyph in glyphs])


def as_typed(text: str) -> list[Glyph]:
    """Glyphs for a text that stands on no page."""
    return [Glyph(character, character) for character in text]


def usually_printed(first: str, second: str) -> bool:
    """Whether the first character is more often misread as the second than the other way round."""
    return first + second in _USUAL


def cost_of_dropping(glyphs: Sequence[Glyph], index: int) -> float:
    """The cost of taking it for dirt, or for the echo of a neighbour: a reader that wavers gives `1i` or `QO`."""
    glyph = glyphs[index]
    if glyph.seen in SPECKS:
        return LIKELY
    neighbours = [*glyphs[max(0, index - 1) : index], *glyphs[index + 1 : index + 2]]
    likeness = min(
        (glyph.cost_as(other.seen.upper()) for other in neighbours if other.seen != glyph.seen),
        default=ARBITRARY,
    )
    echo = max(likeness, TWIN if glyph.odd else LIKELY)
    # A well-read letter beside one that is only a little like it, as in BR, is simply a letter.
    if not glyph.seen.isalnum() or (glyph.seen.isalpha() and not glyph.odd and likeness > LIKELY):
        echo = ARBITRARY
    return min(echo, ARBITRARY, glyph.cost_by_reader(""))


class Respelling(NamedTuple):
    cost: float
    #: That of its least likely change.
    worst: float
    glyphs: tuple[Glyph, ...]


def respelling(glyphs: Sequence[Glyph], meant: str) -> Respelling:
    """The cheapest way to read these glyphs as that text: an edit distance, with the costs above."""
    dropping = [cost_of_dropping(glyphs, index) for index in range(len(glyphs))]
    reading = [[glyph.cost_as(character) for character in meant] for glyph in glyphs]
    # least[i][j] is the cost of reading the first i glyphs as the first j characters.
    least = [[ARBITRARY * j for j in range(len(meant) + 1)]]
    for drop, costs in zip(dropping, reading):
        above = least[-1]
        row = [above[0] + drop]
        for j, cost in enumerate(costs):
            row.append(min(above[j] + cost, above[j + 1] + drop, row[j] + ARBITRARY))
        least.append(row)

    # Back along the cheapest way, on which each step reads a glyph, drops one, or supplies one.
    i, j = len(glyphs), len(meant)
    worst, backwards = 0.0, []
    while i or j:
        if i and j and least[i][j] == least[i - 1][j - 1] + reading[i - 1][j - 1]:
            i, j = i - 1, j - 1
            worst = max(worst, reading[i][j])
            backwards.append(glyphs[i]._replace(text=meant[j]))
        elif i and least[i][j] == least[i - 1][j] + dropping[i - 1]:
            i -= 1
            worst = max(worst, dropping[i])
        else:
            j -= 1
            worst = ARBITRARY
            backwards.append(Glyph(meant[j]))
    return Respelling(cost=least[-1][-1], worst=worst, glyphs=tuple(reversed(backwards)))


def distance(read: str, meant: str) -> float:
    """The cost of taking one text for another."""
    return respelling(as_typed(read), meant).cost
