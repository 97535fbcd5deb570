"""Into how many steps a model of differential equations divides its DT, for one run or for many."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from dynamo.engine.batch import start_values
from dynamo.engine.instructions import Code
from dynamo.engine.interpreter import Array, Value, interpret
from dynamo.engine.program import build_start
from dynamo.ir.diagnostics import DynamoError
from dynamo.ir.model import Model
from dynamo.linear.point import point_names, start_point
from dynamo.linear.stability import stable_step
from dynamo.linear.system import change_of, system_of

# Eigenvalues that lie together are found only roughly, so all this near the unit circle get a closer look.
_MARGIN = 1e-6
# In doubles: the derivatives that are held at once.
_ROOM = 4_000_000
# Far more than any run may take, and few enough for an integer.
_MOST_PARTS = 2**40
# A run is spoilt once its steps have made a mode twice as large as the equations would.
_SPOILT = math.log(2)


def parts_of_step(model: Model, changes: Mapping[str, float]) -> int:
    """The least power of 2 that makes Euler's method stable at the start, or 1 if none does."""
    try:
        stable = stable_step(model, changes)
    except DynamoError:  # no slope at the start, so nothing to say about DT
        return 1
    if stable is None:
        return 1
    return min(round(start_point(model, changes).values["DT"] / stable[0]), _MOST_PARTS)


def parts_of_steps(
    model: Model, changes: Mapping[str, float], varied: Mapping[str, Array]
) -> NDArray[np.int64]:
    """`parts_of_step` of each run. Most are cleared at once, by the eigenvalues of their one-step maps."""
    system = system_of(model, True)
    runs = len(next(iter(varied.values())))
    at_once = max(1, _ROOM // (1 + len(system.states) * len(system.equations)))
    parts = np.ones(runs, np.int64)
    for first in range(0, runs, at_once):
        some = {name: values[first : first + at_once] for name, values in varied.items()}
        for run in first + np.flatnonzero(_may_overshoot(_maps_at_start(model, changes, some))):
            own = {name: float(values[run]) for name, values in varied.items()}
            parts[run] = parts_of_step(model, {**changes, **own})
    return parts


def _may_overshoot(maps: Array) -> NDArray[np.bool_]:
    """Euler's overshoot alternates in sign or cycles, and does not die out."""
    unknown = np.asarray(~np.isfinite(maps).all(axis=(1, 2)))
    z = np.linalg.eigvals(np.where(unknown[:, None, None], 0, maps))
    swings = (z.real < 0) | (z.imag != 0)
    return np.asarray(unknown | (swings & (np.abs(z) > 1 - _MARGIN)).any(axis=1))


def false_growth(
    model: Model, points: Mapping[str, Value], states: Sequence[str], steps: NDArray[np.int64]
) -> tuple[int, str] | None:
    """Where along a run Euler's method begins to add growth of its own, and in which of the states.

    `points` has every constant and state on some of the run's `steps`. The result has an index into these.
    """
    system = system_of(model, True)
    places = [i for i, state in enumerate(system.states) if state in states]
    if not places or len(steps) * len(system.states) * len(system.equations) > _ROOM:
        return None
    maps = _one_step_maps(model, points, len(steps))[:, places][:, :, places]
    z, vectors = np.linalg.eig(np.nan_to_num(maps, posinf=0, neginf=0).clip(-1e150, 1e150))
    # In one step a mode grows by |z|. The equations would make it grow by exp(z - 1), or not at all.
    excess = np.log(np.maximum(np.abs(z), 1)) - np.maximum(z.real - 1, 0)
    gained = np.maximum(excess.max(axis=1), 0)[:-1] * np.diff(steps)
    if gained.sum() <= _SPOILT:
        return None
    first = int(np.argmax(gained >= gained.sum() / (2 * len(gained))))
    shape = np.abs(vectors[first, :, excess[first].argmax()])
    return first, system.states[places[int(shape.argmax())]]


def _maps_at_start(model: Model, changes: Mapping[str, float], varied: Mapping[str, Array]) -> Array:
    runs = len(next(iter(varied.values())))
    given = {**model.constants, **changes, **varied}
    start, _ = start_values(build_start(model, point_names(model), given, noise=False), given, runs)
    return _one_step_maps(model, given | start, runs)


def _one_step_maps(model: Model, points: Mapping[str, Value], runs: int) -> Array:
    """(points, states, states): how the next value of each state depends on each."""
    system = system_of(model, True)
    count = len(system.states)
    code = Code(strict=False, noise=False)
    for name, equation in system.equations.items():
        if name not in points:  # data may drive it
            code.define(name, equation)
    links = [item for item, passes in zip(system.network.gains.items(), system.passes) if passes]
    gains = {link: code.value(gain, link.target) for link, gain in links if link.target not in points}
    values = interpret(code.listing(), points)
    responses = dict(zip(system.states, np.eye(count)[:, :, None]))
    with np.errstate(all="ignore"):
        for (source, target), slot in gains.items():
            if source in responses:
                responses[target] = responses.get(target, 0) + values[slot] * responses[source]
    maps = np.zeros((runs, count, count))
    for row, state in enumerate(system.states):
        maps[:, row] = np.transpose(responses.get(change_of(state), 0))
    return maps
