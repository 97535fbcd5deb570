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
from dynamo.read.deck.card_types import GIVENS, OUTPUTS, UNREADABLE
from dynamo.read.deck.cards import Card, blanks_advice
from dynamo.read.deck.syntax import (
    Broken,
    Car,
    Directive,
    Equation,
    Given,
    Item,
    Literal,
    Name,
    Node,
    Operation,
    OutputList,
    Range,
    Star,
    Statement,
    euler_step,
)

#: The rule of the grammar for each type of card but the equations.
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
#: Advice for a statement that does not fit its rule.
_SHAPES = {
    "equation": "write it as NAME.K=expression",
    "givens": "this card takes plain numbers, as in NAME=2.5; an expression belongs on an N card",
    "ranges": "write it as FOR I=1,5",
    "names": "write it as a list of names with commas between",
    "reference": "write it as NAME(A,B)",
    "columns": "write it as PRINT A,B,C",
    "curves": "write it as PLOT A=A,B=B(0,100)/C=C",
}

#: A number or a name with another straight after it, as in `2Y` or `X.K.5`.
_GLUED = re.compile(
    r"""(?<![\w.$]) (?:
        (?P<number> (?> 2PI(?!\w) | (\d+(\.(?![JK])\d*)? | \.\d+) (E[-+]?\d+)? )) (?= [\w$] | \.(?![JK]) )
        | [^\W\d]\w* (\.[JKL]+)? (?= \.\d | \$ )
    )""",
    re.VERBOSE,
)


_BEFORE_AN_OPERAND = tuple("+-*/,(=")

_Written = TypeVar("_Written", Equation, Directive)


class SyntaxFault(DynamoError):
    """A statement that cannot be read. `reach` counts the characters that could."""

    def __init__(self, card: Card, offset: int, message: str, reach: int) -> None:
        super().__init__(message, card.at(offset))
        self.reach = reach


class _Misread(Exception):
    """A fault that is found where the card is not at hand. `parse_card` makes a `SyntaxFault` of it."""

    def __init__(self, offset: int, message: str) -> None:
        self.offset, self.message = offset, message


class _Bracketed(NamedTuple):
    """Brackets, kept only until the product around them has been built."""

    node: Node


class _Assignment(NamedTuple):
    """`NAME=1` on a card of numbers. The rest of a table's numbers are added as they are found."""

    target: Name
    #: As in `C YT*=`, the old way to give a table.
    is_starred: bool
    values: list[float]


def _bare(node: Node | _Bracketed) -> Node:
    return node.node if isinstance(node, _Bracketed) else node


def _start(token: Token) -> int:
    return token.start_pos or 0


def _name(token: Token, args: tuple[Node, ...] | None = None, timescript: str = "") -> Name:
    """The only place where the spelling of a name is read."""
    text, car = str(token), None
    if token.type in ("CAR", "OUTPUT_CAR"):
        train, number = text.split("*")
        car = Car(train, number)
    return Name(text, _start(token), timescript, args, is_private=text.startswith("$"), car=car)


def _item(name: Name, separator: str = "") -> Item:
    return Item(separator, name, brackets=() if name.args is None else (name.args,))


