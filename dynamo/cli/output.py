"""Where results, messages and progress go."""

import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import click

from dynamo.engine.plan import Progress
from dynamo.ir.diagnostics import DynamoError, Position, RequestError
from dynamo.present import tables
from dynamo.records import Result

_TEXT_FORMATS = {".csv": "csv", ".json": "json", ".txt": "table"}
_FIGURES = (".png", ".svg", ".pdf")
# Work that is done sooner than this, in seconds, gets no progress bar.
_PATIENCE = 0.4


def tell(messages: Iterable[object]) -> None:
    sys.stdout.flush()
    for message in messages:
        click.echo(str(message), err=True)


def check_target(path: str | None, inputs: Iterable[Path | str | None]) -> None:
    """Refuse, before any work is done, a file that cannot or must not be written."""
    if path is None or path == "-":
        return
    target, where = Path(path), Position(path)
    if target.exists() and any(other and Path(other).exists() and target.samefile(other) for other in inputs):
        raise RequestError("this file is an input, and would be overwritten; choose another name", where)
    if target.is_dir():
        raise RequestError("this is a folder; name a file", where)
    if not target.parent.is_dir():
        raise RequestError(f"there is no folder {target.parent}; create it first", where)


@contextmanager
def writing(path: str | None, *, binary: bool = False) -> Iterator[IO[Any]]:
    """Standard output, or a file that appears whole or not at all."""
    if path is None or path == "-":
        yield sys.stdout
        return
    special = os.path.exists(path) and not os.path.isfile(path)  # a pipe or a device cannot be replaced
    target = Path(path if special else os.path.realpath(path))
    draft = target if special else target.with_name(f".dynamo-{os.getpid()}{target.suffix}.part")
    try:
        with draft.open("wb") if binary else draft.open("w", encoding="utf-8", newline="\n") as file:
            yield file
        if not special:
            if target.exists():
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
    except OSError as error:
        raise DynamoError(f"cannot write this file: {error.strerror}", Position(path)) from None
    finally:
        if not special:
            draft.unlink(missing_ok=True)


def write_text(path: str | None, text: str) -> None:
    with writing(path) as file:
        file.write(text)


class Output:
    """The options `--format`, `-o` and `--plot`, checked."""

    def __init__(
        self,
        format_: str | None,
        path: str | None,
        plot: str | None,
        inputs: Sequence[Path | str | None],
        more_formats: dict[str, str] | None = None,
    ) -> None:
        self.path, self.plot = path, plot
        for target in (path, plot):
            check_target(target, inputs)
        if plot and Path(plot).suffix.lower() not in _FIGURES:
            raise RequestError(f"a figure's name must end in {', '.join(_FIGURES)}", Position(plot))
        if plot and path and os.path.realpath(plot) == os.path.realpath(path):
            raise RequestError("-o and --plot name the same file; choose two", Position(plot))
        known = _TEXT_FORMATS | (more_formats or {})
        suffix = Path(path or "").suffix.lower()
        if suffix and suffix not in known and (not format_ or suffix in _FIGURES):
            advice = "draw a figure with --plot" if suffix in _FIGURES else "or give --format"
            raise RequestError(
                f"the extension tells no format; use {', '.join(known)}; {advice}", Position(path or "")
            )
        if format_ and known.get(suffix, "table") not in (format_, "table"):
            raise RequestError(
                f"the extension does not go with --format {format_}; drop one", Position(path or "")
            )
        self.format = format_ or known.get(suffix, "table")

    def rows(self, columns: Sequence[str], rows: tables.Rows) -> None:
        if self.format == "table":
            self.text(tables.aligned(columns, rows))
            return
        with writing(self.path) as file:
            (tables.write_csv if self.format == "csv" else tables.write_json)(file, columns, rows)

    def text(self, text: str) -> None:
        write_text(self.path, text + "\n")

    def figure(self, draw: Callable[[], Any]) -> None:
        if self.plot:
            import warnings

            with writing(self.plot, binary=True) as file, warnings.catch_warnings():
                warnings.simplefilter(
                    "ignore"
                )  # of missing glyphs and tight layouts, which users cannot mend
                draw().savefig(file, format=Path(self.plot).suffix[1:].lower())

    def result(self, result: Result, *, figure: bool = True) -> None:
        if self.format == "table":
            self.text(str(result))
        else:
            self.rows(result.columns, result.cells())
        tell(f"note: {note}" for note in result.notes)
        if figure:
            self.figure(result.plot)


@contextmanager
def progress(activity: str) -> Iterator[Progress | None]:
    """A bar on a terminal, once the work has taken long enough to need one."""
    if not sys.stderr.isatty():
        yield None
        return
    began, bar = time.monotonic(), None

    def update(done: int, total: int | None) -> None:
        nonlocal bar
        if bar is None and time.monotonic() - began > _PATIENCE:
            import rich.console
            import rich.progress

            bar = rich.progress.Progress(
                console=rich.console.Console(stderr=True), transient=True, redirect_stdout=False
            )
            bar.add_task(activity)
            bar.start()
        if bar is not None:
            bar.update(bar.task_ids[0], completed=done, total=total)

    try:
        yield update
    finally:
        if bar is not None:
            bar.stop()
