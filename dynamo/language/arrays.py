"""FOR ranges, subscripts, and the elements that each array has."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import product

from dynamo.ir import limits
from dynamo.ir.diagnostics import DynamoError, Log, Position
from dynamo.language.cards import Card
from dynamo.language.syntax import (
    Definition,
    Equation,
    Given,
    Literal,
    Name,
    Node,
    Operation,
    Range,
    Star,
    Statement,
    names_in,
)

Index = tuple[int, ...]
#: The value of each FOR variable, for one element of an equation.
Indices = Mapping[str, int]


def element_name(array: str, index: Index) -> str:
    return f"{array}({','.join(map(str, index))})"


def too_many_equations(position: Position) -> DynamoError:
    message = (
        f"a model may have at most {limits.EQUATIONS:,} equations after expansion; this takes it past that"
    )
    return DynamoError(message, position)


class Arrays:
    def __init__(self, statements: Sequence[Statement], log: Log) -> None:
        self.ranges: dict[str, range] = {}
        self.labels: dict[str, int] = {}
        self.elements: dict[str, dict[Index, str]] = {}
        self.sizes: set[str] = set()
        self.terms = 0
        self._numbers = {
            s.target.text: s.values[0] if isinstance(s, Given) else s.right.value  # type: ignore[union-attr]
            for s in statements
            if _is_plain_number(s) and isinstance(s, Definition)
        }
        for statement in statements:
            if isinstance(statement, Range):
                try:
                    self._declare_range(statement)
                except DynamoError as error:
                    log.absorb(error)

    def _declare_range(self, statement: Range) -> None:
        card, target, bounds, labels = statement
        where = card.at(target.offset)
        names = [b for b in bounds if isinstance(b, Name) and b.text not in self._numbers | self.labels]
        if len(names) == len(bounds) and not labels:
            span, labels = range(1, len(names) + 1), tuple(names)
        elif len(bounds) != 2:
            raise DynamoError("a range has two bounds, as in FOR I=1,5", where)
        else:
            low, high = (self.integer(bound, card, {}) for bound in bounds)
            span = range(low, high + 1)
            if high - low >= limits.EQUATIONS:
                raise too_many_equations(where)
            if not span:
                raise DynamoError("this range is empty; put the lower bound first", where)
        if labels and len(labels) != len(span):
            raise DynamoError(f"the range has {len(span)} elements, but {len(labels)} are named", where)
        if self.ranges.setdefault(target.text, span) != span:
            raise DynamoError(f"{target.text} already has another range; use a new name", where)
        for label, value in zip(labels, span):
            if self.labels.setdefault(label.text, value) != value:
                raise DynamoError(f"{label.text} already names another element", card.at(label.offset))

    def integer(self, node: Node, card: Card, indices: Indices) -> int:
        """The value of a subscript or bound, which must be known before the run."""
        match node:
            case Name(text, args=None) if text in indices or text in self.labels:
                return indices[text] if text in indices else self.labels[text]
            case Name(text, args=None) if text in self.ranges:
                problem = f"{text} is a FOR variable that the left side lacks; put it there, or use SUM"
            case Name(text, args=None) if text in self._numbers:
                self.sizes.add(text)
                return self.integer(Literal(self._numbers[text], node.offset), card, indices)
            case Name(text):
                known = [*self.ranges, *self.labels]
                hint = Log().suggest(text, known, "; declare it on a FOR card")
                problem = f"{text} is not a FOR variable, an element's name or a given constant{hint}"
            case Literal(value) if value.is_integer():
                return int(value)
            case Operation("-", (operand,)):
                return -self.integer(operand, card, indices)
            case Operation(operators, args) if set(operators) <= set("+-"):
                values = [self.integer(arg, card, indices) for arg in args]
                return sum(v if sign == "+" else -v for sign, v in zip("+" + operators, values))
            case _:
                problem = "a whole number is needed here, or a FOR variable plus or minus one"
        raise DynamoError(problem, card.at(node.offset))

    def _variables(self, target: Name) -> list[str]:
        names = (name.text for arg in target.args or () for name in names_in(arg))
        return [name for name in dict.fromkeys(names) if name in self.ranges]

    def count(self, target: Name) -> int:
        """How many equations one with this left side stands for."""
        return math.prod(len(self.ranges[name]) for name in self._variables(target))

    def cells(self, definition: Definition) -> Iterator[tuple[Index, Indices]]:
        """The elements that a card defines. A scalar has the empty index."""
        card, target = definition.card, definition.target
        args = target.args or ()
        if isinstance(definition, Given) and definition.type == "T" and not self._variables(target):
            args = args or (Star(0),)
            if sum(isinstance(arg, Star) for arg in args) == 1:
                for i in range(1, len(definition.values) + 1):
                    yield tuple(i if isinstance(a, Star) else self.integer(a, card, {}) for a in args), {}
                return
        variables = self._variables(target)
        for values in product(*(self.ranges[name] for name in variables)):
            indices = dict(zip(variables, values))
            yield tuple(self.integer(arg, card, indices) for arg in args), indices

    def declare(self, array: str, definition: Definition) -> None:
        for index, _ in self.cells(definition):
            if index:
                elements = self.elements.setdefault(array, {})
                if elements and len(next(iter(elements))) != len(index):
                    message = f"{array} has another number of subscripts elsewhere"
                    raise DynamoError(message, definition.card.at(definition.target.offset))
                elements.setdefault(index, element_name(array, index))

    def element(self, array: str, index: Index, position: Position) -> str:
        elements = self.elements[array]
        if index not in elements:
            extent = f"{elements[min(elements)]} to {elements[max(elements)]}"
            raise DynamoError(
                f"{element_name(array, index)} is undefined; the array runs from {extent}", position
            )
        return elements[index]

    def vector(self, array: str, node: Name, card: Card, indices: Indices) -> dict[int, str]:
        """The elements along a starred dimension, or all of an array that has no subscripts."""
        elements = self.elements[array]
        pattern = [None if isinstance(a, Star) else self.integer(a, card, indices) for a in node.args or ()]
        self.terms += len(elements)
        if self.terms > limits.TERMS:
            message = (
                f"array functions may read at most {limits.TERMS:,} elements "
                "in all; give a shared sum its own equation"
            )
            raise DynamoError(message, card.at(node.offset))
        pattern = pattern or [None] * len(next(iter(elements)))
        chosen = sorted(
            index
            for index in elements
            if len(index) == len(pattern) and all(p is None or p == i for p, i in zip(pattern, index))
        )
        if not chosen or None not in pattern:
            raise DynamoError(f"a run of elements is needed here, such as {array}(*)", card.at(node.offset))
        if pattern.count(None) > 1:
            return {place: elements[index] for place, index in enumerate(chosen, 1)}
        return {index[pattern.index(None)]: elements[index] for index in chosen}


def _is_plain_number(statement: Statement) -> bool:
    if isinstance(statement, Given):
        return statement.type in "CI" and statement.target.args is None
    return isinstance(statement, Equation) and statement.type == "N" and isinstance(statement.right, Literal)
