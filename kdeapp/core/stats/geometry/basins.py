"""Mode clustering: the estimate's local maxima, and their basins of attraction (Chacón 2015).

A row belongs to the mode at which its gradient ascent (mean shift) ends.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from kdeapp.core.arrays import Bools, Floats, Ints
from kdeapp.core.runtime.pool import chunks, fill_in_chunks
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.stats.geometry.cores import Cores, cores_of
from kdeapp.core.stats.geometry.density_field import DensityField, SplineField, Whitening
from kdeapp.core.stats.geometry.differentiable_kde import DifferentiableKDE
from kdeapp.core.stats.geometry.eigen import eigen
from kdeapp.core.stats.geometry.flow import FlowOptions, follow
from kdeapp.core.stats.geometry.sum_field import SumField
from kdeapp.core.stats.kde.grid import Grid
from kdeapp.core.stats.sample import spread_out_rows

SAME_POINT = 0.03
"""Critical points closer than this, in bandwidths, are one. A judgement."""
_FOLLOWED_ONE_BY_ONE = 3000
_SCOUTS = 200
"""Of more rows than those, in three or more columns, so many go first and find the cores."""
_CHUNK = 1 << 16  # This and the two above are for speed.
_FLAT_CURVATURE = 0.01
_FLAT_DIP = 5e-4
"""Modes form one plateau if log f curves by less than `_FLAT_CURVATURE` at each, and f dips by less
than this share between them. Both are judgements of the grid's error."""
_VOTERS = 6
"""The nearest rows that must agree in `numbers_by_vote`. A judgement."""


@dataclass(frozen=True, eq=False)
class Basins:
    modes: Floats
    """(k, d), the highest first. Mode j has the number j + 1."""
    heights: Floats
    flat: Bools
    """Which modes stand for a plateau, on which no point is measurably the highest."""
    labels: Ints
    """Each row's mode, by number; 0 where its ascent did not settle or it lies off the grid."""


def basins_of(kde: DifferentiableKDE, progress: Progress = SILENT) -> Basins:
    def make() -> Basins:
        progress.report("Finding the peaks")
        rows = kde.data.points
        registry = _ModeRegistry(kde.field, rows[:0], progress)
        if kde.data.dimension > 2 and len(rows) > _FOLLOWED_ONE_BY_ONE:
            scouted = registry.reached(rows[spread_out_rows(len(rows), _SCOUTS)])
            registry.cores = _cores(kde, registry.points, scouted + 1)
        ends = _label_points(_own_grid(kde), rows, registry.reached, progress)
        return _numbered(kde.field, registry.points, ends)

    return kde.remember(("basins",), make)


def basin_cores(kde: DifferentiableKDE, basins: Basins) -> Cores | None:
    """Return the cores of the larger basins. In one or two columns paths are cheap without."""
    if kde.data.dimension < 3:
        return None
    return kde.remember(("cores",), lambda: _cores(kde, basins.modes, basins.labels))


def _cores(kde: DifferentiableKDE, modes: Floats, labels: Ints) -> Cores:
    shares = np.bincount(labels, minlength=len(modes) + 1)[1:] / len(labels)
    return cores_of(kde.field, modes, shares, kde.data.points)


def mode_numbers(
    kde: DifferentiableKDE,
    basins: Basins,
    points: Floats,
    progress: Progress = SILENT,
    cells: Grid | None = None,
) -> Ints:
    """Return the number of the mode that each working point climbs to, or 0 if none.

    Points that lie thick on a mesh are quicker with a coarser grid of `cells` around them.
    """
    registry = _ModeRegistry(kde.field, basins.modes, progress)
    if len(points) > _SCOUTS:
        registry.cores = basin_cores(kde, basins)
    ends = _label_points(cells or _own_grid(kde), points, registry.reached, progress)
    plateaus, _ = _plateaus(kde.field, registry.points)
    numbers = np.zeros(len(registry.points) + 1, np.int32)
    numbers[plateaus[: len(basins.modes)]] = np.arange(1, len(basins.modes) + 1)
    return np.append(numbers[plateaus], np.int32(0))[ends]


