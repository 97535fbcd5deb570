"""Reads the text that a PDF holds, where that is what its page shows."""

import ctypes
import math
import sys
import unicodedata
from contextlib import closing
from difflib import SequenceMatcher
from typing import NamedTuple

import numpy as np
import pypdfium2 as pdfium
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageOps

from dynamo.read.decoding import OPERATORS
from dynamo.scans.ocr.gutter import EQUATION, find_gutter
from dynamo.scans.ocr.ink import HEIGHT
from dynamo.scans.ocr.ink_rows import BAND
from dynamo.scans.ocr.optical import read_image
from dynamo.scans.ocr.prints import Print, columns_of
from dynamo.scans.ocr.recognizer import read_freely

# In ems: the height of a capital, and the gap that is a blank in the tightest line of prose.
_CAPITAL = 0.68
_BLANK = 0.17
# Lines that are read from the image too, to see that the text is what they show.
_SAMPLE = 3
# In characters. Any line as long is as good a sample.
_LONG_LINE = 30
_LEAST_AGREEMENT = 0.9
_LOOK_ALIKES = str.maketrans("OIL|", "0111")
# A typesetter's forms of a listing's own signs. Its dashes and × are left for the repair, as a comment may mean them.
_TYPESET_OPERATORS = {code: plain for code, plain in OPERATORS.items() if chr(code) not in "–—‑‒×"}
_UNREADABLE = "\ufffd"
# What PDFium gives for a hyphen that ends a line.
_HYPHENS = 0x2, 0xFFFE
# No page of print has more.
_MOST_CHARACTERS = 30_000
# In quarter turns. Text that is further askew is a watermark.
_MOST_SLANT = 0.01
# Tiny print is enlarged no more than this, which bounds the size of its strips.
_MOST_ZOOM = 4


class Box(NamedTuple):
    """In points, from the page's bottom left."""

    left: float
    bottom: float
    right: float
    top: float

    def holds(self, x: float, y: float) -> bool:
        return self.left < x < self.right and self.bottom < y < self.top


class _Character(NamedTuple):
    """In pixels of the image."""

    text: str
    left: float
    right: float
    baseline: float
    em: float
    #: Of the image, to set it upright.
    quarter_turns: int


def read_text_layer(page: pdfium.PdfPage, image: Image.Image, pictures: list[Box]) -> list[Print]:
    """The lines of the page, or none if they are to be read from its image."""
    with closing(page.get_textpage()) as layer:
        characters = _characters(page, layer, image.size, pictures)
    if not characters:
        return []
    image = image.rotate(90 * characters[0].quarter_turns, expand=True)
    prints = _prints(characters, image)
    if not _agrees_with_image(prints):
        return []
    if not any(EQUATION.search(each.line) for each in prints):
        # Prose, a caption or a stamp. The listing may be a picture, or drawn in outlines.
        return [] if pictures or _shows_more(characters, image) else prints
    if _shows_more(characters, image):
        return []
    return _by_column(characters, image, prints)


def _characters(
    page: pdfium.PdfPage, layer: pdfium.PdfTextPage, size: tuple[int, int], pictures: list[Box]
) -> list[_Character]:
    """The visible characters that run the way most do."""
    if layer.count_chars() > _MOST_CHARACTERS:
        return []
    paper = Box(*page.get_bbox())
    by_turn: list[list[_Character]] = [[], [], [], []]
    for index in range(layer.count_chars()):
        if _is_visible(layer, index, paper, pictures) and (character := _character(page, layer, index, size)):
            by_turn[character.quarter_turns].append(character)
    return max(by_turn, key=len)


def _is_visible(layer: pdfium.PdfTextPage, index: int, paper: Box, pictures: list[Box]) -> bool:
    """Old character recognition lies unseen over its scan, or under it."""
    written = pdfium.raw.FPDFText_GetTextObject(layer, index)
    if (
        not written
        or pdfium.raw.FPDFTextObj_GetTextRenderMode(written) == pdfium.raw.FPDF_TEXTRENDERMODE_INVISIBLE
    ):
        return False
    box = Box(*layer.get_charbox(index, loose=True))
    x, y = (box.left + box.right) / 2, (box.bottom + box.top) / 2
    return paper.holds(x, y) and not any(picture.holds(x, y) for picture in pictures)


def _character(
    page: pdfium.PdfPage, layer: pdfium.PdfTextPage, index: int, size: tuple[int, int]
) -> _Character | None:
    """None for a blank, and for what is askew or under a pixel high."""
    text = _text_at(layer, index)
    matrix = pdfium.raw.FS_MATRIX()
    pdfium.raw.FPDFText_GetMatrix(layer, index, matrix)
    turns = (page.get_rotation() - math.degrees(math.atan2(matrix.b, matrix.a))) / 90
    points = pdfium.raw.FPDFText_GetFontSize(layer, index) * math.hypot(matrix.c, matrix.d)
    em = abs(points) * size[0] / page.get_width()
    if text.isspace() or abs(turns - round(turns)) > _MOST_SLANT or not em >= 1:
        return None
    quarter_turns = round(turns) % 4
    to_pixels = pdfium.PdfPosConv(page, (0, 0, *size, 0)).to_bitmap
    box = Box(*layer.get_charbox(index, loose=True))
    x, y = ctypes.c_double(), ctypes.c_double()
    pdfium.raw.FPDFText_GetCharOrigin(layer, index, x, y)
    start, _ = _turned(to_pixels(box.left, box.top), size, quarter_turns)
    end, _ = _turned(to_pixels(box.right, box.bottom), size, quarter_turns)
    _, baseline = _turned(to_pixels(x.value, y.value), size, quarter_turns)
    return _Character(
        text,
        left=min(start, end),
        right=max(start, end),
        baseline=baseline,
        em=em,
        quarter_turns=quarter_turns,
    )


