"""The kernel's entry: for each group of runs, take steps until the block ends or no lane is running."""

import math

from dynamo.engine.instructions import Stage
from dynamo.engine.kernel import FAILED, RUNNING, STOPPED
from dynamo.engine.native.layout import Layout
from dynamo.engine.native.vectors import Module, Vector
from dynamo.engine.program import Program

#: The kernel's parameters. Arrays over the runs are in groups of one vector's lanes, except `rows`.
POINTERS = ("shared", "timed", "keep", "varied", "states", "status", "ended", "rows", "work")
INTEGERS = ("groups", "steps", "last", "row_stride", "output_stride")
_FRAME_CHECK, _ADVANCE_CHECK, _STOP, _OUTPUTS = range(4)


def results_of(program: Program) -> list[int | None]:
    """What the parts leave for the loop."""
    checks = [program.checks[stage].total for stage in (Stage.FRAME, Stage.ADVANCE)]
    return [*checks, program.stop, *program.outputs.values()]


def work_size(program: Program, layout: Layout) -> int:
    """In vectors: two sets of states, the results, and what is kept between parts."""
    return 2 * len(program.states) + len(results_of(program)) + len(layout.kept)


def write_loop(module: Module, program: Program, layout: Layout) -> None:
    parameters = [*(f"ptr %{name}" for name in POINTERS), *(f"i64 %{name}" for name in INTEGERS)]
    module.define("kernel", f"void @kernel({', '.join(parameters)})", _Loop(module, program, layout).write)


class _Loop:
    def __init__(self, module: Module, program: Program, layout: Layout) -> None:
        self.module, self.program, self.layout = module, program, layout
        self.states = len(program.states)

    def write(self) -> None:
        module, lanes = self.module, self.module.lanes
        self.row = module.emit("alloca ptr")
        self.results = module.address("%work", 2 * self.states * lanes)
        with module.loop("group", "%groups") as group:
            self.first = module.times(group, lanes)
            self.saved = module.address("%states", module.times(self.first, self.states))
            module.lines.append(f"store ptr {module.address('%rows', self.first)}, ptr {self.row}")
            self._copy_states("take", self.saved, "%work", module.constant(1, "i1"))
            with module.loop("step", "%steps") as step:
                self._step(step)
                self._record(step)
                self._end_runs(step)
            self._copy_states("leave", self._states_at("%steps"), self.saved, self._running())
        module.lines.append("ret void")

    def _states_at(self, step: str) -> str:
        """The two sets of states take turns."""
        turn = self.module.emit(f"and i64 {step}, 1")
        return self.module.address("%work", self.module.times(turn, self.states * self.module.lanes))

    def _running(self) -> Vector:
        return self.module.load("%status", self.first, "i64").equals(RUNNING)

    def _result(self, place: int) -> Vector:
        return self.module.load(self.results, place * self.module.lanes)

    def _copy_states(self, label: str, source: str, target: str, which: Vector) -> None:
        module = self.module
        with module.loop(label, self.states) as state:
            place = module.times(state, module.lanes)
            module.store(which.choose(module.load(source, place), module.load(target, place)), target, place)

    def _step(self, step: str) -> None:
        module, layout = self.module, self.layout
        pointers = [
            "%shared",
            module.address("%timed", module.times(step, len(layout.timed))),
            module.address("%varied", module.times(self.first, layout.varied_size)),
            self._states_at(step),
            self._states_at(module.emit(f"add i64 {step}, 1")),
            self.results,
            module.address(self.results, len(results_of(self.program)) * module.lanes),
        ]
        arguments = ", ".join(f"ptr {pointer}" for pointer in pointers)
        module.lines += [f"call void @part{i}({arguments})" for i in range(len(layout.parts))]

    def _record(self, step: str) -> None:
        module = self.module
        address = module.emit(f"getelementptr i8, ptr %keep, i64 {step}")
        flag = module.emit(f"load i8, ptr {address}")
        with module.when("record", module.emit(f"icmp ne i8 {flag}, 0")):
            row = module.emit(f"load ptr, ptr {self.row}")
            outputs = module.address(self.results, _OUTPUTS * module.lanes)
            with module.loop("output", len(self.program.outputs)) as place:
                value = module.load(outputs, module.times(place, module.lanes))
                module.store(value, row, module.times(place, "%output_stride"))
            module.lines.append(f"store ptr {module.address(row, '%row_stride')}, ptr {self.row}")

    def _end_runs(self, step: str) -> None:
        module, count = self.module, self.module.splat(step, "i64")
        framed, advanced = (abs(self._result(check)) < math.inf for check in (_FRAME_CHECK, _ADVANCE_CHECK))
        stops = count.equals(module.splat("%last", "i64"))
        if self.program.stop is not None:
            stops |= ~self._result(_STOP).equals(0)
        ending = self._running() & (stops | ~(framed & advanced))
        with module.when("end", ending.any()):
            status = (framed & stops).choose(module.constant(STOPPED, "i64"), FAILED)
            for array, value in (("%status", status), ("%ended", count)):
                module.store(ending.choose(value, module.load(array, self.first, "i64")), array, self.first)
            self._copy_states("save", self._states_at(step), self.saved, ending)
            module.lines += [f"br i1 {self._running().any()}, label %others, label %group.again", "others:"]
