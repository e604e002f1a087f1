"""Evaluating a KDE at any points: by exact sums if they are cheap, or else from the binned KDE.

f̂(x) = Σ wᵢ K_H(x − Xᵢ). The two ways agree to the binning error (docs/methods/estimator.md).
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from kdeapp.core.arrays import Floats
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.stats.kde.binned_kde import BinnedKDE, binned_kde
from kdeapp.core.stats.kde.direct import direct_sum, whitener
from kdeapp.core.stats.kde.estimator import Estimator
from kdeapp.core.stats.kde.grid import mesh
from kdeapp.core.stats.kde.kernels import GAUSSIAN
from kdeapp.core.stats.kde.layout import GridTooLarge
from kdeapp.core.stats.sample import WeightedSample

_QUICK_DIRECT_PAIRS = {1: 10**6, 2: 4 * 10**6, 3: 4 * 10**7}
"""Up to this many pairs of a row and a point, exact sums are about as quick as the grid."""
_MOST_DIRECT_PAIRS = 3 * 10**9
"""Up to this many, exact sums stand in for a grid that would be too large."""


def estimate_at(
    data: WeightedSample, estimator: Estimator, points: Floats, progress: Progress = SILENT
) -> Floats:
    """Return the estimate at points (p, d). A plain density is never negative and has mass 1."""
    if estimator.area is not None:
        free = estimate_at(data, replace(estimator, area=None), points, progress)
        return _within_area(data, estimator, points, free, progress)
    kde = _binned_if_quicker(data, estimator, len(points), progress)
    if kde is None:
        values = _summed(data, estimator, points, progress)
    else:
        grid, order = kde.grid, kde.interpolation_order
        values = grid.interpolate(kde.values, points, order=order) * estimator.contains(points)
    return as_density(data, estimator, values, progress)


def estimate_on(
    data: WeightedSample, estimator: Estimator, axes: Sequence[Floats], progress: Progress = SILENT
) -> Floats:
    """Return the estimate on the product of the axes, as `estimate_at` would."""
    shape = tuple(len(axis) for axis in axes)
    if estimator.area is not None:
        free = estimate_on(data, replace(estimator, area=None), axes, progress).ravel()
        return _within_area(data, estimator, mesh(axes), free, progress).reshape(shape)
    kde = _binned_if_quicker(data, estimator, math.prod(shape), progress)
    if kde is None:
        values = _summed(data, estimator, mesh(axes), progress).reshape(shape)
    else:
        values = kde.grid.regrid(kde.values, axes, order=kde.interpolation_order)
    return as_density(data, estimator, values, progress)


def _within_area(
    data: WeightedSample, estimator: Estimator, points: Floats, free: Floats, progress: Progress
) -> Floats:
    """The edge is applied after any interpolation, which would blur it."""
    values, inside = np.zeros(len(free)), estimator.contains(points) & (free > 0)
    values[inside] = free[inside] * estimator.edge_factor(points[inside])
    return as_density(data, estimator, values, progress)


def as_density(
    data: WeightedSample, estimator: Estimator, values: Floats, progress: Progress = SILENT
) -> Floats:
    """Cut a plain estimate off at 0 and, for a correction at edges, rescale it to mass 1."""
    if not estimator.plain:
        return values
    values = np.maximum(values, 0)
    if estimator.uses_boundary_kernel or estimator.area is not None:
        values /= data.remember(("mass", estimator.key), lambda: _mass(data, estimator, progress))
    return values


def left_off(data: WeightedSample, estimator: Estimator, count: int) -> float:
    """Return the share of the rows that an estimate at so many points has to leave out."""
    kde = _binned_if_quicker(data, estimator, count, SILENT)
    return 0.0 if kde is None else kde.left_off


def mass_below_zero(data: WeightedSample, estimator: Estimator, axis: int) -> float:
    """Return Σ wᵢ Φ(−Xᵢ/h), a Gaussian estimate's mass below 0 in one column, on `subsample`."""
    rows = data.subsample.rows()
    return float(rows.weights @ ndtr(-rows.points[:, axis] / estimator.widths[axis]))


def _binned_if_quicker(
    data: WeightedSample, estimator: Estimator, count: int, progress: Progress
) -> BinnedKDE | None:
    work = data.n * count
    # Binning blurs the kinks and jumps of compact kernels, so exact sums are worth more there.
    allowance = 1 if estimator.kernel is GAUSSIAN else 8
    if data.dimension > 3 or work <= allowance * _QUICK_DIRECT_PAIRS[data.dimension]:
        return None
    try:
        kde = binned_kde(data, estimator, progress=progress)
    except GridTooLarge:
        if work > _MOST_DIRECT_PAIRS:
            raise
        return None
    return None if kde.left_off and work <= _MOST_DIRECT_PAIRS / 10 else kde


def _summed(
    data: WeightedSample, estimator: Estimator, points: Floats, progress: Progress
) -> Floats:
    weights = data.rows().weights
    return direct_sum(estimator, points, data.points, weights, data.period, progress)


def _mass(data: WeightedSample, estimator: Estimator, progress: Progress) -> float:
    """Return the integral of the positive part of an estimate that is corrected at edges."""
    if data.dimension <= 3:
        kde = binned_kde(data, estimator, progress=progress)
        inside = np.sum(np.maximum(kde.values, 0) * kde.volumes)
        return float(inside) + kde.left_off
    # No grid is possible: sample from the estimate without bounds, and weigh by the ratio.
    rng = np.random.default_rng(0)
    rows = rng.choice(data.n, 8192, p=data.rows().weights)
    noise = rng.standard_normal((len(rows), data.dimension))
    points = data.points[rows] + noise @ np.linalg.inv(whitener(estimator.bandwidth))
    free = _summed(data, Estimator(estimator.bandwidth), points, progress)
    return float(np.mean(np.maximum(_summed(data, estimator, points, progress), 0) / free))
