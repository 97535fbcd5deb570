"""A sketch set out on a grid. Stocks and their flows stand in rows; all else lies near what it is joined to."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from dynamo.diagram.layout import XY, GridCell, arrange, on_grid
from dynamo.diagram.sketch import Pipe, Sketch

#: In pixels.
CELL_WIDTH, CELL_HEIGHT = 96, 72
STOCK_WIDTH, STOCK_HEIGHT = 46, 34
#: In cells: from the edge of the drawing to the middle of the nearest symbol.
_MARGIN_ACROSS, _MARGIN_DOWN = 1.0, 0.7
#: In pixels, from a valve to its cloud. It is under half a cell, so that the cloud stays in the valve's.
_CLOUD_ACROSS, _CLOUD_DOWN = 0.42 * CELL_WIDTH, 0.45 * CELL_HEIGHT
#: A longer chain is broken, so that it fits a page.
_MOST_STOCKS_IN_A_ROW = 6
#: A constant with more readers, such as DT, would pull the whole diagram into a knot.
_MOST_READERS = 9
#: How many cells an arrow should span, across and down. From `_CROWD` variables on, they need more room.
_SPREAD, _CROWDED_SPREAD = (1.15, 1.3), (1.35, 1.6)
_CROWD = 25

#: Variables that are placed as one piece, each with its cell counted from that of the first.
_Cluster = dict[str, GridCell]


class Drawing(NamedTuple):
    """In pixels, with y downwards."""

    #: The middle of each symbol.
    places: dict[str, XY]
    #: Each flow's corners, from its source to its sink. The pieces between them are level or upright.
    corners: dict[str, list[XY]]

    def size(self) -> tuple[float, float]:
        """The width and the height, margins included."""
        right = max(place.x for place in self.places.values())
        bottom = max(place.y for place in self.places.values())
        return right + _MARGIN_ACROSS * CELL_WIDTH, bottom + _MARGIN_DOWN * CELL_HEIGHT


def draw(sketch: Sketch) -> Drawing:
    """Let all variables find their places freely, and then move each cluster to the nearest free cells."""
    free = arrange(list(sketch.roles), _ties(sketch))
    clusters = _clusters(sketch)
    cells = on_grid(
        places={first: _middle([free[name] for name in cluster]) for first, cluster in clusters.items()},
        covers={first: cluster.values() for first, cluster in clusters.items()},
        spread=_SPREAD if len(free) < _CROWD else _CROWDED_SPREAD,
    )
    places = {}
    for first, cluster in clusters.items():
        for name, offset in cluster.items():
            column, row = cells[first].moved(offset)
            places[name] = XY((column + _MARGIN_ACROSS) * CELL_WIDTH, (row + _MARGIN_DOWN) * CELL_HEIGHT)
    corners = {flow: _corners(places[flow], pipe, places) for flow, pipe in sketch.pipes.items()}
    return Drawing(places, corners)


def _ties(sketch: Sketch) -> list[tuple[str, str]]:
    """The pairs of variables that should lie near each other."""
    computed = {arrow.reader for arrow in sketch.arrows}
    readers = Counter(arrow.source for arrow in sketch.arrows if arrow.source not in computed)
    arrows = [arrow for arrow in sketch.arrows if readers[arrow.source] <= _MOST_READERS]
    pipes = [(flow, stock) for flow, pipe in sketch.pipes.items() for stock in pipe.stocks]
    return [*arrows, *pipes]


def _middle(places: list[XY]) -> XY:
    return XY(sum(x for x, _ in places) / len(places), sum(y for _, y in places) / len(places))


def _clusters(sketch: Sketch) -> dict[str, _Cluster]:
    """Each row, with the other flows of its stocks straight below and above them. Any other variable is alone."""
    clusters = {row[0]: {name: GridCell(i, 0) for i, name in enumerate(row)} for row in _rows(sketch)}
    cluster_of = {name: cluster for cluster in clusters.values() for name in cluster}
    for flow, pipe in sketch.pipes.items():
        if flow in cluster_of or len(pipe.stocks) > 1:
            continue
        (stock,) = pipe.stocks
        cluster = cluster_of[stock]
        below, above = GridCell(cluster[stock].column, 1), GridCell(cluster[stock].column, -1)
        if free := [cell for cell in (below, above) if cell not in cluster.values()]:
            cluster[flow] = free[0]
            cluster_of[flow] = cluster
    return clusters | {name: {name: GridCell(0, 0)} for name in sketch.roles if name not in cluster_of}


def _rows(sketch: Sketch) -> Iterator[list[str]]:
    """Chains of flow, stock, flow and so on, from left to right. Every stock is in one."""
    pipes, inflows, outflows = sketch.pipes, sketch.inflows(), sketch.outflows()
    stocks = [name for name, role in sketch.roles.items() if role == "stock"]
    downstream = {pipe.sink for pipe in pipes.values() if pipe.source}
    waiting = set(stocks)
    # The heads of chains come first, so that no chain is begun in its middle.
    for first in sorted(stocks, key=lambda stock: stock in downstream):
        if first not in waiting:
            continue
        from_clouds = [flow for flow in inflows.get(first, []) if pipes[flow].source is None]
        row = from_clouds[:1]
        stock: str | None = first
        while stock in waiting and len(row) < 2 * _MOST_STOCKS_IN_A_ROW:
            row.append(stock)
            waiting.remove(stock)
            if stock not in outflows:
                break
            onward = [flow for flow in outflows[stock] if pipes[flow].sink in waiting]
            flow = (onward or outflows[stock])[0]
            row.append(flow)
            stock = pipes[flow].sink
        yield row


def _corners(valve: XY, pipe: Pipe, places: Mapping[str, XY]) -> list[XY]:
    def towards(stock: str | None) -> list[XY]:
        if stock is None:
            return [_cloud(valve, stock=places[pipe.stocks[0]])]
        return _corners_to_stock(valve, places[stock])

    return [*reversed(towards(pipe.source)), *towards(pipe.sink)]


def _cloud(valve: XY, stock: XY) -> XY:
    """It lies on the side of the valve that is away from the stock."""
    if valve.x == stock.x:
        return XY(valve.x, valve.y + (_CLOUD_DOWN if valve.y > stock.y else -_CLOUD_DOWN))
    return XY(valve.x + (_CLOUD_ACROSS if valve.x > stock.x else -_CLOUD_ACROSS), valve.y)


def _corners_to_stock(valve: XY, stock: XY) -> list[XY]:
    """From the valve to the nearest edge of the stock: straight, or level and then upright."""
    if valve.y == stock.y:
        return [XY(stock.x + (STOCK_WIDTH if valve.x > stock.x else -STOCK_WIDTH) / 2, valve.y)]
    edge = XY(stock.x, stock.y + (STOCK_HEIGHT if valve.y > stock.y else -STOCK_HEIGHT) / 2)
    if valve.x == stock.x:
        return [edge]
    return [XY(stock.x, valve.y), edge]
