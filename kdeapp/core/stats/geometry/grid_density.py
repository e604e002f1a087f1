"""The probability P(f ≥ λ) under the estimate, by quadrature on a grid or by importance sampling.

The highest-density region of probability p is {f ≥ λ} for the λ at which that is p (Hyndman 1996).
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.runtime.lazy import cached_property
from kdeapp.core.runtime.pool import chunks, fill_in_chunks
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.stats.geometry.density_field import Whitening
from kdeapp.core.stats.geometry.differentiable_kde import MOST_SUMMED
from kdeapp.core.stats.kde.area import StudyArea
from kdeapp.core.stats.kde.binned_kde import binned_kde
from kdeapp.core.stats.kde.density import as_density, estimate_at
from kdeapp.core.stats.kde.direct import direct_sum
from kdeapp.core.stats.kde.estimator import Estimator
from kdeapp.core.stats.kde.grid import Grid
from kdeapp.core.stats.kde.layout import GridTooLarge, lay_out
from kdeapp.core.stats.sample import WeightedSample

_FINE_NODES = {1: 20_000, 2: 250_000, 3: 500_000}
_MOST_SPLITS = 128
"""This and the nodes above, by dimension, limit the refined grid. Both are judgements."""
_IMPORTANCE_WORK = 10**8
_IMPORTANCE_POINTS = (10_000, 100_000)
"""The fewest and most random points, within that many kernel evaluations. A judgement."""
_CHUNK = 1 << 16  # Only affects speed.


@dataclass(frozen=True, eq=False)
class LevelMasses:
    """Density values, the highest first, and the probability at and above each."""

    levels: Floats
    probabilities: Floats
    total: float

    @classmethod
    def of(cls, values: Floats, volumes: Floats) -> "LevelMasses":
        positive = values > 0
        values, volumes = values[positive], volumes[positive]
        order = np.argsort(values)[::-1]
        masses = (values * volumes)[order]
        return cls(values[order], np.cumsum(masses) - masses / 2, float(masses.sum()))

    def level(self, probability: float) -> float:
        return float(np.interp(probability, self.probabilities, self.levels))

    def probability(self, level: float) -> float:
        if not len(self.levels):
            return 0.0
        return min(float(np.interp(level, self.levels[::-1], self.probabilities[::-1], right=0)), 1)


@dataclass(frozen=True, eq=False)
class GridDensity:
    """Values on a grid. A circle is cut open at its lowest point, which is then at both ends."""

    grid: Grid
    values: Floats
    order: int
    """Of interpolation."""
    period: float | None = None
    area: StudyArea | None = None
    """The values run on smoothly past its edge, but count only inside."""

    @cached_property
    def masses(self) -> LevelMasses:
        if self.area is None:
            return LevelMasses.of(self.values, self.grid.volumes())
        shares = self.area.coverage(self.grid)
        return LevelMasses.of(self.values * (shares > 0), self.grid.volumes() * shares)

    def level(self, probability: float) -> float:
        rough = self.masses.level(probability)
        fine = self.above(rough / 2).masses
        return fine.level(probability) if fine.total > probability else rough

    def probability(self, level: float) -> float:
        return self.above(level).masses.probability(level)

    def above(self, level: float) -> "GridDensity":
        """Return a finer grid of just the stretches that reach the level, with a margin."""
        grid, kept = self.grid, []
        reached = self.values >= 0.8 * min(level, self.values.max())
        for axis in range(grid.dimension):
            used = reached.any(axis=tuple(set(range(grid.dimension)) - {axis}))
            kept.append(grid.axes[axis][np.convolve(used, np.ones(3), "same") > 0])
        room = _FINE_NODES[grid.dimension] / math.prod(len(nodes) for nodes in kept)
        splits = int(np.clip(room ** (1 / grid.dimension), 1, _MOST_SPLITS))
        axes = tuple(_split(*pair, splits) for pair in zip(kept, grid.steps, strict=True))
        values = np.maximum(grid.regrid(self.values, axes, order=self.order), 0)
        return GridDensity(Grid(axes, grid.steps / splits), values, 1, self.period, self.area)

    def unwrapped(self, points: Floats) -> Floats:
        """Return angles within the turn that the grid covers, and other points as they are."""
        start = self.grid.axes[0][0]
        return start + np.mod(points - start, self.period) if self.period else points


def _split(nodes: Floats, step: float, splits: int) -> Floats:
    adjacent = nodes[:-1][np.diff(nodes) < 1.5 * step]
    return np.union1d(nodes, adjacent[:, None] + np.arange(splits) * (step / splits))


def grid_density(
    data: WeightedSample, estimator: Estimator, progress: Progress = SILENT
) -> GridDensity:
    def make() -> GridDensity:
        smoother = binned_kde(data, replace(estimator, area=None), progress=progress)
        grid, values = smoother.grid, as_density(data, estimator, smoother.values, progress)
        if estimator.area is not None:
            values = values * np.reshape(estimator.edge_factor(grid.nodes()), grid.shape)
        if grid.period:
            turn = np.argmin(values) + np.arange(len(values) + 1)
            grid, values = Grid((turn * grid.steps[0],), grid.steps), values[turn % len(values)]
        raster = GridDensity(
            grid, values, smoother.interpolation_order, data.period, estimator.area
        )
        _ = raster.masses  # Now, so that the cache counts its bytes.
        return raster

    return data.remember(("grid density", estimator.key), make)


@dataclass(frozen=True, eq=False)
class ImportanceSample:
    """Values at random points, each standing for a volume (importance sampling)."""

    points: Floats
    values: Floats
    volumes: Floats

    @cached_property
    def masses(self) -> LevelMasses:
        return LevelMasses.of(self.values, self.volumes)

    def level(self, probability: float) -> float:
        return self.masses.level(probability)

    def probability(self, level: float) -> float:
        return self.masses.probability(level)


def importance_sample(
    data: WeightedSample, estimator: Estimator, count: int, progress: Progress
) -> ImportanceSample:
    """Draw from the proposal g, the Gaussian estimate at (1 + 1/d)H, whose tails are heavier than
    f's. A point stands for a volume proportional to 1/g, scaled so that f integrates to 1."""

    def make() -> ImportanceSample:
        rng, weights = np.random.default_rng(0), data.rows().weights
        wider = estimator.bandwidth * (1 + 1 / data.dimension)
        rows = np.searchsorted(
            np.cumsum(weights)[:-1], (np.arange(count) + rng.random(count)) / count
        )
        noise = rng.standard_normal((count, data.dimension)) @ Whitening(wider, data.mean).root
        points = data.points[rows] + noise
        proposal = direct_sum(Estimator(wider), points, data.points, weights, None, progress)
        values = estimate_at(data, estimator, points, progress)
        volumes = 1 / (count * proposal)
        return ImportanceSample(points, values, volumes / (values @ volumes))

    return data.remember(("importance sample", estimator.key, count), make)


