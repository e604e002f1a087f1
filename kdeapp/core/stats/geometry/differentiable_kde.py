"""A sample's Gaussian estimate as a twice differentiable function, and its bootstrap replicates.

Up to three dimensions it is a cubic B-spline on the binned estimate; with few or widely scattered
rows, and beyond three dimensions, a direct sum over the rows.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.stats.geometry.density_field import (
    SPLINE_VARIANCE,
    DensityField,
    SplineField,
    Whitening,
)
from kdeapp.core.stats.geometry.sum_field import LocalOrigins, SumField
from kdeapp.core.stats.kde.binned_kde import BinnedKDE
from kdeapp.core.stats.kde.direct import whitened
from kdeapp.core.stats.kde.estimator import Estimator
from kdeapp.core.stats.kde.layout import GridTooLarge, Layout, lay_out
from kdeapp.core.stats.kde.separable import SeparableKDE
from kdeapp.core.stats.resampling import bootstrap
from kdeapp.core.stats.resampling.plan import ResamplingPlan
from kdeapp.core.stats.sample import WeightedSample, spread_out_rows

MOST_SUMMED = 20_000
"""Direct sums over more rows than this take too long to follow every row uphill."""
_SUBSAMPLE_ROWS = 8000
"""What stands for more rows than that, where there is no grid. Both are judgements."""
_FINENESS = {1: 12.0, 2: 4.0, 3: 2.5}
"""Grid nodes to a bandwidth, by dimension. This and the next trade error for speed, by
judgement."""
_RESAMPLED_FINENESS = {1: 4.0, 2: 2.0, 3: 1.6}
_NODES_A_ROW = 150
"""With more nodes than this for each row, direct sums are quicker than the grid."""
_MARGIN = 5
"""Nodes beyond the rows on a resampled grid in three columns: two bandwidths, and the spline's
own."""
_HELD = 16  # Times the usual number of such grids are held at once. For speed.
_LONG_BATCH, _LONG_BATCH_CELLS = 250, 4000
"""The last few paths of a batch take many steps, so beyond two columns cheap resamples come in
longer batches."""


@dataclass(frozen=True, eq=False)
class DifferentiableKDE:
    """A sample's Gaussian estimate. Its `field` evaluates it with two derivatives."""

    data: WeightedSample
    estimator: Estimator
    field: DensityField

    @property
    def whitening(self) -> Whitening:
        return self.field.whitening

    def remember(self, key: tuple[Any, ...], make: Callable[[], Any]) -> Any:
        return self.data.remember((self.estimator.key, *key), make)


def basis_rows(data: WeightedSample) -> Ints | None:
    """Return the rows of a fixed subsample, if there are too many to sum and there is no grid."""
    if data.dimension <= 3 or data.n <= MOST_SUMMED:
        return None
    return spread_out_rows(data.n, _SUBSAMPLE_ROWS)


def basis_of(data: WeightedSample) -> WeightedSample:
    """Return the sample that the estimate is made from: the `basis_rows`, or else all."""
    rows = basis_rows(data)
    return data if rows is None else data.remember("geometry basis", lambda: data.subset(rows))


def differentiable_kde(
    data: WeightedSample, bandwidth: Floats, progress: Progress = SILENT
) -> DifferentiableKDE:
    estimator = Estimator(bandwidth)

    def make() -> DifferentiableKDE:
        whitening = Whitening(bandwidth, data.middle, data.period)
        layout = _layout(data, estimator)
        if layout is None:
            field: DensityField = SumField(
                LocalOrigins(whitening, whitening.whiten(data.points)), data.rows().weights[None]
            )
        else:
            smoother = _coefficients(data, bandwidth, layout, progress)
            field = SplineField(whitening, smoother.grid, smoother.values[None])
        return DifferentiableKDE(data, estimator, field)

    return data.remember(("differentiable", estimator.key), make)


