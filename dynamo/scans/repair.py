"""The public call. It imports the steps only when it is made, so that `import dynamo` stays fast."""

import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from dynamo.ir.diagnostics import RequestError
from dynamo.read.decoding import read_bytes

if TYPE_CHECKING:
    from dynamo.scans.ported import Ported


def repair(
    listing: str | bytes | os.PathLike[str],
    *,
    name: str = "<string>",
    pages: str | int | Iterable[int] | None = None,
    progress: Callable[[int, int | None], None] | None = None,
) -> "Ported":
    """Make a deck of a listing: the clean `text`, the `repairs`, what is `unresolved`, and a `review()` page.

    The listing is a text, the bytes of a text, a PDF or an image, or a `Path` to any of them. `pages` counts from 1,
    as in `"21-22"`, and `progress` is told how many pages are read, and of how many.
    """
    from dynamo.scans.ocr import MOST_BYTES
    from dynamo.scans.pipeline import port_lines, transcribe

    if isinstance(listing, os.PathLike):
        name = os.fspath(listing) if name == "<string>" else name
        listing = read_bytes(Path(listing), MOST_BYTES)
    if not isinstance(listing, str | bytes | bytearray):
        raise RequestError(f"a listing is text, bytes or a pathlib.Path, not {type(listing).__name__}")
    return port_lines(transcribe(listing, name, pages=pages, progress=progress), name)
