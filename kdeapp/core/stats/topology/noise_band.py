"""A bootstrap confidence band for the persistence diagram and the cluster tree.

If sup |f̂ − f_h| ≤ c, every feature that lives longer than 2c is one of the smoothed density f_h
too, by the stability of persistence (Fasy et al. 2014; Kim et al. 2016 for the tree). That holds
for any increasing transform of density. The square root stabilises the variance, which makes the
band much narrower near 0, where loops and voids die. The tapered band is the narrower of the two,
with their critical values raised until both hold at once. The constants are judgements; the
`noise_band` benchmark measures the band's errors and power.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from kdeapp.core.arrays import Bools, Floats
from kdeapp.core.runtime.pool import chunks
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.stats.bands.inputs import resampling_smoother
from kdeapp.core.stats.geometry.differentiable_kde import DifferentiableKDE
from kdeapp.core.stats.geometry.grid_density import node_places
from kdeapp.core.stats.kde.binned_kde import BinnedKDE, binned_kde
from kdeapp.core.stats.resampling import bootstrap
from kdeapp.core.stats.resampling.bootstrap import critical_value
from kdeapp.core.stats.resampling.plan import ResamplingPlan
from kdeapp.core.stats.sample import WeightedSample, spread_out_rows
from kdeapp.core.stats.topology.cluster_tree import ClusterTree

_OFFSET = 0.1
"""Rows' worth of density added under the square root, which is infinitely steep at 0."""
_FINENESS_3D = 1.6
_MOST_KERNELS = 5 * 10**7
_KERNELS_A_NODE = 400
"""A matrix product with this many kernels takes as long as a transform takes for one node."""
_MOST_BRANCHES = 200


@dataclass(frozen=True)
class NoiseBand:
    half_width: float
    root_half_width: float = math.inf
    """On the scale of √(density + offset)."""
    offset: float = 0.0

    @property
    def threshold(self) -> float:
        """The lifetime beyond which a feature is confirmed, at whatever level it dies."""
        return 2 * self.half_width

    def needed(self, death: Floats) -> Floats:
        """Return the lifetime beyond which a feature that dies at this level is confirmed."""
        root = np.sqrt(death + self.offset)
        return np.minimum(self.threshold, 4 * self.root_half_width * (root + self.root_half_width))

    def confirms(self, birth: Floats, death: Floats) -> Bools:
        return birth - death > self.needed(death)


def noise_band(
    kde: DifferentiableKDE,
    tree: ClusterTree,
    plan: ResamplingPlan,
    level: float,
    *,
    tapered: bool = True,
    progress: Progress = SILENT,
) -> NoiseBand:
    deviations = kde.remember(_key(plan), lambda: _largest_deviations(kde, tree, plan, progress))
    if not tapered:
        return NoiseBand(float(critical_value(deviations[:, 0], level)))
    ordered = np.sort(deviations, axis=0)
    ranks = [np.searchsorted(ordered[:, scale], deviations[:, scale]) for scale in (0, 1)]
    plain, root = ordered[critical_value(np.max(ranks, axis=0), level)].tolist()
    return NoiseBand(plain, root, _offset(kde))


def already_resampled(kde: DifferentiableKDE, plan: ResamplingPlan) -> bool:
    data = kde.data
    return data.cache.find((data.token, (kde.estimator.key, *_key(plan)))) is not None


def _key(plan: ResamplingPlan) -> tuple[object, ...]:
    return "largest deviations", plan.key


def _offset(kde: DifferentiableKDE) -> float:
    return _OFFSET * kde.whitening.kernel_height / kde.data.effective_n


def _largest_deviations(
    kde: DifferentiableKDE, tree: ClusterTree, plan: ResamplingPlan, progress: Progress
) -> Floats:
    """Return sup |resampled estimate − estimate| on the two scales, as (resamples, 2).

    Without a grid, the supremum is taken over the rows, peaks and saddles.
    """
    data, offset = kde.data, _offset(kde)
    if not tree.on_grid:
        return _at_points(kde, _evaluation_points(data, tree), plan, progress)
    smoother = _smoother(kde, progress)
    # Where less than this is near, no resample strays as far as it does at some row.
    nodes = np.flatnonzero(smoother.values > min(2.5 * offset, smoother.values.max() / 4))
    cheap = min(_MOST_KERNELS, _KERNELS_A_NODE * smoother.counts.size)
    if data.dimension > 1 and len(nodes) * data.n < cheap:
        return _at_points(kde, node_places(smoother.grid, nodes), plan, progress)
    values = smoother.values.ravel()[nodes]
    return bootstrap.repeat(
        bootstrap.deviation_sampler(smoother, plan),
        lambda fields: _largest(fields.reshape(len(fields), -1)[:, nodes], values, offset),
        plan,
        smoother.counts.size,
        progress,
    )


def _smoother(kde: DifferentiableKDE, progress: Progress) -> BinnedKDE:
    if kde.data.dimension < 3:
        return resampling_smoother(kde.data, kde.estimator, progress)
    return binned_kde(kde.data, kde.estimator, fineness=_FINENESS_3D, progress=progress)


def _largest(deviations: Floats, values: Floats, offset: float) -> Floats:
    roots = np.sqrt(np.maximum(deviations + values, 0) + offset) - np.sqrt(values + offset)
    return np.column_stack([np.abs(deviations).max(axis=1), np.abs(roots).max(axis=1)])


def _evaluation_points(data: WeightedSample, tree: ClusterTree) -> Floats:
    rows = data.points[spread_out_rows(data.n, _MOST_KERNELS // data.n)]
    return np.concatenate([tree.peaks[:_MOST_BRANCHES], tree.saddles[:_MOST_BRANCHES], rows])


def _at_points(
    kde: DifferentiableKDE, points: Floats, plan: ResamplingPlan, progress: Progress
) -> Floats:
    data, whitening = kde.data, kde.whitening
    rows, places = whitening.whiten(data.points), whitening.whiten(points)
    kernels = np.empty((data.n, len(points)), np.float32)
    for part in chunks(data.n, (1 << 20) // len(points)):
        progress.check()
        # Subnormal numbers are many times slower to work with.
        kernels[part] = np.exp(-0.5 * np.minimum(cdist(rows[part], places, "sqeuclidean"), 80))
    weights = data.rows().weights
    values = weights.astype(np.float32) @ kernels

    def largest(resampled: Floats) -> Floats:
        deviations = (resampled - weights).astype(np.float32) @ kernels
        return _largest(deviations, values, _OFFSET / data.effective_n)

    draw, cells = bootstrap.row_sampler(data, plan), max(data.n, len(points)) // 4 + 1
    heights = np.array([whitening.kernel_height, math.sqrt(whitening.kernel_height)])
    return heights * bootstrap.repeat(draw, largest, plan, cells, progress)
