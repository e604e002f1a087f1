"""A test that two samples come from the same distribution.

No one distance sees every kind of difference, so the test takes the most extreme of three, and
is calibrated for that choice on the same random draws (Tippett's rule; Pesarin 2001):

- ∫ (F₁ − F₂)² dF / (F(1 − F) + 0.02) on each axis, after Anderson and Darling, for a shift;
- ∫ (f̂₁ − f̂₂)² (Anderson, Hall and Titterington 1994), for a change of shape;
- sup |f̂₁ − f̂₂| / its standard error, for a difference in one place.
"""

from collections.abc import Sequence

import numpy as np

from kdeapp.core.arrays import Floats
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.stats.comparison.pair import KDEPair
from kdeapp.core.stats.kde.binning import unit_matrix
from kdeapp.core.stats.resampling.bootstrap import Draw, binned_by_unit, repeat
from kdeapp.core.stats.resampling.plan import ResamplingPlan, is_iid, units_of

_MOST_PERMUTED = 5000
_TIE = 1e-4
"""Distances within this ratio are equal but for single precision."""


def null_method(pair: KDEPair, plans: Sequence[ResamplingPlan]) -> str:
    """Return how equal distributions are imitated: "permutation", "pooled" or "signs"."""
    if not all(map(is_iid, pair.datasets, plans)):
        return "signs"
    return (
        "permutation" if sum(c.effective_n for c in pair.datasets) <= _MOST_PERMUTED else "pooled"
    )


def p_value(
    pair: KDEPair,
    plans: Sequence[ResamplingPlan],
    progress: Progress = SILENT,
    label: str = "Testing",
) -> float:
    """Return the p-value. With B resamples, the least possible is 1 / (B + 1)."""

    def make() -> float:
        sizes = np.array([data.effective_n for data in pair.datasets])
        pooled = np.average([s.counts for s in pair.both], axis=0, weights=sizes)
        method = null_method(pair, plans)
        if method == "signs":
            draw = _sign_flips(pair, plans, pooled.ravel(), progress)
        else:
            draw = _permutations(pair) if method == "permutation" else _pooled(pair, pooled.ravel())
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
    """Return the share of all the lines (1 + B, k) whose best rank is as good as the first's."""
    ranks = [
        len(column) - np.searchsorted(np.sort(column), column * (1 - _TIE) - 1e-30)
        for column in distances.T
    ]
    # Each distance has a line that ranks first, so the other ranks must break the tie.
    best = np.min(ranks, axis=0) * (distances.size + 1) + np.sum(ranks, axis=0)
    return float(np.mean(best <= best[0]))


class _Distances:
    """The three distances, for batches of differences between the groups' binned weights."""

    def __init__(self, pair: KDEPair, pooled: Floats) -> None:
        self._smoother, self._pooled = pair.first, pooled
        noise = pair.noise([pair.first.apply(pooled)] * 2, pair.grid_inflation())
        self._height = float(max(smoother.values.max() for smoother in pair.both))
        self._weights = (noise.max() / noise).ravel()

    def __call__(self, differences: Floats) -> Floats:
        differences = differences.reshape(-1, *self._pooled.shape)
        fields = self._smoother.apply(differences.astype(np.float32)).reshape(len(differences), -1)
        fields /= self._height
        squared = np.einsum("bi,bi->b", fields, fields)
        fields *= self._weights
        largest = np.maximum(fields.max(axis=1), -fields.min(axis=1))
        shift = sum(self._shift(differences, axis) for axis in range(self._pooled.ndim))
        return np.column_stack([shift, squared, largest])

    def _shift(self, differences: Floats, axis: int) -> Floats:
        others = tuple(k - self._pooled.ndim for k in range(self._pooled.ndim) if k != axis)
        mass, steps = self._pooled.sum(axis=others), differences.sum(axis=others)
        gaps = steps.cumsum(axis=1) - steps / 2
        if self._smoother.grid.period:
            # Watson's U², which doesn't depend on where the circle starts.
            return (gaps - (gaps @ mass)[:, None]) ** 2 @ mass
        below = mass.cumsum() - mass / 2
        return gaps**2 @ (mass / (below * (1 - below) + 0.02))


def _permutations(pair: KDEPair) -> Draw:
    """Deal the pooled rows out to the two groups again: an exact test."""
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
    sampling weights, blocks and subjects, none of which can be dealt out between groups.
    """
    units = units_of(pair.datasets, plans)
    (first, first_totals), (second, second_totals) = binned_by_unit(pair.both, units, progress)
    matrix, totals = first - second, first_totals - second_totals

    def draw(rng: np.random.Generator, count: int) -> Floats:
        signs = rng.integers(2, size=(units.count, count)) * 2.0 - 1
        return (matrix @ signs).T - np.outer(totals @ signs, pooled)

    return draw
