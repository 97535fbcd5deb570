"""From the grey image of a page to its ink alone: level, at one size, and without paper, borders or rules."""

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from scipy import ndimage

#: From 0 for paper to 1 for full ink.
Ink = NDArray[np.float32]

#: Every page is brought to capitals of this height in pixels, which suits the recognizer.
HEIGHT = 26
#: What is darker is ink, where a yes or no is needed.
INKED = 0.4
# Print is less than this much darker than its paper only where it shows through from the other side.
_LEAST_CONTRAST = 0.1
# No face can be read with fewer pixels to a capital.
_LEAST_HEIGHT = 5
# In heights of a capital. A page with more is no page of print, but a texture or a photograph.
_LONGEST_SIDE = 300
# In heights of a capital: serifs that run together, or brackets on lines that touch, are shorter.
_RULE_LENGTH = 6
# In widths of a stroke. A whole letter is higher than the first, and a speck no higher than the second.
_WHOLE_STROKES, _SPECK_STROKES = 4, 2.5
# If no more than this share of the blobs are whole letters, the print is in dots or pieces.
_LEAST_WHOLE = 0.6
# Capitals differ by this share from their usual height.
_SPREAD = 0.15
_MOST_SKEW_DEGREES = 12
# The skew is sought in such steps, and then in so many finer ones around the best.
_ROUGH_DEGREES, _FINE_STEPS = 0.4, 17
# So many points of ink show the skew well enough.
_SKEW_POINTS = 30_000
# The paper's shade is found in a copy about so many pixels long,
_PAPER_PIXELS = 600
# and over a reach that is wider than any stroke: so many pixels of the page, and at least so many of the copy.
_PAPER_REACH, _LEAST_PAPER_REACH = 40, 15
# This quantile of the dark pixels is full ink, and this share of the way to it is still the paper's grain.
_FULL_INK, _GRAIN = 0.7, 0.1
#: For `ndimage.label`: pixels that touch at a corner are connected.
TOUCHING = np.ones((3, 3))


def find_ink(page: Image.Image) -> Ink:
    """The ink of each pixel, whatever the shade of the paper and the strength of the print."""
    darkness = _darkness(page)
    sample = darkness[::2, ::2].clip(0, 1)
    dark = sample[sample > _otsu(sample)]
    faint = np.median(sample)
    full = np.quantile(dark, _FULL_INK) if dark.size else 0
    if full - faint < _LEAST_CONTRAST:
        return np.zeros_like(darkness)
    faint += _GRAIN * (full - faint)
    ink: Ink = ((darkness - faint) / (full - faint)).clip(0, 1).astype(np.float32)
    return ink


