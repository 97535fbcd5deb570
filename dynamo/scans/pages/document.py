"""Reads the chosen pages of a file, one after the other."""

from collections.abc import Callable, Iterable
from contextlib import closing

from dynamo.ir.diagnostics import DynamoError, Position
from dynamo.scans.pages.files import kind_of
from dynamo.scans.pages.images import Images
from dynamo.scans.pages.pdf import Pdf
from dynamo.scans.pages.prints import Print, lines_of
from dynamo.scans.pages.selection import select_pages
from dynamo.scans.pages.voting import vote
from dynamo.scans.transcript import Line


def read_document(
    content: bytes,
    file: str,
    *,
    pages: str | int | Iterable[int] | None,
    progress: Callable[[int, int | None], None],
) -> list[Line]:
    if (kind := kind_of(content)) is None:
        raise DynamoError("this is not a PDF, nor a PNG, JPEG or TIFF image", Position(file))
    document = Pdf(content, file) if kind == "PDF" else Images(content, kind, file)
    read: dict[str, list[Print] | None] = {}
    with closing(document):
        single = kind != "PDF" and document.count == 1
        names = {
            n: file if single else f"{file} (page {n})" for n in select_pages(pages, document.count, file)
        }
        for number, name in names.items():
            document.check(number, name)
        progress(0, len(names))
        for number, name in names.items():
            read[name] = document.read(number, name)
            progress(len(read), len(names))
    voted = iter(vote([each for prints in read.values() for each in prints or []]))
    lines = [
        line for name, prints in read.items() for line in lines_of([next(voted) for _ in prints or []], name)
    ]
    illegible = [name for name, prints in read.items() if prints is None]
    if not lines:
        raise DynamoError(
            "no print can be read here; if there is a listing, scan it again at 300 dpi"
            if illegible
            else "there is nothing but blank paper here",
            Position(file if len(names) > 1 else next(iter(read))),
        )
    if illegible:
        raise DynamoError(
            "no print can be read on this page; if it is no part of the listing, leave it out with --pages",
            Position(illegible[0]),
        )
    return lines
