"""Elasticities in words."""

import math
import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np

from dynamo.explain.mode_text import behaviour, describe, leading
from dynamo.ir.types import Array
from dynamo.linear.eigen import Complex
from dynamo.linear.elasticities import Ranking
from dynamo.linear.modes import Mode
from dynamo.present import tables

# The terminal shows at most so many subjects and modes, and no subject below this share of the largest.
MOST_SUBJECTS, _MOST_MODES, _SMALLEST_SHARE = 8, 6, 0.05
ELASTICITY_KEY = (
    "real and imag are the effects on natural frequency and on damping, per unit of relative change."
)
_PATH_WIDTH = 64


@np.errstate(all="ignore")
def ranked(values: Complex) -> list[int]:
    """Largest first. Sizes that differ only by rounding keep their order."""
    sizes = np.nan_to_num(np.abs(values), nan=0, posinf=0)
    return list(np.argsort(-np.round(sizes / (sizes.max(initial=0) or 1), 10), kind="stable").tolist())


def foremost(values: Complex, most: int = MOST_SUBJECTS) -> list[int]:
    order = ranked(values)[:most]
    return [i for i in order if abs(values[i]) > max(_SMALLEST_SHARE * abs(values[order[0]]), 1e-12)]


def subject_name(of: str, subject: tuple[Any, ...]) -> str:
    return str(subject[1]) if of == "loops" else ">".join(subject)


def effect(mode: Mode, elasticity: complex) -> str:
    """What raising the subject does."""
    small = 0.1 * abs(elasticity)
    if not mode.period:
        return f"{'speeds' if elasticity.real > 0 else 'slows'} the {behaviour(mode)}"
    frequency = (mode.s * elasticity).imag / mode.s.imag
    period = (
        "period about the same"
        if abs(frequency) < small
        else f"{'shorter' if frequency > 0 else 'longer'} period"
    )
    damping = (
        "damping about the same"
        if abs(elasticity.imag) < small
        else f"{'more' if elasticity.imag > 0 else 'less'} damping"
    )
    return f"{period}, {damping}"


def elasticity_table(of: str, ranking: Ranking, place: int) -> tuple[list[str], list[list[Any]]]:
    """The columns and rows for the few subjects that matter to one mode."""
    mode, values = ranking.modes[place], ranking.values[place]
    rows = []
    for i in foremost(values):
        value, subject = complex(values[i]), ranking.subjects[i]
        cells = [round(value.real, 3), round(value.imag, 3), effect(mode, value)]
        kind = "reinforcing" if subject[-1] == "+" else "balancing"
        rows.append(
            [subject[0], kind, *cells, subject[1]] if of == "loops" else [subject_name(of, subject), *cells]
        )
    if of == "loops":
        return ["loop", "polarity", "real", "imag", "a stronger loop gives", "path"], rows
    return [
        "constant" if of == "constants" else "link",
        "real",
        "imag",
        "raising it gives" if mode.period else "raising it",
    ], rows


def elasticities(of: str, ranking: Ranking) -> str:
    parts = []
    for place in leading(ranking.modes, _MOST_MODES):
        columns, rows = elasticity_table(of, ranking, place)
        if of == "loops":
            columns[4] = columns[4] if ranking.modes[place].period else "a stronger loop"
            rows = [
                [*(row[:-1] if first else [None] * 5), line.replace(" ", "")]
                for row in rows
                for lines in [textwrap.wrap(row[-1].replace(">", "> "), _PATH_WIDTH)]
                for first, line in zip([True, *[False] * len(lines)], lines)
            ]
        table = tables.aligned(columns, rows) if rows else "Nothing here affects it."
        parts.append(f"{describe(ranking.modes[place])}\n{textwrap.indent(table, '  ')}")
    if not parts or not ranking.subjects:
        return "There are no elasticities to show."
    more = " --mode N shows any other mode, and" if len(ranking.modes) > _MOST_MODES else ""
    return "\n\n".join(
        [*parts, f"{ELASTICITY_KEY}\nOnly the largest are shown.{more} --format csv gives them all."]
    )


def response_elasticities(
    frequencies: Array, constants: list[str], values: Mapping[tuple[str, str], Complex]
) -> str:
    parts = []
    for (source, target), matrix in values.items():
        for frequency, row in zip(frequencies, matrix):
            rows = [
                [constants[i], round(row[i].real, 3), round(row[i].imag, 3), _gain_effect(complex(row[i]))]
                for i in foremost(row)
            ]
            table = (
                tables.aligned(["constant", "real", "imag", "raising it by 1 %"], rows)
                if rows
                else "No constant affects it."
            )
            parts.append(
                f"From {source} to {target}, at frequency {frequency:.4g}\n{textwrap.indent(table, '  ')}"
            )
    return "\n\n".join(parts)


def _gain_effect(value: complex) -> str:
    return f"gain {value.real:+z.2f} %, phase {math.degrees(value.imag) / 100:+z.2f} degrees"
