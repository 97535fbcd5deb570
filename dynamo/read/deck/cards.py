"""From lines to cards: a type, a statement with its continuations joined, and a comment."""

import re
from bisect import bisect_right
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from dynamo.ir.diagnostics import Log, Position, did_you_mean
from dynamo.ir.model import CONTROLS, upper
from dynamo.read.deck.card_types import (
    EQUATIONS,
    GIVENS,
    LABELLED,
    REMARKS,
    TYPES,
    UNREADABLE,
)
from dynamo.read.deck.prose import IndentedLine, Prose, ReadAs
from dynamo.read.decoding import OPERATORS, STATEMENT_WIDTH, port_call

#: The types whose statement has an equals sign.
_ASSIGNING = EQUATIONS | GIVENS | {"FOR"}
_EQUATION_NUMBER = re.compile(r"\s*(?:\d+(?:\.\d*)?(?:\s+|$))?")
_WORD = re.compile(r"\s*(\S*)\s*")
_TYPE = re.compile(r"(?P<form>\d*)(?P<letter>[A-Z])|(?P<word>[A-Z]+)")
_CONTINUATION = re.compile(r"X\d*")
_NEXT_CONSTANT = re.compile(r"[^\W\d]\w*(\([^()\s]*\))?\*?=[-+]?\.?\d")
_NUMBER_AT_END = re.compile(r"(?<![\w.])[\d.]+(E[-+]?\d+)?$")
# One letter, or two that make no word as AT and IF do.
_LIKE_A_TYPE = re.compile(r"[A-Z]|[B-DF-HJ-NP-TV-XZ]{2}")
_FORMATTER_COMMAND = re.compile(r"\s*(#[^#]*#\s*)+")
# No form number is so long, and `int` refuses thousands of digits.
_FORM_DIGITS = 9
_LONGEST_TYPE_QUOTED = 20


class Piece(NamedTuple):
    """A word of the file that is part of a statement."""

    #: In the statement.
    offset: int
    place: Position


class Tail(NamedTuple):
    """A line's worth of comment after the end of a statement."""

    place: Position
    text: str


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
    pieces: list[Piece] = field(default_factory=list)
    #: What follows the statement on its last line.
    rest: str = ""
    tails: list[Tail] = field(default_factory=list)
    #: The offsets at which a continuation joins two numbers into one, though the card before had room.
    seams: list[int] = field(default_factory=list)
    #: Whether an empty line comes before it.
    spaced: bool = False
    #: The text of the NOTE cards after it, in a deck that defines its names so.
    note: str = ""
    #: Whether it is such a NOTE.
    explains: bool = False
    #: What `at` has found, since each element of an array asks again.
    _places: dict[int, Position] = field(default_factory=dict, init=False, repr=False)

    @property
    def definition(self) -> str:
        return self.comment or self.note

    @cached_property
    def units(self) -> str:
        _, units = split_units(self.definition)
        return units

    @property
    def is_table(self) -> bool:
        return self.type in ("T", "TP") or (self.type in GIVENS and "*=" in self.statement)

    @property
    def incomplete(self) -> bool:
        """Whether the statement is empty, ends in an operator or leaves a bracket open."""
        text = self.statement
        ends_in_plot_symbol = self.type == "PLOT" and text[-2:-1] == "="
        if not text or (text[-1] in "+-*/,=(" and not ends_in_plot_symbol):
            return True
        return text.count("(") > text.count(")")

    def at(self, offset: int) -> Position:
        """The place in the file of a character of the statement."""
        if offset in self._places:
            return self._places[offset]
        if not self.pieces:
            return self.position
        start, place = self.pieces[bisect_right(self.pieces, offset, key=lambda piece: piece.offset) - 1]
        found = _in_column(place, place.column + offset - start)
        if offset < len(self.statement):  # or else a continuation may yet move it
            self._places[offset] = found
        return found

    def add_comment(self, line: Position, start: int) -> None:
        """Add a line's text from `start` to the comment."""
        if text := line.text[start:].strip():
            self.comment = f"{self.comment} {text}".strip()
            self.tails.append(Tail(_in_column(line, line.text.index(text, start) + 1), text))


def split_units(comment: str) -> tuple[str, str]:
    """The definition, and the units that custom puts in brackets at its start or its end."""
    before, bracket, inside = comment.rpartition("(")
    if bracket and inside.endswith(")") and inside.count(")") == 1:
        return before.rstrip(), inside.removesuffix(")").strip()
    inside, bracket, after = comment.partition(")")
    if bracket and inside.startswith("(") and inside.count("(") == 1:
        return after.lstrip(), inside.removeprefix("(").strip()
    return comment, ""


