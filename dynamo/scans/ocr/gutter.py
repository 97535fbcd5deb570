"""Tells where a page parts into two columns of cards, or into two pages of a book."""

import re
from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from dynamo.ir.types import Array
from dynamo.scans.ocr.prints import Print

#: The start of a card with an equation, from its number and type if it has them.
EQUATION = re.compile(
    r"(?<!\S)(?:[\d.]+ +)?(?P<type>\d{0,2}[LRANCTS] +)?(?P<name>[A-Z]\w*)(?P<timescript>\.[JKL]{1,2})?\*? ?=",
    re.IGNORECASE,
)
# A comment may quote an equation or two.
_LEAST_CARDS = 3
# In characters, from the start of a statement to the gutter.
_NARROWEST = 12
# The share of lines that may cross a gutter, as headers do.
_CROSSING = 0.1
# In characters. A gutter is wider than the blank between two words.
_LEAST_WIDTH = 1.5


def find_gutter(prints: list[Print]) -> float | None:
    """Its place as a share of the page's width, if cards stand on both sides of one."""
    cards = [card for row in prints for card in _cards_in(row)]
    if len(cards) < 2 * _LEAST_CARDS:
        return None
    margins, statements = np.array(cards).T
    width = prints[0].band.shape[1]
    pitch = float(np.median(np.concatenate([np.diff(each.spans).ravel() for each in prints])))
    # How many lines cross each column of pixels.
    lines = np.zeros(width)
    for each in prints:
        covered = np.zeros(width, bool)
        for left, right in each.spans.clip(0).astype(int):
            covered[left:right] = True
        lines += ndimage.maximum_filter1d(covered, round(_LEAST_WIDTH * pitch))
    labels, _ = ndimage.label(lines <= max(1, _CROSSING * len(prints)))
    for (gap,) in reversed(ndimage.find_objects(labels)):
        cut = gap.start + np.flatnonzero(lines[gap] == lines[gap].min())[-1]
        left, right = statements < cut - _NARROWEST * pitch, margins >= cut
        # A gap within a column's margin parts cards from their own numbers or types.
        parted = (statements >= cut) & ~right
        if min(left.sum(), right.sum()) >= _LEAST_CARDS and parted.sum() < right.sum() / 4:
            return float(cut / width)
    return None


def _cards_in(row: Print) -> Iterator[Array]:
    """For each card in the row, the pixels at which its margin and its statement start."""
    for card in EQUATION.finditer(row.line):
        if card["type"] or card["timescript"]:
            imprints = np.searchsorted(row.columns - row.columns[0], [card.start(), card.start("name")])
            yield row.spans[imprints, 0]
