"""The elements that each array has."""

from dynamo.ir.diagnostics import DynamoError, Position

Index = tuple[int, ...]
#: Subscripts, with None for a star.
Pattern = tuple[int | None, ...]
#: The names of the elements along one dimension, in order.
Vector = dict[int, str]


def element_name(array: str, index: Pattern) -> str:
    return f"{array}({','.join('*' if i is None else str(i) for i in index)})"


def matches(pattern: Pattern, index: Index) -> bool:
    return len(pattern) == len(index) and all(p in (None, i) for p, i in zip(pattern, index))


class Arrays:
    def __init__(self) -> None:
        self.elements: dict[str, dict[Index, str]] = {}
        #: The names in `elements` that are only parts of other arrays.
        self.slices: set[str] = set()
        self._vectors: dict[tuple[str, tuple[bool, ...]], dict[Pattern, Vector]] = {}

    def __contains__(self, name: str) -> bool:
        return name in self.elements

    def dimensions(self, array: str) -> int:
        return len(next(iter(self.elements[array])))

    def add(self, array: str, index: Index) -> str:
        elements = self.elements.setdefault(array, {})
        if index not in elements:
            elements[index] = element_name(array, index)
        return elements[index]

    def element(self, array: str, index: Index, position: Position) -> str:
        elements = self.elements[array]
        if index not in elements:
            extent = f"{elements[min(elements)]} to {elements[max(elements)]}"
            raise DynamoError(
                f"{element_name(array, index)} is undefined; the array runs from {extent}", position
            )
        return elements[index]

    def vector(self, array: str, pattern: Pattern, position: Position) -> Vector:
        """The elements along a starred dimension. Those of several are counted from 1; no subscripts mean all."""
        pattern = pattern or (None,) * self.dimensions(array)
        stars = tuple(subscript is None for subscript in pattern)
        if any(stars) and len(stars) == self.dimensions(array):
            if (array, stars) not in self._vectors:
                self._vectors[array, stars] = self._cut(array, stars)
            if vector := self._vectors[array, stars].get(pattern):
                return vector
        raise DynamoError(f"a run of elements is needed here, such as {array}(*)", position)

    def _cut(self, array: str, stars: tuple[bool, ...]) -> dict[Pattern, Vector]:
        """All the vectors at once, since one equation for each row would otherwise search the whole array."""
        vectors: dict[Pattern, Vector] = {}
        for index, name in sorted(self.elements[array].items()):
            vector = vectors.setdefault(tuple(None if star else i for star, i in zip(stars, index)), {})
            vector[index[stars.index(True)] if sum(stars) == 1 else len(vector) + 1] = name
        return vectors

    def slice(self, array: str, pattern: Pattern, position: Position) -> str:
        """A name by which a macro's body can read part of an array."""
        name = element_name(array, pattern)
        if name not in self.slices:
            vector = self.vector(array, pattern, position)
            self.elements[name] = {(index,): element for index, element in vector.items()}
            self.slices.add(name)
        return name
