"""The kinds of file that have pages, and how large they may be."""

from dynamo.ir.diagnostics import DynamoError, Position
from dynamo.read.signatures import kind_of_scan

#: A scanned book in colour.
MOST_BYTES = 500_000_000
#: A sheet of A3 at 600 dpi has 70 million.
MOST_PIXELS = 80_000_000


def is_pages(content: bytes) -> bool:
    """Whether a file that starts so is a PDF or an image."""
    return kind_of_scan(content) is not None


def check_pixels(width: int, height: int, name: str) -> None:
    if width * height > MOST_PIXELS:
        raise DynamoError(
            f"an image of {width:,} by {height:,} pixels is over the limit of {MOST_PIXELS // 10**6} million; "
            "crop it to the listing, or scan it at 300 dpi",
            Position(name),
        )
