"""Whether two spellings are one name: one is used but undefined, and the other is like it.

A name may as well be undefined because its card is lost or unreadable. So two spellings are joined only on
evidence that one of them is a misreading, and never merely because the deck would then run.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from enum import IntEnum
from itertools import accumulate, permutations
from typing import NamedTuple

from dynamo.ir.model import CONTROLS
from dynamo.scans.drafts.draft import LONGEST_NAME, Draft
from dynamo.scans.drafts.evidence import FIXED, STEPPED, Evidence, NameUse
from dynamo.scans.drafts.glyph_rows import Style
from dynamo.scans.drafts.glyphs import (
    ARBITRARY,
    CLEAR_LEAD,
    LIKELY,
    POSSIBLE,
    TWIN,
    Respelling,
    as_typed,
    distance,
)
from dynamo.scans.names.occurrences import Occurrences

#: A constant or a table is seldom further than so many cards after the equation that reads it.
NEARBY = 4
# One wild slip and one between look-alikes: no name is sought further off than that.
_FURTHEST = ARBITRARY + POSSIBLE
# What counts for a name that nothing else reads.
_BONUS = 1.5
_LONG = 7


class Grade(IntEnum):
    REFUSED = 0
    GUESS = 1
    CERTAIN = 2


class Join(NamedTuple):
    grade: Grade
    #: Lower is likelier.
    score: float
    wrong: str
    right: str
    why: str


def misread_controls(evidence: Evidence) -> Iterator[tuple[str, str]]:
    """An unused name, and the missing setting that it looks like. Such a deck may run, but not as it should."""
    for control in (*CONTROLS, "TIME"):
        if evidence.definers.get(control):
            continue
        for name in evidence.defined.like(as_typed(control), 2 * ARBITRARY):
            # Most decks have no card for TIME, and many names are like it or like DT.
            is_short = control in ("DT", "TIME")
            most = POSSIBLE if is_short else LIKELY + POSSIBLE
            is_alike = distance(name, control) <= most and (len(name) == len(control) or not is_short)
            types = {"C", "N"} if control == "TIME" else {"C", "N", "A"}
            if is_alike and evidence.is_unused(name) and evidence.types[name] <= types:
                yield name, control


class JoinFinder:
    """The names of a listing as it now stands."""

    def __init__(self, drafts: Sequence[Draft], style: Style) -> None:
        self._evidence = evidence = Evidence(drafts)
        self.occurrences = Occurrences(drafts)
        self.undefined: dict[str, list[NameUse]] = defaultdict(list)
        for use in evidence.uses:
            if not evidence.is_known(use):
                self.undefined[use.name.text].append(use)
        self._cards = [draft for draft in drafts if draft.statement or draft.withdrawn]
        self._order = {draft: index for index, draft in enumerate(self._cards)}
        self._unreadable = set(evidence.unreadable)
        damaged = [draft for draft in drafts if draft.misread or draft.has_damaged_margin]
        #: Whether other cards show that characters are misread in this listing.
        self._is_noisy = style.is_scanned or len(damaged) > 1
        self._contrasts = _contrasts([name for name in evidence.types if evidence.read[name]])
        self._may_lack_a_card = bool(self.undefined) and any(map(self._is_left_over, evidence.types))

    def joins(self) -> Iterator[Join]:
        for name, control in misread_controls(self._evidence):
            yield Join(
                Grade.CERTAIN,
                0.0,
                name,
                control,
                f"{name} is defined but unused, and {control} is not defined",
            )
        choices = [[self._join(name, other) for other in self.candidates(name)] for name in self.undefined]
        choices += [
            list(self._of_a_start(name)) for name, types in self._evidence.types.items() if types == {"N"}
        ]
        for choice in choices:
            # A join that is refused may still be as likely as another, which is then in doubt.
            rivals = [join for join in choice if join.grade or join.score < ARBITRARY]
            rivals.sort(key=lambda join: join.score)
            if (
                rivals
                and rivals[0].grade
                and all(join.score - rivals[0].score > CLEAR_LEAD for join in rivals[1:])
            ):
                yield rivals[0]

    def candidates(self, name: str) -> list[str]:
        """The defined names that could take the place of an undefined one: like it, or unused and close by."""
        evidence, uses, places = self._evidence, self.undefined[name], self.occurrences[name]
        found = list(evidence.defined.like(places[0].glyphs, _FURTHEST)) if places else []
        for card in self._after(uses[0].draft):
            if card.type in ("C", "T") and self._is_orphan(card.target) and card.target not in found:
                found.append(card.target)
        return [other for other in found if all(evidence.suits(other, use) for use in uses)]

    def _after(self, card: Draft) -> list[Draft]:
        start = self._order[card] + 1
        return self._cards[start : start + NEARBY]

    def _is_orphan(self, name: str) -> bool:
        """Defined, but unused as only a supplementary or an element has a right to be."""
        types = self._evidence.types.get(name)
        return types is not None and types.isdisjoint({"S", "FOR"}) and self._evidence.is_unused(name)

    def _is_left_over(self, name: str) -> bool:
        """Whatever a lost card alone read is left unused, with no undefined name like it."""
        if not (self._evidence.is_unused(name) and self._evidence.types[name] <= {"C", "T"}):
            return False
        like = self._evidence.spellings.like(as_typed(name), 2 * POSSIBLE)
        return not any(other in self.undefined for other in like)

    def _join(self, name: str, other: str) -> Join:
        """How far an undefined name and a defined one can be taken for the same."""
        uses = self.undefined[name]
        slip = self.occurrences.misreading(name, other)
        is_due = len(uses) == 1 and _is_due(other, uses[0])
        if other in FIXED and (len(other) > 2 or is_due or uses[0].role == "function"):
            is_one_slip = len(name) == len(other) and slip.cost <= ARBITRARY and (len(name) > 3 or is_due)
            grade = Grade.GUESS if is_one_slip and self._is_noisy else Grade.REFUSED
            grade = Grade.CERTAIN if _looks_alike(slip, name) else grade
            score = slip.cost - _BONUS if is_due else slip.cost
            return Join(grade, score, name, other, f"{name} is undefined, and {other} fits there")
        lacking = f"{name} is used but undefined, and {other} is"
        if is_due:
            return self._of_a_pair(name, other, f"{lacking} this level")
        if self._is_orphan(other):
            return self._of_a_pair(name, other, f"{lacking} defined but unused")
        grade = self._grade_of_a_use(name, other, slip)
        return self._directed(
            Join(grade, slip.cost, name, other, f"{lacking} the only name like it that fits")
        )

    def _of_a_pair(self, name: str, other: str, why: str) -> Join:
        """Each lacks what the other has, so that one slip would explain two faults."""
        of_use, of_card = self.occurrences.misreading(name, other), self.occurrences.misreading(other, name)
        slip = min(of_use, of_card, key=lambda each: each.cost)
        refused = Join(Grade.REFUSED, min(slip.cost - _BONUS, ARBITRARY), name, other, why)
        is_habit = self._is_habit(name, other)
        if slip.worst > TWIN and not is_habit and self._may_be_unreadable(name, other, slip.cost):
            return refused
        if is_habit or _looks_alike(slip, name):
            is_borne_out = self._is_noisy or (len(name) > 3 and slip.cost <= POSSIBLE)
            is_sure = slip.cost <= LIKELY or (is_borne_out and slip.worst <= POSSIBLE)
            return self._directed(refused._replace(grade=Grade.CERTAIN if is_sure else Grade.GUESS))
        if self._is_garbled_head(other, name, of_card.cost):
            return refused._replace(grade=Grade.GUESS, wrong=other, right=name)
        return refused

    def _is_garbled_head(self, head: str, name: str, cost: float) -> bool:
        """Beyond look-alikes, only the name at the head of a suspect card gives way, and only as a guess."""
        if len(self.occurrences[head]) != 1:
            return False
        card = self.occurrences[head][0].draft
        is_alike = cost <= (_FURTHEST if len(name) > 3 else ARBITRARY - TWIN)
        is_in_place = any(card in self._after(place.draft) for place in self.occurrences[name])
        is_damaged = bool(card.has_damaged_margin or card.misread or card.doubts)
        is_suspect = is_damaged or (self._is_noisy and len(name) == len(head))
        return is_suspect and (is_alike or (is_in_place and cost < POSSIBLE * len(name)))

    def _grade_of_a_use(self, name: str, other: str, slip: Respelling) -> Grade:
        """The other name is whole as it is, so nothing but the look of this one speaks for a slip."""
        evidence, uses = self._evidence, self.undefined[name]
        is_table = uses[0].role == "table"
        is_habit = self._is_habit(name, other) and not is_table
        # If it is defined twice, one of those cards is the missing definition.
        equations = [card for card in evidence.definers.get(other, ()) if card.type != "N"]
        is_doubled = len(equations) > 1 and other not in evidence.arrays and not evidence.macros
        if not (is_habit or _looks_alike(slip, name)) or (is_doubled and slip.worst > TWIN):
            return Grade.REFUSED
        is_ill_formed = all(any(glyph.odd for glyph in place.glyphs) for place in self.occurrences[name])
        if slip.worst <= TWIN:
            # POLI and POL1 may both be names, but no one writes G0AL.
            is_sure = self._is_noisy or is_ill_formed or name[:-1] != other[:-1]
            return Grade.CERTAIN if is_sure else Grade.GUESS
        if is_habit:
            is_unsure = (self._may_lack_a_card and len(name) < 3) or self._is_of_a_series(other)
            return Grade.GUESS if is_unsure else Grade.CERTAIN
        if self._may_be_unreadable(name, other, ARBITRARY):
            return Grade.GUESS if is_ill_formed else Grade.REFUSED
        # Hardly by chance are two long names so alike, or has one a digit where the other has a letter, as NO8LE has.
        is_telling = len(name) >= _LONG or any(a.isdigit() and b.isalpha() for a, b in zip(name[:-1], other))
        if not (self._is_noisy or is_telling or is_ill_formed):
            return Grade.REFUSED
        if len(name) > len(other) and slip.cost <= LIKELY:  # an echo
            return Grade.CERTAIN
        # A reader seldom makes the same slip twice, and a table is seldom looked up twice.
        if len(uses) > 1 or is_table or len(name) < 3 or self._is_contrast(name, other):
            return Grade.GUESS if is_ill_formed else Grade.REFUSED
        is_sure = (
            len(name) > 3
            and slip.cost <= POSSIBLE
            and not (self._may_lack_a_card or self._is_of_a_series(other))
        )
        return Grade.CERTAIN if is_sure else Grade.GUESS

    def _is_of_a_series(self, name: str) -> bool:
        """What is read as LS may be L8 as well as L5."""
        siblings = (name[:-1] + digit for digit in "0123456789" if digit != name[-1])
        return name[-1].isdigit() and any(sibling in self._evidence.types for sibling in siblings)

    def _is_habit(self, name: str, other: str) -> bool:
        """Whether they differ only by slips that this reader is known to make, and that tell no other names apart."""
        is_known = self.occurrences.is_habit(name, other) or self.occurrences.is_habit(other, name)
        return is_known and not self._is_contrast(name, other)

    def _is_contrast(self, name: str, other: str) -> bool:
        return any((index == 0, a + b) in self._contrasts for index, (a, b) in enumerate(zip(name, other)))

    def _may_be_unreadable(self, name: str, other: str, within: float) -> bool:
        """Whether a card that cannot be read may be the one that defines this name: it is close by, or is like it."""
        cards = [card for place in self.occurrences[name][:NEARBY] for card in self._after(place.draft)]
        for like in self._evidence.defined.like(as_typed(name), within):
            cards += self._evidence.definers.get(like, ())
        return any(
            card in self._unreadable and not self._defines_another(card, name, other) for card in cards
        )

    def _defines_another(self, card: Draft, name: str, other: str) -> bool:
        if card.target == other or self._evidence.read[card.target]:
            return True
        # If its `=` is misread, its name is only the start of the word at its head.
        return any(head != name and head in self.undefined for head in accumulate(card.target[:LONGEST_NAME]))

    def _of_a_start(self, name: str) -> Iterator[Join]:
        """A name that has an N card and nothing else may be a variable that has none."""
        evidence, places = self._evidence, self.occurrences[name]
        is_variable = any(
            place.draft.statement.startswith((f"{name}.J", f"{name}.K"), place.start) for place in places
        )
        if name in FIXED or not places or not (is_variable or evidence.is_unused(name)):
            return
        for other, slip in evidence.defined.like(places[0].glyphs, _FURTHEST).items():
            types = evidence.types.get(other, set())
            why = f"{name} has an N card and nothing else, and {other} has none"
            if other in FIXED or not types & STEPPED or types & {"N", "I"}:
                continue
            if "L" in types:
                yield self._of_a_pair(other, name, why)
            elif slip.worst <= TWIN or (slip.cost <= LIKELY and self._is_orphan(other)):
                yield self._directed(Join(Grade.CERTAIN, slip.cost, name, other, why))

    def _directed(self, join: Join) -> Join:
        """The join, towards the spelling that has more support."""
        if join.right in FIXED:
            return join
        lead = self.occurrences.support(join.right, join.wrong) - self.occurrences.support(
            join.wrong, join.right
        )
        is_outvoted = lead > 0 and len(self.occurrences[join.right]) > 2 * len(self.occurrences[join.wrong])
        if abs(lead) < LIKELY + CLEAR_LEAD and not is_outvoted:
            join = join._replace(why=f"{join.why} (either may be the original spelling)")
        return join if lead >= 0 else join._replace(wrong=join.right, right=join.wrong)


def _looks_alike(slip: Respelling, name: str) -> bool:
    """A short name is like too many others to bear more than one slip."""
    most = {1: TWIN, 2: POSSIBLE, 3: POSSIBLE}.get(len(name), 2 * POSSIBLE)
    if slip.worst > POSSIBLE:  # a character that the reader failed at, which may be anything
        most += TWIN
    return slip.worst < ARBITRARY and slip.cost <= most


def _is_due(name: str, use: NameUse) -> bool:
    """Whether the shape `X.K=X.J+DT*...` calls for this name where the use stands."""
    card = use.draft
    if card.type != "L":
        return False
    before = card.statement[: use.name.offset]
    if name == "DT":
        return bool(re.search(r"=[^-+*/]+[-+]\(?$", before)) and not re.search(r"\bDT\b", card.statement)
    return name == card.target and before.endswith("=") and use.name.timescript == "J"


def _contrasts(names: Sequence[str]) -> set[tuple[bool, str]]:
    """The pairs of characters that tell names apart, as B and D do in BR and DR, and whether as initials."""
    by_frame: dict[str, set[str]] = defaultdict(set)
    for name in (name for name in names if 1 < len(name) <= LONGEST_NAME):
        for index, character in enumerate(name):
            by_frame[f"{name[:index]} {name[index + 1 :]}"].add(character)
    return {(frame[0] == " ", a + b) for frame, found in by_frame.items() for a, b in permutations(found, 2)}
