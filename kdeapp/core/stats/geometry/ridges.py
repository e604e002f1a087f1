"""Ridges: {x: VVᵀ∇f = 0, λ₂ < 0}, where V holds all but the top eigenvector of ∇²f.

Points are found by subspace-constrained mean shift (Ozertem and Erdogmus 2011), with each step
across the ridge scaled by the curvature, which has the same fixed points and needs far fewer steps.
Eigenvectors depend on the units, so every column is first divided by a scale of about one
bandwidth; distances here are in those units.
"""

import itertools
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from kdeapp.core.arrays import Bools, Floats, Ints
from kdeapp.core.runtime.pool import chunks, parallel_map
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.stats.geometry.density_field import DensityField, LogDerivatives
from kdeapp.core.stats.geometry.differentiable_kde import DifferentiableKDE
from kdeapp.core.stats.geometry.eigen import eigen
from kdeapp.core.stats.geometry.flow import follow
from kdeapp.core.stats.geometry.sum_field import SumField
from kdeapp.core.stats.sample import spread_out_rows

SPACING = 0.2
"""Between the points of a curve. This and the limits of the search below are judgements."""
_LONGEST_LINK = 0.75
_STRIDE = 0.4
_MAX_STEPS = 40
_MOST_STARTS = 4000
_MAX_GROWTH = 200
_CREST_RATIO = 0.7
"""A crest is where `curvature_ratio` is below this. A judgement."""


@dataclass(frozen=True, eq=False)
class RidgeProjection:
    points: Floats
    settled: Bools
    """Which came to rest on a ridge."""
    density: Floats
    tangents: Floats
    """The top eigenvector, in scaled units."""
    curvature_ratio: Floats
    """The curvature of log f along the ridge over its least curvature across, or over the kernel's
    own if that is less. It is 1 on a spherical mode, and on one with only the kernel's shape."""


@dataclass(frozen=True, eq=False)
class RidgeCurve:
    points: Floats
    """Working points in order. A closed curve ends with its first point."""
    density: Floats
    closed: bool


@dataclass(frozen=True, eq=False)
class Ridges:
    curves: tuple[RidgeCurve, ...]
    """The longest first."""
    floor: float
    scales: Floats
    left_out: int
    """Curves that were too short, or were spurs."""


def project(
    field: DensityField,
    starts: Floats,
    scales: Floats,
    floor: float = 0.0,
    which: Ints | None = None,
    tolerance: float = 1e-4,
    progress: Progress = SILENT,
    first: LogDerivatives | None = None,
) -> RidgeProjection:
    """Run subspace-constrained mean shift from each start, to a ridge or to below the floor.

    `first` is the field at the starts, if that is known.
    """
    (count, d), to_scaled = starts.shape, scales[:, None] * field.whitening.whitener
    both_sides = np.kron(to_scaled, to_scaled)
    points, settled = np.array(starts, float), np.zeros(count, bool)
    density, tangents, curvature_ratio = np.zeros(count), np.zeros(starts.shape), np.ones(count)
    # The paths that still move lie along the last axis of each array.
    moving, here = np.arange(count), points.T.copy()
    previous, damping = np.zeros(here.shape), np.ones(count)
    for _ in range(_MAX_STEPS):
        if not len(moving):
            break
        progress.check()
        local, first = first or field.at(here.T, None if which is None else which[moving]), None
        gradient = to_scaled @ local.log_gradient.T
        hessian = (both_sides @ local.log_hessian.T.reshape(d * d, -1)).reshape(d, d, -1)
        hessian += gradient[:, None] * gradient
        eigenvalues, axes = (values.T for values in eigen(hessian.transpose(2, 0, 1)))
        along = np.einsum("jip,ip->jp", axes, gradient)
        curvatures = np.maximum(along**2 - eigenvalues, 1e-9)
        step = np.einsum("jip,jp->ip", axes[:-1], along[:-1] / curvatures[:-1])
        length = np.sqrt(np.einsum("ip,ip->p", step, step))
        # The eigenvectors turn as the point moves, which can make it overshoot to and fro.
        damping[np.einsum("ip,ip->p", step, previous) < 0] *= 0.7
        here += step * (damping / np.maximum(length / _STRIDE, 1)) * scales[:, None]
        inside, previous = local.density > floor, step
        going = inside & ~(length < tolerance)
        if going.all():
            continue
        ended, kept = np.flatnonzero(~going), np.flatnonzero(going)
        done, top = moving[ended], axes[-1].take(ended, axis=1)
        points[done], tangents[done] = here.take(ended, axis=1).T, top.T
        settled[done], density[done] = (inside & (eigenvalues[-2] < 0))[ended], local.density[ended]
        kernel = np.einsum("ip,ip->p", top, to_scaled @ to_scaled.T @ top)
        curvature_ratio[done] = curvatures[-1][ended] / np.minimum(curvatures[-2][ended], kernel)
        moving, damping = moving[kept], damping[kept]
        here, previous = here.take(kept, axis=1), step.take(kept, axis=1)
    points[moving] = here.T
    return RidgeProjection(points, settled, density, tangents, curvature_ratio)


def starting_points(kde: DifferentiableKDE, scales: Floats) -> Floats:
    """Return one row from each small cell that has any."""
    data = kde.data
    points = data.points[spread_out_rows(data.n, 50_000)]
    for size in 0.5 * 1.3 ** np.arange(200):
        cells = np.floor((points - kde.whitening.centre) / (size * scales))
        first = np.unique(cells @ np.pi ** np.arange(data.dimension), return_index=True)[1]
        if len(first) <= _MOST_STARTS:
            break
    return points[first]


