"""Sharing a page among panels, so that their edges line up and their labels fit."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from kdeapp.core.arrays import Floats
from kdeapp.core.output.figure import FigureSpec, Panel
from kdeapp.core.output.layout.apply_look import share
from kdeapp.core.output.layout.axes import Leeway, Surround
from kdeapp.core.output.layout.frame import PanelFrame, ends
from kdeapp.core.output.layout.limits import drawn, shows_curves
from kdeapp.core.output.layout.painting import lane_height, rug_lanes
from kdeapp.core.output.layout.shapes import Box
from kdeapp.core.output.layout.style import Style

_GUTTER = 0.7
"""Between the margins of neighbouring panels, in ems."""
_SLIMMEST = 0.3
"""A panel of fixed aspect shows more than its limits rather than be slimmer than this."""


@dataclass(frozen=True, eq=False)
class PanelGrid:
    surrounds: list[Surround]
    """One for each panel."""
    lefts: Floats
    """The margin on the left of each column."""
    box: Box
    """What the panels and their margins fill."""


def grid_shape(spec: FigureSpec) -> tuple[int, int]:
    rows = 1 + max((panel.row for panel in spec.panels), default=0)
    return rows, 1 + max((panel.column for panel in spec.panels), default=0)


def arrange(spec: FigureSpec, room: Box, style: Style) -> PanelGrid:
    rows, columns = grid_shape(spec)
    cell = min(room.width / columns, 1.6 * room.height / rows)
    if len(spec.panels) > 1:
        style = dataclasses.replace(style, text_scale=min(1.0, max(0.75, cell / (11 * style.em))))
    across, down = np.zeros((2, columns)), np.zeros((2, rows))
    across[0, 0], down[1, -1] = 3 * style.em, 2.5 * style.em
    # Ticks depend on a panel's size, and its size on the room that the ticks' labels take.
    for attempt in range(4):
        grid = _place(spec, room, across, down, style)
        needed_across, needed_down = np.zeros_like(across), np.zeros_like(down)
        for panel, surround in zip(spec.panels, grid.surrounds, strict=True):
            left, top, right, bottom = surround.margins()
            needed_across[:, panel.column] = np.maximum(
                needed_across[:, panel.column], (left, right)
            )
            needed_down[:, panel.row] = np.maximum(needed_down[:, panel.row], (top, bottom))
        # A steady margin on the right keeps the panels still as ticks come and go in a pan.
        needed_across[1, -1] = max(needed_across[1, -1], style.em)
        if attempt:
            if (needed_across <= across + 0.5).all() and (needed_down <= down + 0.5).all():
                break
            needed_across, needed_down = (
                np.maximum(needed_across, across),
                np.maximum(needed_down, down),
            )
        across, down = needed_across, needed_down
    return grid


def height_over_width(spec: FigureSpec, index: int, style: Style) -> float | None:
    """Return the shape that a panel must have, or None if any will do."""
    panel = spec.panels[index]
    if not (aspect := _aspect(panel)):
        return None
    (left, right), (bottom, top) = _view(spec, index, style)
    return min(max(abs(aspect * (top - bottom) / (right - left)), _SLIMMEST), 1 / _SLIMMEST)


def usual_shape(spec: FigureSpec, index: int, style: Style) -> float:
    """Return a panel's fixed shape, or one that suits it: wide for curves, squarer for planes."""
    panel, (rows, columns) = spec.panels[index], grid_shape(spec)
    curves = shows_curves(panel) or panel.y.ticks is not None
    if fixed := height_over_width(spec, index, style):
        return fixed
    if columns == 1:
        return (0.66 if curves else 0.85) / rows**0.55
    return 0.75 if curves and (rows == 1 or panel.title) else 0.9


def _aspect(panel: Panel) -> float | None:
    return 1.0 if panel.x.kind == "polar" else panel.aspect


def _view(spec: FigureSpec, index: int, style: Style) -> list[tuple[float, float]]:
    panel, zoom = spec.panels[index], style.theme.look.zoom
    homes = [
        (-1.0, 1.0) if panel.x.kind == "polar" else drawn(a, ends(a)) for a in (panel.x, panel.y)
    ]
    x, y = ((float(low), float(high)) for low, high in homes)
    return [zoom.get((index, "x"), x), zoom.get((index, "y"), y)]