def numbers_by_vote(
    kde: DifferentiableKDE, basins: Basins, points: Floats, progress: Progress = SILENT
) -> Ints:
    """Like `mode_numbers`, but a point whose nearest rows all agree takes their mode."""
    tree = KDTree(kde.whitening.embed(kde.data.points))

    def vote(part: slice) -> Ints:
        distances, nearest = tree.query(kde.whitening.embed(points[part]), _VOTERS, eps=0.5)
        votes = basins.labels[nearest]
        return votes[:, 0] * (np.all(votes == votes[:, :1], axis=1) & (distances[:, 0] < 3))

    numbers = fill_in_chunks(np.empty(len(points), np.int32), vote, 4096, progress)
    doubtful = np.flatnonzero(numbers == 0)
    numbers[doubtful] = mode_numbers(kde, basins, points[doubtful], progress)
    return numbers


def distinct(whitening: Whitening, points: Floats) -> tuple[Ints, Ints]:
    """Return one of each set of points that coincide, and the set that each belongs to."""
    places = whitening.embed(points)
    _, first, inverse = np.unique(
        np.round(places * (3 / SAME_POINT)), axis=0, return_index=True, return_inverse=True
    )
    sets = components(
        len(first), KDTree(places[first]).query_pairs(SAME_POINT, output_type="ndarray")
    )
    return first[np.unique(sets, return_index=True)[1]], sets[inverse.ravel()]


def components(count: int, pairs: Ints) -> Ints:
    """Number the connected pieces of a graph, given its edges as (m, 2)."""
    graph = coo_array((np.ones(len(pairs), bool), tuple(pairs.T)), (count, count))
    return connected_components(graph, directed=False)[1]


class _ModeRegistry:
    """The modes met so far."""

    def __init__(self, field: DensityField, known: Floats, progress: Progress) -> None:
        self._field, self._progress = field, progress
        self.points = known
        self.cores: Cores | None = None

    def reached(self, starts: Floats) -> Ints:
        """Return the place in `points` of each start's mode, or −1."""
        whitening = self._field.whitening
        options = FlowOptions(cores=self.cores)
        if self.cores is not None and isinstance(self._field, SumField):
            # Most paths reach a core in single precision. The others are finished in double.
            quick, rough = self._field.in_single_precision(), replace(options, tolerance=0.01)
            starts = follow(quick, starts, rough, progress=self._progress).points
        ends = follow(self._field, starts, options, progress=self._progress)
        known = KDTree(whitening.embed(self.points))
        gaps, places = np.empty(len(starts)), np.empty(len(starts), np.intp)
        for part in chunks(len(starts), _CHUNK):
            self._progress.check()
            gaps[part], places[part] = known.query(whitening.embed(ends.points[part]))
        new = np.flatnonzero(ends.settled & (gaps > SAME_POINT))
        if len(new):
            first, sets = distinct(whitening, ends.points[new])
            places[new] = len(self.points) + sets
            self.points = np.concatenate([self.points, ends.points[new[first]]])
        return np.where(ends.settled, places, -1).astype(np.int32)


def _own_grid(kde: DifferentiableKDE) -> Grid | None:
    return kde.field.grid if isinstance(kde.field, SplineField) else None


def _label_points(
    grid: Grid | None, points: Floats, reached: Callable[[Floats], Ints], progress: Progress
) -> Ints:
    """Label the points. Where the corners of a small cell all climb to one mode, so do the
    points in it; other cells are split until following their points is less work."""
    labels = np.full(len(points), -1, np.int32)
    if grid is None or len(points) <= _FOLLOWED_ONE_BY_ONE:
        return reached(points) if len(points) else labels
    rest, size = None, 2.0
    while rest is None or len(rest) > _FOLLOWED_ONE_BY_ONE:
        some = points if rest is None else points[rest]
        agreed = _by_corners(grid, some, size, reached, progress) if size > 0.01 else None
        if agreed is None:
            break
        labels[slice(None) if rest is None else rest] = agreed
        rest = np.flatnonzero(agreed < 0) if rest is None else rest[agreed < 0]
        size /= 4 if grid.dimension < 3 else 2
    rest = np.arange(len(points)) if rest is None else rest
    if len(rest):
        labels[rest] = reached(points[rest])
    return labels


