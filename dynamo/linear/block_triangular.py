"""A matrix as strongly connected blocks, in the order in which they act on each other."""

from graphlib import TopologicalSorter
from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph, csr_array

from dynamo.ir.types import Array, Indices, Mask
from dynamo.linear.scaling import balancing, rescaled


def strong_components(matrix: Array | Mask | csr_array) -> Indices:
    """A label for each node, the same for nodes that lie on a loop together."""
    if not matrix.shape[0]:
        return np.zeros(0, np.intp)
    _, labels = csgraph.connected_components(csr_array(matrix != 0), connection="strong")
    return np.asarray(labels)


def loop_groups(matrix: Array | Mask) -> list[Indices]:
    """The nodes of each strongly connected component that has more than one."""
    labels = strong_components(matrix)
    return [np.flatnonzero(labels == label) for label in np.flatnonzero(np.bincount(labels) > 1)]


def blocks(matrix: Array) -> list[Indices]:
    """The states of each block. A block comes after all those that act on it."""
    labels = strong_components(matrix)
    members: dict[int, list[int]] = {}
    for state, label in enumerate(labels.tolist()):
        members.setdefault(label, []).append(state)
    order: TopologicalSorter[int] = TopologicalSorter(dict.fromkeys(members, ()))
    for target, source in np.unique(labels[np.argwhere(matrix)], axis=0).tolist():
        if target != source:
            order.add(target, source)
    return [np.array(members[label]) for label in order.static_order()]


class Arranged(NamedTuple):
    matrix: Array
    #: Which of the original states each is, and in what units.
    order: Indices
    scale: Array


def arranged(matrix: Array) -> Arranged:
    """The matrix in block upper triangular form, with each block balanced.

    Elimination then never pivots from one block into another, so their relative scales do not matter.
    """
    parts = blocks(matrix)[::-1]
    order = np.concatenate([np.zeros(0, np.intp), *parts])
    scale = np.concatenate([np.ones(0), *(balancing(matrix[np.ix_(part, part)]) for part in parts)])
    return Arranged(rescaled(matrix[np.ix_(order, order)], scale), order, scale)
