"""Whether Euler's method, at the deck's DT, makes a decaying mode grow."""

from collections.abc import Mapping

from dynamo.ir.model import Kind, Model
from dynamo.linear.modes import Spectrum
from dynamo.linear.point import start_point
from dynamo.linear.statespace import StateSpace
from dynamo.linear.system import system_of

# Beyond this the eigenvalues take longer than anyone expects of a check.
_MOST_LEVELS = 2000
_MOST_HALVINGS = 24


def stable_step(model: Model, changes: Mapping[str, float]) -> tuple[float, str] | None:
    """A fraction of DT at which what decays at the start still does, and a level of the mode at fault.

    It is None if DT itself will do, or if no shorter one helps, as in a model of difference equations.
    """
    if not 0 < len(model.names(Kind.LEVEL, hidden=True)) <= _MOST_LEVELS or model.shifts:
        return None

    def spectrum(discrete: bool, changes: Mapping[str, float]) -> Spectrum:
        space = StateSpace(system_of(model, discrete), start_point(model, changes), [], [])
        return Spectrum(space.A, space.states, space.dt if discrete else None)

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
