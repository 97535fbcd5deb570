"""Names that scanning has split in two are made one again, in a fixed number of rounds."""

import re
from collections.abc import Sequence

from dynamo.scans.drafts.draft import Draft
from dynamo.scans.drafts.style import Style
from dynamo.scans.names.joins import Grade, Join, JoinFinder
from dynamo.scans.names.occurrences import Occurrences, respell

# Each round may bring names within reach that the last left.
_ROUNDS = 4
# In so many rounds at the end, guesses wait no longer.
_LAST_ROUNDS = 2
_MOST_CANDIDATES = 3


def mend_names(drafts: Sequence[Draft], style: Style, *, is_last_try: bool) -> None:
    """Guesses wait for the last try, and there until the certain joins are made."""
    finder = JoinFinder(drafts, style)
    for rounds_left in reversed(range(_ROUNDS)):
        joins = sorted(finder.joins(), key=lambda join: (-join.grade, join.score, join.wrong))
        certain = [join for join in joins if join.grade is Grade.CERTAIN]
        may_guess = is_last_try and (not certain or rounds_left < _LAST_ROUNDS)
        chosen = joins if may_guess else certain
        if not chosen:
            break
        _apply(chosen, finder.occurrences)
        finder = JoinFinder(drafts, style)
    if is_last_try:
        _offer_candidates(finder)
        for draft in drafts:
            if draft.type == "PLOT" and draft.has_statement:
                _mend_symbols(draft, finder.occurrences)


def _apply(joins: Sequence[Join], occurrences: Occurrences) -> None:
    """Respell the cards. In one round a spelling either gives way or stands, and many may give way to one."""
    spellings: dict[str, str] = {}
    kept: set[str] = set()
    for join in joins:
        if join.wrong in spellings or join.wrong in kept or join.right in spellings:
            continue
        spellings[join.wrong] = join.right
        kept.add(join.right)
        for place in occurrences[join.wrong]:
            place.draft.explain(f"{join.wrong} is read as {join.right}: {join.why}")
            if join.grade is Grade.GUESS:
                place.draft.doubt(f"{join.wrong} is read as {join.right}, which is a guess")
    for draft in {place.draft for wrong in spellings for place in occurrences[wrong]}:
        respell(draft, spellings)


def _offer_candidates(finder: JoinFinder) -> None:
    for name, uses in finder.undefined.items():
        offers = [f"{other} for {name}" for other in finder.candidates(name)[:_MOST_CANDIDATES]]
        for use in uses:
            use.draft.offer(offers)
            use.draft.suspects += use.draft.glyphs[use.name.offset : use.name.offset + len(name)]


def _mend_symbols(plot: Draft, occurrences: Occurrences) -> None:
    """Restore a symbol that is its name's initial, misread: the 5 of `STOCK=5`."""
    glyphs = list(plot.glyphs)
    taken = set(re.findall(r"=(.)", plot.statement))
    for curve in re.finditer(r"\b(?P<initial>\w)\w*=(?P<symbol>\w)", plot.statement):
        initial, symbol, index = curve["initial"], curve["symbol"], curve.start("symbol")
        if initial not in taken and occurrences.is_habit(symbol, initial):
            glyphs[index] = glyphs[index]._replace(text=initial)
            taken.add(initial)
            plot.explain(f"the symbol {symbol} is read as {initial}, as it is elsewhere in this scan")
    plot.rewrite(glyphs)
