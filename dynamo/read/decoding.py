"""From a file's bytes, however they were saved, to its lines."""

import codecs
import re
import unicodedata
from pathlib import Path

from dynamo.ir import limits
from dynamo.ir.diagnostics import DynamoError, Position

CARD_WIDTH = 80
STATEMENT_WIDTH = 72

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "cp850")
_PAGES = {
    b"\x89PNG": "a PNG image",
    b"\xff\xd8\xff": "a JPEG image",
    b"II*\0": "a TIFF image",
    b"MM\0*": "a TIFF image",
    b"%PDF": "a PDF document",
}
_SIGNATURES = {
    **_PAGES,
    b"GIF8": "a GIF image",
    b"PK\x03\x04": "a zip archive or an Office document",
    b"\xd0\xcf\x11\xe0": "an old Word or Excel document",
    b"\x1f\x8b": "a gzip archive",
    b"{\\rtf": "an RTF document",
}
_EBCDIC_TEXT = frozenset(
    "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789 .,;=()+-*/".encode("cp037")
)
_BLANKS = dict.fromkeys([0xA0, *range(0x2000, 0x200B), 0x202F, 0x205F, 0x3000], " ")
_INVISIBLE = dict.fromkeys([0x00, 0xAD, 0x200B, 0x200C, 0x200D, 0x200E, 0x200F, 0x2060, 0xFEFF])
_LIGATURES = {code: unicodedata.normalize("NFKC", chr(code)) for code in range(0xFB00, 0xFB05)}
_SERIAL = re.compile(r"\s*[A-Za-z0-9]*[ -]?[0-9]+[A-Za-z]?\s*")


def read_bytes(path: Path, limit: int | None = limits.DECK_BYTES) -> bytes:
    """A file's content, up to one byte past the limit, so that `decode` can refuse it unread."""
    try:
        if path.is_dir():
            raise DynamoError("this is a folder; name a file in it", Position(str(path)))
        with path.open("rb") as file:
            return file.read(-1 if limit is None else limit + 1)
    except OSError as error:
        raise DynamoError(f"cannot read this file: {error.strerror}", Position(str(path))) from None


def decode(data: bytes, file: str) -> str:
    """The text, in whichever encoding the bytes show."""
    for signature, seems in _SIGNATURES.items():
        if data.startswith(signature):
            raise DynamoError(f"this seems to be {seems}; a plain text file is needed", Position(file))
    text = data.decode(_encoding(data), errors="replace")
    sample = text[:4000].rstrip("\0\x1a")
    if sum(c < " " and c not in "\t\n\v\f\r" for c in sample) > 2 + len(sample) // 20:
        raise DynamoError("this seems to be a binary file; a plain text file is needed", Position(file))
    return text


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    sample = data[:4000].rstrip(b"\0")
    if sample.count(0) > len(sample) // 3:
        return "utf-16-le" if sample[1::2].count(0) > sample[::2].count(0) else "utf-16-be"
    text = data.decode("utf-8", errors="replace")
    # A stray byte does not make UTF-8 something else.
    if 3 * text.count("\ufffd") <= _beyond_ascii(text) or data.count(b"\xef\xbf\xbd") == text.count("\ufffd"):
        return "utf-8"
    if sum(byte in _EBCDIC_TEXT for byte in sample) > 0.75 * len(sample):
        return "cp037"
    return max(_CODE_PAGES, key=lambda page: _plausibility(data.decode(page, errors="replace")))


def is_in_doubt(data: bytes) -> bool:
    """Whether letters beyond ASCII may have been misread, as in a Cyrillic or an Asian code page."""
    encoding = _encoding(data)
    text = data.decode(encoding, errors="replace")
    return "\ufffd" in text or (encoding in _CODE_PAGES and 2 * _plausibility(text) < _beyond_ascii(text))


def _beyond_ascii(text: str) -> int:
    return len(text) - len(text.encode("ascii", errors="ignore"))


def _plausibility(text: str) -> int:
    """Read in the wrong code page, accented letters turn into symbols or change case within a word."""
    letters = len(re.findall("[äöüßéèêàáâíóúñçåøæÄÖÜÉÑÅØÆÁÍÓÚ]", text))
    punctuation = len(re.findall("\xa0|(?<![^\\W\\d])[–—“‘°£€§]|[”’](?![^\\W\\d])|’s\\b| – ", text))
    return letters + punctuation - len(re.findall("[a-z][À-Þ]|\ufffd|[^\\W\\d]\xa0[a-z]", text))


def deck_lines(content: bytes | str, file: str) -> list[str]:
    """A deck's lines, without tabs, serial numbers and the debris of old media and PDF viewers."""
    for signature, seems in _PAGES.items():
        if isinstance(content, bytes) and content.startswith(signature):
            raise DynamoError(f"this seems to be {seems}; `dynamo port` makes a deck of it", Position(file))
    if len(content) > limits.DECK_BYTES:
        raise DynamoError(f"a deck may be at most {limits.DECK_BYTES // 10**6} MB long", Position(file))
    text = content if isinstance(content, str) else decode(content, file)
    text = text.rstrip("\0\x1a\r\n").removeprefix("\ufeff")
    lines = re.split("\r\r\n|\r\n|[\r\n\x85\u2028\u2029]", text)
    if len(lines) == 1 and len(text) > CARD_WIDTH and len(text) % CARD_WIDTH == 0:
        lines = [text[start : start + CARD_WIDTH] for start in range(0, len(text), CARD_WIDTH)]
    lines = [part for line in lines for part in _pages(line)]
    if _has_serial_numbers(lines):
        lines = [line[:STATEMENT_WIDTH] if _is_serial(line) else line for line in lines]
    if not text.isascii():
        lines = [unicodedata.normalize("NFC", line).translate(_BLANKS | _LIGATURES) for line in lines]
    return [line.translate(_INVISIBLE).rstrip("\x1a").rstrip() for line in lines]


def _pages(line: str) -> list[str]:
    """A form feed ends a line only where it has text on both sides, so that line numbers hold."""
    return [part.expandtabs() for part in re.split("[\f\v]", line) if part.strip()] or [""]


def _is_serial(line: str) -> bool:
    return len(line.rstrip()) <= CARD_WIDTH and bool(_SERIAL.fullmatch(line[STATEMENT_WIDTH:]))


def _has_serial_numbers(lines: list[str]) -> bool:
    cards = [line for line in lines if line.strip()]
    return len(cards) > 1 and 2 * sum(map(_is_serial, cards)) > len(cards)


def refuse_other_models(lines: list[str], file: str) -> None:
    """Say what a file is, if it is the text of some other tool."""
    head = "\n".join(lines[:20]).lstrip().lower()
    if not head:
        if any(lines):
            return
        seems = "this file is empty"
    elif head.startswith("<") and "<xmile" in head:
        seems = "this seems to be an XMILE model, not a DYNAMO deck"
    elif head.startswith(("<?xml", "<!doctype", "<html")):
        seems = "this seems to be XML or HTML, not a DYNAMO deck"
    elif head.startswith("{utf-8}") or any(re.match(r"\s*~.*\|$|\\\\\\---///", line) for line in lines):
        seems = "this seems to be a Vensim model, not a DYNAMO deck"
    else:
        return
    raise DynamoError(seems, Position(file))