class _Builder(Transformer[Token, Any]):
    """One method for each rule of the grammar. An optional part that is absent comes as None."""

    def number(self, children: list[Token]) -> Literal:
        value = float(children[-1])
        if not math.isfinite(value):
            raise _Misread(_start(children[-1]), "this number is too large; the largest is about 1.8E308")
        return Literal(value, _start(children[0]))

    def value(self, children: list[Token]) -> Literal:
        number = self.number(children)
        # Subtraction, unlike a change of sign, makes no negative zero.
        return Literal(0.0 - number.value, number.offset) if children[0] == "-" else number

    def two_pi(self, children: list[Token]) -> Literal:
        return Literal(math.tau, _start(children[0]))

    def star(self, children: list[Token]) -> Star:
        return Star(_start(children[0]))

    def name(self, children: list[Token]) -> Name:
        return _name(children[0])

    def bracketed(self, children: list[Any]) -> _Bracketed:
        return _Bracketed(_bare(children[0]))

    def arguments(self, children: list[Any]) -> tuple[Node, ...]:
        return tuple(map(_bare, children))

    def reference(self, children: list[Any]) -> Name:
        name, timescript, args = children
        return _name(name, args, timescript.removeprefix(".") if timescript else "")

    def sign(self, children: list[Any]) -> Any:
        sign, operand = children
        return operand if sign == "+" else Operation("-", (_bare(operand),), _start(sign))

    def power(self, children: list[Any]) -> Operation:
        return Operation("^", self.arguments(children), _bare(children[0]).offset)

    def sum(self, children: list[Any]) -> Operation:
        terms, signs = children[::2], children[1::2]
        return Operation("".join(signs), self.arguments(terms), _bare(children[0]).offset)

    def product(self, children: list[Any]) -> Operation:
        operators, factors = [], [children[0]]
        for before, child in pairwise(children):
            if not isinstance(child, Token):
                operators.append(before if isinstance(before, Token) else " ")
                factors.append(child)
        return Operation("".join(operators), self.arguments(factors), _bare(children[0]).offset)

    def given(self, children: list[Any]) -> _Assignment:
        name, args, star, first = children
        return _Assignment(_name(name, args), is_starred=star is not None, values=[first.value])

    def output(self, children: list[Any]) -> Name:
        name, args = children
        return _name(name, args)

    def range(self, children: list[Any]) -> tuple[Name, tuple[Literal | Name, ...], tuple[Name, ...]]:
        name, bounds, labels = children
        return _name(name), tuple(bounds), tuple(labels or ())

    def printed(self, children: list[Any]) -> Item:
        column, name, *format_ = children
        item = _item(name) if isinstance(name, Name) else Item("", None)
        if column:
            item = item._replace(column=int(column.removesuffix(")")))
        if any(format_):
            exponent, decimals = format_[0].strip("()").split(".")
            item = item._replace(format=(int(exponent), int(decimals)))
        return item

    def curve(self, children: list[Any]) -> Item:
        name, *others = children
        brackets = tuple(child for child in others if isinstance(child, tuple))
        symbol = next((child.removeprefix("=") for child in others if isinstance(child, Token)), "")
        return Item("", _name(name), brackets, symbol)

    def columns(self, children: list[Any]) -> tuple[Item, ...]:
        items, separators = children[::2], ["/", *children[1::2]]
        return tuple(item._replace(separator=str(mark)) for item, mark in zip(items, separators))

    def names(self, children: list[Any]) -> list[Any]:
        return children

    equation = brackets = arguments
    curves = columns
    givens = ranges = bounds = names


@cache
def _parser() -> Lark:
    grammar = Path(__file__).with_name("dynamo.lark")
    # Building the tables takes longer than running World3, so they are kept beside the bytecode if they can be.
    tables = grammar.parent / "__pycache__" / f"grammar.{sys.implementation.cache_tag}.pickle"
    kept = str(tables) if tables.parent.is_dir() else False
    text = grammar.read_text(encoding="utf-8")
    return Lark(text, parser="lalr", start=list(_SHAPES), transformer=_Builder(), cache=kept)


def _rule(card: Card) -> str:
    return _RULES.get(card.type, "equation")


def parse_cards(cards: list[Card], log: Log) -> list[Statement]:
    """The statements of these cards. A card with a fault is reported and becomes `Broken`."""
    statements: list[Statement] = []
    for card in cards:
        try:
            statements += [_broken(card)] if card.type == UNREADABLE else parse_card(card, log)
        except DynamoError as error:
            log.absorb(error)
            statements.append(_broken(card))
    return statements


def _broken(card: Card) -> Broken:
    if card.type in OUTPUTS:
        return Broken(card, ())
    first = re.match(r"\$?\w*", card.statement)
    assert first
    others = re.findall(r"(\w+)\s*=", f"{card.statement} {card.rest}".upper()) if card.type in GIVENS else []
    return Broken(card, (first[0], *others))


