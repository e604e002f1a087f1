"""A figure with a Look's titles, ranges and layers in place of its own."""

import dataclasses

from kdeapp.core.output.facets import title_of
from kdeapp.core.output.figure import (
    Axis,
    Band,
    Facets,
    FigureSpec,
    Image,
    Line,
    Mark,
    Panel,
    Polygons,
    Shade,
)
from kdeapp.core.output.layout.limits import (
    DIRECTIONS,
    axis_at,
    axis_keys,
    limits_of,
    linked,
    pinned,
    with_axes,
)
from kdeapp.core.output.layout.rewording import reworded
from kdeapp.core.output.layout.sizes import SIZES_LAYER, named
from kdeapp.core.output.layout.ticks import typed_ticks
from kdeapp.core.output.look import AxisKey, Direction, Look

NOTE_LAYER = "Small print"


def layers_of(spec: FigureSpec) -> list[str]:
    names = dict.fromkeys(mark.layer for panel in spec.panels for mark in panel.marks)
    texts = {SIZES_LAYER: spec.sizes, NOTE_LAYER: spec.note}
    return [*names, *(name for name, text in texts.items() if text)]


def main_panel(spec: FigureSpec) -> int:
    """Return the place of the largest panel: the one that a Look's titles and ranges speak of."""

    def area(index: int) -> float:
        panel = spec.panels[index]
        return share(spec.widths, panel.column) * share(spec.heights, panel.row)

    return max(range(len(spec.panels)), key=area)


def share(shares: tuple[float, ...], place: int) -> float:
    return shares[place] if place < len(shares) else 1.0


def main_axes(spec: FigureSpec, direction: Direction) -> list[AxisKey]:
    """Return the main panel's axis, followed by the others that show the same quantity."""
    if not spec.panels:
        return []
    first = (main_panel(spec), direction)
    family = [first, *linked(spec, first)]
    titles = {title_of(spec.panels, *key) for key in family} - {""}
    twins = [
        k for k in axis_keys(spec) if k[1] == direction and title_of(spec.panels, *k) in titles
    ]
    return list(dict.fromkeys(family + [key for twin in twins for key in linked(spec, twin)]))


def own_title(spec: FigureSpec, direction: Direction) -> str:
    titles = (axis_at(spec, key).title for key in main_axes(spec, direction) if key[1] == direction)
    return next(filter(None, titles), "")


def dressed(spec: FigureSpec, look: Look) -> FigureSpec:
    """Return the figure as it is to be drawn, with limits on every axis."""
    # Limits come from all the layers, so that switching one off moves nothing.
    spec = pinned(spec, limits_of(spec))
    panels = tuple(
        dataclasses.replace(p, marks=_see_through(_unhidden(p, look.hidden))) for p in spec.panels
    )
    sized = SIZES_LAYER not in look.hidden
    spec = named(dataclasses.replace(spec, panels=panels), reworded(spec, look.labels), sized=sized)
    axes: dict[AxisKey, Axis] = {}
    for direction in DIRECTIONS:
        title, old = getattr(look, f"{direction}_title"), own_title(spec, direction)
        for order, key in enumerate(main_axes(spec, direction)):
            axis = _ranged(axes.get(key, axis_at(spec, key)), look, direction)
            axis = _turned_and_ticked(axis, look, direction)
            if title is not None and (axis.title == old if old else order == 0):
                axis = dataclasses.replace(axis, title=title)
            axes[key] = axis
    return dataclasses.replace(
        with_axes(spec, axes),
        title=spec.title if look.title is None else look.title,
        note="" if NOTE_LAYER in look.hidden else spec.note,
    )


def _unhidden(panel: Panel, hidden: tuple[str, ...]) -> tuple[Mark, ...]:
    """Return the marks that are drawn. A hidden curve that named a colour hands its label on to
    a curve of that colour that has none, so the legend still says what the colour means."""
    marks = [mark for mark in panel.marks if mark.layer not in hidden]
    for gone in panel.marks:
        if gone.layer in hidden and gone.label and isinstance(gone, Line):
            heirs = [
                place
                for place, mark in enumerate(marks)
                if isinstance(mark, Line) and mark.colour == gone.colour and not mark.label
            ]
            namesakes = {
                m.label for m in panel.marks if isinstance(m, Line) and m.layer == gone.layer
            }
            if heirs and isinstance(gone.colour, int) and len(namesakes) > 1:
                marks[heirs[-1]] = dataclasses.replace(marks[heirs[-1]], label=gone.label)
    return tuple(marks)


def _see_through(marks: tuple[Mark, ...]) -> tuple[Mark, ...]:
    """Make several groups' confidence bands paler and give them edges, or they blend into one."""
    bands = [m for m in marks if isinstance(m, Band) and m.layer == "Band" and not m.outline]
    count = len({band.colour for band in bands if isinstance(band.colour, int)})
    if count < 2:
        return marks
    return tuple(
        dataclasses.replace(mark, opacity=min(mark.opacity, 0.25 / count), outline=0.5)
        if isinstance(mark, Band) and mark in bands and isinstance(mark.colour, int)
        else mark
        for mark in marks
    )


def _turned_and_ticked(axis: Axis, look: Look, direction: Direction) -> Axis:
    if (values := getattr(look, f"{direction}_ticks")) and axis.ticks != ():
        axis = dataclasses.replace(axis, ticks=typed_ticks(axis, values))
    if getattr(look, f"{direction}_reversed") and axis.kind != "polar" and axis.limits:
        axis = dataclasses.replace(axis, limits=(max(axis.limits), min(axis.limits)))
    return axis


def _ranged(axis: Axis, look: Look, direction: Direction) -> Axis:
    """Apply the Look's range where the axis can take it."""
    wanted = look.x_range if direction == "x" else look.y_range
    if not wanted or axis.kind == "polar" or axis.limits is None:
        return axis
    low, high = (
        own if end is None or abs(end) > 1e300 or (axis.kind == "log" and end <= 0) else end
        for end, own in zip(wanted[0], sorted(axis.limits), strict=True)
    )
    if high - low <= max(1e-13 * abs(high), 1e-300):
        return axis
    return dataclasses.replace(
        axis, limits=(low, high) if axis.limits[0] < axis.limits[1] else (high, low)
    )


def uses_ramp(spec: FigureSpec) -> bool:
    """Return whether the Look's choice of shading makes a difference."""
    return any(
        isinstance(mark.colour, Shade)
        or (isinstance(mark, Facets) and mark.shades is not None)
        or (isinstance(mark, Image) and mark.values.dtype.kind == "f")
        for panel in spec.panels
        if panel.ramp == "sequential"
        for mark in panel.marks
    )


def shades_areas(spec: FigureSpec) -> bool:
    """Return whether the ramp colours areas, which may fade into the paper as lines may not."""
    return any(
        (isinstance(mark, Image) and mark.values.dtype.kind == "f")
        or (isinstance(mark, Polygons) and isinstance(mark.colour, Shade))
        for panel in spec.panels
        for mark in panel.marks
    )
