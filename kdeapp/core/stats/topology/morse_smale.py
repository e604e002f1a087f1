"""The rows' cells in the Morse-Smale complex, after simplifying it by persistence.

Each function returns the complex, its maxima's mode numbers, and each row's cell or −1. Extrema
whose persistence is below `simplify` times the highest density are cancelled.
"""

from dataclasses import replace

import numpy as np

from kdeapp.core.arrays import Bools, Floats, Ints
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.stats.geometry.basins import Basins, mode_numbers
from kdeapp.core.stats.geometry.critical import CriticalPoints
from kdeapp.core.stats.geometry.differentiable_kde import DifferentiableKDE
from kdeapp.core.stats.geometry.grid_density import grid_density
from kdeapp.core.stats.geometry.morse import (
    MorseSmaleComplex,
    cells_at,
    graph_complex,
    line_complex,
)
from kdeapp.core.stats.geometry.regions import Region
from kdeapp.core.stats.geometry.separatrices import plane_complex
from kdeapp.core.stats.topology.cluster_tree import cluster_tree

_RIPPLE = 1e-3
"""The least `simplify` where there is a plateau: a judgement of the grid's rounding error."""


def _threshold(basins: Basins, simplify: float) -> float:
    return (max(simplify, _RIPPLE) if basins.flat.any() else simplify) * basins.heights[0]


def on_grid(
    kde: DifferentiableKDE,
    basins: Basins,
    support: Region,
    inside: Bools,
    simplify: float,
    progress: Progress,
) -> tuple[MorseSmaleComplex, Ints, Ints]:
    """In one or two dimensions. `inside` says which rows lie in the support."""
    threshold = _threshold(basins, simplify)
    raster = grid_density(kde.data, kde.estimator, progress).above(support.level)
    if kde.data.dimension == 1:
        complex_ = line_complex(kde.field, raster, support, threshold, progress)
    else:
        complex_ = plane_complex(kde.field, raster, support.level, threshold, progress)
    cells = np.where(inside, cells_at(complex_, raster, kde.data.points, progress), -1)
    numbers = mode_numbers(kde, basins, complex_.maxima.points, progress)
    # A maximum that no row climbs to has no cluster, and is numbered after those that have.
    spare = np.ones(len(numbers), bool)
    spare[np.unique(numbers, return_index=True)[1]] = False
    spare |= numbers == 0
    numbers[spare] = len(basins.modes) + 1 + np.arange(spare.sum())
    return complex_, numbers, cells


def on_graph(
    kde: DifferentiableKDE,
    basins: Basins,
    points: Floats,
    labels: Ints,
    density: Floats,
    floor: float,
    simplify: float,
    progress: Progress,
) -> tuple[MorseSmaleComplex, Ints, Ints]:
    """In more dimensions, from each row's point, mode number and density."""
    survivor: Ints = np.arange(len(basins.modes))
    if threshold := _threshold(basins, simplify):
        tree = cluster_tree(kde, basins, progress)
        # Peaks in separate pieces of the support have no saddle in it to cancel with.
        weak = (tree.lifetime < threshold) & (tree.death >= floor)
        survivor = tree.absorbers(tree.with_descendants((~weak).astype(float)) > 0)
    rows = np.flatnonzero((density >= floor) & (labels > 0))
    kept, tops = np.unique(survivor[labels[rows] - 1], return_inverse=True)
    maxima = CriticalPoints(basins.modes[kept], basins.heights[kept])
    cells = np.full(len(labels), -1)
    complex_, cells[rows] = graph_complex(
        kde, maxima, points[rows], density[rows], tops, floor, threshold, progress
    )
    cancelled = complex_.cancelled + int(np.sum(survivor != np.arange(len(survivor))))
    return replace(complex_, cancelled=cancelled), kept + 1, cells
