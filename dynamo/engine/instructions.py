"""Straight-line code. Each instruction fills the slot with its own number; no model text gets in."""

import itertools
import math
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from enum import IntEnum
from typing import NamedTuple

from dynamo.ir.expressions import NORMAL_LIMIT, ON_KNOT, Call, Chain, Expr, Lookup, Noise, Number, Ref, Table
from dynamo.ir.primitives import CHOICES, PRIMITIVES

#: Inputs that no model can name.
SEED, STEP, PARTS = "#seed", "#step", "#parts"
ARITHMETIC = {"+": "add", "-": "sub", "*": "mul", "/": "div"}
_HIDES = {name: p.hides for name, p in PRIMITIVES.items()} | {"div": (1,), "clamp": (0,)}


class Stage(IntEnum):
    """When an instruction is executed."""

    FIXED = 0  # once, for it reads only constants
    FRAME = 1  # on each step, before output
    ADVANCE = 2  # between steps


class Instruction(NamedTuple):
    """`operation` is a primitive, one of `ARITHMETIC`, or one of these:

    input, number     a leaf
    clamp(x, top)     x held within 0 and top; NaN gives 0
    index(x)          a whole x, from 0 up, as an integer
    table(*entries)   the entries side by side
    pick(table, i)    one of them
    random(key, n)    uniform in (0, 1)
    misfit(a, b)      NaN, for a table that needs a entries and has b
    """

    operation: str
    args: tuple[int, ...]
    stage: Stage
    #: The variable whose equation this is part of.
    owner: str = ""
    #: Whether it lies in a branch that may not be taken, and so may fail without harm.
    guarded: bool = False


