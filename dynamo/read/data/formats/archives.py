"""A data file's bytes, packed or not, within the limits."""

import gzip
import io
import zipfile
import zlib
from pathlib import Path

from dynamo.ir.diagnostics import DynamoError, Position
from dynamo.read.decoding import read_bytes

BYTES = 250_000_000
# Tables pack some 5 to 50 to one. Far beyond that, a small file would cost minutes and gigabytes.
PACKING = 200
# So much is read in a few seconds, however well it was packed.
_ALWAYS_UNPACKED = 10_000_000


def content_of(file: str) -> bytes:
    """Unpacked, if it is gzip."""
    path = Path(file)
    try:
        size = path.stat().st_size
    except (OSError, ValueError):  # reading it says what is wrong
        size = 0
    if size > BYTES or len(content := read_bytes(path, BYTES)) > BYTES:
        message = f"a data file may be at most {BYTES // 10**6} MB long; keep only the series that are needed"
        raise DynamoError(message, Position(file))
    if not content.startswith(b"\x1f\x8b"):
        return content
    try:
        unpacked = gzip.GzipFile(fileobj=io.BytesIO(content)).read(_room(content) + 1)
    except (OSError, EOFError, zlib.error):
        raise DynamoError("this gzip archive is damaged; fetch it again", Position(file)) from None
    _require_room(len(unpacked), content, file)
    return unpacked


def open_zip(content: bytes, file: str) -> zipfile.ZipFile:
    """No member gives more than the size that it declares, so those sizes can be trusted."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    _require_room(sum(member.file_size for member in archive.infolist()), content, file)
    return archive


def _room(content: bytes) -> int:
    return min(BYTES, max(_ALWAYS_UNPACKED, PACKING * len(content)))


def _require_room(size: int, content: bytes, file: str) -> None:
    if size > _room(content):
        raise DynamoError(
            f"this file unpacks to more than its limit of {_room(content) / 1e6:.0f} MB ({PACKING} times its "
            f"size, and at most {BYTES // 10**6} MB); save the table that is needed as CSV",
            Position(file),
        )
