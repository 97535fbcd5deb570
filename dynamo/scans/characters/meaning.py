"""Tells whether two readings of a statement mean the same, as `(A*B)+C` and `A*B+C` do.

An expression is evaluated once, with an arbitrary number for each name and an arbitrary function for each call.
"""

import math
import re
import zlib
from collections.abc import Hashable

from dynamo.read.deck.syntax import Equation, Given, Literal, Name, Node, Operation, OutputList, Statement

# Any numbers will do that nothing else is likely to equal.
_FOR_A_STAR, _FOR_A_ZERO_DIVISOR = 0.7, 0.3


def meaning_of(statement: Statement) -> Hashable:
    """Equal for statements that differ only in ways that change nothing."""
    if isinstance(statement, Equation):
        # The last digits depend on the order of the terms.
        return statement.target.text, f"{_value(statement.target) + _value(statement.right):.12g}"
    if isinstance(statement, Given):
        return statement.target.text, statement.values
    if isinstance(statement, OutputList):
        return re.sub(r"offset=\d+", "", repr(statement.items))
    return statement.card.statement


def _value(node: Node) -> float:
    match node:
        case Literal(value=number):
            return _arbitrary(repr(number))
        case Name(text=text, timescript=timescript, args=args):
            # Each argument has its own weight, so that their order counts.
            inner = sum(math.atan(_value(arg)) / weight for weight, arg in enumerate(args or (), start=2))
            return _arbitrary(f"{text}.{timescript}") + inner
        case Operation(args=(negated,)):
            return -_value(negated)
        case Operation(operators=operators, args=args):
            value, *others = map(_value, args)
            for operator, other in zip(operators, others):
                value = _combined(value, operator, other)
            return value
    return _FOR_A_STAR


def _combined(left: float, operator: str, right: float) -> float:
    match operator:
        case "+":
            return left + right
        case "-":
            return left - right
        case "/":
            return left / (right or _FOR_A_ZERO_DIVISOR)
        case "^":  # a true power could overflow
            return left + math.atan(right) ** 3
    return left * right


def _arbitrary(text: str) -> float:
    """From 1 to 2, and the same in every process."""
    return 1 + zlib.crc32(text.encode()) / 2**32
