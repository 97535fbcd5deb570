"""Doubts a minus or a slash, where taking one sign for another may leave a sound statement."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from dynamo.scans.ocr.ink import HEIGHT, INKED, TOUCHING
from dynamo.scans.ocr.ink_rows import BAND
from dynamo.scans.ocr.prints import Print

# A minus is about half as tall as the listing's equals signs. From the first share to the second, doubt grows.
_TALLNESS = 0.65, 0.9
_MOST_DOUBT = 0.45
# The arms of a plus have less than the first share of its height, and the ends of an equals sign the second.
_SQUARENESS = 0.65, 0.85
# In pixels. The height of the least equals sign, for a listing in which none was read.
_LEAST_EQUALS = 0.25 * HEIGHT
# A typewriter without brackets has slashes for them. Its listing has fewer brackets than this to a slash.
_FEW_BRACKETS = 0.05
# The odds that a slash is one of the two, where brackets are lacking.
_BRACKET = 0.05


class _SignSize(NamedTuple):
    """In pixels, from the top of a sign's ink to the bottom."""

    #: At its tallest.
    height: float
    #: Along most of its width.
    thickness: float


def rival_signs(prints: list[Print]) -> Iterator[tuple[int, int, dict[str, float]]]:
    """The number of a row, a column, and what else the sign there may be."""
    read = {number: row for number, row in enumerate(prints) if row.odds is not None}
    text = "".join(row.text for row in read.values())
    lacks_brackets = min(map(text.count, "()")) < _FEW_BRACKETS * text.count("/")
    heights = [_size(row, imprint).height for row in read.values() for imprint in _imprints(row, "=")]
    equals = max(float(np.median(heights or [0])), _LEAST_EQUALS)
    for number, row in read.items():
        for imprint in _imprints(row, "-"):
            yield number, int(row.columns[imprint]), _rivals_of_minus(_size(row, imprint), equals)
        if lacks_brackets or row.text.count("(") != row.text.count(")"):
            for imprint in _imprints(row, "/"):
                yield number, int(row.columns[imprint]), dict.fromkeys("()", _BRACKET)


def _imprints(row: Print, sign: str) -> list[int]:
    return [imprint for imprint, character in enumerate(row.text) if character == sign]


def _rivals_of_minus(size: _SignSize, equals: float) -> dict[str, float]:
    doubt = float(np.interp(size.height / equals, _TALLNESS, (0, _MOST_DOUBT)))
    square = float(np.interp(size.thickness / size.height, _SQUARENESS, (0, 1)))
    return {"=": doubt * square, "+": doubt * (1 - square)}


def _size(row: Print, imprint: int) -> _SignSize:
    left, right = row.spans[imprint].clip(0).round().astype(int)
    inked = row.band[(BAND - HEIGHT) // 2 : (BAND + HEIGHT) // 2, left:right] > 255 * INKED
    labels, count = ndimage.label(inked, TOUCHING)
    if not count:
        return _SignSize(1, 1)
    # The rim of a neighbour has little ink near the middle, and a speck little at all.
    nearness = np.hanning(inked.shape[1] + 2)[1:-1] ** 2
    masses = ndimage.sum_labels(inked * nearness, labels, np.arange(count + 1))
    sign = (masses > masses.max() / 3)[labels]
    sign = sign[:, sign.any(axis=0)]
    extents = len(sign) - sign.argmax(axis=0) - sign[::-1].argmax(axis=0)
    return _SignSize(float(extents.max()), float(np.median(extents)))
