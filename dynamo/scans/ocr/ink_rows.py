"""Finds the rows of print on a level page, and cuts each out straight."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from dynamo.ir.types import Array
from dynamo.scans.ocr.blobs import Blobs, find_blobs, joined
from dynamo.scans.ocr.ink import HEIGHT, INKED, TOUCHING, Ink

#: The height in pixels of a row's band, which is what the recognizer takes.
BAND = 48
# Rows are sought in an image this many times smaller.
_COARSE = 4
# The blurred ink of a lone thin letter is above this share of a word's, and that of a speck below.
_FAINTEST_RIDGE = 0.16
# Among the crests, this quantile is that of a word. What is fainter than the second is bare paper.
_WORD_QUANTILE, _PAPER = 0.85, 0.01
# In heights of a capital. Rows of print are never closer, and the parts of one row never further apart.
_SAME_ROW = 0.6
# In heights of a capital, from a row's middle. No letter of the row has its own middle further off,
_STRAY = 0.7
# and no tail of another row comes so near.
_CORE = 0.4
# The share of its height that a letter keeps while rows are sought.
_SQUEEZE = 0.4
# The shares of the way to the next rows that a row has. Tails and brackets reach further down than anything reaches up.
_REACH_UP, _REACH_DOWN = 0.45, 0.55


class InkRow(NamedTuple):
    #: Where its middle is on the page.
    y: float
    #: `BAND` high and as wide as the page.
    band: Ink


class _Ridge(NamedTuple):
    """Points along the middle of a run of words."""

    x: Array
    y: Array
    weight: Array


def find_rows(ink: Ink) -> list[InkRow]:
    """The rows from the top down. Every letter on the page is in one of them."""
    blobs = find_blobs(ink > INKED)
    ridges = _ridges(_squeezed(ink, blobs))
    if not ridges:
        return []
    # The runs of words show how the page is bent, and then whole rows show it better.
    groups = _group(ridges, _Bend(ridges, ink.shape))
    bend = _Bend(groups, ink.shape)
    drops = bend.at(blobs.centre, blobs.middle)
    found = [bend.middle(group) for group in _group(ridges, bend)]
    middles = _with_strays(found, (blobs.middle - drops)[blobs.are_letters])
    middles = _with_strays(list(middles), _letters_between(ink, middles, bend))
    return _cut_out(ink, middles, bend, labels=blobs.labels, owners=_owners(blobs, drops, middles))


def _cut_out(
    ink: Ink, middles: Array, bend: "_Bend", *, labels: NDArray[np.int32], owners: NDArray[np.intp]
) -> list[InkRow]:
    """Each row's band, with the blobs that it owns, and the nearer part of those that no row owns."""
    above = np.diff(middles, prepend=-np.inf)
    below = np.diff(middles, append=np.inf)
    x = np.arange(ink.shape[1])
    offsets = np.arange(BAND)[:, None] - (BAND - 1) / 2
    rows = []
    for number, (middle, up, down) in enumerate(zip(middles, above, below), start=1):
        pixels = np.rint(bend.course(middle) + offsets).astype(int).clip(0, len(ink) - 1), x
        owner = owners[labels[pixels]]
        # A blob has a grey fringe.
        owner = np.where(owner, owner, ndimage.maximum_filter(owner, 3))
        near = (offsets >= -max(_REACH_UP * up, HEIGHT / 2)) & (
            offsets <= max(_REACH_DOWN * down, HEIGHT / 2)
        )
        is_own = np.where(owner, owner == number, near)
        rows.append(InkRow(float(middle), band=np.where(is_own, ink[pixels], 0)))
    return rows


def _squeezed(ink: Ink, blobs: Blobs) -> Ink:
    """With each whole letter pressed towards its middle, so that there is paper between the closest rows."""
    y, x = np.nonzero(np.append(False, blobs.are_letters)[blobs.labels])
    middles = blobs.middle[blobs.labels[y, x] - 1]
    squeezed = ink.copy()
    squeezed[y, x] = 0
    np.add.at(squeezed, (np.rint(middles + _SQUEEZE * (y - middles)).astype(int), x), ink[y, x])
    return squeezed


def _with_strays(middles: list[float], letters: Array) -> Array:
    """The rows' middles from the top down, with a new row wherever letters lie in none."""
    while True:
        letters = letters[np.abs(letters[:, None] - middles).min(axis=1) > _STRAY * HEIGHT]
        if not len(letters):
            return np.sort(middles)
        together = letters[letters < letters.min() + _SAME_ROW * HEIGHT]
        middles = [*middles, float(np.median(together))]


def _letters_between(ink: Ink, middles: Array, bend: "_Bend") -> Array:
    """The middles of letters in the ink that the rows leave: those in dots, or joined to another row's."""
    rest = ink > INKED
    reach = round(_SAME_ROW * HEIGHT)
    offsets = np.arange(-reach, reach + 1)[:, None]
    for middle in middles:
        y = np.rint(bend.course(middle) + offsets).astype(int).clip(0, len(ink) - 1)
        rest[y, np.arange(ink.shape[1])] = False
    blobs = find_blobs(joined(rest))
    letters: Array = (blobs.middle - bend.at(blobs.centre, blobs.middle))[blobs.are_letters]
    return letters


