"""Equations as a network of links with gains, along which derivatives are chained."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dynamo.engine.instructions import Code
from dynamo.engine.interpreter import interpret
from dynamo.ir.expressions import Expr
from dynamo.ir.types import Array
from dynamo.linear.derivatives import partials

Vectors = dict[str, NDArray[Any]]


class Link(NamedTuple):
    source: str
    target: str


class Network:
    """The equations must each come after those that they read. All symbolic work is done here, once."""

    def __init__(self, equations: Mapping[str, Expr], probes: Mapping[str, Expr] | None = None) -> None:
        """`probes` are expressions to evaluate too, but not to differentiate."""
        self.equations = equations
        self.gains: dict[Link, Expr] = {
            Link(source, target): gain
            for target, equation in equations.items()
            for source, gain in partials(equation).items()
        }
        self.links = list(self.gains)
        code = Code(strict=False, noise=False)
        for name, equation in {**equations, **(probes or {})}.items():
            code.define(name, equation)
        self._gain_slots = [code.value(gain, link.target) for link, gain in self.gains.items()]
        self._named, self._listing = code.named, code.listing()

    def evaluate(self, inputs: Mapping[str, float]) -> tuple[dict[str, float], Array]:
        """The value of every name, and the gain of every link."""
        slots = interpret(self._listing, inputs)
        values = {**inputs, **{name: float(slots[slot]) for name, slot in self._named.items()}}
        return values, np.array([slots[slot] for slot in self._gain_slots], float)

    def forward(self, gains: Array, seeds: Vectors) -> Vectors:
        """How each name responds when each seeded name is moved by its vector. Names that do not are absent."""
        responses = dict(seeds)
        for (source, target), gain in zip(self.links, gains.tolist()):
            _add(responses, source, gain, target)
        return responses

    def backward(self, gains: Array, seeds: Vectors) -> Vectors:
        """How a sum of the seeded names, weighted by their vectors, responds to each name."""
        weights = dict(seeds)
        for (source, target), gain in zip(reversed(self.links), reversed(gains.tolist())):
            _add(weights, target, gain, source)
        return weights


def _add(vectors: Vectors, source: str, gain: float, target: str) -> None:
    # An infinite gain matters only to what passes through it, and nothing passes a gain of 0.
    if gain and source in vectors:
        vector = vectors[source]
        with np.errstate(all="ignore"):
            passed = gain * vector if gain - gain == 0 else np.where(vector == 0, 0, gain * vector)
            vectors[target] = vectors[target] + passed if target in vectors else passed


def stack(vectors: Vectors, names: list[str], width: int) -> NDArray[Any]:
    """One row for each name."""
    nothing = np.zeros(width)
    return np.array([vectors.get(name, nothing) for name in names]).reshape(len(names), width)
