"""The way from one input to one output: T = C (z I - A)^-1 B + D, where z is 2 pi f j, or exp(2 pi f j DT)."""

import math
from contextlib import suppress
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array, csgraph, csr_array, eye_array
from scipy.sparse.linalg import splu

from dynamo.ir.types import Array
from dynamo.linear.block_triangular import arranged
from dynamo.linear.eigen import Complex, Mask
from dynamo.linear.modes import Spectrum

#: Frequencies stay this far from overflow, so that there is room to compute with them.
HIGHEST_FREQUENCY = 1e300
_DENSE, _ENTRIES_AT_ONCE = 100, 1_000_000
_EPSILON = float(np.finfo(float).eps)
# What is left when terms cancel to within this share of their sizes is rounding error: in one sum, and in
# all the arithmetic that has gone into a response.
_CANCELLED, _UNSEEN = 4 * _EPSILON, 1e-13
# Poles that agree to this share are one, of a higher order.
_SAME_POLE = 1e-9
# Phase is followed from this far below the slowest pole, in steps that turn it by less than this.
_BELOW_SLOWEST, _PER_DECADE, _TURN, _REFINEMENTS = 1e-4, 24, math.pi / 4, 30


@np.errstate(all="ignore")
def resolvent(matrix: Array, points: Complex, columns: NDArray[Any]) -> Complex:
    """(point I - matrix)^-1 columns, at each point; NaN at a pole. The matrix must have been `arranged`.

    Elimination keeps the zeros of the matrix, so even a gain of 1e-30 is right to many digits.
    """
    solved = np.full((len(points), *columns.shape), np.nan, complex)
    if not solved.size:
        return solved
    if len(matrix) > _DENSE:
        sparse, identity = csc_array(matrix), eye_array(len(matrix))
        for k, point in enumerate(points):
            with suppress(RuntimeError):
                shifted = csc_array(point * identity - sparse)
                factors = splu(shifted)
                first = factors.solve(columns.astype(complex))
                # The sparse solver pivots across blocks, and one correction makes up for that (Skeel 1980).
                solved[k] = first + factors.solve(columns - shifted @ first)
        return solved
    count = _ENTRIES_AT_ONCE // matrix.size
    for start in range(0, len(points), count):
        stacked = points[start : start + count, None, None] * np.eye(len(matrix)) - matrix
        try:
            solved[start : start + count] = np.linalg.solve(stacked, columns[None])
        except np.linalg.LinAlgError:
            regular = np.flatnonzero(np.linalg.slogdet(stacked)[0])
            solved[start + regular] = np.linalg.solve(stacked[regular], columns[None])
    return solved


def left_resolvent(matrix: Array, points: Complex, columns: NDArray[Any]) -> Complex:
    """The same for the transposed matrix, which is upper triangular again in the reverse order."""
    return resolvent(matrix.T[::-1, ::-1], points, columns[::-1])[:, ::-1]


@np.errstate(all="ignore")
def unit_points(frequencies: Array, dt: float | None) -> Complex:
    points = (1j * math.tau * frequencies).astype(np.complex128)
    return points if dt is None else np.exp(points * dt)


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
        count = 64 + 2 * self.order
        return np.asarray(self.value + self.radius * np.exp(1j * math.tau * np.arange(count) / count))

    def near(self, points: Complex) -> Mask:
        return np.abs(points - self.value) <= self.radius / 16

    @np.errstate(all="ignore")
    def series(self, on_circle: Complex, gross: Array) -> Complex:
        """The coefficients from the power -order up, by rows. `gross` is the size of the terms in the response."""
        terms = np.roll(np.fft.fft(on_circle, axis=0), self.order, axis=0) / len(on_circle)
        return np.where(np.abs(terms) <= _UNSEEN * gross, 0, terms)

    @np.errstate(all="ignore")
    def summed(self, series: Complex, points: Complex) -> Complex:
        """A series at points that are near; NaN on a pole that it has."""
        offsets = (points - self.value) / self.radius
        offsets[np.abs(points - self.value) <= _CANCELLED * abs(self.value)] = 0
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
        room = 1 / (1 / others).sum() if len(others) else abs(value) or 1.0
        poles.append(Pole(value, len(distances) - len(others), float(room) / 4, grows=growth > 0))
    return poles


class Part:
    """Some of the states, arranged for solving. The channels that pass through just these share the work."""

    def __init__(self, matrix: Array, kept: Mask, dt: float | None) -> None:
        self.matrix, order, self.scale = arranged(matrix[np.ix_(kept, kept)])
        self.states, self.dt = np.flatnonzero(kept)[order], dt

    @cached_property
    def spectrum(self) -> Spectrum:
        return Spectrum(self.matrix, [""] * len(self.matrix), self.dt)

    @cached_property
    def lasting(self) -> list[Pole]:
        return lasting_poles(self.spectrum)


def reached(matrix: Array, sources: Array) -> Mask:
    """The states to which links lead from those that are not 0 in `sources`; a link is from row to column."""
    if not sources.any():
        return np.zeros(len(sources), bool)
    steps = csgraph.dijkstra(csr_array(matrix != 0), indices=np.flatnonzero(sources), min_only=True)
    return np.asarray(np.isfinite(steps))


