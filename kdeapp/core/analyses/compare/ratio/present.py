"""The ratio's summary, tables, files for a GIS, and view."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from kdeapp.core.analyses.compare.ratio import figures, words
from kdeapp.core.analyses.compare.ratio.compute import DensityRatio, RatioField, RatioResult
from kdeapp.core.analyses.compare.stretch_table import place_columns, place_headings
from kdeapp.core.analyses.shared.estimates.smoothing import TUTORIAL
from kdeapp.core.analyses.shared.settings import CurveDisplay
from kdeapp.core.analyses.shared.tables import gis
from kdeapp.core.analyses.shared.tables.tabulation import Places, stacked, summarised
from kdeapp.core.arrays import Floats
from kdeapp.core.output.presentation import Attachment, Presentation, View
from kdeapp.core.output.table import TableSpec

_LIMITS = ("lower", "upper")


def present_ratio(result: RatioResult, display: CurveDisplay) -> Presentation:
    bandwidths = result.bandwidths
    figure = partial(figures.ratio_map, result)
    if result.samples.dimension == 1:
        figure = partial(figures.ratio_curve, result, display)
    return Presentation(
        words=(words.headline(result), *words.details(result)),
        key_numbers=(words.key_numbers(result),),
        summary=_summary(result),
        tables=(_ratio_table(result), _spot_table(result)),
        views=(View("ratio", "Ratio", figure),),
        notices=(*bandwidths.notices, *result.notices, *words.notices(result)),
        methods=" ".join(words.methods(result)),
        references=(TUTORIAL, words.KELSALL_DIGGLE),
        bandwidth=bandwidths.in_use,
        attachments=tuple(_attachments(result)),
    )


def _found(result: RatioResult, contrasts: Sequence[DensityRatio]) -> dict[str, Any]:
    if not result.resampled:
        return dict.fromkeys(["p_value", "hot_spots", "cold_spots"])
    hot = [spot.hot for contrast in contrasts for spot in contrast.spots]
    p_value = min(contrast.p_value for contrast in contrasts)
    return {"p_value": p_value, "hot_spots": sum(hot), "cold_spots": hot.count(False)}


def _summary(result: RatioResult) -> dict[str, Any]:
    contrast = result.contrasts[0]
    summary = {
        **result.bandwidths.summary(),
        **_found(result, result.contrasts),
        "between": None if result.several else [sample.name for sample in contrast.groups],
        "paired": contrast.match.shares_subjects,
        "level": result.params.level,
        "scope": "simultaneous",
        "target": "smoothed density",
    }
    if overlap := result.overlap:
        interval = [overlap.lower, overlap.upper] if result.resampled else None
        summary |= {"overlap": overlap.estimate, "overlap_interval": interval}
    own = {c.groups[0]: _found(result, [c]) for c in result.contrasts if result.several}
    return summarised(result.samples, lambda sample: own.get(sample, {}), summary)


def _logs(contrast: DensityRatio, field: RatioField) -> dict[str, Floats]:
    """Return the log ratio and its limits, with NaN where they are blank or have no bound."""
    logs = (field.counts.log_ratio, *field.counts.limits(contrast.critical))
    finite = (field.blanked(np.where(np.isfinite(each), each, np.nan)) for each in logs)
    return dict(zip(("estimate", *_LIMITS), finite, strict=True))


def _ratio_table(result: RatioResult) -> TableSpec:
    parts = []
    for contrast, field in zip(result.contrasts, result.tabulated, strict=True):
        logs = {name: values.ravel() for name, values in _logs(contrast, field).items()}
        parts.append((contrast.groups[0], field.places.columns | logs))
    first, second = result.contrasts[0].groups
    of = "each group to the rest" if result.several else f"{first.name} to {second.name}"
    return stacked(
        result.samples if result.several else replace(result.samples, grouped=False),
        "ratio",
        f"Natural log of the ratio, {of}",
        parts,
        headings={"estimate": "log ratio"},
    )


def _spot_table(result: RatioResult) -> TableSpec:
    space, parts = result.samples.space, []
    for contrast in result.contrasts:
        spots = contrast.spots
        ratios = np.reshape([spot.ratio for spot in spots], (-1, 3)).T
        finite = np.where(np.isfinite(ratios), ratios, np.nan)
        columns = {
            "kind": np.array(["hot" if spot.hot else "cold" for spot in spots], object),
            **place_columns(space, [spot.where for spot in spots]),
            **dict(zip(("ratio", *_LIMITS), finite, strict=True)),
        }
        parts.append((contrast.groups[0], columns))
    headings = place_headings(space)
    return stacked(result.samples, "spots", "Hot and cold spots", parts, headings=headings)


def _features(result: RatioResult) -> Iterator[gis.Feature]:
    for contrast in result.contrasts:
        for spot in contrast.spots:
            properties = {
                "relative_to": contrast.groups[1].name,
                "kind": "hot" if spot.hot else "cold",
                **dict(zip(("ratio", *_LIMITS), spot.ratio, strict=True)),
                "area_km2": spot.where.size * result.samples.space.size_factor,
            }
            yield gis.Feature(contrast.groups[0], "MultiPolygon", spot.where.outlines, properties)


def _attachments(result: RatioResult) -> Iterator[Attachment]:
    samples = result.samples
    if result.resampled:
        features = partial(_features, result)
        yield from gis.geojson_attachments(samples, "spots", "Hot and cold spots", features)

    def evaluate(contrast: DensityRatio, name: str, axes: Sequence[Floats]) -> Floats:
        return _logs(contrast, contrast.at(Places(samples.space, tuple(axes))))[name]

    for contrast in result.contrasts:
        first, second = contrast.groups
        number = f"-{first.index + 1}" if result.several else ""
        parts = {"estimate": ("ratio", "Log ratio")}
        if result.resampled:
            parts |= {end: (f"ratio-{end}", f"Log ratio's {end} limit") for end in _LIMITS}
        layers = [
            gis.RasterLayer(
                f"{stem}-grid{number}",
                f"{title}, {first.name} to {second.name}",
                f"{title} (natural log), {first.name} to {second.name}",
                partial(evaluate, contrast, name),
                density=False,
            )
            for name, (stem, title) in parts.items()
        ]
        yield from gis.raster_attachments(samples.space, contrast.groups, contrast.limits, layers)
