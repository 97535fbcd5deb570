"""Places for the nodes of a diagram, so that linked ones lie near each other and none overlap."""

import math
from collections.abc import Collection, Mapping, Sequence
from itertools import count

import numpy as np
from numpy.typing import NDArray

Place = tuple[float, float]
Cell = tuple[int, int]

# Larger graphs are set out in rows, in the order given; the method below takes the square of their size.
_MOST_NODES = 600
_ITERATIONS = 150


def arrange(nodes: Sequence[str], edges: Sequence[tuple[str, str]]) -> dict[str, Place]:
    """Stress majorization (Gansner, Koren and North, 2004): a link is about 1 long, and the result repeatable."""
    if not 2 < len(nodes) <= _MOST_NODES:
        across = math.ceil(math.sqrt(len(nodes)))
        return {name: (float(i % across), float(i // across)) for i, name in enumerate(nodes)}
    distances = _distances(nodes, edges)
    centred = np.eye(len(nodes)) - 1 / len(nodes)
    values, vectors = np.linalg.eigh(-0.5 * centred @ distances**2 @ centred)
    places = vectors[:, :-3:-1] * np.sqrt(np.maximum(values[:-3:-1], 0.01))
    places += np.random.default_rng(0).normal(0, 0.05, places.shape)  # nodes with the same links must part
    weights = np.divide(1, distances**2, out=np.zeros_like(distances), where=distances > 0)
    inverse = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights, hermitian=True)
    for _ in range(_ITERATIONS):
        apart = np.hypot(*(axis[:, None] - axis for axis in places.T))
        pull = weights * distances / np.maximum(apart, 1e-9)
        places = inverse @ (pull.sum(axis=1)[:, None] * places - pull @ places)
    return {name: (float(x), float(y)) for name, (x, y) in zip(nodes, places)}


def _distances(nodes: Sequence[str], edges: Sequence[tuple[str, str]]) -> NDArray[np.float64]:
    number = {name: i for i, name in enumerate(nodes)}
    distances = np.full((len(nodes), len(nodes)), np.inf)
    for source, target in edges:
        distances[number[source], number[target]] = distances[number[target], number[source]] = 1
    np.fill_diagonal(distances, 0)
    for k in range(len(nodes)):
        np.minimum(distances, distances[:, k, None] + distances[k], out=distances)
    connected = np.isfinite(distances)
    return np.where(connected, distances, 1 + distances[connected].max() / 2)


def on_grid(
    places: Mapping[str, Place], covers: Mapping[str, Collection[Cell]], spread: Place
) -> dict[str, Cell]:
    """The nearest free cells, large nodes first. Each node covers some cells, counted from its own."""
    taken: set[Cell] = set()
    cells = {}
    for name in sorted(places, key=lambda name: -len(covers[name])):
        cover = covers[name]
        x, y = places[name][0] * spread[0] - max(cover)[0] / 2, places[name][1] * spread[1]
        for reach in count():
            ring = [
                (round(x) + i, round(y) + j)
                for i in range(-reach, reach + 1)
                for j in range(-reach, reach + 1)
            ]
            if free := [(i, j) for i, j in ring if all((i + di, j + dj) not in taken for di, dj in cover)]:
                break
        i, j = cells[name] = min(
            free, key=lambda c: ((c[0] - x) / spread[0]) ** 2 + ((c[1] - y) / spread[1]) ** 2
        )
        taken.update((i + di, j + dj) for di, dj in cover)
    left, top = (min((cell[axis] for cell in taken), default=0) for axis in (0, 1))
    return {name: (cells[name][0] - left, cells[name][1] - top) for name in places}
