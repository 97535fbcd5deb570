"""The back end for one run: the step program as a Python function on floats."""

import math
from bisect import bisect
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np

from dynamo.engine.instructions import ARITHMETIC, Stage
from dynamo.engine.kernel import FAILED, RUNNING, STOPPED, Block
from dynamo.engine.noise import random
from dynamo.engine.program import Program
from dynamo.ir.primitives import PRIMITIVES

_TEMPLATES = {
    **{name: primitive.python for name, primitive in PRIMITIVES.items()},
    **{name: f"({{0}} {sign} {{1}})" for sign, name in ARITHMETIC.items()},
    "clamp": "({1} if {0} > {1} else {0} if {0} > 0.0 else 0.0)",
    "index": "int({0})",
    "pick": "{0}[{1}]",
    "segment": "(bisect({0}, {1}, 1) - 1.0)",
    "random": "random({0}, {1})",
    "misfit": "nan",
}
_RAISING = ("pow", "exp", "log", "sqrt", "sin", "cos", "tan")
# Where Python would raise, a branch that may not be taken must yield NaN instead.
_GUARDED = {name: "quiet_" + _TEMPLATES[name] for name in _RAISING} | {"div": "({0} / {1} if {1} else nan)"}
# Longer expressions are split, since Python's own compiler recurses over them.
_LONGEST = 400


def _quiet(function: Callable[..., float]) -> Callable[..., float]:
    def quiet(*args: float) -> float:
        try:
            return function(*args)
        except (ArithmeticError, ValueError):
            return math.nan

    return quiet


_NAMES: dict[str, Any] = {name: getattr(math, name) for name in (*_RAISING, "atan", "nan")} | {
    "random": random,
    "bisect": bisect,
}
_NAMES |= {f"quiet_{name}": _quiet(_NAMES[name]) for name in _RAISING}


class PythonKernel:
    def __init__(self, program: Program) -> None:
        namespace: dict[str, Any] = dict(_NAMES)
        exec(compile(source(program), "<step program>", "exec"), namespace)
        self._steps = namespace["steps"]

    def __call__(self, block: Block) -> None:
        clock = list(zip(range(len(block.keep)), block.keep.tolist(), *block.clock.T.tolist()))
        last = len(clock) - 1 if block.final else -1
        for run in np.flatnonzero(block.status == RUNNING):
            fixed = [(v[..., run] if varies else v).tolist() for v, varies in zip(block.fixed, block.varies)]
            rows: list[tuple[float, ...]] = []
            ending = self._steps(fixed, block.states[:, run].tolist(), clock, last, rows.append)
            block.status[run], block.ended[run], block.states[:, run] = ending
            if rows:
                block.rows[: len(rows), :, run] = rows


def source(program: Program) -> str:
    """The function's text. It names slots only. A value that is read once is written in place."""
    instructions = program.listing.instructions
    templates = {
        slot: _GUARDED[i.operation] if i.guarded and i.operation in _GUARDED else _TEMPLATES[i.operation]
        for slot in program.moving
        for i in [instructions[slot]]
    }
    reads = Counter(program.results * 2)
    for slot, template in templates.items():
        for place, arg in enumerate(instructions[slot].args):
            reads[arg] += template.count(f"{{{place}}}")
    text = {slot: repr(number) for slot, number in program.listing.numbers.items()}

    def name(slot: int) -> str:
        return text.get(slot) or f"s{slot}"

    def names(slots: Any) -> str:
        return "(" + "".join(f"{name(slot)}, " for slot in slots) + ")"

    def statements(stage: Stage) -> list[str]:
        lines = []
        for slot in program.order[stage]:
            value = templates[slot].format(*map(name, instructions[slot].args))
            if reads[slot] == 1 and len(value) < _LONGEST:
                text[slot] = value
            else:
                lines.append(f"s{slot} = {value}")
        total = name(program.checks[stage].total)
        return [*lines, f"if {total} - {total}: return {FAILED}, step, states"]

    state = names(old for old, _ in program.states.values())
    body = [
        *statements(Stage.FRAME),
        f"if keep: record({names(program.outputs.values())})",
        f"if step == last{'' if program.stop is None else ' or ' + name(program.stop)}: return {STOPPED}, step, states",
        *statements(Stage.ADVANCE),
        f"states = {state} = {names(new for _, new in program.states.values())}",
    ]
    return "\n".join(
        [
            "def steps(fixed, states, clock, last, record):",
            f"    ({''.join(f's{slot}, ' for slot in program.fixed)}) = fixed",
            f"    {state} = states",
            "    try:",
            f"        for step, keep, {names(program.clock.values())[1:-1]} in clock:",
            *(f"            {line}" for line in body),
            "    except (ArithmeticError, ValueError):",
            f"        return {FAILED}, step, states",
            f"    return {RUNNING}, 0, states",
        ]
    )
