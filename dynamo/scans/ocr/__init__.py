"""Reads a listing from its pages: a PDF, or a PNG, JPEG or TIFF image. All but `is_pages` needs the extra `scans`.

`document.py` takes each page from `pdf.py` or `images.py`. A PDF may have a `text_layer.py` to be trusted. Otherwise
`optical.py` finds the page's `ink`, its `ink_rows` and their `cell_grid`, and the `recognizer` reads each row.
Last, over all pages, `voting.py` lets like characters correct one another, and `rivals.py` lists the second choices.

A blob is a connected patch of ink, and an imprint is what one type has left, in however many blobs.
"""

from collections.abc import Iterable
from importlib.util import find_spec

from dynamo.ir.diagnostics import DynamoError, Position, RequestError
from dynamo.ir.types import Progress
from dynamo.scans.ocr.files import MOST_BYTES, is_pages
from dynamo.scans.transcript import ScannedLine

__all__ = ["MOST_BYTES", "is_pages", "read_pages"]

_NEEDED = "rapidocr", "onnxruntime", "pypdfium2"


def read_pages(
    content: bytes,
    file: str,
    *,
    pages: str | int | Iterable[int] | None = None,
    progress: Progress | None = None,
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
