"""The elements that each array has."""

from typing import NamedTuple

from dynamo.ir.diagnostics import DynamoError, Position

Index = tuple[int, ...]
#: Subscripts, with None for a star.
Pattern = tuple[int | None, ...]
#: The names of the elements along one dimension, in order.
Row = dict[int, str]
#: For each dimension, whether it has a star.
_Stars = tuple[bool, ...]


class Element(NamedTuple):
    array: str
    subscripts: Index


def element_name(array: str, index: Pattern) -> str:
    return f"{array}({','.join('*' if i is None else str(i) for i in index)})"


def car_name(train: str, number: int | str) -> str:
    return f"{train}*{number}"


def matches(pattern: Pattern, index: Index) -> bool:
    return len(pattern) == len(index) and all(wanted in (None, i) for wanted, i in zip(pattern, index))


class Arrays:
    """Tables and boxcar trains are arrays too."""

    def __init__(self) -> None:
        #: For each array, the name of the scalar at each index.
        self.elements: dict[str, dict[Index, str]] = {}
        #: The names in `elements` that are only parts of other arrays.
        self.slices: set[str] = set()
        #: The way back from each name that has subscripts.
        self.subscripted: dict[str, Element] = {}
        #: The train of each name that is spelt as a car, whether or not there is such a car.
        self.train_of: dict[str, str] = {}
        self._rows: dict[tuple[str, _Stars], dict[Pattern, Row]] = {}

    def __contains__(self, name: str) -> bool:
        return name in self.elements

    def dimensions(self, array: str) -> int:
        return len(next(iter(self.elements[array])))

    def whole_of(self, name: str) -> str:
        """The array of an element, or the train of a car. Any other name is its own whole."""
        if name in self.subscripted:
            return self.subscripted[name].array
        return self.train_of.get(name, name)

    def add(self, array: str, index: Index) -> str:
        """Give the array this element, unless it has it. The result is the element's name."""
        elements = self.elements.setdefault(array, {})
        if index not in elements:
            elements[index] = element_name(array, index)
            self.subscripted[elements[index]] = Element(array, index)
        return elements[index]

    def add_train(self, train: str, length: int) -> list[str]:
        """The result is the names of its cars."""
        self.elements[train] = {(number,): car_name(train, number) for number in range(1, length + 1)}
        cars = list(self.elements[train].values())
        self.train_of.update(dict.fromkeys(cars, train))
        return cars

    def add_slice(self, array: str, pattern: Pattern, position: Position) -> str:
        """The result is a name by which a macro's body can read this part of the array."""
        name = element_name(array, pattern)
        if name not in self.slices:
            row = self.row(array, pattern, position)
            self.elements[name] = {(index,): element for index, element in row.items()}
            self.slices.add(name)
        return name

    def element(self, array: str, index: Index, position: Position) -> str:
        elements = self.elements[array]
        if index not in elements:
            extent = f"{elements[min(elements)]} to {elements[max(elements)]}"
            message = f"{element_name(array, index)} is undefined; the array runs from {extent}"
            raise DynamoError(message, position)
        return elements[index]

    def row(self, array: str, pattern: Pattern, position: Position) -> Row:
        """The elements along a starred dimension. Those of several are counted from 1; no subscripts mean all."""
        pattern = pattern or (None,) * self.dimensions(array)
        stars = tuple(subscript is None for subscript in pattern)
        if any(stars) and len(stars) == self.dimensions(array):
            if (array, stars) not in self._rows:
                self._rows[array, stars] = self._cut(array, stars)
            if row := self._rows[array, stars].get(pattern):
                return row
        raise DynamoError(f"a run of elements is needed here, such as {array}(*)", position)

    def _cut(self, array: str, stars: _Stars) -> dict[Pattern, Row]:
        """All the rows at once, since one equation for each row would otherwise search the whole array."""
        starred = [dimension for dimension, star in enumerate(stars) if star]
        rows: dict[Pattern, Row] = {}
        for index, name in sorted(self.elements[array].items()):
            pattern = tuple(None if star else i for star, i in zip(stars, index))
            row = rows.setdefault(pattern, {})
            place = index[starred[0]] if len(starred) == 1 else len(row) + 1
            row[place] = name
        return rows
