"""The Morse-Smale complex within a support {f ≥ floor} (Chen, Genovese and Wasserman 2017).

A cell is a connected set of points whose ascents end at one maximum, and whose descents end at
one minimum or leave the support. Each cell that is left gets a minimum on the support's edge.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy.spatial import KDTree

from kdeapp.core.arrays import Bools, Floats, Ints
from kdeapp.core.runtime.pool import fill_in_chunks
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.stats.geometry.critical import (
    MAXIMUM,
    MINIMUM,
    CriticalPoints,
    cancel,
    critical_points,
)
from kdeapp.core.stats.geometry.density_field import DensityField
from kdeapp.core.stats.geometry.differentiable_kde import DifferentiableKDE
from kdeapp.core.stats.geometry.flow import FlowOptions, follow
from kdeapp.core.stats.geometry.grid_density import GridDensity, at_nearest_node
from kdeapp.core.stats.geometry.regions import Region
from kdeapp.core.stats.kde.grid import Grid
from kdeapp.core.stats.kde.layout import GridTooLarge
from kdeapp.core.stats.merge_tree import graph_tree
from kdeapp.core.stats.sample import spread_out_rows

GRAPH_ROWS = 5000
"""The most rows in the nearest-neighbour graph. A judgement."""
_NEAR_MODE = 0.9
"""A row above this share of its mode's density ends no descent from another basin. A judgement."""


@dataclass(frozen=True, eq=False)
class MorseSmaleComplex:
    maxima: CriticalPoints
    saddles: CriticalPoints
    minima: CriticalPoints
    on_edge: Bools
    """For each minimum."""
    cells: Ints
    """(cells, 2): each one's place in `maxima` and in `minima`."""
    cancelled: int
    """Weak maxima and minima that were simplified away."""
    grid: Grid | None = None
    faces: Ints = field(default_factory=lambda: np.zeros(0, int))
    """The cell at each node of the grid; beyond the support, the nearest."""
    ascents: tuple[Floats, ...] = ()
    """In two columns, the paths from each saddle up to its maxima."""
    descents: tuple[Floats, ...] = ()
    unsettled: int = 0
    """Saddles that are left out because a path from them ended nowhere."""


def no_points(dimension: int) -> CriticalPoints:
    return CriticalPoints(np.empty((0, dimension)), np.empty(0))


def line_complex(
    field: DensityField, raster: GridDensity, support: Region, threshold: float, progress: Progress
) -> MorseSmaleComplex:
    """In one column, a cell runs from a maximum to the next minimum or end on either side."""
    found = critical_points(field, raster, support.level, progress)
    peaks, dips = (raster.unwrapped(found[kind].points)[:, 0] for kind in (MAXIMUM, MINIMUM))
    if not len(peaks):  # Rounding errors have hidden the slope's change of sign.
        raise GridTooLarge("precision")
    ends, heights = support.intervals.ravel(), found[MAXIMUM].density
    whole_turn = raster.period is not None and raster.values.min() >= support.level
    if whole_turn:
        # The circle is cut at its lowest minimum, which the two ends then stand for.
        dips, ends = dips[:-1], ends[[0, -1]]
    order = np.argsort(peaks)
    after = np.searchsorted(peaks[order], dips)
    between = (after > 0) & (after < len(peaks))
    depths = found[MINIMUM].density[: len(dips)][between]
    dips, after = dips[between], after[between]
    survivor, cancelled = cancel(
        heights, depths, np.column_stack([order[after - 1], order[after]]), threshold
    )
    kept = np.flatnonzero(survivor == np.arange(len(peaks)))
    lows = np.concatenate([dips[~cancelled], ends])
    by_place = np.argsort(lows)
    right = np.clip(np.searchsorted(lows[by_place], peaks[kept]), 1, len(lows) - 1)
    bottoms = by_place[np.column_stack([right - 1, right]).ravel()]
    tops = np.repeat(np.arange(len(kept)), 2)
    spans = np.sort(np.column_stack([peaks[kept][tops], lows[bottoms]]), axis=1)
    on_edge = np.arange(len(lows)) >= len(lows) - len(ends)
    values = np.full(len(lows), support.level)
    values[~on_edge] = depths[~cancelled]
    if whole_turn:
        lows, bottoms, values = lows[:-1], np.minimum(bottoms, len(lows) - 2), values[:-1]
        on_edge, values[-1] = np.zeros(len(lows), bool), raster.values.min()
    nodes = raster.grid.axes[0]
    sequence = np.argsort(spans[:, 0])
    borders = (spans[sequence[1:], 0] + spans[sequence[:-1], 1]) / 2
    return MorseSmaleComplex(
        CriticalPoints(peaks[kept, None], heights[kept]),
        no_points(1),
        CriticalPoints(lows[:, None], values),
        on_edge,
        np.column_stack([tops, bottoms]),
        len(peaks) - len(kept),
        raster.grid,
        sequence[np.searchsorted(borders, nodes)],
    )


