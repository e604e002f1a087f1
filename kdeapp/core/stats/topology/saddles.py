"""The saddles between an estimate's modes: the levels at which the pieces of {f ≥ λ} merge.

Candidates come from the merge tree of a grid or, without one, from a nearest-neighbour graph of the
rows. Newton's method then refines them. Every constant here is a judgement.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from kdeapp.core.arrays import Bools, Floats, Ints
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.stats.geometry.basins import Basins, mode_numbers
from kdeapp.core.stats.geometry.density_field import DensityField
from kdeapp.core.stats.geometry.differentiable_kde import DifferentiableKDE
from kdeapp.core.stats.geometry.eigen import eigen
from kdeapp.core.stats.geometry.grid_density import node_places
from kdeapp.core.stats.kde.binned_kde import BinnedKDE
from kdeapp.core.stats.kde.direct import direct_sum
from kdeapp.core.stats.merge_tree import elder_rule, grid_tree

NEIGHBOURS = 12  # Of each row in the graph.
_EDGES_PER_PAIR, _EDGES_PER_MODE = 3, 6
"""The best-scoring edges that are kept for each pair of modes, and for each mode. Edges of the
spanning tree, and those among the highest modes, are exempt from the second cap."""
_LINKED_DIRECTLY = 20
"""So many of the highest modes are also joined in straight lines, across any empty space."""
_ALONG_EDGE = np.linspace(0, 1, 11)[:, None, None]
_MOST_REFINED = 200  # Edges of the tree that Newton's method refines.
_STRIDE = 0.3  # The longest Newton step, in bandwidths.
_TOLERANCE = 2e-3  # A step this short ends the search.
_LEAST_CURVATURE = 0.02  # Flatter directions take a step as if they had this curvature.
_MOST_SHIFT = 1.5  # Bandwidths from a grid's saddle to the refined one.
_AGREEMENT = 0.1
"""A refined saddle replaces its candidate if their densities differ by less than this share."""


@dataclass(frozen=True, eq=False)
class Saddles:
    pairs: Ints
    """(e, 2): the modes on either side, from 0. Higher numbers are maxima of the grid that
    climb to no known mode."""
    levels: Floats
    places: Floats

    def __getitem__(self, which: Ints | Bools) -> "Saddles":
        return Saddles(self.pairs[which], self.levels[which], self.places[which])

    def __add__(self, other: "Saddles") -> "Saddles":
        parts = zip(vars(self).values(), vars(other).values(), strict=True)
        return Saddles(*map(np.concatenate, parts))

    def highest_first(self) -> "Saddles":
        return self[np.argsort(-self.levels, kind="stable")]


def grid_saddles(
    kde: DifferentiableKDE, basins: Basins, smoother: BinnedKDE, progress: Progress
) -> Saddles:
    """Return the saddles of the grid's merge tree, between the modes that its maxima climb to."""
    grid = smoother.grid
    tree = grid_tree(smoother.values, floor=0.0, circular=bool(grid.period))
    progress.check()
    mode = mode_numbers(kde, basins, node_places(grid, tree.peak), progress) - 1
    mode = np.where(mode < 0, len(basins.modes) + np.arange(len(tree)), mode)
    dying = tree.parent >= 0
    saddles = Saddles(
        mode[tree.sides[dying]], tree.death[dying], node_places(grid, tree.saddle[dying])
    )

    # A mode too slight for the grid to show is a shoulder of the basin that it stands in.
    unseen = np.setdiff1d(np.arange(len(basins.modes)), mode)
    nearest = [np.rint(grid.position(*column)) for column in enumerate(basins.modes[unseen].T)]
    under = tree.basin.ravel()[np.ravel_multi_index(np.array(nearest, np.intp), grid.shape, "wrap")]
    unseen, under = unseen[under >= 0], under[under >= 0]
    pairs = np.column_stack([unseen, mode[under]])
    shoulders = Saddles(pairs, basins.heights[unseen], basins.modes[unseen])

    places, levels, _, found = _seek_saddles(kde.field, saddles.places, progress)
    found &= kde.whitening.distances(places, saddles.places) < _MOST_SHIFT
    found &= np.abs(levels - saddles.levels) < _AGREEMENT * saddles.levels
    return saddles[~found] + Saddles(saddles.pairs, levels, places)[found] + shoulders


