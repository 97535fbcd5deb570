"""The size of a model, counted without expanding it, so that a runaway one is refused at once."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from dynamo.ir import limits
from dynamo.ir.diagnostics import DynamoError, Position
from dynamo.read.deck.declarations import Declarations
from dynamo.read.deck.functions import BUILTINS
from dynamo.read.deck.macros import Macro
from dynamo.read.deck.scope import GLOBAL, Integer
from dynamo.read.deck.syntax import Definition, Directive, Equation, Given, Name, Node, Statement, nodes_in


class _Cost(NamedTuple):
    """What a statement or a call comes to, once it is expanded."""

    equations: int = 0
    #: An initial value is part of its level, so these are counted apart.
    initials: int = 0
    terms: int = 0
    #: Of whole arrays only. What depends on subscripts and parameters is counted as it is expanded.
    elements: int = 0
    #: Those of them that look-ups read.
    table_entries: int = 0

    def plus(self, other: "_Cost") -> "_Cost":
        return _Cost(*[mine + theirs for mine, theirs in zip(self, other)])

    def times(self, copies: int) -> "_Cost":
        return _Cost(*[copies * each for each in self])


def refuse_too_large(
    statements: Sequence[Statement], macros: Mapping[str, Macro], declared: Declarations
) -> None:
    """Raise at the card that takes the model past a limit. Each macro comes after those that it calls."""
    costs = _Costs(statements, macros, declared)
    total = _Cost()
    for statement in statements:
        total = total.plus(costs.of(statement))
        position = statement.card.position
        if max(total.equations, total.initials) > limits.EQUATIONS:
            raise too_many_equations(position)
        if total.elements > limits.ELEMENTS:
            raise too_many_elements(position, by_table=2 * total.table_entries > total.elements)
        if total.terms > limits.TERMS:
            raise _past_the_limit(f"{limits.TERMS:,} terms", position)


def too_many_equations(position: Position) -> DynamoError:
    return _past_the_limit(f"{limits.EQUATIONS:,} equations", position)


def _past_the_limit(limit: str, position: Position) -> DynamoError:
    return DynamoError(f"a model may have at most {limit} after expansion; this takes it past that", position)


def too_many_elements(position: Position, *, by_table: bool) -> DynamoError:
    limit = f"array functions and table look-ups may read at most {limits.ELEMENTS:,} elements in all"
    if by_table:
        advice = "each look-up counts its whole table, so shorten the table or look it up in fewer equations"
    else:
        advice = "give a shared sum its own equation"
    return DynamoError(f"{limit}; {advice}", position)


class _Costs:
    def __init__(
        self, statements: Sequence[Statement], macros: Mapping[str, Macro], declared: Declarations
    ) -> None:
        self._macros, self._declared = macros, declared
        self._array_lengths: Counter[str] = Counter()
        for statement in statements:
            if isinstance(statement, Definition):
                self._array_lengths[statement.target.text] += self._elements_defined(statement)
        self._per_call = {name: _Cost(equations=builtin.hidden) for name, builtin in BUILTINS.items()}
        for name, macro in macros.items():
            body, local = _Cost(), {name, *macro.parameters, *macro.private}
            for statement in macro.body:
                body = body.plus(self.of(statement, local))
            self._per_call[name] = body

    def _elements_defined(self, definition: Definition) -> int:
        if isinstance(definition, Given) and definition.type == "T" and not definition.starts:
            return len(definition.values) - len(definition.replaced)
        if isinstance(definition, Equation) and definition.type != "N" and definition.target.args:
            return self._declared.count_copies(definition) - len(definition.replaced)
        return 0

    def of(self, statement: Statement, local: Collection[str] = ()) -> _Cost:
        """`local` has the names of the macro in which the statement stands."""
        copies = self._declared.count_copies(statement, local)
        if isinstance(statement, Definition):
            copies = max(0, copies - len(statement.replaced))
        match statement:
            # Numbers that are spelt out cost no more than their text, unless FOR or a macro repeats them.
            case Given(values=values) if local or copies > 1:
                return _Cost(equations=max(copies, len(values)))
            case Equation(type="N"):
                own, right = _Cost(initials=1), statement.right
            case Equation(type="B"):
                own, right = _Cost(equations=self._cars(statement)), statement.right
            case Equation():
                own, right = _Cost(equations=1), statement.right
            case Directive():
                own, right = _Cost(equations=1), statement.names[0]
            case _:
                return _Cost()
        return own.plus(self._of_expression(right, local)).times(copies)

    def _of_expression(self, expression: Node, local: Collection[str]) -> _Cost:
        nodes = list(nodes_in(expression))
        cost = _Cost(terms=len(nodes))
        for node in nodes:
            if isinstance(node, Name) and node.args is not None and node.text in self._per_call:
                cost = cost.plus(self._per_call[node.text]).plus(self._of_reading(node, local))
        return cost

    def _of_reading(self, call: Name, local: Collection[str]) -> _Cost:
        """The elements that a call reads, if it is of a built-in that is given a whole global array."""
        if call.text in self._macros or call.timescript or not call.args:
            return _Cost()
        reads_whole, array = BUILTINS[call.text].reads_whole, call.args[0]
        if not reads_whole or not isinstance(array, Name) or array.args is not None or array.text in local:
            return _Cost()
        length = self._array_lengths[array.text]
        return _Cost(elements=length, table_entries=length if reads_whole == "table" else 0)

    def _cars(self, train: Equation) -> int:
        match train.right:
            case Name(args=(length, _)):
                count = self._declared.try_integer(length, GLOBAL)
                return max(1, count.value) if isinstance(count, Integer) else 1
        return 1
