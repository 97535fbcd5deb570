"""The stock-and-flow diagram as SVG, in which each name leads to its equation."""

import math
from collections.abc import Callable, Mapping
from html import escape

from dynamo.diagram.layout import Place
from dynamo.diagram.sketch import CELL, STOCK, Sketch, draw
from dynamo.ir.diagnostics import printable

_RADIUS = {"stock": 27, "flow": 9, "auxiliary": 8, "constant": 4}
_LONGEST_LABEL = 12
#: A page with diagrams must have this once.
ARROWHEADS = """<svg width="0" height="0" style="position:absolute"><defs>
<marker id="arrow" viewBox="0 0 10 10" refX="9" refY="5" markerWidth="8" markerHeight="8" orient="auto">
<path d="M0 1L10 5L0 9z" fill="#4a86b4"/></marker>
<marker id="spout" viewBox="0 0 10 10" refX="8" refY="5" markerWidth="15" markerHeight="15"
 markerUnits="userSpaceOnUse" orient="auto"><path d="M0 0L10 5L0 10z"/></marker></defs></svg>"""


def svg(sketch: Sketch, definitions: Mapping[str, str], anchor: Callable[[str], str]) -> str:
    places, pipes = draw(sketch)
    width, height = (
        max(place[axis] for place in places.values()) + CELL[axis] * (1 - 0.3 * axis) for axis in (0, 1)
    )
    parts = [
        _link(places[a], places[b], _RADIUS[sketch.shapes[a]], _RADIUS[sketch.shapes[b]])
        for a, b in sketch.links
    ]
    for flow, corners in pipes.items():
        points = " ".join(f"{x:.0f},{y:.0f}" for x, y in corners)
        ends = zip((sketch.pipes[flow].source, sketch.pipes[flow].sink), (corners[0], corners[-1]))
        parts += [
            f'<circle class="cloud" cx="{x:.0f}" cy="{y:.0f}" r="8"/>' for stock, (x, y) in ends if not stock
        ]
        parts.append(
            f'<polyline class="pipe" points="{points}"/><polyline class="bore" '
            f'points="{points}" marker-end="url(#spout)"/>'
        )
    for name, shape in sketch.shapes.items():
        x, y = places[name]
        upright = name in pipes and all(corner[0] == x for corner in pipes[name])
        symbol = {
            "stock": (
                f'<rect class="stock" x="{-STOCK[0] / 2}" y="{-STOCK[1] / 2}" '
                f'width="{STOCK[0]}" height="{STOCK[1]}"/>'
            ),
            "flow": f'<path class="flow" d="M-7 -10H7L-7 10H7z" transform="rotate({90 * upright})"/>',
        }.get(shape, f'<circle class="{shape}" r="{_RADIUS[shape]}"/>')
        label = name if len(name) <= _LONGEST_LABEL else f"{name[: _LONGEST_LABEL - 5]}…{name[-4:]}"
        below = 5 if shape == "stock" and len(name) <= 4 else 32 if shape == "stock" else 24
        beside = 'x="-14" y="5" style="text-anchor:end"' if upright else f'y="{below}"'
        title = escape(printable(f"{name} {definitions[name]}".strip()))
        parts.append(
            f'<a href="#{anchor(name)}"><g transform="translate({x:.0f} {y:.0f})"><title>{title}</title>'
            f"{symbol}<text {beside}>{escape(label)}</text></g></a>"
        )
    size = f'width="{width:.0f}" height="{height:.0f}" viewBox="0 0 {width:.0f} {height:.0f}"'
    return "\n".join([f'<svg {size} role="img" aria-label="Stock-and-flow diagram">', *parts, "</svg>"])


def _link(source: Place, reader: Place, *clearances: float) -> str:
    """A gentle curve, which stops short of the symbols at its ends."""
    (x, y), (to_x, to_y) = source, reader
    bend = min(0.3, 45 / math.dist(source, reader))
    control = (x + to_x) / 2 + bend * (to_y - y), (y + to_y) / 2 - bend * (to_x - x)
    start, end = (
        [end[axis] + (control[axis] - end[axis]) * (clear + 2) / math.dist(control, end) for axis in (0, 1)]
        for end, clear in zip((source, reader), clearances)
    )
    path = "M{:.0f} {:.0f}Q{:.0f} {:.0f} {:.0f} {:.0f}".format(*start, *control, *end)
    return f'<path class="link" d="{path}" marker-end="url(#arrow)"/>'
