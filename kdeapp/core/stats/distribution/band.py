"""A simultaneous band for a distribution function, and intervals for quantiles and proportions.

Everything here is built on F_n, which has no bias. So it holds whatever the bandwidth, kernel
or bounds of the smooth curve, and changing those does not resample.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from kdeapp.core.arrays import Floats
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.stats.distribution.empirical import EmpiricalCdf, empirical_of
from kdeapp.core.stats.distribution.resampling import cdf_sampler
from kdeapp.core.stats.distribution.shares import ArcsineTransform, clopper_pearson
from kdeapp.core.stats.resampling.bootstrap import critical_value, repeat
from kdeapp.core.stats.resampling.plan import ResamplingPlan, is_iid
from kdeapp.core.stats.sample import WeightedSample

CELLS = 512
"""The most points at which F_n is resampled. For speed; `_OVERSHOOT` allows for it."""
_KEPT = 64
"""Resampled functions are kept at this many places, to give the variance of any share."""
_OVERSHOOT = 1.4
"""Derived: between steps of variance v, a path's maximum gains 0.58 √v (Siegmund 1979), and 2.4
is the arcsine transform's typical slope."""


@dataclass(frozen=True, eq=False)
class EffectiveSize:
    """The effective sample size of a proportion p: p(1 − p) / its bootstrap variance."""

    size: float
    """For rows that are independent and count alike, their number; otherwise the most allowed."""
    shares: Floats | None = None
    """F_n at some places, from 0 to 1."""
    covariance: Floats | None = None
    """That of the resampled F_n at those places."""

    def between(self, low: float, high: float) -> float:
        """Return the effective size for the rows from where F_n is `low` to where it is `high`."""
        if self.shares is None or self.covariance is None:
            return self.size
        a, b = (int(np.argmin(np.abs(self.shares - end))) for end in (low, high))
        share = self.shares[b] - self.shares[a]
        variance = self.covariance[a, a] + self.covariance[b, b] - 2 * self.covariance[a, b]
        # An extreme proportion's variance is too noisy, so it takes the overall design effect.
        if min(share, 1 - share) < 0.1 or variance <= 0:
            return self.overall
        return min(float(share * (1 - share) / variance), self.size)

    @property
    def overall(self) -> float:
        """Σ p(1 − p) / Σ variance, over all the places."""
        if self.shares is None or self.covariance is None or np.trace(self.covariance) <= 0:
            return self.size
        binomial = float(self.shares @ (1 - self.shares))
        return min(binomial / float(np.trace(self.covariance)), self.size)


def covariance_places(shares: Floats) -> np.ndarray:
    """Return where, among F_n at some edges, to keep the resamples for a `EffectiveSize`."""
    return np.unique(np.searchsorted(shares[:-1], np.linspace(0, 1, _KEPT)))


def effective_size_of(
    data: WeightedSample, plan: ResamplingPlan, shares: Floats, resampled: Floats
) -> EffectiveSize:
    """Return the effective size, given F_n at some places (k,) and its resamples there (b, k)."""
    if is_iid(data, plan):
        return EffectiveSize(data.effective_n)
    errors = np.pad(resampled - shares, [(0, 0), (1, 0)])
    rows = data.total if data.frequency else data.n
    return EffectiveSize(rows, np.append(0, shares), errors.T @ errors / len(errors))


def transformed_critical_value(
    distances: Floats, transform: ArcsineTransform, effective_size: EffectiveSize, level: float
) -> float:
    """Return the critical value of a band on the stabilised scale.

    Where nearly all values are tied, or two groups barely overlap, resamples hardly move. So it
    is at least the pointwise critical value.
    """
    pointwise = float(special.ndtri((1 + level) / 2)) * math.sqrt(
        transform.size / effective_size.overall
    )
    return max(float(critical_value(distances, level)), pointwise)


@dataclass(frozen=True, eq=False)
class CdfBootstrap:
    """The bootstrap distribution of F_n, from which a band or interval follows at any level."""

    empirical: EmpiricalCdf
    transform: ArcsineTransform
    distances: Floats
    """Each resample's sup |φ(F*) − φ(F_n)|."""
    effective_size: EffectiveSize

    def band(self, shares: Floats, level: float) -> tuple[Floats, Floats]:
        """Return the simultaneous band φ⁻¹(φ(F_n) ± c), where F_n has these values."""
        c = transformed_critical_value(self.distances, self.transform, self.effective_size, level)
        lower, upper = (np.clip(self.transform.shifted(shares, d), 0, 1) for d in (-c, c))
        return lower, upper

    def share_between(self, low: float, high: float, level: float) -> tuple[float, float]:
        """Return an interval for the share of rows from where F_n is `low` to `high`."""
        size = self.effective_size.between(low, high)
        lower, upper = clopper_pearson(np.array(high - low), size, level)
        return float(lower), float(upper)

    def quantile(self, probability: float, level: float) -> tuple[float, float]:
        """Return an interval for a quantile; an end that the rows cannot fix is infinite.

        It holds the values x at which the interval for the share below x holds the probability
        (Woodruff 1952). For i.i.d. rows, that is the exact interval of two order statistics.
        """
        size, tail = self.effective_size.between(0, probability), (1 - level) / 2
        ends = []
        for share, sign in ((probability, -1), (1 - probability, 1)):
            if (1 - share) ** size > tail:
                ends.append(sign * math.inf)
                continue
            # The binomial quantile of the number of rows beyond the true quantile.
            fewest = _binomial_quantile(share, size, tail) / size
            reached = fewest + 1e-11 if sign < 0 else 1 - fewest
            ends.append(float(self.empirical.quantile(np.array(reached))))
        return ends[0], ends[1]


def _binomial_quantile(probability: float, size: float, tail: float) -> float:
    """Return the k, not necessarily whole, at which P(Binomial(size, probability) ≤ k) = tail."""
    low, high = 0.0, size
    for _ in range(60):
        middle = (low + high) / 2
        if special.betaincc(middle + 1, size - middle, probability) < tail:
            low = middle
        else:
            high = middle
    return low


def cdf_bootstrap(
    data: WeightedSample, plan: ResamplingPlan, progress: Progress = SILENT
) -> CdfBootstrap:
    def make() -> tuple[Floats, EffectiveSize]:
        edges = empirical.knots(CELLS)
        shares = empirical.at(edges)
        centre, kept = transform(shares), covariance_places(shares)

        def statistic(resampled: Floats) -> Floats:
            distances = np.abs(transform(resampled[:, 0]) - centre).max(axis=1)
            return np.column_stack([distances, resampled[:, 0, kept]])

        draw = cdf_sampler([data], [plan], edges, progress)
        results = repeat(draw, statistic, plan, 8 * len(edges), progress)
        # Resamples move only at the edges, but the true function also moves between them.
        distances = results[:, 0] + _OVERSHOOT / math.sqrt(min(data.effective_n, CELLS))
        return distances, effective_size_of(data, plan, shares[kept], results[:, 1:])

    empirical, transform = empirical_of(data), ArcsineTransform(data.effective_n)
    return CdfBootstrap(empirical, transform, *data.remember(("cdf bootstrap", plan.key), make))
