"""Bands of two or three columns: the lower and upper surfaces, and slices through them."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from kdeapp.core.analyses.band import curves, words
from kdeapp.core.analyses.band.compute import BandResults
from kdeapp.core.analyses.band.settings import BandDisplay
from kdeapp.core.analyses.shared.drawing import plane, rows
from kdeapp.core.analyses.shared.drawing.axes import axis_for, shown
from kdeapp.core.analyses.shared.tables.tabulation import Places, resolving_axes, working_places
from kdeapp.core.arrays import Floats
from kdeapp.core.notices import Edit
from kdeapp.core.output.figure import Axis, ColourBar, FigureSpec, Handle, Mark, Panel
from kdeapp.core.stats.kde.density import estimate_at
from kdeapp.core.stats.sample import spread_out_rows

_ALONG = 300
_CANDIDATES = 500


def _centre(result: BandResults, display: BandDisplay) -> Floats:
    """Return the working point through which slices pass."""
    if display.through is not None:
        return working_places(result.samples.space, np.array([display.through]), "through")[0]
    fit = result.main.fits[0]
    data = fit.sample.data
    candidates = data.points[spread_out_rows(data.n, _CANDIDATES)]
    heights = estimate_at(data, replace(fit.estimator, derivative=None), candidates)
    return np.clip(candidates[np.argmax(heights)], *result.box.T)


def _mover(
    result: BandResults, centre: Floats, axes: Sequence[int]
) -> Callable[[float, float], Edit]:
    """Return what a handle does on a panel of these columns."""
    space = result.samples.space

    def moved(*position: float) -> Edit:
        point = centre.copy()
        point[list(axes)] = space.part(axes).to_working(np.array([position[: len(axes)]]))[0]
        return Edit("Move the slices", {"through": space.to_data(point[None])[0].tolist()})

    return moved


def _through(result: BandResults, centre: Floats) -> str:
    return result.samples.space.say_point(centre, result.main.estimators[0].widths)


def limits(result: BandResults, display: BandDisplay) -> FigureSpec:
    samples, main, box = result.samples, result.main, curves.view_box(result)
    space, centre = samples.space.part((0, 1)), _centre(result, display)
    titles = {
        "lower": "Lower limit",
        "estimate": words.estimate_label(main),
        "upper": "Upper limit",
    }
    titles = titles if main.banded else {"estimate": titles["estimate"]}
    fields = []
    for fit in main.fits:
        axes = resolving_axes(fit.sample.data, fit.estimator, box, 120)[:2]
        values = vars(fit.at(Places(samples.space, (*axes, *centre[2:, None]))))
        fields.append((axes, {name: values[name].reshape(len(axes[0]), -1) for name in titles}))
    highest = max(float(np.abs(v).max()) for _, surfaces in fields for v in surfaces.values())
    signed, top = bool(result.params.order), highest / space.size_factor
    bar = ColourBar(curves.height_title(result), -top if signed else 0, top)
    x, y = space.to_data(centre[None, :2])[0]
    handle = Handle(
        layer="Slice point", x=x, y=y, moved=_mover(result, centre, (0, 1)), exported=False
    )
    dotted = display.points and samples.dimension == 2
    panels = []
    for row, (fit, (axes, surfaces)) in enumerate(zip(main.fits, fields, strict=True)):
        for column, (name, surface) in enumerate(surfaces.items()):
            marks = plane.filled_contours(space, axes, surface, highest, signed=signed)
            if name == "estimate":
                dots = [rows.row_points(samples, fit.sample, (0, 1))] if dotted else []
                marks += [*(replace(mark, colour="ink", size=1.6) for mark in dots), handle]
            panel = plane.plane_panel(space, box[:2], marks, row=row, column=column)
            panels.append(
                replace(
                    panel,
                    title=": ".join(filter(None, [fit.sample.name, titles[name]])),
                    x=panel.x if row == len(fields) - 1 else _bare(panel.x),
                    y=_bare(panel.y) if column else panel.y,
                    ramp="diverging" if signed else "sequential",
                    colour_bar=bar if (row, column) == (0, len(titles) - 1) else None,
                )
            )
    notes = [words.note(result), rows.thinning_note(samples) * dotted]
    if samples.dimension > 2:
        notes.insert(0, f"The plane through {_through(result, centre)}.")
    note = " ".join(filter(None, notes))
    return FigureSpec(panels=tuple(panels), caption=curves.caption(result), note=note)


def _bare(axis: Axis) -> Axis:
    return replace(axis, title="", labelled=False)


def _slice_panels(
    result: BandResults, centre: Floats, draw: Callable[[int, Floats, Places], list[Mark]]
) -> list[Panel]:
    """Return a panel along each column. `draw` gets the column, its values and the places."""
    space, box, panels = result.samples.space, curves.view_box(result), []
    height = Axis(curves.height_title(result), link="height")
    for axis, (low, high) in enumerate(box):
        alone, x = space.part([axis]), np.linspace(low, high, _ALONG)
        places = Places(space, tuple(x if k == axis else centre[[k]] for k in range(len(box))))
        handle = Handle(
            layer="Slice point",
            x=float(shown(alone, centre[[axis]])[0]),
            moved=_mover(result, centre, [axis]),
            exported=False,
        )
        panels.append(
            Panel(
                x=replace(axis_for(alone, 0, box[[axis]]), link=f"column {axis}"),
                y=_bare(height) if axis else height,
                marks=(*draw(axis, x, places), handle),
                column=axis,
            )
        )
    return panels


def slices(result: BandResults, display: BandDisplay) -> FigureSpec:
    centre = _centre(result, display)

    def draw(axis: int, x: Floats, places: Places) -> list[Mark]:
        alone = result.samples.space.part([axis])
        marks = curves.shared_marks(result, alone, x[0])
        for fit in result.main.fits:
            marks += curves.band_marks(result, alone, fit, x, fit.at(places))
        return marks

    return FigureSpec(
        panels=tuple(_slice_panels(result, centre, draw)),
        caption=curves.caption(result),
        note=f"Slices through {_through(result, centre)}. {words.note(result)}".strip(),
    )


def comparison(result: BandResults, display: BandDisplay) -> FigureSpec:
    centre, panels = _centre(result, display), list[Panel]()
    for row, sample in enumerate(result.samples.groups):

        def draw(axis: int, x: Floats, places: Places, group: int = row) -> list[Mark]:
            values = [claim.fits[group].at(places) for claim in result.claims]
            return curves.compared_marks(result, result.samples.space.part([axis]), x, values)

        panels += [
            replace(p, row=row, title=sample.name) for p in _slice_panels(result, centre, draw)
        ]
    return FigureSpec(
        panels=tuple(panels),
        caption="Confidence bands and intervals by several methods, in slices.",
        note=f"Slices through {_through(result, centre)}. {curves.comparison_note(result)}",
    )
