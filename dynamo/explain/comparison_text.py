"""A comparison of policies on one screen."""

from collections.abc import Sequence
from typing import Any

from dynamo.explain import mode_text
from dynamo.ir.diagnostics import listed
from dynamo.linear.modes import Mode
from dynamo.linear.policies import DESTABILIZES, NO_CHANGE, STABILIZES, UNDEFINED, Behaviour, Verdict, escapes
from dynamo.linear.statespace import StateSpace
from dynamo.present import tables

KEY = (
    "freq is the damped frequency of that mode, time its time constant, and ratio its damping ratio.",
    "+ stabilizes, - destabilizes, = no change, ? undefined. A count is of the cases that are stabilized.",
)
_MARKS = {STABILIZES: "+", DESTABILIZES: "-", NO_CHANGE: "=", UNDEFINED: "?"}
_MOST_MODES = 2


def _shown(modes: Sequence[Mode]) -> list[Mode]:
    moving = [mode for mode in modes if mode.time_constant or mode.period]
    return sorted(
        (moving[i] for i in mode_text.leading(moving, _MOST_MODES)), key=lambda m: m.damping_ratio or 0
    )


def table(rows: Sequence[Verdict], modes: Sequence[Mode]) -> tuple[list[str], list[list[Any]]]:
    """One row for the base and each policy, and a column for each criterion."""
    policies = list(dict.fromkeys(row.policy for row in rows))
    found = {row[:3]: row for row in rows}
    columns, cells = ["policy"], {label: [label] for label in policies}
    base = ["base"]
    for mode in _shown(modes):
        subject = f"mode {mode.mode}"
        for criterion, heading in (
            ("frequency", "freq"),
            ("damping_time", "time"),
            ("damping_ratio", "ratio"),
        ):
            verdicts = [found.get((label, criterion, subject)) for label in policies]
            if known := next(filter(None, verdicts), None):
                columns.append(f"{heading} {mode.mode}")
                base.append(f"{tables.shown(known.base, 3)}  ")
                for label, row in zip(policies, verdicts):
                    cells[label].append(f"{tables.shown(row.value, 3)} {_MARKS[row.verdict]}" if row else "")
    for criterion in ("variance", "spectrum", "gain"):
        if any(row.criterion == criterion for row in rows):
            columns.append(criterion)
            base.append("")
            for label in policies:
                judged = [r.verdict for r in rows if r[:2] == (label, criterion) and r.verdict != UNDEFINED]
                cells[label].append(f"{judged.count(STABILIZES)} of {len(judged)}" if judged else "?")
    return columns, [base, *cells.values()]


def conclusions(rows: Sequence[Verdict], modes: Sequence[Mode]) -> list[str]:
    said = []
    for mode in _shown(modes):
        criterion, measure = (
            ("damping_ratio", "its damping ratio") if mode.period else ("damping_time", "its rate of decay")
        )
        judged = [row.verdict for row in rows if row[1:3] == (criterion, f"mode {mode.mode}")]
        clauses = []
        for verdict, verb in ((STABILIZES, "raise"), (DESTABILIZES, "lower"), (NO_CHANGE, "keep")):
            if count := judged.count(verdict):
                clauses.append(f"{_who(count, len(judged))} {verb + 's' if count == 1 else verb} {measure}.")
        said.append(f"{mode_text.describe(mode)}.\n  {' '.join(clauses)}")
    return said


def _who(count: int, total: int) -> str:
    if total == 1:
        return "The policy"
    return f"All {count} policies" if count == total else f"{count} of {total} policies"


def summary(rows: Sequence[Verdict], modes: Sequence[Mode]) -> str:
    if not rows:
        return "No policy changes anything that can be judged at this operating point."
    columns, cells = table(rows, modes)
    text = tables.aligned(columns, cells, right=range(1, len(columns)))
    return "\n".join([*conclusions(rows, modes), "", text, "", *KEY])


def notes(rows: Sequence[Verdict], space: StateSpace, band: tuple[float, float] | None) -> list[str]:
    if not space.inputs:
        return [
            "The deck adds no noise, so variance, spectrum and gain need inputs; name some with --inputs."
        ]
    said = [f"Variance, spectrum and peak gain are from {listed(space.inputs)} to {listed(space.outputs)}."]
    if band:
        said.append(f"Spectrum and gain are within {band[0]:g} to {band[1]:g} cycles per unit of TIME.")
    else:
        said.append(
            "No mode of the base suggests a band, so spectrum and gain need one; give it with --band."
        )
    if infinite := dict.fromkeys(
        row.subject for row in rows if row.criterion == "variance" and row.verdict == UNDEFINED
    ):
        said.append(
            f"Not judged by total variance, which is infinite (`dynamo variance` says why): {listed(infinite)}."
        )
    return said


def under(labels: Sequence[str], note: str) -> str:
    """A note that holds for some policies, as it reads for the first."""
    others = f", and likewise {listed(labels[1:], 3)}" if labels[1:] else ""
    return f"With {labels[0]}{others}: {note}"


def cautions(label: str, base: Behaviour, policy: Behaviour, band: tuple[float, float] | None) -> list[str]:
    """Where the verdicts on a policy, though true, would mislead."""
    said = []
    if policy.spectrum.growing > base.spectrum.growing:
        said.append(f"{label} makes a mode grow, so it is unstable, whatever the other verdicts say.")
    if escaped := list(escapes(base, policy, band) if band else ()):
        (pair, before, after), *others = escaped
        old, new = (f"{peak.frequency:.3g}" for peak in (before, after))
        where = f"at {new}" if old == new else f"moved from {old} to {new}"
        more = f" Likewise {listed((' to '.join(other.pair) for other in others), 3)}." if others else ""
        said.append(
            f"With {label} the gain from {pair[0]} to {pair[1]} is no higher within the band, but its peak "
            f"{where}, outside the band, {'grew' if old == new else 'and grew'} from {before.gain:.4g} to "
            f"{after.gain:.4g}.{more}"
        )
    return said
