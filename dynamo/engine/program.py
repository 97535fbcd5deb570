"""The step program: what one step of a model computes, cut down to the variables wanted."""

import os
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from dynamo.engine.instructions import PARTS, SEED, STEP, Code, Instruction, Listing, Stage
from dynamo.ir import graph
from dynamo.ir.expressions import DT, ONE, ZERO, Expr, Noise, Ref, call, chain, names_read, substitute, walk
from dynamo.ir.model import FIXED, STATES, STEPPED, Caution, FlatModel, Kind
from dynamo.ir.timing import when_due

#: What a monitor holds until its caution applies.
NEVER = 1e300


class Check(NamedTuple):
    """The slots whose faults stop a run, and their sum, which is finite if they all are."""

    watched: list[int]
    total: int


class Start(NamedTuple):
    """Code for initial values and computed constants."""

    listing: Listing
    results: dict[str, int]
    watched: list[int]


@dataclass(frozen=True, eq=False)
class Program:
    listing: Listing
    #: Slots in the order of execution, for each stage.
    order: dict[Stage, list[int]]
    checks: dict[Stage, Check]
    #: The inputs that are the same for all runs and change with the step: TIME, its count, and data.
    clock: dict[str, int]
    #: Each state's slot, and the slot of its next value.
    states: dict[str, tuple[int, int]]
    outputs: dict[str, int]
    #: It is 1 on the last step. It is None where LENGTH is fixed and the same for all runs.
    stop: int | None
    #: The states that hold the TIME and the value at which each caution first applied.
    monitors: list[tuple[Caution, str, str]]
    start: Start
    #: The same in every copy, so that another process compiles the program only once.
    identity: str

    @cached_property
    def moving(self) -> list[int]:
        return self.order[Stage.FRAME] + self.order[Stage.ADVANCE]

    @cached_property
    def results(self) -> list[int]:
        """The slots that a back end must deliver."""
        totals = [self.checks[stage].total for stage in (Stage.FRAME, Stage.ADVANCE)]
        stop = [] if self.stop is None else [self.stop]
        return [*self.outputs.values(), *(new for _, new in self.states.values()), *totals, *stop]

    @cached_property
    def monitoring(self) -> list[int]:
        """The slots that the monitors' next values need, in the order of execution."""
        needed = {self.states[state][1] for _, *states in self.monitors for state in states}
        for slot in range(len(self.listing.instructions) - 1, -1, -1):
            if slot in needed:
                needed.update(self.listing.instructions[slot].args)
        return sorted(needed)

    @cached_property
    def fixed(self) -> list[int]:
        """The slots that are computed once and read on each step: a back end's arguments."""
        instructions = self.listing.instructions
        read = [arg for slot in self.moving for arg in instructions[slot].args] + self.results
        return [slot for slot in dict.fromkeys(read) if instructions[slot].stage is Stage.FIXED]


def build_program(
    model: FlatModel,
    outputs: Sequence[str],
    *,
    given: Collection[str] = (),
    driven: Collection[str] = (),
    stops: bool,
    cautious: bool = False,
) -> Program:
    """`given` names have their start set from outside, and `driven` ones their value on every step."""
    variables = model.variables
    roots = [*outputs, "DT", "LENGTH", "TIME"]
    needed = graph.reach(roots, lambda name: () if name in driven else variables[name].reads)
    cautions = _cautions(model, needed) if cautious else []
    needed.update(*(names_read(caution.excess, caution.value) for caution in cautions))
    states = [name for name in model.names(*STATES, hidden=True) if name in needed and name not in driven]
    monitors = [(caution, f"#when{i}", f"#value{i}") for i, caution in enumerate(cautions)]
    clock = ["TIME", STEP, *(name for name in driven if name in needed)]
    code = Code(moving={*clock, *states, *(name for monitor in monitors for name in monitor[1:])})
    for name in model.order:
        if name in needed and name not in driven:
            code.define(name, _equation(model, name))
    stop = code.value(_at_length(model), "LENGTH") if stops else None
    seen = [(code.unwatched(c.excess, c.owner), code.unwatched(c.value, c.owner)) for c in cautions]
    code.stage = Stage.ADVANCE
    steps = {name: (code.read(name), code.value(_equation(model, name), name)) for name in states}
    for (_, when, value), (excess, now) in zip(monitors, seen):
        time, never, zero = code.read("TIME"), code.number(NEVER), code.number(0)
        # The bare instructions leave a NaN in an untaken branch unwatched.
        applies = code.append(Instruction("clip", (never, time, zero, excess), Stage.ADVANCE))
        for name, new in ((when, applies), (value, now)):
            args = (new, code.read(name), code.read(when), never)
            steps[name] = code.read(name), code.append(Instruction("clip", args, Stage.ADVANCE))
    output_slots = {name: code.read(name) for name in outputs}
    clock_slots = {name: code.read(name) for name in clock}
    checks, order = _schedule(code, [*output_slots.values(), *(new for _, new in steps.values())], stop)
    computed = [name for name in model.names(Kind.COMPUTED, hidden=True) if name in needed]
    start = build_start(model, ["TIME", "DT", *computed, *states], {*given, *driven})
    return Program(
        code.listing(),
        order,
        checks,
        clock_slots,
        steps,
        output_slots,
        stop,
        monitors,
        start,
        os.urandom(16).hex(),
    )


