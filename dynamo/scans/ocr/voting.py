"""Lets the imprints that look like one outvote its own reading."""

import numpy as np
from scipy.special import softmax

from dynamo.ir.types import Array
from dynamo.scans.ocr.prints import Print
from dynamo.scans.ocr.recognizer import DIGITS, spell
from dynamo.scans.ocr.shapes import distances, find_shapes

_ROUNDS = 5
# The weights of an imprint's reading, its shape, and how common a character is. They were fitted for the least
# log loss on degraded pages, and the loss changes little within half of each either way.
_READING = 0.7
_SHAPE = 5.5
_COMMONNESS = 0.6
# The recognizer can be quite sure, and wrong.
_LEAST_ODDS = 2e-5
# A character that is seen so often is in the listing, and seeing it more says no more.
_COMMON = 30
# With so few imprints the others have half their say.
_FEW = 30
# Beyond this many times the usual distance, an imprint's evidence is discounted in proportion, down to a limit.
_DAMAGED = 3
_MOST_DOUBT = 2
# The usual distance means something only for a character that has more imprints than this.
_KNOWN = 2
# A damaged digit with less than this share of the usual ink has the next likeliest for a near rival.
_FADED = 0.7
_NEAR_RIVAL = 0.2


def vote(prints: list[Print]) -> list[Print]:
    """The rows of all pages, with new odds and text for those on the grid."""
    voters = {number: row.odds for number, row in enumerate(prints) if row.on_grid and row.odds is not None}
    if not voters:
        return prints
    shapes = find_shapes([prints[number] for number in voters], list(voters.values()))
    odds = np.concatenate(list(voters.values()))
    reading = _READING * np.log(odds + _LEAST_ODDS)
    say = len(odds) / (len(odds) + _FEW)
    for _ in range(_ROUNDS):
        # A doubtful imprint has little say in what a character looks like.
        weights = odds**2
        commonness = np.log((weights.sum(axis=0) - weights).clip(0, _COMMON) + 0.5)
        distance = distances(shapes, weights)
        evidence = reading + say * (_COMMONNESS * commonness - _SHAPE * np.log(distance))
        odds = softmax(evidence, axis=1)
    # An imprint that is far from the character it is taken for is damaged, and may be what neither judge thinks.
    own = distance[np.arange(len(odds)), odds.argmax(axis=1)]
    is_known = weights.sum(axis=0)[odds.argmax(axis=1)] > _KNOWN
    doubt = np.where(is_known, own / _DAMAGED, 1).clip(1, _MOST_DOUBT)
    odds = softmax(evidence / doubt[:, None], axis=1)
    _doubt_faded_digits(odds, np.concatenate([_masses(prints[number]) for number in voters]), own)
    ends = np.cumsum([len(each) for each in voters.values()])
    voted = list(prints)
    for number, each in zip(voters, np.split(odds, ends[:-1])):
        voted[number] = prints[number]._replace(odds=each, text=spell(each))
    return voted


def _masses(row: Print) -> Array:
    """How much ink each imprint has."""
    ink = row.band.sum(axis=0).cumsum()
    masses: Array = np.diff(np.interp(row.spans, np.arange(len(ink)), ink)).ravel()
    return masses


def _doubt_faded_digits(odds: Array, masses: Array, distance: Array) -> None:
    """What is left of an 8 may be a good 3, but a light one."""
    best = odds.argmax(axis=1)
    for digit in range(DIGITS.start, DIGITS.stop):
        if not (alike := best == digit).any():
            continue
        faded = alike & (masses < _FADED * np.median(masses[alike])) & (distance > _DAMAGED)
        for imprint in np.flatnonzero(faded):
            rival = DIGITS.start + odds[imprint, DIGITS].argsort()[-2]
            odds[imprint, rival] = max(odds[imprint, rival], _NEAR_RIVAL * odds[imprint, digit])
            odds[imprint] /= odds[imprint].sum()
