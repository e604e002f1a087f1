"""The log ratio of each chosen pair of densities, and where its band excludes a ratio of 1."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from kdeapp.core.analyses.compare.choosing import chosen_pair, in_order, only, rest_of
from kdeapp.core.analyses.compare.pairing import Matched, matched, pairing_notices
from kdeapp.core.analyses.compare.settings import CompareParams
from kdeapp.core.analyses.shared.estimates.common_bandwidth import common_bandwidth
from kdeapp.core.analyses.shared.estimates.resampling import resampling_notices
from kdeapp.core.analyses.shared.estimates.smoothing import AutoRule, Bandwidths
from kdeapp.core.analyses.shared.settings import MAX_RESAMPLES
from kdeapp.core.analyses.shared.tables.tabulation import (
    Places,
    places_for,
    range_of,
    resolving_axes,
)
from kdeapp.core.arrays import Bools, Floats
from kdeapp.core.data.sample import Sample, Samples
from kdeapp.core.notices import Notice, NoticeKind
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.stats.bands.excursions import Excursion, excursions
from kdeapp.core.stats.bandwidth import BandwidthSelection, select
from kdeapp.core.stats.bandwidth.automatic import widen_for_rounding
from kdeapp.core.stats.bandwidth.selection import Departure
from kdeapp.core.stats.comparison.equality import null_method
from kdeapp.core.stats.comparison.overlap import Overlap, overlap_of, with_interval
from kdeapp.core.stats.comparison.pair import KDEPair, pair_of
from kdeapp.core.stats.comparison.ratio import (
    FARTHEST,
    LocalCounts,
    count_units,
    distance_to_rows,
    null_maxima,
)
from kdeapp.core.stats.kde.density import estimate_at, estimate_on
from kdeapp.core.stats.kde.estimator import Estimator
from kdeapp.core.stats.kde.grid import enclosing
from kdeapp.core.stats.resampling.bootstrap import critical_value
from kdeapp.core.stats.sample import WeightedSample

FIRST_GROUP = NoticeKind("first-group-only", "There are too many groups to map them all.", "note")

_MOST_MAPPED = 12
"""With more groups, only the first is set against the rest, until another is chosen."""
_BEYOND = 5
"""Resamples that should lie beyond each of several critical values."""


@dataclass(frozen=True, eq=False)
class RatioField:
    """The counts at some places, in the shape of their axes if they have any."""

    places: Places
    counts: LocalCounts
    support: Floats
    """Positive where the ratio is given."""

    @property
    def axes(self) -> tuple[Floats, ...]:
        return self.places.axes or ()

    def blanked(self, values: Floats) -> Floats:
        return np.where(self.support > 0, values, np.nan)

    def margin(self, sign: int, critical: float) -> Floats:
        """Return a function that is positive where the ratio is confirmed above 1, or below."""
        return np.minimum(sign * self.counts.root - critical, 10 * self.support)


@dataclass(frozen=True, eq=False)
class Spot:
    """A connected stretch or region where the band excludes a ratio of 1."""

    where: Excursion
    hot: bool
    root: float
    ratio: tuple[float, float, float]
    """At the clearest point, with the band's limits."""


@dataclass(frozen=True, eq=False)
class DensityRatio:
    """One group's density over another's."""

    groups: tuple[Sample, Sample]
    match: Matched
    pair: KDEPair
    """In the groups' own order."""
    units: tuple[float, float]
    limits: Estimator
    """Says where there is any density."""
    critical: float = np.nan
    p_value: float = np.nan
    """Of a ratio of 1 everywhere. It allows for the result's other contrasts."""
    draws: int = 0
    spots: tuple[Spot, ...] = ()
    """The clearest first."""

    @property
    def method(self) -> str:
        return null_method(self.pair, self.match.design.plans)

    def at(self, places: Places, progress: Progress = SILENT) -> RatioField:
        plain, datasets = self.pair.first.estimator, [sample.data for sample in self.groups]
        if places.axes is None:
            first, second = (estimate_at(d, plain, places.points, progress) for d in datasets)
        else:
            first, second = (estimate_on(d, plain, places.axes, progress) for d in datasets)
        swapped = self.groups != self.match.groups
        counts = LocalCounts.of((first, second), self.units[::-1] if swapped else self.units)
        inside = self.limits.contains(places.points).reshape(first.shape)
        near = FARTHEST - distance_to_rows(self.pair, places.points).reshape(first.shape)
        support = np.minimum(counts.support, near)
        support = np.where(inside, support, -np.abs(support))
        return RatioField(places, counts, support)


