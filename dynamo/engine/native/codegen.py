"""The step program as an LLVM module, with a function for each part of a step."""

import math
from collections.abc import Callable
from functools import partial

from dynamo.engine.native import elementary
from dynamo.engine.native.layout import AS_INDEX, TABLE_STRIDE, Layout, Reciprocal
from dynamo.engine.native.loop import results_of, write_loop
from dynamo.engine.native.target import Target
from dynamo.engine.native.vectors import Module, Vector
from dynamo.engine.program import Program

_PART_POINTERS = ("shared", "now", "own", "old", "new", "results", "kept")
# Up to this many entries, AVX-512 holds a table in registers and permutes it.
_PERMUTED = 32
_LOW_BITS = 2**32 - 1

_PLAIN: dict[str, Callable[..., Vector]] = {
    "add": lambda a, b: a + b,
    "sub": lambda a, b: a - b,
    "mul": lambda a, b: a * b,
    "div": lambda a, b: a / b,
    "neg": lambda a: -a,
    "abs": abs,
    "sqrt": lambda a: a.module.intrinsic("sqrt", a),
    "floor": Vector.floor,
    "min": lambda a, b: (a < b).choose(a, b),
    "max": lambda a, b: (a > b).choose(a, b),
    "clip": lambda p, q, r, s: (r >= s).choose(p, q),
    "switch": lambda p, q, r: r.equals(0).choose(p, q),
    "clamp": lambda x, top: _PLAIN["min"](_PLAIN["max"](x, x.like(0.0)), top),
    "misfit": lambda needed, _: needed.like(math.nan),
}


def generate(program: Program, layout: Layout, target: Target) -> str:
    module = Module(target)
    parameters = ", ".join(f"ptr noalias %{name}" for name in _PART_POINTERS)
    # Where each slot must go once it is known; the first part delivers those that no part computes.
    destinations: dict[int, list[tuple[str, int]]] = {}
    for array, slots in (
        ("%results", results_of(program)),
        ("%new", [state.new for state in program.states.values()]),
        ("%kept", list(layout.kept)),
    ):
        for place, slot in enumerate(slots):
            if slot is not None:
                destinations.setdefault(slot, []).append((array, place))
    computed = {slot for part in layout.parts for slot in part}
    states = {state.old: place for place, state in enumerate(program.states.values())}
    for i, slots in enumerate(layout.parts):
        passed_on = [] if i else [slot for slot in destinations if slot not in computed]
        part = _Part(module, program, layout, states)
        module.define(
            f"part{i}",
            f"internal void @part{i}({parameters}) noinline",
            partial(part.write, slots, passed_on, destinations),
        )
    write_loop(module, program, layout)
    return str(module)


