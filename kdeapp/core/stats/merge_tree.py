"""The merge tree of a function's upper level sets, on a grid or on a graph.

As the level falls, a piece of {f ≥ level} is born at each maximum. Where two meet, the one with
the lower maximum dies (the elder rule; Edelsbrunner and Harer 2010, chapter VII). Every node is
first sent uphill to its maximum with array operations, so only the edges between those basins
go through a union-find loop.
"""

import itertools
from dataclasses import dataclass, replace

import numpy as np

from kdeapp.core.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class MergeTree:
    """One branch for each maximum, numbered from 0 with the highest first."""

    birth: Floats
    death: Floats
    """The level at which it joins a higher branch; the floor, for one that never does."""
    parent: Ints
    """The branch that it joins, which has a lower number; or −1."""
    peak: Ints
    """The node of its maximum. A grid's nodes are numbered as in `values.ravel()`."""
    saddle: Ints
    """The node at which it dies; or −1."""
    sides: Ints
    """(branches, 2): the basins that meet at that node, the one on its own side first."""
    basin: Ints
    """The branch that each node climbs to, in the shape of the values; −1 on the floor."""

    def __len__(self) -> int:
        return len(self.birth)

    @property
    def lifetime(self) -> Floats:
        return self.birth - self.death

    def descendants(self, branch: int) -> Bools:
        """Return which branches are this one, or join it directly or through others."""
        upward = np.where(self.parent < 0, np.arange(len(self)), self.parent)
        upward[branch] = branch
        return chain_ends(upward) == branch

    def absorbers(self, keep: Bools) -> Ints:
        """Return, for each branch, the kept one that takes over its basin; −1 if there is none.

        A branch that goes is merged across its saddle, so every kept basin stays connected.
        `keep` must hold the parent of all that it holds, as any cut by lifetime or mass does.
        """
        across = np.append(np.where(keep, np.arange(len(self)), self.sides[:, 1]), -1)
        return chain_ends(across)[:-1]

    def pruned(self, keep: Bools) -> "MergeTree":
        """Return the tree of the kept branches alone, numbered afresh; see `absorbers`."""
        number = np.append(np.cumsum(keep) - 1, -1)
        label = np.append(number[self.absorbers(keep)], -1)
        return MergeTree(
            self.birth[keep],
            self.death[keep],
            number[self.parent[keep]],
            self.peak[keep],
            self.saddle[keep],
            label[self.sides[keep]],
            label[self.basin],
        )


def chain_ends(pointers: Ints) -> Ints:
    """Return where each chain of pointers ends, by doubling the jumps."""
    while True:
        further = pointers[pointers]
        if np.array_equal(further, pointers):
            return pointers
        pointers = further


def grid_tree(
    values: Floats,
    *,
    floor: float = -np.inf,
    diagonal: bool = True,
    circular: bool = False,
    stacked: bool = False,
) -> MergeTree:
    """Return the merge tree of the nodes above `floor`, in any number of dimensions.

    With `diagonal`, a node touches all 3^d − 1 around it, which is the cubical complex with the
    values on its top cells; otherwise it touches 2d. A `circular` last axis, which must be the
    only one, wraps around. With `stacked`, the first axis counts separate fields, and the result
    is the forest of them all.
    """
    if circular:
        return _circular_tree(values, floor, stacked)
    padded = np.pad(values, [(0, 0)] * stacked + [(1, 1)] * (values.ndim - stacked), "empty")
    for axis in range(stacked, values.ndim):
        np.moveaxis(padded, axis, 0)[[0, -1]] = -np.inf
    flat = padded.ravel()
    strides = [int(np.prod(padded.shape[axis + 1 :])) for axis in range(stacked, values.ndim)]
    uphill = _uphill(flat, strides, diagonal)
    # The first node is padding, and so can collect everything that lies on the floor.
    uphill[flat <= floor] = 0
    peaks, basin = _basins(flat, uphill, floor)

    shifts = strides
    if diagonal:
        every = itertools.product((-1, 0, 1), repeat=len(strides))
        shifts = [shift for steps in every if (shift := int(np.dot(steps, strides))) > 0]
    above = basin >= 0
    starts = [
        np.flatnonzero((basin[:-shift] != basin[shift:]) & above[:-shift] & above[shift:])
        for shift in shifts
    ]
    ends = [start + shift for start, shift in zip(starts, shifts, strict=True)]
    tree = _join(flat, peaks, basin, np.concatenate(starts), np.concatenate(ends), floor)

    def unpadded(nodes: Ints) -> Ints:
        place = np.unravel_index(np.maximum(nodes, 0), padded.shape)
        inner = [index - (axis >= stacked) for axis, index in enumerate(place)]
        return np.where(nodes < 0, -1, np.ravel_multi_index(inner, values.shape, "clip"))

    crop = (slice(None),) * stacked + (slice(1, -1),) * len(strides)
    return replace(
        tree,
        peak=unpadded(tree.peak),
        saddle=unpadded(tree.saddle),
        basin=tree.basin.reshape(padded.shape)[crop],
    )


