"""The sizes beyond which a linear analysis is refused."""

import reprlib
from collections.abc import Iterable, Sized
from itertools import islice
from typing import Any

import numpy as np

from dynamo.ir.diagnostics import RequestError
from dynamo.ir.types import Array

#: The rows of a response, its elasticities, spectra, or modes that are followed.
ROWS = 10_000_000
#: The operating points through which modes are followed.
POINTS = 100_000


def require_at_most(count: int, limit: int, what: str, remedy: str) -> None:
    if count > limit:
        raise RequestError(f"that makes {count:,} {what}, and the limit is {limit:,}; {remedy}")


def as_numbers(given: Any, limit: int, what: str) -> Array:
    """One number or many. They are counted before they are read, and an endless supply is not read through."""
    if isinstance(given, np.ndarray):
        given = given.flat
    elif isinstance(given, str) or not isinstance(given, Iterable):
        given = [given]
    if not isinstance(given, Sized):
        given = list(islice(given, limit + 1))
        if len(given) > limit:
            raise RequestError(f"there are more {what} than the limit of {limit:,}; ask for fewer")
    require_at_most(len(given), limit, what, "ask for fewer")
    try:
        return np.array(given if isinstance(given, np.flatiter) else list(given), float).ravel()
    except (TypeError, ValueError):
        raise RequestError(f"the {what} must be numbers, not {reprlib.repr(given)}") from None
