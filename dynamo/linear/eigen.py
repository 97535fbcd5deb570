"""The eigenvalues and eigenvectors of one strongly connected block, and their spread to the other blocks."""

from typing import NamedTuple

import numpy as np
import scipy.linalg
from numpy.typing import NDArray

from dynamo.ir.diagnostics import DynamoError
from dynamo.ir.types import Array
from dynamo.linear.block_triangular import Indices, balancing, rescaled, strong_components

Complex = NDArray[np.complex128]
Mask = NDArray[np.bool_]

# Generous for the backward error of LAPACK, as a share of the matrix's norm.
ROUNDING = 100 * np.finfo(float).eps
# Left and right vectors that overlap by less than this are too near to those of a defective root to be used.
_DEFECTIVE = 1e-6
# The six digits that a table shows.
_SHOWN = 1e-6


class Roots(NamedTuple):
    values: Complex
    #: In columns, with l.r = 1.
    left: Complex
    right: Complex
    #: Of each state (row) in each root (column).
    participation: Complex
    repeated: Mask
    #: Whether rounding error reaches the digits that are shown.
    uncertain: Mask


@np.errstate(all="ignore")
def roots(block: Array, *, discrete: bool) -> Roots:
    """Roots within rounding error of each other are made one, and those as near to 0 or the axes exact."""
    scale = balancing(block)
    balanced = rescaled(block, scale)
    # A power of 2 brings the entries near to 1, so that nothing overflows on the way.
    power = int(np.frexp(np.abs(balanced).max())[1])
    matrix = np.ldexp(balanced, -power)
    values, left, right = scipy.linalg.eig(matrix, left=True)
    left, right = left.conj().astype(complex), right.astype(complex)
    overlap = np.einsum("ij,ij->j", left, right)
    condition, norm = 1 / np.abs(overlap), np.linalg.norm(matrix, 1)
    # Entry by entry, the bound is far lower than by the norm for the slow roots of a stiff model.
    missed = np.einsum("ij,ij->j", left, matrix @ right - right * values)
    gross = np.einsum("ij,ij->j", np.abs(left), np.abs(matrix) @ np.abs(right))
    backward = np.minimum(ROUNDING * norm, ROUNDING * gross + 10 * np.abs(missed))
    worth_correcting = (np.abs(missed) > ROUNDING * gross) & (condition < 1 / _DEFECTIVE)
    values = np.where(worth_correcting, values + missed / overlap, values)
    participation, repeated = left * right / overlap, np.zeros(len(block), bool)
    # Rounding splits a defective root into a ring, whose mean is accurate.
    widest = 0.1 * np.abs(values) + (0.1 if discrete else _DEFECTIVE) * norm
    reach = np.fmin(np.where(condition < 1 / _DEFECTIVE, backward, ROUNDING * norm) * condition, widest)
    rings = strong_components(np.abs(values[:, None] - values) <= np.minimum(reach[:, None], reach))
    for label in np.flatnonzero(np.bincount(rings) > 1):
        ring = rings == label
        participation[:, ring] = _shared_participation(matrix, values, ring, left, right)[:, None]
        values[ring], repeated[ring] = values[ring].mean(), True
    error = np.where(repeated, ROUNDING * norm, backward * np.minimum(condition, 1e3))
    likely = np.where(repeated, 0, np.finfo(float).eps * gross * condition)
    values = np.ldexp(values.real, power) + 1j * np.ldexp(values.imag, power)
    if not np.isfinite(values).all():
        raise DynamoError("a mode is faster than 1.8E308 per unit of TIME; measure TIME in shorter units")
    _make_exact(values, np.ldexp(error, power), discrete=discrete)
    distance = np.abs(values - 1 if discrete else values)
    return Roots(
        values=values,
        left=left / overlap / scale[:, None],
        right=right * scale[:, None],
        participation=np.where(np.isfinite(participation).all(axis=0), participation, 1 / len(block)),
        repeated=repeated,
        uncertain=(np.ldexp(likely, power) > _SHOWN * distance) & (distance > 0) & (values != 0),
    )


def _make_exact(values: Complex, error: Array, *, discrete: bool) -> None:
    values.imag[np.abs(values.imag) <= error] = 0
    if discrete:
        for exact in (0, 1):
            values[np.abs(values - exact) <= error] = exact
        # A cycle that neither grows nor decays lies on the unit circle.
        steady: Mask = (np.abs(np.abs(values) - 1) <= error) & (values != 0)
        values[steady] /= np.abs(values[steady])
    else:
        values.real[np.abs(values.real) <= error] = 0


def _shared_participation(
    matrix: Array, values: Complex, ring: Mask, left: Complex, right: Complex
) -> Complex:
    """The diagonal of the projector on a repeated root's invariant subspace, scaled to sum to 1.

    The root's single eigenvectors are arbitrary, or too few, but that subspace is not.
    """
    if ring.all():
        return np.full(len(ring), 1 / len(ring), complex)
    overlaps = left[:, ring].T @ right[:, ring]
    if np.linalg.svd(overlaps, compute_uv=False).min() > _DEFECTIVE:
        columns, rows = right[:, ring], np.linalg.solve(overlaps, left[:, ring].T)
    else:
        form, basis, k = scipy.linalg.schur(
            matrix, output="complex", sort=lambda value: ring[np.abs(values - value).argmin()]
        )
        coupling = scipy.linalg.solve_sylvester(form[:k, :k], -form[k:, k:], form[:k, k:])
        columns, rows = basis[:, :k], np.hstack([np.eye(k), coupling]) @ basis.conj().T
    return np.asarray(np.einsum("ij,ji->i", columns, rows) / len(rows))


@np.errstate(all="ignore")
def spread(matrix: Array, parts: list[Indices], values: Complex, vectors: Complex) -> Complex:
    """Right vectors that are known within their own blocks, carried on to the blocks that those act on."""
    whole = vectors.copy()
    for part in parts:
        acting = np.asarray(matrix[part].any(axis=0))
        acting[part] = False
        push = matrix[np.ix_(part, acting)] @ whole[acting]
        reached = push.any(axis=0)
        if not reached.any():
            continue
        block = matrix[np.ix_(part, part)]
        scale = balancing(block)
        balanced = rescaled(block, scale)
        unit = np.ldexp(0.5, np.frexp(np.abs(balanced).max())[1])  # LAPACK fails near the largest double
        try:
            form, basis = scipy.linalg.schur(balanced / unit, output="complex")
        except np.linalg.LinAlgError:
            raise DynamoError(
                "the slopes differ too much in size to trace a mode through the model; choose other units"
            ) from None
        form *= unit
        solved = basis.conj().T @ (push[:, reached] / scale[:, None])
        for i in reversed(range(len(part))):
            solved[i] = (solved[i] + form[i, i + 1 :] @ solved[i + 1 :]) / (values[reached] - form[i, i])
        whole[np.ix_(part, reached)] = basis @ solved * scale[:, None]
    return whole
