"""Bootstrap confidence ellipsoids for the modes, and the stability of each row's cluster label.

Every constant here is a judgement. The `geometry_coverage` benchmark measures the ellipsoids'
coverage.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.runtime.pool import chunks, fill_in_chunks, parallel_map
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.stats.geometry.basins import Basins, basin_cores, mode_numbers
from kdeapp.core.stats.geometry.density_field import DensityField, SplineField
from kdeapp.core.stats.geometry.differentiable_kde import DifferentiableKDE, resampler_of
from kdeapp.core.stats.geometry.flow import ASCENT, FlowOptions, follow
from kdeapp.core.stats.geometry.grid_density import at_nearest_node, node_places
from kdeapp.core.stats.resampling.bootstrap import critical_value
from kdeapp.core.stats.resampling.plan import ResamplingPlan
from kdeapp.core.stats.sample import spread_out_rows

STABILITY_RESAMPLES = 100
LEAST_RECURRENCE = 0.5
"""A mode that recurs in a smaller share of the resamples gets no region."""
_ROUGH = FlowOptions(stride=0.5, tolerance=0.03)
_MOST_STUDENTISING = 2.0
"""The most by which studentising may lengthen a displacement."""
_PROBE_WORK = 10**6
_PROBES = (300, 1500)  # The fewest and most rows whose stability is measured.
_BORDER_SUBSAMPLE = 20_000


@dataclass(frozen=True, eq=False)
class ModeRegions:
    """Ellipsoids {x: (x − mode)ᵀ shape⁻¹ (x − mode) ≤ 1} that hold all their modes at once."""

    shapes: Floats
    """(k, d, d), in working units; NaN where a mode has no region."""
    recurrence: Floats
    """The share of resamples with a peak of their own in that mode's basin."""


def mode_regions(
    kde: DifferentiableKDE,
    basins: Basins,
    numbers: Ints,
    plan: ResamplingPlan,
    level: float,
    progress: Progress,
    most: int | None = None,
) -> ModeRegions:
    """Return a simultaneous confidence region for the modes with the first `most` numbers.

    Each ellipsoid has the shape of its mode's bootstrap displacements δ, S = mean δδᵀ, over the
    resamples in which the peak recurs. Its radius is the level^(1/k) quantile of δᵀS⁻¹δ (Šidák).
    A peak that is sharp by chance moves too little in the resamples, so the quantile is also taken
    of the studentised B⁻¹B*δ, where B is the Hessian of log f at the peak; the larger serves.
    """
    count, numbers = len(numbers), numbers[:most]
    shifts, studentised = kde.remember(
        ("mode shifts", numbers.tobytes(), plan.key),
        lambda: _mode_shifts(kde, basins, numbers, plan, progress),
    )
    recurs = np.isfinite(shifts[..., 0])
    recurrence, dimension = recurs.mean(axis=0), shifts.shape[2]
    usable = (recurrence >= LEAST_RECURRENCE) & (recurs.sum(axis=0) > dimension)
    usable &= ~basins.flat[numbers - 1]
    shapes = np.full((count, dimension, dimension), np.nan)
    for k in np.flatnonzero(usable):
        own = shifts[recurs[:, k], k]
        second_moment = own.T @ own / len(own) + 1e-12 * np.eye(dimension)
        plain, sharp = (
            np.sum(moves @ np.linalg.inv(second_moment) * moves, axis=1)
            for moves in (own, studentised[recurs[:, k], k])
        )
        both = np.column_stack([plain, np.minimum(sharp, _MOST_STUDENTISING**2 * plain)])
        # Peaks of tied values never move, and still need a region that can be drawn.
        radius = critical_value(both, level ** (1 / usable.sum())).max(initial=1e-6)
        shapes[k] = radius * kde.whitening.root.T @ second_moment @ kde.whitening.root
    return ModeRegions(shapes, np.append(recurrence, np.full(count - len(numbers), np.nan)))


def _mode_shifts(
    kde: DifferentiableKDE,
    basins: Basins,
    numbers: Ints,
    plan: ResamplingPlan,
    progress: Progress,
) -> tuple[Floats, Floats]:
    """Return whitened displacements (resamples, k, d), with NaN where the peak did not recur; and
    the same studentised."""
    resampler, whitening = resampler_of(kde, plan, progress), kde.whitening
    starts = follow(resampler.base, basins.modes[numbers - 1]).points

    def statistic(field: DensityField) -> Floats:
        ends = _ends(field, starts, ASCENT, progress)
        places = np.where(np.isfinite(ends), ends, starts).reshape(-1, starts.shape[1])
        hessians = field.at(places, np.repeat(np.arange(field.count), len(starts))).log_hessian
        return np.concatenate([ends[:, :, None], hessians.reshape(*ends.shape, -1)], axis=2)

    results = resampler.repeat(plan, statistic, len(starts), progress)
    ends, hessians = results[:, :, 0], results[:, :, 1:]
    recurs = _basins_reached(kde, basins, ends, progress) == numbers
    shifts = np.where(
        recurs[..., None], whitening.offsets(ends, starts) @ whitening.whitener, np.nan
    )
    studentiser = np.linalg.pinv(resampler.base.at(starts).log_hessian) @ hessians
    return shifts, np.einsum("bkij,bkj->bki", studentiser, shifts)


