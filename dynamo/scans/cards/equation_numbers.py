"""The run of equation numbers: it tells which of them are misread, and where a card is lost."""

from bisect import bisect_left
from collections.abc import Sequence
from itertools import pairwise

from dynamo.scans.drafts.draft import Draft

EquationNumber = tuple[int, int]
# A jump tells of a lost card only where so many numbers follow on for each that does not.
_ENOUGH_STEPS = 5
_MAIN = ("L", "R", "A", "S")


def mend_numbers(drafts: Sequence[Draft]) -> None:
    cards = [draft for draft in drafts if not (draft.is_aside or draft.is_dirt)]
    trusted = _rising([(index, _number(card)) for index, card in enumerate(cards) if card.number])
    mains = [number for index, number in trusted if cards[index].type in _MAIN and not number[1]]
    steps = [after[0] - before[0] for before, after in pairwise(mains)]
    # Some listings count in tens, or begin again with each sector.
    if 2 * steps.count(1) < len(steps) or 2 * len(trusted) < sum(bool(card.number) for card in cards):
        return
    counts_by_ones = steps.count(1) >= _ENOUGH_STEPS * max(1, steps.count(2))
    for (start, before), (end, after) in pairwise(trusted):
        between = cards[start + 1 : end]
        _fill(between, before, after)
        expected = before[0] + sum(card.type in _MAIN or card.withdrawn for card in between) + (not after[1])
        if after[0] == expected + 1 and cards[end].type not in ("NOTE", "RUN") and counts_by_ones:
            cards[end].doubt(
                f"the equation numbers jump from {before[0]} to {after[0]}, so a card may be lost"
            )


def _number(card: Draft) -> EquationNumber:
    whole, _, part = card.number.partition(".")
    return int(whole[:9]), int(part[:9] or 0)


def _rising(numbers: Sequence[tuple[int, EquationNumber]]) -> list[tuple[int, EquationNumber]]:
    """The longest run that rises throughout."""
    ends: list[EquationNumber] = []
    lengths = []
    for _, number in numbers:
        length = bisect_left(ends, number)
        ends[length : length + 1] = [number]
        lengths.append(length)
    run: list[tuple[int, EquationNumber]] = []
    for entry, length in zip(reversed(numbers), reversed(lengths)):
        if length == len(ends) - 1 - len(run):
            run.append(entry)
    return run[::-1]


def _fill(cards: Sequence[Draft], before: EquationNumber, after: EquationNumber) -> None:
    """Count on from the number before. If that does not arrive at the one after, misread numbers are left out."""
    damaged = [card for card in cards if card.number or card.has_damaged_margin]
    counted, (whole, part) = {}, before
    for card in damaged:
        whole, part = (whole + 1, 0) if card.type in _MAIN else (whole, part + 1)
        counted[card] = f"{whole}.{part}" if part else str(whole)
    arrives = after in ((whole, part + 1), (whole + 1, 0))
    for card, number in counted.items():
        card.number = number if arrives else ""
        card.explain(
            f"its number is {number}, by the run" if arrives else "its number is misread, and is left out"
        )
