"""Tables of positions: the points of a map layer, and the fixes of a GPX file."""

import json
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from kdeapp.core.data.cells.notation import Conventions
from kdeapp.core.data.cells.raw import ColumnBuilder
from kdeapp.core.data.cells.settling import settle
from kdeapp.core.data.naming import distinct_names
from kdeapp.core.data.options import ReadOptions
from kdeapp.core.data.reading import decoding, limits, sheets
from kdeapp.core.data.reading.geography import MapLayer
from kdeapp.core.data.reading.result import Reading
from kdeapp.core.data.table import Column, Table
from kdeapp.core.errors import InputError
from kdeapp.core.notices import Notice, NoticeKind
from kdeapp.core.runtime.progress import Progress

NOT_POINTS = NoticeKind("not-points", "A map's lines and polygons were left out.", "note")
NO_SYSTEM = NoticeKind(
    "unknown-projection", "A map states no projection, so its units are unknown.", "warning"
)

_GPX_FIELDS = (
    *("elevation", "time", "name", "comment", "description", "symbol", "type", "speed", "course"),
    *("satellites", "horizontal_dilution", "vertical_dilution", "position_dilution"),
)


def read_points(layer: MapLayer, options: ReadOptions, progress: Progress) -> Reading:
    """Return a row for each point, and for each feature that has no geometry."""
    name, positions, records, others = layer.name, [], [], Counter[str]()
    for feature in layer.features:
        progress.check()
        for kind, position in list(feature.parts()) or [("Point", ())]:
            if kind == "Point":
                positions.append([*position, None, None, None][:3])
                records.append(feature.properties)
            else:
                others["polygon" if kind == "Polygon" else "line"] += 1
    left = " and ".join(f"{count:,} {kind}{'s' * (count > 1)}" for kind, count in others.items())
    if not positions:
        advice = " In QGIS, make points of their centroids or vertices." if left else ""
        raise InputError(f"{name} holds {f'{left}, but ' if left else ''}no points.{advice}")
    notices = [NOT_POINTS(f"Only the points of {name} are read, not its {left}.")] if left else []
    stored = np.array(positions, float)
    degrees = layer.in_degrees(stored[:, :2])
    if degrees is None:
        columns = [Column("x", "number", stored[:, 0]), Column("y", "number", stored[:, 1])]
        notices.append(
            NO_SYSTEM(
                f"{name} states no projection, so “x” and “y” are in its own units, not degrees. "
                "Keep a shapefile's .prj file beside it."
            )
        )
    else:
        columns = _degrees(degrees[:, 0], degrees[:, 1])
    if np.isfinite(stored[:, 2]).any():
        columns.append(Column("z", "number", stored[:, 2]))
    return _reading(name, columns, records, options, notices, progress)


def read_gpx(name: str, data: bytes, options: ReadOptions, progress: Progress) -> Reading:
    import gpxpy

    text = decoding.decoded(data, options.encoding)
    limits.check_no_entities(name, text)
    # Once it is text, a declaration of its encoding would only mislead the parser.
    gpx = gpxpy.parse(text[text.index("<gpx") :])
    layers: dict[str, list[tuple[Any, dict[str, Any]]]] = {
        "Tracks": [
            (point, {"track": track.name or f"Track {number}", "segment": part})
            for number, track in enumerate(gpx.tracks, 1)
            for part, segment in enumerate(track.segments, 1)
            for point in segment.points
        ],
        "Waypoints": [(point, {}) for point in gpx.waypoints],
        "Routes": [
            (point, {"route": route.name or f"Route {number}"})
            for number, route in enumerate(gpx.routes, 1)
            for point in route.points
        ],
    }
    sizes = {title: len(points) for title, points in layers.items() if points}
    if not sizes:
        raise InputError(f"{name} holds no track, route or waypoint.")
    chosen, others = sheets.largest(name, sizes, options.sheet)
    points = [point for point, _ in layers[chosen]]
    columns = _degrees([p.longitude for p in points], [p.latitude for p in points])
    records = [_gpx_record(point) | about for point, about in layers[chosen]]
    reading = _reading(name, columns, records, options, [], progress)
    table = reading.table
    metres = tuple(replace(c, unit="m") if c.name == "elevation" else c for c in table.columns)
    reading = replace(reading, table=replace(table, columns=metres))
    return sheets.among(reading, chosen, tuple(sizes), others)


def _gpx_record(point: Any) -> dict[str, Any]:
    record = {field: getattr(point, field, None) for field in _GPX_FIELDS}
    for extension in point.extensions:
        leaves = (node for node in extension.iter() if not len(node))
        record |= {str(node.tag).rpartition("}")[2]: node.text for node in leaves}
    return {field: value for field, value in record.items() if value is not None}


def _degrees(longitudes: Any, latitudes: Any) -> list[Column]:
    pairs = (("longitude", longitudes), ("latitude", latitudes))
    return [Column(title, "number", np.array(values, float), unit="°") for title, values in pairs]


def _reading(
    name: str,
    columns: list[Column],
    records: Sequence[Mapping[str, Any]],
    options: ReadOptions,
    notices: Sequence[Notice],
    progress: Progress,
) -> Reading:
    """Return the table of these columns, and then of the records' fields."""
    fields = list(dict.fromkeys(field for record in records for field in record))
    limits.check_shape(name, len(records), len(fields) + len(columns), limits.MAX_SHEET_CELLS)
    titles = distinct_names([*(column.name for column in columns), *fields])[len(columns) :]
    conventions = Conventions(options.decimal, options.day_first, ",", bool(options.decimal))
    texts = {title.casefold() for title, kind in options.types if kind == "text"}
    for title, field in zip(titles, fields, strict=True):
        progress.check()
        builder, cells = ColumnBuilder(), (record.get(field) for record in records)
        builder.add_cells([json.dumps(c) if isinstance(c, dict | list) else c for c in cells])
        raw = builder.finish()
        if title.casefold() in texts:
            columns.append(settle(title, raw, conventions, progress, kind="text"))
        else:
            columns.append(settle(title, raw, conventions, progress))
    clean = not any(notice.severity == "warning" for notice in notices)
    return Reading(Table(name, tuple(columns), tuple(notices)), options, clean)
