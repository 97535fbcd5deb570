"""From a card's statement to its syntax tree. Lark's types stop here."""

import math
import re
import sys
from collections.abc import Sequence
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from lark import Lark, Token, Transformer, UnexpectedInput, UnexpectedToken

from dynamo.ir import limits
from dynamo.ir.diagnostics import DynamoError, Log
from dynamo.read.deck.cards import GIVENS, OUTPUTS, Card, blanks_advice
from dynamo.read.deck.syntax import (
    Broken,
    Directive,
    Equation,
    Given,
    Item,
    Literal,
    Name,
    Node,
    Operation,
    Output,
    Range,
    Star,
    Statement,
    euler_step,
)

_RULES = {
    **dict.fromkeys(GIVENS, "givens"),
    **dict.fromkeys(["SAVE", "INTRN"], "names"),
    **dict.fromkeys(["MACRO", "EXPND"], "reference"),
    "FOR": "ranges",
    "PRINT": "columns",
    "PLOT": "curves",
}
_SYNONYMS = {"K": "N", "P": "C", "CP": "C", "TP": "T", "SPEC": "C"}
_LEFT_TIMESCRIPTS = {"L": "K", "A": "K", "S": "K", "R": "KL", "N": "", "B": ""}
_SHAPES = {
    "equation": "write it as NAME.K=expression",
    "givens": "this card takes plain numbers, as in NAME=2.5; an expression belongs on an N card",
    "ranges": "write it as FOR I=1,5",
    "names": "write it as a list of names with commas between",
    "reference": "write it as NAME(A,B)",
    "columns": "write it as PRINT A,B,C",
    "curves": "write it as PLOT A=A,B=B(0,100)/C=C",
}

_GLUED = re.compile(
    r"""(?<![\w.$]) (?:
        (?P<number> (?> 2PI(?!\w) | (\d+(\.(?![JK])\d*)? | \.\d+) (E[-+]?\d+)? )) (?= [\w$] | \.(?![JK]) )
        | [^\W\d]\w* (\.[JKL]+)? (?= \.\d | \$ )
    )""",
    re.VERBOSE,
)


_Written = TypeVar("_Written", Equation, Directive)


class SyntaxFault(DynamoError):
    """A statement that cannot be read. `reach` counts the characters that could."""

    def __init__(self, card: Card, offset: int, message: str, reach: int) -> None:
        super().__init__(message, card.at(offset))
        self.reach = reach


class _Misread(Exception):
    def __init__(self, offset: int, message: str) -> None:
        self.offset, self.message = offset, message


class _Group(NamedTuple):
    """Brackets, kept only until the product around them has been checked."""

    node: Node


def _bare(node: Node | _Group) -> Node:
    return node.node if isinstance(node, _Group) else node


def _start(token: Token) -> int:
    return token.start_pos or 0


def _items(children: list[Any]) -> tuple[Item, ...]:
    return tuple(
        item._replace(separator=str(mark)) for mark, item in zip(["/", *children[1::2]], children[::2])
    )


class _Builder(Transformer[Token, Any]):
    """One method for each rule of the grammar."""

    def number(self, children: list[Token]) -> Literal:
        if not math.isfinite(value := float(children[-1])):
            raise _Misread(_start(children[-1]), "this number is too large; the largest is about 1.8E308")
        return Literal(value, _start(children[0]))

    def value(self, children: list[Token]) -> Literal:
        value, offset = self.number(children)
        return Literal(0.0 - value if children[0] == "-" else value, offset)

    def two_pi(self, children: list[Token]) -> Literal:
        return Literal(math.tau, _start(children[0]))

    def star(self, children: list[Token]) -> Star:
        return Star(_start(children[0]))

    def name(self, children: list[Token]) -> Name:
        return Name(str(children[0]), _start(children[0]))

    def group(self, children: list[Any]) -> _Group:
        return _Group(_bare(children[0]))

    def arguments(self, children: list[Any]) -> tuple[Node, ...]:
        return tuple(map(_bare, children))

    def reference(self, children: list[Any]) -> Name:
        name, timescript, args = children
        return Name(str(name), _start(name), timescript[1:] if timescript else "", args)

    def sign(self, children: list[Any]) -> Any:
        sign, operand = children
        return operand if sign == "+" else Operation("-", (_bare(operand),), _start(sign))

    def power(self, children: list[Any]) -> Operation:
        return Operation("^", self.arguments(children), _bare(children[0]).offset)

    def sum(self, children: list[Any]) -> Operation:
        return Operation("".join(children[1::2]), self.arguments(children[::2]), _bare(children[0]).offset)

    def product(self, children: list[Any]) -> Operation:
        """An implied product has a blank for its operator."""
        operators, factors = [], [children[0]]
        for before, child in pairwise(children):
            if not isinstance(child, Token):
                operators.append(before if isinstance(before, Token) else " ")
                factors.append(child)
        return Operation("".join(operators), self.arguments(factors), _bare(children[0]).offset)

    def equation(self, children: list[Any]) -> tuple[Node, ...]:
        return self.arguments(children)

    def given(self, children: list[Any]) -> tuple[Name, bool, list[float]]:
        name, args, *star, first = children
        return Name(str(name), _start(name), "", args), bool(star), [first.value]

    def output(self, children: list[Any]) -> Name:
        return Name(str(children[0]), _start(children[0]), "", children[1])

    def range(self, children: list[Any]) -> tuple[Name, tuple[Any, ...], tuple[Name, ...]]:
        return self.name(children), tuple(children[1]), tuple(children[2] or ())

    def printed(self, children: list[Any]) -> Item:
        column = int(children[0][:-1]) if children[0] else None
        if not isinstance(name := children[1], Name):
            return Item("", None, column=column)
        exponent, _, decimals = (children[2] or "").strip("()").partition(".")
        format_ = (int(exponent), int(decimals)) if exponent else None
        return Item("", name, () if name.args is None else (name.args,), column=column, format=format_)

    def curve(self, children: list[Any]) -> Item:
        brackets = tuple(child for child in children[1:] if isinstance(child, tuple))
        symbol = next((child[1] for child in children[1:] if isinstance(child, Token)), "")
        return Item("", self.name(children), brackets, symbol)

    brackets = arguments
    columns = curves = staticmethod(_items)

    def names(self, children: list[Any]) -> list[Any]:
        return children

    givens = ranges = bounds = names


