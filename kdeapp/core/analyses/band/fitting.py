"""From a recipe to each group's estimator and band."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from kdeapp.core.analyses.band.settings import BandParams, Recipe
from kdeapp.core.analyses.shared.estimates.resampling import plan_for
from kdeapp.core.analyses.shared.estimates.rounding import uneven_columns, unrounded
from kdeapp.core.analyses.shared.estimates.smoothing import AutoRule, Bandwidths, choose_bandwidths
from kdeapp.core.analyses.shared.tables.tabulation import Places
from kdeapp.core.arrays import Floats
from kdeapp.core.data.sample import Sample, Samples
from kdeapp.core.notices import Notice
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.stats.bands import methods
from kdeapp.core.stats.bands.band import DensityBand
from kdeapp.core.stats.bands.bias import safe_share, with_strategy
from kdeapp.core.stats.bands.inputs import BandInputs, resampling_smoother
from kdeapp.core.stats.bands.safe_bandwidth import safe_bandwidth
from kdeapp.core.stats.bandwidth import BandwidthSelection
from kdeapp.core.stats.bandwidth.selection import Departure
from kdeapp.core.stats.kde.binned_kde import binned_kde
from kdeapp.core.stats.kde.density import as_density, estimate_at, estimate_on
from kdeapp.core.stats.kde.estimator import Estimator
from kdeapp.core.stats.kde.kernels import GAUSSIAN
from kdeapp.core.stats.kde.layout import GridTooLarge
from kdeapp.core.stats.sample import WeightedSample


@dataclass(frozen=True, eq=False)
class Values:
    """In working coordinates, and flat. The limits are NaN where there is no band."""

    estimate: Floats
    lower: Floats
    upper: Floats
    line: Floats
    """What is drawn: for one column's density, the estimate before debiasing, kept inside the
    band. Debiasing centres the band, but adds ripples that would pass for peaks."""


@dataclass(frozen=True, eq=False)
class Fit:
    """One group's estimate, and its band once there is one."""

    sample: Sample
    estimator: Estimator
    band: DensityBand | None = None
    left_off: float = 0.0
    """The share of the rows that lay too far out to be resampled."""
    undone: WeightedSample | None = None
    """The rows with an uneven rounding undone. That rounding moves values in a pattern, and so
    biases the estimate; the band takes in the limits of both versions."""

    def at(self, places: Places, progress: Progress = SILENT) -> Values:
        estimator = self.estimator
        centre = _estimate(self.sample.data, estimator, places, progress)
        lower = upper = np.full(len(centre), np.nan)
        if self.band is not None:
            lower, upper = self.band.limits(places.points, centre, progress)
            if self.undone is not None:
                other = _estimate(self.undone, estimator, places, progress)
                low, high = self.band.limits(places.points, other, progress)
                lower, upper = np.minimum(lower, low), np.maximum(upper, high)
        line = centre = centre if estimator.order else np.maximum(centre, 0)
        if self.calmed:
            plain = _estimate(
                self.sample.data, replace(estimator, debias=False, pilot=1.0), places, progress
            )
            line = np.fmin(np.fmax(np.maximum(plain, 0), lower), upper)
        return Values(centre, lower, upper, line)

    @property
    def calmed(self) -> bool:
        """Whether the line that is drawn differs from the band's centre."""
        return self.estimator.debias and self.estimator.dimension == 1 and not self.estimator.order


def _estimate(
    data: WeightedSample, estimator: Estimator, places: Places, progress: Progress
) -> Floats:
    if data.dimension == 1 and estimator.kernel is GAUSSIAN:
        # Even for a few hundred rows, debiased sums take many times as long as the grid.
        with suppress(GridTooLarge):
            kde = binned_kde(data, estimator, progress=progress)
            if not kde.left_off:
                values = kde.grid.interpolate(kde.values, places.points)
                values *= estimator.contains(places.points)
                return as_density(data, estimator, values, progress)
    if places.axes is None:
        return estimate_at(data, estimator, places.points, progress)
    return estimate_on(data, estimator, places.axes, progress).ravel()


@dataclass(frozen=True, eq=False)
class BandResult:
    """One recipe, applied to every group."""

    recipe: Recipe
    chosen: Bandwidths
    """As the bandwidth setting gives them, before any undersmoothing."""
    fits: tuple[Fit, ...]

    @property
    def banded(self) -> bool:
        return self.fits[0].band is not None

    @property
    def estimators(self) -> Sequence[Estimator]:
        return [fit.estimator for fit in self.fits]

    @property
    def bandwidths(self) -> Bandwidths:
        """As the estimates use them."""
        if self.recipe.bias != "undersmooth":
            return self.chosen
        return self.chosen.adjusted(self.estimators, Departure.UNDERSMOOTHED)


@dataclass(frozen=True)
class Caveat:
    """A reason why a claim may hold less often than it says."""

    notice: Notice
    because: str = ""
    """Finishes "It may hold less often than 95 %, because …". Empty if the words can stand."""


def band_rule(bias: str, order: int) -> AutoRule:
    def select(
        data: WeightedSample, bounds: Floats | None, progress: Progress
    ) -> BandwidthSelection:
        share, debiased = safe_share(bias, data), bias in ("debias", "correct")
        safe = safe_bandwidth(data, bounds, order, share, progress, debiased=debiased)
        return (
            safe.adjusted(safe.matrix, Departure.NARROWED_FOR_PILOT) if bias == "correct" else safe
        )

    return AutoRule("for bands", select)


def estimated(
    samples: Samples, params: BandParams, recipe: Recipe, progress: Progress
) -> BandResult:
    """Return the claim's estimates, without their bands."""
    rule = band_rule(recipe.bias, params.order)
    chosen = choose_bandwidths(samples, params, rule, progress, order=params.order)
    fits = []
    for sample, plain in chosen:
        estimator = replace(plain, derivative=params.multi_index)
        fits.append(Fit(sample, with_strategy(estimator, recipe.bias, sample.data.effective_n)))
    return BandResult(recipe, chosen, tuple(fits))


def banded(claim: BandResult, params: BandParams, box: Floats, progress: Progress) -> BandResult:
    """Return the claim with its bands over a working box, unless they need resamples and get 0."""
    recipe = claim.recipe
    if recipe.resamples and not params.resamples:
        return claim
    fits = []
    for fit in claim.fits:
        plan = plan_for(fit.sample, params)
        kde = resampling_smoother(fit.sample.data, fit.estimator, progress)
        inputs = BandInputs(kde, plan, box, params.level, progress)
        band = methods.METHODS[recipe.method].build(inputs)
        if recipe.bias == "calibrate":
            band = methods.calibrated(inputs, band)
        space, undone = claim.chosen.samples.space, None
        if uneven_columns(space, fit.sample.data):
            undone = unrounded(space, fit.sample).data
        fits.append(replace(fit, band=band, left_off=kde.left_off, undone=undone))
    return replace(claim, fits=tuple(fits))
