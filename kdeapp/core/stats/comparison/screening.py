"""A quick test that several groups share one distribution, and the false discovery rate of many.

Each row has two scores: its pooled mid-rank u from 0 to 1, and |u − ½|. The first sees a shift, as
in the Kruskal–Wallis test, and the second a change of spread, as in Ansari and Bradley's. The
groups' sums U of the centred scores give Uᵀ V⁻ U, which is referred to χ² on the rank of V. That
is Lepage's (1971) test for any number of groups. It can give the tiny p-values that thousands of
columns need. Where one row can weigh heavily, as in a small group or a column of mostly zeros, the
tail of χ² is too thin, so a small p-value is raised to the share of permutations that reach it.

For independent rows V is the covariance of U under permutation, which allows for ties. With
sampling weights, blocks or subjects it is Σ Uᵢ Uᵢᵀ over the independent units: a robust score test.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy.special import chdtrc

from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.runtime.progress import SILENT
from kdeapp.core.stats.resampling.plan import ResamplingPlan, is_iid, units_of
from kdeapp.core.stats.sample import WeightedSample

_NOTHING = 1e-10
"""A variance below this share of the greatest is rounding error."""
_HEAVY = 0.15
"""What one row must be able to add to the statistic for permutations to be drawn. A judgement:
without ties, that is a group of under 40 rows."""
_MOST_PERMUTATIONS = 20_000
_FEWEST_PERMUTATIONS = 200
_CELLS = 4_000_000
"""Rows times permutations. It limits the time."""


def lepage_test(datasets: Sequence[WeightedSample], plans: Sequence[ResamplingPlan]) -> float:
    """Return the p-value for groups of one column."""
    groups = np.repeat(np.arange(len(datasets)), [data.n for data in datasets])
    weights = np.concatenate([np.ones(d.n) if d.weights is None else d.weights for d in datasets])
    scores = _scores(np.concatenate([data.points[:, 0] for data in datasets]), weights)
    if not len(scores):
        return 1.0
    sizes = np.bincount(groups, weights)
    if all(map(is_iid, datasets, plans)):
        sums = np.array([np.bincount(groups, weights * score) for score in scores])
        statistic = np.sum(sums**2 / sizes) * (1 - 1 / sizes.sum())
        p_value = float(chdtrc(len(scores) * (len(sizes) - 1), max(statistic, 0)))
        heavy = np.sum(scores**2, axis=0).max() > _HEAVY * sizes.min()
        if p_value < 0.1 and heavy and sizes.sum() * _FEWEST_PERMUTATIONS <= _CELLS:
            counts = weights.round().astype(int)
            each = np.repeat(scores, counts, axis=1)
            permuted = _permuted(each, np.bincount(np.repeat(groups, counts)), plans[0].seed)
            if reached := int(np.sum(permuted >= statistic * (1 - 1e-5))):
                p_value = max(p_value, (reached + 1) / (len(permuted) + 1))
        return p_value
    if all(plan.independent for plan in plans):
        units = np.arange(len(groups))
    else:
        units = np.concatenate(units_of(datasets, plans).members)
    contrasts = (weights * ((groups == k) - sizes[k] / sizes.sum()) for k in range(1, len(sizes)))
    parts = np.array([np.bincount(units, own * score) for own in contrasts for score in scores])
    variances, axes = np.linalg.eigh(parts @ parts.T)
    kept = variances > _NOTHING * variances.max()
    statistic = np.sum((parts.sum(axis=1) @ axes[:, kept]) ** 2 / variances[kept])
    return float(chdtrc(kept.sum(), statistic)) if kept.any() else 1.0


def _permuted(scores: Floats, sizes: Ints, seed: int) -> Floats:
    """Return the statistic under random permutations of the rows among groups of these sizes."""
    labels, narrow = _shuffled_labels(tuple(sizes.tolist()), seed), scores.T.astype(np.float32)
    statistics = np.zeros(len(labels))
    for group in np.flatnonzero(sizes):
        SILENT.check()
        statistics += np.sum(((labels == group) @ narrow) ** 2, axis=1) / sizes[group]
    return statistics * (1 - 1 / sizes.sum())


@lru_cache(maxsize=2)
def _shuffled_labels(sizes: tuple[int, ...], seed: int) -> Ints:
    """Return (permutations, rows). Columns without missing values all share one."""
    labels = np.repeat(np.arange(len(sizes), dtype=np.int16), sizes)
    count = min(_MOST_PERMUTATIONS, _CELLS // len(labels))
    return np.random.default_rng(seed).permuted(np.tile(labels, (count, 1)), axis=1)


def _scores(values: Floats, weights: Floats) -> Floats:
    """Return (scores, rows), uncorrelated and standardised. Two distinct values give only one."""
    places = np.unique(values, return_inverse=True)[1]
    shares = np.bincount(places, weights) / weights.sum()
    ranks = np.cumsum(shares) - shares / 2 - 0.5
    scores = np.array([ranks, np.abs(ranks)])
    scores -= (scores @ shares)[:, None]
    variances, axes = np.linalg.eigh(scores * shares @ scores.T)
    kept = variances > _NOTHING * variances.max()
    return ((axes[:, kept] / np.sqrt(variances[kept])).T @ scores)[:, places]


def benjamini_hochberg(p_values: Floats) -> Floats:
    """Return for each test the least false discovery rate at which it is a discovery."""
    order = np.argsort(-p_values, kind="stable")
    adjusted = np.empty(len(order))
    adjusted[order] = np.minimum.accumulate(
        p_values[order] * len(order) / np.arange(len(order), 0, -1)
    )
    return adjusted
