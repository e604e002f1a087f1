"""The log ratio ρ(x) = log f̂₁(x)/f̂₂(x) of two densities at one bandwidth, and its band.

This is the spatial relative risk of Kelsall and Diggle (1995). At each place an estimate is close
to u times a Poisson count, where u = ∫K²/n is its variance over its mean. Given their sum N, the
first of the two counts is binomial, with log odds θ = ρ + log(u₂/u₁). The band holds each ρ whose
signed likelihood root

    r = ± √(2 [N₁ log(N₁/Np) + N₂ log(N₂/Nq)]),    p = 1 − q = 1/(1 + e^−θ),

lies within ±c. Unlike ρ̂ ± c·SE, that stays right where one group has hardly any rows. r is nearly
pivotal, so c is the quantile of sup |r| when the groups are made alike, as by permuting the labels.
The combination is our own; the study `ratio` measures it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from kdeapp.core.arrays import Bools, Floats
from kdeapp.core.runtime.lazy import cached_property
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.stats.comparison.equality import null_differences
from kdeapp.core.stats.comparison.pair import KDEPair
from kdeapp.core.stats.kde.binned_kde import BinnedKDE
from kdeapp.core.stats.kde.direct import whitener
from kdeapp.core.stats.resampling.bootstrap import repeat, resample
from kdeapp.core.stats.resampling.plan import ResamplingPlan, is_iid

FEWEST_ROWS = 5.0
"""The ratio is blank where both groups together count fewer rows than this. It is also blank where
the smaller group would count under one row at a ratio of 1, unless it counts `_FEWEST_ALONE`."""
_FEWEST_ALONE = 3.0
"""Both are judgements, after the usual rules for expected counts."""
FARTHEST = 1.25
"""Bandwidths from the nearest row. Beyond that, the ratio would only extrapolate. A judgement."""
_PILOT_RESAMPLES = 50
_NO_ROWS = 1e-9
"""A count that stands for 0. Only limits this far out are affected."""


@dataclass(frozen=True, eq=False)
class LocalCounts:
    """The independent rows that each of two estimates rests on, at some places."""

    first: Floats
    second: Floats
    units: tuple[float, float]
    """Each group's u: the density for which one row counts."""

    @classmethod
    def of(cls, densities: Sequence[Floats], units: tuple[float, float]) -> "LocalCounts":
        first, second = (np.maximum(f / u, _NO_ROWS) for f, u in zip(densities, units, strict=True))
        return cls(first, second, units)

    @property
    def _even_odds(self) -> float:
        """θ where the densities are equal."""
        return float(np.log(self.units[1] / self.units[0]))

    @property
    def log_ratio(self) -> Floats:
        """Infinite where one group has no density at all."""
        ratio = np.log(self.first / self.second) - self._even_odds
        return np.select(
            [self.first <= _NO_ROWS, self.second <= _NO_ROWS], [-np.inf, np.inf], ratio
        )

    @property
    def support(self) -> Floats:
        """A continuous function that is positive where the rows are enough for a ratio."""
        total = self.first + self.second
        smaller = self.first if self._even_odds <= 0 else self.second
        expected = total * special.expit(-abs(self._even_odds))
        return np.minimum(total / FEWEST_ROWS, np.maximum(expected, smaller / _FEWEST_ALONE)) - 1

    @cached_property
    def root(self) -> Floats:
        """r at a ratio of 1. The band excludes 1 exactly where |r| > c."""
        total, share = self.first + self.second, special.expit(self._even_odds)
        first, second = total * share, total * (1 - share)
        half = self.first * np.log(self.first / first) + self.second * np.log(self.second / second)
        return np.copysign(np.sqrt(2 * np.maximum(half, 0)), self.first - first)

    def limits(self, critical: float) -> tuple[Floats, Floats]:
        """Return the band for the log ratio. A limit that the rows cannot fix is infinite."""
        if not np.isfinite(critical):
            return np.full(self.first.shape, np.nan), np.full(self.first.shape, np.nan)
        lower = -_upper_log_odds(self.second, self.first, critical)
        upper = _upper_log_odds(self.first, self.second, critical)
        return lower - self._even_odds, upper - self._even_odds


