"""The exact KDE, f̂(x) = Σ wᵢ K_H(x − Xᵢ), by direct sums at a cost of rows × points.

It covers derivatives, boundary kernels, reflection and wrapped kernels, in any dimension.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from kdeapp.core.arrays import Floats
from kdeapp.core.runtime.pool import chunks, parallel_map
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.stats.kde.boundary import BoundaryKernel
from kdeapp.core.stats.kde.estimator import Estimator
from kdeapp.core.stats.kde.kernels import GAUSSIAN

_TILE = 1 << 16
"""Pairs of a point and a row whose temporaries stay in the processor's cache."""
_TASK = 1 << 22
_SINGLE_PRECISION_WORK = 2 * 10**7
"""From this many pairs, a plain Gaussian sum may use single precision, for speed."""


def influence(
    estimator: Estimator, points: Floats, rows: Floats, period: float | None = None
) -> Floats:
    """Return what each of the `rows` (n, d) adds at each of the `points` (p, d), as (p, n).

    The estimate is this matrix times weights that sum to 1.
    """
    return _Influence(estimator, points, period)(slice(None), rows)


def direct_sum(
    estimator: Estimator,
    points: Floats,
    rows: Floats,
    weights: Floats,
    period: float | None = None,
    progress: Progress = SILENT,
) -> Floats:
    """Return `influence` times `weights`, of shape (n,) or (n, k), without ever holding it all."""
    tile: _Influence | _GaussianProducts = _Influence(estimator, points, period)
    simple = estimator.kernel is GAUSSIAN and not estimator.limited and not estimator.order
    simple &= not estimator.debias or estimator.pilot == 1
    factor = 1.0
    if simple and not period and (fast := _GaussianProducts(estimator, points, rows)).accurate:
        tile, rows, factor = fast, fast.rows, fast.height
        weights = weights.astype(rows.dtype)
    row_chunks = chunks(len(rows), 2048)

    def task(part: slice) -> Floats:
        total = np.zeros((part.stop - part.start, *weights.shape[1:]))
        for some in chunks(len(total), _TILE // min(len(rows), 2048)):
            which = slice(part.start + some.start, part.start + some.stop)
            for chunk in row_chunks:
                total[some] += tile(which, rows[chunk]) @ weights[chunk]
        return total

    tasks = chunks(len(points), max(_TASK // len(rows), 8))
    results: list[Floats] = [np.zeros((0, *weights.shape[1:]))]
    for done, total in enumerate(parallel_map(task, tasks, progress)):
        results.append(total)
        if len(tasks) > 8:
            progress.report("Estimating", done + 1, len(tasks))
    return factor * np.concatenate(results)


def whitener(bandwidth: Floats) -> Floats:
    """Return a whitening matrix W, with Wᵀ H W = I: in z = x @ W the kernel is spherical."""
    widths = np.sqrt(np.diag(bandwidth))
    values, vectors = np.linalg.eigh(bandwidth / np.outer(widths, widths))
    return (vectors / np.sqrt(values)) @ vectors.T / widths[:, None]


def whitened(points: Floats, centre: Floats, matrix: Floats) -> Floats:
    """Return (points − centre) @ matrix for any number of rows, with each column in one piece."""
    result = np.empty(points.shape, order="F")
    for part in chunks(len(points), _TILE):
        SILENT.check()
        result[part] = (points[part] - centre) @ matrix
    return result


class _Influence:
    """Evaluates blocks of the `influence` matrix, for any estimator."""

    def __init__(self, estimator: Estimator, points: Floats, period: float | None) -> None:
        self._estimator = estimator
        self._points = points
        self._period = period
        self._factors = estimator.contains(points) * estimator.edge_factor(points)
        self._boundary = BoundaryKernel(estimator) if estimator.uses_boundary_kernel else None
        if self._boundary and estimator.bounds is not None and len(points):
            self._coefficients = self._boundary.coefficients(np.clip(points, *estimator.bounds.T))

    def __call__(self, which: slice, rows: Floats) -> Floats:
        estimator, points = self._estimator, self._points[which]
        total = np.zeros((len(points), len(rows)))
        if self._boundary:
            basis = self._boundary.basis(points[:, None] - rows)
            for coefficient, term in zip(self._coefficients[:, which], basis, strict=True):
                total += coefficient[:, None] * term
        elif self._period:
            half = self._period / 2
            offsets = np.mod(points[:, None] - rows + half, self._period) - half
            turns = math.floor(estimator.reach[0] / self._period + 0.5)
            for turn in range(-turns, turns + 1):
                total += estimator.profile(offsets + turn * self._period)
        else:
            for signs, shifts, near in self._mirrors(points):
                images = points[near] * signs + shifts
                parity = np.prod(signs ** np.array(estimator.index))
                total[near] += parity * estimator.profile(images[:, None] - rows)
        return total * self._factors[which, None]

    def _mirrors(self, points: Floats) -> Iterator[tuple[Floats, Floats, np.ndarray | slice]]:
        """Yield each reflection x·sign + shift, and the points whose image any row can reach.

        Folding the estimate back over its bounds keeps its mass whatever H is, which mirroring
        the rows does not.
        """
        estimator = self._estimator
        if estimator.bounds is None:
            yield np.ones(estimator.dimension), np.zeros(estimator.dimension), slice(None)
            return
        low, high = estimator.bounds.T
        maps = [
            _reflections(pair[0], pair[1], reach)
            for pair, reach in zip(estimator.bounds, estimator.reach, strict=True)
        ]
        for chosen in itertools.product(*maps):
            signs, shifts = np.array(chosen).T
            images = points * signs + shifts
            near = np.all((images > low - estimator.reach) & (images < high + estimator.reach), 1)
            if near.any():
                yield signs, shifts, near


def _reflections(low: float, high: float, reach: float) -> list[tuple[float, float]]:
    if not math.isfinite(high - low):
        return [(1.0, 0.0)] + [(-1.0, 2 * end) for end in (low, high) if math.isfinite(end)]
    width = high - low
    folds = math.ceil(reach / width)
    return [
        (-1.0, 2 * low + (k + 1) * width) if k % 2 else (1.0, k * width)
        for k in range(-folds, folds + 1)
    ]


class _GaussianProducts:
    """exp(−|a − b|²/2) with the exponent as one matrix product, a·b − |a|²/2 − |b|²/2.

    Debiasing at the same bandwidth multiplies that by 1 + d/2 − |a − b|²/2.
    """

    def __init__(self, estimator: Estimator, points: Floats, rows: Floats) -> None:
        matrix = whitener(estimator.bandwidth)
        centre = np.median(rows[:: max(len(rows) // 1000, 1)], axis=0)
        a, b = (points - centre) @ matrix, (rows - centre) @ matrix
        half_a, half_b = -0.5 * np.sum(a * a, axis=1), -0.5 * np.sum(b * b, axis=1)
        # The three terms cancel, so the exponent is only as exact as the largest of them allows.
        largest = -float(half_b.min())
        self.accurate = largest < 1e8
        single = largest < 500 and len(a) * len(b) > _SINGLE_PRECISION_WORK
        dtype: type[np.floating] = np.float32 if single else np.float64
        a, half_a = np.clip(a, -1e6, 1e6), np.maximum(half_a, -1e15)
        self._points = np.column_stack([a, half_a, np.ones(len(a))]).astype(dtype)
        self.rows = np.column_stack([b, np.ones(len(b)), half_b]).astype(dtype)
        self._debiasing = 1 + estimator.dimension / 2 if estimator.debias else None
        self.height = float(GAUSSIAN(np.zeros((1, estimator.dimension)), estimator.bandwidth)[0])

    def __call__(self, which: slice, rows: Floats) -> Floats:
        exponent = self._points[which] @ rows.T
        if exponent.dtype == np.float32:
            # Subnormal numbers are many times slower to work with.
            np.maximum(exponent, np.full(len(rows), -60, np.float32), out=exponent)
        if self._debiasing is None:
            return np.exp(exponent, out=exponent)
        kernels = np.exp(exponent)
        exponent += self._debiasing
        return np.multiply(kernels, exponent, out=kernels)
