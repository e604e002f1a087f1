"""Figures of one column: each group's marks, overlaid, in panels or stacked as ridgelines."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from kdeapp.core.analyses.shared.drawing import rows
from kdeapp.core.analyses.shared.drawing.axes import axis_for, density_title, shown
from kdeapp.core.analyses.shared.settings import CurveDisplay
from kdeapp.core.analyses.shared.text.sample_words import spaced
from kdeapp.core.arrays import Floats
from kdeapp.core.data.sample import Sample, Samples
from kdeapp.core.data.space import Space
from kdeapp.core.output import facets
from kdeapp.core.output.figure import (
    Axis,
    Band,
    Bars,
    FigureSpec,
    Handle,
    Label,
    Line,
    Mark,
    Panel,
    Points,
    Rug,
    Rule,
    Segments,
)

_HEIGHTS: dict[type, tuple[str, ...]] = {
    Line: ("y",),
    Band: ("lower", "upper"),
    Bars: ("heights",),
    Points: ("y",),
    Segments: ("y0", "y1"),
    Label: ("y",),
}
_RIDGE_HEIGHT, _LABELLED_HEIGHT = 0.95, 0.55
"""Of the highest curve, in rows: no curve, nor a label above one, reaches the next name."""
_MOST_LANES = 6
ZERO_LINE = Rule(layer="Zero", axis="y", value=0)


def curve_marks(
    space: Space,
    sample: Sample,
    x: Floats,
    y: Floats,
    lower: Floats | None = None,
    upper: Floats | None = None,
    *,
    label: str = "",
    band_label: str = "",
    fill: bool = False,
) -> list[Mark]:
    """Return a curve over working `x`, and its band or fill. A group's name is its label."""
    x, colour, marks = shown(space, x), sample.index, list[Mark]()
    if lower is not None and upper is not None:
        name = sample.name or band_label
        marks.append(Band(layer="Band", label=name, colour=colour, x=x, lower=lower, upper=upper))
    elif fill:
        floor = np.zeros(len(x))
        marks.append(Band(layer="Fill", colour=colour, x=x, lower=floor, upper=y, opacity=0.14))
    return [*marks, Line(layer="Estimate", label=sample.name or label, colour=colour, x=x, y=y)]


def curves_figure(
    samples: Samples,
    marks: Mapping[Sample, Sequence[Mark]],
    display: CurveDisplay,
    box: Floats,
    *,
    y_title: str | None = None,
    density: bool = True,
    polar: bool = False,
    shared: Sequence[Mark] = (),
    caption: str = "",
    note: str = "",
) -> FigureSpec:
    """Arrange each group's marks as `display` asks, with rugs, histograms and the small groups.

    `box` is the working view, and `shared` marks go on every panel. For curves that are not
    densities, pass `density=False`: they get no histogram, and are not scaled by group size.
    """
    space = samples.space
    by_size = density and samples.grouped and display.area == "size"
    arrangement = display.arrangement if samples.grouped else "overlaid"
    if polar and arrangement == "ridgelines":
        arrangement = "panels"
    layers = {}
    for sample in samples.all:
        own = list(marks.get(sample, ()))
        if density and display.histogram and sample in samples.groups:
            own.insert(0, rows.histogram(space, sample, box))
        if by_size:
            share = sample.data.total / sum(other.data.total for other in samples.all)
            own = [_moved(mark, share, 0) for mark in own]
        if sample in samples.small:
            own.append(_lone_points(samples, sample))
        elif display.rug:
            lanes = arrangement == "overlaid" and len(samples.all) <= _MOST_LANES
            own.append(rows.rug(samples, sample, sample.index if lanes else 0))
        layers[sample] = own

    x = axis_for(space, 0, box, polar=polar)
    title = y_title or density_title(space)
    y = Axis(f"{title} × share of rows" if by_size else title, link="height")
    panels: tuple[Panel, ...]
    if arrangement == "panels":
        each = (
            Panel(x=x, y=y, marks=(*_unnamed(own, sample), *shared), title=sample.name)
            for sample, own in layers.items()
        )
        panels = facets.wrapped(each, wide=x.kind != "polar")
    elif arrangement == "ridgelines":
        title = samples.group_title if any(s.group is not None for s in layers) else ""
        panels = (_ridgelines(layers, x, title, shared),)
    else:
        panels = (Panel(x=x, y=y, marks=(*_by_depth(layers), *shared)),)
    notes = [note, rows.thinning_note(samples, rows.MOST_TICKS) if display.rug else ""]
    if density and samples.grouped:
        notes.append("Areas are in proportion to group size." if by_size else "Each area is 1.")
    return FigureSpec(panels=panels, caption=caption, note=spaced(*notes))


