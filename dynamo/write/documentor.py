"""The Documentor's listing: each equation numbered and explained, and an index of where names are used."""

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby

from dynamo.ir.diagnostics import Log, printable
from dynamo.read.deck.cards import EQUATIONS, GIVENS, REMARKS, Card
from dynamo.read.deck.formatting import card_layout
from dynamo.read.deck.macros import defined_by_calls, names_used
from dynamo.read.deck.parser import parse_cards
from dynamo.read.deck.syntax import Definition

_WIDTH = 100


@dataclass
class Entry:
    """A card of the basic model, with its number in the listing."""

    card: Card
    number: str = ""
    defines: list[str] = field(default_factory=list)
    reads: list[str] = field(default_factory=list)
    in_macro: bool = False

    @property
    def is_remark(self) -> bool:
        return self.card.type in REMARKS

    @property
    def heading(self) -> str:
        """The text of a remark that is neither a mere rule nor some name's definition."""
        card = self.card
        return card.comment if self.is_remark and card.comment.strip("*-= ") and not card.explains else ""


@dataclass
class Term:
    """A name in the index."""

    number: str
    type: str
    definition: str
    used_in: dict[str, None] = field(default_factory=dict)


class Documentation:
    def __init__(self, cards: Sequence[Card]) -> None:
        self.entries = list(_numbered(cards))
        self.terms: dict[str, Term] = {}
        outside = [entry for entry in self.entries if not entry.in_macro]
        for entry in sorted(outside, key=lambda entry: entry.card.type in "NKI"):
            card = entry.card
            for name in entry.defines:
                definition = card.definition if len(entry.defines) == 1 or card.type not in GIVENS else ""
                term = self.terms.setdefault(name, Term(entry.number, card.type, definition))
                term.definition = term.definition or definition
        for entry in self.entries:
            entry.reads = [name for name in entry.reads if name in self.terms]
            for name in entry.reads:
                if entry.in_macro or entry.defines[:1] != [name]:
                    self.terms[name].used_in["a macro" if entry.in_macro else entry.defines[0]] = None

    def sections(self) -> Iterator[tuple[str, list[str]]]:
        """The names that are defined under each heading. Of several remarks in a row, the last is the heading."""
        heading = ""
        for is_heading, entries in groupby(self.entries, key=lambda e: e.is_remark and not e.card.explains):
            if is_heading:
                heading = [
                    heading,
                    *(entry.heading for entry in entries if entry.heading),
                ][-1]
            else:
                yield (
                    heading,
                    [name for entry in entries if entry.card.type in "LRASB" for name in entry.defines],
                )

    def text(self) -> str:
        return "".join(f"{printable(line).rstrip()}\n" for line in (*self._listing(), "", *self._index()))

    def _listing(self) -> Iterator[str]:
        for entry in self.entries:
            card = entry.card
            if entry.is_remark:
                yield from ["", entry.heading] if entry.heading else []
                continue
            if entry.number.isdigit():
                yield ""
            bare = Card(card.type, card.position, card.statement, "" if card.statement else card.comment)
            for i, line in enumerate(card_layout(bare)):
                yield f"{'' if i else entry.number:>7}  {line}"
            own = [name for name in entry.defines if card.definition and not entry.in_macro]
            names = list(dict.fromkeys([*own[:1], *entry.reads]))
            width = max(map(len, names), default=0)
            for name in names:
                term = self.terms[name]
                definition = (
                    card.definition if name in own[:1] else f"{term.definition} <{term.number}>".strip()
                )
                yield from _wrapped(f"{'':19}{name:{width}} - ", definition)

    def _index(self) -> Iterator[str]:
        width = max(map(len, ["NAME", *self.terms]))
        yield f"{'NAME':{width}}  {'NUMBER':>7}  TYPE  DEFINITION, AND WHERE USED"
        for name, term in sorted(self.terms.items()):
            users = [
                f"{user} <{self.terms[user].number}>" if user in self.terms else user for user in term.used_in
            ]
            head = f"{name:{width}}  {term.number:>7}  {term.type:4}  "
            lines = [term.definition, f"used in {', '.join(users)}" if users else "no equation uses it"]
            for i, line in enumerate(filter(None, lines)):
                yield from _wrapped(" " * len(head) if i else head, line)


def _wrapped(head: str, text: str) -> list[str]:
    width = max(_WIDTH, len(head) + 40)
    return textwrap.wrap(text, width, initial_indent=head, subsequent_indent=" " * len(head)) or [head]


def _numbered(cards: Sequence[Card]) -> Iterator[Entry]:
    """An L, R, A, S or B card takes the next number, and the N, C and T cards after it its decimals."""
    major = minor = 0
    in_macro = False
    for card in cards:
        in_macro = card.type == "MACRO" or (in_macro and card.type != "MEND")
        entry = Entry(card, in_macro=in_macro)
        statements = parse_cards([card], Log()) if card.type in EQUATIONS | GIVENS else []
        if definitions := [statement for statement in statements if isinstance(statement, Definition)]:
            major, minor = (major + 1, 0) if card.type in "LRASB" else (major, minor + 1)
            entry.number = card.number or (f"{major}.{minor}" if minor else str(major))
            for statement in definitions:
                entry.defines += [
                    statement.target.text,
                    *(result.name.text for result in defined_by_calls(statement, {})),
                ]
                entry.reads += [name.text for name in names_used(statement) if name.text != "DT"]
            entry.reads = list(dict.fromkeys(entry.reads))
        yield entry
