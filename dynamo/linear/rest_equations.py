"""The linear equations of rest, and the totals of levels that a model conserves."""

import numpy as np

from dynamo.ir.types import Array

#: A singular value or a part of a solution that is this small beside the largest is rounding error.
NEGLIGIBLE = 1e-13


class RestEquations:
    """jacobian @ shift + push = 0. Where these are singular, the conserved totals complete them."""

    @np.errstate(all="ignore")
    def __init__(self, jacobian: Array, sizes: Array) -> None:
        """`sizes` has a typical size for each level."""
        # With every row and column brought to a largest entry of 1, the rank depends on no unit or speed.
        rows = np.abs(jacobian * sizes).max(axis=1, initial=0)
        self._rows = np.where(rows > 0, rows, sizes)
        columns = np.abs(jacobian * sizes / self._rows[:, None]).max(axis=0, initial=0)
        self._columns = np.where(columns > NEGLIGIBLE**2, sizes / columns, sizes)
        self._matrix = np.nan_to_num(jacobian * self._columns / self._rows[:, None], posinf=0, neginf=0)
        svd = np.linalg.svd(self._matrix)
        null = svd.U[:, NEGLIGIBLE * svd.S.max(initial=0) >= svd.S].T
        totals = np.where(np.abs(null) > NEGLIGIBLE, null, 0) / self._rows
        #: One row of weights for each sum of levels on which no level has any effect.
        self.totals: Array = np.nan_to_num(totals / np.abs(totals * self._columns).max(axis=1)[:, None])

    @np.errstate(all="ignore")
    def shift(self, pushes: Array, added: Array | None = None) -> Array:
        """For each column of `pushes` on the net flows, the change in the levels that undoes it.

        `added` is what the totals gain meanwhile, by default nothing.
        """
        added = np.zeros((len(self.totals), pushes.shape[1])) if added is None else added
        matrix = np.vstack([self._matrix, np.nan_to_num(self.totals * self._columns)])
        right = np.vstack([-pushes / self._rows[:, None], added])
        finite = np.isfinite(right).all(axis=0)
        solved = np.linalg.lstsq(matrix, np.where(finite, right, 0), rcond=NEGLIGIBLE)[0]
        solved[np.abs(solved) < NEGLIGIBLE * np.abs(solved).max(axis=0, initial=0)] = 0
        return np.where(finite, solved * self._columns[:, None], np.nan)
