"""Work on a deck's text, which need not be a sound model."""

import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from dynamo.scans.ported import Ported


def repair(
    listing: str | bytes | os.PathLike[str],
    *,
    name: str = "<string>",
    pages: str | int | Iterable[int] | None = None,
    progress: Callable[[int, int | None], None] | None = None,
) -> "Ported":
    """What `dynamo port` gives: the clean `text`, the `repairs`, what is `unresolved`, and a `review()` page.

    The listing is a text, the bytes of a text, a PDF or an image, or a `Path` to any of them. `pages` counts from 1,
    as in `"21-22"`, and `progress` is told how many pages are read, and of how many.
    """
    from dynamo.scans.pipeline import port, read_listing

    if isinstance(listing, os.PathLike):
        name = os.fspath(listing) if name == "<string>" else name
        listing = read_listing(Path(listing))
    return port(listing, name, pages=pages, progress=progress)


def tidy(deck: str | bytes, *, name: str = "<string>") -> str:
    """What `dynamo fmt` gives."""
    from dynamo.read.deck.formatting import format_deck

    return format_deck(deck, name)
