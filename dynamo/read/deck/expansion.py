"""From statements to scalar equations: arrays, macros and built-ins are written out."""

from abc import ABC, abstractmethod
from collections import Counter, deque
from collections.abc import Callable, Mapping

from dynamo.ir import limits
from dynamo.ir.diagnostics import DynamoError, Log, Position
from dynamo.ir.expressions import ZERO, Chain, Expr, Number, Ref, call, negative
from dynamo.read.deck.declarations import Declarations
from dynamo.read.deck.macros import Macro, names_used
from dynamo.read.deck.parser import with_products
from dynamo.read.deck.scalars import Expansion, Scalar, WrittenRef
from dynamo.read.deck.scope import Scope
from dynamo.read.deck.sizing import too_many_elements
from dynamo.read.deck.syntax import Directive, Equation, Given, Literal, Name, Node, Operation, Statement

# Each operation or call within another takes up to ten frames of Python's stack, which has room for 1000.
_DEEPEST = 32


class Expander(ABC):
    """Writes out each statement once for every element that it defines."""

    def __init__(self, declared: Declarations, macros: Mapping[str, Macro], log: Log) -> None:
        self.declared, self.macros, self.log = declared, macros, log
        self.arrays = declared.arrays
        self.result = Expansion(sizes=declared.sizes, broken=declared.broken)
        self._hidden: Counter[str] = Counter()
        self._depth = 0
        self._postponed: deque[tuple[str, Callable[[], Expr]]] = deque()
        self._elements_read = 0
        self._too_large: DynamoError | None = None

    @abstractmethod
    def call(self, node: Name, scope: Scope, wants_result: bool = True) -> Expr:
        """The value of a call, whose hidden equations are added to the result."""

    def hidden_name(self, owner: str) -> str:
        self._hidden[owner] += 1
        return f"{owner}#{self._hidden[owner]}"

    def hide(self, scope: Scope, type_: str, right: Expr, position: Position, comment: str) -> WrittenRef:
        name = self.hidden_name(scope.owner)
        self.add(Scalar(name, "N" if scope.initial else type_, right, position, comment, scope.owner))
        return WrittenRef(name, position)

    def add(self, scalar: Scalar, index: int | None = None) -> None:
        self.result.scalars.insert(len(self.result.scalars) if index is None else index, scalar)

    def later(self, make: Callable[[], Expr]) -> Expr:
        """A stand-in for an expression that `finish` will make, and linking will put in its place."""
        name = f"#{len(self.result.pieces)}"
        self.result.pieces[name] = ZERO
        self._postponed.append((name, make))
        return Ref(name)

    def count_elements(self, count: int, position: Position, *, by_table: bool = False) -> None:
        """Array functions are counted as they come and written out later, so too many cost no time."""
        self._elements_read += count
        if self._elements_read > limits.ELEMENTS:
            self._too_large = self._too_large or too_many_elements(position, by_table)
            raise self._too_large

    def finish(self) -> None:
        while self._postponed and not self._too_large:
            name, make = self._postponed.popleft()
            try:
                self.result.pieces[name] = make()
            except DynamoError as error:
                self.log.absorb(error)
        if self._too_large:
            raise self._too_large

    def _nested(self, scope: Scope, make: Callable[[], Expr]) -> Expr:
        if self._depth >= _DEEPEST and not scope.call:
            return self.later(make)
        self._depth += 1
        try:
            return make()
        finally:
            self._depth -= 1

    def write(self, statement: Statement, scope: Scope) -> None:
        if self._too_large:
            return
        scope = scope.on(statement)
        try:
            if isinstance(statement, Given):
                self._give(statement, scope)
            elif isinstance(statement, Equation):
                self._define(with_products(statement, self._juxtaposed(statement, scope)), scope)
            elif isinstance(statement, Directive):
                statement = with_products(statement, self._juxtaposed(statement, scope))
                for _, inner in self.declared.copies(statement, scope):
                    self._expand(statement.names[0], inner)
        except DynamoError as error:
            self.declared.give_up(statement, scope, error)

    def _expand(self, macro: Name, scope: Scope) -> None:
        scope = scope._replace(owner=scope.owner or macro.text)
        self._nested(scope, lambda: self.call(macro, scope, wants_result=False))

    def _give(self, given: Given, scope: Scope) -> None:
        name, card = scope.name(given.target.text), given.card
        position, owner = scope.at(given.target), scope.owner if "#" in name else ""
        for index, value in self.declared.given_numbers(given, scope).items():
            cell = self.declared.scalar(name, index)
            starts = cell == "TIME" or ((given.type == "I" or given.starts) and cell in self.declared.moving)
            if given.type == "D":
                self.result.inputs[cell], value = value, 0.0
            type_ = "N" if starts else "C"
            self.add(Scalar(cell, type_, Number(value), position, card.definition, owner, card.units))

    def _define(self, equation: Equation, scope: Scope) -> None:
        name = scope.name(equation.target.text)
        position, comment = scope.at(equation.target), equation.card.definition
        owner = scope.owner if "#" in name else ""
        if scope.call:
            comment = f"{comment or 'contents'} of the {scope.call[0]} in {scope.owner}"
        type_ = "N" if scope.initial else equation.type
        for index, inner in self.declared.copies(equation, scope):
            if index in equation.replaced:
                continue
            cell = self.declared.scalar(name, index)
            if type_ != equation.type and cell in self.declared.initialised:
                continue
            # Hidden variables follow the equation that they arise in.
            place = len(self.result.scalars)
            right = self.expression(equation.right, inner._replace(target=cell, owner=scope.owner or cell))
            self.add(Scalar(cell, type_, right, position, comment, owner, equation.card.units), place)

    def _juxtaposed(self, statement: Statement, scope: Scope) -> list[Name]:
        """The names in `X.K(...)` where X is no array, so that the bracket is a factor."""
        found = []
        for node in () if scope.call else names_used(statement):
            if node.args is None or not node.timescript or len(node.args) != 1:
                continue
            name = scope.name(node.text)
            is_defined = node.text in scope.bindings or self.declared.is_defined(name)
            if is_defined and name not in self.arrays and name not in self.declared.broken:
                message = f"{node.text} is not an array, so this is a product; write the `*`"
                self.log.warn(scope.at(node), message, kind="product")
                found.append(node)
        return found

    def expression(self, node: Node, scope: Scope) -> Expr:
        match node:
            case Name():
                return self._name(node, scope)
            case Literal(value):
                return Number(value)
            case Operation("-", (Literal(value),)):
                return negative(Number(value))
            case Operation():
                return self._nested(scope, lambda: self._operation(node, scope))
        raise DynamoError("a star stands for a whole dimension only in an array function", scope.at(node))

    def _operation(self, node: Operation, scope: Scope) -> Expr:
        if (divisor := node.operators.find("/ ")) >= 0:
            message = "this factor multiplies the quotient, not the divisor; bracket what is meant"
            self.log.warn(scope.at(node.args[divisor + 2]), message)
        args = tuple([self.expression(arg, scope) for arg in node.args])
        if len(args) == 1:
            return negative(args[0])
        return call("pow", *args) if node.operators == "^" else Chain(node.operators.replace(" ", "*"), args)

    def _name(self, node: Name, scope: Scope) -> Expr:
        declared, name = self.declared, scope.name(node.text)
        binding = scope.bindings.get(node.text)
        if node.args is None and binding and binding.value:
            return binding.value
        is_variable = not scope.call and (name in self.arrays or name in declared.broken)
        if node.args is not None and not node.timescript and not is_variable:
            return self._nested(scope, lambda: self.call(node, scope))
        if name in self.arrays:
            return self._element(name, node, scope)
        if node.args is not None and (binding or declared.is_defined(name)) and name not in declared.broken:
            raise DynamoError(f"{node.text} is not an array, so it takes no subscripts", scope.at(node))
        if not binding and not node.timescript:
            if not declared.is_defined(name):
                if name in declared.ranges or name in declared.labels:
                    return Number(float(declared.integer(node, scope)))
                if name == "NOISE":
                    return self.call(node._replace(args=()), scope)
            elif name in scope.indices:
                message = f"{name} is read as the variable here, not as the FOR variable; rename one of them"
                self.log.warn(scope.at(node), message)
        return scope.use(name, node)

    def _element(self, array: str, node: Name, scope: Scope) -> Expr:
        if array in self.declared.broken:
            return ZERO
        if node.args is None:
            first = next(iter(self.arrays.elements[array].values()))
            message = (
                f"{array} is a table or an array; name one element, such as {first}, or use TABHL or SUM"
            )
            raise DynamoError(message, scope.at(node))
        return scope.use(self.arrays.element(array, self.declared.index(node, scope), scope.at(node)), node)

    def check_uncalled(self, macro: Macro) -> None:
        declared = self.declared
        known = {*macro.defined, *macro.parameters, *declared.ranges, *declared.labels, "NOISE"}
        for statement in macro.body:
            for name in names_used(statement):
                if name.args is None and name.text not in known and not declared.is_defined(name.text):
                    hint = self.log.suggest(name.text, [*known, *declared.places])
                    message = f"{name.text} is undefined, so the macro {macro.name} cannot be called{hint}"
                    self.log.warn(statement.card.at(name.offset), message)
