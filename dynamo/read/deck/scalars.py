"""What expansion gives: scalar equations whose names have yet to be resolved."""

from dataclasses import dataclass, field
from typing import NamedTuple

from dynamo.ir.diagnostics import Position
from dynamo.ir.expressions import Expr, Ref
from dynamo.ir.model import Caution


@dataclass(frozen=True, slots=True)
class WrittenRef(Ref):
    """A reference as the modeller wrote it. Resolving checks it, and leaves a plain `Ref`."""

    position: Position
    timescript: str = ""
    #: The type of the equation that it stands in. If empty, it reads this step's value.
    context: str = ""
    #: Whether any timescript will do, as for a macro's parameter.
    lenient: bool = True


class Scalar(NamedTuple):
    """The equation, the number or the initial value of one variable."""

    name: str
    #: L, R, A, S, C or N; or the library's M or E.
    type: str
    right: Expr
    position: Position
    comment: str = ""
    units: str = ""
    #: For a hidden variable, the variable in whose equation it arose.
    owner: str = ""


@dataclass
class Expansion:
    scalars: list[Scalar] = field(default_factory=list)
    cautions: list[Caution] = field(default_factory=list)
    #: The period of each pulse that shifts an array or a train.
    shifts: dict[str, Expr] = field(default_factory=dict)
    #: What a level's equation finds in each of their places, after the shift.
    shifted: dict[str, Expr] = field(default_factory=dict)
    #: The expressions that were made later, by the names of their stand-ins. Each reads only those after it.
    postponed: dict[str, Expr] = field(default_factory=dict)
    #: The zeros that pad the tables of TABPL.
    padding: set[str] = field(default_factory=set)
    #: The inputs of D cards, with their standard deviations.
    inputs: dict[str, float] = field(default_factory=dict)
    #: Expressions that are part of no equation, but whose names are to be checked.
    mentions: list[Expr] = field(default_factory=list)
