"""What every method starts from: the estimate on a grid, its variance, and its resamples.

Resampled statistics are cached on the sample without the level, so a new level never resamples.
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
from kdeapp.core.stats.bands.simultaneous import sup_t_statistics
from kdeapp.core.stats.bands.sparse_multipliers import sparse_sampler, studentized_matrix
from kdeapp.core.stats.bands.variance import Variance
from kdeapp.core.stats.bands.whitened_multipliers import whitened_errors
from kdeapp.core.stats.kde.binned_kde import BinnedKDE, binned_kde
from kdeapp.core.stats.kde.estimator import Estimator
from kdeapp.core.stats.kde.kernels import GAUSSIAN
from kdeapp.core.stats.kde.layout import GridTooLarge
from kdeapp.core.stats.resampling import bootstrap
from kdeapp.core.stats.resampling.bootstrap import critical_value
from kdeapp.core.stats.resampling.plan import ResamplingPlan
from kdeapp.core.stats.sample import WeightedSample

_FINENESS = {1: 5.0, 2: 3.0, 3: 2.25}
_KINKED_FINENESS = {1: 30.0, 2: 6.0, 3: 2.8}
"""Grid steps to a bandwidth, by the number of columns: for the Gaussian, and for other kernels.
A judgement, between speed and how much of a maximum falls between nodes."""
_QUICK_NODES = 1 << 19
_MULTIPLIER_FLOOR = 0.05
_RESAMPLED_FLOOR = 1.0
"""Variance added under a studentized error, in multiples of `Variance.one_row`, to keep out places
that hardly any row reaches. Drawing a lone row many times is a skewness that the limits already
allow for, so blocks and subjects need the higher floor. Judgements, checked by `band_coverage`
and `band_settings`."""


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
    """One sample's binned estimate and resampling plan, and the band's range and level."""

    kde: BinnedKDE
    plan: ResamplingPlan
    box: Floats
    """Where a simultaneous band holds, of shape (d, 2)."""
    level: float
    progress: Progress = SILENT

    @property
    def estimator(self) -> Estimator:
        return self.kde.estimator

    @property
    def normal_quantile(self) -> float:
        return -NormalDist().inv_cdf((1 - self.level) / 2)

    @cached_property
    def variance(self) -> Variance:
        return Variance(self.kde)

    @cached_property
    def in_range(self) -> Bools:
        """The nodes that stand for the box; all of them, if hardly any row reaches it."""
        grid = self.kde.grid
        nodes = grid.inside(self.box + np.outer(grid.steps, [-0.5, 0.5]))
        reached = np.any(self.variance.empirical[nodes] > _MULTIPLIER_FLOOR * self.variance.one_row)
        return nodes if reached else np.ones(grid.shape, bool)

    def remember(self, stage: Hashable, make: Callable[[], Any]) -> Any:
        key = ("band", stage, self.kde.key, self.plan.key)
        return self.kde.data.remember(key, make)

    def sup_t_quantile(self, *, studentized: bool) -> float:
        """Return the quantile of sup |p̂* − p̂| in the range, over the standard error or over 1."""

        def make() -> Floats:
            kde, variance, plan = self.kde, self.variance, self.plan
            floor = variance.one_row * (_MULTIPLIER_FLOOR if plan.independent else _RESAMPLED_FLOOR)
            if not (studentized and plan.independent):
                errors = bootstrap.deviation_sampler(kde, plan)
            elif (matrix := studentized_matrix(kde, self.in_range, floor)) is not None:
                # Wide batches make a sparse product quick, and single precision keeps them small.
                cells = matrix.shape[0] // 20 + 1
                return sup_t_statistics(sparse_sampler(matrix), 1.0, plan, cells, self.progress)
            elif whitened := whitened_errors(kde, self.in_range, floor):
                return sup_t_statistics(*whitened, plan, whitened[1].size, self.progress)
            else:
                errors = bootstrap.multiplier_sampler(kde)
            scale = np.sqrt((variance.empirical + floor) * variance.gain) if studentized else 1.0
            scale = np.where(self.in_range, scale, np.inf)
            return sup_t_statistics(errors, scale, plan, kde.counts.size, self.progress)

        maxima = self.remember((studentized, np.packbits(self.in_range).tobytes()), make)
        return float(critical_value(maxima, self.level))

    def pointwise_variance(self, reduce: Callable[[Floats], Floats]) -> GridValues:
        """Return the square of `reduce` of the absolute deviations (resamples, nodes)."""
        kde, variance = self.kde, self.variance
        # Half precision holds a deviation in standard errors to 0.05 %, in a quarter of the bytes.
        scale = np.sqrt(variance.empirical + 1e-6 * variance.one_row)
        reached = variance.empirical > 1e-9 * variance.one_row
        factors = 1 / (scale * np.sqrt(variance.gain))[reached]

        def make() -> Any:
            return bootstrap.repeat(
                bootstrap.deviation_sampler(kde, self.plan),
                lambda batch: np.minimum(np.abs(batch[:, reached]) * factors, 6e4).astype("f2"),
                self.plan,
                kde.counts.size,
                self.progress,
            )

        deviations = self.remember("pointwise", make)
        reduced, values = list[Floats]([np.empty(0)]), np.zeros(kde.grid.shape)
        for nodes in chunks(len(factors), (1 << 21) // len(deviations)):
            self.progress.check()
            reduced.append(reduce(deviations[:, nodes].astype(np.float32)))
        values[reached] = (np.concatenate(reduced) * scale[reached]) ** 2
        return GridValues(kde.grid, values)
