"""The difference of two densities with its band, their overlap, and all the groups' densities."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from kdeapp.core.analyses.compare.compute import CompareResult
from kdeapp.core.analyses.compare.words import say_chosen_test
from kdeapp.core.analyses.shared.drawing import plane, rows
from kdeapp.core.analyses.shared.drawing.axes import density_title, shown
from kdeapp.core.analyses.shared.drawing.curves import ZERO_LINE, curve_marks, curves_figure
from kdeapp.core.analyses.shared.drawing.finishing import sizes_of
from kdeapp.core.analyses.shared.settings import CurveDisplay
from kdeapp.core.analyses.shared.tables.tabulation import range_of, resolving_axes, view_of
from kdeapp.core.analyses.shared.text.readings import say_proportion
from kdeapp.core.analyses.shared.text.sample_words import (
    band_name,
    spaced,
    subject_and_size,
    subject_of,
)
from kdeapp.core.arrays import Floats
from kdeapp.core.data.sample import Sample, Samples
from kdeapp.core.data.space import Space
from kdeapp.core.output import facets
from kdeapp.core.output.figure import (
    Axis,
    Band,
    ColourBar,
    FigureSpec,
    Line,
    Mark,
    Panel,
    Rule,
    Span,
)
from kdeapp.core.stats.bands.excursions import Excursion
from kdeapp.core.stats.kde.density import estimate_on


def _view(result: CompareResult, samples: Samples) -> Floats:
    estimators = result.bandwidths.estimators[: len(samples.groups)]
    return view_of(samples, estimators, result.params.range)


def _minus(result: CompareResult) -> str:
    return " − ".join(sample.name for sample in result.chosen)


def _higher(result: CompareResult, sample: Sample) -> str:
    return f"{sample.name} commoner{'' if result.confirms(result.test) else ' (a hint)'}"


def _caption(result: CompareResult, confirmed: str) -> str:
    text = (
        f"Difference of the smoothed densities of {subject_of(result.samples)}, {_minus(result)}."
    )
    if result.resampled:
        text += f" {confirmed} the {band_name(result.params.level)} excludes 0."
    return f"{text} {result.bandwidths.sentence}"


def _note(result: CompareResult) -> str:
    found, level = result.test.overlap, result.params.level
    overlap = f"Overlap {say_proportion(found.estimate, found.lower, found.upper, level=level)}."
    if not result.tested:
        return overlap
    return f"{overlap} Test of any difference: {say_chosen_test(result)}."


def _both(result: CompareResult, display: CurveDisplay) -> Panel:
    """Return the two densities, with what they share shaded if that is the overlap."""
    two, field = result.two, result.drawn
    space, (x,) = two.space, field.axes
    marks = {
        sample: curve_marks(space, sample, x, density)
        for sample, density in zip(result.chosen, (field.first, field.second), strict=True)
    }
    (panel,) = curves_figure(two, marks, display, _view(result, two)).panels
    behind: list[Mark] = [
        Rule(layer="Threshold", axis="x", value=value) for value in result.params.threshold or ()
    ]
    if not result.test.overlap.counted:
        shared = np.minimum(field.first, field.second)
        style: dict[str, Any] = {"layer": "Overlap", "label": "Overlap", "colour": "muted"}
        behind.append(Band(x=shown(space, x), lower=0 * shared, upper=shared, opacity=0.2, **style))
    return replace(panel, marks=(*behind, *panel.marks))


def _thinning(result: CompareResult, display: CurveDisplay) -> str:
    return rows.thinning_note(result.two, rows.MOST_TICKS) if display.rug else ""


def overlap(result: CompareResult, display: CurveDisplay) -> FigureSpec:
    panel = _both(result, CurveDisplay(histogram=display.histogram, rug=display.rug))
    names = " and ".join(sample.name for sample in result.chosen)
    caption = f"Densities of {subject_of(result.samples)} in {names}, and their overlap."
    return FigureSpec(
        panels=(panel,),
        caption=f"{caption} {result.bandwidths.sentence}",
        note=spaced(_note(result), _thinning(result, display)),
        sizes=sizes_of(result.two),
    )


def difference_curve(result: CompareResult, display: CurveDisplay) -> FigureSpec:
    two, field = result.two, result.drawn
    space, (x,) = two.space, field.axes
    top = _both(result, CurveDisplay(histogram=display.histogram, rug=False))
    below: list[Mark] = []
    for stretch in result.stretches:
        style = {"label": _higher(result, stretch.higher), "colour": stretch.higher.index}
        below += confirmed_spans(space, stretch, layer="Confirmed differences", **style)
    below.append(ZERO_LINE)
    if result.resampled:
        lower, upper = field.limits(result.critical)
        band = Band(layer="Band", colour="muted", x=shown(space, x), lower=lower, upper=upper)
        below.append(replace(band, label=band_name(result.params.level), opacity=0.35))
    line = Line(layer="Difference", colour="ink", x=shown(space, x), y=field.difference)
    below.append(replace(line, label=_minus(result)))
    if display.rug:
        below += [rows.rug(two, sample, lane) for lane, sample in enumerate(result.chosen)]
    return FigureSpec(
        panels=facets.grid([[top], [Panel(x=top.x, y=Axis("Difference"), marks=tuple(below))]]),
        caption=_caption(result, "In the tinted stretches,"),
        note=spaced(_note(result), _thinning(result, display)),
        sizes=sizes_of(two),
    )


def confirmed_spans(space: Space, stretch: Excursion, **style: Any) -> Iterator[Span]:
    """Tint a stretch; twice if it runs on past the end of a turn."""
    low, high = shown(space, stretch.box[0]).tolist()
    for turn in (0.0, space.period) if space.period and high > space.period else (0.0,):
        yield Span(axis="x", low=low - turn, high=high - turn, opacity=0.16, **style)


def difference_map(result: CompareResult, display: CurveDisplay) -> FigureSpec:
    space, field = result.samples.space, result.drawn
    highest = float(np.abs(field.difference).max())
    marks = plane.filled_contours(
        space, field.axes, field.difference, highest, signed=True, layer="Difference"
    )
    margins = field.margins(result.critical) if result.resampled else ()
    for sample, margin, dash in zip(result.chosen, margins, ("solid", "dashed"), strict=False):
        if margin.max() > 0:
            style = {"layer": "Confirmed differences", "label": _higher(result, sample)}
            marks.append(
                plane.contour_line(
                    space, field.axes, margin, [0.0], colour="ink", dash=dash, width=1.3, **style
                )
            )
    end = (highest or 1.0) / space.size_factor
    bar = ColourBar(density_title(space, _minus(result)), -end, end)
    box = _view(result, result.two)
    outlined = f"Outlined: where the {band_name(result.params.level)} excludes 0."
    return FigureSpec(
        panels=(plane.plane_panel(space, box, marks, ramp="diverging", colour_bar=bar),),
        caption=_caption(result, "Inside the outlines,"),
        note=spaced(_note(result), outlined if result.stretches else ""),
        sizes=sizes_of(result.two),
    )


def _own_estimate(result: CompareResult, sample: Sample) -> tuple[tuple[Floats, ...], Floats]:
    estimator = result.bandwidths.of(sample)
    box = range_of(result.samples.space, sample.data, estimator, result.params.range)
    axes = resolving_axes(sample.data, estimator, box)
    return axes, estimate_on(sample.data, estimator, axes)


def densities(result: CompareResult, display: CurveDisplay, *, polar: bool = False) -> FigureSpec:
    samples = result.samples
    space, box = samples.space, _view(result, samples)
    estimates = {sample: _own_estimate(result, sample) for sample in samples.groups}
    caption = f"Densities of {subject_and_size(samples)}. {result.bandwidths.sentence}"
    if samples.dimension == 1:
        curves = {s: curve_marks(space, s, x, y, fill=True) for s, ((x,), y) in estimates.items()}
        return curves_figure(samples, curves, display, box, polar=polar, caption=caption)
    levels = plane.even_levels(max(float(y.max()) for _, y in estimates.values()), 6)[1:]
    marks: list[Mark] = [
        rows.row_points(samples, s, label=f"{s.name} (no estimate)" if s in samples.small else "")
        for s in samples.all
    ]
    marks += [
        plane.contour_line(space, axes, y, levels, colour=s.index, label=s.name, width=1.2)
        for s, (axes, y) in estimates.items()
    ]
    panel = plane.plane_panel(space, box, marks)
    return FigureSpec(panels=(panel,), caption=caption, note=rows.thinning_note(samples))