class _Part:
    def __init__(self, module: Module, program: Program, layout: Layout, states: dict[int, int]) -> None:
        self.module, self.layout, self.states = module, layout, states
        self.instructions, self.numbers = program.tape.instructions, program.tape.numbers
        self.reciprocals = set(layout.reciprocals)
        self.values: dict[int, Vector] = {}

    def write(
        self, slots: list[int], passed_on: list[int], destinations: dict[int, list[tuple[str, int]]]
    ) -> None:
        for slot in [*slots, *passed_on]:
            value = self._read(slot) if slot in passed_on else self._compute(slot)
            self.values[slot] = value
            for array, place in destinations.get(slot, ()):
                self.module.store(value, array, place * self.module.lanes)
        self.module.lines.append("ret void")

    def _read(self, slot: int) -> Vector:
        module, layout = self.module, self.layout
        if slot in self.values:
            return self.values[slot]
        if slot in layout.shared or slot in layout.timed:
            return self._read_shared(slot)
        if slot in self.states:
            return module.load("%old", self.states[slot] * module.lanes)
        if slot in layout.varied:
            return module.load("%own", layout.varied[slot] * module.lanes)
        return module.load("%kept", layout.kept[slot] * module.lanes)

    def _read_shared(self, key: int | Reciprocal) -> Vector:
        """One double, in every lane."""
        module, layout = self.module, self.layout
        if key in layout.shared:
            address = module.address("%shared", layout.shared[key])
        else:
            address = module.address("%now", layout.timed[key])
        return module.splat(module.emit(f"load double, ptr {address}, align 8"))

    def _compute(self, slot: int) -> Vector:
        operation, args = self.instructions[slot].operation, self.instructions[slot].args
        if operation == "pick":
            return self._pick(args[0], self._read(args[1]))
        if operation == "segment":
            return self._segment(args[0], self._read(args[1]))
        values = [self._read(arg) for arg in args]
        if operation == "index":
            return values[0] + AS_INDEX
        if operation == "div" and Reciprocal(args[1]) in self.reciprocals:
            dividend, divisor = values
            return self._quotient(dividend, divisor, self._read_shared(Reciprocal(args[1])))
        if operation == "pow" and self.numbers.get(args[1]) == 2:
            return values[0] * values[0]
        if operation in elementary.FUNCTIONS:
            return self.module.call(elementary.FUNCTIONS[operation], *values)
        return _PLAIN[operation](*values)

    def _quotient(self, dividend: Vector, divisor: Vector, reciprocal: Vector) -> Vector:
        """Markstein's correction of a product by the reciprocal, which gives the very bits of a division."""
        rough = dividend * reciprocal
        remainder = self.module.intrinsic("fma", -rough, divisor, dividend)
        return self.module.intrinsic("fma", remainder, reciprocal, rough)

    def _segment(self, knots: int, x: Vector) -> Vector:
        """A binary search without branches: each lane tries strides that halve."""
        last = len(self.instructions[knots].args) - 1
        found = x.like(0.0)
        for power in reversed(range(last.bit_length())):
            tried = _PLAIN["min"](found + 2.0**power, x.like(float(last)))
            found = (self._pick(knots, tried + AS_INDEX) <= x).choose(tried, found)
        return found

    def _pick(self, table: int, index: Vector) -> Vector:
        module, entries, bits = self.module, len(self.instructions[table].args), index.bits()
        if table in self.layout.varied:
            lanes = Vector(module, f"<{', '.join(f'i64 {lane}' for lane in range(module.lanes))}>", "i64")
            places = ((bits & _LOW_BITS) + self.layout.varied[table]) * module.lanes + lanes
            return self._gather("%own", places)
        if module.target.width == TABLE_STRIDE and entries <= _PERMUTED:
            return self._permute(self.layout.shared[table], entries, bits)
        return self._gather(module.address("%shared", self.layout.shared[table]), bits & _LOW_BITS)

    def _gather(self, base: str, places: Vector) -> Vector:
        module = self.module
        value = Vector(module, "poison")
        for lane in range(module.lanes):
            address = module.address(base, module.emit(f"extractelement {places}, i32 {lane}"))
            entry = module.emit(f"load double, ptr {address}, align 8")
            value = module.vector(f"insertelement {value}, double {entry}, i32 {lane}")
        return value

    def _permute(self, start: int, entries: int, bits: Vector) -> Vector:
        module, register = self.module, "<8 x double>"

        def among_sixteen(first: int) -> Vector:
            addresses = [
                module.address("%shared", start + i) for i in range(first, min(entries, first + 16), 8)
            ]
            low, *high = (
                f"{register} {module.emit(f'load {register}, ptr {a}, align 8')}" for a in addresses
            )
            name = f"llvm.x86.avx512.{'vpermi2var.pd' if high else 'permvar.df'}.512"
            picked = []
            for lane in range(0, module.lanes, 8):
                index = module.shuffle(str(bits), str(bits), range(lane, lane + 8))
                picked.append(module.external(name, register, low, f"<8 x i64> {index}", *high))
            return module.joined(picked, 8)

        if entries <= 16:
            return among_sixteen(0)
        return (bits & 16).equals(0).choose(among_sixteen(0), among_sixteen(16))
