"""From lines to cards: a type, a statement with its continuations joined, and a comment."""

import re
from bisect import bisect_right
from collections.abc import Collection
from dataclasses import dataclass, field

from dynamo.ir.diagnostics import Log, Position, did_you_mean
from dynamo.ir.model import upper

EQUATIONS = frozenset("LRASNBK")
GIVENS = frozenset({"C", "T", "CP", "TP", "P", "I", "D", "SPEC"})
OUTPUTS = frozenset({"PRINT", "PLOT", "SAVE"})
REMARKS = frozenset({"NOTE", "*"})
#: On these the rest of the line is free text.
LABELLED = frozenset({"RUN", "EDIT", "OPT", "MEND"})
TYPES = EQUATIONS | GIVENS | OUTPUTS | LABELLED | {"FOR", "MACRO", "INTRN", "EXPND", "EXTRN", "NOISE"}

#: These have no statement for the grammar to read.
UNPARSED = REMARKS | LABELLED | {"NOISE", "EXTRN"}

#: What typesetting makes of operators.
OPERATORS = str.maketrans("−–—‐‑‒∗×⁄∕", "------**//")

_NUMBERED = re.compile(r"\s*(?:\d+(?:\.\d*)?(?:\s+|$))?")
_WORD = re.compile(r"\s*(\S*)\s*")
_TYPE = re.compile(r"(\d*)([A-Z])|([A-Z]+)")
_CONTINUATION = re.compile(r"X\d*")
_FORMATTER = re.compile(r"\s*(#[^#]*#\s*)+")


@dataclass(eq=False)
class Card:
    type: str
    position: Position
    #: In upper case. It is empty on a remark, RUN or EDIT card, whose text is the comment.
    statement: str = ""
    comment: str = ""
    #: The equation form of 1963, as in `12A`.
    form: int | None = None
    #: The equation number that books put in front.
    number: str = ""
    #: For each joined piece, its offset in the statement and its place in the file.
    pieces: list[tuple[int, Position]] = field(default_factory=list)
    #: What follows the statement on its last line.
    rest: str = ""
    #: Whether an empty line comes before it.
    spaced: bool = False
    #: The text of the NOTE cards after it, in a deck that defines its names so; and whether it is such a NOTE.
    note: str = ""
    explains: bool = False

    @property
    def definition(self) -> str:
        return self.comment or self.note

    def at(self, offset: int) -> Position:
        """The place in the file of a character of the statement."""
        if not self.pieces:
            return self.position
        start, place = self.pieces[bisect_right(self.pieces, offset, key=lambda piece: piece[0]) - 1]
        return Position(place.file, place.line, place.column + offset - start, place.text)

    @property
    def incomplete(self) -> bool:
        text = self.statement
        ends_in_symbol = self.type == "PLOT" and text[-2:-1] == "="
        if not text or (text[-1] in "+-*/,=(" and not ends_in_symbol):
            return True
        return text.count("(") > text.count(")")

    def remark(self, text: str) -> None:
        self.comment = f"{self.comment} {text.strip()}".strip()


def read_cards(lines: list[str], file: str, log: Log, types: Collection[str] = TYPES) -> list[Card]:
    """Every card, remarks included. A line that cannot be read becomes a card of type `?`."""
    cards: list[Card] = []
    carried = False
    for number, line in enumerate(lines, 1):
        if not line:
            continue
        if carried:
            if cards[-1].statement.endswith(")") and line.lstrip().startswith("("):
                message = "the brackets on either side of this `^` are multiplied; if an operator was lost, restore it"
                log.warn(cards[-1].at(len(cards[-1].statement)), message)
            carried = _append(cards[-1], Position(file, number, 1, line), 0)
            continue
        lead = _NUMBERED.match(line)
        assert lead
        if lead.end() == len(line):
            place = Position(file, number, len(line) - len(line.lstrip()) + 1, line)
            log.warn(
                place,
                "this line has only a number, and is passed over; if it continues a card, put X before it",
            )
            cards.append(Card("NOTE", place, comment=line.strip()))
            continue
        place = Position(file, number, lead.end() + 1, line)
        word, after = _word(line, lead.end())
        word = upper(word)
        if _CONTINUATION.fullmatch(word):
            carried = _continue(cards, place, after, log)
        elif word.startswith(("NOTE", "*")):
            type_ = "*" if word[0] == "*" else "NOTE"
            comment = line[lead.end() + len(type_) :].strip()
            cards.append(Card(type_, place, comment=comment, number=lead.group().strip()))
        elif word[0] == "#" and _FORMATTER.fullmatch(line):
            log.warn(place, "this line is a text formatter's command, and is passed over")
            cards.append(Card("NOTE", place, comment=line.strip()))
        elif word.startswith("NOISE="):
            cards.append(Card("NOISE", place))
            _append(cards[-1], place, lead.end() + len("NOISE"))
        elif (card := _open(word, place, after, types)) and not _is_prose(card, cards, after):
            card.number = lead.group().strip()
            cards.append(card)
            carried = card.type not in LABELLED and _append(card, place, after)
        elif line[0] == " " and cards and "=" not in word and not _looks_like_card(line, after):
            _comment(cards, place)
        else:
            log.error(place, _unknown_type(word, types))
            cards.append(Card("?", place, statement=word if "=" in word else upper(_word(line, after)[0])))
    for card in cards:
        card.spaced = card.position.line > 1 and not lines[card.position.line - 2]
    _attach_notes(cards)
    return cards


