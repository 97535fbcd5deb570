"""The page on which a person checks a ported deck against its scan, the likeliest faults first."""

import re
from base64 import b64encode
from collections.abc import Collection, Iterator, Sequence
from difflib import SequenceMatcher
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from dynamo.present import html
from dynamo.read.deck.card_types import UNPARSED
from dynamo.scans.transcript import ScannedLine

# A number, and not the digits of a name or the point of a timescript. The group keeps it when a text is split.
_NUMBER = re.compile(r"((?<![\w.$])(?:\d+(?:\.(?![JK])\d*)?|\.\d+)(?:E[-+]?\d+)?)", re.IGNORECASE)
# The rivals that would leave a number sound, but another: the grammar rules out an O for a 0.
_NUMERALS = {*"0123456789.", ""}
# A reader has some rival for nearly every character. Rarer ones than this would bury the rest.
_LEAST_RIVAL = 0.02
_TYPE_COLUMNS = 6
# Only so much of a line is searched for its statement, which keeps the time linear.
_COLUMNS_MATCHED = 200


class ReviewEntry(NamedTuple):
    """A card of the ported deck, with all that a person needs to check it against the page."""

    #: Empty for what is no card, such as a page header, or is too damaged to be one.
    type: str
    statement: str
    lines: tuple[ScannedLine, ...]
    #: What was repaired, and why.
    reasons: tuple[str, ...] = ()
    #: What is unresolved, and the readings that it may have.
    doubts: tuple[str, ...] = ()
    candidates: tuple[str, ...] = ()
    #: The characters that were changed or are in doubt, each as the index of its line and its index in that line.
    places: frozenset[tuple[int, int]] = frozenset()


class _LinePart(NamedTuple):
    """The part of a statement that stands on one line, and the index in that line at which it starts."""

    line: ScannedLine
    text: str
    start: int


class _ReviewSection(NamedTuple):
    heading: str
    advice: str
    entries: list[ReviewEntry]
    folded: bool = False


def review_page(title: str, entries: Sequence[ReviewEntry], notes: Sequence[str]) -> str:
    """One self-contained HTML page. `notes` are the doubts that concern the whole deck."""
    sections = [section for section in _sections(entries) if section.entries]
    to_check = sum(len(section.entries) for section in sections if not section.folded)
    cards = sum(1 for entry in entries if entry.type or entry.doubts)
    repaired = sum(1 for entry in entries if entry.type and entry.reasons and not entry.doubts)
    doubtful = sum(1 for entry in entries if entry.doubts)
    style = Path(__file__).with_name("review.css").read_text(encoding="utf-8")
    links = " ".join(f'<a href="#{_anchor(s)}">{s.heading}&nbsp;({len(s.entries):,})</a>' for s in sections)
    whole_deck = "".join(f'<p class="doubt">{_prose(note)}</p>' for note in notes)
    body = f"""<header>
<h1>{_text(title)}</h1>
<p>Cards: {cards:,}. In doubt: {doubtful:,}. Repaired: {repaired:,}.</p>
<p class="note">Each card stands beneath its line of the scan. Grey type is the text as read, before any repair.
<mark>Highlights</mark> show what was changed or is in doubt.
Mend faults in the deck itself: this page saves nothing, not even its ticks.</p>
{whole_deck}
</header>
<main>
{"".join(map(_section, sections))}
</main>
<nav><div>{links} <span class="ticked"> of {to_check:,} ticked</span></div></nav>"""
    return html.page(title, style=style, body=body)


def _sections(entries: Sequence[ReviewEntry]) -> list[_ReviewSection]:
    doubtful = _ReviewSection("In doubt", "These could not be settled. Read each from the page.", [])
    numbers = _ReviewSection(
        "Numbers", "No grammar can tell a 3 from an 8. The likeliest slips come first.", []
    )
    repaired = _ReviewSection("Other repairs", "These were changed, for the reasons given.", [])
    aside = _ReviewSection("Set aside", "These lines were taken for no part of the model.", [], folded=True)
    rest = _ReviewSection("The rest", "These are as they were read, and have no numbers.", [], folded=True)
    for entry in entries:
        if entry.doubts:
            doubtful.entries.append(entry)
        elif not entry.type:
            aside.entries.append(entry)
        elif entry.type not in UNPARSED and _NUMBER.search(entry.statement):
            numbers.entries.append(entry)
        elif entry.reasons:
            repaired.entries.append(entry)
        else:
            rest.entries.append(entry)
    numbers.entries.sort(key=_risk, reverse=True)
    return [doubtful, numbers, repaired, aside, rest]


