"""What Euler's method, at the deck's DT, makes of the modes."""

from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from dynamo.ir.diagnostics import DynamoError
from dynamo.ir.model import FlatModel, Kind
from dynamo.linear.eigen import Complex
from dynamo.linear.modes import Mode, Spectrum, mode_of
from dynamo.linear.motion import Dynamics
from dynamo.linear.point import start_point
from dynamo.linear.statespace import StateSpace
from dynamo.linear.system import system_of

# Beyond this the eigenvalues take longer than anyone expects of a check.
_MOST_LEVELS = 2000
_MOST_HALVINGS = 64
#: Up to so many levels, a note is worth a set of eigenvalues that nobody asked for.
FEW_LEVELS = 300
# A reader of the run would notice a change of this share in damping, or half as much in a period. A cycle
# with a damping ratio below the second changes by less than 2 % a turn, and counts as steady.
_NOTICED, _STEADY = 0.2, 0.003
# A cycle that is damped more than this hardly shows.
_RINGS = 0.7


def stable_step(model: FlatModel, changes: Mapping[str, float]) -> tuple[float, str] | None:
    """A fraction of DT at which what decays at the start still does, and a level of the mode at fault.

    It is None if DT itself will do, or if no shorter one helps, as in a model of difference equations.
    """
    if not 0 < len(model.names(Kind.LEVEL, hidden=True)) <= _MOST_LEVELS or model.shifts:
        return None

    def spectrum(discrete: bool, changes: Mapping[str, float]) -> Spectrum:
        return StateSpace(system_of(model, discrete), start_point(model, changes), [], []).spectrum

    stepped = spectrum(True, changes)
    # Euler's overshoot alternates in sign or cycles, as the model's own growth need not.
    suspects = [mode for mode in stepped.modes if mode.s.real > 0 and mode.s.imag]
    if not suspects or stepped.undamped <= (inherent := spectrum(False, changes).undamped):
        return None
    dt = stepped.dt or 0
    culprit = max(suspects, key=lambda mode: mode.s.imag)
    for _ in range(_MOST_HALVINGS):
        dt /= 2
        shorter = spectrum(True, {**changes, "DT": dt})
        if shorter.undamped <= inherent:
            return dt, culprit.levels[0]
        if (shorter.matrix == stepped.matrix).all():
            break
    return None


class Distortion(NamedTuple):
    mode: Mode
    #: The same mode as the run has it, whose `real` and `imag` are z.
    stepped: Mode


@np.errstate(all="ignore")
def distortion(space: StateSpace, dt: float) -> list[Distortion]:
    """The modes of the differential equations that a run in steps of `dt` shows quite otherwise."""
    if space.system.discrete or space.model.is_difference_model:
        return []
    modes = [mode for mode in space.spectrum.modes if mode.s]
    exact = _one_step_roots(space, dt)
    found = []
    for mode in modes:
        # Where DT is divided until it is just stable, the fastest decay is bound to overshoot.
        if space.model.continuous and not mode.period and mode is not modes[0]:
            continue
        z = 1 + dt * mode.s
        if abs(z - 1) < np.finfo(float).eps ** 0.5:  # so short a step changes nothing, and z has few digits
            continue
        z = z if exact is None else complex(exact[np.abs(exact - z).argmin()])
        stepped = mode_of(mode.mode, complex(z.real, abs(z.imag)), dt, mode.levels)
        if _differs(mode, stepped, leads=mode is modes[0]):
            found.append(Distortion(mode, stepped))
    return sorted(found, key=lambda pair: (pair.mode.s.real > 0) == (pair.stepped.s.real > 0))


def _one_step_roots(space: StateSpace, dt: float) -> Complex | None:
    """The roots of the exact map, where lags of one DT make them other than 1 + DT s."""
    model, lags = space.model, space.model.names(Kind.LAG, hidden=True)
    if set(lags) <= set(space.states) or dt != space.dt or len(space.states) > FEW_LEVELS:
        return None
    with suppress(DynamoError):  # as for a boxcar, with which there is no such map
        point = space.point._replace(
            values=Dynamics(space.system, [], space.point.values).resting(np.zeros(0))
        )
        return StateSpace(system_of(model, True), point, [], [], space.states).spectrum.values
    return None


def _differs(mode: Mode, stepped: Mode, *, leads: bool) -> bool:
    """Fast decay may be yet faster, but not the decay or growth that `leads`, and no cycle may change much."""
    ratio, stepped_ratio = mode.damping_ratio or 0, stepped.damping_ratio
    if stepped_ratio is None:  # gone after a step
        return leads
    if mode.s.real < 0 < stepped.s.real:
        return True
    if mode.period and stepped.period and min(ratio, stepped_ratio) < _RINGS:
        damping = abs(stepped_ratio - ratio) > max(_NOTICED * abs(ratio), _STEADY)
        return damping or abs(stepped.period - mode.period) > _NOTICED / 2 * mode.period
    if stepped.period and abs(stepped_ratio) < _RINGS:
        return True
    return leads and abs(stepped.s.real - mode.s.real) > _NOTICED * abs(mode.s.real)
