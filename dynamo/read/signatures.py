"""What a file that is no plain text is, by its first bytes."""

import re

_IMAGE_SIGNATURES = {
    "PNG": (b"\x89PNG\r\n\x1a\n",),
    "JPEG": (b"\xff\xd8\xff",),
    "TIFF": (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"),
}


ZIP, OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_OTHERS = {
    b"GIF8": "a GIF image",
    ZIP: "a zip archive or an Office document",
    OLD_OFFICE: "an old Word or Excel document",
    b"\x1f\x8b": "a gzip archive",
    b"{\\rtf": "an RTF document",
}
# Viewers accept so much junk before a PDF's header.
_JUNK_BYTES = 1024


# A deck may speak of `%PDF-1.4` in a note, but no object follows.
_PDF = re.compile(rb"\A%PDF-|%PDF-\d\.\d.*\d\s+obj\b", re.DOTALL)


def kind_of_scan(content: bytes) -> str | None:
    """PDF, PNG, JPEG or TIFF: the files of which a deck can be made."""
    for kind, signatures in _IMAGE_SIGNATURES.items():
        if content.startswith(signatures):
            return kind
    return "PDF" if _PDF.search(content[: 2 * _JUNK_BYTES]) else None


def is_webp(content: bytes) -> bool:
    return content.startswith(b"RIFF") and content[8:12] == b"WEBP"


def described(content: bytes) -> str | None:
    """Such as `a PNG image`, or None if it may be text."""
    if kind := kind_of_scan(content):
        return "a PDF document" if kind == "PDF" else f"a {kind} image"
    return next((words for signature, words in _OTHERS.items() if content.startswith(signature)), None)
