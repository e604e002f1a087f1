"""Text among the data: kept in its panel, clear of other labels, and readable on any ground."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from kdeapp.core.output.figure import Label, Points
from kdeapp.core.output.layout.frame import PanelFrame
from kdeapp.core.output.layout.shapes import Box, Fill, Shape
from kdeapp.core.output.layout.style import Style

_SIDES = {"above": (0, -1), "right": (1, 0), "left": (-1, 0), "below": (0, 1), "centre": (0, 0)}
_CORNERS = ((1, -1), (-1, -1), (1, 1), (-1, 1))
_SMALLEST = 0.72
"""Of the font's size."""


def label_shapes(frame: PanelFrame, panel_style: Style) -> Iterator[Shape]:
    """Yield a panel's labels. One that finds no free place is left out until a zoom makes room."""
    taken: list[Box] = []
    large = (m for m in frame.panel.marks if isinstance(m, Points) and m.size >= 6)
    landmarks = np.vstack([np.empty((0, 2)), *(frame.project(m.x, m.y) for m in large)])
    for label in frame.panel.marks:
        if not isinstance(label, Label) or not label.text:
            continue
        x, y = frame.project(label.x, label.y)
        if not frame.box.grown(1).holds(x, y):
            continue
        # A label that is too wide shrinks before it is cut, for it often holds figures.
        # In a 3-D view, two titles share a line.
        most = frame.box.width / (2 if frame.panel.dragged else 1)
        fit = min(
            most / (panel_style.width(label.text) + panel_style.em), 0.85 if label.minor else 1
        )
        fit = min(1.0, max(fit, _SMALLEST / panel_style.text_scale))
        style = dataclasses.replace(panel_style, text_scale=fit * panel_style.text_scale)
        text = style.elide(label.text, frame.box.width)
        others = () if label.minor else (*list(_SIDES.values())[:4], *_CORNERS)
        room, width = _room(label, frame, style), style.width(text)
        tried = (_beside(x, y, side, width, room, style) for side in (_SIDES[label.side], *others))
        places = [box for box in tried if not any(map(box.overlaps, taken))]
        # Text keeps off the landmarks, such as peaks, if it can; but centred text marks a place.
        clear = (box for box in places if not box.grown(0.2 * style.em).holds(*landmarks.T).any())
        box = next(iter(places) if label.side == "centre" else clear, places[0] if places else None)
        if box is None:
            continue
        taken.append(box)
        if label.colour != "paper" and not label.minor:
            yield Fill((box.ring(),), style.theme.rgba("paper", 0.78 * label.opacity))
        yield style.words(*box.centre, text, "center", colour=label.colour)


def _room(label: Label, frame: PanelFrame, style: Style) -> Box:
    """A label's middle may reach the top of its room, so a lane keeps half a line in hand."""
    if label.lane is None:
        return frame.box
    top, bottom = sorted(frame.project(label.x, label.lane)[:, 1].tolist())
    return frame.box._replace(top=top + 0.55 * style.em, bottom=bottom)


def _beside(
    x: float, y: float, side: tuple[int, int], width: float, room: Box, style: Style
) -> Box:
    half_width, half_height, gap = width / 2 + 0.12 * style.em, 0.52 * style.em, 0.55 * style.em
    x = min(max(x + side[0] * (half_width + gap), room.left + half_width), room.right - half_width)
    y = min(max(y + side[1] * (half_height + gap), room.top), room.bottom - half_height)
    return Box(x - half_width, y - half_height, x + half_width, y + half_height)
