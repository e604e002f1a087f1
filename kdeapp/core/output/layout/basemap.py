"""What makes a panel of longitude and latitude a map. All of it follows the zoom."""

import dataclasses
import math
from collections.abc import Iterator
from functools import lru_cache
from typing import Literal

import numpy as np

from kdeapp.core.arrays import Floats
from kdeapp.core.output import world
from kdeapp.core.output.figure import MapPart
from kdeapp.core.output.layout.frame import PanelFrame
from kdeapp.core.output.layout.shapes import Box, Fill, Shape, Stroke
from kdeapp.core.output.layout.style import Style

_NARROWEST = 0.1
"""Degrees of latitude. The coasts may be out by a kilometre or two, which in a closer view would
put rows on the wrong side of them. A judgement."""
_WIDEST_SCALED = 30.0
"""Degrees of latitude. In a taller view, no one scale holds."""
_METRES_A_DEGREE = 111_320.0
_BREAK = np.full((1, 2), np.nan)


def map_shapes(mark: MapPart, frame: PanelFrame, style: Style) -> Iterator[Shape]:
    if mark.part == "north":
        yield from _north_arrow(frame, style)
    elif mark.part == "scale":
        yield from _scale_bar(frame, style)
    elif max(abs(np.diff(frame.x)[0]) / (frame.panel.aspect or 1), *abs(np.diff(frame.y))) > (
        _NARROWEST
    ):
        yield from _outlines(mark, frame, style)


def _outlines(mark: MapPart, frame: PanelFrame, style: Style) -> Iterator[Shape]:
    view = (*sorted(frame.x), *sorted(frame.y))
    detail = abs(frame.y[1] - frame.y[0]) / max(frame.box.height, 1) * style.unit
    kind: Literal["coasts", "borders"] = "borders" if mark.part == "borders" else "coasts"
    points = _in_view(kind, view, detail if style.on_screen else detail / 3)
    colour = style.theme.rgba(mark.colour, mark.opacity)
    if mark.part != "land":
        pattern = style.theme.pattern("ink", "dashed" if kind == "borders" else "solid")
        yield Stroke(frame.project(*points.T), colour, style.line_width(0.7), pattern)
    elif frame.box.holds(*frame.project(*points.T).T).any():
        # With no coast in view, a tint would only grey the whole panel.
        breaks = np.flatnonzero(np.isnan(points[:, 0]))
        rings = (_closed(ring[:-1]) for ring in np.split(points, breaks + 1)[:-1])
        yield Fill(tuple(frame.project(*ring.T) for ring in rings if len(ring) > 3), colour)


def _closed(coast: Floats) -> Floats:
    if abs(coast[-1, 0] - coast[0, 0]) < 180:
        return coast
    return np.vstack([coast, (coast[-1, 0], -90), (coast[0, 0], -90), coast[0]])


@lru_cache(maxsize=4)
def _in_view(kind: Literal["coasts", "borders"], view: tuple[float, ...], detail: float) -> Floats:
    """Return paths with NaN after each. Of a run of points beyond one side or corner of the view,
    only the ends are kept, which changes nothing within it."""
    box = np.reshape(view, (2, 2))
    box = box + np.diff(box) * (-0.05, 0.05)
    paths = (part for path in world.paths_in(kind, box, detail) for part in (path, _BREAK))
    points = np.vstack([np.empty((0, 2)), *paths])
    beyond = np.hstack([points < box[:, 0], points > box[:, 1]]) @ (1, 2, 4, 8)
    keep = np.ones(len(points), bool)
    keep[1:-1] = (beyond[1:-1] == 0) | (beyond[:-2] != beyond[1:-1]) | (beyond[2:] != beyond[1:-1])
    return points[keep]


def _north_arrow(frame: PanelFrame, style: Style) -> Iterator[Shape]:
    """Meridians are drawn upright, so the arrow is true all over the map."""
    small = dataclasses.replace(style, text_scale=0.85 * style.text_scale)
    em, box = small.em, frame.box
    if min(box.width, box.height) < 6 * em:
        return
    x, top = box.right - 1.1 * em, box.top + 0.4 * em
    ground = Box(x - 0.7 * em, top - 0.2 * em, x + 0.7 * em, top + 2.7 * em)
    yield Fill((ground.ring(),), style.theme.rgba("paper", 0.7))
    yield small.words(x, top + 0.5 * em, "N", "center")
    arrow = np.array([(0, -0.7), (0.42, 0.7), (0, 0.35), (-0.42, 0.7), (0, -0.7)]) * em
    arrow *= (1, 1 if frame.y[0] < frame.y[1] else -1)
    yield Fill((arrow + np.array([x, top + 1.8 * em]),), style.theme.rgba("ink"))


def _scale_bar(frame: PanelFrame, style: Style) -> Iterator[Shape]:
    """Yield a bar of a round length, true along the parallel on which it lies."""
    small = dataclasses.replace(style, text_scale=0.85 * style.text_scale)
    em, box = small.em, frame.box
    left, y = box.left + 0.8 * em, box.bottom - 0.7 * em
    latitude = frame.position(left, y)[1]
    if abs(frame.y[1] - frame.y[0]) > _WIDEST_SCALED or abs(latitude) > 85 or box.width < 10 * em:
        return
    across = abs(frame.x[1] - frame.x[0]) * _METRES_A_DEGREE * math.cos(math.radians(latitude))
    power = 10.0 ** math.floor(math.log10(across / 4))
    metres = max(k * power for k in (1, 2, 5) if k == 1 or k * power <= across / 4)
    right = left + metres / across * box.width
    text = f"{metres / 1000:,g} km" if metres >= 1000 else f"{metres:g} m"
    end = max(right, left + small.width(text))
    ground = Box(left, y - 1.2 * em, end, y).grown(0.25 * em)
    yield Fill((ground.ring(),), style.theme.rgba("paper", 0.7))
    yield Stroke(np.array([(left, y), (right, y)]), style.theme.rgba("ink"), style.line_width(2))
    yield small.words(left, y - 0.75 * em, text)
