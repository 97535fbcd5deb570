"""`sweep`."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from dynamo.cli import options
from dynamo.cli.output import Output, progress, tell
from dynamo.ir.diagnostics import DynamoError
from dynamo.records import optional
from dynamo.setups import periods_of

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from dynamo.experiments import Experiment
    from dynamo.sweeps import Outcome

_RUNS_AS_LINES = 40
# In seconds.
_TO_CONNECT = 10


def _varied(texts: tuple[str, ...]) -> dict[str, Any]:
    pairs = [options.assignment(text) for text in texts]
    if len({name.upper() for name, _ in pairs}) < len(pairs):
        raise click.BadParameter("a constant is varied twice; keep one")
    return {name: values if "(" in values else options.spaced(values) for name, values in pairs}


@contextmanager
def _cluster(address: str | None) -> Iterator[tuple["Executor | None", int | None]]:
    """A Dask scheduler's executor, and how many threads its workers have."""
    if address is None:
        yield None, None
        return
    try:
        client = optional("distributed", "cluster").Client(address, timeout=_TO_CONNECT)
    except (OSError, ValueError):
        raise DynamoError(
            f"no Dask scheduler answers at {address}; check the address, such as tcp://HOST:8786"
        ) from None
    with client:
        yield client.get_executor(pure=False), 2 * sum(client.nthreads().values()) or None


@click.command()
@options.model
@options.parsed(
    _varied,
    "--vary",
    multiple=True,
    metavar="NAME=VALUES",
    help="LO:HI:COUNT, a list 1,2,5, or a distribution. Several make a grid.",
)
@click.option(
    "--samples", type=click.IntRange(1), metavar="N", help="How many to draw from the distributions: 1024."
)
@click.option(
    "--sampling",
    type=click.Choice(["sobol", "lhs"], False),
    default="sobol",
    help="A Sobol sequence, or a Latin hypercube.",
)
@click.option(
    "--from", "rows", metavar="FILE", help="A table with a column for each constant and a row for each run."
)
@click.option(
    "--seeds", type=click.IntRange(1), metavar="N", help="Repeat each run with N seeds, from --seed up."
)
@click.option(
    "--summary",
    type=click.Choice(["final", "bands", "sobol"], False),
    is_flag=False,
    flag_value="bands",
    help="Final values, percentile bands (if no kind is named), or Sobol sensitivity indices.",
)
@click.option("--failures", metavar="FILE", help="List every run that fails there, as CSV or JSON.")
@options.variables
@options.every
@options.seed
@options.data
@options.engine
@click.option("--threads", type=click.IntRange(1), metavar="N", help="By default one for each core.")
@click.option("--scheduler", metavar="ADDRESS", help="Send the runs to a Dask cluster.")
@options.output
def sweep(source: str, summary: str | None, **given: Any) -> int:
    """Make many runs: over a grid, a random sample, the rows of a file, or seeds.

    A distribution is uniform(LO,HI), normal(MEAN,SD), triangular(LO,MODE,HI) or loguniform(LO,HI).
    CSV and JSON have every variable on every step. A table has the last step of what the deck plots.

    \b
      dynamo sweep workshop --vary TSTOCK=2:12:6
      dynamo sweep workshop --vary "THIRE=uniform(4,12)" --summary bands --plot fan.png
    """
    from dynamo.designs import make_design
    from dynamo.experiments import Experiment

    inputs = [options.source_path(source), given["data"], given["rows"]]
    out = Output(given["format_"], given["path"], given["plot"], inputs)
    failures = given["failures"] and Output(None, given["failures"], None, inputs)
    if given["failures"] and given["failures"] in (given["path"], given["plot"]):
        raise click.UsageError("--failures needs a file of its own")
    setup = options.open_model(source, given["label"], given["dialect"])._setup(
        given["constants"], given["seed"]
    )
    rows = None
    if given["rows"]:
        from dynamo.data import DataReader

        rows = DataReader(setup.model).rows(given["rows"])
    how = {"samples": given["samples"], "method": given["sampling"], "seeds": given["seeds"]}
    design = make_design(setup, given["vary"], rows=rows, grid=True, for_indices=summary == "sobol", **how)
    brief = summary or out.format == "table"
    outputs = setup.outputs(given["variables"] or (setup.headline() if brief else None))
    drivers, notices = setup.drivers(given["data"], given["hold"])
    tell(notices)
    with _cluster(given["scheduler"]) as (executor, workers):
        threads = given["threads"] or workers
        experiment = Experiment(
            setup, design, outputs, periods_of(given["every"]), given["engine"], threads, executor, drivers
        )
        outcome = _deliver(experiment, summary, out)
        if out.plot and not summary:
            drawn = replace(experiment, outputs=setup.outputs(given["variables"] or setup.headline()))
            out.figure(_gathered(drawn, None if design.runs <= _RUNS_AS_LINES else "bands").plot)
    if failures:
        cells = ([run + 1, *constants.values(), *rest] for run, constants, *rest in outcome.failed_runs())
        failures.rows([*experiment.columns[: 1 + len(design.names)], "variable", "TIME", "reason"], cells)
    return int(len(outcome.failures) == design.runs)


def _gathered(experiment: "Experiment", summary: str | None) -> Any:
    with progress(f"{experiment.design.runs:,} runs") as experiment.progress:
        return experiment.result(summary)


def _deliver(experiment: "Experiment", summary: str | None, out: Output) -> "Outcome":
    """Rows for programs are written as they come, so that they need no memory."""
    if out.format != "table" and (summary is None or (summary == "final" and not out.plot)):
        with progress(f"{experiment.design.runs:,} runs") as experiment.progress:
            out.rows(experiment.columns, experiment.stream(final=summary == "final"))
        tell(f"note: {note}" for note in experiment.outcome.notes())
    else:
        out.result(
            _gathered(experiment, summary or (None if experiment.periods else "final")), figure=bool(summary)
        )
    return experiment.outcome
