"""From statements to scalar equations: arrays, macros and built-ins are written out."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from dynamo.ir.diagnostics import DynamoError, Log, Position
from dynamo.ir.expressions import ZERO, Chain, Expr, Number, call, chain, negative
from dynamo.ir.settings import misfit
from dynamo.language.arrays import Arrays, Indices
from dynamo.language.cards import Card
from dynamo.language.macros import Macro, defined_by_calls, names_used
from dynamo.language.scalars import Expansion, Scalar, Use
from dynamo.language.syntax import (
    Broken,
    Definition,
    Directive,
    Equation,
    Given,
    Literal,
    Name,
    Node,
    Operation,
    Statement,
)

_NONE: Mapping[str, Any] = {}


class Scope(NamedTuple):
    """Where an expression stands."""

    card: Card
    type: str = ""
    #: The scalar variable whose equation this is, or from whose equation the macro was called.
    owner: str = ""
    indices: Indices = _NONE
    #: In a macro: the global name of each private name, and of each parameter given as a name.
    names: Mapping[str, str] = _NONE
    #: In a macro: each parameter's argument.
    arguments: Mapping[str, Expr] = _NONE
    in_macro: bool = False
    #: In the library: the call, which takes the blame for the library's cards.
    call: tuple[str, Position] | None = None
    #: Whether the call stands in an N equation, so that only initial values are wanted.
    initial: bool = False

    def at(self, node: Node) -> Position:
        return self.call[1] if self.call else self.card.at(node.offset)

    def use(self, name: str, node: Name) -> Use:
        if self.initial and self.in_macro:
            return Use(name, self.at(node))
        argument = self.arguments.get(node.text)
        position = argument.position if isinstance(argument, Use) else self.at(node)
        return Use(name, position, node.timescript, self.type, lenient=bool(argument or self.call))


class Expander(ABC):
    """Writes out each statement once for every element that it defines."""

    def __init__(self, statements: Sequence[Statement], macros: Mapping[str, Macro], log: Log) -> None:
        self.log = log
        self.macros = macros
        self.arrays = Arrays(statements, log)
        self.result = Expansion()
        self.defined: set[str] = set()
        self.stepped: set[str] = {"TIME"}
        self.initialised: set[str] = set()
        self.numbers: dict[str, float] = {}
        self.places: dict[str, Position] = {}
        self._hidden: Counter[str] = Counter()

    @abstractmethod
    def call(self, node: Name, scope: Scope, wants_result: bool = True) -> Expr:
        """The value of a call, whose hidden equations are added to the result."""

    def hidden_name(self, owner: str) -> str:
        self._hidden[owner] += 1
        return f"{owner}#{self._hidden[owner]}"

    def hide(self, scope: Scope, type_: str, right: Expr, position: Position, comment: str) -> Use:
        name = self.hidden_name(scope.owner)
        self.add(Scalar(name, "N" if scope.initial else type_, right, position, comment, scope.owner))
        return Use(name, position)

    def add(self, scalar: Scalar, index: int | None = None) -> None:
        self.result.scalars.insert(len(self.result.scalars) if index is None else index, scalar)

    def declare(self, statements: Sequence[Statement], names: Mapping[str, str]) -> list[Statement]:
        """Note what the statements define, since card order is free. The sound ones are returned."""
        sound: list[Statement] = []
        for statement in statements:
            if isinstance(statement, Broken):
                self.result.broken.update(names.get(name, name) for name in statement.names)
                continue
            if isinstance(statement, Definition):
                name = names.get(statement.target.text, statement.target.text)
                try:
                    self._declare(name, statement)
                except DynamoError as error:
                    self.log.absorb(error)
                    self.result.broken.add(name)
                    continue
            sound.append(statement)
        return sound

    def _declare(self, name: str, statement: Definition) -> None:
        place = statement.card.at(statement.target.offset)
        if name[0] == "$":
            raise DynamoError("a name that starts with $ belongs inside a macro", place)
        self.defined.add(name)
        self.places.setdefault(name, place)
        self.arrays.declare(name, statement)
        for output in () if isinstance(statement, Given) else defined_by_calls(statement, self.macros):
            if output.args is not None:
                self.arrays.declare(output.text, statement._replace(target=output))
        if statement.type in "NI":
            self.initialised.add(name)
        elif isinstance(statement, Equation):
            self.stepped.add(name)
        else:
            self.numbers.update(self._numbers(name, statement))

    def _numbers(self, name: str, given: Given) -> dict[str, float]:
        cells = [
            self.arrays.elements[name][index] if index else name for index, _ in self.arrays.cells(given)
        ]
        if given.type == "T" and len(given.values) != len(cells):
            raise DynamoError(misfit(len(cells), len(given.values)), given.card.at(given.target.offset))
        return dict(zip(cells, given.values if given.type == "T" else given.values[:1] * len(cells)))

    def write(self, statement: Statement, scope: Scope) -> None:
        try:
            if isinstance(statement, Definition):
                self._define(statement, scope._replace(card=statement.card, type=statement.type))
            elif isinstance(statement, Directive):
                macro = statement.names[0]
                inner = scope._replace(card=statement.card, type="A", owner=scope.owner or macro.text)
                self.call(macro, inner, wants_result=False)
        except DynamoError as error:
            self.log.absorb(error)
            if isinstance(statement, Definition):
                self.result.broken.add(scope.names.get(statement.target.text, statement.target.text))

    def _define(self, statement: Definition, scope: Scope) -> None:
        name = scope.names.get(statement.target.text, statement.target.text)
        position, comment = scope.at(statement.target), statement.card.definition
        owner = scope.owner if "#" in name else ""
        if scope.call:
            comment = f"{comment or 'contents'} of the {scope.call[0]} in {scope.owner}"
        if isinstance(statement, Given):
            starts = name == "TIME" or (statement.type == "I" and name in self.stepped)
            for cell, value in self._numbers(name, statement).items():
                if statement.type == "D":
                    self.result.inputs[cell], value = value, 0.0
                self.add(Scalar(cell, "N" if starts else "C", Number(value), position, comment, owner))
            return
        type_ = statement.type
        if scope.initial and type_ != "N":
            if name in self.initialised:
                return
            type_ = "N"
        for index, indices in self.arrays.cells(statement):
            cell = self.arrays.elements[name][index] if index else name
            inner = scope._replace(owner=scope.owner or cell, indices=indices, initial=type_ == "N")
            # Hidden variables follow the equation that they arise in.
            place = len(self.result.scalars)
            right = self.expression(statement.right, inner)
            self.add(Scalar(cell, type_, right, position, comment, owner), place)

    def expression(self, node: Node, scope: Scope) -> Expr:
        match node:
            case Name():
                return self._name(node, scope)
            case Literal(value):
                return Number(value)
            case Operation("-", (operand,)):
                return negative(self.expression(operand, scope))
            case Operation("^", args):
                return call("pow", *[self.expression(arg, scope) for arg in args])
            case Operation(operators, args):
                if (divisor := operators.find("/ ")) >= 0:
                    message = "this factor multiplies the quotient, not the divisor; bracket what is meant"
                    self.log.warn(scope.at(args[divisor + 2]), message)
                return Chain(
                    operators.replace(" ", "*"), tuple([self.expression(arg, scope) for arg in args])
                )
        raise DynamoError("a star stands for a whole dimension only in an array function", scope.at(node))

    def _name(self, node: Name, scope: Scope) -> Expr:
        text = node.text
        if text in scope.arguments and text not in scope.names and node.args is None:
            return scope.arguments[text]
        if node.args is not None and not node.timescript and (scope.call or self._is_call(text, scope)):
            return self.call(node, scope)
        name = scope.names.get(text, text)
        if name in self.arrays.elements:
            return self._element(name, node, scope)
        if node.args is not None:
            return self._juxtaposed(name, node, scope)
        if name not in self.defined and not node.timescript:
            if name in self.arrays.ranges or name in self.arrays.labels:
                return Number(float(self.arrays.integer(node, scope.card, scope.indices)))
            if name == "NOISE":
                return self.call(node._replace(args=()), scope)
        return scope.use(name, node)

    def _is_call(self, text: str, scope: Scope) -> bool:
        name = scope.names.get(text, text)
        return name not in self.arrays.elements and name not in self.result.broken

    def _element(self, array: str, node: Name, scope: Scope) -> Expr:
        if array in self.result.broken:
            return ZERO
        if node.args is None:
            first = next(iter(self.arrays.elements[array].values()))
            message = (
                f"{array} is a table or an array; name one element, such as {first}, or use TABHL or SUM"
            )
            raise DynamoError(message, scope.at(node))
        index = tuple(self.arrays.integer(arg, scope.card, scope.indices) for arg in node.args)
        return scope.use(self.arrays.element(array, index, scope.at(node)), node)

    def _juxtaposed(self, name: str, node: Name, scope: Scope) -> Expr:
        """`X.K(...)`, where X is no array."""
        use = scope.use(name, node)
        if name not in self.defined or name in self.result.broken:
            return use
        if node.args is None or len(node.args) != 1:
            raise DynamoError(f"{name} is not an array, so it takes no subscripts", use.position)
        self.log.warn(
            use.position, f"{name} is not an array, so this is a product; write the `*`", kind="product"
        )
        return chain("*", use, self.expression(node.args[0], scope))

    def check_uncalled(self, macro: Macro) -> None:
        known = {*macro.defined, *macro.parameters, *self.defined, *self.arrays.ranges, "TIME", "DT", "NOISE"}
        for statement in macro.body:
            for name in names_used(statement):
                if name.args is None and name.text not in known:
                    hint = self.log.suggest(name.text, known)
                    message = f"{name.text} is undefined, so the macro {macro.name} cannot be called{hint}"
                    self.log.warn(statement.card.at(name.offset), message)
