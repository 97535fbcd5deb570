"""Where each spelling stands in a listing, and which of two spellings of one name was printed."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from dynamo.ir.model import upper
from dynamo.scans.drafts.draft import Draft
from dynamo.scans.drafts.glyphs import ARBITRARY, Glyph, Respelling, respelling, usually_printed
from dynamo.scans.drafts.patterns import NAME

# Not a timescript or an exponent; and on a PLOT card, not a symbol.
_WORD = re.compile(rf"(?<![\w.$]){NAME}")
_PLOTTED = re.compile(rf"(?<![\w.$=]){NAME}")
# A misreading that has been mended so often for certain is this reader's habit.
_HABIT = 2

# On the scale of `glyphs`, what speaks for a spelling: that a comment has it; that a name is derived from it;
_IN_A_COMMENT = 0.6
_HAS_A_RELATIVE = 0.6
# that another name has three of its letters in a row; and each character that is the usual one of its pair.
_SHARES_LETTERS = 0.5
_USUAL_CHARACTER = 0.2
# What speaks against it: a digit where a letter is to be expected, as in `G0AL`, `L1FE` or `RATI0`.
_MISPLACED_DIGIT = re.compile(r"[A-Z][01]+[A-Z]|[A-Z]0")
_HAS_MISPLACED_DIGIT = 0.5


class Occurrence(NamedTuple):
    draft: Draft
    start: int
    glyphs: Sequence[Glyph]


class Occurrences:
    """By spelling, the places where it stands."""

    def __init__(self, drafts: Sequence[Draft]) -> None:
        self._of: dict[str, list[Occurrence]] = defaultdict(list)
        for draft in drafts:
            if draft.has_statement:
                for word in _words(draft):
                    glyphs = draft.glyphs[word.start() : word.end()]
                    self._of[word[0]].append(Occurrence(draft, word.start(), glyphs))
        self._remarks = {word for draft in drafts for word in re.findall(r"\w{2,}", upper(draft.comment))}
        #: How often each character has been read for each other, in the cards that are mended for certain.
        self._slips = Counter(
            glyph.seen.upper() + glyph.text for draft in drafts if not draft.doubts for glyph in draft.misread
        )
        self._triples = Counter(triple for name in self._of for triple in _triples(name))

    def __getitem__(self, name: str) -> Sequence[Occurrence]:
        return self._of.get(name, ())

    def misreading(self, read: str, meant: str) -> Respelling:
        """The least likely of the misreadings that would have to have happened."""
        found = (respelling(place.glyphs, meant) for place in self[read])
        return max(found, key=lambda each: each.cost, default=Respelling(2 * ARBITRARY, ARBITRARY, ()))

    def is_habit(self, read: str, meant: str) -> bool:
        """Whether the reader is known to make each of the slips that would turn one name into the other."""
        slips = [a + b for a, b in zip(read, meant) if a != b]
        return len(read) == len(meant) and all(self._slips[slip] >= _HABIT for slip in slips)

    def support(self, spelling: str, other: str) -> float:
        """How much speaks for this spelling having been printed, and the other being its misreading."""
        cost = sum(respelling(place.glyphs, spelling).cost for place in self[other])
        # A reader repeats its slips, so many that are alike are little less likely than one.
        support = -cost / math.sqrt(len(self[other]) or 1)
        if self.is_habit(other, spelling):
            support /= 2
        glyphs = [glyph for place in self[spelling] for glyph in place.glyphs]
        support -= sum(1 for glyph in glyphs if glyph.odd and not glyph.is_changed)
        if spelling in self._remarks:
            support += _IN_A_COMMENT
        if self._has_relative(spelling, besides=other):
            support += _HAS_A_RELATIVE
        if any(self._triples[triple] > 1 for triple in _triples(spelling) - _triples(other)):
            support += _SHARES_LETTERS
        if _MISPLACED_DIGIT.search(spelling):
            support -= _HAS_MISPLACED_DIGIT
        if len(spelling) == len(other):
            support += _USUAL_CHARACTER * sum(map(usually_printed, spelling, other))
        return support

    def _has_relative(self, spelling: str, *, besides: str) -> bool:
        """Tables and initial values are named after their variables, as BRMT and POPI are."""
        relatives = {spelling[:-1], spelling[1:], *(spelling + end for end in "TIN12")} - {besides}
        return any(len(name) > 1 and name in self._of for name in relatives)


def respell(draft: Draft, spellings: Mapping[str, str]) -> None:
    """Give each name in the card the spelling that it maps to."""
    glyphs = list(draft.glyphs)
    for word in reversed(_words(draft)):
        if word[0] in spellings:
            where = slice(*word.span())
            glyphs[where] = respelling(glyphs[where], spellings[word[0]]).glyphs
    draft.rewrite(glyphs)


def _words(draft: Draft) -> list[re.Match[str]]:
    return list((_PLOTTED if draft.type == "PLOT" else _WORD).finditer(draft.statement))


def _triples(name: str) -> set[str]:
    return {name[start : start + 3] for start in range(len(name) - 2)}