def parse_card(card: Card, log: Log) -> list[Statement]:
    """A card of numbers or of ranges has a statement for each name, and any other has one. Raises `SyntaxFault`."""
    try:
        _check_nesting(card.statement)
        return _statements(card, _tree(card), log)
    except _Misread as fault:
        raise SyntaxFault(card, fault.offset, fault.message, reach=fault.offset) from None


def _tree(card: Card) -> Any:
    """What the builder makes of the card's rule."""
    rule, text = _rule(card), card.statement
    try:
        tree = _parser().parse(text, start=rule)
    except UnexpectedInput as error:
        at_end = isinstance(error, UnexpectedToken) and error.token.type == "$END"
        reach = len(text) if at_end else error.pos_in_stream or 0
        if rule == "equation":
            _check_operators(text[: reach + 1])
        offset, message = _explain_end(card) if reach >= len(text) else _explain_character(card, reach)
        raise SyntaxFault(card, offset, message, reach) from None
    if rule == "equation":
        _check_operators(text)
    return tree


def _statements(card: Card, tree: Any, log: Log) -> list[Statement]:
    if card.type in GIVENS:
        return list(_givens(card, tree, log))
    match card.type:
        case "FOR":
            return [Range(card, target, bounds, labels) for target, bounds, labels in tree]
        case "PRINT" | "PLOT":
            return [OutputList(card, tree)]
        case "SAVE":
            return [OutputList(card, tuple(_item(name, ",") for name in tree))]
        case "INTRN":
            return [Directive(card, tuple(tree))]
        case "MACRO" | "EXPND":
            return [Directive(card, (tree,))]
    target, right = tree
    return [_equation(card, target, right, log)]


def with_products(statement: _Written, names: Sequence[Name]) -> _Written:
    """The statement read again, now that the bracket after each of these names is known to be a factor."""
    if not names:
        return statement
    card = statement.card
    brackets = {card.statement.index("(", name.offset) for name in names}
    reader = _parser().parse_interactive(card.statement, start=_rule(card))
    for token in reader.iter_parse():
        if token.start_pos in brackets:
            reader.feed_token(Token("STAR", " "))
    tree: Any = reader.feed_token(Token("$END", ""))
    if isinstance(statement, Directive):
        return statement._replace(names=(tree,))
    _, right = tree
    equation = statement._replace(right=right)
    return euler_step(equation) if equation.integrated else equation


def _check_nesting(text: str) -> None:
    """Refuse a statement whose tree would be too deep. Signs and powers in a row deepen it as brackets do."""
    if len(text) < limits.NESTING // 2:
        return
    depth = 0
    outside: list[int] = []  # the depth before each bracket that is open
    for found in re.finditer(r"\*\*|[-+*/^,()]", text):
        mark, before = found[0], text[found.start() - 1]
        if mark == "(":
            outside.append(depth)
            depth += 1
        elif mark == ")":
            depth = outside.pop() if outside else 0
        elif mark in ("**", "^") or (mark in "+-" and before in "+-"):
            depth += 1
        elif before not in "*^":  # an operator that ends the row, and no sign within it
            depth = outside[-1] + 1 if outside else 0
        if depth > limits.NESTING:
            message = f"brackets may be nested at most {limits.NESTING} deep; split the equation"
            raise _Misread(found.start(), message)


def _check_operators(text: str) -> None:
    """The grammar lets any two factors stand side by side, but one of them must have brackets."""
    if glued := _GLUED.search(text):
        if glued["number"]:
            raise _Misread(glued.end(), "this number is malformed, or an operator is missing after it")
        raise _Misread(glued.end(), "an operator is missing here")


def _equation(card: Card, target: Name, right: Node, log: Log) -> Equation:
    type_ = _SYNONYMS.get(card.type, card.type)
    expected = _LEFT_TIMESCRIPTS.get(type_, "K")
    if target.timescript != expected:
        if target.timescript == "KL" and type_ in ("A", "S"):
            type_, advice = "R", "it is read as a rate, which belongs on an R card"
        else:
            advice = f"write {target.text}.{expected}" if expected else f"write {target.text}"
        message = f"the left side's timescript does not fit card type {card.type}; {advice}"
        log.warn(card.at(target.offset), message, kind="left timescript")
    return Equation(card, type_, target, right)


