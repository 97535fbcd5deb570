"""A sweep under way: a design, run in chunks, and gathered into one of the results."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from dynamo.designs import Design, column_name
from dynamo.engine.batch import Failure
from dynamo.engine.chunks import REMEDY, Chunk, run_chunks
from dynamo.engine.instructions import SEED
from dynamo.engine.interpreter import Array
from dynamo.engine.plan import Plan, Progress, count_steps
from dynamo.engine.program import is_noisy
from dynamo.engine.quantiles import Quantiles
from dynamo.engine.sampling import sobol_indices
from dynamo.engine.series import Drivers
from dynamo.ir import limits
from dynamo.ir.diagnostics import Diagnostic, RequestError
from dynamo.setups import Setup
from dynamo.sweeps import SHARES, Bands, Finals, Outcome, Sensitivities, Sensitivity, Sweep

SUMMARIES = ("final", "bands", "sobol")


def _as_note(notice: Diagnostic) -> str:
    return f"{notice.message[0].upper()}{notice.message[1:]}."


@dataclass
class Experiment:
    setup: Setup
    design: Design
    outputs: Sequence[str]
    periods: Sequence[float] | None
    engine: str = "auto"
    threads: int | None = None
    executor: Executor | None = None
    drivers: Drivers = field(default_factory=dict)
    notices: Sequence[Diagnostic] = ()
    progress: Progress | None = None
    #: Of the latest pass over the runs.
    outcome: Outcome = field(init=False)

    def _plan(self, *, final: bool) -> Plan:
        if self.threads is not None and self.threads < 1:
            raise RequestError("the number of threads must be at least 1")
        design = self.design
        if driven := set(design.names) & set(self.drivers):
            raise RequestError(f"{driven.pop()} is both varied and driven by the data; keep one")
        plan = self.setup.plan(
            self.outputs,
            self.periods,
            engine=self.engine,
            drivers=self.drivers,
            varied=design.names,
            runs=design.runs,
        )
        for factor in (factor for factor in design.factors if "LENGTH" in factor):
            count_steps(self.setup.model, plan.clock, factor["LENGTH"].max())
        return plan._replace(only_last=final)

    def _chunks(self, plan: Plan, room: Array | None = None) -> Iterator[Chunk]:
        design = self.design
        failures: list[Failure] = []
        notes = [_as_note(notice) for notice in (*self.notices, *self.setup.step_notices())]
        if SEED in design.names and not is_noisy(plan.program):
            notes.append("No noise reaches these variables, so the seeds make no difference.")
        self.outcome = Outcome(self.setup, design, failures, notes)
        longest = 1
        for chunk in run_chunks(
            plan, design.runs, design.between, threads=self.threads, executor=self.executor, room=room
        ):
            failures += chunk.failures
            longest = max(longest, int(chunk.completed.max()))
            if self.progress:
                self.progress(chunk.first + len(chunk.completed), design.runs)
            yield chunk
        notes += map(_as_note, plan.uncovered(plan.clock.time(longest - 1)))

    def whole(self) -> Sweep:
        plan, runs = self._plan(final=False), self.design.runs
        room, times = plan.room(runs, REMEDY), np.empty(0)
        values = np.empty((0, len(self.outputs), runs)) if room is None else room
        in_place = room is not None and self.executor is None
        for chunk in self._chunks(plan, room if in_place else None):
            times, count = max(times, chunk.times, key=len), len(chunk.times)
            if count > len(values):  # a variable LENGTH has let this chunk go on longer than those before
                limits.require_memory(count * len(self.outputs) * runs, REMEDY)
                values = np.pad(values, ((0, count - len(values)), (0, 0), (0, 0)), constant_values=np.nan)
            place = values[:, :, chunk.first : chunk.first + len(chunk.completed)]
            place[count:] = np.nan
            if not in_place:
                place[:count] = chunk.rows
        return Sweep(self.outcome, self.outputs, times, values[: len(times)])

    def _finals(self) -> Iterator[tuple[Chunk, Any, Any]]:
        """With each run's last TIME, or that of its fault, and (outputs, runs)."""
        plan = self._plan(final=True)
        for chunk in self._chunks(plan):
            times = plan.clock.at(chunk.completed - 1)
            times[[failure.run - chunk.first for failure in chunk.failures]] = [
                failure.time for failure in chunk.failures
            ]
            yield chunk, times, chunk.rows[0] if len(chunk.rows) else np.full(chunk.rows.shape[1:], np.nan)

    def finals(self) -> Finals:
        limits.require_memory(
            self.design.runs * (len(self.outputs) + 1), "keep fewer variables with --vars, or use -o"
        )
        times, values = np.empty(self.design.runs), np.empty((len(self.outputs), self.design.runs))
        for chunk, chunk_times, chunk_values in self._finals():
            runs = slice(chunk.first, chunk.first + len(chunk_times))
            times[runs], values[:, runs] = chunk_times, chunk_values
        return Finals(self.outcome, self.outputs, times, values)

    @property
    def columns(self) -> list[str]:
        return ["RUN", *map(column_name, self.design.names), "TIME", *self.outputs]

    def stream(self, *, final: bool) -> Iterator[Sequence[Any]]:
        """The cells of `finals` or of `whole`, without holding them all."""
        if final:
            return (
                row
                for c, times, values in self._finals()
                for row in Finals.rows_of(self.design, c.first, times, values)
            )
        chunks = self._chunks(self._plan(final=False))
        return (
            row for c in chunks for row in Sweep.rows_of(self.design, c.first, c.times, c.rows, c.failures)
        )

    def bands(self) -> Bands:
        plan, times, quantiles = self._plan(final=False), np.empty(0), None
        limits.require_memory((plan.rows or 1) * len(self.outputs) * min(self.design.runs, 1024), REMEDY)
        for chunk in self._chunks(plan):
            times = max(times, chunk.times, key=len)
            values = chunk.rows.reshape(-1, len(chunk.completed))
            quantiles = quantiles or Quantiles(
                max(len(values), int(plan.rows or 0) * len(self.outputs)), self.design.runs
            )
            quantiles.add(values)
        assert quantiles
        summary = quantiles.summary(SHARES)[: len(times) * len(self.outputs)]
        if not quantiles.exact:
            self.outcome.remarks.append(
                "So many runs do not fit in memory, so the percentiles are approximate: each is within "
                f"{100 * quantiles.rank_error:.2g} of the percentile named. The means are exact."
            )
        return Bands(
            self.outcome, self.outputs, times, summary.reshape(len(times), len(self.outputs), 1 + len(SHARES))
        )

    def sensitivities(self) -> Sensitivities:
        finals, names, rows = self.finals(), self.design.names, []
        for output in self.outputs:
            first, total = sobol_indices(finals[output], len(names))
            rows += [
                Sensitivity(output, names[i], float(first[i]), float(total[i]))
                for i in np.argsort(-total, kind="stable")
            ]
        return Sensitivities(self.outcome, rows)

    def result(self, summary: str | None) -> Any:
        ways = {None: self.whole, "final": self.finals, "bands": self.bands, "sobol": self.sensitivities}
        if summary not in ways:
            raise RequestError(f"the summary is one of {', '.join(SUMMARIES)}, not {summary!r}")
        return ways[summary]()
