"""Reads the image of a page."""

import math

import numpy as np
from PIL import Image

from dynamo.scans.ocr.cell_grid import find_grid
from dynamo.scans.ocr.gutter import find_gutter
from dynamo.scans.ocr.ink import HEIGHT, INKED, Ink, find_ink, level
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


def read_image(page: Image.Image) -> list[Print] | None:
    """Its rows of print, or None if it has ink but none that can be read."""
    if page.width * page.height > ENOUGH_PIXELS:
        page = page.reduce(round(math.sqrt(page.width * page.height / ENOUGH_PIXELS)))
    if min(page.size) < 8 or not (ink := find_ink(page)).any():
        return []
    best: tuple[float, Ink, list[InkRow]] = 0, ink, []
    for quarter_turns in (0, 1):
        if best[0] >= _SURELY_UPRIGHT or (levelled := level(np.rot90(ink, quarter_turns))) is None:
            continue
        for turned in (levelled, levelled[::-1, ::-1]):
            if best[0] < _SURELY_UPRIGHT:
                rows = find_rows(turned)
                best = max(best, (_legibility(rows), turned, rows), key=lambda each: each[0])
    legibility, ink, rows = best
    if legibility >= _LEAST_LEGIBILITY:
        return _read_columns(ink, rows)
    return None if ink.mean() > _DIRT else []


def _legibility(rows: list[InkRow]) -> float:
    """The share of the print that the recognizer is sure of, in a sample of the longer rows."""
    lengths = [np.count_nonzero(row.band.max(axis=0) > INKED) for row in rows]
    longer = [row for row, length in zip(rows, lengths) if length >= np.median(lengths)]
    sure = total = 0.0
    for row in longer[:: max(1, math.ceil(len(longer) / _SAMPLE_ROWS))]:
        read = read_freely(row.band, most_pixels=_SAMPLE_PIXELS)
        inked = row.band.max(axis=0) > INKED
        expected = min(int(inked.sum()), 0.6 * _SAMPLE_PIXELS) / HEIGHT
        total += max(len(read.text), expected)
        sure += 0 if read.odds is None else read.odds.max(axis=1).sum()
    return sure / total if total else 0


def _read_columns(ink: Ink, rows: list[InkRow]) -> list[Print]:
    if not rows:
        return []
    grid = find_grid(rows)
    prints = [
        (None if edges is None else read_cells(row.band, edges)) or read_freely(row.band, grid.pitch)
        for row, edges in zip(rows, grid.edges)
    ]
    prints = [each if each.text else unread(each) for each in prints]
    prints = [each for each in prints if each.text]
    if (gutter := find_gutter(prints)) is None:
        return prints
    # Each side may have its own skew, lines and grid.
    sides = [level(side) for side in np.hsplit(ink, [round(gutter * ink.shape[1])])]
    return [
        each._replace(side=(number, *each.side))
        for number, side in enumerate(sides)
        if side is not None
        for each in _read_columns(side, find_rows(side))
    ]
