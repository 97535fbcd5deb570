"""Names that scanning has split in two: one spelling is used but undefined, or defined but unused.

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
from dynamo.scans.drafts import Draft
from dynamo.scans.evidence import FIXED, STEPPED, Evidence, Use
from dynamo.scans.glyphs import ARBITRARY, CLEAR_LEAD, LIKELY, POSSIBLE, TWIN, Respelling, as_typed, distance
from dynamo.scans.occurrences import Occurrences, respell

# Each round may bring names within reach that the last left. Their number is fixed, so that it always ends.
_ROUNDS = 4
# A constant or a table is seldom further than so many cards after the equation that reads it.
_NEARBY = 4
_MOST_CANDIDATES = 3


class _Grade(IntEnum):
    REFUSED = 0
    GUESS = 1
    CERTAIN = 2


class _Join(NamedTuple):
    grade: _Grade
    #: Lower is likelier.
    score: float
    wrong: str
    right: str
    why: str


def mend_names(drafts: Sequence[Draft], *, is_scanned: bool, is_last_try: bool) -> None:
    """Guesses wait for the last try, and for a round in which nothing is certain."""
    for rounds_left in reversed(range(_ROUNDS)):
        speller = _Speller(drafts, is_scanned)
        joins = sorted(speller.joins(), key=lambda join: (-join.grade, join.score, join.wrong))
        certain = [join for join in joins if join.grade is _Grade.CERTAIN]
        may_guess = is_last_try and (not certain or rounds_left < 2)
        if not speller.apply(joins if may_guess else certain):
            break
    if is_last_try:
        speller = _Speller(drafts, is_scanned)
        speller.offer_candidates()
        speller.mend_plot_symbols()


def misread_controls(evidence: Evidence) -> Iterator[tuple[str, str]]:
    """An unused name, and the missing setting that it looks like. Such a deck may run, but not as it should."""
    for control in (*CONTROLS, "TIME"):
        if not evidence.definers.get(control):
            for name in evidence.defined.like(as_typed(control), 2 * ARBITRARY):
                is_alike = distance(name, control) <= (POSSIBLE if control == "DT" else 2 * LIKELY + TWIN)
                if is_alike and evidence.is_unused(name) and evidence.types[name] <= {"C", "N", "A"}:
                    yield name, control


class _Speller:
    def __init__(self, drafts: Sequence[Draft], is_scanned: bool) -> None:
        self._evidence = evidence = Evidence(drafts)
        self._occurrences = Occurrences(drafts)
        self._cards = [draft for draft in drafts if draft.statement or draft.withdrawn]
        self._order = {draft: index for index, draft in enumerate(self._cards)}
        self._unreadable = set(evidence.unreadable)
        #: Whether other cards show that characters are misread in this listing.
        self._is_noisy = is_scanned or sum(bool(d.misread or d.has_damaged_margin) for d in drafts) >= 2
        self._undefined: dict[str, list[Use]] = defaultdict(list)
        for use in evidence.uses:
            if not evidence.is_known(use):
                self._undefined[use.name.text].append(use)
        self._contrasts = _contrasts([name for name in evidence.types if evidence.read[name]])
        # Whatever a lost card alone read is left unused.
        self._has_leftovers = any(
            evidence.is_unused(name) and types <= {"C", "T"} and not self._is_like_an_undefined(name)
            for name, types in evidence.types.items()
        )

    def _is_like_an_undefined(self, name: str) -> bool:
        like = self._evidence.spellings.like(as_typed(name), 2 * POSSIBLE) if self._undefined else ()
        return any(other in self._undefined for other in like)

    def joins(self) -> Iterator[_Join]:
        for name, control in misread_controls(self._evidence):
            why = f"{name} is defined but unused, and {control} is not defined"
            yield _Join(_Grade.CERTAIN, 0.0, name, control, why)
        rivals = [[self._join(name, other) for other in self._candidates(name)] for name in self._undefined]
        rivals += [list(self._starts(name)) for name, types in self._evidence.types.items() if types == {"N"}]
        for rival in rivals:
            joins = sorted(
                (join for join in rival if join.grade or join.score < ARBITRARY), key=lambda j: j.score
            )
            if not joins:
                continue
            is_clear = len(joins) == 1 or joins[1].score - joins[0].score > CLEAR_LEAD
            if is_clear and joins[0].grade:
                yield joins[0]

    def apply(self, joins: Sequence[_Join]) -> bool:
        """A name takes part in one join at a time, but many misreadings may be joined to it."""
        spellings: dict[str, str] = {}
        kept: set[str] = set()
        touched: dict[Draft, None] = {}
        for join in joins:
            if join.wrong in spellings or join.wrong in kept or join.right in spellings:
                continue
            spellings[join.wrong] = join.right
            kept.add(join.right)
            for place in self._occurrences[join.wrong]:
                touched[place.draft] = None
                place.draft.explain(f"{join.wrong} is read as {join.right}: {join.why}")
                if join.grade is _Grade.GUESS:
                    place.draft.doubt(f"{join.wrong} is read as {join.right}, which is a guess")
        for draft in touched:
            respell(draft, spellings)
        return bool(touched)

    def offer_candidates(self) -> None:
        for name, uses in self._undefined.items():
            offers = [f"{other} for {name}" for other in self._candidates(name)[:_MOST_CANDIDATES]]
            for use in uses:
                use.draft.candidates += [offer for offer in offers if offer not in use.draft.candidates]

    def mend_plot_symbols(self) -> None:
        """A curve is mostly drawn with its name's initial."""
        for draft in (card for card in self._cards if card.type == "PLOT" and card.has_statement):
            for curve in re.finditer(r"\b(\w)\w*=(\w)", draft.statement):
                initial, symbol, index = curve[1], curve[2], curve.start(2)
                is_free = f"={initial}" not in draft.statement
                if symbol != initial and is_free and self._occurrences.is_habit(symbol, initial):
                    glyphs = draft.glyphs
                    draft.rewrite(
                        [*glyphs[:index], glyphs[index]._replace(text=initial), *glyphs[index + 1 :]]
                    )
                    draft.explain(
                        f"the symbol {symbol} is read as {initial}, as it is elsewhere in this scan"
                    )

    def _candidates(self, name: str) -> list[str]:
        """The defined names that could take the place of an undefined one: like it, or unused and close by."""
        evidence, uses = self._evidence, self._undefined[name]
        places = self._occurrences[name]
        like = evidence.defined.like(places[0].glyphs, ARBITRARY + POSSIBLE) if places else {}
        index = self._order[uses[0].draft]
        nearby = [
            card.target for card in self._cards[index + 1 : index + 1 + _NEARBY] if card.type in ("C", "T")
        ]
        orphans = [other for other in nearby if self._is_orphan(other)]
        return [
            other
            for other in {**like, **dict.fromkeys(orphans)}
            if all(evidence.suits(other, use) for use in uses)
        ]

    def _is_orphan(self, name: str) -> bool:
        """Defined, but unused as only a supplementary or an element has a right to be."""
        types = self._evidence.types.get(name)
        return (
            bool(types) and self._evidence.is_unused(name) and not self._evidence.types[name] & {"S", "FOR"}
        )

    def _join(self, name: str, other: str) -> _Join:
        """How far an undefined name and a defined one can be taken for the same."""
        uses = self._undefined[name]
        slip = self._occurrences.misreading(name, other)
        is_due = len(uses) == 1 and _is_due(other, uses[0])
        if other in FIXED and (len(other) > 2 or is_due or uses[0].role == "function"):
            is_one_slip = len(name) == len(other) and slip.cost <= ARBITRARY and (len(name) > 3 or is_due)
            grade = _Grade.CERTAIN if _looks_alike(slip, name) else _Grade(is_one_slip and self._is_noisy)
            return _Join(
                grade, slip.cost - is_due, name, other, f"{name} is undefined, and {other} fits there"
            )
        if self._is_orphan(other) or is_due:
            why = f"{name} is used but undefined, and {other} is "
            return self._of_a_pair(name, other, why + ("this level" if is_due else "defined but unused"))
        why = f"{name} is used but undefined, and {other} is the only name like it that fits"
        return self._directed(self._grade_of_a_use(name, other, slip), slip.cost, name, other, why)

    def _of_a_pair(self, name: str, other: str, why: str) -> _Join:
        """Each lacks what the other has, so that one slip would explain two faults."""
        of_use, of_card = self._occurrences.misreading(name, other), self._occurrences.misreading(other, name)
        slip = min(of_use, of_card, key=lambda each: each.cost)
        score = slip.cost - LIKELY - TWIN
        is_habit = self._is_habit(name, other)
        if slip.worst > TWIN and not is_habit and self._may_be_unreadable(name, slip.cost, other):
            return _Join(_Grade.REFUSED, score, name, other, why)
        if is_habit or _looks_alike(slip, name):
            is_sure = slip.cost <= LIKELY or (self._is_noisy and slip.worst <= POSSIBLE)
            return self._directed(_Grade.CERTAIN if is_sure else _Grade.GUESS, score, name, other, why)
        # Beyond look-alikes, only the head of a card that shows damage gives way, and only as a guess.
        [*places] = self._occurrences[other]
        card = places[0].draft if len(places) == 1 else None
        is_damaged = card is not None and bool(card.has_damaged_margin or card.misread or card.doubts)
        is_alike = of_card.cost <= (ARBITRARY + POSSIBLE if len(name) > 3 else ARBITRARY - TWIN)
        is_beside = card is not None and self._follows(card, name) and of_card.cost < POSSIBLE * len(name)
        is_plausible = (is_alike or is_beside) and (
            is_damaged or (self._is_noisy and len(name) == len(other))
        )
        return _Join(_Grade(card is not None and is_plausible), min(score, ARBITRARY), other, name, why)

    def _follows(self, card: Draft, name: str) -> bool:
        places = self._occurrences[name]
        return any(0 < self._order[card] - self._order[place.draft] <= _NEARBY for place in places)

    def _grade_of_a_use(self, name: str, other: str, slip: Respelling) -> _Grade:
        """The other name is whole as it is, so nothing but the look of this one speaks for a slip."""
        uses = self._undefined[name]
        equations = [card for card in self._evidence.definers.get(other, ()) if card.type != "N"]
        is_doubled = len(equations) > 1 and other not in self._evidence.arrays and not self._evidence.macros
        is_habit = self._is_habit(name, other) and uses[0].role != "table"
        if not (is_habit or _looks_alike(slip, name)) or (is_doubled and slip.worst > TWIN):
            return _Grade.REFUSED
        is_ill_formed = all(any(glyph.odd for glyph in place.glyphs) for place in self._occurrences[name])
        if slip.worst <= TWIN:
            # POLI and POL1 may both be names, but no one writes G0AL.
            is_sure = self._is_noisy or is_ill_formed or name[:-1] != other[:-1]
            return _Grade.CERTAIN if is_sure else _Grade.GUESS
        if is_habit:
            return _Grade.GUESS if self._has_leftovers and len(name) < 3 else _Grade.CERTAIN
        if not self._is_noisy or self._may_be_unreadable(name, ARBITRARY, other):
            return _Grade.GUESS if is_ill_formed else _Grade.REFUSED
        if len(name) > len(other) and slip.cost <= LIKELY:  # an echo
            return _Grade.CERTAIN
        # A reader seldom makes the same slip twice, and a table is seldom looked up twice.
        is_well_read = (
            len(uses) > 1 or uses[0].role == "table" or len(name) < 3 or self._is_contrast(name, other)
        )
        if is_well_read:
            return _Grade.GUESS if is_ill_formed else _Grade.REFUSED
        is_sure = len(name) > 3 and slip.cost <= POSSIBLE and not self._has_leftovers
        return _Grade.CERTAIN if is_sure else _Grade.GUESS

    def _is_habit(self, name: str, other: str) -> bool:
        """Whether they differ only by slips that this reader is known to make, and that tell no other names apart."""
        is_known = self._occurrences.is_habit(name, other) or self._occurrences.is_habit(other, name)
        return is_known and not self._is_contrast(name, other)

    def _is_contrast(self, name: str, other: str) -> bool:
        return any((index == 0, a + b) in self._contrasts for index, (a, b) in enumerate(zip(name, other)))

    def _may_be_unreadable(self, name: str, within: float, other: str) -> bool:
        """Whether a card that cannot be read may be the one that defines this name."""
        for place in self._occurrences[name][:_NEARBY]:
            index = self._order[place.draft]
            for card in self._cards[index + 1 : index + 1 + _NEARBY]:
                is_taken = any(
                    head != name and head in self._undefined for head in accumulate(card.target[:12])
                )
                is_taken = is_taken or card.target == other or self._evidence.read[card.target] > 0
                if card in self._unreadable and not is_taken:
                    return True
        like = self._evidence.defined.like(as_typed(name), within)
        cards = (card for each in like if each != other for card in self._evidence.definers.get(each, ()))
        return any(card in self._unreadable and not self._evidence.read[card.target] for card in cards)

    def _starts(self, name: str) -> Iterator[_Join]:
        """A name that has an N card and nothing else may be a variable that has none."""
        evidence = self._evidence
        places = self._occurrences[name]
        is_variable = any(
            re.match(r"\.[JK]", place.draft.statement[place.start + len(name) :]) for place in places
        )
        if name in FIXED or not places or not (is_variable or evidence.is_unused(name)):
            return
        for other, slip in evidence.defined.like(places[0].glyphs, ARBITRARY + POSSIBLE).items():
            types = evidence.types.get(other, set())
            why = f"{name} has an N card and nothing else, and {other} has none"
            if other in FIXED or not types & STEPPED or types & {"N", "I"}:
                continue
            if "L" in types:
                yield self._of_a_pair(other, name, why)
            elif slip.worst <= TWIN or (slip.cost <= LIKELY and self._is_orphan(other)):
                yield self._directed(_Grade.CERTAIN, slip.cost, name, other, why)

    def _directed(self, grade: _Grade, score: float, one: str, other: str, why: str) -> _Join:
        """The join to the spelling that has more support."""
        lead = self._occurrences.support(other, one) - self._occurrences.support(one, other)
        if other in FIXED:
            return _Join(grade, score, one, other, why)
        if abs(lead) < LIKELY + CLEAR_LEAD:
            why += " (either may be the original spelling)"
        return _Join(grade, score, one, other, why) if lead >= 0 else _Join(grade, score, other, one, why)


