"""Persistent homology of the upper level sets {f ≥ λ} in degrees 1 (loops) and 2 (voids): each
feature's birth, death and place (Edelsbrunner and Harer 2010)."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.stats.geometry.differentiable_kde import DifferentiableKDE
from kdeapp.core.stats.kde.grid import Grid
from kdeapp.core.stats.topology.cluster_tree import topology_grid
from kdeapp.core.stats.topology.dual_persistence import DualPersistence, dual_persistence
from kdeapp.core.stats.topology.loops_3d import MOST_NODES, loops_3d

MIN_LIFETIME = 1e-3
"""The least lifetime reported, as a share of the highest density: a judgement of the grid's
error."""


@dataclass(frozen=True, eq=False)
class Holes:
    """The features of one dimension, the longest-lived first."""

    birth: Floats
    death: Floats
    places: Floats
    """The middle of each."""
    grid: Grid
    numbers: Ints
    """Each one's place among the `dual_persistence` or the `cycles`."""
    dual_persistence: DualPersistence | None = None
    cycles: tuple[Floats, ...] = ()

    def inside(self, hole: int) -> tuple[tuple[Floats, ...], Floats]:
        """Return axes, and a smooth field that is above ½ inside a loop in a plane, or a void."""
        assert self.dual_persistence is not None
        mask = self.dual_persistence.inside(int(self.numbers[hole]))
        (tight,) = ndimage.find_objects(mask.astype(np.int8))
        around = tuple(slice(max(side.start - 3, 0), side.stop + 3) for side in tight)
        axes = tuple(axis[side] for axis, side in zip(self.grid.axes, around, strict=True))
        return axes, ndimage.gaussian_filter(mask[around].astype(float), 1.0)

    def paths(self, hole: int) -> list[Floats]:
        """Return a loop in three dimensions as closed paths, with the grid's steps smoothed off."""
        walks = _closed_walks(self.cycles[self.numbers[hole]])
        smooth = (ndimage.gaussian_filter1d(walk, 2.0, axis=0, mode="wrap") for walk in walks)
        return [_coordinates(self.grid, np.vstack([walk, walk[0]])) for walk in smooth]


def holes_of(kde: DifferentiableKDE, progress: Progress = SILENT) -> dict[int, Holes]:
    """Return the holes of each dimension from 1 up for which there is a grid."""

    def make() -> dict[int, Holes]:
        dimension = kde.data.dimension
        if dimension == 1 or (smoother := topology_grid(kde, progress)) is None:
            return {}
        progress.report("Looking for loops")
        values, holes = np.maximum(smoother.values, 0), {}
        if dimension == 3 and values.size <= MOST_NODES:
            holes[1] = _by_reduction(smoother.grid, values, progress)
        return holes | {dimension - 1: _by_duality(smoother.grid, values)}

    return kde.remember(("holes",), make)


def _longest_lived(lifetimes: Floats, values: Floats) -> Ints:
    order = np.argsort(-lifetimes, kind="stable")
    return order[lifetimes[order] > MIN_LIFETIME * values.max()]


def _by_duality(grid: Grid, values: Floats) -> Holes:
    tree = dual_persistence(values).tree
    found = DualPersistence(tree.pruned(tree.lifetime > MIN_LIFETIME * values.max()))
    order = _longest_lived(found.birth - found.death, values)
    places = _coordinates(grid, found.middles[order])
    return Holes(found.birth[order], found.death[order], places, grid, order, found)


def _by_reduction(grid: Grid, values: Floats, progress: Progress) -> Holes:
    found = loops_3d(values, progress)
    order = _longest_lived(found.birth - found.death, values)
    middles = np.array([found.cycles[k].mean(axis=(0, 1)) for k in order]).reshape(-1, 3)
    places = _coordinates(grid, middles)
    return Holes(found.birth[order], found.death[order], places, grid, order, cycles=found.cycles)


def _coordinates(grid: Grid, indices: Floats) -> Floats:
    columns = zip(indices.T, grid.axes, strict=True)
    return np.column_stack([np.interp(index, range(len(axis)), axis) for index, axis in columns])


def _closed_walks(edges: Floats) -> list[Floats]:
    """Chain a cycle's edges (k, 2, d). Each of its corners ends an even number of them."""
    onward: dict[tuple[float, ...], set[tuple[float, ...]]] = defaultdict(set)
    for start, end in edges.tolist():
        onward[tuple(start)].add(tuple(end))
        onward[tuple(end)].add(tuple(start))
    walks = []
    for corner in onward:
        walk = []
        while onward[corner]:
            walk.append(corner)
            corner = onward[corner].pop()
            onward[corner].remove(walk[-1])
        if walk:
            walks.append(np.array(walk))
    return walks
