"""Gaussian smoothing in whitened coordinates, for a thousand resamples in turn.

There the kernel is a product of one curve for each axis, so a convolution is a matrix product along
each. Nothing wraps round, so the grid ends just past the rows, and in three columns this is several
times as quick as the FFT.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kdeapp.core.arrays import Floats
from kdeapp.core.runtime.lazy import cached_property
from kdeapp.core.runtime.pool import chunks
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.stats.kde import binning
from kdeapp.core.stats.kde.binned_kde import BinnedKDE
from kdeapp.core.stats.kde.estimator import Estimator
from kdeapp.core.stats.kde.grid import Grid
from kdeapp.core.stats.kde.kernels import GAUSSIAN_REACH
from kdeapp.core.stats.kde.layout import Layout
from kdeapp.core.stats.sample import WeightedSample

_BLOCK = 24  # Nodes of an axis to a product. Only affects speed.


class AxisMap:
    """A band matrix (sources, targets), applied in single precision along an array's first axis.

    That axis becomes the last, so one map for each axis leaves them in their order.
    """

    def __init__(self, matrix: Floats) -> None:
        self._targets = matrix.shape[1]
        self._blocks = []
        for block in chunks(self._targets, _BLOCK):
            used = np.flatnonzero(matrix[:, block].any(axis=1))
            band = slice(used[0], used[-1] + 1) if len(used) else slice(1)
            self._blocks.append((band, block, matrix[band, block].astype(np.float32, "C")))

    def __call__(self, values: Floats, out: Floats | None = None) -> Floats:
        flat = values.reshape(len(values), -1)
        shape = flat.shape[1], self._targets
        result = np.empty(shape, np.float32) if out is None else out.reshape(shape)
        SILENT.check()
        for band, block, matrix in self._blocks:
            np.matmul(flat[band].T, matrix, out=result[:, block])
        return result.reshape(*values.shape[1:], self._targets)


def along_each(maps: Sequence[AxisMap], values: Floats) -> Floats:
    for one in maps:
        values = one(values)
    return values


def gaussian_between(sources: Floats, targets: Floats, variance: float) -> tuple[Floats, Floats]:
    """Return the kernel φ from each source to each target on an axis, and −φ″/2φ there."""
    squares = np.minimum(np.subtract.outer(sources, targets) ** 2 / variance, 100)
    curve = np.exp(-0.5 * squares) / np.sqrt(2 * np.pi * variance)
    return curve * (squares < (GAUSSIAN_REACH + 0.5) ** 2), (1 - squares) / (2 * variance)


class SeparableKDE(BinnedKDE):
    """The plain estimate for a diagonal bandwidth.

    Its grid is the layout's, less all that lies over `margin` nodes beyond the outermost rows.
    """

    def __init__(
        self,
        data: WeightedSample,
        estimator: Estimator,
        layout: Layout,
        margin: int,
        progress: Progress = SILENT,
    ) -> None:
        grid, ends = layout.grid, data.extent if layout.window is None else layout.window
        axes = tuple(
            nodes[(nodes > low - margin * step) & (nodes < high + margin * step)]
            for nodes, step, (low, high) in zip(grid.axes, grid.steps, ends, strict=True)
        )
        super().__init__(data, estimator, replace(layout, grid=Grid(axes, grid.steps)), progress)

    def apply(self, counts: Floats) -> Floats:
        """Smooth binned weights (..., *grid.shape). The result is in single precision."""
        grids = counts.astype(np.float32, copy=False).reshape(-1, *self.grid.shape)
        smoothed = np.empty(grids.shape, np.float32)
        for values, result in zip(grids, smoothed, strict=True):
            result[...] = along_each(self._maps, values)
        return smoothed.reshape(counts.shape)

    @cached_property
    def _maps(self) -> list[AxisMap]:
        added = binning.ADDED_VARIANCE[self.layout.order] * self.grid.steps**2
        return [
            AxisMap(gaussian_between(nodes, nodes, variance)[0])
            for nodes, variance in zip(
                self.grid.axes, self.estimator.widths**2 - added, strict=True
            )
        ]