def evaluated_density(
    data: WeightedSample, estimator: Estimator, progress: Progress
) -> GridDensity | ImportanceSample:
    """Return the estimate on a grid; or at random points, where no grid can hold it."""
    if data.dimension < 3 or (data.dimension == 3 and _grid_serves(data, estimator)):
        return grid_density(data, estimator, progress)
    count = int(np.clip(_IMPORTANCE_WORK // data.n, *_IMPORTANCE_POINTS))
    # Hard limits make each point far dearer.
    count = count if estimator.bounds is None else _IMPORTANCE_POINTS[0]
    return importance_sample(data, estimator, count, progress)


def _grid_serves(data: WeightedSample, estimator: Estimator) -> bool:
    try:
        return data.n > MOST_SUMMED or lay_out([data], [estimator]).window is None
    except GridTooLarge:
        return False


def densities_at(
    data: WeightedSample, estimator: Estimator, points: Floats, progress: Progress
) -> Floats:
    """Return `estimate_at` for any number of points, a few at a time."""
    if data.dimension > 3 or len(points) <= _CHUNK:
        return estimate_at(data, estimator, points, progress)
    raster = grid_density(data, estimator, progress)

    def task(part: slice) -> Floats:
        places = raster.unwrapped(points[part])
        return np.maximum(raster.grid.interpolate(raster.values, places, order=raster.order), 0)

    return fill_in_chunks(np.empty(len(points)), task, _CHUNK // 4, progress)


def node_places(grid: Grid, nodes: Ints) -> Floats:
    """Return the working points (k, d) of nodes numbered as in `values.ravel()`."""
    indices = np.unravel_index(nodes, grid.shape)
    return np.column_stack([axis[index] for axis, index in zip(grid.axes, indices, strict=True)])


def at_nearest_node(
    grid: Grid, table: NDArray[Any], points: Floats, progress: Progress = SILENT
) -> NDArray[Any]:
    """Return the entry of `table`, in the grid's shape, at the node nearest to each point."""
    found = np.empty(len(points), table.dtype)
    for part in chunks(len(points), _CHUNK):
        progress.check()
        index = [
            (grid.position(axis, column) + 0.5).astype(np.intp)
            for axis, column in enumerate(points[part].T)
        ]
        mode: Any = "wrap" if grid.period else "clip"
        found[part] = table.ravel()[np.ravel_multi_index(index, grid.shape, mode)]
    return found
