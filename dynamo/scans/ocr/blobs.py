"""Finds the connected blobs in ink, and tells which have the size of a letter."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from dynamo.scans.ocr.ink import HEIGHT

# In heights of a capital: from a small letter to a bracket, and from an I to a word that has run together.
_LETTER_HEIGHTS = 0.65, 1.4
_LETTER_WIDTHS = 0.12, 12
# In pixels. A hair, or what is left of a rule, has less ink.
_LEAST_INK = 2 * HEIGHT
# In pixels, between the dots of a matrix printer or the pieces of a faded stroke.
_WIDEST_BREAK = 4


class Blobs(NamedTuple):
    """`labels` numbers each pixel's blob from 1. The rest have an item for each blob."""

    labels: NDArray[np.int32]
    top: NDArray[np.float64]
    bottom: NDArray[np.float64]
    left: NDArray[np.float64]
    right: NDArray[np.float64]
    are_letters: NDArray[np.bool_]

    @property
    def middle(self) -> NDArray[np.float64]:
        return (self.top + self.bottom) / 2

    @property
    def centre(self) -> NDArray[np.float64]:
        return (self.left + self.right) / 2


def joined(inked: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """With the dots or pieces of each letter made one blob."""
    closed: NDArray[np.bool_] = ndimage.grey_closing(inked, _WIDEST_BREAK + 1)
    return closed


def find_blobs(inked: NDArray[np.bool_]) -> Blobs:
    labels, _ = ndimage.label(inked, np.ones((3, 3)))
    boxes = [(y.start, y.stop, x.start, x.stop) for y, x in ndimage.find_objects(labels)]
    top, bottom, left, right = np.reshape(boxes, (-1, 4)).T - 0.5
    are_letters = np.bincount(labels[inked])[1:] >= _LEAST_INK
    for sizes, (least, most) in ((bottom - top, _LETTER_HEIGHTS), (right - left, _LETTER_WIDTHS)):
        are_letters &= (sizes >= least * HEIGHT) & (sizes <= most * HEIGHT)
    return Blobs(labels, top, bottom, left, right, are_letters)
