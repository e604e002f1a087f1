"""The selectors' normal reference: a robust scale, or a covariance matrix without outliers.

The covariance is trimmed iteratively, by Mahalanobis distance.
"""

import numpy as np
from scipy.special import chdtri

from kdeapp.core.arrays import Bools, Floats
from kdeapp.core.stats.kde.direct import whitener
from kdeapp.core.stats.sample import WeightedSample

_ROUNDS = 12
_FAR = 12.0
"""A row this many robust SDs from the centre is an outlier. A judgement."""


def robust_spread(data: WeightedSample) -> Floats:
    """Return min(SD, IQR/1.349) of each column, from the subsample unless that gives 0."""
    spread = data.subsample.spread
    return spread if spread.all() else data.spread


def bulk_covariance(data: WeightedSample) -> Floats:
    """Return the covariance of all but the far rows. It is always positive definite."""
    subsample, spread = data.subsample, robust_spread(data)
    near = np.all(np.abs(subsample.points - data.middle) <= _FAR * spread, axis=1)
    covariance = np.diag(spread**2)
    for _ in range(_ROUNDS):
        bulk = subsample if near.all() else subsample.subset(near)
        if bulk.n <= data.dimension:
            break
        if np.linalg.eigvalsh(bulk.covariance / np.outer(spread, spread))[0] <= 1e-12:
            break
        covariance = bulk.covariance
        # A box would make the answer depend on which way the axes point, as on a map.
        if near.all() or np.array_equal(near, near := _within_ellipse(subsample, bulk)):
            break
    return covariance


def _within_ellipse(subsample: WeightedSample, bulk: WeightedSample) -> Bools:
    """Return which rows' Mahalanobis distance, scaled to χ's upper quartile, is within `_FAR`."""
    distances = np.linalg.norm((subsample.points - bulk.mean) @ whitener(bulk.covariance), axis=1)
    quartile = np.quantile(distances, 0.75, weights=subsample.rows().weights, method="inverted_cdf")
    return distances <= _FAR * quartile / np.sqrt(chdtri(subsample.dimension, 0.25))


def reference_covariance(data: WeightedSample) -> Floats:
    """Return the variance matrix of the normal density from which pilot bandwidths start."""
    return np.diag(robust_spread(data) ** 2) if data.dimension == 1 else bulk_covariance(data)
