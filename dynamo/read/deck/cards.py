"""From lines to cards: a type, a statement with its continuations joined, and a comment."""

import re
from bisect import bisect_right
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property

from dynamo.ir.diagnostics import Log, Position, did_you_mean
from dynamo.ir.model import CONTROLS, upper
from dynamo.read.deck.prose import Line, Prose, Verdict
from dynamo.read.deck.units import split_units
from dynamo.read.decoding import STATEMENT_WIDTH, port_call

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
_NEXT_CONSTANT = re.compile(r"[^\W\d]\w*(\([^()\s]*\))?\*?=[-+]?\.?\d")
_NUMBER_AT_END = re.compile(r"(?<![\w.])[\d.]+(E[-+]?\d+)?$")
# One letter, or two that make no word as AT and IF do.
_LIKE_A_TYPE = re.compile(r"[A-Z]|[B-DF-HJ-NP-TV-XZ]{2}")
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
    #: Each line of comment after the end of the statement, with its place.
    tails: list[tuple[Position, str]] = field(default_factory=list)
    #: The offsets at which a continuation joins two numbers into one, though the card before had room.
    seams: list[int] = field(default_factory=list)
    #: Whether an empty line comes before it.
    spaced: bool = False
    #: The text of the NOTE cards after it, in a deck that defines its names so; and whether it is such a NOTE.
    note: str = ""
    explains: bool = False
    #: What `at` has found, since each element of an array asks again.
    _places: dict[int, Position] = field(default_factory=dict, init=False, repr=False)

    @property
    def definition(self) -> str:
        return self.comment or self.note

    @cached_property
    def units(self) -> str:
        return split_units(self.definition)[1]

    @property
    def is_table(self) -> bool:
        return self.type in ("T", "TP") or (self.type in GIVENS and "*=" in self.statement)

    def at(self, offset: int) -> Position:
        """The place in the file of a character of the statement."""
        if offset in self._places:
            return self._places[offset]
        if not self.pieces:
            return self.position
        start, place = self.pieces[bisect_right(self.pieces, offset, key=lambda piece: piece[0]) - 1]
        found = Position(place.file, place.line, place.column + offset - start, place.text)
        if offset < len(self.statement):  # or else a continuation may yet move it
            self._places[offset] = found
        return found

    @property
    def incomplete(self) -> bool:
        text = self.statement
        ends_in_symbol = self.type == "PLOT" and text[-2:-1] == "="
        if not text or (text[-1] in "+-*/,=(" and not ends_in_symbol):
            return True
        return text.count("(") > text.count(")")

    def remark(self, place: Position, start: int) -> None:
        """Add a line's text from `start` to the comment."""
        if text := place.text[start:].strip():
            self.comment = f"{self.comment} {text}".strip()
            self.tails.append((place._replace(column=place.text.index(text, start) + 1), text))


def blanks_advice() -> str:
    return f"remove the blanks, or let {port_call()} do so"


