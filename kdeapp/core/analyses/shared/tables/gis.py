"""Files for a GIS, from results in longitude and latitude: GeoJSON, and the density as GeoTIFF."""

import io
import json
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from kdeapp.core.analyses.shared.tables.antimeridian import within_180
from kdeapp.core.analyses.shared.text.sample_words import within
from kdeapp.core.arrays import Floats
from kdeapp.core.data.sample import Sample, Samples
from kdeapp.core.data.space import Space
from kdeapp.core.output.presentation import Attachment
from kdeapp.core.settings.setting_types import plain
from kdeapp.core.stats.kde.density import estimate_on
from kdeapp.core.stats.kde.estimator import Estimator
from kdeapp.core.stats.kde.grid import enclosing

HECTARES_A_KM2 = 100
_MOST_CELLS = 2000
"""Along a side of the grid."""
Evaluator = Callable[[Sequence[Floats]], Floats]
"""Gives values on the product of two working axes."""
_TAILS = (0.0, 0.001, 0.005, 0.025, 0.1, 0.25)


@dataclass(frozen=True, eq=False)
class Feature:
    sample: Sample
    kind: str
    """A GeoJSON geometry: Point, LineString or MultiPolygon."""
    shape: Any
    """Working points, nested as that geometry nests them."""
    properties: Mapping[str, Any]


def geojson_attachments(
    samples: Samples, name: str, title: str, features: Callable[[], Iterable[Feature]]
) -> tuple[Attachment, ...]:
    """Return the features as NAME.geojson, or nothing if the samples are not on a map.

    A shape that crosses 180° is cut there, as RFC 7946 asks.
    """
    if not samples.space.projection:
        return ()

    def build() -> bytes:
        collection = {
            "type": "FeatureCollection",
            "name": name,
            "features": [_as_json(samples.space, feature) for feature in features()],
        }
        return json.dumps(collection, ensure_ascii=False, allow_nan=False).encode()

    return (Attachment(f"{name}.geojson", f"{title} (GeoJSON)", build),)


def points_of(sample: Sample, places: Floats, columns: Mapping[str, Any]) -> Iterator[Feature]:
    """Yield a Point at each working place, with its line of a table but for the coordinates."""
    names = [name for name in columns if name not in ("x1", "x2")]
    for line, place in enumerate(places):
        yield Feature(sample, "Point", place, {name: columns[name][line] for name in names})


def _as_json(space: Space, feature: Feature) -> dict[str, Any]:
    def degrees(shape: Any) -> Any:
        if not isinstance(shape, np.ndarray):
            return [degrees(part) for part in shape]
        return space.to_data(shape.reshape(-1, 2)).reshape(shape.shape)

    properties = plain({"group": feature.sample.name or None, **feature.properties})
    return {
        "type": "Feature",
        "properties": {
            key: None if isinstance(value, float) and not math.isfinite(value) else value
            for key, value in properties.items()
        },
        "geometry": within_180(feature.kind, degrees(feature.shape)),
    }


def grid_attachments(
    samples: Samples,
    estimators: Sequence[Estimator],
    evaluators: Sequence[Evaluator] | None = None,
) -> tuple[Attachment, ...]:
    """Return each group's density per km² as a GeoTIFF, or nothing if the samples are not on a map.

    The cells are squares in the equal-area projection of the estimate. `evaluators` give each
    group's working density on the product of two axes; by default, that of its estimator.
    """
    if not samples.space.projection:
        return ()
    attachments: list[Attachment] = []
    for place, (sample, estimator) in enumerate(zip(samples.groups, estimators, strict=True)):
        evaluate = evaluators[place] if evaluators else partial(estimate_on, sample.data, estimator)
        name = f"density-grid-{sample.index + 1}" if samples.grouped else "density-grid"
        about = f"Density per km²{f' in {sample.name}' if sample.name else ''}"
        layer = RasterLayer(name, f"Density grid{within(sample)}", about, evaluate)
        attachments += raster_attachments(samples.space, [sample], estimator, [layer])
    return tuple(attachments)


