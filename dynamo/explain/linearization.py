"""The linear model as users hold it, in numbers and in symbols."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from dynamo.explain import matrix_formats
from dynamo.explain.elasticities import Elasticities, rank
from dynamo.explain.frequency import (
    Response,
    ResponseElasticities,
    Variances,
    by_name,
    checked_frequencies,
    noise_levels,
)
from dynamo.explain.modes import Modes
from dynamo.explain.operating_points import CheckedStateSpace
from dynamo.explain.question import Subject
from dynamo.ir.diagnostics import RequestError
from dynamo.linear.stability import FEW_LEVELS
from dynamo.present.results import optional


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
    discrete: bool = False
    #: DT at the operating point, which is the step of a discrete system.
    dt: float = 0.0

    def to_latex(self) -> str:
        return matrix_formats.latex(self)

    def __repr__(self) -> str:
        return matrix_formats.symbolic_text(self)

    def _repr_latex_(self) -> str:
        return self.to_latex()


class Linearization:
    """dx/dt = A x + B u and y = C x + D u, for deviations from the operating point.

    If `discrete`, x(k+1) = A x(k) + B u(k) instead. Frequencies are in cycles per unit of TIME.
    """

    def __init__(self, space: CheckedStateSpace) -> None:
        self._space = space
        self.A, self.B, self.C, self.D = (matrix + 0.0 for matrix in (space.A, space.B, space.C, space.D))
        self.states, self.inputs, self.outputs = list(space.states), list(space.inputs), list(space.outputs)
        self.discrete, self.dt, self.time = space.system.discrete, space.dt, space.time

    @property
    def notes(self) -> list[str]:
        """How far the point is from equilibrium, where a slope had to be chosen, and where the run differs."""
        space = self._space
        if len(space.states) <= FEW_LEVELS:
            return space.all_notes
        return [note for note in (*space.notes, space.course_note) if note]

    @property
    def point(self) -> dict[str, float]:
        """The value of every variable and constant at the operating point."""
        return {
            name: value for name, value in self._space.values.items() if name in self._space.model.variables
        }

    def symbolic(self, terms: Literal["variables", "constants"] = "variables") -> Symbolic:
        """The matrices in the model's variables or, at the start, in its given constants alone."""
        from dynamo.linear.symbolic import symbolic_matrices

        entries = symbolic_matrices(self._space, terms)._asdict()
        return Symbolic(self.states, self.inputs, self.outputs, **entries, discrete=self.discrete, dt=self.dt)

    def modes(self, *, classic: bool = False) -> Modes:
        """One for each real eigenvalue and each conjugate pair. `classic` gives the measures of 1982."""
        return Modes(self._space.spectrum, self._space.all_notes, classic)

    def elasticities(self, of: Subject = "constants", *, mode: int | None = None) -> Elasticities:
        """Of one mode or all, to the constants, the entries of A, the links or the loops; largest first."""
        return Elasticities(of, rank(self._space, of, mode=mode), self._space, self._space.all_notes)

    def response(
        self, frequencies: Iterable[float] | float | None = None, *, loop: tuple[str, str] | None = None
    ) -> Response:
        """Gain and phase from every input to every output; or round the loops through one link, opened there."""
        from dynamo.linear.response import channels, default_frequencies, opened_loop

        space = self._space
        asked = (
            default_frequencies(space.spectrum) if frequencies is None else checked_frequencies(frequencies)
        )
        if loop is not None and (isinstance(loop, str) or len(loop) != 2):
            raise RequestError(
                f"a loop is opened at a link, given as the names of its two ends, not {loop!r}"
            )
        ways = channels(space) if loop is None else opened_loop(space, *map(self._one, loop))
        return Response(ways, asked, space, thinned=frequencies is None, loop=loop is not None)

    def _one(self, name: str) -> str:
        first, *others = self._space.model.select([name])
        if others:
            raise RequestError(f"{name} is an array; name one of its elements, such as {first}")
        return first

    def response_elasticities(
        self, frequencies: Iterable[float] | float | None = None
    ) -> ResponseElasticities:
        """Of the response to each constant. The real part is the effect on gain, the imaginary that on phase."""
        from dynamo.linear.response import default_frequencies

        spectrum = self._space.spectrum
        if frequencies is None:
            cycles = sorted(1 / mode.period for mode in spectrum.modes if mode.period)
            frequencies = cycles or default_frequencies(spectrum, 3)
        return ResponseElasticities(self._space, checked_frequencies(frequencies))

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
        return Variances(space, noise_levels(space, noise), band, by_name(space, weights, "outputs"))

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
        return "\n\n".join([matrix_formats.numeric_text(self), *self.notes])

    def _repr_html_(self) -> str:
        return matrix_formats.html(self, self.notes)
