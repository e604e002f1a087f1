"""Diagnostic accuracy at a cut-off, the partial AUC, and the optimism of the best cut-off."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from kdeapp.core.arrays import Floats
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.stats.distribution.band import CELLS
from kdeapp.core.stats.distribution.resampling import cdf_sampler
from kdeapp.core.stats.distribution.shares import clopper_pearson
from kdeapp.core.stats.resampling.bootstrap import repeat
from kdeapp.core.stats.resampling.plan import ResamplingPlan
from kdeapp.core.stats.roc.band import vertices
from kdeapp.core.stats.sample import WeightedSample


class Accuracy(NamedTuple):
    """A measure with its confidence limits, which are NaN where there are none."""

    estimate: float
    lower: float = np.nan
    upper: float = np.nan

    def complement(self) -> "Accuracy":
        return Accuracy(1 - self.estimate, 1 - self.upper, 1 - self.lower)


def likelihood_ratio(top: Accuracy, bottom: Accuracy) -> Accuracy:
    """Return the ratio of two independent rates. Their limits' distances add in quadrature on the
    log scale (the method of variance estimates recovery); at a rate of 0, the limits divide."""
    with np.errstate(divide="ignore", invalid="ignore"):
        (a, a_low, a_high), (b, b_low, b_high) = np.log(np.maximum([top, bottom], 0))
        if not np.isfinite(a + b):
            return Accuracy(*np.exp([a - b, a_low - b_high, a_high - b_low]).tolist())
        reach = np.hypot([a - a_low, a_high - a], [b_high - b, b - b_low])
        return Accuracy(*np.exp([a - b, a - b - reach[0], a - b + reach[1]]).tolist())


def posterior(ratio: Accuracy, prevalence: float) -> Accuracy:
    """Return the chance of being positive after a test result with this likelihood ratio."""
    with np.errstate(divide="ignore"):
        return Accuracy(*(1 / (1 + (1 - prevalence) / (prevalence * np.array(ratio)))).tolist())


def _partial_area(shares: Floats, higher: bool, most_fpr: float) -> Floats:
    """Return the mean sensitivity up to a false-positive rate, from (F_low, F_high) (..., 2, k)."""
    shares = np.concatenate([np.zeros((*shares.shape[:-1], 1)), shares], axis=-1)
    low, high = shares[..., 0, :], shares[..., 1, :]
    fpr, tpr = (1 - low[..., ::-1], 1 - high[..., ::-1]) if higher else (high, low)
    width, inside = np.diff(fpr), np.diff(np.minimum(fpr, most_fpr))
    middle = tpr[..., :-1] + np.diff(tpr) * inside / np.maximum(2 * width, 1e-300)
    return np.sum(inside * middle, axis=-1) / most_fpr


def mean_sensitivity(
    low: WeightedSample, high: WeightedSample, higher: bool, most_fpr: float
) -> float:
    """Return the partial AUC over false-positive rates up to `most_fpr`, divided by that rate."""
    shares = vertices(low, high, 100 * CELLS)[1]
    return float(np.clip(_partial_area(shares, higher, most_fpr), 0, 1))


@dataclass(frozen=True)
class AccuracyBootstrap:
    low_rate: float
    high_rate: float
    """The share of each group that the best cut-off can be expected to put on its own side."""
    variance: float
    """That of the mean sensitivity."""

    def partial_interval(self, share: float, positives: float, level: float) -> Accuracy:
        """Return Clopper and Pearson's limits at the effective size that the variance implies,
        which is never taken to be more than the positive group's."""
        size = share * (1 - share) / self.variance if self.variance > 1e-15 else positives
        lower, upper = clopper_pearson(np.array(share), min(size or 1, positives), level)
        return Accuracy(share, float(lower), float(upper))


def accuracy_bootstrap(
    low: WeightedSample,
    high: WeightedSample,
    plans: Sequence[ResamplingPlan],
    higher: bool,
    most_fpr: float,
    progress: Progress = SILENT,
) -> AccuracyBootstrap:
    """Choose Youden's cut-off on each resample F*, and judge it on its mirror image 2 F_n − F*.

    The two are uncorrelated, as the halves of a cross-validation are, and each has twice the
    variance of F_n. So the corrected rates are those of a cut-off chosen on half as many rows.
    """

    def make() -> AccuracyBootstrap:
        edges, shares = vertices(low, high, CELLS)

        def statistic(drawn: Floats) -> Floats:
            gaps = drawn[:, 0] - drawn[:, 1]
            best = gaps >= gaps.max(axis=1, keepdims=True) - 1e-12
            judged = (
                np.sum((2 * shares - drawn) * best[:, None], axis=2) / best.sum(axis=1)[:, None]
            )
            return np.column_stack([judged, _partial_area(drawn, higher, most_fpr)])

        draw = cdf_sampler([low, high], plans, edges, progress)
        results = repeat(draw, statistic, plans[0], 8 * len(edges), progress)
        below = results[:, :2].mean(axis=0).clip(0, 1)
        return AccuracyBootstrap(float(below[0]), 1 - float(below[1]), float(results[:, 2].var()))

    key = ("accuracy", low.token, higher, most_fpr, *(plan.key for plan in plans))
    return high.remember(key, make)
