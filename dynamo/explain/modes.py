"""The modes at one operating point, as a result."""

from typing import TYPE_CHECKING, Any, TypeVar, cast

from dynamo.explain import mode_text
from dynamo.ir.types import Complex
from dynamo.linear.modes import ClassicMode, Mode, Spectrum, classic
from dynamo.present import tables
from dynamo.present.results import Records

if TYPE_CHECKING:
    import typing_extensions
    from matplotlib.figure import Figure

    ModeRow = typing_extensions.TypeVar("ModeRow", bound=tuple[Any, ...], default=Mode)
else:  # before Python 3.13, only a type checker knows of defaults
    ModeRow = TypeVar("ModeRow")

MODE_COLUMNS = ("mode", "real", "imag", "period", "damping_ratio", "time_constant", "levels")


class Modes(Records[ModeRow]):
    """A sequence of `Mode`, or of `ClassicMode`: one for each real eigenvalue and each conjugate pair."""

    def __init__(self, spectrum: Spectrum, *, notes: list[str], as_classic: bool) -> None:
        self._modes, self._discrete = spectrum.modes, spectrum.dt is not None
        rows = [classic(mode) for mode in spectrum.modes] if as_classic else spectrum.modes
        self.rows = cast(list[ModeRow], rows)
        self.columns = ClassicMode._fields if as_classic else MODE_COLUMNS
        #: All of them, conjugates too.
        self.eigenvalues: Complex = spectrum.values.copy()
        #: By mode number, then by level. Each mode's participations sum to 1.
        self.participation: dict[int, dict[str, complex]] = {
            number: dict(zip(spectrum.states, spectrum.participation[:, i].tolist()))
            for number, i in enumerate(spectrum.order, 1)
        }
        self.notes = [*notes, *mode_text.mode_notes(spectrum)]

    def __str__(self) -> str:
        columns, rows = mode_text.mode_table(self.columns, self.cells(), self._modes)
        return tables.aligned(columns, rows)

    def _figure(self) -> "Figure":
        from dynamo.explain import mode_figures

        return mode_figures.plane(self._modes, discrete=self._discrete)
