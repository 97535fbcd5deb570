"""Random samples of constants."""

import math
import re
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from dynamo.ir.diagnostics import RequestError
from dynamo.ir.types import Array

METHODS = ("sobol", "lhs")
_FORMS = "uniform(LO,HI), normal(MEAN,SD), triangular(LO,MODE,HI) or loguniform(LO,HI)"


def distribution(text: str) -> Any:
    """A frozen distribution of SciPy's, from words such as `uniform(.2,.8)`."""
    from scipy import stats

    found = re.fullmatch(r"([a-z]+)\((.*)\)", re.sub(r"(?<=log)[-_]|\s", "", text.lower()))
    try:
        numbers = [float(part) for part in found[2].split(",")] if found else []
    except ValueError:
        numbers = []
    match found and all(map(math.isfinite, numbers)) and found[1], numbers:
        case "uniform", [low, high] if low < high:
            return stats.uniform(low, high - low)
        case "normal", [mean, deviation] if deviation > 0:
            return stats.norm(mean, deviation)
        case "triangular", [low, mode, high] if low <= mode <= high and low < high:
            return stats.triang((mode - low) / (high - low), low, high - low)
        case "loguniform", [low, high] if 0 < low < high:
            return stats.loguniform(low, high)
    raise RequestError(
        f"{text!r} is no distribution; write {_FORMS}, with LO below HI, and SD and a logarithm's LO above 0"
    )


def sample(distributions: Sequence[Any], count: int, method: str, seed: int) -> Array:
    """(distributions, count), spread evenly by a scrambled Sobol sequence or a Latin hypercube."""
    from scipy.stats import qmc

    generator = (qmc.Sobol if method == "sobol" else qmc.LatinHypercube)(len(distributions), rng=seed)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The balance properties")  # any count is good; powers of 2 are best
        shares = generator.random(count).T.clip(2.0**-40, 1 - 2.0**-40)
    with np.errstate(all="ignore"):  # a value that overflows is refused later
        return np.array([each.ppf(share) for each, share in zip(distributions, shares)])
