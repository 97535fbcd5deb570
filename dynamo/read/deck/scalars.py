"""What expansion hands to linking: scalar equations whose names have yet to be checked."""

from dataclasses import dataclass, field
from typing import NamedTuple

from dynamo.ir.diagnostics import Position
from dynamo.ir.expressions import Expr, Ref
from dynamo.ir.model import Caution


@dataclass(frozen=True, slots=True)
class WrittenRef(Ref):
    """A name as it was written."""

    position: Position
    timescript: str = ""
    #: The type of the equation that it stands in. If empty, it reads this step's value.
    context: str = ""
    #: Whether any timescript will do, as for a macro's parameter.
    lenient: bool = True


class Scalar(NamedTuple):
    name: str
    type: str
    right: Expr
    position: Position
    comment: str = ""
    owner: str = ""
    units: str = ""


@dataclass
class Expansion:
    scalars: list[Scalar] = field(default_factory=list)
    cautions: list[Caution] = field(default_factory=list)
    #: The elements of each array, table and train that the modeller can name, by their subscripts.
    arrays: dict[str, dict[tuple[int, ...], str]] = field(default_factory=dict)
    sizes: set[str] = field(default_factory=set)
    #: Each shifting pulse's period, and what a level equation finds in each place after the shift.
    shifts: dict[str, Expr] = field(default_factory=dict)
    shifted: dict[str, Expr] = field(default_factory=dict)
    #: The expressions that were made later, by the names of their stand-ins. Each reads only those after it.
    pieces: dict[str, Expr] = field(default_factory=dict)
    padding: set[str] = field(default_factory=set)
    inputs: dict[str, float] = field(default_factory=dict)
    #: Expressions that are part of no equation, but whose names are to be checked.
    mentions: list[Expr] = field(default_factory=list)
    #: Names whose definitions were faulty, and have been reported already.
    broken: set[str] = field(default_factory=set)
