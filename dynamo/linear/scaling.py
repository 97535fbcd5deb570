"""Scales for the states of a matrix, so that no result depends on the units of the levels."""

import numpy as np
import scipy.linalg
from scipy.sparse import coo_array

from dynamo.ir.types import Array

# LAPACK balances neighbours to within a factor of 2, which round a longer loop than this can add up.
_LONG_LOOP = 8
# Scales stay within this power of 2, so that their ratios do not overflow.
_WIDEST = 500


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
        even = rescaled(links, start)
        if np.isfinite(even).all():
            _, (further, _) = scipy.linalg.matrix_balance(even, permute=False, separate=True)
            scales.append(start * further)
    best: Array = min(scales, key=lambda scale: np.abs(rescaled(links, scale)).sum())
    return best


def _even_scales(links: Array) -> Array:
    """The scales that make the links as equal as they can be, by least squares on their logarithms."""
    targets, sources = np.nonzero(links)
    count, n = len(targets), len(links)
    # The unknowns are the states' scales, and then the size that the links have in common.
    places = np.tile(np.arange(count), 3), np.concatenate([targets, sources, np.full(count, n)])
    effects = coo_array((np.repeat([1.0, -1.0, 1.0], count), places), shape=(count, n + 1)).tocsr()
    normal = (effects.T @ effects).toarray()
    normal[:n, :n] += 1  # or all the scales could grow together
    powers = np.linalg.solve(normal, effects.T @ np.log2(np.abs(links[targets, sources])))[:n]
    return np.asarray(2.0 ** np.clip(np.rint(powers), -_WIDEST, _WIDEST))