def _darkness(page: Image.Image) -> Ink:
    """How much darker each pixel is than the paper around it, as a share of the paper's light."""
    grey = np.asarray(page, np.float32)
    step = max(2, max(page.size) // _PAPER_PIXELS)
    small = np.asarray(page.reduce(step), np.float32)
    reach = max(_LEAST_PAPER_REACH, _PAPER_REACH // step)
    # Print is the rare departure from its surroundings, whichever of the two is the lighter.
    is_white_on_black = ((small - ndimage.uniform_filter(small, reach)) ** 3).sum() > 0
    if is_white_on_black:
        grey, small = 255 - grey, 255 - small
    around = ndimage.uniform_filter(ndimage.grey_closing(small, reach), 3)
    paper = np.asarray(Image.fromarray(around).resize(page.size, Image.Resampling.BILINEAR))
    # In a dark border the least noise would be a great share of the light.
    darkness: Ink = (paper - grey) / np.maximum(paper, max(1.0, float(around.max()) / 2))
    return darkness


def _otsu(values: Ink) -> float:
    """The threshold that best parts the values in two (Otsu, 1979)."""
    counts, edges = np.histogram(values, 64, (0, 1))
    below = counts.cumsum() / counts.sum()
    moment = (counts * edges[1:]).cumsum() / counts.sum()
    parting = (moment[-1] * below - moment) ** 2 / (below * (1 - below) + 1e-9)
    return float(edges[1 + parting.argmax()])


def straighten(ink: Ink) -> Ink | None:
    """The print with level lines and capitals `HEIGHT` high, or None if nothing has the size of print."""
    height = _height_of_print(ink > INKED)
    if height < _LEAST_HEIGHT or max(ink.shape) > _LONGEST_SIDE * height:
        return None
    image = Image.fromarray((ink * 255).astype(np.uint8))
    size = round(image.width * HEIGHT / height), round(image.height * HEIGHT / height)
    image = image.resize((max(size[0], 1), max(size[1], 1)), Image.Resampling.BICUBIC)
    image = image.rotate(_skew_degrees(image), Image.Resampling.BILINEAR, expand=True)
    ink = np.pad(np.asarray(image), 2 * HEIGHT).astype(np.float32) / np.float32(255)
    ink[_rules(ink > INKED)] = 0
    return ink


def _height_of_print(inked: NDArray[np.bool_]) -> float:
    """The height of the common blobs. If most are dots or pieces, they are joined first."""
    edges = np.count_nonzero(inked[1:] != inked[:-1]) + np.count_nonzero(inked[:, 1:] != inked[:, :-1])
    if not edges:
        return 0
    # The width of a stroke is a little over twice its area for each pixel of its outline.
    stroke = max(1, round(2.5 * np.count_nonzero(inked) / edges))
    # Joining is the second choice, since it also joins lines that are close.
    for reach in (0, stroke):
        labels, _ = ndimage.label(ndimage.maximum_filter(inked, reach + 1), TOUCHING)
        boxes = np.array([(y.stop - y.start, x.stop - x.start) for y, x in ndimage.find_objects(labels)])
        heights, widths = (boxes - reach).T
        # A long rule or a picture counts as one short word.
        weights = np.minimum(widths, 3 * heights).clip(1, 30 * stroke)
        if np.average(heights > _WHOLE_STROKES * stroke, weights=weights) > _LEAST_WHOLE:
            break
    weights[heights <= _SPECK_STROKES * stroke] = 0
    if not weights.any():
        return 0
    usual = np.quantile(heights, 0.5, weights=weights, method="inverted_cdf")
    # Finer than a pixel, so that the pages of one listing come to one size.
    is_usual = np.abs(heights - usual) <= _SPREAD * usual
    return float(np.average(heights, weights=np.where(is_usual, weights, 0)))


def _skew_degrees(image: Image.Image) -> float:
    """The turn that gathers the ink into the sharpest lines."""
    y, x = np.nonzero(np.asarray(image.reduce(4)) > 255 * INKED)
    step = 1 + len(y) // _SKEW_POINTS
    y, x = y[::step], x[::step]

    def sharpness(degrees: float) -> float:
        heights = y - x * np.tan(np.radians(degrees)) + image.width
        # Smoothed, so that level is not favoured for falling on whole pixels.
        profile = ndimage.gaussian_filter1d(np.bincount((heights * 4).astype(int)).astype(float), 4, order=1)
        return float(profile @ profile)

    if not len(y):
        return 0
    # Of turns that are as good, the least is taken.
    turns = sorted(np.arange(-_MOST_SKEW_DEGREES, _MOST_SKEW_DEGREES, _ROUGH_DEGREES), key=abs)
    rough = max(turns, key=sharpness)
    return float(max(rough + np.linspace(-_ROUGH_DEGREES, _ROUGH_DEGREES, _FINE_STEPS), key=sharpness))


def _rules(inked: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Ruled lines, frames, and the edges of the sheet. Print that touches them is spared."""
    rules = np.zeros_like(inked)
    labels, _ = ndimage.label(inked, TOUCHING)
    length = _RULE_LENGTH * HEIGHT
    for label, box in enumerate(ndimage.find_objects(labels), start=1):
        if max(labels[box].shape) < length:
            continue
        blob = labels[box] == label
        straight = np.zeros_like(blob)
        # Level rules, and then upright ones. Each may waver by a pixel.
        for along, across in (((1, length), (3, 1)), ((length, 1), (1, 3))):
            thick = ndimage.maximum_filter(blob, across)
            core = ndimage.minimum_filter(thick, along, mode="constant")
            straight |= ndimage.maximum_filter(core, along)
        rules[box] |= ndimage.maximum_filter(straight, 3)
    return rules
