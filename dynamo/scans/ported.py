"""What porting gives: the deck with its marks, the list of repairs, and the page for checking them."""

from collections.abc import Sequence
from typing import NamedTuple

from dynamo.ir.diagnostics import Diagnostic, Position, printable
from dynamo.read.deck.cards import Card
from dynamo.read.deck.formatting import deck_layout
from dynamo.scans.drafts.draft import Draft
from dynamo.scans.review import ReviewEntry, review_page
from dynamo.scans.transcript import ScannedLine

#: What begins the NOTE that stands in the deck for each doubt.
MARK = "??? UNRESOLVED"


class Repair(NamedTuple):
    """One card, as it was read and as it is now, with the reasons for the change."""

    position: Position
    before: str
    after: str
    reason: str

    def __str__(self) -> str:
        before, after = (printable(" ".join(text.split())) for text in (self.before, self.after))
        change = f"  - {before}\n  + {after}".rstrip()
        return f"{printable(str(self.position))}: repaired: {printable(self.reason)}\n{change}"


class _PortedFields(NamedTuple):
    text: str
    repairs: list[Repair]
    unresolved: list[Diagnostic]


class Ported(_PortedFields):
    """The clean deck. Each of `unresolved` stands in it as a marked NOTE."""

    # Beside the tuple, since programs unpack it into three.
    _file = ""
    _entries: Sequence[ReviewEntry] = ()

    def review(self) -> str:
        """A page of HTML with each card beside its strip of the scan, the doubtful ones first."""
        notes = [doubt.message for doubt in self.unresolved if not (doubt.position and doubt.position.line)]
        return review_page(f"Review of {self._file}", self._entries, notes)


def from_sound_cards(cards: Sequence[Card], lines: Sequence[ScannedLine], file: str) -> Ported:
    """A sound deck, only set out afresh."""
    entries = []
    for card in cards:
        numbers = dict.fromkeys([card.position.line, *(place.line for _, place in card.pieces)])
        own_lines = tuple(lines[number - 1] for number in numbers)
        entries.append(ReviewEntry(card.type, card.statement or card.comment, own_lines))
    return _with_review(Ported(_text(cards), repairs=[], unresolved=[]), entries, file)


def from_drafts(
    drafts: Sequence[Draft], of_whole_deck: Sequence[Diagnostic], lines: Sequence[ScannedLine], file: str
) -> Ported:
    """A repaired deck. The doubts that belong to no one card stand at its top."""
    cards = _notes([f"{MARK}: {doubt.message}" for doubt in of_whole_deck], file)
    for draft in drafts:
        if draft.doubts:
            cards += _notes(_mark(draft, lines, file), file)
        if not draft.withdrawn and not draft.is_dirt:
            cards.append(draft.card())
    repairs = [_repair(draft, lines) for draft in drafts if draft.reasons and not draft.withdrawn]
    doubts = [_diagnostic(draft) for draft in drafts if draft.doubts]
    ported = Ported(_text(cards), repairs=repairs, unresolved=[*doubts, *of_whole_deck])
    return _with_review(ported, [_entry(draft, lines) for draft in drafts], file)


def _with_review(ported: Ported, entries: Sequence[ReviewEntry], file: str) -> Ported:
    ported._entries, ported._file = entries, file
    return ported


def _text(cards: Sequence[Card]) -> str:
    return "".join(f"{line}\n" for _, line in deck_layout(cards))


def _as_read(draft: Draft, lines: Sequence[ScannedLine]) -> list[str]:
    """Its lines; or of a line with several cards, its own part."""
    texts = []
    for row in draft.rows:
        line = lines[row.line].text
        is_part = len(row.shown) < len(line) and not row.had_latex
        texts.append(row.shown if is_part else line)
    return texts


def _repair(draft: Draft, lines: Sequence[ScannedLine]) -> Repair:
    after = "" if draft.is_dirt else f"{draft.type} {draft.statement or draft.comment}"
    before = " ".join(_as_read(draft, lines))
    return Repair(draft.position, before=before, after=after, reason="; ".join(draft.reasons))


def _diagnostic(draft: Draft) -> Diagnostic:
    message = f"unresolved: {'; '.join(draft.doubts)}"
    if draft.candidates:
        message += f". Candidates: {' or '.join(draft.candidates)}"
    return Diagnostic("error", message, draft.position)


def _notes(texts: Sequence[str], file: str) -> list[Card]:
    return [Card("NOTE", Position(file), comment=printable(text)) for text in texts]


def _mark(draft: Draft, lines: Sequence[ScannedLine], file: str) -> list[str]:
    """The lines of the notes that stand before a card in doubt."""
    # The lines of a page are said to be in `book.pdf (page 3)`.
    page = draft.position.file.removeprefix(file).strip(" ()") or "the listing"
    texts = [f"{MARK} (line {draft.position.line} of {page}): {'; '.join(draft.doubts)}"]
    if draft.withdrawn or draft.is_altered:
        texts += [f"???   as read: {text.strip()}" for text in _as_read(draft, lines)]
    return texts + [f"???   candidate: {candidate}" for candidate in draft.candidates]


def _entry(draft: Draft, lines: Sequence[ScannedLine]) -> ReviewEntry:
    indices = list(dict.fromkeys(row.line for row in draft.rows))
    places = [glyph.place for glyph in (*draft.misread, *draft.dropped, *draft.suspects) if glyph.place]
    is_card = not (draft.withdrawn or draft.is_aside or draft.is_dirt)
    return ReviewEntry(
        type=draft.type if is_card else "",
        statement=(draft.statement or draft.comment) if is_card else "",
        lines=tuple(lines[index] for index in indices),
        reasons=tuple(draft.reasons),
        doubts=tuple(draft.doubts),
        candidates=tuple(draft.candidates),
        places=frozenset((indices.index(place.line), place.column) for place in places),
    )
