"""Finds the connected marks in ink, and tells which have the size of a letter."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from dynamo.scans.pages.ink import HEIGHT, INKED, Ink

# In heights of a capital: from a small letter to a bracket, and from an I to a word that has run together.
_LETTER_HEIGHTS = 0.65, 1.4
_LETTER_WIDTHS = 0.12, 12
# In pixels. A hair, or what is left of a rule, has less ink.
_LEAST_INK = 2 * HEIGHT


class Marks(NamedTuple):
    """`labels` numbers each pixel's mark from 1. The rest have an item for each mark."""

    labels: NDArray[np.int32]
    top: NDArray[np.float64]
    bottom: NDArray[np.float64]
    left: NDArray[np.float64]
    right: NDArray[np.float64]
    are_letters: NDArray[np.bool_]

    @property
    def middle(self) -> NDArray[np.float64]:
        return (self.top + self.bottom) / 2


def find_marks(ink: Ink) -> Marks:
    inked = ink > INKED
    labels, _ = ndimage.label(inked, np.ones((3, 3)))
    boxes = [(y.start, y.stop, x.start, x.stop) for y, x in ndimage.find_objects(labels)]
    top, bottom, left, right = np.reshape(boxes, (-1, 4)).T - 0.5
    are_letters = np.bincount(labels[inked])[1:] >= _LEAST_INK
    for sizes, (least, most) in ((bottom - top, _LETTER_HEIGHTS), (right - left, _LETTER_WIDTHS)):
        are_letters &= (sizes >= least * HEIGHT) & (sizes <= most * HEIGHT)
    return Marks(labels, top, bottom, left, right, are_letters)