def _givens(card: Card, children: list[_Assignment | Literal | Token], log: Log) -> list[Given]:
    """`children` has assignments and further numbers, with a separator between each two."""
    if isinstance(children[-1], Token):
        _check_last_separator(card, children[-1], log)
    type_ = _SYNONYMS.get(card.type, card.type)
    assignments: list[_Assignment] = []
    for child in children:
        if isinstance(child, _Assignment):
            assignments.append(child)
        elif isinstance(child, Literal):
            last = assignments[-1]
            if type_ not in ("T", "D") and not last.is_starred:
                raise _second_number(card, last.target, child)
            last.values.append(child.value)
    if type_ == "D" and any(len(assignment.values) > 2 for assignment in assignments):
        log.warn(card.at(0), "a D card gives an input two numbers, and any more are passed over")
    return [
        Given(card, "T" if is_starred else type_, target, tuple(values))
        for target, is_starred, values in assignments
    ]


def _check_last_separator(card: Card, separator: Token, log: Log) -> None:
    """It is a fault if the comment is what should have followed, and otherwise only loose."""
    takes_numbers = card.is_table or card.type == "D"
    if re.match(r"[-+]?\.?\d" if takes_numbers else r"\w+\s*=\s*[-+]?\.?\d", card.rest):
        raise _Misread(len(card.statement), _cut_by_blank())
    log.warn(card.at(_start(separator)), "nothing follows this separator; remove it, or add what is missing")


def _second_number(card: Card, constant: Name, number: Literal) -> _Misread:
    separator = number.offset - 1
    message = (
        f"{constant.text} has more than one number; a quotient belongs on an N card, a table on a T card"
    )
    if card.statement[separator] == ",":
        message += ", and a decimal mark is a point"
    return _Misread(separator, message)


def _cut_by_blank() -> str:
    problem = "a blank ended the statement here, and the rest of the card is read as a comment"
    return f"{problem}; {blanks_advice()}"


def _open_brackets(text: str) -> list[int]:
    """The offsets of those that the text does not close."""
    opened: list[int] = []
    for offset, character in enumerate(text):
        if character == "(":
            opened.append(offset)
        elif character == ")" and opened:
            opened.pop()
    return opened


def _explain_end(card: Card) -> tuple[int, str]:
    """Where and why a statement ends too soon, in the modeller's terms."""
    text = card.statement
    if card.rest:
        return len(text), _cut_by_blank()
    if opened := _open_brackets(text):
        return opened[-1], "this bracket is unclosed; add the `)` that is missing"
    if text and card.incomplete:
        return len(text), f"the statement ends after `{text[-1]}`; finish it, here or on an X card"
    return len(text), f"the statement is incomplete; {_SHAPES[_rule(card)]}"


def _explain_character(card: Card, offset: int) -> tuple[int, str]:
    """Where and why a statement cannot be read past an offset, in the modeller's terms."""
    before, found = card.statement[:offset], card.statement[offset]
    shown = f"`{found}`" if found.isascii() and found.isprintable() else f"the character U+{ord(found):04X}"
    out_of_place = f"{shown} cannot stand here; {_SHAPES[_rule(card)]}"
    if _rule(card) != "equation":
        return offset, out_of_place
    if found == ")" and not _open_brackets(before):
        return offset, "this bracket closes nothing; remove it, or add the `(` that is missing"
    if found == "," and not before.endswith(_BEFORE_AN_OPERAND):
        advice = "check the brackets, or write a point"
        return offset, f"a comma belongs only between a function's arguments; {advice}"
    if glued := re.match(r"\.(JK|KL|J|K)(?=[^\W\d]\w)", card.statement[offset:]):
        return offset + glued.end() - 1, "an operator is missing after this timescript"
    if found == ".":
        return offset, "this is no timescript; write .J, .K, .JK or .KL after a name"
    if before.endswith(_BEFORE_AN_OPERAND):
        return offset, f"a name, a number or `(` must follow `{before[-1]}`, not {shown}"
    if found in "<>":
        return offset, "DYNAMO has no comparisons; use CLIP or SWITCH"
    return offset, out_of_place
