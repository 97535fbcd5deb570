"""`run`, `check` and `models`."""

import shutil
import sys
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import click

from dynamo.bundled import bundled
from dynamo.cli import options
from dynamo.cli.output import Output, progress, tell
from dynamo.ir.diagnostics import Diagnostic, DynamoError, RequestError
from dynamo.model import Model, load
from dynamo.paper import Paper
from dynamo.runs import Run, RunError, overlay, run_once
from dynamo.setups import Setup, periods_of, read_data


def _in_run(label: str, diagnostic: Diagnostic, asked: bool) -> Diagnostic:
    """A rerun's diagnostic. Its fault is only a warning to someone who did not ask for that run."""
    if diagnostic.severity == "error" and not asked:
        return Diagnostic("warning", f"run {label!r} is stopped: {diagnostic.message}", diagnostic.position)
    return diagnostic._replace(message=f"in run {label!r}: {diagnostic.message}")


class _Runs:
    """Takes a model's run, or all of the deck's, through some work, and tells of faults as they come."""

    def __init__(self, model: Model, every_run: bool, all_asked: bool) -> None:
        self._model, self._all_asked = model, all_asked
        self._numbers = range(len(model.labels)) if every_run else [model._number]
        self._told: set[object] = set(model.warnings)
        self.failed = self.warned = False

    def __iter__(self) -> Iterator[Model]:
        for self._number in self._numbers:  # noqa: B020
            try:
                model = replace(self._model, _number=self._number)
            except DynamoError as error:
                self.report(error.diagnostics)
            else:
                self.report(model.warnings)
                yield model

    def report(self, diagnostics: tuple[Diagnostic, ...]) -> None:
        own = self._number == self._model._number
        for diagnostic in diagnostics:
            # A table that is left in every run is worth one warning, whatever the TIME.
            key = diagnostic.position if diagnostic.message.startswith("at TIME") else diagnostic
            if key not in self._told or diagnostic.severity == "error":
                self._told.add(key)
                shown = (
                    diagnostic
                    if own
                    else _in_run(self._model.labels[self._number], diagnostic, self._all_asked)
                )
                self.failed |= shown.severity == "error"
                self.warned = True
                tell([shown])

    def attempt(self, work: Any, *args: Any, **kwargs: Any) -> Run | None:
        """The run that the work makes, as far as it gets."""
        try:
            run: Run = work(*args, **kwargs)
        except RequestError:
            raise
        except DynamoError as error:
            self.report(error.diagnostics)
            return error.run if isinstance(error, RunError) else None
        self.report(run.warnings)
        return run


@click.command()
@options.model
@options.variables
@options.every
@click.option("--all-runs", is_flag=True, help="Every run of the deck, also in CSV, JSON and the figure.")
@options.seed
@options.data
@options.engine
@options.output
def run(
    source: str,
    constants: dict[str, Any],
    label: str | None,
    dialect: str,
    variables: list[str] | None,
    every: float | None,
    all_runs: bool,
    seed: int | None,
    data: str | None,
    hold: bool,
    sheet: str | None,
    columns: dict[str, str] | None,
    engine: str,
    format_: str | None,
    path: str | None,
    plot: str | None,
) -> int:
    """Simulate a model.

    As a table, this does what the deck asks: every run, with its PRINT tables and PLOT charts.
    CSV and JSON have the first run, with every variable on every step.
    """
    if all_runs and label is not None:
        raise click.UsageError("give --run or --all-runs, not both")
    out = Output(format_, path, plot, [options.source_path(source), data])
    model = options.open_model(source, label, dialect)
    on_paper = out.format == "table"
    runs = _Runs(model, all_runs or (on_paper and label is None), all_runs)
    drivers, _, notices = read_data(model._setup().model, data=data, hold=hold, sheet=sheet, columns=columns)
    tell(notices)
    # The chart is 100 places wide, as in 1963, if the terminal has room for that and its margins.
    width = 100 if path or not sys.stdout.isatty() or shutil.get_terminal_size().columns >= 120 else 60
    pages: list[str] = []
    results: list[Run] = []
    drawn: list[Run] = []
    for each in runs:
        setup = each._setup(constants, seed)
        paper = Paper(setup, variables, every)
        with progress(f"Running {each.label}") as tick:
            how = {"engine": engine, "drivers": drivers, "progress": tick}
            made = (
                runs.attempt(paper.run, **how)
                if on_paper
                else runs.attempt(_run, setup, variables, every, **how)
            )
            if made is not None and plot and (all_runs or not drawn):
                drawn.append(_for_figure(setup, made, variables, every, on_paper, how))
        if made is not None and on_paper:
            pages.append("\n".join(paper.lines(made, width, with_title=not pages)))
        elif made is not None:
            results.append(made)
    if pages:
        out.text("\n\n".join(pages))
    elif results and all_runs:
        names = list(dict.fromkeys(name for result in results for name in result.columns))
        out.rows(["RUN", *names], (row for result in results for row in _labelled(result, names)))
    elif results:
        out.rows(results[0].columns, results[0].cells())
    if drawn:
        out.figure(lambda: overlay(drawn, follow_deck=variables is None))
    return int(runs.failed)


def _run(setup: Setup, variables: list[str] | None, every: float | None, **how: Any) -> Run:
    return run_once(setup, setup.outputs(variables), periods_of(every), **how)


def _for_figure(
    setup: Setup,
    made: Run,
    variables: list[str] | None,
    every: float | None,
    on_paper: bool,
    how: dict[str, Any],
) -> Run:
    """A figure has every step, where paper has only those that are printed."""
    if not on_paper:
        return made
    try:
        return _run(setup, variables or [*setup.outputs(None), *setup.scenario.plotted()], every, **how)
    except RunError as error:
        return error.run


def _labelled(result: Run, names: list[str]) -> Iterator[list[Any]]:
    for row in result.cells():
        cells = dict(zip(result.columns, row))
        yield [result.label, *map(cells.get, names)]


@click.command()
@options.model
@click.option("--strict", is_flag=True, help="Fail on warnings too.")
def check(source: str, constants: dict[str, Any], label: str | None, dialect: str, strict: bool) -> int:
    """Report every fault in a deck, with the likely fix.

    This also takes the first step of each run, and warns if DT is too long for the model.
    """
    model = options.open_model(source, label, dialect)
    runs = _Runs(model, label is None, False)
    for each in runs:
        runs.report(each.check(constants=constants))
    warned = runs.warned or bool(model.warnings)
    if not runs.failed:
        counts = f"{len(model.variables):,} variable{'s' * (len(model.variables) != 1)}"
        counts += f", {len(model.labels)} runs" * (len(model.labels) > 1)
        click.echo(
            f"{model._deck.file}: {'it runs, but see the above' if warned else 'no faults'} ({counts})"
        )
    return int(runs.failed or (strict and warned))


@click.command()
@click.argument("name", required=False)
@options.format_option()
def models(name: str | None, format_: str | None) -> None:
    """List the bundled models, or show one's deck."""
    if name:
        click.echo(options.read_source(name)[0], nl=False)
    else:
        Output(format_, None, None, []).rows(
            ["model", "title"], ([n, load(p).title] for n, p in bundled().items())
        )