def read_cards(lines: list[str], file: str, log: Log, types: Collection[str] = TYPES) -> list[Card]:
    """Every card, remarks included. A line that cannot be read becomes a card of type `?`."""
    cards: list[Card] = []
    prose = Prose(lines)
    carried = False
    # The last card that had a type, which shows how this deck sets out its cards.
    sample: Position | None = None
    # The card that an X would continue. A page number or a formatter's command does not end it.
    current: Card | None = None
    passed_over: set[Card] = set()
    for number, line in enumerate(lines, 1):
        if not line:
            continue
        if cards and cards[-1] not in passed_over:
            current = cards[-1]
        if carried and current:
            if current.statement.endswith(")") and line.lstrip().startswith("("):
                message = "the brackets on either side of this `^` are multiplied; if an operator was lost, restore it"
                log.warn(current.at(len(current.statement)), message)
            carried = _append(current, Position(file, number, 1, line), 0, log)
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
            passed_over.add(cards[-1])
            continue
        place, label = Position(file, number, lead.end() + 1, line), lead.group().strip()
        word, after = _word(line, lead.end())
        word = upper(word)
        card = _open(word, place, after, types)
        verdict = Verdict.CARD
        if cards and line[0] == " ":
            verdict = _judge(card, place, current or cards[-1], sample or cards[0].position, prose)
        if not cards and _is_title(word, card, place, lines[number:]):
            cards.append(Card("*", place, comment=line[lead.end() :], number=label))
        elif word.startswith(("NOTE", "*")):
            type_ = "*" if word[0] == "*" else "NOTE"
            if type_ == "*" and cards and cards[-1].pieces and place.column >= cards[-1].at(0).column:
                cards[-1].tails.append((place, line.strip()))  # the star may be meant as a product
            cards.append(Card(type_, place, comment=line[lead.end() + len(type_) :].strip(), number=label))
        elif word[0] == "#" and _FORMATTER.fullmatch(line):
            log.warn(place, "this line is a text formatter's command, and is passed over")
            cards.append(Card("NOTE", place, comment=line.strip()))
            passed_over.add(cards[-1])
        elif word.startswith("NOISE="):
            cards.append(Card("NOISE", place))
            _append(cards[-1], place, lead.end() + len("NOISE"), log)
        elif verdict is not Verdict.CARD:
            if verdict is Verdict.DOUBTFUL or _seems_lost(place, sample):
                remedy = "start it at the margin" if verdict is Verdict.DOUBTFUL else "mend it"
                advice = f"if it is a card, {remedy}, and if not, put NOTE before it"
                log.warn(place, f"this line is read as a comment; {advice}")
            _comment(cards, place)
        elif _CONTINUATION.fullmatch(word):
            carried = _continue(current, cards, place, log)
        elif card:
            card.number, sample = label, place
            cards.append(card)
            carried = card.type not in LABELLED and _append(card, place, after, log)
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


def _is_title(word: str, card: Card | None, place: Position, following: list[str]) -> bool:
    """Whether a first line is a heading without its star: it is in from the margin, or a RUN card comes next."""
    if "=" in place.text or not word[0].isalnum() or word.startswith("NOTE"):
        return False
    if place.column == 1 and upper(next(filter(None, following), "")).split()[:1] != ["RUN"]:
        return False
    if card:
        after = _word(place.text, place.column - 1)[1]
        return card.type in EQUATIONS | GIVENS | {"FOR"} and _is_no_statement(place.text, after)
    return not _CONTINUATION.fullmatch(word) and not _is_slip_for_type(word)


def _is_slip_for_type(word: str) -> bool:
    return bool(did_you_mean(word, [t for t in TYPES if len(t) > 2 and abs(len(t) - len(word)) <= 1]))


def _is_no_statement(line: str, after: int) -> bool:
    statement, end = _word(line, after)
    return "=" not in statement and line[end : end + 1] != "=" and not re.search(r"\.[JKjk]", statement)


def _judge(card: Card | None, place: Position, before: Card, sample: Position, prose: Prose) -> Verdict:
    """What an indented line is. A comment may happen to open with a type, as `A measure of` does."""
    line = place.text
    written, after = _word(line, place.column - 1)
    if card and card.type in EQUATIONS | GIVENS | {"FOR"}:
        return Verdict.COMMENT if _is_no_statement(line, after) else Verdict.CARD
    if not card and not _CONTINUATION.fullmatch(upper(written)):
        # An equation under a wrong type must not vanish into a comment.
        is_equation = "=" in written or re.match(r"[\w$]+\.(K|KL)(\([^()]*\))?=", upper(line[after:]))
        return Verdict.CARD if is_equation else Verdict.COMMENT
    if place.column <= sample.column or _is_numbered(place):
        return Verdict.CARD
    if not card and before.pieces and before.incomplete:
        return Verdict.CARD
    other_case = not written.isupper() and _word(sample.text, sample.column - 1)[0].isupper()
    is_definition = before.type in (EQUATIONS | GIVENS) - {"SPEC"}
    may_continue = is_definition or (bool(before.comment) and before.type not in LABELLED)
    return prose.judge(Line(place.line, card.type if card else "X", line[after:], other_case, may_continue))


