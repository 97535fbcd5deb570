"""The size of a model, counted without expanding it, so that a runaway one is refused at once."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from dynamo.ir import limits
from dynamo.ir.diagnostics import DynamoError, Position
from dynamo.read.deck.declarations import Declarations
from dynamo.read.deck.functions import BUILTINS
from dynamo.read.deck.macros import Macro
from dynamo.read.deck.scope import GLOBAL, Whole
from dynamo.read.deck.syntax import Definition, Directive, Equation, Given, Name, Statement, nodes_in


class _Size(NamedTuple):
    equations: int = 0
    #: An initial value is part of its level, so these are counted apart.
    initials: int = 0
    terms: int = 0
    #: Of whole arrays only. What depends on subscripts and parameters is counted as it is expanded.
    elements: int = 0
    #: Those of them that look-ups read.
    entries: int = 0

    def plus(self, other: "_Size", times: int = 1) -> "_Size":
        return _Size(*(mine + times * theirs for mine, theirs in zip(self, other)))


def too_many_equations(position: Position) -> DynamoError:
    message = (
        f"a model may have at most {limits.EQUATIONS:,} equations after expansion; this takes it past that"
    )
    return DynamoError(message, position)


def too_many_elements(position: Position, by_table: bool) -> DynamoError:
    advice = "give a shared sum its own equation"
    if by_table:
        advice = "each look-up counts its whole table, so shorten the table or look it up in fewer equations"
    message = (
        f"array functions and table look-ups may read at most {limits.ELEMENTS:,} elements in all; {advice}"
    )
    return DynamoError(message, position)


def refuse_too_large(
    statements: Sequence[Statement], macros: Mapping[str, Macro], declared: Declarations
) -> None:
    per_call = {name: _Size(builtin.hidden) for name, builtin in BUILTINS.items()}
    readers = {name for name, builtin in BUILTINS.items() if builtin.reads_all and name not in macros}
    lengths: Counter[str] = Counter()
    for s in statements:
        if isinstance(s, Given) and s.type == "T" and not s.starts:
            lengths[s.target.text] += len(s.values) - len(s.replaced)
        elif isinstance(s, Equation) and s.type != "N" and s.target.args:
            lengths[s.target.text] += declared.count(s) - len(s.replaced)

    def size(statement: Statement, local: Collection[str] = ()) -> _Size:
        copies = declared.count(statement, local)
        if isinstance(statement, Definition):
            copies = max(0, copies - len(statement.replaced))
        if isinstance(statement, Given):
            # Numbers that are spelt out cost no more than their text, unless a macro repeats them.
            return _Size(max(copies, len(statement.values)) if local or copies > 1 else 0)
        if not isinstance(statement, Equation | Directive):
            return _Size()
        nodes = list(nodes_in(statement.right if isinstance(statement, Equation) else statement.names[0]))
        type_ = statement.type if isinstance(statement, Equation) else ""
        if type_ == "N":
            one = _Size(initials=1, terms=len(nodes))
        else:
            one = _Size(_cars(statement, declared) if type_ == "B" else 1, terms=len(nodes))
        for node in nodes:
            if isinstance(node, Name) and node.args is not None and node.text in per_call:
                one = one.plus(per_call[node.text])
            match node:
                case Name(function, _, "", (Name(array, args=None), *_)) if function in readers:
                    length = 0 if array in local else lengths[array]
                    entries = length if function.startswith("TAB") else 0
                    one = one.plus(_Size(elements=length, entries=entries))
        return _Size().plus(one, copies)

    for name, macro in macros.items():
        body, local = _Size(), {name, *macro.parameters, *macro.private}
        for statement in macro.body:
            body = body.plus(size(statement, local))
        per_call[name] = body
    total = _Size()
    for statement in statements:
        total = total.plus(size(statement))
        if max(total.equations, total.initials) > limits.EQUATIONS:
            raise too_many_equations(statement.card.position)
        if total.elements > limits.ELEMENTS:
            raise too_many_elements(statement.card.position, by_table=2 * total.entries > total.elements)
        if total.terms > limits.TERMS:
            message = (
                f"a model may have at most {limits.TERMS:,} terms after expansion; this takes it past that"
            )
            raise DynamoError(message, statement.card.position)


def _cars(train: Statement, declared: Declarations) -> int:
    match train:
        case Equation(right=Name(args=(length, _))):
            whole = declared.whole(length, GLOBAL)
            return max(1, whole.value) if isinstance(whole, Whole) else 1
    return 1
