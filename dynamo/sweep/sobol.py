"""Sobol's indices of sensitivity, and how sure they are."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from dynamo.ir.types import Array
from dynamo.sweep.sampling import sample

# Each stretch of a Sobol sequence is evenly spread by itself, so its error is judged from whole stretches.
# Drawing single samples again, as a bootstrap does, would overstate it many times.
_STRETCHES = 16
# A variance that rests on fewer samples than this has a tail that was not seen, which no interval allows for.
_FEWEST_TO_JUDGE = 20


class SobolIndices(NamedTuple):
    """Each has two rows, the first-order and the total indices, with a column for each constant."""

    estimates: Array
    #: The 95 % limits.
    low: Array
    high: Array


def sobol_design(distributions: Sequence[Any], count: int, sampler: str, seed: int) -> Array:
    """Saltelli's scheme: for each sample the points A and B, and then A with each constant from B in turn."""
    first, second = np.split(sample([*distributions, *distributions], count, sampler, seed), 2)
    from_second = np.column_stack([np.zeros(len(first)), np.ones(len(first)), np.eye(len(first))]) > 0
    return np.where(from_second[:, None, :], second[:, :, None], first[:, :, None]).reshape(len(first), -1)


@np.errstate(all="ignore")
def sobol_indices(values: Array, constants: int) -> SobolIndices:
    """From the runs of `sobol_design`. A sample with a failed run is left out. Where nothing varies, all is NaN."""
    from scipy.special import stdtrit

    samples = values.reshape(-1, constants + 2)
    samples = samples[np.isfinite(samples).all(axis=1)]
    if len(samples) < 2 or np.ptp(samples[:, :2]) <= 1e-13 * np.abs(samples[:, :2]).max():
        unknown = np.full((2, constants), np.nan)
        return SobolIndices(unknown, unknown, unknown)
    samples = samples / np.abs(samples).max()
    estimates = _estimates(samples)
    # The jackknife, with a stretch left out at a time.
    stretches = np.array_split(np.arange(len(samples)), min(_STRETCHES, len(samples)))
    without = np.array([_estimates(np.delete(samples, stretch, axis=0)) for stretch in stretches])
    margin = stdtrit(len(stretches) - 1, 0.975) * np.sqrt((len(stretches) - 1) * without.var(axis=0))
    low, high = estimates - margin, estimates + margin
    squares = (samples[:, :2] - samples[:, :2].mean()) ** 2
    if not squares.sum() ** 2 / (squares**2).sum() >= _FEWEST_TO_JUDGE:
        has_effect = estimates[1] > 0
        low, high = np.where(has_effect, np.fmin(low, 0), low), np.where(has_effect, np.fmax(high, 1), high)
    return SobolIndices(estimates, low, high)


def _estimates(samples: Array) -> Array:
    """First-order (Saltelli, 2010) and total (Jansen, 1999) indices."""
    samples = (samples - samples[:, :2].mean()) / samples[:, :2].std()
    change = samples[:, 2:] - samples[:, :1]
    return np.array([(samples[:, 1:2] * change).mean(axis=0), (change**2).mean(axis=0) / 2])
