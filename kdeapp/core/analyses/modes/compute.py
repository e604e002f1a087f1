"""Clustering each group's rows by the peak that they climb to."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from kdeapp.core.analyses.modes.settings import ModesParams
from kdeapp.core.analyses.shared.estimates import geometry
from kdeapp.core.analyses.shared.estimates.group_estimates import (
    GroupPart,
    GroupwiseResult,
    group_estimates,
)
from kdeapp.core.analyses.shared.estimates.verdict import verdicts
from kdeapp.core.arrays import Bools, Floats, Ints
from kdeapp.core.data.grouping import categories
from kdeapp.core.data.reduction import working_values
from kdeapp.core.data.sample import Sample, Samples
from kdeapp.core.data.space import Variable
from kdeapp.core.output.features import FeatureId, FeatureIds
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.stats.geometry.basins import Basins
from kdeapp.core.stats.geometry.clusters import Clusters, cross_table
from kdeapp.core.stats.geometry.mode_confidence import (
    ModeRegions,
    Stability,
    label_stability,
    mode_regions,
)
from kdeapp.core.stats.geometry.profiles import Profiles, profiles_of
from kdeapp.core.stats.topology.peak_test import PeakTest

MOST_REGIONS = 50
STEADY = 0.9
"""A row that keeps its cluster less often than this is in doubt. A convention."""


@dataclass(frozen=True, eq=False)
class Cross:
    names: tuple[str, ...]
    codes: Ints
    """Each row's place in `names`."""
    counts: Floats
    """(clusters + 1, names), with the outliers last."""


@dataclass(frozen=True, eq=False)
class GroupModes(GroupPart):
    basins: Basins
    clusters: Clusters
    cross: Cross | None
    profiles: Profiles
    test: PeakTest | None = None
    confirmed: Bools | None = None
    """Which modes the test supports, whether or not they have enough rows for a cluster."""
    regions: ModeRegions | None = None
    stability: Stability | None = None

    def features(self, numbers: Ints) -> FeatureIds:
        return FeatureIds.of(self.sample.index, "peak", numbers)

    def feature(self, number: int) -> FeatureId:
        return FeatureId(self.sample.index, "peak", number)

    @property
    def modes(self) -> Floats:
        return self.basins.modes[self.clusters.numbers - 1]

    @property
    def supported(self) -> Bools | None:
        """Which clusters' peaks the test supports."""
        return None if self.confirmed is None else self.confirmed[self.clusters.numbers - 1]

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
        profiles = _profiles(samples, one.sample, clusters, progress)
        parts.append(GroupModes(one, one.basins(progress), clusters, cross, profiles))
    yield ModesResult(params, estimates, tuple(parts))
    if not params.resamples:
        return
    parts = [
        replace(part, test=test, confirmed=test.supports(params.level))
        for part, test in zip(parts, verdicts(estimates, params, params, progress), strict=True)
    ]
    yield ModesResult(params, estimates, tuple(parts))
    yield ModesResult(params, estimates, tuple(_resampled(p, params, progress) for p in parts))


def variables_of(samples: Samples) -> tuple[Variable, ...]:
    """Return the user's own columns, even where components stand for them."""
    if samples.reduction:
        return tuple(variable for _, variable in samples.reduction.measures)
    return samples.space.variables


def column_values(samples: Samples, sample: Sample, place: int) -> Floats:
    """Return one of those columns on its own scale. Map positions stay in degrees."""
    if samples.reduction:
        return working_values(samples.reduction.measures[place], sample.kept)
    if samples.space.projection:
        values = samples.table.column(samples.columns[place]).values
        return values if sample.kept is None else values[sample.kept]
    if samples.space.ground and place < 2:
        return samples.space.to_data(sample.data.points)[:, place]
    return sample.data.points[:, place]


def _profiles(samples: Samples, sample: Sample, clusters: Clusters, progress: Progress) -> Profiles:
    count = len(variables_of(samples))
    columns = (column_values(samples, sample, place) for place in range(count))
    return profiles_of(columns, clusters, sample.data.weights, progress)


def _cross(samples: Samples, sample: Sample, clusters: Clusters, name: str) -> Cross:
    codes, names = categories(samples.table.column(name))
    codes = codes if sample.kept is None else codes[sample.kept]
    if codes.min() < 0:
        codes, names = np.where(codes < 0, len(names), codes), (*names, "(missing)")
    return Cross(names, codes, cross_table(sample.data, clusters, codes, len(names)))


def _resampled(part: GroupModes, params: ModesParams, progress: Progress) -> GroupModes:
    one, clusters = part.estimate, part.clusters
    if not len(clusters.numbers):
        return part
    kde, plan = one.kde(progress), one.plan(params)
    regions = mode_regions(
        kde, part.basins, clusters.numbers, plan, params.level, progress, most=MOST_REGIONS
    )
    points = one.sample.data.points
    stability = label_stability(
        kde, part.basins, points, clusters.labels, clusters.of_mode, plan, progress
    )
    return replace(part, regions=regions, stability=stability)
