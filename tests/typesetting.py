"""Set a listing on pages as a line printer would, and degrade them as copiers and scanners do."""

import io
from functools import cache
from pathlib import Path
from typing import NamedTuple

import matplotlib
import numpy as np
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage

DEJAVU = Path(matplotlib.get_data_path()) / "fonts/ttf/DejaVuSansMono.ttf"
HEADER = "Appendix B: Model Equations"
FIRST_PAGE = 141
LINES_PER_PAGE = 50
# In inches.
PITCH, LEADING, MARGIN = 1 / 12, 1 / 6, 0.5
# A copier's threshold is low, so that faint print survives; it thickens the rest.
THRESHOLD = 0.44


class Quality(NamedTuple):
    """Lengths are in widths of a character, and amounts of ink in shares of full black."""

    #: The most ink that a glyph may lose, as a whole and again from one side to the other.
    strike: float = 0
    #: The spread of glyphs about their places.
    jitter: float = 0
    blur: float = 0
    #: The roughness that breaks strokes here and blots them there.
    grain: float = 0
    specks_per_square_inch: float = 0
    skew_degrees: float = 0
    warp: float = 0
    #: How dark the darkest paper is.
    shade: float = 0
    #: The JPEG quality of a grey page. Without one, a degraded page is black and white.
    jpeg: int | None = None


QUALITIES = {
    "clean": Quality(),
    "good": Quality(
        strike=0.15, jitter=0.012, blur=0.03, grain=0.08, specks_per_square_inch=0.15,
        skew_degrees=0.6, warp=0.04, shade=0.15, jpeg=60,
    ),
    "poor": Quality(
        strike=0.36, jitter=0.03, blur=0.05, grain=0.25, specks_per_square_inch=1.5,
        skew_degrees=1.5, warp=0.12, shade=0.2,
    ),
}  # fmt: skip


def paginate(listing):
    """The lines of each page, below a running header with the page's number."""
    lines = [line.expandtabs().rstrip() for line in listing.splitlines()]
    return [
        [f"{FIRST_PAGE + page:<16}{HEADER}", "", *lines[start : start + LINES_PER_PAGE]]
        for page, start in enumerate(range(0, len(lines), LINES_PER_PAGE))
    ]


def typeset(listing, quality="clean", *, font=DEJAVU, dpi=300, seed=0):
    """An image of each page. The paper is only as large as its text needs, so a short listing is quick."""
    rng, flaws = np.random.default_rng(seed), QUALITIES[quality]
    images = []
    for lines in paginate(listing):
        ink = _strike(lines, font, dpi, flaws, rng)
        image = _image(ink) if quality == "clean" else _copy(ink, dpi, flaws, rng)
        image.info["dpi"] = (dpi, dpi)
        images.append(image)
    return images


def file_of(images, kind):
    """The bytes of a "PNG" or "JPEG" of one page, or of a "TIFF" or "PDF" of any number."""
    first, *rest = images
    options = {"save_all": True, "append_images": rest} if rest else {}
    file = io.BytesIO()
    first.save(file, kind, dpi=first.info["dpi"], **options)
    return file.getvalue()


def digital_pdf(listing, *, font=DEJAVU):
    """The bytes of a PDF that was never on paper: it has text, and no image."""
    file, points = io.BytesIO(), _em(font, 72 * PITCH)
    with matplotlib.rc_context({"pdf.fonttype": 42}), PdfPages(file, metadata={"CreationDate": None}) as pdf:
        for lines in paginate(listing):
            width, height = _paper(lines)
            page = Figure(figsize=(width, height))
            for row, line in enumerate(lines, 1):
                left, baseline = MARGIN / width, 1 - (MARGIN + row * LEADING) / height
                page.text(left, baseline, line, font=Path(font), size=points, parse_math=False)
            pdf.savefig(page)
    return file.getvalue()