def graph_tree(values: Floats, edges: Ints) -> MergeTree:
    """Return the merge tree of a graph. Each of the `edges` (e, 2) has its lower end's value."""
    order = np.argsort(values, kind="stable")
    rank = np.argsort(order)
    best = rank.copy()
    for here, there in (edges.T, edges.T[::-1]):
        np.maximum.at(best, here, rank[there])
    peaks, basin = _basins(values, order[best], -np.inf)
    starts, ends = edges[basin[edges[:, 0]] != basin[edges[:, 1]]].T
    return _join(values, peaks, basin, starts, ends, -np.inf)


def _circular_tree(values: Floats, floor: float, stacked: bool) -> MergeTree:
    """Cut each circle open at its lowest node, where no two pieces can still be apart."""
    side = values.shape[-1]
    turned = (np.argmin(values, axis=-1)[..., None] + np.arange(side)) % side
    nodes = (turned + side * np.arange(values.size // side).reshape(-1, 1)).ravel()
    tree = grid_tree(values.ravel()[nodes].reshape(values.shape), floor=floor, stacked=stacked)
    basin = np.empty(values.size, tree.basin.dtype)
    basin[nodes] = tree.basin.ravel()
    saddle = np.where(tree.saddle < 0, -1, nodes[tree.saddle])
    return replace(tree, peak=nodes[tree.peak], saddle=saddle, basin=basin.reshape(values.shape))


def _uphill(flat: Floats, strides: list[int], diagonal: bool) -> Ints:
    """Return the highest of each node and its neighbours. Of equals, the last is the highest."""
    best, jump = flat.copy(), np.zeros(len(flat), np.int32)
    for stride in reversed(strides):
        # The best of a 3^d block is the best of three 3^(d − 1) blocks.
        seen, onward = (best.copy(), jump.copy()) if diagonal else (flat, np.zeros_like(jump))
        before, after = slice(None, -stride), slice(stride, None)
        np.subtract(onward[before], stride, out=jump[after], where=seen[before] > best[after])
        np.maximum(best[after], seen[before], out=best[after])
        np.add(onward[after], stride, out=jump[before], where=seen[after] >= best[before])
        np.maximum(best[before], seen[after], out=best[before])
    return np.arange(len(flat)) + jump


def _basins(values: Floats, uphill: Ints, floor: float) -> tuple[Ints, Ints]:
    """Return the maxima above the floor in the nodes' order, and which one each node climbs to."""
    peaks = np.flatnonzero(uphill == np.arange(len(values)))
    peaks = peaks[values[peaks] > floor]
    number = np.full(len(values), -1, np.int32)
    number[peaks] = np.arange(len(peaks))
    return peaks, number[chain_ends(uphill)]


def _join(
    values: Floats, peaks: Ints, basin: Ints, starts: Ints, ends: Ints, floor: float
) -> MergeTree:
    """Apply the elder rule to the edges between basins."""
    levels = np.minimum(values[starts], values[ends])
    highest = _highest_edges(basin[starts], basin[ends], levels)
    starts, ends, levels = starts[highest], ends[highest], levels[highest]
    order = np.argsort(values[peaks], kind="stable")[::-1]
    peaks, basin = peaks[order], np.append(np.argsort(order), -1).astype(np.int32)[basin]
    pairs = np.column_stack([basin[starts], basin[ends]])
    parent, edge, flipped = elder_rule(len(peaks), pairs)
    # A spare last entry serves the branches that never die, whose edge is −1.
    sides = np.append(pairs, [[-1, -1]], axis=0)[edge]
    tree = MergeTree(
        values[peaks],
        np.append(levels, floor)[edge],
        parent,
        peaks,
        np.append(np.where(values[starts] <= values[ends], starts, ends), -1)[edge],
        np.where(flipped[:, None], sides[:, ::-1], sides),
        basin,
    )
    # Breaking ties makes maxima on level ground, which die as they are born.
    real = tree.birth > tree.death
    return tree if real.all() else tree.pruned(real)


def _highest_edges(first: Ints, second: Ints, levels: Floats) -> Ints:
    """Return one highest edge for each pair of basins that touch, the highest first."""
    if not len(levels):
        return np.zeros(0, np.intp)
    apart = np.abs(first - second)
    pair = np.minimum(first, second).astype(np.int64) * (int(apart.max()) + 1) + apart
    if pair.max() > 16 * len(pair):
        pair = np.unique(pair, return_inverse=True)[1]
    best = np.full(int(pair.max()) + 1, -np.inf, levels.dtype)
    np.maximum.at(best, pair, levels)
    highest = np.flatnonzero(levels == best[pair])
    highest = highest[np.unique(pair[highest], return_index=True)[1]]
    return highest[np.argsort(-levels[highest], kind="stable")]


def elder_rule(count: int, pairs: Ints) -> tuple[Ints, Ints, Bools]:
    """Return each basin's parent, the pair at which it dies, and whether it is second in it."""
    leader = list(range(count))
    parent, edge, flipped = [-1] * count, [-1] * count, [False] * count
    for index, (a, b) in enumerate(zip(*pairs.T.tolist(), strict=True)):
        while leader[a] != a:
            leader[a] = a = leader[leader[a]]
        while leader[b] != b:
            leader[b] = b = leader[leader[b]]
        if a != b:
            elder, younger = (a, b) if a < b else (b, a)
            leader[younger] = parent[younger] = elder
            edge[younger], flipped[younger] = index, a < b
    return np.array(parent, np.intp), np.array(edge, np.intp), np.array(flipped, bool)
