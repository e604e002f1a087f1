"""Rearranging panels, such as one for each group, to suit the page's shape."""

import math
from dataclasses import replace

from kdeapp.core.output import facets
from kdeapp.core.output.figure import FigureSpec
from kdeapp.core.output.layout.grid import grid_shape, height_over_width
from kdeapp.core.output.layout.limits import shows_curves
from kdeapp.core.output.layout.shapes import Box
from kdeapp.core.output.layout.style import Style

_WORTHWHILE = 1.15
"""How much larger the panels must become before the figure's own arrangement is given up."""


def reflowed(spec: FigureSpec, room: Box, style: Style) -> FigureSpec:
    if not _alike(spec):
        return _stacked(spec, room.width, style) if room.height > 0.8 * room.width else spec
    first, count = spec.panels[0], len(spec.panels)
    shape = height_over_width(spec, 0, style) or (0.3 if shows_curves(first) else 0.8)

    def size(columns: int) -> float:
        width = (room.width - 5 * style.em) / columns - style.em
        height = (room.height - 3 * style.em) / math.ceil(count / columns) - 2.5 * style.em
        return min(width, height / shape)

    best, own = max(range(1, count + 1), key=size), grid_shape(spec)[1]
    return _in_columns(spec, best) if size(best) > _WORTHWHILE * max(size(own), 0) else spec


def narrowed(spec: FigureSpec, width: float, style: Style) -> FigureSpec:
    """Return the panels in no more columns than are legible at this width."""
    if not _alike(spec):
        return _stacked(spec, width, style)
    most = max(2, int((width / style.em - 5) / 11))
    return _in_columns(spec, most) if grid_shape(spec)[1] > most else spec


def _stacked(spec: FigureSpec, width: float, style: Style) -> FigureSpec:
    """Turn a row of panels that each have their own axes into a column, if the row is cramped."""
    panels = spec.panels
    cramped = len(panels) > 1 and width / len(panels) < 17 * style.em
    links = [panel.y.link for panel in panels if panel.y.link]
    separate = all(p.row == 0 and p.y.labelled for p in panels) and len(set(links)) == len(links)
    if not (cramped and separate):
        return spec
    titled = (
        replace(panel, y=replace(panel.y, title=facets.title_of(panels, place, "y")))
        for place, panel in enumerate(panels)
    )
    return replace(spec, panels=facets.wrapped(titled, 1), widths=(), heights=())


def _alike(spec: FigureSpec) -> bool:
    """Return whether the panels are titled, in reading order, and on the same axes."""
    columns = grid_shape(spec)[1]
    return (
        len(spec.panels) > 1
        and not (spec.widths or spec.heights)
        and all(
            p.title and (p.row, p.column) == divmod(i, columns) for i, p in enumerate(spec.panels)
        )
        and len({(p.x.kind, p.x.limits, p.y.kind, p.y.limits) for p in spec.panels}) == 1
        and len({p.x.title for p in spec.panels} - {""}) <= 1
        and len({p.y.title for p in spec.panels} - {""}) <= 1
    )


def _in_columns(spec: FigureSpec, columns: int) -> FigureSpec:
    x_title, y_title = max(p.x.title for p in spec.panels), max(p.y.title for p in spec.panels)
    bars = [panel.colour_bar for panel in spec.panels if panel.colour_bar]
    whole = (
        replace(
            panel,
            x=replace(panel.x, title=x_title, labelled=True),
            y=replace(panel.y, title=y_title, labelled=True),
            colour_bar=bars[0] if len(bars) == 1 else panel.colour_bar,
        )
        for panel in spec.panels
    )
    return replace(spec, panels=facets.wrapped(whole, columns, wide=True))
