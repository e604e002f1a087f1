"""Each kind of mark as shapes."""

from collections.abc import Iterator

import numpy as np

from kdeapp.core.arrays import Floats
from kdeapp.core.output import figure as marks
from kdeapp.core.output.figure import Colour, Dash, Mark
from kdeapp.core.output.layout.basemap import map_shapes
from kdeapp.core.output.layout.frame import PanelFrame, ends
from kdeapp.core.output.layout.limits import drawn
from kdeapp.core.output.layout.shapes import Box, Dots, Fill, Mesh, Picture, Shape, Stroke
from kdeapp.core.output.layout.style import Style

_BREAK = np.full((1, 2), np.nan)
_SLIT = 0.3
_GRAIN = 0.25
"""Points of a curve that are closer than this on the page count as one."""


def lane_height(box: Box, lanes: int, style: Style) -> float:
    """Return the height of each of a panel's rugs."""
    return min(5 * style.unit, 0.06 * box.height, 0.2 * box.height / max(lanes, 1))


def rug_lanes(panel: marks.Panel) -> int:
    return max((mark.lane + 1 for mark in panel.marks if isinstance(mark, marks.Rug)), default=0)


def shapes_of(mark: Mark, frame: PanelFrame, style: Style) -> Iterator[Shape]:
    """Yield the shapes of any mark but a label, whose place depends on the other labels."""
    fill = style.theme.rgba(mark.colour, mark.opacity)
    match mark:
        case marks.Line():
            points = _simplified(frame.project(mark.x, mark.y), frame.box)
            yield stroke(points, mark, mark.width, mark.dash, style)
        case marks.Band() | marks.Bars() | marks.Span():
            yield Fill(rings_of(mark, frame), fill)
            if isinstance(mark, marks.Band) and mark.outline:
                edge = style.theme.rgba(mark.colour, min(1.0, 10 * mark.opacity))
                for limit in (mark.lower, mark.upper):
                    points = _simplified(frame.project(mark.x, limit), frame.box)
                    pattern = style.theme.pattern(mark.colour, "solid")
                    yield Stroke(points, edge, style.line_width(mark.outline), pattern)
        case marks.Polygons():
            rings = rings_of(mark, frame)
            yield Fill(rings, fill)
            if mark.outline and rings:
                points = np.vstack([part for ring in rings for part in (ring, ring[:1], _BREAK)])
                width, pattern = (
                    style.line_width(mark.outline),
                    style.theme.pattern(mark.colour, "solid"),
                )
                yield Stroke(points, style.theme.rgba(mark.colour), width, pattern)
        case marks.Points():
            yield from _points(mark, frame, style)
        case marks.Rug():
            yield Stroke(_rug(mark, frame, style), fill, style.hairline, pairs=True)
        case marks.Segments():
            yield from _segments(mark, frame, style)
        case marks.Rule():
            yield stroke(across(frame, mark.axis, mark.value), mark, mark.width, mark.dash, style)
        case marks.Facets():
            yield _mesh(mark, frame, style)
        case marks.Image():
            yield from _picture(mark, frame, style)
        case marks.MapPart():
            yield from map_shapes(mark, frame, style)
        case marks.Handle() if mark.exported or style.on_screen:
            yield from _handle(mark, frame, style)


def stroke(points: Floats, mark: Mark, width: float, dash: Dash, style: Style) -> Stroke:
    colour = style.theme.rgba(mark.colour, mark.opacity)
    return Stroke(points, colour, style.line_width(width), style.theme.pattern(mark.colour, dash))


def dots(points: Floats, mark: marks.Points, colour: Colour, size: float, style: Style) -> Dots:
    theme = style.theme
    symbol, rgba = theme.symbol(colour, mark.symbol), theme.rgba(colour, mark.opacity)
    size *= 0.85 * style.unit * style.weight * theme.look.point_size
    if mark.hollow:
        return Dots(
            points, symbol, size, None, rgba, min(0.9, 0.17 * mark.size) * style.unit * style.weight
        )
    if mark.size >= 6:
        # A rim keeps a landmark, such as a mode, in sight on any ground.
        return Dots(points, symbol, size, rgba, theme.rgba("paper", mark.opacity), 0.5 * style.unit)
    return Dots(points, symbol, size, rgba)


def across(frame: PanelFrame, axis: str, value: float) -> Floats:
    """Return the line through the whole panel on which one axis has the given value."""
    if frame.polar:
        if axis == "x":
            return frame.around(value, np.array([0.0, 1.0]))
        return frame.project(np.linspace(*ends(frame.panel.x), 181), value)
    (x, y), box = frame.project(value, value), frame.box
    if axis == "x":
        return np.array([(x, box.bottom), (x, box.top)])
    return np.array([(box.left, y), (box.right, y)])


