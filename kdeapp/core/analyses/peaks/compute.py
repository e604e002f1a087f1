"""Testing each group's peaks, after undoing any rounding that the bandwidth would show."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from kdeapp.core.analyses.peaks.settings import PeaksParams
from kdeapp.core.analyses.shared.estimates.evidence import Evidence, evidence_of
from kdeapp.core.analyses.shared.estimates.group_estimates import GroupwiseResult, group_estimates
from kdeapp.core.analyses.shared.estimates.verdict import tested, without_rounding
from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.data.sample import Sample, Samples
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.stats.topology.mode_intervals import position_intervals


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
        supported = self.evidence.confirmed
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
    estimates = without_rounding(group_estimates(samples, params, progress), params, progress)
    parts = tuple(
        GroupPeaks(sample, evidence_of(one, params.level, progress))
        for sample, one in zip(samples.groups, estimates, strict=True)
    )
    yield PeaksResult(params, estimates, parts, samples)
    yield PeaksResult(
        params, estimates, tuple(_tested(p, params, progress) for p in parts), samples
    )


def _tested(part: GroupPeaks, params: PeaksParams, progress: Progress) -> GroupPeaks:
    one, tree = part.evidence.estimate, part.evidence.tree
    test, intervals = tested(one, params, progress), None
    if one.data.dimension == 1:
        plan = one.plan(params)
        intervals = position_intervals(one.kde(), tree, test, plan, params.level, progress)
    return replace(part, evidence=replace(part.evidence, test=test), intervals=intervals)
