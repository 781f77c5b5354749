"""Connectivity of triangles.

Cells run counterclockwise. Side s of cell c runs from its vertex s to its vertex s + 1, and is
numbered 3c + s. An edge is one side, or two sides that are each other's twin.
"""

import numpy as np

from msdg.arrays import Ints

NEXT = np.array([1, 2, 0])


def side_ends(cells: Ints, sides: Ints) -> Ints:
    """First and last vertex of each side, shape (sides, 2)."""
    cell, s = np.divmod(sides, 3)
    return np.stack([cells[cell, s], cells[cell, NEXT[s]]], axis=-1)


def pair_keys(a: Ints, b: Ints) -> Ints:
    """One integer per unordered pair of vertices."""
    return (np.minimum(a, b).astype(np.int64) << 32) | np.maximum(a, b)


def find_twins(cells: Ints) -> Ints:
    """The other side of each side's edge, or -1 where there is none; shape (3 cells,)."""
    keys = pair_keys(cells, cells[:, NEXT]).ravel()
    order = np.argsort(keys).astype(np.int32)
    keys = keys[order]
    same = np.flatnonzero(keys[1:] == keys[:-1])
    first, second = order[same], order[same + 1]
    twin = np.full(len(keys), -1, np.int32)
    twin[first], twin[second] = second, first
    return twin


def number_edges(twin: Ints) -> tuple[Ints, Ints]:
    """Number the edges in the order of the cells, which keeps neighbours close in memory.

    Returns each side's edge, shape (cells, 3), and each edge's owner, shape (edges,): the first
    of its sides, whose direction the edge takes.
    """
    owner = np.flatnonzero((twin < 0) | (twin > np.arange(len(twin), dtype=np.int32)))
    numbers = np.arange(len(owner), dtype=np.int32)
    edge = np.empty(len(twin) + 1, np.int32)  # the spare last entry takes the twins that are -1
    edge[twin[owner]] = numbers
    edge[owner] = numbers
    return edge[:-1].reshape(-1, 3), owner.astype(np.int32)


def find_sides(cells: Ints, candidates: Ints, ends: Ints) -> Ints:
    """Among the candidate sides, the one that joins each pair of vertices in `ends`."""
    keys = pair_keys(*side_ends(cells, candidates).T)
    order = np.argsort(keys)
    return candidates[order[np.searchsorted(keys[order], pair_keys(*ends.T))]]