class Channel:
    """`part` has the states that lie on some path from the input to the output."""

    @np.errstate(all="ignore")
    def __init__(self, part: Part, column: Array, row: Array, direct: float) -> None:
        self.part, self.matrix, self.dt = part, part.matrix, part.dt
        self.column, self.row = column[part.states] / part.scale, row[part.states] * part.scale
        self.direct = direct
        self._series: dict[Pole, Complex] = {}

    @property
    def spectrum(self) -> Spectrum:
        return self.part.spectrum

    @np.errstate(all="ignore")
    def at(self, frequencies: Array) -> Complex:
        """NaN on a pole that input and output see."""
        points = unit_points(frequencies, self.dt)
        transfer = np.empty(len(points), complex)
        count = _ENTRIES_AT_ONCE // (1 + len(self.matrix))
        for start in range(0, len(points), count):
            states = resolvent(self.matrix, points[start : start + count], self.column[:, None])[:, :, 0]
            net, gross = states @ self.row + self.direct, np.abs(states) @ np.abs(self.row)
            transfer[start : start + count] = np.where(np.abs(net) < _CANCELLED * gross, 0, net)
        for pole in self.part.lasting:
            if (near := pole.near(points)).any():
                transfer[near] = pole.summed(self._about(pole), points[near])
        return transfer

    @np.errstate(all="ignore")
    def gain(self, frequencies: Array) -> Array:
        return np.nan_to_num(np.abs(self.at(frequencies)), nan=math.inf, posinf=math.inf)

    @np.errstate(all="ignore")
    def _about(self, pole: Pole) -> Complex:
        if pole not in self._series:
            points = pole.circle
            states = resolvent(self.matrix, points, self.column[:, None])[:, :, 0]
            worth = np.abs(left_resolvent(self.matrix, points, self.row[:, None])[:, :, 0])
            # What the response would change by if every entry were off by all of itself, whatever the units.
            flows = np.abs(states) @ np.abs(self.matrix).T + np.abs(points[:, None] * states)
            gross = (worth * flows).sum(axis=1).max() + abs(self.direct)
            self._series[pole] = pole.series(states @ self.row + self.direct, gross)
        return self._series[pole]

    def seen_order(self, pole: Pole) -> int:
        """The order of a pole in the response, which is 0 if the input misses it or the output does not see it."""
        return len(np.trim_zeros(self._about(pole)[: pole.order], "f"))

    @property
    def grows(self) -> bool:
        """Whether the input stirs a growing mode that the output sees."""
        return any(pole.grows and self.seen_order(pole) for pole in self.part.lasting)

    @cached_property
    def poles(self) -> Complex:
        """The eigenvalues, less those on the frequency axis that the response does not have."""
        values = self.spectrum.values
        kept = np.ones(len(values), bool)
        for pole in self.part.lasting:
            if not pole.grows:
                kept[np.argsort(np.abs(values - pole.value))[self.seen_order(pole) : pole.order]] = False
        return values[kept]

    def _pole_phase(self, frequencies: Array) -> Array:
        """The phase of the denominator, which is known without jumps."""
        points, phase = unit_points(frequencies, self.dt), np.zeros(len(frequencies))
        for pole in self.poles:
            if self.dt is None:
                phase += np.arctan2(points.imag - pole.imag, abs(pole.real)) * (-1 if pole.real > 0 else 1)
            elif abs(pole) <= 1 + _CANCELLED:
                phase += math.tau * self.dt * frequencies + np.angle(1 - pole / points)
            else:
                phase += np.angle(1 - points / pole)
        return phase

    def _nearly_steady(self) -> float:
        """A frequency below every pole, and below every zero too if the gain at 0 can tell of one."""
        rates = [abs(mode.s) for mode in self.spectrum.modes if 0 < abs(mode.s) < math.inf]
        slowest = min(rates, default=1 / (self.dt or 1)) / math.tau
        low = np.clip(_BELOW_SLOWEST * slowest, 1 / HIGHEST_FREQUENCY, HIGHEST_FREQUENCY)
        lower = low * _BELOW_SLOWEST ** np.arange(4)
        steady, *others = self.at(np.append(0, lower))
        alike = np.abs(np.array(others) - steady) < 0.1 * abs(steady)
        return float(lower[alike.argmax()])

    @np.errstate(all="ignore")
    def phase(self, frequencies: Array, *, as_lag: bool = False) -> Array:
        """In degrees, continuous from zero frequency, where it lies in [-180, 180). NaN where there is no gain.

        With `as_lag` it starts in [-270, 90), so that a balancing loop through a level lags from the first.
        """
        low = self._nearly_steady()
        asked = np.where(frequencies > 0, frequencies, low)
        top = max(asked.max(initial=0), low)
        grid = np.geomspace(low, top, 2 + int(_PER_DECADE * (math.log10(top) - math.log10(low))))
        if self.dt is not None:
            grid = np.append(grid, np.linspace(low, top, 8 * len(self.matrix)))
        grid = np.unique(np.concatenate([grid, asked]))
        transfer = self.at(grid)
        for refinement in range(_REFINEMENTS + 1):
            sound = np.isfinite(transfer) & (transfer != 0)
            grid, transfer = grid[sound], transfer[sound]
            numerator = np.unwrap(np.angle(transfer) + self._pole_phase(grid))
            jumps = np.flatnonzero(np.abs(np.diff(numerator)) > _TURN)
            # Many jumps mean that the gain has sunk into rounding error, where halving is no use.
            if not 0 < len(jumps) < 20 + 4 * len(self.matrix) or refinement == _REFINEMENTS:
                break
            between = (grid[jumps] + grid[jumps + 1]) / 2
            grid, transfer = (
                np.insert(grid, jumps + 1, between),
                np.insert(transfer, jumps + 1, self.at(between)),
            )
        if not len(grid):
            return np.full(len(frequencies), np.nan)
        phase = np.degrees(numerator - self._pole_phase(grid))
        limit = 90 * np.rint(phase[min(np.searchsorted(grid, low), len(grid) - 1)] / 90)
        turns = 360 * ((limit + (270 if as_lag else 180)) // 360)
        found = np.where(np.isin(asked, grid), np.interp(asked, grid, phase), np.nan)
        return np.asarray(np.where(frequencies > 0, found, limit) - turns + 0.0)
