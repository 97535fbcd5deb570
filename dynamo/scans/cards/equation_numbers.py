"""The run of equation numbers: it tells which of them are misread, and where a card is lost."""

from bisect import bisect_left
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from dynamo.scans.drafts.draft import STEPPED, Draft

# A jump tells of a lost card only where so many numbers follow on for each that does not.
_ENOUGH_STEPS = 5
# More are noise, and `int` refuses thousands of them.
_MOST_DIGITS = 9


class _EquationNumber(NamedTuple):
    """An equation has the next whole number, and its constants and tables are its parts: 2, 2.1, 2.2, 3."""

    whole: int
    part: int

    def __str__(self) -> str:
        return f"{self.whole}.{self.part}" if self.part else str(self.whole)

    @property
    def next_whole(self) -> "_EquationNumber":
        return _EquationNumber(self.whole + 1, 0)

    @property
    def next_part(self) -> "_EquationNumber":
        return _EquationNumber(self.whole, self.part + 1)


def mend_equation_numbers(drafts: Sequence[Draft]) -> None:
    cards = [draft for draft in drafts if not (draft.is_aside or draft.is_dirt)]
    numbers = {index: _number_of(card) for index, card in enumerate(cards) if card.number}
    trusted = _longest_rising_run(numbers)
    wholes = [numbers[i].whole for i in trusted if cards[i].type in STEPPED and not numbers[i].part]
    steps = [after - before for before, after in pairwise(wholes)]
    # Some listings count in tens, or begin again with each sector.
    if steps.count(1) < len(steps) / 2 or len(trusted) < len(numbers) / 2:
        return
    counts_by_ones = steps.count(1) >= _ENOUGH_STEPS * max(1, steps.count(2))
    for start, end in pairwise(trusted):
        before, between, after = numbers[start], cards[start + 1 : end], numbers[end]
        _count_on(between, before, after)
        if counts_by_ones and cards[end].type not in ("NOTE", "RUN") and _skips_one(between, before, after):
            cards[end].doubt(
                f"the equation numbers jump from {before.whole} to {after.whole}, so a card may be lost"
            )


def _number_of(card: Draft) -> _EquationNumber:
    whole, _, part = card.number.partition(".")
    return _EquationNumber(int(whole[:_MOST_DIGITS]), int(part[:_MOST_DIGITS] or 0))


def _longest_rising_run(numbers: dict[int, _EquationNumber]) -> list[int]:
    """Its keys, found by patience sorting."""
    # By length, the least number that a run ends in; and by key, how many come before it in its longest run.
    ends: list[_EquationNumber] = []
    ranks: dict[int, int] = {}
    for key, number in numbers.items():
        ranks[key] = rank = bisect_left(ends, number)
        if rank == len(ends):
            ends.append(number)
        else:
            ends[rank] = number
    backwards: list[int] = []
    for key in reversed(ranks):
        if ranks[key] == len(ends) - 1 - len(backwards):
            backwards.append(key)
    return backwards[::-1]


def _count_on(cards: Sequence[Draft], before: _EquationNumber, after: _EquationNumber) -> None:
    """Count on from the number before. If that does not arrive at the one after, misread numbers are left out."""
    counted, last = {}, before
    for card in cards:
        if card.number or card.has_damaged_margin:
            counted[card] = last = last.next_whole if card.type in STEPPED else last.next_part
    arrives = after in (last.next_part, last.next_whole)
    for card, number in counted.items():
        if arrives:
            card.number = str(number)
            card.explain(f"its number is {number}, by the run")
        else:
            card.number = ""
            card.explain("its number is misread, and is left out")


def _skips_one(between: Sequence[Draft], before: _EquationNumber, after: _EquationNumber) -> bool:
    expected = before.whole + sum(card.type in STEPPED or card.withdrawn for card in between)
    if not after.part:
        expected += 1
    return after.whole == expected + 1
