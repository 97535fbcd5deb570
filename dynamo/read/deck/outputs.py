"""What PRINT, PLOT and SAVE cards ask for."""

from collections.abc import Sequence
from itertools import count

from dynamo.ir import limits
from dynamo.ir.diagnostics import DynamoError, Log
from dynamo.ir.model import FIXED
from dynamo.ir.scenario import Column, Curve, Plot, Printed, Scale
from dynamo.read.deck.cards import Card
from dynamo.read.deck.compiler import Compiled
from dynamo.read.deck.scope import Scope
from dynamo.read.deck.syntax import Item, Name, Node, OutputList, Star, number_in

_SYMBOLS = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ"
Brackets = tuple[tuple[Node, ...], ...]


class Outputs:
    def __init__(self, compiled: Compiled, log: Log) -> None:
        self._model, self._declared = compiled
        self._log = log
        self._count = 0

    def _variables(self, item: Item, card: Card) -> tuple[list[str], Brackets]:
        """The scalars that an item names, and the brackets that are not its subscript."""
        if item.name is None:
            return [""], ()
        name, place = item.name.text, card.at(item.name.offset)
        if name in self._declared.broken or self._count > limits.ELEMENTS:
            return [], ()
        if name in self._model.arrays:
            is_subscripted = item.brackets and len(item.brackets[0]) == self._declared.arrays.dimensions(name)
            try:
                if is_subscripted:
                    return self._elements(item.name._replace(args=item.brackets[0]), card), item.brackets[1:]
                return self._elements(item.name._replace(args=None), card), item.brackets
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

    def _elements(self, node: Name, card: Card) -> list[str]:
        """A star stands for a whole dimension, and a FOR variable for its range."""
        declared, scope, subscripts = self._declared, Scope(card), node.args or ()
        elements = declared.arrays.elements[node.text]
        spans = {
            i: declared.ranges[subscript.text]
            for i, subscript in enumerate(subscripts)
            if isinstance(subscript, Name) and subscript.text in declared.ranges
        }
        starred = tuple(Star(s.offset) if i in spans else s for i, s in enumerate(subscripts))
        if subscripts and not any(isinstance(subscript, Star) for subscript in starred):
            return [declared.arrays.element(node.text, declared.index(node, scope), scope.at(node))]
        names = list(declared.vector(node.text, node._replace(args=starred), scope).values())
        self._count += len(elements if spans else names)
        if self._count > limits.ELEMENTS:
            raise DynamoError(f"output cards may name at most {limits.ELEMENTS:,} elements", scope.at(node))
        if spans:
            inside = {n for index, n in elements.items() if all(index[i] in spans[i] for i in spans)}
            names = [name for name in names if name in inside]
        if not names:
            raise DynamoError(f"{node.text} has no elements in this range", scope.at(node))
        return names

    def saved(self, outputs: Sequence[OutputList]) -> tuple[str, ...]:
        saved = []
        for card, items in outputs:
            for item in items:
                names, brackets = self._variables(item, card)
                self._pass_over(brackets, card)
                saved += names
        return tuple(saved)

    def _pass_over(self, brackets: Brackets, card: Card) -> None:
        if brackets:
            message = "these brackets are no subscript of the name before them, and are passed over"
            self._log.warn(card.at(brackets[0][0].offset), message)

    def columns(self, outputs: Sequence[OutputList]) -> tuple[Column, ...]:
        """One table. Each card's items go below those of the cards before it."""
        columns: dict[int, list[Printed]] = {}
        for card, items in outputs:
            top = max(map(len, columns.values()), default=0)
            stacks = any(item.separator == "/" for item in items[1:]) or any(item.column for item in items)
            number = 0
            for item in items:
                names, brackets = self._variables(item, card)
                exponent, decimals = item.format or self._format(brackets, card)
                self._pass_over(brackets if item.format else (), card)
                for place, name in enumerate(names):
                    if not stacks or (place == 0 and (item.column or item.separator == "/")):
                        number = item.column or number + 1
                    column = columns.setdefault(number, [])
                    column += [Printed("")] * (top - len(column)) + [Printed(name, exponent, decimals)]
        return tuple(tuple(columns[number]) for number in sorted(columns))

    def _format(self, brackets: Brackets, card: Card) -> tuple[int | None, int | None]:
        if not brackets:
            return None, None
        numbers = [number_in(node) for node in brackets[0]]
        match numbers:
            case [float(exponent), float(decimals)] if exponent in range(-299, 300) and decimals in range(
                100
            ):
                return int(exponent), int(decimals)
        offset = brackets[0][0].offset if brackets[0] else 0
        self._log.error(card.at(offset), "a format is a power of ten and a number of decimals, as in X(3.1)")
        return None, None

    def plot(self, output: OutputList) -> Plot:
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
        if number_in(node) is None and not isinstance(node, Star):
            self._log.error(card.at(node.offset), "a limit is a number, a constant's name or a star")
        return number_in(node)
