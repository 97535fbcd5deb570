"""Work on a deck's text, which need not be a sound model."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from dynamo.scans.repair import Ported


def repair(listing: str | bytes, *, name: str = "<string>") -> "Ported":
    """What `dynamo port` gives: the clean `text`, the `repairs`, and what is `unresolved`."""
    from dynamo.scans.repair import port_deck

    return port_deck(listing, name)


def tidy(deck: str | bytes, *, name: str = "<string>") -> str:
    """What `dynamo fmt` gives."""
    from dynamo.port.formatting import format_deck

    return format_deck(deck, name)
