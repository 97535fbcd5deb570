"""A sweep that is written as it runs, and so needs no memory for its results."""

from collections import deque
from collections.abc import Iterable, Sequence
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
    `notes` and `failures` tell of the latest pass over the runs. Unless that is `finished`, they take a new one.
    """

    def __init__(self, experiment: Experiment, few: Sequence[str]) -> None:
        self.runs = experiment.design.runs
        #: About the data files.
        self.warnings = tuple(experiment.data.warnings)
        self._experiment = replace(experiment, data=experiment.data._replace(warnings=()))
        self._few = few
        self._whole: Sweep | Finals | Bands | Sensitivities | None = None
        #: Each pass has an experiment of its own, so that none disturbs another.
        self._pass = self._experiment
        #: The result of the latest pass, once it has been asked for.
        self._account: OfRuns | None = None

    def gather(self) -> Sweep | Finals | Bands | Sensitivities:
        """The result in memory, as `sweep` gives it without `stream`."""
        if self._whole is None:
            self._whole = replace(self._experiment).result()
        self._account = self._whole
        return self._whole

    @cached_property
    def columns(self) -> tuple[str, ...]:  # type: ignore[override]
        return self._experiment.columns if self._experiment.can_stream else self.gather().columns

    def cells(self) -> Iterable[Sequence[Any]]:
        if self._whole is not None or not self._experiment.can_stream:
            return self.gather().cells()
        self._pass, self._account = replace(self._experiment), None
        return self._pass.stream()

    @property
    def finished(self) -> bool:
        """Whether the latest pass has made all the runs."""
        return self._account is not None or self._pass.finished

    def _finish(self) -> OfRuns:
        if not self.finished:
            deque(self.cells(), maxlen=0)
        if self._account is None:
            self._account = OfRuns(self._pass.outcome, self._pass.outputs)
        return self._account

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
        self._account = (briefly if briefly.periods else replace(briefly, summary="final")).result()
        return str(self._account)

    def _figure(self) -> "Figure":
        if self._experiment.summary:
            return self.gather().plot()
        drawn = replace(self._experiment, outputs=self._few)
        return (drawn if self.runs <= RUNS_AS_LINES else replace(drawn, summary="bands")).result().plot()

    def __repr__(self) -> str:
        return f"<dynamo.SweepStream of {counted(self.runs, 'run')}>"

    def _repr_html_(self) -> str:
        return f"A stream of {counted(self.runs, 'run')}"
