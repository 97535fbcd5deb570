"""Figures of runs."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dynamo.ir.scenario import Scale
from dynamo.ir.types import Array
from dynamo.present.canvas import panels, plain, shared_legend

#: A run's times, and its values by name.
Trace = tuple[Array, Mapping[str, Array]]

# In characters.
_TITLE_WIDTH, _LEGEND_WIDTH = 46, 40


def heading(axes: Axes, name: str, definitions: Mapping[str, str]) -> None:
    definition = definitions.get(name, "")
    axes.set_title(plain(f"{name}: {definition}" if definition else name, _TITLE_WIDTH), fontsize=9)


def runs(
    title: str, scales: Sequence[Scale], traces: Mapping[str, Trace], definitions: Mapping[str, str]
) -> Figure:
    """A panel for each scale of one run; or for each variable, with several runs overlaid."""
    several = len(traces) > 1
    if several:
        scales = [Scale((curve,)) for scale in scales for curve in scale.curves]
    with panels(len(scales), title, "TIME") as (figure, grid):
        for axes, scale in zip(grid, scales):
            for label, (time, values) in traces.items():
                for curve in scale.curves:
                    # A run that lacks the variable still takes its turn among the colours.
                    series = values.get(curve.name, np.full_like(time, np.nan))
                    axes.plot(time, series, label=plain(label if several else curve.name, _LEGEND_WIDTH))
            if len(scale.curves) == 1:
                heading(axes, scale.curves[0].name, definitions)
            else:
                axes.set_title(
                    plain(", ".join(curve.name for curve in scale.curves), _TITLE_WIDTH), fontsize=9
                )
                axes.legend(fontsize=8, ncols=1 + len(scale.curves) // 6)
            axes.margins(x=0)
            low, high = (end if isinstance(end, float) else None for end in (scale.low, scale.high))
            if low != high:
                axes.set_ylim(low, high)
        if several:
            shared_legend(figure, grid[0])
    return figure
