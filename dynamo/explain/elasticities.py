"""The elasticities of modes, as a result."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from dynamo.explain import elasticity_text
from dynamo.explain.question import Subject
from dynamo.ir.diagnostics import RequestError
from dynamo.linear import elasticities
from dynamo.linear.elasticities import Ranking
from dynamo.linear.statespace import StateSpace
from dynamo.present.results import Records

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class ConstantElasticity(NamedTuple):
    mode: int
    constant: str
    real: float
    imag: float


class LinkElasticity(NamedTuple):
    """The CSV calls `source` and `target` from and to."""

    mode: int
    source: str
    target: str
    real: float
    imag: float


class LoopElasticity(NamedTuple):
    mode: int
    loop: int
    path: str
    #: `+` for a reinforcing loop, `-` for a balancing one.
    polarity: str
    real: float
    imag: float


class Elasticities(Records[Any]):
    """For each mode, largest first. `real` is the effect on natural frequency, and `imag` that on damping."""

    def __init__(self, of: str, ranking: Ranking, space: StateSpace, notes: list[str]) -> None:
        self._of, self._ranking, self._levels = of, ranking, space.states
        rows: dict[str, Any] = {"constants": ConstantElasticity, "loops": LoopElasticity}
        self._row = rows.get(of, LinkElasticity)
        self.columns = tuple({"source": "from", "target": "to"}.get(name, name) for name in self._row._fields)
        self.notes = [*notes, *ranking.notes]

    def __iter__(self) -> Iterator[Any]:
        modes, subjects, values, _ = self._ranking
        for mode, row in zip(modes, values):
            numbers = row.tolist()
            for i in elasticity_text.ranked(row):
                yield self._row(mode.mode, *subjects[i], numbers[i].real, numbers[i].imag)

    @cached_property
    def rows(self) -> Sequence[Any]:  # type: ignore[override]
        return list(iter(self))

    def __len__(self) -> int:
        return int(np.size(self._ranking.values))

    def __str__(self) -> str:
        return elasticity_text.elasticities(self._of, self._ranking)

    def _figure(self) -> "Figure":
        from dynamo.explain import elasticity_figures

        return elasticity_figures.ranking(self._of, self._ranking, self._levels)


def rank(space: StateSpace, of: Subject, *, mode: int | None = None) -> Ranking:
    """The elasticities of one mode, or of all."""
    source = elasticities.Elasticities(space, space.spectrum, mode)
    ways = {
        "constants": source.to_constants,
        "matrix": source.to_matrix,
        "links": source.to_links,
        "loops": source.to_loops,
    }
    if of not in ways:
        raise RequestError(f"elasticities are of {', '.join(ways)}, not {of!r}")
    return ways[of]()
