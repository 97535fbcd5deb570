"""Checks of the plain arguments that a call from Python may get wrong."""

import math
import operator
from typing import Any

from dynamo.ir.diagnostics import RequestError
from dynamo.ir.scenario import SEED_LIMIT


def whole_number(value: Any) -> int | None:
    """1e3 is one, though Python makes it a float."""
    if isinstance(value, float):
        return int(value) if value.is_integer() else None
    try:
        return operator.index(value)
    except TypeError:
        return None


def checked_count(value: Any, what: str, least: int = 1) -> int:
    count = whole_number(value)
    if count is None or count < least:
        raise RequestError(f"the number of {what} must be a whole number from {least} up, not {value!r}")
    return count


def checked_seed(seed: Any) -> int:
    whole = whole_number(seed)
    if whole is None or not 0 <= whole < SEED_LIMIT:
        raise RequestError(f"a seed is a whole number from 0 to 2**53 - 1, not {seed!r}")
    return whole


def periods_of(every: float | None) -> list[float] | None:
    if every is None:
        return None
    if isinstance(every, str) or not 0 < every < math.inf:
        raise RequestError(f"the output period must be a positive number, not {every!r}")
    return [float(every)]
