"""Modes and their elasticities, as results."""

from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from dynamo.engine.plan import Progress
from dynamo.ir.diagnostics import DynamoError, RequestError
from dynamo.ir.model import canonical
from dynamo.linear.elasticities import Ranking
from dynamo.linear.modes import ClassicMode, Mode, Spectrum, classic
from dynamo.linear.statespace import StateSpace
from dynamo.linear.system import system_of
from dynamo.points import At, points_along, state_space, whole_run
from dynamo.present import narration, tables
from dynamo.records import Records
from dynamo.setups import Names, Setup

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MODE_COLUMNS = Mode._fields[: Mode._fields.index("levels") + 1]


def spectrum_of(space: StateSpace) -> Spectrum:
    return Spectrum(space.A, space.states, space.dt if space.system.discrete else None)


class Modes(Records[Any]):
    """A sequence of `Mode`, or of `ClassicMode`. `eigenvalues` has them all, conjugates too."""

    def __init__(self, spectrum: Spectrum, notes: list[str], as_classic: bool) -> None:
        self._modes, self._discrete = spectrum.modes, spectrum.dt is not None
        self.rows = [classic(mode) for mode in spectrum.modes] if as_classic else spectrum.modes
        self.columns = ClassicMode._fields if as_classic else _MODE_COLUMNS
        self.eigenvalues = spectrum.values.copy()
        #: By mode number, then by level. Each mode's participations sum to 1.
        self.participation = {
            number: dict(zip(spectrum.states, spectrum.participation[:, i].tolist()))
            for number, i in enumerate(spectrum.order, 1)
        }
        self.notes = [*notes, *narration.mode_notes(spectrum.modes, self._discrete)]

    def __str__(self) -> str:
        return tables.aligned(*narration.mode_table(self.columns, self.cells(), self._modes))

    def _figure(self) -> "Figure":
        from dynamo.present import mode_figures

        return mode_figures.plane(self._modes, self._discrete)


class ModeAt(NamedTuple):
    """A mode at one value of a constant, or at one TIME."""

    at: float
    mode: Mode


class ModePaths(Records[ModeAt]):
    """The modes as something changes. `path(3)` gives the values at which mode 3 exists, and it at each."""

    def __init__(
        self, name: str, values: Sequence[float], spectra: Iterable[Spectrum], discrete: bool
    ) -> None:
        from dynamo.linear.following import follow

        self.name, self._discrete = name, discrete
        self._steps = list(zip(values, follow(spectra)))
        self.rows = [ModeAt(value, mode) for value, modes in self._steps for mode in modes]
        self.columns = (name, *_MODE_COLUMNS)

    def path(self, mode: int) -> list[ModeAt]:
        return [row for row in self.rows if row.mode.mode == mode]

    def classic(self) -> "ModePaths":
        """The same, with the measures of 1982 as its columns."""
        paths = copy(self)
        paths.columns = (self.name, *ClassicMode._fields)
        return paths

    def cells(self) -> Iterable[Sequence[Any]]:
        as_classic = self.columns[1:] == ClassicMode._fields
        return (
            [at, *(classic(mode) if as_classic else mode[: len(_MODE_COLUMNS)])] for at, mode in self.rows
        )

    def __str__(self) -> str:
        return narration.mode_paths(self.name, self._steps)

    def _figure(self) -> "Figure":
        from dynamo.present import mode_figures

        return mode_figures.paths(self.name, self._steps, self._discrete)


def _counted(spaces: Iterable[StateSpace], total: int, progress: Progress | None) -> Iterator[Spectrum]:
    for done, space in enumerate(spaces, 1):
        yield spectrum_of(space)
        if progress:
            progress(done, total)


def modes_varying(
    setup: Setup,
    name: str,
    values: list[float],
    states: Names | None,
    at: At,
    discrete: bool,
    progress: Progress | None,
) -> ModePaths:
    name, values = canonical(name), [float(value) for value in values]
    if not values:
        raise RequestError(f"give at least one value for {name}")

    def spaces() -> Iterator[StateSpace]:
        for value in values:
            changed = setup.changed({name: value})
            try:
                yield state_space(changed, [], [], states, at, discrete)
            except DynamoError as error:
                raise type(error)(
                    d._replace(message=f"with {name}={value:g}, {d.message}") for d in error.diagnostics
                ) from None

    return ModePaths(name, values, _counted(spaces(), len(values), progress), discrete)


def modes_over_time(
    setup: Setup, every: float | None, states: Names | None, discrete: bool, progress: Progress | None
) -> ModePaths:
    run, system = whole_run(setup, every), system_of(setup.model, discrete)
    free = None if states is None else setup.select(states)
    notes = [f"The run stops short: {d.message}." for d in run.warnings if d.severity == "error"]
    spaces = []
    for point in points_along(setup, run):
        try:
            spaces.append(StateSpace(system, point, [], [], free))
        except RequestError:
            raise
        except DynamoError as error:
            notes.append(f"Left out: {error.diagnostics[0].message.partition(';')[0]}.")
        if progress:
            progress(len(spaces), 2 * len(run.time))
    later = progress and (lambda done, total: progress(len(spaces) + done, 2 * len(spaces)))
    paths = ModePaths(
        "TIME", [space.time for space in spaces], _counted(spaces, len(spaces), later), discrete
    )
    paths.notes = notes[:5]
    return paths


class ConstantElasticity(NamedTuple):
    mode: int
    constant: str
    real: float
    imag: float


class LinkElasticity(NamedTuple):
    """The CSV calls `source` and `target` from and to."""

    mode: int
    source: str
    target: str
    real: float
    imag: float


class LoopElasticity(NamedTuple):
    mode: int
    loop: int
    path: str
    #: `+` for a reinforcing loop, `-` for a balancing one.
    polarity: str
    real: float
    imag: float


class Elasticities(Records[Any]):
    """For each mode, largest first. `real` is the effect on natural frequency, and `imag` that on damping."""

    def __init__(self, of: str, ranking: Ranking, space: StateSpace, notes: list[str]) -> None:
        self._of, self._ranking, self._levels = of, ranking, space.states
        rows: dict[str, Any] = {"constants": ConstantElasticity, "loops": LoopElasticity}
        self._row = rows.get(of, LinkElasticity)
        self.columns = tuple({"source": "from", "target": "to"}.get(name, name) for name in self._row._fields)
        self.notes = [*notes, *ranking.notes]

    def __iter__(self) -> Iterator[Any]:
        modes, subjects, values, _ = self._ranking
        for mode, row in zip(modes, values):
            numbers = row.tolist()
            for i in narration.ranked(row):
                yield self._row(mode.mode, *subjects[i], numbers[i].real, numbers[i].imag)

    @cached_property
    def rows(self) -> Sequence[Any]:  # type: ignore[override]
        return list(iter(self))

    def __len__(self) -> int:
        return int(np.size(self._ranking.values))

    def __str__(self) -> str:
        return narration.elasticities(self._of, self._ranking)

    def _figure(self) -> "Figure":
        from dynamo.present import elasticity_figures

        return elasticity_figures.ranking(self._of, self._ranking, self._levels)
