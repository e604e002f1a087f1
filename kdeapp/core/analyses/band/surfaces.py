"""Bands of two or three columns: the lower and upper surfaces, and slices through them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from kdeapp.core.analyses.band import curves, words
from kdeapp.core.analyses.band.compute import BandResults
from kdeapp.core.analyses.band.settings import BandDisplay
from kdeapp.core.analyses.shared.drawing import plane, rows
from kdeapp.core.analyses.shared.drawing.axes import axis_for
from kdeapp.core.analyses.shared.drawing.slices import SlicePoint
from kdeapp.core.analyses.shared.tables.tabulation import Places, resolving_axes
from kdeapp.core.analyses.shared.text.sample_words import spaced
from kdeapp.core.arrays import Floats
from kdeapp.core.data.sample import Sample
from kdeapp.core.data.space import Space
from kdeapp.core.output import facets
from kdeapp.core.output.figure import Axis, ColourBar, FigureSpec, Mark, Panel
from kdeapp.core.stats.kde.density import estimate_at

_ALONG = 300


def _point(result: BandResults, display: BandDisplay) -> SlicePoint:
    fit = result.main.fits[0]
    density = partial(estimate_at, fit.sample.data, replace(fit.estimator, derivative=None))
    return SlicePoint.choose(
        result.samples.space, display.through, fit.sample.data, density, result.box
    )


def _through(result: BandResults, point: SlicePoint) -> str:
    return point.space.say_point(point.centre, result.main.estimators[0].widths)


def limits(result: BandResults, display: BandDisplay) -> FigureSpec:
    samples, main, box = result.samples, result.main, curves.view_box(result)
    space, point = samples.space.part((0, 1)), _point(result, display)
    titles = {
        "lower": "Lower limit",
        "estimate": words.ESTIMATE,
        "upper": "Upper limit",
    }
    titles = titles if main.banded else {"estimate": titles["estimate"]}
    fields = []
    for fit in main.fits:
        axes = resolving_axes(fit.sample.data, fit.estimator, box, 120)[:2]
        values = vars(fit.at(Places(samples.space, point.axes(dict(enumerate(axes))))))
        fields.append((axes, {name: values[name].reshape(len(axes[0]), -1) for name in titles}))
    highest = max(float(np.abs(v).max()) for _, surfaces in fields for v in surfaces.values())
    signed, top = bool(result.params.order), highest / samples.space.size_factor
    bar = ColourBar(curves.height_title(result), -top if signed else 0, top)
    dotted = display.points and samples.dimension == 2
    ramp = "diverging" if signed else "sequential"

    def panel(sample: Sample, axes: Sequence[Floats], name: str, surface: Floats) -> Panel:
        marks = plane.filled_contours(space, axes, surface, highest, signed=signed)
        if name == "estimate":
            if dotted:
                marks.append(rows.row_points(samples, sample, colour="ink", size=1.6))
            marks.append(point.handle(0, 1))
        title = f"{sample.name}: {titles[name]}" if sample.name else titles[name]
        return plane.plane_panel(space, box[:2], marks, title=title, ramp=ramp, colour_bar=bar)

    panels = facets.grid(
        [panel(fit.sample, axes, name, surface) for name, surface in surfaces.items()]
        for fit, (axes, surfaces) in zip(main.fits, fields, strict=True)
    )
    where = f"The plane through {_through(result, point)}." if samples.dimension > 2 else ""
    note = spaced(where, words.note(result), rows.thinning_note(samples) if dotted else "")
    return FigureSpec(panels=panels, caption=curves.caption(result), note=note)


def _slice_panels(
    result: BandResults,
    point: SlicePoint,
    draw: Callable[[Space, Floats, Places], list[Mark]],
    title: str = "",
) -> Iterator[Panel]:
    """Yield a panel along each column. `draw` gets its space, its values and the places."""
    box, height = curves.view_box(result), Axis(curves.height_title(result), link="height")
    for axis, (low, high) in enumerate(box):
        alone, x = point.space.part([axis]), np.linspace(low, high, _ALONG)
        marks = (*draw(alone, x, Places(point.space, point.axes({axis: x}))), point.handle(axis))
        across = replace(axis_for(alone, 0, box[[axis]]), link=f"column {axis}")
        yield Panel(x=across, y=height, marks=marks, title=title)


def slices(result: BandResults, display: BandDisplay) -> FigureSpec:
    point = _point(result, display)

    def draw(alone: Space, x: Floats, places: Places) -> list[Mark]:
        marks = curves.shared_marks(result, alone, x[0])
        for fit in result.main.fits:
            marks += curves.band_marks(result, alone, fit, x, fit.at(places))
        return marks

    return FigureSpec(
        panels=facets.grid([_slice_panels(result, point, draw)]),
        caption=curves.caption(result),
        note=spaced(f"Slices through {_through(result, point)}.", words.note(result)),
    )


def comparison(result: BandResults, display: BandDisplay) -> FigureSpec:
    point = _point(result, display)

    def draw(group: int, alone: Space, x: Floats, places: Places) -> list[Mark]:
        values = [claim.fits[group].at(places) for claim in result.claims]
        return curves.compared_marks(result, alone, x, values)

    return FigureSpec(
        panels=facets.grid(
            _slice_panels(result, point, partial(draw, group), sample.name)
            for group, sample in enumerate(result.samples.groups)
        ),
        caption="Confidence bands and intervals by several methods, in slices.",
        note=f"Slices through {_through(result, point)}. {curves.comparison_note(result)}",
    )
