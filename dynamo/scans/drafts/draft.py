"""A card under repair, with the record of what has been done to it."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

from dynamo.ir.diagnostics import Log, Position
from dynamo.read.deck.card_types import EQUATIONS, UNPARSED
from dynamo.read.deck.cards import Card
from dynamo.read.deck.parser import SyntaxFault, parse_card
from dynamo.read.deck.syntax import Statement
from dynamo.scans.drafts.glyph_rows import GlyphRow
from dynamo.scans.drafts.glyphs import Glyph, as_typed, text_of
from dynamo.scans.drafts.patterns import NAME

#: The types whose variables are computed at every step.
STEPPED = frozenset("LARS")
#: A constant or a table is seldom further than so many cards after the equation that reads it.
NEARBY = 4


@dataclass(eq=False)
class Draft:
    position: Position
    #: Empty until it is known.
    type: str = ""
    comment: str = ""
    form: int | None = None
    number: str = ""
    spaced: bool = False
    #: What it was read from.
    rows: list[GlyphRow] = field(default_factory=list)

    # Every character of those rows is in one of these three.
    #: The statement. Only the methods below change it, so that it is never more than a reading of the page.
    glyphs: list[Glyph] = field(default_factory=list)
    #: The margin, the comment, and the specks around them.
    beside: list[Glyph] = field(default_factory=list)
    #: What was read as part of the statement, and is left out.
    dropped: list[Glyph] = field(default_factory=list)

    statement: str = ""
    reasons: list[str] = field(default_factory=list)
    #: Why it cannot be settled, and what it might be.
    doubts: list[str] = field(default_factory=list)
    candidates: list[str] = field(default_factory=list)
    #: The characters that a doubt is about.
    suspects: list[Glyph] = field(default_factory=list)
    #: Whether its margin was misread, which makes its statement suspect too.
    has_damaged_margin: bool = False
    #: A type that its margin is like, but too faintly to go by.
    hint: str = ""
    #: Whether it is so damaged that it can stand only as a note.
    withdrawn: bool = False
    #: Whether it is no card but is kept as a note, as a page header is; and whether it is mere dirt, and left out.
    is_aside: bool = False
    is_dirt: bool = False

    @classmethod
    def of(cls, card: Card) -> "Draft":
        """A card that the compiler has read, which stands on no page."""
        draft = cls(
            position=card.position,
            type=card.type,
            comment=card.comment,
            form=card.form,
            number=card.number,
            spaced=card.spaced,
        )
        draft.extend(as_typed(card.statement))
        return draft

    @property
    def has_statement(self) -> bool:
        return self.type not in UNPARSED and not self.withdrawn

    @property
    def target(self) -> str:
        """The name at its head, even if the rest is unreadable."""
        head = re.match(NAME, self.statement)
        return head[0] if head else ""

    @property
    def right_side(self) -> str:
        return self.statement.partition("=")[2]

    @property
    def is_incomplete(self) -> bool:
        return self.card().incomplete

    @property
    def misread(self) -> list[Glyph]:
        """The characters of the statement that are not what the reader gave."""
        return [glyph for glyph in self.glyphs if glyph.is_changed]

    @property
    def is_altered(self) -> bool:
        return bool(self.misread or self.dropped)

    def card(self) -> Card:
        return Card(
            self.type,
            self.position,
            statement=self.statement,
            comment=self.comment,
            form=self.form,
            number=self.number,
            spaced=self.spaced,
        )

    def extend(self, glyphs: Sequence[Glyph]) -> None:
        self.glyphs += glyphs
        self.statement += text_of(glyphs)

    def take_caret(self) -> None:
        """The `^` at the end of a line carries the statement on, and is no part of it."""
        self.beside.append(self.glyphs.pop())
        self.statement = self.statement[:-1]

    def rewrite(self, glyphs: Iterable[Glyph]) -> None:
        """Replace the statement. What it no longer has is recorded as dropped."""
        old, self.glyphs = self.glyphs, list(glyphs)
        kept = {glyph.place for glyph in self.glyphs}
        self.dropped += [glyph for glyph in old if glyph.place and glyph.place not in kept]
        self.statement = text_of(self.glyphs)

    def remark(self, row: GlyphRow) -> None:
        """Add to the comment."""
        self.comment = f"{self.comment} {row.shown.strip()}".strip()
        self.beside += row.ink

    def explain(self, reason: str) -> None:
        """Record a repair."""
        if reason not in self.reasons:
            self.reasons.append(reason)

    def doubt(self, why: str, candidates: Iterable[str] = (), *, at: Glyph | None = None) -> None:
        """Mark the card as unresolved."""
        if at:
            self.suspects.append(at)
        if why not in self.doubts:
            self.doubts.append(why)
        self.offer(candidates)

    def offer(self, candidates: Iterable[str]) -> None:
        self.candidates += [new for new in dict.fromkeys(candidates) if new not in self.candidates]

    def withdraw(self, why: str, candidates: Iterable[str] = ()) -> None:
        """Mark the card, and leave it out of the deck."""
        self.withdrawn = True
        self.doubt(why, candidates)


# Every round of the repair looks at every card, and few of them have changed.
@lru_cache(maxsize=4096)
def parsed(type_: str, statement: str) -> list[Statement] | SyntaxFault:
    try:
        return parse_card(Card(type_, Position("", 1), statement), Log())
    except SyntaxFault as fault:
        return fault.with_traceback(None)


def with_reruns(drafts: Iterable[Draft]) -> Iterator[tuple[Draft, bool]]:
    """Each card, and whether it is in a rerun, which cannot define anything."""
    begun = in_rerun = False
    for draft in drafts:
        if draft.type in EQUATIONS:
            begun = True
        elif draft.type == "RUN" and begun:
            in_rerun = True
        elif draft.type == "EDIT":
            in_rerun = False
        yield draft, in_rerun
