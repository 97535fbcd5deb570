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
    """Writes out each statement once for every element that it defines. Calls are left to `CallExpander`."""

    def __init__(self, declared: Declarations, macros: Mapping[str, Macro], log: Log) -> None:
        self.declared, self.macros, self.log = declared, macros, log
        self.arrays = declared.arrays
        self.expansion = Expansion()
        self._hidden_counts: Counter[str] = Counter()
        self._depth = 0
        self._postponed: deque[tuple[str, Callable[[], Expr]]] = deque()
        self._elements_read = 0
        self._too_large: DynamoError | None = None

    @abstractmethod
    def expand_call(self, node: Name, scope: Scope, *, wants_result: bool = True) -> Expr:
        """The value of a call, whose hidden equations are added to the expansion."""

    def hidden_name(self, owner: str, in_macro: str = "") -> str:
        """A new name, which no modeller can write. `in_macro` is the private name that it is a copy of."""
        self._hidden_counts[owner] += 1
        name = f"{owner}#{self._hidden_counts[owner]}"
        self.declared.hidden[name] = in_macro
        return name

    def add_hidden(
        self, type_: str, right: Expr, scope: Scope, position: Position, comment: str
    ) -> WrittenRef:
        """Give an expression a variable of its own."""
        name = self.hidden_name(scope.owner)
        type_ = "N" if scope.initial else type_
        self.expansion.scalars.append(Scalar(name, type_, right, position, comment, owner=scope.owner))
        return WrittenRef(name, position)

    def later(self, make: Callable[[], Expr]) -> Expr:
        """A stand-in for an expression that `finish` will make, and resolving will put in its place."""
        name = f"#{len(self.expansion.postponed)}"
        self.expansion.postponed[name] = ZERO
        self._postponed.append((name, make))
        return Ref(name)

    def count_elements(self, count: int, position: Position, *, by_table: bool = False) -> None:
        """Array functions are counted as they come and written out later, so too many cost no time."""
        self._elements_read += count
        if self._elements_read > limits.ELEMENTS:
            self._too_large = self._too_large or too_many_elements(position, by_table=by_table)
            raise self._too_large

    def finish(self) -> Expansion:
        """Make all that was left for later."""
        while self._postponed and not self._too_large:
            name, make = self._postponed.popleft()
            try:
                self.expansion.postponed[name] = make()
            except DynamoError as error:
                self.log.absorb(error)
        if self._too_large:
            raise self._too_large
        return self.expansion

    def _nested(self, scope: Scope, make: Callable[[], Expr]) -> Expr:
        """Make a part of an expression now, or later if the stack is deep. The library's cards are shallow."""
        if self._depth >= _DEEPEST and not scope.library_call:
            return self.later(make)
        self._depth += 1
        try:
            return make()
        finally:
            self._depth -= 1

    def write(self, statement: Statement, scope: Scope) -> None:
        """Add a statement's scalar equations to the expansion, or its fault to the log."""
        if self._too_large:
            return
        scope = scope.on(statement)
        try:
            if isinstance(statement, Given):
                self._write_numbers(statement, scope)
            elif isinstance(statement, Equation):
                self._write_equation(with_products(statement, self._factors(statement, scope)), scope)
            elif isinstance(statement, Directive):
                statement = with_products(statement, self._factors(statement, scope))
                for _, inner in self.declared.copies(statement, scope):
                    self._write_expnd(statement.names[0], inner)
        except DynamoError as error:
            self.declared.give_up(statement, scope, error)

    def _write_expnd(self, macro: Name, scope: Scope) -> None:
        scope = scope._replace(owner=scope.owner or macro.text)
        self._nested(scope, lambda: self.expand_call(macro, scope, wants_result=False))

    def _write_numbers(self, given: Given, scope: Scope) -> None:
        name, card = scope.name(given.target), given.card
        position = scope.at(given.target)
        owner = scope.owner if self.declared.is_hidden(name) else ""
        may_start = given.type == "I" or given.starts
        for index, value in self.declared.given_numbers(given, scope).items():
            cell = self.declared.scalar(name, index)
            is_start = cell == "TIME" or (may_start and cell in self.declared.moving)
            if given.type == "D":
                self.expansion.inputs[cell] = value
            type_ = "N" if is_start else "C"
            right = ZERO if given.type == "D" else Number(value)
            scalar = Scalar(cell, type_, right, position, card.definition, units=card.units, owner=owner)
            self.expansion.scalars.append(scalar)

    def _write_equation(self, equation: Equation, scope: Scope) -> None:
        name, card = scope.name(equation.target), equation.card
        position, comment = scope.at(equation.target), card.definition
        owner = scope.owner if self.declared.is_hidden(name) else ""
        if scope.library_call:
            comment = f"{comment or 'contents'} of the {scope.library_call.function} in {scope.owner}"
        # Called from an N equation, a macro gives only initial values, and its own N cards come first.
        type_ = "N" if scope.initial else equation.type
        for index, inner in self.declared.copies(equation, scope):
            if index in equation.replaced:
                continue
            cell = self.declared.scalar(name, index)
            if type_ != equation.type and cell in self.declared.initialised:
                continue
            # Hidden variables follow the equation that they arise in.
            before_hidden = len(self.expansion.scalars)
            right = self.expression(equation.right, inner._replace(target=cell, owner=scope.owner or cell))
            scalar = Scalar(cell, type_, right, position, comment, units=card.units, owner=owner)
            self.expansion.scalars.insert(before_hidden, scalar)

    def _factors(self, statement: Statement, scope: Scope) -> list[Name]:
        """The names in `X.K(...)` where X is no array, so that the bracket is another factor."""
        if scope.library_call:
            return []
        found = []
        for node in names_used(statement):
            if node.args is None or not node.timescript or len(node.args) != 1:
                continue
            name = scope.name(node)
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
        if "/ " in node.operators:  # as in A/(B)(C)
            after_divisor = node.args[node.operators.index("/ ") + 2]
            message = "this factor multiplies the quotient, not the divisor; bracket what is meant"
            self.log.warn(scope.at(after_divisor), message)
        args = tuple([self.expression(arg, scope) for arg in node.args])
        if len(args) == 1:
            return negative(args[0])
        if node.operators == "^":
            return call("pow", *args)
        return Chain(node.operators.replace(" ", "*"), args)

    def _name(self, node: Name, scope: Scope) -> Expr:
        declared = self.declared
        name = declared.global_name(node, scope)
        binding = scope.bindings.get(node.text)
        if node.args is None and binding and binding.value:
            return binding.value
        # The modeller's arrays hide functions of the same name, but not from the library.
        may_be_array = not scope.library_call and (name in self.arrays or name in declared.broken)
        if node.args is not None and not node.timescript and not may_be_array:
            return self._nested(scope, lambda: self.expand_call(node, scope))
        if name in self.arrays:
            return self._element(name, node, scope)
        if node.args is not None and (binding or declared.is_defined(name)) and name not in declared.broken:
            raise DynamoError(f"{node.text} is not an array, so it takes no subscripts", scope.at(node))
        if binding or node.timescript:
            return scope.reference(name, node)
        return self._bare_name(name, node, scope)

    def _bare_name(self, name: str, node: Name, scope: Scope) -> Expr:
        """Unless a card defines it, it may be a FOR variable, an element's name or NOISE."""
        declared = self.declared
        if declared.is_defined(name):
            if name in scope.indices:
                message = f"{name} is read as the variable here, not as the FOR variable; rename one of them"
                self.log.warn(scope.at(node), message)
        elif name in declared.ranges or name in declared.labels:
            return Number(float(declared.integer(node, scope)))
        elif name == "NOISE":
            return self.expand_call(node._replace(args=()), scope)
        return scope.reference(name, node)

    def _element(self, array: str, node: Name, scope: Scope) -> Expr:
        if array in self.declared.broken:
            return ZERO
        if node.args is None:
            first = next(iter(self.arrays.elements[array].values()))
            advice = f"name one element, such as {first}, or use TABHL or SUM"
            raise DynamoError(f"{array} is a table or an array; {advice}", scope.at(node))
        element = self.arrays.element(array, self.declared.index(node, scope), scope.at(node))
        return scope.reference(element, node)
