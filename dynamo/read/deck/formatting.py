"""Cards in one tidy layout."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from dynamo.ir.diagnostics import DynamoError, Log
from dynamo.read.deck.cards import LABELLED, REMARKS, UNPARSED, Card, read_cards
from dynamo.read.deck.parser import parse_cards
from dynamo.read.decoding import STATEMENT_WIDTH, deck_lines, refuse_other_models

_TYPE_WIDTH, _COMMENT_COLUMN = 6, 48


def format_deck(content: bytes | str, file: str) -> str:
    """Every card must be readable, but together they need not make a whole model."""
    lines = deck_lines(content, file)
    refuse_other_models(lines, file)
    log = Log()
    cards = read_cards(lines, file, log)
    parse_cards([card for card in cards if card.type not in UNPARSED], log)
    if log.failed:
        raise DynamoError(d for d in log.diagnostics() if d.severity == "error")
    return "".join(f"{line}\n" for _, line in deck_layout(cards))


def deck_layout(cards: Sequence[Card]) -> Iterator[tuple[Card, str]]:
    """The lines, each with its card. Equation numbers get a column if there are any."""
    margin = max((len(card.number) + 2 for card in cards if card.number), default=0)
    for card in cards:
        if card.spaced and card is not cards[0]:
            yield card, ""
        for i, line in enumerate(card_layout(card)):
            yield card, f"{'' if i else card.number:{margin}}{line}".rstrip()


def card_layout(card: Card) -> list[str]:
    type_ = f"{'' if card.form is None else card.form}{card.type}"
    if card.type in REMARKS:
        # A remark keeps its indentation, which may be part of a heading or a table.
        found = card.position.text.rfind(card.comment) + 1 - card.position.column
        return [f"{type_:{max(_TYPE_WIDTH, found)}}{card.comment}".rstrip()]
    if card.type in LABELLED:
        return [f"{type_:{_TYPE_WIDTH}}{card.comment}".rstrip()]
    if card.type == "NOISE" and card.statement.startswith("="):
        lines = [f"NOISE{card.statement}"]
    else:
        # Where two numbers may have been joined by mistake, the break stays to be seen.
        ends = pairwise([0, *card.seams, len(card.statement)])
        pieces = [piece for start, end in ends for piece in _pieces(card.statement[start:end])]
        lines = [f"{'X' if i else type_:{_TYPE_WIDTH - 1}} {piece}" for i, piece in enumerate(pieces)]
    lines[-1] = f"{lines[-1]:{_COMMENT_COLUMN - 2}}  {card.comment}".rstrip()
    return lines


def _pieces(statement: str) -> Iterator[str]:
    """Broken after an operator, outside brackets where that wastes little of the card."""
    width, start, depth = STATEMENT_WIDTH - _TYPE_WIDTH, 0, 0
    while len(statement) - start > width:
        breaks, level = [], depth
        for mark in re.finditer(
            r"[()]|(?<![=*(,/])(?<![\d.]E)[-+*/,](?!\*)", statement[start : start + width]
        ):
            level += {"(": 1, ")": -1}.get(mark[0], 0)
            if mark[0] != "(" and (mark[0] != ")" or statement[start + mark.end()] == "("):
                breaks.append((mark.end() - 25 * level, mark.end(), level))
        if not breaks:
            break
        _, length, depth = max(breaks)
        yield statement[start : start + length]
        start += length
    yield statement[start:]
