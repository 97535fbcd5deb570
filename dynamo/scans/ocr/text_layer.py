"""Reads the text that a PDF holds, where that is what its page shows."""

import ctypes
import math
import unicodedata
from contextlib import closing
from difflib import SequenceMatcher
from typing import NamedTuple

import numpy as np
import pypdfium2 as pdfium
from PIL import Image, ImageDraw, ImageOps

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
_LEAST_AGREEMENT = 0.9
_LOOK_ALIKES = str.maketrans("OIL|", "0111")
# Typesetters' forms of a listing's own signs.
_PLAIN = str.maketrans("−‐∗⁄∕", "--*//")
# What PDFium gives for a hyphen that ends a line.
_HYPHENS = 0x2, 0xFFFE
# No page of print has more.
_MOST_CHARACTERS = 30_000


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


def read_text_layer(page: pdfium.PdfPage, image: Image.Image, pictures: list[Box]) -> list[Print]:
    """The lines of the page, or none if they are to be read from its image."""
    with closing(page.get_textpage()) as layer:
        characters, quarter_turns = _characters(page, layer, image.size, pictures)
    if not characters:
        return []
    image = image.rotate(90 * quarter_turns, expand=True)
    prints = _prints(characters, image)
    if not _shown(prints):
        return []
    if not any(EQUATION.search(each.line) for each in prints):
        # Prose, a caption or a stamp. The listing may be a picture, or drawn in outlines.
        return [] if pictures or _shows_more(characters, image) else prints
    if _shows_more(characters, image):
        return []
    return _by_column(characters, image, prints)


def _characters(
    page: pdfium.PdfPage, layer: pdfium.PdfTextPage, size: tuple[int, int], pictures: list[Box]
) -> tuple[list[_Character], int]:
    """The visible characters that run the way most do, and the turns of the image that set them upright."""
    if layer.count_chars() > _MOST_CHARACTERS:
        return [], 0
    to_pixels = pdfium.PdfPosConv(page, (0, 0, *size, 0)).to_bitmap
    paper = Box(*page.get_bbox())
    by_turn: list[list[_Character]] = [[], [], [], []]
    for index in range(layer.count_chars()):
        code = pdfium.raw.FPDFText_GetUnicode(layer, index)
        text = "-" if code in _HYPHENS else chr(min(code, 0x10FFFF)).translate(_PLAIN)
        if text.isspace() or not (written := pdfium.raw.FPDFText_GetTextObject(layer, index)):
            continue
        left, bottom, right, top = layer.get_charbox(index, loose=True)
        middle = (left + right) / 2, (bottom + top) / 2
        hidden = pdfium.raw.FPDFTextObj_GetTextRenderMode(written) == pdfium.raw.FPDF_TEXTRENDERMODE_INVISIBLE
        # Old character recognition lies unseen over its scan, or under it.
        if hidden or not paper.holds(*middle) or any(picture.holds(*middle) for picture in pictures):
            continue
        if not text.isprintable() or pdfium.raw.FPDFText_HasUnicodeMapError(layer, index):
            text = "\ufffd"
        matrix = pdfium.raw.FS_MATRIX()
        pdfium.raw.FPDFText_GetMatrix(layer, index, matrix)
        x, y = ctypes.c_double(), ctypes.c_double()
        pdfium.raw.FPDFText_GetCharOrigin(layer, index, x, y)
        turns = (page.get_rotation() - math.degrees(math.atan2(matrix.b, matrix.a))) / 90
        if abs(turns - round(turns)) > 0.01:  # a watermark
            continue
        turns = round(turns) % 4
        start, end, origin = (
            _turned(to_pixels(*point), size, turns)
            for point in ((left, top), (right, bottom), (x.value, y.value))
        )
        points = pdfium.raw.FPDFText_GetFontSize(layer, index) * math.hypot(matrix.c, matrix.d)
        em = abs(points) * size[0] / page.get_width()
        if em >= 1:
            left, right = sorted((start[0], end[0]))
            by_turn[turns].append(_Character(text, left, right, origin[1], em))
    most = max(by_turn, key=len)
    return most, by_turn.index(most)


