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
class WeightProfile:
    """How large sampling weights are along the distribution, in cells of rows."""

    shares: Floats
    """0, and then F_n at the top of each cell."""
    weights: Floats
    """Each cell's Σw² / Σw, for weights w that sum to 1."""

    def size_between(self, low: float, high: float) -> float:
        """Return the effective size of the share p of rows from where F_n is `low` to `high`.

        Its variance is p(1 − p) [(1 − p) m + p m′], where m is Σw² / Σw inside and m′ outside.
        Heavy rows are the ones that a sample most often lacks, so each side is given one more
        of its heaviest.
        """
        inside = np.diff(np.clip(self.shares, low, high))
        share, sides = high - low, []
        for masses in (inside, np.diff(self.shares) - inside):
            held = masses > 1e-12
            heaviest = self.weights[held].max() if held.any() else self._nearest(low, high)
            sides.append((masses @ self.weights + heaviest**2) / (masses.sum() + heaviest))
        return float(1 / ((1 - share) * sides[0] + share * sides[1]))

    def one_row_more(self, shares: Floats) -> tuple[Floats, Floats]:
        """Return F_n with one more of the heaviest rows above each place, and with one below."""
        cells = np.searchsorted(self.shares[1:-1], shares)
        above = np.maximum.accumulate(self.weights[::-1])[::-1][cells]
        below = np.maximum.accumulate(self.weights)[cells]
        return shares / (1 + above), (shares + below) / (1 + below)

    def _nearest(self, low: float, high: float) -> float:
        cells = np.searchsorted(self.shares, [low, high]) + np.array([[-1], [0]])
        return float(self.weights.take(cells, mode="clip").max())


def weight_profile(data: WeightedSample) -> WeightProfile | None:
    def make() -> WeightProfile:
        empirical = empirical_of(data)
        edges, rows = empirical.knots(CELLS), data.rows()
        cells = np.searchsorted(edges, data.points[:, 0])
        weights = np.bincount(cells, rows.squares) / np.bincount(cells, rows.weights)
        return WeightProfile(np.append(0, empirical.at(edges)), weights)

    return data.remember("weight profile", make) if data.sampling else None


@dataclass(frozen=True, eq=False)
class EffectiveSize:
    """The effective sample size of a proportion p: p(1 − p) / its variance."""

    size: float
    """For rows that are independent and count alike, their number; otherwise the most allowed."""
    shares: Floats | None = None
    """F_n at some places, from 0 to 1."""
    covariance: Floats | None = None
    """That of the resampled F_n at those places."""
    profile: WeightProfile | None = None

    def between(self, low: float, high: float) -> float:
        """Return the effective size for the rows from where F_n is `low` to where it is `high`."""
        size = self._resampled(low, high)
        return size if self.profile is None else min(size, self.profile.size_between(low, high))

    def _resampled(self, low: float, high: float) -> float:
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
    covariance = errors.T @ errors / len(errors)
    return EffectiveSize(rows, np.append(0, shares), covariance, weight_profile(data))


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
        profile = self.effective_size.profile
        # Resamples cannot show the heavy rows that a weighted sample happens to lack.
        least, most = (shares, shares) if profile is None else profile.one_row_more(shares)
        lower, upper = self.transform.shifted(least, -c), self.transform.shifted(most, c)
        return np.clip(lower, 0, 1), np.clip(upper, 0, 1)

    def share_between(self, low: float, high: float, level: float) -> tuple[float, float]:
        """Return an interval for the share of rows from where F_n is `low` to `high`."""
        size = self.effective_size.between(low, high)
        lower, upper = clopper_pearson(np.array(high - low), size, level)
        return float(lower), float(upper)

    def quantile(self, probability: float, level: float) -> tuple[float, float]:
        lower, upper = quantile_intervals(
            self.empirical, self.effective_size, np.array([probability]), level
        )
        return float(lower[0]), float(upper[0])


def quantile_intervals(
    empirical: EmpiricalCdf, effective_size: EffectiveSize, probabilities: Floats, level: float
) -> tuple[Floats, Floats]:
    """Return an interval for each quantile; an end that the rows cannot fix is infinite.

    It holds the values x at which the interval for the share below x holds the probability
    (Woodruff 1952). For i.i.d. rows, that is the exact interval of two order statistics.
    """
    sizes = np.array([effective_size.between(0, p) for p in probabilities])
    shares, tail = np.array([probabilities, 1 - probabilities]), (1 - level) / 2
    # The binomial quantile of the number of rows beyond the true quantile.
    below, above = _binomial_quantile(shares, sizes, tail) / sizes
    unfixed = (1 - shares) ** sizes > tail
    return (
        np.where(unfixed[0], -np.inf, empirical.quantile(below + 1e-11)),
        np.where(unfixed[1], np.inf, empirical.quantile(1 - above)),
    )


def _binomial_quantile(probabilities: Floats, sizes: Floats, tail: float) -> Floats:
    """Return the k, not necessarily whole, at which P(Binomial(size, probability) ≤ k) = tail."""
    low, step = np.zeros(probabilities.shape), sizes / 2
    for _ in range(40):
        middle = low + step
        under = special.betainc(sizes - middle, middle + 1, 1 - probabilities) < tail
        low, step = np.where(under, middle, low), step / 2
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
