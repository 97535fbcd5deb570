"""`sweep`."""

import warnings
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from dynamo.cli import options
from dynamo.cli.output import Output, check_distinct
from dynamo.cli.streams import progress, tell
from dynamo.ir import limits
from dynamo.ir.diagnostics import DynamoError
from dynamo.present.results import optional
from dynamo.simulate.case import periods_of, read_data

if TYPE_CHECKING:
    from dynamo.sweep.experiment import Experiment

_RUNS_AS_LINES = 40
_SECONDS_TO_CONNECT = 10


def _varied(texts: tuple[str, ...]) -> dict[str, Any]:
    pairs = [options.assignment(text) for text in texts]
    if len({name.upper() for name, _ in pairs}) < len(pairs):
        raise click.BadParameter("a constant is varied twice; keep one")
    return {name: text if "(" in text else options.spaced(text, limits.STEPS) for name, text in pairs}


@contextmanager
def _dask_client(address: str | None) -> Iterator[Any]:
    if address is None:
        yield None
        return
    import logging

    distributed = optional("distributed", "cluster")
    # What matters in Dask's own reports is said in one line, and they run to pages.
    silenced = logging.root.manager.disable
    logging.disable()
    try:
        with warnings.catch_warnings(action="ignore"):
            try:
                client = distributed.Client(address, timeout=_SECONDS_TO_CONNECT)
            except (OSError, ValueError, TypeError):
                raise DynamoError(
                    f"no Dask scheduler answers at {address}; check the address, such as tcp://HOST:8786"
                ) from None
            with client:
                yield client
    finally:
        logging.disable(silenced)


@click.command()
@options.model
@options.parsed(
    _varied,
    "--vary",
    multiple=True,
    metavar="NAME=VALUES",
    help="LO:HI:COUNT, a list 1,2,5, or a distribution. Several make a grid.",
)
@options.parsed(
    options.count, "--samples", metavar="N", help="How many to draw from the distributions: 1024."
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
@options.parsed(options.count, "--seeds", metavar="N", help="Repeat each run with N seeds, from --seed up.")
@click.option(
    "--summary",
    type=click.Choice(["final", "bands", "sobol"], False),
    is_flag=False,
    flag_value="bands",
    help="Final values, percentile bands (if no kind is named), or Sobol sensitivity indices.",
)
@click.option("--intervals", is_flag=True, help="Add 95 % limits to the Sobol indices.")
@click.option("--failures", metavar="FILE", help="List every run that fails there, as CSV or JSON.")
@options.variables
@options.every
@options.seed
@options.data
@options.method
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
    from dynamo.sweep.design import make_design
    from dynamo.sweep.experiment import Experiment
    from dynamo.sweep.results import columns_of

    inputs = [options.source_path(source), given["data"], given["rows"]]
    out = Output(given["format_"], given["path"], given["plot"], inputs)
    failures = Output(None, given["failures"], None, inputs) if given["failures"] else None
    check_distinct({"-o": given["path"], "--plot": given["plot"], "--failures": given["failures"]})
    model = options.open_model(source, given["label"], given["dialect"])
    case = model._case(given["constants"], given["seed"], given["method"])
    data = read_data(case.model, **{key: given[key] for key in ("data", "hold", "sheet", "columns", "rows")})
    tell(data.warnings)
    design = make_design(
        case,
        given["vary"],
        rows=data.rows,
        grid=True,
        samples=given["samples"],
        method=given["sampling"],
        seeds=given["seeds"],
        for_indices=summary == "sobol",
    )
    as_table = out.format == "table"
    few = case.outputs(given["variables"] or case.headline())
    with _dask_client(given["scheduler"]) as client:
        experiment = Experiment(
            case=case,
            design=design,
            outputs=few if summary or as_table else case.outputs(given["variables"]),
            summary=summary or ("final" if as_table and not given["every"] else None),
            intervals=given["intervals"],
            periods=periods_of(given["every"]),
            data=data._replace(warnings=()),
            engine=given["engine"],
            threads=given["threads"],
            executor=client,
        )
        if not as_table and (summary is None or (summary == "final" and not out.plot)):
            _stream(experiment, out, to_the_end=failures is not None)
        else:
            out.result(_gathered(experiment), figure=bool(summary))
        if out.plot and not summary:
            drawn = replace(
                experiment, outputs=few, summary=None if design.runs <= _RUNS_AS_LINES else "bands"
            )
            out.figure(_gathered(drawn).plot)
    outcome = experiment.outcome
    if failures:
        cells = ([run + 1, *constants.values(), *rest] for run, constants, *rest in outcome.failed_runs())
        failures.rows([*columns_of(design, [])[:-1], "variable", "TIME", "reason"], cells)
    return int(len(outcome.failures) == design.runs)


def _gathered(experiment: "Experiment") -> Any:
    with progress(f"{experiment.design.runs:,} runs") as experiment.progress:
        return experiment.result()


def _stream(experiment: "Experiment", out: Output, *, to_the_end: bool) -> None:
    """Rows for programs are written as they come, so that they need no memory. Their reader may stop early."""
    with progress(f"{experiment.design.runs:,} runs") as experiment.progress:
        rows = experiment.stream()
        out.rows(experiment.columns, rows)
        if to_the_end:
            deque(rows, maxlen=0)
        is_whole = next(rows, None) is None
    if is_whole:
        tell(f"note: {note}" for note in experiment.outcome.notes())