@dataclass(frozen=True, eq=False)
class RatioResult:
    samples: Samples
    params: CompareParams
    bandwidths: Bandwidths
    """Without any correction at edges, which cancels in a ratio."""
    contrasts: tuple[DensityRatio, ...]
    drawn: tuple[RatioField, ...]
    tabulated: tuple[RatioField, ...]
    overlap: Overlap | None
    """Where there is one contrast."""
    notices: tuple[Notice, ...]

    @property
    def resampled(self) -> bool:
        return self.contrasts[0].draws > 0

    @property
    def several(self) -> bool:
        return len(self.contrasts) > 1


def compute_ratio(
    samples: Samples, params: CompareParams, progress: Progress
) -> Iterator[RatioResult]:
    pairs = _pairs(samples, params)
    matches = [matched(samples, *in_order(pair), params) for pair in pairs]
    used = samples if len(pairs) > 1 else only(samples, matches[0].groups)
    bandwidths = _bandwidths(used, params, progress)
    limits = bandwidths.estimators[0]
    plain = Estimator(limits.bandwidth, limits.kernel)
    bandwidths = replace(bandwidths, estimators=(plain,) * len(used.groups))
    progress.report("Estimating")
    contrasts = tuple(
        _contrast(*each, plain, limits, progress) for each in zip(pairs, matches, strict=True)
    )
    places = _drawn_places(used, limits, params)
    drawn = tuple(contrast.at(places, progress) for contrast in contrasts)
    tabulated = drawn
    if params.grid is not None or params.at is not None:
        asked = places_for(used, [limits] * len(used.groups), params)[0]
        tabulated = tuple(contrast.at(asked, progress) for contrast in contrasts)
    match, overlap = contrasts[0].match, None
    if len(pairs) == 1:
        whole = pair_of(match.groups[0].data, match.groups[1].data, limits, progress)
        overlap = overlap_of(whole)
    notices = (*pairing_notices(samples, match, params), *_first_only(samples, params))
    result = RatioResult(used, params, bandwidths, contrasts, drawn, tabulated, overlap, notices)
    yield result
    if not params.resamples:
        return
    contrasts = tuple(_resampled(result, k, progress) for k in range(len(contrasts)))
    if overlap:
        overlap = with_interval(whole, match.design, params.level, progress)
        # Equal distributions overlap wholly, and without a spot those are not ruled out.
        overlap = overlap if contrasts[0].spots else replace(overlap, upper=1.0)
    notices = (*notices, *resampling_notices(used, params))
    yield replace(result, contrasts=contrasts, overlap=overlap, notices=notices)


def _pairs(samples: Samples, params: CompareParams) -> list[tuple[Sample, Sample]]:
    if params.between is not None or params.paired or len(samples.groups) <= 2:
        return [chosen_pair(samples, params)]
    mapped = samples.groups if len(samples.groups) <= _MOST_MAPPED else samples.groups[:1]
    return [(sample, rest_of(samples, sample)) for sample in mapped]


def _first_only(samples: Samples, params: CompareParams) -> Iterator[Notice]:
    if params.between is None and not params.paired and len(samples.groups) > _MOST_MAPPED:
        yield FIRST_GROUP(
            f"With more than {_MOST_MAPPED} groups, only the first is set against the rest. Choose "
            "another under “Compare”; the confidence doesn't allow for trying several.",
            settings=["between"],
        )


def _normal_scale(
    data: WeightedSample, bounds: Floats | None, progress: Progress
) -> BandwidthSelection:
    """Detail that two densities share cancels in their ratio, which is smoother than either."""
    return widen_for_rounding(select(data, "normal-scale", progress=progress), data, 0)


