"""The command line: options in, one library call, presentation out."""

import gc
import os
import sys
from collections.abc import Sequence

import click

from dynamo.cli import analysis, estimating, porting, reporting, running, sweeping
from dynamo.ir.diagnostics import DynamoError, RequestError

FAULT, WRONG_CALL, INTERRUPTED = 1, 2, 130

_SECTIONS = {
    "Run": [running.run, running.check, sweeping.sweep, estimating.fit, running.models],
    "Explain": [
        analysis.linearize,
        analysis.modes,
        analysis.elasticities,
        analysis.response,
        analysis.variance,
        analysis.compare,
        reporting.report,
    ],
    "Port": [porting.port, porting.fmt, porting.doc, porting.export],
}


class _Commands(click.Group):
    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for section, commands in _SECTIONS.items():
            with formatter.section(section):
                formatter.write_dl(
                    [(f"{command.name:12}", command.get_short_help_str(70)) for command in commands]
                )


@click.group(
    cls=_Commands,
    commands=[command for commands in _SECTIONS.values() for command in commands],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(package_name="dynamo-sd", message="dynamo %(version)s")
def dynamo() -> None:
    """Run, explain and port models written in DYNAMO.

    MODEL is a file, - for standard input, or the name of a bundled model. Try:

    \b
      dynamo run epidemic
      dynamo modes forrester1982
    """


def script() -> int:
    """`main`, for a process that does nothing else."""
    # A model is many small objects and no garbage, over which the collector would take a fifth of the time.
    gc.set_threshold(200_000, 20, 20)
    status = main()
    gc.freeze()
    return status


def main(args: Sequence[str] | None = None) -> int:
    """Run one command, and give its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a comment in another alphabet must not end the run
            stream.reconfigure(errors="backslashreplace")
    try:
        status = dynamo.main(args, prog_name="dynamo", standalone_mode=False)
        sys.stdout.flush()
        return int(status or 0)
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except DynamoError as error:
        click.echo(error, err=True)
        return WRONG_CALL if isinstance(error, RequestError) else FAULT
    except (click.Abort, KeyboardInterrupt):
        click.echo("Interrupted.", err=True)
        return INTERRUPTED
    except BrokenPipeError:  # the reader, such as `head`, has all it wants
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (OSError, MemoryError) as error:
        click.echo(f"error: {getattr(error, 'strerror', None) or 'out of memory'}", err=True)
        return FAULT