def _text_at(layer: pdfium.PdfTextPage, index: int) -> str:
    code = pdfium.raw.FPDFText_GetUnicode(layer, index)
    text = "-" if code in _HYPHENS else chr(min(code, sys.maxunicode)).translate(_TYPESET_OPERATORS)
    if text.isspace():
        return text
    is_broken = not text.isprintable() or pdfium.raw.FPDFText_HasUnicodeMapError(layer, index)
    return _UNREADABLE if is_broken else text


def _turned(point: tuple[int, int], size: tuple[int, int], quarter_turns: int) -> tuple[int, int]:
    (x, y), (width, height) = point, size
    return [(x, y), (y, width - x), (width - x, height - y), (height - y, x)][quarter_turns]


def _prints(characters: list[_Character], image: Image.Image) -> list[Print]:
    rows: list[list[_Character]] = []
    for character in sorted(characters, key=lambda each: each.baseline):
        if not rows or character.baseline - rows[-1][0].baseline > rows[-1][0].em / 2:
            rows.append([])
        rows[-1].append(character)
    zoom = min(_MOST_ZOOM, HEIGHT / (_CAPITAL * float(np.median([each.em for each in characters]))))
    pitch = zoom * _pitch(rows)
    # Columns are counted from one of the listing's own, so that none falls halfway between two.
    origin = next((each.left for each in characters if each.text == "="), 0) * zoom
    prints = []
    for row in rows:
        row.sort(key=lambda each: each.left)
        left, right = np.array([each.left for each in row]), np.array([each.right for each in row])
        em = np.array([each.em for each in row])
        spans = zoom * np.column_stack([left, right])
        blanks = np.append(True, left[1:] - right[:-1] > _BLANK * em[1:])
        columns = columns_of(spans - origin, blanks, pitch)
        text = "".join(each.text for each in row)
        prints.append(Print(_band(row, image, zoom), spans=spans, columns=columns, text=text))
    return prints


def _band(row: list[_Character], image: Image.Image, zoom: float) -> NDArray[np.uint8]:
    """The ink of the row, cut from the image."""
    middle = np.median([each.baseline - each.em * _CAPITAL / 2 for each in row])
    top = middle - BAND / zoom / 2
    strip = image.transform(
        (round(image.width * zoom), BAND),
        Image.Transform.EXTENT,
        (0, top, image.width, top + BAND / zoom),
        Image.Resampling.BILINEAR,
        fillcolor=255,
    )
    return np.asarray(ImageOps.invert(strip))


def _pitch(rows: list[list[_Character]]) -> float:
    """The usual step from one character to the next, in the equations if there are any."""
    equations = [row for row in rows if any(each.text == "=" for each in row)]
    steps = np.concatenate([np.diff(sorted(each.left for each in row)) for row in equations or rows])
    if not (steps > 1).any():
        return rows[0][0].em
    # Places are whole pixels, so only a mean is fine enough: that of the steps within a quarter of the usual.
    steps = steps[steps > 1]
    usual = np.quantile(steps, 0.5, method="lower")
    return float(steps[np.abs(steps - usual) < 0.25 * usual].mean())


def _agrees_with_image(prints: list[Print]) -> bool:
    """Whether the image shows what the text says, which it does not where a font's encoding is broken."""
    if any(_UNREADABLE in each.text for each in prints if "=" in each.text):
        return False
    sample = sorted(prints, key=lambda each: ("=" in each.text, min(len(each.text), _LONG_LINE)))[-_SAMPLE:]
    seen = "".join(read_freely((each.band / 255).astype(np.float32)).text for each in sample)
    said = unicodedata.normalize("NFKD", "".join(each.text for each in sample))
    seen, said = (text.upper().translate(_LOOK_ALIKES) for text in (seen, said))
    return SequenceMatcher(None, seen, said, autojunk=False).ratio() >= _LEAST_AGREEMENT


def _shows_more(characters: list[_Character], image: Image.Image) -> bool:
    """Whether the image has equations that the text has not."""
    rest = image.copy()
    draw = ImageDraw.Draw(rest)
    for each in characters:
        rim, descent = each.em / 5, each.em / 3
        draw.rectangle(
            (each.left - rim, each.baseline - each.em, each.right + rim, each.baseline + descent), fill=255
        )
    return any(EQUATION.search(each.line) for each in read_image(rest) or [])


def _by_column(characters: list[_Character], image: Image.Image, prints: list[Print]) -> list[Print]:
    """The rows, parted at each gutter."""
    if (gutter := find_gutter(prints)) is None:
        return prints
    left = [each for each in characters if each.left < gutter * image.width]
    right = [each for each in characters if each.left >= gutter * image.width]
    return [
        each._replace(side=(number, *each.side))
        for number, side in enumerate([left, right])
        for each in _by_column(side, image, _prints(side, image))
    ]
