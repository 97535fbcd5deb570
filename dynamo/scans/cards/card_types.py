"""Card types that are lost, wrong, or on a line apart from their statement. Its shape tells what they were."""

import re
from collections.abc import Sequence
from itertools import pairwise

from dynamo.ir.model import CONTROLS
from dynamo.read.deck.cards import EQUATIONS, GIVENS
from dynamo.read.deck.parser import SyntaxFault
from dynamo.scans.drafts.draft import NAME, Draft, parsed, with_reruns

_STEPPED = re.compile(r"[^=]*?[.,*:;](K[LI1]|K)(\(.*\))?[=~-]")
_TABLE_IN_USE = re.compile(rf"TAB\w\w\(({NAME})")
# What may be numbers, misread or not; and what shows that they are part of an expression.
_NUMBERS = re.compile(r"[^A-Z]*\d|[.OILS]{1,3}$")
_EXPRESSION = re.compile(r"[\d)]\*|[-+*/(][A-Z]{2}")
# Far less than a pair is worth. A type is rather before its statement, and still more rather one that is likely for it.
_TIE_BREAK = 0.01


def assign_types(drafts: Sequence[Draft]) -> list[Draft]:
    """The drafts, each with a type, and without the lines that held only one."""
    shapes = _Shapes(drafts)
    for draft, in_rerun in with_reruns(drafts):
        if draft.type == "*":
            shapes.restore_if_a_card(draft, in_rerun=in_rerun)
        elif draft.statement and shapes.misfits(draft):
            draft.explain(f"the statement does not fit card type {draft.type}")
            draft.type, draft.form, draft.has_damaged_margin = "", None, True
    fits = {draft: shapes.types(draft) for draft in drafts if draft.statement and not draft.type}
    strays = {draft for draft in drafts if draft.has_statement and not draft.statement}
    joined = set()
    for draft, stray in _pairs(drafts, fits, strays):
        _join(draft, stray)
        joined.add(stray)
    for draft, types in fits.items():
        if not draft.type:
            _choose(draft, types)
    for stray in strays - joined:
        if stray.type:
            stray.withdraw(f"the statement of this {stray.type} card is lost")
        else:
            stray.type, stray.reasons, stray.is_dirt = "NOTE", ["this line has only specks"], True
    _doubt_lost_forms(drafts)
    return [draft for draft in drafts if draft not in joined]


def _doubt_lost_forms(drafts: Sequence[Draft]) -> None:
    """Of all the forms of 1963, only a STEP of 45 and a RAMP of 47 mean something: they start from their N card."""
    started = {draft.target for draft in drafts if draft.type == "N"}
    for draft in drafts:
        is_unread = (
            draft.has_damaged_margin and draft.form is None and any(g.text.isdigit() for g in draft.beside)
        )
        if is_unread and draft.target in started and re.search(r"=(STEP|RAMP)\(", draft.statement):
            draft.doubt("its form number is unreadable; if that is 45 or 47, it starts from its N card")


def _choose(draft: Draft, types: Sequence[str]) -> None:
    after = draft.beside[-1].text if len(draft.comment) == 1 else draft.comment.upper()
    if after in types:
        draft.type, draft.comment = after, ""
        draft.explain("its type stood after it")
    elif draft.hint in types[:2]:
        draft.type = draft.hint
    else:
        draft.type, draft.form = types[0], None
        article = "an" if draft.type in ("A", "L", "N", "R", "S") else "a"
        draft.explain(f"it has the shape of {article} {draft.type} card")


def _join(draft: Draft, stray: Draft) -> None:
    is_before = stray.rows[0].line < draft.rows[0].line
    draft.type, draft.form = stray.type or stray.hint, stray.form
    draft.number = stray.number or draft.number
    draft.spaced = draft.spaced or stray.spaced
    draft.rows = [*stray.rows, *draft.rows] if is_before else [*draft.rows, *stray.rows]
    draft.beside += stray.beside
    draft.dropped += stray.dropped
    draft.reasons += [*stray.reasons, f"its type stood on the line {'before' if is_before else 'after'}"]


