"""The way from one input to one output: T = C (z I - A)^-1 B + D, where z is 2 pi f j, or exp(2 pi f j DT)."""

import math
from functools import cached_property

import numpy as np
from scipy.sparse import csgraph, csr_array

from dynamo.ir.types import Array, Complex, Mask
from dynamo.linear.block_triangular import arranged
from dynamo.linear.modes import Spectrum
from dynamo.linear.poles import CANCELLED, Pole, lasting_poles
from dynamo.linear.resolvent import ENTRIES_AT_ONCE, left_resolvent, resolvent, unit_points

#: An input and an output.
Pair = tuple[str, str]


class Subsystem:
    """Some of the states, arranged for solving. The channels that pass through just these share the work."""

    def __init__(self, matrix: Array, kept: Mask, dt: float | None) -> None:
        self.matrix, order, self.scale = arranged(matrix[np.ix_(kept, kept)])
        self.states, self.dt = np.flatnonzero(kept)[order], dt

    @cached_property
    def spectrum(self) -> Spectrum:
        return Spectrum(self.matrix, dt=self.dt)

    @cached_property
    def lasting(self) -> list[Pole]:
        """The poles that do not decay."""
        return lasting_poles(self.spectrum)


def reached(matrix: Array, sources: Array) -> Mask:
    """The states to which links lead from those that are not 0 in `sources`; a link is from row to column."""
    if not sources.any():
        return np.zeros(len(sources), bool)
    steps = csgraph.dijkstra(csr_array(matrix != 0), indices=np.flatnonzero(sources), min_only=True)
    return np.asarray(np.isfinite(steps))


class Channel:
    """The response of one output to one input. `subsystem` has the states that lie on a path between them."""

    @np.errstate(all="ignore")
    def __init__(self, subsystem: Subsystem, *, column: Array, row: Array, direct: float) -> None:
        self.subsystem, self.matrix, self.dt = subsystem, subsystem.matrix, subsystem.dt
        self.column = column[subsystem.states] / subsystem.scale
        self.row = row[subsystem.states] * subsystem.scale
        self.direct = direct
        self._series: dict[Pole, Complex] = {}

    @property
    def spectrum(self) -> Spectrum:
        return self.subsystem.spectrum

    @np.errstate(all="ignore")
    def at(self, frequencies: Array) -> Complex:
        """The complex response; NaN on a pole that input and output see."""
        points = unit_points(frequencies, self.dt)
        transfer = np.empty(len(points), complex)
        count = ENTRIES_AT_ONCE // (1 + len(self.matrix))
        for start in range(0, len(points), count):
            states = resolvent(self.matrix, points[start : start + count], self.column[:, None])[:, :, 0]
            net, gross = states @ self.row + self.direct, np.abs(states) @ np.abs(self.row)
            transfer[start : start + count] = np.where(np.abs(net) < CANCELLED * gross, 0, net)
        for pole in self.subsystem.lasting:
            if (near := pole.near(points)).any():
                transfer[near] = pole.summed(self._about(pole), points[near])
        return transfer

    @np.errstate(all="ignore")
    def gain(self, frequencies: Array) -> Array:
        return np.nan_to_num(np.abs(self.at(frequencies)), nan=math.inf, posinf=math.inf)

    @np.errstate(all="ignore")
    def _about(self, pole: Pole) -> Complex:
        """The Laurent series of the response."""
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
        return any(pole.grows and self.seen_order(pole) for pole in self.subsystem.lasting)

    @cached_property
    def poles(self) -> Complex:
        """The eigenvalues, less those on the frequency axis that the response does not have."""
        values = self.spectrum.values
        kept = np.ones(len(values), bool)
        for pole in self.subsystem.lasting:
            if not pole.grows:
                kept[np.argsort(np.abs(values - pole.value))[self.seen_order(pole) : pole.order]] = False
        return values[kept]


Channels = dict[Pair, Channel]
