"""The smoothed ROC curve (Zou, Hall and Shapiro 1997), and the scale on which to smooth it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from kdeapp.core.arrays import Floats
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.stats.distribution.empirical import empirical_of
from kdeapp.core.stats.distribution.smooth import SmoothCdf, smooth_cdf
from kdeapp.core.stats.kde.estimator import Estimator
from kdeapp.core.stats.sample import WeightedSample

_AUC_TOLERANCE = 0.01
_NARROWING = 0.8 ** np.arange(9)
"""How near the smoothed AUC must come to the empirical one, and the factors tried. Judgements."""
_SKEWED = 1.0
"""The moment skewness from which a log scale is tried. A convention."""


def smooth_roc(negative: SmoothCdf, positive: SmoothCdf, fpr: Floats, higher: bool) -> Floats:
    """Return ROC(t) = 1 − Ĝ(F̂⁻¹(1 − t)), or Ĝ(F̂⁻¹(t)) if lower values are positive."""
    shares = positive.at(negative.quantile(1 - fpr if higher else fpr))
    return np.where((fpr > 0) & (fpr < 1), 1 - shares if higher else shares, fpr)


def auc_preserving_factor(
    datasets: Sequence[WeightedSample],
    estimators: Sequence[Estimator],
    empirical_auc: float,
    progress: Progress = SILENT,
) -> float:
    """Return the first factor on the bandwidths of (low, high) at which the AUCs nearly agree."""
    for factor in _NARROWING:
        progress.report("Estimating")
        narrowed = (replace(e, bandwidth=e.bandwidth * factor**2) for e in estimators)
        low, high = (smooth_cdf(*pair, progress) for pair in zip(datasets, narrowed, strict=True))
        if abs(smooth_auc(low, high) - empirical_auc) <= _AUC_TOLERANCE:
            break
    return float(factor)


def smooth_auc(low: SmoothCdf, high: SmoothCdf) -> float:
    """Return ∫ F̂_low dF̂_high."""
    nodes = np.union1d(low.nodes, high.nodes)
    heights = low.at(nodes)
    return min(float((heights[1:] + heights[:-1]) @ np.diff(high.at(nodes))) / 2, 1.0)


@dataclass(frozen=True)
class ShiftedLog:
    """t(x) = s · ln(s · (x − origin)), which rises with x. A sign s of −1 suits a left tail.

    The true and the empirical ROC curve are the same on every such scale; only smoothing differs.
    """

    origin: float = 0.0
    sign: float = 1.0

    def __call__(self, x: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return self.sign * np.log(np.maximum(self.sign * (x - self.origin), 0))

    def inverse(self, t: Floats) -> Floats:
        return self.origin + self.sign * np.exp(self.sign * t)

    def slope(self, t: Floats) -> Floats:
        """Return dt/dx where the transformed value is t."""
        return np.exp(-self.sign * t)


def shifted_log(
    datasets: Sequence[WeightedSample], progress: Progress = SILENT
) -> ShiftedLog | None:
    """Return a log scale that at least halves the groups' skewness, if that is beyond ±1.

    The plain logarithm is preferred. Otherwise the origin lies beyond the end of the short
    tail, by a tenth of that end's distance from the nearest median.
    """
    probabilities = (np.arange(1000) + 0.5) / 1000
    groups = []
    for data in datasets:
        progress.check()
        groups.append(empirical_of(data).quantile(probabilities))
    skewness = _skewness(groups)
    if abs(skewness) < _SKEWED:
        return None
    sign = math.copysign(1, skewness)
    end = min(float((sign * data.extent).min()) for data in datasets)
    inside = [values[values > end] for values in (sign * group for group in groups)]
    margin = min(float(np.median(values)) - end for values in inside if len(values)) / 10
    candidates = [ShiftedLog()] if sign > 0 and end > 0 else []
    if end - margin < end:
        candidates.append(ShiftedLog(sign * (end - margin), sign))
    for scale in candidates:
        if abs(_skewness([scale(group) for group in groups])) < abs(skewness) / 2:
            return scale
    return None


def _skewness(groups: Sequence[Floats]) -> float:
    """Return the mean of the groups' moment skewness; 0 for a group with no spread."""
    total = 0.0
    for values in groups:
        if np.ptp(values) > 0:
            total += float(np.mean(((values - values.mean()) / values.std()) ** 3))
    return total / len(groups)
