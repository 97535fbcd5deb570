"""Many runs, a chunk at a time, on threads or on any executor."""

import math
import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dynamo.engine import backends
from dynamo.engine.batch import Alarm, Batch, Failure
from dynamo.engine.kernel import FAILED
from dynamo.engine.plan import Plan
from dynamo.ir.interface import option, worded
from dynamo.ir.types import Array

# Enough runs to spread the cost of starting a batch, and few enough to stay in the cache or to stop soon.
_MOST_RUNS = {"python": 64, "numpy": 8192, "native": 16384}
_FEWEST_TO_SHARE = {"python": 4, "numpy": 1024, "native": 256}
_WHOLE_VECTORS = 16
# In doubles: the results on their way at any time, and the start values of one chunk.
_IN_FLIGHT, _AT_START = 24_000_000, 30_000_000
_UNKNOWN_WORKERS, _UNKNOWN_ROWS = 8, 1000


def streaming() -> str:
    return worded(python="stream=True", shell="-o")


def remedy() -> str:
    """For results that would not fit in memory."""
    return (
        f"keep fewer rows with {option('every')} or fewer variables with {option('variables')}, "
        f"or use {option('summary')} or {streaming()}"
    )


class Task(NamedTuple):
    """Some runs that follow each other."""

    plan: Plan
    #: The number of the first, from 0.
    first: int
    runs: int
    varied: Mapping[str, Array]
    #: Into how many steps each run divides DT; None if all keep the plan's.
    parts: NDArray[np.int64] | None
    #: Whether runs that divide it may take another back end than the plan's.
    any_engine: bool
    #: Where to put the rows.
    room: Array | None
    #: In the caller's words, which another thread or process would not know.
    remedy: str


class Chunk(NamedTuple):
    #: The number of its first run, from 0.
    first: int
    times: Array
    #: (rows, outputs, runs), with NaN after a run's end.
    rows: Array
    #: How many of the deck's steps each run completed.
    completed: NDArray[np.int64]
    failures: list[Failure]
    alarms: list[Alarm]


def run_chunk(task: Task, halt: threading.Event | None = None) -> Chunk:
    """With `plan.only_last` there is one row, which has each run's last step."""

    def watch(*_: object) -> None:
        if halt and halt.is_set():
            raise InterruptedError

    if task.parts is None:
        return _together(task, np.arange(task.runs), watch)
    groups = []
    for parts in np.unique(task.parts).tolist():
        members = np.flatnonzero(task.parts == parts)
        groups.append((members, _divided(task, parts, members, watch)))
    return _joined(task, groups)


def _divided(task: Task, parts: int, members: NDArray[np.intp], watch: Callable[..., None]) -> Chunk:
    if reason := task.plan.why_not_divided(parts):
        start = task.plan.clock.start
        return Chunk(
            first=task.first,
            times=np.empty(0),
            rows=np.empty((0, len(task.plan.program.outputs), len(members))),
            completed=np.zeros(len(members), np.int64),
            failures=[Failure(task.first + run, "DT", start, reason) for run in members.tolist()],
            alarms=[],
        )
    plan = task.plan.divided(parts)
    # A few runs with many steps are other work than was planned.
    if task.any_engine and plan.engine != "native":
        plan = plan._replace(engine=backends.choose("auto", plan.program, len(members), plan.steps or parts))
    varied = {name: values[members] for name, values in task.varied.items()}
    return _together(task._replace(plan=plan, varied=varied, room=None), members, watch)


def _together(task: Task, members: NDArray[np.intp], watch: Callable[..., None]) -> Chunk:
    """Some runs of a task that share their clock, as one batch."""
    plan = task.plan
    batch = plan.start(task.varied, len(members))
    if plan.only_last and plan.steps is None:
        times, rows = np.full(1, np.nan), _last_rows(plan, batch, watch)
    else:
        times, rows = plan.complete(batch, task.remedy, watch, task.room)
    numbers = task.first + members
    return Chunk(
        first=task.first,
        times=times,
        rows=rows,
        completed=(batch.completed + plan.clock.parts - 1) // plan.clock.parts,
        failures=sorted(failure._replace(run=int(numbers[failure.run])) for failure in batch.failures),
        alarms=[alarm._replace(run=int(numbers[alarm.run])) for alarm in batch.alarms()],
    )


