"""Eigenvalues, the levels that carry them, and their measures."""

import cmath
import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import scipy.linalg
from numpy.typing import NDArray
from scipy.sparse import csgraph, csr_array

from dynamo.engine.interpreter import Array

Complex = NDArray[np.complex128]

# Generous for the backward error of LAPACK, as a share of the matrix's norm.
_ROUNDING = 100 * np.finfo(float).eps
# Roots of different blocks that agree to this share are one repeated root.
_SAME_ROOT = 1e-10
# A level carries a mode if its participation is this share of the largest.
_CARRIES, _MOST_CARRIERS = 0.25, 5


class Mode(NamedTuple):
    """A real eigenvalue, or a conjugate pair. A measure that does not exist is None."""

    mode: int
    #: The eigenvalue; z for a discrete model.
    real: float
    imag: float
    period: float | None
    #: -Re s / |s|: 1 for pure decay, 0 for a cycle that neither fades nor grows, -1 for pure growth.
    damping_ratio: float | None
    #: The time in which the mode shrinks, or grows, by a factor of e.
    time_constant: float | None
    #: The levels that carry it, by falling participation.
    levels: tuple[str, ...]
    #: The eigenvalue as a rate per unit of TIME: ln(z) / DT for a discrete model.
    s: complex
    repeated: bool

    @property
    def eigenvalue(self) -> complex:
        return complex(self.real, self.imag)


class ClassicMode(NamedTuple):
    """The measures of N. B. Forrester's thesis of 1982, whose damping ratio is negative when stable."""

    mode: int
    real: float
    imag: float
    damping_ratio: float | None
    damped_frequency: float | None
    damping_time: float | None
    damped_period: float | None
    natural_period: float | None
    levels: tuple[str, ...]


def classic(mode: Mode) -> ClassicMode:
    finite = cmath.isfinite(mode.s)
    return ClassicMode(
        mode.mode,
        mode.real,
        mode.imag,
        None if mode.damping_ratio is None else 0.0 - mode.damping_ratio,
        mode.s.imag / math.tau if finite else None,
        mode.time_constant and math.tau * mode.time_constant,
        mode.period,
        math.tau / abs(mode.s) if finite and mode.s else None,
        mode.levels,
    )


def strong_components(matrix: Any) -> NDArray[np.intp]:
    """A label for each node, the same for nodes that lie on a loop together."""
    if not matrix.shape[0]:
        return np.zeros(0, np.intp)
    labels: NDArray[np.intp] = csgraph.connected_components(csr_array(matrix != 0), connection="strong")[1]
    return labels


def balance(matrix: Array) -> tuple[Array, Array]:
    """The matrix with its states rescaled to like sizes, and the scales."""
    if not matrix.size:
        return matrix, np.ones(0)
    with np.errstate(invalid="ignore"):  # SciPy casts the scales to integers for a permutation not asked for
        # With the diagonal counted, LAPACK stops early, and World3's roots lose six digits.
        _, (scale, _) = scipy.linalg.matrix_balance(
            matrix - np.diag(np.diag(matrix)), permute=False, separate=True
        )
    return matrix * scale / scale[:, None], scale


def _eigen(matrix: Array) -> tuple[Complex, Complex, Complex, Array, float]:
    """Eigenvalues, left and right vectors in columns with l.r = 1, condition numbers, and the norm."""
    balanced, scale = balance(matrix)
    values, left, right = scipy.linalg.eig(balanced, left=True)
    left = left.conj()
    overlap = np.einsum("ij,ij->j", left, right)
    overlap = np.where(np.abs(overlap) < 1e-150, 1e-150, overlap)
    norm = float(np.linalg.norm(balanced, 1))
    return values, left / overlap / scale[:, None], right * scale[:, None], 1 / np.abs(overlap), norm


