"""A system's slopes and roots at many points side by side: quick, and without the care of a `Spectrum`."""

from collections.abc import Mapping

import numpy as np

from dynamo.engine.batch import start_values
from dynamo.engine.instructions import Code
from dynamo.engine.interpreter import interpret
from dynamo.engine.start import build_start
from dynamo.ir.model import FlatModel
from dynamo.ir.types import Array, Complex, Value
from dynamo.linear.operating_point import point_names
from dynamo.linear.system import System, change_of

# In doubles: the derivatives that are held at once.
_ROOM = 4_000_000


def most_points(system: System) -> int:
    """How many points there is room for at once."""
    return _ROOM // (1 + len(system.states) * len(system.equations))


def start_points(model: FlatModel, changes: Mapping[str, Value], count: int) -> dict[str, Value]:
    given = {**model.constants, **changes}
    start, _ = start_values(build_start(model, point_names(model), given, noise=False), given, count)
    return given | start


@np.errstate(all="ignore")
def jacobians(system: System, points: Mapping[str, Value], count: int) -> Array:
    """(points, states, states): the system's A at each point."""
    size = len(system.states)
    code = Code(strict=False, noise=False)
    for node, equation in system.equations.items():
        if node not in points:  # data may drive it
            code.define(node, equation)
    slots = {}
    for (link, gain), passes in zip(system.network.gains.items(), system.passes):
        if passes and link.target not in points:
            slots[link] = code.value(gain, link.target)
    values = interpret(code.tape(), points)
    responses = dict(zip(system.states, np.eye(size)[:, :, None]))
    for (source, target), slot in slots.items():
        if source in responses:
            responses[target] = responses.get(target, 0) + values[slot] * responses[source]
    matrices = np.zeros((count, size, size))
    for row, state in enumerate(system.states):
        matrices[:, row] = np.transpose(responses.get(change_of(state), 0))
    return matrices


def eigenvalues(system: System, points: Mapping[str, Value], count: int) -> Complex:
    """(points, states). They are NaN at a point where a slope has no value."""
    matrices = jacobians(system, points, count)
    known = np.asarray(np.isfinite(matrices).all(axis=(1, 2), keepdims=True))
    return np.where(known[:, 0], np.linalg.eigvals(np.where(known, matrices, 0)), np.nan).astype(complex)
