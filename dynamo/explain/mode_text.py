"""Modes in words."""

import cmath
from collections.abc import Sequence
from typing import Any

import numpy as np

from dynamo.ir.diagnostics import listed
from dynamo.linear.modes import ClassicMode, Mode, Spectrum, classic
from dynamo.linear.stability import Distortion
from dynamo.present import tables

_MOST_STEPS = 25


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
