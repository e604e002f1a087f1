"""Dividing each group's support into cells, and numbering them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from kdeapp.core.analyses.morse_smale.settings import MorseSmaleParams
from kdeapp.core.analyses.shared.estimates import geometry
from kdeapp.core.analyses.shared.estimates.group_estimates import (
    GroupEstimate,
    GroupPart,
    GroupwiseResult,
    group_estimates,
)
from kdeapp.core.analyses.shared.text.sample_words import within
from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.data.sample import Samples
from kdeapp.core.data.space import Space
from kdeapp.core.errors import InputError
from kdeapp.core.notices import Edit, Notice
from kdeapp.core.output.features import FeatureIds
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.stats.geometry.clusters import label_totals
from kdeapp.core.stats.geometry.morse import (
    MorseSmaleComplex,
)
from kdeapp.core.stats.geometry.regions import Region
from kdeapp.core.stats.topology.morse_smale import on_graph, on_grid

_MOST_MAXIMA = 5000


@dataclass(frozen=True, eq=False)
class GroupMorseSmale(GroupPart):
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
    kde, data = one.kde(progress), one.sample.data
    if space.dimension > 2:
        rows = (data.points, one.labels(progress), geometry.row_densities(one, progress))
        complex_, numbers, cells = on_graph(kde, basins, *rows, floor, params.simplify, progress)
    else:
        complex_, numbers, cells = on_grid(kde, basins, support, inside, params.simplify, progress)
    sizes, weights = (
        totals[1:] for totals in label_totals(data, cells + 1, len(complex_.cells) + 1)
    )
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
