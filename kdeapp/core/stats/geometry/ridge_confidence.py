"""A bootstrap confidence tube around the ridges (after Chen, Genovese and Wasserman 2015).

The local uncertainty ρ(x) is the root mean square distance from x to the resampled ridge R*. The
tube's radius is q·ρ(x), where q is the quantile of max d(x, R*)/ρ(x). Every constant here is a
judgement. The `ridges` study measures the tube's coverage.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter

from kdeapp.core.arrays import Bools, Floats
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.stats.geometry.density_field import DensityField
from kdeapp.core.stats.geometry.differentiable_kde import DifferentiableKDE, resampler_of
from kdeapp.core.stats.geometry.ridges import SPACING, Ridges, lengths_along, project
from kdeapp.core.stats.resampling.bootstrap import critical_value
from kdeapp.core.stats.resampling.plan import ResamplingPlan

FARTHEST = 3.0
"""Distances to a resampled ridge are cut off at this many bandwidths."""
STEADY = 0.4
"""A stretch whose ρ exceeds this many bandwidths gets no tube."""
_PROBE_SPACING = 0.6
_NEARBY = 2 * round(4 / SPACING) + 1  # Points within four bandwidths, for the running median of ρ.
_PROBE_WORK = 80_000
_PROBES = (40, 250)


@dataclass(frozen=True, eq=False)
class Tube:
    """For each point of each curve."""

    uncertainty: tuple[Floats, ...]
    """The root mean square distance to the resampled ridges, in working units."""
    scaled: tuple[Floats, ...]
    """The same in bandwidths."""
    factor: float
    """The tube's radius over the uncertainty, where that is at least its local median."""
    supported: Bools
    """The curves that have a tube."""

    def radii(self, place: int, *, scaled: bool = False) -> Floats:
        """Return the tube's radius along one curve, with NaN where it is not steady.

        Where the estimate happens to be sharp, the resamples understate how far off it is, so the
        tube is never narrower than is usual nearby.
        """
        typical = (self.scaled if scaled else self.uncertainty)[place]
        typical = np.maximum(typical, median_filter(typical, _NEARBY, mode="mirror"))
        steady = (self.scaled[place] <= STEADY) & self.supported[place]
        return np.where(steady, self.factor * typical, np.nan)


def tube_of(
    kde: DifferentiableKDE,
    ridges: Ridges,
    supported: Bools,
    plan: ResamplingPlan,
    level: float,
    progress: Progress,
) -> Tube:
    """Return ρ and q, measured at evenly spaced probes and interpolated between them."""
    lengths = [lengths_along(curve.points / ridges.scales) for curve in ridges.curves]
    most = np.clip(_PROBE_WORK // kde.field.cost, *_PROBES)
    spacing = max(_PROBE_SPACING, sum(along[-1] for along in lengths) / most)
    chosen = [
        np.unique(np.linspace(0, len(along) - 1, int(along[-1] / spacing) + 2).round().astype(int))
        for along in lengths
    ]
    probes = np.concatenate([c.points[k] for c, k in zip(ridges.curves, chosen, strict=True)])
    distances = kde.remember(
        ("ridge distances", probes.tobytes(), ridges.floor, plan.key),
        lambda: _distances(kde, ridges, probes, plan, progress),
    )
    typical = np.sqrt(np.mean(distances**2, axis=0))
    ratios = distances[..., 0] / np.maximum(typical[:, 0], 1e-12)
    in_tube = (typical[:, 0] <= STEADY) & np.repeat(supported, [len(k) for k in chosen])
    largest = ratios[:, in_tube].max(axis=1, initial=0)
    parts = np.split(typical, np.cumsum([len(k) for k in chosen])[:-1])
    scaled, working = (
        tuple(
            np.interp(along, along[k], part[:, unit])
            for along, k, part in zip(lengths, chosen, parts, strict=True)
        )
        for unit in range(2)
    )
    return Tube(working, scaled, float(critical_value(largest, level)), supported)


def _distances(
    kde: DifferentiableKDE,
    ridges: Ridges,
    probes: Floats,
    plan: ResamplingPlan,
    progress: Progress,
) -> Floats:
    """Return each probe's distance to each resampled ridge, in bandwidths and in working units."""
    resampler, scales = resampler_of(kde, plan, progress, tails=False), ridges.scales
    on_base = project(resampler.base, probes, scales)
    moved = np.linalg.norm((on_base.points - probes) / scales, axis=1)
    starts = np.where((on_base.settled & (moved < 0.1))[:, None], on_base.points, probes)

    def statistic(field: DensityField) -> Floats:
        which = np.repeat(np.arange(field.count), len(starts))
        tiled = np.tile(starts, (field.count, 1))
        first = field.on_each(starts)
        found = project(field, tiled, scales, ridges.floor / 4, which, 2e-3, progress, first)
        points = np.where(found.settled[:, None], found.points, np.inf)
        offsets = (points - tiled) / scales
        # Where a probe's own path fails or strays, another's may end nearer to it.
        strayed = np.flatnonzero(_lengths(offsets) > _PROBE_SPACING / 2)
        ends = (points / scales).T.reshape(-1, field.count, len(starts))
        squares = sum(
            (column[which[strayed]] - own[:, None]) ** 2
            for column, own in zip(ends, (tiled[strayed] / scales).T, strict=True)
        )
        nearest = which[strayed] * len(starts) + np.argmin(squares, axis=1)
        offsets[strayed] = (points[nearest] - tiled[strayed]) / scales
        offsets[_lengths(offsets) > FARTHEST] = FARTHEST / np.sqrt(len(scales))
        both = [_lengths(offsets * unit) for unit in (1, scales)]
        return np.stack(both, axis=1).reshape(field.count, -1, 2)

    return resampler.repeat(plan, statistic, len(starts), progress)


def _lengths(offsets: Floats) -> Floats:
    return np.sqrt(np.einsum("pi,pi->p", offsets, offsets))
