"""Figures of modes."""

import cmath
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dynamo.explain import mode_text
from dynamo.linear.modes import Mode
from dynamo.present.canvas import COLOURS, GREY, PALE, chart, plain, shared_legend

# Modes this many times as fast as the fastest that matters would squeeze the rest into a dot.
_TOO_FAST = 6
_MOST_PATHS = 6


def _frame(axes: Axes, discrete: bool) -> None:
    axes.set_xlabel("real part of z" if discrete else "real part (growth rate)")
    axes.set_ylabel("imaginary part of z" if discrete else "imaginary part (radians per unit of TIME)")
    axes.axhline(0, color=PALE, linewidth=0.8, zorder=1)
    if discrete:
        circle = np.exp(1j * np.linspace(0, math.tau, 361))
        axes.plot(circle.real, circle.imag, color=GREY, linewidth=0.8, scalex=False, scaley=False)
    else:
        axes.axvline(0, color=GREY, linewidth=0.8)


def _in_view(modes: Sequence[Mode]) -> list[Mode]:
    reach = max((abs(modes[i].s) for i in mode_text.leading(modes, 3)), default=0)
    return [
        mode for mode in modes if abs(mode.s) <= _TOO_FAST * reach or not reach or not cmath.isfinite(mode.s)
    ]


def plane(modes: Sequence[Mode], discrete: bool) -> Figure:
    shown = modes if discrete else _in_view(modes)
    with chart(7.5, 5.2, "Modes in the complex plane") as figure:
        axes = figure.add_subplot()
        labelled = mode_text.leading(shown, _MOST_PATHS)
        for place, mode in enumerate(shown):
            colour = COLOURS[labelled.index(place)] if place in labelled else GREY
            label = plain(mode_text.describe(mode), 90) if place in labelled else None
            axes.plot(
                [mode.real] * 2, [mode.imag, -mode.imag], "x", color=colour, markersize=8, mew=2, label=label
            )
        if discrete:
            axes.update_datalim([(-1, -1), (1, 1)])
            axes.set_aspect("equal")
            axes.autoscale_view()
        _frame(axes, discrete)
        if beyond := [f"{mode.real:.3g}" for mode in modes if mode not in shown]:
            axes.set_title(
                f"Off to the left: {len(beyond)} faster, down to {beyond[-1]}", fontsize=9, color=GREY
            )
        if shown:
            shared_legend(figure, axes)
    return figure


def paths(name: str, steps: Sequence[tuple[float, list[Mode]]], discrete: bool) -> Figure:
    """Each mode's way through the plane, and its growth rate and frequency along the way."""
    values = np.array([value for value, _ in steps])
    tracks: dict[int, list[Mode | None]] = {}
    leads: dict[int, float] = {}
    for i, (_, modes) in enumerate(steps):
        for mode in modes:
            tracks.setdefault(mode.mode, [None] * len(steps))[i] = mode
        for rank, j in enumerate(mode_text.leading(modes, 2)):
            leads[modes[j].mode] = leads.get(modes[j].mode, 0) + 1 / (1 + rank)
    chosen = sorted(sorted(leads, key=lambda number: -leads[number])[:_MOST_PATHS])
    with chart(11, 5.2, plain(f"Modes as {name} changes")) as figure:
        grid = figure.subplot_mosaic([["plane", "real"], ["plane", "imag"]])
        for number, track in tracks.items():
            z = np.array([mode.eigenvalue if mode else np.nan * (1 + 1j) for mode in track])
            s = np.array([mode.s if mode and cmath.isfinite(mode.s) else np.nan * (1 + 1j) for mode in track])
            lead = number in chosen
            colour = COLOURS[chosen.index(number)] if lead else PALE
            style: dict[str, Any] = {
                "color": colour,
                "linestyle": "-",
                "linewidth": 1.8 if lead else 0.7,
                "zorder": 2 + lead,
            }
            present = [mode for mode in track if mode]
            label = (
                plain(f"mode {number} ({' '.join(present[len(present) // 2].levels[:3])})") if lead else None
            )
            for axes, x, y in (
                (grid["plane"], z.real, z.imag),
                (grid["real"], values, s.real),
                (grid["imag"], values, s.imag / math.tau),
            ):
                limits = axes.dataLim.frozen(), axes.ignore_existing_data_limits
                axes.plot(x, y, marker="." if lead else "", markersize=3, label=label, **style)
                if not lead:  # only the leading modes set the view
                    axes.dataLim.set(limits[0])
                    axes.ignore_existing_data_limits = limits[1]
            if lead:
                grid["plane"].plot(
                    present[0].real, present[0].imag, "o", color=colour, fillstyle="none", markersize=8
                )
        for axes in grid.values():
            axes.autoscale_view()
        _frame(grid["plane"], discrete)
        grid["plane"].set_title("A ring marks where each begins", fontsize=9, color=GREY)
        grid["real"].axhline(0, color=GREY, linewidth=0.8)
        grid["real"].set_ylabel("growth rate")
        grid["imag"].set(ylabel="cycles per unit of TIME", xlabel=plain(name))
        if chosen:
            shared_legend(figure, grid["plane"])
    return figure


def policies(modes: Mapping[str, Sequence[Mode]]) -> Figure:
    with chart(7.5, 5, "Modes under each policy") as figure:
        axes = figure.add_subplot()
        for i, (label, every) in enumerate(modes.items()):
            rates = np.array([mode.s for mode in _in_view(every) if cmath.isfinite(mode.s)], complex)
            style: dict[str, Any] = (
                {"marker": "x"} if i else {"marker": "o", "color": "black", "fillstyle": "none"}
            )
            axes.plot(
                rates.real, rates.imag, linestyle="", markersize=8, mew=2, label=plain(label, 40), **style
            )
        _frame(axes, discrete=False)
        shared_legend(figure, axes)
    return figure
