"""Figures over frequency: gain, phase and spectra."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dynamo.explain import elasticity_text
from dynamo.ir.types import Array
from dynamo.linear.eigen import Complex
from dynamo.present.canvas import BLUE, MOST_PANELS, RED, panels, plain, shared_legend

Pair = tuple[str, str]
Curves = Mapping[Pair, Array]

_FREQUENCY = "cycles per unit of TIME"


def _grid(pairs: list[Pair]) -> tuple[list[Pair], int]:
    """A row for each input and a column for each output, as far as they fit."""
    outputs = list(dict.fromkeys(output for _, output in pairs))
    return pairs[:MOST_PANELS], len(outputs) if len(outputs) <= 6 else 4


def _draw(axes: Axes, frequencies: Array, values: Array, **style: Any) -> None:
    order = np.argsort(frequencies)
    marker = "o" if len(frequencies) < 12 else ""
    axes.plot(
        frequencies[order], np.where(np.isfinite(values), values, np.nan)[order], marker=marker, **style
    )
    if frequencies.min() > 0 and frequencies.max() > 30 * frequencies.min():
        axes.set_xscale("log")


def _shade(axes: Axes, band: tuple[float, float] | None) -> None:
    if band:
        view = axes.get_xlim()
        axes.axvspan(max(band[0], view[0]), band[1], color="#F3F0E6", zorder=0)
        axes.set_xlim(view)


def response(frequencies: Array, gain: Curves, phase: Curves) -> Figure:
    pairs, across = _grid(list(gain))
    with panels(len(pairs), "Frequency response", _FREQUENCY, across) as (figure, grid):
        for axes, pair in zip(grid, pairs):
            _draw(axes, frequencies, gain[pair], color=BLUE)
            axes.set_title(plain(" to ".join(pair)))
            axes.set_ylabel("gain", color=BLUE)
            if (
                np.isfinite(finite := gain[pair]).all()
                and finite.min() > 0
                and finite.max() > 100 * np.median(finite)
            ):
                axes.set_yscale("log")
            else:
                axes.set_ylim(bottom=0)
            twin = axes.twinx()
            _draw(twin, frequencies, phase[pair], color=RED, linestyle="--", linewidth=1.1)
            twin.set_ylabel("phase, degrees (dashed)", color=RED)
            twin.grid(False)
    return figure


def policies(frequencies: Array, gains: Mapping[str, Curves], band: tuple[float, float] | None) -> Figure:
    pairs, across = _grid(list(next(iter(gains.values()))))
    with panels(
        len(pairs), "Gain under each policy; the band that is judged is shaded", _FREQUENCY, across
    ) as (figure, grid):
        for axes, pair in zip(grid, pairs):
            for i, (label, curves) in enumerate(gains.items()):
                style: dict[str, Any] = (
                    {"linewidth": 1.2} if i else {"color": "black", "linestyle": "-", "linewidth": 2.2}
                )
                _draw(axes, frequencies, curves[pair], label=plain(label, 40), **style)
            axes.set_title(plain(" to ".join(pair)))
            axes.set_ylim(bottom=0)
            _shade(axes, band)
        shared_legend(figure, grid[0])
    return figure


def spectra(frequencies: Array, density: Mapping[str, Array], band: tuple[float, float] | None) -> Figure:
    with panels(len(density), "Spectral density", _FREQUENCY) as (figure, grid):
        for axes, (output, values) in zip(grid, density.items()):
            _draw(axes, frequencies, values)
            axes.set_title(plain(output))
            axes.set_ylim(bottom=0)
            _shade(axes, band)
    return figure


def elasticities(frequencies: Array, constants: list[str], values: Mapping[Pair, Complex]) -> Figure:
    pairs, across = _grid(list(values))
    with panels(
        len(pairs), "Elasticity of the gain to the constants that matter most", _FREQUENCY, across
    ) as (figure, grid):
        for axes, pair in zip(grid, pairs):
            gains = np.nan_to_num(values[pair].real, posinf=0, neginf=0)
            chosen = elasticity_text.foremost(np.abs(gains).max(axis=0), 6)
            for i in chosen:
                _draw(axes, frequencies, gains[:, i], label=plain(constants[i]))
            axes.set_title(plain(" to ".join(pair)))
            if chosen:
                axes.legend(fontsize=8, ncols=2)
    return figure
