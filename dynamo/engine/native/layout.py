"""Where each value of a step program lives, for a given choice of the constants that vary between runs."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from dynamo.engine.instructions import Instruction
from dynamo.engine.program import Program

# LLVM's time grows faster than a function's length, so a step is compiled in parts of this many instructions.
_PART = 1500
#: Shared tables are padded to whole registers of this many entries.
TABLE_STRIDE = 8
#: An index stays a double until it is used. Adding this leaves its integer in the low bits.
AS_INDEX = 2.0**52


class Reciprocal(NamedTuple):
    """1 over a slot. Where all runs share a divisor, they multiply by this instead."""

    slot: int


@dataclass
class Layout:
    """Each mapping gives a slot's place in one of the kernel's arrays."""

    #: The instructions that are the same in all runs but change with TIME. NumPy does these beforehand.
    prepared: list[int] = field(default_factory=list)
    parts: list[list[int]] = field(default_factory=list)
    #: Numbers and tables that all runs share; by the double.
    shared: dict[int | Reciprocal, int] = field(default_factory=dict)
    #: The same, but with a row for each step.
    timed: dict[int | Reciprocal, int] = field(default_factory=dict)
    #: Constants and tables that differ between runs; by the vector.
    varied: dict[int, int] = field(default_factory=dict)
    #: What a part leaves for a later one, or for the loop around them; by the vector.
    kept: dict[int, int] = field(default_factory=dict)
    reciprocals: list[Reciprocal] = field(default_factory=list)
    shared_size: int = 0
    varied_size: int = 0

    def add_shared(self, key: int | Reciprocal, entries: int = 0) -> None:
        """A table, which has `entries`, takes whole registers and starts on a line of the cache."""
        if entries:
            self.shared_size = _whole_registers(self.shared_size)
        self.shared[key] = self.shared_size
        self.shared_size += _whole_registers(entries) if entries else 1


def _whole_registers(doubles: int) -> int:
    return math.ceil(doubles / TABLE_STRIDE) * TABLE_STRIDE


def lay_out(program: Program, varies: tuple[bool, ...], reciprocals: bool) -> Layout:
    instructions, layout = program.tape.instructions, Layout()
    varied = {slot for slot, differs in zip(program.fixed, varies) if differs}
    by_lane = varied | {state.old for state in program.states.values()}
    own: list[int] = []
    for slot in program.moving:
        if by_lane.isdisjoint(instructions[slot].args):
            layout.prepared.append(slot)
        else:
            by_lane.add(slot)
            own.append(slot)
    layout.parts = [own[i : i + _PART] for i in range(0, len(own), _PART)] or [[]]
    layout.kept = _crossing(layout.parts, instructions)

    fixed = set(program.fixed)
    read = [arg for slot in own for arg in instructions[slot].args]
    for slot in dict.fromkeys([*read, *program.results]):
        entries = len(instructions[slot].args) if instructions[slot].operation == "table" else 0
        if slot in varied:
            layout.varied[slot] = layout.varied_size
            layout.varied_size += entries or 1
        elif slot in fixed:
            layout.add_shared(slot, entries)
        elif slot not in by_lane:
            layout.timed[slot] = len(layout.timed)

    if reciprocals:
        divisors = [instructions[slot].args[1] for slot in own if instructions[slot].operation == "div"]
        layout.reciprocals = [Reciprocal(slot) for slot in dict.fromkeys(divisors) if slot not in by_lane]
    for reciprocal in layout.reciprocals:
        if reciprocal.slot in fixed:
            layout.add_shared(reciprocal)
        else:
            layout.timed[reciprocal] = len(layout.timed)
    return layout


def _crossing(parts: list[list[int]], instructions: list[Instruction]) -> dict[int, int]:
    """A place for each slot that one part computes and another reads."""
    part_of = {slot: number for number, part in enumerate(parts) for slot in part}
    places: dict[int, int] = {}
    for slot, number in part_of.items():
        for arg in instructions[slot].args:
            if part_of.get(arg, number) != number:
                places.setdefault(arg, len(places))
    return places
