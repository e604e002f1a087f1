"""Fitting each animal's movement, finding its ranges, and then each pair's overlap."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

from kdeapp.core.analyses.home_range.fixes import Track, track_of
from kdeapp.core.analyses.home_range.settings import HomeRangeParams
from kdeapp.core.analyses.shared.estimates.group_estimates import GroupEstimates
from kdeapp.core.analyses.shared.estimates.smoothing import Bandwidths
from kdeapp.core.analyses.shared.text.sample_words import percent, within
from kdeapp.core.data.sample import Sample, Samples
from kdeapp.core.errors import InputError
from kdeapp.core.output.features import FeatureId
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.stats.bandwidth.selection import Derivation
from kdeapp.core.stats.geometry.regions import Region
from kdeapp.core.stats.movement.akde import (
    AutocorrelatedKDE,
    RangeArea,
    autocorrelated_kde,
    contours_enclosing,
    range_areas,
)
from kdeapp.core.stats.movement.overlap import RangeOverlap, corrected_overlaps, plain_overlap


@dataclass(frozen=True, eq=False)
class OutlinedRange:
    area: RangeArea
    region: Region
    lower: Region | None
    upper: Region | None
    """The contours that enclose the limits' areas, where there are such."""


@dataclass(frozen=True, eq=False)
class AnimalRange:
    track: Track
    kde: AutocorrelatedKDE
    ranges: tuple[OutlinedRange, ...]
    """In the order asked for."""

    @property
    def sample(self) -> Sample:
        return self.track.sample

    def feature(self, place: int) -> FeatureId:
        return FeatureId(self.sample.index, "region", place + 1)


@dataclass(frozen=True, eq=False)
class HomeRangeResult:
    params: HomeRangeParams
    estimates: GroupEstimates
    """Its samples hold only the fixes that were used."""
    parts: tuple[AnimalRange, ...]
    overlaps: tuple[RangeOverlap, ...] = ()
    """Of each pair of `parts`."""
    shared: tuple[list[float], ...] = ()
    """For each of those, the area in common at each probability."""

    @property
    def samples(self) -> Samples:
        return self.estimates.samples

    @property
    def largest_first(self) -> list[int]:
        shares = self.params.probabilities
        return sorted(range(len(shares)), key=shares.__getitem__, reverse=True)


def compute(
    samples: Samples, params: HomeRangeParams, progress: Progress
) -> Iterator[HomeRangeResult]:
    if samples.roles["time"].name in samples.columns:
        raise InputError(
            f"“{params.time}” is both a coordinate and the time. Choose the two columns of the "
            "position, and a third for the time.",
            settings=["time"],
        )
    parts = []
    for done, sample in enumerate(samples.groups):
        progress.report("Fitting the movement", done, len(samples.groups))
        track = track_of(samples, sample, params.least_interval)
        key = ("home range", params.probabilities, params.level)
        parts.append(track.sample.data.remember(key, partial(_animal, track, params, progress)))
    used = replace(samples, groups=tuple(part.sample for part in parts))
    used = replace(used, n=sum(sample.data.n for sample in used.all))
    estimators = tuple(part.kde.estimator for part in parts)
    bandwidths = Bandwidths(used, estimators, (Derivation("movement"),) * len(parts))
    result = _with_overlaps(
        HomeRangeResult(params, GroupEstimates(bandwidths), tuple(parts)), progress
    )
    yield result
    if params.resamples and any(each.plain for each in result.overlaps):
        corrected = corrected_overlaps(
            [part.kde for part in parts],
            result.overlaps,
            resamples=params.resamples,
            seed=params.seed,
            confidence=params.level,
            progress=progress,
        )
        yield replace(result, overlaps=tuple(corrected))


def _animal(track: Track, params: HomeRangeParams, progress: Progress) -> AnimalRange:
    data = track.sample.data
    kde = data.remember("akde", lambda: autocorrelated_kde(track.times, data, progress))
    areas = range_areas(kde, params.probabilities, params.level, progress)
    sizes = [size for area in areas for size in (area.size, area.lower, area.upper)]
    contours, ranges = contours_enclosing(kde, sizes, progress), []
    for place, area in enumerate(areas):
        region, lower, upper = contours[3 * place : 3 * place + 3]
        if region is None or area.probability > kde.density().masses.total + 1e-4:
            raise InputError(
                f"The {percent(area.probability, 3)} range{within(track.sample)} reaches beyond "
                "what the fixes can outline. Ask for a smaller share, or filter out far fixes.",
                settings=["probabilities"],
            )
        ranges.append(OutlinedRange(area, region, lower, upper))
    return AnimalRange(track, kde, tuple(ranges))


def _with_overlaps(result: HomeRangeResult, progress: Progress) -> HomeRangeResult:
    pairs = list(itertools.combinations(range(len(result.parts)), 2))
    densities = [part.kde.density(progress) for part in result.parts] if pairs else []
    overlaps, shared = [], []
    for done, (first, second) in enumerate(pairs):
        progress.report("Finding the overlaps", done, len(pairs))
        both = list(zip(result.parts[first].ranges, result.parts[second].ranges, strict=True))
        levels = [(one.region.level, other.region.level) for one, other in both]
        plain, areas = plain_overlap(densities[first], densities[second], levels)
        limit = float("nan") if plain else 0.0
        overlaps.append(RangeOverlap(first, second, plain, plain, limit, limit))
        most = (min(one.area.size, other.area.size) for one, other in both)
        shared.append(list(map(min, areas, most)))
    return replace(result, overlaps=tuple(overlaps), shared=tuple(shared))
