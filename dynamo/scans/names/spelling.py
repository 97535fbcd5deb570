"""Names that scanning has split in two are made one again, in a fixed number of rounds."""

import re
from collections.abc import Sequence

from dynamo.scans.drafts.draft import Draft
from dynamo.scans.drafts.glyph_rows import Style
from dynamo.scans.names.joins import Grade, Join, JoinFinder
from dynamo.scans.names.occurrences import Occurrences, respell

# Each round may bring names within reach that the last left.
_ROUNDS = 4
_MOST_CANDIDATES = 3


def mend_names(drafts: Sequence[Draft], style: Style, *, is_last_try: bool) -> None:
    """Guesses wait for the last try, and there until the certain joins are made."""
    names = JoinFinder(drafts, style)
    for rounds_left in reversed(range(_ROUNDS)):
        joins = sorted(names.joins(), key=lambda join: (-join.grade, join.score, join.wrong))
        certain = [join for join in joins if join.grade is Grade.CERTAIN]
        may_guess = is_last_try and (not certain or rounds_left < 2)
        if not (chosen := joins if may_guess else certain):
            break
        _apply(chosen, names.occurrences)
        names = JoinFinder(drafts, style)
    if is_last_try:
        _offer_candidates(names)
        for draft in drafts:
            if draft.type == "PLOT" and draft.has_statement:
                _mend_symbols(draft, names.occurrences)


def _apply(joins: Sequence[Join], occurrences: Occurrences) -> None:
    """A spelling gives way or stands in one round, never both, but many may give way to one."""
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


def _offer_candidates(names: JoinFinder) -> None:
    for name, uses in names.undefined.items():
        offers = [f"{other} for {name}" for other in names.candidates(name)[:_MOST_CANDIDATES]]
        for use in uses:
            use.draft.offer(offers)
            use.draft.suspects += use.draft.glyphs[use.name.offset : use.name.offset + len(name)]


def _mend_symbols(plot: Draft, occurrences: Occurrences) -> None:
    """A curve is mostly drawn with its name's initial."""
    glyphs = list(plot.glyphs)
    taken = set(re.findall(r"=(.)", plot.statement))
    for curve in re.finditer(r"\b(\w)\w*=(\w)", plot.statement):
        initial, symbol = curve.groups()
        if initial not in taken and occurrences.is_habit(symbol, initial):
            glyphs[curve.start(2)] = glyphs[curve.start(2)]._replace(text=initial)
            taken.add(initial)
            plot.explain(f"the symbol {symbol} is read as {initial}, as it is elsewhere in this scan")
    plot.rewrite(glyphs)
