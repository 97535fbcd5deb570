"""A change to some of a statement's characters.

An operator, a digit or an exponent comes only from a glyph that looks like it. Only a bracket, or the point and
letters of a timescript, is ever supplied.
"""

from collections.abc import Sequence
from typing import NamedTuple

from dynamo.scans.drafts.evidence import Evidence
from dynamo.scans.drafts.glyphs import Glyph
from dynamo.scans.drafts.style import Style


class Edit(NamedTuple):
    """Puts `glyphs` in the place of those from `start` up to `end`."""

    start: int
    end: int
    glyphs: tuple[Glyph, ...]
    cost: float
    #: Why it is a guess, if it is.
    guess: str = ""
    #: Whether it is only a rival to other readings, and is never itself taken: nothing on the page shows it.
    is_invented: bool = False


class CardToEdit(NamedTuple):
    """One reading of a card, and what is known of its listing."""

    type: str
    text: str
    glyphs: Sequence[Glyph]
    evidence: Evidence
    style: Style
    is_unreadable: bool

    def read_as(self, index: int, meant: str, cost: float, guess: str = "") -> Edit:
        glyph = self.glyphs[index]._replace(text=meant)
        return Edit(index, index + 1, (glyph,), cost=cost, guess=guess)

    def drop(self, index: int, cost: float, guess: str = "") -> Edit:
        return Edit(index, index + 1, (), cost=cost, guess=guess)

    def before(self, index: int, most: int) -> str:
        """So many characters before this one, or as many as there are."""
        return self.text[max(0, index - most) : index]

    def after(self, index: int, most: int) -> str:
        return self.text[index + 1 : index + 1 + most]

    def is_right_side(self, index: int) -> bool:
        return "=" in self.text[:index]


def supplied(index: int, text: str, cost: float, guess: str = "") -> Edit:
    """Puts in characters that the page does not show."""
    return Edit(index, index, tuple(map(Glyph, text)), cost=cost, guess=guess)
