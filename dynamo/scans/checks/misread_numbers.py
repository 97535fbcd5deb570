"""Signs that a number is misread. No grammar can check one, so these only mark its card."""

import re
from collections.abc import Sequence

from dynamo.read.deck.card_types import EQUATIONS
from dynamo.read.deck.syntax import Given
from dynamo.read.decoding import STATEMENT_WIDTH
from dynamo.scans.drafts.draft import Draft
from dynamo.scans.drafts.evidence import Evidence
from dynamo.scans.drafts.glyphs import NEW_LINE, TWIN, Glyph, respelling
from dynamo.scans.drafts.patterns import WHOLE_NUMBER
from dynamo.scans.drafts.style import Style

_ENDS_IN_A_NUMBER = re.compile(r"(?<![\w.])[\d.]+$")
# No number is sought further back than this, which keeps the time linear.
_LONGEST_NUMBER = 30
# Fewer digits are like a name by chance, and fewer values show no trend.
_LEAST_DIGITS, _LEAST_VALUES = 3, 4
# A card that ends in this column or later may have been full, the margin being uncertain.
_FULL = STATEMENT_WIDTH - 8
# How many times the rest a value of a table may be. A curve may well be steep at its ends.
_FAR_WITHIN, _FAR_AT_AN_END = 8, 20


def mark_numbers(draft: Draft, evidence: Evidence, style: Style) -> None:
    _mark_lost_points(draft, style)
    _mark_seams(draft)
    if draft.type in EQUATIONS:
        _respell_numbers_like_names(draft, evidence)
    for table in evidence.statements[draft]:
        if isinstance(table, Given) and table.type == "T":
            _mark_separators(draft, style, has_length=table.target.text in evidence.needed)
            if style.is_scanned:
                _mark_digits(draft, table.values)


def _mark_lost_points(draft: Draft, style: Style) -> None:
    """A faint point or sign leaves a blank, or a number that begins with a zero."""
    text = draft.statement
    for number in WHOLE_NUMBER.finditer(text, 1):
        sign, first = draft.glyphs[number.start() - 1], draft.glyphs[number.start()]
        is_usual = sign.text in style.spaced_signs or (sign.text == "," and draft.type in EQUATIONS)
        is_parted = 0 < first.gap < NEW_LINE and not sign.gap and not is_usual
        if number[0].strip("0") and (is_parted or first.text == "0"):
            with_point = f"{text[: number.start()]}.{text[number.start() :]}"
            draft.doubt(f"a point or a sign may be lost before {number[0]}", [with_point], at=first)


def _mark_seams(draft: Draft) -> None:
    """A full card may break anywhere, but after a short one two numbers have lost the sign between them."""
    for index, glyph in enumerate(draft.glyphs):
        if glyph.gap != NEW_LINE or glyph.text not in "0123456789.":
            continue
        place = draft.glyphs[index - 1].place
        follows_number = _ENDS_IN_A_NUMBER.search(draft.statement[max(0, index - _LONGEST_NUMBER) : index])
        if follows_number and place and place.column < _FULL:
            draft.doubt(
                "two lines are joined within a number; a separator may be lost between them", at=glyph
            )


def _respell_numbers_like_names(draft: Draft, evidence: Evidence) -> None:
    for number in WHOLE_NUMBER.finditer(draft.statement):
        start, end = number.span()
        if name := constant_like(draft.glyphs[start:end], evidence):
            respelt = respelling(draft.glyphs[start:end], name).glyphs
            draft.rewrite([*draft.glyphs[:start], *respelt, *draft.glyphs[end:]])
            draft.explain(f"{number[0]} is read as {name}")
            draft.doubt(f"the number {number[0]} is taken for the constant {name}, which looks the same")


def constant_like(number: Sequence[Glyph], evidence: Evidence) -> str | None:
    """A constant that this number is but for twins, as 1070 is IO70."""
    if len(number) < _LEAST_DIGITS:
        return None
    for name, found in evidence.defined.like(number, TWIN * len(number)).items():
        is_constant = evidence.types.get(name) in ({"C"}, {"N"})
        if is_constant and len(name) == len(number) and found.worst <= TWIN:
            return name
    return None


def _mark_separators(table: Draft, style: Style, *, has_length: bool) -> None:
    head, _, numbers = table.statement.partition("=")
    if "/" in numbers and "," in numbers and "=" not in numbers and not has_length:
        table.doubt(
            "a comma among its slashes may be a decimal point", [f"{head}={numbers.replace(',', '.')}"]
        )
    parted = [glyph for glyph in table.glyphs if glyph.text == "/" and 0 < glyph.gap < NEW_LINE]
    if parted and "/" not in style.spaced_signs and 2 * len(parted) < numbers.count("/"):
        table.doubt("a digit may be lost at the blank before a slash", at=parted[0])


def _mark_digits(table: Draft, values: Sequence[float]) -> None:
    """Where a reader has made slips that show, it has made others that do not."""
    slips = len(table.dropped) + sum(glyph.cost_as(glyph.text) > TWIN for glyph in table.misread)
    if slips > 1:
        table.doubt("so much of this table was misread that its digits cannot be trusted")
    has_decimals = any(value % 1 for value in values) and "E" not in table.right_side
    wild = _outlier(values) if has_decimals and len(values) >= _LEAST_VALUES else None
    if wild is not None:
        table.doubt(f"{wild:g} is far from the other values, so a point may be lost or misread")


def _outlier(values: Sequence[float]) -> float | None:
    """One value that is far greater than the rest, or is negative in the midst of positive ones."""
    inner = values[1:-1]
    next_largest, largest = sorted(values, key=abs)[-2:]
    most = _FAR_WITHIN if largest in inner else _FAR_AT_AN_END
    if next_largest != 0 and abs(largest) > most * abs(next_largest):
        return largest
    negative = [value for value in values if value < 0]
    return negative[0] if len(negative) == 1 and negative[0] in inner else None
