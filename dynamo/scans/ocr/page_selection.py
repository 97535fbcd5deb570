"""Which pages a user means."""

import re
from collections.abc import Iterable
from itertools import chain, islice
from numbers import Integral

from dynamo.ir.diagnostics import Position, RequestError, counted
from dynamo.ir.interface import option

#: A longer file is a book or a paper with a listing somewhere in it, and each page takes seconds.
MOST_PAGES_UNASKED = 16
MOST_PAGES = 60
# Pages may be named twice, but an iterable may also have no end.
_MOST_NUMBERS = 100 * MOST_PAGES

# `3`, `5-7` or `29-`.
_RANGE = re.compile(r"\s*(?P<first>\d{1,9})\s*(?:(?P<dash>[-–])\s*(?P<last>\d{1,9})?\s*)?", re.ASCII)


def select_pages(pages: str | int | Iterable[int] | None, count: int, file: str) -> list[int]:
    """Their numbers, from 1, in the order given and each once."""
    has = f"the file has {counted(count, 'page')}"

    def refusal(message: str) -> RequestError:
        return RequestError(message, Position(file))

    if pages is None:
        if count > MOST_PAGES_UNASKED:
            raise refusal(
                f"{has}, and at most {MOST_PAGES_UNASKED} are read unasked; say which hold the listing, "
                f"as in {option('pages', '11-12')}, counting as a PDF viewer does"
            )
        return list(range(1, count + 1))
    numbers: dict[int, None] = {}
    for number in islice(_numbers(pages, count), _MOST_NUMBERS):
        if not isinstance(number, Integral) or isinstance(number, bool):
            numbers.clear()
            break
        if not 1 <= int(number) <= count:
            raise refusal(f"there is no page {number}; {has}, counted from 1 as a PDF viewer does")
        numbers[int(number)] = None
    if not numbers:
        raise refusal(f"{pages!r:.60} names no pages; give them as in 3 or 3,5-7 ({has})")
    if len(numbers) > MOST_PAGES:
        raise refusal(
            f"at most {MOST_PAGES} pages are read at once; give {option('pages')} only those of the listing"
        )
    return list(numbers)


def _numbers(pages: object, count: int) -> Iterable[object]:
    """What is given, one by one and as yet unchecked. A text that cannot be read gives none."""
    if not isinstance(pages, str):
        return pages if isinstance(pages, Iterable) else [pages]
    ranges = []
    for part in pages.split(","):
        if not (match := _RANGE.fullmatch(part)):
            return []
        first = last = int(match["first"])
        if match["dash"]:
            last = int(match["last"] or max(first, count))
        if last < first:
            return []
        # A range that runs past the end is refused for the page that the user named.
        ranges.append(range(last if last > count else first, last + 1))
    return chain(*ranges)
