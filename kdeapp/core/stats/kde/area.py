"""A study area A: a polygon outside which there is no density.

The estimate is divided by m(x) = ∫_A K_H(x − u) du, the share of a kernel at x that falls inside
(Diggle 1985). A uniform density then has no bias, up to the edge and into the corners.
"""

import threading
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any, ClassVar, TypeAlias

import numpy as np

from kdeapp.core.arrays import Bools, Floats
from kdeapp.core.runtime.cache import new_token
from kdeapp.core.runtime.progress import SILENT
from kdeapp.core.stats.kde.grid import Grid, mesh
from kdeapp.core.stats.kde.kernels import Kernel

Piece: TypeAlias = tuple[Floats, ...]
"""A polygon's closed rings (k, 2), its outer one first."""

_SCANLINES = 32
"""To a cell. A level edge is misplaced by at most half of one."""
_STEPS_A_BANDWIDTH = 4
_TILE = 128
"""m is tabulated in squares of so many steps, and only in those that an edge can reach."""
_LEAST_SHARE = 1e-5
_PREPARED = threading.Lock()
"""GEOS builds a prepared geometry's index on first use, which two threads must not do at once."""


def pieces_of(shape: Any) -> list[Piece]:
    """Return a geometry's polygons, with outer rings anticlockwise and holes clockwise."""
    import shapely

    parts = shapely.get_parts(shapely.get_parts(shapely.orient_polygons(shape)))
    return [tuple(map(shapely.get_coordinates, shapely.get_rings(p))) for p in parts if p.area]


class StudyArea:
    shared: ClassVar[bool] = True

    def __init__(self, name: str, shape: Any) -> None:
        """`shape` is a valid Shapely geometry in working coordinates."""
        import shapely

        self.name, self.token = name, new_token()
        self.pieces = pieces_of(shape)
        self.size = float(shape.area)
        self.box = np.reshape(shape.bounds, (2, 2)).T
        self._shape, self._outline = shape, shape.boundary
        shapely.prepare([self._shape, self._outline])
        rings = [ring for piece in self.pieces for ring in piece]
        self._starts = np.concatenate([ring[:-1] for ring in rings])
        self._stops = np.concatenate([ring[1:] for ring in rings])

    def contains(self, points: Floats) -> Bools:
        import shapely

        with _PREPARED:
            return shapely.intersects_xy(self._shape, points)

    def clipped(self, pieces: Iterable[Piece]) -> list[Piece]:
        import shapely

        polygons = [shapely.make_valid(shapely.Polygon(outer, holes)) for outer, *holes in pieces]
        return [part for each in polygons for part in pieces_of(each.intersection(self._shape))]

    def clipped_paths(self, paths: Sequence[Floats]) -> list[Floats]:
        import shapely

        lines = shapely.MultiLineString([path for path in paths if len(path) > 1])
        parts = shapely.get_parts(lines.intersection(self._shape))
        return [shapely.get_coordinates(part) for part in parts if part.length]

    def continued(self, axes: Sequence[Floats], values: Floats) -> Floats:
        """Give each node outside the value of the nearest inside, so that contours run on to the
        edge and can be clipped there."""
        from scipy.ndimage import distance_transform_edt

        outside = ~self.contains(mesh(axes)).reshape(values.shape)
        if outside.all():
            return values
        nearest = distance_transform_edt(outside, return_distances=False, return_indices=True)
        return values[tuple(nearest)]

    def coverage(self, grid: Grid) -> Floats:
        """Return the share of each node's cell that lies inside.

        Along a level line, the length inside up to x is Σ ± (x − c) over the edges' crossings c
        before x, with + where the outline runs downwards.
        """
        (x, y), (across, up) = grid.axes, grid.steps
        lines = (y[:, None] + up * ((np.arange(_SCANLINES) + 0.5) / _SCANLINES - 0.5)).ravel()
        first, last = (np.searchsorted(lines, ends[:, 1]) for ends in (self._starts, self._stops))
        counts = np.abs(last - first)
        edges = np.repeat(np.arange(len(counts)), counts)
        line = np.arange(len(edges)) + (np.minimum(first, last) - np.cumsum(counts) + counts)[edges]
        start, run = self._starts[edges], (self._stops - self._starts)[edges]
        crossings = start[:, 0] - x[0] + run[:, 0] * (lines[line] - start[:, 1]) / run[:, 1]
        signs, shape = -np.sign(run[:, 1]), (len(x) + 1, len(y))

        def length_before(ends: Floats) -> Floats:
            cells = np.searchsorted(ends, crossings) * len(y) + line // _SCANLINES
            slope, offset = (
                np.bincount(cells, each, shape[0] * shape[1]).reshape(shape).cumsum(axis=0)[:-1]
                for each in (signs, signs * crossings)
            )
            return slope * ends[:, None] - offset

        inside = length_before(x - x[0] + across / 2) - length_before(x - x[0] - across / 2)
        return np.clip(inside / (across * _SCANLINES), 0, 1).round(9)

    def kernel_share(self, kernel: Kernel, bandwidth: Floats, points: Floats) -> Floats:
        """Return m at each point. It is never quite 0, so that it can be divided by."""
        import shapely

        steps, reach = _steps(kernel, bandwidth)
        side, origin = _TILE * steps, self.box[:, 0]
        places = np.floor(np.clip((points - origin) / side, -1e15, 1e15))
        found, which = np.unique(places @ np.array([1, 1j]), return_inverse=True)
        corners = origin + np.column_stack([found.real, found.imag]) * side
        boxes = shapely.box(*(corners - reach * steps).T, *(corners + side + reach * steps).T)
        with _PREPARED:
            reached = shapely.intersects(self._outline, boxes)
        shares = self.contains(corners).astype(float)[which]
        order = np.argsort(which, kind="stable")
        starts = np.searchsorted(which[order], np.arange(len(found) + 1))
        for tile in np.flatnonzero(reached):
            SILENT.check()
            grid, values = _tile(self, kernel, bandwidth.tobytes(), *corners[tile].tolist())
            own = order[starts[tile] : starts[tile + 1]]
            shares[own] = grid.interpolate(values, points[own], order=1)
        return np.maximum(shares, _LEAST_SHARE)


def _steps(kernel: Kernel, bandwidth: Floats) -> tuple[Floats, Floats]:
    """Return the steps at which m is tabulated, and the kernel's reach in whole steps."""
    widths, narrowest = np.sqrt(np.diag(bandwidth)), np.diag(np.linalg.inv(bandwidth)) ** -0.5
    steps = np.maximum(narrowest, widths / 10) / _STEPS_A_BANDWIDTH
    return steps, np.ceil(kernel.radius(2) * widths / steps)


@lru_cache(maxsize=128)
def _tile(area: StudyArea, kernel: Kernel, matrix: bytes, *corner: float) -> tuple[Grid, Floats]:
    from scipy.signal import fftconvolve

    bandwidth = np.frombuffer(matrix).reshape(2, 2)
    steps, reach = _steps(kernel, bandwidth)

    def nodes(margins: Floats) -> Grid:
        each = zip(corner, steps, margins, strict=True)
        return Grid(tuple(at + step * np.arange(-k, _TILE + k + 1) for at, step, k in each), steps)

    offsets = [step * np.arange(-k, k + 1) for step, k in zip(steps, reach, strict=True)]
    weights = kernel(mesh(offsets), bandwidth).reshape([len(axis) for axis in offsets])
    # One spare node on every side keeps points on the tile's own edge inside its grid.
    inside = area.coverage(nodes(reach + 1))
    return nodes(np.ones(2)), fftconvolve(inside, weights / weights.sum(), "valid")
