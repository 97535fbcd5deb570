"""The one way in for the data files of a call."""

from collections.abc import Collection, Mapping
from typing import Any

from dynamo.data.options import Options
from dynamo.data.series import read_drivers, read_rows, read_series
from dynamo.engine.interpreter import Array
from dynamo.engine.series import Series
from dynamo.ir.diagnostics import Diagnostic
from dynamo.ir.model import Model


class DataReader:
    """Reads the data files of one call, for one model. A source is a path or a DataFrame."""

    def __init__(
        self, model: Model, *, sheet: str | None = None, columns: Mapping[str, str] | None = None
    ) -> None:
        self._options = Options(sheet, columns)
        self._model = model
        self._warnings: list[Diagnostic] = []

    def drivers(self, source: Any, *, hold: bool, but: Collection[str] = ()) -> dict[str, Series]:
        """The series that take the place of variables, `but` for some."""
        series, warnings = read_drivers(source, self._model, self._options, hold=hold, but=but)
        self._warnings += warnings
        return series

    def observations(self, source: Any) -> dict[str, Series]:
        series, warnings = read_series(source, self._model, self._options, repeats=True)
        self._warnings += warnings
        return series

    def rows(self, source: Any) -> dict[str, Array]:
        """Constants side by side, one row for each run."""
        return read_rows(source, self._model, self._options)

    def finish(self) -> list[Diagnostic]:
        """The warnings, once every file has been read."""
        self._options.require_found()
        return list(dict.fromkeys(self._warnings))
