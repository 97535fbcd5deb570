"""Random numbers as a function of a key and a counter, so that no back end needs a stream.

The generator is SplitMix64 (Steele, Lea and Flood, 2014), whose n-th output can be computed alone.
"""

import math
from typing import TYPE_CHECKING

import numpy as np

from dynamo.ir.expressions import NORMAL_LIMIT, Noise
from dynamo.ir.types import Value

if TYPE_CHECKING:
    from dynamo.engine.instructions import Code

INCREMENT = 0x9E3779B97F4A7C15
#: Each round shifts, takes the exclusive or, and multiplies.
ROUNDS = ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1))
#: The bits kept. With half a unit added, the result is exact and never 0 or 1.
BITS = 52
_MASK = 2**64 - 1


def random(key: float, counter: float) -> float:
    z = (int(key) + int(counter + 1) * INCREMENT) & _MASK
    for shift, factor in ROUNDS:
        z = ((z ^ (z >> shift)) * factor) & _MASK
    return ((z >> (64 - BITS)) + 0.5) * 2.0**-BITS


def randoms(key: Value, counter: Value) -> Value:
    """The same for arrays, whose integers wrap round by themselves."""
    z = np.asarray(key).astype(np.uint64) + np.asarray(counter + 1).astype(np.uint64) * np.uint64(INCREMENT)
    for shift, factor in ROUNDS:
        z = (z ^ (z >> np.uint64(shift))) * np.uint64(factor)
    return ((z >> np.uint64(64 - BITS)) + 0.5) * 2.0**-BITS


def draw(code: "Code", noise: Noise, seed: int, step: int) -> int:
    """Emit the instructions of a random number. `seed`, `step` and the result are slots."""

    def uniform(stream: int) -> int:
        drawn = code.emit("random", seed, code.number(2 * noise.site + stream))
        key = code.emit("mul", drawn, code.number(2.0 ** (BITS + 1)))
        return code.emit("random", key, step)

    if noise.distribution == "uniform":
        return code.emit("sub", uniform(0), code.number(0.5))
    # Box and Muller's transform.
    radius = code.emit("sqrt", code.emit("mul", code.number(-2), code.emit("log", uniform(0))))
    angle = code.emit("mul", code.number(math.tau), uniform(1))
    normal = code.emit("mul", radius, code.emit("cos", angle))
    return code.emit("min", code.emit("max", normal, code.number(-NORMAL_LIMIT)), code.number(NORMAL_LIMIT))
