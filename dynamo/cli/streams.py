"""Standard output and standard error, whatever they are joined to."""

import io
import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import IO, TYPE_CHECKING, Any

from dynamo.ir.diagnostics import DynamoError, printable, printable_lines
from dynamo.ir.types import Progress

if TYPE_CHECKING:
    import rich.progress

# Work that is done sooner than this, in seconds, gets no progress bar.
_PATIENCE = 0.4


def is_terminal(stream: IO[Any] | None) -> bool:
    """Python has None for a stream that was closed before it started."""
    return stream is not None and stream.isatty()


def prepare() -> None:
    """What is redirected is a file, and so UTF-8. On a terminal, a letter that it lacks must not end the run."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        encoding = None if sys.stdout.isatty() else "utf-8"
        sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")
    if isinstance(sys.stderr, io.TextIOWrapper):
        sys.stderr.reconfigure(errors="backslashreplace")


def discard(stream: IO[Any]) -> None:
    """Send the rest nowhere, so that Python's own last flush does not fail too."""
    with suppress(OSError), open(os.devnull, "w") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


class _Terminal(io.StringIO):
    """Passes text on without the codes that a terminal would obey."""

    def write(self, text: str) -> int:
        return sys.stdout.write(printable_lines(text))


@contextmanager
def standard_output() -> Iterator[IO[str]]:
    """If the reader, such as `head`, has had enough, the writing ends and the command goes on."""
    if sys.stdout is None:
        raise DynamoError("standard output is closed; name a file with -o")
    try:
        yield _Terminal() if sys.stdout.isatty() else sys.stdout
        sys.stdout.flush()
    except BrokenPipeError:
        discard(sys.stdout)
    except OSError as error:
        discard(sys.stdout)
        raise DynamoError(f"cannot write to standard output: {error.strerror}") from None


def tell(messages: Iterable[object]) -> None:
    if sys.stderr is None:
        return
    try:
        for message in messages:
            print(printable_lines(str(message)), file=sys.stderr, flush=True)
    except OSError:
        discard(sys.stderr)


def tell_notes(notes: Iterable[str]) -> None:
    tell(f"note: {note}" for note in notes)


@contextmanager
def progress(activity: str | Callable[[int | None], str]) -> Iterator[Progress | None]:
    """A bar on a terminal, once the work has taken long enough to need one. Its words may hang on the total."""
    if not is_terminal(sys.stderr):
        yield None
        return
    bar = _Bar(activity)
    try:
        yield bar.update
    finally:
        bar.hide()


class _Bar:
    def __init__(self, activity: str | Callable[[int | None], str]) -> None:
        self._activity, self._began = activity, time.monotonic()
        self._shown: rich.progress.Progress | None = None

    def update(self, done: int, total: int | None) -> None:
        if self._shown is None and time.monotonic() - self._began > _PATIENCE:
            self._shown = _start_bar(self._activity(total) if callable(self._activity) else self._activity)
        if self._shown is not None:
            self._shown.update(self._shown.task_ids[0], completed=done, total=total)
        if done == total:  # results may follow at once
            self.hide()

    def hide(self) -> None:
        if self._shown is not None:
            self._shown.stop()
        self._shown, self._began = None, time.monotonic()


def _start_bar(words: str) -> "rich.progress.Progress":
    import rich.console
    import rich.markup
    import rich.progress

    bar = rich.progress.Progress(
        console=rich.console.Console(stderr=True), transient=True, redirect_stdout=False
    )
    bar.add_task(rich.markup.escape(printable(words)))
    bar.start()
    return bar
