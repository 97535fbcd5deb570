"""Cards that are sound as they stand, but that the scan gives reason to doubt. No grammar can check a number."""

import re
from collections.abc import Sequence

from dynamo.language.cards import EQUATIONS, GIVENS
from dynamo.language.decoding import STATEMENT_WIDTH
from dynamo.language.syntax import Given
from dynamo.scans.drafts import NAME, Draft
from dynamo.scans.evidence import Evidence
from dynamo.scans.flaws import judge
from dynamo.scans.glyphs import NEW_LINE, POSSIBLE, TWIN, Glyph, as_typed, respelling, text_of
from dynamo.scans.rows import Style

#: A second choice of the reader's that is at least so probable is worth a person's look.
DOUBTFUL = 0.15
WHOLE_NUMBER = re.compile(r"(?<![\w.])\d+(?![\w.])")
# A card that ends in this column or later may have been full, the margin being uncertain.
_FULL = STATEMENT_WIDTH - 8
# Beyond so many doubtful characters the card is marked anyway.
_MOST_TRIALS = 20


def mark_suspects(drafts: Sequence[Draft], style: Style) -> None:
    evidence = Evidence(drafts)
    unused = [
        name for name, types in evidence.types.items() if evidence.is_unused(name) and types <= set("CTAR")
    ]
    for draft, statements in evidence.statements.items():
        _second_choices(draft, evidence)
        if draft.type not in EQUATIONS | GIVENS:
            continue
        _gaps(draft, style)
        if not draft.glyphs[-1].seen and unused:
            draft.doubt(f"the last bracket is supplied, but more may be lost, for nothing reads {unused[0]}")
        if draft.type in EQUATIONS:
            _numbers_like_names(draft, evidence)
        if style.is_scanned and (signs := re.search(r"[-+*/]-[(A-Z]|[-+]{2}", draft.statement)):
            draft.doubt(f"one of the two operators in `{signs[0]}` may be a speck")
        for head in re.finditer(rf"\b({NAME})=", draft.statement):
            is_repaired = any(glyph.is_changed for glyph in draft.glyphs[slice(*head.span(1))])
            if is_repaired and evidence.is_unused(head[1]) and draft.type in GIVENS:
                draft.doubt(f"{head[1]} is the outcome of a repair, and yet nothing reads it")
        for given in statements:
            if isinstance(given, Given) and given.type == "T":
                _table(draft, given, evidence, style)
    # With a card unreadable or a name undefined, what is unused has its explanation, and its mark.
    if style.is_scanned and not evidence.unreadable and all(map(evidence.is_known, evidence.uses)):
        for name in unused:
            _unused(name, evidence)


def _unused(name: str, evidence: Evidence) -> None:
    """A name may be read as another that the deck has, or as a number, or be lost with a continuation."""
    like = [other for other in evidence.defined.like(as_typed(name), POSSIBLE) if evidence.read[other] > 1]
    if like or evidence.types[name] <= {"C", "T"}:
        instead = f"; see whether one {like[0]} should be {name}" if like else ""
        evidence.definers[name][0].doubt(
            f"nothing reads {name}, so some card may be misread or cut short{instead}"
        )


def _second_choices(draft: Draft, evidence: Evidence) -> None:
    """Where the reader wavered between two characters, and the deck has no quarrel with either."""
    trials = [
        (index, rival)
        for index, glyph in enumerate(draft.glyphs)
        for rival, chance in glyph.rivals.items()
        if chance >= DOUBTFUL and not glyph.is_changed
    ]
    if not trials:
        return
    as_it_is = judge(draft, draft.glyphs, evidence)
    for count, (index, rival) in enumerate(trials):
        glyph = draft.glyphs[index]
        other = [glyph._replace(text=rival)] if rival.strip() else []
        glyphs = [*draft.glyphs[:index], *other, *draft.glyphs[index + 1 :]]
        verdict = judge(draft, glyphs, evidence)
        is_as_good = verdict.merit >= as_it_is.merit and verdict.meaning != as_it_is.meaning
        # Another name at the head would leave this one undefined, and a plot's symbol changes no result.
        is_head = index < len(draft.target) and draft not in evidence.changes
        is_symbol = draft.type == "PLOT" and draft.statement[index - 1] == "="
        is_rider = (
            draft.type in GIVENS
            and draft not in evidence.changes
            and re.match(r"\w+=", draft.statement[index:])
        )
        if is_as_good and not (is_head or is_symbol or is_rider):
            draft.doubt(f"`{glyph.text}` may be {f'`{rival}`' if other else 'a speck'}", [text_of(glyphs)])
            draft.suspect(glyph)
        if count == _MOST_TRIALS:
            draft.doubt("the reader is unsure of much of it")
            return