def _attach_notes(cards: list[Card]) -> None:
    """Some authors put each definition on NOTE cards right after its equation, and not in its comment."""
    notes: dict[Card, list[Card]] = {}
    current = None
    for card in cards:
        if card.type in EQUATIONS | GIVENS and not card.comment:
            current = notes[card] = []
        elif card.type == "NOTE" and card.comment and not card.spaced and current is not None:
            current.append(card)
        else:
            current = None
    if 3 * sum(map(bool, notes.values())) > len(notes):
        for card, remarks in notes.items():
            card.note = " ".join(" ".join(remark.comment for remark in remarks).split())
            for remark in remarks:
                remark.explains = True


def _word(line: str, start: int) -> tuple[str, int]:
    found = _WORD.match(line, start)
    assert found
    return found[1], found.end()


def _open(word: str, place: Position, after: int, types: Collection[str]) -> Card | None:
    found = _TYPE.fullmatch(word)
    if not found or (type_ := found[2] or found[3]) not in types:
        return None
    label = place.text[after:] if type_ in LABELLED else ""
    return Card(type_, place, comment=label, form=int(found[1][:9]) if found[1] else None)


def _is_prose(card: Card, cards: list[Card], after: int) -> bool:
    """Whether an indented line only happens to open with a card type, as `A measure of` does."""
    line = card.position.text
    if line[0] != " " or not cards or card.type not in EQUATIONS | GIVENS | {"FOR"}:
        return False
    statement, end = _word(line, after)
    return "=" not in statement and line[end : end + 1] != "=" and not re.search(r"\.[JKjk]", statement)


def _looks_like_card(line: str, after: int) -> bool:
    """An indented equation under a wrong type must not vanish into a comment."""
    return bool(re.match(r"[\w$]+\.(K|KL)=", upper(line[after:])))


def _comment(cards: list[Card], place: Position) -> None:
    last, text = cards[-1], place.text.strip()
    if last.type in REMARKS | LABELLED:
        cards.append(Card("NOTE", place, comment=text))
    else:
        last.rest = last.rest or text
        last.remark(text)


def _append(card: Card, place: Position, start: int) -> bool:
    """Add the word at `start` to the statement. The result tells whether a `^` carries it on."""
    line = place.text
    start += len(line[start:]) - len(line[start:].lstrip())
    word, after = _word(line, start)
    carried = word.endswith("^") and not (card.type == "PLOT" and word.endswith("=^"))
    card.pieces.append((len(card.statement), place._replace(column=start + 1)))
    card.statement += upper(word[:-1] if carried else word).translate(OPERATORS)
    card.rest = line[after:]
    card.remark(card.rest)
    return carried


def _continue(cards: list[Card], place: Position, after: int, log: Log) -> bool:
    text = place.text[after:]
    if not cards:
        log.error(place, "this X card has nothing to continue; remove it, or put its card before it")
    elif cards[-1].type in REMARKS | LABELLED:
        cards.append(Card("NOTE", place, comment=text))
    elif not cards[-1].rest or cards[-1].incomplete or text.translate(OPERATORS).startswith(tuple("+-*/,)")):
        return _append(cards[-1], place, after)
    else:
        cards[-1].remark(text)
    return False


def _unknown_type(word: str, types: Collection[str]) -> str:
    if "=" in word:
        return "this equation has no card type; put L, R, A, S, N, C or T and a blank before it"
    hint = did_you_mean(word, [t for t in types if len(t) > 2], "; a remark starts with NOTE")
    return f"{ascii(word[:20])[1:-1]} is not a card type{hint}"
