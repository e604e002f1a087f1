"""An estimate wherever it is wanted, by the grid or by direct sums, whichever suits."""

import math
from collections.abc import Sequence

import numpy as np

from kdeapp.core.arrays import Floats
from kdeapp.core.progress import SILENT, Progress
from kdeapp.core.stats.cloud import Cloud
from kdeapp.core.stats.direct import direct_sum, whitener
from kdeapp.core.stats.estimator import Estimator
from kdeapp.core.stats.grid import mesh
from kdeapp.core.stats.kernels import GAUSSIAN
from kdeapp.core.stats.layout import GridTooLarge
from kdeapp.core.stats.smoother import Smoother, smoother_of

_CHEAP = {1: 10**6, 2: 4 * 10**6, 3: 4 * 10**7}
"""Up to this many pairs of a row and a point, exact sums are about as quick as the grid."""
_BEARABLE = 3 * 10**9
"""Up to this many, exact sums stand in for a grid that would be too large."""


def estimate_at(
    cloud: Cloud, estimator: Estimator, points: Floats, progress: Progress = SILENT
) -> Floats:
    """Return the estimate at points (p, d). A plain density is never negative and has mass 1."""
    smoother = _smoother_for(cloud, estimator, len(points), progress)
    if smoother is None:
        values = _summed(cloud, estimator, points, progress)
    else:
        grid, order = smoother.grid, smoother.interpolation_order
        values = grid.interpolate(smoother.values, points, order=order) * estimator.contains(points)
    return as_density(cloud, estimator, values, progress)


def estimate_on(
    cloud: Cloud, estimator: Estimator, axes: Sequence[Floats], progress: Progress = SILENT
) -> Floats:
    """Return the estimate on the product of the axes, as `estimate_at` would."""
    shape = tuple(len(axis) for axis in axes)
    smoother = _smoother_for(cloud, estimator, math.prod(shape), progress)
    if smoother is None:
        values = _summed(cloud, estimator, mesh(axes), progress).reshape(shape)
    else:
        values = smoother.grid.regrid(smoother.values, axes, order=smoother.interpolation_order)
    return as_density(cloud, estimator, values, progress)


def as_density(
    cloud: Cloud, estimator: Estimator, values: Floats, progress: Progress = SILENT
) -> Floats:
    """Cut a plain estimate off at 0 and, for a boundary kernel, rescale it to mass 1."""
    if not estimator.plain:
        return values
    values = np.maximum(values, 0)
    if estimator.uses_boundary_kernel:
        values /= cloud.remember(("mass", estimator.key), lambda: _mass(cloud, estimator, progress))
    return values


def left_off(cloud: Cloud, estimator: Estimator, count: int) -> float:
    """Return the share of the rows that an estimate at so many points has to leave out."""
    smoother = _smoother_for(cloud, estimator, count, SILENT)
    return 0.0 if smoother is None else smoother.left_off


def _smoother_for(
    cloud: Cloud, estimator: Estimator, count: int, progress: Progress
) -> Smoother | None:
    work = cloud.n * count
    # Binning blurs the kinks and jumps of compact kernels, so exact sums are worth more there.
    allowance = 1 if estimator.kernel is GAUSSIAN else 8
    if cloud.dimension > 3 or work <= allowance * _CHEAP[cloud.dimension]:
        return None
    try:
        smoother = smoother_of(cloud, estimator, progress=progress)
    except GridTooLarge:
        if work > _BEARABLE:
            raise
        return None
    return None if smoother.left_off and work <= _BEARABLE / 10 else smoother


def _summed(cloud: Cloud, estimator: Estimator, points: Floats, progress: Progress) -> Floats:
    weights = cloud.rows().weights
    return direct_sum(estimator, points, cloud.points, weights, cloud.period, progress)


def _mass(cloud: Cloud, estimator: Estimator, progress: Progress) -> float:
    """Return the integral of the positive part of an estimate with a boundary kernel."""
    if cloud.dimension <= 3:
        smoother = smoother_of(cloud, estimator, progress=progress)
        inside = np.sum(np.maximum(smoother.values, 0) * smoother.grid.volumes())
        return float(inside) + smoother.left_off
    # No grid is possible: sample from the estimate without bounds, and weigh by the ratio.
    rng = np.random.default_rng(0)
    rows = rng.choice(cloud.n, 8192, p=cloud.rows().weights)
    noise = rng.standard_normal((len(rows), cloud.dimension))
    points = cloud.points[rows] + noise @ np.linalg.inv(whitener(estimator.bandwidth))
    free = _summed(cloud, Estimator(estimator.bandwidth), points, progress)
    return float(np.mean(np.maximum(_summed(cloud, estimator, points, progress), 0) / free))
