"""The syntax tree. An `offset` counts characters of the card's statement."""

from collections.abc import Iterator
from typing import NamedTuple

from dynamo.language.cards import Card


class Literal(NamedTuple):
    value: float
    offset: int


class Name(NamedTuple):
    """A variable, an array element or a call; only declarations tell the last two apart."""

    text: str
    offset: int
    timescript: str = ""
    args: "tuple[Node, ...] | None" = None


class Operation(NamedTuple):
    """A sum or product with its operators, a power (`^`), or a change of sign (`-` with one argument)."""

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


class Given(NamedTuple):
    """One name of a C, T, D, I or SPEC card, with its numbers."""

    card: Card
    type: str
    target: Name
    values: tuple[float, ...]


class Range(NamedTuple):
    card: Card
    target: Name
    bounds: tuple[Literal | Name, ...]
    elements: tuple[Name, ...]


class Item(NamedTuple):
    """An entry of a PRINT, PLOT or SAVE card."""

    #: `/` or `,`; the first entry has `/`.
    separator: str
    name: Name | None
    #: The brackets after the name, and after the plot symbol.
    brackets: tuple[tuple[Node, ...], ...] = ()
    symbol: str = ""
    column: int | None = None
    format: tuple[int, int] | None = None


class Output(NamedTuple):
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
Statement = Equation | Given | Range | Output | Directive | Broken


def names_in(node: Node) -> Iterator[Name]:
    work = [node]
    while work:
        node = work.pop()
        if isinstance(node, Name):
            yield node
        if isinstance(node, Name | Operation):
            work.extend(reversed(node.args or ()))
