"""The three pointwise intervals and the three simultaneous bands.

Resampled statistics are cached on the cloud without the level, so a new level never resamples.
"""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import NormalDist
from typing import Any

import numpy as np

from kdeapp.core.arrays import Bools, Floats
from kdeapp.core.errors import InputError
from kdeapp.core.pool import chunks
from kdeapp.core.progress import SILENT, Progress
from kdeapp.core.stats import bootstrap
from kdeapp.core.stats.bands.band import Band, Field
from kdeapp.core.stats.bands.bias import calibrated_quantile
from kdeapp.core.stats.bands.variance import Variance, plain_smoother, wiggliness
from kdeapp.core.stats.bootstrap import Scheme, critical_value
from kdeapp.core.stats.cloud import Cloud
from kdeapp.core.stats.estimator import Estimator
from kdeapp.core.stats.kernels import GAUSSIAN
from kdeapp.core.stats.layout import GridTooLarge
from kdeapp.core.stats.smoother import Smoother, smoother_of

_QUICK_NODES = 1 << 19
_MULTIPLIER_FLOOR = 0.05
_RESAMPLED_FLOOR = 1.0
"""Rows' worth of variance added under a studentized deviation, to keep out places that hardly any
row reaches. Drawing a lone row many times is a skewness that the limits already allow for, so
true resamples need the higher floor."""
_DERIVATIVE_FLOOR = 2.0
"""Rows' worth of variance added to a derivative's band, so that it never closes in a gap."""


def resampling_smoother(
    cloud: Cloud, estimator: Estimator, progress: Progress = SILENT
) -> Smoother:
    """Return the estimate on a grid just fine enough to measure its largest deviation."""
    if cloud.dimension == 1:
        return smoother_of(cloud, estimator, progress=progress)
    fineness = 3.0 if cloud.dimension == 2 else 2.25
    if estimator.kernel is not GAUSSIAN:
        fineness *= 2 if cloud.dimension == 2 else 1.25
    elif cloud.n > bootstrap.FEW_ROWS:
        # Resampling bins rather than rows adds about as much as a coarser grid overlooks.
        fineness = 2.0
    try:
        return smoother_of(
            cloud, estimator, fineness=fineness, max_nodes=_QUICK_NODES, progress=progress
        )
    except GridTooLarge:
        return smoother_of(cloud, estimator, fineness=2.0, progress=progress)


