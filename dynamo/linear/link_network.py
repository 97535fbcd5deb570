"""Equations as a network of links with gains, along which derivatives are chained."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dynamo.engine.instructions import Code
from dynamo.engine.interpreter import interpret
from dynamo.ir.expressions import Expr
from dynamo.ir.types import Array
from dynamo.linear.derivatives import partials

#: A vector for some of the nodes. That of any other is 0.
Vectors = dict[str, NDArray[Any]]


class Link(NamedTuple):
    source: str
    target: str


class Evaluation(NamedTuple):
    #: By node.
    values: dict[str, float]
    #: In the order of the links.
    gains: Array


class LinkNetwork:
    """The equations must each come after those that they read. All symbolic work is done here, once."""

    def __init__(self, equations: Mapping[str, Expr], probes: Mapping[str, Expr] | None = None) -> None:
        """`probes` are expressions to evaluate too, but not to differentiate."""
        #: The partial derivative of each link's target by its source.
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
        self._named, self._listing = code.named, code.tape()

    def evaluate(self, inputs: Mapping[str, float]) -> Evaluation:
        slots = interpret(self._listing, inputs)
        values = {**inputs, **{name: float(slots[slot]) for name, slot in self._named.items()}}
        return Evaluation(values, np.array([slots[slot] for slot in self._gain_slots], float))

    def forward(self, gains: Array, seeds: Vectors) -> Vectors:
        """How each node responds when each seeded node is moved by its vector."""
        responses = dict(seeds)
        for (source, target), gain in zip(self.links, gains.tolist()):
            _add(responses, source, gain, target)
        return responses

    def backward(self, gains: Array, seeds: Vectors) -> Vectors:
        """How a sum of the seeded nodes, weighted by their vectors, responds to each node."""
        weights = dict(seeds)
        for (source, target), gain in zip(reversed(self.links), reversed(gains.tolist())):
            _add(weights, target, gain, source)
        return weights


def _add(vectors: Vectors, source: str, gain: float, target: str) -> None:
    """Pass the source's vector on to the target."""
    # An infinite gain matters only to what passes through it, and nothing passes a gain of 0.
    if gain and source in vectors:
        vector = vectors[source]
        with np.errstate(all="ignore"):
            passed = gain * vector if math.isfinite(gain) else np.where(vector == 0, 0, gain * vector)
            vectors[target] = vectors[target] + passed if target in vectors else passed


def stack(vectors: Vectors, names: list[str], width: int) -> NDArray[Any]:
    """One row for each name."""
    nothing = np.zeros(width)
    return np.array([vectors.get(name, nothing) for name in names]).reshape(len(names), width)