def _by_corners(
    grid: Grid, points: Floats, size: float, reached: Callable[[Floats], Ints], progress: Progress
) -> Ints | None:
    """Return the mode that each point's cell of `size` steps agrees on, or −1; or None if the
    cells have about as many corners as there are points."""
    shape = tuple(int(side / size) + 3 for side in grid.shape)
    cells = np.zeros(len(points), np.intp)
    for part in chunks(len(points), _CHUNK):
        progress.check()
        for axis, side in enumerate(shape):
            position = grid.position(axis, points[part, axis]) / size
            cells[part] = cells[part] * side + np.clip(position, 0, side - 2).astype(np.intp)
    dense = np.prod(shape, dtype=float) < 1 << 22
    used = np.flatnonzero(np.bincount(cells)) if dense else np.unique(cells)
    stencil = np.ravel_multi_index(tuple(np.indices((2,) * len(shape))), shape).ravel()
    corners, places = np.unique(used[:, None] + stencil, return_inverse=True)
    if len(corners) > len(points) / 2:
        return None
    starts = [
        index * (size * step) if grid.period else np.interp(index * size, range(len(nodes)), nodes)
        for index, nodes, step in zip(
            np.unravel_index(corners, shape), grid.axes, grid.steps, strict=True
        )
    ]
    votes = reached(np.column_stack(starts))[places.reshape(len(used), -1)]
    agreed = np.where(np.all(votes == votes[:, :1], axis=1), votes[:, 0], -1)
    if not dense:
        return agreed[np.searchsorted(used, cells)]
    table = np.empty(used[-1] + 1, np.int32)
    table[used] = agreed
    return table[cells]


def _plateaus(field: DensityField, modes: Floats) -> tuple[Ints, Bools]:
    """Join nearly flat modes with no dip between them: rounding error alone told them apart."""
    local = field.at(modes)
    flat = np.flatnonzero(eigen(local.log_hessian)[0][:, -1] > -_FLAT_CURVATURE)
    pairs = np.empty((0, 2), np.intp)
    if len(flat) > 1:
        places = field.whitening.embed(modes[flat])
        nearest = KDTree(places).query(places, min(len(flat), 12))[1][:, 1:]
        pairs = np.column_stack([np.repeat(flat, nearest.shape[1]), flat[nearest.ravel()]])
        start, end = modes[pairs.T]
        between = start + np.linspace(0, 1, 12)[:, None, None] * field.whitening.offsets(end, start)
        profile = field.at(between.reshape(-1, modes.shape[1])).density.reshape(12, -1)
        pairs = pairs[profile.min(axis=0) > (1 - _FLAT_DIP) * local.density[pairs].min(axis=1)]
    sets = components(len(modes), pairs)
    return sets, np.bincount(sets)[sets] > 1


def _numbered(field: DensityField, maxima: Floats, ends: Ints) -> Basins:
    SILENT.check()
    heights = field.at(maxima).density
    sets, flat = _plateaus(field, maxima)
    occupied = np.bincount(sets, np.bincount(ends + 1, minlength=len(maxima) + 1)[1:]) > 0
    # Equal peaks, as of lone rows, are ordered by place and not by rounding error.
    order = np.lexsort([*maxima.T[::-1], -np.round(heights / field.whitening.kernel_height, 12)])
    order = order[np.sort(np.unique(sets[order], return_index=True)[1])]
    order = order[occupied[sets[order]]]
    numbers = np.zeros(len(occupied), np.int32)
    numbers[sets[order]] = np.arange(1, len(order) + 1)
    SILENT.check()
    labels = np.append(numbers[sets], np.int32(0))[ends]
    return Basins(maxima[order], heights[order], flat[order], labels)