def graph_saddles(kde: DifferentiableKDE, basins: Basins, progress: Progress) -> Saddles:
    """Return the lowest points of short straight paths from one basin into another.

    Every row climbs to its mode, so such a path joins two modes at that level or higher (Stuetzle
    and Nugent 2010). The edges that the tree rests on are then moved up to the true saddles.
    """
    pairs, starts, ends = _crossings(kde, basins, progress)
    along = starts + _ALONG_EDGE * (ends - starts)
    profiles = _density(kde, along.reshape(-1, along.shape[2]), progress).reshape(len(along), -1)
    lowest = along[profiles.argmin(axis=0), np.arange(len(pairs))]
    saddles = Saddles(pairs, profiles.min(axis=0), lowest).highest_first()

    edge = elder_rule(len(basins.modes), saddles.pairs)[1]
    in_tree = np.isin(np.arange(len(pairs)), edge[:_MOST_REFINED])
    chosen = np.flatnonzero(in_tree | (saddles.pairs.max(axis=1) < _LINKED_DIRECTLY))
    places, levels, across, found = _seek_saddles(kde.field, saddles.places[chosen], progress)
    chosen, places, levels, across = chosen[found], places[found], levels[found], across[found]
    sides = np.concatenate([places + 0.1 * across, places - 0.1 * across])
    joined = np.sort(mode_numbers(kde, basins, sides, progress).reshape(2, -1).T - 1, axis=1)
    # The minimum over a segment's sampled points can overstate its true minimum.
    same = np.all(joined == saddles.pairs[chosen], axis=1)
    replaced = chosen[same & (levels > (1 - _AGREEMENT) * saddles.levels[chosen])]
    refined = Saddles(joined, levels, places)[joined[:, 0] >= 0]
    return saddles[np.setdiff1d(np.arange(len(pairs)), replaced)] + refined


def _density(kde: DifferentiableKDE, points: Floats, progress: Progress) -> Floats:
    rows = kde.data.rows()
    return direct_sum(kde.estimator, points, rows.points, rows.weights, None, progress)


def _crossings(
    kde: DifferentiableKDE, basins: Basins, progress: Progress
) -> tuple[Ints, Floats, Floats]:
    """Return candidate segments between basins, as (pairs of modes, starts, ends): the
    best-scoring edges of the neighbour graph, and segments that join the highest modes."""
    points, mode = kde.data.points, basins.labels.astype(np.int64) - 1
    places = kde.whitening.whiten(points)
    lengths, nearest = KDTree(places).query(places, min(NEIGHBOURS + 1, len(points)), eps=0.5)
    progress.check()
    edges = np.column_stack([np.repeat(np.arange(len(points)), nearest.shape[1]), nearest.ravel()])
    crossing = (mode[edges[:, 0]] != mode[edges[:, 1]]) & (mode[edges].min(axis=1) >= 0)
    edges, first = np.unique(np.sort(edges[crossing], axis=1), axis=0, return_index=True)
    used, where = np.unique(edges, return_inverse=True)
    lower_end = _density(kde, points[used], progress)[where.reshape(-1, 2)].min(axis=1)
    # A score for ranking: midway between lone rows d bandwidths apart, f ∝ exp(−d²/8).
    midpoint_density = lower_end * np.exp(-(lengths.ravel()[crossing][first] ** 2) / 8)
    edges = edges[np.argsort(-midpoint_density, kind="stable")]
    pairs = np.sort(mode[edges], axis=1)
    chosen = _occurrence(pairs @ [len(basins.modes), 1]) < _EDGES_PER_PAIR
    edges, pairs = edges[chosen], pairs[chosen]
    chosen = _occurrence(pairs.ravel()).reshape(-1, 2).min(axis=1) < _EDGES_PER_MODE
    chosen |= np.isin(np.arange(len(pairs)), elder_rule(len(basins.modes), pairs)[1])
    chosen |= pairs[:, 1] < _LINKED_DIRECTLY
    direct = np.column_stack(np.triu_indices(min(len(basins.modes), _LINKED_DIRECTLY), 1))
    ends = np.concatenate([points[edges[chosen]], basins.modes[direct]])
    return np.concatenate([pairs[chosen], direct]), ends[:, 0], ends[:, 1]


def _occurrence(keys: Ints) -> Ints:
    """Return how many times each key has occurred before."""
    order = np.argsort(keys, kind="stable")
    occurrence = np.empty(len(keys), np.intp)
    occurrence[order] = np.arange(len(keys)) - np.searchsorted(keys[order], keys[order])
    return occurrence


def _seek_saddles(
    field: DensityField, starts: Floats, progress: Progress
) -> tuple[Floats, Floats, Floats, Bools]:
    """Seek a saddle from each start: downhill along the most convex direction, uphill along the
    rest (Cerjan and Miller 1981). Return the points, their densities, that direction as a step of
    one bandwidth, and which searches succeeded."""
    points, levels = starts.copy(), np.zeros(len(starts))
    across, found = np.zeros(starts.shape), np.zeros(len(starts), bool)
    moving = np.arange(len(starts))
    for _ in range(40):
        if not len(moving):
            break
        progress.check()
        local = field.at(points[moving])
        eigenvalues, axes = eigen(local.log_hessian)
        along = np.einsum("pij,pi->pj", axes, local.log_gradient) / np.maximum(
            np.abs(eigenvalues), _LEAST_CURVATURE
        )
        along[:, -1] *= -1
        length = np.linalg.norm(along, axis=1)
        along *= (_STRIDE / np.maximum(length, _STRIDE))[:, None]
        points[moving] += np.einsum("pij,pj->pi", axes, along) @ field.whitening.root
        levels[moving], across[moving] = local.density, axes[:, :, -1] @ field.whitening.root
        found[moving] = (length < _TOLERANCE) & (np.sum(eigenvalues > 0, axis=1) == 1)
        moving = moving[length >= _TOLERANCE]
    return points, levels, across, found
