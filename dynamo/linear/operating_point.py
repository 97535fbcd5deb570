"""Operating points: the values of the constants, the states and TIME."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

from dynamo.engine.plan import read_controls
from dynamo.ir.model import STATES, FlatModel, Kind


class Point(NamedTuple):
    """An operating point."""

    #: An `equilibrium` is sought from the start; one that is `settled` is where the run goes.
    kind: Literal["start", "time", "equilibrium", "settled"]
    values: Mapping[str, float]
    #: The constants and initial values that were set from outside.
    changes: Mapping[str, float]
    #: What a reader should know about how it was found.
    notes: tuple[str, ...] = ()

    @property
    def is_equilibrium(self) -> bool:
        """Whether it was sought as one. Any other point may happen to be at rest too."""
        return self.kind in ("equilibrium", "settled")


def point_names(model: FlatModel) -> list[str]:
    """The variables whose values fix a point, besides the given constants."""
    return model.names(*STATES, Kind.COMPUTED, Kind.TIME, hidden=True)


def start_point(model: FlatModel, changes: Mapping[str, float]) -> Point:
    given = {**model.constants, **changes}
    values = read_controls(model, given, {}, point_names(model), noise=False)
    return Point("start", given | {name: float(value) for name, value in values.items()}, changes)
