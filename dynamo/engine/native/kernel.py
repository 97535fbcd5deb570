"""Compiles the step program, and hands it its arrays."""

import ctypes
import threading
from collections.abc import Callable, Sequence
from typing import Any

import llvmlite.binding as llvm
import numpy as np
from numpy.typing import NDArray

from dynamo.engine.instructions import Listing
from dynamo.engine.interpreter import execute
from dynamo.engine.kernel import STOPPED, Block
from dynamo.engine.native import codegen, loop
from dynamo.engine.native.layout import Layout, lay_out
from dynamo.engine.native.target import Target, host
from dynamo.engine.program import Program
from dynamo.ir.types import Array

#: Takes the arrays of `loop.POINTERS` and the numbers of `loop.INTEGERS`.
Routine = Callable[[Sequence[NDArray[Any]], Sequence[int]], None]

# Outside these sizes a reciprocal may lose bits or overflow, and so cannot stand in for a division.
_TAME = 1e-150, 1e150
_CACHE_LINE = 64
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

        def routine(arrays: Sequence[NDArray[Any]], integers: Sequence[int], _owner: object = engine) -> None:
            function(*(array.ctypes.data for array in arrays), *integers)  # ctypes lets other threads run

        return routine

    def _routine(self, varies: tuple[bool, ...], reciprocals: bool) -> tuple[Layout, Routine]:
        with self._lock:
            if (varies, reciprocals) not in self._routines:
                layout = lay_out(self._program, varies, reciprocals)
                text = codegen.generate(self._program, layout, self._target)
                self._routines[varies, reciprocals] = layout, self._compile(text)
            return self._routines[varies, reciprocals]

    def __call__(self, block: Block) -> None:
        program, lanes = self._program, self._target.lanes
        layout, routine = self._routine(block.varies, self._target.has_fma)
        values = self._shared_values(block, layout, program.listing)
        divisors = np.abs(np.concatenate([[0], *(np.ravel(values[~slot]) for slot in values if slot < 0)]))
        if ((divisors > 0) & (divisors < _TAME[0]) | (divisors > _TAME[1])).any():
            layout, routine = self._routine(block.varies, False)
        shared, timed = _aligned(layout.shared_size), np.empty((len(block.keep), len(layout.timed)))
        for slot, place in layout.shared.items():
            shared[place : place + np.size(values[slot])] = values[slot]
        for slot, place in layout.timed.items():
            timed[:, place] = values[slot] + (
                2.0**52 if slot >= 0 and program.listing.instructions[slot].operation == "index" else 0
            )
        runs = len(block.status)
        groups = -(-runs // lanes)
        varied = _grouped(np.vstack([np.empty((0, runs)), *(values[slot] for slot in layout.varied)]), lanes)
        states = _grouped(block.states, lanes)
        status, ended = (
            np.append(array, [STOPPED] * (-runs % lanes)).astype(np.int64)
            for array in (block.status, block.ended)
        )
        rows = block.rows if runs == groups * lanes else np.empty((*block.rows.shape[:2], groups * lanes))
        work = _aligned(loop.work_size(program, layout) * lanes)
        steps = len(block.keep)
        routine(
            [shared, timed, block.keep, varied, states, status, ended, rows, work],
            [groups, steps, steps - 1 if block.final else -1, *(stride // 8 for stride in rows.strides[:2])],
        )
        block.states[:] = states.transpose(1, 0, 2).reshape(len(block.states), groups * lanes)[:, :runs]
        block.status[:], block.ended[:] = status[:runs], ended[:runs]
        if rows is not block.rows:
            block.rows[:] = rows[:, :, :runs]

    def _shared_values(self, block: Block, layout: Layout, listing: Listing) -> dict[int, Any]:
        """The fixed values, and over the steps of the block those that are the same in all runs."""
        values = dict(zip(self._program.fixed, block.fixed)) | dict(
            zip(self._program.clock.values(), block.clock.T)
        )
        execute(listing, values, layout.prepared)
        with np.errstate(all="ignore"):
            return values | {slot: 1 / values[~slot] for slot in (*layout.shared, *layout.timed) if slot < 0}


def _aligned(size: int) -> Array:
    """Zeros that start on a line of the cache, so that no vector straddles two."""
    spare = np.zeros(size + _CACHE_LINE // 8)
    start = -spare.ctypes.data % _CACHE_LINE // 8
    return spare[start : start + size]


def _grouped(rows: Array, lanes: int) -> Array:
    """(values, runs) as (groups, values, lanes). Spare lanes copy the last run."""
    groups = -(-rows.shape[1] // lanes)
    if spare := groups * lanes - rows.shape[1]:
        rows = np.hstack([rows, rows[:, -1:].repeat(spare, axis=1)])
    grouped = _aligned(rows.size).reshape(groups, len(rows), lanes)
    grouped[:] = rows.reshape(len(rows), groups, lanes).transpose(1, 0, 2)
    return grouped