def _owners(blobs: Blobs, drops: Array, middles: Array) -> NDArray[np.intp]:
    """By label, the one row that a blob reaches into, counted from 1; or 0 if it reaches into none or several."""
    first = np.searchsorted(middles + _CORE * HEIGHT, blobs.top - drops)
    last = np.searchsorted(middles - _CORE * HEIGHT, blobs.bottom - drops)
    return np.append(0, np.where(last == first + 1, last, 0))


def _ridges(ink: Ink) -> list[_Ridge]:
    """The crests of the ink, once it is so blurred that a run of words is one bar."""
    high, wide = (side // _COARSE for side in ink.shape)
    small = ink[: high * _COARSE, : wide * _COARSE].reshape(high, _COARSE, wide, _COARSE).mean(axis=(1, 3))
    size = HEIGHT / _COARSE
    blurred = ndimage.gaussian_filter(
        ndimage.uniform_filter1d(small, round(0.8 * size), axis=0), (0.2 * size, size)
    )
    highest_nearby = ndimage.maximum_filter1d(blurred, 2 * round(_SAME_ROW * size) + 1, axis=0)
    crest = (blurred == highest_nearby) & (blurred > _PAPER)
    if not crest.any():
        return []
    crest &= blurred > _FAINTEST_RIDGE * np.quantile(blurred[crest], _WORD_QUANTILE)
    labels, _ = ndimage.label(crest, TOUCHING)
    ridges = []
    for y, x in ndimage.value_indices(labels, ignore_value=0).values():
        before, top, after = blurred[y - 1, x], blurred[y, x], blurred[(y + 1) % high, x]
        # The top of the parabola through the three.
        peak = y + (before - after) / (2 * (before - 2 * top + after) - 1e-9)
        ridges.append(
            _Ridge(x=(x + 0.5) * _COARSE, y=(peak + 0.5) * _COARSE - 0.5, weight=top.astype(float) ** 2)
        )
    return ridges


class _Bend:
    """How far print lies below its row's middle, as a polynomial in its place on the page."""

    # Against the ridges' own weight. It keeps the polynomial flat where there is no print to hold it.
    _STIFFNESS = 1e-5
    # Across the page, and down it.
    _DEGREES = 5, 2
    # The fit is repeated, each time with less trust in points that lie further off than this, in pixels.
    _ROUNDS = 3
    _TOLERANCE = 0.06 * HEIGHT

    def __init__(self, ridges: list[_Ridge], shape: tuple[int, ...]) -> None:
        self._shape = shape
        parts = []
        for ridge in ridges:
            table = np.column_stack([self._terms(ridge.x, ridge.y), ridge.y])
            parts.append(table - np.average(table, axis=0, weights=ridge.weight))
        table = np.concatenate(parts)
        terms, drops = table[:, :-1], table[:, -1]
        weight = np.concatenate([ridge.weight for ridge in ridges])
        trust = weight / weight.sum()
        for _ in range(self._ROUNDS):
            normal = terms.T @ (terms * trust[:, None]) + self._STIFFNESS * np.eye(terms.shape[1])
            self._factors = np.linalg.solve(normal, terms.T @ (drops * trust))
            # Points and commas pull a ridge down, and a header may have a skew of its own.
            trust = weight / weight.sum() / (1 + ((drops - terms @ self._factors) / self._TOLERANCE) ** 2)

    def _terms(self, x: NDArray[np.number], y: Array) -> Array:
        across, down = 2 * x / self._shape[1] - 1, 2 * y / self._shape[0] - 1
        terms = np.polynomial.legendre.legvander2d(across, down, self._DEGREES)
        # Those that are the same all across the page would move whole rows, and bend none.
        return terms[:, self._DEGREES[1] + 1 :]

    def at(self, x: NDArray[np.number], y: Array) -> Array:
        return self._terms(x, y) @ self._factors if len(x) else np.zeros(0)

    def course(self, middle: float) -> Array:
        """Where a row lies, at each pixel across the page."""
        x = np.arange(self._shape[1])
        return middle + self.at(x, middle + self.at(x, np.full(len(x), middle)))

    def middle(self, ridge: _Ridge) -> float:
        heights = ridge.y - self.at(ridge.x, ridge.y)
        return float(np.quantile(heights, 0.5, weights=ridge.weight, method="inverted_cdf"))


def _group(ridges: list[_Ridge], bend: _Bend) -> list[_Ridge]:
    """Joins the ridges of each row, from the top down. The heaviest ridges begin the rows."""
    middles: list[float] = []
    members: list[list[_Ridge]] = []
    for ridge in sorted(ridges, key=lambda ridge: -ridge.weight.sum()):
        middle = bend.middle(ridge)
        distances = np.abs(np.array(middles) - middle)
        if not middles or distances.min() > HEIGHT:
            middles.append(middle)
            members.append([ridge])
        elif distances.min() < _SAME_ROW * HEIGHT:
            members[distances.argmin()].append(ridge)
    return [_merged(members[index]) for index in np.argsort(middles)]


def _merged(ridges: list[_Ridge]) -> _Ridge:
    return _Ridge(
        x=np.concatenate([ridge.x for ridge in ridges]),
        y=np.concatenate([ridge.y for ridge in ridges]),
        weight=np.concatenate([ridge.weight for ridge in ridges]),
    )
