"""Least squares over runs of a model, with each Jacobian as one batch."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares

from dynamo.engine.batch import Failure
from dynamo.engine.interpreter import Array
from dynamo.engine.plan import Plan
from dynamo.engine.series import Series

# The step of a central difference that balances its own error against rounding.
_NUDGE = np.finfo(float).eps ** (1 / 3)
_TOLERANCE = 1e-14
_EVALUATIONS = 150
# At a minimum, the share of the residuals that a Gauss-Newton step could still remove is below this.
_STATIONARY = 1e-4
# Differences leave this much noise in a Jacobian whose columns have length 1.
_SINGULAR = 1e-7


class Attempt(NamedTuple):
    """Where one search ended."""

    values: Array
    sum_of_squares: float
    jacobian: Array
    converged: bool


class Problem:
    """The plan's outputs must be the observed series, on every step."""

    def __init__(
        self,
        plan: Plan,
        names: list[str],
        observed: Mapping[str, Series],
        weights: Mapping[str, float],
        bounds: Array,
        typical: Array,
    ) -> None:
        """`bounds` has a row of the lower and a row of the upper ones. `typical` is each constant's size."""
        self._plan, self._names, self._observed, self._weights = plan, names, observed, weights
        self._bounds, self._typical = bounds, typical
        #: Why the latest run that failed did so.
        self.failure: Failure | None = None

    def simulate(self, points: Array) -> tuple[Array, Array]:
        """The times, and rows by series by points, for (constants, points)."""
        batch = self._plan.start(dict(zip(self._names, points)), points.shape[1])
        times, rows = self._plan.complete(batch, "fit over a shorter run")
        self.failure = batch.failures[0] if batch.failures else self.failure
        return times, rows

    def residuals(self, points: Array) -> Array:
        """(observations, points), weighted. They are NaN for a run that fails."""
        times, rows = self.simulate(points)
        blocks = []
        for i, (name, series) in enumerate(self._observed.items()):
            whole = len(times) == self._plan.steps
            modelled = [
                np.interp(series.times, times, run) if whole else np.nan * series.times
                for run in rows[:, i].T
            ]
            blocks.append(np.sqrt(self._weights[name]) * (np.array(modelled) - series.values).T)
        failed = np.isnan(rows).any(axis=(0, 1))
        return np.where(failed, np.nan, np.vstack(blocks))

    def jacobian(self, values: Array) -> Array:
        """Central differences; one-sided at a bound, or beside a run that fails."""
        count, nudges = len(values), np.diag(_NUDGE * np.maximum(np.abs(values), 1e-2 * self._typical))
        sides = np.hstack([values[:, None] + nudges, values[:, None] - nudges]).clip(
            *self._bounds[:, :, None]
        )
        found = self.residuals(np.column_stack([sides, values]))
        lost = np.isnan(found[0, :-1])
        found[:, :-1][:, lost], sides[:, lost] = found[:, -1:], values[:, None]
        spans = np.diag(sides[:, :count] - sides[:, count:])
        slopes: Array = (found[:, :count] - found[:, count:-1]) / np.where(spans == 0, np.inf, spans)
        return slopes

    def search(self, start: Array) -> Attempt | None:
        """None if the model cannot be run at the start."""

        def residuals(values: Array) -> Array:
            return self.residuals(values[:, None])[:, 0]

        with np.errstate(all="ignore"):
            if not np.isfinite((residuals(start) ** 2).sum()):
                return None
            tolerances = dict.fromkeys(("ftol", "xtol"), _TOLERANCE) | {"gtol": None}
            limit = _EVALUATIONS * (1 + len(start))
            if not (first := self.jacobian(start)).any():
                return Attempt(start, float((residuals(start) ** 2).sum()), first, False)
            try:
                found = least_squares(
                    residuals, start, self.jacobian, self._bounds, x_scale="jac", max_nfev=limit, **tolerances
                )
            except (ValueError, np.linalg.LinAlgError):  # its own arithmetic overflowed
                return Attempt(start, np.inf, first, False)
        # A constant that has lost all effect has run off to where the sum of squares only levels out.
        ran_off = (first.any(axis=0) & ~found.jac.any(axis=0) & ~self.at_bound(found.x)).any()
        converged = not ran_off and self._is_stationary(found.x, found.fun, found.jac)
        return Attempt(found.x, 2 * found.cost, first if ran_off else found.jac, converged)

    def at_bound(self, values: Array) -> NDArray[np.bool_]:
        return np.asarray(
            (np.abs(values - self._bounds) <= 1e-8 * np.maximum(np.abs(values), self._typical)).any(axis=0)
        )

    def _is_stationary(self, values: Array, residuals: Array, jacobian: Array) -> bool:
        """SciPy also stops when its steps merely shrink, as on the edge of a region in which runs fail."""
        free = jacobian[:, ~self.at_bound(values)]
        lengths = np.linalg.norm(free, axis=0)
        free = free / np.where(lengths == 0, 1, lengths)
        removable = np.linalg.norm(free @ np.linalg.lstsq(free, residuals, rcond=_SINGULAR)[0])
        # A kink in the model leaves a little; so does rounding, where the fit is exact.
        size = np.sqrt(sum(self._weights[name] * (s.values**2).sum() for name, s in self._observed.items()))
        return bool(removable <= np.sqrt(_STATIONARY) * np.linalg.norm(residuals) + 1e-10 * size)


class Uncertainty(NamedTuple):
    #: NaN where the data do not fix the constant.
    errors: Array
    correlations: Array
    #: Groups of constants that can change together without changing the fit.
    confounded: list[list[int]]


def uncertainty(attempt: Attempt) -> Uncertainty:
    """From the Jacobian at the minimum, for independent errors of one variance once weighted."""
    observations, count = attempt.jacobian.shape
    lengths = np.linalg.norm(attempt.jacobian, axis=0)
    lengths = np.where(lengths == 0, 1, lengths)
    _, strengths, directions = np.linalg.svd(attempt.jacobian / lengths, full_matrices=False)
    seen = strengths > _SINGULAR
    covariance = directions[seen].T / strengths[seen] ** 2 @ directions[seen]
    tied = np.abs(directions[~seen].T @ directions[~seen]) > 1e-3
    spread = np.where(tied.any(axis=0), np.nan, np.sqrt(np.diag(covariance)))
    freedom = observations - seen.sum()
    scale = np.sqrt(attempt.sum_of_squares / freedom) if freedom > 0 else np.nan
    groups = dict.fromkeys(tuple(np.flatnonzero(tied[i]).tolist()) for i in range(count) if tied[i].any())
    return Uncertainty(
        scale * spread / lengths, covariance / np.outer(spread, spread), [list(g) for g in groups]
    )