def _layout(data: WeightedSample, estimator: Estimator) -> Layout | None:
    """Return the grid for a spline, or None where direct sums serve better."""
    if data.dimension > 3:
        return None
    summable = data.n <= MOST_SUMMED and not data.period
    try:
        layout = lay_out([data], [estimator], fineness=_FINENESS[data.dimension])
    except GridTooLarge:
        if summable:
            return None
        raise
    coarse = np.any(layout.grid.steps > estimator.narrowest / 2)
    wasteful = math.prod(layout.grid.shape) > _NODES_A_ROW * data.n
    return None if summable and (coarse or wasteful or layout.window is not None) else layout


def _coefficients(
    data: WeightedSample, bandwidth: Floats, layout: Layout, progress: Progress
) -> BinnedKDE:
    """Return the spline's coefficients: the binned estimate at H less the spline's own variance."""
    narrower = bandwidth - np.diag(SPLINE_VARIANCE * layout.grid.steps**2)
    return BinnedKDE(data, Estimator(narrower), layout, progress)


@dataclass(frozen=True, eq=False)
class Resampler:
    """Resampled estimates as fields. `base` is the estimate itself, evaluated in the same way."""

    base: DensityField
    draw: Callable[[np.random.Generator, int], DensityField]
    size: int

    def repeat(
        self,
        plan: ResamplingPlan,
        statistic: Callable[[DensityField], NDArray[Any]],
        points: int,
        progress: Progress,
        label: str = "Resampling",
    ) -> NDArray[Any]:
        """Return `statistic` of each batch, which follows so many `points` on each estimate."""
        cells = max(self.size, points * self.base.cost // 40)
        long = len(self.base.whitening.centre) > 2 and cells <= _LONG_BATCH_CELLS
        batch = _LONG_BATCH if long else bootstrap.BATCH
        return bootstrap.repeat(self.draw, statistic, plan, cells, progress, label, batch)


def resampler_of(
    kde: DifferentiableKDE, plan: ResamplingPlan, progress: Progress, *, tails: bool = True
) -> Resampler:
    """Without `tails`, the fields need only be right where the density is not tiny."""
    data, field = kde.data, kde.field
    if isinstance(field, SumField):
        weights, origins = bootstrap.row_sampler(data, plan), field.local_origins
        nearby = None if tails or data.dimension < 3 else origins.truncated()
        return Resampler(
            field,
            lambda rng, count: SumField(origins, weights(rng, count).astype(np.float32), nearby),
            data.n,
        )
    if data.dimension == 3:
        return _whitened_resampler(kde, plan, progress)
    layout = lay_out([data], [kde.estimator], fineness=_RESAMPLED_FINENESS[data.dimension])
    smoother = _coefficients(data, kde.estimator.bandwidth, layout, progress)
    estimates = bootstrap.estimate_sampler(smoother, plan)
    return Resampler(
        SplineField(field.whitening, smoother.grid, smoother.values[None]),
        lambda rng, count: SplineField(field.whitening, smoother.grid, estimates(rng, count)),
        smoother.counts.size,
    )


def _whitened_resampler(
    kde: DifferentiableKDE, plan: ResamplingPlan, progress: Progress
) -> Resampler:
    """Return splines on a grid in whitened coordinates, where smoothing is separable."""
    whitening, unit = kde.whitening, np.eye(kde.data.dimension)

    def make() -> SeparableKDE:
        data = kde.data.with_points(whitened(kde.data.points, whitening.centre, whitening.whitener))
        layout = lay_out([data], [Estimator(unit)], fineness=_RESAMPLED_FINENESS[len(unit)])
        narrower = Estimator(unit - np.diag(SPLINE_VARIANCE * layout.grid.steps**2))
        return SeparableKDE(data, narrower, layout, _MARGIN, progress)

    smoother = kde.remember(("whitened",), make)
    grid, estimates = smoother.grid, bootstrap.estimate_sampler(smoother, plan)

    def draw(rng: np.random.Generator, count: int) -> DensityField:
        coefficients = np.empty((count, *grid.shape), np.float32)
        for one in coefficients:
            one[...] = estimates(rng, 1)[0]
        return SplineField(whitening, grid, coefficients, whitened=True)

    base = SplineField(whitening, grid, smoother.values[None], whitened=True)
    return Resampler(base, draw, smoother.counts.size // _HELD)
