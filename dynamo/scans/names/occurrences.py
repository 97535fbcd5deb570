"""Where each spelling stands in a listing, and which of two spellings of one name was printed."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from dynamo.ir.model import upper
from dynamo.scans.drafts.draft import NAME, Draft
from dynamo.scans.drafts.glyphs import ARBITRARY, Glyph, Respelling, respelling, usually_printed

# Not a timescript or an exponent; and on a PLOT card, not a symbol.
_WORD = re.compile(rf"(?<![\w.$]){NAME}")
_PLOTTED = re.compile(rf"(?<![\w.$=]){NAME}")
# A misreading that has been mended so often for certain is this reader's habit.
_HABIT = 2


class Occurrence(NamedTuple):
    draft: Draft
    start: int
    glyphs: Sequence[Glyph]


class Occurrences:
    def __init__(self, drafts: Sequence[Draft]) -> None:
        self._of: dict[str, list[Occurrence]] = defaultdict(list)
        for draft in (draft for draft in drafts if draft.has_statement):
            for word in _words(draft):
                self._of[word[0]].append(
                    Occurrence(draft, word.start(), draft.glyphs[word.start() : word.end()])
                )
        self._remarks = {word for draft in drafts for word in re.findall(r"\w{2,}", upper(draft.comment))}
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
        support = -cost / math.sqrt(len(self[other]) or 1) / (1 + self.is_habit(other, spelling))
        support -= sum(
            glyph.odd and not glyph.is_changed for place in self[spelling] for glyph in place.glyphs
        )
        support += 0.6 * (spelling in self._remarks)
        # Tables and initial values are named after their variables.
        relatives = {spelling[:-1], spelling[1:], *(spelling + end for end in "TIN12")} - {other}
        support += 0.6 * any(len(name) > 1 and name in self._of for name in relatives)
        support += 0.5 * any(self._triples[triple] > 1 for triple in _triples(spelling) - _triples(other))
        support -= 0.5 * bool(re.search(r"[A-Z][01]+[A-Z]|[A-Z]0", spelling))
        if len(spelling) == len(other):
            support += 0.2 * sum(map(usually_printed, spelling, other))
        return support


def respell(draft: Draft, spellings: Mapping[str, str]) -> None:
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