def _place(spec: FigureSpec, room: Box, across: Floats, down: Floats, style: Style) -> PanelGrid:
    gutter = _GUTTER * style.em
    widths = _divide(room.width, across, spec.widths, gutter)
    heights = _divide(room.height, down, spec.heights, gutter)
    used_widths, used_heights = np.zeros_like(widths), np.zeros_like(heights)
    for index, panel in enumerate(spec.panels):
        # A zoomed view without axes has no outline to keep, so it may fill its cell.
        roams = (index, "x") in style.theme.look.zoom and (
            not panel.framed or panel.x.kind == "polar"
        )
        if (shape := height_over_width(spec, index, style)) and not roams:
            width = min(widths[panel.column], heights[panel.row] / shape)
            used_widths[panel.column] = max(used_widths[panel.column], width)
            used_heights[panel.row] = max(used_heights[panel.row], width * shape)
    widths = np.where(used_widths > 0, used_widths, widths)
    heights = np.where(used_heights > 0, used_heights, heights)
    lefts, left, right = _starts(room.centre[0], widths, across, gutter)
    tops, top, bottom = _starts(room.centre[1], heights, down, gutter)
    surrounds, lanes = [], _lanes(spec)
    for index, panel in enumerate(spec.panels):
        x, y = lefts[panel.column], tops[panel.row]
        box = Box(x, y, x + widths[panel.column], y + heights[panel.row])
        frame = _frame(spec, index, box, lanes[panel.y.link or index], style)
        leeway = _leeway(spec, panel, box, room, style.em)
        surrounds.append(Surround(frame, _panel_style(panel, box, style), leeway))
    return PanelGrid(surrounds, across[0], Box(left, top, right, bottom))


def _lanes(spec: FigureSpec) -> dict[str | int, int]:
    """Return the most rugs in any panel, by the link of its y axis or else by its place."""
    lanes: dict[str | int, int] = {}
    for index, panel in enumerate(spec.panels):
        family = panel.y.link or index
        lanes[family] = max(lanes.get(family, 0), rug_lanes(panel))
    return lanes


def _leeway(spec: FigureSpec, panel: Panel, box: Box, room: Box, em: float) -> Leeway:
    """Let an axis's title run past its panel where no other title shares its line."""
    others = [other for other in spec.panels if other is not panel]
    (x, y), label = box.centre, max(0.38 * room.width, 6 * em)
    x_title = 2 * min(x - room.left, room.right - x) + em
    y_title = min(2 * min(y - room.top, room.bottom - y) + em, max(box.height + 4 * em, 12 * em))
    if any(other.row == panel.row and other.x.title for other in others):
        x_title = box.width + em / 2
    if any(other.column == panel.column and other.y.title for other in others):
        y_title = box.height + em / 2
    return Leeway(x_title, y_title, label)


def _divide(length: float, margins: Floats, shares: tuple[float, ...], gutter: float) -> Floats:
    count = margins.shape[1]
    weights = np.array([share(shares, place) for place in range(count)], float)
    free = length - margins.sum() - gutter * (count - 1)
    return np.maximum(free * weights / weights.sum(), 4.0)


def _starts(
    middle: float, sizes: Floats, margins: Floats, gutter: float
) -> tuple[Floats, float, float]:
    """Return where each panel starts, and the two ends of the whole, centred on `middle`."""
    steps = sizes + margins.sum(axis=0) + gutter
    half = float(steps.sum() - gutter) / 2
    return middle - half + np.cumsum(steps) - steps + margins[0], middle - half, middle + half


def _frame(spec: FigureSpec, index: int, box: Box, lanes: int, style: Style) -> PanelFrame:
    panel = spec.panels[index]
    x, y = _view(spec, index, style)
    zoomed = (index, "y") in style.theme.look.zoom
    strip = 0.0
    if panel.x.kind == "polar" and not zoomed:
        margin = min(3.1 * style.em, 0.26 * box.width) if panel.framed else style.unit
        x = y = _widened(x, 1 / (1 - 2 * margin / max(box.width, 3 * margin)))
    elif not _aspect(panel):
        # Rugs get a strip of their own below the data.
        strip = lanes * lane_height(box, lanes, style) / box.height
        y = (y[0] - (y[1] - y[0]) * strip / (1 - strip), y[1])
    if aspect := _aspect(panel):
        excess = abs(aspect * (y[1] - y[0]) / (x[1] - x[0])) * box.width / box.height
        x, y = _widened(x, max(excess, 1)), _widened(y, max(1 / excess, 1))
    return PanelFrame(panel, box, x, y, strip)


def _widened(view: tuple[float, float], factor: float) -> tuple[float, float]:
    extra = (view[1] - view[0]) * (factor - 1) / 2
    return view[0] - extra, view[1] + extra


def _panel_style(panel: Panel, box: Box, style: Style) -> Style:
    weight = min(1.0, max(0.6, (max(box.width, box.height) / style.unit / 170) ** 0.5))
    theme = dataclasses.replace(style.theme, ramp=panel.ramp)
    return dataclasses.replace(style, theme=theme, weight=weight)
