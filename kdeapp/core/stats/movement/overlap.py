"""The overlap of home ranges: Bhattacharyya's coefficient ∫√(p₁p₂), and the area that they share.

Smoothing raises the estimates' overlap and their noise lowers it. A parametric bootstrap measures
both, on the scale of the distance d = √(−log overlap), where the error is about the same size at
any overlap. Tracks are simulated from the fitted models at the animals' own times, and smoothed
as the real ones were. The two models' centres are first moved apart or together until they
explain the observed distance, so that it is the right overlap whose error is measured.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from kdeapp.core.arrays import Floats
from kdeapp.core.runtime.pool import chunks
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.stats.geometry.grid_density import GridDensity
from kdeapp.core.stats.geometry.regions import region_on
from kdeapp.core.stats.kde.binning import unit_matrix
from kdeapp.core.stats.kde.grid import Grid
from kdeapp.core.stats.movement.akde import AutocorrelatedKDE
from kdeapp.core.stats.movement.process import Steps

NEGLIGIBLE = 1e-4
"""An overlap under this is reported as 0. The grids do not resolve the tails that it comes from."""
_AXIS = np.linspace(-6.0, 6.0, 49)
_GRID = Grid((_AXIS, _AXIS), np.full(2, _AXIS[1] - _AXIS[0]))
"""Where resamples are smoothed, in the model's standard deviations."""
_FIXES_A_CROSSING = 4
_MOST_FIXES = 4000
"""Simulated tracks are thinned to these, for speed. Closer fixes tell next to nothing more."""
_BATCH = 200
"""Resamples held at once, and to a generator. Changing it is like changing the seed."""


@dataclass(frozen=True)
class RangeOverlap:
    first: int
    second: int
    plain: float
    """Of the two estimates as they are."""
    estimate: float
    lower: float = math.nan
    upper: float = math.nan


def _together(first: GridDensity, second: GridDensity) -> tuple[Grid, Floats, Floats] | None:
    """Return the finer grid, and both estimates on it; None if the grids do not meet."""
    for a, b in zip(first.grid.axes, second.grid.axes, strict=True):
        if a[-1] < b[0] or b[-1] < a[0]:
            return None
    grid = min(first.grid, second.grid, key=lambda each: each.cell)
    one, other = (
        each.values
        if each.grid is grid
        else np.maximum(each.grid.regrid(each.values, grid.axes), 0)
        for each in (first, second)
    )
    return grid, one, other


def plain_overlap(
    first: GridDensity, second: GridDensity, levels: Sequence[tuple[float, float]]
) -> tuple[float, list[float]]:
    """Return ∫√(p₁p₂), and for each pair of levels the area in which both are reached."""
    if (both := _together(first, second)) is None:
        return 0.0, [0.0] * len(levels)
    grid, one, other = both
    overlap = min(float(np.sqrt(one * other).sum()) * grid.cell, 1.0)
    # Logarithms are nearly straight between nodes, which places the outline better.
    depths = (np.log(np.minimum(one / a, other / b) + 1e-9) + 1 for a, b in levels)
    areas = [region_on(GridDensity(grid, depth, 1), 1.0).size for depth in depths]
    return overlap if overlap >= NEGLIGIBLE else 0.0, areas


def _gaussian_distance(one: Floats, other: Floats, offset: Floats) -> tuple[float, float]:
    """Return the two terms of −log overlap for normals: from their shapes, and their centres."""
    mean = (one + other) / 2
    logs = [np.linalg.slogdet(matrix)[1] for matrix in (mean, one, other)]
    shapes = max(logs[0] / 2 - (logs[1] + logs[2]) / 4, 0)
    return float(shapes), float(offset @ np.linalg.solve(mean, offset)) / 8


