"""How much two groups differ: in their means, their ranks, and their shares beyond a value."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from kdeapp.core.arrays import Bools, Floats
from kdeapp.core.stats.comparison.design import Design
from kdeapp.core.stats.distribution.empirical import dense_ranks, empirical_of
from kdeapp.core.stats.distribution.shares import clopper_pearson
from kdeapp.core.stats.sample import WeightedSample

_COCHRAN = 25
"""Cochran's rule: a mean's interval needs more than 25 × skewness² rows."""
_BEYOND_CHANCE = 2.5
"""Standard errors of a normal sample's skewness. A judgement, checked by the study `effects`."""


@dataclass(frozen=True)
class Effect:
    estimate: float
    lower: float = math.nan
    upper: float = math.nan
    p_value: float = math.nan

    @property
    def limits(self) -> tuple[float, float, float]:
        return self.estimate, self.lower, self.upper


def _student(estimate: float, error: float, degrees: float, level: float) -> Effect:
    if not error:
        return Effect(estimate, estimate, estimate, float(estimate == 0))
    half = float(special.stdtrit(degrees, (1 + level) / 2)) * error
    p_value = 2 * float(special.stdtr(degrees, -abs(estimate) / error))
    return Effect(estimate, estimate - half, estimate + half, p_value)


def mean_difference(design: Design, values: Sequence[Floats], level: float) -> Effect:
    """Return the first group's mean less the second's, with Student's interval and test."""
    found = design.means(values)
    return _student(float(found.means[0] - found.means[1]), *found.contrast(1, -1), level)


def too_skewed(values: Floats, weights: Floats, size: float) -> bool:
    """Whether `size` such values are too skewed for Student's interval. Weights sum to 1."""
    residuals = values - weights @ values
    if size < 4 or not (spread := math.sqrt(weights @ residuals**2)):
        return False
    residuals /= spread
    skewness = abs(float(weights @ (residuals * residuals * residuals)))
    chance = math.sqrt(6 * (size - 2) / ((size + 1) * (size + 3)))
    return skewness > _BEYOND_CHANCE * chance and size < _COCHRAN * skewness**2


def superiority(design: Design, level: float) -> Effect:
    """Return P(X₁ > X₂) + ½ P(X₁ = X₂), for a row from each group.

    Its variance is that of the rows' placements (Brunner and Munzel 2000), and the interval and
    the test against ½ are on the logit scale. Where the groups don't meet there is no variance,
    but k independent pairs all fall one way with a chance of at most θᵏ, which bounds θ.
    """
    first, second = design.datasets
    found = design.means([_placements(first, second), _placements(second, first)])
    share = float(np.clip(found.means[0], 0, 1))
    if min(share, 1 - share) < 1e-12:
        share, count = float(round(share)), float(design.unit_counts.min())
        lower, upper = clopper_pearson(np.array(share), count, level)
        return Effect(share, float(lower), float(upper), min(2 * 0.5**count, 1))
    error, degrees = found.contrast(1, -1)
    odds = _student(float(special.logit(share)), error / (share * (1 - share)), degrees, level)
    lower, upper = special.expit([odds.lower, odds.upper]).tolist()
    return Effect(share, float(lower), float(upper), odds.p_value)


def _placements(data: WeightedSample, other: WeightedSample) -> Floats:
    """Return the share of the other group below each row, with ties as halves."""
    values, theirs = empirical_of(data).values, empirical_of(other)
    return ((theirs.below(values) + theirs.at(values)) / 2)[dense_ranks(data)]


@dataclass(frozen=True)
class TwoShares:
    counts: tuple[int, int]
    """The rows that are marked; with frequency weights, the observations."""
    shares: tuple[Effect, Effect]
    difference: Effect


def two_shares(design: Design, marked: Sequence[Bools], level: float) -> TwoShares:
    """Return each group's share of marked rows (Clopper–Pearson), and their difference."""
    pairs = list(zip(design.datasets, marked, strict=True))
    shares = np.array([np.average(rows, weights=data.weights) for data, rows in pairs])
    found = design.of_shares([rows.astype(float) for rows in marked], level)
    lower, upper = clopper_pearson(shares, found.sizes, level)
    first, second = (Effect(*each) for each in np.array([shares, lower, upper]).T.tolist())
    counts = [
        round(share * data.total) if data.frequency else int(np.count_nonzero(rows))
        for share, (data, rows) in zip(shares.tolist(), pairs, strict=True)
    ]
    difference = Effect(first.estimate - second.estimate, *found.difference(shares, level))
    return TwoShares((counts[0], counts[1]), (first, second), difference)
