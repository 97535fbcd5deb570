"""Places for the nodes of any graph, so that linked ones lie near each other and none overlap."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from dynamo.ir.types import Array

# Larger graphs are set out in rows, since stress majorization takes the square of their size.
_MOST_NODES = 600
_ITERATIONS = 150
# A chain has no breadth of its own, and its eigenvalue for that axis may be rounded to below 0.
_LEAST_EIGENVALUE = 0.01
# In links. Nodes with the same links start on one spot, and would never part.
_JITTER = 0.05
# In links. Two nodes count as at least this far apart, so that nothing is divided by 0.
_NEAREST = 1e-9


class XY(NamedTuple):
    x: float
    y: float


class GridCell(NamedTuple):
    column: int
    row: int

    def moved(self, offset: "GridCell") -> "GridCell":
        return GridCell(self.column + offset.column, self.row + offset.row)


def arrange(nodes: Sequence[str], edges: Sequence[tuple[str, str]]) -> dict[str, XY]:
    """Places at which a link is about 1 long. The same graph always gets the same."""
    if not 2 < len(nodes) <= _MOST_NODES:
        across = math.ceil(math.sqrt(len(nodes)))
        return {name: XY(float(i % across), float(i // across)) for i, name in enumerate(nodes)}
    distances = _distances(nodes, edges)
    places = _with_less_stress(_first_places(distances), distances)
    return {name: XY(x, y) for name, (x, y) in zip(nodes, places.tolist())}


def _distances(nodes: Sequence[str], edges: Sequence[tuple[str, str]]) -> Array:
    """How many links lie between each two nodes."""
    from scipy.sparse.csgraph import shortest_path

    number = {name: i for i, name in enumerate(nodes)}
    linked = np.zeros((len(nodes), len(nodes)))
    for source, target in edges:
        linked[number[source], number[target]] = 1
    distances: Array = shortest_path(linked, directed=False, unweighted=True)
    connected = np.isfinite(distances)
    # Parts that nothing joins stand side by side, a little more than the largest one's radius apart.
    distances[~connected] = 1 + distances[connected].max() / 2
    return distances


def _first_places(distances: Array) -> Array:
    """Classical scaling: a row (x, y) for each node, along the two axes that keep most of the distances."""
    count = len(distances)
    centred = np.eye(count) - 1 / count
    values, vectors = np.linalg.eigh(-0.5 * centred @ distances**2 @ centred)
    largest_two = slice(-1, -3, -1)
    places: Array = vectors[:, largest_two] * np.sqrt(np.maximum(values[largest_two], _LEAST_EIGENVALUE))
    places += np.random.default_rng(0).normal(0, _JITTER, places.shape)
    return places


def _with_less_stress(places: Array, distances: Array) -> Array:
    """Stress majorization (Gansner, Koren and North, 2004): each round brings the places nearer the distances."""
    weights = np.divide(1, distances**2, out=np.zeros_like(distances), where=distances > 0)
    laplacian = np.diag(weights.sum(axis=1)) - weights
    inverse = np.linalg.pinv(laplacian, hermitian=True)
    for _ in range(_ITERATIONS):
        x, y = places.T
        apart = np.hypot(x[:, None] - x, y[:, None] - y)
        pull = weights * distances / np.maximum(apart, _NEAREST)
        places = inverse @ (pull.sum(axis=1)[:, None] * places - pull @ places)
    return places


def on_grid(
    places: Mapping[str, XY], covers: Mapping[str, Collection[GridCell]], spread: tuple[float, float]
) -> dict[str, GridCell]:
    """A free cell near each node's place, large nodes first. Columns and rows count from 0.

    `covers` has the cells that a node takes up, counted from its own at its left end.
    `spread` is how many columns, and how many rows, make one unit of the places.
    """
    across, down = spread
    taken: set[GridCell] = set()
    cells = {}
    for name in sorted(places, key=lambda name: len(covers[name]), reverse=True):
        cover = covers[name]
        half_width = max(offset.column for offset in cover) / 2
        wanted = XY(places[name].x * across - half_width, places[name].y * down)
        cells[name] = _nearest(_free_cells(wanted, cover, taken), wanted, spread)
        taken.update(cells[name].moved(offset) for offset in cover)
    left = min((cell.column for cell in taken), default=0)
    top = min((cell.row for cell in taken), default=0)
    return {name: cells[name].moved(GridCell(-left, -top)) for name in places}


def _free_cells(wanted: XY, cover: Collection[GridCell], taken: set[GridCell]) -> list[GridCell]:
    """Those at which a node fits, in the smallest square about a place that has any."""
    column, row = round(wanted.x), round(wanted.y)
    reach = 0
    while True:
        steps = range(-reach, reach + 1)
        # All cells within this ring have been tried.
        ring = [GridCell(column + i, row + j) for i in steps for j in steps if reach in (abs(i), abs(j))]
        if free := [cell for cell in ring if taken.isdisjoint(map(cell.moved, cover))]:
            return free
        reach += 1


def _nearest(cells: list[GridCell], wanted: XY, spread: tuple[float, float]) -> GridCell:
    across, down = spread

    def squared_distance(cell: GridCell) -> float:
        return ((cell.column - wanted.x) / across) ** 2 + ((cell.row - wanted.y) / down) ** 2

    return min(cells, key=squared_distance)
