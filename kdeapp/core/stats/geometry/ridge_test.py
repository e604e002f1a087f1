"""A test of each ridge against chance, since noise draws lines through a round cloud too.

Two bandwidths ahead of a point on a crest, and two behind it, the density is higher than two
bandwidths to any side. That is true nowhere on a round hill, however it falls off, nor on level
ground. Each such difference of the estimate has a z-score, and the least of them is the point's.

The least is largest on level ground, where it is the lesser of two standard normals less the
greatest of two or four, over √2, which is about normal. A curve has the p-value of its best point,
times the places and directions in which chance could have made one (Bonferroni). The test is this
project's own, and the `supported-ridges` study measures its size and power.
"""

import math

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import ndtr

from kdeapp.core.arrays import Floats
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.stats.geometry.differentiable_kde import DifferentiableKDE
from kdeapp.core.stats.geometry.eigen import eigen
from kdeapp.core.stats.geometry.ridges import SPACING, Ridges
from kdeapp.core.stats.resampling.plan import ResamplingPlan
from kdeapp.core.stats.resampling.unit_rows import UnitRows, unit_rows

REACH = 2.0  # In bandwidths. A judgement.
DIRECTIONS = 4
"""Those that count as separate tries in each occupied cell of one bandwidth. Calibrated on even
discs and balls, with other samples than the study's."""
WIDENINGS = (1.0, 1.6)
"""The kernel and the reach are also tried this much wider, for broad ridges. A judgement."""
_GREATEST = {2: (0.5642, 0.6817), 4: (1.0294, 0.4917)}
"""Derived: the mean and variance of the greatest of so many standard normals."""
_MOST_ROWS = 30_000  # This and the next limit the time.
_MOST_PROBES = 20  # On a curve.
_LEAST_P = 1e-12


def ridge_test(
    kde: DifferentiableKDE, ridges: Ridges, plan: ResamplingPlan, progress: Progress
) -> Floats:
    """Return each curve's p-value. The chance that any false one is below α is at most about α."""
    rows = unit_rows(kde.data, plan, kde.whitening.whiten, _MOST_ROWS)
    tries = DIRECTIONS * sum(
        len(np.unique(np.floor(rows.points / widening), axis=0)) for widening in WIDENINGS
    )
    best = np.full(len(ridges.curves), -np.inf)
    for k, curve in enumerate(ridges.curves):
        progress.report("Testing the ridges", k, len(ridges.curves))
        probes = curve.points[:: round(0.5 / SPACING)]
        crosses = _crosses(kde, probes, ridges.scales)
        heights = np.sqrt(np.maximum(kde.field.at(np.vstack([*crosses])).density, 0))
        heights = heights.reshape(len(probes), -1)
        promising = np.argsort(heights[:, 2:].max(axis=1) - heights[:, :2].min(axis=1))
        for cross in kde.whitening.whiten(crosses[promising[:_MOST_PROBES]]):
            progress.check()
            best[k] = max(best[k], *(_least_score(cross, rows, by) for by in WIDENINGS))
    mean, variance = np.add(_GREATEST[2], _GREATEST[2 * kde.data.dimension - 2])
    standard = (math.sqrt(2) * best + mean) / math.sqrt(variance)
    return np.clip(tries * ndtr(-standard), _LEAST_P, 1)


def _crosses(kde: DifferentiableKDE, probes: Floats, scales: Floats) -> Floats:
    """Return the working points `REACH` from each probe along each axis of the Hessian of log f,
    as (probes, 2d, d). The two along the ridge, where it curves least, come first."""
    to_scaled = scales[:, None] * kde.whitening.whitener
    axes = eigen(to_scaled @ kde.field.at(probes).log_hessian @ to_scaled.T)[1]
    steps = REACH * axes.swapaxes(1, 2)[:, ::-1] * scales
    both_ways = np.stack([steps, -steps], axis=2)
    return probes[:, None] + both_ways.reshape(len(probes), -1, len(scales))


def _least_score(cross: Floats, rows: UnitRows, widening: float) -> float:
    centre = cross.mean(axis=0)
    squares = cdist(centre + widening * (cross - centre), rows.points, "sqeuclidean")
    kernels = np.exp(-0.5 * np.minimum(squares / widening**2, 600))
    return min(rows.score(along - side) for along in kernels[:2] for side in kernels[2:])
