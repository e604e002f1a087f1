"""The three pointwise intervals and the three simultaneous bands."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from kdeapp.core.arrays import Floats
from kdeapp.core.stats.bands.band import DensityBand, GridValues
from kdeapp.core.stats.bands.bias import calibrated_quantile
from kdeapp.core.stats.bands.inputs import BandInputs
from kdeapp.core.stats.bands.variance import plain_kde, spectral_moment
from kdeapp.core.stats.failures import RangeTooShort
from kdeapp.core.stats.kde.binned_kde import BinnedKDE
from kdeapp.core.stats.resampling.bootstrap import critical_value

_DERIVATIVE_FLOOR = 2.0
"""Variance added to a derivative's band, in multiples of `Variance.one_row`, so that it never
closes in a gap. A judgement, checked by `band_settings`."""


def plug_in_interval(inputs: BandInputs) -> DensityBand:
    """Return estimate ± z √(p̂ ∫L² / n)."""
    variance = GridValues(inputs.kde.grid, inputs.variance.plug_in)
    return DensityBand(inputs.estimator, inputs.normal_quantile, variance)


def bootstrap_se_interval(inputs: BandInputs) -> DensityBand:
    """Return estimate ± z times the resampled estimates' standard deviation."""
    variance = inputs.pointwise_variance(lambda errors: np.sqrt(np.mean(errors**2, axis=0)))
    return DensityBand(inputs.estimator, inputs.normal_quantile, variance)


def bootstrap_interval(inputs: BandInputs) -> DensityBand:
    """Return estimate ± the quantile of |p̂* − p̂| at each place."""
    z = inputs.normal_quantile
    variance = inputs.pointwise_variance(lambda errors: critical_value(errors, inputs.level) / z)
    return DensityBand(inputs.estimator, z, variance)


def extreme_value_band(inputs: BandInputs) -> DensityBand:
    """Return the plug-in interval with A + (log(√λ / 2π) + E) / A in place of z.

    A = √(2 log(L/h)) for a range of length L, E = −log(−log(level) / 2), and λ = h² ∫L′² / ∫L²
    (Bickel and Rosenblatt 1973).
    """
    estimator = inputs.estimator
    ratio = float((inputs.box[0, 1] - inputs.box[0, 0]) / estimator.widths[0])
    if ratio < 2:
        raise RangeTooShort
    a = math.sqrt(2 * math.log(ratio))
    gumbel = -math.log(-math.log(inputs.level) / 2)
    critical = a + (math.log(math.sqrt(spectral_moment(estimator)) / (2 * math.pi)) + gumbel) / a
    return replace(plug_in_interval(inputs), critical=max(critical, inputs.normal_quantile))


def bootstrap_band(inputs: BandInputs) -> DensityBand:
    """Return estimate ± the quantile of sup |p̂* − p̂| (Chernozhukov et al. 2014)."""
    return DensityBand(inputs.estimator, inputs.sup_t_quantile(studentized=False))


def studentized_band(inputs: BandInputs) -> DensityBand:
    """Return a band whose width follows the density, with c the quantile of sup |p̂* − p̂| / SE.

    A density gets Poisson limits at c; a derivative gets estimate ± c·SE. Independent rows get
    normal multipliers, since c stands for the largest of nearly normal likelihood-ratio roots.
    """
    variance, grid = inputs.variance, inputs.kde.grid
    critical = max(inputs.sup_t_quantile(studentized=True), inputs.normal_quantile)
    if inputs.estimator.order == 0:
        ratios = GridValues(grid, variance.ratio_to_mean, variance.average_ratio)
        return DensityBand(
            inputs.estimator, critical, ratios, GridValues(grid, _local_density(inputs.kde))
        )
    floor = _DERIVATIVE_FLOOR * variance.one_row
    return DensityBand(
        inputs.estimator, critical, GridValues(grid, variance.empirical + floor, floor)
    )


def _local_density(kde: BinnedKDE) -> Floats:
    """Return the plain estimate, raised near a bound to the estimate that ignores the bound.

    Where a density falls to 0 at a bound, a boundary kernel's estimate does too, but it comes from
    the denser rows further in, and is as uncertain as they are.
    """
    plain = plain_kde(kde)
    values = np.maximum(plain.values, 0)
    if not plain.estimator.uses_boundary_kernel:
        return values

    def without_bounds() -> Floats:
        free = BinnedKDE(plain.data, replace(plain.estimator, bounds=None), plain.layout)
        return free.grid.regrid(free.values, plain.grid.axes, order=1)

    return np.maximum(values, plain.data.remember(("without bounds", plain.key), without_bounds))


def calibrated(inputs: BandInputs, interval: DensityBand) -> DensityBand:
    """Widen a pointwise interval to allow for the bias that it ignores."""
    assert interval.variance is not None
    errors = np.sqrt(interval.variance.values * inputs.variance.gain)
    critical = calibrated_quantile(inputs.kde, errors, inputs.in_range, inputs.level)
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
