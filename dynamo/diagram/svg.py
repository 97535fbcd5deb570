"""The stock-and-flow diagram as SVG. Its colours are left to the page's style sheet."""

import math
from collections.abc import Iterator, Mapping
from html import escape
from typing import NamedTuple

from dynamo.diagram.drawing import STOCK_HEIGHT, STOCK_WIDTH, draw
from dynamo.diagram.layout import XY
from dynamo.diagram.sketch import Arrow, Pipe, Role, Sketch
from dynamo.ir.diagnostics import printable

#: In pixels: the circle that each symbol fills, and how far outside it an arrow ends.
_RADIUS: dict[Role, int] = {"stock": 27, "flow": 9, "auxiliary": 8, "constant": 4}
_GAP = 2
#: How far an arrow's control point lies off the straight line: a share of its length, up to so many pixels.
_BEND, _WIDEST_BEND = 0.3, 45
#: In letters: what fits a cell, and a stock's box. A longer name keeps its end, which may be a subscript.
_LONGEST_LABEL, _LONGEST_IN_A_BOX, _END_KEPT = 12, 4, 4

#: A page with diagrams must have this once.
ARROWHEADS = """<svg width="0" height="0" style="position:absolute"><defs>
<marker id="arrow" viewBox="0 0 10 10" refX="9" refY="5" markerWidth="8" markerHeight="8" orient="auto">
<path d="M0 1L10 5L0 9z" fill="#4a86b4"/></marker>
<marker id="spout" viewBox="0 0 10 10" refX="8" refY="5" markerWidth="15" markerHeight="15"
 markerUnits="userSpaceOnUse" orient="auto"><path d="M0 0L10 5L0 10z"/></marker></defs></svg>"""


class Caption(NamedTuple):
    """What a reader is told of a variable."""

    heading: str
    #: It shows when the pointer rests on the symbol.
    definition: str = ""
    #: The id of the place in the page to which a click leads, if any.
    anchor: str = ""


def svg(sketch: Sketch, captions: Mapping[str, Caption]) -> str:
    drawing = draw(sketch)
    width, height = drawing.size()
    size = f'width="{width:.0f}" height="{height:.0f}" viewBox="0 0 {width:.0f} {height:.0f}"'
    parts = [f'<svg {size} role="img" aria-label="Stock-and-flow diagram">']
    parts += [_arrow(arrow, drawing.places, sketch.roles) for arrow in sketch.arrows]
    for flow, pipe in sketch.pipes.items():
        parts += _pipe(pipe, drawing.corners[flow])
    for name, role in sketch.roles.items():
        place = drawing.places[name]
        upright = role == "flow" and all(corner.x == place.x for corner in drawing.corners[name])
        parts.append(_variable(role, place, captions[name], upright=upright))
    return "\n".join([*parts, "</svg>"])


def _arrow(arrow: Arrow, places: Mapping[str, XY], roles: Mapping[str, Role]) -> str:
    """A gentle curve, which stops short of the symbols at its ends."""
    source, reader = places[arrow.source], places[arrow.reader]
    bend = min(_BEND, _WIDEST_BEND / math.dist(source, reader))
    control = XY(
        x=(source.x + reader.x) / 2 + bend * (reader.y - source.y),
        y=(source.y + reader.y) / 2 - bend * (reader.x - source.x),
    )
    start = _towards(source, control, _RADIUS[roles[arrow.source]] + _GAP)
    end = _towards(reader, control, _RADIUS[roles[arrow.reader]] + _GAP)
    path = f"M{start.x:.0f} {start.y:.0f}Q{control.x:.0f} {control.y:.0f} {end.x:.0f} {end.y:.0f}"
    return f'<path class="link" d="{path}" marker-end="url(#arrow)"/>'


def _towards(start: XY, goal: XY, pixels: float) -> XY:
    length = math.dist(start, goal)
    return XY(start.x + (goal.x - start.x) * pixels / length, start.y + (goal.y - start.y) * pixels / length)


def _pipe(pipe: Pipe, corners: list[XY]) -> Iterator[str]:
    """Its clouds, and a thick line with a thinner white one on top."""
    for stock, end in ((pipe.source, corners[0]), (pipe.sink, corners[-1])):
        if stock is None:
            yield f'<circle class="cloud" cx="{end.x:.0f}" cy="{end.y:.0f}" r="8"/>'
    points = " ".join(f"{x:.0f},{y:.0f}" for x, y in corners)
    yield (
        f'<polyline class="pipe" points="{points}"/>'
        f'<polyline class="bore" points="{points}" marker-end="url(#spout)"/>'
    )


def _variable(role: Role, place: XY, caption: Caption, *, upright: bool) -> str:
    """A symbol with its name. `upright` is for the valve of a pipe that runs up or down."""
    tip = escape(printable(f"{caption.heading} {caption.definition}".strip()))
    group = (
        f'<g transform="translate({place.x:.0f} {place.y:.0f})"><title>{tip}</title>'
        f"{_symbol(role, upright=upright)}{_label(role, caption.heading, upright=upright)}</g>"
    )
    return f'<a href="#{caption.anchor}">{group}</a>' if caption.anchor else group


def _symbol(role: Role, *, upright: bool) -> str:
    if role == "stock":
        corner = f'x="{-STOCK_WIDTH / 2}" y="{-STOCK_HEIGHT / 2}"'
        return f'<rect class="stock" {corner} width="{STOCK_WIDTH}" height="{STOCK_HEIGHT}"/>'
    if role == "flow":
        degrees = 90 if upright else 0
        return f'<path class="flow" d="M-7 -10H7L-7 10H7z" transform="rotate({degrees})"/>'
    return f'<circle class="{role}" r="{_RADIUS[role]}"/>'


def _label(role: Role, heading: str, *, upright: bool) -> str:
    if upright:
        where = 'x="-14" y="5" style="text-anchor:end"'  # left of the pipe
    elif role != "stock":
        where = 'y="24"'  # under the symbol
    elif len(heading) <= _LONGEST_IN_A_BOX:
        where = 'y="5"'  # in the box
    else:
        where = 'y="32"'  # under the box
    if len(heading) > _LONGEST_LABEL:
        end = f"…{heading[-_END_KEPT:]}"
        heading = heading[: _LONGEST_LABEL - len(end)] + end
    return f"<text {where}>{escape(printable(heading))}</text>"
