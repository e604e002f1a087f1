"""Each group's tree of peaks, and what the noise band and the peak test say about its branches."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from kdeapp.core.analyses.shared import settings as shared
from kdeapp.core.analyses.shared.estimates.group_estimates import (
    GroupEstimate,
    GroupEstimates,
    GroupPart,
)
from kdeapp.core.analyses.shared.estimates.rounding import shows_rounding
from kdeapp.core.arrays import Bools, Floats, Ints
from kdeapp.core.data.space import Space
from kdeapp.core.errors import InputError
from kdeapp.core.notices import Edit
from kdeapp.core.output.features import FeatureId, FeatureIds
from kdeapp.core.output.presentation import Membership
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.settings.declaration import setting
from kdeapp.core.settings.setting_types import Choice
from kdeapp.core.stats.geometry.clusters import label_totals
from kdeapp.core.stats.topology.cluster_tree import ClusterTree, cluster_tree
from kdeapp.core.stats.topology.noise_band import NoiseBand, already_resampled, noise_band
from kdeapp.core.stats.topology.peak_test import PeakTest, peak_test, simulation_grid

_QUICK_TEST = 1 << 14
"""On a grid up to this size, the peak test is run beside the band for a second opinion."""


@dataclass(frozen=True, kw_only=True)
class Confirming(shared.Resampling, shared.Smoothing):
    noise_band: str = setting(
        "tapered",
        Choice({"tapered": "Narrower at low levels", "constant": "Constant width"}),
        "Noise band",
        "The estimate is less noisy where it is low, so a tapered band confirms more loops, voids "
        "and outlying clusters at the same confidence. The constant band is the published one.",
        advanced=True,
    )


@dataclass(frozen=True, eq=False)
class Evidence(GroupPart):
    tree: ClusterTree
    level: float
    band: NoiseBand | None = None
    test: PeakTest | None = None

    @property
    def confirmed(self) -> Bools | None:
        """The branches that outlive the band. Every density has a highest peak, so that is one."""
        if self.band is None:
            return None
        return self.band.confirms(self.tree.birth, self.tree.death) | (self.tree.parent < 0)

    @property
    def supported(self) -> Bools | None:
        """The branches that pass the peak test."""
        return None if self.test is None else self.test.supports(self.level)

    def features(self, numbers: Ints) -> FeatureIds:
        return FeatureIds.of(self.sample.index, "peak", numbers)

    def feature(self, number: int) -> FeatureId:
        return FeatureId(self.sample.index, "peak", number)

    def amounts(self) -> tuple[Floats, Floats]:
        """Return the rows that climb to each peak, counting repeats, and their share of weight."""
        data, estimate = self.sample.data, self.estimate
        rows, weights = data.remember(
            ("branch amounts", estimate.estimator.key),
            lambda: label_totals(data, estimate.labels(), len(self.tree) + 1),
        )
        return rows[1:], weights[1:] / data.total


def evidence_of(one: GroupEstimate, level: float, progress: Progress) -> Evidence:
    basins = one.basins(progress)
    if not len(basins.modes):
        raise InputError(
            "At this smoothing the estimate has no peak that can be told from rounding error. "
            "Smooth less.",
            Edit("Smooth automatically", {"bandwidth": None}),
        )
    one.labels(progress)
    return Evidence(one, cluster_tree(one.kde(progress), basins, progress), level)


def highest_level(space: Space, parts: Sequence[Evidence]) -> float:
    """Return the height of the highest peak of all, as plots show it."""
    return max(float(evidence.tree.birth[0]) for evidence in parts) / space.size_factor


def membership(parts: Sequence[Evidence]) -> Membership:
    """Return the peak that each row climbs to."""
    rows = [evidence.sample.rows for evidence in parts]
    features = [evidence.features(evidence.estimate.labels()) for evidence in parts]
    return Membership(np.concatenate(rows) if rows[1:] else rows[0], FeatureIds.joined(features))


def with_band(
    evidence: Evidence, params: shared.Resampling, tapered: bool, progress: Progress
) -> Evidence:
    kde, plan = evidence.estimate.kde(), evidence.estimate.plan(params)
    band = noise_band(kde, evidence.tree, plan, params.level, tapered=tapered, progress=progress)
    return replace(evidence, band=band)


def with_test(evidence: Evidence, params: shared.Resampling, progress: Progress) -> Evidence:
    kde, plan = evidence.estimate.kde(), evidence.estimate.plan(params)
    return replace(evidence, test=peak_test(kde, evidence.tree, plan, params.level, progress))


def in_stages(
    estimates: GroupEstimates, params: Confirming, progress: Progress
) -> Iterator[tuple[Evidence, ...]]:
    """Yield the trees alone while resampling is still to do, and then with their noise bands."""
    trees = tuple(evidence_of(one, params.level, progress) for one in estimates)
    waiting = (not already_resampled(one.kde(), one.plan(params)) for one in estimates)
    if not params.resamples or any(waiting):
        yield trees
    if params.resamples:
        tapered = params.noise_band == "tapered"
        banded = [with_band(evidence, params, tapered, progress) for evidence in trees]
        yield tuple(
            with_test(evidence, params, progress)
            if _worth_testing(estimates, evidence)
            else evidence
            for evidence in banded
        )


def _worth_testing(estimates: GroupEstimates, evidence: Evidence) -> bool:
    one = evidence.estimate
    if one.data.dimension > 2 or not evidence.tree.on_grid or len(evidence.tree) == 1:
        return False
    quick = simulation_grid(one.kde()).counts.size <= _QUICK_TEST
    return quick and not shows_rounding(estimates.samples.space, one)
