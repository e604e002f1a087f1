"""A lower confidence limit for the size of the smallest region that truly holds a share.

Any region that holds p is at least as large as the true one, so an upper limit comes free. For a
lower one, write an estimated region's size as V + B + A: the true size, an excess B ∝ h⁴ from the
smoothing, and an excess A ∝ 1/(n hᵈ) from the noise. Judged on its own rows, with nothing left
out, the region seems to have the size V + B − A instead. Where the held-out size is least,
B = d·A/4, so up to four columns that flattering size is at most V. The argument is our own, and
the `region-sizes` study measures the limit's coverage.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kdeapp.core.runtime.progress import Progress
from kdeapp.core.stats.geometry.differentiable_kde import MOST_SUMMED
from kdeapp.core.stats.geometry.grid_density import (
    GridDensity,
    ImportanceSample,
    grid_density,
    importance_sample,
)
from kdeapp.core.stats.geometry.held_out import held_out_densities
from kdeapp.core.stats.geometry.regions import Units, region_above, region_on
from kdeapp.core.stats.kde.estimator import Estimator
from kdeapp.core.stats.kde.layout import GridTooLarge
from kdeapp.core.stats.resampling.plan import ResamplingPlan
from kdeapp.core.stats.sample import WeightedSample

_NARROWER = 0.7
_MOST_STEPS = 8
"""The bandwidths tried: each this share of the last. Both are judgements."""
_IMPORTANCE_POINTS = 10_000


def least_sizes(
    data: WeightedSample,
    estimator: Estimator,
    plan: ResamplingPlan,
    shares: Sequence[float],
    confidence: float,
    units: Units | None,
    progress: Progress,
) -> list[float]:
    """Return the limit for each share: the flattering size, at the share's lower limit, at the
    first bandwidth at which narrowing has stopped shrinking the held-out region."""
    best, limits = np.full(len(shares), np.inf), np.zeros(len(shares))
    searching = list(range(len(shares)))
    for step in range(_MOST_STEPS):
        progress.report("Bounding the sizes")
        narrower = replace(estimator, bandwidth=estimator.bandwidth * _NARROWER ** (2 * step))
        try:
            density = _evaluated(data, narrower, progress)
            held_out = held_out_densities(data, narrower, plan, progress)
        except GridTooLarge:
            break
        for place in list(searching):
            share, level = shares[place], held_out.level(shares[place])
            low = held_out.share_interval(level, share, confidence)[0]
            limits[place] = _size(density, held_out.fitted_level(low), units)
            size = _size(density, level, units) if level > held_out.floor else np.inf
            if size >= best[place]:
                searching.remove(place)
            best[place] = size
        if not searching:
            break
    return list(limits.tolist())


def _evaluated(
    data: WeightedSample, estimator: Estimator, progress: Progress
) -> GridDensity | ImportanceSample:
    if data.dimension < 3 or data.n > MOST_SUMMED:
        return grid_density(data, estimator, progress)
    return importance_sample(data, estimator, _IMPORTANCE_POINTS, progress)


def _size(density: GridDensity | ImportanceSample, level: float, units: Units | None) -> float:
    if isinstance(density, GridDensity):
        return region_on(density, level, units=units).size
    return region_above(density, level, units=units).size
