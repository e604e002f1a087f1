"""Drawing a function of two columns, given as `values` on the product of two working axes."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from kdeapp.core.analyses.shared.drawing.axes import axis_for, data_box
from kdeapp.core.arrays import Bools, Floats, Ints
from kdeapp.core.data.space import Space
from kdeapp.core.output.figure import Image, Line, Mark, Panel, Polygons, Shade

_PIXELS = 300


def plane_panel(space: Space, box: Floats, marks: Sequence[Mark], **more: Any) -> Panel:
    """Return a panel of two columns, opening on a working box. A map keeps its proportions."""
    x, y = axis_for(space, 0, box), axis_for(space, 1, box)
    aspect = space.projection.aspect if space.projection else None
    if space.area is not None:
        rings = [ring for piece in space.area.pieces for ring in piece]
        marks = [*marks, path_line(space, rings, layer="Study area", colour="ink", width=0.9)]
    return Panel(x=x, y=y, marks=tuple(marks), aspect=aspect, **more)


def _contourer(axes: Sequence[Floats], values: Floats) -> Any:
    from contourpy import contour_generator

    return contour_generator(
        axes[0], axes[1], values.T, line_type="Separate", fill_type="OuterOffset"
    )


def contour_paths(axes: Sequence[Floats], values: Floats, level: float) -> list[Floats]:
    """Return the working paths (k, 2) on which the function equals `level`."""
    return list(_contourer(axes, values).lines(level))


def joined(paths: Sequence[Floats]) -> Floats:
    """Return paths as one array, with NaN between them."""
    gap = np.full((1, 2), np.nan)
    return np.concatenate([part for path in paths for part in (path, gap)] or [gap])


def circle(points: int = 72) -> Floats:
    angles = np.linspace(0, 2 * np.pi, points + 1) % (2 * np.pi)
    return np.column_stack([np.cos(angles), np.sin(angles)])


def blurred(inside: Bools) -> Floats:
    """Return a field whose contour at ½ is the curve that the steps of a set of nodes stand for."""
    from scipy.ndimage import gaussian_filter

    return gaussian_filter(inside.astype(float), 1.0, mode="nearest")


def path_line(space: Space, paths: Sequence[Floats], **style: Any) -> Line:
    x, y = joined([space.to_data(path) for path in paths]).T
    return Line(x=x, y=y, **style)


def contour_line(
    space: Space, axes: Sequence[Floats], values: Floats, levels: Sequence[float], **style: Any
) -> Line:
    contourer = _contourer(axes, space.area.continued(axes, values) if space.area else values)
    paths = [path for level in levels for path in contourer.lines(level)]
    paths = space.area.clipped_paths(paths) if space.area else paths
    return path_line(space, paths, **({"layer": "Contours", "width": 0.9} | style))


def region(
    space: Space,
    axes: Sequence[Floats],
    values: Floats,
    low: float,
    high: float = np.inf,
    **style: Any,
) -> Polygons:
    """Return the set {low < function ≤ high}."""
    contourer = _contourer(axes, space.area.continued(axes, values) if space.area else values)
    filled = zip(*contourer.filled(low, high), strict=True)
    pieces = [tuple(np.split(points, ends[1:-1])) for points, ends in filled]
    pieces = space.area.clipped(pieces) if space.area else pieces
    rings = (ring for piece in pieces for ring in piece)
    return Polygons(rings=tuple(space.to_data(ring) for ring in rings), **style)


def even_levels(highest: float, count: int = 10) -> list[float]:
    """Return levels evenly spaced from 0 to the highest value, and a low one for the fringe."""
    return [highest * share for share in (0.25 / count, *(np.arange(1, count) / count))]


def filled_contours(
    space: Space,
    axes: Sequence[Floats],
    values: Floats,
    highest: float,
    *,
    signed: bool = False,
    layer: str = "Density",
) -> list[Mark]:
    """Return shaded regions for a ramp from 0 to `highest`, or if `signed` from −highest."""
    if highest <= 0:
        return []
    levels = even_levels(highest, 6 if signed else 10)
    middles = (np.array(levels) + np.append(levels[1:], highest)) / (2 * highest)
    marks: list[Mark] = []
    for sign in (1, -1) if signed else (1,):
        for level, middle in zip(levels, middles, strict=True):
            shade = Shade(float(0.5 + sign * middle / 2 if signed else middle))
            marks.append(region(space, axes, sign * values, level, layer=layer, colour=shade))
    return marks


def image(
    space: Space, axes: Sequence[Floats], values: Floats | Ints, box: Floats, **style: Any
) -> Image:
    """Return ramp positions, or places in the palette, as an image across a working box."""
    ends = data_box(space, box) if space.projection else box
    middles = (np.arange(_PIXELS) + 0.5) / _PIXELS
    across, up = np.meshgrid(*(low + (high - low) * middles for low, high in ends), indexing="ij")
    points = np.column_stack([across.ravel(), up.ravel()])
    if space.projection:
        points = space.to_working(points)
    position = np.array(
        [
            np.interp(coordinates, nodes, np.arange(len(nodes)), left=-9, right=-9)
            for coordinates, nodes in zip(points.T, axes, strict=True)
        ]
    )
    from scipy.ndimage import map_coordinates

    smooth = values.dtype.kind == "f"
    clear = np.nan if smooth else -2
    values = space.area.continued(axes, np.asarray(values)) if space.area else values
    cells = map_coordinates(values, position, order=int(smooth), cval=clear)
    if space.area:
        cells[~space.area.contains(points)] = clear
    left, right, bottom, top = data_box(space, box).ravel().tolist()
    return Image(values=cells.reshape(across.shape), extent=(left, right, bottom, top), **style)
