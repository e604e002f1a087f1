"""A test that two samples come from the same distribution.

No one distance sees every kind of difference, so the test takes the most extreme of three, and
is calibrated for that choice on the same random draws (Tippett's rule; Pesarin 2001):

- ∫ (F₁ − F₂)² dF / (F(1 − F) + 0.02) on each axis, after Anderson and Darling, for a shift;
- ∫ (f̂₁ − f̂₂)² (Anderson, Hall and Titterington 1994), for a change of shape;
- sup |f̂₁ − f̂₂| / its standard error, for a difference in one place.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kdeapp.core.arrays import Floats
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.stats.comparison.pair import KDEPair
from kdeapp.core.stats.kde.binning import unit_matrix
from kdeapp.core.stats.resampling.bootstrap import Draw, binned_by_unit, repeat
from kdeapp.core.stats.resampling.plan import ResamplingPlan, is_iid, units_of

_MOST_PERMUTED = 5000
"""Beyond this many rows, the pooled bootstrap takes the place of permutation. For speed."""
DRAWS_A_PAIR = 50
"""Derived: the least Holm-adjusted p-value is then 1/50, below the usual 0.05."""
_LOWEST_RANKS = 3.5
"""The three least possible p-values are refined. A judgement."""
_TIE = 1e-4
"""Distances within this ratio are equal but for single precision."""


def null_method(pair: KDEPair, plans: Sequence[ResamplingPlan]) -> str:
    """Return how the null distribution is drawn: "permutation", "pooled" or "signs"."""
    if not all(map(is_iid, pair.datasets, plans)):
        return "signs"
    return (
        "permutation" if sum(c.effective_n for c in pair.datasets) <= _MOST_PERMUTED else "pooled"
    )


def null_differences(
    pair: KDEPair, plans: Sequence[ResamplingPlan], progress: Progress
) -> tuple[Floats, Draw]:
    """Return the pooled binned weights, and a source of the groups' difference were they alike."""
    sizes = np.array([data.effective_n for data in pair.datasets])
    pooled = np.average([s.counts for s in pair.both], axis=0, weights=sizes)
    method = null_method(pair, plans)
    if method == "signs":
        return pooled, _sign_flips(pair, plans, pooled.ravel(), progress)
    return pooled, _permutations(pair) if method == "permutation" else _pooled(pair, pooled.ravel())


def refined_p_value(
    pair: KDEPair, plans: Sequence[ResamplingPlan], pairs: int, progress: Progress, label: str
) -> tuple[float, int]:
    """Return the p-value of one of several `pairs`, and the number of draws behind it.

    One near the least that its draws can show is found again from more of them. Otherwise no pair
    among many could survive the adjustment for multiplicity.
    """
    found, draws = _p_value(pair, plans, progress, label), plans[0].resamples
    if pairs > 1 and found * (draws + 1) <= _LOWEST_RANKS and draws < DRAWS_A_PAIR * pairs:
        draws = DRAWS_A_PAIR * pairs
        found = _p_value(pair, [replace(p, resamples=draws) for p in plans], progress, label)
    return found, draws


def _p_value(
    pair: KDEPair, plans: Sequence[ResamplingPlan], progress: Progress, label: str
) -> float:
    """Return the p-value. With B resamples, the least possible is 1 / (B + 1)."""

    def make() -> float:
        pooled, draw = null_differences(pair, plans, progress)
        distances = _Distances(pair, pooled)
        observed = distances((pair.first.counts - pair.second.counts)[None])
        null = repeat(draw, distances, plans[0], 2 * pooled.size, progress, label)
        return _combined(np.concatenate([observed, null]))

    key = ("equality", pair.key, *(plan.key for plan in plans))
    return pair.first.data.remember(key, make)


def holm(p_values: Floats) -> Floats:
    """Return Holm's (1979) adjusted p-values. A NaN is no test, and stays NaN."""
    order = np.argsort(p_values)[: np.count_nonzero(~np.isnan(p_values))]
    adjusted = np.full(len(p_values), np.nan)
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1)


def _combined(distances: Floats) -> float:
    """Return the min-p combination's p-value, from k distances (1 + B, k), the observed first."""
    ranks = [
        len(column) - np.searchsorted(np.sort(column), column * (1 - _TIE) - 1e-30)
        for column in distances.T
    ]
    # Each distance has a draw that ranks first, so the other ranks must break the tie.
    best = np.min(ranks, axis=0) * (distances.size + 1) + np.sum(ranks, axis=0)
    return float(np.mean(best <= best[0]))


