"""Settles each mark's character, and its rivals."""

from dynamo.scans.pages.prints import Print
from dynamo.scans.pages.recognizer import ALPHABET

_LEAST_RIVAL = 0.01


def vote(prints: list[Print]) -> list[Print]:
    return [_with_rivals(each) for each in prints]


def _with_rivals(row: Print) -> Print:
    if row.odds is None:
        return row
    rivals: dict[int, dict[str, float]] = {}
    for mark, index in zip(*(row.odds >= _LEAST_RIVAL).nonzero()):
        if ALPHABET[index].upper() != row.text[mark].upper():
            rivals.setdefault(int(mark), {})[ALPHABET[index].strip()] = round(float(row.odds[mark, index]), 3)
    return row._replace(rivals=rivals)