class Code:
    """Instructions, built from expressions. Equal ones are shared.

    A `strict` code also lists the slots to watch: if these are finite, no arithmetic that counts has
    failed. Without `noise`, random numbers are at their mean.
    """

    def __init__(self, *, moving: Collection[str] = (), strict: bool = True, noise: bool = True) -> None:
        self.instructions: list[Instruction] = []
        self.numbers: dict[int, float] = {}
        self.inputs: dict[str, int] = {}
        self.named: dict[str, int] = {}
        self.stage = Stage.FRAME
        self._watched: dict[int, None] = {}
        self._moving, self._strict, self._noise = moving, strict, noise
        self._owner = ""
        self._guards: list[tuple[str, int, list[int]]] = []
        self._shared: dict[object, int] = {}
        self._compiled: dict[int, tuple[Expr, int]] = {}
        self._curves: dict[tuple[Table, int], list[int]] = {}

    def define(self, name: str, expr: Expr) -> None:
        self.named[name] = self.value(expr, name)

    def value(self, expr: Expr, owner: str) -> int:
        self._owner = owner
        slot = self._compile(expr)
        self._watch(slot)
        return slot

    def read(self, name: str) -> int:
        """A name's slot. One that has not been defined is an input."""
        if name not in self.named:
            stage = Stage.FRAME if name in self._moving else Stage.FIXED
            self.named[name] = self.inputs[name] = self.append(Instruction("input", (), stage))
        return self.named[name]

    def number(self, value: float) -> int:
        if (key := float(value)) not in self._shared:
            self._shared[key] = slot = self.append(Instruction("number", (), Stage.FIXED))
            self.numbers[slot] = key
        return self._shared[key]

    def append(self, instruction: Instruction) -> int:
        self.instructions.append(instruction)
        return len(self.instructions) - 1

    def emit(self, operation: str, *args: int) -> int:
        guarded = bool(self._guards)
        key = (operation, args, self._owner if guarded else "")
        slot = self._shared.get((operation, args, ""), self._shared.get(key) if guarded else None)
        if slot is None:
            moves = any(self.instructions[arg].stage for arg in args)
            stage = self.stage if moves else Stage.FIXED
            slot = self._shared[key] = self.append(Instruction(operation, args, stage, self._owner, guarded))
        for hidden in _HIDES.get(operation, ()):
            self._watch(args[hidden])
        return slot

    def _watch(self, slot: int) -> None:
        if not self._strict or not self.instructions[slot].args:
            return
        if self.instructions[slot].guarded:
            zero = self.number(0)
            for choice, branch, test in reversed(self._guards):
                args = (zero, slot, *test) if branch else (slot, zero, *test)
                stage = max(self.instructions[arg].stage for arg in args) and self.stage
                slot = self.append(Instruction(choice, args, stage, self._owner, guarded=True))
        self._watched[slot] = None

    def watched(self, stage: Stage) -> list[int]:
        """The slots of a stage to watch, less those whose fault would show in another."""
        covered: set[int] = set()
        needed = []
        for slot in range(len(self.instructions) - 1, -1, -1):
            operation, args, own_stage, _, _ = self.instructions[slot]
            if own_stage != stage:
                continue
            if slot not in covered:
                if slot not in self._watched:
                    continue
                needed.append(slot)
            if operation not in (*CHOICES, "pick"):
                covered.update(arg for i, arg in enumerate(args) if i not in _HIDES.get(operation, ()))
        return needed[::-1]

    @contextmanager
    def _guard(self, choice: str, branch: int, test: list[int]) -> Iterator[None]:
        if self._strict:
            self._guards.append((choice, branch, test))
        yield
        if self._strict:
            self._guards.pop()

    def unwatched(self, expr: Expr, owner: str) -> int:
        """The value of an expression whose faults are of no account."""
        watched, self._watched, self._owner = self._watched, {}, owner
        with self._guard("switch", 0, [self.number(0)]):
            slot = self._compile(expr)
        self._watched = watched
        return slot

    def _compile(self, expr: Expr) -> int:
        match expr:
            case Ref(name):
                return self.read(name)
            case Number(value):
                return self.number(value)
        # Derivatives share their parts, and would be compiled over and over.
        if id(expr) in self._compiled:
            return self._compiled[id(expr)][1]
        slot = self._compound(expr)
        if not self._guards:
            self._compiled[id(expr)] = expr, slot
        return slot

    def _compound(self, expr: Chain | Call | Lookup | Noise) -> int:
        match expr:
            case Chain(operators, args):
                slot = self._compile(args[0])
                for operator, arg in zip(operators, args[1:]):
                    slot = self.emit(ARITHMETIC[operator], slot, self._compile(arg))
                return slot
            case Call(function, args) if function in CHOICES:
                test = [self._compile(arg) for arg in args[2:]]
                branches = []
                for branch in (0, 1):
                    with self._guard(function, branch, test):
                        branches.append(self._compile(args[branch]))
                return self.emit(function, *branches, *test)
            case Call(function, args):
                return self.emit(function, *[self._compile(arg) for arg in args])
            case Lookup():
                return self._lookup(expr)
        return self._random(expr) if self._noise else self.number(0)

    def _random(self, noise: Noise) -> int:
        def uniform(stream: int) -> int:
            drawn = self.emit("random", self.read(SEED), self.number(2 * noise.site + stream))
            return self.emit("random", self.emit("mul", drawn, self.number(2.0**53)), self.read(STEP))

        if noise.distribution == "uniform":
            return self.emit("sub", uniform(0), self.number(0.5))
        # Box and Muller's transform.
        radius = self.emit("sqrt", self.emit("mul", self.number(-2), self.emit("log", uniform(0))))
        normal = self.emit(
            "mul", radius, self.emit("cos", self.emit("mul", self.number(math.tau), uniform(1)))
        )
        return self.emit(
            "min", self.emit("max", normal, self.number(-NORMAL_LIMIT)), self.number(NORMAL_LIMIT)
        )

    def _lookup(self, lookup: Lookup) -> int:
        x, low, high, step = [self._compile(arg) for arg in lookup.args]
        last = len(lookup.table.entries) - 1
        if all(slot in self.numbers for slot in (low, high, step)):
            scale = self.number(1 / self.numbers[step])
        else:
            scale = self.emit("div", self.number(1), step)
            needed = self.emit("mul", self.emit("sub", high, low), scale)
            needed = self.emit("floor", self.emit("add", needed, self.number(1.5)))
            given = self.number(last + 1)
            with self._guard("switch", 1, test := [self.emit("sub", needed, given)]):
                misfit = self.emit("misfit", needed, given)
            scale = self.emit("switch", scale, misfit, *test)
        position = x if self.numbers.get(low) == 0 else self.emit("sub", x, low)
        position = position if self.numbers.get(scale) == 1 else self.emit("mul", position, scale)
        if lookup.order == 0:
            return self._piece(lookup, position, position)
        # On a knot, the slope is the mean of those on either side.
        sides = [self.emit(shift, position, self.number(ON_KNOT)) for shift in ("sub", "add")]
        slopes = [self._piece(lookup, position, side) for side in sides]
        return self.emit("mul", self.emit("add", *slopes), self.number(0.5))

    def _piece(self, lookup: Lookup, position: int, side: int) -> int:
        """The value at `position` of the polynomial for the segment in which `side` lies."""
        table = lookup.table
        top, zero = self.number(len(table.entries) - 1), self.number(0)
        inside = self.emit("clamp", side, top)
        knot = self.emit("floor", inside)
        index = self.emit("index", knot)
        offset = self.emit("sub", position if table.curve == "extended" or lookup.order else inside, knot)
        coefficients = [self.emit("pick", column, index) for column in self._curve(table, lookup.order)]
        value = coefficients.pop() if coefficients else zero
        for coefficient in reversed(coefficients):
            value = self.emit("add", coefficient, self.emit("mul", offset, value))
        return (
            self.emit("clip", value, zero, side, zero)
            if lookup.order and table.curve != "extended"
            else value
        )

    def _curve(self, table: Table, order: int) -> list[int]:
        """For each power of the offset, a table of coefficients: one for the segment after each knot."""
        if (table, order) not in self._curves:
            guards, self._guards = self._guards, []
            columns = self._polynomials(table)
            for _ in range(order):
                columns = [
                    [self.emit("mul", c, self.number(k)) for c in cs] for k, cs in enumerate(columns) if k
                ]
            self._curves[table, order] = [self.emit("table", *column) for column in columns]
            self._guards = guards
        return self._curves[table, order]

    def _polynomials(self, table: Table) -> list[list[int]]:
        zero = self.number(0)
        values = [self.read(entry) for entry in table.entries]
        rises = [self.emit("sub", after, before) for before, after in itertools.pairwise(values)]
        if table.curve != "spline":
            return [values, [*rises, rises[-1] if table.curve == "extended" and rises else zero]]
        bends = self._natural_spline(rises)
        third = self.number(1 / 3)
        cubic = [self.emit("mul", self.emit("sub", b, a), third) for a, b in itertools.pairwise(bends)]
        linear = [self.emit("sub", self.emit("sub", rise, b), c) for rise, b, c in zip(rises, bends, cubic)]
        return [values, [*linear, zero], bends[: len(values)], [*cubic, zero]]

    def _natural_spline(self, rises: list[int]) -> list[int]:
        """Half the second derivative at each knot: b[i-1] + 4 b[i] + b[i+1] = 3 (rise[i] - rise[i-1])."""
        weights, swept = [0.0], [self.number(0)]
        for before, after in itertools.pairwise(rises):
            weights.append(1 / (4 - weights[-1]))
            right = self.emit("mul", self.emit("sub", after, before), self.number(3))
            swept.append(self.emit("mul", self.emit("sub", right, swept[-1]), self.number(weights[-1])))
        bends = [self.number(0)]
        for weight, value in zip(reversed(weights), reversed(swept)):
            bends.append(self.emit("sub", value, self.emit("mul", bends[-1], self.number(weight))))
        return bends[::-1]

    def listing(self) -> "Listing":
        return Listing(self.instructions, self.numbers, self.inputs)


class Listing(NamedTuple):
    """Finished code: plain data, which can be sent to another process."""

    instructions: list[Instruction]
    numbers: Mapping[int, float]
    inputs: Mapping[str, int]
