"""Finds the connected patches of ink, and tells which have the size of a letter."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from dynamo.ir.types import Array
from dynamo.scans.ocr.ink import HEIGHT, TOUCHING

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
    top: Array
    bottom: Array
    left: Array
    right: Array
    are_letters: NDArray[np.bool_]

    @property
    def middle(self) -> Array:
        """From top to bottom."""
        return (self.top + self.bottom) / 2

    @property
    def centre(self) -> Array:
        """From left to right."""
        return (self.left + self.right) / 2


def joined(inked: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """With the dots or pieces of each letter made one blob."""
    closed: NDArray[np.bool_] = ndimage.grey_closing(inked, _WIDEST_BREAK + 1)
    return closed


def find_blobs(inked: NDArray[np.bool_]) -> Blobs:
    labels, _ = ndimage.label(inked, TOUCHING)
    boxes = [(y.start, y.stop, x.start, x.stop) for y, x in ndimage.find_objects(labels)]
    top, bottom, left, right = np.reshape(boxes, (-1, 4)).T - 0.5
    are_letters = np.bincount(labels[inked])[1:] >= _LEAST_INK
    for sizes, (least, most) in ((bottom - top, _LETTER_HEIGHTS), (right - left, _LETTER_WIDTHS)):
        are_letters &= (sizes >= least * HEIGHT) & (sizes <= most * HEIGHT)
    return Blobs(labels, top=top, bottom=bottom, left=left, right=right, are_letters=are_letters)