class _Pair:
    """The bootstrap's world for two animals, seen from the grid of the smaller range."""

    def __init__(self, kdes: Sequence[AutocorrelatedKDE], overlap: RangeOverlap) -> None:
        self.places = sorted(
            (overlap.first, overlap.second), key=lambda k: np.linalg.det(kdes[k].fit.covariance)
        )
        small, large = (kdes[place] for place in self.places)
        one, other = small.fit.covariance, large.fit.covariance
        offset = large.fit.mean - small.fit.mean
        self.observed = math.sqrt(-math.log(overlap.plain))
        shapes, centres = _gaussian_distance(one * small.inflation, other * large.inflation, offset)
        offset = offset * math.sqrt(max(self.observed**2 - shapes, 0) / max(centres, 1e-300))
        self.true = math.sqrt(sum(_gaussian_distance(one, other, offset)))
        root, other_root = np.linalg.cholesky(one), np.linalg.cholesky(other)
        self._map = np.linalg.solve(other_root, np.column_stack([root, -offset]))
        self.distances: list[Floats] = []
        self.noises: list[Floats] = []

    def add(self, one: Floats, other: Floats) -> None:
        """Take resampled square roots of the two densities, each (nodes, b) on its own grid."""
        points = _GRID.nodes() @ self._map[:, :2].T + self._map[:, 2]
        other = _interpolation(points) @ other * math.sqrt(np.linalg.det(self._map[:, :2]))
        overlaps = np.einsum("nb,nb->b", one, other) * _GRID.cell
        self.distances.append(np.sqrt(-np.log(np.clip(overlaps, NEGLIGIBLE**2, 1))))
        noise = one - other
        noise -= noise.mean(axis=1, keepdims=True)
        self.noises.append(np.einsum("nb,nb->b", noise, noise) * _GRID.cell / 2)

    def corrected(self, overlap: RangeOverlap, confidence: float) -> RangeOverlap:
        errors = np.concatenate(self.distances) - self.true
        tail = (1 - confidence) / 2
        shifts = np.array([errors.mean(), *np.quantile(errors, [tail, 1 - tail])])
        estimate, lower, upper = np.exp(-(np.maximum(self.observed - shifts, 0) ** 2)).tolist()
        # A distance is never negative, so near 0 its errors are not alike. Identical ranges stay
        # possible while the noise alone could part the estimates this far.
        if 1 - overlap.plain <= np.quantile(np.concatenate(self.noises), 1 - tail):
            upper = 1.0
        return RangeOverlap(overlap.first, overlap.second, overlap.plain, estimate, lower, upper)


def _interpolation(points: Floats) -> sparse.csr_array:
    """Return the matrix that reads values on the grid at points, as 0 beyond it."""
    inside = (np.abs(points) < _AXIS[-2]).all(axis=1)
    held = np.where(inside[:, None], points, 0)
    matrix = unit_matrix(_GRID, held, inside.astype(float), np.arange(len(points)), 1, None)
    return sparse.csr_array(matrix.T, dtype=np.float32)


def _resampled_roots(kde: AutocorrelatedKDE, count: int, rng: np.random.Generator) -> Floats:
    """Return √p on the grid, as (nodes, count), of tracks simulated in standard coordinates."""
    times, process = kde.times, kde.fit.process
    if process.timescales:
        spacing = process.timescales[0] / _FIXES_A_CROSSING
        times = times[:: max(int(spacing / np.median(np.diff(times))), 1)]
    times = times[:: math.ceil(len(times) / _MOST_FIXES)]
    tracks = process.simulate(Steps.of(times), 2 * count, rng).reshape(2, count, -1)
    # Each kernel follows its own track's spread, as the real one does.
    variances = kde.factor**2 * tracks.var(axis=2) / (kde.inflation - kde.factor**2)
    step, side = float(_GRID.steps[0]), len(_AXIS)
    x, y = np.clip(np.rint((tracks - _AXIS[0]) / step), 0, side - 1).astype(np.intp)
    cells = (np.arange(count)[:, None] * side + x) * side + y
    counts = np.bincount(cells.ravel(), minlength=count * side**2).reshape(count, side, side)
    variances = np.maximum(variances - step**2 / 12, step**2 / 4)[..., None, None]
    kernels = np.exp(-((_AXIS[:, None] - _AXIS) ** 2) / (2 * variances))
    densities = (kernels[0] @ counts @ kernels[1]).reshape(count, -1)
    densities /= densities.sum(axis=1, keepdims=True) * _GRID.cell
    return np.ascontiguousarray(np.sqrt(densities + 1e-30).T, np.float32)


def corrected_overlaps(
    kdes: Sequence[AutocorrelatedKDE],
    overlaps: Sequence[RangeOverlap],
    *,
    resamples: int,
    seed: int,
    confidence: float,
    progress: Progress,
) -> list[RangeOverlap]:
    """Return plain overlaps corrected for their bias, with basic bootstrap intervals."""
    pairs = {each: _Pair(kdes, each) for each in overlaps if each.plain}
    animals = sorted(set(itertools.chain.from_iterable(pair.places for pair in pairs.values())))
    batches, done = chunks(resamples, _BATCH), itertools.count()
    total = len(batches) * (len(animals) + len(pairs))
    for batch in batches:
        roots = {}
        for place in animals:
            progress.report("Resampling the overlaps", next(done), total)
            rng = np.random.default_rng([seed, place, batch.start])
            roots[place] = _resampled_roots(kdes[place], batch.stop - batch.start, rng)
        for pair in pairs.values():
            progress.report("Resampling the overlaps", next(done), total)
            pair.add(*(roots[place] for place in pair.places))
    return [pairs[each].corrected(each, confidence) if each.plain else each for each in overlaps]
