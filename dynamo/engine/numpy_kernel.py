"""The NumPy back end: one array element for each run, and one ufunc call for each instruction."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from dynamo.engine.instructions import Stage
from dynamo.engine.interpreter import OPERATIONS, UFUNCS
from dynamo.engine.kernel import FAILED, RUNNING, STOPPED, Block
from dynamo.engine.program import Program
from dynamo.ir.types import Array, Value

#: An operation that is bound to its buffers.
_Action = Callable[[], object]


class NumpyKernel:
    def __init__(self, program: Program) -> None:
        self._program = program
        instructions = program.tape.instructions
        self._last_reader = {arg: slot for slot in program.moving for arg in instructions[slot].args}
        for slot in program.results:
            self._last_reader.pop(slot, None)

    def __call__(self, block: Block) -> None:
        program = self._program
        states, clock = block.states.copy(), np.zeros(len(program.clock))
        values, actions = self._bind(block, states, clock)
        outputs = [values[slot] for slot in program.outputs.values()]
        following = [values[state.new] for state in program.states.values()]
        spare = np.empty_like(states)
        running = block.status == RUNNING

        def end(runs: Value, status: int, step: int) -> bool:
            """Note the runs that end here. The result tells whether any go on."""
            runs = runs & running
            if not runs.any():
                return True
            block.status[runs], block.ended[runs], block.states[:, runs] = status, step, states[:, runs]
            running[runs] = False
            return bool(running.any())

        def work(stage: Stage, step: int) -> bool:
            for action in actions[stage]:
                action()
            return end(~np.isfinite(values[program.checks[stage].total]), FAILED, step)

        rows = iter(block.rows)
        last = len(block.keep) - 1 if block.final else -1
        with np.errstate(all="ignore"):
            for step, keep in enumerate(block.keep.tolist()):
                clock[:] = block.clock[step]
                if not work(Stage.FRAME, step):
                    return
                if keep:
                    for row, output in zip(next(rows), outputs):
                        row[:] = output
                if step == last:
                    end(running, STOPPED, step)
                    return
                if program.stop is not None and not end(values[program.stop] != 0, STOPPED, step):
                    return
                if not work(Stage.ADVANCE, step):
                    return
                # By way of a copy, since one state's next value may be another state.
                for row, new in zip(spare, following):
                    row[:] = new
                states[:] = spare
        block.states[:, running] = states[:, running]

    def _bind(
        self, block: Block, states: Array, clock: Array
    ) -> tuple[dict[int, Value], dict[Stage, list[_Action]]]:
        """A buffer for each slot, and the actions of one step. The inputs are views of `states` and `clock`."""
        program = self._program
        values: dict[int, Value] = {
            slot: np.asarray(value) for slot, value in zip(program.fixed, block.fixed)
        }
        values |= {slot: clock[place, ...] for place, slot in enumerate(program.clock.values())}
        values |= {state.old: row for state, row in zip(program.states.values(), states)}
        varying = {slot for slot, varies in zip(program.fixed, block.varies) if varies}
        varying.update(state.old for state in program.states.values())
        computed, buffers = set(program.moving), _Buffers()
        actions: dict[Stage, list[_Action]] = {Stage.FRAME: [], Stage.ADVANCE: []}
        for slot in program.moving:
            instruction = program.tape.instructions[slot]
            operation, args = instruction.operation, instruction.args
            if not varying.isdisjoint(args):
                varying.add(slot)
            shape = block.status.shape if slot in varying else ()
            dtype = np.dtype(np.intp if operation == "index" else float)
            finished = [values[arg] for arg in set(args) & computed if self._last_reader.get(arg) == slot]
            if operation in UFUNCS:  # only these may write over their own arguments
                buffers.release(finished)
                values[slot] = buffers.take(shape, dtype)
            else:
                values[slot] = buffers.take(shape, dtype)
                buffers.release(finished)
            operands = [values[arg] for arg in args]
            actions[instruction.stage] += _actions(operation, operands, values[slot])
        return values, actions


class _Buffers:
    """The buffer that was released last is taken first, while it is still in the cache."""

    def __init__(self) -> None:
        self._free: dict[object, list[Value]] = defaultdict(list)

    def take(self, shape: tuple[int, ...], dtype: np.dtype[Any]) -> Value:
        free = self._free[shape, dtype]
        return free.pop() if free else np.zeros(shape, dtype)

    def release(self, buffers: list[Value]) -> None:
        for buffer in buffers:
            self._free[buffer.shape, buffer.dtype].append(buffer)


def _actions(operation: str, args: list[Value], out: Value) -> list[_Action]:
    if operation in UFUNCS:
        return [partial(UFUNCS[operation], *args, out=out)]
    if operation == "clamp":
        x, top = args
        return [partial(np.fmax, x, np.zeros(()), out=out), partial(np.fmin, out, top, out=out)]
    if operation == "index":
        return [partial(np.copyto, out, args[0], casting="unsafe")]
    if operation == "pick":
        table, index = args
        if table.ndim == 1 and out.ndim:  # all runs share the table, and each has its own place in it
            return [partial(table.take, index, out=out, mode="clip")]
    return [lambda: np.copyto(out, OPERATIONS[operation](*args))]
