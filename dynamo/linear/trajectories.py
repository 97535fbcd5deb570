"""Following a model with TIME held still and noise at its mean: by its own steps, or by a stiff integrator.

Each way gives ever longer stretches, as rows of the free levels, until it fails or has done enough work.
"""

import warnings
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from dynamo.engine.plan import make_plan
from dynamo.ir.model import FlatModel, Kind
from dynamo.ir.types import Array
from dynamo.linear.autonomous import HELD_TIME, autonomous, samples
from dynamo.linear.budget import evaluation_work
from dynamo.linear.motion import Dynamics, Motion
from dynamo.linear.statespace import fewer_states

# The steps of DT in the first stretch, and the most rows that a stretch keeps.
_FIRST_STEPS, _ROWS = 256, 2048
# Each way gives up after so much work, however much of the budget is left: instructions, and evaluations.
_MOST_INSTRUCTIONS, _MOST_EVALUATIONS = 5_000_000, 6000
# Each gets this share of the budget that is left.
_SHARE = 1 / 2
# Besides its equations, a step costs as much as so many instructions.
_STEP_OVERHEAD = 10
# The integrator's stretches grow fourfold so often, which covers time constants up to 1e20 DT.
_STRETCHES = 32
# It also gives up on a level that has grown so many times over.
_RUNAWAY = 1e24
# Its tolerances, as shares of a level and of the largest that it has been. Newton's method does the rest.
_RELATIVE, _ABSOLUTE = 1e-5, 1e-13


def stepped(dynamics: Dynamics, model: FlatModel, dt: float) -> Iterator[Array]:
    """Stretches by the run's own steps, which also serve for difference equations, jumps and sampling."""
    memories = [sample.memory for sample in samples(model).values()]
    timers = [sample.timer for sample in samples(model).values()]
    moving = list(dict.fromkeys([*dynamics.states, *model.names(Kind.LAG, hidden=True), *memories, *timers]))
    held = autonomous(model, frozenset(moving))
    elapsed = dynamics.values["TIME"]
    values = {**dynamics.values, HELD_TIME: elapsed, "TIME": 0.0, "DT": dt}
    steps, budget = _FIRST_STEPS, dynamics.budget.part(_SHARE, _MOST_INSTRUCTIONS)
    while not budget.spent and np.isfinite(steps * dt):
        values |= {timer: values[timer] - elapsed for timer in timers}  # each stretch starts at TIME 0
        stride = steps // _ROWS
        if stride % 2 == 0:  # that would hide a level that alternates
            stride += 1
        plan = make_plan(
            held, values, moving, seed=0, periods=[stride * dt], engine="python", until=steps * dt
        )
        batch = plan.start({}, 1)
        times, runs = plan.complete(batch, fewer_states())
        rows = runs[:, :, 0]
        if len(rows) > 1:
            yield rows[:, : len(dynamics.states)]
        if batch.failures:
            return
        values |= dict(zip(moving, rows[-1].tolist()))
        elapsed = float(times[-1])
        budget.spend(steps * (len(plan.program.moving) + _STEP_OVERHEAD))
        steps *= 2


def integrated(dynamics: Dynamics) -> Iterator[Array]:
    """Stretches by the differential equations, in steps as long as their slowest motion allows."""
    budget = dynamics.budget.part(_SHARE, _MOST_EVALUATIONS * evaluation_work(dynamics.system))
    integrator = _Integrator(dynamics._replace(budget=budget))
    for stretch in range(_STRETCHES):
        rows, goes_on = integrator.advance(4**stretch * _FIRST_STEPS * dynamics.values["DT"])
        if len(rows) > 1:
            yield rows
        if not goes_on:
            return


class _Integrator:
    """SciPy's BDF, started afresh on each stretch, since its tolerance follows the sizes of the levels."""

    @np.errstate(all="ignore")
    def __init__(self, dynamics: Dynamics) -> None:
        self._dynamics, self._levels = dynamics, dynamics.start
        self._seen = np.abs(self._levels)
        self._bounds = _RUNAWAY * dynamics.at(self._levels).sizes()

    def _at(self, levels: Array) -> Motion:
        motion = self._dynamics.at(levels)
        if np.isfinite(motion.rates).all():
            return motion
        # Within its tolerance the integrator may take an empty level below 0, where a root has no value.
        return self._dynamics.at(np.where(self._dynamics.start >= 0, np.maximum(levels, 0), levels))

    def advance(self, span: float) -> tuple[Array, bool]:
        """The levels after each step, and whether another stretch can follow."""
        from scipy.integrate import BDF

        rows, goes_on = [self._levels], False
        # The integrator shortens its step on a singular matrix, and raises once the levels have overflowed.
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"), suppress(ValueError):
            solver = BDF(
                lambda _, levels: self._at(levels).rates,
                t0=0,
                y0=self._levels,
                t_bound=span,
                jac=lambda _, levels: self._at(levels).finite_slopes,
                rtol=_RELATIVE,
                atol=_ABSOLUTE * self._at(self._levels).sizes(self._seen),
            )
            while solver.status == "running" and not self._dynamics.budget.spent:
                solver.step()
                if not (np.abs(solver.y) < self._bounds).all():
                    break
                rows.append(solver.y)
                # After a sudden turn the step may be lost in the digits of the time, which a fresh start mends.
                stuck = solver.status == "failed" and np.array_equal(rows[0], rows[-1])
                goes_on = solver.status != "running" and not stuck
        self._levels, self._seen = rows[-1], np.maximum(self._seen, np.abs(rows).max(axis=0))
        return np.array(rows), goes_on
