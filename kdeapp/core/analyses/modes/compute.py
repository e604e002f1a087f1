"""Clustering each group's rows by the peak that they climb to."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from kdeapp.core.analyses.modes.settings import ModesParams
from kdeapp.core.analyses.shared.estimates import geometry
from kdeapp.core.analyses.shared.estimates.group_estimates import (
    GroupEstimate,
    GroupwiseResult,
    group_estimates,
)
from kdeapp.core.analyses.shared.estimates.resampling import plan_for
from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.data.grouping import categories
from kdeapp.core.data.sample import Sample, Samples
from kdeapp.core.output.features import FeatureId, FeatureIds
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.stats.geometry.basins import Basins
from kdeapp.core.stats.geometry.clusters import Clusters
from kdeapp.core.stats.geometry.mode_confidence import (
    ModeRegions,
    Stability,
    label_stability,
    mode_regions,
)

MOST_REGIONS = 50
STEADY = 0.9
"""A row that keeps its cluster less often than this is in doubt."""


@dataclass(frozen=True, eq=False)
class Cross:
    names: tuple[str, ...]
    codes: Ints
    """Each row's place in `names`."""
    counts: Floats
    """(clusters + 1, names), with the outliers last."""


@dataclass(frozen=True, eq=False)
class GroupModes:
    estimate: GroupEstimate
    basins: Basins
    clusters: Clusters
    cross: Cross | None
    regions: ModeRegions | None = None
    stability: Stability | None = None

    @property
    def sample(self) -> Sample:
        return self.estimate.sample

    def features(self, numbers: Ints) -> FeatureIds:
        return FeatureIds.of(self.sample.index, "peak", numbers)

    def feature(self, number: int) -> FeatureId:
        return FeatureId(self.sample.index, "peak", number)

    @property
    def modes(self) -> Floats:
        return self.basins.modes[self.clusters.numbers - 1]

    @property
    def heights(self) -> Floats:
        return self.basins.heights[self.clusters.numbers - 1]


class ModesResult(GroupwiseResult[ModesParams, GroupModes]):
    pass


def compute(samples: Samples, params: ModesParams, progress: Progress) -> Iterator[ModesResult]:
    estimates = group_estimates(samples, params, progress)
    min_size = None if isinstance(params.min_size, str) else params.min_size
    parts = []
    for one in estimates:
        clusters = geometry.clusters(one, min_size, params.small_clusters == "merge", progress)
        cross = (
            None if params.cross is None else _cross(samples, one.sample, clusters, params.cross)
        )
        parts.append(GroupModes(one, one.basins(progress), clusters, cross))
    yield ModesResult(params, estimates, tuple(parts))
    if params.resamples:
        yield ModesResult(params, estimates, tuple(_resampled(p, params, progress) for p in parts))


def _cross(samples: Samples, sample: Sample, clusters: Clusters, name: str) -> Cross:
    codes, names = categories(samples.table.column(name))
    codes = codes if sample.kept is None else codes[sample.kept]
    if codes.min() < 0:
        codes, names = np.where(codes < 0, len(names), codes), (*names, "(missing)")
    places = np.full(len(clusters.of_mode), len(clusters.numbers))
    places[clusters.numbers] = np.arange(len(clusters.numbers))
    repeats = sample.data.weights if sample.data.frequency else None
    cells = (len(clusters.numbers) + 1) * len(names)
    counts = np.bincount(places[clusters.labels] * len(names) + codes, repeats, cells)
    return Cross(names, codes, counts.reshape(-1, len(names)).astype(float))


def _resampled(part: GroupModes, params: ModesParams, progress: Progress) -> GroupModes:
    one, clusters = part.estimate, part.clusters
    if not len(clusters.numbers):
        return part
    kde, plan = one.kde(progress), one.plan(plan_for(one.sample, params))
    numbers = clusters.numbers[:MOST_REGIONS]
    regions = mode_regions(kde, part.basins, numbers, plan, params.level, progress)
    rest = len(clusters.numbers) - len(numbers)
    regions = ModeRegions(
        np.pad(regions.shapes, [(0, rest), (0, 0), (0, 0)], constant_values=np.nan),
        np.pad(regions.recurrence, (0, rest), constant_values=np.nan),
    )
    points = one.sample.data.points
    stability = label_stability(
        kde, part.basins, points, clusters.labels, clusters.of_mode, plan, progress
    )
    stability.shares[clusters.labels == 0] = np.nan
    return replace(part, regions=regions, stability=stability)
