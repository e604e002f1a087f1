"""Pairs: whether two columns go together, and the differences within them."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from kdeapp.core.arrays import Floats
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.stats.comparison.effects import Effect
from kdeapp.core.stats.distribution.band import EffectiveSize, cdf_bootstrap, quantile_intervals
from kdeapp.core.stats.distribution.empirical import empirical_of
from kdeapp.core.stats.resampling.plan import ResamplingPlan, is_iid
from kdeapp.core.stats.sample import WeightedSample


def go_together(first: Floats, second: Floats, false_alarms: float) -> bool:
    """Whether two columns' rank correlation is beyond chance, by a test of that size."""
    # Two sorted lists rise together without having anything to do with each other.
    if len(first) < 4 or any(np.ptp(np.sign(np.diff(column))) < 2 for column in (first, second)):
        return False
    ranks = [np.searchsorted(np.sort(column), column) for column in (first, second)]
    critical = special.stdtrit(degrees := len(first) - 2, 1 - false_alarms / 2)
    correlation = np.asarray(np.corrcoef(ranks[0], ranks[1]))[0, 1]
    return bool(abs(correlation) > critical / math.sqrt(degrees + critical**2))


def width_of_differences(
    differences: WeightedSample, groups: Sequence[WeightedSample], width: float
) -> float:
    """Return the groups' bandwidth, scaled to the spread of the differences within pairs.

    It is at least half of any step to which they are rounded.
    """
    spread = math.sqrt(math.prod(float(group.spread[0]) for group in groups))
    return max(width * float(differences.spread[0]) / spread, float(differences.resolution[0]) / 2)


def median_of(
    data: WeightedSample, plan: ResamplingPlan, level: float, progress: Progress = SILENT
) -> Effect:
    """Return the median, with its interval between order statistics: the sign test's."""
    empirical, n = empirical_of(data), data.effective_n
    if is_iid(data, plan):
        size = EffectiveSize(n)
    else:
        size = cdf_bootstrap(data, plan, progress).effective_size
    lower, upper = quantile_intervals(empirical, size, np.array([0.5]), level)
    median = float(empirical.at_ranks(np.array((n + 1) / 2), n))
    return Effect(median, min(float(lower[0]), median), max(float(upper[0]), median))
