"""Which of a fit's series are observed, which drive the model, and what each of the observed ones weighs."""

import math
import os
from collections.abc import Mapping
from numbers import Real
from typing import Any

from dynamo.calibrate.problem import influences
from dynamo.engine.series import SAME_TIME, Series
from dynamo.ir.diagnostics import Diagnostic, RequestError, listed
from dynamo.ir.model import FIXED, Kind
from dynamo.ir.types import Names
from dynamo.read.data import DataReader
from dynamo.simulate.case import Case
from dynamo.simulate.run import end_time


class Observations:
    """The data of one fit, with `warnings` and `notes` on all that is not taken as it was given."""

    def __init__(self, case: Case, unknowns: list[str]) -> None:
        self._case, self._unknowns = case, unknowns
        self.series: dict[str, Series] = {}
        self.drivers: dict[str, Series] = {}
        self.weights: dict[str, float] = {}
        self.warnings: list[Diagnostic] = []
        self.notes: list[str] = []

    def read(
        self, reader: DataReader, source: Any, *, variables: Names | None, data: Any, hold: bool
    ) -> None:
        """Without `variables`, all is observed that `data` does not drive.

        If that leaves nothing to fit, as when both are one file, all is observed that the unknowns affect.
        """
        found = reader.observations(source)
        wanted = None if variables is None else self._case.select(variables)
        if missing := [name for name in wanted or () if name not in found]:
            raise RequestError(f"there are no observations of {listed(missing)}")
        if wanted is None:
            offered = reader.observations(data) if _can_be_read_twice(data) else {}
            affected = [name for name in found if self.is_affected(name)]
            wanted = [name for name in found if name not in offered]
            if offered.keys() >= set(affected):
                wanted += affected
        self.series = {name: series for name, series in found.items() if name in wanted}
        self.drivers = {} if data is None else reader.drivers(data, hold=hold, but=wanted)
        self.warnings += reader.finish()
        if both := [name for name in self._unknowns if name in self.drivers]:
            raise RequestError(f"{both[0]} is both fitted and driven by the data; keep one")
        if found.keys() & self.drivers.keys():
            self.notes.append(
                f"The data drive {listed(self.drivers)}, and the fit is to {listed(self.series) or 'nothing'}; "
                "--vars chooses what is observed."
            )
        if data is None and hold:
            self._warn("there are no data to hold; give --data too")
        elif data is not None and not self.drivers:
            self._warn("--data drives nothing, since all of its series are observed")

    def weigh(self, weights: Mapping[str, float]) -> None:
        given = by_element(self._case, weights, list(self.series), "observed series")
        if not all(isinstance(weight, Real) and 0 <= float(weight) < math.inf for weight in given.values()):
            raise RequestError("a weight must be a finite number, and not negative")
        self.weights = dict.fromkeys(self.series, 1.0) | given
        if weightless := [name for name in self.series if not self.weights[name]]:
            self.series = {name: series for name, series in self.series.items() if self.weights[name]}
            if not self.series:
                raise RequestError("every observed series has a weight of 0, so there is nothing to fit")
            self.notes.append(f"A weight of 0 leaves out {listed(weightless)}.")

    def keep_within_run(self) -> None:
        plan = self._case.plan([], None, engine="python", drivers=self.drivers)
        start, end = plan.clock.start, end_time(self._case, plan, self.drivers)
        slack, kept = SAME_TIME * max(abs(start), abs(end)), {}
        for name, (times, values, _) in self.series.items():
            inside = (times >= start - slack) & (times <= end + slack)
            if not inside.all():
                self._warn(
                    f"{(~inside).sum()} of the {len(times)} observations of {name} "
                    f"lie outside the run, from TIME {start:g} to {end:g}, and are left out"
                )
            if inside.any():
                kept[name] = Series(times[inside], values[inside])
        self.series = kept

    def point_out_drivers(self) -> None:
        """Warn of observed series that seem meant to go into the model, and not to come out of it."""
        model = self._case.model
        for name in self.series:
            if model.variables[name].kind in FIXED:
                what = "is a constant"
            elif self.is_affected(name):
                continue
            elif any(model.variables[n].kind is Kind.LEVEL for n in influences(model, [name], self.drivers)):
                self._warn(
                    f"none of the fitted constants affects {name}, so its observations tell nothing of them"
                )
                continue
            else:
                what = "depends on no level and no fitted constant"
            self._warn(
                f"{name} is among the observations, but {what}, so it looks like a driver; "
                "to drive the model with it, give the file to --data as well"
            )

    def is_affected(self, name: str) -> bool:
        return not influences(self._case.model, [name], self.drivers).isdisjoint(self._unknowns)

    def _warn(self, message: str) -> None:
        self.warnings.append(Diagnostic("warning", message))


def by_element(case: Case, given: Mapping[str, Any], among: list[str], what: str) -> dict[str, Any]:
    """What is given for an array goes to each of its elements. They must all be `among` some names."""
    found = {element: value for name, value in given.items() for element in case.select(name)}
    if stray := [name for name in found if name not in among]:
        raise RequestError(f"{stray[0]} is not among the {what} ({listed(among)})")
    return found


def _can_be_read_twice(source: Any) -> bool:
    """A pipe cannot."""
    return os.path.isfile(source) if isinstance(source, str | os.PathLike) else source is not None
