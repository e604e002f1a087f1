"""The frames in which geometry is drawn: a panel a group, in one, two or more columns."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from kdeapp.core.analyses.shared.drawing import plane, rows
from kdeapp.core.analyses.shared.drawing.curves import curves_figure, panel_places
from kdeapp.core.analyses.shared.drawing.pairs import pair_panels
from kdeapp.core.analyses.shared.drawing.solid import Camera, axis_legends
from kdeapp.core.analyses.shared.estimates.group_estimates import GroupEstimate, GroupEstimates
from kdeapp.core.analyses.shared.settings import CurveDisplay
from kdeapp.core.analyses.shared.tables.tabulation import range_of, resolving_axes, view_of
from kdeapp.core.analyses.shared.text.sample_words import subject_of
from kdeapp.core.arrays import Floats
from kdeapp.core.data.sample import Sample
from kdeapp.core.data.space import Space
from kdeapp.core.output.figure import Axis, FigureSpec, Label, Line, Mark, Panel
from kdeapp.core.stats.kde.density import estimate_on

Marks = Mapping[Sample, Sequence[Mark]]


def view(estimates: GroupEstimates) -> Floats:
    return view_of(estimates.samples, estimates.bandwidths.estimators)


def across(estimates: GroupEstimates, one: GroupEstimate) -> tuple[tuple[Floats, ...], Floats]:
    """Return axes that resolve one group's estimate of one or two columns, and its values."""
    samples, estimator = estimates.samples, one.estimator

    def make() -> tuple[tuple[Floats, ...], Floats]:
        if samples.dimension == 1:
            box, usual = range_of(samples.space, one.data, estimator, None), 1024
        else:
            box, usual = view_of(replace(samples, groups=(one.sample,), small=()), [estimator]), 260
        axes = resolving_axes(one.data, estimator, box, usual)
        return axes, estimate_on(one.data, estimator, axes)

    return one.data.remember(("scene", estimator.key), make)


def captioned(figure: FigureSpec, estimates: GroupEstimates, what: str, *notes: str) -> FigureSpec:
    samples = estimates.samples
    caption = (
        f"{what} of {subject_of(samples)} (n = {samples.n:,}). {estimates.bandwidths.sentence}"
    )
    return replace(figure, caption=caption, note=" ".join(filter(None, [*notes, figure.note])))


def line_figure(estimates: GroupEstimates, marks: Marks, *, polar: bool = False) -> FigureSpec:
    display = CurveDisplay(rug=False, arrangement="panels")
    figure = curves_figure(estimates.samples, marks, display, view(estimates), polar=polar)
    # Peaks carry their numbers above them.
    top = 1.14 * max(float(across(estimates, one)[1].max()) for one in estimates)
    panels = (replace(panel, y=replace(panel.y, limits=(0.0, top))) for panel in figure.panels)
    return replace(figure, panels=tuple(panels))


def plane_figure(
    estimates: GroupEstimates,
    marks: Marks,
    *,
    together: bool = False,
    box: Floats | None = None,
    boxes: Mapping[Sample, Floats] | None = None,
) -> FigureSpec:
    """Draw all groups `together`, or each in a panel, perhaps with `boxes` of their own.

    A group with no estimate shows its rows.
    """
    samples = estimates.samples
    box = view(estimates) if box is None else box
    layers = dict(marks) | {
        small: [rows.row_points(samples, small, label=f"{small.name} (no estimate)", size=5)]
        for small in samples.small
    }
    note = rows.thinning_note(samples)
    if together:
        every = [mark for sample in samples.all for mark in layers[sample]]
        return FigureSpec(panels=(_plane_panel(samples.space, box, every),), note=note)
    places, panels = panel_places(len(layers)), []
    for sample, (row, column) in zip(samples.all, places, strict=True):
        own = (boxes or {}).get(sample, box)
        panel = _plane_panel(samples.space, own, layers[sample], title=sample.name)
        x = replace(panel.x, title="", labelled=False) if (row + 1, column) in places else panel.x
        y = replace(panel.y, title="", labelled=False) if column else panel.y
        if boxes:
            x, y = (replace(axis, link="", labelled=True) for axis in (x, y))
        panels.append(replace(panel, x=x, y=y, row=row, column=column))
    return FigureSpec(panels=tuple(panels), note=note)


def _plane_panel(space: Space, box: Floats, marks: Sequence[Mark], title: str = "") -> Panel:
    bar = _scale_bar(space, box) if space.projection else []
    return plane.plane_panel(space, box, [*marks, *bar], title=title)


def _scale_bar(space: Space, box: Floats) -> list[Mark]:
    """Return a bar of a round length, up to a quarter of the view, in its lower left corner."""
    spans = np.diff(box).ravel()
    power = 10 ** np.floor(np.log10(spans[0] / 4))
    length = max(k * power for k in (1, 2, 5) if k == 1 or k * power <= spans[0] / 4)
    x, y = space.to_data(box[:, 0] + 0.05 * spans + np.outer([0, 0.5, 1], [length, 0])).T
    text = f"{length / 1000:g} km" if length >= 1000 else f"{length:g} m"
    return [
        Line(layer="Scale bar", colour="ink", x=x, y=np.full(3, y[1]), width=2.0),
        Label(layer="Scale bar", x=x[1], y=y[1], text=text),
    ]


def solid_figure(estimates: GroupEstimates, camera: Camera, marks: Marks) -> FigureSpec:
    legends = axis_legends(estimates.samples.space, camera.box)
    panels = (
        camera.panel(own, legends, title=sample.name, row=row, column=column)
        for (sample, own), (row, column) in zip(
            marks.items(), panel_places(len(marks)), strict=True
        )
    )
    return FigureSpec(panels=tuple(panels), note=rows.thinning_note(estimates.samples))


def pairs_figure(
    estimates: GroupEstimates, of_pair: Callable[[int, int], Sequence[Mark]]
) -> FigureSpec:
    samples = estimates.samples
    panels = pair_panels(samples.space, view(estimates), of_pair)
    return FigureSpec(panels=panels, note=rows.thinning_note(samples, rows.MOST_TICKS))


def graph_figure(marks: Marks, extents: Mapping[Sample, Floats]) -> FigureSpec:
    """Draw each group's diagram without axes, around its `extents`, points of shape (p, 2)."""
    panels = []
    for (sample, own), (row, column) in zip(marks.items(), panel_places(len(marks)), strict=True):
        low, high = extents[sample].min(axis=0), extents[sample].max(axis=0)
        longest = float(np.max(high - low)) or 1.0
        half = np.maximum(high - low, 0.45 * longest) / 2 + 0.08 * longest
        x, y = (
            Axis(limits=(mid - h, mid + h)) for mid, h in zip((low + high) / 2, half, strict=True)
        )
        panels.append(
            Panel(
                x=x,
                y=y,
                marks=tuple(own),
                title=sample.name,
                row=row,
                column=column,
                aspect=1.0,
                framed=False,
            )
        )
    return FigureSpec(panels=tuple(panels))
