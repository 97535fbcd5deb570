"""Reads a listing from its pages: a PDF, or a PNG, JPEG or TIFF image. All but `is_pages` needs the extra `scans`."""

from collections.abc import Callable, Iterable
from importlib.util import find_spec

from dynamo.ir.diagnostics import DynamoError, Position, RequestError
from dynamo.scans.ocr.files import MOST_BYTES, is_pages
from dynamo.scans.transcript import ScannedLine

__all__ = ["MOST_BYTES", "is_pages", "read_pages"]

_NEEDED = "rapidocr", "onnxruntime", "pypdfium2"


def read_pages(
    content: bytes,
    file: str,
    *,
    pages: str | int | Iterable[int] | None = None,
    progress: Callable[[int, int | None], None] | None = None,
) -> list[ScannedLine]:
    """Every line of print on the pages, which count from 1: `"3,5-7"`, `21` or `range(21, 23)`.

    `progress` is told how many pages are done, and of how many.
    """
    if not all(map(find_spec, _NEEDED)):
        raise RequestError(
            'reading a PDF or an image needs an extra: run pip install ".[scans]" in a clone of the project'
        )
    if len(content) > MOST_BYTES:
        raise DynamoError(
            f"the file is over {MOST_BYTES // 10**6} MB; save the listing's pages in a file of their own",
            Position(file),
        )
    from dynamo.scans.ocr.document import read_document

    return read_document(content, file, pages=pages, progress=progress or (lambda done, total: None))
