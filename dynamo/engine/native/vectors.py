"""LLVM's text for arithmetic on vectors, written with Python's operators. No fast-math flag is ever set."""

import struct
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Union

from dynamo.engine.native.target import Target

Operand = Union["Vector", float]

# Adding this leaves a whole number, rounded to the nearest, in the low bits of a double.
ROUNDER = 1.5 * 2**52


class Module:
    """The text of a module, built a function at a time."""

    def __init__(self, target: Target) -> None:
        self.target, self.lanes = target, target.lanes
        self.lines: list[str] = []
        self._finished: dict[str, str] = {}
        self._count = 0

    def type(self, element: str) -> str:
        return f"<{self.lanes} x {element}>"

    def emit(self, text: str) -> str:
        """An instruction; the result is the name of its value."""
        self._count += 1
        self.lines.append(f"%v{self._count} = {text}")
        return f"%v{self._count}"

    def vector(self, text: str, element: str = "double") -> "Vector":
        return Vector(self, self.emit(text), element)

    def constant(self, value: float, element: str = "double") -> "Vector":
        bits = f"0x{struct.pack('>d', value).hex().upper()}" if element == "double" else str(value)
        return Vector(self, f"<{', '.join([f'{element} {bits}'] * self.lanes)}>", element)

    def splat(self, scalar: str, element: str = "double") -> "Vector":
        first = self.emit(f"insertelement {self.type(element)} poison, {element} {scalar}, i32 0")
        kind, mask = self.type(element), self.type("i32")
        return self.vector(f"shufflevector {kind} {first}, {kind} poison, {mask} zeroinitializer", element)

    def shuffle(self, first: str, second: str, lanes: range) -> str:
        mask = ", ".join(f"i32 {lane}" for lane in lanes)
        return self.emit(f"shufflevector {first}, {second}, <{len(lanes)} x i32> <{mask}>")

    def joined(self, pieces: list[str], width: int) -> "Vector":
        """One vector of doubles from narrower ones."""
        while len(pieces) > 1:
            typed = [f"<{width} x double> {piece}" for piece in pieces]
            width *= 2
            pieces = [self.shuffle(low, high, range(width)) for low, high in zip(typed[::2], typed[1::2])]
        return Vector(self, pieces[0])

    def address(self, base: str, doubles: int | str) -> str:
        return self.emit(f"getelementptr inbounds double, ptr {base}, i64 {doubles}")

    def load(self, base: str, doubles: int | str, element: str = "double") -> "Vector":
        return self.vector(f"load {self.type(element)}, ptr {self.address(base, doubles)}, align 8", element)

    def store(self, value: "Vector", base: str, doubles: int | str) -> None:
        self.lines.append(f"store {value}, ptr {self.address(base, doubles)}, align 8")

    def external(self, name: str, result: str, *args: str) -> str:
        """Call an intrinsic. Each argument is a type and a value."""
        types = [arg[: arg.index(">") + 1] if arg[0] == "<" else arg.split()[0] for arg in args]
        self._finished[name] = f"declare {result} @{name}({', '.join(types)})"
        return self.emit(f"call {result} @{name}({', '.join(args)})")

    def intrinsic(self, name: str, *args: "Vector") -> "Vector":
        return Vector(
            self, self.external(f"llvm.{name}.v{self.lanes}f64", self.type("double"), *map(str, args))
        )

    def times(self, value: str, factor: int | str) -> str:
        return self.emit(f"mul i64 {value}, {factor}")

    @contextmanager
    def loop(self, label: str, count: int | str) -> Iterator[str]:
        """Repeat what is emitted within; the counter is given. A branch to `LABEL.again` skips to the next turn."""
        self.lines += [
            f"br label %{label}.enter",
            f"{label}.enter:",
            f"br label %{label}.test",
            f"{label}.test:",
        ]
        self.lines.append(f"%{label} = phi i64 [0, %{label}.enter], [%{label}.next, %{label}.again]")
        more = self.emit(f"icmp slt i64 %{label}, {count}")
        self.lines += [f"br i1 {more}, label %{label}.body, label %{label}.done", f"{label}.body:"]
        yield f"%{label}"
        self.lines += [f"br label %{label}.again", f"{label}.again:", f"%{label}.next = add i64 %{label}, 1"]
        self.lines += [f"br label %{label}.test", f"{label}.done:"]

    @contextmanager
    def when(self, label: str, test: str) -> Iterator[None]:
        self.lines += [f"br i1 {test}, label %{label}, label %{label}.done", f"{label}:"]
        yield
        self.lines += [f"br label %{label}.done", f"{label}.done:"]

    def define(self, name: str, signature: str, body: Callable[[], None]) -> None:
        """Add a function, unless the module has it. This may be done in the middle of another."""
        if name not in self._finished:
            outer, self.lines = self.lines, []
            body()
            self._finished[name] = "\n".join([f"define {signature} nounwind {{", "entry:", *self.lines, "}"])
            self.lines = outer

    def call(self, function: Callable[..., "Vector"], *args: "Vector") -> "Vector":
        """Call a function of vectors, which is compiled only once however many equations use it."""
        name, kind = f"vector_{function.__name__}", self.type("double")
        parameters = [Vector(self, f"%x{i}") for i in range(len(args))]
        signature = f"internal {kind} @{name}({', '.join(map(str, parameters))})"
        self.define(name, signature, lambda: self.lines.append(f"ret {function(*parameters)}"))
        return self.vector(f"call {kind} @{name}({', '.join(map(str, args))})")

    def __str__(self) -> str:
        return "\n".join([f'target triple = "{self.target.triple}"', *self._finished.values()])


