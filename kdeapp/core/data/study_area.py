"""From a user's map file to a study area: checking its polygons, and which rows lie in it."""

from functools import lru_cache
from typing import Any

import numpy as np

from kdeapp.core.arrays import Bools, Floats
from kdeapp.core.data.layers import LayerPart, near_longitude, parts_of
from kdeapp.core.data.space import Space
from kdeapp.core.errors import InputError
from kdeapp.core.notices import Edit, Notice, NoticeKind
from kdeapp.core.settings.setting_types import KeptLayer
from kdeapp.core.stats.kde.area import StudyArea

OUTSIDE = NoticeKind("outside-area", "Rows outside the study area were left out.", "warning")

_REMOVE = Edit("Remove the study area", {"study_area": None})
_HARMLESS = 1e-3
"""An outline that crosses itself is mended if that changes its area by less. A judgement."""
_LONGEST_EDGE = 0.05
"""Degrees. Edges are straight in longitude and latitude, and so curve when projected."""


def _polygon(name: str, part: LayerPart, *, degrees: bool) -> Any:
    import shapely

    outer, *holes = part.paths
    if min(len(np.unique(ring, axis=0)) for ring in part.paths) < 3:
        x, y = outer[0]
        raise InputError(
            f"{name} has a polygon with fewer than three corners, near ({x:.7g}, {y:.7g}). Repair "
            "it in a GIS.",
            _REMOVE,
        )
    holes = [near_longitude(ring, outer[:, 0].mean()) for ring in holes] if degrees else holes
    polygon = shapely.Polygon(outer, holes)
    if polygon.is_valid:
        return polygon
    mended = shapely.make_valid(polygon, method="structure", keep_collapsed=False)
    if not mended.area or abs(mended.area - polygon.area) > _HARMLESS * mended.area:
        place = shapely.is_valid_reason(polygon).partition("[")[2].rstrip("]").split()
        near = ", ".join(f"{float(value):.7g}" for value in place)
        raise InputError(
            f"{name} has a broken polygon: its outlines cross or touch near ({near}), so it has no "
            "clear inside. Repair it in a GIS, as with “Fix geometries” in QGIS.",
            _REMOVE,
        )
    return mended


@lru_cache(maxsize=4)
def _shape(layer: KeptLayer, *, degrees: bool) -> Any:
    """Return the union of the layer's polygons. In degrees, it repeats every 360°."""
    import shapely

    try:
        parts = [part for part in parts_of(layer, degrees=degrees) if part.kind == "Polygon"]
    except InputError as error:
        raise InputError(error.text, _REMOVE) from None
    if not parts:
        raise InputError(
            f"{layer.name} holds only points or lines, and a study area needs polygons.", _REMOVE
        )
    whole = shapely.union_all([_polygon(layer.name, part, degrees=degrees) for part in parts])
    if not degrees:
        return whole
    turns = (np.array([turn, 0]) for turn in (-360, 0, 360))
    return shapely.union_all([shapely.transform(whole, turn.__add__) for turn in turns])


def rows_inside(layer: KeptLayer, points: Floats, *, degrees: bool) -> Bools:
    """Return whether each position, in the data's units, lies in the area or on its edge."""
    import shapely

    # A copy, since a prepared geometry must not be shared between threads.
    shape = shapely.transform(_shape(layer, degrees=degrees), np.asarray)
    shapely.prepare(shape)
    return shapely.intersects_xy(shape, points)


def none_inside(layer: KeptLayer, *, degrees: bool) -> InputError:
    advice = "Check that longitude comes before latitude."
    if not degrees:
        advice = "Its coordinates must be the columns' own; for degrees, choose that scale."
    return InputError(f"No row lies inside {layer.name}. {advice}", _REMOVE)


def outside_notice(layer: KeptLayer, count: int) -> Notice:
    rows = "1 row lies" if count == 1 else f"{count:,} rows lie"
    return OUTSIDE(
        f"{rows} outside {layer.name}, and {'was' if count == 1 else 'were'} left out.", _REMOVE
    )


def study_area(layer: KeptLayer, space: Space) -> StudyArea:
    import shapely

    shape = _shape(layer, degrees=bool(space.projection))
    if space.projection:
        # The projection tears at the antipode, so the last degrees before it are left off.
        middle = space.projection.origin[0]
        near = shape.intersection(shapely.box(middle - 175, -90, middle + 175, 90))
        shape = shapely.segmentize(near, _LONGEST_EDGE)
    working = shapely.transform(shape, space.to_working)
    return StudyArea(
        layer.name, shapely.make_valid(working, method="structure", keep_collapsed=False)
    )
