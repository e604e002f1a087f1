"""Three ways to list the differences between rows: on a grid, all of them, or the close ones."""

import math
from dataclasses import dataclass

import numpy as np

from kdeapp.core.arrays import Floats
from kdeapp.core.progress import Progress
from kdeapp.core.stats.bandwidth.offsets import Offsets
from kdeapp.core.stats.binning import ADDED_VARIANCE, bin_points
from kdeapp.core.stats.cloud import spread_out_rows
from kdeapp.core.stats.grid import Grid, covering_nodes, covering_runs, mesh

_MOST_NODES = 1 << 21
_MOST_PAIRS = 1 << 20


@dataclass(frozen=True, eq=False)
class Partners:
    """Weighted points. The first `rows` are the sample; the rest are its images past an edge."""

    points: Floats
    weights: Floats
    rows: int
    blur: float
    """The variance that condensing has added to a difference, on each axis."""


def binned_offsets(
    partners: Partners, step: float, reach: float, progress: Progress
) -> Offsets | None:
    """Return the differences up to `reach` as the binned rows' autocorrelation, if a grid fits."""
    points, weights, rows = partners.points, partners.weights, partners.rows
    dimension, lags = points.shape[1], math.ceil(reach / step)
    # Half the reach on each side keeps pairs from meeting across a jump or around the ends.
    pad = lags // 2 + 3
    sides = [int(covering_runs(column, 0.0, step, pad)[1].sum()) for column in points.T]
    if math.prod(sides) > _MOST_NODES:
        return None
    nodes = tuple(covering_nodes(column, 0.0, step, pad) for column in points.T)
    grid = Grid(nodes, np.full(dimension, step))
    shape, axes = [_quick_length(side) for side in sides], range(dimension)

    def spectrum(part: slice) -> np.ndarray:
        counts = bin_points(grid, points[part], weights[part], 2, progress=progress)
        return np.fft.rfftn(counts, shape, axes)

    own = spectrum(slice(rows))
    both = own + spectrum(slice(rows, None)) if rows < len(points) else own
    # The real part is the even part, which is all that an even kernel sees.
    correlation = np.fft.irfftn((own * both.conj()).real, shape, axes)
    lag = mesh([np.arange(-lags, lags + 1.0)] * dimension)
    lag = lag[len(lag) // 2 :]
    lag = lag[np.sum(lag * lag, axis=1) <= lags**2]
    mass = 2 * correlation[tuple(lag.astype(np.intp).T)]
    mass[0] /= 2
    return Offsets(lag * step, mass, partners.blur + 2 * ADDED_VARIANCE[2] * step**2)


def _quick_length(length: int) -> int:
    """Return a length at least this long whose FFT is quick."""
    return min(odd << max(math.ceil(math.log2(length / odd)), 0) for odd in (1, 3, 5, 9, 15))


def all_offsets(partners: Partners) -> Offsets:
    """Return the difference of every pair of rows, which must have no images."""
    points, weights = partners.points, partners.weights
    differences = [np.zeros((1, points.shape[1]))]
    differences += [points[row + 1 :] - points[row] for row in range(len(points))]
    mass = [np.array([weights @ weights])]
    mass += [weights[row + 1 :] * (2 * weights[row]) for row in range(len(points))]
    return Offsets(np.concatenate(differences), np.concatenate(mass), partners.blur)


def close_offsets(partners: Partners, reach: float, progress: Progress) -> Offsets:
    """Return the differences up to `reach`, from as many rows as the limit on pairs allows."""
    from scipy.spatial import KDTree

    points, weights, rows = partners.points, partners.weights, partners.rows
    tree = KDTree(points)
    neighbours = tree.query_ball_point(points[spread_out_rows(rows, 64)], reach, return_length=True)
    anchors = spread_out_rows(rows, max(int(_MOST_PAIRS / neighbours.mean()), 64))
    progress.check()
    found = KDTree(points[anchors]).sparse_distance_matrix(tree, reach, output_type="ndarray")
    first, second = anchors[found["i"]], found["j"]
    first, second = first[first != second], second[first != second]
    mass = weights[first] * weights[second] / weights[anchors].sum()
    return Offsets(
        np.vstack([np.zeros(points.shape[1]), points[first] - points[second]]),
        np.append(weights[:rows] @ weights[:rows], mass),
        partners.blur,
        sampled=len(anchors) < rows,
    )
