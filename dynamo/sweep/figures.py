"""Figures of many runs."""

from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from dynamo.ir.types import Array
from dynamo.present.canvas import BLUE, PALE, panels, plain, shared_legend
from dynamo.simulate.figures import heading

Definitions = Mapping[str, str]

_MOST_POINTS, _MOST_BARS = 5000, 12


def lines(
    title: str,
    definitions: Definitions,
    time: Array,
    values: Mapping[str, Array],
    constants: Mapping[str, Array],
) -> Figure:
    """A line for each run, coloured by the first constant."""
    constant, shades = next(iter(constants.items()))
    colours = matplotlib.cm.ScalarMappable(matplotlib.colors.Normalize(shades.min(), shades.max()), "viridis")
    with panels(len(values), title, "TIME") as (figure, grid):
        for axes, (name, runs) in zip(grid, values.items()):
            for run, colour in zip(runs, colours.to_rgba(shades)):
                axes.plot(time, run, color=colour, linestyle="-", linewidth=1)
            heading(axes, name, definitions)
            axes.margins(x=0)
        figure.colorbar(colours, ax=grid, label=plain(constant), shrink=0.7)
    return figure


def fan(title: str, definitions: Definitions, time: Array, bands: Mapping[str, Array]) -> Figure:
    """Each variable has rows of the mean and five percentiles."""
    with panels(len(bands), title, "TIME") as (figure, grid):
        for axes, (name, band) in zip(grid, bands.items()):
            _, lowest, low, median, high, highest = band.T
            axes.fill_between(time, lowest, highest, color=BLUE, alpha=0.18, linewidth=0, label="5 to 95 %")
            axes.fill_between(time, low, high, color=BLUE, alpha=0.35, linewidth=0, label="25 to 75 %")
            axes.plot(time, median, color=BLUE, label="median")
            heading(axes, name, definitions)
            axes.margins(x=0)
        shared_legend(figure, grid[0])
    return figure


def finals(
    title: str, definitions: Definitions, values: Mapping[str, Array], constants: Mapping[str, Array]
) -> Figure:
    """Against the constant if only one varies, and otherwise as histograms."""
    (constant, along), *others = constants.items()
    against = not others and constant != "SEED"
    with panels(len(values), f"Final values of {title}", plain(constant) * against, shared=against) as (
        figure,
        grid,
    ):
        for axes, (name, final) in zip(grid, values.items()):
            known = final[~np.isnan(final)]
            if against:
                stride = 1 + len(along) // _MOST_POINTS
                axes.plot(along[::stride], final[::stride], ".", markersize=6 if len(along) < 100 else 2)
            elif known.size:
                spread = np.ptp(known) > 1e-12 * np.abs(known).max()
                axes.hist(
                    known, bins=40 if spread else known[0] + np.array([-1, 1]) * (1e-3 * abs(known[0]) or 1)
                )
                axes.set_ylabel("runs")
            heading(axes, name, definitions)
    return figure


def indices(definitions: Definitions, ranked: Mapping[str, Sequence[Sequence[Any]]]) -> Figure:
    """Each row has a constant, its first-order and total indices, and perhaps their limits."""
    with panels(len(ranked), "What the final values depend on", "share of the variance") as (figure, grid):
        for axes, (name, rows) in zip(grid, ranked.items()):
            constants, first, total, *limits = zip(*rows[:_MOST_BARS])
            places = range(len(constants))
            axes.barh(places, total, 0.7, color=PALE, label="total, with interactions")
            axes.barh(places, first, 0.4, color=BLUE, label="first order")
            if limits:
                axes.hlines(places, *limits[2:], color="black", linewidth=1, label="95 % limits of the total")
            if np.isnan(total).all():
                axes.text(0.5, 0.5, "no variance to share", ha="center", transform=axes.transAxes)
            axes.set_yticks(places, list(map(plain, constants)))
            axes.set_ylim(len(constants) - 0.4, -0.6)
            axes.grid(axis="y", visible=False)
            heading(axes, name, definitions)
        shared_legend(figure, grid[0])
    return figure
