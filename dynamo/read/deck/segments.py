"""A deck's cards, parted into runs."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from dynamo.ir.diagnostics import Log
from dynamo.ir.source import label_key
from dynamo.read.deck.cards import EQUATIONS, GIVENS, REMARKS, Card
from dynamo.read.deck.functions import BUILTINS
from dynamo.read.deck.macros import Macro, take_macros


@dataclass(eq=False)
class Segment:
    """The cards of one run."""

    label: str = ""
    cards: list[Card] = field(default_factory=list)
    #: The first has the macros of the whole deck, and a later one those that it replaces.
    macros: dict[str, Macro] = field(default_factory=dict)
    #: Whether it is run, and not merely the model that its reruns change.
    is_run: bool = True

    def of_type(self, *types: str) -> list[Card]:
        return [card for card in self.cards if card.type in types]


def split_runs(cards: Sequence[Card], log: Log) -> list[Segment]:
    """A RUN card before the first equation opens its run, as in 1963; otherwise it closes it."""
    macros, outside = take_macros(cards, log)
    active = [card for card in outside if card.type not in REMARKS]
    opens = next((card.type for card in active if card.type in EQUATIONS | GIVENS | {"RUN"}), "") == "RUN"
    segments = [Segment()]
    runs: list[Card] = []
    for card in active:
        if card.type != "RUN":
            segments[-1].cards.append(card)
            continue
        if opens and runs:
            segments.append(Segment())
        segments[-1].label = card.comment
        runs.append(card)
        if not opens:
            segments.append(Segment())
    if runs and not opens and (left := [card for card in segments.pop().cards if card not in macros]):
        message = "these cards follow the last RUN card, so they are not run; add a RUN after them"
        log.warn(left[0].position, message)
    _label(segments, runs, log)
    _place_macros(macros, segments, log)
    first = segments[0]
    for card in first.of_type("EDIT"):
        log.warn(
            card.position, "no run ends before this EDIT card, so it is passed over; put a RUN before it"
        )
    if opens and len(segments) > 1 and not any(re.search(r"\bDT=", card.statement) for card in first.cards):
        first.cards += segments[1].of_type("SPEC")
        first.is_run = False
        message = f"the run {first.label!r} has no SPEC card, so it is not run; only its reruns are"
        log.warn(runs[0].position, message)
    return segments


def _label(segments: list[Segment], runs: list[Card], log: Log) -> None:
    for number, segment in enumerate(segments, 1):
        segment.label = segment.label or ("BASE" if number == 1 else f"RUN {number}")
    first_with: dict[str, Card] = {}
    for card, segment in zip(runs, segments):
        first = first_with.setdefault(label_key(segment.label), card)
        if first is not card:
            problem = f"the run on line {first.position.line} has this label too"
            log.warn(card.position, f"{problem}, so asking for it finds that one; give each run its own")


def _place_macros(macros: Mapping[Card, Macro], segments: list[Segment], log: Log) -> None:
    """A macro serves the whole deck, wherever it stands; but one that an EDIT replaces is for that run."""
    first, *later = segments
    edits = {card: segment for segment in later if segment.of_type("EDIT") for card in segment.cards}
    seen: set[tuple[Segment, str]] = set()
    for card in sorted(macros, key=lambda card: card in edits):
        name, segment = macros[card].name, edits.get(card, first)
        if (segment, name) in seen:
            log.error(card.position, f"the macro {name} is defined twice; remove or rename one")
        elif name in first.macros or name in BUILTINS:
            segment.macros[name] = macros[card]
        else:
            first.macros[name] = macros[card]
        seen.add((segment, name))
    for segment in segments:
        segment.cards = [card for card in segment.cards if card not in macros]
