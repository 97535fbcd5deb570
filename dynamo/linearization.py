"""The linear model as users hold it, in numbers and in symbols."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from dynamo.engine.interpreter import Array
from dynamo.findings import Elasticities, Modes, spectrum_of
from dynamo.frequency import Response, ResponseElasticities, Variances, by_name, noise_levels
from dynamo.ir.diagnostics import RequestError
from dynamo.linear import elasticities
from dynamo.linear.modes import Spectrum
from dynamo.linear.statespace import StateSpace
from dynamo.present import matrices
from dynamo.records import optional

Subject = Literal["constants", "matrix", "links", "loops"]


@dataclass(frozen=True, repr=False)
class Symbolic:
    """A, B, C and D as `sympy.Matrix`. Each symbol is a plain `sympy.Symbol` with the model's name."""

    states: list[str]
    inputs: list[str]
    outputs: list[str]
    A: Any
    B: Any
    C: Any
    D: Any

    def to_latex(self) -> str:
        return matrices.latex(self)

    def __repr__(self) -> str:
        return matrices.symbolic_text(self)

    def _repr_latex_(self) -> str:
        return self.to_latex()


class Linearization:
    """dx/dt = A x + B u and y = C x + D u, for deviations from the operating point.

    If `discrete`, x(k+1) = A x(k) + B u(k) instead. Frequencies are in cycles per unit of TIME.
    """

    def __init__(self, space: StateSpace) -> None:
        self._space = space
        self.A, self.B, self.C, self.D = (matrix + 0.0 for matrix in (space.A, space.B, space.C, space.D))
        self.states, self.inputs, self.outputs = list(space.states), list(space.inputs), list(space.outputs)
        self.discrete, self.dt, self.time = space.system.discrete, space.dt, space.time

    @property
    def notes(self) -> list[str]:
        """How far the point is from equilibrium, and where a slope had to be chosen."""
        return list(self._space.notes)

    @property
    def point(self) -> dict[str, float]:
        """The value of every variable and constant at the operating point."""
        return {
            name: value for name, value in self._space.values.items() if name in self._space.model.variables
        }

    @cached_property
    def _spectrum(self) -> Spectrum:
        return spectrum_of(self._space)

    def symbolic(self, terms: Literal["variables", "constants"] = "variables") -> Symbolic:
        """The matrices in the model's variables or, at the start, in its given constants alone."""
        from dynamo.linear.symbolic import symbolic_matrices

        return Symbolic(self.states, self.inputs, self.outputs, *symbolic_matrices(self._space, terms))

    def modes(self, *, classic: bool = False) -> Modes:
        """One for each real eigenvalue and each conjugate pair. `classic` gives the measures of 1982."""
        return Modes(self._spectrum, self.notes, classic)

    def elasticities(self, of: Subject = "constants", *, mode: int | None = None) -> Elasticities:
        """Of one mode or all, to the constants, the entries of A, the links or the loops; largest first."""
        source = elasticities.Elasticities(self._space, self._spectrum, mode)
        ways = {
            "constants": source.to_constants,
            "matrix": source.to_matrix,
            "links": source.to_links,
            "loops": source.to_loops,
        }
        if of not in ways:
            raise RequestError(f"elasticities are of {', '.join(ways)}, not {of!r}")
        return Elasticities(of, ways[of](), self._space, self.notes)

    def _frequencies(self, frequencies: Iterable[float] | float | None, count: int) -> Array:
        from dynamo.linear.response import default_frequencies

        if frequencies is None:
            return default_frequencies(self._spectrum, count)
        asked = np.array(list(frequencies) if isinstance(frequencies, Iterable) else [frequencies], float)
        if not len(asked) or not ((asked >= 0) & (asked < math.inf)).all():
            raise RequestError("frequencies must be finite numbers from 0 up")
        return asked

    def response(
        self, frequencies: Iterable[float] | float | None = None, *, loop: tuple[str, str] | None = None
    ) -> Response:
        """Gain and phase from every input to every output; or round the loops through one link, opened there."""
        from dynamo.linear.response import channels, opened_loop

        ends = [self._space.model.select([name])[0] for name in loop or ()]
        ways = opened_loop(self._space, *ends) if ends else channels(self._space)
        return Response(
            ways,
            self._frequencies(frequencies, 200),
            self.notes,
            thinned=frequencies is None,
            loop=bool(ends),
        )

    def response_elasticities(
        self, frequencies: Iterable[float] | float | None = None
    ) -> ResponseElasticities:
        """Of the response to each constant. The real part is the effect on gain, the imaginary that on phase."""
        cycles = [1 / mode.period for mode in self._spectrum.modes if mode.period]
        asked = self._frequencies(sorted(cycles) if frequencies is None and cycles else frequencies, 3)
        return ResponseElasticities(self._space, asked, self.notes)

    def variance(
        self,
        noise: Mapping[str, float] | None = None,
        *,
        band: tuple[float, float] | None = None,
        weights: Mapping[str, float] | None = None,
    ) -> Variances:
        """Of each output, for independent white noise in the inputs.

        `noise` gives each input's sigma; by default that of its D card, or 1. `weights` add an index.
        """
        space = self._space
        frequencies = self._frequencies(None, 200)
        return Variances(
            space, noise_levels(space, noise), band, by_name(space, weights, "outputs"), frequencies
        )

    def to_control(self) -> Any:
        """A python-control `StateSpace` with named signals."""
        control = optional("control", "handover")
        if not self.inputs:
            raise RequestError("python-control needs at least one input; name some with inputs=")

        def signals(names: list[str]) -> list[str]:
            return [name.replace(".", "_") for name in names]  # it keeps the point for subsystems

        named = {
            "states": signals(self.states),
            "inputs": signals(self.inputs),
            "outputs": signals(self.outputs),
        }
        return control.ss(self.A, self.B, self.C, self.D, self.dt if self.discrete else 0, **named)

    def __repr__(self) -> str:
        return "\n\n".join([matrices.numeric_text(self), *self.notes])

    def _repr_html_(self) -> str:
        return matrices.html(self, self.notes)
