"""Solving (z I - A) x = b at many points z, which stand for frequencies."""

import math
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array, eye_array
from scipy.sparse.linalg import splu

from dynamo.ir.types import Array, Complex

#: Frequencies stay this far from overflow, so that there is room to compute with them.
HIGHEST_FREQUENCY = 1e300
#: The entries of the matrices or solutions that are held at once.
ENTRIES_AT_ONCE = 1_000_000
# Up to so many states, dense elimination is the quicker.
_DENSE = 100


@np.errstate(all="ignore")
def resolvent(matrix: Array, points: Complex, columns: NDArray[Any]) -> Complex:
    """(point I - matrix)^-1 columns, at each point; NaN at a pole. The matrix must have been `arranged`.

    Elimination keeps the zeros of the matrix, so even a gain of 1e-30 is right to many digits.
    """
    solved = np.full((len(points), *columns.shape), np.nan, complex)
    if solved.size:
        solve = _solve_sparse if len(matrix) > _DENSE else _solve_dense
        solve(matrix, points, columns, out=solved)
    return solved


def _solve_sparse(matrix: Array, points: Complex, columns: NDArray[Any], *, out: Complex) -> None:
    sparse, identity = csc_array(matrix), eye_array(len(matrix))
    for k, point in enumerate(points):
        with suppress(RuntimeError):  # at a pole
            shifted = csc_array(point * identity - sparse)
            factors = splu(shifted)
            first = factors.solve(columns.astype(complex))
            # The sparse solver pivots across blocks, and one correction makes up for that (Skeel 1980).
            out[k] = first + factors.solve(columns - shifted @ first)


def _solve_dense(matrix: Array, points: Complex, columns: NDArray[Any], *, out: Complex) -> None:
    count = ENTRIES_AT_ONCE // matrix.size
    for start in range(0, len(points), count):
        stacked = points[start : start + count, None, None] * np.eye(len(matrix)) - matrix
        try:
            out[start : start + count] = np.linalg.solve(stacked, columns[None])
        except np.linalg.LinAlgError:
            regular = np.flatnonzero(np.linalg.slogdet(stacked).sign)
            out[start + regular] = np.linalg.solve(stacked[regular], columns[None])


def left_resolvent(matrix: Array, points: Complex, columns: NDArray[Any]) -> Complex:
    """The same for the transposed matrix, which is upper triangular again in the reverse order."""
    return resolvent(matrix.T[::-1, ::-1], points, columns[::-1])[:, ::-1]


@np.errstate(all="ignore")
def unit_points(frequencies: Array, dt: float | None) -> Complex:
    """The z of each frequency: on the imaginary axis or, for steps of `dt`, on the unit circle."""
    points = (1j * math.tau * frequencies).astype(np.complex128)
    return points if dt is None else np.exp(points * dt)


def nyquist(dt: float | None) -> float:
    """The highest frequency that steps of `dt` can show. Differential equations have no limit."""
    return math.inf if dt is None else 0.5 / dt
