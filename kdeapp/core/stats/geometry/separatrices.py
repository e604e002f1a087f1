"""The Morse-Smale complex in two dimensions (Edelsbrunner, Harer and Zomorodian 2003).

Four separatrices leave each saddle along its Hessian's eigenvectors: two gradient ascents to
maxima, and two descents to minima or the support's edge. The cells are the faces between them.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from kdeapp.core.arrays import Bools, Floats, Ints
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.stats.geometry.critical import (
    MAXIMUM,
    MINIMUM,
    SADDLE,
    CriticalPoints,
    cancel,
    critical_points,
)
from kdeapp.core.stats.geometry.density_field import DensityField
from kdeapp.core.stats.geometry.eigen import eigen
from kdeapp.core.stats.geometry.flow import FlowOptions, trace
from kdeapp.core.stats.geometry.grid_density import GridDensity, node_places
from kdeapp.core.stats.geometry.morse import MorseSmaleComplex
from kdeapp.core.stats.geometry.ridges import lengths_along
from kdeapp.core.stats.kde.grid import Grid
from kdeapp.core.stats.kde.layout import GridTooLarge

_STRIDE = 0.08
_FIRST_STEP = 0.02
_ARRIVED = 0.2
"""In bandwidths, and judgements: a path's longest step, its first, and how near it must end."""
_THINNEST = 1.5
"""A face that is nowhere deeper than this many nodes is a sliver between two paths. A judgement."""


@dataclass(frozen=True, eq=False)
class _Flows:
    """Paths from some points to extrema of one type. The edge counts as one more, the last."""

    paths: list[Floats]
    ends: Ints
    """−1 for a path that arrived nowhere."""


def _flows(
    field: DensityField,
    starts: Floats,
    targets: CriticalPoints,
    floor: float,
    downhill: bool,
    progress: Progress,
) -> _Flows:
    options = FlowOptions(downhill, floor * downhill, _STRIDE, mean_shift=False)
    paths, ends = trace(field, starts, options, progress)
    whitening = field.whitening
    gaps, nearest = KDTree(whitening.embed(targets.points)).query(whitening.embed(ends.points))
    left = downhill & (field.at(ends.points).density <= floor)
    arrived = np.where(ends.settled & (gaps < _ARRIVED), nearest, -1)
    for k in np.flatnonzero(left):
        if len(path := paths[k]) > 1:
            inside, outside = field.at(path[-2:]).density
            path[-1] = path[-2] + (path[-1] - path[-2]) * (inside - floor) / (inside - outside)
    return _Flows(paths, np.where(left, len(targets), arrived))


