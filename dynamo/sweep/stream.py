"""A sweep that is written as it runs, and so needs no memory for its results."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from dynamo.ir.diagnostics import counted
from dynamo.present.results import Result
from dynamo.sweep.experiment import Experiment
from dynamo.sweep.results import RUNS_AS_LINES, Bands, FailedRun, FailureTable, Finals, OfRuns, Sweep
from dynamo.sweep.sensitivities import Sensitivities

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class SweepStream(Result):
    """No run is made until something is asked for. `save(path)` and `cells()` pass on the rows as they come.

    Without a summary, `str()` and `plot()` make the runs once more each, for a few variables, as the command does.
    `notes` and `failures` tell of the latest pass over the runs, and first take it to its end.
    """

    def __init__(self, experiment: Experiment, few: Sequence[str]) -> None:
        self.runs = experiment.design.runs
        #: About the data files.
        self.warnings = tuple(experiment.data.warnings)
        self._experiment = replace(experiment, data=experiment.data._replace(warnings=()))
        self._few = few
        self._whole: Sweep | Finals | Bands | Sensitivities | None = None
        self._latest: OfRuns | Iterator[Sequence[Any]] | None = None

    def gather(self) -> Sweep | Finals | Bands | Sensitivities:
        """The result in memory, as `sweep` gives it without `stream`."""
        if self._whole is None:
            self._whole = self._experiment.result()
        self._latest = self._whole
        return self._whole

    @cached_property
    def columns(self) -> tuple[str, ...]:  # type: ignore[override]
        return self._experiment.columns if self._experiment.can_stream else self.gather().columns

    def cells(self) -> Iterable[Sequence[Any]]:
        if self._whole is not None or not self._experiment.can_stream:
            return self.gather().cells()
        self._latest = self._experiment.stream()
        return self._latest

    @property
    def finished(self) -> bool:
        """Whether the latest pass has made all the runs."""
        return isinstance(self._latest, OfRuns) or self._experiment.finished

    def _finish(self) -> OfRuns:
        if self._latest is None:
            self.cells()
        if not isinstance(self._latest, OfRuns):
            deque(self._latest or (), maxlen=0)
            self._latest = OfRuns(self._experiment.outcome, self._experiment.outputs)
        return self._latest

    @property
    def notes(self) -> Sequence[str]:  # type: ignore[override]
        return self._finish().notes

    @property
    def failures(self) -> list[FailedRun]:
        return self._finish().failures

    @property
    def failure_table(self) -> FailureTable:
        return self._finish().failure_table

    def __str__(self) -> str:
        if self._experiment.summary:
            return str(self.gather())
        briefly = replace(self._experiment, outputs=self._few)
        self._latest = (briefly if briefly.periods else replace(briefly, summary="final")).result()
        return str(self._latest)

    def _figure(self) -> "Figure":
        if self._experiment.summary:
            return self.gather().plot()
        drawn = replace(self._experiment, outputs=self._few)
        return (drawn if self.runs <= RUNS_AS_LINES else replace(drawn, summary="bands")).result().plot()

    def __repr__(self) -> str:
        return f"<dynamo.SweepStream of {counted(self.runs, 'run')}>"

    def _repr_html_(self) -> str:
        return f"A stream of {counted(self.runs, 'run')}"
