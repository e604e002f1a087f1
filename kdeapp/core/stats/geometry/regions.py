"""The set {f ≥ level}: its size, its pieces and holes, and its outlines."""

import itertools
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np
from scipy import ndimage

from kdeapp.core.arrays import Bools, Floats
from kdeapp.core.stats.geometry.grid_density import GridDensity, ImportanceSample


@dataclass(frozen=True, eq=False)
class Region:
    level: float
    size: float
    pieces: int | None = None
    holes: int | None = None
    """In three columns, the cavities."""
    tunnels: int | None = None
    intervals: Floats = field(default_factory=lambda: np.empty((0, 2)))
    """In one column: (pieces, 2)."""
    outlines: tuple[tuple[Floats, ...], ...] = ()
    """In two columns: each piece's closed rings (k, 2), its outer one first."""
    piece_sizes: tuple[float, ...] = ()


class Units(Protocol):
    """A change of variables, for working points (n, d), in whose image sizes are measured."""

    def to_data(self, points: Floats) -> Floats: ...

    def log_jacobian(self, points: Floats) -> Floats | float: ...


def region_above(
    density: GridDensity | ImportanceSample, level: float, *, units: Units | None = None
) -> Region:
    """Return the upper level set {f ≥ level}, with sizes in `units` or else working ones."""
    if isinstance(density, ImportanceSample):
        volumes = density.volumes * (np.exp(units.log_jacobian(density.points)) if units else 1)
        return Region(level, float(volumes[density.values >= level].sum()))
    return region_on(density.above(level), level, units=units)


def region_on(density: GridDensity, level: float, *, units: Units | None = None) -> Region:
    """Return `region_above` on the grid as it is, for one that has been refined already."""
    return (_intervals, _polygons, _solid)[density.grid.dimension - 1](density, level, units)


def _intervals(raster: GridDensity, level: float, units: Units | None) -> Region:
    x, excess = raster.grid.axes[0], raster.values - level
    inside = excess >= 0
    before = np.flatnonzero(np.diff(inside))
    share = excess[before] / (excess[before] - excess[before + 1])
    crossings = x[before] + share * (x[before + 1] - x[before])
    ends = np.concatenate([x[:1][inside[:1]], crossings, x[-1:][inside[-1:]]]).reshape(-1, 2)
    lengths = np.diff(units.to_data(ends.reshape(-1, 1)).reshape(-1, 2) if units else ends).ravel()
    return Region(
        level, float(lengths.sum()), len(ends), intervals=ends, piece_sizes=tuple(lengths)
    )


def _polygons(raster: GridDensity, level: float, units: Units | None) -> Region:
    from contourpy import contour_generator

    x, y = raster.grid.axes
    contours: Any = contour_generator(x, y, raster.values.T, fill_type="OuterOffset")
    points, offsets = contours.filled(level * (1 - 1e-9), np.inf)
    pieces = [tuple(np.split(p, ends[1:-1])) for p, ends in zip(points, offsets, strict=True)]
    if raster.area is not None:
        pieces = raster.area.clipped(pieces)
    # Holes run clockwise, so their areas count against the piece's.
    sizes = [sum(signed_area(units.to_data(r) if units else r) for r in rings) for rings in pieces]
    order = np.argsort(sizes)[::-1]
    return Region(
        level,
        float(sum(sizes)),
        len(pieces),
        sum(len(rings) - 1 for rings in pieces),
        outlines=tuple(pieces[k] for k in order),
        piece_sizes=tuple(sizes[k] for k in order),
    )


def signed_area(ring: Floats) -> float:
    """Return the area within a closed ring, positive if it runs anticlockwise."""
    x, y = (ring - ring[0]).T
    return float(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2


def _solid(raster: GridDensity, level: float, units: Units | None) -> Region:
    """Count pieces and cavities; tunnels follow from χ = pieces − tunnels + cavities."""
    inside = raster.values >= level
    sizes = raster.grid.volumes()[inside]
    if units:
        nodes = [axis[k] for axis, k in zip(raster.grid.axes, np.nonzero(inside), strict=True)]
        sizes = sizes * np.exp(units.log_jacobian(np.array(nodes).T))
    padded = np.pad(inside, 1)
    pieces = ndimage.label(inside, np.ones((3, 3, 3)))[1]
    cavities = ndimage.label(~padded)[1] - 1
    tunnels = pieces + cavities - _euler_characteristic(padded)
    return Region(level, float(sizes.sum()), pieces, cavities, tunnels)


def _euler_characteristic(cubes: Bools) -> int:
    """Return vertices − edges + faces − cubes of the union of closed cubes."""
    total = 0
    for shared in itertools.product((False, True), repeat=3):
        cells = cubes
        for axis in np.flatnonzero(shared):
            cells = cells | np.roll(cells, 1, axis)
        total += (-1) ** (3 - sum(shared)) * int(cells.sum())
    return total
