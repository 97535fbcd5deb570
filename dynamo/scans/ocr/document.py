"""Reads the chosen pages of a file, one after the other."""

from collections.abc import Iterable
from contextlib import closing
from itertools import islice

from dynamo.ir.diagnostics import DynamoError, Position
from dynamo.ir.interface import option
from dynamo.ir.types import Progress
from dynamo.read.signatures import kind_of_scan
from dynamo.scans.ocr.images import Images
from dynamo.scans.ocr.page_selection import select_pages
from dynamo.scans.ocr.pdf import Pdf
from dynamo.scans.ocr.prints import Print, lines_of
from dynamo.scans.ocr.rivals import add_rivals
from dynamo.scans.ocr.voting import vote
from dynamo.scans.transcript import ScannedLine


def read_document(
    content: bytes, file: str, *, pages: str | int | Iterable[int] | None, progress: Progress
) -> list[ScannedLine]:
    if (kind := kind_of_scan(content)) is None:
        raise DynamoError("this is not a PDF, nor a PNG, JPEG or TIFF image", Position(file))
    document = Pdf(content, file) if kind == "PDF" else Images(content, kind, file)
    with closing(document):
        is_one_image = kind != "PDF" and document.count == 1
        chosen = select_pages(pages, document.count, file)
        names = {number: file if is_one_image else f"{file} (page {number})" for number in chosen}
        by_page = _read_each(document, names, progress)
    # One machine printed all the pages, so they are weighed together and then parted again.
    settled = iter(add_rivals(vote([each for prints in by_page.values() for each in prints])))
    lines = []
    for name, prints in by_page.items():
        lines += lines_of(list(islice(settled, len(prints))), name)
    if not lines:
        where = file if len(chosen) > 1 else names[chosen[0]]
        raise DynamoError("there is nothing but blank paper here; is it the right page?", Position(where))
    return lines


def _read_each(document: Pdf | Images, names: dict[int, str], progress: Progress) -> dict[str, list[Print]]:
    """By the name of each page, its rows. All are checked first, since each takes seconds to read."""
    for number, name in names.items():
        document.check(number, name)
    progress(0, len(names))
    by_page = {}
    for number, name in names.items():
        if (prints := document.read(number, name)) is None:
            advice = f"leave it out with {option('pages')}" if len(names) > 1 else "find the page that does"
            raise DynamoError(
                f"no print can be read on this page; scan it again at 300 dpi if it has a listing, or {advice}",
                Position(name),
            )
        by_page[name] = prints
        progress(len(by_page), len(names))
    return by_page
