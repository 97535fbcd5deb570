"""`port` and `fmt`."""

from pathlib import Path

import click

import dynamo
from dynamo.cli import options
from dynamo.cli.output import check_distinct, check_target, write_text
from dynamo.cli.streams import progress, tell
from dynamo.ir.diagnostics import DynamoError, Position, counted
from dynamo.read.decoding import is_in_doubt


@click.command()
@click.argument("source", metavar="LISTING")
@click.option(
    "--pages", metavar="21-22", help="The pages of a PDF or a TIFF that hold the listing, counted from 1."
)
@click.option(
    "--review", metavar="FILE.html", help="Also write a page with each card beside its strip of the scan."
)
@options.text_file
def port(source: str, pages: str | None, review: str | None, path: str | None) -> int:
    """Make a clean deck of a listing: a PDF, an image, or scanned or loosely typed text.

    Every repair is reported. What cannot be settled stays as a NOTE marked ???, and the exit status is 1.
    """
    from dynamo.scans.ocr import MOST_BYTES
    from dynamo.scans.ported import MARK

    check_target(path, [options.source_path(source)])
    check_target(review, [options.source_path(source)])
    check_distinct({"-o": path, "--review": review})
    content, name = options.read_file(source, MOST_BYTES)
    with progress("Reading pages") as update:
        ported = dynamo.repair(content, name=name, pages=pages, progress=update)
    write_text(path, ported.text)
    if review:
        write_text(review, ported.review())
    summary = f"{counted(len(ported.repairs), 'card')} repaired, {len(ported.unresolved):,} unresolved"
    advice = f": look for {MARK} in the deck" if ported.unresolved else ""
    tell([*ported.repairs, *ported.unresolved, f"{summary}{advice}."])
    return 1 if ported.unresolved else 0


@click.command()
@options.source
@click.option("--check", is_flag=True, help="Write nothing, but fail if the deck is not tidy already.")
@click.option("--in-place", is_flag=True, help="Replace the file.")
@options.text_file
def fmt(source: str, check: bool, in_place: bool, path: str | None) -> int:
    """Set a deck out in one tidy layout, comments kept."""
    destinations = [check, in_place, path is not None]
    if destinations.count(True) > 1 or (in_place and not Path(source).is_file()):
        raise click.UsageError("give only one of --check, -o and --in-place; the last needs a file")
    check_target(path, [options.source_path(source)])
    check_target(source if in_place else None, [])
    content, name = options.read_file(source)
    text = dynamo.tidy(content, name=name)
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
