"""Modes in words."""

import cmath
from collections.abc import Sequence
from typing import Any

from dynamo.explain.notes import all_rows, likewise
from dynamo.explain.thinning import evenly_spread
from dynamo.ir.diagnostics import listed
from dynamo.ir.interface import option
from dynamo.ir.model import Method
from dynamo.linear.distortion import Distortion
from dynamo.linear.modes import ClassicMode, Mode, Spectrum, classic
from dynamo.present import tables

#: The modes at each value of a constant, or at each TIME.
Steps = Sequence[tuple[float, list[Mode]]]

# Of modes that are followed, the terminal shows so many values, and these measures.
_MOST_STEPS = 26
_MEASURES = ("mode", "real", "imag", "period", "damping_ratio")
_CLASSIC_MEASURES = tuple(field for field in ClassicMode._fields if field != "levels")
# A cycle that is damped more than this matters no more than a decay.
_HARDLY_A_CYCLE = 0.9


def behaviour(mode: Mode) -> str:
    if not cmath.isfinite(mode.s):
        return "gone after one step"
    if mode.s.real > 0:
        return "growing cycle" if mode.period else "growth"
    if mode.s.real < 0:
        return "damped cycle" if mode.period else "decay"
    return "steady cycle" if mode.period else "stays where it is put"


def describe(mode: Mode) -> str:
    words = f"Mode {mode.mode}: {behaviour(mode)}"
    if mode.period:
        words += f", period {mode.period:.4g}, damping ratio {mode.damping_ratio:.2f}"
    elif mode.time_constant:
        words += f", time constant {mode.time_constant:.4g}"
    return f"{words} ({' '.join(mode.levels)})"


def leading(modes: Sequence[Mode], most: int) -> list[int]:
    """The places of the modes that matter most: those that grow, the lightly damped cycles, then the slowest."""

    def rank(place: int) -> tuple[bool, bool, bool, float]:
        mode = modes[place]
        grows = mode.s.real > 0
        rings = bool(mode.period) and (mode.damping_ratio or 0) < _HARDLY_A_CYCLE
        return not grows, not (grows or rings), mode.s == 0, -mode.s.real

    return sorted(range(len(modes)), key=rank)[:most]


def mode_table(
    columns: Sequence[str], cells: tables.Rows, modes: Sequence[Mode]
) -> tuple[list[str], list[list[Any]]]:
    """With each mode's behaviour in words. Distributed lags have poles at 0 by the dozen, and these share a row."""
    headings = [*columns, "behaviour"]
    rows = [[*row, behaviour(mode)] for row, mode in zip(cells, modes)]
    gone = len([mode for mode in modes if not cmath.isfinite(mode.s)])
    if gone > 1:  # they come last
        shared = dict(zip(headings, rows[-1])) | {
            "mode": f"{len(modes) - gone + 1}-{len(modes)}",
            "levels": (),
        }
        rows[-gone:] = [list(shared.values())]
    return headings, rows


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


def distortion_note(distortions: Sequence[Distortion], dt: float, method: Method) -> str:
    """What steps of `dt` do to some modes, with both sets of measures for the first."""
    first, *others = distortions
    more = f", and {len(others)} more" if others else ""
    remedy = f"Shorten DT, or use {option('discrete', True)}" if method == "euler" else "Shorten DT"
    return (
        f"DT={dt:g} changes the mode of {' '.join(first.mode.levels)}{more}: the equations give "
        f"{_measured(first.mode)}, but the run has {_measured(first.stepped)}. {remedy}."
    )


def _measured(mode: Mode) -> str:
    if not cmath.isfinite(mode.s):
        return "it gone after one step" if mode.s.real < 0 else "it overflow in one step"
    if mode.period:
        return f"a {behaviour(mode)} of period {mode.period:.4g} and damping ratio {mode.damping_ratio:.2g}"
    return f"{behaviour(mode)} with time constant {mode.time_constant:.3g}" if mode.s else "no change"


def at_values(note: str, *, name: str, values: Sequence[float], count: int) -> str:
    """A note that holds at some of `count` values of a constant or TIME, as it reads at the first."""
    first, *others = (f"{value:g}" for value in values)
    if not others:
        return f"At {name} = {first}: {note}"
    rest = "the rest" if len(values) == count else likewise(others)
    return f"At {name} = {first}, and likewise at {rest}: {note}"


def mode_paths(name: str, steps: Steps, *, as_classic: bool) -> str:
    """The two leading modes, at a screenful of the values."""
    shown = [steps[place] for place in evenly_spread(len(steps), _MOST_STEPS)]
    measures = _CLASSIC_MEASURES if as_classic else _MEASURES
    rows = []
    for value, modes in shown:
        for row, place in enumerate(leading(modes, 2)):
            mode = modes[place]
            measured = classic(mode) if as_classic else mode
            cells = [getattr(measured, measure) for measure in measures]
            rows.append([value if row == 0 else None, *cells, behaviour(mode), mode.levels])
    table = tables.aligned([name, *measures, "behaviour", "levels"], rows)
    return f"{table}\n\nThe two leading modes, at {len(shown)} of {len(steps)} values. {all_rows()}"