class Spectrum:
    """All the eigenvalues of A, conjugates included. `dt` is given for a discrete model.

    Each strongly connected block is solved alone, which makes the roots of a delay outside every loop exact.
    """

    def __init__(self, matrix: Array, states: list[str], dt: float | None) -> None:
        self.matrix, self.states, self.dt = matrix, states, dt
        self.values = np.diag(matrix).astype(complex)
        self.repeated = np.zeros(len(states), bool)
        #: Of each level (row) in each eigenvalue (column); each column sums to 1.
        self.participation = np.eye(len(states), dtype=complex)
        self._whole: tuple[Complex, Complex] | None = None
        labels = strong_components(matrix)
        for label in np.flatnonzero(np.bincount(labels) > 1):
            self._solve(np.flatnonzero(labels == label))
        size = np.abs(self.values)
        self.repeated |= (np.abs(self.values[:, None] - self.values) <= _SAME_ROOT * size).sum(axis=1) > 1
        upper = [i for i in range(len(states)) if self.values[i].imag >= 0]
        #: The eigenvalue behind each mode.
        self.order = sorted(upper, key=lambda i: (-self.rate(i).real, -self.rate(i).imag))

    def _solve(self, block: NDArray[np.intp]) -> None:
        values, left, right, condition, norm = _eigen(self.matrix[np.ix_(block, block)])
        participation = left * right
        # Rounding splits a defective root into a ring, whose mean is accurate.
        reach = np.minimum(
            _ROUNDING * norm * condition, 0.1 * np.abs(values) + (1e-6 if self.dt is None else 0.1) * norm
        )
        rings = strong_components(np.abs(values[:, None] - values) <= np.minimum(reach[:, None], reach))
        for label in np.flatnonzero(np.bincount(rings) > 1):
            ring = rings == label
            values[ring], self.repeated[block[ring]] = values[ring].mean(), True
            participation[:, ring] = 1 / len(block)
        error = _ROUNDING * norm * np.where(self.repeated[block], 1, np.minimum(condition, 1e3))
        values.imag[np.abs(values.imag) <= error] = 0
        if self.dt is None:
            values.real[np.abs(values.real) <= error] = 0
        for exact in () if self.dt is None else (0, 1):
            values[np.abs(values - exact) <= error] = exact
        self.values[block], self.participation[np.ix_(block, block)] = values, participation
        if len(block) == len(self.states):
            self._whole = left, right

    @cached_property
    def vectors(self) -> tuple[Complex, Complex]:
        """Left and right eigenvectors in columns, with l.r = 1. Those of a repeated root mean nothing."""
        if self._whole or not self.states:
            return self._whole or (self.participation, self.participation)
        values, left, right, _, _ = _eigen(self.matrix)
        nearest = np.abs(self.values[:, None] - values).argmin(axis=1)
        return left[:, nearest], right[:, nearest]

    def rate(self, i: int) -> complex:
        value = complex(self.values[i].real, self.values[i].imag + 0.0)
        if self.dt is None:
            return value
        s = cmath.log(value) / self.dt if value else complex(-math.inf, 0)
        return complex(0, s.imag) if abs(abs(value) - 1) < _ROUNDING else s

    def mode(self, i: int, number: int) -> Mode:
        s, shares = self.rate(i), np.abs(self.participation[:, i])
        ranked = np.argsort(-np.round(shares / shares.max(), 9), kind="stable")[:_MOST_CARRIERS]
        finite = cmath.isfinite(s)
        return Mode(
            number,
            float(self.values[i].real) + 0.0,
            float(self.values[i].imag) + 0.0,
            math.tau / s.imag if s.imag else None,
            0.0 - s.real / abs(s) if finite and s else None,
            1 / abs(s.real) if finite and s.real else None,
            tuple(self.states[j] for j in ranked if shares[j] >= _CARRIES * shares.max()),
            s,
            bool(self.repeated[i]),
        )

    @cached_property
    def modes(self) -> list[Mode]:
        """Numbered from 1, the fastest to grow or slowest to decay first."""
        return [self.mode(i, number) for number, i in enumerate(self.order, 1)]

    @property
    def undamped(self) -> int:
        """How many eigenvalues do not decay."""
        return sum(self.rate(i).real >= 0 for i in range(len(self.states)))
