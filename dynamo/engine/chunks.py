"""Many runs, a chunk at a time, on threads or on any executor."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dynamo.engine.batch import Failure
from dynamo.engine.interpreter import Array
from dynamo.engine.kernel import FAILED
from dynamo.engine.plan import Plan

REMEDY = "keep fewer rows with --every or fewer variables with --vars, or use --summary or -o"

# Enough runs to spread the cost of starting a batch, and few enough to stay in the cache or to stop soon.
_MOST_RUNS = {"python": 64, "numpy": 8192, "native": 16384}
_FEWEST_TO_SHARE = {"python": 4, "numpy": 1024, "native": 256}
_WHOLE_VECTORS = 16
# In doubles: the results on their way at any time, and the start values of one chunk.
_IN_FLIGHT, _AT_START = 24_000_000, 30_000_000
_UNKNOWN_WORKERS, _UNKNOWN_ROWS = 8, 1000


class Chunk(NamedTuple):
    #: The number of its first run, from 0.
    first: int
    times: Array
    #: (rows, outputs, runs), with NaN after a run's end.
    rows: Array
    #: How many steps each run completed.
    completed: NDArray[np.int64]
    failures: list[Failure]


def run_chunk(
    plan: Plan,
    first: int,
    runs: int,
    varied: Mapping[str, Array],
    room: Array | None,
    halt: threading.Event | None = None,
) -> Chunk:
    """With `plan.only_last` there is one row, which has each run's last step."""

    def watch(*_: object) -> None:
        if halt and halt.is_set():
            raise InterruptedError

    batch = plan.start(varied, runs)
    if plan.only_last and plan.steps is None:
        times, rows = np.full(1, np.nan), np.full((1, len(plan.program.outputs), runs), np.nan)
        for block_times, block in plan._replace(only_last=False, periods=None).blocks(batch):
            begun = round((block_times[0] - plan.clock.start) / plan.clock.dt) if len(block_times) else 0
            ends = np.flatnonzero((batch.completed > begun) & (batch.completed <= begun + len(block)))
            rows[0][:, ends] = block[batch.completed[ends] - 1 - begun, :, ends].T
            watch()
        rows[0][:, batch.status == FAILED] = np.nan
    else:
        times, rows = plan.complete(batch, REMEDY, watch, room)
    failures = sorted(failure._replace(run=first + failure.run) for failure in batch.failures)
    return Chunk(first, times, rows, batch.completed, failures)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def chunk_size(plan: Plan, runs: int, workers: int, has_room: bool) -> int:
    per_run = 1 if has_room else (plan.rows or _UNKNOWN_ROWS) * max(1, len(plan.program.outputs))
    program = len(plan.program.listing.instructions) + len(plan.program.start.listing.instructions)
    room = min(
        _IN_FLIGHT / (workers + 2) / per_run,
        _AT_START / program,
        _MOST_RUNS[plan.engine],
    )
    size = int(min(room, max(runs / workers, _FEWEST_TO_SHARE[plan.engine])))
    # Chunks of one size, and as many as a multiple of the workers, so that none waits at the end.
    count = -(-runs // max(1, size))
    size = -(-runs // (count if count < workers else count + -count % workers))
    return size + -size % _WHOLE_VECTORS * (size > _WHOLE_VECTORS)


def run_chunks(
    plan: Plan,
    runs: int,
    varied: Callable[[int, int], Mapping[str, Array]],
    *,
    threads: int | None,
    executor: Executor | None,
    room: Array | None = None,
) -> Iterator[Chunk]:
    """The chunks in order. `varied` gives the inputs of the runs from one number up to another.

    Workers that share this process's memory can be given `room` to put the rows in.
    Only native code runs without Python's lock, so only it has a thread for each core by default.
    """
    workers = threads or (_UNKNOWN_WORKERS if executor else cores() if plan.engine == "native" else 1)
    size = chunk_size(plan, runs, workers, room is not None)
    tasks = (
        (
            plan,
            first,
            count,
            varied(first, first + count),
            None if room is None else room[:, :, first : first + count],
        )
        for first in range(0, runs, size)
        for count in [min(size, runs - first)]
    )
    if executor is None and (workers == 1 or size >= runs):
        yield from (run_chunk(*task) for task in tasks)
        return
    pending: deque[Future[Chunk]] = deque()
    halt = None if executor else threading.Event()
    with ExitStack() as stack:
        pool = executor or stack.enter_context(ThreadPoolExecutor(workers))
        try:
            for task in tasks:
                pending.append(pool.submit(run_chunk, *task, halt))
                if len(pending) > workers:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            if halt:
                halt.set()
            for future in pending:
                future.cancel()
