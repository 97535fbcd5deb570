"""Into how many steps a model of differential equations divides its DT, for one run or for many."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from dynamo.engine.batch import start_values
from dynamo.engine.instructions import Code
from dynamo.engine.interpreter import interpret
from dynamo.engine.program import build_start
from dynamo.ir.diagnostics import DynamoError
from dynamo.ir.model import FlatModel
from dynamo.ir.types import Array, Value
from dynamo.linear.eigen import Complex
from dynamo.linear.point import point_names, start_point
from dynamo.linear.stability import stable_step
from dynamo.linear.system import System, change_of, system_of

# Shares of the largest root. One this near to 0 is 0, and one this near to the edge of stability may lie on
# either side of it, which only the careful eigenvalues of a single run can tell.
_ZERO, _EDGE = 1e-13, 1e-8
_HALVINGS_AT_ONCE = 12
# In doubles: the derivatives that are held at once.
_ROOM = 4_000_000
# Far more than any run may take, and few enough for an integer.
_MOST_PARTS = 2**40
# A run is spoilt once its steps have made a mode twice as large as the equations would.
_SPOILT = math.log(2)


def parts_of_step(model: FlatModel, changes: Mapping[str, float]) -> int:
    """The least power of 2 that makes Euler's method stable at the start, or 1 if none does."""
    try:
        stable = stable_step(model, changes)
    except DynamoError:  # no slope at the start, so nothing to say about DT
        return 1
    if stable is None:
        return 1
    return min(round(start_point(model, changes).values["DT"] / stable[0]), _MOST_PARTS)


def parts_of_steps(
    model: FlatModel, changes: Mapping[str, float], varied: Mapping[str, Array]
) -> NDArray[np.int64]:
    """`parts_of_step` of each run. That takes milliseconds, so all but the doubtful ones are found together."""
    system = system_of(model, True)
    runs = len(next(iter(varied.values())))
    parts = np.zeros(runs, np.int64)
    at_once = _ROOM // (1 + len(system.states) * len(system.equations))
    if at_once and system.states and not model.shifts:
        for first in range(0, runs, at_once):
            some = {name: values[first : first + at_once] for name, values in varied.items()}
            parts[first : first + at_once] = _plain_parts(model, changes, some)
    for run in np.flatnonzero(parts == 0):
        own = {name: float(values[run]) for name, values in varied.items()}
        parts[run] = parts_of_step(model, {**changes, **own})
    return parts


def _plain_parts(
    model: FlatModel, changes: Mapping[str, float], varied: Mapping[str, Array]
) -> NDArray[np.int64]:
    """As `stable_step` finds them, for runs side by side; 0 where there is any doubt."""
    runs = len(next(iter(varied.values())))
    parts, pending = np.zeros(runs, np.int64), np.arange(runs)
    points = _at_start(model, {**changes, **varied}, runs)
    s = _roots(_slopes(system_of(model, False), points, runs))
    inherent = _undamped(s.real, s)
    for halvings in range(_HALVINGS_AT_ONCE):
        some = {name: values[pending] for name, values in varied.items()}
        shorter = _at_start(model, {**changes, **some, "DT": points["DT"] / 2**halvings}, len(pending))
        z = _roots(_slopes(system_of(model, True), shorter, len(pending)))
        excess = _undamped(np.abs(z) - 1, z - 1) - inherent[pending]
        swings = ((np.abs(z) > 1) & ((z.real < 0) | (z.imag != 0))).any(axis=1)
        parts[pending[excess <= 0]] = 2**halvings
        pending = pending[(excess > 0) & swings]
        if not pending.size:
            break
    return parts


def _roots(matrices: Array) -> Complex:
    """NaN for a matrix that has no values."""
    known = np.asarray(np.isfinite(matrices).all(axis=(1, 2), keepdims=True))
    return np.where(known[:, 0], np.linalg.eigvals(np.where(known, matrices, 0)), np.nan).astype(complex)


@np.errstate(all="ignore")
def _undamped(growth: Array, roots: Complex) -> Array:
    """How many roots of each run do not decay; NaN where that is in doubt."""
    largest = np.abs(roots).max(axis=1, keepdims=True, initial=0)
    zero = np.abs(roots) <= _ZERO * largest
    clear = (zero | (np.abs(growth) > _EDGE * largest)).all(axis=1)
    return np.where(clear, (zero | (growth > 0)).sum(axis=1), np.nan)


def false_growth(
    model: FlatModel, points: Mapping[str, Value], states: Sequence[str], steps: NDArray[np.int64]
) -> tuple[int, str] | None:
    """Where along a run Euler's method begins to add growth of its own, and in which of the states.

    `points` has every constant and state on some of the run's `steps`. The result has an index into these.
    """
    system = system_of(model, True)
    places = [i for i, state in enumerate(system.states) if state in states]
    if not places or len(steps) * len(system.states) * len(system.equations) > _ROOM:
        return None
    maps = _slopes(system, points, len(steps))[:, places][:, :, places]
    z, vectors = np.linalg.eig(np.nan_to_num(maps, posinf=0, neginf=0).clip(-1e150, 1e150))
    # In one step a mode grows by |z|. The equations would make it grow by exp(z - 1), or not at all.
    excess = np.log(np.maximum(np.abs(z), 1)) - np.maximum(z.real - 1, 0)
    gained = np.maximum(excess.max(axis=1), 0)[:-1] * np.diff(steps)
    if gained.sum() <= _SPOILT:
        return None
    first = int(np.argmax(gained >= gained.sum() / (2 * len(gained))))
    shape = np.abs(vectors[first, :, excess[first].argmax()])
    return first, system.states[places[int(shape.argmax())]]


def _at_start(model: FlatModel, changes: Mapping[str, Value], runs: int) -> dict[str, Value]:
    given = {**model.constants, **changes}
    start, _ = start_values(build_start(model, point_names(model), given, noise=False), given, runs)
    return given | start


def _slopes(system: System, points: Mapping[str, Value], runs: int) -> Array:
    """(points, states, states): the system's A at each point."""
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
