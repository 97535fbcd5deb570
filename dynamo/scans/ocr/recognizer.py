"""Reads a row of print with the recognition model that RapidOCR ships, PP-OCR.

The model gives a frame for every 8 pixels along the row, with a probability for each character and for none.
"""

import os
import string
import unicodedata
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, sparse

from dynamo.ir.diagnostics import RequestError
from dynamo.ir.types import Array
from dynamo.scans.ocr.ink import HEIGHT, INKED, Ink
from dynamo.scans.ocr.ink_rows import BAND
from dynamo.scans.ocr.prints import Print, columns_of

if TYPE_CHECKING:
    import onnxruntime

#: The blank stands for no character.
ALPHABET = " " + string.digits + string.ascii_letters + string.punctuation
DIGITS = slice(1, 11)
_FRAME = 8
_FRAMES_PER_CELL = 3
# The model knows thousands of signs. These are what it takes a listing's own for.
_STANDS_FOR = {"0": "ØøθΘ∅Φφ", "-": "−–—一", "*": "×∗★☆", ".": "·•。", "'": "‘’", '"': "“”", "=": "≈≡二"}
# Signs that a statement never has, and a comment seldom.
_RARE = "!\"#%&':;<>?@[\\]^`{|}~"
_RARITY = 0.1
# In pixels of ink. The smallest point has more.
_LEAST_IMPRINT = 5
# The share of cells in which a speck or a blot may read as a second character.
_MOST_CROWDED = 0.06
# The model skips a faint imprint, but one between two others is seldom a speck.
_SPECK_WITHIN_WORD = 0.01
# The share of a cell's width, on each side, that a wide neighbour reaches into.
_RIM = 0.15
# A cell is crowded if it is less likely than this to hold one character or none.
_LEAST_SINGLE = 0.1
# Off the grid, a row is sampled at this step in pixels. It is widened, so that two narrow letters share no frame.
_FREE_STEP = 0.85
# A frame holds a character unless it is at least so likely to hold none.
_SURELY_EMPTY = 0.7
# In heights of a capital. A gap wider than the first is a blank if the model says so, and than the second anyway.
_POSSIBLE_BLANK, _SURE_BLANK = 0.3, 0.75
# More gain nothing on so small a model.
_THREADS = min(4, os.cpu_count() or 1)


class _Recognizer(NamedTuple):
    session: "onnxruntime.InferenceSession"
    #: Folds the model's classes into the alphabet, and a last place for the gap between words.
    folding: sparse.csr_array


@cache
def _recognizer() -> _Recognizer:
    # Telemetry is on by default, and only this stops it before it starts.
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"
    import onnxruntime

    onnxruntime.disable_telemetry_events()
    onnxruntime.set_default_logger_severity(4)  # only what is fatal
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = _THREADS
    options.add_session_config_entry("session.intra_op.allow_spinning", "0")
    session = onnxruntime.InferenceSession(_model_file(), options, providers=["CPUExecutionProvider"])
    signs = session.get_modelmeta().custom_metadata_map["character"].splitlines()
    return _Recognizer(session, _folding(signs))


def _folding(signs: list[str]) -> sparse.csr_array:
    """The model's classes are no character, then these signs, and last a gap between words."""
    folding = sparse.lil_array((len(signs) + 2, len(ALPHABET) + 1), dtype=np.float32)
    folding[0, 0] = folding[-1, 0] = folding[-1, -1] = 1
    plain = {sign: character for character, others in _STANDS_FOR.items() for sign in others}
    for number, sign in enumerate(signs, start=1):
        # Without its accent, which is a speck here, or its full width.
        character = plain.get(sign) or unicodedata.normalize("NFKD", sign)[0]
        if character in ALPHABET[1:]:
            folding[number, ALPHABET.index(character)] = _RARITY if character in _RARE else 1
    return folding.T.tocsr()


def _model_file() -> Path:
    # Importing the package would bring in OpenCV and a logger, and only this file is wanted.
    package = find_spec("rapidocr")
    folder = Path(package.origin).parent if package and package.origin else Path()
    if not (files := sorted(folder.glob("models/PP-OCR*_rec_*.onnx"))):
        raise RequestError("this version of rapidocr has no model to read with; install rapidocr 3.10")
    return files[-1]


def _frames(band: Ink, x: Array) -> tuple[Array, Array]:
    """Reads the band as sampled at `x`. For each frame: the alphabet's odds, and those of a gap between words."""
    session, folding = _recognizer()
    whole = np.floor(x).astype(int).clip(0, band.shape[1] - 2)
    part = (x - whole).clip(0, 1)
    ink = band[:, whole] * (1 - part) + band[:, whole + 1] * part
    image = np.broadcast_to((1 - 2 * ink).astype(np.float32), (1, 3, BAND, len(x)))
    [[classes]] = session.run(None, {session.get_inputs()[0].name: image})
    folded = (folding @ classes.T).T.astype(float) + 1e-12
    return folded[:, :-1] / folded[:, :-1].sum(axis=1, keepdims=True), folded[:, -1]


def spell(odds: Array) -> str:
    """The likeliest character for each imprint."""
    return "".join(ALPHABET[index] for index in odds.argmax(axis=1))