def _ends(field: DensityField, starts: Floats, options: FlowOptions, progress: Progress) -> Floats:
    """Return where the starts climb to on each estimate of a batch, or NaN: (count, p, d)."""
    which = np.repeat(np.arange(field.count), len(starts))
    ends = follow(field, np.tile(starts, (field.count, 1)), options, which, progress)
    return np.where(ends.settled[:, None], ends.points, np.nan).reshape(field.count, *starts.shape)


def _basins_reached(
    kde: DifferentiableKDE, basins: Basins, ends: Floats, progress: Progress
) -> Ints:
    """Return the basin of the original estimate in which each resampled peak lies."""
    settled = np.isfinite(ends[..., 0])
    points = ends[settled]
    # Many paths end at each peak, and one of them can stand for the rest.
    cells = np.round(8 * kde.whitening.whiten(points)) @ np.random.default_rng(0).random(
        ends.shape[2]
    )
    _, first, inverse = np.unique(cells, return_index=True, return_inverse=True)
    numbers = np.zeros(settled.shape, np.int32)
    numbers[settled] = mode_numbers(kde, basins, points[first], progress)[inverse]
    return numbers


@dataclass(frozen=True, eq=False)
class Stability:
    shares: Floats
    """For each point, the share of resamples in which it keeps its cluster; NaN for an outlier."""
    resamples: int
    measured: int
    """The points that were followed. Any others take the value of the nearest of these."""


def label_stability(
    kde: DifferentiableKDE,
    basins: Basins,
    points: Floats,
    clusters: Ints,
    cluster_of_mode: Ints,
    plan: ResamplingPlan,
    progress: Progress,
) -> Stability:
    """Return how often each point's ascent on a resampled estimate ends within its own cluster.

    `cluster_of_mode` gives the cluster for each mode number, and `clusters` each point's.
    """
    plan = replace(plan, resamples=min(plan.resamples, STABILITY_RESAMPLES))
    probes = _probes(kde, points, clusters)

    def make() -> Ints:
        starts, cores = points[probes], basin_cores(kde, basins)

        def statistic(field: DensityField) -> Floats:
            options = replace(_ROUGH, cores=cores and cores.on(field))
            return _ends(field, starts, options, progress)

        ends = resampler_of(kde, plan, progress).repeat(
            plan, statistic, len(starts), progress, "Checking the rows' clusters"
        )
        return _basins_reached(kde, basins, ends, progress)

    reached = kde.remember(("basins reached", probes.tobytes(), plan.key), make)
    shares = np.mean(cluster_of_mode[reached] == clusters[probes], axis=0)
    if len(probes) < len(points):
        shares = _from_nearest(kde, points[probes], shares, points, progress)
    shares[clusters == 0] = np.nan
    return Stability(shares, plan.resamples, len(probes))


def _probes(kde: DifferentiableKDE, points: Floats, clusters: Ints) -> Ints:
    """Choose the points to follow: all if they are few, or else half of them near a border."""
    most = int(np.clip(_PROBE_WORK // kde.field.cost, *_PROBES))
    if len(points) <= most:
        return np.arange(len(points))
    subsample = spread_out_rows(len(points), _BORDER_SUBSAMPLE)
    places = kde.whitening.embed(points[subsample])
    tree = KDTree(places)
    found = parallel_map(
        lambda part: tree.query(places[part], 12, eps=0.5)[1], chunks(len(places), 4096)
    )
    neighbours = clusters[subsample][np.concatenate(list(found))]
    border = subsample[np.any(neighbours != neighbours[:, :1], axis=1)]
    border = border[spread_out_rows(len(border), most // 2)]
    return np.union1d(border, spread_out_rows(len(points), most - len(border)))


def _from_nearest(
    kde: DifferentiableKDE, probes: Floats, values: Floats, points: Floats, progress: Progress
) -> Floats:
    whitening, field = kde.whitening, kde.field
    tree = KDTree(whitening.embed(probes))

    def nearest(count: int, places: Callable[[slice], Floats]) -> Floats:
        def find(part: slice) -> Floats:
            return values[tree.query(whitening.embed(places(part)))[1]]

        return fill_in_chunks(np.empty(count), find, 1 << 14, progress)

    if not isinstance(field, SplineField) or len(points) < math.prod(field.grid.shape):
        return nearest(len(points), points.__getitem__)
    grid = field.grid
    table = nearest(math.prod(grid.shape), lambda part: node_places(grid, np.r_[part]))
    return at_nearest_node(grid, table.reshape(grid.shape), points, progress)
