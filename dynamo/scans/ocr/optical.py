"""Reads the image of a page."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from PIL import Image

from dynamo.ir.types import Array
from dynamo.scans.ocr.cell_grid import find_grid
from dynamo.scans.ocr.gutter import find_gutter
from dynamo.scans.ocr.ink import HEIGHT, INKED, Ink, find_ink, straighten
from dynamo.scans.ocr.ink_rows import InkRow, find_rows
from dynamo.scans.ocr.prints import Print, unread
from dynamo.scans.ocr.recognizer import read_cells, read_freely

#: A sheet of A4 at 450 dpi. More only cost time.
ENOUGH_PIXELS = 20_000_000
# The rows, and the length of each, that show which way up a page is.
_SAMPLE_ROWS = 5
_SAMPLE_PIXELS = 14 * HEIGHT
# Upright print is seldom less legible than the first, and print that is upside down never more.
_SURELY_UPRIGHT = 0.85
_LEAST_LEGIBILITY = 0.5
# The share of a blank page that specks may cover. A few lines of print cover more.
_DIRT = 0.002
# In pixels. A narrower image has no room for a letter.
_LEAST_SIDE = 8
# The share of the columns of pixels along a row of print that have ink.
_INKED_SHARE = 0.6


class _Orientation(NamedTuple):
    """A page, turned one way."""

    legibility: float
    ink: Ink
    rows: list[InkRow]


def read_image(page: Image.Image) -> list[Print] | None:
    """Its rows of print, or None if it has ink but none that can be read."""
    if page.width * page.height > ENOUGH_PIXELS:
        page = page.reduce(round(math.sqrt(page.width * page.height / ENOUGH_PIXELS)))
    if min(page.size) < _LEAST_SIDE:
        return []
    ink = find_ink(page)
    if not ink.any():
        return []
    best = _Orientation(legibility=0, ink=ink, rows=[])
    for turned in _four_ways_up(ink):
        rows = find_rows(turned)
        legibility = _legibility(rows)
        if legibility > best.legibility:
            best = _Orientation(legibility, turned, rows)
        if legibility >= _SURELY_UPRIGHT:
            break
    if best.legibility >= _LEAST_LEGIBILITY:
        return _read_columns(best.ink, best.rows)
    return None if best.ink.mean() > _DIRT else []


def _four_ways_up(ink: Ink) -> Iterator[Ink]:
    """The page, levelled: as it lies, upside down, and on either side."""
    for lying in (ink, np.rot90(ink)):
        if (levelled := straighten(lying)) is not None:
            yield levelled
            yield levelled[::-1, ::-1]


def _legibility(rows: list[InkRow]) -> float:
    """The share of the print that the recognizer is sure of, in a sample of the longer rows."""
    lengths = [np.count_nonzero(row.band.max(axis=0) > INKED) for row in rows]
    longer = [row for row, length in zip(rows, lengths) if length >= np.median(lengths)]
    sure = total = 0.0
    for row in longer[:: max(1, math.ceil(len(longer) / _SAMPLE_ROWS))]:
        read = read_freely(row.band, most_pixels=_SAMPLE_PIXELS)
        inked = row.band.max(axis=0) > INKED
        expected = min(int(inked.sum()), _INKED_SHARE * _SAMPLE_PIXELS) / HEIGHT
        total += max(len(read.text), expected)
        if read.odds is not None:
            sure += read.odds.max(axis=1).sum()
    return sure / total if total else 0


def _read_row(row: InkRow, edges: Array | None, pitch: float) -> Print:
    """Cell by cell, if it is on the grid."""
    read = None if edges is None else read_cells(row.band, edges)
    if read is None:
        read = read_freely(row.band, pitch)
    return read if read.text else unread(read)


def _read_columns(ink: Ink, rows: list[InkRow]) -> list[Print]:
    """The rows as read; or if the page has a gutter, those of one side and then of the other."""
    if not rows:
        return []
    grid = find_grid(rows)
    prints = [_read_row(row, edges, grid.pitch) for row, edges in zip(rows, grid.edges)]
    prints = [each for each in prints if each.text]
    if (gutter := find_gutter(prints)) is None:
        return prints
    # Each side may have its own skew, lines and grid.
    sides = [straighten(side) for side in np.hsplit(ink, [round(gutter * ink.shape[1])])]
    return [
        each._replace(side=(number, *each.side))
        for number, side in enumerate(sides)
        if side is not None
        for each in _read_columns(side, find_rows(side))
    ]
