"""Random samples of constants."""

import math
import re
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from dynamo.ir.diagnostics import RequestError
from dynamo.ir.types import Array

SAMPLERS = ("sobol", "lhs")
# At a share of exactly 0 or 1, a normal distribution would give infinity.
_EDGE = 2.0**-40
_FORMS = "uniform(LO,HI), normal(MEAN,SD), triangular(LO,MODE,HI) or loguniform(LO,HI)"


def distribution(text: str) -> Any:
    """A frozen distribution of SciPy's, from words such as `uniform(.2,.8)`."""
    from scipy import stats

    found = re.fullmatch(r"([a-z]+)\((.*)\)", re.sub(r"(?<=log)[-_]|\s", "", text.lower()))
    name, numbers = (found[1], _numbers(found[2])) if found else ("", [])
    match name, numbers:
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


def _numbers(text: str) -> list[float]:
    """None at all, unless each is a finite number."""
    try:
        numbers = [float(part) for part in text.split(",")]
    except ValueError:
        return []
    return numbers if all(map(math.isfinite, numbers)) else []


def sample(distributions: Sequence[Any], count: int, sampler: str, seed: int) -> Array:
    """(distributions, count), spread evenly by a scrambled Sobol sequence or a Latin hypercube."""
    from scipy.stats import qmc

    generator = (qmc.Sobol if sampler == "sobol" else qmc.LatinHypercube)(len(distributions), rng=seed)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The balance properties")  # any count is good; powers of 2 are best
        shares = generator.random(count).T.clip(_EDGE, 1 - _EDGE)
    with np.errstate(all="ignore"):  # a value that overflows is refused later
        return np.array([each.ppf(share) for each, share in zip(distributions, shares)])
