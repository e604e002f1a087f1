"""Inner and outer confidence sets for a level set {f ≥ λ} of the smoothed density.

The sets are {√f ≥ √λ + c} and {√f ≥ √λ − c}. The square root stabilises the estimate's variance.
Only errors near the contour can misplace it, so c is a bootstrap quantile of sup |√f* − √f| there
(Mammen and Polonik 2013). The constants set resolutions, by judgement; the `geometry_coverage`
benchmark measures the sets' coverage.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import ndimage

from kdeapp.core.arrays import Floats
from kdeapp.core.runtime.pool import chunks
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.stats.geometry.grid_density import importance_sample
from kdeapp.core.stats.kde.binned_kde import BinnedKDE
from kdeapp.core.stats.kde.direct import influence
from kdeapp.core.stats.kde.estimator import Estimator
from kdeapp.core.stats.kde.kernels import GAUSSIAN
from kdeapp.core.stats.kde.layout import lay_out
from kdeapp.core.stats.resampling import bootstrap
from kdeapp.core.stats.resampling.plan import ResamplingPlan
from kdeapp.core.stats.sample import WeightedSample

_BINS = 128
_KNOTS = 192
_HEADROOM = 1.2  # The highest knot, over the highest f^(1/4).
_FINENESS = {1: 20.0, 2: 2.5, 3: 1.6}  # Grid nodes to a bandwidth, by dimension.
_SMALL_GRID = 30_000
_FEW_ROWS = 10_000
_IMPORTANCE_POINTS = 4000
_MATRIX = 4 * 10**7


@dataclass(frozen=True, eq=False)
class RootErrors:
    """The bootstrap errors of √f, binned by the value of √f, so that they serve every level."""

    bins: Floats
    """(s, 2): the least and greatest √f that each bin stands for."""
    highest: Floats
    """(resamples, s): the greatest √f* − √f in each bin."""
    lowest: Floats
    knots: Floats
    """Values of √f, falling."""
    masses: Floats
    """(1 + resamples, knots): the probability above each, first for the estimate itself."""

    def levels(
        self, level: float, probability: float | None, confidence: float
    ) -> tuple[float, float]:
        """Return the inner and the outer set's level. The outer one is 0 if it has no bound.

        Where the level was chosen to hold a `probability`, its own error is allowed for too.
        """
        root, level_error = math.sqrt(level), np.zeros((len(self.highest), 1))
        if probability is not None:
            roots = np.array([np.interp(probability, masses, self.knots) for masses in self.masses])
            level_error = roots[1:, None] - roots[0]
        errors = np.maximum(self.highest - level_error, level_error - self.lowest)
        gaps = np.maximum(np.maximum(self.bins[:, 0] - root, root - self.bins[:, 1]), 0)
        margin = math.inf
        # Start from the band over all bins, and narrow it to the bins that it leaves in doubt.
        for _ in range(4):
            doubtful = gaps <= max(margin, gaps.min())
            margin = float(bootstrap.critical_value(errors[:, doubtful].max(axis=1), confidence))
        return (root + margin) ** 2, max(root - margin, 0) ** 2


def root_errors(
    data: WeightedSample,
    estimator: Estimator,
    plan: ResamplingPlan,
    progress: Progress,
    *,
    gridded: bool,
) -> RootErrors:
    """`gridded` says that a grid can hold the estimate."""

    def make() -> RootErrors:
        values, volumes, draw, cells = _evaluation_points(data, estimator, plan, progress, gridded)
        spans = _spans(values) if values.ndim > 1 or data.dimension == 1 else (values, values)
        values, volumes = values.ravel(), volumes.ravel()
        used = np.flatnonzero(values > 1e-4 * min(values.max(), _row_height(data, estimator)))
        used = used[np.argsort(values[used])]
        top = float(values.max())
        roots, volumes = np.sqrt(values[used] / top), volumes[used] / volumes.max()
        starts = np.unique((np.sqrt(roots) * _BINS).astype(int), return_index=True)[1]

        def statistic(fields: Floats) -> Floats:
            drawn = np.sqrt(np.maximum(fields.reshape(len(fields), -1)[:, used], 0) / top)
            errors = drawn - roots
            extremes = [pick.reduceat(errors, starts, axis=1) for pick in (np.maximum, np.minimum)]
            return np.hstack([*extremes, _masses_above(drawn, volumes)]).astype(np.float32)

        results = bootstrap.repeat(draw, statistic, plan, cells, progress)
        highest, lowest, masses = np.split(results.astype(float), [len(starts), 2 * len(starts)], 1)
        low, high = (np.sqrt(np.maximum(ends.ravel()[used], 0) / top) for ends in spans)
        bins = np.column_stack(
            [np.minimum.reduceat(low, starts), np.maximum.reduceat(high, starts)]
        )
        knots = ((np.arange(_KNOTS)[::-1] - 0.5).clip(0) * _HEADROOM / (_KNOTS - 1)) ** 2
        masses = np.vstack([_masses_above(roots[None], volumes), masses])
        unit = math.sqrt(top)
        return RootErrors(bins * unit, highest * unit, lowest * unit, knots * unit, masses)

    return data.remember(("root errors", estimator.key, plan.key), make)


def _spans(values: Floats) -> tuple[Floats, Floats]:
    """Return the values that each node of a grid stands for: halfway to its neighbours'.

    Otherwise a narrow margin could pass between the nodes, and miss a part of the outline.
    """
    cross = ndimage.generate_binary_structure(values.ndim, 1)
    low, high = (
        pick(values, footprint=cross) for pick in (ndimage.minimum_filter, ndimage.maximum_filter)
    )
    return (values + low) / 2, (values + high) / 2


def _row_height(data: WeightedSample, estimator: Estimator) -> float:
    return float(estimator.profile(np.zeros((1, data.dimension)))[0]) / data.effective_n


def _masses_above(roots: Floats, volumes: Floats) -> Floats:
    """Share each value's mass between two knots, so that the result moves smoothly with it."""
    position = np.minimum(np.sqrt(roots) * ((_KNOTS - 1) / _HEADROOM), _KNOTS - 1.001)
    knot, mass = position.astype(np.intp), roots * roots * volumes
    upper = mass * (position - knot)
    index, size = (knot + _KNOTS * np.arange(len(roots))[:, None]).ravel(), len(roots) * _KNOTS
    binned = np.bincount(index, (mass - upper).ravel(), size)
    binned += np.bincount(index + 1, upper.ravel(), size)
    above = binned.reshape(len(roots), _KNOTS)[:, ::-1].cumsum(axis=1)
    return above / np.maximum(above[:, -1:], 1e-300)


