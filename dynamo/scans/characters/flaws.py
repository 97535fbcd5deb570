"""What is wrong with one reading of a card, by the grammar and by the rest of the deck."""

import math
import re
import zlib
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from dynamo.read.deck.cards import EQUATIONS, GIVENS
from dynamo.read.deck.functions import BUILTINS
from dynamo.read.deck.parser import SyntaxFault
from dynamo.read.deck.syntax import (
    Equation,
    Given,
    Literal,
    Name,
    Node,
    Operation,
    Output,
    Statement,
    names_in,
)
from dynamo.scans.drafts.draft import Draft, parsed
from dynamo.scans.drafts.evidence import STEPPED, Evidence, NameUse, fits, is_whole_row, table_need
from dynamo.scans.drafts.glyphs import Glyph, text_of

#: On the scale of `glyphs`: what it costs to leave each flaw as it is.
UNKNOWN, MISFIT, LOOSE, IMPOSSIBLE = 3.2, 3.0, 1.6, 50.0


class Flaw(NamedTuple):
    start: int
    end: int
    cost: float


class Appraisal(NamedTuple):
    #: Higher is better: first how far the statement can be parsed, then how little is wrong with it.
    merit: tuple[float, float]
    flaws: list[Flaw]
    outcome: list[Statement] | SyntaxFault

    @property
    def cost(self) -> float:
        return sum(flaw.cost for flaw in self.flaws)

    @property
    def meaning(self) -> object:
        """Equal for readings that differ only in ways that change nothing, such as needless brackets."""
        return None if isinstance(self.outcome, SyntaxFault) else tuple(map(_meaning, self.outcome))


def judge(draft: Draft, glyphs: Sequence[Glyph], evidence: Evidence) -> Appraisal:
    text = text_of(glyphs)
    outcome = parsed(draft.type, text)
    if isinstance(outcome, SyntaxFault):
        unread = min(len(text) - outcome.reach, len(text))
        unclosed = 0 if unread else text.count("(") - text.count(")")
        return Appraisal((-unread, -unclosed), [Flaw(outcome.reach, outcome.reach + 1, IMPOSSIBLE)], outcome)
    flaws = [flaw for statement in outcome for flaw in _of_statement(draft, statement, glyphs, evidence)]
    flaws += _of_text(draft, text)
    return Appraisal((math.inf, -sum(flaw.cost for flaw in flaws)), flaws, outcome)


def _of_text(draft: Draft, text: str) -> Iterator[Flaw]:
    if draft.type in ("C", "T", "SPEC") and text.endswith((",", "/")):
        yield Flaw(len(text) - 1, len(text), LOOSE)
    if draft.type in EQUATIONS | GIVENS:
        # No one writes -005 or 01, or two signs in a row.
        for odd in re.finditer(r"(?<![\w.])(?<!E[-+])0\d+(?![\w.])|--", text):
            yield Flaw(odd.start() - 1, odd.end(), LOOSE)


def _of_statement(
    draft: Draft, statement: Statement, glyphs: Sequence[Glyph], evidence: Evidence
) -> Iterator[Flaw]:
    for use in evidence.uses_in(draft, statement):
        yield from _of_use(use, glyphs, evidence)
    if isinstance(statement, Given) and statement.type == "T" and is_whole_row(statement.target):
        given = len(statement.values)
        needed = evidence.needed.get(statement.target.text) or given
        if not fits(given, needed):
            yield Flaw(0, len(glyphs), MISFIT * min(3, abs(needed - given)))
    if isinstance(statement, Output) and draft.type == "PLOT":
        for item in statement.items:
            is_scalar = item.name is not None and item.name.text not in evidence.arrays
            if is_scalar and item.brackets and len(item.brackets[0]) == 1:  # a scale has two ends
                yield Flaw(item.brackets[0][0].offset, len(glyphs), MISFIT)
    if isinstance(statement, Equation):
        target = statement.target
        if evidence.is_strict and not target.timescript and statement.type in STEPPED:
            yield Flaw(0, len(target.text) + 1, LOOSE)
        if statement.type == "L" and _has_term_without_dt(statement):
            yield Flaw(0, len(glyphs), LOOSE)


def _of_use(use: NameUse, glyphs: Sequence[Glyph], evidence: Evidence) -> Iterator[Flaw]:
    name, text = use.name, use.name.text
    end = name.offset + len(text)
    here = Flaw(name.offset, end + 1 + len(name.timescript), LOOSE)
    if not evidence.is_known(use):
        # A name that is like a defined one is less of a flaw, but it is left to be settled with all its uses.
        like = evidence.defined.like(glyphs[name.offset : end], UNKNOWN)
        costs = (found.cost for other, found in like.items() if evidence.suits(other, use))
        yield here._replace(cost=max(0.1, next(costs, UNKNOWN)))
    elif use.role == "function" and text in BUILTINS and text not in evidence.types:
        if miscount := min(abs(count - len(name.args or ())) for count in BUILTINS[text].counts):
            yield Flaw(name.offset, len(glyphs), IMPOSSIBLE * miscount)
        elif (need := table_need(name)) and not fits(evidence.sizes.get(need[0], need[1]), need[1]):
            yield Flaw(name.offset, len(glyphs), MISFIT)
    elif use.role == "variable" and evidence.types.get(text) == {"C"}:
        yield here  # a constant with a timescript
    elif use.role == "bare" and evidence.is_stepped(text):
        yield from [here] if evidence.is_strict and use.draft.type in STEPPED else []


def _has_term_without_dt(level: Equation) -> bool:
    """In `X.K=X.J+DT*(...)`, whether a term has slipped out from under DT."""
    match level.right:
        case Operation(operators, (Name(first), *terms)) if (
            operators[0] in "+-" and first == level.target.text
        ):
            timed = [any(name.text == "DT" for name in names_in(term)) for term in terms]
            return any(timed) and not all(timed)
    return False


def _meaning(statement: Statement) -> object:
    if isinstance(statement, Equation):
        return statement.target.text, f"{_sample(statement.target) + _sample(statement.right):.12g}"
    if isinstance(statement, Given):
        return statement.target.text, statement.values
    if isinstance(statement, Output):
        return re.sub(r"offset=\d+", "", repr(statement.items))
    return statement.card.statement


def _sample(node: Node) -> float:
    """The value with arbitrary numbers for names and literals, and arbitrary functions for calls."""
    match node:
        case Literal(value):
            return _arbitrary(repr(value))
        case Name(text, _, timescript, args):
            inner = sum(math.atan(_sample(arg)) / (index + 2) for index, arg in enumerate(args or ()))
            return _arbitrary(f"{text}.{timescript}") + inner
        case Operation(operators, args):
            value, *others = map(_sample, args)
            for operator, other in zip(operators, others):
                results = {
                    "+": value + other,
                    "-": value - other,
                    "/": value / (other or 0.3),
                    "^": value + math.atan(other) ** 3,
                }
                value = results.get(operator, value * other)
            return value if others else -value
    return 0.7


def _arbitrary(text: str) -> float:
    return 1 + zlib.crc32(text.encode()) / 2**32
