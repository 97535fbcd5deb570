"""A model in XMILE's terms: stocks, flows, auxiliaries and graphical functions, under XMILE's names."""

from dataclasses import dataclass, field
from typing import NamedTuple

from dynamo.diagram.sketch import Role, Sketch
from dynamo.ir.expressions import Expr, names_read
from dynamo.read.units import Unit


class GraphicalFunction(NamedTuple):
    """Straight lines between points from `low` to `high`, and level beyond them."""

    low: float
    high: float
    ys: list[float]
    #: Where the points stand, if not evenly. Each is greater than the one before.
    xs: tuple[float, ...] = ()


@dataclass
class XmileVariable:
    #: A stock's is its initial value.
    equation: Expr
    documentation: str
    #: If it has one, its value is this function of its equation.
    graphical: GraphicalFunction | None = None
    #: Whether it keeps the value that it has at the start.
    frozen: bool = False
    unit: Unit | None = None


@dataclass
class XmileModel:
    variables: dict[str, XmileVariable] = field(default_factory=dict)
    #: It says which variables are stocks, and which flows fill and drain them.
    sketch: Sketch = field(default_factory=Sketch)
    #: Empty if nothing has units.
    time_unit: str = ""
    #: What could not be carried over exactly.
    notes: list[str] = field(default_factory=list)

    def add(self, name: str, role: Role, variable: XmileVariable) -> None:
        self.variables[name] = variable
        self.sketch.roles[name] = role

    def remove(self, name: str) -> None:
        del self.variables[name], self.sketch.roles[name]

    def names_read(self) -> set[str]:
        return set(names_read(*(variable.equation for variable in self.variables.values())))
