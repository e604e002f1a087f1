"""GeoJSON geometries with longitudes within ±180°, cut where they cross it (RFC 7946, 3.1.9)."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from kdeapp.core.arrays import Floats

_DECIMALS = 8
"""Of a degree: about a millimetre."""


def within_180(kind: str, shape: Any) -> dict[str, Any]:
    """Return a Point, LineString or MultiPolygon, given as nested arrays of degrees."""
    if kind == "Point":
        return {"type": kind, "coordinates": _listed(shape - (_turn(shape[0]), 0))}
    if kind == "MultiPolygon":
        pieces = [rings for polygon in shape for rings in _cut_polygon(polygon)]
        return {"type": kind, "coordinates": [list(map(_listed, rings)) for rings in pieces]}
    lines = list(map(_listed, _cut_line(_unbroken(np.asarray(shape)))))
    if len(lines) == 1:
        return {"type": kind, "coordinates": lines[0]}
    return {"type": "MultiLineString", "coordinates": lines}


def _listed(points: Floats) -> Any:
    return points.round(_DECIMALS).tolist()


def _turn(longitude: float) -> float:
    """Return the multiple of 360° that lies within 180° of a longitude."""
    return 360.0 * math.floor((longitude + 180) / 360)


def _unbroken(path: Floats) -> Floats:
    return np.column_stack([np.unwrap(path[:, 0], period=360), path[:, 1]])


def _cut_line(line: Floats) -> Iterator[Floats]:
    turns = 360 * np.floor((line[:, 0] + 180) / 360)
    start, entry = 0, np.empty((0, 2))
    for last in np.flatnonzero(np.diff(turns)).tolist():
        here, there = line[last : last + 2]
        meridian = (turns[last] + turns[last + 1]) / 2
        crossing = here + (there - here) * (meridian - here[0]) / (there[0] - here[0])
        yield np.vstack([entry, line[start : last + 1], crossing]) - (turns[last], 0)
        start, entry = last + 1, crossing
    yield np.vstack([entry, line[start:]]) - (turns[-1], 0)


def _cut_polygon(rings: Sequence[Floats]) -> Iterator[list[Floats]]:
    rings = list(map(_unbroken, rings))
    if all(np.abs(ring[:, 0]).max() <= 180 for ring in rings):
        yield rings
        return
    import shapely

    outer, *holes = (_in_one_turn(_round_the_pole(ring)) for ring in rings)
    whole = shapely.orient_polygons(outer.difference(shapely.union_all(holes)) if holes else outer)
    for part in shapely.get_parts(whole):
        if part.geom_type == "Polygon" and not part.is_empty:
            yield [shapely.get_coordinates(ring) for ring in shapely.get_rings(part)]


def _round_the_pole(ring: Floats) -> Floats:
    """Close a ring that goes right round the globe along the nearer pole."""
    if abs(ring[-1, 0] - ring[0, 0]) < 180:
        return ring
    pole = math.copysign(90, ring[:, 1].mean())
    return np.vstack([ring, (ring[-1, 0], pole), (ring[0, 0], pole), ring[0]])


def _in_one_turn(ring: Floats) -> Any:
    import shapely

    globe, parts = shapely.box(-180, -90, 180, 90), []
    for turn in np.arange(_turn(ring[:, 0].min()), _turn(ring[:, 0].max()) + 1, 360):
        # Rounding first makes the two ends of a polar ring meet exactly.
        polygon = shapely.Polygon((ring - (turn, 0)).round(_DECIMALS))
        parts += list(shapely.get_parts(shapely.make_valid(polygon).intersection(globe)))
    return shapely.union_all([part for part in parts if part.area])