def _last_rows(plan: Plan, batch: Batch, watch: Callable[[], None]) -> Array:
    """Where LENGTH is a variable, any step may turn out to be a run's last."""
    rows, begun = np.full((1, len(plan.program.outputs), batch.runs), np.nan), 0
    for _, block in plan._replace(only_last=False, periods=None).blocks(batch):
        ends = np.flatnonzero((batch.completed > begun) & (batch.completed <= begun + len(block)))
        rows[0][:, ends] = block[batch.completed[ends] - 1 - begun, :, ends].T
        begun += len(block)
        watch()
    rows[0][:, batch.status == FAILED] = np.nan
    return rows


def _joined(task: Task, groups: list[tuple[NDArray[np.intp], Chunk]]) -> Chunk:
    times = max((chunk.times for _, chunk in groups), key=len)
    shape = len(times), len(task.plan.program.outputs), task.runs
    rows = np.empty(shape) if task.room is None else task.room[: len(times)]
    rows[:] = np.nan
    completed = np.empty(task.runs, np.int64)
    for members, chunk in groups:
        rows[: len(chunk.rows), :, members] = chunk.rows
        completed[members] = chunk.completed
    failures = sorted(failure for _, chunk in groups for failure in chunk.failures)
    alarms = [alarm for _, chunk in groups for alarm in chunk.alarms]
    return Chunk(
        first=task.first, times=times, rows=rows, completed=completed, failures=failures, alarms=alarms
    )


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _default_workers(plan: Plan, executor: Executor | None) -> int:
    if executor:
        return _UNKNOWN_WORKERS
    return cores() if plan.engine == "native" else 1  # only native code runs without Python's lock


def chunk_size(plan: Plan, runs: int, workers: int, has_room: bool) -> int:
    per_run = 1 if has_room else (plan.rows or _UNKNOWN_ROWS) * max(1, len(plan.program.outputs))
    program = len(plan.program.tape.instructions) + len(plan.program.start.tape.instructions)
    room = min(
        _IN_FLIGHT / (workers + 2) / per_run,
        _AT_START / program,
        _MOST_RUNS[plan.engine],
    )
    size = int(min(room, max(runs / workers, _FEWEST_TO_SHARE[plan.engine])))
    # Chunks of one size, and as many as a multiple of the workers, so that none waits at the end.
    count = math.ceil(runs / max(1, size))
    if count > workers:
        count = _rounded_up(count, workers)
    size = math.ceil(runs / count)
    return _rounded_up(size, _WHOLE_VECTORS) if size > _WHOLE_VECTORS else size


def _rounded_up(number: int, unit: int) -> int:
    return math.ceil(number / unit) * unit


def run_chunks(
    plan: Plan,
    runs: int,
    varied: Callable[[int, int], Mapping[str, Array]],
    *,
    threads: int | None,
    executor: Executor | None,
    room: Array | None = None,
    divide: Callable[[Mapping[str, Array]], NDArray[np.int64]] | None = None,
    any_engine: bool = False,
) -> Iterator[Chunk]:
    """The chunks in order. `varied` gives the inputs of the runs from one number up to another.

    `divide` tells from those inputs into how many steps each run divides DT.
    Workers that share this process's memory can be given `room` to put the rows in.
    """
    workers = threads or _default_workers(plan, executor)
    size = chunk_size(plan, runs, workers, room is not None)

    def tasks() -> Iterator[Task]:
        for first in range(0, runs, size):
            stop = min(first + size, runs)
            inputs = varied(first, stop)
            yield Task(
                plan=plan,
                first=first,
                runs=stop - first,
                varied=inputs,
                parts=divide(inputs) if divide else None,
                any_engine=any_engine,
                room=None if room is None else room[:, :, first:stop],
                remedy=remedy(),
            )

    if executor is None and (workers == 1 or size >= runs):
        yield from map(run_chunk, tasks())
        return
    pending: deque[Future[Chunk]] = deque()
    halt = None if executor else threading.Event()
    with ExitStack() as stack:
        pool = executor or stack.enter_context(ThreadPoolExecutor(workers))
        try:
            for task in tasks():
                pending.append(pool.submit(run_chunk, task, halt))
                if len(pending) > workers:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            if halt:
                halt.set()
            for future in pending:
                future.cancel()
