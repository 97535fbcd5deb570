"""Reads a row of print with the recognition model that RapidOCR ships, PP-OCR.

The model gives a frame for every 8 pixels along the row, with a probability for each character and for none.
"""

import os
import string
import unicodedata
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
from scipy import ndimage, sparse

from dynamo.ir.diagnostics import RequestError
from dynamo.scans.ocr.ink import HEIGHT, INKED, Ink
from dynamo.scans.ocr.ink_rows import BAND, Floats
from dynamo.scans.ocr.prints import Print, columns_of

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
# More gain nothing on so small a model.
_THREADS = min(4, os.cpu_count() or 1)


@cache
def _model() -> tuple[Any, Any]:
    """The session, and the matrix that folds its classes into the alphabet, with a last column for its blank."""
    # It is on by default, and only this stops it before it starts.
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"
    import onnxruntime

    onnxruntime.disable_telemetry_events()
    onnxruntime.set_default_logger_severity(4)
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = _THREADS
    options.add_session_config_entry("session.intra_op.allow_spinning", "0")
    session = onnxruntime.InferenceSession(_model_file(), options, providers=["CPUExecutionProvider"])
    signs = session.get_modelmeta().custom_metadata_map["character"].splitlines()
    folding = sparse.lil_array((len(signs) + 2, len(ALPHABET) + 1), dtype=np.float32)
    folding[0, 0] = folding[-1, 0] = folding[-1, -1] = 1
    plain = {sign: character for character, others in _STANDS_FOR.items() for sign in others}
    for number, sign in enumerate(signs, start=1):
        # Without its accent, which is a speck here, or its full width.
        character = plain.get(sign) or unicodedata.normalize("NFKD", sign)[0]
        if character in ALPHABET[1:]:
            folding[number, ALPHABET.index(character)] = _RARITY if character in _RARE else 1
    return session, folding.T.tocsr()


def _model_file() -> Path:
    # Importing the package would bring in OpenCV and a logger, and only this file is wanted.
    package = find_spec("rapidocr")
    folder = Path(package.origin).parent if package and package.origin else Path()
    if not (files := sorted(folder.glob("models/PP-OCR*_rec_*.onnx"))):
        raise RequestError("this version of rapidocr has no model to read with; install rapidocr 3.10")
    return files[-1]


def _frames(band: Ink, x: Floats) -> tuple[Floats, Floats]:
    """Reads the band as sampled at `x`. For each frame: the alphabet's odds, and those of a gap between words."""
    session, folding = _model()
    whole = np.floor(x).astype(int).clip(0, band.shape[1] - 2)
    part = (x - whole).clip(0, 1)
    ink = band[:, whole] * (1 - part) + band[:, whole + 1] * part
    image = np.broadcast_to((1 - 2 * ink).astype(np.float32), (1, 3, BAND, len(x)))
    [[classes]] = session.run(None, {session.get_inputs()[0].name: image})
    folded = (folding @ classes.T).T.astype(float) + 1e-12
    return folded[:, :-1] / folded[:, :-1].sum(axis=1, keepdims=True), folded[:, -1]


def spell(odds: Floats) -> str:
    return "".join(ALPHABET[index] for index in odds.argmax(axis=1))


def _bytes(band: Ink) -> np.ndarray:
    return (255 * band).astype(np.uint8)


def read_cells(band: Ink, edges: Floats) -> Print | None:
    """Reads a row on the grid, so that each inked cell has one character and no other has any.

    Gives None if there are more characters than cells, so that the row is on no such grid.
    """
    ink = np.append(0, np.where(band > INKED / 2, band, 0).sum(axis=0).cumsum())
    # A wide letter reaches a little into the next cell.
    rim = 0.15 * np.diff(edges)
    before, after = (np.interp(x, np.arange(len(ink)), ink) for x in (edges[:-1] + rim, edges[1:] - rim))
    inked = after - before >= _LEAST_IMPRINT
    within_word = np.pad(inked[:-2] & inked[2:], 1)
    inked |= within_word & (after - before >= _LEAST_IMPRINT / 3)
    columns = np.flatnonzero(inked)
    spans = np.column_stack([edges[columns], edges[columns + 1]])
    if not len(columns):
        return Print(_bytes(band), spans, columns, "")
    # Time goes by the width, so a long gap is cut to its two ends.
    shown = np.flatnonzero(ndimage.binary_dilation(inked))
    width = _FRAME * _FRAMES_PER_CELL
    places = (shown[:, None] + (np.arange(width) + 0.5) / width).ravel()
    frames, _ = _frames(band, np.interp(places, np.arange(len(edges)), edges) - 0.5)
    first, middle, last = frames.reshape(len(shown), _FRAMES_PER_CELL, -1)[inked[shown]].transpose(1, 0, 2)
    # The model gives a character in one frame of its cell, or in several that adjoin.
    odds = (first + first[:, :1]) * middle * (last + last[:, :1])
    odds += middle[:, :1] * (first * last[:, :1] + first[:, :1] * last)
    odds[:, 0] = first[:, 0] * middle[:, 0] * last[:, 0]
    single = odds.sum(axis=1, keepdims=True)
    if np.sum(single < 0.1) > max(1, _MOST_CROWDED * len(single)):
        return None
    odds[within_word[columns], 0] *= _SPECK_WITHIN_WORD
    odds /= odds.sum(axis=1, keepdims=True)
    return Print(_bytes(band), spans, columns, spell(odds), odds, on_grid=True)


def read_freely(band: Ink, pitch: float = 0.8 * HEIGHT, *, most_pixels: int | None = None) -> Print:
    """Reads a row whose characters may be of any width. `pitch` is the width of a column of its text."""
    inked = band.max(axis=0) > INKED
    x = np.flatnonzero(ndimage.maximum_filter1d(inked, HEIGHT))[:most_pixels].astype(float)
    nothing = Print(_bytes(band), np.zeros((0, 2)), np.zeros(0, np.int64), "")
    if len(x) < 2 * _FRAME:
        return nothing
    # Widened, so that two narrow letters do not share a frame.
    x = x[np.arange(0, len(x), 0.85).astype(int).clip(0, len(x) - 1)]
    frames, spaces = _frames(band, x)
    best = np.where(frames[:, 0] < 0.7, 1 + frames[:, 1:].argmax(axis=1), 0)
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
        blanks[index] = gap > 0.75 or (gap > 0.3 and spaces[peaks[index - 1] : peaks[index]].max() > 0.5)
    return Print(_bytes(band), spans, columns_of(spans, blanks, pitch), spell(frames[peaks]), frames[peaks])


def _widest_gap(inked: np.ndarray, start: int, stop: int) -> tuple[float, float]:
    imprints = np.array([start, *(start + np.flatnonzero(inked[start:stop])), stop])
    widest = np.diff(imprints).argmax()
    if imprints[widest + 1] - imprints[widest] <= 1:
        return (start + stop) / 2, (start + stop) / 2
    return imprints[widest] + 1, imprints[widest + 1]
