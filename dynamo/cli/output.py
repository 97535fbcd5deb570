"""Where results go: standard output, or files that appear whole or not at all."""

import os
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import IO, Any

import click

from dynamo.cli.streams import standard_output, tell_notes
from dynamo.ir.diagnostics import Position, RequestError
from dynamo.present import tables
from dynamo.present.files import TABLE_FORMATS, is_special, whole_file
from dynamo.present.results import Result

#: Under this key, the command's context has the files that its shared options have read.
FILES_READ = "dynamo.files_read"

_FIGURES = (".png", ".svg", ".pdf")


def check_target(path: str | None, inputs: Iterable[Path | str | None]) -> None:
    """Refuse, before any work is done, a file that cannot or must not be written."""
    if path is None or path == "-":
        return
    target, where = Path(path), Position(path)
    others = [*inputs, *click.get_current_context().meta.get(FILES_READ, ())]
    if target.exists() and any(other and Path(other).exists() and target.samefile(other) for other in others):
        raise RequestError("this file is an input, and would be overwritten; choose another name", where)
    if target.is_dir():
        raise RequestError("this is a folder; name a file", where)
    if not target.parent.is_dir():
        raise RequestError(f"there is no folder {target.parent}; create it first", where)
    # The system lets an administrator write anything, and anyone replace a file in a folder of their own.
    if target.is_file() and not (target.stat().st_mode & 0o222 and os.access(target, os.W_OK)):
        raise RequestError("this file is read-only; make it writable, or choose another name", where)
    if not is_special(path) and not os.access(target.resolve().parent, os.W_OK):
        raise RequestError("this folder is read-only; choose another", where)


def check_distinct(paths: dict[str, str | None]) -> None:
    """The keys are the options that named them."""
    flags: dict[str, str] = {}
    for flag, path in paths.items():
        if path and flags.setdefault(os.path.realpath(path), flag) != flag:
            first = flags[os.path.realpath(path)]
            raise RequestError(f"{first} and {flag} name the same file; choose two", Position(path))


def writing(path: str | None, *, binary: bool = False) -> AbstractContextManager[IO[Any]]:
    """Standard output, or a file that appears whole or not at all."""
    return standard_output() if path is None or path == "-" else whole_file(path, binary=binary)


def write_text(path: str | None, text: str) -> None:
    with writing(path) as file:
        file.write(text)


def _format(asked: str | None, path: str, known: dict[str, str]) -> str:
    """That of `--format`, or else of the file's extension. A .txt file may hold any."""
    extension = Path(path).suffix.lower()
    if extension in _FIGURES or (extension and extension not in known and not asked):
        advice = "draw a figure with --plot" if extension in _FIGURES else "or give --format"
        raise RequestError(f"the extension tells no format; use {', '.join(known)}; {advice}", Position(path))
    told = known.get(extension, "table")
    if asked and told not in (asked, "table"):
        raise RequestError(f"the extension does not go with --format {asked}; drop one", Position(path))
    return asked or told


class Output:
    """The options `--format`, `-o` and `--plot`, checked."""

    def __init__(
        self,
        *,
        format_: str | None = None,
        path: str | None = None,
        plot: str | None = None,
        inputs: Sequence[Path | str | None] = (),
        more_formats: dict[str, str] | None = None,
    ) -> None:
        self.path, self.plot = path, plot
        for target in (path, plot):
            check_target(target, inputs)
        if plot and Path(plot).suffix.lower() not in _FIGURES:
            raise RequestError(f"a figure's name must end in {', '.join(_FIGURES)}", Position(plot))
        check_distinct({"-o": path, "--plot": plot})
        self.format = _format(format_, path or "", TABLE_FORMATS | (more_formats or {}))

    @classmethod
    def from_options(
        cls,
        given: dict[str, Any],
        *,
        inputs: Sequence[Path | str | None],
        more_formats: dict[str, str] | None = None,
    ) -> "Output":
        """Takes the three out of a command's options, which leaves those of its public call."""
        format_, path, plot = given.pop("format_"), given.pop("path"), given.pop("plot", None)
        return cls(format_=format_, path=path, plot=plot, inputs=inputs, more_formats=more_formats)

    def rows(self, columns: Sequence[str], rows: tables.Rows) -> None:
        with writing(self.path) as file:
            tables.write(file, self.format, columns, rows)

    def text(self, text: str) -> None:
        write_text(self.path, text + "\n")

    def figure(self, draw: Callable[[], Any]) -> None:
        if self.plot:
            import warnings

            # Warnings are of missing glyphs and tight layouts, which users cannot mend.
            with writing(self.plot, binary=True) as file, warnings.catch_warnings(action="ignore"):
                draw().savefig(file, format=Path(self.plot).suffix[1:].lower())

    def table(self, result: Result) -> None:
        if self.format == "table":
            self.text(str(result))
        else:
            self.rows(result.columns, result.cells())

    def result(self, result: Result) -> None:
        self.table(result)
        tell_notes(result.notes)
        self.figure(result.plot)
