"""Into how many steps a model of differential equations divides its DT.

The division goes by Euler's rule whatever the method, since rk2 and rk4 are stable wherever Euler's is.
"""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from dynamo.ir.diagnostics import DynamoError
from dynamo.ir.model import FlatModel, with_method
from dynamo.ir.types import Array, Complex
from dynamo.linear import batched
from dynamo.linear.operating_point import start_point
from dynamo.linear.stability import stable_step
from dynamo.linear.system import system_of

# Shares of the largest root. One this near to 0 is 0, and one this near to the edge of stability may lie on
# either side of it, which only the careful eigenvalues of a single run can tell.
_ZERO, _EDGE = 1e-13, 1e-8
_HALVINGS_AT_ONCE = 12
# Far more than any run may take, and few enough for an integer.
_MOST_PARTS = 2**40
_IN_DOUBT = 0


def parts_of_step(model: FlatModel, changes: Mapping[str, float]) -> int:
    """The least power of 2 that makes Euler's method stable at the start, or 1 if none does."""
    model = with_method(model, "euler")
    try:
        stable = stable_step(model, changes)
    except DynamoError:  # no slope at the start, so nothing to say about DT
        return 1
    if stable is None:
        return 1
    return min(round(start_point(model, changes).values["DT"] / stable.dt), _MOST_PARTS)


def parts_of_steps(
    model: FlatModel, changes: Mapping[str, float], varied: Mapping[str, Array]
) -> NDArray[np.int64]:
    """`parts_of_step` of each run. That takes milliseconds, so the clear cases are screened out together."""
    system = system_of(model, discrete=True)
    runs = len(next(iter(varied.values())))
    parts = np.full(runs, _IN_DOUBT, np.int64)
    at_once = batched.most_points(system)
    if at_once and system.states and not model.shifts:
        for first in range(0, runs, at_once):
            some = {name: values[first : first + at_once] for name, values in varied.items()}
            parts[first : first + at_once] = _screened_parts(model, changes, some)
    for run in np.flatnonzero(parts == _IN_DOUBT):
        own = {name: float(values[run]) for name, values in varied.items()}
        parts[run] = parts_of_step(model, {**changes, **own})
    return parts


def _screened_parts(
    model: FlatModel, changes: Mapping[str, float], varied: Mapping[str, Array]
) -> NDArray[np.int64]:
    """The parts of those runs for which rough eigenvalues leave no doubt of what `stable_step` would find."""
    equations, one_step = system_of(model, discrete=False), system_of(model, discrete=True)
    runs = len(next(iter(varied.values())))
    parts, pending = np.full(runs, _IN_DOUBT, np.int64), np.arange(runs)
    points = batched.start_points(model, {**changes, **varied}, runs)
    s = batched.eigenvalues(equations, points, runs)
    inherent = _undamped(s.real, s)
    for halvings in range(_HALVINGS_AT_ONCE):
        some = {name: values[pending] for name, values in varied.items()}
        shorter = batched.start_points(
            model, {**changes, **some, "DT": points["DT"] / 2**halvings}, len(pending)
        )
        z = batched.eigenvalues(one_step, shorter, len(pending))
        excess = _undamped(np.abs(z) - 1, z - 1) - inherent[pending]
        swings = ((np.abs(z) > 1) & ((z.real < 0) | (z.imag != 0))).any(axis=1)
        parts[pending[excess <= 0]] = 2**halvings
        pending = pending[(excess > 0) & swings]
        if not pending.size:
            break
    return parts


@np.errstate(all="ignore")
def _undamped(growth: Array, roots: Complex) -> Array:
    """How many roots of each run do not decay; NaN where that is in doubt."""
    largest = np.abs(roots).max(axis=1, keepdims=True, initial=0)
    zero = np.abs(roots) <= _ZERO * largest
    clear = (zero | (np.abs(growth) > _EDGE * largest)).all(axis=1)
    return np.where(clear, np.count_nonzero(zero | (growth > 0), axis=1), np.nan)
