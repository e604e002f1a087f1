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
from kdeapp.core.analyses.shared.estimates.verdict import verdicts
from kdeapp.core.analyses.shared.settings import SMOOTH_AUTOMATICALLY
from kdeapp.core.arrays import Bools, Floats, Ints
from kdeapp.core.data.space import Space
from kdeapp.core.errors import InputError
from kdeapp.core.output.features import FeatureId, FeatureIds
from kdeapp.core.output.presentation import Membership
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.settings.declaration import setting
from kdeapp.core.settings.setting_types import Choice
from kdeapp.core.stats.geometry.clusters import label_totals
from kdeapp.core.stats.topology.cluster_tree import ClusterTree, cluster_tree
from kdeapp.core.stats.topology.noise_band import NoiseBand, already_resampled, noise_band
from kdeapp.core.stats.topology.peak_test import PeakTest


@dataclass(frozen=True, kw_only=True)
class Confirming(shared.Resampling, shared.Projecting, shared.Smoothing):
    verdict: str = setting(
        "test",
        Choice({"test": "Peak test", "noise-band": "Noise band (more cautious)"}),
        "Verdict on peaks",
        "What decides whether a peak is real. The peak test is the one that every analysis of "
        "peaks and clusters uses. Loops and voids are always judged by the noise band.",
        advanced=True,
    )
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
    def by_test(self) -> bool:
        return self.test is not None

    @property
    def confirmed(self) -> Bools | None:
        """The branches that pass the test if it was run, or else that outlive the band. On a line
        or in space there is always a highest peak, so that is one."""
        if self.test is not None:
            return self.test.supports(self.level)
        if self.band is None:
            return None
        return self.band.confirms(self.tree.birth, self.tree.death) | (self.tree.parent < 0)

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
            SMOOTH_AUTOMATICALLY,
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


def in_stages(
    estimates: GroupEstimates, params: Confirming, progress: Progress
) -> Iterator[tuple[Evidence, ...]]:
    """Yield the trees alone while resampling is still to do, and then with their verdicts."""
    parts = tuple(evidence_of(one, params.level, progress) for one in estimates)
    waiting = (not already_resampled(one.kde(), one.plan(params)) for one in estimates)
    if not params.resamples or any(waiting):
        yield parts
    if not params.resamples:
        return
    if params.verdict == "test":
        tests = verdicts(estimates, params, params, progress)
        parts = tuple(replace(part, test=test) for part, test in zip(parts, tests, strict=True))
    yield tuple(_with_band(evidence, params, progress) for evidence in parts)


def _with_band(evidence: Evidence, params: Confirming, progress: Progress) -> Evidence:
    kde, plan = evidence.estimate.kde(), evidence.estimate.plan(params)
    tapered = params.noise_band == "tapered"
    band = noise_band(kde, evidence.tree, plan, params.level, tapered=tapered, progress=progress)
    return replace(evidence, band=band)