class _Distances:
    """The three distances, for batches of differences between the groups' binned weights."""

    def __init__(self, pair: KDEPair, pooled: Floats) -> None:
        self._kde, self._pooled = pair.first, pooled
        error = pair.standard_error([pair.first.apply(pooled)] * 2, pair.grid_inflation())
        self._height = float(max(kde.values.max() for kde in pair.both))
        self._weights = (error.max() / error).ravel()

    def __call__(self, differences: Floats) -> Floats:
        differences = differences.reshape(-1, *self._pooled.shape)
        smoothed = self._kde.apply(differences.astype(np.float32)).reshape(len(differences), -1)
        smoothed /= self._height
        squared = np.einsum("bi,bi->b", smoothed, smoothed)
        smoothed *= self._weights
        largest = np.maximum(smoothed.max(axis=1), -smoothed.min(axis=1))
        shift = sum(self._cdf_distance(differences, axis) for axis in range(self._pooled.ndim))
        return np.column_stack([shift, squared, largest])

    def _cdf_distance(self, differences: Floats, axis: int) -> Floats:
        others = tuple(k - self._pooled.ndim for k in range(self._pooled.ndim) if k != axis)
        mass, steps = self._pooled.sum(axis=others), differences.sum(axis=others)
        gaps = steps.cumsum(axis=1) - steps / 2
        if self._kde.grid.period:
            # Watson's U², which doesn't depend on where the circle starts.
            return (gaps - (gaps @ mass)[:, None]) ** 2 @ mass
        below = mass.cumsum() - mass / 2
        return gaps**2 @ (mass / (below * (1 - below) + 0.02))


def _permutations(pair: KDEPair) -> Draw:
    """Permute the group labels of the pooled rows: an exact test."""
    groups = [
        c.points if c.weights is None else np.repeat(c.points, c.weights.astype(np.intp), axis=0)
        for c in pair.datasets
    ]
    labels = np.concatenate(
        [np.full(len(g), s / len(g)) for g, s in zip(groups, (1, -1), strict=True)]
    )
    layout, n = pair.first.layout, len(labels)
    points = np.concatenate(groups)
    matrix = unit_matrix(layout.grid, points, np.ones(n), np.arange(n), layout.order, layout.window)
    return lambda rng, count: (matrix @ rng.permuted(np.tile(labels, (count, 1)), axis=1).T).T


def _pooled(pair: KDEPair, pooled: Floats) -> Draw:
    """Draw both groups from the pooled bins; a large group's counts by their normal limit."""
    occupied = np.flatnonzero(pooled)
    shares = pooled[occupied] / pooled.sum()
    sizes = [round(data.effective_n) for data in pair.datasets]
    scales = np.sqrt(shares * sum(1 / n for n in sizes if n > _MOST_PERMUTED / 2))

    def draw(rng: np.random.Generator, count: int) -> Floats:
        noise = rng.standard_normal((count, len(shares)), np.float32) * scales
        noise -= shares * noise.sum(axis=1, keepdims=True)
        if (n := min(sizes)) <= _MOST_PERMUTED / 2:
            noise += rng.multinomial(n, shares, size=count) / n - shares
        differences = np.zeros((count, len(pooled)), np.float32)
        differences[:, occupied] = noise
        return differences

    return draw


def _sign_flips(
    pair: KDEPair, plans: Sequence[ResamplingPlan], pooled: Floats, progress: Progress
) -> Draw:
    """Give a random sign to each unit's departure from the pooled distribution.

    This is the wild bootstrap under the null (Cameron, Gelbach and Miller 2008). It serves
    sampling weights, blocks and subjects, none of which is exchangeable between groups.
    """
    units = units_of(pair.datasets, plans)
    (first, first_totals), (second, second_totals) = binned_by_unit(pair.both, units, progress)
    matrix, totals = first - second, first_totals - second_totals

    def draw(rng: np.random.Generator, count: int) -> Floats:
        signs = rng.integers(2, size=(units.count, count)) * 2.0 - 1
        return (matrix @ signs).T - np.outer(totals @ signs, pooled)

    return draw
