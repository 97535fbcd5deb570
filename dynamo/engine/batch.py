"""A batch of runs on its way: it is started, taken through blocks of steps, and examined where it fails."""

import copy
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dynamo.engine.clock import Clock
from dynamo.engine.instructions import SEED, STEP, Listing, Stage
from dynamo.engine.interpreter import interpret, trace
from dynamo.engine.kernel import FAILED, RUNNING, STOPPED, Block, Kernel
from dynamo.engine.program import NEVER, Program, Start
from dynamo.engine.series import Drivers
from dynamo.ir.model import Caution
from dynamo.ir.types import Array, Value


class Failure(NamedTuple):
    """Why a run stopped short. `run` counts from 0; `time` is that of the first row that it lacks."""

    run: int
    variable: str
    time: float
    reason: str


class Alarm(NamedTuple):
    """A caution that applied: in how many runs, and in the first of them, when and at what value."""

    caution: Caution
    runs: int
    run: int
    time: float
    value: float
    dt: float

    @property
    def message(self) -> str:
        said = self.caution.message.format(value=f"{self.value:.6g}", dt=f"{self.dt:g}")
        return f"at TIME {self.time:.12g}, {said}"


def start_values(
    start: Start, inputs: Mapping[str, Value], runs: int
) -> tuple[dict[str, Value], list[Failure]]:
    """Initial values and computed constants, and the runs in which these fail."""
    values = interpret(start.listing, {STEP: 0, **inputs})
    found = _faults(start.listing, values, start.watched, np.ones(runs, bool))
    results = {name: values[slot] for name, slot in start.results.items()}
    time = float(np.ravel(results.get("TIME", 0.0))[0])
    return results, [
        Failure(run, start.listing.instructions[slot].owner, time, why) for run, slot, why in found
    ]


def _faults(
    listing: Listing, values: list[Value], watched: list[int], unexplained: NDArray[np.bool_]
) -> Iterator[tuple[int, int, str]]:
    """The run, the slot at fault and the reason, for each run with a watched slot that is not finite."""
    with np.errstate(all="ignore"):
        if np.isfinite(sum(values[slot] for slot in watched)).all():
            return
    for slot in watched:
        for run in np.flatnonzero(unexplained & ~np.isfinite(values[slot])).tolist():
            unexplained[run] = False
            yield run, *trace(listing, values, slot, run)