def ridges_of(
    kde: DifferentiableKDE,
    scales: Floats,
    *,
    floor: float,
    min_length: float,
    spurs: bool,
    progress: Progress = SILENT,
) -> Ridges:
    """Return the ridges above `floor` times the highest density, as ordered curves.

    By the definition, ridges also run down the flanks of every mode. Unless these `spurs` are
    wanted, a curve is cut back to its crests, where log f curves more across it than along it.
    """
    found, level = kde.remember(
        ("ridge points", scales.tobytes(), floor),
        lambda: _ridge_points(kde, scales, floor, progress),
    )
    places = (found.points - kde.whitening.centre) / scales
    curves, chains = [], _chains(places)
    for chain in chains:
        for part in (
            [chain] if spurs else _crests(chain, found.curvature_ratio[chain] < _CREST_RATIO)
        ):
            if len(part) > 1 and lengths_along(places[part])[-1] >= min_length:
                curves.append(
                    RidgeCurve(found.points[part], found.density[part], part[0] == part[-1])
                )
    curves.sort(key=lambda curve: -lengths_along(curve.points / scales)[-1])
    return Ridges(tuple(curves), level, scales, max(len(chains) - len(curves), 0))


def lengths_along(points: Floats) -> Floats:
    return np.append(0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1)))


def _ridge_points(
    kde: DifferentiableKDE, scales: Floats, share: float, progress: Progress
) -> tuple[RidgeProjection, float]:
    """Project the starts, and then step on from each new point until no ridge goes further."""
    progress.report("Finding the ridges")
    field, starts = kde.field, starting_points(kde, scales)
    heights = field.at(starts).density
    peaks = follow(field, starts[np.argsort(heights)[-20:]]).points
    floor = share * float(field.at(peaks).density.max())
    starts, batches = starts[heights > floor], list[RidgeProjection]()
    known = np.empty((0, len(scales)))
    if isinstance(field, SumField) and len(scales) > 2:
        field = field.in_single_precision()  # Its error is within the search's tolerance.
    for _ in range(_MAX_GROWTH):
        parts = [starts[part] for part in chunks(len(starts), (1 << 23) // field.cost)] or [starts]
        found = _joined(
            list(parallel_map(lambda p: project(field, p, scales, floor, progress=progress), parts))
        )
        places = (found.points - kde.whitening.centre) / scales
        new = np.flatnonzero(found.settled & (KDTree(known).query(places)[0] > 0.8 * SPACING))
        new = new[_thinned(places[new])]
        batches.append(RidgeProjection(*(values[new] for values in vars(found).values())))
        if not len(new):
            break
        known = np.concatenate([known, places[new]])
        ahead = 1.1 * SPACING * found.tangents[new] * scales
        starts = np.concatenate([found.points[new] + k * ahead for k in (-2, -1, 1, 2)])
    return _joined(batches), floor


def _joined(batches: list[RidgeProjection]) -> RidgeProjection:
    columns = zip(*(vars(batch).values() for batch in batches), strict=True)
    return RidgeProjection(*(np.concatenate(column) for column in columns))


def _thinned(places: Floats) -> Bools:
    kept = np.ones(len(places), bool)
    for index, near in enumerate(KDTree(places).query_ball_point(places, 0.8 * SPACING)):
        if kept[index]:
            kept[near] = False
            kept[index] = True
    return kept


def _chains(places: Floats) -> list[Ints]:
    """Link neighbours, the closest first, into paths and loops that never fork or turn sharply."""
    pairs = KDTree(places).query_pairs(_LONGEST_LINK, output_type="ndarray")
    offsets = places[pairs[:, 1]] - places[pairs[:, 0]]
    lengths = np.linalg.norm(offsets, axis=1)
    links: list[list[tuple[int, Floats]]] = [[] for _ in places]
    for k in np.argsort(lengths, kind="stable"):
        (a, b), way = pairs[k], offsets[k] / lengths[k]
        ends = ((links[a], way), (links[b], -way))
        if all(not made or (len(made) == 1 and made[0][1] @ out < -0.5) for made, out in ends):
            links[a].append((b, way))
            links[b].append((a, -way))
    chains, seen = [], np.zeros(len(places), bool)
    for start in sorted(range(len(places)), key=lambda point: len(links[point])):
        if seen[start] or not links[start]:
            continue
        chain = [start, links[start][0][0]]
        while chain[-1] != start and len(links[chain[-1]]) == 2:
            chain.append(next(other for other, _ in links[chain[-1]] if other != chain[-2]))
        seen[chain] = True
        chains.append(np.array(chain))
    return chains


def _crests(chain: Ints, crest: Bools) -> list[Ints]:
    """Return the stretches of crest. A short round one between two, as at a clump, is kept."""
    places = np.flatnonzero(crest)
    if not len(places):
        return []
    longest_gap = round(4 / SPACING)
    breaks = np.flatnonzero(np.diff(places) > longest_gap) + 1
    runs = itertools.pairwise([0, *breaks, len(places)])
    parts = [chain[places[a] : places[b - 1] + 1] for a, b in runs]
    if chain[0] == chain[-1] and places[0] + len(chain) - places[-1] <= longest_gap:
        if len(parts) == 1:
            return [chain]
        parts[0] = np.concatenate(
            [chain[places[breaks[-1]] : -1], chain[: places[breaks[0] - 1] + 1]]
        )
        parts.pop()
    return parts
