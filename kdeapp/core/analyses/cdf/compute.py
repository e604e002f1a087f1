"""Each group's smoothed and empirical distribution function, and what is read from them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from kdeapp.core.analyses.cdf.settings import CdfParams
from kdeapp.core.analyses.shared.estimates.groupwise import CDF_RULE, tidy
from kdeapp.core.analyses.shared.estimates.resampling import plan_for, resampling_notices
from kdeapp.core.analyses.shared.estimates.smoothing import Bandwidths, choose_bandwidths
from kdeapp.core.analyses.shared.tables.tabulation import Places, places_for, view_of
from kdeapp.core.arrays import Floats
from kdeapp.core.data.sample import Sample, Samples
from kdeapp.core.notices import Notice
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.settings.setting_types import Pair
from kdeapp.core.stats.distribution.band import CdfBootstrap, cdf_bootstrap
from kdeapp.core.stats.distribution.empirical import EmpiricalCdf, empirical_of
from kdeapp.core.stats.distribution.readings import heavily_tied, smoothed_quantile, smoothed_share
from kdeapp.core.stats.distribution.smooth import SmoothCdf, smooth_cdf


@dataclass(frozen=True)
class CdfReading:
    """An estimate, the same from the rows as they are, and its interval."""

    estimate: float
    empirical: float
    lower: float = np.nan
    upper: float = np.nan

    def within(self, lower: float, upper: float) -> "CdfReading":
        """Add an interval, widened if need be to hold the smoothed estimate too."""
        return replace(self, lower=min(lower, self.estimate), upper=max(upper, self.estimate))


@dataclass(frozen=True, eq=False)
class GroupCdf:
    """One group. Values are in working coordinates."""

    sample: Sample
    smooth: SmoothCdf
    empirical: EmpiricalCdf
    places: Places
    stepped: bool
    """Whether the rows are so heavily tied that the estimate is their steps, unsmoothed."""
    bootstrap: CdfBootstrap | None = None

    def at(self, x: Floats) -> Floats:
        return self.empirical.at(x) if self.stepped else self.smooth.at(x)

    def band(self, estimate: Floats, empirical: Floats, level: float) -> tuple[Floats, Floats]:
        """Return the band where the two curves have these values. It holds both."""
        if self.bootstrap is None:
            return np.full(len(estimate), np.nan), np.full(len(estimate), np.nan)
        lower, upper = self.bootstrap.band(empirical, level)
        return np.minimum(lower, estimate), np.maximum(upper, estimate)

    def quantile(self, probability: float, level: float) -> CdfReading:
        counted = float(self.empirical.quantile(np.array(probability)))
        smoothed = smoothed_quantile(self.sample.data, self.smooth, probability)
        reading = CdfReading(counted if smoothed is None else smoothed, counted)
        if self.bootstrap is None:
            return reading
        return reading.within(*self.bootstrap.quantile(probability, level))

    def share(self, ends: Floats, level: float) -> CdfReading:
        low, high = float(self.empirical.below(ends[0])), float(self.empirical.at(ends[1]))
        smoothed = smoothed_share(self.sample.data, self.smooth, ends)
        reading = CdfReading(high - low if smoothed is None else smoothed, high - low)
        if self.bootstrap is None:
            return reading
        return reading.within(*self.bootstrap.share_between(low, high, level))


@dataclass(frozen=True, eq=False)
class CdfResult:
    samples: Samples
    params: CdfParams
    bandwidths: Bandwidths
    parts: tuple[GroupCdf, ...]
    view: Floats
    interval: Pair
    """The one asked for or the default, in the data's units."""
    notices: tuple[Notice, ...] = ()

    @property
    def ends(self) -> Floats:
        """The interval in working coordinates, with ±inf for an open end."""
        return self.samples.space.box([self.interval], "interval")[0]

    @property
    def smoothed(self) -> bool:
        """Whether any group has a smooth curve."""
        return not all(part.stepped for part in self.parts)

    @property
    def resampled(self) -> bool:
        return self.parts[0].bootstrap is not None


def compute(samples: Samples, params: CdfParams, progress: Progress) -> Iterator[CdfResult]:
    samples.space.box(params.interval, "interval")
    bandwidths = choose_bandwidths(samples, params, CDF_RULE, progress)
    all_places = places_for(samples, bandwidths.estimators, params)
    parts = []
    for (sample, estimator), places in zip(bandwidths, all_places, strict=True):
        progress.report("Estimating")
        smooth = smooth_cdf(sample.data, estimator, progress)
        stepped = params.bandwidth == "auto" and heavily_tied(sample.data)
        parts.append(GroupCdf(sample, smooth, empirical_of(sample.data), places, stepped))
    view = view_of(samples, bandwidths.estimators, params.range)
    interval = params.interval[0] if params.interval else _middle_half(samples, parts)
    result = CdfResult(samples, params, bandwidths, tuple(parts), view, interval)
    yield result
    if params.resamples:
        parts = [
            replace(p, bootstrap=cdf_bootstrap(p.sample.data, plan_for(p.sample, params), progress))
            for p in parts
        ]
        notices = tuple(resampling_notices(samples, params))
        yield replace(result, parts=tuple(parts), notices=notices)


def _middle_half(samples: Samples, parts: Sequence[GroupCdf]) -> Pair:
    """Return round values near the quartiles of the groups' even mixture."""
    values = np.concatenate([part.empirical.quantile(np.linspace(0, 1, 101)) for part in parts])
    ends = np.quantile(values, [0.25, 0.75])
    if ends[0] == ends[1]:
        ends = np.array([values.min(), values.max()])
    space, span = samples.space, 20 * float(np.ptp(ends))
    if space.nonlinear:
        span = min(span, 10)
    if all(part.stepped for part in parts):
        # An end between two answers would suggest that such answers exist.
        ends = np.array([values[values <= ends[0]].max(), values[values >= ends[1]].min()])
    low, high = (tidy(space, end, span) for end in space.to_data(ends[:, None])[:, 0])
    return low, high
