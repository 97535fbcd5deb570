"""The modes as a constant or TIME changes."""

from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from dynamo.explain import mode_text
from dynamo.explain.modes import MODE_COLUMNS
from dynamo.explain.notes import cause
from dynamo.explain.operating_points import CheckedStateSpace, state_space
from dynamo.explain.question import Question
from dynamo.explain.run_points import points_along, whole_run
from dynamo.ir.diagnostics import DynamoError, RequestError, listed
from dynamo.ir.interface import worded
from dynamo.ir.model import Kind, canonical
from dynamo.ir.settings import Settings
from dynamo.ir.types import Names, Progress
from dynamo.linear import size_limits
from dynamo.linear.modes import ClassicMode, Mode, Spectrum, classic
from dynamo.linear.system import system_of
from dynamo.present.results import Records
from dynamo.simulate.case import Case

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Modes that are followed are compared with the run at so many of their points.
_CHECKED_POINTS = 12


class ModeAt(NamedTuple):
    """A mode at one value of a constant, or at one TIME."""

    at: float
    mode: Mode


class ModePaths(Records[ModeAt]):
    """The modes as something changes. `path(3)` gives the values at which mode 3 exists, and it at each."""

    def __init__(self, name: str, steps: list[tuple[float, list[Mode]]], discrete: bool) -> None:
        self.name, self._steps, self._discrete = name, steps, discrete
        self.rows = [ModeAt(value, mode) for value, modes in self._steps for mode in modes]
        self.columns = (name, *MODE_COLUMNS)

    def path(self, mode: int) -> list[ModeAt]:
        return [row for row in self.rows if row.mode.mode == mode]

    def classic(self) -> "ModePaths":
        """The same, with the measures of 1982 as its columns."""
        paths = copy(self)
        paths.columns = (self.name, *ClassicMode._fields)
        return paths

    def cells(self) -> Iterable[Sequence[Any]]:
        return (
            [at, *(classic(mode) if self._as_classic else mode[: len(MODE_COLUMNS)])]
            for at, mode in self.rows
        )

    @property
    def _as_classic(self) -> bool:
        return self.columns[1:] == ClassicMode._fields

    def __str__(self) -> str:
        return mode_text.mode_paths(self.name, self._steps, as_classic=self._as_classic)

    def _figure(self) -> "Figure":
        from dynamo.explain import mode_figures

        return mode_figures.paths(self.name, self._steps, self._discrete)


def _followed(
    name: str,
    spaces: Iterable[tuple[float, CheckedStateSpace]],
    count: int,
    discrete: bool,
    progress: Progress | None,
) -> ModePaths:
    """The modes through some `count` linear models, each with its value of `name`."""
    from dynamo.linear.mode_tracking import follow

    values: list[float] = []
    checked = set(np.linspace(0, count - 1, min(count, _CHECKED_POINTS)).round().tolist())
    remarks: dict[str, tuple[str, list[float]]] = {}

    def spectra() -> Iterator[Spectrum]:
        for value, space in spaces:
            notes = {note: note for note in [*space.point.notes, *space.slope_notes]}
            if len(values) in checked:
                space.runs_checked = len(checked)
                notes |= space.run_notes
            for topic, note in notes.items():
                remarks.setdefault(topic, (note, []))[1].append(value)
            values.append(value)
            yield space.spectrum
            if progress:
                progress(len(values), count)

    modes = list(follow(spectra()))
    paths = ModePaths(name, list(zip(values, modes)), discrete)
    paths.notes = [mode_text.at_values(name, where, len(values), note) for note, where in remarks.values()]
    return paths


def _require_room(case: Case, count: int, states: Names | None, remedy: str) -> None:
    size_limits.require_at_most(count, size_limits.POINTS, "operating points", remedy)
    levels = case.model.names(Kind.LEVEL, hidden=True) if states is None else case.select(states)
    size_limits.require_at_most(count * len(levels), size_limits.ROWS, "modes", remedy)


def modes_varying(
    case: Case,
    question: Question,
    *,
    name: str,
    values: Iterable[float],
    constants: Settings | None,
    progress: Progress | None,
) -> ModePaths:
    """The modes at each value of a constant. `constants` are those that the user has set in the case."""
    overridden = []
    if canonical(name) in map(canonical, constants or {}):
        overridden.append(
            worded(
                python=f"{name} in constants= had no effect: it is the one that varies.",
                shell=f"--set {name} had no effect: --vary gives its values.",
            )
        )
    name = canonical(name)
    asked = size_limits.numbers(values, size_limits.POINTS, f"values of {name}").tolist()
    if not asked:
        raise RequestError(f"give at least one value for {name}")
    _require_room(case, len(asked), question.states, "give fewer values")

    def spaces() -> Iterator[tuple[float, CheckedStateSpace]]:
        for value in asked:
            changed = case.changed({name: value})
            try:
                yield value, state_space(changed, replace(question, inputs=[], outputs=[]))
            except DynamoError as error:
                raise type(error)(
                    d._replace(message=f"with {name}={value:g}, {d.message}") for d in error.diagnostics
                ) from None

    paths = _followed(name, spaces(), len(asked), question.discrete, progress)
    paths.notes = [*overridden, *paths.notes]
    return paths


def modes_over_time(
    case: Case, question: Question, *, every: float | None, progress: Progress | None
) -> ModePaths:
    states, discrete = question.states, question.discrete
    remedy = "choose a longer period with --every"
    if every:
        _require_room(case, case.plan([], [every], engine="python").rows or 0, states, remedy)
    run, system = whole_run(case, every), system_of(case.model, discrete)
    _require_room(case, len(run.time), states, remedy)
    free = None if states is None else case.select(states)
    failures: list[DynamoError] = []

    def spaces() -> Iterator[tuple[float, CheckedStateSpace]]:
        for point in points_along(case, run):
            try:
                yield point.values["TIME"], CheckedStateSpace(case, system, point, states=free)
            except RequestError:
                raise
            except DynamoError as error:
                failures.append(error)

    paths = _followed("TIME", spaces(), len(run.time), discrete, progress)
    if len(failures) == len(run.time):
        raise failures[0]
    notes = [f"The run stops short: {d.message}." for d in run.warnings if d.severity == "error"]
    if failures:
        notes.append(f"Left out: {listed((cause(error) for error in failures), 3)}.")
    paths.notes = [*notes, *paths.notes]
    return paths