def _binary(real: str, whole: str = "", *, swapped: bool = False) -> Callable[["Vector", Operand], "Vector"]:
    """An operator, from LLVM's instruction for doubles and that for integers."""

    def apply(self: "Vector", other: Operand) -> "Vector":
        left, right = (self.like(other), self) if swapped else (self, self.like(other))
        instruction = real if self.element == "double" else whole
        return self.module.vector(
            f"{instruction} {left}, {right.name}", "i1" if "cmp" in instruction else self.element
        )

    return apply


@dataclass(frozen=True, eq=False)
class Vector:
    """A value with one element for each lane: doubles, 64-bit integers, or flags."""

    module: Module
    name: str
    element: str = "double"

    def __str__(self) -> str:
        return f"{self.module.type(self.element)} {self.name}"

    def like(self, other: Operand) -> "Vector":
        return other if isinstance(other, Vector) else self.module.constant(other, self.element)

    __add__ = __radd__ = _binary("fadd", "add")
    __sub__, __rsub__ = _binary("fsub", "sub"), _binary("fsub", "sub", swapped=True)
    __mul__ = __rmul__ = _binary("fmul", "mul")
    __truediv__, __rtruediv__ = _binary("fdiv"), _binary("fdiv", swapped=True)
    __and__, __or__, __xor__ = _binary("", "and"), _binary("", "or"), _binary("", "xor")
    __lshift__, __rshift__ = _binary("", "shl"), _binary("", "lshr")
    __lt__, __le__ = _binary("fcmp olt", "icmp slt"), _binary("fcmp ole", "icmp sle")
    __gt__, __ge__ = _binary("fcmp ogt", "icmp sgt"), _binary("fcmp oge", "icmp sge")

    def equals(self, other: Operand) -> "Vector":
        return _binary("fcmp oeq", "icmp eq")(self, other)

    def __neg__(self) -> "Vector":
        return self.module.vector(f"fneg {self}")

    def __invert__(self) -> "Vector":
        return self ^ 1

    def __abs__(self) -> "Vector":
        return self.module.intrinsic("fabs", self)

    def cast(self, how: str, element: str) -> "Vector":
        return self.module.vector(f"{how} {self} to {self.module.type(element)}", element)

    def bits(self) -> "Vector":
        return self.cast("bitcast", "i64")

    def as_double(self) -> "Vector":
        return self.cast("bitcast", "double")

    def choose(self, first: Operand, second: Operand) -> "Vector":
        """Of flags: the first where they are set, and else the second."""
        vectors = [each for each in (first, second) if isinstance(each, Vector)]
        typed = vectors[0] if vectors else self.module.constant(0)
        return self.module.vector(f"select {self}, {typed.like(first)}, {typed.like(second)}", typed.element)

    def any(self) -> str:
        return self.module.external(f"llvm.vector.reduce.or.v{self.module.lanes}i1", "i1", str(self))

    def rounded(self) -> "Vector":
        """To the nearest whole number, below 2**51."""
        return (self + ROUNDER) - ROUNDER

    def floor(self) -> "Vector":
        if self.module.target.has_rounding:
            return self.module.intrinsic("floor", self)
        size = abs(self)
        nearest = self.module.intrinsic("copysign", (size + 2.0**52) - 2.0**52, self)
        return (size < 2.0**52).choose((nearest > self).choose(nearest - 1, nearest), self)