def _looks_alike(slip: Respelling, name: str) -> bool:
    """A short name is like too many others to bear more than one slip."""
    most = TWIN if len(name) == 1 else POSSIBLE if len(name) <= 3 else 2 * POSSIBLE
    return slip.worst < ARBITRARY and slip.cost <= most + TWIN * (slip.worst > POSSIBLE)


def _is_due(name: str, use: Use) -> bool:
    """Whether the shape `X.K=X.J+DT*...` calls for this name where the use stands."""
    card, before = use.draft, use.draft.statement[: use.name.offset]
    if card.type != "L":
        return False
    if name == "DT":
        return bool(re.search(r"=[^-+*/]+[-+]\(?$", before)) and not re.search(r"\bDT\b", card.statement)
    return name == card.target and before.endswith("=") and use.name.timescript == "J"


def _contrasts(names: Sequence[str]) -> set[tuple[bool, str]]:
    """The pairs of characters that tell names apart, as B and D do in BR and DR, and whether as initials."""
    by_frame: dict[str, set[str]] = defaultdict(set)
    for name in names:
        for index, character in enumerate(name if 1 < len(name) <= 20 else ""):
            by_frame[f"{name[:index]} {name[index + 1 :]}"].add(character)
    return {(frame[0] == " ", a + b) for frame, found in by_frame.items() for a, b in permutations(found, 2)}
