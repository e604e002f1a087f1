"""The regions as tables, and as a file for maps."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from kdeapp.core.analyses.level_sets.compute import GroupLevelSets, LevelSet, LevelSetsResult
from kdeapp.core.analyses.shared.estimates.geometry import (
    density_columns,
    density_headings,
    outline_columns,
)
from kdeapp.core.analyses.shared.tables.gis import HECTARES_A_KM2, Feature
from kdeapp.core.analyses.shared.tables.tabulation import stacked
from kdeapp.core.data.space import Space
from kdeapp.core.output.table import TableSpec

_HEADINGS = {
    "held": "share of new rows",
    "held_lower": "share, lower limit",
    "held_upper": "share, upper limit",
}
_MAP_HEADINGS = {
    **_HEADINGS,
    "level": "level (per km²)",
    "size": "area (km²)",
    "size_lower": "area, lower limit (km²)",
    "size_upper": "area, upper limit (km²)",
    "inner_size": "inner area (km²)",
    "outer_size": "outer area (km²)",
    "inner_level": "inner level (per km²)",
    "outer_level": "outer level (per km²)",
}


def _headings(space: Space) -> dict[str, str]:
    if not (unit := space.map_unit):
        return _HEADINGS
    return {**_HEADINGS, "level": f"level (per {unit})", "size": f"volume ({unit})"}


def tables(result: LevelSetsResult) -> Iterator[TableSpec]:
    samples, parts = result.samples, result.parts
    space = samples.space
    yield stacked(
        samples,
        "regions",
        "Regions",
        [(part.sample, _regions(space, part)) for part in parts],
        headings=_MAP_HEADINGS if space.projection else _headings(space),
        features=[part.features(np.arange(len(part.sets))) for part in parts],
    )
    yield stacked(
        samples,
        "rows",
        "Each row's region",
        [(part.sample, _rows(space, part)) for part in parts],
        headings=density_headings(space),
        features=[part.features(part.smallest.astype(np.int32)) for part in parts],
    )
    if space.dimension == 1:
        yield stacked(
            samples, "intervals", "Intervals", [(p.sample, _intervals(space, p)) for p in parts]
        )
    if space.dimension == 2:
        yield stacked(
            samples, "outlines", "Outlines", [(p.sample, _outlines(space, p)) for p in parts]
        )


def _line(space: Space, each: LevelSet) -> dict[str, Any]:
    region, unit = each.region, space.size_factor
    line = {
        "probability": each.probability,
        "level": region.level / unit,
        "size": region.size * unit,
    }
    if space.projection:
        line["hectares"] = region.size * unit * HECTARES_A_KM2
    counts = ("pieces", "holes", "tunnels")[: space.dimension if space.dimension <= 3 else 1]
    line |= {name: np.nan if (n := getattr(region, name)) is None else n for name in counts}
    line["rows"] = each.rows
    for name, bound in (("inner", each.inner), ("outer", each.outer)):
        line[f"{name}_size"] = bound.size * unit if bound else np.nan
    for name, bound in (("inner", each.inner), ("outer", each.outer)):
        line[f"{name}_level"] = bound.level / unit if bound else 0.0 if each.inner else np.nan
    for name, size in zip(("size_lower", "size_upper"), each.size_limits, strict=True):
        line[name] = size * unit if np.isfinite(size) else np.nan  # As for the outer region.
    line["held"], line["held_lower"], line["held_upper"] = each.held
    return line


def _regions(space: Space, part: GroupLevelSets) -> dict[str, Any]:
    lines = [_line(space, each) for each in part.sets]
    return {name: [line[name] for line in lines] for name in lines[0]}


def _rows(space: Space, part: GroupLevelSets) -> dict[str, Any]:
    probabilities = np.array([*(each.probability for each in part.sets), np.nan])
    return {
        "row": part.sample.rows,
        **density_columns(space, part.sample.data.points, part.densities),
        "region": probabilities[part.smallest],
    }


def _intervals(space: Space, part: GroupLevelSets) -> dict[str, Any]:
    spans = [each.region.intervals for each in part.sets]
    ends = np.concatenate(spans)
    return {
        "probability": np.repeat([each.probability for each in part.sets], [len(s) for s in spans]),
        "lower": space.columns(ends[:, :1])["x"],
        "upper": space.columns(ends[:, 1:])["x"],
        "size": np.concatenate([each.region.piece_sizes for each in part.sets]),
    }


def _outlines(space: Space, part: GroupLevelSets) -> dict[str, Any]:
    return outline_columns(space, [(each.probability, each.region) for each in part.sets])


def map_features(result: LevelSetsResult, *, confidence: bool = False) -> Iterator[Feature]:
    """Yield the regions, or their confidence sets, the largest first so that it hides nothing."""
    unit = result.samples.space.size_factor
    for part in result.parts:
        for each in (part.sets[place] for place in part.largest_first):
            drawn = (
                {"outer": each.outer, "inner": each.inner}
                if confidence
                else {"region": each.region}
            )
            for name, region in drawn.items():
                if region is not None and region.outlines:
                    properties = {
                        "set": name,
                        "probability": each.probability,
                        "level": region.level / unit,
                        "area_km2": region.size * unit,
                        "area_ha": region.size * unit * HECTARES_A_KM2,
                        "pieces": region.pieces,
                    }
                    yield Feature(part.sample, "MultiPolygon", region.outlines, properties)
