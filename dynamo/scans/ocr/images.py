"""The pages of a PNG, JPEG or TIFF file."""

import io
import os
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import numpy as np
from PIL import Image, ImageOps, JpegImagePlugin, PngImagePlugin, TiffImagePlugin

from dynamo.ir.diagnostics import DynamoError, Position
from dynamo.scans.ocr.files import check_pixels
from dynamo.scans.ocr.optical import read_image
from dynamo.scans.ocr.prints import Print

# `Image.open` would put a limit on pixels, and a message, of its own before ours.
_OPENERS: dict[str, Callable[[io.BytesIO], Image.Image]] = {
    "PNG": PngImagePlugin.PngImageFile,
    "JPEG": JpegImagePlugin.JpegImageFile,
    "TIFF": TiffImagePlugin.TiffImageFile,
}


class Images:
    """The frames of an image file. As with a `Pdf`, each is checked for its size, and then read."""

    def __init__(self, content: bytes, kind: str, file: str) -> None:
        self._kind = kind
        with self._decoding(file):
            self._image = _OPENERS[kind](io.BytesIO(content))
            # The frames of a PNG are an animation.
            self.count: int = getattr(self._image, "n_frames", 1) if kind == "TIFF" else 1

    def check(self, number: int, name: str) -> None:
        with self._decoding(name):
            self._image.seek(number - 1)
        check_pixels(*self._image.size, name)

    def read(self, number: int, name: str) -> list[Print] | None:
        with self._decoding(name):
            self._image.seek(number - 1)
            grey = _grey(self._image)
        return read_image(grey)

    def close(self) -> None:
        self._image.close()

    @contextmanager
    def _decoding(self, name: str) -> Iterator[None]:
        try:
            with warnings.catch_warnings(action="ignore"), _no_stderr():
                yield
        except Exception as error:  # Pillow's decoders raise many kinds.
            raise DynamoError(
                f"this {self._kind} image is broken or cut short; fetch it or scan it again", Position(name)
            ) from error


@contextmanager
def _no_stderr() -> Iterator[None]:
    """libtiff writes its complaints straight to the process's standard error."""
    saved = None
    with suppress(OSError), open(os.devnull, "wb") as nowhere:
        saved = os.dup(2)
        os.dup2(nowhere.fileno(), 2)
    try:
        yield
    finally:
        if saved is not None:
            os.dup2(saved, 2)
            os.close(saved)


def _grey(image: Image.Image) -> Image.Image:
    """The image upright, in 8 bits of grey on white, with square pixels."""
    across, down = map(float, image.info.get("dpi", (1, 1)))
    image = ImageOps.exif_transpose(image)
    if image.mode.startswith(("I", "F")):
        # `convert` would clip what is deeper than 8 bits.
        deep = np.nan_to_num(np.asarray(image, np.float32), posinf=0, neginf=0)
        image = Image.fromarray((255 * (deep - deep.min()) / (np.ptp(deep) or 1)).astype(np.uint8))
    elif image.mode == "LAB":
        image = image.getchannel("L")
    elif image.has_transparency_data:
        image = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image.convert("RGBA"))
    # A fax has half as many pixels to the inch down the page as across it.
    if 1.5 * down < across < 2.5 * down:
        return image.convert("L").resize((image.width, round(image.height * across / down)))
    return image.convert("L")