def rings_of(
    mark: marks.Band | marks.Bars | marks.Span | marks.Polygons, frame: PanelFrame
) -> tuple[Floats, ...]:
    """Return the outline on the page of a filled mark."""
    match mark:
        case marks.Band():
            rings = _between(frame, mark.x, mark.lower, mark.upper)
        case marks.Bars() if not frame.polar and 1 < len(mark.heights) < frame.box.width / 6:
            # A slit between wide bars shows the bins.
            feet, tops = (
                frame.project(mark.edges[:-1], 0),
                frame.project(mark.edges[1:], mark.heights),
            )
            rings = [
                Box(*foot, *top).inset(left=_SLIT, right=_SLIT).ring()
                for foot, top in zip(feet, tops, strict=True)
            ]
        case marks.Bars():
            steps = np.linspace(0, 1, 9 if frame.polar else 2)
            x = (mark.edges[:-1, None] + np.diff(mark.edges)[:, None] * steps).ravel()
            rings = _between(frame, x, np.zeros(len(x)), np.repeat(mark.heights, len(steps)))
        case marks.Span() if frame.polar and mark.axis == "x":
            x, (low, high) = np.linspace(mark.low, mark.high, 91), ends(frame.panel.y)
            rings = _between(frame, x, np.full(91, low), np.full(91, high))
        case marks.Span():
            near, far = (across(frame, mark.axis, value) for value in (mark.low, mark.high))
            rings = [np.vstack([near, far[::-1]])]
        case marks.Polygons():
            rings = [frame.project(*ring.T) for ring in mark.rings]
    rings = [_distinct(ring[np.isfinite(ring).all(axis=1)]) for ring in rings]
    return tuple(ring for ring in rings if len(ring) > 2)


def _between(frame: PanelFrame, x: Floats, lower: Floats, upper: Floats) -> list[Floats]:
    below, above = frame.project(x, lower), frame.project(x, upper)
    present = np.isfinite(below + above).all(axis=1)
    edges = np.flatnonzero(np.diff(present, prepend=False, append=False)).reshape(-1, 2)
    return [np.vstack([above[start:stop], below[start:stop][::-1]]) for start, stop in edges]


def _distinct(points: Floats) -> Floats:
    if len(points) < 3:
        return points
    cells = np.floor(points / _GRAIN)
    keep = np.ones(len(points), bool)
    keep[1:-1] = (cells[1:-1] != cells[:-2]).any(axis=1)
    return points[keep]


def _simplified(points: Floats, box: Box) -> Floats:
    """Drop what adds nothing to a curve: repeats, and stretches wholly to one side of the box."""
    points = _distinct(points)
    left, top, right, bottom = box.grown(10)
    beyond = np.hstack([points < (left, top), points > (right, bottom)])
    keep = np.ones(len(points), bool)
    keep[1:-1] = ~(beyond[:-2] & beyond[1:-1] & beyond[2:]).any(axis=1)
    unseen = np.flatnonzero(~keep)
    points = points.copy()
    points[unseen] = np.nan
    keep[unseen] = keep[unseen - 1]
    return points[keep]


def _points(mark: marks.Points, frame: PanelFrame, style: Style) -> Iterator[Dots]:
    points = frame.project(mark.x, mark.y).reshape(-1, 2)
    seen = frame.box.grown(mark.size * style.unit).holds(*points.T)
    if mark.colours is None:
        yield dots(points[seen], mark, mark.colour, mark.size, style)
        return
    for place in np.unique(mark.colours[seen]):
        yield dots(points[seen & (mark.colours == place)], mark, int(place), mark.size, style)


def rug_feet(mark: marks.Rug, frame: PanelFrame, style: Style) -> tuple[Floats, Floats]:
    """Return the two ends of each of a rug's ticks."""
    height = lane_height(frame.box, rug_lanes(frame.panel), style)
    near, far = (mark.lane + 0.12) * height, (mark.lane + 0.88) * height
    if frame.polar:
        radius = frame.box.width / (frame.x[1] - frame.x[0])
        return frame.around(mark.x, 1 - near / radius), frame.around(mark.x, 1 - far / radius)
    feet = frame.project(mark.x, 1.0)
    feet[:, 1] = frame.box.bottom
    return feet - (0, near), feet - (0, far)


