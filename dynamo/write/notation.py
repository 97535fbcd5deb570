"""Expressions as the text of another language, and names that are safe in it."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterable

from dynamo.ir.expressions import Call, Chain, Expr, Number


class Identifiers:
    """A plain upper-case identifier for each name. Those that are plain already are kept."""

    def __init__(self, names: Iterable[str], reserved: Collection[str] = ()) -> None:
        self._taken = set(reserved)
        self.of: dict[str, str] = {}
        for name in sorted(names, key=lambda name: _plain(name) != name or name in reserved):
            self.of[name] = self.fresh(name)

    def fresh(self, name: str) -> str:
        stem = identifier = _plain(name)
        number = 1
        while identifier in self._taken:
            identifier, number = f"{stem}_{number}", number + 1
        self._taken.add(identifier)
        return identifier


def _plain(name: str) -> str:
    ascii_ = unicodedata.normalize("NFKD", name.upper().replace("-", "M")).encode("ascii", "ignore").decode()
    plain = re.sub(r"[^A-Z0-9]+", "_", ascii_).strip("_")
    return plain if plain[:1].isalpha() else f"V{plain}"


def number_text(value: float) -> str:
    return str(int(value)) if value.is_integer() and abs(value) < 1e6 else repr(value)


def infix(expr: Expr, special: Callable[[Expr], str | None]) -> str:
    """Sums, products and signs, with only the brackets that they need. `special` may write any node."""
    if (text := special(expr)) is not None:
        return text
    if isinstance(expr, Number):
        return number_text(expr.value)
    if isinstance(expr, Call):
        return f"-{operand(expr.args[0], special)}"
    assert isinstance(expr, Chain)
    parts = []
    for i, (operator, arg) in enumerate(expr.items()):
        binds_tighter = isinstance(arg, Chain) and (not arg.is_sum if expr.is_sum or not i else False)
        text = infix(arg, special) if binds_tighter else operand(arg, special)
        parts.append(text if not i else f" {operator} {text}" if expr.is_sum else f"{operator}{text}")
    return "".join(parts)


def operand(expr: Expr, special: Callable[[Expr], str | None]) -> str:
    text = infix(expr, special)
    return f"({text})" if isinstance(expr, Chain) or text.startswith("-") else text


def unbracketed(text: str) -> str:
    """Without a pair of brackets that encloses it all."""
    depth = 0
    for i, character in enumerate(text):
        depth += {"(": 1, ")": -1}.get(character, 0)
        if not depth:
            return text[1:-1] if 0 < i == len(text) - 1 else text
    return text
