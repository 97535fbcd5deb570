"""`run`, `check` and `models`."""

import shutil
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import click

from dynamo.cli import options
from dynamo.cli.output import Output, write_text
from dynamo.cli.streams import is_terminal, progress, tell
from dynamo.ir.diagnostics import Diagnostic, DynamoError, RequestError, listed, printable
from dynamo.ir.model import CONTROLS, FIXED
from dynamo.ir.settings import resolve
from dynamo.model import Model, load
from dynamo.read.bundled import bundled
from dynamo.read.decoding import decode
from dynamo.simulate.case import Case, periods_of, read_data
from dynamo.simulate.printout import Paper
from dynamo.simulate.run import Run, RunError, overlay, run_once


class _Wanted(NamedTuple):
    """A run to make: one of the deck's, perhaps under a policy."""

    number: int
    label: str
    #: A run that was not asked for by name is shown, but is not drawn, and its fault is only a warning.
    asked: bool
    policy: Mapping[str, Any] = {}


def _wishes(
    model: Model, asked: Sequence[int], *, others_too: bool, policies: Sequence[str] = ()
) -> list[_Wanted]:
    """A policy changes the first run that is asked for. Runs of one label are numbered."""
    numbers = range(len(model.labels)) if others_too else dict.fromkeys(asked)
    wishes = [_Wanted(number, model.labels[number], number in asked) for number in numbers]
    wishes += [_Wanted(asked[0], text, True, options.settings([text])) for text in policies]
    distinct: dict[str, _Wanted] = {}
    for place, wanted in enumerate(wishes, 1):
        label = wanted.label
        while label in distinct:
            label += f" ({place})"
        distinct[label] = wanted._replace(label=label)
    return list(distinct.values())


class _Faults:
    """Tells of the faults of several runs as they come, each warning once."""

    def __init__(self, model: Model, wishes: Sequence[_Wanted]) -> None:
        self._model, self._first = model, wishes[0]
        self._told: set[object] = set(model.warnings)
        self.failed, self.warned = False, bool(model.warnings)

    def open(self, wanted: _Wanted) -> Model | None:
        try:
            model = replace(self._model, _number=wanted.number)
        except DynamoError as error:
            self.report(wanted, error.diagnostics)
            return None
        self.report(wanted, model.warnings)
        return model

    def attempt(self, wanted: _Wanted, work: Callable[[], Run]) -> Run | None:
        """The run that the work makes, as far as it gets."""
        try:
            run = work()
        except RequestError:
            raise
        except DynamoError as error:
            self.report(wanted, error.diagnostics)
            return error.run if isinstance(error, RunError) else None
        self.report(wanted, run.warnings)
        return run

    def report(self, wanted: _Wanted, diagnostics: Sequence[Diagnostic]) -> None:
        for diagnostic in diagnostics:
            # A table that is left in every run is worth one warning, whatever the TIME.
            key = diagnostic.position if diagnostic.message.startswith("at TIME") else diagnostic
            if key not in self._told or diagnostic.severity == "error":
                self._told.add(key)
                shown = diagnostic if wanted is self._first else _in_run(wanted, diagnostic)
                self.failed |= shown.severity == "error"
                self.warned = True
                tell([shown])


def _in_run(wanted: _Wanted, diagnostic: Diagnostic) -> Diagnostic:
    if diagnostic.severity == "error" and not wanted.asked:
        return Diagnostic(
            "warning", f"run {wanted.label!r} is stopped: {diagnostic.message}", diagnostic.position
        )
    return diagnostic._replace(message=f"in run {wanted.label!r}: {diagnostic.message}")


def _masked(own: Mapping[str, Case], constants: Mapping[str, Any], seed: int | None) -> Iterator[Diagnostic]:
    """Warnings for the deck's runs, by label, whose differences --set or --seed takes away."""
    values = {label: {**case.model.constants, **case.changes} for label, case in own.items()}
    first = next(iter(own))
    for label, case in own.items():
        if seed is not None and case.scenario.seed != own[first].scenario.seed:
            yield Diagnostic(
                "warning", f"--seed overrides the NOISE card that tells run {label!r} from {first!r}"
            )
        given = resolve(case.model, constants)
        lost = [name for name in given if values[label].get(name) != values[first].get(name)]
        if not lost:
            continue
        message = f"--set overrides what tells run {label!r} from {first!r} ({listed(lost)})"
        is_twin = case.model is own[first].model and case.scenario.seed == own[first].scenario.seed
        if is_twin and values[label] | given == values[first] | given:
            message += ", so the two are the same"
        yield Diagnostic("warning", f"{message}; choose one run with --run, or add one with --policy")


