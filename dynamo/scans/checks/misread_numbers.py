"""Signs that a number is misread. No grammar can check one, so these only mark its card."""

import re
from collections.abc import Sequence

from dynamo.read.deck.cards import EQUATIONS
from dynamo.read.deck.syntax import Given
from dynamo.read.decoding import STATEMENT_WIDTH
from dynamo.scans.drafts.draft import Draft
from dynamo.scans.drafts.evidence import Evidence
from dynamo.scans.drafts.glyph_rows import Style
from dynamo.scans.drafts.glyphs import NEW_LINE, TWIN, Glyph, respelling

#: Neither the decimals of a number, nor its exponent.
WHOLE_NUMBER = re.compile(r"(?<![\w.])(?<!\dE[-+])\d+(?![\w.])")
# A card that ends in this column or later may have been full, the margin being uncertain.
_FULL = STATEMENT_WIDTH - 8
# How many times the rest a value of a table may be. A curve may well be steep at its ends.
_FAR_WITHIN, _FAR_AT_AN_END = 8, 20


def mark_numbers(draft: Draft, evidence: Evidence, style: Style) -> None:
    _lost_points(draft, style)
    _seams(draft)
    if draft.type in EQUATIONS:
        _numbers_like_names(draft, evidence)
    for table in evidence.statements[draft]:
        if isinstance(table, Given) and table.type == "T":
            _separators(draft, style, has_length=table.target.text in evidence.needed)
            if style.is_scanned:
                _digits(draft, table.values)


def _lost_points(draft: Draft, style: Style) -> None:
    """A faint point or sign leaves a blank, or a number that begins with a zero."""
    text = draft.statement
    for number in WHOLE_NUMBER.finditer(text, 1):
        mark, first = draft.glyphs[number.start() - 1 : number.start() + 1]
        is_usual = mark.text in style.spaced_signs or (mark.text == "," and draft.type in EQUATIONS)
        is_parted = 0 < first.gap < NEW_LINE and not mark.gap and not is_usual
        if number[0].strip("0") and (is_parted or first.text == "0"):
            with_point = f"{text[: number.start()]}.{text[number.start() :]}"
            draft.doubt(f"a point or a sign may be lost before {number[0]}", [with_point], at=first)


def _seams(draft: Draft) -> None:
    """A full card may break anywhere, but after a short one two numbers have lost the mark between them."""
    for index, glyph in enumerate(draft.glyphs):
        if glyph.gap != NEW_LINE or glyph.text not in "0123456789.":
            continue
        place = draft.glyphs[index - 1].place
        follows_number = re.search(r"(?<![\w.])[\d.]+$", draft.statement[max(0, index - 30) : index])
        if follows_number and place and place.column < _FULL:
            draft.doubt(
                "two lines are joined within a number; a separator may be lost between them", at=glyph
            )


def _numbers_like_names(draft: Draft, evidence: Evidence) -> None:
    for number in WHOLE_NUMBER.finditer(draft.statement):
        start, end = number.span()
        if name := constant_like(draft.glyphs[start:end], evidence):
            respelt = respelling(draft.glyphs[start:end], name).glyphs
            draft.rewrite([*draft.glyphs[:start], *respelt, *draft.glyphs[end:]])
            draft.explain(f"{number[0]} is read as {name}")
            draft.doubt(f"the number {number[0]} is taken for the constant {name}, which looks the same")


def constant_like(number: Sequence[Glyph], evidence: Evidence) -> str | None:
    """A constant that this number is but for twins, as 1070 is IO70. Two digits prove too little."""
    if len(number) < 3:
        return None
    for name, found in evidence.defined.like(number, TWIN * len(number)).items():
        is_constant = evidence.types.get(name) in ({"C"}, {"N"})
        if is_constant and len(name) == len(number) and found.worst <= TWIN:
            return name
    return None


def _separators(table: Draft, style: Style, *, has_length: bool) -> None:
    head, _, numbers = table.statement.partition("=")
    if "/" in numbers and "," in numbers and "=" not in numbers and not has_length:
        table.doubt(
            "a comma among its slashes may be a decimal point", [f"{head}={numbers.replace(',', '.')}"]
        )
    parted = [glyph for glyph in table.glyphs if glyph.text == "/" and 0 < glyph.gap < NEW_LINE]
    if parted and "/" not in style.spaced_signs and 2 * len(parted) < numbers.count("/"):
        table.doubt("a digit may be lost at the blank before a slash", at=parted[0])


def _digits(table: Draft, values: Sequence[float]) -> None:
    """Where a reader has made slips that show, it has made others that do not."""
    slips = len(table.dropped) + sum(glyph.cost_as(glyph.text) > TWIN for glyph in table.misread)
    if slips > 1:
        table.doubt("so much of this table was misread that its digits cannot be trusted")
    has_decimals = any(value % 1 for value in values) and "E" not in table.statement.partition("=")[2]
    if len(values) > 3 and has_decimals and (wild := _outlier(values)) is not None:
        table.doubt(f"{wild:g} is far from the other values, so a point may be lost or misread")


def _outlier(values: Sequence[float]) -> float | None:
    """One value that is far greater than the rest, or is negative in the midst of positive ones."""
    inner = values[1:-1]
    next_largest, largest = sorted(values, key=abs)[-2:]
    if abs(largest) > (_FAR_WITHIN if largest in inner else _FAR_AT_AN_END) * abs(next_largest) > 0:
        return largest
    negative = [value for value in values if value < 0]
    return negative[0] if len(negative) == 1 and negative[0] in inner else None
