"""Files that appear whole or not at all, in the format that their extension tells."""

import os
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from dynamo.ir.diagnostics import DynamoError, Position, RequestError

FilePath = str | os.PathLike[str]

TABLE_FORMATS = {".csv": "csv", ".json": "json", ".txt": "table"}


def format_of(path: FilePath, formats: Mapping[str, str] = TABLE_FORMATS) -> str:
    """`formats` has those that can be written, by their extensions."""
    extension = Path(path).suffix.lower()
    if extension not in formats:
        message = f"the extension tells no format; use {', '.join(formats)}"
        raise RequestError(message, Position(os.fspath(path)))
    return formats[extension]


def is_special(path: FilePath) -> bool:
    """Whether it is a pipe or a device, which cannot be replaced."""
    return os.path.exists(path) and not os.path.isfile(path)


@contextmanager
def whole_file(path: FilePath, *, binary: bool = False) -> Iterator[IO[Any]]:
    """A draft that takes the file's place once it is finished. Text is UTF-8, and its lines end in LF."""
    try:
        if is_special(path):
            with _opened(Path(path), binary) as file:
                yield file
        else:
            with _draft_of(Path(os.path.realpath(path))) as draft, _opened(draft, binary) as file:
                yield file
    except BrokenPipeError:  # the reader has all that it wants
        pass
    except OSError as error:
        raise DynamoError(f"cannot write this file: {error.strerror}", Position(os.fspath(path))) from None


def _opened(path: Path, binary: bool) -> IO[Any]:
    return path.open("wb") if binary else path.open("w", encoding="utf-8", newline="\n")


@contextmanager
def _draft_of(target: Path) -> Iterator[Path]:
    draft = target.with_name(f".dynamo-{os.getpid()}-{threading.get_ident()}{target.suffix}.part")
    try:
        yield draft
        if target.exists():
            draft.chmod(target.stat().st_mode)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
