"""The pages of a PDF: by their text layer where that is good, and otherwise as images."""

import math
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import NamedTuple

import pypdfium2 as pdfium

from dynamo.ir.diagnostics import DynamoError, Position
from dynamo.scans.ocr.files import MOST_PIXELS, check_pixels
from dynamo.scans.ocr.optical import ENOUGH_PIXELS, read_image
from dynamo.scans.ocr.prints import Print
from dynamo.scans.ocr.text_layer import Box, read_text_layer

_POINTS_PER_INCH = 72
# For a page that is not one scan.
_DPI = 300
# Below this, print of the usual size cannot be read.
_LEAST_DPI = 100
# An image that covers this share of its page is a scan of it.
_SCAN_SHARE = 0.5
# A picture that is so many times smaller than the largest is a stamp or a logo.
_STAMP_RATIO = 10


class _Picture(NamedTuple):
    width: int
    height: int
    box: Box

    @property
    def area(self) -> float:
        return (self.box.right - self.box.left) * (self.box.top - self.box.bottom)

    @property
    def pixels_per_point(self) -> float:
        return math.sqrt(self.width * self.height / self.area)


class Pdf:
    def __init__(self, content: bytes, file: str) -> None:
        with _parsing(file):
            self._pdf = pdfium.PdfDocument(content)
        self.count = len(self._pdf)

    def check(self, number: int, name: str) -> None:
        """Refuse a page that has too many pixels, before any is decoded."""
        with _parsing(name), closing(self._pdf[number - 1]) as page:
            pictures = _pictures(page)
            for picture in pictures:
                check_pixels(picture.width, picture.height, name)
            width, height = (side / _POINTS_PER_INCH for side in page.get_size())
            if not _is_scan(page, pictures) and width * height * _LEAST_DPI**2 > MOST_PIXELS:
                raise DynamoError(
                    f"a page of {width:,.0f} by {height:,.0f} inches has too many pixels; crop it to the listing",
                    Position(name),
                )

    def read(self, number: int, name: str) -> list[Print] | None:
        """Its rows of print, or None if it has ink but none that can be read."""
        with _parsing(name), closing(self._pdf[number - 1]) as page:
            pictures = _pictures(page)
            with closing(page.render(_scale(page, pictures), grayscale=True)) as bitmap:
                image = bitmap.to_pil().copy()
            typed = read_text_layer(page, image, [picture.box for picture in pictures])
        return typed or read_image(image)

    def close(self) -> None:
        self._pdf.close()


@contextmanager
def _parsing(name: str) -> Iterator[None]:
    try:
        yield
    except pdfium.PdfiumError as error:
        if error.err_code in (pdfium.raw.FPDF_ERR_PASSWORD, pdfium.raw.FPDF_ERR_SECURITY):
            message = "this PDF is locked; open it with its password, and save a copy without one"
        else:
            message = "this PDF is broken or cut short; fetch it again, or save a copy from a PDF viewer"
        raise DynamoError(message, Position(name)) from error


def _pictures(page: pdfium.PdfPage) -> list[_Picture]:
    """The page's images. None is decoded."""
    pictures = []
    for image in page.get_objects([pdfium.raw.FPDF_PAGEOBJ_IMAGE]):
        bounds, form = image.get_bounds(), image.container
        while form is not None:
            bounds, form = form.get_matrix().on_rect(*bounds), form.container
        width, height = image.get_px_size()
        pictures.append(_Picture(width, height, Box(*bounds)))
    return pictures


def _is_scan(page: pdfium.PdfPage, pictures: list[_Picture]) -> bool:
    return bool(sum(picture.area for picture in pictures) > _SCAN_SHARE * math.prod(page.get_size()))


def _scale(page: pdfium.PdfPage, pictures: list[_Picture]) -> float:
    """Pixels to a point. A scan keeps its own, since some are saved with a page size that means nothing."""
    area = math.prod(page.get_size())
    scale = _DPI / _POINTS_PER_INCH
    if _is_scan(page, pictures):
        # The print may be a fine mask over a coarse picture of the paper.
        largest = max(picture.area for picture in pictures)
        own = max(each.pixels_per_point for each in pictures if each.area > largest / _STAMP_RATIO)
        if own * _POINTS_PER_INCH >= _LEAST_DPI or area * scale**2 > ENOUGH_PIXELS:
            scale = own
    return min(scale, math.sqrt(ENOUGH_PIXELS / area))