def blanks_advice() -> str:
    """What to do about a statement that a blank has cut short."""
    return f"remove the blanks, or let {port_call()} do so"


def read_cards(lines: list[str], file: str, log: Log, types: Collection[str] = TYPES) -> list[Card]:
    """Every card, remarks included. A line that cannot be read becomes a card of type `?`."""
    reader = _CardReader(lines, log, types)
    for number, text in enumerate(lines, 1):
        if text:
            reader.read(Position(file, number, 1, text))
    for card in reader.cards:
        card.spaced = card.position.line > 1 and not lines[card.position.line - 2]
    _attach_notes(reader.cards)
    return reader.cards


class _Opening(NamedTuple):
    """How a line starts."""

    #: The equation number, if it has one.
    number: str
    #: The word after that, where a card has its type: its place, and itself as written and in upper case.
    place: Position
    written: str
    word: str
    #: The offset in the line of the word after that, where a card has its statement.
    after: int

    @property
    def rest(self) -> str:
        return self.place.text[self.after :]


def _opening(line: Position) -> _Opening:
    number = _EQUATION_NUMBER.match(line.text)
    assert number
    written, after = _word(line.text, number.end())
    return _Opening(number[0].strip(), _in_column(line, number.end() + 1), written, upper(written), after)


def _word(text: str, start: int) -> tuple[str, int]:
    """The next word, and the offset of the one after it."""
    found = _WORD.match(text, start)
    assert found
    return found[1], found.end()


def _in_column(place: Position, column: int) -> Position:
    return Position(place.file, place.line, column, place.text)