class Batch:
    """`inputs` holds the seed, every given constant and any initial values that are set from outside."""

    def __init__(
        self, program: Program, clock: Clock, inputs: Mapping[str, Value], runs: int, drivers: Drivers
    ) -> None:
        self.program, self.clock, self.runs, self._drivers = program, clock, runs, drivers
        self.step = 0
        self.status = np.full(runs, RUNNING, np.int64)
        #: The number of steps that each ended run has completed.
        self.completed = np.zeros(runs, np.int64)
        self.failures: list[Failure] = []
        start = self._start(inputs)
        self.states = np.full((len(program.states), runs), NEVER)
        for row, name in zip(self.states, program.states):
            row[:] = start.get(name, NEVER)

    def _start(self, inputs: Mapping[str, Value]) -> dict[str, Value]:
        """Compute the start values, and the slots that stay fixed."""
        program, instructions = self.program, self.program.listing.instructions
        at_start = {name: series.at(self.clock.times(0, 1))[0] for name, series in self._drivers.items()}
        start, failures = start_values(program.start, {**inputs, **at_start}, self.runs)
        self._inputs = {SEED: 0, **inputs, **start}
        values = interpret(program.listing, self._inputs, program.order[Stage.FIXED])
        sound = self.status == RUNNING
        sound[[failure.run for failure in failures]] = False
        for run, slot, why in _faults(program.listing, values, program.checks[Stage.FIXED].watched, sound):
            failures.append(Failure(run, instructions[slot].owner, 0, why))
        for failure in failures:
            self.status[failure.run] = FAILED
            self.failures.append(failure._replace(time=self.clock.start))
        self._fixed = [values[slot] for slot in program.fixed]
        self._varies = tuple(
            np.ndim(values[slot]) > (instructions[slot].operation == "table") for slot in program.fixed
        )
        return start

    @property
    def running(self) -> bool:
        return bool((self.status == RUNNING).any())

    def _clock_inputs(self, steps: NDArray[np.int64], times: Array) -> dict[str, Array]:
        own = {"TIME": times, STEP: steps.astype(float)}
        return {
            name: own[name] if name in own else self._drivers[name].at(times) for name in self.program.clock
        }

    def advance(
        self, kernel: Kernel, keep: NDArray[np.bool_], final: bool, room: Array | None = None
    ) -> tuple[Array, Array]:
        """Take a step for each of `keep`. The result is the kept times, and rows by outputs by runs.

        A run has NaN where it has ended. The rows are put at the start of `room`, if that is given.
        """
        steps = np.arange(self.step, self.step + len(keep))
        times = self.clock.times(self.step, len(keep))
        clock = np.column_stack(list(self._clock_inputs(steps, times).values()))
        count = int(keep.sum())
        rows = np.empty((count, len(self.program.outputs), self.runs)) if room is None else room[:count]
        before, ended = self.status == RUNNING, np.zeros(self.runs, np.int64)
        kernel(Block(self._fixed, self._varies, clock, keep, final, rows, self.states, self.status, ended))
        over = before & (self.status != RUNNING)
        self.completed[over] = self.step + ended[over] + (self.status[over] == STOPPED)
        if (failed := np.flatnonzero(over & (self.status == FAILED))).size:
            self._examine(failed, times[ended[failed]])
        self.step += len(keep)
        short = np.flatnonzero((self.status != RUNNING) & (self.completed < self.step))
        if short.size:
            late = steps[keep, None, None] >= self.completed[short]
            rows[:, :, short] = np.where(late, np.nan, rows[:, :, short])
        return times[keep], rows

    def copy(self) -> "Batch":
        """A batch that can go ahead without this one."""
        other = copy.copy(self)
        other.states, other.status = self.states.copy(), self.status.copy()
        other.completed, other.failures = self.completed.copy(), list(self.failures)
        return other

    def _replay(
        self, runs: NDArray[np.intp], steps: NDArray[np.int64], slots: list[int] | None = None
    ) -> list[Value]:
        """Every slot, or some, on the step at which some runs stand."""
        inputs = {name: value[runs] if np.ndim(value) else value for name, value in self._inputs.items()}
        inputs |= self._clock_inputs(steps, self.clock.at(steps))
        inputs |= dict(zip(self.program.states, self.states[:, runs]))
        return interpret(self.program.listing, inputs, slots)

    def _examine(self, runs: NDArray[np.intp], times: Array) -> None:
        """A kernel says only that a run failed. Its last step is done over, to find where and why."""
        listing = self.program.listing
        values = self._replay(runs, self.completed[runs])
        unexplained = np.ones(len(runs), bool)
        found = []
        for stage in (Stage.FRAME, Stage.ADVANCE):
            watched = self.program.checks[stage].watched
            faults = list(_faults(listing, values, watched, unexplained))
            # Finite values can overflow in the total; the largest is about to do so itself.
            for i in np.flatnonzero(
                unexplained & ~np.isfinite(values[self.program.checks[stage].total])
            ).tolist():
                largest = max(watched, key=lambda slot: abs(np.broadcast_to(values[slot], runs.shape)[i]))
                faults.append((i, largest, "it overflows, nearing 1.8E308"))
                unexplained[i] = False
            found += [(i, listing.instructions[slot].owner, why, stage) for i, slot, why in faults]
        # The replay may round differently from the kernel, and just miss the fault.
        found += [
            (i, "TIME", "its arithmetic fails by rounding", Stage.FRAME)
            for i in np.flatnonzero(unexplained).tolist()
        ]
        for i, owner, why, stage in found:
            self.completed[runs[i]] += stage is Stage.ADVANCE
            time = (
                self.clock.time(int(self.completed[runs[i]])) if stage is Stage.ADVANCE else float(times[i])
            )
            self.failures.append(Failure(int(runs[i]), owner, time, why))

    def alarms(self) -> list[Alarm]:
        """The cautions that have applied so far."""
        program = self.program
        if not program.monitors:
            return []
        states = dict(zip(program.states, self.states))
        monitors = {name: states[name].copy() for name in program.monitor_states}
        stopped = np.flatnonzero(self.status == STOPPED)
        if stopped.size:  # their monitors have not yet seen the last step
            values = self._replay(stopped, self.completed[stopped] - 1, program.monitoring)
            for name, monitor in monitors.items():
                monitor[stopped] = values[program.states[name].new]
        found = []
        for caution, when, value in program.monitors:
            runs = np.flatnonzero(monitors[when] < NEVER).tolist()
            if runs:
                first = runs[0]
                time, seen = float(monitors[when][first]), float(monitors[value][first])
                found.append(Alarm(caution, len(runs), first, time, seen, self.clock.dt))
        return found
