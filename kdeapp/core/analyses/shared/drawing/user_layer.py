"""A user's own map file, drawn with every panel that shows the two columns."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from kdeapp.core.analyses.shared.drawing.axes import data_box
from kdeapp.core.analyses.shared.drawing.maps import over_the_shading
from kdeapp.core.analyses.shared.drawing.plane import joined
from kdeapp.core.arrays import Floats
from kdeapp.core.data.layers import near_longitude, parts_of
from kdeapp.core.data.sample import Samples
from kdeapp.core.data.space import Space
from kdeapp.core.errors import InputError
from kdeapp.core.notices import Edit, Notice, NoticeKind
from kdeapp.core.output.figure import FigureSpec, Line, Mark, Points
from kdeapp.core.settings.setting_types import KeptLayer

NOT_SHOWN = NoticeKind("layer-not-shown", "The user's map file cannot be seen.", "note")
_LAYER = "Your map"


def _paths(layer: KeptLayer, space: Space, *kinds: str) -> list[Floats]:
    parts = parts_of(layer, degrees=bool(space.projection))
    paths = [
        np.vstack([path, path[0]]) if part.kind == "Polygon" else path
        for part in parts
        if part.kind in kinds
        for path in part.paths
    ]
    if space.projection:
        return [near_longitude(path, space.projection.origin[0]) for path in paths]
    return paths


def layer_notices(layer: KeptLayer | None, samples: Samples) -> Iterator[Notice]:
    if layer is None:
        return
    remove, space = Edit("Remove the map file", {"map_layer": None}), samples.space
    if space.dimension != 2:
        yield NOT_SHOWN(f"{layer.name} is not drawn, since a map needs two columns.", remove)
        return
    try:
        points = np.concatenate(_paths(layer, space, "Point", "LineString", "Polygon"))
    except InputError as error:
        yield NOT_SHOWN(error.text, remove)
        return
    box = data_box(space, samples.extent)
    low, high = (box + np.diff(box) * (-1, 1)).T
    if np.any((points.max(axis=0) < low) | (points.min(axis=0) > high)):
        yield NOT_SHOWN(
            f"{layer.name} lies far from the rows. Check the order of the two columns, and their "
            "scale.",
            remove,
        )


def with_layer(spec: FigureSpec, layer: KeptLayer | None, space: Space) -> FigureSpec:
    if layer is None or space.dimension != 2:
        return spec
    try:
        lines, dots = _paths(layer, space, "LineString", "Polygon"), _paths(layer, space, "Point")
    except InputError:
        return spec
    marks: list[Mark] = []
    if lines:
        x, y = joined(lines).T
        marks.append(Line(layer=_LAYER, colour="ink", opacity=0.6, x=x, y=y, width=0.7))
    if dots:
        x, y = np.concatenate(dots).T
        marks.append(
            Points(layer=_LAYER, colour="ink", x=x, y=y, symbol="diamond", hollow=True, size=5)
        )
    names = tuple(variable.name for variable in space.variables)
    panels = tuple(
        replace(panel, marks=over_the_shading(panel, tuple(marks)))
        if (panel.x.variable, panel.y.variable) == names
        else panel
        for panel in spec.panels
    )
    return replace(spec, panels=panels)
