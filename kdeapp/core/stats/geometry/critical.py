"""The critical points (∇f = 0) of an estimate in one or two dimensions, typed by the signs of the
Hessian's eigenvalues, and the cancelling of those of low persistence."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from kdeapp.core.arrays import Bools, Floats, Ints
from kdeapp.core.runtime.pool import chunks, parallel_map
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.stats.geometry.basins import distinct
from kdeapp.core.stats.geometry.density_field import DensityField
from kdeapp.core.stats.geometry.eigen import eigen
from kdeapp.core.stats.geometry.grid_density import GridDensity, node_places
from kdeapp.core.stats.merge_tree import graph_tree

MAXIMUM, SADDLE, MINIMUM = "maximum", "saddle", "minimum"
_STRIDE = 0.3
_MAX_STEPS = 25
"""This and the longest step, in bandwidths, limit Newton's method. Both are judgements."""


@dataclass(frozen=True, eq=False)
class CriticalPoints:
    """Points of one type, the highest first."""

    points: Floats
    density: Floats

    def __len__(self) -> int:
        return len(self.density)


def critical_points(
    field: DensityField, raster: GridDensity, floor: float, progress: Progress
) -> dict[str, CriticalPoints]:
    """Run Newton's method from every node near which each partial derivative changes sign."""
    candidate = raster.values > 0.8 * floor
    for axis in range(raster.grid.dimension):
        gradient = np.gradient(raster.values, axis=axis)
        candidate &= (ndimage.minimum_filter(gradient, 3) <= 0) & (
            ndimage.maximum_filter(gradient, 3) >= 0
        )
    starts = node_places(raster.grid, np.flatnonzero(candidate))
    parts = [starts[part] for part in chunks(len(starts), (1 << 23) // field.cost)]
    points = np.concatenate(
        [starts[:0], *parallel_map(lambda some: _newton(field, some), parts, progress)]
    )
    local = field.at(points)
    rising = np.sum(eigen(local.log_hessian)[0] > 0, axis=1)
    kinds = np.select([rising == 0, rising == points.shape[1]], [MAXIMUM, MINIMUM], SADDLE)
    found = {}
    for kind in (MAXIMUM, SADDLE, MINIMUM):
        some = np.flatnonzero((kinds == kind) & (local.density >= floor))
        some = some[distinct(field.whitening, points[some])[0]] if len(some) else some
        some = some[np.argsort(-local.density[some], kind="stable")]
        found[kind] = CriticalPoints(points[some], local.density[some])
    return found


def _newton(field: DensityField, points: Floats) -> Floats:
    """Return the ends of those searches that converge close to where they began."""
    travelled, ends = np.zeros(len(points)), [points[:0]]
    for _ in range(_MAX_STEPS):
        if not len(points):
            break
        local = field.at(points)
        eigenvalues, axes = eigen(local.log_hessian)
        along = np.einsum("pij,pi->pj", axes, local.log_gradient) / np.where(
            np.abs(eigenvalues) < 1e-9, 1e-9, -eigenvalues
        )
        length = np.linalg.norm(along, axis=1)
        along *= (_STRIDE / np.maximum(length, _STRIDE))[:, None]
        points = points + np.einsum("pij,pj->pi", axes, along) @ field.whitening.root
        travelled += np.minimum(length, _STRIDE)
        ends.append(points[length < 1e-5])
        going = (length >= 1e-5) & (travelled < 1)
        points, travelled = points[going], travelled[going]
    return np.concatenate(ends)


def cancel(heights: Floats, saddles: Floats, sides: Ints, threshold: float) -> tuple[Ints, Bools]:
    """Cancel each maximum that rises less than `threshold` above its saddle (Edelsbrunner, Harer
    and Zomorodian 2003). `sides` (saddles, 2) gives the maxima that each saddle joins.

    Return the maximum that takes each one's place, and which saddles went with them.
    """
    count = len(heights)
    if not len(saddles) or threshold <= 0:
        return np.arange(count), np.zeros(len(saddles), bool)
    # Rounding must not lift a saddle above its own maxima.
    saddles = np.minimum(saddles, np.nextafter(heights[sides].min(axis=1), -np.inf))
    edges = np.column_stack([sides.ravel(), np.repeat(count + np.arange(len(saddles)), 2)])
    tree = graph_tree(np.concatenate([heights, saddles]), edges)
    keep = tree.lifetime >= threshold
    cancelled = np.isin(count + np.arange(len(saddles)), tree.saddle[~keep])
    return tree.peak[tree.absorbers(keep)][tree.basin[:count]], cancelled