@cache
def _parser() -> Lark:
    grammar = Path(__file__).with_name("dynamo.lark")
    # Building the tables takes longer than running World3, so they are kept beside the bytecode if they can be.
    tables = grammar.parent / "__pycache__" / f"grammar.{sys.implementation.cache_tag}.pickle"
    kept = str(tables) if tables.parent.is_dir() else False
    text = grammar.read_text(encoding="utf-8")
    return Lark(text, parser="lalr", start=list(_SHAPES), transformer=_Builder(), cache=kept)


def parse_cards(cards: list[Card], log: Log) -> list[Statement]:
    """The statements of these cards. A card with a fault is reported and becomes `Broken`."""
    statements: list[Statement] = []
    for card in cards:
        try:
            if card.type != "?":
                statements += parse_card(card, log)
                continue
        except DynamoError as error:
            log.absorb(error)
        head = re.match(r"\$?\w*", card.statement)
        riders = (
            re.findall(r"(\w+)\s*=", f"{card.statement} {card.rest}".upper()) if card.type in GIVENS else []
        )
        statements.append(Broken(card, () if card.type in OUTPUTS or not head else (head[0], *riders)))
    return statements


def parse_card(card: Card, log: Log) -> list[Statement]:
    rule, text = _RULES.get(card.type, "equation"), card.statement
    try:
        _check_nesting(text)
        try:
            tree: Any = _parser().parse(text, start=rule)
        except UnexpectedInput as error:
            at_end = isinstance(error, UnexpectedToken) and error.token.type == "$END"
            reach = len(text) if at_end else error.pos_in_stream or 0
            _check_operators(text[: reach + 1] if rule == "equation" else "")
            raise SyntaxFault(card, *_explain(card, rule, reach), reach) from None
        if rule == "equation":
            _check_operators(text)
            return [_equation(card, tree, log)]
        if rule == "givens":
            return list(_givens(card, tree, log))
    except _Misread as fault:
        raise SyntaxFault(card, fault.offset, fault.message, fault.offset) from None
    if rule == "ranges":
        return [Range(card, *parts) for parts in tree]
    if card.type == "SAVE":
        return [Output(card, tuple(Item(",", n, () if n.args is None else (n.args,)) for n in tree))]
    if card.type in OUTPUTS:
        return [Output(card, tree)]
    return [Directive(card, (tree,) if rule == "reference" else tuple(tree))]


def with_products(statement: _Written, names: Sequence[Name]) -> _Written:
    """The statement read again, now that the bracket after each of these names is known to be a factor."""
    if not names:
        return statement
    card = statement.card
    brackets = {card.statement.index("(", name.offset) for name in names}
    reader = _parser().parse_interactive(card.statement, start=_RULES.get(card.type, "equation"))
    for token in reader.iter_parse():
        if token.start_pos in brackets:
            reader.feed_token(Token("STAR", " "))
    tree: Any = reader.feed_token(Token("$END", ""))
    if isinstance(statement, Directive):
        return statement._replace(names=(tree,))
    equation = statement._replace(right=tree[1])
    return euler_step(equation) if equation.integrated else equation


