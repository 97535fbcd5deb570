"""Reads the chosen pages of a file, one after the other."""

from collections.abc import Callable, Iterable
from contextlib import closing
from itertools import islice

from dynamo.ir.diagnostics import DynamoError, Position
from dynamo.scans.ocr.files import kind_of
from dynamo.scans.ocr.images import Images
from dynamo.scans.ocr.page_selection import select_pages
from dynamo.scans.ocr.pdf import Pdf
from dynamo.scans.ocr.prints import Print, lines_of
from dynamo.scans.ocr.rivals import add_rivals
from dynamo.scans.ocr.voting import vote
from dynamo.scans.transcript import ScannedLine


def read_document(
    content: bytes,
    file: str,
    *,
    pages: str | int | Iterable[int] | None,
    progress: Callable[[int, int | None], None],
) -> list[ScannedLine]:
    if (kind := kind_of(content)) is None:
        raise DynamoError("this is not a PDF, nor a PNG, JPEG or TIFF image", Position(file))
    document = Pdf(content, file) if kind == "PDF" else Images(content, kind, file)
    read: dict[str, list[Print]] = {}
    with closing(document):
        single = kind != "PDF" and document.count == 1
        names = {
            n: file if single else f"{file} (page {n})" for n in select_pages(pages, document.count, file)
        }
        for number, name in names.items():
            document.check(number, name)
        progress(0, len(names))
        for number, name in names.items():
            if (prints := document.read(number, name)) is None:
                advice = "leave it out with --pages" if len(names) > 1 else "find the page that does"
                raise DynamoError(
                    f"no print can be read on this page; scan it again at 300 dpi if it has a listing, or {advice}",
                    Position(name),
                )
            read[name] = prints
            progress(len(read), len(names))
    settled = iter(add_rivals(vote([each for prints in read.values() for each in prints])))
    lines = [
        line for name, prints in read.items() for line in lines_of([*islice(settled, len(prints))], name)
    ]
    if not lines:
        where = file if len(read) > 1 else next(iter(read))
        raise DynamoError("there is nothing but blank paper here; is it the right page?", Position(where))
    return lines
