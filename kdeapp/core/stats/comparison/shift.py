"""The shift function Δ(p) = Q₁(p) − Q₂(p), with intervals and a simultaneous band.

Each group's quantile has an interval from its order statistics, and `mover` joins the two. That
needs no density at the quantile, and so holds for skewed and tied values. The band takes the
intervals at the level that the greatest standardised error of the two distribution functions,
over all the probabilities, asks for. The construction is our own.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from kdeapp.core.arrays import Floats
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.stats.comparison.design import Design, mover
from kdeapp.core.stats.distribution.band import (
    EffectiveSize,
    effective_size_of,
    quantile_intervals,
)
from kdeapp.core.stats.distribution.empirical import ToData, empirical_of
from kdeapp.core.stats.distribution.readings import heavily_tied
from kdeapp.core.stats.distribution.resampling import cdf_sampler
from kdeapp.core.stats.resampling.bootstrap import critical_value, repeat
from kdeapp.core.stats.sample import WeightedSample

PROBABILITIES = np.arange(1, 20) / 20
LOWER_QUARTILE, MEDIAN, UPPER_QUARTILE = 4, 9, 14
"""Places among the `PROBABILITIES`."""


def quantiles_of(data: WeightedSample, to_data: ToData) -> Floats:
    """Return R's default quantiles at the `PROBABILITIES`, in the data's units."""
    size = data.effective_n
    return empirical_of(data).at_ranks(1 + PROBABILITIES * (size - 1), size, to_data)


@dataclass(frozen=True, eq=False)
class ShiftBootstrap:
    sizes: tuple[EffectiveSize, ...]
    correlations: Floats
    """Between the two groups' errors, at each probability."""
    maxima: Floats
    """Each resample's greatest standardised error."""

    def band_level(self, level: float) -> float:
        """Return the level at which intervals hold all together with a confidence of `level`."""
        critical = float(critical_value(self.maxima, level))
        return max(float(2 * special.ndtr(critical) - 1), level)

    def limits(self, design: Design, level: float, to_data: ToData) -> tuple[Floats, Floats]:
        """Return each probability's own interval. An end that the rows cannot fix is infinite."""
        ends = np.array(
            [
                quantile_intervals(empirical_of(data), size, PROBABILITIES, level)
                for data, size in zip(design.datasets, self.sizes, strict=True)
            ]
        )
        ends = np.where(np.isfinite(ends), to_data(ends.ravel()).reshape(ends.shape), ends)
        estimates = np.array([quantiles_of(data, to_data) for data in design.datasets])
        return mover(estimates, ends[:, 0], ends[:, 1], self.correlations)


def shift_bootstrap(design: Design, progress: Progress = SILENT) -> ShiftBootstrap:
    datasets, plans = design.datasets, design.plans

    def make() -> ShiftBootstrap:
        empiricals = [empirical_of(data) for data in datasets]
        quantiles = [each.quantile(np.append(PROBABILITIES, 1)) for each in empiricals]
        edges = np.union1d(*quantiles)
        draw = cdf_sampler(datasets, plans, edges, progress)
        resampled = repeat(draw, np.asarray, plans[0], 8 * len(edges), progress)
        sizes, errors = [], []
        for group, (empirical, own) in enumerate(zip(empiricals, quantiles, strict=True)):
            shares, drawn = empirical.at(own), resampled[:, group, np.searchsorted(edges, own)]
            sizes.append(effective_size_of(datasets[group], plans[group], shares, drawn))
            errors.append((drawn - shares)[:, :-1])
        first, second = errors
        correlations = design.trusted(np.mean(_standard(first) * _standard(second), axis=0))
        if any(map(heavily_tied, datasets)):
            # Margins of one step each would cancel to less than a step, and so exclude it.
            correlations = np.minimum(correlations, 0)
        maxima = np.abs(_standard(first - second)).max(axis=1)
        return ShiftBootstrap(tuple(sizes), correlations, maxima)

    key = ("shift", datasets[1].token, *(plan.key for plan in plans))
    return datasets[0].remember(key, make)


def _standard(errors: Floats) -> Floats:
    """Return each column over its root mean square, or 0 where it never moves."""
    scales = np.sqrt(np.mean(errors**2, axis=0))
    return errors / np.where(scales > 1e-12, scales, np.inf)
