"""The poles that do not decay, near which a response needs a series in place of elimination."""

import math
from typing import NamedTuple

import numpy as np

from dynamo.ir.types import EPSILON, Array, Complex, Mask
from dynamo.linear.modes import Spectrum

#: What is left when the terms of one sum cancel to within this share of their sizes is rounding error.
CANCELLED = 4 * EPSILON
# The same, for all the arithmetic that has gone into a response.
_UNSEEN = 1e-13
# Poles that agree to this share are one, of a higher order.
_SAME_POLE = 1e-9
# A circle's radius is this share of the room round its pole, and its series serves within this share of the radius.
_RADIUS, _NEAR = 1 / 4, 1 / 16
# The points on a circle, besides two for each order of its pole.
_ON_CIRCLE = 64


class Pole(NamedTuple):
    """An eigenvalue, and a circle round it that keeps well clear of the others.

    A response on that circle gives its Laurent series, by Cauchy's formula. The series shows whether
    input and output see the pole, and gives the response where elimination would divide 0 by 0.
    """

    value: complex
    order: int
    radius: float
    grows: bool

    @property
    def circle(self) -> Complex:
        count = _ON_CIRCLE + 2 * self.order
        return np.asarray(self.value + self.radius * np.exp(1j * math.tau * np.arange(count) / count))

    def near(self, points: Complex) -> Mask:
        return np.abs(points - self.value) <= _NEAR * self.radius

    @np.errstate(all="ignore")
    def series(self, on_circle: Complex, gross: Array) -> Complex:
        """The coefficients from the power -order up, by rows. `gross` is the size of the terms in the response."""
        terms = np.roll(np.fft.fft(on_circle, axis=0), self.order, axis=0) / len(on_circle)
        return np.where(np.abs(terms) <= _UNSEEN * gross, 0, terms)

    @np.errstate(all="ignore")
    def summed(self, series: Complex, points: Complex) -> Complex:
        """A series at points that are near; NaN on a pole that it has."""
        offsets = (points - self.value) / self.radius
        offsets[np.abs(points - self.value) <= CANCELLED * abs(self.value)] = 0
        singular, regular = series[: self.order], series[self.order :]
        total = np.polynomial.polynomial.polyval(offsets, regular).T
        for power, terms in enumerate(singular[::-1], 1):
            total = total + np.where(terms == 0, 0, np.multiply.outer(offsets**-power, terms))
        return np.asarray(total)


@np.errstate(all="ignore")
def lasting_poles(spectrum: Spectrum) -> list[Pole]:
    """The eigenvalues that do not decay, each once."""
    poles: list[Pole] = []
    for i, value in enumerate(spectrum.values.tolist()):
        growth = spectrum.rate(i).real
        if growth < 0 or any(abs(value - pole.value) <= _SAME_POLE * abs(value) for pole in poles):
            continue
        distances = np.abs(spectrum.values - value)
        others = distances[distances > _SAME_POLE * abs(value)]
        room = float(1 / (1 / others).sum()) if len(others) else (abs(value) or 1.0)
        poles.append(Pole(value, order=len(distances) - len(others), radius=_RADIUS * room, grows=growth > 0))
    return poles
