"""What PRINT, PLOT and SAVE cards ask for."""

from collections.abc import Iterator, Sequence
from itertools import cycle
from typing import NamedTuple

from dynamo.ir import limits
from dynamo.ir.diagnostics import DynamoError, Log, Position
from dynamo.ir.model import FIXED
from dynamo.ir.scenario import Column, Curve, Plot, Printed, Scale
from dynamo.read.deck.cards import Card
from dynamo.read.deck.compiler import Compiled
from dynamo.read.deck.scope import Scope
from dynamo.read.deck.syntax import Item, Name, Node, OutputList, Star, number_in

_SYMBOLS = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ"
# Only so many of a card's own symbols are kept from the other curves, so that some are always left.
_SYMBOLS_RESERVED = 30
# What a format may ask for. A double can be scaled by these powers of ten.
_EXPONENTS, _DECIMALS = range(-299, 300), range(100)

_Brackets = tuple[tuple[Node, ...], ...]


class _Meant(NamedTuple):
    """The scalars that an item names, and its brackets other than the subscripts. Both are empty after a fault."""

    names: Sequence[str] = ()
    brackets: _Brackets = ()


class OutputReader:
    """Looks up the names on the output cards of one run."""

    def __init__(self, compiled: Compiled, log: Log) -> None:
        self._model, self._declared = compiled.model, compiled.declared
        self._log = log
        self._elements_named = 0

    def saved(self, lists: Sequence[OutputList]) -> tuple[str, ...]:
        saved: list[str] = []
        for card, items in lists:
            for item in items:
                names, brackets = self._meant(item, card)
                self._pass_over(brackets, card)
                saved += names
        return tuple(saved)

    def columns(self, lists: Sequence[OutputList]) -> tuple[Column, ...]:
        """One table. Each card's items go below those of the cards before it."""
        columns: dict[int, list[Printed]] = {}
        for output_list in lists:
            top = max(map(len, columns.values()), default=0)
            for number, printed in self._printed(output_list):
                column = columns.setdefault(number, [])
                column += [Printed("")] * (top - len(column))
                column.append(printed)
        return tuple(tuple(columns[number]) for number in sorted(columns))

    def plot(self, output_list: OutputList) -> Plot:
        card, items = output_list
        reserved = {item.symbol for item in items[:_SYMBOLS_RESERVED]}
        free = cycle(symbol for symbol in _SYMBOLS if symbol not in reserved)
        scales: list[Scale] = []
        for item in items:
            names, brackets = self._meant(item, card)
            symbols = [item.symbol] if item.symbol and len(names) == 1 else free
            scale = Scale(()) if item.separator == "/" else scales.pop()
            scale = scale._replace(curves=(*scale.curves, *map(Curve, names, symbols)))
            if brackets and item.name:
                scale = self._with_limits(scale, brackets, card, card.at(item.name.offset))
            scales.append(scale)
        return tuple(scale for scale in scales if scale.curves)

    def _meant(self, item: Item, card: Card) -> _Meant:
        if item.name is None:
            return _Meant([""])
        name, variables = item.name.text, self._model.variables
        if name in self._declared.broken or self._elements_named > limits.ELEMENTS:
            return _Meant()
        if name in self._model.arrays:
            subscripts = self._declared.item_subscripts(item)
            try:
                elements = self._elements(item.name._replace(args=subscripts), card)
            except DynamoError as error:
                self._log.absorb(error)
                return _Meant()
            return _Meant(elements, item.brackets[1:] if subscripts else item.brackets)
        if name in variables:
            return _Meant([name], item.brackets)
        visible = (variable.name for variable in variables.values() if not variable.owner)
        hint = self._log.suggest(name, visible, f"; define it, or take it off the {card.type} card")
        self._log.error(card.at(item.name.offset), f"{name} is undefined{hint}")
        return _Meant()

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
        names = list(declared.row(node.text, node._replace(args=starred), scope).values())
        # To find those in a range, the whole array is searched.
        self._elements_named += len(elements) if spans else len(names)
        if self._elements_named > limits.ELEMENTS:
            raise DynamoError(f"output cards may name at most {limits.ELEMENTS:,} elements", scope.at(node))
        if spans:
            inside = {name for index, name in elements.items() if all(index[i] in spans[i] for i in spans)}
            names = [name for name in names if name in inside]
        if not names:
            raise DynamoError(f"{node.text} has no elements in this range", scope.at(node))
        return names

    def _pass_over(self, brackets: _Brackets, card: Card) -> None:
        if brackets:
            message = "these brackets are no subscript of the name before them, and are passed over"
            self._log.warn(card.at(brackets[0][0].offset), message)

    def _printed(self, output_list: OutputList) -> Iterator[tuple[int, Printed]]:
        """Each name of a PRINT card, with the number of its column."""
        card, items = output_list
        # On a card with neither `/` nor column numbers, each name has a column of its own.
        commas_stack = any(item.separator == "/" for item in items[1:]) or any(item.column for item in items)
        number = 0
        for item in items:
            names, brackets = self._meant(item, card)
            if item.format:
                self._pass_over(brackets, card)
            exponent, decimals = item.format or self._format(brackets, card)
            opens_column = item.column or item.separator == "/"
            for i, name in enumerate(names):
                if not commas_stack or (i == 0 and opens_column):
                    number = item.column or number + 1
                yield number, Printed(name, exponent, decimals)

    def _format(self, brackets: _Brackets, card: Card) -> tuple[int | None, int | None]:
        """A power of ten and a number of decimals, if they are written as `(3,1)`."""
        if not brackets:
            return None, None
        match [number_in(node) for node in brackets[0]]:
            case [float(exponent), float(decimals)] if exponent in _EXPONENTS and decimals in _DECIMALS:
                return int(exponent), int(decimals)
        message = "a format is a power of ten and a number of decimals, as in X(3.1)"
        self._log.error(card.at(brackets[0][0].offset), message)
        return None, None

    def _with_limits(self, scale: Scale, brackets: _Brackets, card: Card, place: Position) -> Scale:
        if len(brackets) > 1 or len(brackets[0]) != 2:
            self._log.error(place, "a scale has two limits, as in X=X(0,100); a star leaves one automatic")
            return scale
        low, high = (self._limit(node, card) for node in brackets[0])
        if (scale.low, scale.high) not in ((None, None), (low, high)):
            self._log.error(place, "these curves share a scale, which has limits already; part them with /")
        elif low is not None and low == high:
            self._log.error(place, "the limits of a scale must differ")
        return scale._replace(low=low, high=high)

    def _limit(self, node: Node, card: Card) -> float | str | None:
        variable = self._model.variables.get(node.text) if isinstance(node, Name) else None
        if variable and variable.kind in FIXED:
            return variable.name
        number = number_in(node)
        if number is None and not isinstance(node, Star):
            self._log.error(card.at(node.offset), "a limit is a number, a constant's name or a star")
        return number
