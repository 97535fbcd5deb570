"""What porting gives: the deck with its marks, the list of repairs, and the page for checking them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from dynamo.ir.diagnostics import Diagnostic, Position, printable
from dynamo.read.deck.cards import Card
from dynamo.read.deck.formatting import deck_layout
from dynamo.scans.drafts.draft import Draft
from dynamo.scans.transcript import ReviewEntry, ScannedLine

MARK = "??? UNRESOLVED"


class Repair(NamedTuple):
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
        from dynamo.scans.review import review_page

        notes = [doubt.message for doubt in self.unresolved if not (doubt.position and doubt.position.line)]
        return review_page(f"Review of {self._file}", self._entries, notes)


def tidied(cards: Sequence[Card], lines: Sequence[ScannedLine], file: str) -> Ported:
    """A sound deck, only set out afresh."""
    result = Ported(_text(cards), [], [])
    result._file, result._entries = file, []
    for card in cards:
        numbers = dict.fromkeys([card.position.line, *(place.line for _, place in card.pieces)])
        own = tuple(lines[number - 1] for number in numbers)
        result._entries.append(ReviewEntry(card.type, card.statement or card.comment, own))
    return result


def ported(
    drafts: Sequence[Draft], of_whole: Sequence[Diagnostic], lines: Sequence[ScannedLine], file: str
) -> Ported:
    cards = [card for doubt in of_whole for card in _notes([f"{MARK}: {doubt.message}"], file)]
    cards += [card for draft in drafts for card in _cards(draft, lines, file)]
    repairs = [_repair(draft, lines) for draft in drafts if draft.reasons and not draft.withdrawn]
    doubts = [_diagnostic(draft) for draft in drafts if draft.doubts]
    result = Ported(_text(cards), repairs, [*doubts, *of_whole])
    result._file, result._entries = file, [_entry(draft, lines) for draft in drafts]
    return result


def _text(cards: Sequence[Card]) -> str:
    return "".join(f"{line}\n" for _, line in deck_layout(cards))


def _line_indices(draft: Draft) -> list[int]:
    return list(dict.fromkeys(row.line for row in draft.rows))


def _as_read(draft: Draft, lines: Sequence[ScannedLine]) -> list[str]:
    """Its lines; or of a line with several cards, its own part."""
    return [
        row.shown
        if len(row.shown) < len(lines[row.line].text) and not row.had_latex
        else lines[row.line].text
        for row in draft.rows
    ]


def _repair(draft: Draft, lines: Sequence[ScannedLine]) -> Repair:
    after = "" if draft.is_dirt else f"{draft.type} {draft.statement or draft.comment}"
    return Repair(draft.position, " ".join(_as_read(draft, lines)), after, "; ".join(draft.reasons))


def _diagnostic(draft: Draft) -> Diagnostic:
    message = f"unresolved: {'; '.join(draft.doubts)}"
    if draft.candidates:
        message += f". Candidates: {' or '.join(draft.candidates)}"
    return Diagnostic("error", message, draft.position)


def _notes(texts: Sequence[str], file: str) -> list[Card]:
    return [Card("NOTE", Position(file), comment=printable(text)) for text in texts]


def _cards(draft: Draft, lines: Sequence[ScannedLine], file: str) -> Iterator[Card]:
    if draft.doubts:
        page = draft.position.file.removeprefix(file).strip(" ()") or "the listing"
        details = [
            f"as read: {text.strip()}"
            for text in _as_read(draft, lines)
            if draft.withdrawn or draft.is_altered
        ]
        details += [f"candidate: {candidate}" for candidate in draft.candidates]
        heading = f"{MARK} (line {draft.position.line} of {page}): {'; '.join(draft.doubts)}"
        yield from _notes([heading, *(f"???   {detail}" for detail in details)], file)
    if not draft.withdrawn and not draft.is_dirt:
        yield draft.card()


def _entry(draft: Draft, lines: Sequence[ScannedLine]) -> ReviewEntry:
    indices = _line_indices(draft)
    places = [glyph.place for glyph in (*draft.misread, *draft.dropped, *draft.suspects) if glyph.place]
    is_card = not (draft.withdrawn or draft.is_aside or draft.is_dirt)
    return ReviewEntry(
        type=draft.type if is_card else "",
        statement=(draft.statement or draft.comment) if is_card else "",
        lines=tuple(lines[index] for index in indices),
        reasons=tuple(draft.reasons),
        doubts=tuple(draft.doubts),
        candidates=tuple(draft.candidates),
        places=frozenset((indices.index(line), column) for line, column in places),
    )
