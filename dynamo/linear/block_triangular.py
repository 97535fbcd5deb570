"""A matrix as strongly connected blocks, each scaled so that nothing depends on the units of the levels."""

from graphlib import TopologicalSorter
from typing import Any

import numpy as np
import scipy.linalg
from numpy.typing import NDArray
from scipy.sparse import coo_array, csgraph, csr_array

from dynamo.ir.types import Array

Indices = NDArray[np.intp]

# LAPACK balances neighbours to within a factor of 2, which round a longer loop than this can add up.
_LONG_LOOP = 8
# Scales stay within this power of 2, so that their ratios do not overflow.
_WIDEST = 500


def strong_components(matrix: Any) -> Indices:
    """A label for each node, the same for nodes that lie on a loop together."""
    if not matrix.shape[0]:
        return np.zeros(0, np.intp)
    labels: Indices = csgraph.connected_components(csr_array(matrix != 0), connection="strong")[1]
    return labels


def blocks(matrix: Array) -> list[Indices]:
    """The states of each block. A block comes after all those that act on it."""
    labels = strong_components(matrix)
    members: dict[int, list[int]] = {}
    for state, label in enumerate(labels.tolist()):
        members.setdefault(label, []).append(state)
    order: TopologicalSorter[int] = TopologicalSorter(dict.fromkeys(members, ()))
    for target, source in np.unique(labels[np.argwhere(matrix)], axis=0).tolist():
        if target != source:
            order.add(target, source)
    return [np.array(members[label]) for label in order.static_order()]


def arranged(matrix: Array) -> tuple[Array, Indices, Array]:
    """The matrix in block upper triangular form with each block balanced, its states' order, and their scales.

    Elimination then never pivots from one block into another, so their relative scales do not matter.
    """
    parts = blocks(matrix)[::-1]
    order = np.concatenate([np.zeros(0, np.intp), *parts])
    scale = np.concatenate([np.ones(0), *(balancing(matrix[np.ix_(part, part)]) for part in parts)])
    return rescaled(matrix[np.ix_(order, order)], scale), order, scale


@np.errstate(all="ignore")
def rescaled(matrix: Array, scale: Array) -> Array:
    """The matrix for states that are measured in these units, which are powers of 2."""
    powers = np.frexp(scale)[1]
    return np.asarray(np.ldexp(matrix, powers - powers[:, None]))


@np.errstate(all="ignore")  # SciPy casts the scales to integers for a permutation not asked for
def balancing(block: Array) -> Array:
    """The scales that give the states of one block like sizes."""
    if len(block) == 1:
        return np.ones(1)
    # With the diagonal counted, LAPACK stops early, and World3's roots lose six digits.
    links = block - np.diag(np.diag(block))
    starts = [_even_scales(links)] if len(block) > _LONG_LOOP else []
    scales = []
    for start in [*starts, np.ones(len(block))]:
        if np.isfinite(even := rescaled(links, start)).all():
            scales.append(start * scipy.linalg.matrix_balance(even, permute=False, separate=True)[1][0])
    best: Array = min(scales, key=lambda scale: np.abs(rescaled(links, scale)).sum())
    return best


def _even_scales(links: Array) -> Array:
    """Least squares on the logarithms, which makes the links as equal as they can be."""
    targets, sources = np.nonzero(links)
    count, n = len(targets), len(links)
    # The unknowns are the states' scales, and then the size that the links have in common.
    places = np.tile(np.arange(count), 3), np.concatenate([targets, sources, np.full(count, n)])
    effects = coo_array((np.repeat([1.0, -1.0, 1.0], count), places), shape=(count, n + 1)).tocsr()
    normal = (effects.T @ effects).toarray()
    normal[:n, :n] += 1  # or all the scales could grow together
    powers = np.linalg.solve(normal, effects.T @ np.log2(np.abs(links[targets, sources])))[:n]
    return np.asarray(2.0 ** np.clip(np.rint(powers), -_WIDEST, _WIDEST))
