"""The density of two or more columns, in flat panels: whole, by pairs of columns, or in slices."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from kdeapp.core.analyses.density.compute import DensityEstimate, DensityResult, GroupDensity
from kdeapp.core.analyses.density.curves import caption, derivative_title, view_box
from kdeapp.core.analyses.density.settings import DensityDisplay
from kdeapp.core.analyses.shared.drawing import plane, rows
from kdeapp.core.analyses.shared.drawing.axes import density_title, shown
from kdeapp.core.analyses.shared.drawing.curves import curve_marks
from kdeapp.core.analyses.shared.drawing.pairs import pair_panels
from kdeapp.core.analyses.shared.drawing.slices import SlicePoint
from kdeapp.core.analyses.shared.tables.tabulation import view_of
from kdeapp.core.arrays import Floats
from kdeapp.core.data.sample import Sample
from kdeapp.core.data.space import Space
from kdeapp.core.output import facets
from kdeapp.core.output.figure import (
    Axis,
    Colour,
    ColourBar,
    FigureSpec,
    Line,
    Mark,
    Panel,
    Points,
    Segments,
    Shade,
)
from kdeapp.core.stats.kde.grid import mesh
from kdeapp.core.stats.sample import thinned

PlaneValues = tuple[tuple[Floats, ...], Floats]
"""Two working axes, and the values on their product."""

_SLICE_ROWS = 20_000
_ARROWS = 22


def own_box(result: DensityResult, part: GroupDensity) -> Floats:
    """Return the part of the view in which one group has any density."""
    alone = replace(result.samples, groups=(part.sample,), small=())
    return view_of(alone, [part.estimate.estimator], result.params.range)


def _field_marks(
    space: Space,
    field: PlaneValues,
    highest: float,
    style: str,
    *,
    signed: bool = False,
    group: Sample | None = None,
) -> list[Mark]:
    """Draw a field on the ramp, or as lines in the colour of its `group`."""
    axes, values = field
    if highest <= 0:
        return []
    if style == "heat" and group is None:
        box = np.array([(axis[0], axis[-1]) for axis in axes])
        ramp = 0.5 + values / (2 * highest) if signed else values / highest
        return [plane.image(space, axes, ramp, box, layer="Density")]
    if style == "filled" and group is None:
        return plane.filled_contours(space, axes, values, highest, signed=signed)
    levels = plane.even_levels(highest, 10 if group is None and not signed else 5)[1:]
    marks: list[Mark] = []
    for sign in (1, -1) if signed else (1,):
        for level in levels:
            position = 0.5 + sign * level / (2 * highest) if signed else level / highest
            marks.append(
                plane.contour_line(
                    space,
                    axes,
                    values,
                    [sign * level],
                    colour=Shade(position) if group is None else group.index,
                    label=group.name if group and sign > 0 else "",
                    dash="solid" if sign > 0 else "dashed",
                    width=1.2,
                )
            )
    return marks


def _row_marks(
    result: DensityResult,
    display: DensityDisplay,
    samples: Sequence[Sample],
    axes: Sequence[int] = (0, 1),
) -> list[Points]:
    """Return the rows. A group too small for an estimate has nothing else, so it always shows."""
    most = rows.MOST_POINTS if result.samples.dimension == 2 else rows.MOST_TICKS
    return [
        rows.row_points(result.samples, s, axes, most=most, label=f"{s.name} (no estimate)", size=5)
        if s in result.samples.small
        else rows.row_points(result.samples, s, axes, most=most)
        for s in samples
        if display.points or s in result.samples.small
    ]


def density(result: DensityResult, display: DensityDisplay) -> FigureSpec:
    title = density_title(result.samples.space)
    figure = _whole(result, display, lambda part: part.estimate, title)
    space = result.samples.space
    if display.marginals and len(figure.panels) == 1 and not (space.projection or space.area):
        figure = _with_marginals(result, figure)
    return replace(figure, caption=caption(result, "Kernel density estimate"))


def derivative(result: DensityResult, display: DensityDisplay) -> FigureSpec:
    index, title = result.params.multi_index, derivative_title(result)
    figure = _whole(result, display, lambda part: part.estimate.derivative(index), title)
    return replace(figure, caption=caption(result, f"{title} of the density"))


def gradient(result: DensityResult, display: DensityDisplay) -> FigureSpec:
    faint = replace(display, points=False)
    title = density_title(result.samples.space)
    figure = _whole(result, faint, lambda part: part.estimate, title, arrows=True)
    return replace(figure, caption=caption(result, "Arrows point uphill on the density"))


def _whole(
    result: DensityResult,
    display: DensityDisplay,
    estimate_of: Callable[[GroupDensity], DensityEstimate],
    title: str,
    *,
    arrows: bool = False,
) -> FigureSpec:
    samples, box = result.samples, view_box(result)
    space, signed = samples.space, not estimate_of(result.parts[0]).estimator.plain
    fields = {p.sample: estimate_of(p).across(own_box(result, p), 160) for p in result.parts}
    highest = max(float(np.abs(values).max()) for _, values in fields.values())
    overlaid = samples.grouped and display.style == "lines"
    marks: dict[Sample, list[Mark]] = {sample: [] for sample in samples.all}
    for sample, field in fields.items():
        top, group = (float(np.abs(field[1]).max()), sample) if overlaid else (highest, None)
        marks[sample] = _field_marks(space, field, top, display.style, signed=signed, group=group)
        if arrows:
            marks[sample].append(_arrows(space, field, box, sample.index if overlaid else "ink"))
    note = rows.thinning_note(samples) if display.points else ""
    if overlaid:
        every = [*_row_marks(result, display, samples.all), *chain(*marks.values())]
        note = f"Contours lie at 20, 40, 60 and 80 % of each group's peak. {note}".strip()
        return FigureSpec(panels=(plane.plane_panel(space, box, every),), note=note)
    top = highest / space.size_factor
    bar = ColourBar(title, -top if signed else 0, top)
    ramp, panels = "diverging" if signed else "sequential", []
    for sample, own in marks.items():
        own += [
            replace(m, colour="ink", opacity=0.45) for m in _row_marks(result, display, [sample])
        ]
        panels.append(
            plane.plane_panel(space, box, own, title=sample.name, ramp=ramp, colour_bar=bar)
        )
    return FigureSpec(panels=facets.wrapped(panels), note=note)


def _arrows(space: Space, field: PlaneValues, box: Floats, colour: Colour) -> Segments:
    """Return arrows that cross the contours at right angles on a square panel, or on a map."""
    from scipy.interpolate import RegularGridInterpolator

    axes, values = field
    spans = np.diff(box).ravel()
    cell = (np.full(2, spans.max()) if space.projection else spans) / _ARROWS
    ends = zip(box, cell, strict=True)
    starts = mesh([np.arange(low + step / 2, high, step) for (low, high), step in ends])
    slopes = np.dstack([np.gradient(values, axes[k], axis=k) for k in (0, 1)]) * cell
    uphill = RegularGridInterpolator(axes, slopes, bounds_error=False, fill_value=0)(starts)
    lengths = np.linalg.norm(uphill, axis=1)
    seen = lengths > 0.08 * lengths.max()
    steps = uphill[seen] * cell * (1.1 / max(lengths.max(), 1e-300))
    (x0, y0), (x1, y1) = (space.to_data(starts[seen] + half * steps).T for half in (-0.5, 0.5))
    return Segments(layer="Gradient", colour=colour, x0=x0, y0=y0, x1=x1, y1=y1, arrows=True)


def _marginal_marks(result: DensityResult, axis: int) -> list[Mark]:
    space, marks = result.samples.space.part([axis]), []
    for part in result.parts:
        (x,), y = part.estimate.marginal([axis]).across(own_box(result, part)[[axis]], 256)
        marks += curve_marks(space, part.sample, x, y, fill=not result.samples.grouped)
    return marks


def _with_marginals(result: DensityResult, figure: FigureSpec) -> FigureSpec:
    main, height = figure.panels[0], Axis(ticks=())
    across, up = (
        [replace(m, layer="Marginals") for m in _marginal_marks(result, k) if isinstance(m, Line)]
        for k in (0, 1)
    )
    above = Panel(x=main.x, y=height, marks=tuple(across))
    turned = tuple(replace(line, x=line.y, y=line.x) for line in up)
    beside = Panel(x=height, y=main.y, marks=turned, colour_bar=main.colour_bar)
    panels = facets.grid([[above], [replace(main, colour_bar=None), beside]])
    return replace(figure, panels=panels, widths=(6, 1), heights=(1, 5))


def pairs(result: DensityResult, display: DensityDisplay) -> FigureSpec:
    samples = result.samples

    def of_pair(*axes: int) -> list[Mark]:
        space, marks = samples.space.part(axes), []
        for part in result.parts:
            field = part.estimate.marginal(axes).across(own_box(result, part)[list(axes)], 64)
            group = part.sample if samples.grouped else None
            marks += _field_marks(space, field, field[1].max(), display.style, group=group)
        dots = _row_marks(result, display, samples.all, axes)
        return [*marks, *(m if m.label else replace(m, size=1.5, opacity=0.4) for m in dots)]

    panels = pair_panels(
        samples.space, view_box(result), of_pair, lambda axis: _marginal_marks(result, axis)
    )
    thinning = rows.thinning_note(samples, rows.MOST_TICKS) if display.points else ""
    return FigureSpec(
        panels=panels,
        caption=caption(result, "Marginal densities of each column and pair of columns"),
        note=f"Each panel's levels are relative to its own peak. {thinning}".strip(),
    )


def slices(result: DensityResult, display: DensityDisplay) -> FigureSpec:
    samples, box, index = result.samples, view_box(result), result.params.multi_index
    space, first = samples.space, result.parts[0].estimate
    point = SlicePoint.choose(space, display.through, first.data, first.at, box)
    estimates = {part.sample: part.estimate.derivative(index) for part in result.parts}
    if samples.dimension > 3:
        estimates = {s: replace(e, data=thinned(e.data, _SLICE_ROWS)) for s, e in estimates.items()}

    def cut(estimate: DensityEstimate, free: Sequence[int], count: int) -> PlaneValues:
        nodes = {k: np.linspace(box[k, 0], box[k, 1], count) for k in free}
        return tuple(nodes.values()), estimate.on(point.axes(nodes)).reshape((count,) * len(free))

    count = 72 if samples.dimension == 3 else 40
    fields = {
        (i, j): {sample: cut(estimate, (i, j), count) for sample, estimate in estimates.items()}
        for j in range(samples.dimension)
        for i in range(j)
    }
    highest = max(float(np.abs(f[1]).max()) for pair in fields.values() for f in pair.values())

    def of_pair(i: int, j: int) -> list[Mark]:
        marks: list[Mark] = []
        for sample, field in fields[i, j].items():
            group = sample if samples.grouped else None
            marks += _field_marks(
                space.part((i, j)), field, highest, display.style, signed=bool(index), group=group
            )
        return [*marks, point.handle(i, j, exported=True)]

    def of_column(axis: int) -> list[Mark]:
        marks: list[Mark] = []
        for sample, estimate in estimates.items():
            (x,), y = cut(estimate, (axis,), 200)
            across = shown(space.part([axis]), x)
            marks.append(
                Line(layer="Estimate", colour=sample.index, x=across, y=y / space.size_factor)
            )
        return marks

    title = derivative_title(result) if index else density_title(space)
    panels = [
        replace(panel, ramp="diverging" if index else "sequential")
        for panel in pair_panels(space, box, of_pair, of_column)
    ]
    panels[0] = replace(panels[0], y=replace(panels[0].y, title="Slice"))
    if not samples.grouped:
        top = highest / space.size_factor
        bar = ColourBar(title, -top if index else 0, top)
        panels[-1] = replace(panels[-1], colour_bar=bar)
    note = (
        f"Slices through {space.say_point(point.centre, result.bandwidths.estimators[0].widths)}."
    )
    if any(e.data.n < sample.data.n for sample, e in estimates.items()):
        note += f" They are drawn from {_SLICE_ROWS:,} rows a group."
    return FigureSpec(
        panels=tuple(panels), caption=caption(result, f"{title} in slices"), note=note
    )
