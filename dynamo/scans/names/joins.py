"""Whether two spellings are one name: one is used but undefined, and the other is like it.

A name may as well be undefined because its card is lost or unreadable. So two spellings are joined only on
evidence that one of them is a misreading, and never merely because the deck would then run.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from enum import IntEnum
from itertools import accumulate, permutations
from string import digits
from typing import NamedTuple

from dynamo.scans.drafts.draft import NEARBY, STEPPED, Draft
from dynamo.scans.drafts.evidence import FIXED, Evidence, NameRole, NameUse
from dynamo.scans.drafts.glyphs import ARBITRARY, CLEAR_LEAD, LIKELY, POSSIBLE, TWIN, Respelling, as_typed
from dynamo.scans.drafts.patterns import LONGEST_NAME
from dynamo.scans.drafts.style import Style
from dynamo.scans.names.controls import misread_controls
from dynamo.scans.names.occurrences import Occurrences

# One wild slip and one between look-alikes: no name is sought further off than that.
_FURTHEST = ARBITRARY + POSSIBLE
# What counts for a name that nothing else reads, or that the shape of a level calls for.
_BONUS = 1.5
# In characters. Names up to the first two lengths are often alike by chance, and from the third on hardly ever.
_VERY_SHORT, _SHORT, _LONG = 2, 3, 7
# A level's equation up to where its DT is due: `=POP.J+(`.
_BEFORE_DT = re.compile(r"=[^-+*/]+[-+]\(?$")


class Grade(IntEnum):
    REFUSED = 0
    GUESS = 1
    CERTAIN = 2


class Join(NamedTuple):
    """That one spelling should give way to another."""

    wrong: str
    right: str
    grade: Grade
    #: Lower is likelier.
    score: float
    why: str

    def turned(self) -> "Join":
        return self._replace(wrong=self.right, right=self.wrong)


class _Contrast(NamedTuple):
    """Two characters that tell names of the listing apart, as the initials B and D do in BR and DR."""

    one: str
    other: str
    as_initials: bool


class JoinFinder:
    """Weighs the names of a listing as it now stands.

    In its methods `name` is a spelling that lacks a card, and `other` is a defined one that it may be.
    """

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
        self._contrasts = _contrasts(name for name in evidence.types if evidence.read[name])
        self._may_lack_a_card = bool(self.undefined) and any(map(self._is_left_over, evidence.types))

    def joins(self) -> Iterator[Join]:
        """For each name at fault, the join that is clearly its best, if one is."""
        for name, control in misread_controls(self._evidence):
            why = f"{name} is defined but unused, and {control} is not defined"
            yield Join(name, control, grade=Grade.CERTAIN, score=0.0, why=why)
        choices = [[self._weigh(name, other) for other in self.candidates(name)] for name in self.undefined]
        only_started = [name for name, types in self._evidence.types.items() if types == {"N"}]
        choices += [list(self._joins_of_lone_start(name)) for name in only_started]
        for choice in choices:
            if best := _clear_winner(choice):
                yield best

    def candidates(self, name: str) -> list[str]:
        """The defined names that could take the place of an undefined one: like it, or unused and close by."""
        evidence, uses, places = self._evidence, self.undefined[name], self.occurrences[name]
        found = list(evidence.defined.like(places[0].glyphs, _FURTHEST)) if places else []
        for card in self._cards_after(uses[0].draft):
            if card.type in ("C", "T") and self._is_orphan(card.target) and card.target not in found:
                found.append(card.target)
        return [other for other in found if all(evidence.suits(other, use) for use in uses)]

    def _weigh(self, name: str, other: str) -> Join:
        """How far an undefined name and a defined one can be taken for the same."""
        uses = self.undefined[name]
        is_due = len(uses) == 1 and _is_due(other, uses[0])
        if other in FIXED and (len(other) > _VERY_SHORT or is_due or uses[0].role is NameRole.FUNCTION):
            return self._weigh_fixed(name, other, is_due=is_due)
        lacking = f"{name} is used but undefined, and {other} is"
        if is_due:
            return self._weigh_pair(name, other, f"{lacking} this level")
        if self._is_orphan(other):
            return self._weigh_pair(name, other, f"{lacking} defined but unused")
        slip = self.occurrences.misreading(name, other)
        grade = self._grade_by_look(name, other, slip)
        why = f"{lacking} the only name like it that fits"
        return self._directed(Join(name, other, grade=grade, score=slip.cost, why=why))

    def _weigh_fixed(self, name: str, other: str, *, is_due: bool) -> Join:
        """For a built-in or a control, whose spelling is beyond doubt: `EXF` for `EXP`."""
        slip = self.occurrences.misreading(name, other)
        is_one_slip = len(name) == len(other) and slip.cost <= ARBITRARY
        if _looks_alike(slip, name):
            grade = Grade.CERTAIN
        elif is_one_slip and self._is_noisy and (len(name) > _SHORT or is_due):
            grade = Grade.GUESS
        else:
            grade = Grade.REFUSED
        score = slip.cost - _BONUS if is_due else slip.cost
        return Join(name, other, grade=grade, score=score, why=f"{name} is undefined, and {other} fits there")

    def _weigh_pair(self, name: str, other: str, why: str) -> Join:
        """For two that each lack what the other has, so that one slip explains two faults: `KEEF` and `C KEEP=`."""
        of_use, of_card = self.occurrences.misreading(name, other), self.occurrences.misreading(other, name)
        slip = min(of_use, of_card, key=lambda each: each.cost)
        refused = Join(name, other, grade=Grade.REFUSED, score=min(slip.cost - _BONUS, ARBITRARY), why=why)
        is_habit = self._is_habit(name, other)
        if slip.worst > TWIN and not is_habit and self._card_may_be_unreadable(name, other, slip.cost):
            return refused
        if is_habit or _looks_alike(slip, name):
            is_borne_out = self._is_noisy or (len(name) > _SHORT and slip.cost <= POSSIBLE)
            is_sure = slip.cost <= LIKELY or (is_borne_out and slip.worst <= POSSIBLE)
            return self._directed(refused._replace(grade=Grade.CERTAIN if is_sure else Grade.GUESS))
        if self._is_garbled_head(other, name, of_card.cost):
            return refused.turned()._replace(grade=Grade.GUESS)
        return refused

    def _is_garbled_head(self, head: str, name: str, cost: float) -> bool:
        """Whether a spelling is only at the head of a suspect card, where it may be the name, badly misread."""
        if len(self.occurrences[head]) != 1:
            return False
        card = self.occurrences[head][0].draft
        is_alike = cost <= (_FURTHEST if len(name) > _SHORT else ARBITRARY - TWIN)
        is_in_place = any(card in self._cards_after(place.draft) for place in self.occurrences[name])
        is_damaged = bool(card.has_damaged_margin or card.misread or card.doubts)
        is_suspect = is_damaged or (self._is_noisy and len(name) == len(head))
        return is_suspect and (is_alike or (is_in_place and cost < POSSIBLE * len(name)))

    def _grade_by_look(self, name: str, other: str, slip: Respelling) -> Grade:
        """For another name that is defined and used, so that nothing but the look of this one speaks for a slip."""
        is_habit = self._is_habit(name, other) and not self._is_table(name)
        if not (is_habit or _looks_alike(slip, name)):
            return Grade.REFUSED
        if slip.worst <= TWIN:
            # POLI and POL1 may both be names, but no one writes G0AL.
            is_sure = self._is_noisy or self._is_ill_formed(name) or name[:-1] != other[:-1]
            return Grade.CERTAIN if is_sure else Grade.GUESS
        if self._is_defined_twice(other):  # one of those cards is the missing definition
            return Grade.REFUSED
        if is_habit:
            is_unsure = (self._may_lack_a_card and len(name) <= _VERY_SHORT) or self._is_of_a_series(other)
            return Grade.GUESS if is_unsure else Grade.CERTAIN
        return self._grade_of_new_slip(name, other, slip)

    def _grade_of_new_slip(self, name: str, other: str, slip: Respelling) -> Grade:
        """For a slip between characters that are no twins, and that this reader is not known to make."""
        is_ill_formed = self._is_ill_formed(name)
        in_doubt = Grade.GUESS if is_ill_formed else Grade.REFUSED
        if self._card_may_be_unreadable(name, other, ARBITRARY):
            return in_doubt
        if not (self._is_noisy or is_ill_formed or len(name) >= _LONG or _has_digit_for_letter(name, other)):
            return Grade.REFUSED
        if len(name) > len(other) and slip.cost <= LIKELY:  # an echo
            return Grade.CERTAIN
        # A reader seldom makes the same slip twice, and a table is seldom looked up twice.
        is_repeated = len(self.undefined[name]) > 1 or self._is_table(name)
        if is_repeated or len(name) <= _VERY_SHORT or self._is_contrast(name, other):
            return in_doubt
        may_be_another = self._may_lack_a_card or self._is_of_a_series(other)
        is_sure = len(name) > _SHORT and slip.cost <= POSSIBLE and not may_be_another
        return Grade.CERTAIN if is_sure else Grade.GUESS

    def _joins_of_lone_start(self, name: str) -> Iterator[Join]:
        """A name that has an N card and nothing else may be a variable that has none: `N ST0CK=100`."""
        evidence, places = self._evidence, self.occurrences[name]
        is_variable = any(
            place.draft.statement.startswith((f"{name}.J", f"{name}.K"), place.start) for place in places
        )
        if name in FIXED or not places or not (is_variable or evidence.is_unused(name)):
            return
        for other, slip in evidence.defined.like(places[0].glyphs, _FURTHEST).items():
            types = evidence.types.get(other, set())
            if other in FIXED or not types & STEPPED or types & {"N", "I"}:
                continue
            why = f"{name} has an N card and nothing else, and {other} has none"
            if "L" in types:  # so it is the level that lacks a card
                yield self._weigh_pair(name=other, other=name, why=why)
            elif slip.worst <= TWIN or (slip.cost <= LIKELY and self._is_orphan(other)):
                yield self._directed(Join(name, other, grade=Grade.CERTAIN, score=slip.cost, why=why))

    def _directed(self, join: Join) -> Join:
        """The join, towards the spelling that has more support."""
        if join.right in FIXED:
            return join
        support = self.occurrences.support
        lead = support(join.right, join.wrong) - support(join.wrong, join.right)
        is_outvoted = lead > 0 and len(self.occurrences[join.right]) > 2 * len(self.occurrences[join.wrong])
        if abs(lead) < LIKELY + CLEAR_LEAD and not is_outvoted:
            join = join._replace(why=f"{join.why} (either may be the original spelling)")
        return join if lead >= 0 else join.turned()

    def _cards_after(self, card: Draft) -> list[Draft]:
        """Those that may hold its constants and tables."""
        start = self._order[card] + 1
        return self._cards[start : start + NEARBY]

    def _is_table(self, name: str) -> bool:
        return self.undefined[name][0].role is NameRole.TABLE

    def _is_ill_formed(self, name: str) -> bool:
        """Whether it always has a character that is out of keeping, as `SlZE` has."""
        return all(any(glyph.odd for glyph in place.glyphs) for place in self.occurrences[name])

    def _is_defined_twice(self, other: str) -> bool:
        evidence = self._evidence
        equations = [card for card in evidence.definers.get(other, ()) if card.type != "N"]
        return len(equations) > 1 and other not in evidence.arrays and not evidence.macros

    def _is_orphan(self, other: str) -> bool:
        """Whether it is defined but unused, as only a supplementary or an element has a right to be."""
        types = self._evidence.types.get(other)
        return types is not None and types.isdisjoint({"S", "FOR"}) and self._evidence.is_unused(other)

    def _is_left_over(self, other: str) -> bool:
        """Whether only a lost card can have read it: it is an unused constant, and no undefined name is like it."""
        if not (self._evidence.is_unused(other) and self._evidence.types[other] <= {"C", "T"}):
            return False
        like = self._evidence.spellings.like(as_typed(other), 2 * POSSIBLE)
        return not any(name in self.undefined for name in like)

    def _is_of_a_series(self, other: str) -> bool:
        """Whether a name differs from it only in its last digit. What is read as LS may be L8 as well as L5."""
        stem, last = other[:-1], other[-1]
        return last.isdigit() and any(
            stem + digit in self._evidence.types for digit in digits if digit != last
        )

    def _is_habit(self, name: str, other: str) -> bool:
        """Whether they differ only by slips that this reader is known to make, and that tell no other names apart."""
        is_known = self.occurrences.is_habit(name, other) or self.occurrences.is_habit(other, name)
        return is_known and not self._is_contrast(name, other)

    def _is_contrast(self, name: str, other: str) -> bool:
        """Whether they differ as two real names of the listing do."""
        return any(
            _Contrast(a, b, as_initials=index == 0) in self._contrasts
            for index, (a, b) in enumerate(zip(name, other))
        )

    def _card_may_be_unreadable(self, name: str, other: str, within: float) -> bool:
        """Whether a card that cannot be read may be the one that defines this name: it is close by, or is like it."""
        cards = [card for place in self.occurrences[name][:NEARBY] for card in self._cards_after(place.draft)]
        for like in self._evidence.defined.like(as_typed(name), within):
            cards += self._evidence.definers.get(like, ())
        return any(
            card in self._unreadable and not self._defines_another(card, name, other) for card in cards
        )

    def _defines_another(self, card: Draft, name: str, other: str) -> bool:
        if card.target == other or self._evidence.read[card.target]:
            return True
        # If its `=` is misread, its name is only the start of the word at its head.
        starts = accumulate(card.target[:LONGEST_NAME])
        return any(start != name and start in self.undefined for start in starts)


def _clear_winner(joins: Sequence[Join]) -> Join | None:
    # A join that is refused may still be as likely as another, which is then in doubt.
    rivals = [join for join in joins if join.grade is not Grade.REFUSED or join.score < ARBITRARY]
    if not rivals:
        return None
    best, *others = sorted(rivals, key=lambda join: join.score)
    is_clear = all(join.score - best.score > CLEAR_LEAD for join in others)
    return best if is_clear and best.grade is not Grade.REFUSED else None


def _looks_alike(slip: Respelling, name: str) -> bool:
    """Whether the name can bear this misreading. A short one is like too many others to bear more than one slip."""
    if len(name) == 1:
        most = TWIN
    elif len(name) <= _SHORT:
        most = POSSIBLE
    else:
        most = 2 * POSSIBLE
    if slip.worst > POSSIBLE:  # a character that the reader failed at, which may be anything
        most += TWIN
    return slip.worst < ARBITRARY and slip.cost <= most


def _has_digit_for_letter(name: str, other: str) -> bool:
    """As NO8LE has. At the end of a name, a digit tells nothing."""
    return any(read.isdigit() and meant.isalpha() for read, meant in zip(name[:-1], other))


def _is_due(other: str, use: NameUse) -> bool:
    """Whether the shape `X.K=X.J+DT*...` calls for this name where the use stands."""
    card = use.draft
    if card.type != "L":
        return False
    before = card.statement[: use.name.offset]
    if other == "DT":
        return bool(_BEFORE_DT.search(before)) and not re.search(r"\bDT\b", card.statement)
    return other == card.target and before.endswith("=") and use.name.timescript == "J"


def _contrasts(names: Iterable[str]) -> set[_Contrast]:
    # The characters that are found between each start and end of a name.
    between: dict[tuple[str, str], set[str]] = defaultdict(set)
    for name in names:
        if 1 < len(name) <= LONGEST_NAME:
            for index, character in enumerate(name):
                between[name[:index], name[index + 1 :]].add(character)
    return {
        _Contrast(one, other, as_initials=not start)
        for (start, _), characters in between.items()
        for one, other in permutations(characters, 2)
    }
