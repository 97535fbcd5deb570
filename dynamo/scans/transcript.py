"""A listing as it was read, before any repair: from a text, a PDF's text layer or the image of a page."""

from collections.abc import Mapping
from typing import NamedTuple

from dynamo.ir.diagnostics import Position


class Strip(NamedTuple):
    """The part of a page that a line stands on."""

    png: bytes
    #: For each character of the line's text, its left and right edge, as shares of the strip's width.
    spans: tuple[tuple[float, float], ...]


class ScannedLine(NamedTuple):
    #: Its `text` is the line, with blanks as on the page. Lines of a page are counted from the top of that page.
    position: Position
    #: By index in the text, what else the reader thinks that a character may be, and with what probability.
    #: An empty rival says that the character may be a speck; a blank may have rivals too.
    rivals: Mapping[int, Mapping[str, float]] = {}
    strip: Strip | None = None

    @property
    def text(self) -> str:
        return self.position.text
