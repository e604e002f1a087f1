"""The variances of two groups' means, under any weights, blocks or subjects.

A weighted mean errs by Σ z, where each independent unit has z = Σ w (x − mean) over its rows, for
weights w that sum to 1. Units that have rows in the same groups form a stratum, whose k units add
k/(k − 1) Σ (z − z̄)² to the variance (Taylor linearisation). With Satterthwaite's degrees of
freedom, that is exactly Welch's test for independent rows, and the paired t-test for pairs.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.stats.distribution.shares import wilson
from kdeapp.core.stats.resampling.plan import ResamplingPlan, units_of
from kdeapp.core.stats.sample import WeightedSample

_DOUBT = 4
"""A correlation between k units counts as k/(k + 4) of itself, since a few units may agree
perfectly by chance. A judgement, checked by the study `effects`."""


@dataclass(frozen=True, eq=False)
class TwoMeans:
    means: Floats
    covariances: Floats
    """Each stratum's part of the two means' covariance matrix, as (strata, 2, 2)."""
    degrees: Floats
    """Each stratum's degrees of freedom."""

    def contrast(self, first: float, second: float) -> tuple[float, float]:
        """Return the standard error of that sum of the means, and its degrees of freedom."""
        factors = np.array([first, second])
        parts = np.maximum(self.covariances @ factors @ factors, 0)
        if not (variance := float(parts.sum())):
            return 0.0, float(self.degrees.sum())
        return math.sqrt(variance), 1 / float(np.sum((parts / variance) ** 2 / self.degrees))


@dataclass(frozen=True, eq=False)
class ShareDesign:
    """What an interval for the difference of two shares needs, besides the shares."""

    sizes: Floats
    """Each share's effective sample size."""
    correlation: float = 0.0

    def difference(self, shares: Floats, level: float) -> tuple[float, float]:
        """Return Newcombe's interval for the first share less the second."""
        lower, upper = mover(shares, *wilson(shares, self.sizes, level), self.correlation)
        return float(lower), float(upper)


def mover(
    estimates: Floats, lower: Floats, upper: Floats, correlation: Floats | float
) -> tuple[Floats, Floats]:
    """Return an interval for θ₁ − θ₂ from one for each, all given along the first axis.

    This is the method of variance estimates recovery (Zou and Donner 2008): each limit lies
    √(a² + b² − 2ρab) from the estimate, where a and b are the two margins that push that way.
    """

    def margin(a: Floats, b: Floats) -> Floats:
        with np.errstate(invalid="ignore"):
            joined = np.sqrt(np.maximum(a**2 + b**2 - 2 * correlation * a * b, 0))
        return np.where(np.isinf(a) | np.isinf(b), np.inf, joined)

    down, up = np.maximum(estimates - lower, 0), np.maximum(upper - estimates, 0)
    difference = estimates[0] - estimates[1]
    return difference - margin(down[0], up[1]), difference + margin(up[0], down[1])


@dataclass(frozen=True, eq=False)
class Design:
    """Two samples, and the independent units behind their rows."""

    datasets: Sequence[WeightedSample]
    plans: Sequence[ResamplingPlan]

    @property
    def independent(self) -> bool:
        return all(plan.independent for plan in self.plans)

    @property
    def unit_counts(self) -> Floats:
        """Each group's independent units, or its effective n if that is less."""
        return np.array(
            [
                data.effective_n
                if plan.independent
                else min(plan.facts(data.n).count, data.effective_n)
                for data, plan in zip(self.datasets, self.plans, strict=True)
            ],
            float,
        )

    def trusted(self, correlations: Floats) -> Floats:
        """Return estimated correlations between the groups, shrunk; 0 if they share no unit."""
        count = float(self.unit_counts.min())
        return correlations * (0 if self.plans[0].subjects is None else count / (count + _DOUBT))

    def means(self, values: Sequence[Floats]) -> TwoMeans:
        """Return the two groups' means of a value for each row."""
        weights = [data.rows().weights for data in self.datasets]
        # About a central value, sums don't cancel when the values are large and close together.
        means = np.array([x[0] + w @ (x - x[0]) for w, x in zip(weights, values, strict=True)])
        residuals = [x - mean for x, mean in zip(values, means, strict=True)]
        strata = self._by_row(residuals) if self.independent else self._by_unit(residuals)
        covariances, sizes = (np.array(part) for part in zip(*strata, strict=True))
        degrees = np.maximum(sizes - 1, 1)
        return TwoMeans(means, covariances * (1 + 1 / degrees)[:, None, None], degrees)

    def of_shares(self, indicators: Sequence[Floats], level: float) -> ShareDesign:
        """Return the design of the shares that are the means of these values from 0 to 1.

        Effective sizes allow for their degrees of freedom, as Korn and Graubard's (1998) do.
        """
        if self.independent and not any(data.sampling for data in self.datasets):
            return ShareDesign(self.unit_counts)
        found, sizes = self.means(indicators), self.unit_counts
        covariance, tail = found.covariances.sum(axis=0), (1 - level) / 2
        for group, (share, data) in enumerate(zip(found.means, self.datasets, strict=True)):
            error, degrees = found.contrast(1 - group, group)
            if error > 1e-9:
                stretch = special.stdtrit(degrees, tail) / special.ndtri(tail)
                sizes[group] = min(share * (1 - share) / (error * stretch) ** 2, data.effective_n)
        scale = math.sqrt(covariance[0, 0] * covariance[1, 1])
        correlation = covariance[0, 1] / scale if scale > 1e-18 else 0.0
        return ShareDesign(sizes, float(self.trusted(np.array(correlation))))

    def _by_row(self, residuals: Sequence[Floats]) -> Iterator[tuple[Floats, float]]:
        for own, data, errors in zip(np.identity(2), self.datasets, residuals, strict=True):
            yield np.diag(own) * (data.rows().squares @ errors**2), data.effective_n

    def _by_unit(self, residuals: Sequence[Floats]) -> Iterator[tuple[Floats, float]]:
        members = self._members()
        count = max(int(units.max()) for units in members) + 1
        sums, totals = np.empty((2, 2, count))
        for group, (data, units) in enumerate(zip(self.datasets, members, strict=True)):
            weights = data.rows().weights
            sums[group] = np.bincount(units, weights * residuals[group], count)
            totals[group] = np.bincount(units, weights, count)
        patterns = (totals[0] > 0) + 2 * (totals[1] > 0)
        for pattern in (1, 2, 3):
            if (alike := patterns == pattern).any():
                own, weights = sums[:, alike], totals[:, alike].sum(axis=0)
                own = own - own.mean(axis=1, keepdims=True) if len(weights) > 1 else own
                yield own @ own.T, float(weights.sum() ** 2 / (weights @ weights))

    def _members(self) -> Sequence[Ints]:
        """Return each row's unit. Subjects are never bundled here, so a t-test stays exact."""
        subjects = [plan.subjects for plan in self.plans if plan.subjects is not None]
        return subjects or units_of(self.datasets, self.plans).members
