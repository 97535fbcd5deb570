"""The model: scalar variables, sorted.

A step computes every auxiliary, rate and supplementary from the states, then every state's next
value from that step. Nothing else has a memory.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from typing import NamedTuple

from dynamo.ir.diagnostics import Position, RequestError, did_you_mean
from dynamo.ir.expressions import Expr, names_read

PERIODS = ("PRTPER", "PLTPER", "SAVPER")
CONTROLS = ("DT", "LENGTH", *PERIODS)


class Kind(Enum):
    LEVEL = "a level"
    LAG = "a rate's previous value"
    MEMORY = "the memory of a PULSE, RAMP or SAMPLE"
    RATE = "a rate"
    AUXILIARY = "an auxiliary"
    SUPPLEMENTARY = "a supplementary"
    SIGNAL = "the value of a PULSE, RAMP or SAMPLE"
    CONSTANT = "a constant"
    COMPUTED = "a computed constant"
    TIME = "the time"


STATES = (Kind.LEVEL, Kind.LAG, Kind.MEMORY)
STEPPED = (Kind.RATE, Kind.AUXILIARY, Kind.SUPPLEMENTARY, Kind.SIGNAL)
FIXED = (Kind.CONSTANT, Kind.COMPUTED)


@dataclass(frozen=True)
class Variable:
    name: str
    kind: Kind
    position: Position
    #: A state's next value, or a stepped variable's present one.
    equation: Expr | None = None
    #: The N equation. A stepped variable without one starts from its own equation.
    initial: Expr | None = None
    comment: str = ""
    #: For a hidden variable, the variable in whose equation it arose.
    owner: str = ""

    @property
    def start(self) -> Expr | None:
        return self.initial or self.equation

    @cached_property
    def reads(self) -> list[str]:
        return names_read(self.equation) if self.equation else []

    @cached_property
    def start_reads(self) -> list[str]:
        return names_read(self.initial) if self.initial else self.reads


class Caution(NamedTuple):
    """A warning to give on the first step with `excess` above 0. The message has {value} and {dt}."""

    owner: str
    position: Position
    excess: Expr
    value: Expr
    message: str


@dataclass(frozen=True, eq=False)
class FlatModel:
    file: str
    #: In deck order; hidden ones follow their owner.
    variables: Mapping[str, Variable]
    #: The stepped variables, each after those that it reads.
    order: tuple[str, ...]
    #: The given constants, with one for each entry of a table.
    constants: Mapping[str, float]
    #: The elements of each array, table and boxcar train.
    arrays: Mapping[str, tuple[str, ...]]
    cautions: tuple[Caution, ...]
    #: The pulse that shifts each train or array, and its period.
    shifts: Mapping[str, Expr]
    #: Constants that were used as subscripts, bounds or limits, and so cannot be set.
    sizes: frozenset[str]
    #: DYNASTAT's disturbance inputs, with their standard deviations.
    inputs: Mapping[str, float]
    #: Whether the deck states differential equations, so that DT may be divided.
    continuous: bool
    #: The zeros that pad the tables of TABPL. No look-up reads them, so they must stay zeros.
    padding: frozenset[str] = frozenset()

    def names(self, *kinds: Kind, hidden: bool = False) -> list[str]:
        return [v.name for v in self.variables.values() if v.kind in kinds and (hidden or not v.owner)]

    def select(self, names: Iterable[str]) -> list[str]:
        """The variables meant by names as a user types them; an array stands for its elements."""
        selected: dict[str, None] = {}
        for given in names:
            name = canonical(given)
            if name not in self.arrays and name not in self.variables:
                hint = did_you_mean(name, [*self.arrays, *self.variables])
                raise RequestError(f"the model has no variable {name}{hint}", Position(self.file))
            selected.update(dict.fromkeys(self.arrays.get(name, [name])))
        return list(selected)


def upper(text: str) -> str:
    """Upper case that keeps every column in place, as `str.upper` does not for ß."""
    return text.upper() if text.isascii() else "".join(u if len(u := c.upper()) == 1 else c for c in text)


def canonical(name: str) -> str:
    return upper("".join(str(name).split()))
