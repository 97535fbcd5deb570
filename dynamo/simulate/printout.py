"""A run as the deck asks for it on paper: its PRINT tables and PLOT charts."""

from collections.abc import Iterator, Sequence
from typing import Any

from dynamo.engine.clock import output_rows
from dynamo.ir.diagnostics import printable
from dynamo.ir.model import FIXED, PERIODS, Kind
from dynamo.ir.scenario import Column, Printed
from dynamo.ir.types import Names
from dynamo.simulate import printer
from dynamo.simulate.case import Case, periods_of
from dynamo.simulate.run import Run, plots_of, run_once

_COLUMNS_ACROSS = 10


class Paper:
    """`variables` take the place of the deck's requests, and `every` that of its periods."""

    def __init__(self, case: Case, variables: Names | None, every: float | None) -> None:
        self._case, self._every = case, periods_of(every)
        self._chosen = None if variables is None else case.outputs(variables)
        self._fallback = case.model.names(Kind.LEVEL) or case.outputs(None)

    def run(self, **options: Any) -> Run:
        """A run with the rows and variables that are needed, the periods among them."""
        case, scenario = self._case, self._case.scenario
        asked = [*scenario.printed(), *scenario.plotted(), *scenario.saved, *self._fallback]
        periods = self._every
        if periods is None and all(case.model.variables[name].kind in FIXED for name in PERIODS):
            periods = [period for period in case.start_values(PERIODS).values() if period > 0] or None
        return run_once(
            case,
            case.outputs([*(asked if self._chosen is None else self._chosen), *PERIODS]),
            periods,
            **options,
        )

    def _rows(self, run: Run, period: str) -> list[int]:
        if self._every:
            return list(range(len(run.time)))
        return output_rows(run.time, run[period], self._case.start_values(["DT"])["DT"])

    def lines(self, run: Run, width: int, *, with_title: bool) -> Iterator[str]:
        scenario, title = self._case.scenario, self._case.title
        yield from [printable(title), ""] if with_title and title else []
        yield printable(f"RUN {scenario.label}")
        parts: list[Iterator[str]] = []
        if self._chosen is None:
            if scenario.columns and (rows := self._rows(run, "PRTPER")):
                parts.append(_table(run, scenario.columns, rows))
            if rows := self._rows(run, "PLTPER"):
                values = {name: run[name][rows] for name in scenario.plotted()}
                parts += [
                    printer.printer_plot(plot, run.time[rows], values, width) for plot in plots_of(self._case)
                ]
            if scenario.saved and not parts:
                parts += self._plain_tables(run, scenario.saved, ["SAVPER", *PERIODS])
        if not parts:
            asked = list(dict.fromkeys([*scenario.printed(), *scenario.plotted()]))
            parts += self._plain_tables(
                run, asked or self._fallback if self._chosen is None else self._chosen, PERIODS
            )
        for part in parts:
            yield ""
            yield from part

    def _plain_tables(self, run: Run, names: Sequence[str], periods: Sequence[str]) -> list[Iterator[str]]:
        """Tables of a screen's width, at the first of the periods that gives any rows, or else on every step."""
        rows = next(filter(None, (self._rows(run, period) for period in periods)), list(range(len(run.time))))
        columns = [(Printed(name),) for name in names]
        return [
            _table(run, columns[i : i + _COLUMNS_ACROSS], rows)
            for i in range(0, max(1, len(names)), _COLUMNS_ACROSS)
        ]


def _table(run: Run, columns: Sequence[Column], rows: list[int]) -> Iterator[str]:
    values = {item.name: run[item.name][rows] for column in columns for item in column if item.name}
    return printer.print_table(columns, run.time[rows], values)
