"""The one verdict on each peak, which the peak test, clusters, tree and diagram all give."""

from dataclasses import replace

import numpy as np

from kdeapp.core.analyses.shared.estimates.group_estimates import (
    GroupEstimate,
    GroupEstimates,
    group_estimates,
)
from kdeapp.core.analyses.shared.estimates.rounding import shows_rounding, unrounded
from kdeapp.core.analyses.shared.settings import Resampling, Smoothing
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.stats.topology.cluster_tree import cluster_tree
from kdeapp.core.stats.topology.peak_test import PeakTest, peak_test
from kdeapp.core.stats.topology.split_test import split_test

MOST_SIMULATED = 2
"""Up to this many columns the test simulates on a grid; beyond, it splits the rows."""


def without_rounding(
    estimates: GroupEstimates, params: Smoothing, progress: Progress = SILENT
) -> GroupEstimates:
    """Return the estimates to test: the same, or with values spread over rounding that shows."""
    samples = estimates.samples
    groups = tuple(
        unrounded(samples.space, sample)
        if shows_rounding(samples.space, sample.data, one)
        else sample
        for sample, one in estimates.bandwidths
    )
    if groups == samples.groups:
        return estimates
    return group_estimates(replace(samples, groups=groups), params, progress)


def tested(one: GroupEstimate, params: Resampling, progress: Progress) -> PeakTest:
    """Test the modes of an estimate that shows no rounding."""
    kde, basins, plan = one.kde(progress), one.basins(progress), one.plan(params)
    if one.data.dimension <= MOST_SIMULATED:
        return peak_test(kde, cluster_tree(kde, basins, progress), plan, params.level, progress)
    key = ("split test", replace(plan, resamples=1).key)
    return kde.remember(key, lambda: split_test(kde, basins, plan, progress))


def verdicts(
    estimates: GroupEstimates,
    smoothing: Smoothing,
    resampling: Resampling,
    progress: Progress = SILENT,
) -> tuple[PeakTest, ...]:
    """Return the test of each group's modes. It needs none of the analyses' other resampling."""
    return tuple(
        tested(one, resampling, progress)
        if (spread.sample, spread.estimator.key) == (one.sample, one.estimator.key)
        else _carried_over(tested(spread, resampling, progress), spread, one, progress)
        for one, spread in zip(
            estimates, without_rounding(estimates, smoothing, progress), strict=True
        )
    )


def _carried_over(
    test: PeakTest, spread: GroupEstimate, one: GroupEstimate, progress: Progress
) -> PeakTest:
    """Give each tested peak's verdict to the highest mode of `one` on its slopes, or else to the
    nearest that is free. The other modes are the rounding's."""
    modes, tops = one.basins(progress).modes, spread.basins(progress).modes
    slopes, whitening = spread.numbers_at(modes, progress) - 1, one.kde().whitening
    source = np.full(len(modes), -1)
    for peak in np.argsort(test.p_values, kind="stable")[: len(modes)].tolist():
        own = np.flatnonzero((slopes == peak) & (source < 0))
        if len(own):
            source[own[0]] = peak
        elif test.p_values[peak] < 0.5:
            gaps = np.where(source < 0, whitening.distances(modes, tops[peak]), np.inf)
            source[np.argmin(gaps)] = peak
    return PeakTest(
        np.append(test.p_values, 1)[source],
        np.append(test.strengths, -np.inf)[source],
        np.append(test.bounded, False)[source],
    )
