"""Finds the cells that a typewriter or a line printer set its characters in."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from dynamo.ir.types import Array
from dynamo.scans.ocr.ink import HEIGHT
from dynamo.scans.ocr.ink_rows import InkRow

# In heights of a capital: from condensed print to widely spaced small letters.
_PITCHES = 0.55, 1.6
# Rows this close are taken to share their columns, however the page is bent.
_NEIGHBOURS = 5
# Cells over which the grid's place is averaged along a row.
_REACH = 6
# In pixels. The grid drifts slowly, so its place is found only so often.
_STEP = 8
# The share of a row's swell that keeps step with the grid: about 0.55 for typescript, and 0.1 for prose.
_LEAST_FIT = 0.3
# The weights of what lies around: of distant print, where none is near; of the shared grid, against a row's own;
_DISTANT_WEIGHT, _SHARED_WEIGHT = 0.05, 0.5
# and of its neighbours, in whether a row is on the grid.
_NEIGHBOURS_WEIGHT = 0.3
# Rows are padded to this many pixels, so that their spectrum gives the pitch to a fraction of one.
_SPECTRUM_LENGTH = 2**15


class CellGrid(NamedTuple):
    pitch: float
    #: For each row that is set on it, the left edge of each column of the page, and the right edge of the last.
    edges: list[Array | None]


def find_grid(rows: list[InkRow]) -> CellGrid:
    """Fixed pitch makes a wave along each row. Its period is the pitch, and its phase says where cells lie."""
    cover = np.array([_cover(row) for row in rows])
    pitch = _pitch(cover)
    x = np.arange(cover.shape[1])
    waves = np.add.reduceat(cover * np.exp(-2j * np.pi * (x + 0.5) / pitch), x[::_STEP], axis=1)
    phases = _phases(waves, _REACH * pitch / _STEP)
    steps = x[::_STEP] + _STEP / 2
    columns = np.maximum.accumulate(steps / pitch + phases / (2 * np.pi) + 0.5, axis=1)
    numbers = np.arange(np.floor(columns.min()), np.ceil(columns.max()) + 1)
    on_grid = _on_grid((waves * np.exp(-1j * phases)).real.sum(axis=1), np.abs(cover).sum(axis=1))
    edges = [np.interp(numbers, each, steps) if on else None for each, on in zip(columns, on_grid)]
    return CellGrid(pitch, edges)


def _phases(waves: NDArray[np.complex128], reach: float) -> Array:
    """By row and step, and without a jump, so that a column has one number all down the page."""
    waves = ndimage.gaussian_filter1d(waves, reach)
    shared = ndimage.gaussian_filter1d(waves, _NEIGHBOURS / 2, axis=0)
    # Where there is no print nearby, the grid goes on as it was.
    shared += _DISTANT_WEIGHT * ndimage.gaussian_filter(waves, (3 * _NEIGHBOURS, 4 * reach))
    anchor = np.abs(shared).sum(axis=0).argmax()
    phases: Array = np.unwrap(np.angle(shared), axis=1)
    phases += (np.unwrap(phases[:, anchor]) - phases[:, anchor])[:, None]
    # A row may stand a little to one side of its neighbours.
    phases += np.angle((waves * np.exp(-1j * phases) + _SHARED_WEIGHT * np.abs(shared)).sum(axis=1))[:, None]
    return phases


def _on_grid(fit: Array, swell: Array) -> NDArray[np.bool_]:
    # A short row goes the way of its neighbours.
    fit, swell = (
        each + _NEIGHBOURS_WEIGHT * ndimage.uniform_filter1d(each, _NEIGHBOURS) for each in (fit, swell)
    )
    fits = fit > _LEAST_FIT * swell
    # A row of proportional print may fit by chance, but not several together.
    fits &= ndimage.median_filter(fits, _NEIGHBOURS)
    return fits


def _cover(row: InkRow) -> Array:
    """Along a row, what swells at each character and falls between two."""
    band = row.band
    # Filled from top to bottom, so that an O is one swell and not two.
    filled = np.minimum(np.maximum.accumulate(band), np.maximum.accumulate(band[::-1])[::-1])
    cover = band.max(axis=0) + filled.sum(axis=0) / HEIGHT
    swell: Array = cover - ndimage.gaussian_filter1d(cover, HEIGHT / 2)
    return swell


def _pitch(cover: Array) -> float:
    """The period, in pixels, of the strongest wave that neighbouring rows share."""
    periods = _SPECTRUM_LENGTH / np.arange(1, _SPECTRUM_LENGTH // 2 + 1)
    likely = np.flatnonzero((periods > _PITCHES[0] * HEIGHT) & (periods < _PITCHES[1] * HEIGHT))
    # Columns add up over neighbouring rows, and the letters of prose do not.
    spectra = np.fft.rfft(cover, _SPECTRUM_LENGTH)[:, 1:][:, likely]
    together = np.abs(ndimage.uniform_filter1d(spectra, _NEIGHBOURS, axis=0, mode="constant"))
    return float(periods[likely[(together**4).sum(axis=0).argmax()]])
