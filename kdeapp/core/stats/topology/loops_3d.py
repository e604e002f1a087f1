"""Loops of the upper level sets of a field in three dimensions, by matrix reduction.

The work is done on the dual complex (Garin et al. 2020), whose vertices are the grid's nodes, in
rising order, inside a shell that is lower than all. A link between two nodes stands for the face
between their cells, and a square of links for an edge of a cell. Links of the spanning tree pair
with nodes, and nearly all the others form apparent pairs with squares (Bauer 2021). Both are found
with array operations, so only a few columns are reduced one by one.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import minimum_spanning_tree

from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.runtime.progress import SILENT, Progress

MOST_NODES = 1 << 20
"""Keys are three ranks in one integer, and the work takes about 600 bytes a node."""
_NONE = np.iinfo(np.int32).max


@dataclass(frozen=True, eq=False)
class Loops3D:
    birth: Floats
    death: Floats
    cycles: tuple[Floats, ...]
    """Each loop at its birth, as edges (k, 2 ends, 3) in fractional indices of the field."""


def loops_3d(values: Floats, progress: Progress = SILENT) -> Loops3D:
    padded = np.pad(values, 1, constant_values=-np.inf)
    size = padded.size
    order = np.argsort(padded, axis=None, kind="stable")
    heights, rank = padded.ravel()[order], np.empty(size, np.int64)
    rank[order] = np.arange(size)
    strides = np.array([padded.shape[1] * padded.shape[2], padded.shape[2], 1])
    links = _link_keys(rank.reshape(padded.shape))
    progress.check()
    squares, latest, around = _squares(links, strides, progress)
    first = around.min(axis=1)
    apparent = first[latest] == np.arange(len(squares))
    partner = np.where(apparent, latest, -1)
    left = links >= 0
    left[latest[apparent]] = False
    left[_spanning_tree(links, np.flatnonzero(left), strides)] = False
    columns = np.flatnonzero(left)

    reduced: dict[int, set[int]] = {}
    birth, death, cycles = [], [], []
    for link in columns[np.argsort(-links[columns])].tolist():
        progress.check()
        column = {_NONE, *around[link].tolist()}
        while (pivot := min(column)) in reduced or partner[pivot] >= 0:
            column ^= reduced.get(pivot) or set(around[partner[pivot]].tolist())
            column.add(_NONE)
        reduced[pivot] = column - {_NONE}
        born, dies = heights[links[[latest[pivot], link]] // size]
        if born > dies:
            birth.append(born)
            death.append(dies)
            cycles.append(_edges(squares[list(reduced[pivot])], padded.shape))
    return Loops3D(np.array(birth), np.array(death), tuple(cycles))


def _link_keys(rank: Ints) -> Ints:
    """Return the order of link axis · size + node, by its higher end and then its lower; or −1."""
    keys = np.full((3, *rank.shape), -1, np.int64)
    for axis in range(3):
        ends = np.moveaxis(rank, axis, 0)
        high, low = np.maximum(ends[:-1], ends[1:]), np.minimum(ends[:-1], ends[1:])
        np.moveaxis(keys[axis], axis, 0)[:-1] = high * rank.size + low
    return keys.ravel()


def _squares(links: Ints, strides: Ints, progress: Progress) -> tuple[Ints, Ints, Ints]:
    """Return the squares (normal axis · size + node) in order, the latest link of each, and the
    places in that order of the four squares around each link."""
    size = len(links) // 3
    names, sides = [], []
    for normal in range(3):
        a, b = (normal + 1) % 3, (normal + 2) % 3
        nodes = np.flatnonzero((links.reshape(3, -1)[[a, b]] >= 0).all(axis=0)).astype(np.int32)
        names.append(normal * size + nodes)
        shifts = [a * size, a * size + strides[b], b * size, b * size + strides[a]]
        sides.append(nodes + np.array(shifts, np.int32)[:, None])
    facets = np.concatenate(sides, axis=1)
    keys = links[facets]
    progress.check()
    # The square's highest node ends one link of each parallel pair: they are its two latest.
    one, other = np.maximum(keys[0], keys[1]), np.maximum(keys[2], keys[3])
    order = np.argsort(np.maximum(one, other) * size + np.minimum(one, other) % size)
    progress.check()
    latest = facets[keys.argmax(axis=0), np.arange(len(order))][order]
    around = np.full((len(links), 4), _NONE, np.int32)
    for side in range(4):
        around[facets[side, order], side] = np.arange(len(order))
    return np.concatenate(names)[order], latest, around


def _spanning_tree(links: Ints, candidates: Ints, strides: Ints) -> Ints:
    size = len(links) // 3
    axis, start = np.divmod(candidates, size)
    graph = coo_array((links[candidates] + 1.0, (start, start + strides[axis])), (size, size))
    ends = np.array(minimum_spanning_tree(graph).nonzero())
    return np.argmax(np.ptp(ends, axis=0)[:, None] == strides, axis=1) * size + ends.min(axis=0)


def _edges(squares: Ints, shape: tuple[int, ...]) -> Floats:
    """Return the cells' edges that pass through the middles of the squares."""
    normal, *corner = np.unravel_index(squares, (3, *shape))
    along = np.eye(3)[normal]
    middle = np.column_stack(corner) - 1 + (1 - along) / 2
    return np.stack([middle - along / 2, middle + along / 2], axis=1)
