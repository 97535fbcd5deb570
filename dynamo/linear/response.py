"""Frequency response: T(f) = C (2 pi f j I - A)^-1 B + D, with f in cycles per unit of TIME."""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array, csgraph, csr_array, eye_array
from scipy.sparse.linalg import splu

from dynamo.engine.interpreter import Array
from dynamo.ir.diagnostics import RequestError, listed
from dynamo.linear.elasticities import link_weights, through_constants
from dynamo.linear.modes import Complex, Spectrum, balance
from dynamo.linear.sensitivity import gain_changes
from dynamo.linear.statespace import StateSpace
from dynamo.linear.system import variable_of

_DENSE = 100
# Phase is followed from this far below the slowest pole, in steps that turn it by less than this.
_BELOW_SLOWEST, _PER_DECADE, _TURN, _REFINEMENTS = 1e-4, 24, math.pi / 4, 30


def resolvent(matrix: Array, points: Complex, columns: NDArray[Any]) -> Complex:
    """(point I - matrix)^-1 columns, at each point; NaN at a pole.

    Elimination keeps the zeros of the matrix, so even a gain of 1e-30 is right to many digits.
    """
    solved = np.full((len(points), *columns.shape), np.nan, complex)
    sparse = csc_array(matrix) if len(matrix) > _DENSE else None
    for k, point in enumerate(points if columns.size else ()):
        try:
            if sparse is None:
                solved[k] = np.linalg.solve(point * np.eye(len(matrix)) - matrix, columns)
            else:
                solved[k] = splu(csc_array(point * eye_array(len(matrix)) - sparse)).solve(
                    columns.astype(complex)
                )
        except (np.linalg.LinAlgError, RuntimeError):
            continue
    return solved


def unit_points(frequencies: Array, dt: float | None) -> Complex:
    points = (1j * math.tau * frequencies).astype(np.complex128)
    return points if dt is None else np.exp(points * dt)