def _bytes(band: Ink) -> NDArray[np.uint8]:
    return (255 * band).astype(np.uint8)


def read_cells(band: Ink, edges: Array) -> Print | None:
    """Reads a row on the grid, so that each inked cell has one character and no other has any.

    Gives None if there are more characters than cells, so that the row is on no such grid.
    """
    inked, within_word = _inked_cells(band, edges)
    columns = np.flatnonzero(inked)
    spans = np.column_stack([edges[columns], edges[columns + 1]])
    if not len(columns):
        return Print(_bytes(band), spans=spans, columns=columns, text="")
    # Time goes by the width, so a long gap is cut to its two ends.
    shown = np.flatnonzero(ndimage.binary_dilation(inked))
    width = _FRAME * _FRAMES_PER_CELL
    places = (shown[:, None] + (np.arange(width) + 0.5) / width).ravel()
    frames, _ = _frames(band, np.interp(places, np.arange(len(edges)), edges) - 0.5)
    odds = _odds_of_cells(frames.reshape(len(shown), _FRAMES_PER_CELL, -1)[inked[shown]])
    is_crowded = odds.sum(axis=1) < _LEAST_SINGLE
    if np.count_nonzero(is_crowded) > max(1, _MOST_CROWDED * len(odds)):
        return None
    odds[within_word[columns], 0] *= _SPECK_WITHIN_WORD
    odds /= odds.sum(axis=1, keepdims=True)
    return Print(_bytes(band), spans=spans, columns=columns, text=spell(odds), odds=odds, on_grid=True)


def _inked_cells(band: Ink, edges: Array) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Which cells have an imprint, and which lie between two that do. Those need only a third of the ink."""
    ink = np.append(0, np.where(band > INKED / 2, band, 0).sum(axis=0).cumsum())
    rim = _RIM * np.diff(edges)
    before, after = (np.interp(x, np.arange(len(ink)), ink) for x in (edges[:-1] + rim, edges[1:] - rim))
    inked = after - before >= _LEAST_IMPRINT
    within_word = np.pad(inked[:-2] & inked[2:], 1)
    return inked | (within_word & (after - before >= _LEAST_IMPRINT / 3)), within_word


def _odds_of_cells(frames: Array) -> Array:
    """From the three frames of each cell, the odds that it holds just one character, for each, or holds none."""
    first, middle, last = frames.transpose(1, 0, 2)
    first_empty, middle_empty, last_empty = first[:, :1], middle[:, :1], last[:, :1]
    # The model gives a character in one frame of its cell, or in several that adjoin.
    odds: Array = (first + first_empty) * middle * (last + last_empty)
    odds += middle_empty * (first * last_empty + first_empty * last)
    odds[:, :1] = first_empty * middle_empty * last_empty
    return odds


def read_freely(band: Ink, pitch: float = 0.8 * HEIGHT, *, most_pixels: int | None = None) -> Print:
    """Reads a row whose characters may be of any width. `pitch` is the width of a column of its text."""
    inked = band.max(axis=0) > INKED
    x = np.flatnonzero(ndimage.maximum_filter1d(inked, HEIGHT))[:most_pixels].astype(float)
    nothing = Print(_bytes(band), spans=np.zeros((0, 2)), columns=np.zeros(0, np.int64), text="")
    if len(x) < 2 * _FRAME:
        return nothing
    x = x[np.arange(0, len(x), _FREE_STEP).astype(int).clip(0, len(x) - 1)]
    frames, spaces = _frames(band, x)
    best = np.where(frames[:, 0] < _SURELY_EMPTY, 1 + frames[:, 1:].argmax(axis=1), 0)
    # Frames in a row that have one character are one imprint, which is read where it is surest.
    runs = [run for run in np.split(np.arange(len(best)), 1 + np.flatnonzero(np.diff(best))) if best[run[0]]]
    if not runs:
        return nothing
    peaks = np.array([run[frames[run, best[run]].argmax()] for run in runs])
    middles = np.interp((peaks + 0.5) * _FRAME, np.arange(len(x)), x).astype(int)
    spans = np.column_stack([middles - HEIGHT / 2, middles + HEIGHT / 2])
    blanks = np.ones(len(peaks), bool)
    for index in range(1, len(peaks)):
        spans[index - 1, 1], spans[index, 0] = _widest_gap(inked, middles[index - 1], middles[index])
        gap = (spans[index, 0] - spans[index - 1, 1]) / HEIGHT
        is_said = spaces[peaks[index - 1] : peaks[index]].max() > 0.5
        blanks[index] = gap > _SURE_BLANK or (gap > _POSSIBLE_BLANK and is_said)
    odds = frames[peaks]
    return Print(
        _bytes(band), spans=spans, columns=columns_of(spans, blanks, pitch), text=spell(odds), odds=odds
    )


def _widest_gap(inked: NDArray[np.bool_], start: int, stop: int) -> tuple[float, float]:
    """Its two edges, between two middles. Where letters touch, both are halfway."""
    solid = np.array([start, *(start + np.flatnonzero(inked[start:stop])), stop])
    widest = np.diff(solid).argmax()
    if solid[widest + 1] - solid[widest] <= 1:
        return (start + stop) / 2, (start + stop) / 2
    return solid[widest] + 1, solid[widest + 1]