def _is_numbered(place: Position) -> bool:
    return bool(place.text[: place.column - 1].strip())


def _seems_lost(place: Position, sample: Position | None) -> bool:
    """Whether a comment gives a number as a card does, or stands where the cards do."""
    written, after = _word(place.text, place.column - 1)
    word, is_short = upper(written), _LIKE_A_TYPE.fullmatch(written)
    is_spec = upper(place.text[after:]).startswith(CONTROLS) and did_you_mean(word, ["SPEC"])
    if _NEXT_CONSTANT.match(place.text, after) and (is_short or is_spec):
        return True
    if not sample or place.column != sample.column:
        return False
    if _is_numbered(place) or not _is_numbered(sample):
        return True
    # In a numbered listing comments stand under the type too, so there the words must be like a card's.
    words = place.text[after:].split()
    if is_short:
        return any(text[0].isdigit() for text in words[:2])
    return len(words) == 1 and _is_slip_for_type(word)


def _comment(cards: list[Card], place: Position) -> None:
    last, text = cards[-1], place.text.strip()
    if last.type in REMARKS | LABELLED:
        cards.append(Card("NOTE", place, comment=text))
    else:
        last.rest = last.rest or text
        last.remark(place, 0)


def _append(card: Card, place: Position, start: int, log: Log) -> bool:
    """Add the word at `start` to the statement. The result tells whether a `^` carries it on."""
    line = place.text
    start += len(line[start:]) - len(line[start:].lstrip())
    _check_seam(card, place._replace(column=start + 1), log)
    while True:
        word, after = _word(line, start)
        carried = word.endswith("^") and not (card.type == "PLOT" and word.endswith("=^"))
        card.pieces.append((len(card.statement), place._replace(column=start + 1)))
        card.statement += upper(word[:-1] if carried else word).translate(OPERATORS)
        # In `A=4, B=5` the comma promises another constant, so that is no comment.
        if not (card.type in GIVENS and word.endswith((",", "/")) and _NEXT_CONSTANT.match(line, after)):
            break
        start = after
    card.rest = line[after:]
    card.remark(place, after)
    return carried


def _check_seam(card: Card, place: Position, log: Log) -> None:
    """A full card may break anywhere, but after a short one two numbers have lost the mark between them."""
    if not card.pieces or not re.match(r"[\d.]*\d|\.", place.text[place.column - 1 :]):
        return
    start, before = card.pieces[-1]
    end = before.column - 1 + len(card.statement) - start
    is_full = STATEMENT_WIDTH in (end, end - (card.position.column - 1))
    if not is_full and (number := _NUMBER_AT_END.search(card.statement, start)):
        card.seams.append(len(card.statement))
        message = (
            f"this is joined to the {number[0]} on the line before, to make one number; "
            "if they are two, put a / or an operator between them"
        )
        log.warn(place, message)


def _continue(card: Card | None, cards: list[Card], place: Position, log: Log) -> bool:
    after = _word(place.text, place.column - 1)[1]
    text = place.text[after:]
    if not cards:
        log.error(place, "this X card has nothing to continue; remove it, or put its card before it")
    elif not card or card.type in REMARKS | LABELLED:
        # Unless the remark is a card that was switched off, it may have come between a card and its X.
        if text and card and "=" not in card.comment and len(cards) > 1 and cards[-2].pieces:
            cards[-2].tails.append((place._replace(column=after + 1), text))
        cards.append(Card("NOTE", place, comment=text))
    elif not card.rest or card.incomplete or text.translate(OPERATORS).startswith(tuple("+-*/,)")):
        return _append(card, place, after, log)
    else:
        card.remark(place, after)
    return False


def _unknown_type(word: str, types: Collection[str]) -> str:
    if "=" in word:
        return "this equation has no card type; put L, R, A, S, N, C or T and a blank before it"
    hint = did_you_mean(word, [t for t in types if len(t) > 2], "; a remark starts with NOTE")
    return f"{ascii(word[:20])[1:-1]} is not a card type{hint}"