def _evaluation_points(
    data: WeightedSample,
    estimator: Estimator,
    plan: ResamplingPlan,
    progress: Progress,
    gridded: bool,
) -> tuple[Floats, Floats, Callable[[np.random.Generator, int], Any], int]:
    """Return the estimate at some places, their volumes, a source of resampled values there, and
    the numbers that one resample takes. The places are a grid's nodes where that is cheaper."""
    if gridded:
        fineness = _FINENESS[data.dimension] * (1 if estimator.kernel is GAUSSIAN else 1.6)
        layout = lay_out([data], [estimator], fineness=fineness)
        nodes = math.prod(layout.grid.shape)
        if nodes <= _SMALL_GRID or data.n > _FEW_ROWS or data.dimension == 1:
            smoother = BinnedKDE(data, estimator, layout, progress)
            draw = bootstrap.estimate_sampler(smoother, plan)
            return smoother.values, smoother.volumes, draw, nodes
    importance = importance_sample(
        data, estimator, min(_IMPORTANCE_POINTS, _MATRIX // data.n), progress
    )
    height = _row_height(data, estimator) * data.effective_n
    matrix = np.empty((len(importance.points), data.n), np.float32)
    for part in chunks(len(matrix), (1 << 17) // data.n):
        progress.check()
        block = influence(estimator, importance.points[part], data.points) / height
        # Subnormal numbers are many times slower to multiply.
        matrix[part] = np.where(np.abs(block) < 1e-20, 0, block)
    weights = bootstrap.row_sampler(data, plan)

    def at_points(drawn: Floats) -> Floats:
        return (drawn.astype(np.float32) @ matrix.T).astype(float) * height

    return (
        at_points(data.rows().weights),
        importance.volumes,
        lambda rng, count: at_points(weights(rng, count)),
        data.n,
    )
