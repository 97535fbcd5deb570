"""A data file's bytes, packed or not, within the limits."""

import gzip
import io
import zipfile
import zlib
from pathlib import Path

from dynamo.ir.diagnostics import DynamoError, Position
from dynamo.read.decoding import read_bytes

MOST_BYTES = 250_000_000
# Tables pack some 5 to 50 to one. Far beyond that, a small file would cost minutes and gigabytes.
_MOST_PACKING = 200
# So much is read in a few seconds, however well it was packed.
_ALWAYS_UNPACKED = 10_000_000
_GZIP = b"\x1f\x8b"


def content_of(file: str) -> bytes:
    """The file's bytes; unpacked, if it is gzip."""
    path = Path(file)
    try:
        size = path.stat().st_size
    except (OSError, ValueError):  # reading it says what is wrong
        size = 0
    _require_short(size, file)
    content = read_bytes(path, MOST_BYTES)
    _require_short(len(content), file)  # a pipe has no size until it is read
    if not content.startswith(_GZIP):
        return content
    try:
        unpacked = gzip.GzipFile(fileobj=io.BytesIO(content)).read(_room(content) + 1)
    except (OSError, EOFError, zlib.error):
        raise DynamoError("this gzip archive is damaged; fetch it again", Position(file)) from None
    _require_room(len(unpacked), content, file)
    return unpacked


def open_zip(content: bytes, file: str) -> zipfile.ZipFile:
    """Open a zip that is small enough. No member gives more than the size that it declares."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    _require_room(sum(member.file_size for member in archive.infolist()), content, file)
    return archive


def _require_short(size: int, file: str) -> None:
    if size > MOST_BYTES:
        raise DynamoError(
            f"a data file may be at most {MOST_BYTES // 10**6} MB long; keep only the series that are needed",
            Position(file),
        )


def _room(packed: bytes) -> int:
    """The most bytes that an archive may unpack to."""
    return min(MOST_BYTES, max(_ALWAYS_UNPACKED, _MOST_PACKING * len(packed)))


def _require_room(size: int, packed: bytes, file: str) -> None:
    if size > _room(packed):
        raise DynamoError(
            f"this file unpacks to more than its limit of {_room(packed) / 1e6:.0f} MB ({_MOST_PACKING} times its "
            f"size, and at most {MOST_BYTES // 10**6} MB); save the table that is needed as CSV",
            Position(file),
        )