def cells_at(
    complex_: MorseSmaleComplex, raster: GridDensity, points: Floats, progress: Progress = SILENT
) -> Ints:
    assert complex_.grid is not None
    return at_nearest_node(complex_.grid, complex_.faces, raster.unwrapped(points), progress)


def graph_complex(
    kde: DifferentiableKDE,
    maxima: CriticalPoints,
    points: Floats,
    density: Floats,
    tops: Ints,
    floor: float,
    threshold: float,
    progress: Progress,
) -> tuple[MorseSmaleComplex, Ints]:
    """Return the complex of some points in the support, and each one's cell.

    `tops` gives each point's place in `maxima`. Descents run along a graph of nearest neighbours
    (Gerber et al. 2010), so they end at the outermost rows, unless a true minimum lies there.
    """
    nodes = spread_out_rows(len(points), GRAPH_ROWS)
    places = kde.whitening.embed(points)
    neighbours = KDTree(places[nodes])
    count = min(max(round(2 * np.sqrt(len(nodes))), 3 * points.shape[1]), len(nodes))
    nearest = neighbours.query(places[nodes], list(range(1, count + 1)))[1]
    progress.check()
    edges = np.column_stack([np.repeat(np.arange(len(nodes)), count), nearest.ravel()])
    # A lone row is a peak of its own, which no descent from another basin can climb.
    lower = np.where(density[nodes][edges[:, 0]] < density[nodes][edges[:, 1]], *edges.T)
    near_mode = (density > _NEAR_MODE * maxima.density[tops])[nodes]
    edges = edges[~near_mode[lower] | (tops[nodes][edges[:, 0]] == tops[nodes][edges[:, 1]])]
    tree = graph_tree(-density[nodes], edges)
    simpler = tree.pruned(tree.lifetime >= threshold)
    bottoms = simpler.basin
    if len(nodes) < len(points):
        closest = np.empty(len(places), np.intp)
        fill_in_chunks(
            closest, lambda part: neighbours.query(places[part], eps=0.5)[1], 1 << 13, progress
        )
        bottoms = bottoms[closest]
    lowest = nodes[simpler.peak]
    ends = follow(
        kde.field, points[lowest], FlowOptions(downhill=True, floor=floor), progress=progress
    )
    where = np.where(ends.settled[:, None], ends.points, points[lowest])
    minima = CriticalPoints(
        where, np.where(ends.settled, kde.field.at(where).density, density[lowest])
    )
    pairs, cells = np.unique(tops.astype(np.int64) * len(lowest) + bottoms, return_inverse=True)
    table = np.column_stack(np.divmod(pairs, len(lowest)))
    saddles = no_points(points.shape[1])
    return MorseSmaleComplex(
        maxima, saddles, minima, ~ends.settled, table, len(tree) - len(simpler)
    ), cells
