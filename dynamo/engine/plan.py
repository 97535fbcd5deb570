"""A plan for runs of one model: the program, the clock and the rows to keep."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from dynamo.engine import backends
from dynamo.engine.batch import Batch, Failure, start_values
from dynamo.engine.clock import Clock
from dynamo.engine.instructions import SEED
from dynamo.engine.interpreter import Array, Value
from dynamo.engine.program import Program, build_program, build_start, has_variable_length
from dynamo.engine.series import SAME_TIME, Drivers
from dynamo.ir import graph, limits
from dynamo.ir.diagnostics import Diagnostic, DynamoError, RequestError
from dynamo.ir.model import Model

#: Told how much is done, and how much there is in all, if that is known.
Progress = Callable[[int, int | None], None]

# A block is short enough for a progress bar and for Ctrl-C: so many instructions, over all its runs.
_BLOCK_WORK = {"python": 5e6, "numpy": 5e8, "native": 1e10}
_BLOCK_STEPS, _BLOCK_NUMBERS = 2**16, 4_000_000
_FIRST_OPEN_BLOCK = 512
# With fewer runs than this, a vector back end's time goes to the instructions and not to the runs.
_FEWEST_LANES = 512


class Plan(NamedTuple):
    program: Program
    clock: Clock
    #: The inputs that all runs share.
    inputs: Mapping[str, float]
    drivers: Drivers
    #: The number of steps in the longest run; None if LENGTH is a variable.
    steps: int | None
    #: The output periods; None keeps every step.
    periods: Sequence[float] | None
    engine: str
    #: Whether to keep the last step, and no other.
    only_last: bool = False

    @property
    def rows(self) -> int | None:
        """The most rows that a run can have."""
        if self.only_last:
            return 1
        if self.steps is None or self.periods is None:
            return self.steps
        return min(
            self.steps, sum(1 + int((self.steps - 0.4) * self.clock.dt / period) for period in self.periods)
        )

    def start(self, varied: Mapping[str, Value], runs: int) -> Batch:
        return Batch(self.program, self.clock, {**self.inputs, **varied}, runs, self.drivers)

    def room(self, runs: int, remedy: str) -> Array | None:
        """An array for all the rows of some runs, if their number is known. `remedy` says how to shrink it."""
        if self.rows is None:
            return None
        limits.require_memory(self.rows * (len(self.program.outputs) * runs + 1), remedy)
        return np.empty((self.rows, len(self.program.outputs), runs))

    def _block_length(self, batch: Batch, has_room: bool) -> int:
        lanes = batch.runs if self.engine == "python" else max(batch.runs, _FEWEST_LANES)
        longest = min(_BLOCK_WORK[self.engine] / (lanes * (len(self.program.moving) + 10)), _BLOCK_STEPS)
        if not has_room:
            longest = min(longest, _BLOCK_NUMBERS / (len(self.program.outputs) * batch.runs + 1))
        if self.steps is not None:
            return min(max(16, int(longest)), self.steps - batch.step)
        if batch.step > limits.STEPS:
            raise DynamoError(f"the run has not reached LENGTH within the limit of {limits.STEPS:,} steps")
        return min(max(16, int(longest)), max(_FIRST_OPEN_BLOCK, batch.step), limits.STEPS + 1 - batch.step)

    def blocks(self, batch: Batch, room: Array | None = None) -> Iterator[tuple[Array, Array]]:
        """Take a batch to its end, and give the times and rows of each block on the way."""
        kernel, used = backends.kernel(self.engine, self.program), 0
        while batch.running:
            first, count = batch.step, self._block_length(batch, room is not None)
            final = first + count == self.steps
            keep = self.clock.output_steps(first, count, () if self.only_last else self.periods)
            keep[-1] |= final and self.only_last
            times, rows = batch.advance(kernel, keep, final, None if room is None else room[used:])
            reached = len(times) if batch.running else keep[: max(0, batch.completed.max() - first)].sum()
            used += len(times)
            yield times[:reached], rows[:reached]

    def complete(
        self, batch: Batch, remedy: str, progress: Progress | None = None, room: Array | None = None
    ) -> tuple[Array, Array]:
        """All the times, and the rows by outputs by runs."""
        room = self.room(batch.runs, remedy) if room is None else room
        times, rows, count = [np.empty(0)], [np.empty((0, len(self.program.outputs), batch.runs))], 0
        for block_times, block in self.blocks(batch, room):
            times.append(block_times)
            rows.append(block)
            count += len(block)
            if room is None:
                limits.require_memory(count * (len(self.program.outputs) * batch.runs + 1), remedy)
            if progress:
                progress(batch.step, self.steps)
        return np.concatenate(times), np.concatenate(rows) if room is None else room[:count]

    def uncovered(self, last: float) -> list[Diagnostic]:
        """A warning for the data that do not last from the start to `last`."""
        first, warnings = self.clock.start, []
        slack = SAME_TIME * max(abs(first), abs(last))
        for name, (times, _, _) in self.drivers.items():
            if name in self.program.clock and (times[0] > first + slack or times[-1] < last - slack):
                message = (
                    f"the run goes from TIME {first:g} to {last:g}, but the data for {name} cover only "
                    f"{times[0]:g} to {times[-1]:g}; outside them the nearest value is held"
                )
                warnings.append(Diagnostic("warning", message))
        return warnings


def explain(model: Model, failure: Failure) -> Diagnostic:
    variable = model.variables.get(failure.variable, model.variables["TIME"])
    name = variable.owner or failure.variable
    return Diagnostic(
        "error", f"{name} has no value at TIME {failure.time:.12g}: {failure.reason}", variable.position
    )


@lru_cache(maxsize=16)
def _program(
    model: Model,
    outputs: tuple[str, ...],
    given: frozenset[str],
    driven: tuple[str, ...],
    stops: bool,
    cautious: bool,
) -> Program:
    return build_program(model, outputs, given=given, driven=driven, stops=stops, cautious=cautious)


def read_controls(
    model: Model, inputs: Mapping[str, Value], drivers: Drivers, names: Sequence[str], *, noise: bool = True
) -> dict[str, Value]:
    """The start values of a few names, such as DT, which a run needs before it can be planned."""
    start = build_start(model, names, {*inputs, *drivers}, noise=noise)
    first = {name: series.values[0] for name, series in drivers.items()}
    values, failures = start_values(start, {**inputs, **first}, 1)
    if failures:
        raise DynamoError([explain(model, failures[0])])
    return values


def sources(model: Model, name: str, given: Collection[str]) -> set[str]:
    """All that a start value is computed from."""
    return graph.reach([name], lambda n: () if n in given else model.variables[n].start_reads)


def make_plan(
    model: Model,
    changes: Mapping[str, float],
    outputs: Sequence[str],
    *,
    seed: int,
    periods: Sequence[float] | None = None,
    engine: str = "auto",
    drivers: Drivers | None = None,
    varied: Collection[str] = (),
    runs: int = 1,
    repeats: int = 1,
    until: float | None = None,
    cautious: bool = False,
) -> Plan:
    """`varied` names the inputs that will differ between runs. `until` takes the place of LENGTH.

    `runs` in a batch, and `repeats` of the batch, tell how much compiling is worth.
    """
    drivers = drivers or {}
    inputs = {**model.constants, **changes, SEED: float(seed)}
    given = {*changes, *varied}
    for control in ("DT", "TIME"):
        if moved := sorted(sources(model, control, given) & {*varied, *drivers}):
            message = f"{moved[0]} sets the clock ({control}), which must be the same for all runs and steps"
            raise RequestError(message, model.variables[moved[0]].position)
    open_ended = until is None and (
        has_variable_length(model) or bool(sources(model, "LENGTH", given) & {*varied, *drivers})
    )
    controls = read_controls(
        model, inputs, drivers, ["TIME", "DT", *["LENGTH"] * (until is None and not open_ended)]
    )
    clock = Clock(float(controls["TIME"]), float(controls["DT"]))
    if not clock.dt > 0:
        raise DynamoError(f"DT must be positive, but is {clock.dt:g}", model.variables["DT"].position)
    if clock.dt < 2e-11 * abs(clock.start):
        message = (
            f"DT={clock.dt:g} is lost in the twelve digits of TIME={clock.start:g}; start TIME nearer to 0"
        )
        raise DynamoError(message, model.variables["DT"].position)
    steps = None
    if not open_ended:
        steps = count_steps(model, clock, float(controls["LENGTH"]) if until is None else until)
    outside = frozenset(name for name in given if name not in model.constants and name != SEED)
    program = _program(model, tuple(outputs), outside, tuple(drivers), open_ended, cautious)
    engine = backends.choose(engine, program, runs, repeats * (steps or _FIRST_OPEN_BLOCK))
    return Plan(program, clock, inputs, drivers, steps, periods, engine)


def count_steps(model: Model, clock: Clock, length: float) -> int:
    last = clock.step_due(length)
    if last > limits.STEPS:
        message = (
            f"a run to TIME {length:g} with DT={clock.dt:g} takes {last:.3g} steps, and the limit is "
            f"{limits.STEPS // 10**6} million; raise DT or lower LENGTH"
        )
        raise DynamoError(message, model.variables["LENGTH"].position)
    return int(last) + 1
