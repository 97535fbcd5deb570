"""Finds a DT, a LENGTH or the like that is misread as another name. Such a deck may run, but not as it should."""

from collections.abc import Iterator

from dynamo.ir.model import CONTROLS
from dynamo.scans.drafts.evidence import Evidence
from dynamo.scans.drafts.glyphs import ARBITRARY, LIKELY, POSSIBLE, as_typed, distance


def misread_controls(evidence: Evidence) -> Iterator[tuple[str, str]]:
    """Each unused name that looks like a missing control, with that control: `LENGIH` and `LENGTH`."""
    for control in (*CONTROLS, "TIME"):
        if evidence.definers.get(control):
            continue
        types = {"C", "N"} if control == "TIME" else {"C", "N", "A"}
        for name in evidence.defined.like(as_typed(control), 2 * ARBITRARY):
            if _may_be_misread(control, name) and evidence.is_unused(name) and evidence.types[name] <= types:
                yield name, control


def _may_be_misread(control: str, name: str) -> bool:
    # Most decks have no card for TIME, and many names are like it or like DT.
    if control in ("DT", "TIME"):
        return len(name) == len(control) and distance(name, control) <= POSSIBLE
    return distance(name, control) <= LIKELY + POSSIBLE
