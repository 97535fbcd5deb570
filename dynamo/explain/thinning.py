"""Choosing a few of many rows."""

import numpy as np


def evenly_spread(count: int, most: int) -> list[int]:
    """At most so many of `count` places, in order, with the first and the last."""
    return sorted({round(place) for place in np.linspace(0, count - 1, min(count, most)).tolist()})