class Channel:
    """The way from one input to one output, less the states that the input misses or the output does not see."""

    def __init__(self, matrix: Array, column: Array, row: Array, direct: float, dt: float | None) -> None:
        kept = _reached(matrix.T, column) & _reached(matrix, row)
        self.matrix, scale = balance(matrix[np.ix_(kept, kept)])
        self.column, self.row, self.direct, self.dt = column[kept] / scale, row[kept] * scale, direct, dt

    @cached_property
    def spectrum(self) -> Spectrum:
        return Spectrum(self.matrix, [""] * len(self.matrix), self.dt)

    def at(self, frequencies: Array) -> Complex:
        states = resolvent(self.matrix, unit_points(frequencies, self.dt), self.column[:, None])
        transfer: Complex = states[:, :, 0] @ self.row + self.direct
        return transfer

    def _pole_phase(self, frequencies: Array) -> Array:
        """The phase of the denominator, which is known without jumps."""
        poles, points = self.spectrum.values, unit_points(frequencies, self.dt)[:, None]
        if self.dt is None:
            angles = np.arctan2(points.imag - poles.imag, np.abs(poles.real)) * np.where(
                poles.real > 0, -1, 1
            )
        else:
            inside = np.abs(poles) <= 1
            turn = math.tau * self.dt * frequencies[:, None]
            angles = np.where(
                inside, turn + np.angle(1 - poles / points), np.angle(1 - points / np.where(inside, 1, poles))
            )
        phase: Array = angles.sum(axis=1)
        return phase

    def phase(self, frequencies: Array, *, as_lag: bool = False) -> Array:
        """In degrees, continuous from zero frequency, where it lies in [-180, 180). NaN where there is no gain.

        With `as_lag` it starts in [-270, 90), so that a balancing loop through a level lags from the first.
        """
        rates = [abs(mode.s) for mode in self.spectrum.modes if 0 < abs(mode.s) < math.inf]
        low = _BELOW_SLOWEST * min(rates, default=1 / (self.dt or 1)) / math.tau
        asked = np.where(frequencies > 0, frequencies, low)
        top = max(asked.max(initial=0), low)
        grid = np.geomspace(low, top, 2 + int(_PER_DECADE * math.log10(top / low)))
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
        limit = 90 * round(phase[np.abs(grid - low).argmin()] / 90)
        turns = 360 * ((limit + (270 if as_lag else 180)) // 360)
        found = np.where(np.isin(asked, grid), np.interp(asked, grid, phase), np.nan)
        return np.asarray(np.where(frequencies > 0, found, limit) - turns)


def _reached(matrix: Array, sources: Array) -> NDArray[np.bool_]:
    if not sources.any():
        return np.zeros(len(sources), bool)
    steps = csgraph.dijkstra(csr_array(matrix != 0), indices=np.flatnonzero(sources), min_only=True)
    return np.asarray(np.isfinite(steps))


Channels = dict[tuple[str, str], Channel]


def step_of(space: StateSpace) -> float | None:
    return space.dt if space.system.discrete else None


def channels(space: StateSpace) -> Channels:
    for names, option in ((space.inputs, "inputs"), (space.outputs, "outputs")):
        if not names:
            raise RequestError(f"there are no {option}; name some variables with --{option}")
    return {
        (source, target): Channel(space.A, space.B[:, j], space.C[i], float(space.D[i, j]), step_of(space))
        for j, source in enumerate(space.inputs)
        for i, target in enumerate(space.outputs)
    }


def opened_loop(space: StateSpace, source: str, target: str) -> Channels:
    """The way round every loop through one link: from where the target reads the source, back to the source."""
    links, variables, n = space.system.network.links, space.model.variables, len(space.states)

    def reader(node: str) -> set[str]:
        return {variable_of(node), variables[variable_of(node)].owner}

    cut = [i for i, (s, t) in enumerate(links) if s == source and target in reader(t)]
    if not cut:
        readers = [variables[variable_of(t)].owner or variable_of(t) for s, t in links if s == source]
        hint = f"; {source} is read by {listed(dict.fromkeys(readers))}" if readers else ""
        raise RequestError(f"there is no link from {source} to {target}{hint}")
    unit, gains = np.eye(n + 1), space.gains.copy()
    gains[cut] = 0
    seeds = dict(zip(space.states, unit)) | {links[i].target: space.gains[i] * unit[n] for i in cut}
    matrix, column, row, direct = space.matrices(gains, seeds, [source])
    return {
        (f"{source}>{target}", source): Channel(
            matrix, column[:, 0], row[0], float(direct[0, 0]), step_of(space)
        )
    }


def default_frequencies(spectrum: Spectrum, count: int = 200) -> Array:
    """A range that takes in the cycles or, if there are none, the corners of the other modes."""
    modes = [mode for mode in spectrum.modes if 0 < abs(mode.s) < math.inf]
    corners = [abs(mode.s) / math.tau for mode in [m for m in modes if m.s.imag] or modes] or [0.1]
    high = min(10 * max(corners), math.inf if spectrum.dt is None else 0.5 / spectrum.dt)
    return np.geomspace(min(*corners, high) / 10, high, count)


class ResponseChanges(NamedTuple):
    constants: list[str]
    #: (p / T) dT/dp, by frequency and constant, for each input and output.
    values: dict[tuple[str, str], Complex]
    note: str


def response_elasticities(space: StateSpace, frequencies: Array) -> ResponseChanges:
    constants, changes, note = gain_changes(space)
    points, count = unit_points(frequencies, step_of(space)), len(frequencies)
    matrix, scale = balance(space.A)
    reaching = resolvent(matrix, points, space.B / scale[:, None]) * scale[:, None]
    worth = resolvent(matrix.T, points, space.C.T * scale[:, None]) / scale[:, None]
    values = {}
    for (source, target), channel in channels(space).items():
        j, i = space.inputs.index(source), space.outputs.index(target)
        pushed = np.outer(np.eye(len(space.inputs))[j], np.ones(count))
        forward = space.seeds(np.vstack([reaching[:, :, j].T, pushed]))
        backward = dict(zip(space.changes, worth[:, :, i].T)) | {target: np.ones(count)}
        with np.errstate(all="ignore"):
            change = through_constants(link_weights(space, forward, backward, count), changes)
            values[source, target] = change / channel.at(frequencies)[:, None]
    return ResponseChanges(constants, values, note)
