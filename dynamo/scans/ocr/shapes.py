"""Compares each imprint on the grid with the listing's own characters, which one machine printed."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import linalg, ndimage

from dynamo.ir.types import Array
from dynamo.scans.ocr.ink import Ink
from dynamo.scans.ocr.prints import Print

# In pixels: a cell as it is compared, and how far off its place it may be, down and across.
_CELL_HEIGHT, _CELL_WIDTH = 38, 22
_PLAY_DOWN, _PLAY_ACROSS = 5, 3
# How far up or down one imprint may lie from the rest of its row.
_OWN_PLAY = 2
# In pixels. It closes small breaks in a stroke.
_BLUR = 1.4
# A character that has no other imprints is taken to be this many times as far as an imprint usually is from its own,
_UNSEEN = 3
# and this many times as far as the nearest character that has.
_UNSEEN_OVER_NEAREST = 1.2
# Further than any imprint is from a character that has been seen.
_FAR = 1e6


def find_shapes(rows: list[Print], odds: list[Array]) -> Ink:
    """Each imprint's pixels, once it is moved to lie best on the mean of its likely character."""
    shapes = np.concatenate(
        [_shifted(row)[:, _PLAY_DOWN, _PLAY_ACROSS].reshape(len(row.text), -1) for row in rows]
    )
    weights = np.concatenate(odds)
    means = weights.T @ shapes / (weights.sum(axis=0)[:, None] + 1e-9)
    means = (means / (np.linalg.norm(means, axis=1, keepdims=True) + 1e-9)).astype(np.float32)
    aligned = []
    for row, row_odds in zip(rows, odds):
        shifted = _shifted(row)
        shifted = shifted.reshape(*shifted.shape[:3], -1)
        overlap = np.einsum("myxp,mp->myx", shifted, (row_odds @ means).astype(np.float32))
        # Rows shift as a whole. A single imprint must not go far, or a comma would pass for a point.
        down = int(np.clip(overlap.max(axis=2).sum(axis=0).argmax(), _OWN_PLAY, 2 * _PLAY_DOWN - _OWN_PLAY))
        near = overlap[:, down - _OWN_PLAY : down + _OWN_PLAY + 1]
        y, x = np.unravel_index(near.reshape(len(near), -1).argmax(axis=1), near.shape[1:])
        aligned.append(shifted[np.arange(len(near)), down - _OWN_PLAY + y, x])
    shapes = np.concatenate(aligned)
    # One blow is heavier than another.
    shapes /= np.linalg.norm(shapes, axis=1, keepdims=True) + 0.5
    return shapes


def _shifted(row: Print) -> Ink:
    """By imprint, shift down and shift across: every second pixel of its cell."""
    across = (np.arange(-_PLAY_ACROSS, _CELL_WIDTH + _PLAY_ACROSS) + 0.5) / _CELL_WIDTH
    x = row.spans[:, :1] + across * np.diff(row.spans)
    cells = row.band[:, x.astype(int).clip(0, row.band.shape[1] - 1)].transpose(1, 0, 2)
    blurred = ndimage.gaussian_filter(cells.astype(np.float32) / 255, (0, _BLUR, _BLUR))
    return sliding_window_view(blurred, (_CELL_HEIGHT, _CELL_WIDTH), axis=(1, 2))[..., ::2, ::2]


def distances(shapes: Ink, weights: Array) -> Array:
    """By imprint and character, the squared distance from the mean of that character's other imprints; 1 is usual.

    It is Mahalanobis's, so that the ways in which all of this print varies count for little.
    """
    counts = weights.sum(axis=0) + 1e-9
    means = weights.T @ shapes / counts[:, None]
    best = weights.argmax(axis=1)
    whitening = _whitening(shapes - means[best])
    points, centres = shapes @ whitening, means @ whitening
    squares = (points**2).sum(axis=1)[:, None] - 2 * points @ centres.T + (centres**2).sum(axis=1)
    others = (counts - weights).clip(1e-9)
    # Without the imprint itself, and allowing for the error of a mean of few.
    squares = squares.clip(0) * (counts / others) ** 2 / (1 + 1 / np.maximum(others, 1)) + 1
    seen = others > 0.5
    nearest = np.where(seen, squares, _FAR).min(axis=1, keepdims=True)
    own = np.arange(len(best)), best
    if not seen[own].any():
        return np.ones(weights.shape)
    usual = np.median(squares[own][seen[own]])
    unseen = np.maximum(_UNSEEN * usual, _UNSEEN_OVER_NEAREST * nearest)
    result: Array = np.where(seen, squares, unseen) / usual
    return result


def _whitening(residuals: Array) -> Array:
    """The matrix after which these departures from the means are of one size in every direction."""
    count, pixels = residuals.shape
    scatter = residuals.T @ residuals / count
    # Few imprints say little about so many pixels, so the scatter is drawn towards a round one.
    scatter += np.eye(pixels) * ((1 + 5 * pixels / count) * np.trace(scatter) / pixels + 1e-5)
    whitening: Array = linalg.inv(linalg.cholesky(scatter))
    return whitening
