"""What every method starts from: the estimate on a grid, its variance, and its resamples.

Resampled statistics are cached on the cloud without the level, so a new level never resamples.
"""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np

from kdeapp.core.arrays import Bools, Floats
from kdeapp.core.runtime.lazy import cached_property
from kdeapp.core.runtime.pool import chunks
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.stats.bands.band import GridValues
from kdeapp.core.stats.bands.scattered import studentized_matrix
from kdeapp.core.stats.bands.variance import Variance
from kdeapp.core.stats.kde.binned_kde import BinnedKDE, binned_kde
from kdeapp.core.stats.kde.estimator import Estimator
from kdeapp.core.stats.kde.kernels import GAUSSIAN
from kdeapp.core.stats.kde.layout import GridTooLarge
from kdeapp.core.stats.resampling import bootstrap
from kdeapp.core.stats.resampling.bootstrap import Draw, critical_value
from kdeapp.core.stats.resampling.plan import ResamplingPlan
from kdeapp.core.stats.sample import WeightedSample

_FINENESS = {1: 5.0, 2: 3.0, 3: 2.25}
_KINKED_FINENESS = {1: 30.0, 2: 6.0, 3: 2.8}
"""Grid steps to a bandwidth, by the number of columns: for the Gaussian, and for other kernels."""
_QUICK_NODES = 1 << 19
_MULTIPLIER_FLOOR = 0.05
_RESAMPLED_FLOOR = 1.0
"""Rows' worth of variance added under a studentized deviation, to keep out places that hardly any
row reaches. Drawing a lone row many times is a skewness that the limits already allow for, so
true resamples need the higher floor."""


def resampling_smoother(
    data: WeightedSample, estimator: Estimator, progress: Progress = SILENT
) -> BinnedKDE:
    """Return the estimate on a grid just fine enough to measure its largest deviation."""
    fineness = (_FINENESS if estimator.kernel is GAUSSIAN else _KINKED_FINENESS)[data.dimension]
    if data.dimension == 1:
        fineness *= 1 + estimator.order / 4 + estimator.uses_boundary_kernel
    elif estimator.kernel is GAUSSIAN and data.n > bootstrap.FEW_ROWS:
        # Resampling bins rather than rows adds about as much as a coarser grid overlooks.
        fineness = 2.0
    try:
        return binned_kde(
            data, estimator, fineness=fineness, max_nodes=_QUICK_NODES, progress=progress
        )
    except GridTooLarge:
        return binned_kde(data, estimator, fineness=2.0, progress=progress)


@dataclass(frozen=True, eq=False)
class BandInputs:
    smoother: BinnedKDE
    plan: ResamplingPlan
    box: Floats
    """Where a simultaneous band holds, of shape (d, 2)."""
    level: float
    progress: Progress = SILENT

    @property
    def estimator(self) -> Estimator:
        return self.smoother.estimator

    @property
    def normal_quantile(self) -> float:
        return -NormalDist().inv_cdf((1 - self.level) / 2)

    @cached_property
    def variance(self) -> Variance:
        return Variance(self.smoother)

    @cached_property
    def in_range(self) -> Bools:
        """The nodes that stand for the box; all of them, if hardly any row reaches it."""
        grid = self.smoother.grid
        nodes = grid.inside(self.box + np.outer(grid.steps, [-0.5, 0.5]))
        reached = np.any(self.variance.summed[nodes] > _MULTIPLIER_FLOOR * self.variance.one_row)
        return nodes if reached else np.ones(grid.shape, bool)

    def remember(self, stage: Hashable, make: Callable[[], Any]) -> Any:
        key = ("band", stage, self.smoother.key, self.plan.key)
        return self.smoother.data.remember(key, make)

    def largest(self, stage: str, source: Callable[[], tuple[Draw, int]]) -> float:
        """Return the quantile of the largest absolute value in each of a source's draws.

        The source gives the draws, and how many numbers go into one.
        """

        def largest(batch: Floats) -> Floats:
            flat = batch.reshape(len(batch), -1)
            return np.maximum(flat.max(axis=1), -flat.min(axis=1))

        def make() -> Floats:
            draw, cells = source()
            return bootstrap.repeat(draw, largest, self.plan, cells, self.progress)

        maxima = self.remember((stage, np.packbits(self.in_range).tobytes()), make)
        return float(critical_value(maxima, self.level))

    def scaled(self, deviations: Draw, scale: Floats | float) -> tuple[Draw, int]:
        """Return a source of deviations over `scale`, which are 0 outside the range."""
        weights = self.in_range / scale

        def draw(rng: np.random.Generator, count: int) -> Floats:
            batch = deviations(rng, count)
            batch *= weights
            return batch

        return draw, self.smoother.counts.size

    def studentized(self) -> tuple[Draw, int]:
        smoother, variance, independent = self.smoother, self.variance, self.plan.independent
        floor = variance.one_row * (_MULTIPLIER_FLOOR if independent else _RESAMPLED_FLOOR)
        if not independent:
            deviations = bootstrap.deviation_sampler(smoother, self.plan)
        elif (matrix := studentized_matrix(smoother, self.in_range, floor)) is None:
            deviations = bootstrap.multiplier_sampler(smoother)
        else:
            nodes, rows = matrix.shape
            # Wide batches make a sparse product quick, and single precision keeps them small.
            return (
                lambda rng, k: (matrix @ rng.standard_normal((k, rows), "f4").T).T,
                nodes // 20 + 1,
            )
        return self.scaled(deviations, np.sqrt((variance.summed + floor) * variance.gain))

    def pointwise_variance(self, reduce: Callable[[Floats], Floats]) -> GridValues:
        """Return the square of `reduce` of the absolute deviations (resamples, nodes)."""
        smoother, variance = self.smoother, self.variance
        # Half precision holds a deviation in standard errors to 0.05 %, in a quarter of the bytes.
        scale = np.sqrt(variance.summed + 1e-6 * variance.one_row)
        reached = variance.summed > 1e-9 * variance.one_row
        factors = 1 / (scale * np.sqrt(variance.gain))[reached]

        def make() -> Any:
            return bootstrap.repeat(
                bootstrap.deviation_sampler(smoother, self.plan),
                lambda batch: np.minimum(np.abs(batch[:, reached]) * factors, 6e4).astype("f2"),
                self.plan,
                smoother.counts.size,
                self.progress,
            )

        deviations = self.remember("pointwise", make)
        reduced, values = list[Floats]([np.empty(0)]), np.zeros(smoother.grid.shape)
        for nodes in chunks(len(factors), (1 << 21) // len(deviations)):
            self.progress.check()
            reduced.append(reduce(deviations[:, nodes].astype(np.float32)))
        values[reached] = (np.concatenate(reduced) * scale[reached]) ** 2
        return GridValues(smoother.grid, values)
