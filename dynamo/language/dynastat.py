"""The DYNASTAT dialect, rewritten as ordinary DYNAMO. Its L cards give derivatives."""

from collections.abc import Sequence

from dynamo.language.macros import names_used
from dynamo.language.syntax import Definition, Equation, Name, Statement, euler_step


def _is_clock(statement: Statement) -> bool:
    return isinstance(statement, Equation) and (statement.type, statement.target.text) == ("R", "TIME")


def is_dynastat(statements: Sequence[Statement]) -> bool:
    types = {statement.type for statement in statements if isinstance(statement, Definition)}
    return "D" in types or ("L" in types and any(map(_is_clock, statements)))


def rewrite(statements: Sequence[Statement], dynastat: bool) -> list[Statement]:
    """Without the R card for TIME, which says nothing new; and, in the dialect, with Euler steps."""
    kept = [statement for statement in statements if not _is_clock(statement)]
    if not dynastat:
        return kept if is_dynastat(statements) else list(statements)
    equations = [statement for statement in kept if isinstance(statement, Equation)]
    read = {name.text for equation in equations for name in names_used(equation)}
    outputs = {
        e.target.text
        for e in equations
        if e.type == "S"
        or (
            e.type == "L" and e.target.text not in read and isinstance(e.right, Name) and e.right.args is None
        )
    }
    rewritten: list[Statement] = []
    for statement in kept:
        if not isinstance(statement, Equation):
            rewritten.append(statement)
        elif statement.target.text not in outputs:
            rewritten.append(euler_step(statement) if statement.type == "L" else statement)
        elif statement.type == "L" and isinstance(name := statement.right, Name):
            timescript = {"J": "K", "JK": "KL"}.get(name.timescript, name.timescript)
            rewritten.append(statement._replace(type="S", right=name._replace(timescript=timescript)))
        elif statement.type != "N":
            rewritten.append(statement)
    return rewritten