def _risk(entry: ReviewEntry) -> tuple[bool, bool]:
    """Whether the reader was unsure of a digit, and whether the card needed any repair."""
    return any(map(_unsure_digits, _parts(entry))), bool(entry.reasons)


def _anchor(section: _ReviewSection) -> str:
    return section.heading.lower().replace(" ", "-")


def _section(section: _ReviewSection) -> str:
    heading = f"<h2>{section.heading} ({len(section.entries):,})</h2>"
    body = "\n".join([f'<p class="note">{section.advice}</p>', *map(_card, section.entries)])
    if section.folded:
        return f'<details id="{_anchor(section)}"><summary>{heading}</summary>{body}</details>\n'
    return f'<section id="{_anchor(section)}">{heading}{body}</section>\n'


def _card(entry: ReviewEntry) -> str:
    parts = _parts(entry)
    rows = []
    # A type may stand on a line of its own.
    opening = next((number for number, part in enumerate(parts) if part.text), 0)
    for number, part in enumerate(parts):
        highlighted = {index for line, index in entry.places if line == number} | set(_unsure_digits(part))
        rows += _rows(part, entry.type if number == opening else "", highlighted)
    if not parts:
        rows.append(_ported(entry.type, entry.statement, column=0))
    remarks = [
        *(f'<p class="doubt">{_prose(doubt)}</p>' for doubt in entry.doubts),
        *(f"<p>it may be <code>{_text(candidate)}</code></p>" for candidate in entry.candidates),
        *(f"<p>{_prose(reason)}</p>" for reason in entry.reasons),
        *(f"<p>{_prose(choice)}</p>" for part in parts for choice in _second_choices(part)),
    ]
    # The style sheet sizes the type so that the lines fit, or on a narrow screen at least the statement.
    whole = max((_width(line) for line in entry.lines), default=len(entry.statement) + _TYPE_COLUMNS)
    needed = max((_column(p.line, p.start) + len(p.text) for p in parts if p.text), default=whole)
    return (
        f'<article><label><input type="checkbox"> {_text(_where(entry.lines))}</label>'
        f'<div class="proof"><div style="--whole:{max(whole, needed):.0f};--needed:{needed:.0f}">'
        f"{''.join(rows)}</div></div>{''.join(remarks)}</article>"
    )


def _where(lines: Sequence[ScannedLine]) -> str:
    """As in `book.pdf (page 21), lines 7 to 8`."""
    places = []
    for file, positions in groupby((line.position for line in lines), key=lambda position: position.file):
        first, *others = (position.line for position in positions)
        places.append(f"{file}, lines {first} to {others[-1]}" if others else f"{file}, line {first}")
    return "; ".join(places)


def _parts(entry: ReviewEntry) -> list[_LinePart]:
    """The statement, cut where its lines end. A cut in the wrong place only looks untidy."""
    parts, rest = [], entry.statement
    for number, line in enumerate(entry.lines, 1):
        read = line.text[:_COLUMNS_MATCHED].upper()
        matcher = SequenceMatcher(None, read, rest[: len(read)].upper(), autojunk=False)
        # Single characters match by chance, in the margin or the comment.
        blocks = [block for block in matcher.get_matching_blocks() if block.size > 1]
        start = end = 0
        if blocks:
            # A block starts at `a` in the line, and at `b` in the statement.
            start = max(0, blocks[0].a - blocks[0].b)
            end = blocks[-1].b + blocks[-1].size
        if number == len(entry.lines):
            end = len(rest)
        parts.append(_LinePart(line, rest[:end], start))
        rest = rest[end:]
    return parts