@click.command()
@options.source
@options.constants
@click.option(
    "--run",
    "labels",
    multiple=True,
    metavar="LABEL",
    help="One of the deck's runs, by the start of its label.",
)
@click.option("--all-runs", is_flag=True, help="Every run of the deck, also in CSV, JSON and the figure.")
@click.option(
    "--policy",
    "policies",
    multiple=True,
    metavar='"A=1,B=2"',
    help="Add a run: the first, with these changes.",
)
@options.dialect
@options.variables
@options.every
@options.seed
@options.data
@options.method
@options.engine
@options.output
def run(source: str, labels: tuple[str, ...], all_runs: bool, policies: tuple[str, ...], **given: Any) -> int:
    """Simulate a model.

    As a table, this does what the deck asks: every run, with its PRINT tables and PLOT charts.
    CSV and JSON have the first run, with every variable on every step. --run and --policy may be
    repeated; then RUN is the first column, and a figure overlays the runs.
    """
    if all_runs and labels:
        raise click.UsageError("give --run or --all-runs, not both")
    out = Output(given["format_"], given["path"], given["plot"], [options.source_path(source), given["data"]])
    model = options.open_model(source, next(iter(labels), None), given["dialect"])
    on_paper, variables, every = out.format == "table", given["variables"], given["every"]
    asked = range(len(model.labels)) if all_runs else [model._deck.find(label) for label in labels] or [0]
    wishes = _wishes(model, asked, others_too=on_paper and not labels, policies=policies)
    faults = _Faults(model, wishes)
    first = model._case(given["constants"], given["seed"])
    for wanted in wishes[len(wishes) - len(policies) :]:  # a slip in one should not wait for the other runs
        tell(_idle(first, wanted))
    data = read_data(first.model, **{key: given[key] for key in ("data", "hold", "sheet", "columns")})
    tell(data.warnings)
    own: dict[str, Case] = {}
    pages: list[str] = []
    results: list[Run] = []
    drawn: list[Run] = []
    for wanted in wishes:
        if (each := faults.open(wanted)) is None:
            continue
        if not wanted.policy:
            own[wanted.label] = each._case()
        case = (
            each._case(given["constants"], given["seed"], given["method"])
            .changed(wanted.policy)
            .labelled(wanted.label)
        )
        paper = Paper(case, variables, every)
        with progress(f"Running {wanted.label}") as tick:
            how = {"engine": given["engine"], "drivers": data.drivers, "progress": tick}
            work = partial(paper.run, **how) if on_paper else partial(_run, case, variables, every, **how)
            if (made := faults.attempt(wanted, work)) is None:
                continue
            if out.plot and wanted.asked:
                drawn.append(_for_figure(case, variables, every, how) if on_paper else made)
        if on_paper:
            pages.append("\n".join(paper.lines(made, _chart_width(out), with_title=not pages)))
        else:
            results.append(made)
    if len(own) > 1:
        tell(_masked(own, given["constants"], given["seed"]))
    if pages:
        out.text("\n\n".join(pages))
    elif results and (all_runs or len(labels) + len(policies) > 1 or policies):
        _write_labelled(results, out)
    elif results:
        out.rows(results[0].columns, results[0].cells())
    if drawn:
        out.figure(lambda: overlay(drawn, follow_deck=variables is None))
    return int(faults.failed)


def _idle(case: Case, wanted: _Wanted) -> list[Diagnostic]:
    """A warning if a policy changes what nothing reads."""
    changes = resolve(case.model, wanted.policy)
    read = {name for v in case.model.variables.values() for name in v.reads}
    set_already = {*case.changes, *changes}
    read.update(*(v.start_reads for v in case.model.variables.values() if v.name not in set_already))
    idle = [
        n for n in changes if n not in read and case.model.variables[n].kind in FIXED and n not in CONTROLS
    ]
    return [Diagnostic("warning", f"nothing reads {listed(idle)} in run {wanted.label!r}")] if idle else []


def _chart_width(out: Output) -> int:
    """100 places, as in 1963, if there is room for that and its margins."""
    is_narrow = not out.path and is_terminal(sys.stdout) and shutil.get_terminal_size().columns < 120
    return 60 if is_narrow else 100


def _run(case: Case, variables: list[str] | None, every: float | None, **how: Any) -> Run:
    return run_once(case, case.outputs(variables), periods_of(every), **how)


def _for_figure(case: Case, variables: list[str] | None, every: float | None, how: dict[str, Any]) -> Run:
    """A figure has every step, where paper has only those that are printed."""
    try:
        return _run(case, variables or [*case.outputs(None), *case.scenario.plotted()], every, **how)
    except RunError as error:
        return error.run


def _write_labelled(results: Sequence[Run], out: Output) -> None:
    """After an EDIT, the runs need not have the same variables."""
    names = list(dict.fromkeys(name for result in results for name in result.columns))

    def rows() -> Iterator[list[Any]]:
        for result in results:
            for row in result.cells():
                cells = dict(zip(result.columns, row))
                yield [result.label, *map(cells.get, names)]

    out.rows(["RUN (label)" if "RUN" in names else "RUN", *names], rows())


@click.command()
@options.model
@click.option("--strict", is_flag=True, help="Fail on warnings too.")
def check(source: str, constants: dict[str, Any], label: str | None, dialect: str, strict: bool) -> int:
    """Report every fault in a deck, with the likely fix.

    This also takes the first step of each run, and warns if DT is too long for the model.
    """
    model = options.open_model(source, label, dialect)
    wishes = _wishes(model, [model._number], others_too=label is None)
    faults = _Faults(model, wishes)
    for wanted in wishes:
        if each := faults.open(wanted):
            faults.report(wanted, each.check(constants=constants))
    if not faults.failed:
        counts = ["1 variable" if len(model.variables) == 1 else f"{len(model.variables):,} variables"]
        counts += [f"{len(model.labels)} runs"] if len(model.labels) > 1 else []
        verdict = "it runs, but see the above" if faults.warned else "no faults"
        write_text(None, f"{printable(model._deck.file)}: {verdict} ({', '.join(counts)})\n")
    return int(faults.failed or (strict and faults.warned))


@click.command()
@click.argument("name", required=False)
@options.format_option()
def models(name: str | None, format_: str | None) -> None:
    """List the bundled models, or show one's deck."""
    if name and format_ not in (None, "table"):
        raise click.UsageError("--format goes with the list of models, and a deck is plain text; drop one")
    if name:
        write_text(None, decode(*options.read_source(name)).replace("\r\n", "\n"))
    else:
        Output(format_, None, None, []).rows(
            ["model", "title"], ([n, load(p).title] for n, p in bundled().items())
        )
