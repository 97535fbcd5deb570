"""Card types that are lost, wrong, or on a line apart from their statement."""

import itertools
import re

from dynamo.ir.model import CONTROLS
from dynamo.language.cards import EQUATIONS, GIVENS
from dynamo.language.parser import SyntaxFault
from dynamo.scans import glyphs
from dynamo.scans.drafts import Draft, parsed

_STEPPED = re.compile(r"[^=]*?[.,*](KL|K)(\(.*\))?=")


def assign_types(drafts: list[Draft]) -> list[Draft]:
    """The drafts, each with a type, and without the lines that held only one."""
    stepped = {d.target for d in drafts if _STEPPED.match(d.statement) or d.type in ("L", "A", "R")}
    subscripts = {name for d in drafts for name in re.findall(r"\.[JKL]+\((\w+)", d.statement)}
    for draft in drafts:
        # These types read only numbers or are rare, so with a timescript they are another, misread.
        if draft.statement and draft.type in (GIVENS | {"K", "B"}) and _STEPPED.match(draft.statement):
            draft.explain(f"the statement does not fit card type {draft.type}")
            draft.type = ""
    fits = {
        draft: _fitting(draft, stepped, subscripts)
        for draft in drafts
        if not draft.type and not draft.withdrawn
    }
    strays = {d for d in drafts if d.has_statement and d.type and not d.statement}
    taken: set[Draft] = set()
    for draft, stray in _pairs(drafts, fits, strays):
        draft.type, draft.form, draft.number, draft.spaced = (
            stray.type,
            stray.form,
            stray.number,
            draft.spaced or stray.spaced,
        )
        before = stray.position.line < draft.position.line
        draft.lines = [*stray.lines, *draft.lines] if before else [*draft.lines, *stray.lines]
        draft.reasons += [*stray.reasons, f"its type stood on the line {'before' if before else 'after'}"]
        taken.add(stray)
    for draft, types in fits.items():
        if not draft.type and (last := glyphs.latin(draft.comment).upper()) in types:
            draft.type, draft.comment = last, ""
            draft.explain("its type stood after it")
        elif not draft.type:
            draft.type = types[0]
            draft.explain(
                f"its type is lost, and it has the shape of {'an' if types[0] in 'ALNRS' else 'a'} {types[0]} card"
            )
    for stray in strays - taken:
        stray.withdraw(f"the statement of this {stray.type} card is lost")
    return [draft for draft in drafts if draft not in taken]


def _fitting(draft: Draft, stepped: set[str], subscripts: set[str]) -> list[str]:
    """The types that a statement could have, the likeliest first."""
    left, _, right = draft.statement.partition("=")
    if found := _STEPPED.match(draft.statement):
        if found[1] == "KL":
            return ["R", "A"]
        earlier = re.search(r"\w[.,*]J\b", right) or re.search(r"^\(?DT\)?[*(]", right)
        return ["L"] if earlier else ["A", "S", "L", "R"]
    if not right:
        return ["PRINT", "SAVE", "PLOT", "INTRN", *sorted(EQUATIONS), "C"]
    if left in subscripts and "," in right:
        return ["FOR"]
    if "." in left or re.search(r"\w\.(K|J|JK)\b", right):
        return ["L", "A", "R", "S", "N"] if re.search(r"\w\.J\b", right) else ["A", "R", "S", "L", "N"]
    if right.startswith(("BOXLIN", "BOXCYC")):
        return ["B"]
    numbers = re.sub(r"[/,][^\W\d]\w*=", "/", right)
    if (
        re.fullmatch(r"[-+.,*/\dEOILS]+", numbers)
        and re.search(r"\d", numbers)
        and not re.search(r"\d\*\D|[A-Z]{3}", numbers)
    ):
        if numbers != right:
            return ["SPEC", "C", "CP"] if draft.target in CONTROLS else ["C", "SPEC", "CP", "PLOT"]
        if draft.target in stepped or draft.target == "TIME":
            return ["N", "I", "C"]
        if "/" in right or right.count(",") > 1 or left.endswith("*"):
            return ["C", "T"] if left.endswith("*") else ["T", "TP", "N"]
        return ["C", "N", "T", "D", "FOR", "SPEC", "CP", "I", "P", "K"]
    if ("=" in right or re.fullmatch(r".\([-\d.E*]+,[-\d.E*]+\)", right)) and not isinstance(
        parsed("PLOT", draft.statement), SyntaxFault
    ):
        return ["PLOT", "FOR", "C", "SPEC"]
    return ["N", "K", "C", "PLOT", "FOR", "SPEC", "T", "D", "L", "A", "R", "S"]


def _pairs(
    drafts: list[Draft], fits: dict[Draft, list[str]], strays: set[Draft]
) -> list[tuple[Draft, Draft]]:
    """Statements with the stray types beside them: as many good fits as can be, and of those, types that come first."""
    cards = [
        draft
        for draft in drafts
        if draft in fits or draft in strays or not draft.reasons or draft.type != "NOTE"
    ]
    scores: list[float] = [0, 0]
    choices: list[tuple[Draft, Draft] | None] = [None]
    for first, second in itertools.pairwise(cards):
        draft, stray, worth = (second, first, 1.01) if first in strays else (first, second, 1.0)
        fit = draft in fits and stray in strays and stray.type in fits[draft]
        score = scores[-2] + worth - 0.05 * min(2, fits[draft].index(stray.type) // 2) if fit else -1
        choices.append((draft, stray) if score > scores[-1] else None)
        scores.append(max(score, scores[-1]))
    pairs, i = [], len(choices) - 1
    while i > 0:
        if pair := choices[i]:
            pairs.append(pair)
        i -= 2 if pair else 1
    return pairs
