"""What is wrong with one reading of a card, by the grammar and by the rest of the deck."""

import math
import re
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

from dynamo.read.deck.card_types import EQUATIONS, GIVENS
from dynamo.read.deck.functions import BUILTINS
from dynamo.read.deck.parser import SyntaxFault
from dynamo.read.deck.syntax import Equation, Given, Name, Operation, OutputList, Statement, names_in
from dynamo.scans.characters.meaning import meaning_of
from dynamo.scans.drafts.draft import STEPPED, Draft, parsed
from dynamo.scans.drafts.evidence import Evidence, NameRole, NameUse
from dynamo.scans.drafts.glyphs import LEAST_COST, Glyph, text_of
from dynamo.scans.drafts.lookups import fits, is_whole_row, table_need

# On the scale of `glyphs`, what it costs to leave each flaw as it is:
#: usage that the compiler takes, but that is unlike the rest of the listing;
LOOSE = 1.6
#: a table or a scale with the wrong number of values;
MISFIT = 3.0
#: a name that is like no defined one;
UNKNOWN = 3.2
#: and a statement that cannot be parsed, or a call with the wrong number of arguments.
IMPOSSIBLE = 50.0
# A table is no worse for being more values than this from its length.
_MOST_MISFITS = 3

# No one writes `-005` or `01`, or two minus signs in a row.
_NEVER_WRITTEN = re.compile(r"(?<![\w.])(?<!E[-+])0\d+(?![\w.])|--")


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
    def meaning(self) -> Hashable:
        """Equal for readings that differ only in ways that change nothing, such as needless brackets."""
        return None if isinstance(self.outcome, SyntaxFault) else tuple(map(meaning_of, self.outcome))


def appraise(draft: Draft, glyphs: Sequence[Glyph], evidence: Evidence) -> Appraisal:
    """What would be wrong with the card, if these glyphs were its statement."""
    text = text_of(glyphs)
    outcome = parsed(draft.type, text)
    if isinstance(outcome, SyntaxFault):
        unread = min(len(text) - outcome.reach, len(text))
        unclosed = 0 if unread else text.count("(") - text.count(")")
        flaws = [Flaw(outcome.reach, outcome.reach + 1, IMPOSSIBLE)]
        return Appraisal(merit=(-unread, -unclosed), flaws=flaws, outcome=outcome)
    flaws = []
    for statement in outcome:
        for use in evidence.uses_in(draft, statement):
            flaws += _flaws_of_use(use, glyphs, evidence)
        flaws += _flaws_of_statement(statement, evidence, end=len(glyphs))
    flaws += _flaws_of_text(draft.type, text)
    return Appraisal(merit=(math.inf, -sum(flaw.cost for flaw in flaws)), flaws=flaws, outcome=outcome)


def _flaws_of_use(use: NameUse, glyphs: Sequence[Glyph], evidence: Evidence) -> Iterator[Flaw]:
    name = use.name
    end_of_name = name.offset + len(name.text)
    end = end_of_name + len(f".{name.timescript}")
    if not evidence.is_known(use):
        # A name that is like a defined one is less of a flaw, but it is left to be settled with all its uses.
        like = evidence.defined.like(glyphs[name.offset : end_of_name], UNKNOWN)
        costs = (found.cost for other, found in like.items() if evidence.suits(other, use))
        yield Flaw(name.offset, end, max(LEAST_COST, next(costs, UNKNOWN)))
    elif use.role is NameRole.FUNCTION and name.text in BUILTINS and name.text not in evidence.types:
        yield from _flaws_of_call(name, evidence, end=len(glyphs))
    elif _has_odd_timescript(use, evidence):
        yield Flaw(name.offset, end, LOOSE)


def _flaws_of_call(call: Name, evidence: Evidence, *, end: int) -> Iterator[Flaw]:
    if miscount := min(abs(count - len(call.args or ())) for count in BUILTINS[call.text].counts):
        yield Flaw(call.offset, end, IMPOSSIBLE * miscount)
    elif need := table_need(call):
        size = evidence.sizes.get(need.table, need.size)
        if not fits(size, need.size):
            yield Flaw(call.offset, end, MISFIT)


def _has_odd_timescript(use: NameUse, evidence: Evidence) -> bool:
    """Whether a constant has one, or a variable lacks one where the listing is strict about them."""
    if use.role is NameRole.VARIABLE:
        return evidence.types.get(use.name.text) == {"C"}
    is_due = evidence.is_strict and use.draft.type in STEPPED
    return use.role is NameRole.BARE and is_due and evidence.is_stepped(use.name.text)


def _flaws_of_statement(statement: Statement, evidence: Evidence, *, end: int) -> Iterator[Flaw]:
    if isinstance(statement, Given) and statement.type == "T" and is_whole_row(statement.target):
        given = len(statement.values)
        needed = evidence.needed.get(statement.target.text) or given
        if not fits(given, needed):
            yield Flaw(0, end, MISFIT * min(_MOST_MISFITS, abs(needed - given)))
    elif isinstance(statement, OutputList) and statement.card.type == "PLOT":
        for item in statement.items:
            is_scalar = item.name is not None and item.name.text not in evidence.arrays
            if is_scalar and item.brackets and len(item.brackets[0]) == 1:  # a scale has two ends
                yield Flaw(item.brackets[0][0].offset, end, MISFIT)
    elif isinstance(statement, Equation):
        target = statement.target
        if evidence.is_strict and not target.timescript and statement.type in STEPPED:
            yield Flaw(0, len(target.text) + 1, LOOSE)
        if statement.type == "L" and _has_term_without_dt(statement):
            yield Flaw(0, end, LOOSE)


def _has_term_without_dt(level: Equation) -> bool:
    """In `X.K=X.J+DT*(...)`, whether a term has slipped out from under DT."""
    if not isinstance(level.right, Operation) or level.right.operators[0] not in "+-":
        return False
    first, *terms = level.right.args
    if not isinstance(first, Name) or first.text != level.target.text:
        return False
    timed = [any(name.text == "DT" for name in names_in(term)) for term in terms]
    return any(timed) and not all(timed)


def _flaws_of_text(type_: str, text: str) -> Iterator[Flaw]:
    if type_ in ("C", "T", "SPEC") and text.endswith((",", "/")):
        yield Flaw(len(text) - 1, len(text), LOOSE)
    if type_ in EQUATIONS | GIVENS:
        for odd in _NEVER_WRITTEN.finditer(text):
            yield Flaw(odd.start() - 1, odd.end(), LOOSE)
