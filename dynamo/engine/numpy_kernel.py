"""The NumPy back end: one array element for each run, and one ufunc call for each instruction."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from dynamo.engine.instructions import Stage
from dynamo.engine.interpreter import OPERATIONS, UFUNCS
from dynamo.engine.kernel import FAILED, RUNNING, STOPPED, Block
from dynamo.engine.program import Program
from dynamo.ir.types import Value

Call = Callable[[], object]


class NumpyKernel:
    def __init__(self, program: Program) -> None:
        self._program = program
        instructions = program.listing.instructions
        self._last_reader = {arg: slot for slot in program.moving for arg in instructions[slot].args}
        for slot in program.results:
            self._last_reader.pop(slot, None)

    def __call__(self, block: Block) -> None:
        program = self._program
        states, clock = block.states.copy(), np.zeros(len(program.clock))
        values: dict[int, Value] = {
            slot: np.asarray(value) for slot, value in zip(program.fixed, block.fixed)
        }
        values |= {slot: clock[i, ...] for i, slot in enumerate(program.clock.values())}
        values |= {old: states[i] for i, (old, _) in enumerate(program.states.values())}
        varying = {slot for slot, varies in zip(program.fixed, block.varies) if varies}
        varying.update(old for old, _ in program.states.values())
        frame, advance = self._plan(values, varying, len(block.status))
        outputs = [values[slot] for slot in program.outputs.values()]
        following = [values[new] for _, new in program.states.values()]
        spare = np.empty_like(states)
        running = block.status == RUNNING

        def end(runs: Value, status: int, step: int) -> bool:
            """Note the runs that end here. The result tells whether any go on."""
            if not (runs := runs & running).any():
                return True
            block.status[runs], block.ended[runs], block.states[:, runs] = status, step, states[:, runs]
            running[runs] = False
            return bool(running.any())

        rows = iter(block.rows)
        with np.errstate(all="ignore"):
            for step, keep in enumerate(block.keep.tolist()):
                clock[:] = block.clock[step]
                for call in frame:
                    call()
                if not end(~np.isfinite(values[program.checks[Stage.FRAME].total]), FAILED, step):
                    return
                if keep:
                    for row, output in zip(next(rows), outputs):
                        row[:] = output
                last = block.final and step == len(block.keep) - 1
                stops = last or (program.stop is not None and values[program.stop] != 0)
                if stops is not False and not end(stops, STOPPED, step):
                    return
                for call in advance:
                    call()
                if not end(~np.isfinite(values[program.checks[Stage.ADVANCE].total]), FAILED, step):
                    return
                # By way of a copy, since one state's next value may be another state.
                for row, new in zip(spare, following):
                    row[:] = new
                states[:] = spare
        block.states[:, running] = states[:, running]

    def _plan(self, values: dict[int, Value], varying: set[int], runs: int) -> tuple[list[Call], list[Call]]:
        """The calls of one step, bound to their buffers. A buffer is reused while it is still in the cache."""
        program = self._program
        free: dict[Any, list[Value]] = {}
        owned: set[int] = set()
        plans: tuple[list[Call], list[Call]] = [], []
        for slot in program.moving:
            operation, args, stage, _, _ = program.listing.instructions[slot]
            if not varying.isdisjoint(args):
                varying.add(slot)
            kind = (runs,) * (slot in varying), np.dtype(np.intp if operation == "index" else float)
            done = [arg for arg in set(args) & owned if self._last_reader.get(arg) == slot]
            # A ufunc may write over its own argument; other operations may not.
            for arg in done if operation in UFUNCS else ():
                free.setdefault((values[arg].shape, values[arg].dtype), []).append(values[arg])
            values[slot] = free[kind].pop() if free.get(kind) else np.zeros(*kind)
            for arg in () if operation in UFUNCS else done:
                free.setdefault((values[arg].shape, values[arg].dtype), []).append(values[arg])
            owned.add(slot)
            shared_test = varying.isdisjoint(args[2:] if operation != "pick" else args[:1])
            plans[stage is Stage.ADVANCE].extend(
                _calls(operation, [values[a] for a in args], values[slot], shared_test)
            )
        return plans


def _calls(operation: str, args: list[Value], out: Value, shared: bool) -> list[Call]:
    """`shared` tells that all runs have the same test, or the same table."""
    if operation in UFUNCS:
        return [partial(UFUNCS[operation], *args, out=out)]
    if operation == "clamp":
        return [partial(np.fmax, args[0], np.zeros(()), out=out), partial(np.fmin, out, args[1], out=out)]
    if operation == "index":
        return [partial(np.copyto, out, args[0], casting="unsafe")]
    if operation == "pick" and shared and out.ndim:
        return [partial(args[0].take, args[1], out=out, mode="clip")]
    return [lambda: np.copyto(out, OPERATIONS[operation](*args))]