def _from_saddles(
    field: DensityField,
    saddles: CriticalPoints,
    targets: CriticalPoints,
    floor: float,
    downhill: bool,
    progress: Progress,
) -> _Flows:
    """Return both paths of each saddle, one after the other."""
    directions = (
        eigen(field.at(saddles.points).log_hessian)[1][:, :, 0 if downhill else 1]
        @ field.whitening.root
    )
    starts = saddles.points[:, None] + _FIRST_STEP * np.array([[1], [-1]]) * directions[:, None]
    flows = _flows(field, starts.reshape(-1, 2), targets, floor, downhill, progress)
    paths = [np.vstack([saddles.points[k // 2], path]) for k, path in enumerate(flows.paths)]
    return replace(flows, paths=paths)


def _separatrices(
    flows: _Flows, sides: Ints, kept: Bools, gone: Bools, survivor: Ints
) -> list[Floats]:
    """Return the kept saddles' paths, each carried on over cancelled saddles to a kept extremum."""
    anchored = survivor == np.arange(len(survivor))
    anchored[sides[kept]] = True
    links = gone.copy()
    while True:
        loose = (np.bincount(sides[links].ravel(), minlength=len(survivor)) == 1) & ~anchored
        if not (ends := links & loose[sides].any(axis=1)).any():
            return [flows.paths[k] for k in np.flatnonzero(np.repeat(kept | links, 2))]
        links &= ~ends


def plane_complex(
    field: DensityField, raster: GridDensity, floor: float, threshold: float, progress: Progress
) -> MorseSmaleComplex:
    progress.report("Finding the critical points")
    found = critical_points(field, raster, floor, progress)
    maxima, saddles, minima = found[MAXIMUM], found[SADDLE], found[MINIMUM]
    if not len(maxima):  # Rounding errors have hidden the slope's change of sign.
        raise GridTooLarge("precision")
    up = _from_saddles(field, saddles, maxima, floor, False, progress)
    down = _from_saddles(field, saddles, minima, floor, True, progress)
    tops, bottoms = up.ends.reshape(-1, 2), down.ends.reshape(-1, 2)
    resolved: Bools = np.hstack([tops, bottoms]).min(axis=1) >= 0

    levels, top_gone, bottom_gone = saddles.density[resolved], resolved.copy(), resolved.copy()
    top_survivor, top_gone[resolved] = cancel(maxima.density, levels, tops[resolved], threshold)
    depths = -np.append(minima.density, floor / 2)
    bottom_survivor, bottom_gone[resolved] = cancel(depths, -levels, bottoms[resolved], threshold)
    kept = resolved & ~top_gone & ~bottom_gone
    ascents = _separatrices(up, tops, kept, top_gone, top_survivor)
    descents = _separatrices(down, bottoms, kept, bottom_gone, bottom_survivor)

    progress.check()
    faces, seeds, exits = _faces(raster, floor, [*ascents, *descents])
    top = _flows(field, seeds, maxima, floor, False, progress)
    top_of = top_survivor[
        KDTree(field.whitening.embed(maxima.points)).query(field.whitening.embed(_last(top)))[1]
    ]
    bottom_of = bottom_survivor[_flows(field, seeds, minima, floor, True, progress).ends]
    leaving = bottom_of == len(minima)
    edge = _last(_flows(field, exits[leaving], minima, floor, True, progress))
    bottom_of[leaving] = len(minima) + np.arange(leaving.sum())

    high, low = np.unique(top_survivor), np.unique(bottom_survivor)[:-1]
    low = np.append(low, bottom_of[leaving])
    pairs = np.column_stack([np.searchsorted(high, top_of), np.searchsorted(low, bottom_of)])
    cells, merged = np.unique(pairs, axis=0, return_inverse=True)
    return MorseSmaleComplex(
        CriticalPoints(maxima.points[high], maxima.density[high]),
        CriticalPoints(saddles.points[kept], saddles.density[kept]),
        CriticalPoints(
            np.vstack([minima.points, edge])[low],
            np.append(minima.density, [floor] * len(edge))[low],
        ),
        low >= len(minima),
        cells,
        int(top_gone.sum() + bottom_gone.sum()),
        raster.grid,
        merged.ravel().astype(np.int32)[faces],
        tuple(ascents),
        tuple(descents),
        int(np.sum(~resolved)),
    )


def _last(flows: _Flows) -> Floats:
    return np.reshape([path[-1] for path in flows.paths], (-1, 2))


def _faces(raster: GridDensity, floor: float, paths: list[Floats]) -> tuple[Ints, Floats, Floats]:
    """Return the face that the paths cut out at each node, a point deep in each, and one on its
    share of the edge (the deep one, if it has no share)."""
    inside = raster.values >= floor
    on_paths = _nodes_on_paths(raster.grid, paths)
    parts = ndimage.label(inside & ~on_paths)[0]
    depth = ndimage.distance_transform_edt(parts > 0)
    deepest = _best_nodes(parts, depth)
    islands = ndimage.label(inside)[0].ravel()
    # An island too small for any deep face keeps its deepest.
    keep = depth.ravel()[deepest] > _THINNEST
    by_depth = np.argsort(-depth.ravel()[deepest], kind="stable")
    keep[by_depth[np.unique(islands[deepest[by_depth]], return_index=True)[1]]] = True
    faces = np.append(0, np.cumsum(keep) * keep)[parts]

    rim = inside & ~ndimage.binary_erosion(inside)
    clearance = ndimage.distance_transform_edt(~on_paths) if on_paths.any() else raster.values * 0
    scores = np.where(rim, depth.max() + 1 + clearance, depth)
    seeds, exits = (
        node_places(raster.grid, k) for k in (deepest[keep], _best_nodes(faces, scores))
    )
    nearest = ndimage.distance_transform_edt(
        faces == 0, return_distances=False, return_indices=True
    )
    return faces[tuple(nearest)] - 1, seeds, exits


def _best_nodes(labels: Ints, scores: Floats) -> Ints:
    """Return the flat node with the highest score for each label from 1."""
    nodes = np.flatnonzero(labels)
    nodes = nodes[np.argsort(-scores.ravel()[nodes], kind="stable")]
    return nodes[np.unique(labels.ravel()[nodes], return_index=True)[1]]


def _nodes_on_paths(grid: Grid, paths: list[Floats]) -> Bools:
    """Mark the nodes on the paths. Each runs on a little, to close against the edge or a peak."""
    on_paths = np.zeros(grid.shape, bool)
    for path in paths:
        places = np.column_stack([grid.position(axis, path[:, axis]) for axis in range(2)])
        along = lengths_along(places)
        back = places[max(np.searchsorted(along, along[-1] - 1) - 1, 0)]
        way = (places[-1] - back) / max(float(np.linalg.norm(places[-1] - back)), 1e-9)
        places, along = np.vstack([places, places[-1] + 2 * way]), np.append(along, along[-1] + 2)
        stops = np.linspace(0, along[-1], int(3 * along[-1]) + 2)
        nodes = [np.rint(np.interp(stops, along, column)).astype(np.intp) for column in places.T]
        on_paths.ravel()[np.ravel_multi_index(nodes, grid.shape, "clip")] = True
    return on_paths