class _Shapes:
    def __init__(self, drafts: Sequence[Draft]) -> None:
        statements = " ".join(draft.statement for draft in drafts)
        self._stepped = {d.target for d in drafts if _STEPPED.match(d.statement) or d.type == "L"}
        self._timed = set(re.findall(r"\b(\w+)\.[JK]", statements))
        heads = [
            bool(_STEPPED.match(d.statement)) for d in drafts if d.type in ("L", "A", "R") and d.statement
        ]
        self._is_strict = 10 * heads.count(False) < len(heads)
        self._subscripts = set(re.findall(r"\.[JKL]+\((\w+)", statements))
        self._tables = set(_TABLE_IN_USE.findall(statements))
        self._lacking = self._tables - {
            draft.target for draft, in_rerun in with_reruns(drafts) if not in_rerun
        }

    def restore_if_a_card(self, remark: Draft, *, in_rerun: bool) -> None:
        """A T is easily read as a star. Whoever switches a card off leaves its type after the star."""
        if is_starred_table(remark.comment, self._tables if in_rerun else self._lacking):
            statement, _, comment = remark.comment.partition("  ")
            ink = remark.beside[-len("".join(remark.comment.split())) :]
            glyphs = ink[: len("".join(statement.split()))]
            remark.type, remark.comment, remark.has_damaged_margin = "T", comment.strip(), True
            remark.beside = [glyph for glyph in remark.beside if glyph not in glyphs]
            remark.extend(glyphs)
            remark.doubt("the * before this table is read as T, but it may have been switched off")

    def misfits(self, draft: Draft) -> bool:
        """Whether the statement cannot be of its type. Loose usage that the compiler takes is no misfit."""
        stepped = _STEPPED.match(draft.statement)
        left, _, right = draft.statement.partition("=")
        if draft.type in GIVENS | {"K", "B"} and stepped:
            return "*" not in left.partition(".")[0]  # a car of a train is given as `C TR*1.K=`
        if draft.type in ("A", "R", "S") and stepped and stepped[1] == "K":
            return right.startswith(f"{draft.target}.J+")
        if draft.type in ("L", "N") and stepped:
            return stepped[1] == "KL" and draft.type == "L"
        is_number = bool(re.fullmatch(r"[-\d.E]+", right))
        if draft.type in ("L", "A", "R", "S") and is_number and left == draft.target and self._is_strict:
            return draft.target not in self._timed or draft.type == "S"
        is_list = bool(re.fullmatch(r"[-\d.E]+(/[-\d.E]+){2,}", right)) and not left.endswith("*")
        if draft.type in EQUATIONS | {"C", "I", "P", "D"} and is_list and not stepped:
            return draft.type not in EQUATIONS or draft.target in self._tables
        return draft.type == "T" and is_number and draft.target in self._stepped

    def types(self, draft: Draft) -> list[str]:
        """Those that a statement could have, the likeliest first."""
        left, right = [
            *re.split("=" if "=" in draft.statement else "[-~:]", draft.statement, maxsplit=1),
            "",
        ][:2]
        is_level = bool(re.search(r"\w[.,*]+J\b|^\(?DT\)?[*(]", right)) or right.startswith(
            f"{draft.target}.J"
        )
        if stepped := _STEPPED.match(draft.statement):
            return ["R", "A"] if stepped[1] != "K" else ["L"] if is_level else ["A", "S", "L", "R"]
        if not right:
            return (
                ["PRINT", "SAVE", "PLOT", "INTRN", *sorted(EQUATIONS), "C"]
                if "," in left
                else ["C", "N", "PRINT"]
            )
        if left in self._subscripts and "," in right:
            return ["FOR"]
        if "." in left or re.search(r"\w\.(K|J|JK)\b", right):
            return ["L", "A", "R", "S", "N"] if is_level else ["A", "R", "S", "L", "N"]
        if right.startswith(("BOXLIN", "BOXCYC")):
            return ["B"]
        numbers = re.sub(r"[/,][^\W\d]\w*=", "/", right)
        if _NUMBERS.match(numbers) and not _EXPRESSION.search(numbers):
            return self._given(draft, left, right, has_several=numbers != right)
        is_curve = "=" in right or re.fullmatch(r".\([-\d.E*]+,[-\d.E*]+\)", right)
        if is_curve and not isinstance(parsed("PLOT", draft.statement), SyntaxFault):
            return ["PLOT", "FOR", "C", "SPEC"]
        if re.match(rf"{re.escape(draft.target)}[-+]\(?DT\b", right):
            return ["L"]
        return ["N", "K", "C", "PLOT", "FOR", "SPEC", "T", "D", "L", "A", "R", "S"]

    def _given(self, draft: Draft, left: str, right: str, *, has_several: bool) -> list[str]:
        if has_several:
            return ["SPEC", "C", "CP"] if draft.target in CONTROLS else ["C", "SPEC", "CP", "PLOT"]
        if left.endswith("*"):
            return ["C", "T"]
        if draft.target in self._tables or right.count("/") > 1 or right.count(",") > 1:
            return ["T", "TP", "N"]
        if draft.target in self._stepped or draft.target == "TIME":
            return ["N", "C", "I"]
        if "/" in right:
            return ["T", "N", "TP"]
        return ["C", "N", "T", "D", "FOR", "SPEC", "CP", "I", "P", "K"]


def is_starred_table(remark: str, tables: set[str]) -> bool:
    found = re.match(rf"({NAME})\*?=[-\d.]+ ?/ ?[-\d.]", remark.upper())
    return found is not None and found[1] in tables


def _pairs(
    drafts: Sequence[Draft], fits: dict[Draft, list[str]], strays: set[Draft]
) -> list[tuple[Draft, Draft]]:
    """Statements with the stray types beside them: as many good fits as can be, and types first rather than last."""
    cards = [draft for draft in drafts if not (draft.is_aside or draft.is_dirt)]
    scores = [0.0, 0.0]
    choices: list[tuple[Draft, Draft] | None] = [None]
    for first, second in pairwise(cards):
        draft, stray = (second, first) if first in strays else (first, second)
        worth = 1 + _TIE_BREAK if stray is first else 1
        type_, score = stray.type or stray.hint, -1.0
        if draft in fits and stray in strays and type_ in fits[draft]:
            score = scores[-2] + worth - 5 * _TIE_BREAK * min(2, fits[draft].index(type_) // 2)
        choices.append((draft, stray) if score > scores[-1] else None)
        scores.append(max(score, scores[-1]))
    pairs, index = [], len(choices) - 1
    while index > 0:
        if pair := choices[index]:
            pairs.append(pair)
        index -= 2 if pair else 1
    return pairs
