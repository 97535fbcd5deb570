"""One of a deck's runs: the model, the changes to it, and the output that the deck asks for."""

from collections.abc import Mapping
from typing import NamedTuple

from dynamo.ir.diagnostics import Diagnostic
from dynamo.ir.model import FlatModel

DEFAULT_SEED = 0
# Seeds travel as doubles, which hold whole numbers exactly up to here.
SEED_LIMIT = 2**53


class Printed(NamedTuple):
    """A place in a PRINT table; an empty name leaves it blank."""

    name: str
    exponent: int | None = None
    decimals: int | None = None


class Curve(NamedTuple):
    name: str
    symbol: str


class Scale(NamedTuple):
    """Curves that share a scale. A limit is a number, a constant's name, or None if automatic."""

    curves: tuple[Curve, ...]
    low: float | str | None = None
    high: float | str | None = None


Column = tuple[Printed, ...]
Plot = tuple[Scale, ...]


class Scenario(NamedTuple):
    label: str
    model: FlatModel
    changes: Mapping[str, float]
    columns: tuple[Column, ...] = ()
    plots: tuple[Plot, ...] = ()
    saved: tuple[str, ...] = ()
    seed: int = DEFAULT_SEED
    diagnostics: tuple[Diagnostic, ...] = ()

    @property
    def failed(self) -> bool:
        return any(diagnostic.severity == "error" for diagnostic in self.diagnostics)

    def printed(self) -> list[str]:
        return [item.name for column in self.columns for item in column if item.name]

    def plotted(self) -> list[str]:
        """The curves, and the constants that limit their scales."""
        scales = [scale for plot in self.plots for scale in plot]
        limits = [limit for scale in scales for limit in (scale.low, scale.high) if isinstance(limit, str)]
        return [curve.name for scale in scales for curve in scale.curves] + limits
