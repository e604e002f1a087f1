"""The studentized multiplier bootstrap for many rows in three columns, on a whitened grid.

The largest studentized deviation is the same in any coordinates. In whitened ones the Gaussian
kernel is φφφ, and debiased it is φφφ(1 + b₁ + b₂ + b₃) with b = −φ″/2φ, so each resample is a few
matrix products. It has the law of `multiplier_sampler` on the estimate's own grid.
"""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from kdeapp.core.arrays import Bools, Floats
from kdeapp.core.runtime.pool import chunks
from kdeapp.core.runtime.progress import SILENT
from kdeapp.core.stats.kde.binned_kde import BinnedKDE
from kdeapp.core.stats.kde.binning import ADDED_VARIANCE
from kdeapp.core.stats.kde.direct import whitener
from kdeapp.core.stats.kde.grid import Grid, covering_nodes, mesh
from kdeapp.core.stats.kde.kernels import GAUSSIAN
from kdeapp.core.stats.kde.separable import AxisMap, along_each, gaussian_between
from kdeapp.core.stats.resampling.bootstrap import Draw

_CELL = 0.9
"""In bandwidths: the rows of such a cell share one multiplier, at its centre. Derived: that leaves
a ripple in the variance of exp(−π²/0.9²) times a polynomial, a few parts in 1,000."""
_MARGIN = 1.25
"""In bandwidths beyond the outermost rows. Further out a studentized deviation is only a smaller
multiple of the same multipliers."""
_LONGEST_AXIS = 2000


def whitened_errors(kde: BinnedKDE, in_range: Bools, floor: float) -> tuple[Draw, Floats] | None:
    """Return a source of deviations on a grid as fine as the estimate's, and their standard errors
    with `floor` added to the variance, which are infinite out of range; if that saves work."""
    estimator, data = kde.estimator, kde.data
    plain = estimator.kernel is GAUSSIAN and estimator.bounds is None and not estimator.order
    if data.dimension != 3 or not plain or estimator.pilot != 1:
        return None
    matrix = whitener(estimator.bandwidth)
    volume = abs(float(np.linalg.det(matrix)))
    step = (volume * kde.grid.cell) ** (1 / 3)
    used = [np.empty(0)] * 3
    for numbers, _ in _cell_numbers(kde, matrix):
        used = [np.union1d(*pair) for pair in zip(used, numbers, strict=True)]
    cells, shape = [numbers * _CELL for numbers in used], tuple(map(len, used))
    if max(shape) > _LONGEST_AXIS:
        return None
    nodes = [covering_nodes(centres, 0.0, step, round(_MARGIN / step)) for centres in cells]
    if math.prod(map(len, nodes)) > 2 * kde.counts.size:
        return None
    # In units of one row of average weight, which single precision can hold.
    totals = np.zeros(shape)
    for numbers, squares in _cell_numbers(kde, matrix):
        places = np.ravel_multi_index(tuple(map(np.searchsorted, used, numbers)), shape)
        np.add.at(totals.ravel(), places, squares * data.effective_n**2)
    variance = _variance(totals, cells, nodes, estimator.debias)
    errors = np.sqrt(np.maximum(variance, 0) + floor * (data.effective_n / volume) ** 2)
    for plane, place in zip(errors, nodes[0], strict=True):
        SILENT.check()
        points = mesh([np.array([place]), *nodes[1:]]) @ np.linalg.inv(matrix) + data.middle
        plane[~_at_nearest(kde.grid, in_range, points).reshape(plane.shape)] = np.inf
    if np.isinf(errors).all():
        return None
    # A `BinnedKDE` narrows its kernel so, which adds at least what its nodes miss of a maximum.
    steps = kde.grid.steps / estimator.narrowest
    narrower = 1 - ADDED_VARIANCE[kde.layout.order] * float(np.mean(steps**2))
    return _sampler(totals, cells, nodes, narrower, estimator.debias), errors.astype(np.float32)


def _cell_numbers(kde: BinnedKDE, matrix: Floats) -> Iterator[tuple[Floats, Floats]]:
    """Yield some at a time of the rows on the grid: their cells (3, m) and squared weights."""
    data, window = kde.data, kde.layout.window
    for part in chunks(data.n, 1 << 16):
        SILENT.check()
        rows = data.rows(part)
        points, squares = rows.points, rows.squares
        if window is not None:
            kept = np.all((points >= window[:, 0]) & (points <= window[:, 1]), axis=1)
            points, squares = points[kept], squares[kept]
        yield np.rint(matrix.T @ (points - data.middle).T / _CELL), squares


def _variance(totals: Floats, cells: Sequence[Floats], nodes: list[Floats], debias: bool) -> Floats:
    """Return the totals under the squared kernel, by the multinomial theorem."""
    curves = [gaussian_between(*pair, 1.0) for pair in zip(cells, nodes, strict=True)]
    variance = np.zeros(tuple(map(len, nodes)))
    for powers in itertools.product(range(3 if debias else 1), repeat=3):
        if sum(powers) <= 2:
            ways = 2 / math.prod(map(math.factorial, (*powers, 2 - sum(powers))))
            maps = [AxisMap(_normal(c**2 * b**k)) for (c, b), k in zip(curves, powers, strict=True)]
            variance += ways * along_each(maps, totals.astype(np.float32))
    return variance


def _normal(matrix: Floats) -> Floats:
    """Drop entries whose products would be subnormal numbers, which are slow."""
    return matrix * (np.abs(matrix) > 1e-10)


def _sampler(
    totals: Floats, cells: Sequence[Floats], nodes: list[Floats], variance: float, debias: bool
) -> Draw:
    curves = [gaussian_between(*pair, variance) for pair in zip(cells, nodes, strict=True)]
    plain = [AxisMap(curve) for curve, _ in curves]
    bent = [AxisMap(curve * (bend + (k == 0))) for k, (curve, bend) in enumerate(curves)]
    occupied = np.flatnonzero(totals)
    scales = np.sqrt(totals.ravel()[occupied]).astype(np.float32)

    def smooth(values: Floats, result: Floats) -> None:
        if not debias:
            result[...] = along_each(plain, values)
            return
        total, values = plain[1](bent[0](values)), plain[0](values)
        total += bent[1](values)
        plain[2](total, result)
        result += bent[2](plain[1](values))

    def draw(rng: np.random.Generator, count: int) -> Floats:
        noise = np.zeros(totals.shape, np.float32)
        results = np.empty((count, *map(len, nodes)), np.float32)
        for result in results:
            noise.ravel()[occupied] = rng.standard_normal(len(occupied), np.float32) * scales
            smooth(noise, result)
        return results

    return draw


def _at_nearest(grid: Grid, mask: Bools, points: Floats) -> Bools:
    index = [(grid.position(k, column) + 0.5).astype(np.intp) for k, column in enumerate(points.T)]
    return mask.ravel()[np.ravel_multi_index(index, grid.shape, "clip")]
