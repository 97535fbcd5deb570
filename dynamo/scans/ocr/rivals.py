"""Says what else each imprint may be, and where one may be lost."""

import re
from collections import Counter
from typing import NamedTuple

import numpy as np

from dynamo.ir.types import Array
from dynamo.scans.ocr.prints import Print
from dynamo.scans.ocr.recognizer import ALPHABET, DIGITS, spell
from dynamo.scans.ocr.signs import rival_signs

_LEAST_RIVAL = 0.01
# The odds are surer than they are right. Raised to this power, they are about as sure.
_HUMILITY = 0.75
# Again, between digits. No grammar finds a wrong one, so it is worth a few needless checks.
_HUMILITY_OF_DIGITS = 0.6
# One face's O is another's zero, so however sure the reading, each is the other's rival.
_TWINS = {"O": "0", "0": "O", "I": "1", "1": "I"}
_TWIN_ODDS = 3 * _LEAST_RIVAL
# What a speck is read as.
_SLIGHT = " .,:;'`_"
_LONGEST_SPECK = 2
# How likely such an imprint is to be print, if it stands alone but within so many columns of the rest.
_LONE = 0.05
_FAR = 7
# From the `=` of a card, up to a wide gap.
_RIGHT_SIDE = re.compile(r"(?<=\S)=\S*( \S+)*")
# A digit, with the digit or sign before it and any blank between.
_BEFORE_DIGIT = re.compile(r"(?=(?P<before>[\d=/*(,+-])(?P<blank> ?)\d)")
# Such a blank is the typist's habit if it follows a sign more often than this.
_HABIT = 0.2
# The odds of what may have faded from one that is no habit.
_LOST = {".": 0.3, "-": 0.05}


class _Slot(NamedTuple):
    """A place before a digit, from which a point or a sign could have faded."""

    column: int
    #: The character before it. All digits count as 0.
    after: str
    is_blank: bool


def add_rivals(prints: list[Print]) -> list[Print]:
    """The rows as they are to be given: without specks, and with rivals by column."""
    prints = [row if row.odds is None else _settled(row, row.odds) for row in prints]
    slots = [(number, slot) for number, row in enumerate(prints) for slot in _slots(row)]
    blank = Counter(slot.after for _, slot in slots if slot.is_blank)
    closed = Counter(slot.after for _, slot in slots if not slot.is_blank)
    for number, slot in slots:
        if slot.is_blank and blank[slot.after] <= max(1, _HABIT * closed[slot.after]):
            prints[number] = _doubted(prints[number], slot.column, _LOST)
    for number, column, others in rival_signs(prints):
        prints[number] = _doubted(prints[number], column, others)
    return prints


def _doubted(row: Print, column: int, others: dict[str, float]) -> Print:
    """With these rivals in the column, at no less than these odds."""
    rivals = dict(row.rivals.get(column, {}))
    for other, odds in others.items():
        if odds >= max(_LEAST_RIVAL, rivals.get(other, 0)):
            rivals[other] = round(odds, 3)
    return row._replace(rivals={**row.rivals, column: rivals}) if rivals else row


def _settled(row: Print, odds: Array) -> Print:
    """The row with its last word on each imprint, and the second choices."""
    odds = _humbled(row, odds)
    _discount_specks(row, odds)
    text = spell(odds)
    rivals: dict[int, dict[str, float]] = {}
    for imprint, index in np.argwhere(odds >= _LEAST_RIVAL):
        if ALPHABET[index].upper() != text[imprint].upper():
            others = rivals.setdefault(int(row.columns[imprint]), {})
            others[ALPHABET[index].strip()] = round(float(odds[imprint, index]), 3)
    return row._replace(text=text, rivals=rivals)


def _humbled(row: Print, odds: Array) -> Array:
    """Odds that are no surer than they are right."""
    odds = (odds / odds.max(axis=1, keepdims=True)) ** _HUMILITY
    numeric = [character.isdigit() for character in row.text]
    odds[numeric, DIGITS] **= _HUMILITY_OF_DIGITS
    for imprint, character in enumerate(row.text):
        if character.upper() in _TWINS:
            twin = ALPHABET.index(_TWINS[character.upper()])
            odds[imprint, twin] = max(odds[imprint, twin], _TWIN_ODDS)
    total = odds.sum(axis=1, keepdims=True) * np.ones(len(ALPHABET))
    # A wrecked digit may be any of many characters, which must not thin out the next likeliest digit.
    for digit in np.flatnonzero(numeric):
        pair = DIGITS.start + odds[digit, DIGITS].argsort()[-2:]
        total[digit, pair] = odds[digit, pair].sum()
    humbled: Array = odds / total
    return humbled


def _discount_specks(row: Print, odds: Array) -> None:
    """No listing has a point or a comma that stands alone."""
    for word in np.split(np.arange(len(odds)), 1 + np.flatnonzero(np.diff(row.columns) > 1)):
        if len(word) <= _LONGEST_SPECK and all(row.text[imprint] in _SLIGHT for imprint in word):
            apart = np.abs(np.delete(row.columns, word) - row.columns[word[0]]).min(initial=_FAR)
            # Off the grid, a blank may be no more than wide spacing.
            if row.on_grid or apart > 2:
                odds[word] *= _LONE if apart < _FAR else 0
                odds[word, 0] = 1 - odds[word, 1:].sum(axis=1)


def _slots(row: Print) -> list[_Slot]:
    right_side = _RIGHT_SIDE.search(row.line) if row.on_grid else None
    if not right_side:
        return []
    return [
        _Slot(
            column=int(row.columns[0]) + found.end("before"),
            after="0" if found["before"].isdigit() else found["before"],
            is_blank=bool(found["blank"]),
        )
        for found in _BEFORE_DIGIT.finditer(row.line, *right_side.span())
    ]
