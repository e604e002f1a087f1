"""Binning: sharing each row's weight among the nearest nodes of a grid (Wand 1994).

Order 1 is linear binning. Order 2 uses the quadratic B-spline, which adds the same variance,
step²/4, wherever a row falls. Taking that off a Gaussian kernel leaves an error of about
0.01·(step/h)³ in place of (step/h)²/8, so the grid can be several times coarser on every axis.
"""

import math
from typing import Any

import numpy as np

from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.runtime.pool import chunks
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.stats.kde.grid import Grid
from kdeapp.core.stats.lattice import Lattice

ADDED_VARIANCE = {1: 1 / 6, 2: 1 / 4}
"""Derived, in squared steps: on average for order 1, and exactly for order 2."""
_CHUNK = 1 << 14


def _axis_shares(grid: Grid, axis: int, values: Floats, order: int) -> tuple[Ints, Floats]:
    position = grid.position(axis, values)
    if order == 1:
        first = np.floor(position)
        t = position - first
        weights = np.array([1 - t, t])
    else:
        first = np.floor(position - 0.5)
        t = position - first - 1
        weights = np.array([0.5 * (0.5 - t) ** 2, 0.75 - t * t, 0.5 * (0.5 + t) ** 2])
    side = grid.shape[axis]
    nodes = first.astype(np.intp) + np.arange(order + 1)[:, None]
    if len(values) and (first.min() < 0 or first.max() + order >= side):
        if not grid.period:
            weights *= (first >= 0) & (first + order < side)
        nodes %= side
    return nodes, weights


def shares(
    grid: Grid, points: Floats, order: int, window: Floats | None = None
) -> tuple[Ints, Floats]:
    """Return the flat nodes that each point goes to, and its share at each, as (corners, n).

    Points outside the `window` (d, 2), or off the grid, have no share anywhere.
    """
    nodes, weights = _axis_shares(grid, 0, points[:, 0], order)
    for axis in range(1, grid.dimension):
        more_nodes, more_weights = _axis_shares(grid, axis, points[:, axis], order)
        corners = (len(nodes) * (order + 1), len(points))
        nodes = (nodes[:, None] * grid.shape[axis] + more_nodes).reshape(corners)
        weights = (weights[:, None] * more_weights).reshape(corners)
    if window is not None:
        weights *= np.all((points >= window[:, 0]) & (points <= window[:, 1]), axis=1)
    return nodes, weights


def bin_points(
    grid: Grid,
    points: Floats,
    weights: Floats,
    order: int,
    window: Floats | None = None,
    progress: Progress = SILENT,
) -> Floats:
    """Return the weight at each node, in the grid's shape."""
    counts = np.zeros(math.prod(grid.shape))
    for rows in chunks(len(points), _CHUNK):
        progress.check()
        nodes, parts = shares(grid, points[rows], order, window)
        np.add.at(counts, nodes.ravel(), (parts * weights[rows]).ravel())
    return counts.reshape(grid.shape)


def bin_lattice(
    grid: Grid, lattice: Lattice, values: Floats, order: int, window: Floats | None = None
) -> Floats:
    """Move a lattice's `values` onto the grid, one axis at a time."""
    from scipy import sparse

    for axis, coordinates in enumerate(lattice.axes):
        nodes, weights = _axis_shares(grid, axis, coordinates, order)
        if window is not None:
            weights *= (coordinates >= window[axis, 0]) & (coordinates <= window[axis, 1])
        if grid.dimension == 1:
            return np.bincount(nodes.ravel(), (weights * values).ravel(), grid.shape[0]) + 0.0
        starts = np.arange(len(coordinates) + 1) * (order + 1)
        shape = (grid.shape[axis], len(coordinates))
        values = (sparse.csc_array((weights.T.ravel(), nodes.T.ravel(), starts), shape) @ values).T
    return values


def unit_matrix(
    grid: Grid,
    points: Floats,
    weights: Floats,
    units: Ints,
    order: int,
    window: Floats | None = None,
) -> Any:
    """Return a sparse matrix (nodes, units) of the weight that each unit's rows give each node."""
    from scipy import sparse

    shape = (math.prod(grid.shape), int(units.max()) + 1)
    total = sparse.csc_array(shape)
    for rows in chunks(len(points), 16 * _CHUNK):
        nodes, parts = shares(grid, points[rows], order, window)
        columns = np.broadcast_to(units[rows], nodes.shape).ravel()
        total += sparse.csc_array(
            ((parts * weights[rows]).ravel(), (nodes.ravel(), columns)), shape
        )
    return total
