"""The elasticities of modes, as a result."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar, cast

from dynamo.explain import elasticity_text
from dynamo.explain.question import Subject
from dynamo.ir.diagnostics import RequestError
from dynamo.linear.elasticities import Cause, ModeSensitivity, Ranking
from dynamo.linear.link_network import Link
from dynamo.linear.loops import Loop
from dynamo.linear.statespace import StateSpace
from dynamo.present.results import Records

if TYPE_CHECKING:
    import typing_extensions
    from matplotlib.figure import Figure


class ConstantElasticity(NamedTuple):
    """Of a mode to a constant."""

    mode: int
    constant: str
    real: float
    imag: float


class LinkElasticity(NamedTuple):
    """Of a mode to a link, or to an entry of A. The CSV calls `source` and `target` from and to."""

    mode: int
    source: str
    target: str
    real: float
    imag: float


class LoopElasticity(NamedTuple):
    """Of a mode to a loop."""

    mode: int
    loop: int
    path: str
    #: `+` for a reinforcing loop, `-` for a balancing one.
    polarity: str
    real: float
    imag: float


_LINK_COLUMNS = ("mode", "from", "to", "real", "imag")
_COLUMNS = {
    "constants": ConstantElasticity._fields,
    "matrix": _LINK_COLUMNS,
    "links": _LINK_COLUMNS,
    "loops": LoopElasticity._fields,
}


if TYPE_CHECKING:
    Elasticity = typing_extensions.TypeVar("Elasticity", bound=tuple[Any, ...], default=ConstantElasticity)
else:  # before Python 3.13, only a type checker knows of defaults
    Elasticity = TypeVar("Elasticity")


class Elasticities(Records[Elasticity]):
    """A sequence of `ConstantElasticity`, `LinkElasticity` or `LoopElasticity`: for each mode, largest first.

    `real` is the effect on natural frequency, and `imag` that on damping.
    """

    def __init__(self, of: Subject, ranking: Ranking, *, levels: list[str], notes: list[str]) -> None:
        self._of, self._ranking, self._levels = of, ranking, levels
        self.columns = _COLUMNS[of]
        self.notes = [*notes, *ranking.notes]

    def __iter__(self) -> Iterator[Elasticity]:
        """Modes times links may be millions, so the rows are made as they are needed."""
        ranking = self._ranking
        for mode, values in zip(ranking.modes, ranking.values):
            numbers = values.tolist()
            for i in elasticity_text.ranked(values):
                yield cast(Elasticity, _row(mode.mode, ranking.causes[i], numbers[i]))

    @cached_property
    def rows(self) -> Sequence[Elasticity]:  # type: ignore[override]
        return list(iter(self))

    def __len__(self) -> int:
        return self._ranking.values.size

    def __str__(self) -> str:
        return elasticity_text.elasticities(self._of, self._ranking)

    def _figure(self) -> "Figure":
        from dynamo.explain import elasticity_figures

        return elasticity_figures.ranking(self._of, self._ranking, self._levels)


def _row(mode: int, cause: Cause, value: complex) -> ConstantElasticity | LinkElasticity | LoopElasticity:
    real, imag = value.real, value.imag
    if isinstance(cause, Loop):
        return LoopElasticity(
            mode, loop=cause.number, path=cause.path, polarity=cause.polarity, real=real, imag=imag
        )
    if isinstance(cause, Link):
        return LinkElasticity(mode, source=cause.source, target=cause.target, real=real, imag=imag)
    return ConstantElasticity(mode, constant=cause, real=real, imag=imag)


def rank(space: StateSpace, of: Subject, *, mode: int | None = None) -> Ranking:
    """The elasticities of one mode, or of all."""
    sensitivity = ModeSensitivity(space, mode)
    ways = {
        "constants": sensitivity.to_constants,
        "matrix": sensitivity.to_matrix,
        "links": sensitivity.to_links,
        "loops": sensitivity.to_loops,
    }
    if of not in ways:
        raise RequestError(f"elasticities are of {', '.join(ways)}, not {of!r}")
    return ways[of]()
