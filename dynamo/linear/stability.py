"""Whether DT is short enough that what should decay does so, and if not, what DT would be."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from dynamo.ir.model import FlatModel, Kind
from dynamo.linear.amplification import stepped_roots
from dynamo.linear.eigen import ROUNDING
from dynamo.linear.modes import Mode
from dynamo.linear.operating_point import start_point
from dynamo.linear.statespace import StateSpace
from dynamo.linear.system import system_of

# Beyond this the eigenvalues take longer than anyone expects of a check.
_MOST_LEVELS = 2000
_MOST_HALVINGS = 64


class StableStep(NamedTuple):
    dt: float
    #: A level of the mode that the longer step spoils.
    level: str


def stable_step(model: FlatModel, changes: Mapping[str, float]) -> StableStep | None:
    """DT, halved until the model's method lets all decay that should at the start.

    It is None if DT itself will do, or if no shorter one helps, as in a model of difference equations.
    """
    if not 0 < len(model.names(Kind.LEVEL, hidden=True)) <= _MOST_LEVELS or model.shifts:
        return None
    if model.method == "euler":
        return _stable_euler_step(model, changes)
    return _stable_runge_kutta_step(model, changes)


def _stable_euler_step(model: FlatModel, changes: Mapping[str, float]) -> StableStep | None:
    """By the roots of the exact one-step map, which any equations have."""
    stepped = _at_start(model, changes, discrete=True)
    # Euler's overshoot alternates in sign or cycles, as the model's own growth need not.
    suspects = [mode for mode in stepped.spectrum.modes if mode.s.real > 0 and mode.s.imag]
    if not suspects:
        return None
    inherent = _at_start(model, changes, discrete=False).spectrum.undamped
    if stepped.spectrum.undamped <= inherent:
        return None
    culprit = max(suspects, key=lambda mode: mode.s.imag)
    for dt in _halves(stepped.dt):
        shorter = _at_start(model, {**changes, "DT": dt}, discrete=True)
        if shorter.spectrum.undamped <= inherent:
            return StableStep(dt, culprit.levels[0])
        if np.array_equal(shorter.A, stepped.A):
            break
    return None


def _stable_runge_kutta_step(model: FlatModel, changes: Mapping[str, float]) -> StableStep | None:
    """By the method's amplification of each mode of the differential equations."""
    space = _at_start(model, changes, discrete=False)
    sizes = _decays(space)
    growing = [mode for mode, size in sizes.items() if size > 1 + ROUNDING]
    if not growing:
        return None
    culprit = max(growing, key=lambda mode: sizes[mode])
    for dt in _halves(space.dt):
        sizes = _decays(_at_start(model, {**changes, "DT": dt}, discrete=False))
        # A slow mode may shrink by less than rounding error, but a fast one that does so is on the edge.
        on_edge = any(size >= 1 and dt * abs(mode.s) >= 1 for mode, size in sizes.items())
        if not on_edge and max(sizes.values(), default=0) <= 1 + ROUNDING:
            return StableStep(dt, culprit.levels[0])
    return None


@np.errstate(all="ignore")
def _decays(space: StateSpace) -> dict[Mode, float]:
    """The factor by which a step changes the size of each mode that should decay."""
    return {mode: float(np.abs(root)) for mode, root in stepped_roots(space, space.dt) if mode.s.real < 0}


def _at_start(model: FlatModel, changes: Mapping[str, float], *, discrete: bool) -> StateSpace:
    return StateSpace(system_of(model, discrete=discrete), start_point(model, changes))


def _halves(dt: float) -> Iterator[float]:
    for _ in range(_MOST_HALVINGS):
        dt /= 2
        yield dt
