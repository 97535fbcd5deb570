"""`port`, `fmt`, `doc` and `export`."""

from pathlib import Path
from typing import Any

import click

from dynamo.cli import options
from dynamo.cli.output import check_target, write_text
from dynamo.cli.streams import tell
from dynamo.exporting import TARGETS
from dynamo.ir.diagnostics import DynamoError, Position
from dynamo.language.decoding import is_in_doubt

_EXTENSIONS: dict[str, Any] = {
    ".xmile": "xmile",
    ".stmx": "xmile",
    ".xml": "xmile",
    ".py": "python",
    ".dot": "dot",
    ".gv": "dot",
}


@click.command()
@click.argument("source", metavar="LISTING")
@options.text_file
def port(source: str, path: str | None) -> int:
    """Make a clean deck of a scanned or loosely typed listing.

    Every repair is reported. What cannot be settled stays as a NOTE marked ???, and the exit status is 1.
    """
    from dynamo.scans.repair import MARK, port_deck

    check_target(path, [options.source_path(source)])
    text, repairs, unresolved = port_deck(*options.read_source(source))
    write_text(path, text)
    summary = f"{len(repairs)} card{'s' * (len(repairs) != 1)} repaired, {len(unresolved)} unresolved"
    tell([*repairs, *unresolved, summary + (f": look for {MARK} in the deck." if unresolved else ".")])
    return int(bool(unresolved))


@click.command()
@options.source
@click.option("--check", is_flag=True, help="Write nothing, but fail if the deck is not tidy already.")
@click.option("--in-place", is_flag=True, help="Replace the file.")
@options.text_file
def fmt(source: str, check: bool, in_place: bool, path: str | None) -> int:
    """Set a deck out in one tidy layout, comments kept."""
    from dynamo.port.formatting import format_deck

    if check + in_place + (path is not None) > 1 or (in_place and not Path(source).is_file()):
        raise click.UsageError("give only one of --check, -o and --in-place; the last needs a file")
    check_target(path, [options.source_path(source)])
    check_target(source if in_place else None, [])
    content, name = options.read_source(source)
    text = format_deck(content, name)
    if is_in_doubt(content) and not check:
        doubt = "some letters beyond ASCII could not be read for certain; save the file as UTF-8"
        if in_place:
            raise DynamoError(f"{doubt} before it is overwritten", Position(name))
        tell([f"{name}: warning: {doubt}"])
    if not check:
        write_text(source if in_place else path, text)
    elif text.encode() != content.replace(b"\r\n", b"\n"):
        tell([f"{name}: not tidy; `dynamo fmt --in-place` would change it"])
        return 1
    return 0


@click.command()
@options.source
@options.dialect
@options.text_file
def doc(source: str, dialect: str, path: str | None) -> None:
    """List the equations, with definitions and an index."""
    check_target(path, [options.source_path(source)])
    write_text(path, options.open_model(source, None, dialect).document())


@click.command()
@options.model
@click.option("--to", type=click.Choice(TARGETS, False), help="By default, what the extension of -o tells.")
@options.text_file
def export(source: str, constants: Any, label: str | None, dialect: str, to: Any, path: str | None) -> None:
    """Write a model as XMILE, as plain Python, or as a graph for Graphviz."""
    to = to or _EXTENSIONS.get(Path(path or "").suffix.lower())
    if not to:
        raise click.UsageError(f"give --to {'|'.join(TARGETS)}, or -o with one of {', '.join(_EXTENSIONS)}")
    check_target(path, [options.source_path(source)])
    text, notes = options.open_model(source, label, dialect).export(to, constants=constants)
    write_text(path, text)
    tell(f"note: {note}" for note in notes)
