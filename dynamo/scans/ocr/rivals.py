"""Says what else each imprint may be, and where one may be lost."""

import re
from collections import Counter

import numpy as np

from dynamo.scans.ocr.ink_rows import Floats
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
# What a speck is read as.
_SLIGHT = " .,:;'`_"
# How likely such an imprint is to be print, if it stands alone but within so many columns of the rest.
_LONE = 0.05
_FAR = 7
# A blank before a digit of a statement, with what comes before it.
_GAP = re.compile(r"(?=([\d=/*(,+-])( ?)\d)")
# Such a blank is the typist's habit if it follows a sign more often than this.
_HABIT = 0.2
_LOST = {".": 0.3, "-": 0.05}


def add_rivals(prints: list[Print]) -> list[Print]:
    """The rows as they are to be given: without specks, and with rivals by column."""
    prints = [row if row.odds is None else _settled(row, row.odds) for row in prints]
    gaps = [_gaps(row) for row in prints]
    counts = Counter((sign, blank) for each in gaps for _, sign, blank in each)
    for number, each in enumerate(gaps):
        for column, sign, blank in each:
            if blank and counts[sign, True] <= max(1, _HABIT * counts[sign, False]):
                prints[number] = _doubted(prints[number], column, _LOST)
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


def _settled(row: Print, odds: Floats) -> Print:
    odds = (odds / odds.max(axis=1, keepdims=True)) ** _HUMILITY
    numeric = [character.isdigit() for character in row.text]
    odds[numeric, DIGITS] **= _HUMILITY_OF_DIGITS
    for imprint, character in enumerate(row.text):
        if character.upper() in _TWINS:
            twin = ALPHABET.index(_TWINS[character.upper()])
            odds[imprint, twin] = max(odds[imprint, twin], 3 * _LEAST_RIVAL)
    total = odds.sum(axis=1, keepdims=True) * np.ones(len(ALPHABET))
    # A wrecked digit may be any of many characters, which must not thin out the next likeliest digit.
    for digit in np.flatnonzero(numeric):
        pair = DIGITS.start + odds[digit, DIGITS].argsort()[-2:]
        total[digit, pair] = odds[digit, pair].sum()
    odds /= total
    # No listing has a point or a comma that stands alone.
    for word in np.split(np.arange(len(odds)), 1 + np.flatnonzero(np.diff(row.columns) > 1)):
        if len(word) < 3 and all(row.text[imprint] in _SLIGHT for imprint in word):
            apart = np.abs(np.delete(row.columns, word) - row.columns[word[0]]).min(initial=_FAR)
            # Off the grid, a blank may be no more than wide spacing.
            if row.on_grid or apart > 2:
                odds[word] *= _LONE if apart < _FAR else 0
                odds[word, 0] = 1 - odds[word, 1:].sum(axis=1)
    text = spell(odds)
    rivals: dict[int, dict[str, float]] = {}
    for imprint, index in zip(*(odds >= _LEAST_RIVAL).nonzero()):
        if ALPHABET[index].upper() != text[imprint].upper():
            others = rivals.setdefault(int(row.columns[imprint]), {})
            others[ALPHABET[index].strip()] = round(float(odds[imprint, index]), 3)
    return row._replace(text=text, rivals=rivals)


def _gaps(row: Print) -> list[tuple[int, str, bool]]:
    """Where a point could have faded from a statement: the column, the sign before, and whether it is blank."""
    if not row.on_grid or not (statement := re.search(r"(?<=\S)=\S*( \S+)*", row.line)):
        return []
    return [
        (int(row.columns[0]) + gap.start() + 1, "0" if gap[1].isdigit() else gap[1], bool(gap[2]))
        for gap in _GAP.finditer(row.line, *statement.span())
    ]