@dataclass(frozen=True, eq=False)
class Problem:
    """What every method starts from."""

    smoother: Smoother
    scheme: Scheme
    box: Floats
    """Where a simultaneous band holds, of shape (d, 2)."""
    level: float
    progress: Progress = SILENT

    @property
    def estimator(self) -> Estimator:
        return self.smoother.estimator

    @property
    def normal_quantile(self) -> float:
        return -NormalDist().inv_cdf((1 - self.level) / 2)

    @cached_property
    def variance(self) -> Variance:
        return Variance(self.smoother)

    @cached_property
    def in_range(self) -> Bools:
        """The nodes that stand for the box; all of them, if hardly any row reaches it."""
        grid = self.smoother.grid
        nodes = grid.inside(self.box + np.outer(grid.steps, [-0.5, 0.5]))
        reached = np.any(self.variance.summed[nodes] > _MULTIPLIER_FLOOR * self.variance.one_row)
        return nodes if reached else np.ones(grid.shape, bool)

    def remember(self, stage: Hashable, make: Callable[[], Any]) -> Any:
        key = ("band", stage, self.smoother.key, self.scheme.key)
        return self.smoother.cloud.remember(key, make)

    def largest_deviation(self, stage: str, scale: Floats | float, *, multipliers: bool) -> float:
        """Return the bootstrap quantile of the largest |deviation| / scale in the range."""
        smoother, weights = self.smoother, self.in_range / scale

        def largest(deviations: Floats) -> Floats:
            deviations *= weights
            flat = deviations.reshape(len(deviations), -1)
            return np.maximum(flat.max(axis=1), -flat.min(axis=1))

        def make() -> Floats:
            if multipliers:
                draw = bootstrap.multiplier_sampler(smoother)
            else:
                draw = bootstrap.deviation_sampler(smoother, self.scheme)
            return bootstrap.repeat(draw, largest, self.scheme, smoother.counts.size, self.progress)

        maxima = self.remember((stage, np.packbits(self.in_range).tobytes()), make)
        return float(critical_value(maxima, self.level))

    def pointwise_variance(self, reduce: Callable[[Floats], Floats]) -> Field:
        """Return the square of `reduce` of the absolute deviations (resamples, nodes)."""
        smoother, variance = self.smoother, self.variance
        # Half precision holds a deviation in standard errors to 0.05 %, in a quarter of the bytes.
        scale = np.sqrt(variance.summed + 1e-6 * variance.one_row)
        reached = variance.summed > 1e-9 * variance.one_row
        factors = 1 / (scale * np.sqrt(variance.gain))[reached]

        def make() -> Any:
            return bootstrap.repeat(
                bootstrap.deviation_sampler(smoother, self.scheme),
                lambda batch: np.minimum(np.abs(batch[:, reached]) * factors, 6e4).astype("f2"),
                self.scheme,
                smoother.counts.size,
                self.progress,
            )

        deviations = self.remember("pointwise", make)
        reduced, values = [np.empty(0)], np.zeros(smoother.grid.shape)
        for nodes in chunks(len(factors), (1 << 21) // len(deviations)):
            self.progress.check()
            reduced.append(reduce(deviations[:, nodes].astype(np.float32)))
        values[reached] = (np.concatenate(reduced) * scale[reached]) ** 2
        return Field(smoother.grid, values)


def plug_in_interval(problem: Problem) -> Band:
    """Return estimate ± z √(p̂ ∫L² / n)."""
    field = Field(problem.smoother.grid, problem.variance.plug_in)
    return Band(problem.estimator, problem.normal_quantile, field)


def bootstrap_se_interval(problem: Problem) -> Band:
    """Return estimate ± z times the resampled estimates' standard deviation."""
    field = problem.pointwise_variance(lambda sizes: np.sqrt(np.mean(sizes**2, axis=0)))
    return Band(problem.estimator, problem.normal_quantile, field)


def bootstrap_interval(problem: Problem) -> Band:
    """Return estimate ± the quantile of |p̂* − p̂| at each place."""
    z = problem.normal_quantile
    field = problem.pointwise_variance(lambda sizes: critical_value(sizes, problem.level) / z)
    return Band(problem.estimator, z, field)


def extreme_value_band(problem: Problem) -> Band:
    """Return the plug-in interval with A + (log(√λ / 2π) + E) / A in place of z.

    A = √(2 log(L/h)) for a range of length L, E = −log(−log(level) / 2), and λ = h² ∫L′² / ∫L²
    (Bickel and Rosenblatt 1973).
    """
    estimator = problem.estimator
    ratio = float((problem.box[0, 1] - problem.box[0, 0]) / estimator.widths[0])
    if ratio < 2:
        raise InputError(
            "The extreme-value band needs a range at least two bandwidths long. Widen the range, "
            "smooth less, or choose another method."
        )
    a = math.sqrt(2 * math.log(ratio))
    gumbel = -math.log(-math.log(problem.level) / 2)
    critical = a + (math.log(math.sqrt(wiggliness(estimator)) / (2 * math.pi)) + gumbel) / a
    return replace(plug_in_interval(problem), critical=max(critical, problem.normal_quantile))


def bootstrap_band(problem: Problem) -> Band:
    """Return estimate ± the quantile of sup |p̂* − p̂| (Chernozhukov et al. 2014)."""
    return Band(problem.estimator, problem.largest_deviation("constant", 1.0, multipliers=False))


def studentized_band(problem: Problem) -> Band:
    """Return a band whose width follows the density, with c the quantile of sup |p̂* − p̂| / SE.

    A density gets Poisson limits at c; a derivative gets estimate ± c·SE. Independent rows get
    normal multipliers, since c stands for the largest of nearly normal likelihood-ratio roots.
    """
    variance, grid = problem.variance, problem.smoother.grid
    independent = problem.scheme.independent
    floor = variance.one_row * (_MULTIPLIER_FLOOR if independent else _RESAMPLED_FLOOR)
    errors = np.sqrt((variance.summed + floor) * variance.gain)
    critical = problem.largest_deviation("studentized", errors, multipliers=independent)
    critical = max(critical, problem.normal_quantile)
    if problem.estimator.order == 0:
        units = Field(grid, variance.unit, variance.average_unit)
        plain = np.maximum(plain_smoother(problem.smoother).values, 0)
        return Band(problem.estimator, critical, units, Field(grid, plain))
    floor = _DERIVATIVE_FLOOR * variance.one_row
    return Band(problem.estimator, critical, Field(grid, variance.summed + floor, floor))


def calibrated(problem: Problem, interval: Band) -> Band:
    """Widen a pointwise interval to allow for the bias that it ignores."""
    assert interval.field is not None
    errors = np.sqrt(interval.field.values * problem.variance.gain)
    critical = calibrated_quantile(problem.smoother, errors, problem.in_range, problem.level)
    return replace(interval, critical=critical)


@dataclass(frozen=True)
class Method:
    build: Callable[[Problem], Band]
    simultaneous: bool
    resamples: bool


METHODS = {
    "studentized-band": Method(studentized_band, simultaneous=True, resamples=True),
    "bootstrap-band": Method(bootstrap_band, simultaneous=True, resamples=True),
    "extreme-value-band": Method(extreme_value_band, simultaneous=True, resamples=False),
    "plug-in-interval": Method(plug_in_interval, simultaneous=False, resamples=False),
    "bootstrap-se-interval": Method(bootstrap_se_interval, simultaneous=False, resamples=True),
    "bootstrap-interval": Method(bootstrap_interval, simultaneous=False, resamples=True),
}
