"""Compares each imprint on the grid with the listing's own characters, which one machine printed."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import linalg, ndimage

from dynamo.scans.ocr.ink import Ink
from dynamo.scans.ocr.ink_rows import Floats
from dynamo.scans.ocr.prints import Print

# In pixels: a cell as it is compared, and how far off its place it may be, down and across.
_CELL = 38, 22
_PLAY = 5, 3
# In pixels. It closes small breaks in a stroke.
_BLUR = 1.4
# A character that has no other imprints is taken to be this many times as far as an imprint usually is from its own,
_UNSEEN = 3
# and this many times as far as the nearest character that has.
_UNSEEN_OVER_NEAREST = 1.2


def find_shapes(rows: list[Print], odds: list[Floats]) -> Ink:
    """Each imprint's pixels, once it is moved to lie best on the mean of its likely character."""
    shapes = np.concatenate([_shifted(row)[:, _PLAY[0], _PLAY[1]].reshape(len(row.text), -1) for row in rows])
    weights = np.concatenate(odds)
    means = weights.T @ shapes / (weights.sum(axis=0)[:, None] + 1e-9)
    means = (means / (np.linalg.norm(means, axis=1, keepdims=True) + 1e-9)).astype(np.float32)
    aligned = []
    for row, row_odds in zip(rows, odds):
        shifted = _shifted(row)
        shifted = shifted.reshape(*shifted.shape[:3], -1)
        overlap = np.einsum("myxp,mp->myx", shifted, (row_odds @ means).astype(np.float32))
        # Rows shift as a whole. A single imprint must not go far, or a comma would pass for a point.
        down = int(np.clip(overlap.max(axis=2).sum(axis=0).argmax(), 2, 2 * _PLAY[0] - 2))
        near = overlap[:, down - 2 : down + 3]
        y, x = np.unravel_index(near.reshape(len(near), -1).argmax(axis=1), near.shape[1:])
        aligned.append(shifted[np.arange(len(near)), down - 2 + y, x])
    shapes = np.concatenate(aligned)
    # One blow is heavier than another.
    shapes /= np.linalg.norm(shapes, axis=1, keepdims=True) + 0.5
    return shapes


def _shifted(row: Print) -> Ink:
    """By imprint, shift down and shift across: every second pixel of its cell."""
    across = (np.arange(-_PLAY[1], _CELL[1] + _PLAY[1]) + 0.5) / _CELL[1]
    x = row.spans[:, :1] + across * np.diff(row.spans)
    cells = row.band[:, x.astype(int).clip(0, row.band.shape[1] - 1)].transpose(1, 0, 2)
    blurred = ndimage.gaussian_filter(cells.astype(np.float32) / 255, (0, _BLUR, _BLUR))
    return sliding_window_view(blurred, _CELL, axis=(1, 2))[..., ::2, ::2]


def distances(shapes: Ink, weights: Floats) -> Floats:
    """By imprint and character, the squared distance from the mean of that character's other imprints; 1 is usual.

    It is Mahalanobis's, so that the ways in which all of this print varies count for little.
    """
    counts = weights.sum(axis=0) + 1e-9
    means = weights.T @ shapes / counts[:, None]
    best = weights.argmax(axis=1)
    residuals = shapes - means[best]
    scatter = residuals.T @ residuals / len(shapes)
    size = len(scatter)
    # Few imprints say little about so many pixels.
    scatter += np.eye(size) * ((1 + 5 * size / len(shapes)) * np.trace(scatter) / size + 1e-5)
    whitening = linalg.inv(linalg.cholesky(scatter))
    points, centres = shapes @ whitening, means @ whitening
    squares = (points**2).sum(axis=1)[:, None] - 2 * points @ centres.T + (centres**2).sum(axis=1)
    others = (counts - weights).clip(1e-9)
    # Without the imprint itself, and allowing for the error of a mean of few.
    squares = squares.clip(0) * (counts / others) ** 2 / (1 + 1 / np.maximum(others, 1)) + 1
    seen = others > 0.5
    nearest = np.where(seen, squares, 1e6).min(axis=1, keepdims=True)
    own = np.arange(len(best)), best
    if not seen[own].any():
        return np.ones(weights.shape)
    usual = np.median(squares[own][seen[own]])
    unseen = np.maximum(_UNSEEN * usual, _UNSEEN_OVER_NEAREST * nearest)
    result: Floats = np.where(seen, squares, unseen) / usual
    return result