def _turned(point: tuple[int, int], size: tuple[int, int], quarter_turns: int) -> tuple[int, int]:
    (x, y), (width, height) = point, size
    return [(x, y), (y, width - x), (width - x, height - y), (height - y, x)][quarter_turns]


def _prints(characters: list[_Character], image: Image.Image) -> list[Print]:
    rows: list[list[_Character]] = []
    for character in sorted(characters, key=lambda each: each.baseline):
        if not rows or character.baseline - rows[-1][0].baseline > rows[-1][0].em / 2:
            rows.append([])
        rows[-1].append(character)
    zoom = min(4, HEIGHT / (_CAPITAL * float(np.median([each.em for each in characters]))))
    pitch = zoom * _pitch(rows)
    # Columns are counted from one of the listing's own, so that none falls halfway between two.
    origin = next((each.left for each in characters if each.text == "="), 0) * zoom
    prints = []
    for row in rows:
        row.sort(key=lambda each: each.left)
        _, left, right, baseline, em = (np.array(values) for values in zip(*row))
        top = np.median(baseline - em * _CAPITAL / 2) - BAND / zoom / 2
        strip = image.transform(
            (round(image.width * zoom), BAND),
            Image.Transform.EXTENT,
            (0, top, image.width, top + BAND / zoom),
            Image.Resampling.BILINEAR,
            fillcolor=255,
        )
        spans = zoom * np.column_stack([left, right])
        blanks = np.append(True, left[1:] - right[:-1] > _BLANK * em[1:])
        text = "".join(each.text for each in row)
        prints.append(
            Print(np.asarray(ImageOps.invert(strip)), spans, columns_of(spans - origin, blanks, pitch), text)
        )
    return prints


def _pitch(rows: list[list[_Character]]) -> float:
    """The usual step from one character to the next, in the equations if there are any."""
    equations = [row for row in rows if any(each.text == "=" for each in row)]
    steps = np.concatenate([np.diff(sorted(each.left for each in row)) for row in equations or rows])
    if not (steps > 1).any():
        return rows[0][0].em
    # Places are whole pixels, so only a mean is fine enough.
    steps = steps[steps > 1]
    usual = np.quantile(steps, 0.5, method="lower")
    return float(steps[np.abs(steps - usual) < 0.25 * usual].mean())


def _shown(prints: list[Print]) -> bool:
    """Whether the image shows what the text says, which it does not where a font's encoding is broken."""
    if any("\ufffd" in each.text for each in prints if "=" in each.text):
        return False
    sample = sorted(prints, key=lambda each: ("=" in each.text, min(len(each.text), 30)))[-_SAMPLE:]
    seen = "".join(read_freely((each.band / 255).astype(np.float32)).text for each in sample)
    said = unicodedata.normalize("NFKD", "".join(each.text for each in sample))
    seen, said = (text.upper().translate(_LOOK_ALIKES) for text in (seen, said))
    return SequenceMatcher(None, seen, said, autojunk=False).ratio() >= _LEAST_AGREEMENT


def _shows_more(characters: list[_Character], image: Image.Image) -> bool:
    """Whether the image has equations that the text has not."""
    rest = image.copy()
    draw = ImageDraw.Draw(rest)
    for _, left, right, baseline, em in characters:
        draw.rectangle((left - em / 5, baseline - em, right + em / 5, baseline + em / 3), fill=255)
    return any(EQUATION.search(each.line) for each in read_image(rest) or [])


def _by_column(characters: list[_Character], image: Image.Image, prints: list[Print]) -> list[Print]:
    if (gutter := find_gutter(prints)) is None:
        return prints
    left = [each for each in characters if each.left < gutter * image.width]
    right = [each for each in characters if each.left >= gutter * image.width]
    return [
        each._replace(side=(number, *each.side))
        for number, side in enumerate([left, right])
        for each in _by_column(side, image, _prints(side, image))
    ]