def _check_nesting(text: str) -> None:
    """Signs and powers in a row deepen the tree as brackets do."""
    if len(text) < limits.NESTING // 2:
        return
    depth, outer = 0, []
    for mark in re.finditer(r"\*\*|\^|(?<=[-+*/^])[-+](?=[-+])|[-+*/,()]", text):
        if mark[0] == "(":
            outer.append(depth)
            depth += 1
        elif mark[0] == ")":
            depth = outer.pop() if outer else 0
        elif mark[0] in ("**", "^") or (mark[0] in "+-" and text[mark.start() - 1] in "+-"):
            depth += 1
        elif text[mark.start() - 1] not in "*^":
            depth = outer[-1] + 1 if outer else 0
        if depth > limits.NESTING:
            raise _Misread(
                mark.start(), f"brackets may be nested at most {limits.NESTING} deep; split the equation"
            )


def _check_operators(text: str) -> None:
    """The grammar lets any two factors stand side by side, but one of them must have brackets."""
    if glued := _GLUED.search(text):
        number = "this number is malformed, or an operator is missing after it"
        raise _Misread(glued.end(), number if glued["number"] else "an operator is missing here")


def _equation(card: Card, tree: tuple[Name, Node], log: Log) -> Equation:
    target, right = tree
    type_ = _SYNONYMS.get(card.type, card.type)
    expected = _LEFT_TIMESCRIPTS.get(type_, "K")
    if target.timescript != expected:
        if target.timescript == "KL" and type_ in "AS":
            type_, advice = "R", "it is read as a rate, which belongs on an R card"
        else:
            advice = f"write {target.text}{'.' * bool(expected)}{expected}"
        message = f"the left side's timescript does not fit card type {card.type}; {advice}"
        log.warn(card.at(target.offset), message, kind="left timescript")
    return Equation(card, type_, target, right)


def _givens(card: Card, children: list[Any], log: Log) -> list[Given]:
    if isinstance(children[-1], Token):
        is_list = card.is_table or card.type == "D"
        if re.match(r"[-+]?\.?\d" if is_list else r"\w+\s*=\s*[-+]?\.?\d", card.rest):
            raise _Misread(len(card.statement), _cut_by_blank())
        message = "nothing follows this separator; remove it, or add what is missing"
        log.warn(card.at(_start(children[-1])), message)
    groups: list[tuple[Name, bool, list[float]]] = []
    type_ = _SYNONYMS.get(card.type, card.type)
    for child in children[::2]:
        if not isinstance(child, Literal):
            groups.append(child)
        elif type_ in "TD" or groups[-1][1]:
            groups[-1][2].append(child.value)
        else:
            message = (
                f"{groups[-1][0].text} has more than one number; a quotient "
                "belongs on an N card, a table on a T card"
            )
            if card.statement[child.offset - 1] == ",":
                message += ", and a decimal mark is a point"
            raise _Misread(child.offset - 1, message)
    if type_ == "D" and any(len(values) > 2 for _, _, values in groups):
        log.warn(card.at(0), "a D card gives an input two numbers, and any more are passed over")
    return [Given(card, "T" if star else type_, name, tuple(values)) for name, star, values in groups]


def _cut_by_blank() -> str:
    return (
        f"a blank ended the statement here, and the rest of the card is read as a comment; {blanks_advice()}"
    )


def _explain(card: Card, rule: str, offset: int) -> tuple[int, str]:
    """Where and why a statement cannot be read, in the modeller's terms."""
    text = card.statement
    opened: list[int] = []
    for index, character in enumerate(text[:offset]):
        if character == "(":
            opened.append(index)
        elif character == ")" and opened:
            opened.pop()
    if offset >= len(text):
        if card.rest:
            return offset, _cut_by_blank()
        if opened:
            return opened[-1], "this bracket is unclosed; add the `)` that is missing"
        if text and card.incomplete:
            return offset, f"the statement ends after `{text[-1]}`; finish it, here or on an X card"
        return offset, f"the statement is incomplete; {_SHAPES[rule]}"
    found = text[offset]
    shown = f"`{found}`" if found.isascii() and found.isprintable() else f"the character U+{ord(found):04X}"
    if rule != "equation":
        return offset, f"{shown} cannot stand here; {_SHAPES[rule]}"
    if found == ")" and not opened:
        return offset, "this bracket closes nothing; remove it, or add the `(` that is missing"
    if found == "," and text[offset - 1] not in "+-*/,(=":
        return (
            offset,
            "a comma belongs only between a function's arguments; check the brackets, or write a point",
        )
    if glued := re.match(r"\.(JK|KL|J|K)(?=[^\W\d]\w)", text[offset:]):
        return offset + glued.end() - 1, "an operator is missing after this timescript"
    if found == ".":
        return offset, "this is no timescript; write .J, .K, .JK or .KL after a name"
    if offset and text[offset - 1] in "+-*/,(=":
        return offset, f"a name, a number or `(` must follow `{text[offset - 1]}`, not {shown}"
    if found in "<>":
        return offset, "DYNAMO has no comparisons; use CLIP or SWITCH"
    return offset, f"{shown} cannot stand here; {_SHAPES[rule]}"
