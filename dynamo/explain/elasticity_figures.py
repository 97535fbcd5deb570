"""Elasticities as ranked bars, and as a diagram with the dominant structure picked out."""

from collections.abc import Collection
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch

from dynamo.diagram.layout import arrange
from dynamo.explain import elasticity_text, mode_text
from dynamo.linear.eigen import Complex
from dynamo.linear.elasticities import Ranking
from dynamo.present.canvas import BLUE, GREY, PALE, RED, chart, plain

_MOST_MODES, _MOST_BARS = 3, 10
# A diagram stays readable up to about this many variables.
_MOST_NODES = 26

Edge = tuple[str, str]


def ranking(of: str, found: Ranking, levels: Collection[str]) -> Figure:
    places = mode_text.leading(found.modes, _MOST_MODES) if found.subjects else []
    diagrams = of != "constants"
    with chart(12.5 if diagrams else 7.5, 0.3 + (4.6 if diagrams else 3.2) * max(1, len(places))) as figure:
        if not places:
            figure.text(0.5, 0.5, "There are no elasticities to show.", ha="center")
        for row, place in zip(
            figure.subfigures(len(places), 1, squeeze=False)[:, 0] if places else (), places
        ):
            row.suptitle(plain(mode_text.describe(found.modes[place]), 100), fontweight="bold")
            grid = row.subplots(1, 1 + diagrams, width_ratios=[1, 2.1][: 1 + diagrams], squeeze=False)[0]
            _bars(grid[0], of, found, place)
            if diagrams:
                _diagram(grid[1], *_link_strengths(of, found, found.values[place]), levels)
    return figure


def _bars(axes: Axes, of: str, found: Ranking, place: int) -> None:
    values, cycle = found.values[place], bool(found.modes[place].period)
    chosen = elasticity_text.foremost(values, _MOST_BARS)
    rows = np.arange(len(chosen))
    axes.barh(
        rows - 0.2 * cycle,
        values[chosen].real,
        0.4,
        color=BLUE,
        label="frequency (real)" if cycle else "speed",
    )
    if cycle:
        axes.barh(rows + 0.2, values[chosen].imag, 0.4, color=RED, label="damping (imaginary)")
    names = [elasticity_text.subject_name(of, found.subjects[i]) for i in chosen]
    if of == "loops":
        names = [
            f"loop {found.subjects[i][0]} ({found.subjects[i][2]})\n{_short(name)}"
            for i, name in zip(chosen, names)
        ]
    axes.set_yticks(rows, ["\n".join(map(plain, name.split("\n"))) for name in names], fontsize=8)
    axes.set_ylim(max(len(chosen), 4) - 0.4, -0.6)
    axes.axvline(0, color=GREY, linewidth=0.8)
    axes.set_xlabel("elasticity")
    axes.grid(axis="y", visible=False)
    if chosen:
        axes.legend(fontsize=8, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2)


def _short(path: str) -> str:
    names = path.split(">")
    return path if len(path) < 32 else ">".join([*names[:3], "...", *names[-2:]])


def _link_strengths(of: str, found: Ranking, values: Complex) -> tuple[dict[Edge, float], set[Edge]]:
    """The strongest structure that fits a diagram, with each link's strength, and the links to pick out."""
    strengths: dict[Edge, float] = {}
    dominant: set[Edge] = set()
    nodes: set[str] = set()
    order = elasticity_text.foremost(values, 6 if of == "loops" else 60)
    for rank, i in enumerate(order):
        edges = list(pairwise(elasticity_text.subject_name(of, found.subjects[i]).split(">")))
        if len(nodes.union(*edges)) > _MOST_NODES and strengths:
            continue
        nodes.update(*edges)
        for edge in edges:
            strengths.setdefault(edge, abs(values[i]) / abs(values[order[0]]))
        # Of loops, the strongest that is more than a level's own adjustment.
        lead = (rank == 0 or all(a == b for a, b in dominant)) if of == "loops" else strengths[edges[0]] > 0.5
        dominant.update(edges if lead else ())
    return strengths, dominant


def _diagram(axes: Axes, strengths: dict[Edge, float], dominant: set[Edge], levels: Collection[str]) -> None:
    axes.set_axis_off()
    nodes = list(dict.fromkeys(name for edge in strengths for name in edge))
    if not nodes:
        return
    places = arrange(nodes, list(strengths))
    xs, ys = np.array(list(places.values())).T
    axes.set(xlim=(xs.min() - 0.6, xs.max() + 0.6), ylim=(ys.min() - 0.5, ys.max() + 0.7))
    axes.set_title(
        "Boxes are levels. The dominant structure is orange; width shows elasticity.", fontsize=8, color=GREY
    )
    boxes = {}
    for name, (x, y) in places.items():
        box = {"boxstyle": "square,pad=.35" if name in levels else "round,pad=.2", "fc": "white"}
        box["ec"] = "black" if name in levels else "white"
        boxes[name] = axes.text(
            x, y, plain(name), ha="center", va="center", bbox=box, zorder=4
        ).get_bbox_patch()
    for (source, target), strength in strengths.items():
        lead = (source, target) in dominant
        style: dict[str, Any] = {
            "color": RED if lead else GREY if strength > 0.25 else PALE,
            "linewidth": 0.7 + 2.3 * strength,
        }
        if source == target:
            axes.plot(
                *places[source],
                marker=_ring(),
                markersize=44,
                fillstyle="none",
                color=style["color"],
                mew=style["linewidth"],
                zorder=3,
            )
            continue
        ends: dict[str, Any] = {
            "patchA": boxes[source],
            "patchB": boxes[target],
            "connectionstyle": "arc3,rad=.18",
        }
        arrow = FancyArrowPatch(
            places[source],
            places[target],
            arrowstyle="-|>",
            mutation_scale=13,
            zorder=2 + lead,
            **ends,
            **style,
        )
        axes.add_artist(arrow)


def _ring() -> list[tuple[float, float]]:
    """A marker that sits above its point: a level's link to itself."""
    turn = np.exp(1j * np.linspace(0, 2 * np.pi, 40))
    return list(zip(0.36 * turn.real, 0.64 + 0.36 * turn.imag))