def _unsure_digits(part: _LinePart) -> dict[int, str]:
    """By index in the line, the likeliest rival of each character that could make a number another."""
    read, unsure = part.line.text, {}
    for number in _NUMBER.finditer(read, part.start, part.start + len(part.text)):
        # A blank beside a number may be a faint point or digit.
        blanks = [index for index in (number.start() - 1, number.end()) if read[index : index + 1] == " "]
        for index in sorted([*range(*number.span()), *blanks]):
            rivals = part.line.rivals.get(index, {})
            if likely := [rival for rival in rivals if rival in _NUMERALS and rivals[rival] >= _LEAST_RIVAL]:
                unsure[index] = max(likely, key=lambda rival: rivals[rival])
    return unsure


def _second_choices(part: _LinePart) -> Iterator[str]:
    for index, rival in _unsure_digits(part).items():
        character = part.line.text[index]
        read = "blank" if character == " " else f"`{character}`"
        other = f"`{rival}`" if rival else "a speck"
        yield f"the highlighted {read} may be {other}"


def _rows(part: _LinePart, type_: str, highlighted: Collection[int]) -> list[str]:
    """What was read, with the card right beneath it. Under a strip, the text as read comes last, if it differs."""
    line = part.line
    ported = [_ported(type_, part.text, _column(line, part.start))] if type_ or part.text else []
    if not line.strip:
        return [_as_read(line, highlighted), *ported]
    if part.text and part.text in line.text and not highlighted:
        return [_strip(line, highlighted), *ported]
    return [_strip(line, highlighted), *ported, _as_read(line, highlighted)]


def _width(line: ScannedLine) -> float:
    """The width of the line's strip, in characters."""
    first, end = len(line.text) - len(line.text.lstrip()), len(line.text.rstrip())
    if not line.strip or not end:
        return end
    (left, _), (_, right) = line.strip.spans[first], line.strip.spans[end - 1]
    inked = right - left
    return (end - first) / inked if inked > 0 else end


def _column(line: ScannedLine, index: int) -> float:
    """Where a character of the line stands on its strip, in characters from the left edge."""
    if not line.strip or not line.text.strip():
        return index
    first = len(line.text) - len(line.text.lstrip())
    left, _ = line.strip.spans[first]
    return left * _width(line) + index - first


def _strip(line: ScannedLine, highlighted: Collection[int]) -> str:
    assert line.strip
    highlights = "".join(
        f'<mark style="left:{left:.2%};width:{right - left:.2%}"></mark>'
        for index, (left, right) in enumerate(line.strip.spans)
        if index in highlighted
    )
    return (
        f'<div class="strip" style="width:{_width(line):.2f}ch">'
        f'<img alt="The line on the page" src="data:image/png;base64,{b64encode(line.strip.png).decode()}">'
        f"{highlights}</div>"
    )


def _as_read(line: ScannedLine, highlighted: Collection[int]) -> str:
    characters = [_text(character) for character in line.text]
    shown = "".join(f"<mark>{c}</mark>" if index in highlighted else c for index, c in enumerate(characters))
    return f'<pre class="read" style="margin-left:{_column(line, 0):.2f}ch">{shown.rstrip()}</pre>'


def _ported(type_: str, statement: str, column: float) -> str:
    """The statement from this column on, with its type before it and its numbers in bold."""
    margin = f"{type_} ".ljust(min(_TYPE_COLUMNS, int(column))) if type_ else ""
    parts = [statement] if type_ in UNPARSED else _NUMBER.split(statement)
    # Every second part is a number.
    shown = "".join(f"<b>{_text(part)}</b>" if i % 2 else _text(part) for i, part in enumerate(parts))
    indent = max(0, column - len(margin))
    return f'<pre class="card" style="margin-left:{indent:.2f}ch">{_text(margin)}{shown}</pre>'


def _prose(message: str) -> str:
    """A message, with what it quotes in backticks as code."""
    return re.sub(r"`([^`]+)`", r"<code>\1</code>", _text(message))


def _text(raw: str) -> str:
    return html.text(raw.replace("\t", " "))
