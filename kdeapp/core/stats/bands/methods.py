"""The three pointwise intervals and the three simultaneous bands."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from kdeapp.core.arrays import Floats
from kdeapp.core.stats.bands.band import DensityBand, GridValues
from kdeapp.core.stats.bands.bias import calibrated_quantile
from kdeapp.core.stats.bands.inputs import BandInputs
from kdeapp.core.stats.bands.variance import plain_smoother, wiggliness
from kdeapp.core.stats.failures import RangeTooShort
from kdeapp.core.stats.kde.binned_kde import BinnedKDE
from kdeapp.core.stats.resampling import bootstrap
from kdeapp.core.stats.resampling.bootstrap import Draw, critical_value

_DERIVATIVE_FLOOR = 2.0
"""Rows' worth of variance added to a derivative's band, so that it never closes in a gap."""


def plug_in_interval(problem: BandInputs) -> DensityBand:
    """Return estimate ± z √(p̂ ∫L² / n)."""
    field = GridValues(problem.smoother.grid, problem.variance.plug_in)
    return DensityBand(problem.estimator, problem.normal_quantile, field)


def bootstrap_se_interval(problem: BandInputs) -> DensityBand:
    """Return estimate ± z times the resampled estimates' standard deviation."""
    field = problem.pointwise_variance(lambda sizes: np.sqrt(np.mean(sizes**2, axis=0)))
    return DensityBand(problem.estimator, problem.normal_quantile, field)


def bootstrap_interval(problem: BandInputs) -> DensityBand:
    """Return estimate ± the quantile of |p̂* − p̂| at each place."""
    z = problem.normal_quantile
    field = problem.pointwise_variance(lambda sizes: critical_value(sizes, problem.level) / z)
    return DensityBand(problem.estimator, z, field)


def extreme_value_band(problem: BandInputs) -> DensityBand:
    """Return the plug-in interval with A + (log(√λ / 2π) + E) / A in place of z.

    A = √(2 log(L/h)) for a range of length L, E = −log(−log(level) / 2), and λ = h² ∫L′² / ∫L²
    (Bickel and Rosenblatt 1973).
    """
    estimator = problem.estimator
    ratio = float((problem.box[0, 1] - problem.box[0, 0]) / estimator.widths[0])
    if ratio < 2:
        raise RangeTooShort
    a = math.sqrt(2 * math.log(ratio))
    gumbel = -math.log(-math.log(problem.level) / 2)
    critical = a + (math.log(math.sqrt(wiggliness(estimator)) / (2 * math.pi)) + gumbel) / a
    return replace(plug_in_interval(problem), critical=max(critical, problem.normal_quantile))


def bootstrap_band(problem: BandInputs) -> DensityBand:
    """Return estimate ± the quantile of sup |p̂* − p̂| (Chernozhukov et al. 2014)."""

    def source() -> tuple[Draw, int]:
        return problem.scaled(bootstrap.deviation_sampler(problem.smoother, problem.plan), 1.0)

    return DensityBand(problem.estimator, problem.largest("constant", source))


def studentized_band(problem: BandInputs) -> DensityBand:
    """Return a band whose width follows the density, with c the quantile of sup |p̂* − p̂| / SE.

    A density gets Poisson limits at c; a derivative gets estimate ± c·SE. Independent rows get
    normal multipliers, since c stands for the largest of nearly normal likelihood-ratio roots.
    """
    variance, grid = problem.variance, problem.smoother.grid
    critical = max(problem.largest("studentized", problem.studentized), problem.normal_quantile)
    if problem.estimator.order == 0:
        units = GridValues(grid, variance.unit, variance.average_unit)
        return DensityBand(
            problem.estimator, critical, units, GridValues(grid, _nearby(problem.smoother))
        )
    floor = _DERIVATIVE_FLOOR * variance.one_row
    return DensityBand(
        problem.estimator, critical, GridValues(grid, variance.summed + floor, floor)
    )


def _nearby(smoother: BinnedKDE) -> Floats:
    """Return the density of the rows that the estimate at each node is made from.

    Where a density falls to 0 at a bound, a boundary kernel's estimate does too, but it comes from
    the denser rows further in, and is as uncertain as they are.
    """
    plain = plain_smoother(smoother)
    values = np.maximum(plain.values, 0)
    if not plain.estimator.uses_boundary_kernel:
        return values

    def without_bounds() -> Floats:
        free = BinnedKDE(plain.data, replace(plain.estimator, bounds=None), plain.layout)
        return free.grid.regrid(free.values, plain.grid.axes, order=1)

    return np.maximum(values, plain.data.remember(("without bounds", plain.key), without_bounds))


def calibrated(problem: BandInputs, interval: DensityBand) -> DensityBand:
    """Widen a pointwise interval to allow for the bias that it ignores."""
    assert interval.field is not None
    errors = np.sqrt(interval.field.values * problem.variance.gain)
    critical = calibrated_quantile(problem.smoother, errors, problem.in_range, problem.level)
    return replace(interval, critical=critical)


@dataclass(frozen=True)
class Method:
    build: Callable[[BandInputs], DensityBand]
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
