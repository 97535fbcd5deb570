"""A deck's cards, parted into runs."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from dynamo.ir.diagnostics import Log
from dynamo.ir.source import label_key
from dynamo.read.deck.card_types import EQUATIONS, GIVENS, REMARKS
from dynamo.read.deck.cards import Card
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
    runs = [card for card in active if card.type == "RUN"]
    first_telling = next((card for card in active if card.type in EQUATIONS | GIVENS | {"RUN"}), None)
    cards_open_runs = first_telling is not None and first_telling.type == "RUN"
    segments = _cut(active, runs[1:] if cards_open_runs else runs)
    if runs and not cards_open_runs:
        left_over = [card for card in segments.pop().cards if card not in macros]
        if left_over:
            message = "these cards follow the last RUN card, so they are not run; add a RUN after them"
            log.warn(left_over[0].position, message)
    _label(segments, runs, log)
    _place_macros(macros, segments, log)
    first = segments[0]
    for card in first.of_type("EDIT"):
        message = "no run ends before this EDIT card, so it is passed over; put a RUN before it"
        log.warn(card.position, message)
    if cards_open_runs and len(segments) > 1 and not _gives_dt(first):
        # The model is compiled all the same, and needs a DT for that.
        first.cards += segments[1].of_type("SPEC")
        first.is_run = False
        message = f"the run {first.label!r} has no SPEC card, so it is not run; only its reruns are"
        log.warn(runs[0].position, message)
    return segments


def _cut(cards: list[Card], dividers: list[Card]) -> list[Segment]:
    """The cards before, between and after the dividers. No RUN card is among them."""
    segments, cuts = [Segment()], set(dividers)
    for card in cards:
        if card in cuts:
            segments.append(Segment())
        elif card.type != "RUN":
            segments[-1].cards.append(card)
    return segments


def _gives_dt(segment: Segment) -> bool:
    return any(re.search(r"\bDT=", card.statement) for card in segment.cards)


def _label(segments: list[Segment], runs: list[Card], log: Log) -> None:
    """Each segment has its RUN card, unless the deck has none."""
    for number, segment in enumerate(segments, 1):
        segment.label = "BASE" if number == 1 else f"RUN {number}"
    first_with: dict[str, Card] = {}
    for card, segment in zip(runs, segments):
        segment.label = card.comment or segment.label
        first = first_with.setdefault(label_key(segment.label), card)
        if first is not card:
            problem = f"the run on line {first.position.line} has this label too"
            log.warn(card.position, f"{problem}, so asking for it finds that one; give each run its own")


def _place_macros(macros: Mapping[Card, Macro], segments: list[Segment], log: Log) -> None:
    """A macro serves the whole deck, wherever it stands; but one that an EDIT replaces is for that run."""
    first, *later = segments
    edits = {card: segment for segment in later if segment.of_type("EDIT") for card in segment.cards}
    seen: set[tuple[Segment, str]] = set()
    # Those in EDIT runs come last, so that it is known whether they replace one.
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
