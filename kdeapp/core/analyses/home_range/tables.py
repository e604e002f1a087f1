"""Home ranges as tables, and as features for a GIS."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from kdeapp.core.analyses.home_range.compute import AnimalRange, HomeRangeResult
from kdeapp.core.analyses.home_range.fixes import is_dated
from kdeapp.core.analyses.shared.estimates.geometry import outline_columns
from kdeapp.core.analyses.shared.tables.gis import HECTARES_A_KM2, Feature
from kdeapp.core.analyses.shared.tables.tabulation import stacked
from kdeapp.core.data.space import as_dates
from kdeapp.core.output.features import FeatureIds
from kdeapp.core.output.table import TableSpec
from kdeapp.core.stats.geometry.regions import Region

_MODELS = {f"aicc_{name.lower()}": f"AICc of {name}" for name in ("IID", "OU", "OUF")}
_ON_MAP = {
    "size": "area (km²)",
    "lower": "lower limit (km²)",
    "upper": "upper limit (km²)",
    "semivariance": "semivariance (km²)",
    "fitted": "fitted (km²)",
}
_DATED = {
    "crossing_time": "crossing time (days)",
    "velocity_time": "velocity's persistence (days)",
    "lag": "lag (days)",
}


def tables(result: HomeRangeResult) -> Iterator[TableSpec]:
    samples, parts = result.samples, result.parts
    headings = (_ON_MAP if samples.space.projection else {}) | (_DATED if is_dated(samples) else {})
    headings |= _MODELS
    places = np.arange(1, len(result.params.probabilities) + 1)
    yield stacked(
        samples,
        "ranges",
        "Home ranges",
        [(part.sample, _ranges(result, part)) for part in parts],
        headings=headings,
        features=[FeatureIds.of(part.sample.index, "region", places) for part in parts],
    )
    if samples.grouped:
        yield from _pairs(result)
    for name, title, columns in (
        ("movement", "Movement models", _movement),
        ("variogram", "Variogram", _variogram),
        ("outlines", "Outlines", _outlines),
    ):
        each = [(part.sample, columns(result, part)) for part in parts]
        yield stacked(samples, name, title, each, headings=headings)


def _ranges(result: HomeRangeResult, part: AnimalRange) -> dict[str, Any]:
    space = result.samples.space
    columns: dict[str, Any] = {"probability": result.params.probabilities}
    for name in ("size", "lower", "upper"):
        columns[name] = np.array([getattr(r.area, name) for r in part.ranges]) * space.size_factor
    if space.projection:
        columns["hectares"] = columns["size"] * HECTARES_A_KM2
    return columns | {"pieces": [each.region.pieces for each in part.ranges]}


def _movement(result: HomeRangeResult, part: AnimalRange) -> dict[str, Any]:
    fit, ends = part.kde.fit, part.track.times[[0, -1]]
    first, last = as_dates(ends) if is_dated(result.samples) else ends
    crossing, velocity = (*fit.process.timescales, np.nan, np.nan)[:2]
    line = {
        "fixes": part.sample.data.n,
        "first": first,
        "last": last,
        "model": fit.process.name,
        "crossing_time": crossing,
        "velocity_time": velocity,
        "effective_n": fit.effective_n,
        **{f"aicc_{name.lower()}": value for name, value in fit.aicc.items()},
    }
    return {name: [value] for name, value in line.items()}


def _variogram(result: HomeRangeResult, part: AnimalRange) -> dict[str, Any]:
    pairs, unit = part.kde.variogram, result.samples.space.size_factor
    return {
        "lag": pairs.lags,
        "pairs": pairs.pairs.astype(np.int64),
        "semivariance": pairs.semivariances * unit,
        "fitted": part.kde.fit.semivariance(pairs.lags) * unit,
    }


def _outlines(result: HomeRangeResult, part: AnimalRange) -> dict[str, Any]:
    regions = [(each.area.probability, each.region) for each in part.ranges]
    return outline_columns(result.samples.space, regions)


def _pairs(result: HomeRangeResult) -> Iterator[TableSpec]:
    space, shares = result.samples.space, result.params.probabilities
    names = {
        side: np.array(
            [result.parts[getattr(o, side)].sample.name for o in result.overlaps], object
        )
        for side in ("first", "second")
    }
    fields = {"estimate": "estimate", "lower": "lower", "upper": "upper", "uncorrected": "plain"}
    numbers = {
        name: np.array([getattr(each, field) for each in result.overlaps], float)
        for name, field in fields.items()
    }
    yield TableSpec(name="overlaps", title="Overlaps", columns=names | numbers)
    yield TableSpec(
        name="shared_areas",
        title="Shared areas",
        columns={
            **{side: np.repeat(each, len(shares)) for side, each in names.items()},
            "probability": np.tile(shares, len(result.overlaps)),
            "size": np.ravel(result.shared) * space.size_factor,
        },
        headings={"size": _ON_MAP["size"]} if space.projection else {},
    )


def map_features(result: HomeRangeResult, *, limits: bool = False) -> Iterator[Feature]:
    """Yield the ranges, or their limits' outlines, the largest first so that it hides nothing."""
    unit = result.samples.space.size_factor
    for part in result.parts:
        for each in (part.ranges[place] for place in result.largest_first):
            area, fit = each.area, part.kde.fit
            drawn: list[tuple[str, Region | None, float]] = [("range", each.region, area.size)]
            if limits:
                drawn = [("upper", each.upper, area.upper), ("lower", each.lower, area.lower)]
            for name, region, size in drawn:
                if region is not None and region.outlines:
                    properties = {
                        "set": name,
                        "probability": area.probability,
                        "area_km2": size * unit,
                        "area_ha": size * unit * HECTARES_A_KM2,
                        "lower_km2": area.lower * unit,
                        "upper_km2": area.upper * unit,
                        "model": fit.process.name,
                        "effective_n": fit.effective_n,
                    }
                    yield Feature(part.sample, "MultiPolygon", region.outlines, properties)
