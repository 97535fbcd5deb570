"""Modes and elasticities in words."""

import cmath
import math
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from dynamo.ir.diagnostics import DynamoError, listed
from dynamo.ir.timing import TIE
from dynamo.ir.types import Array
from dynamo.linear.eigen import Complex
from dynamo.linear.elasticities import Ranking
from dynamo.linear.modes import ClassicMode, Mode, Spectrum, classic
from dynamo.linear.stability import Distortion
from dynamo.present import tables

# The terminal shows at most so many subjects and modes, and no subject below this share of the largest.
MOST_SUBJECTS, _MOST_MODES, _SMALLEST_SHARE = 8, 6, 0.05
ELASTICITY_KEY = (
    "real and imag are the effects on natural frequency and on damping, per unit of relative change."
)
_MOST_STEPS = 25
_PATH_WIDTH = 64


def behaviour(mode: Mode) -> str:
    if not cmath.isfinite(mode.s):
        return "gone after one step"
    if mode.period:
        return "growing cycle" if mode.s.real > 0 else "damped cycle" if mode.s.real else "steady cycle"
    return "growth" if mode.s.real > 0 else "decay" if mode.s.real else "stays where it is put"


def describe(mode: Mode) -> str:
    measures = [f"period {mode.period:.4g}", f"damping ratio {mode.damping_ratio:.2f}"] if mode.period else []
    measures += [f"time constant {mode.time_constant:.4g}"] if mode.time_constant and not mode.period else []
    return ", ".join([f"Mode {mode.mode}: {behaviour(mode)}", *measures]) + f" ({' '.join(mode.levels)})"


def mode_table(
    columns: Sequence[str], cells: tables.Rows, modes: Sequence[Mode]
) -> tuple[list[str], list[list[Any]]]:
    """With each mode's behaviour in words. Distributed lags have poles at 0 by the dozen, and these share a row."""
    rows = [[*row, behaviour(mode)] for row, mode in zip(cells, modes)]
    if (gone := sum(not cmath.isfinite(mode.s) for mode in modes)) > 1:
        rows[-gone:] = [[f"{len(modes) - gone + 1}-{len(modes)}", *rows[-1][1:-2], (), rows[-1][-1]]]
    return [*columns, "behaviour"], rows


def mode_notes(spectrum: Spectrum) -> list[str]:
    modes, notes = spectrum.modes, []
    if spectrum.dt is not None and modes:
        notes.append("real and imag are z; the other measures are those of s = ln(z) / DT.")
    if zeros := [str(mode.mode) for mode in modes if not mode.s]:
        notes.append(
            f"A zero root neither grows nor decays, so it has no damping ratio or time constant: mode {listed(zeros)}."
        )
    if repeated := [str(mode.mode) for mode in modes if mode.repeated and cmath.isfinite(mode.s)]:
        notes.append(f"Repeated roots: modes {listed(repeated)}.")
    if uncertain := [str(mode.mode) for mode, i in zip(modes, spectrum.order) if spectrum.uncertain[i]]:
        notes.append(f"Rounding error may reach the digits that are shown: mode {listed(uncertain)}.")
    return notes


def distortion_note(distortions: Sequence[Distortion], dt: float) -> str:
    """It gives both sets of measures for the first mode."""
    if not distortions:
        return ""
    (mode, stepped), *others = distortions
    more = f", and {len(others)} more" if others else ""
    return (
        f"DT={dt:g} changes the mode of {' '.join(mode.levels)}{more}: the equations give "
        f"{_measured(mode)}, but the run has {_measured(stepped)}. Shorten DT, or use --discrete."
    )


def _measured(mode: Mode) -> str:
    if not cmath.isfinite(mode.s):
        return "it gone after one step"
    if mode.period:
        return f"a {behaviour(mode)} of period {mode.period:.4g} and damping ratio {mode.damping_ratio:.2g}"
    return f"{behaviour(mode)} with time constant {mode.time_constant:.3g}" if mode.s else "no change"


def at_values(name: str, values: Sequence[float], count: int, note: str) -> str:
    """A note that holds at some of `count` values of a constant or TIME, as it reads at the first."""
    if len(values) == count and count > 1:
        return f"At {name} = {values[0]:g}, and likewise at the rest: {note}"
    others = f", and likewise at {listed((f'{value:g}' for value in values[1:]), 3)}" if values[1:] else ""
    return f"At {name} = {values[0]:g}{others}: {note}"


def cause(error: DynamoError) -> str:
    """What went wrong, without the advice."""
    return error.diagnostics[-1].message.partition(";")[0]


def leading(modes: Sequence[Mode], most: int) -> list[int]:
    """The places of the modes that matter most: those that grow, the lightly damped cycles, then the slowest."""

    def rank(i: int) -> tuple[int, float]:
        mode = modes[i]
        if mode.s.real > 0:
            return 0, -mode.s.real
        rings = mode.period and (mode.damping_ratio or 0) < 0.9
        return (1 if rings else 2 if mode.s else 3), -mode.s.real

    return sorted(range(len(modes)), key=rank)[:most]


def mode_paths(name: str, steps: Sequence[tuple[float, list[Mode]]], *, as_classic: bool) -> str:
    """The two leading modes, at a screenful of the values."""
    picked = sorted(
        set(np.linspace(0, len(steps) - 1, min(len(steps), _MOST_STEPS + 1)).round().astype(int).tolist())
    )
    measures = ClassicMode._fields[:-1] if as_classic else ("mode", "real", "imag", "period", "damping_ratio")
    rows = []
    for value, modes in (steps[i] for i in picked):
        for place, mode in enumerate(modes[j] for j in leading(modes, 2)):
            cells = [getattr(classic(mode) if as_classic else mode, measure) for measure in measures]
            rows.append([None if place else value, *cells, behaviour(mode), mode.levels])
    table = tables.aligned([name, *measures, "behaviour", "levels"], rows)
    return f"{table}\n\nThe two leading modes, at {len(picked)} of {len(steps)} values. --format csv gives them all."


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


def noise_notes(
    inputs: Sequence[str], noise: Mapping[str, float], band: tuple[float, float] | None
) -> list[str]:
    within = f", within {band[0]:g} to {band[1]:g} cycles per unit of TIME" if band else ""
    sigmas = listed(f"{name}={sigma:g}" for name, sigma in noise.items())
    return [f"For white noise with sigma {sigmas}{within}.", *quiet_notes(inputs, noise)]


def quiet_notes(inputs: Sequence[str], noise: Mapping[str, float]) -> list[str]:
    quiet = [name for name in inputs if name not in noise]
    return [f"No sigma was given, so there is no noise in {listed(quiet)}."] if quiet else []


def aliasing_notes(highest: float, dt: float | None) -> list[str]:
    if dt is None or highest <= 0.5 / dt * (1 + TIE):
        return []
    return [f"Steps of DT={dt:g} show no frequency above {0.5 / dt:g}; a higher one looks like a lower one."]


def band_notes(band: tuple[float, float] | None, dt: float | None) -> list[str]:
    if band is None or dt is None or band[1] <= 0.5 / dt:
        return []
    return [f"Steps of DT={dt:g} show no frequency above {0.5 / dt:g}, so the band counts only up to there."]


def growth_notes(pairs: Iterable[tuple[str, str]]) -> list[str]:
    if growing := [f"{source} to {target}" for source, target in pairs]:
        return [f"A mode grows, so a run would never settle to this response: {listed(growing, 3)}."]
    return []
