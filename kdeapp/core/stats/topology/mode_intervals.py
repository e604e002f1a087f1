"""Percentile bootstrap intervals for the positions of the modes, in one dimension."""

import numpy as np

from kdeapp.core.arrays import Bools, Floats, Ints
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.stats.geometry.differentiable_kde import DifferentiableKDE
from kdeapp.core.stats.kde.binned_kde import binned_kde
from kdeapp.core.stats.resampling import bootstrap
from kdeapp.core.stats.resampling.plan import ResamplingPlan
from kdeapp.core.stats.topology.cluster_tree import ClusterTree
from kdeapp.core.stats.topology.peak_test import PeakTest

_DISTINCT = 2.0
_NEAR_MISS = 0.3
"""A bump of more strength, or with a lower p-value, is another peak's place even if it is not
confirmed. A slighter one may be part of the same top. Both are judgements."""


def position_intervals(
    kde: DifferentiableKDE,
    tree: ClusterTree,
    test: PeakTest,
    plan: ResamplingPlan,
    level: float,
    progress: Progress = SILENT,
) -> Floats:
    """Return percentile intervals (branches, 2) for the supported peaks' places, or NaN.

    In each resample, a peak's place is the highest local maximum between the valleys on either
    side of it that part it from distinct bumps. The intervals are for the peaks of the
    smoothed density.
    """
    keep = test.supports(level)
    distinct = keep | (test.strengths > _DISTINCT) | (test.p_values < _NEAR_MISS)
    intervals = np.full((len(tree), 2), np.nan)
    if keep.any():
        key = ("peak shifts", keep.tobytes(), plan.key)
        shifts = kde.remember(key, lambda: _shifts(kde, tree, keep, distinct, plan, progress))
        ends = np.quantile(shifts, [(1 - level) / 2, (1 + level) / 2], axis=0).T
        intervals[keep] = tree.peaks[keep] + ends
    return intervals


def _shifts(
    kde: DifferentiableKDE,
    tree: ClusterTree,
    keep: Bools,
    distinct: Bools,
    plan: ResamplingPlan,
    progress: Progress,
) -> Floats:
    smoother = binned_kde(kde.data, kde.estimator, progress=progress)
    nodes, step = smoother.grid.axes[0], smoother.grid.steps[0]
    peaks, whitening = tree.peaks[keep, 0], kde.whitening
    tops = np.rint(smoother.grid.position(0, tree.peaks[:, 0])).astype(np.intp)
    stretches = [
        _between_valleys(smoother.values, tops[distinct], top, bool(whitening.period))
        for top in tops[keep]
    ]

    def shifts(fields: Floats) -> Floats:
        rise, fall = fields - np.roll(fields, 1, axis=1), fields - np.roll(fields, -1, axis=1)
        # Where a resample has no peak in the stretch, its highest point there stands in.
        score = fields + fields.max() * ((rise > 0) & (fall >= 0))
        best = np.column_stack([some[score[:, some].argmax(axis=1)] for some in stretches])
        up, down = (np.maximum(np.take_along_axis(side, best, 1), 0) for side in (rise, fall))
        vertex = np.divide(
            up - down, 2 * (up + down), out=np.zeros(best.shape), where=up + down > 0
        )
        return whitening.offsets(nodes[best] + step * vertex, peaks)

    return bootstrap.resample(smoother, plan, shifts, progress)


def _between_valleys(values: Floats, tops: Ints, top: int, circular: bool) -> Ints:
    """Return the nodes from the lowest point before a top to the lowest point after it."""
    size, reach = len(values), []
    for direction in (-1, 1):
        ahead = direction * (tops - top)
        ahead = ahead % size if circular else ahead
        room = size if circular else (top if direction < 0 else size - 1 - top)
        length = int(np.min(ahead[ahead > 0], initial=max(room, 0)))
        reach.append(int(np.argmin(values[(top + direction * np.arange(length + 1)) % size])))
    return (top + np.arange(-reach[0], reach[1] + 1)) % size