class _CardReader:
    """Takes a deck's lines one at a time."""

    def __init__(self, lines: list[str], log: Log, types: Collection[str]) -> None:
        self.cards: list[Card] = []
        self._lines, self._log, self._types = lines, log, types
        self._prose = Prose(lines)
        #: The card that an X would continue. A page number or a formatter's command does not end it.
        self._current: Card | None = None
        #: Whether that card's last line ended in `^`, so that the next line continues it without an X.
        self._is_carried = False
        #: The last card that had a type, which shows how this deck sets out its cards.
        self._sample: _Opening | None = None

    def read(self, line: Position) -> None:
        if self._is_carried and self._current:
            self._carry_on(self._current, line)
            return
        opening = _opening(line)
        place, word = opening.place, opening.word
        if not word:
            advice = "if it continues a card, put X before it"
            start = _in_column(line, line.text.index(opening.number) + 1)
            self._pass_over(start, f"this line has only a number, and is passed over; {advice}")
            return
        card = self._card_of(opening)
        if not self.cards and _is_title(opening, card, self._lines[line.line :]):
            self._add(Card("*", place, comment=line.text[place.column - 1 :], number=opening.number))
        elif word.startswith(("NOTE", "*")):
            self._add_remark(opening)
        elif word.startswith("#") and _FORMATTER_COMMAND.fullmatch(line.text):
            self._pass_over(place, "this line is a text formatter's command, and is passed over")
        elif word.startswith("NOISE="):
            self._add(Card("NOISE", place))
            self._append(self.cards[-1], line, place.column - 1 + len("NOISE"))
        elif (read_as := self._judge(opening, card)) is not ReadAs.CARD:
            self._add_comment(opening, is_doubtful=read_as is ReadAs.DOUBTFUL_COMMENT)
        elif _CONTINUATION.fullmatch(word):
            self._continue(opening)
        elif card:
            self._add(card)
            self._sample = opening
            if card.type not in LABELLED:
                self._is_carried = self._append(card, line, opening.after)
        else:
            self._add_unreadable(opening)

    def _card_of(self, opening: _Opening) -> Card | None:
        """The card that the line starts, if its first word is a type. It has no statement yet."""
        found = _TYPE.fullmatch(opening.word)
        if not found:
            return None
        type_ = found["letter"] or found["word"]
        if type_ not in self._types:
            return None
        return Card(
            type_,
            opening.place,
            comment=opening.rest if type_ in LABELLED else "",
            form=int(found["form"][:_FORM_DIGITS]) if found["form"] else None,
            number=opening.number,
        )

    def _add(self, card: Card) -> None:
        self.cards.append(card)
        self._current = card

    def _pass_over(self, place: Position, warning: str) -> None:
        """Keep a line as a remark that does not come between a card and its continuation."""
        self._log.warn(place, warning)
        self.cards.append(Card("NOTE", place, comment=place.text.strip()))

    def _add_remark(self, opening: _Opening) -> None:
        place = opening.place
        type_ = "*" if opening.word.startswith("*") else "NOTE"
        last = self.cards[-1] if self.cards else None
        if type_ == "*" and last and last.pieces and place.column >= last.at(0).column:
            last.tails.append(Tail(place, place.text.strip()))  # the star may be meant as a product
        text = place.text[place.column - 1 + len(type_) :].strip()
        self._add(Card(type_, place, comment=text, number=opening.number))

    def _add_comment(self, opening: _Opening, *, is_doubtful: bool) -> None:
        place, last = opening.place, self.cards[-1]
        if is_doubtful or _seems_a_damaged_card(opening, self._sample):
            remedy = "start it at the margin" if is_doubtful else "mend it"
            advice = f"if it is a card, {remedy}, and if not, put NOTE before it"
            self._log.warn(place, f"this line is read as a comment; {advice}")
        if last.type in REMARKS | LABELLED:
            self._add(Card("NOTE", place, comment=place.text.strip()))
        else:
            last.rest = last.rest or place.text.strip()
            last.add_comment(place, 0)

    def _add_unreadable(self, opening: _Opening) -> None:
        """What seems to be the statement is kept, so that its name is not reported as undefined too."""
        word = opening.word
        if "=" in word:
            statement = word
            message = "this equation has no card type; put L, R, A, S, N, C or T and a blank before it"
        else:
            statement, _ = _word(upper(opening.rest), 0)
            long_types = [type_ for type_ in self._types if len(type_) > 2]
            hint = did_you_mean(word, long_types, "; a remark starts with NOTE")
            escaped = ascii(word[:_LONGEST_TYPE_QUOTED])[1:-1]
            message = f"{escaped} is not a card type{hint}"
        self._log.error(opening.place, message)
        self._add(Card(UNREADABLE, opening.place, statement))

    def _judge(self, opening: _Opening, card: Card | None) -> ReadAs:
        """What a line is. An indented comment may happen to open with a type, as `A measure of` does."""
        if not self.cards or not opening.place.text.startswith(" "):
            return ReadAs.CARD
        if card and card.type in _ASSIGNING:
            return ReadAs.CARD if _has_statement(opening) else ReadAs.COMMENT
        if not card and not _CONTINUATION.fullmatch(opening.word):
            # An equation under a wrong type must not vanish into a comment.
            return ReadAs.CARD if _seems_an_equation(opening) else ReadAs.COMMENT
        sample = self._sample.place if self._sample else self.cards[0].position
        if opening.place.column <= sample.column or opening.number:
            return ReadAs.CARD
        before = self._current or self.cards[-1]
        if not card and before.pieces and before.incomplete:
            return ReadAs.CARD
        sample_type, _ = _word(sample.text, sample.column - 1)
        is_definition = before.type in (EQUATIONS | GIVENS) - {"SPEC"}
        line = IndentedLine(
            number=opening.place.line,
            type=card.type if card else "X",
            text=opening.rest,
            other_case=sample_type.isupper() and not opening.written.isupper(),
            may_continue=is_definition or (bool(before.comment) and before.type not in LABELLED),
        )
        return self._prose.judge(line)

    def _carry_on(self, card: Card, line: Position) -> None:
        """Take the line after a `^`."""
        if card.statement.endswith(")") and line.text.lstrip().startswith("("):
            problem = "the brackets on either side of this `^` are multiplied"
            self._log.warn(card.at(len(card.statement)), f"{problem}; if an operator was lost, restore it")
        self._is_carried = self._append(card, line, len(line.text) - len(line.text.lstrip()))

    def _continue(self, opening: _Opening) -> None:
        """Take an X card, which is more of a statement, of its comment or of a remark."""
        card, place, text = self._current, opening.place, opening.rest
        if not self.cards:
            message = "this X card has nothing to continue; remove it, or put its card before it"
            self._log.error(place, message)
        elif not card or card.type in REMARKS | LABELLED:
            # Unless the remark is a card that was switched off, it may have come between a card and its X.
            follows_statement = len(self.cards) > 1 and self.cards[-2].pieces
            if text and card and "=" not in card.comment and follows_statement:
                self.cards[-2].tails.append(Tail(_in_column(place, opening.after + 1), text))
            self._add(Card("NOTE", place, comment=text))
        elif not card.rest or card.incomplete or text.translate(OPERATORS).startswith(tuple("+-*/,)")):
            self._is_carried = self._append(card, place, opening.after)
        else:
            card.add_comment(place, opening.after)

    def _append(self, card: Card, line: Position, start: int) -> bool:
        """Add the word at `start` to the statement. The result tells whether a `^` carries it on."""
        if card.pieces:
            self._check_seam(card, _in_column(line, start + 1))
        while True:
            word, after = _word(line.text, start)
            is_carried = word.endswith("^") and not (card.type == "PLOT" and word.endswith("=^"))
            card.pieces.append(Piece(len(card.statement), _in_column(line, start + 1)))
            card.statement += upper(word[:-1] if is_carried else word).translate(OPERATORS)
            # In `A=4, B=5` the comma promises another constant, so that is no comment.
            promises_more = card.type in GIVENS and word.endswith((",", "/"))
            if not (promises_more and _NEXT_CONSTANT.match(line.text, after)):
                break
            start = after
        card.rest = line.text[after:]
        card.add_comment(line, after)
        return is_carried

    def _check_seam(self, card: Card, place: Position) -> None:
        """A full card may break anywhere, but after a short one two numbers have lost the mark between them."""
        if not re.match(r"[\d.]", place.text[place.column - 1 :]):
            return
        last = card.pieces[-1]
        end = last.place.column - 1 + len(card.statement) - last.offset
        # A listing may have a margin, which is no part of its cards.
        is_full = STATEMENT_WIDTH in (end, end - (card.position.column - 1))
        number = _NUMBER_AT_END.search(card.statement, last.offset)
        if number and not is_full:
            card.seams.append(len(card.statement))
            message = (
                f"this is joined to the {number[0]} on the line before, to make one number; "
                "if they are two, put a / or an operator between them"
            )
            self._log.warn(place, message)