def _upper_log_odds(first: Floats, second: Floats, critical: float) -> Floats:
    """Solve r² = c² above the estimate. r² is convex in θ, so Newton's steps close in on it."""
    total = first + second
    target = critical**2 / 2 - first * np.log(first / total) - second * np.log(second / total)
    odds = np.log((first + critical * np.sqrt(first) + critical**2) / second)
    for _ in range(8):
        excess = first * np.logaddexp(0, -odds) + second * np.logaddexp(0, odds) - target
        odds = odds - excess / (second * special.expit(odds) - first * special.expit(-odds))
    return np.where(odds > 50, np.inf, odds)


def distance_to_rows(pair: KDEPair, points: Floats) -> Floats:
    """Return how many bandwidths each point lies from the nearest row, up to 2."""
    from scipy.spatial import KDTree

    estimator, period = pair.first.estimator, pair.first.data.period
    scale = whitener(estimator.bandwidth)

    def make() -> Floats:
        steps = estimator.narrowest / 8
        rows = np.concatenate([data.binned(steps).points for data in pair.datasets])
        if period:
            rows = np.concatenate([np.mod(rows, period) + turn * period for turn in (-1, 0, 1)])
        return rows @ scale

    rows = pair.first.data.remember(("whitened rows", pair.key), make)
    places = (np.mod(points, period) if period else points) @ scale
    return np.minimum(KDTree(rows).query(places, distance_upper_bound=2)[0], 2)


def count_units(
    pair: KDEPair, plans: Sequence[ResamplingPlan], progress: Progress = SILENT
) -> tuple[float, float]:
    first, second = (_unit(*group, progress) for group in zip(pair.both, plans, strict=True))
    return first, second


def _unit(kde: BinnedKDE, plan: ResamplingPlan, progress: Progress) -> float:
    """Return ∫K²/n; or more, by the design effect of any weights, blocks or subjects."""
    one_row = np.zeros(kde.counts.shape)
    one_row[tuple(np.array(kde.counts.shape) // 2)] = 1
    roughness = float(np.sum(kde.apply(one_row) ** 2)) * kde.grid.cell
    unit = roughness / kde.data.effective_n
    if is_iid(kde.data, plan):
        return unit

    def squared_error(values: Floats) -> Floats:
        return np.sum((values - kde.values).reshape(len(values), -1) ** 2, axis=1)

    pilot = replace(plan, resamples=_PILOT_RESAMPLES)
    variance = float(resample(kde, pilot, squared_error, progress).mean())
    independent = float(np.sum(kde.values * (roughness - kde.values))) / kde.data.effective_n
    return unit * max(variance / independent, 1) if independent > 0 else unit


def null_maxima(
    pair: KDEPair,
    plans: Sequence[ResamplingPlan],
    units: tuple[float, float],
    allowed: Bools,
    progress: Progress = SILENT,
    label: str = "Resampling",
) -> Floats:
    """Return sup |r| over the `allowed` nodes that have enough rows, for groups made alike."""
    kde = pair.first
    pooled, draw = null_differences(pair, plans, progress)
    both = kde.apply(pooled).ravel()
    # A little beyond the limits, since the band is read between the nodes too.
    nodes = np.flatnonzero(allowed & (both * sum(1 / u for u in units) > 0.7 * FEWEST_ROWS))
    nodes = nodes[distance_to_rows(pair, kde.grid.nodes()[nodes]) < FARTHEST + 0.3]
    share = pair.datasets[0].effective_n / sum(data.effective_n for data in pair.datasets)

    def largest(differences: Floats) -> Floats:
        binned = differences.astype(np.float32).reshape(-1, *pooled.shape)
        gaps = kde.apply(binned).reshape(len(binned), -1)[:, nodes]
        densities = both[nodes] + (1 - share) * gaps, both[nodes] - share * gaps
        return np.abs(LocalCounts.of(densities, units).root).max(axis=1, initial=0)

    def make() -> Floats:
        return repeat(draw, largest, plans[0], 4 * pooled.size, progress, label)

    key = ("ratio", pair.key, nodes.tobytes(), *(plan.key for plan in plans))
    return kde.data.remember(key, make)
