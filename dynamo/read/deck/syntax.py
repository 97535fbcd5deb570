"""The syntax tree. An `offset` counts characters of the card's statement."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from dynamo.read.deck.cards import Card


class Literal(NamedTuple):
    value: float
    offset: int


class Car(NamedTuple):
    """A place in a boxcar train, as `TR*3` names it."""

    train: str
    number: str


class Name(NamedTuple):
    """A variable, an array element or a call; only declarations tell the last two apart."""

    text: str
    offset: int
    timescript: str = ""
    args: "tuple[Node, ...] | None" = None
    #: Whether it starts with `$`, as a macro's own names may.
    is_private: bool = False
    car: Car | None = None


class Operation(NamedTuple):
    """A sum or product with its operators, a power (`^`), or a change of sign (`-` with one argument).

    Factors that stand side by side have a blank for their operator.
    """

    operators: str
    args: "tuple[Node, ...]"
    offset: int


class Star(NamedTuple):
    """A whole dimension of an array, or an automatic limit of a plot."""

    offset: int


Node = Literal | Name | Operation | Star


class Equation(NamedTuple):
    card: Card
    type: str
    target: Name
    right: Node
    #: The elements, by index, that a later run has given other cards.
    replaced: frozenset[tuple[int, ...]] = frozenset()
    #: In the DYNASTAT dialect: whether the card gives a derivative, so that `right` is made from it.
    integrated: bool = False


class Given(NamedTuple):
    """One name of a C, T, D, I or SPEC card, with its numbers."""

    card: Card
    type: str
    target: Name
    values: tuple[float, ...]
    #: As for an equation.
    replaced: frozenset[tuple[int, ...]] = frozenset()
    #: Whether a number for a level is its initial value, as in a rerun.
    starts: bool = False


class Range(NamedTuple):
    """One variable of a FOR card. Its `bounds` may turn out to be the names of its elements."""

    card: Card
    target: Name
    bounds: tuple[Literal | Name, ...]
    elements: tuple[Name, ...]


class Item(NamedTuple):
    """An entry of a PRINT, PLOT or SAVE card."""

    #: `/` or `,`; the first entry has `/`.
    separator: str
    #: None for a star, which leaves a gap in a table.
    name: Name | None
    #: The brackets after the name, and after the plot symbol.
    brackets: tuple[tuple[Node, ...], ...] = ()
    symbol: str = ""
    column: int | None = None
    #: A power of ten and a number of decimals, if they were written as `(3.1)`.
    format: tuple[int, int] | None = None


class OutputList(NamedTuple):
    """PRINT, PLOT or SAVE."""

    card: Card
    items: tuple[Item, ...]


class Directive(NamedTuple):
    """MACRO, INTRN or EXPND."""

    card: Card
    names: tuple[Name, ...]


class Broken(NamedTuple):
    """A card that could not be read. The names it seems to define are not reported as undefined too."""

    card: Card
    names: tuple[str, ...]


Definition = Equation | Given
Statement = Equation | Given | Range | OutputList | Directive | Broken
#: The statements of the basic model, and then of each run that changes it.
Layers = Sequence[Sequence[Statement]]


def nodes_in(node: Node) -> Iterator[Node]:
    work = [node]
    while work:
        node = work.pop()
        yield node
        if isinstance(node, Name | Operation):
            work.extend(reversed(node.args or ()))


def names_in(node: Node) -> Iterator[Name]:
    return (inner for inner in nodes_in(node) if isinstance(inner, Name))


def number_in(node: Node) -> float | None:
    """Its value, if it is a number with or without a sign."""
    match node:
        case Literal(value):
            return value
        case Operation("-", (Literal(value),)):
            return -value
    return None


def euler_step(level: Equation) -> Equation:
    """The equation of a level whose right side was its derivative."""
    offset = level.right.offset
    change = Operation("*", (Name("DT", offset), level.right), offset)
    step = Operation("+", (level.target._replace(timescript="J"), change), offset)
    return level._replace(right=step, integrated=True)
