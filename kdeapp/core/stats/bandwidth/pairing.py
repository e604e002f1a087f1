"""Tabulating the pairwise differences Xᵢ − Xⱼ that the selectors' double sums run over.

Few rows are paired exactly. Many are binned, and the weight of each lag is the counts'
autocorrelation, by FFT (Wand 1994). Where no grid fits, a k-d tree finds the close pairs.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from kdeapp.core.arrays import Bools, Floats
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.stats.bandwidth.differences import AllDifferences, Differences
from kdeapp.core.stats.kde.binning import ADDED_VARIANCE, bin_points
from kdeapp.core.stats.kde.grid import Grid, covering_nodes, covering_runs, mesh
from kdeapp.core.stats.sample import spread_out_rows

_MOST_NODES = {1: 1 << 19, 2: 1 << 20, 3: 1 << 21}
_MOST_PAIRS = 1 << 19
"""Memory limits. Past this many close pairs, a subsample of rows is paired with all the rest."""
_TAILS = (0.002, 0.01, 0.03, 0.1)
"""Shares at each end of each column to try leaving off a grid that would be too large."""


@dataclass(frozen=True, eq=False)
class AugmentedSample:
    """Weighted points: the first `rows` are the sample, the rest its mirror or periodic images."""

    points: Floats
    weights: Floats
    rows: int
    binning_variance: float
    """The variance that binning has added to a difference, on each axis."""

    def where(self, kept: Bools) -> "AugmentedSample":
        rows = int(kept[: self.rows].sum())
        return replace(self, points=self.points[kept], weights=self.weights[kept], rows=rows)


def nearby_differences(
    sample: AugmentedSample, step: float, reach: float, progress: Progress
) -> tuple[Differences, ...]:
    """Return the differences up to `reach`: on a grid of this step as far as one fits.

    A step of 0 asks for no grid.
    """
    if step and (whole := _binned_differences(sample, step, reach, progress)):
        return (whole,)
    points, rows = sample.points, sample.rows
    for tail in _TAILS if step else ():
        low, high = np.quantile(points[spread_out_rows(rows, 8192)], [tail, 1 - tail], axis=0)
        inside = np.all((points >= low) & (points <= high), axis=1)
        if not 0 < inside[:rows].sum() < rows:
            continue
        if core := _binned_differences(sample.where(inside), step, reach, progress):
            rim = np.any((points < low + reach) | (points > high - reach), axis=1)
            return core, _close_differences(sample.where(rim), inside[rim], reach, progress)
    return (_close_differences(sample, np.zeros(len(points), bool), reach, progress),)


def _binned_differences(
    sample: AugmentedSample, step: float, reach: float, progress: Progress
) -> Differences | None:
    """Return the differences up to `reach` as the binned rows' autocorrelation, if a grid fits."""
    points, weights, rows = sample.points, sample.weights, sample.rows
    dimension, lags = points.shape[1], math.ceil(reach / step)
    # Half the reach on each side keeps pairs from meeting across a jump or around the ends.
    pad = lags // 2 + 3
    # A few of the rows often show cheaply that the grid is too large.
    for some in (points[:: len(points) // 8192], points) if len(points) > 1 << 16 else (points,):
        progress.check()
        sides = [int(covering_runs(column, 0.0, step, pad)[1].sum()) for column in some.T]
        if math.prod(sides) > _MOST_NODES[dimension]:
            return None
    nodes = tuple(covering_nodes(column, 0.0, step, pad) for column in points.T)
    grid = Grid(nodes, np.full(dimension, step))
    shape, axes = [_quick_length(side) for side in sides], range(dimension)

    def spectrum(part: slice) -> np.ndarray:
        counts = bin_points(grid, points[part], weights[part], 2, progress=progress)
        progress.check()
        return np.fft.rfftn(counts, shape, axes)

    own = spectrum(slice(rows))
    both = own + spectrum(slice(rows, None)) if rows < len(points) else own
    progress.check()
    # The real part is the even part, which is all that an even kernel sees.
    power = own.real * both.real + own.imag * both.imag
    if dimension < 3:
        correlation = np.fft.irfftn(power, shape, axes)
    else:
        # Only the first few planes are wanted, and a product gives just those.
        angles = np.outer(np.arange(lags + 1), np.arange(shape[0])) * (2 * math.pi / shape[0])
        real, imaginary = (np.tensordot(wave(angles), power, 1) for wave in (np.cos, np.sin))
        correlation = np.fft.irfftn((real + 1j * imaginary) / shape[0], shape[1:], axes[1:])
    progress.check()
    lag = mesh([np.arange(-lags, lags + 1.0)] * dimension)
    lag = lag[len(lag) // 2 :]
    lag = lag[np.sum(lag * lag, axis=1) <= lags**2]
    mass = 2 * correlation[tuple(lag.astype(np.intp).T)]
    mass[0] /= 2
    return Differences(lag * step, mass, sample.binning_variance + 2 * ADDED_VARIANCE[2] * step**2)


def _quick_length(length: int) -> int:
    """Return a length at least this long whose FFT is quick."""
    return min(odd << max(math.ceil(math.log2(length / odd)), 0) for odd in (1, 3, 5, 9, 15))


def all_differences(sample: AugmentedSample) -> Differences:
    """Return the difference of every pair of rows, which must have no images."""
    return AllDifferences(sample.points, sample.weights, sample.binning_variance)


def _close_differences(
    sample: AugmentedSample, gridded: Bools, reach: float, progress: Progress
) -> Differences:
    """Return the differences up to `reach` of the pairs that are not both `gridded`.

    Where there are too many, some rows stand in for the rest.
    """
    from scipy.spatial import KDTree

    points, weights = sample.points, sample.weights
    rows = np.flatnonzero(~gridded[: sample.rows])
    progress.check()
    tree = KDTree(points, balanced_tree=False)
    probes = points[rows[spread_out_rows(len(rows), 128)]]
    neighbours = tree.query_ball_point(probes, reach, return_length=True).mean()
    anchors = rows[spread_out_rows(len(rows), max(int(_MOST_PAIRS / neighbours), 64))]
    progress.check()
    found = KDTree(points[anchors]).sparse_distance_matrix(tree, reach, output_type="ndarray")
    first, second = anchors[found["i"]], found["j"]
    first, second = first[first != second], second[first != second]
    mass = weights[first] * weights[second] * (1 + gridded[second])
    return Differences(
        np.vstack([np.zeros(points.shape[1]), points[first] - points[second]]),
        np.append(
            weights[rows] @ weights[rows], mass * weights[rows].sum() / weights[anchors].sum()
        ),
        sample.binning_variance,
        sampled=len(anchors) < len(rows),
    )
