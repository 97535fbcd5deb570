"""Compiles the step program, and hands it its arrays."""

import ctypes
import math
import threading
from collections.abc import Callable, Sequence
from itertools import chain
from typing import Any

import llvmlite.binding as llvm
import numpy as np
from numpy.typing import NDArray

from dynamo.engine.interpreter import execute
from dynamo.engine.kernel import STOPPED, Block
from dynamo.engine.native import codegen, loop
from dynamo.engine.native.layout import AS_INDEX, Layout, Reciprocal, lay_out
from dynamo.engine.native.target import Target, host
from dynamo.engine.program import Program
from dynamo.ir.types import Array, Value

#: Takes the arrays of `loop.POINTERS` and the numbers of `loop.INTEGERS`.
Routine = Callable[[Sequence[NDArray[Any]], Sequence[int]], None]
_Values = dict[int | Reciprocal, Value]

# Outside these sizes a reciprocal may lose bits or overflow, and so cannot stand in for a division.
_LEAST_DIVISOR, _MOST_DIVISOR = 1e-150, 1e150
# In bytes.
_DOUBLE, _CACHE_LINE = 8, 64
_COMPILING = threading.Lock()


class NativeKernel:
    """Code is made for each choice of constants that vary between runs, but never for their values."""

    def __init__(self, program: Program, target: Target | None = None) -> None:
        self._program, self._target = program, target or host()
        self._routines: dict[object, tuple[Layout, Routine]] = {}
        self._lock = threading.Lock()

    def _compile(self, text: str) -> Routine:
        module = llvm.parse_assembly(text)
        engine = llvm.create_mcjit_compiler(module, self._target.machine())
        # LLVM's scheduler parts the two registers of each pair, which costs a fifth of the speed. The option
        # belongs to the whole process, so it is put back.
        with _COMPILING:
            llvm.set_option("dynamo", "-enable-misched=false")
            try:
                engine.finalize_object()
            finally:
                llvm.set_option("dynamo", "-enable-misched=true")
        types = [ctypes.c_void_p] * len(loop.POINTERS) + [ctypes.c_int64] * len(loop.INTEGERS)
        function = ctypes.CFUNCTYPE(None, *types)(engine.get_function_address("kernel"))

        # The machine code lives only as long as its engine, so the function holds that.
        def routine(arrays: Sequence[NDArray[Any]], integers: Sequence[int], _owner: object = engine) -> None:
            function(*(array.ctypes.data for array in arrays), *integers)  # ctypes lets other threads run

        return routine

    def _routine(self, varies: tuple[bool, ...], *, reciprocals: bool) -> tuple[Layout, Routine]:
        with self._lock:
            if (varies, reciprocals) not in self._routines:
                layout = lay_out(self._program, varies, reciprocals)
                text = codegen.generate(self._program, layout, self._target)
                self._routines[varies, reciprocals] = layout, self._compile(text)
            return self._routines[varies, reciprocals]

    def __call__(self, block: Block) -> None:
        layout, routine = self._routine(block.varies, reciprocals=self._target.has_fma)
        values = self._known_values(block, layout)
        if not _are_tame([values[reciprocal.slot] for reciprocal in layout.reciprocals]):
            layout, routine = self._routine(block.varies, reciprocals=False)
        lanes, runs, steps = self._target.lanes, len(block.status), len(block.keep)
        groups = math.ceil(runs / lanes)
        spare = groups * lanes - runs
        varied = np.vstack([np.empty((0, runs)), *(values[slot] for slot in layout.varied)])
        arrays = {
            "shared": _shared(layout, values),
            "timed": self._timed(layout, values, steps),
            "keep": block.keep,
            "varied": _grouped(varied, lanes),
            "states": _grouped(block.states, lanes),
            "status": np.append(block.status, np.full(spare, STOPPED, np.int64)),
            "ended": np.append(block.ended, np.zeros(spare, np.int64)),
            "rows": np.empty((*block.rows.shape[:2], groups * lanes)) if spare else block.rows,
            "work": _aligned(loop.work_size(self._program, layout) * lanes),
        }
        rows = arrays["rows"]
        integers = {
            "groups": groups,
            "steps": steps,
            "last": steps - 1 if block.final else -1,
            "row_stride": rows.strides[0] // _DOUBLE,
            "output_stride": rows.strides[1] // _DOUBLE,
        }
        routine([arrays[name] for name in loop.POINTERS], [integers[name] for name in loop.INTEGERS])
        states = arrays["states"].transpose(1, 0, 2).reshape(len(block.states), groups * lanes)
        block.states[:] = states[:, :runs]
        block.status[:], block.ended[:] = arrays["status"][:runs], arrays["ended"][:runs]
        if spare:
            block.rows[:] = rows[:, :, :runs]

    def _known_values(self, block: Block, layout: Layout) -> _Values:
        """The fixed values, and over the steps of the block those that are the same in all runs."""
        program = self._program
        values = dict(zip(program.fixed, block.fixed)) | dict(zip(program.clock.values(), block.clock.T))
        execute(program.tape, values, layout.prepared)
        with np.errstate(all="ignore"):
            reciprocals = {reciprocal: 1 / values[reciprocal.slot] for reciprocal in layout.reciprocals}
        return dict(chain(values.items(), reciprocals.items()))

    def _timed(self, layout: Layout, values: _Values, steps: int) -> Array:
        instructions = self._program.tape.instructions
        timed = np.empty((steps, len(layout.timed)))
        for key, place in layout.timed.items():
            is_index = isinstance(key, int) and instructions[key].operation == "index"
            timed[:, place] = values[key] + (AS_INDEX if is_index else 0)
        return timed


def _shared(layout: Layout, values: _Values) -> Array:
    shared = _aligned(layout.shared_size)
    for key, place in layout.shared.items():
        shared[place : place + np.size(values[key])] = values[key]
    return shared


def _are_tame(divisors: list[Value]) -> bool:
    """A divisor of 0 is tame too: it fails either way."""
    sizes = np.abs(np.concatenate([[0], *map(np.ravel, divisors)]))
    return not (((sizes > 0) & (sizes < _LEAST_DIVISOR)) | (sizes > _MOST_DIVISOR)).any()


def _aligned(size: int) -> Array:
    """Zeros that start on a line of the cache, so that no vector straddles two."""
    room = np.zeros(size + _CACHE_LINE // _DOUBLE)
    bytes_to_next_line = -room.ctypes.data % _CACHE_LINE
    start = bytes_to_next_line // _DOUBLE
    return room[start : start + size]


def _grouped(rows: Array, lanes: int) -> Array:
    """(values, runs) as (groups, values, lanes). Spare lanes copy the last run."""
    groups = math.ceil(rows.shape[1] / lanes)
    if spare := groups * lanes - rows.shape[1]:
        rows = np.hstack([rows, rows[:, -1:].repeat(spare, axis=1)])
    grouped = _aligned(rows.size).reshape(groups, len(rows), lanes)
    grouped[:] = rows.reshape(len(rows), groups, lanes).transpose(1, 0, 2)
    return grouped
