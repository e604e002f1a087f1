"""Variable-bandwidth KDE: h is multiplied by λ = (pilot density / its geometric mean)^−½.

The pilot is the fixed-bandwidth estimate, and the mean is over the rows (Abramson 1982; Silverman
1986, section 5.3). The sample-point estimate takes λ at each row, and has mass 1. The balloon
estimate takes λ at the point of evaluation, and has not (Terrell and Scott 1992). Both are computed
as sums of fixed-bandwidth estimates at geometrically spaced levels of λ, interpolating linearly
between the two nearest.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.runtime.lazy import cached_property
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.stats.kde.density import estimate_at
from kdeapp.core.stats.kde.estimator import Estimator
from kdeapp.core.stats.sample import WeightedSample, thinned

MOST_STRETCH = 4.0
"""λ is clipped to within this factor of 1, so that an outlier is not smeared out. A judgement."""
PILOT_ROWS = 20_000
"""Beyond three columns, the pilot is estimated from at most this many rows, to save time."""


@dataclass(frozen=True, eq=False)
class AdaptiveEnvelope(Estimator):
    """Stands for all of an adaptive estimate's kernels when a range and its steps are chosen."""

    @cached_property
    def narrowest(self) -> Floats:
        return Estimator(self.bandwidth).narrowest / (2 * MOST_STRETCH)


def stretched(estimator: Estimator) -> AdaptiveEnvelope:
    widest = estimator.bandwidth * MOST_STRETCH**2
    return AdaptiveEnvelope(widest, estimator.kernel, estimator.bounds, estimator.boundary)


def sample_point_estimate(
    data: WeightedSample, estimator: Estimator, points: Floats, progress: Progress = SILENT
) -> Floats:
    binned = data.binned(estimator.narrowest / (8 * MOST_STRETCH))
    factors = row_factors(data, estimator, progress)
    total = np.zeros(len(points))
    for scaled, which, shares in _scaled_estimators(estimator, factors, progress):
        weights = binned.weights[which] * shares
        part = WeightedSample(binned.points[which], weights, period=data.period)
        total += part.total * estimate_at(part, scaled, points, progress)
    return total


def balloon_estimate(
    data: WeightedSample, estimator: Estimator, points: Floats, progress: Progress = SILENT
) -> Floats:
    pilot = _pilot(data, estimator, points, progress)
    factors = _factors(pilot, _pilot_at_rows(data, estimator, progress)[1])
    total = np.zeros(len(points))
    for scaled, which, shares in _scaled_estimators(estimator, factors, progress):
        total[which] += shares * estimate_at(data, scaled, points[which], progress)
    return total


def row_factors(data: WeightedSample, estimator: Estimator, progress: Progress = SILENT) -> Floats:
    """Return λ at each row, or at each bin of a large sample."""
    return _factors(*_pilot_at_rows(data, estimator, progress))


def _factors(pilot: Floats, typical: float) -> Floats:
    return np.clip(pilot / typical, MOST_STRETCH**-2, MOST_STRETCH**2) ** -0.5


def _pilot(
    data: WeightedSample, estimator: Estimator, points: Floats, progress: Progress
) -> Floats:
    if data.dimension > 3:
        data = thinned(data, PILOT_ROWS)
    return estimate_at(data, replace(estimator, derivative=None), points, progress)


def _pilot_at_rows(
    data: WeightedSample, estimator: Estimator, progress: Progress
) -> tuple[Floats, float]:
    def make() -> tuple[Floats, float]:
        binned = data.binned(estimator.narrowest / (8 * MOST_STRETCH))
        pilot = _pilot(data, estimator, binned.points, progress)
        pilot = np.maximum(pilot, 1e-9 * pilot.max())
        return pilot, float(np.exp(binned.weights @ np.log(pilot)))

    return data.remember(("pilot", replace(estimator, derivative=None).key), make)


def _scaled_estimators(
    estimator: Estimator, factors: Floats, progress: Progress
) -> Iterator[tuple[Estimator, Ints, Floats]]:
    """Yield each level's estimator, the factors that have a share in it, and those shares."""
    # Sharing between levels errs by about (log of their ratio)² / 8: 0.04 % or 0.2 %.
    per_doubling = 12 if estimator.dimension == 1 else 6
    position = np.log2(factors) * per_doubling
    levels = range(math.floor(position.min(initial=0)), math.ceil(position.max(initial=0)) + 1)
    for done, level in enumerate(levels):
        progress.report("Smoothing adaptively", done, len(levels))
        shares = 1 - np.abs(position - level)
        which = np.flatnonzero(shares > 0)
        if len(which):
            bandwidth = estimator.bandwidth * 4 ** (level / per_doubling)
            yield replace(estimator, bandwidth=bandwidth), which, shares[which]
