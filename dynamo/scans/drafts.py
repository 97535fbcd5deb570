"""A card under repair, with the record of what has been done to it."""

import re
from dataclasses import dataclass, field

from dynamo.ir.diagnostics import Log, Position
from dynamo.language.cards import UNPARSED, Card
from dynamo.language.parser import SyntaxFault, parse_card
from dynamo.language.syntax import Statement


@dataclass(eq=False)
class Draft:
    position: Position
    #: Empty until it is known.
    type: str = ""
    statement: str = ""
    comment: str = ""
    form: int | None = None
    number: str = ""
    spaced: bool = False
    #: The lines that it was read from.
    lines: list[str] = field(default_factory=list)
    reasons: list[str] = field(default_factory=list)
    #: Why it cannot be settled, and what it might be.
    doubts: list[str] = field(default_factory=list)
    candidates: list[str] = field(default_factory=list)
    #: Whether it is so damaged that it can stand only as a note.
    withdrawn: bool = False

    @property
    def has_statement(self) -> bool:
        return self.type not in UNPARSED and not self.withdrawn

    def card(self) -> Card:
        return Card(
            self.type, self.position, self.statement, self.comment, self.form, self.number, spaced=self.spaced
        )

    def explain(self, reason: str) -> None:
        if reason not in self.reasons:
            self.reasons.append(reason)

    def withdraw(self, why: str) -> None:
        self.withdrawn = True
        self.doubts.append(why)

    @property
    def target(self) -> str:
        """The name at its head, even if the rest is unreadable."""
        head = re.match(r"\$?[^\W\d]\w*", self.statement)
        return head[0] if head else ""


def parsed(type_: str, statement: str) -> list[Statement] | SyntaxFault:
    try:
        return parse_card(Card(type_, Position("", 1), statement), Log())
    except SyntaxFault as fault:
        return fault
