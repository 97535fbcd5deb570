"""What PRINT, PLOT and SAVE cards ask for."""

from collections.abc import Sequence
from itertools import count

from dynamo.ir.diagnostics import DynamoError, Log
from dynamo.ir.model import FIXED
from dynamo.ir.scenario import Column, Curve, Plot, Printed, Scale
from dynamo.language.cards import Card
from dynamo.language.compiler import Compiled
from dynamo.language.syntax import Item, Literal, Name, Node, Operation, Output, Star

_SYMBOLS = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ"
Brackets = tuple[tuple[Node, ...], ...]


class Outputs:
    def __init__(self, compiled: Compiled, log: Log) -> None:
        self._model, self._arrays, self._broken = compiled
        self._log = log

    def _variables(self, item: Item, card: Card) -> tuple[list[str], Brackets]:
        """The scalars that an item names, and the brackets that are not its subscript."""
        if item.name is None:
            return [""], ()
        name, place = item.name.text, card.at(item.name.offset)
        if name in self._broken:
            return [], ()
        if name in self._model.arrays:
            dimensions = len(next(iter(self._arrays.elements[name])))
            if not item.brackets or len(item.brackets[0]) != dimensions:
                return list(self._model.arrays[name]), item.brackets
            subscripts = tuple(
                Star(a.offset) if isinstance(a, Name) and a.text in self._arrays.ranges else a
                for a in item.brackets[0]
            )
            try:
                if any(isinstance(subscript, Star) for subscript in subscripts):
                    vector = self._arrays.vector(name, item.name._replace(args=subscripts), card, {})
                    return list(vector.values()), item.brackets[1:]
                index = tuple(self._arrays.integer(subscript, card, {}) for subscript in subscripts)
                return [self._arrays.element(name, index, place)], item.brackets[1:]
            except DynamoError as error:
                self._log.absorb(error)
        elif name in self._model.variables:
            return [name], item.brackets
        else:
            hint = self._log.suggest(
                name, self._model.variables, f"; define it, or take it off the {card.type} card"
            )
            self._log.error(place, f"{name} is undefined{hint}")
        return [], ()

    def saved(self, outputs: Sequence[Output]) -> tuple[str, ...]:
        return tuple(
            name for card, items in outputs for item in items for name in self._variables(item, card)[0]
        )

    def columns(self, outputs: Sequence[Output]) -> tuple[Column, ...]:
        """One table. Each card's items go below those of the cards before it."""
        columns: dict[int, list[Printed]] = {}
        for card, items in outputs:
            top = max(map(len, columns.values()), default=0)
            stacks = any(item.separator == "/" for item in items[1:]) or any(item.column for item in items)
            number = 0
            for item in items:
                names, brackets = self._variables(item, card)
                exponent, decimals = item.format or self._format(brackets, card)
                for place, name in enumerate(names):
                    if not stacks or (place == 0 and (item.column or item.separator == "/")):
                        number = item.column or number + 1
                    column = columns.setdefault(number, [])
                    column += [Printed("")] * (top - len(column)) + [Printed(name, exponent, decimals)]
        return tuple(tuple(columns[number]) for number in sorted(columns))

    def _format(self, brackets: Brackets, card: Card) -> tuple[int | None, int | None]:
        if not brackets:
            return None, None
        numbers = [_number(node) for node in brackets[0]]
        match numbers:
            case [float(exponent), float(decimals)] if abs(exponent) < 300 and 0 <= decimals < 100:
                return int(exponent), int(decimals)
        offset = brackets[0][0].offset if brackets[0] else 0
        self._log.error(card.at(offset), "a format is a power of ten and a number of decimals, as in X(3.1)")
        return None, None

    def plot(self, output: Output) -> Plot:
        card, items = output
        free = (
            symbol for _ in count() for symbol in _SYMBOLS if symbol not in {i.symbol for i in items[:30]}
        )
        scales: list[Scale] = []
        for item in items:
            names, brackets = self._variables(item, card)
            if item.separator == "/":
                scales.append(Scale(()))
            scale = scales[-1]
            symbols = [item.symbol] if item.symbol and len(names) == 1 else free
            scales[-1] = scale._replace(curves=scale.curves + tuple(map(Curve, names, symbols)))
            if not brackets or not item.name:
                continue
            place = card.at(item.name.offset)
            if len(brackets) > 1 or len(brackets[0]) != 2:
                self._log.error(
                    place, "a scale has two limits, as in X=X(0,100); a star leaves one automatic"
                )
                continue
            low, high = (self._limit(node, card) for node in brackets[0])
            if scale[1:] not in ((None, None), (low, high)):
                self._log.error(
                    place, "these curves share a scale, which has limits already; part them with /"
                )
            elif low is not None and low == high:
                self._log.error(place, "the limits of a scale must differ")
            scales[-1] = scales[-1]._replace(low=low, high=high)
        return tuple(scale for scale in scales if scale.curves)

    def _limit(self, node: Node, card: Card) -> float | str | None:
        variable = self._model.variables.get(node.text) if isinstance(node, Name) else None
        if variable and variable.kind in FIXED:
            return variable.name
        if _number(node) is None and not isinstance(node, Star):
            self._log.error(card.at(node.offset), "a limit is a number, a constant's name or a star")
        return _number(node)


def _number(node: Node) -> float | None:
    match node:
        case Literal(value):
            return value
        case Operation("-", (Literal(value),)):
            return -value
    return None
