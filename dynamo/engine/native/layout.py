"""Where each value of a step program lives, for a given choice of the constants that vary between runs."""

from dataclasses import dataclass, field

from dynamo.engine.program import Program

# LLVM's time grows faster than a function's length, so a step is compiled in parts of this many instructions.
_PART = 1500
#: Shared tables are padded to whole registers of this many entries.
TABLE_STRIDE = 8
#: An index stays a double until it is used. Adding this leaves its integer in the low bits.
AS_INDEX = 2.0**52


@dataclass
class Layout:
    """Each mapping gives a slot's place in one of the kernel's arrays."""

    #: The instructions that are the same in all runs but change with TIME. NumPy does these beforehand.
    prepared: list[int] = field(default_factory=list)
    parts: list[list[int]] = field(default_factory=list)
    #: Numbers and tables that all runs share; by the double.
    shared: dict[int, int] = field(default_factory=dict)
    #: The same, but with a row for each step. A negative slot, ~slot, is that slot's reciprocal.
    timed: dict[int, int] = field(default_factory=dict)
    #: Constants and tables that differ between runs; by the vector.
    varied: dict[int, int] = field(default_factory=dict)
    #: What a part leaves for a later one, or for the loop around them; by the vector.
    kept: dict[int, int] = field(default_factory=dict)
    shared_size: int = 0
    varied_size: int = 0


def lay_out(program: Program, varies: tuple[bool, ...], reciprocals: bool) -> Layout:
    instructions, layout = program.listing.instructions, Layout()
    varied = {slot for slot, differs in zip(program.fixed, varies) if differs}
    by_lane = varied | {old for old, _ in program.states.values()}
    own: list[int] = []
    for slot in program.moving:
        if by_lane.isdisjoint(instructions[slot].args):
            layout.prepared.append(slot)
        else:
            by_lane.add(slot)
            own.append(slot)
    layout.parts = [own[i : i + _PART] for i in range(0, len(own), _PART)] or [[]]
    part_of = {slot: i for i, part in enumerate(layout.parts) for slot in part}
    read = {arg: None for slot in own for arg in instructions[slot].args} | dict.fromkeys(program.results)
    divisors = [
        instructions[slot].args[1] for slot in own if instructions[slot].operation == "div" and reciprocals
    ]
    read |= {~slot: None for slot in divisors if slot not in by_lane}
    fixed = set(program.fixed)
    for slot in read:
        instruction = instructions[max(slot, ~slot)]
        entries = len(instruction.args) if instruction.operation == "table" else 0
        if slot in varied:
            layout.varied[slot], layout.varied_size = layout.varied_size, layout.varied_size + (entries or 1)
        elif max(slot, ~slot) in fixed:
            # A table starts on a line of the cache.
            start = layout.shared_size + (-layout.shared_size % TABLE_STRIDE if entries else 0)
            layout.shared[slot], layout.shared_size = start, start + (entries + -entries % TABLE_STRIDE or 1)
        elif slot not in by_lane:
            layout.timed[slot] = len(layout.timed)
    crossing = (
        arg
        for slot in own
        for arg in instructions[slot].args
        if part_of.get(arg, part_of[slot]) != part_of[slot]
    )
    layout.kept = {slot: i for i, slot in enumerate(dict.fromkeys(crossing))}
    return layout
