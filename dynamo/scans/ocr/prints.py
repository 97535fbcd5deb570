"""A row of print as it was read, and the line of the transcript that it becomes."""

import io
from collections.abc import Iterator, Mapping
from itertools import groupby
from types import MappingProxyType
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from dynamo.ir.diagnostics import Position
from dynamo.ir.types import Array
from dynamo.scans.drafts.glyph_rows import COLUMN_GAP
from dynamo.scans.ocr.blobs import find_blobs, joined
from dynamo.scans.ocr.ink import HEIGHT, INKED
from dynamo.scans.ocr.ink_rows import BAND
from dynamo.scans.transcript import ScannedLine, Strip

Integers = NDArray[np.int64]

# It looks like a card that makes no sense, so the repair marks it.
_UNREAD = "? UNREAD=?"
_STRIP_HEIGHT = 40
_GREYS = [255, 170, 85, 0]


class Print(NamedTuple):
    """`spans`, `columns`, `text` and `odds` have an item for each imprint in the row, from the left."""

    #: The row's ink, from 0 to 255.
    band: NDArray[np.uint8]
    #: Left and right edges in the band.
    spans: Array
    columns: Integers
    #: An imprint that is taken for a speck is a blank.
    text: str
    #: The recognizer's probability for each character of its alphabet. A text layer has none.
    odds: Array | None = None
    on_grid: bool = False
    #: By column.
    rivals: Mapping[int, Mapping[str, float]] = MappingProxyType({})
    #: The way to its column through the page's gutters: 0 for left and 1 for right.
    side: tuple[int, ...] = ()

    @property
    def line(self) -> str:
        """The text with its blanks, from its first imprint."""
        cells = dict(zip(self.columns.tolist(), self.text))
        return "".join(cells.get(column, " ") for column in range(self.columns[0], self.columns[-1] + 1))


def columns_of(spans: Array, blanks: NDArray[np.bool_], pitch: float) -> Integers:
    """Columns for characters that may be of any width. `blanks` says which start a word."""
    columns: list[int] = []
    for index, (left, _) in enumerate(spans):
        column = round(left / pitch)
        if columns:
            gap = round((left - spans[index - 1, 1]) / pitch)
            if gap > 1:
                # A wide gap leads to a field, which lines up with those of other lines if there is room.
                column = max(column, columns[-1] + COLUMN_GAP)
            elif blanks[index]:
                column = columns[-1] + 2
            else:
                column = columns[-1] + 1
        columns.append(column)
    return np.array(columns, np.int64)


def unread(row: Print) -> Print:
    """A row that reads as nothing, with words that say so if it has ink the size of a letter."""
    blobs = find_blobs(joined(row.band > 255 * INKED))
    if not blobs.are_letters.any():
        return row
    left, right = blobs.left[blobs.are_letters].min(), blobs.right[blobs.are_letters].max()
    edges = np.linspace(left, right, len(_UNREAD) + 1)
    spans = np.column_stack([edges[:-1], edges[1:]])
    return Print(row.band, spans=spans, columns=np.arange(len(_UNREAD)), text=_UNREAD, side=row.side)


def lines_of(prints: list[Print], name: str) -> list[ScannedLine]:
    """The lines of a page, one column of it after the other."""
    lines: list[ScannedLine] = []
    prints = [each if each.text.strip() else unread(each) for each in prints]
    for _, side in groupby((each for each in prints if each.text.strip()), key=lambda each: each.side):
        lines.extend(_lines_of_side(list(side), name, first=len(lines) + 1))
    return lines


def _lines_of_side(prints: list[Print], name: str, *, first: int) -> Iterator[ScannedLine]:
    """The lines of one column of a page, counted from `first`. They share a margin, and their strips line up."""
    printed = [np.array(list(each.text)) != " " for each in prints]
    indents = [each.columns[imprints][0] for each, imprints in zip(prints, printed) if each.text != _UNREAD]
    margin = min(indents, default=0)
    spans = np.concatenate([each.spans[imprints] for each, imprints in zip(prints, printed)])
    left, right = int(spans.min()) - HEIGHT, int(spans.max()) + HEIGHT
    for number, each in enumerate(prints, start=first):
        columns = each.columns if each.text == _UNREAD else each.columns - margin
        rivals = {int(column - margin): others for column, others in each.rivals.items() if column >= margin}
        text = (" " * max(0, columns[0]) + each.line[max(0, -columns[0]) :]).rstrip()
        # A faint imprint at the end may be a character.
        text = text.ljust(max(rivals, default=0) + 1)
        edges = _edges(each.spans, columns, length=len(text), left=left)
        shares = ((edges - left) / (right - left)).clip(0, 1).round(4)
        strip = Strip(_png(each.band, left, right), tuple(map(tuple, shares.tolist())))
        yield ScannedLine(Position(name, number, text=text), rivals, strip)


def _edges(spans: Array, columns: Integers, *, length: int, left: int) -> Array:
    """The left and right edge of each character of a line. Blanks share the room between the imprints."""
    in_line = columns >= 0
    starts = np.interp(np.arange(length), [-1, *columns[in_line]], [left, *spans[in_line, 0]])
    ends = np.append(starts[1:], starts[-1])
    within = in_line & (columns < length)
    ends[columns[within]] = spans[within, 1]
    return np.column_stack([starts, ends])


def _png(band: NDArray[np.uint8], left: int, right: int) -> bytes:
    """In four greys, which are as legible as all and a quarter of the size."""
    size = round((right - left) * _STRIP_HEIGHT / BAND), _STRIP_HEIGHT
    ink = Image.fromarray(band).crop((left, 0, right, BAND)).resize(size, Image.Resampling.LANCZOS)
    image = Image.fromarray(np.asarray(ink) // (256 // len(_GREYS)))
    image.putpalette([grey for grey in _GREYS for _ in "RGB"])
    file = io.BytesIO()
    image.save(file, "PNG", bits=2)
    return file.getvalue()
