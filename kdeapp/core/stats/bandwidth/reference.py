"""What selectors start from: a scale that outliers don't inflate, and a bearable number of rows."""

import numpy as np
from scipy.special import chdtri

from kdeapp.core.arrays import Bools, Floats
from kdeapp.core.stats.kde.direct import whitener
from kdeapp.core.stats.sample import WeightedSample, spread_out_rows

_ROUNDS = 12
_FAR = 12.0
"""A row this many spreads from the middle sets no scale."""


def robust_spread(data: WeightedSample) -> Floats:
    """Return `cloud.spread`, from its survey where that saves a pass over the rows."""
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
    """Return which rows are not far, in a spread that is set by the nearest three quarters."""
    distances = np.linalg.norm((subsample.points - bulk.mean) @ whitener(bulk.covariance), axis=1)
    quartile = np.quantile(distances, 0.75, weights=subsample.rows().weights, method="inverted_cdf")
    return distances <= _FAR * quartile / np.sqrt(chdtri(subsample.dimension, 0.25))


def reference_covariance(data: WeightedSample) -> Floats:
    """Return the variance matrix of the normal density from which pilot bandwidths start."""
    return np.diag(robust_spread(data) ** 2) if data.dimension == 1 else bulk_covariance(data)


def thinned(data: WeightedSample, most: int) -> WeightedSample:
    """Return the cloud, or if it has more rows than this, a fixed subsample of so many."""
    if data.n <= most:
        return data

    def make() -> WeightedSample:
        if data.weights is None or data.sampling or data.total <= most:
            part = data.subset(spread_out_rows(data.n, most))
        else:
            # The same draw as from the rows written out in full.
            ranks = spread_out_rows(int(data.total), most)
            rows = np.searchsorted(np.cumsum(data.weights), ranks + 0.5)
            part = WeightedSample(data.points[rows], rounding=data.rounding, cache=data.cache)
        return part if np.all(np.diff(part.extent) > 0) else _with_extremes(part, data)

    return data.remember(("thinned", most), make)


def _with_extremes(part: WeightedSample, data: WeightedSample) -> WeightedSample:
    """Add each column's least and greatest row, so that no column of the part is constant."""
    rows = np.union1d(data.points.argmin(axis=0), data.points.argmax(axis=0))
    return WeightedSample(
        np.vstack([part.points, data.points[rows]]), rounding=data.rounding, cache=data.cache
    )
