"""The studentized multiplier bootstrap for rows scattered thinly over a large grid.

Adding up each row's own patch of nodes is then many times quicker than transforming the grid.
"""

from typing import Any

import numpy as np

from kdeapp.core.arrays import Bools
from kdeapp.core.stats.kde.binned_kde import BinnedKDE
from kdeapp.core.stats.kde.binning import shares
from kdeapp.core.stats.kde.grid import mesh
from kdeapp.core.stats.resampling.bootstrap import FEW_ROWS, Draw

_NEGLIGIBLE = 0.01
"""Of the kernel's height. What lies below adds under 1 part in 1,000 to the variance."""
_ENTRIES_A_NODE = 30
_MOST_ENTRIES = 5_000_000
"""With more entries than either allows, transforming the grid is quicker. For speed."""


def studentized_matrix(kde: BinnedKDE, in_range: Bools, floor: float) -> Any:
    """Return the sparse matrix from multipliers to studentized deviations, if that saves work.

    Rows move to their nearest node, which leaves the law of the largest deviation much as it is.
    `floor` is added to each node's variance, and nodes with less than that are left out.
    """
    data, estimator, grid = kde.data, kde.estimator, kde.grid
    if data.dimension == 1 or data.n > FEW_ROWS or estimator.bounds is not None:
        return None
    halves = np.ceil(estimator.reach / grid.steps)
    offsets = mesh([np.arange(-half, half + 1) for half in halves])
    heights = estimator.profile(offsets * grid.steps)
    patch = np.abs(heights) > _NEGLIGIBLE * np.abs(heights).max()

    corners, parts = shares(grid, data.points, 1, kde.layout.window)
    nearest = corners[np.argmax(parts, axis=0), np.arange(data.n)]
    squares = np.bincount(nearest, data.rows().squares * parts.any(axis=0))
    occupied = np.flatnonzero(squares)
    if len(occupied) * patch.sum() > min(_ENTRIES_A_NODE * in_range.size, _MOST_ENTRIES):
        return None

    from scipy import sparse

    strides = np.cumprod((1, *grid.shape[:0:-1]))[::-1]
    nodes = (occupied[:, None] + offsets[patch].astype(np.intp) @ strides).ravel()
    entries = np.outer(np.sqrt(squares[occupied]), heights[patch]).ravel()
    variance = np.bincount(nodes, entries**2, in_range.size)
    kept = in_range.ravel() & (variance > floor)
    if not kept.any():
        return None
    entries /= np.sqrt(variance + floor)[nodes]
    starts = np.arange(len(occupied) + 1) * patch.sum()
    matrix = sparse.csc_array(
        (entries.astype(np.float32), nodes, starts), (len(kept), len(occupied))
    )
    return matrix.tocsr()[np.flatnonzero(kept)]


def sparse_sampler(matrix: Any) -> Draw:
    """Return a source of the matrix's products with standard normal multipliers: (b, nodes)."""
    return lambda rng, count: (matrix @ rng.standard_normal((count, matrix.shape[1]), "f4").T).T
