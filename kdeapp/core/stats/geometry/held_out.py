"""Regions that hold a share of new rows, from each row's density with its own unit left out.

A new row's density under the estimate is distributed as those are. So the level at rank
(1 − p)(n + 1) among them gives a region that holds p of new rows on average, whatever the
smoothing (after Hyndman 1996). The unit is the row, or its whole block or subject.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.runtime.pool import chunks
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.stats.geometry.grid_density import densities_at
from kdeapp.core.stats.kde.density import as_density, estimate_at
from kdeapp.core.stats.kde.direct import direct_sum, influence
from kdeapp.core.stats.kde.estimator import Estimator
from kdeapp.core.stats.resampling.plan import ResamplingPlan, units_of
from kdeapp.core.stats.sample import WeightedSample, spread_out_rows

_MOST_ROWS = 100_000
_MOST_DEAR_ROWS = 20_000
"""Beyond these a fixed subsample is held out, for speed; the second, with units or hard limits."""
_RESOLVED = 1e-3
"""What is left of a density below this share of the part taken out is the grid's error. A
judgement, from the accuracy in docs/methods/estimator.md."""
_TILE = 64
_MOST_DIRECT_PAIRS = 10**7
"""Both only affect speed."""


@dataclass(frozen=True, eq=False)
class HeldOutDensities:
    """Some rows, in rising order of their held-out densities."""

    densities: Floats
    """0 where the other rows give too little to tell."""
    fitted: Floats
    """With nothing left out."""
    weights: Floats
    """They sum to 1."""
    units: Ints | None
    n: float
    """Rows, or Kish's effective size."""
    sampling: bool
    floor: float
    """No level is lower: a region then just reaches every row's kernel."""

    def level(self, share: float) -> float:
        """Return the level above which this share of new rows lies."""
        return max(
            self._at_rank(self.densities, self.weights, (1 - share) * (self.n + 1)), self.floor
        )

    def probability(self, level: float) -> float:
        """Return the share of new rows at or above the level."""
        return min(float(self.weights[np.searchsorted(self.densities, level) :].sum()), 1.0)

    def attains(self, share: float) -> bool:
        """Whether there are rows enough, and near enough to each other, to find that level."""
        return (1 - share) * (self.n + 1) >= 1 - 1e-9 and self.level(share) > self.floor

    def fitted_level(self, share: float) -> float:
        """Return `level` as it is with nothing left out, which flatters the estimate."""
        order = np.argsort(self.fitted)
        return self._at_rank(self.fitted[order], self.weights[order], (1 - share) * (self.n + 1))

    def share_interval(self, level: float, share: float, confidence: float) -> tuple[float, float]:
        """Return Jeffreys limits for a share of rows above about this level.

        With units or sampling weights, n is the number of independent rows that would give the
        share's sandwich variance, less for the few degrees of freedom (Korn and Graubard 1998).
        """
        n, tail = self.n, (1 - confidence) / 2
        if self.units is not None or self.sampling:
            held = self.probability(level)
            totals = self.weights * ((self.densities >= level) - held)
            if self.units is not None:
                totals = np.bincount(self.units, totals)
            count = max(len(totals), 2)
            variance = float(totals @ totals) * count / (count - 1)
            n = min(n, held * (1 - held) / variance if variance > 1e-20 else count)
            n *= (special.ndtri(tail) / special.stdtrit(count - 1, tail)) ** 2
        low, high = special.betaincinv(n * share + 0.5, n * (1 - share) + 0.5, [tail, 1 - tail])
        return min(float(low), share), max(float(high), share)

    def _at_rank(self, values: Floats, weights: Floats, rank: float) -> float:
        below = math.floor(rank)
        places = np.searchsorted(np.cumsum(weights) * self.n, [below - 0.5, below + 0.5])
        low, high = values.take(places, mode="clip")
        return float(low + (rank - below) * (high - low))


def held_out_densities(
    data: WeightedSample,
    estimator: Estimator,
    plan: ResamplingPlan,
    progress: Progress,
    densities: Floats | None = None,
) -> HeldOutDensities:
    """Return (f(xᵢ) − Σ wⱼ K(xᵢ, xⱼ)) / (1 − Σ wⱼ), with j over i's unit. `densities` is f at all
    the rows, if it is known."""

    def make() -> HeldOutDensities:
        cheap = plan.independent and not estimator.limited
        some = spread_out_rows(data.n, _MOST_ROWS if cheap else _MOST_DEAR_ROWS)
        if densities is None:
            fitted = densities_at(data, estimator, data.points[some], progress)
        else:
            fitted = densities[some]
        weights, units = data.rows().weights, None
        if plan.independent:
            # Of a counted row, one copy is left out.
            removed = np.full(len(some), 1 / data.total) if data.frequency else weights[some]
            own = removed * _own_heights(data, estimator, some, progress)
        else:
            members = units_of([data], [plan]).members[0]
            removed = np.bincount(members, weights)[members[some]]
            own = _within_units(data, estimator, members, some, progress)
            units = np.unique(members[some], return_inverse=True)[1]
        own = as_density(data, estimator, own, progress)
        rest = np.where(fitted - own > _RESOLVED * own, fitted - own, 0)
        rest /= np.maximum(1 - removed, 1e-9)
        order, chosen = np.argsort(rest), weights[some] / weights[some].sum()
        n = 1 / float(chosen @ chosen)
        if data.frequency:
            n = data.total * float(weights[some].sum())
        height = float(estimator.profile(np.zeros((1, data.dimension)))[0])
        return HeldOutDensities(
            rest[order],
            fitted[order],
            chosen[order],
            None if units is None else units[order],
            n,
            data.sampling,
            _RESOLVED * height / data.effective_n,
        )

    key = ("held out", estimator.key, plan.block, plan.subjects is not None)
    return data.remember(key, make)


def _own_heights(
    data: WeightedSample, estimator: Estimator, some: Ints, progress: Progress
) -> Floats:
    """Return K(xᵢ, xᵢ), which hard limits raise."""
    points = data.points[some]
    if not estimator.limited:
        return np.full(len(some), influence(estimator, points[:1], points[:1], data.period).item())
    heights = np.empty(len(some))
    for part in chunks(len(some), _TILE):
        progress.check()
        heights[part] = influence(estimator, points[part], points[part]).diagonal()
    return heights


def _within_units(
    data: WeightedSample, estimator: Estimator, members: Ints, some: Ints, progress: Progress
) -> Floats:
    """Return what each of `some` rows gets from the rows of its own unit."""
    weights, own = data.rows().weights, np.zeros(len(some))
    count = int(members.max()) + 1
    for rows, asked in zip(_split(members, count), _split(members[some], count), strict=True):
        progress.check()
        points = data.points[some[asked]]
        if len(rows) * len(asked) > _MOST_DIRECT_PAIRS:
            own[asked] = weights[rows].sum() * estimate_at(data.subset(rows), estimator, points)
        elif len(rows) * len(asked) > _TILE**2:
            own[asked] = direct_sum(
                estimator, points, data.points[rows], weights[rows], data.period
            )
        elif len(asked):
            own[asked] = (
                influence(estimator, points, data.points[rows], data.period) @ weights[rows]
            )
    return own


def _split(units: Ints, count: int) -> list[Ints]:
    order = np.argsort(units, kind="stable")
    return np.split(order, np.searchsorted(units[order], np.arange(1, count)))