def _is_title(opening: _Opening, card: Card | None, following: list[str]) -> bool:
    """Whether a first line is a heading without its star: it is in from the margin, or a RUN card comes next."""
    word = opening.word
    if "=" in opening.place.text or not word[0].isalnum() or word.startswith("NOTE"):
        return False
    next_word, _ = _word(next(filter(None, following), ""), 0)
    if opening.place.column == 1 and upper(next_word) != "RUN":
        return False
    if card:
        return card.type in _ASSIGNING and not _has_statement(opening)
    return not _CONTINUATION.fullmatch(word) and not _is_slip_for_type(word)


def _is_slip_for_type(word: str) -> bool:
    about_as_long = [type_ for type_ in TYPES if len(type_) > 2 and abs(len(type_) - len(word)) <= 1]
    return bool(did_you_mean(word, about_as_long))


def _has_statement(opening: _Opening) -> bool:
    """Whether the word after the type has a timescript, or an equals sign in it or after it."""
    word, end = _word(opening.rest, 0)
    return "=" in word or opening.rest.startswith("=", end) or bool(re.search(r"\.[JKjk]", word))


def _seems_an_equation(opening: _Opening) -> bool:
    return "=" in opening.word or bool(re.match(r"[\w$]+\.(K|KL)(\([^()]*\))?=", upper(opening.rest)))


def _seems_a_damaged_card(comment: _Opening, sample: _Opening | None) -> bool:
    """Whether a comment gives a number as a card does, or stands where the cards do."""
    is_like_a_type = _LIKE_A_TYPE.fullmatch(comment.written)
    is_like_spec = upper(comment.rest).startswith(CONTROLS) and did_you_mean(comment.word, ["SPEC"])
    if _NEXT_CONSTANT.match(comment.rest) and (is_like_a_type or is_like_spec):
        return True
    if not sample or comment.place.column != sample.place.column:
        return False
    if comment.number or not sample.number:
        return True
    # In a numbered listing comments stand under the type too, so there the words must be like a card's.
    words = comment.rest.split()
    if is_like_a_type:
        return any(word[0].isdigit() for word in words[:2])
    return len(words) == 1 and _is_slip_for_type(comment.word)


def _attach_notes(cards: list[Card]) -> None:
    """Some authors put each definition on NOTE cards right after its equation, and not in its comment."""
    notes: dict[Card, list[Card]] = {}
    uncommented = None
    for card in cards:
        if card.type in EQUATIONS | GIVENS and not card.comment:
            uncommented = card
            notes[card] = []
        elif uncommented and card.type == "NOTE" and card.comment and not card.spaced:
            notes[uncommented].append(card)
        else:
            uncommented = None
    # It is the deck's custom if more than a third of the cards without a comment have a NOTE.
    noted = [card for card, remarks in notes.items() if remarks]
    if 3 * len(noted) <= len(notes):
        return
    for card in noted:
        card.note = " ".join(word for remark in notes[card] for word in remark.comment.split())
        for remark in notes[card]:
            remark.explains = True
