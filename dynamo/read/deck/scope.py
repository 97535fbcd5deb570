"""Where an expression stands, and so what its names mean."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

from dynamo.ir.diagnostics import Position
from dynamo.ir.expressions import Expr
from dynamo.read.deck.arrays import car_name
from dynamo.read.deck.cards import Card
from dynamo.read.deck.scalars import WrittenRef
from dynamo.read.deck.syntax import Definition, Name, Node, Statement


class Integer(NamedTuple):
    """A whole number that is known before the run, with the constants that it comes from."""

    value: int
    constants: frozenset[str] = frozenset()


class NotInteger(NamedTuple):
    """The part of an expression that keeps it from being such a number."""

    node: Node
    scope: "Scope"


class Binding(NamedTuple):
    """What a parameter or a private name stands for, in one call of a macro."""

    #: The global name of a variable, an element or an array.
    name: str = ""
    #: Or else an expression that is written in place.
    value: Expr | None = None
    #: For a parameter: where its argument stands, and what that is as a subscript.
    position: Position | None = None
    as_integer: Integer | NotInteger | None = None


class LibraryCall(NamedTuple):
    """The modeller's call of a built-in, which takes the blame for the library's cards."""

    function: str
    position: Position


class Scope(NamedTuple):
    """A name is looked for in `bindings` first. Only if it is not there is it a FOR variable or a global."""

    card: Card
    #: The type of the equation.
    type: str = ""
    #: The scalar variable whose equation this is.
    target: str = ""
    #: The same, or in a macro the variable from whose equation it was called.
    owner: str = ""
    #: The value of each FOR variable of the left side.
    indices: Mapping[str, int] = MappingProxyType({})
    bindings: Mapping[str, Binding] = MappingProxyType({})
    in_macro: bool = False
    #: Only on the library's cards.
    library_call: LibraryCall | None = None
    #: Whether this is an N equation, or was called from one, so that only initial values are wanted.
    initial: bool = False
    #: For each branch that this lies in, an expression that is 1 if it is taken and 0 if not.
    branches: tuple[Expr, ...] = ()

    def on(self, statement: Statement) -> "Scope":
        """The scope of a statement that stands in this one."""
        type_ = statement.type if isinstance(statement, Definition) else "A"
        return self._replace(card=statement.card, type=type_, initial=self.initial or type_ == "N")

    def name(self, node: Name) -> str:
        """The global name that is meant. It is empty for a parameter that was given none."""
        if node.car:
            return car_name(self.bound(node.car.train), node.car.number)
        return self.bound(node.text)

    def bound(self, word: str) -> str:
        """The same, for a plain word."""
        return self.bindings[word].name if word in self.bindings else word

    def at(self, node: Node) -> Position:
        return self.library_call.position if self.library_call else self.card.at(node.offset)

    def reference(self, name: str, node: Name) -> WrittenRef:
        """A reference to a scalar, which was written as `node`. A parameter's has the place of its argument."""
        if self.initial and self.in_macro:
            return WrittenRef(name, self.at(node))
        argument = self.bindings[node.text].position if node.text in self.bindings else None
        lenient = bool(argument or self.library_call)
        return WrittenRef(name, argument or self.at(node), node.timescript, self.type, lenient)


GLOBAL = Scope(Card("", Position("")))