def _bandwidths(samples: Samples, params: CompareParams, progress: Progress) -> Bandwidths:
    found = common_bandwidth(samples, params, progress, AutoRule("for a ratio", _normal_scale))
    if params.bandwidth != "auto" or not samples.space.projection:
        return found
    # On a map, the shape of the ground that was covered says nothing of a hot spot's.
    matrix = np.sqrt(np.linalg.det(found.typical)) * np.identity(2)
    estimators = (replace(estimator, bandwidth=matrix) for estimator in found.estimators)
    return found.adjusted(estimators, Departure.MADE_ROUND)


def _contrast(
    chosen: tuple[Sample, Sample],
    match: Matched,
    plain: Estimator,
    limits: Estimator,
    progress: Progress,
) -> DensityRatio:
    swap = chosen[0].index > chosen[1].index
    first, second = match.groups
    pair = pair_of(first.data, second.data, plain, progress)
    units = count_units(pair, match.design.plans, progress)
    return DensityRatio((second, first) if swap else (first, second), match, pair, units, limits)


def _drawn_places(samples: Samples, limits: Estimator, params: CompareParams) -> Places:
    space, groups = samples.space, samples.groups
    box = enclosing([range_of(space, sample.data, limits, params.range) for sample in groups])
    usual = 160 if samples.dimension == 2 else None
    own = [resolving_axes(sample.data, limits, box, usual) for sample in groups]
    return Places(space, tuple(np.unique(np.concatenate(axes)) for axes in zip(*own, strict=True)))


def _resampled(result: RatioResult, place: int, progress: Progress) -> DensityRatio:
    """Several contrasts share the chance of an error equally (Bonferroni)."""
    params, count = result.params, len(result.contrasts)
    contrast, field = result.contrasts[place], result.drawn[place]
    error, draws, label = (1 - params.level) / count, params.resamples, "Resampling"
    if count > 1:
        draws = min(max(draws, math.ceil(_BEYOND / error - 1e-6)), MAX_RESAMPLES)
        label = f"Resampling group {place + 1} of {count}"
    plans = [replace(plan, resamples=draws) for plan in contrast.match.design.plans]
    allowed = _allowed(contrast, field, ranged=params.range is not None)
    maxima = null_maxima(contrast.pair, plans, contrast.units, allowed, progress, label)
    # Ties with the largest of the draws, as among rounded values, confirm nothing; nor does
    # a grid on which no node has enough rows.
    maxima = np.where(maxima > 0, 1.001 * maxima, np.inf)
    critical = float(critical_value(maxima, 1 - error))
    seen = np.abs(field.counts.root[field.support > 0]).max(initial=0)
    p_value = min(count * (1 + np.count_nonzero(maxima >= seen)) / (draws + 1), 1.0)
    contrast = replace(contrast, critical=critical, p_value=float(p_value), draws=draws)
    spots = sorted(_spots(contrast, field), key=lambda spot: -abs(spot.root))
    return replace(contrast, spots=tuple(spots))


def _allowed(contrast: DensityRatio, field: RatioField, *, ranged: bool) -> Bools:
    """Return the nodes over which the band holds: those in the range, or one step from it."""
    grid = contrast.pair.first.grid
    if not ranged:
        return np.ones(math.prod(grid.shape), bool)
    box = np.array([axis[[0, -1]] for axis in field.axes])
    return grid.inside(box + grid.steps[:, None] * np.array([-1, 1])).ravel()


def _spots(contrast: DensityRatio, field: RatioField) -> Iterator[Spot]:
    space, critical = field.places.space, contrast.critical
    for sign in (1, -1):
        margin = field.margin(sign, critical)
        for part in excursions(field.axes, margin, np.ones(margin.shape), space.period):
            counts = contrast.at(Places(space, scattered=part.peak[None])).counts
            ratio, lower, upper = np.exp([counts.log_ratio, *counts.limits(critical)])[
                :, 0
            ].tolist()
            yield Spot(part, sign > 0, float(counts.root[0]), (ratio, lower, upper))
