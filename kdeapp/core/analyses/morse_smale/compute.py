"""Dividing each group's support into cells, and numbering them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from kdeapp.core.analyses.morse_smale.settings import MorseSmaleParams
from kdeapp.core.analyses.shared.estimates import geometry
from kdeapp.core.analyses.shared.estimates.group_estimates import (
    GroupEstimate,
    GroupwiseResult,
    group_estimates,
)
from kdeapp.core.analyses.shared.text.sample_words import within
from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.data.sample import Sample, Samples
from kdeapp.core.data.space import Space
from kdeapp.core.errors import InputError
from kdeapp.core.notices import Edit, Notice
from kdeapp.core.output.features import FeatureIds
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.stats.geometry.critical import CriticalPoints
from kdeapp.core.stats.geometry.grid_density import grid_density
from kdeapp.core.stats.geometry.morse import (
    MorseSmaleComplex,
    cells_at,
    graph_complex,
    line_complex,
)
from kdeapp.core.stats.geometry.regions import Region
from kdeapp.core.stats.geometry.separatrices import plane_complex
from kdeapp.core.stats.topology.cluster_tree import cluster_tree

_RIPPLE = 1e-3
"""On a plateau, features below this share of the highest density are rounding error."""
_MOST_MAXIMA = 5000


@dataclass(frozen=True, eq=False)
class GroupMorseSmale:
    estimate: GroupEstimate
    support: Region
    complex: MorseSmaleComplex
    """Its cells are in the order of their numbers: by maximum, and then the largest first."""
    numbers: Ints
    """Of the maxima: those of their clusters. Saddles and minima are numbered on from them."""
    labels: Ints
    """Each row's cell, from 1; 0 outside the support."""
    sizes: Ints
    shares: Floats

    @property
    def sample(self) -> Sample:
        return self.estimate.sample

    @property
    def first_saddle(self) -> int:
        return int(self.numbers.max(initial=0)) + 1

    @property
    def first_minimum(self) -> int:
        return self.first_saddle + len(self.complex.saddles)

    def features(self, cells: Ints) -> FeatureIds:
        return FeatureIds.of(self.sample.index, "cell", cells)


@dataclass(frozen=True, eq=False)
class MorseSmaleResult(GroupwiseResult[MorseSmaleParams, GroupMorseSmale]):
    notices: tuple[Notice, ...]


def compute(
    samples: Samples, params: MorseSmaleParams, progress: Progress
) -> Iterator[MorseSmaleResult]:
    estimates = group_estimates(samples, params, progress)
    parts = tuple(_part(one, samples.space, params, progress) for one in estimates)
    yield MorseSmaleResult(params, estimates, parts, tuple(geometry.off_grid_notices(estimates)))


def _part(
    one: GroupEstimate, space: Space, params: MorseSmaleParams, progress: Progress
) -> GroupMorseSmale:
    floor, basins = geometry.level_of(one, params.support, progress), one.basins(progress)
    inside = geometry.row_densities(one, progress) >= floor
    if not inside.any() or not 0 < np.sum(basins.heights >= floor) <= _MOST_MAXIMA:
        raise InputError(
            f"The support{within(one.sample)} holds "
            + (
                f"more than {_MOST_MAXIMA:,} peaks. Smooth more."
                if inside.any()
                else "no row. Widen it."
            ),
            Edit("Restore the defaults", {"bandwidth": None, "support": None}),
        )
    support = geometry.region(one, space, floor, progress)
    threshold = max(params.simplify, _RIPPLE * basins.flat.any()) * basins.heights[0]
    if space.dimension > 2:
        return _numbered(one, support, *_on_graph(one, floor, threshold, progress))
    field = one.kde(progress).field
    raster = grid_density(one.data, one.estimator, progress).above(floor)
    if space.dimension == 1:
        complex_ = line_complex(field, raster, support, threshold, progress)
    else:
        complex_ = plane_complex(field, raster, floor, threshold, progress)
    cells = np.where(inside, cells_at(complex_, raster, one.data.points, progress), -1)
    numbers = one.numbers_at(complex_.maxima.points, progress)
    # A maximum that no row climbs to has no cluster, and is numbered after those that have.
    spare = np.ones(len(numbers), bool)
    spare[np.unique(numbers, return_index=True)[1]] = False
    spare |= numbers == 0
    numbers[spare] = len(basins.modes) + 1 + np.arange(spare.sum())
    return _numbered(one, support, complex_, numbers, cells)


def _on_graph(
    one: GroupEstimate, floor: float, threshold: float, progress: Progress
) -> tuple[MorseSmaleComplex, Ints, Ints]:
    kde, basins, labels = one.kde(progress), one.basins(progress), one.labels(progress)
    heir: Ints = np.arange(len(basins.modes))
    if threshold:
        tree = cluster_tree(kde, basins, progress)
        # Peaks in separate pieces of the support have no saddle in it to cancel with.
        weak = (tree.lifetime < threshold) & (tree.death >= floor)
        heir = tree.absorbers(tree.with_descendants((~weak).astype(float)) > 0)
    density = geometry.row_densities(one, progress)
    rows = np.flatnonzero((density >= floor) & (labels > 0))
    kept, tops = np.unique(heir[labels[rows] - 1], return_inverse=True)
    maxima = CriticalPoints(basins.modes[kept], basins.heights[kept])
    points = one.sample.data.points[rows]
    complex_, some = graph_complex(
        kde, maxima, points, density[rows], tops, floor, threshold, progress
    )
    cells = np.full(len(labels), -1)
    cells[rows] = some
    cancelled = complex_.cancelled + int(np.sum(heir != np.arange(len(heir))))
    return replace(complex_, cancelled=cancelled), kept + 1, cells


def _numbered(
    one: GroupEstimate, support: Region, complex_: MorseSmaleComplex, numbers: Ints, cells: Ints
) -> GroupMorseSmale:
    data, count = one.sample.data, len(complex_.cells)
    weights = np.bincount(cells + 1, data.weights, count + 1)[1:]
    sizes = np.bincount(cells + 1, minlength=count + 1)[1:] if data.sampling else weights
    order = np.lexsort([-weights, complex_.cells[:, 0]])
    places = np.argsort(order).astype(np.int32)
    return GroupMorseSmale(
        one,
        support,
        replace(complex_, cells=complex_.cells[order], faces=places[complex_.faces]),
        numbers,
        np.append(places + 1, np.int32(0))[cells],
        sizes[order].round().astype(int),
        weights[order] / data.total,
    )
