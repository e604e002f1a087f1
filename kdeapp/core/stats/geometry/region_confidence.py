"""Inner and outer confidence sets for a level set of the smoothed density.

The sets are {√f ≥ √λ + c} and {√f ≥ √λ − c}. The square root gives an estimate about the same
variance everywhere, so a low outline is not charged for the noise at the peak. Only errors near
the outline can misplace it, so c is a bootstrap quantile of the largest error there (Mammen and
Polonik 2013).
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

_SHELLS = 128
_RUNGS = 192
_HEADROOM = 1.2
_FINENESS = {1: 20.0, 2: 2.5, 3: 1.6}
_SMALL_GRID = 30_000
_FEW_ROWS = 10_000
_PROBES = 4000
_MATRIX = 4 * 10**7


@dataclass(frozen=True, eq=False)
class RootErrors:
    """What each resample does to √f, in shells between contours. It serves every level."""

    shells: Floats
    """(s, 2): the least and greatest √f that each shell stands for."""
    highest: Floats
    """(resamples, s): the greatest √f* − √f in each shell."""
    lowest: Floats
    rungs: Floats
    """Values of √f, falling."""
    masses: Floats
    """(1 + resamples, rungs): the probability above each, first for the estimate itself."""

    def levels(
        self, level: float, probability: float | None, confidence: float
    ) -> tuple[float, float]:
        """Return the inner and the outer set's level. The outer one is 0 if it has no bound.

        Where the level was chosen to hold a `probability`, its own error is allowed for too.
        """
        root, drift = math.sqrt(level), np.zeros((len(self.highest), 1))
        if probability is not None:
            roots = np.array([np.interp(probability, masses, self.rungs) for masses in self.masses])
            drift = roots[1:, None] - roots[0]
        errors = np.maximum(self.highest - drift, drift - self.lowest)
        gaps = np.maximum(np.maximum(self.shells[:, 0] - root, root - self.shells[:, 1]), 0)
        margin = math.inf
        # Start from the band over all shells, and narrow it to the shells that it leaves in doubt.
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
        values, volumes, draw, cells = _probes(data, estimator, plan, progress, gridded)
        spans = _spans(values) if values.ndim > 1 or data.dimension == 1 else (values, values)
        values, volumes = values.ravel(), volumes.ravel()
        used = np.flatnonzero(values > 1e-4 * min(values.max(), _row_height(data, estimator)))
        used = used[np.argsort(values[used])]
        top = float(values.max())
        roots, volumes = np.sqrt(values[used] / top), volumes[used] / volumes.max()
        starts = np.unique((np.sqrt(roots) * _SHELLS).astype(int), return_index=True)[1]

        def statistic(fields: Floats) -> Floats:
            drawn = np.sqrt(np.maximum(fields.reshape(len(fields), -1)[:, used], 0) / top)
            errors = drawn - roots
            extremes = [pick.reduceat(errors, starts, axis=1) for pick in (np.maximum, np.minimum)]
            return np.hstack([*extremes, _masses_above(drawn, volumes)]).astype(np.float32)

        results = bootstrap.repeat(draw, statistic, plan, cells, progress)
        highest, lowest, masses = np.split(results.astype(float), [len(starts), 2 * len(starts)], 1)
        low, high = (np.sqrt(np.maximum(ends.ravel()[used], 0) / top) for ends in spans)
        shells = np.column_stack(
            [np.minimum.reduceat(low, starts), np.maximum.reduceat(high, starts)]
        )
        rungs = ((np.arange(_RUNGS)[::-1] - 0.5).clip(0) * _HEADROOM / (_RUNGS - 1)) ** 2
        masses = np.vstack([_masses_above(roots[None], volumes), masses])
        unit = math.sqrt(top)
        return RootErrors(shells * unit, highest * unit, lowest * unit, rungs * unit, masses)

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
    """Share each value's mass between two rungs, so that the result moves smoothly with it."""
    position = np.minimum(np.sqrt(roots) * ((_RUNGS - 1) / _HEADROOM), _RUNGS - 1.001)
    rung, mass = position.astype(np.intp), roots * roots * volumes
    upper = mass * (position - rung)
    index, size = (rung + _RUNGS * np.arange(len(roots))[:, None]).ravel(), len(roots) * _RUNGS
    binned = np.bincount(index, (mass - upper).ravel(), size)
    binned += np.bincount(index + 1, upper.ravel(), size)
    above = binned.reshape(len(roots), _RUNGS)[:, ::-1].cumsum(axis=1)
    return above / np.maximum(above[:, -1:], 1e-300)


def _probes(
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
            return smoother.values, smoother.grid.volumes(), draw, nodes
    scatter = importance_sample(data, estimator, min(_PROBES, _MATRIX // data.n), progress)
    height = _row_height(data, estimator) * data.effective_n
    matrix = np.empty((len(scatter.points), data.n), np.float32)
    for part in chunks(len(matrix), (1 << 17) // data.n):
        progress.check()
        block = influence(estimator, scatter.points[part], data.points) / height
        # Subnormal numbers are many times slower to multiply.
        matrix[part] = np.where(np.abs(block) < 1e-20, 0, block)
    weights = bootstrap.row_sampler(data, plan)

    def at_probes(drawn: Floats) -> Floats:
        return (drawn.astype(np.float32) @ matrix.T).astype(float) * height

    return (
        at_probes(data.rows().weights),
        scatter.volumes,
        lambda rng, count: at_probes(weights(rng, count)),
        data.n,
    )