def _cautions(model: FlatModel, needed: set[str]) -> list[Caution]:
    """Those of the needed equations. One in an N card may read constants that no step does."""

    def is_known(name: str) -> bool:
        return name in needed or model.variables[name].kind in FIXED

    return [
        caution
        for caution in model.cautions
        if (caution.owner in needed or caution.owner not in model.variables)
        and all(map(is_known, names_read(caution.excess, caution.value)))
    ]


def _at_length(model: FlatModel) -> Expr:
    """1 on the last step. Where DT may be divided, a run still ends on a whole one."""
    due = when_due(Ref("LENGTH"), ONE)
    if not model.continuous:
        return due
    due = substitute(due, lambda ref: chain("*", DT, Ref(PARTS)) if ref == DT else ref)
    whole_steps = chain("/", Ref(STEP), Ref(PARTS))
    return call("switch", due, ZERO, chain("-", whole_steps, call("floor", whole_steps)))


def _equation(model: FlatModel, name: str) -> Expr:
    equation = model.variables[name].equation
    assert equation
    return equation


def _schedule(
    code: Code, results: list[int], stop: int | None
) -> tuple[dict[Stage, Check], dict[Stage, list[int]]]:
    """Drop what is never read, and add each watched slot to the total as soon as it is known."""
    watched = {stage: code.watched(stage) for stage in Stage}
    live = {
        *results,
        *(slot for slots in watched.values() for slot in slots),
        *([] if stop is None else [stop]),
    }
    for slot in range(len(code.instructions) - 1, -1, -1):
        if slot in live:
            live.update(code.instructions[slot].args)
    checks: dict[Stage, Check] = {}
    order: dict[Stage, list[int]] = {}
    slots = sorted(slot for slot in live if code.instructions[slot].args)
    for stage in Stage:
        pending, total, order[stage] = set(watched[stage]), None, []
        for slot in slots:
            if code.instructions[slot].stage is stage:
                order[stage].append(slot)
            if slot in pending and total is None:
                total = slot
            elif slot in pending and total is not None:
                total = code.append(Instruction("add", (total, slot), stage))
                order[stage].append(total)
        checks[stage] = Check(watched[stage], code.number(0) if total is None else total)
    return checks, order


def start_order(model: FlatModel, wanted: Sequence[str], given: Collection[str]) -> dict[str, Expr]:
    """The initial equations that the wanted values need, each after those that it reads."""
    variables = model.variables
    order, _ = graph.sort(wanted, lambda name: () if name in given else variables[name].start_reads)
    return {name: start for name in order if name not in given and (start := variables[name].start)}


def sources(model: FlatModel, name: str, given: Collection[str]) -> set[str]:
    """All that a start value is computed from; the seed too, if it has noise in it."""
    equations = start_order(model, [name], given)
    found = {name, *names_read(*equations.values())}
    if any(isinstance(node, Noise) for node in walk(*equations.values())):
        found.add(SEED)
    return found


def build_start(
    model: FlatModel, wanted: Sequence[str], given: Collection[str], *, noise: bool = True
) -> Start:
    code = Code(noise=noise)
    for name, expr in start_order(model, wanted, given).items():
        code.define(name, expr)
    results = {name: code.read(name) for name in wanted}
    return Start(code.listing(), results, code.watched(Stage.FIXED))


def has_variable_length(model: FlatModel) -> bool:
    return model.variables["LENGTH"].kind in (*STATES, *STEPPED)


def is_noisy(program: Program) -> bool:
    return SEED in program.listing.inputs or SEED in program.start.listing.inputs
