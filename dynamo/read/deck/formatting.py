"""Cards in one tidy layout."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from dynamo.ir.diagnostics import DynamoError, Log, RequestError
from dynamo.read.deck.card_types import LABELLED, REMARKS, UNPARSED
from dynamo.read.deck.cards import Card, read_cards
from dynamo.read.deck.parser import parse_cards
from dynamo.read.decoding import STATEMENT_WIDTH, deck_lines, refuse_other_models

_TYPE_WIDTH = 6
_COMMENT_COLUMN = 48
#: The least space after an equation number, and before a comment.
_GAP = "  "
#: A break outside a pair of brackets is worth leaving this many columns empty.
_COLUMNS_PER_BRACKET = 25
#: A bracket, or an operator that is no sign and no half of `**`.
_BRACKET_OR_OPERATOR = r"[()]|(?<![=*(,/])(?<![\d.]E)[-+*/,](?!\*)"


def tidy(deck: str | bytes, *, name: str = "<string>") -> str:
    """The deck's text in one tidy layout, comments kept. `name` is what diagnostics call it.

    Every card must be readable, but together they need not make a whole model.
    """
    if not isinstance(deck, str | bytes | bytearray):
        raise RequestError(f"a deck is text, not {type(deck).__name__}; give the content of the file")
    lines = deck_lines(deck, name)
    refuse_other_models(lines, name)
    log = Log()
    cards = read_cards(lines, name, log)
    parse_cards([card for card in cards if card.type not in UNPARSED], log)
    if log.failed:
        raise DynamoError(diagnostic for diagnostic in log.diagnostics() if diagnostic.severity == "error")
    return "".join(f"{line}\n" for _, line in deck_layout(cards))


def deck_layout(cards: Sequence[Card]) -> Iterator[tuple[Card, str]]:
    """The lines, each with its card. Equation numbers get a column if there are any."""
    margin = max((len(card.number + _GAP) for card in cards if card.number), default=0)
    for card in cards:
        if card.spaced and card is not cards[0]:
            yield card, ""
        for i, line in enumerate(card_layout(card)):
            number = card.number if i == 0 else ""
            yield card, (number.ljust(margin) + line).rstrip()


def card_layout(card: Card) -> list[str]:
    """The lines of one card, with X cards for a long statement."""
    type_ = card.type if card.form is None else f"{card.form}{card.type}"
    if card.type in REMARKS:
        # A remark keeps its indentation, which may be part of a heading or a table.
        indent = card.position.text.rfind(card.comment) + 1 - card.position.column
        return [(type_.ljust(max(_TYPE_WIDTH, indent)) + card.comment).rstrip()]
    if card.type in LABELLED:
        return [(type_.ljust(_TYPE_WIDTH) + card.comment).rstrip()]
    *lines, last = _statement_lines(card, type_)
    return [*lines, ((last + _GAP).ljust(_COMMENT_COLUMN) + card.comment).rstrip()]


def _statement_lines(card: Card, type_: str) -> list[str]:
    if card.type == "NOISE" and card.statement.startswith("="):
        return [f"NOISE{card.statement}"]
    # Where two numbers may have been joined by mistake, the break stays to be seen.
    ends = pairwise([0, *card.seams, len(card.statement)])
    first, *others = [piece for start, end in ends for piece in _wrapped(card.statement[start:end])]
    return [f"{type_} ".ljust(_TYPE_WIDTH) + first, *("X".ljust(_TYPE_WIDTH) + piece for piece in others)]


class _Break(NamedTuple):
    """A place where a statement could go on to the next card. The greatest is the best."""

    merit: int
    #: Of the piece before it.
    length: int
    open_brackets: int


def _wrapped(statement: str) -> Iterator[str]:
    """Pieces that fit on a card, broken after an operator, and outside brackets where that wastes little."""
    width = STATEMENT_WIDTH - _TYPE_WIDTH
    start, open_brackets = 0, 0
    while len(statement) - start > width:
        best = max(_breaks(statement[start : start + width + 1], open_brackets), default=None)
        if best is None:
            break
        yield statement[start : start + best.length]
        start += best.length
        open_brackets = best.open_brackets
    yield statement[start:]


def _breaks(text: str, open_brackets: int) -> Iterator[_Break]:
    """Those in a text that is one character too long for its card."""
    for mark in re.finditer(_BRACKET_OR_OPERATOR, text[:-1]):
        if mark[0] == "(":
            open_brackets += 1
            continue
        if mark[0] == ")":
            open_brackets -= 1
            if text[mark.end()] != "(":  # between `)(` an operator is implied
                continue
        yield _Break(mark.end() - _COLUMNS_PER_BRACKET * open_brackets, mark.end(), open_brackets)
