"""The empirical area under the curve, DeLong's variance, and Youden's cut-off."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.stats.distribution.empirical import EmpiricalCdf, dense_ranks, empirical_of
from kdeapp.core.stats.sample import WeightedSample


def _placements(of: EmpiricalCdf, among: EmpiricalCdf) -> Floats:
    """Return the share of `among` that lies below each distinct value, with ties as halves."""
    return (among.at(of.values) + among.below(of.values)) / 2


def empirical_auc(low: WeightedSample, high: WeightedSample) -> float:
    """Return P(high > low) + ½ P(high = low), the Mann–Whitney statistic."""

    def make() -> float:
        upper = empirical_of(high)
        area = float(upper.shares @ _placements(upper, empirical_of(low)))
        return min(max(area, 0.0), 1.0)

    return high.remember(("auc", low.token), make)


def _components(low: WeightedSample, high: WeightedSample) -> tuple[Floats, Floats]:
    """Return DeLong's components V − AUC, for each distinct value of each group."""
    lower, upper, area = empirical_of(low), empirical_of(high), empirical_auc(low, high)
    return 1 - area - _placements(lower, upper), _placements(upper, lower) - area


@dataclass(frozen=True)
class AucEstimate:
    """An AUC, or a difference of two, with its Wald interval and test."""

    value: float
    error: float
    """The standard error."""
    df: float = math.inf
    """Degrees of df, where there are few enough subjects or blocks to matter."""

    def interval(self, level: float) -> tuple[float, float]:
        half = self.error * float(special.stdtrit(self.df, (1 + level) / 2))
        return self.value - half, self.value + half

    @property
    def p_value(self) -> float:
        """Two-sided, for a true value of 0. It is NaN where a difference has no spread."""
        if self.error < 1e-12:
            return 1.0 if abs(self.value) < 1e-12 else math.nan
        return 2 * float(special.stdtr(self.df, -abs(self.value) / self.error))


def delong(low: WeightedSample, high: WeightedSample) -> AucEstimate:
    """Return the AUC with the variance S_low/n_low + S_high/n_high of DeLong et al. (1988).

    S is the variance of a group's placements. The rows must be independent and count alike.
    """

    def make() -> AucEstimate:
        variance = sum(
            float(empirical_of(data).shares @ components**2) / (data.effective_n - 1)
            for data, components in zip((low, high), _components(low, high), strict=True)
        )
        return AucEstimate(empirical_auc(low, high), math.sqrt(variance))

    return high.remember(("delong", low.token), make)


@dataclass(frozen=True, eq=False)
class Influence:
    """An AUC's influence value for each independent unit. Their squares sum to its variance."""

    auc: float
    parts: Floats
    df: float

    def estimate(self) -> AucEstimate:
        return AucEstimate(self.auc, math.sqrt(self.parts @ self.parts), self.df)

    def minus(self, other: "Influence") -> AucEstimate:
        """Return the difference of two AUCs on the same units: DeLong's paired test."""
        parts, df = self.parts - other.parts, min(self.df, other.df)
        return AucEstimate(self.auc - other.auc, math.sqrt(parts @ parts), df)


def influence_of(
    datasets: tuple[WeightedSample, WeightedSample],
    units: Sequence[Ints],
    count: int,
    *,
    clustered: bool,
    progress: Progress = SILENT,
) -> Influence:
    """Return the influence of `count` units, given those of the rows of (low, high).

    A row of weight share w and placement V adds w (V − AUC). Summed within subjects or blocks,
    this is Obuchowski's (1997) extension of DeLong's variance. Without `clustered`, each row is
    its own unit, and a counted row stands for that many independent ones.
    """
    parts, fewest = np.zeros(count), math.inf
    for data, components, members in zip(datasets, _components(*datasets), units, strict=True):
        progress.check()
        weights = data.rows().weights
        independent = float(np.count_nonzero(np.bincount(members)) if clustered else data.n)
        if data.frequency and not clustered:
            weights, independent = np.sqrt(data.rows().squares), data.total
        terms = components[dense_ranks(data)]
        terms *= weights
        terms *= math.sqrt(independent / (independent - 1))
        progress.check()
        np.add.at(parts, members, terms)
        if clustered or data.sampling:
            fewest = min(fewest, independent, math.inf if clustered else max(data.effective_n, 2))
    return Influence(empirical_auc(*datasets), parts, fewest - 1)


def rates_at(
    negative: WeightedSample, positive: WeightedSample, cutoffs: Floats, higher: bool
) -> tuple[Floats, Floats]:
    """Return the sensitivity and specificity at each cut-off, which itself tests positive."""
    negatives, positives = empirical_of(negative), empirical_of(positive)
    if higher:
        return 1 - positives.below(cutoffs), negatives.below(cutoffs)
    return positives.at(cutoffs), 1 - negatives.at(cutoffs)


def youden_gap(low: WeightedSample, high: WeightedSample) -> tuple[float, float]:
    """Return the neighbouring values between which F_low − F_high is greatest.

    That difference is Youden's J, sensitivity + specificity − 1. Of equally good gaps, the
    lowest is taken.
    """

    def make() -> tuple[float, float]:
        lower, upper = empirical_of(low), empirical_of(high)
        # J rises only at a value of the low group. The least value covers a J below 0 throughout.
        values = np.append(min(lower.values[0], upper.values[0]), lower.values)
        values = values[values < max(lower.values[-1], upper.values[-1])]
        index = lower.at(values) - upper.at(values)
        best = values[[np.argmax(index >= index.max() - 1e-12)]]
        return float(best[0]), float(next_value(low, high, best)[0])

    return high.remember(("youden", low.token), make)


def gap_for_rate(
    low: WeightedSample, high: WeightedSample, rate: float, of_low: bool
) -> tuple[float, float]:
    """Return the neighbouring values between which a cut-off leaves at least `rate` of one group
    on its own side, and as much as possible of the other. One is infinite if there is none."""
    lower, upper = empirical_of(low), empirical_of(high)
    if of_low:
        below = lower.quantile(np.array([rate]))
        return float(below[0]), float(next_value(low, high, below)[0])
    above = upper.values[np.searchsorted(upper.cumulative[:-1], 1 - rate + 1e-12, "right") - 1]
    earlier = (f.values[: np.searchsorted(f.values, above)] for f in (lower, upper))
    return max(float(values.max(initial=-np.inf)) for values in earlier), float(above)


def next_value(low: WeightedSample, high: WeightedSample, values: Floats) -> Floats:
    """Return the least value in either group above each of the `values`, or infinity."""
    following = np.full(len(values), np.inf)
    for data in (low, high):
        own = empirical_of(data).values
        places = np.searchsorted(own, values, "right")
        found = places < len(own)
        following[found] = np.minimum(following[found], own[places[found]])
    return following