def _rug(mark: marks.Rug, frame: PanelFrame, style: Style) -> Floats:
    near, far = rug_feet(mark, frame, style)
    ticks = np.stack([near, far], axis=1)[frame.box.holds(*near.T)]
    _, distinct = np.unique(np.round(ticks[:, 0] / (2 * _GRAIN)) @ (1, 1j), return_index=True)
    return ticks[distinct].reshape(-1, 2)


def _segments(mark: marks.Segments, frame: PanelFrame, style: Style) -> Iterator[Shape]:
    pairs = np.stack([frame.project(mark.x0, mark.y0), frame.project(mark.x1, mark.y1)], axis=1)
    pairs = pairs[np.isfinite(pairs).all(axis=(1, 2))]
    colour, width = style.theme.rgba(mark.colour, mark.opacity), style.line_width(mark.width)
    if mark.arrows:
        shafts = pairs[:, 1] - pairs[:, 0]
        lengths = np.maximum(np.hypot(*shafts.T), 1e-9)[:, None]
        back = shafts / lengths * np.minimum(2.2 * style.unit + 2 * width, 0.6 * lengths)
        side, base = 0.4 * back[:, ::-1] * (1, -1), pairs[:, 1] - back
        heads = np.stack([pairs[:, 1], base + side, base - side], axis=1)
        yield Mesh(heads, np.tile(np.array(colour, np.uint8), (len(heads), 1)), joined=False)
        pairs[:, 1] = base
    pattern = style.theme.pattern("ink", mark.dash)
    yield Stroke(pairs.reshape(-1, 2), colour, width, pattern, pairs=True)


def _mesh(mark: marks.Facets, frame: PanelFrame, style: Style) -> Mesh:
    corners = frame.project(mark.corners[..., 0], mark.corners[..., 1])
    if mark.shades is None:
        rgba = np.array(style.theme.rgba(mark.colour, mark.opacity), np.uint8)
        colours = np.tile(rgba, (len(corners), 1))
    else:
        colours = style.theme.shades(mark.shades, mark.opacity)
    if mark.light is not None:
        colours[:, :3] = colours[:, :3] * np.clip(np.nan_to_num(mark.light), 0, 1)[:, None]
    whole = np.isfinite(corners).all(axis=(1, 2))
    return Mesh(corners[whole], colours[whole])


def _picture(mark: marks.Image, frame: PanelFrame, style: Style) -> Iterator[Picture]:
    """Yield the cells that are in view, and no more: a deep zoom would make the rest vast."""
    cells = mark.values
    edges = []
    for along, (axis, view) in enumerate([(frame.panel.x, frame.x), (frame.panel.y, frame.y)]):
        first, last = drawn(axis, mark.extent[2 * along : 2 * along + 2])
        places = (np.linspace(first, last, cells.shape[along] + 1) - view[0]) / (view[1] - view[0])
        if places[0] > places[-1]:
            places, cells = places[::-1], np.flip(cells, along)
        start = max(int(np.searchsorted(places, 0)) - 2, 0)
        stop = min(int(np.searchsorted(places, 1)) + 1, len(places) - 1)
        if places[-1] <= 0 or places[0] >= 1 or start >= stop:
            return
        cells = cells[start:stop] if along == 0 else cells[:, start:stop]
        edges.append(view[0] + places[[start, stop]] * (view[1] - view[0]))
    (left, bottom), (right, top) = frame.place(*edges)
    cells = cells.T[::-1]
    if smooth := cells.dtype.kind == "f":
        pixels = style.theme.shades(cells.astype(float), mark.opacity)
    else:
        palette = range(-2, int(cells.max()) + 1)
        table = [style.theme.rgba(place, mark.opacity if place > -2 else 0) for place in palette]
        pixels = np.array(table, np.uint8)[cells.astype(np.intp) + 2]
    yield Picture(pixels, Box(left, top, right, bottom), smooth)


def handle_points(mark: marks.Handle, frame: PanelFrame) -> Floats:
    """Return a handle's line, or its one point."""
    if mark.x is not None and mark.y is not None:
        return frame.project([mark.x], [mark.y])
    return across(frame, "y", mark.y or 0.0) if mark.x is None else across(frame, "x", mark.x)


def _handle(mark: marks.Handle, frame: PanelFrame, style: Style) -> Iterator[Shape]:
    points = handle_points(mark, frame)
    if len(points) > 1:
        yield stroke(points, mark, 1.2, "dashed", style)
    if len(points) == 1 or style.on_screen:
        grip = points[-1:] + 0.06 * (points[:1] - points[-1:])
        colour, paper = style.theme.rgba(mark.colour, mark.opacity), style.theme.rgba("paper")
        yield Dots(grip, "circle", 6.5 * style.unit * style.weight, colour, paper, style.unit)