def _lone_points(samples: Samples, sample: Sample) -> Points:
    which = rows.drawn_rows(samples, sample, rows.MOST_TICKS)
    return Points(
        layer="Small groups",
        label=f"{sample.name} (no curve)",
        colour=sample.index,
        x=samples.space.to_data(sample.data.points[which])[:, 0],
        y=np.zeros(len(which)),
        rows=rows.table_rows(sample, which),
        size=6,
        symbol="diamond",
    )


def _by_depth(layers: Mapping[Sample, Sequence[Mark]]) -> list[Mark]:
    """Put every group's areas behind every group's lines."""
    marks = [mark for own in layers.values() for mark in own]
    return sorted(marks, key=lambda mark: not isinstance(mark, Bars | Band))


def _unnamed(marks: Sequence[Mark], sample: Sample) -> list[Mark]:
    """Return a group's marks without its name in the legend, where a title or a tick gives it."""
    return [replace(mark, label="") if mark.label == sample.name else mark for mark in marks]


def _ridgelines(
    layers: Mapping[Sample, Sequence[Mark]], x: Axis, title: str, shared: Sequence[Mark]
) -> Panel:
    highest = max(_height(mark) for own in layers.values() for mark in own) or 1.0
    labelled = any(isinstance(mark, Label) for own in layers.values() for mark in own)
    factor = (_LABELLED_HEIGHT if labelled else _RIDGE_HEIGHT) / highest
    marks, ticks = list[Mark](), []
    for place, (sample, own) in enumerate(layers.items()):
        floor = float(len(layers) - 1 - place)
        ticks.append((floor, sample.name))
        # A line leads from each name to its curve.
        marks.append(Rule(layer="Baselines", axis="y", value=floor, width=0.4, dash="solid"))
        for mark in filter(_not_a_level, _unnamed(own, sample)):
            marks.append(_in_lane(_moved(_stackable(mark), factor, floor), sample, floor))
    y = Axis(title, ticks=tuple(reversed(ticks)), limits=(-0.25, len(layers) + 0.05))
    return Panel(x=x, y=y, marks=(*marks, *filter(_not_a_level, shared)))


def _in_lane(mark: Mark, sample: Sample, floor: float) -> Mark:
    """Keep a label in its own group's row, and in its colour."""
    if not isinstance(mark, Label):
        return mark
    colour = sample.index if mark.colour == "ink" else mark.colour
    return replace(mark, colour=colour, lane=(floor, floor + 1))


def _not_a_level(mark: Mark) -> bool:
    """Return whether a mark can be drawn among ridgelines, which have no scale of height."""
    if isinstance(mark, Rule):
        return mark.axis == "x"
    return not isinstance(mark, Handle) or mark.y is None


def _stackable(mark: Mark) -> Mark:
    """Redraw a mark that always stands on the axis as one that can be raised."""
    if isinstance(mark, Bars):
        x, upper = np.repeat(mark.edges, 2)[1:-1], np.repeat(mark.heights, 2)
        return Band(layer=mark.layer, colour=mark.colour, x=x, lower=0 * upper, upper=upper)
    if isinstance(mark, Rug):
        return Points(
            layer=mark.layer,
            colour=mark.colour,
            x=mark.x,
            y=np.zeros(len(mark.x)),
            rows=mark.rows,
            size=2,
            opacity=0.5,
        )
    return mark


def _height(mark: Mark) -> float:
    values = (np.abs(getattr(mark, name)) for name in _HEIGHTS.get(type(mark), ()))
    return max((float(np.nanmax(heights, initial=0)) for heights in values), default=0.0)


def _moved(mark: Mark, factor: float, floor: float) -> Mark:
    names = _HEIGHTS.get(type(mark), ())
    return replace(mark, **{name: getattr(mark, name) * factor + floor for name in names})
