"""Elasticities of modes: the relative change in an eigenvalue, per relative change in something else.

The real part is the effect on natural frequency, and the imaginary part that on damping.
"""

import cmath
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dynamo.ir.diagnostics import RequestError, listed
from dynamo.linear.cycle_basis import independent_loops, on_loops
from dynamo.linear.eigen import Complex
from dynamo.linear.modes import Mode, Spectrum
from dynamo.linear.sensitivity import gain_changes
from dynamo.linear.statespace import StateSpace
from dynamo.linear.system import variable_of


class Ranking(NamedTuple):
    """The elasticity of some modes (rows) to some subjects (columns)."""

    modes: list[Mode]
    #: What names each subject: a constant; a source and a target; or a loop's number, path and polarity.
    subjects: list[tuple[Any, ...]]
    values: Complex
    notes: list[str]


def through_constants(weights: NDArray[Any], changes: NDArray[Any]) -> Complex:
    """The sum over the links. One that carries nothing cannot spoil it by having no derivative."""
    carrying = (weights != 0).any(axis=1)
    with np.errstate(all="ignore"):
        summed: Complex = weights[carrying].T @ changes[carrying]
    return summed


class Elasticities:
    @np.errstate(all="ignore")
    def __init__(self, space: StateSpace, spectrum: Spectrum, number: int | None) -> None:
        if number is not None and not 1 <= number <= len(spectrum.modes):
            raise RequestError(
                f"there is no mode {number}; the model has {len(spectrum.modes)}, numbered from 1"
            )
        self._space = space
        asked = [mode for mode in spectrum.modes if number in (None, mode.mode)]
        self._modes = [mode for mode in asked if not _undefined(mode)]
        self._notes = []
        for reason in dict.fromkeys(filter(None, map(_undefined, asked))):
            numbers = [str(mode.mode) for mode in asked if _undefined(mode) == reason]
            self._notes.append(f"{'Mode' if len(numbers) == 1 else 'Modes'} {listed(numbers)}: {reason}.")
        chosen = [spectrum.order[mode.mode - 1] for mode in self._modes]
        left, self._right = (vectors[:, chosen] for vectors in spectrum.vectors)
        # With these left vectors, l (dA) r is the relative change in s, also where s = ln(z) / DT.
        self._left = left / [
            m.eigenvalue * m.s * space.dt if space.system.discrete else m.s for m in self._modes
        ]

    def _ranking(self, subjects: Sequence[tuple[Any, ...]], values: NDArray[Any], *notes: str) -> Ranking:
        values = np.array(values, complex).reshape(len(self._modes), len(subjects))
        values.imag[[not mode.s.imag for mode in self._modes]] = 0
        said = [*notes, *self._notes]
        if not (finite := np.isfinite(values)).all():
            lacking = [subject[0] for subject, known in zip(subjects, finite.all(axis=0)) if not known]
            values[~finite] = complex(np.nan, np.nan)
            said.append(f"A derivative is infinite here, or overflows, for {listed(map(str, lacking))}.")
        return Ranking(self._modes, list(subjects), values + 0.0, said)

    def _link_weights(self) -> NDArray[Any]:
        space = self._space
        seeds = dict(zip(space.states, self._right)), dict(zip(space.changes, self._left))
        return space.link_weights(*seeds, len(self._modes))

    def to_constants(self) -> Ranking:
        constants, changes, how = gain_changes(self._space)
        values = through_constants(self._link_weights(), changes)
        notes = how if constants else ["The model has no given constants."]
        return self._ranking([(name,) for name in constants], values, *notes)

    @np.errstate(all="ignore")
    def to_matrix(self) -> Ranking:
        matrix, states = self._space.A, self._space.states
        rows, columns = np.nonzero(matrix)
        values = self._left[rows] * matrix[rows, columns, None] * self._right[columns]
        return self._ranking([(states[j], states[i]) for i, j in zip(rows, columns)], values.T)

    def _feedback(self) -> tuple[list[str], list[tuple[int, int]], list[int]]:
        """The variables, levels first; the links that lie on loops; and those links' numbers in the network."""
        space = self._space
        names = [*space.states, *(name for name in space.system.equations if name == variable_of(name))]
        node = {name: i for i, name in enumerate(names)}
        active = {
            i: (node[source], node[variable_of(target)])
            for i, (source, target) in enumerate(space.system.network.links)
            if space.gains[i] and source in node and variable_of(target) in node
        }
        numbers = list(active)
        looped = [numbers[i] for i in on_loops(list(active.values()), len(names))]
        return names, [active[i] for i in looped], looped

    @np.errstate(all="ignore")
    def _of_links(self, numbers: list[int]) -> NDArray[Any]:
        values: NDArray[Any] = self._link_weights()[numbers] * self._space.gains[numbers, None]
        return values

    def to_links(self) -> Ranking:
        names, edges, numbers = self._feedback()
        subjects = [(names[source], names[target]) for source, target in edges]
        return self._ranking(subjects, self._of_links(numbers).T, *_if_no_loops(edges))

    @np.errstate(all="ignore")
    def to_loops(self) -> Ranking:
        """A link's elasticity is the sum of those of the loops through it, which fixes the loops'."""
        space = self._space
        names, edges, numbers = self._feedback()
        loops = independent_loops(edges, len(names), len(space.states))
        incidence = np.zeros((len(edges), len(loops)))
        subjects = []
        for j, loop in enumerate(loops):
            incidence[loop, j] = 1
            gains = space.gains[[numbers[edge] for edge in loop]]
            # In a one-step map a level carries itself over with gain 1, which is no feedback.
            sign = np.prod(np.sign(gains - (space.system.discrete and len(loop) == 1)))
            path = ">".join([*(names[edges[edge][0]] for edge in loop), names[edges[loop[0]][0]]])
            subjects.append((j + 1, path, "-" if sign < 0 else "+"))
        values = np.linalg.solve(incidence.T @ incidence, incidence.T @ self._of_links(numbers))
        return self._ranking(subjects, values.T, *_if_no_loops(edges))


def _if_no_loops(edges: list[tuple[int, int]]) -> list[str]:
    return [] if edges else ["The model has no feedback loops at this point."]


def _undefined(mode: Mode) -> str:
    if not mode.s:
        return "a zero root neither grows nor decays, and has no elasticity"
    if not cmath.isfinite(mode.s):
        return "a pole at 0 is gone after a step, and has no elasticity"
    return "the root is repeated, so it has no ordinary elasticity" if mode.repeated else ""
