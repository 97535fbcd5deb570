"""A shortest independent set of the loops in a graph (Kampmann 1996; Oliva 2004)."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csgraph, csr_array

from dynamo.ir.types import Indices
from dynamo.linear.block_triangular import strong_components

Edge = tuple[int, int]


def on_loops(edges: Sequence[Edge], nodes: int) -> list[int]:
    """The edges that lie on some loop, by number."""
    labels = strong_components(_adjacency(edges, nodes))
    return [i for i, (source, target) in enumerate(edges) if labels[source] == labels[target]]


def _adjacency(edges: Sequence[Edge] | Indices, nodes: int) -> csr_array:
    sources, targets = np.array(edges, dtype=np.int32).reshape(-1, 2).T
    return csr_array((np.ones(len(edges)), (sources, targets)), shape=(nodes, nodes))


def independent_loops(edges: Sequence[Edge], nodes: int, levels: int) -> list[list[int]]:
    """The loops as lists of edges, each from its first level. Levels are the nodes below `levels`.

    All the edges must lie on loops. This is Horton's method: every loop of a shortest set is an edge
    with the shortest paths to it and back, so such loops are tried from the shortest up, and kept if
    they are no sum of those before. Ties go by the order of the deck.
    """
    if not edges:
        return []
    labels = strong_components(_adjacency(edges, nodes))
    used = {node for edge in edges for node in edge}
    wanted = len(edges) - len(used) + len({labels[node] for node in used})
    number = {edge: i for i, edge in enumerate(edges)}
    loops: list[list[int]] = []
    basis: dict[int, int] = {}
    for path in _candidates(edges, nodes, levels):
        loop = [number[edge] for edge in zip(path, [*path[1:], path[0]])]
        if _extend(basis, loop):
            loops.append(loop)
            if len(loops) == wanted:
                break
    return loops


def _extend(basis: dict[int, int], loop: list[int]) -> bool:
    """Add a loop to a basis, unless it is a sum of those there. The basis has sets of bits, by their highest.

    Independence modulo 2 implies independence, and needs only whole numbers.
    """
    bits = sum(1 << edge for edge in loop)
    while bits and bits.bit_length() in basis:
        bits ^= basis[bits.bit_length()]
    if bits:
        basis[bits.bit_length()] = bits
    return bits != 0


class _Trees(NamedTuple):
    """The shortest paths from a root to every node, and back."""

    root: int
    #: Each node's neighbour on the way from the root, and on the way to it; negative if there is none.
    before: NDArray[np.int32]
    after: NDArray[np.int32]

    def path_through(self, edge: Edge) -> list[int]:
        """The nodes from the root out to an edge and back."""
        source, node = edge
        path = [source]
        while path[-1] != self.root:
            path.append(int(self.before[path[-1]]))
        path.reverse()
        while node != self.root:
            path.append(node)
            node = int(self.after[node])
        return path


def _candidates(edges: Sequence[Edge], nodes: int, levels: int) -> Iterator[list[int]]:
    """Loops as lists of nodes, the shortest first."""
    pairs = np.array(edges)
    sources, targets = pairs.T
    trees, offers = [], []
    for root in range(levels):
        # A loop through an earlier level has been offered from there.
        later = (sources >= root) & (targets >= root)
        links = _adjacency(pairs[later], nodes)
        out, before = csgraph.dijkstra(links, indices=root, unweighted=True, return_predecessors=True)
        back, after = csgraph.dijkstra(links.T, indices=root, unweighted=True, return_predecessors=True)
        trees.append(_Trees(root, before, after))
        lengths = out[sources] + 1 + back[targets]
        # Each loop is offered by an edge outside the outward tree, as its last one is.
        closing = later & np.isfinite(lengths) & (before[targets] != sources)
        # A way out and back through one level is no loop. In a long chain nearly all are such.
        leaves_by = _nearest_level(before, levels)[sources]
        returns_by = _nearest_level(after, levels)[targets]
        offered = np.flatnonzero(closing & ((leaves_by != returns_by) | (leaves_by < 0)))
        offers.append(
            np.column_stack([lengths[offered], np.full(len(offered), root), offered]).astype(np.int32)
        )
    lengths, roots, offered = np.concatenate(offers).T
    for offer in np.argsort(lengths, kind="stable"):
        path = trees[roots[offer]].path_through(edges[offered[offer]])
        if len(set(path)) == len(path):
            yield path


def _nearest_level(tree: NDArray[np.int32], levels: int) -> Indices:
    """For each node, the level next to the root on its path to it, or -1. The steps double each time."""
    nodes = np.arange(len(tree))
    level, ahead = np.where((nodes < levels) & (tree >= 0), nodes, -1), np.where(tree >= 0, tree, nodes)
    for _ in range(len(tree).bit_length()):
        level, ahead = np.where(level[ahead] >= 0, level[ahead], level), ahead[ahead]
    return level