def _paper(lines):
    return 2 * MARGIN + PITCH * max(map(len, lines)), 2 * MARGIN + LEADING * len(lines)


def _em(font, pitch):
    """The size at which a font has this pitch."""
    return pitch * 1000 / ImageFont.truetype(font, 1000).getlength("M")


@cache
def _glyph(character, font, pitch):
    """Its ink, in a square of three pitches; it starts one from the left and stands two from the top."""
    image = Image.new("L", (round(3 * pitch), round(3 * pitch)))
    face = ImageFont.truetype(font, _em(font, pitch))
    ImageDraw.Draw(image).text((pitch, 2 * pitch), character, fill=255, font=face, anchor="ls")
    return np.asarray(image, np.float32) / 255


def _strike(lines, font, dpi, flaws, rng):
    width, height = _paper(lines)
    ink, pitch = np.zeros((round(height * dpi), round(width * dpi)), np.float32), PITCH * dpi
    for row, line in enumerate(lines, 1):
        for column, character in enumerate(line):
            glyph = _glyph(character, font, pitch)
            across, down = rng.normal(0, flaws.jitter * pitch, 2)
            left = round(MARGIN * dpi + (column - 1) * pitch + across / 2)
            top = round((MARGIN + row * LEADING) * dpi - 2 * pitch + down)
            # A hammer that is out of true prints one side fainter than the other.
            force = 1 - flaws.strike * (rng.random() ** 2 + np.linspace(*rng.random(2), len(glyph)) ** 2)
            tilted = force if rng.random() < 0.5 else force[:, None]
            ink[top : top + len(glyph), left : left + len(glyph)] += glyph * tilted
    return ink


def _copy(ink, dpi, flaws, rng):
    pitch = PITCH * dpi

    def mottle(size):
        """Smooth noise of about unit spread, in patches of this many characters."""
        coarse = rng.standard_normal([int(n / (size * pitch)) + 2 for n in ink.shape], np.float32)
        return np.asarray(Image.fromarray(coarse).resize(ink.shape[::-1], Image.Resampling.BICUBIC))

    ink = ink * (1 + flaws.grain * mottle(0.15)) + _specks(ink.shape, dpi, flaws, rng)
    # The sheet lies askew, and not quite flat.
    rows, columns = np.indices(ink.shape, np.float32)
    skew = np.radians(flaws.skew_degrees) * rng.uniform(-1, 1)
    down = skew * (columns - columns.mean()) + flaws.warp * pitch * mottle(30)
    across = -skew * (rows - rows.mean()) + flaws.warp * pitch * mottle(30)
    ink = ndimage.map_coordinates(ink, [rows + down, columns + across], order=1)
    ink = ndimage.gaussian_filter(ink, flaws.blur * pitch)
    # Whoever makes the copy sets it dark enough for the type, so that a light face does not vanish.
    ink /= np.quantile(ink[ink > 0.1], 0.9)
    ink *= 1 + flaws.grain * (mottle(0.1) / 2 + mottle(12) / 3)
    ink += flaws.shade * np.clip(0.5 + mottle(40) / 4, 0, 1) * (1 - ink)
    if flaws.jpeg is None:
        return Image.fromarray(ink < THRESHOLD)
    file = io.BytesIO()
    _image(ink).save(file, "JPEG", quality=flaws.jpeg)
    return Image.open(file).copy()


def _specks(shape, dpi, flaws, rng):
    height, width = shape
    image = Image.new("F", (width, height))
    for _ in range(rng.poisson(flaws.specks_per_square_inch * width * height / dpi**2)):
        centre, radii = rng.uniform(0, [width, height]), rng.uniform(0.02, 0.11, 2) * PITCH * dpi
        ImageDraw.Draw(image).ellipse([*(centre - radii), *(centre + radii)], fill=1)
    return np.asarray(image)


def _image(ink):
    return Image.fromarray((255 * (1 - ink.clip(0, 1))).astype(np.uint8))
