"""The kinds of file that have pages, and how large they may be."""

import re

from dynamo.ir.diagnostics import DynamoError, Position

#: A scanned book in colour.
MOST_BYTES = 500_000_000
#: A sheet of A3 at 600 dpi has 70 million.
MOST_PIXELS = 80_000_000

_IMAGE_SIGNATURES = {
    "PNG": (b"\x89PNG\r\n\x1a\n",),
    "JPEG": (b"\xff\xd8\xff",),
    "TIFF": (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"),
}
# Viewers accept so much junk before a PDF's header.
_JUNK_BYTES = 1024
# A deck may speak of `%PDF-1.4` in a note, but no object follows.
_PDF = re.compile(rb"\A%PDF-|%PDF-\d\.\d.*\d\s+obj\b", re.DOTALL)


def kind_of(content: bytes) -> str | None:
    """PDF, PNG, JPEG or TIFF, by the file's start."""
    for kind, signatures in _IMAGE_SIGNATURES.items():
        if content.startswith(signatures):
            return kind
    return "PDF" if _PDF.search(content[: 2 * _JUNK_BYTES]) else None


def is_pages(content: bytes) -> bool:
    """Whether a file that starts so is a PDF or an image."""
    return kind_of(content) is not None


def check_pixels(width: int, height: int, name: str) -> None:
    if width * height > MOST_PIXELS:
        raise DynamoError(
            f"an image of {width:,} by {height:,} pixels is over the limit of {MOST_PIXELS // 10**6} million; "
            "crop it to the listing, or scan it at 300 dpi",
            Position(name),
        )
