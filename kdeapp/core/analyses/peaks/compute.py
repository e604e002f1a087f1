"""Testing each group's peaks, after undoing any rounding that the bandwidth would show."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from kdeapp.core.analyses.peaks.settings import PeaksParams
from kdeapp.core.analyses.shared.estimates.evidence import (
    Evidence,
    evidence_of,
    with_band,
    with_test,
)
from kdeapp.core.analyses.shared.estimates.group_estimates import GroupwiseResult, group_estimates
from kdeapp.core.analyses.shared.estimates.rounding import shows_rounding, unrounded
from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.data.sample import Sample, Samples
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.stats.topology.mode_intervals import position_intervals
from kdeapp.core.stats.topology.peak_test import simulation_grid

_QUICK_BAND = 1 << 16
"""On a grid up to this size, the tree's noise band is run beside the test, to explain any
disagreement between them."""


@dataclass(frozen=True, eq=False)
class GroupPeaks:
    sample: Sample
    """The rows as they were given. Those of `evidence` may be spread over their rounding."""
    evidence: Evidence
    intervals: Floats | None = None
    """For one column, working intervals (branches, 2) for the supported peaks' places."""

    @property
    def spread(self) -> bool:
        return self.evidence.sample is not self.sample

    @property
    def peaks(self) -> Ints:
        """The branches that the data support; none, until they are tested."""
        supported = self.evidence.supported
        return np.zeros(0, np.intp) if supported is None else np.flatnonzero(supported)

    @property
    def p_values(self) -> Floats:
        test = self.evidence.test
        return np.full(len(self.evidence.tree), np.nan) if test is None else test.p_values


@dataclass(frozen=True, eq=False)
class PeaksResult(GroupwiseResult[PeaksParams, GroupPeaks]):
    given: Samples

    @property
    def samples(self) -> Samples:
        return self.given

    @property
    def tested(self) -> bool:
        return self.parts[0].evidence.test is not None


def compute(samples: Samples, params: PeaksParams, progress: Progress) -> Iterator[PeaksResult]:
    estimates, space = group_estimates(samples, params, progress), samples.space
    groups = tuple(
        unrounded(space, one.sample) if shows_rounding(space, one) else one.sample
        for one in estimates
    )
    if groups != samples.groups:
        estimates = group_estimates(replace(samples, groups=groups), params, progress)
    parts = tuple(
        GroupPeaks(sample, evidence_of(one, params.level, progress))
        for sample, one in zip(samples.groups, estimates, strict=True)
    )
    yield PeaksResult(params, estimates, parts, samples)
    yield PeaksResult(
        params, estimates, tuple(_tested(p, params, progress) for p in parts), samples
    )


def _tested(part: GroupPeaks, params: PeaksParams, progress: Progress) -> GroupPeaks:
    evidence = with_test(part.evidence, params, progress)
    one, kde = evidence.estimate, evidence.estimate.kde()
    quick = simulation_grid(kde).counts.size <= _QUICK_BAND
    if quick and len(evidence.tree) > 1 and not part.spread:
        evidence = with_band(evidence, params, True, progress)
    if one.data.dimension > 1 or evidence.supported is None:
        return replace(part, evidence=evidence)
    intervals = position_intervals(
        kde, evidence.tree, evidence.supported, one.plan(params), params.level, progress
    )
    return replace(part, evidence=evidence, intervals=intervals)