def _gaps(draft: Draft, style: Style) -> None:
    """A faint point or sign leaves a blank, and a number may be broken at the end of a card."""
    text, glyphs = draft.statement, draft.glyphs
    for number in WHOLE_NUMBER.finditer(text):
        first, mark = glyphs[number.start()], glyphs[number.start() - 1]
        is_usual = mark.text in style.spaced_marks or (mark.text == "," and draft.type in EQUATIONS)
        is_parted = 0 < first.gap < NEW_LINE and not mark.gap and not is_usual
        is_exponent = re.search(r"\dE[-+]$", text[max(0, number.start() - 3) : number.start()])
        if (
            number.start()
            and number[0].strip("0")
            and (is_parted or (number[0][0] == "0" and not is_exponent))
        ):
            with_point = f"{text[: number.start()]}.{text[number.start() :]}"
            draft.doubt(f"a point or a sign may be lost before {number[0]}", [with_point])
            draft.suspect(first)
    for index in (index for index, glyph in enumerate(glyphs) if glyph.gap == NEW_LINE and index):
        last = glyphs[index - 1]
        is_one_number = (
            re.search(r"(?<![\w.])[\d.]+$", text[max(0, index - 30) : index]) and text[index] in "0123456789."
        )
        if is_one_number and last.place and last.place.column < _FULL:
            draft.doubt(
                "two lines are joined in the middle of a number; a separator may be lost between them"
            )
            draft.suspect(glyphs[index])


def _numbers_like_names(draft: Draft, evidence: Evidence) -> None:
    for number in WHOLE_NUMBER.finditer(draft.statement):
        where = slice(*number.span())
        if name := constant_like(draft.glyphs[where], evidence):
            found = respelling(draft.glyphs[where], name)
            draft.doubt(f"the number {number[0]} is taken for the constant {name}, which looks the same")
            draft.explain(f"{number[0]} is read as {name}")
            draft.rewrite([*draft.glyphs[: where.start], *found.glyphs, *draft.glyphs[where.stop :]])


def constant_like(number: Sequence[Glyph], evidence: Evidence) -> str | None:
    """A constant that this number is but for twins, as 1070 is IO70. Two digits prove too little."""
    if len(number) < 3:
        return None
    for name, found in evidence.defined.like(number, TWIN * len(number)).items():
        if len(name) == len(number) and found.worst <= TWIN and evidence.types.get(name, {""}) <= {"C", "N"}:
            return name
    return None


def _table(draft: Draft, table: Given, evidence: Evidence, style: Style) -> None:
    head, _, numbers = draft.statement.partition("=")
    if "/" in numbers and "," in numbers and "=" not in numbers and table.target.text not in evidence.needed:
        draft.doubt(
            "a comma among its slashes may be a decimal point", [f"{head}={numbers.replace(',', '.')}"]
        )
    parted = [
        glyph for glyph in draft.glyphs[len(head) + 2 :] if glyph.text == "/" and 0 < glyph.gap < NEW_LINE
    ]
    if parted and "/" not in style.spaced_marks and 2 * len(parted) < numbers.count("/"):
        draft.doubt("a digit may be lost at the blank before a slash")
        draft.suspect(parted[0])
    if not style.is_scanned:
        return
    slips = len(draft.dropped) + sum(glyph.cost_as(glyph.text) > TWIN for glyph in draft.misread)
    if slips > 1:
        draft.doubt("so much of this table was misread that its digits cannot be trusted")
    texts = re.split("[/,]", numbers)
    for index, value in enumerate(table.values if len(texts) == len(table.values) > 3 else ()):
        others = [*table.values[:index], *table.values[index + 1 :]] if len(texts) < 100 else [value]
        if min(others) <= value <= max(others):
            continue
        is_inner = 0 < index < len(texts) - 1
        is_wild = abs(value) > (8 if is_inner else 20) * max(map(abs, others)) or (
            is_inner and value < 0 <= min(others)
        )
        if is_wild and any(other % 1 for other in others) and "E" not in numbers:
            draft.doubt(f"{texts[index]} is far from the other values, so a point may be lost or misread")
