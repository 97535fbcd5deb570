"""Where along a run its steps begin to add growth that the differential equations do not have."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dynamo.engine.integration import amplification
from dynamo.ir.model import FlatModel
from dynamo.ir.types import Value
from dynamo.linear import batched
from dynamo.linear.system import system_of

# A run is spoilt once its steps have made a mode twice as large as the equations would.
_SPOILT = math.log(2)


# Slopes are cut off here, so that their squares do not overflow.
_STEEPEST = 1e150


class FalseGrowth(NamedTuple):
    #: Which of the points it begins at.
    place: int
    level: str


@np.errstate(all="ignore")
def false_growth(
    model: FlatModel, points: Mapping[str, Value], states: Sequence[str], steps: NDArray[np.int64]
) -> FalseGrowth | None:
    """Where along a run its method begins to add growth of its own, and in which of the states.

    `points` has every constant and state on some of the run's `steps`.
    """
    system = system_of(model, discrete=True)
    places = [i for i, state in enumerate(system.states) if state in states]
    if not places or len(steps) > batched.most_points(system):
        return None
    euler_maps = batched.jacobians(system, points, len(steps))[:, places][:, :, places]
    roots, vectors = np.linalg.eig(np.nan_to_num(euler_maps, posinf=0, neginf=0).clip(-_STEEPEST, _STEEPEST))
    z = roots.astype(complex) - 1
    # In one step the equations would make a mode grow by exp(z), or not at all.
    stepped = np.fmin(np.abs(amplification(model.method, z)), np.finfo(float).max)
    excess = np.log(np.maximum(stepped, 1)) - np.maximum(z.real, 0)
    gained = np.maximum(excess.max(axis=1), 0)[:-1] * np.diff(steps)
    if gained.sum() <= _SPOILT:
        return None
    first = int(np.argmax(gained >= gained.mean() / 2))
    shape = np.abs(vectors[first, :, excess[first].argmax()])
    return FalseGrowth(first, system.states[places[int(shape.argmax())]])