@dataclass(frozen=True)
class RasterLayer:
    name: str
    title: str
    description: str
    """Written into the file."""
    evaluate: Evaluator
    """NaN is a cell without data."""
    density: bool = True
    """Whether the values are working densities, to be given per km²."""


def raster_attachments(
    space: Space, some: Sequence[Sample], estimator: Estimator, layers: Iterable[RasterLayer]
) -> tuple[Attachment, ...]:
    """Return each layer as NAME.tif, on cells that cover the samples; nothing if not on a map."""
    if not space.projection:
        return ()
    axes, tail = _cells(some, estimator)
    part = f", central {100 - 200 * tail:g} % each way" if tail else ""
    return tuple(
        Attachment(
            f"{layer.name}.tif",
            f"{layer.title}{part} (GeoTIFF)",
            partial(_geotiff, space, axes, layer),
        )
        for layer in layers
    )


def _cells(some: Sequence[Sample], estimator: Estimator) -> tuple[list[Floats], float]:
    """Return the cells' centres, and the share of rows left beyond each side.

    Far rows are left off where covering them would make the cells too coarse for the kernel.
    """
    datasets, width = [sample.data for sample in some], float(estimator.narrowest.min())
    for tail in _TAILS:
        rows = [d.subsample.quantiles([tail, 1 - tail]).T if tail else d.extent for d in datasets]
        box = enclosing(rows) + np.outer(estimator.widths, [-4, 4])
        longest = float(np.diff(box).max())
        if longest / _MOST_CELLS <= (width if tail else width / 2):
            break
    step = max(min(width / 4, longest / 300), longest / _MOST_CELLS)
    return [low + step * np.arange(math.ceil((high - low) / step) + 1) for low, high in box], tail


def _geotiff(space: Space, axes: Sequence[Floats], layer: RasterLayer) -> bytes:
    """Tags and keys are those of the OGC GeoTIFF standard, version 1.1."""
    from PIL import Image, TiffImagePlugin, TiffTags

    east, north = axes
    step = float(east[1] - east[0])
    assert space.projection
    origin = space.projection.origin
    numbers = {3082: 0.0, 3083: 0.0, 3088: origin[0], 3089: origin[1]}
    codes = {
        1024: 1,  # A projected system,
        1025: 1,  # whose cells are areas,
        2048: 4326,  # on WGS 84,
        3072: 32767,  # with no EPSG code
        3074: 32767,
        3075: 10,  # in Lambert's azimuthal equal-area projection,
        3076: 9001,  # in metres.
    }
    keys = [(1, 1, 0, len(codes) + len(numbers))]
    keys += [(key, 0, 1, code) for key, code in codes.items()]
    keys += [(key, 34736, 1, place) for place, key in enumerate(numbers)]
    corner = (0.0, 0.0, 0.0, float(east[0]) - step / 2, float(north[-1]) + step / 2, 0.0)
    tags = TiffImagePlugin.ImageFileDirectory_v2()
    for tag, kind, value in (
        (270, TiffTags.ASCII, layer.description.encode()),
        (33550, TiffTags.DOUBLE, (step, step, 0.0)),
        (33922, TiffTags.DOUBLE, corner),
        (34735, TiffTags.SHORT, tuple(entry for key in keys for entry in key)),
        (34736, TiffTags.DOUBLE, tuple(numbers.values())),
        (42113, TiffTags.ASCII, "nan"),  # GDAL's mark of a cell without data.
    ):
        tags.tagtype[tag] = kind
        tags[tag] = value
    values = layer.evaluate(axes) / (space.size_factor if layer.density else 1)
    cells = np.ascontiguousarray(values.T[::-1], np.float32)
    file = io.BytesIO()
    Image.fromarray(cells).save(file, "TIFF", tiffinfo=tags)
    return file.getvalue()
