"""Means and percentiles over more runs than memory holds."""

from collections.abc import Sequence

import numpy as np

from dynamo.ir.types import Array

# In doubles.
_ROOM = 30_000_000
# In runs.
_ALWAYS_EXACT = 256
_SMALLEST_BUFFER, _LARGEST_BUFFER = 64, 8192


def _buffer_size(cells: int, runs: int) -> int:
    buffers = runs.bit_length() // 2 + 4  # about as many as are in use at once
    return max(_SMALLEST_BUFFER, min(_LARGEST_BUFFER, _ROOM // (max(cells, 1) * buffers)))


class Quantiles:
    """Takes values for some cells, run after run. NaN is left out.

    While all the runs fit, the percentiles are exact. Otherwise, whenever two sorted buffers stand for
    equally many runs, they are merged and every other value is kept (Munro and Paterson, 1980). The
    result depends on the order of the runs, but not on how they are divided into chunks.
    """

    def __init__(self, cells: int, runs: int) -> None:
        self.exact = runs * cells <= _ROOM or runs <= _ALWAYS_EXACT
        self._size = runs if self.exact else _buffer_size(cells, runs)
        self._newest, self._filled = np.empty((cells, self._size)), 0
        #: By the number of halvings.
        self._buffers: dict[int, Array] = {}
        self._merges = 0
        #: The sums are kept over this power of 2, so that they cannot overflow.
        self._unit = 2.0 ** runs.bit_length()
        self._sums, self._counts = np.zeros(cells), np.zeros(cells)

    @property
    def rank_error(self) -> float:
        """A bound on how far a percentile can be off, as a share of the runs."""
        return 0 if self.exact else (1 + max(self._buffers, default=0)) / (2 * self._size)

    def add(self, values: Array) -> None:
        """(cells, runs). There may be more or fewer cells than before, where runs differ in length."""
        if (more := len(values) - len(self._newest)) > 0:
            self._newest = np.pad(self._newest, ((0, more), (0, 0)), constant_values=np.nan)
            self._buffers = {
                k: np.pad(b, ((0, more), (0, 0)), constant_values=np.nan) for k, b in self._buffers.items()
            }
            self._sums, self._counts = np.pad(self._sums, (0, more)), np.pad(self._counts, (0, more))
        while taken := min(values.shape[1], self._size - self._filled):
            place = self._newest[:, self._filled : self._filled + taken]
            place[: len(values)], place[len(values) :] = values[:, :taken], np.nan
            values, self._filled = values[:, taken:], self._filled + taken
            if self._filled == self._size and not self.exact:
                self._fold()

    def _tally(self, values: Array) -> tuple[Array, Array]:
        with np.errstate(all="ignore"):
            sums = values.sum(axis=1) / self._unit
        counts = np.full(len(values), float(values.shape[1]))
        if (spoilt := ~np.isfinite(sums)).any():
            sums[spoilt] = np.nansum(values[spoilt] / self._unit, axis=1)
            counts[spoilt] = (~np.isnan(values[spoilt])).sum(axis=1)
        return self._sums + sums, self._counts + counts

    def _fold(self) -> None:
        self._sums, self._counts = self._tally(self._newest)
        buffer, halvings, self._filled = self._newest.copy(), 0, 0
        while halvings in self._buffers:
            merged = np.hstack([self._buffers.pop(halvings), buffer])
            merged.sort(axis=1)
            # Odd and even places by turns, in Thue and Morse's order, so that the errors cancel.
            self._merges += 1
            first = self._merges.bit_count() % 2
            buffer = merged[:, first::2].copy()
            halvings += 1
        self._buffers[halvings] = buffer

    def summary(self, shares: Sequence[float]) -> Array:
        """(cells, 1 + shares): the mean, then the quantiles, interpolated as NumPy does by default."""
        newest = self._newest[:, : self._filled]
        buffers = [*self._buffers.values(), newest]
        # For how many runs each value stands.
        weights = np.repeat(2.0 ** np.array([*self._buffers, 0]), [buffer.shape[1] for buffer in buffers])
        sums, counts = self._tally(newest)
        result = np.full((len(sums), 1 + len(shares)), np.nan)
        for cell in np.flatnonzero(counts):
            values = np.concatenate([buffer[cell] for buffer in buffers])
            order = values.argsort()[: np.count_nonzero(~np.isnan(values))]
            ranks = weights[order].cumsum() - (weights[order] + 1) / 2
            result[cell, 0] = sums[cell] / counts[cell] * self._unit
            if len(order):
                result[cell, 1:] = np.interp(
                    np.multiply(shares, weights[order].sum() - 1), ranks, values[order]
                )
        return result
