"""The ratio as a curve with its band, or as a map with its confirmed spots."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from kdeapp.core.analyses.compare.figures import confirmed_spans
from kdeapp.core.analyses.compare.ratio.compute import DensityRatio, RatioField, RatioResult
from kdeapp.core.analyses.compare.ratio.words import say_test
from kdeapp.core.analyses.compare.words import plain_name
from kdeapp.core.analyses.shared.drawing import plane, rows
from kdeapp.core.analyses.shared.drawing.axes import axis_for, shown
from kdeapp.core.analyses.shared.drawing.curves import curve_marks, curves_figure
from kdeapp.core.analyses.shared.settings import CurveDisplay
from kdeapp.core.analyses.shared.tables.tabulation import view_of
from kdeapp.core.analyses.shared.text.sample_words import band_name, spaced, subject_of
from kdeapp.core.arrays import Floats
from kdeapp.core.output import facets
from kdeapp.core.output.figure import (
    Axis,
    Band,
    ColourBar,
    Dash,
    FigureSpec,
    Line,
    Mark,
    Panel,
    Rule,
    Shade,
)
from kdeapp.core.stats.kde.density import estimate_on

_SPOTS = "Confirmed spots"
_LABELS = {True: "Confirmed above 1", False: "Confirmed below 1"}
_STEPS = 6
"""Shades on each side of a ratio of 1."""
_FAR = 20.0
"""A log ratio that is off every axis."""


def _view(result: RatioResult) -> Floats:
    """Return the box of the range, less the margins where the ratio is blank."""
    limits = [result.contrasts[0].limits] * len(result.samples.groups)
    box = view_of(result.samples, limits, result.params.range)
    given = np.any([field.support > 0 for field in result.drawn], axis=0)
    if result.params.range is not None or given.ndim == 1 or not given.any():
        return box
    used = [axis[given.any(axis=1 - k)] for k, axis in enumerate(result.drawn[0].axes)]
    ends = np.array([axis[[0, -1]] for axis in used]) + limits[0].widths[:, None] * [-1, 1]
    return np.clip(ends, box[:, :1], box[:, 1:])


def _figure(result: RatioResult, panels: tuple[Panel, ...], marked: str, *notes: str) -> FigureSpec:
    contrast = result.contrasts[0]
    names = " over ".join(sample.name for sample in contrast.groups)
    what = "each group over the rest" if result.several else names
    caption = f"Ratio of the smoothed densities of {subject_of(result.samples)}, {what}."
    said = ""
    if result.resampled:
        said = f"{marked}: where the {band_name(result.params.level)} excludes 1."
        if not any(each.spots for each in result.contrasts):
            said = "Every departure from a ratio of 1 could be chance."
        if not result.several:
            said = f"{said[:-1]} ({say_test(result, contrast)})."
    return FigureSpec(
        panels=panels,
        caption=spaced(caption, said, result.bandwidths.sentence),
        note=spaced(said, "Blank: too few rows.", *notes),
    )


def _title(result: RatioResult) -> str:
    return f"Ratio to {plain_name(result.contrasts[0].groups[1])}"


def _doublings(result: RatioResult, most: int) -> int:
    """Return how many doublings either side of 1 hold nearly all of the ratios."""
    logs = np.concatenate([field.counts.log_ratio[field.support > 0] for field in result.drawn])
    usual = np.quantile(np.minimum(np.abs(logs), _FAR), 0.97) if len(logs) else 0.0
    return int(np.clip(math.ceil(usual / math.log(2)), 1, most))


def ratio_map(result: RatioResult) -> FigureSpec:
    samples, box, doublings = result.samples, _view(result), _doublings(result, 3)
    end = doublings * math.log(2)
    ticks = tuple(
        (k * math.log(2), f"{2**k}" if k >= 0 else f"1/{2**-k}")
        for k in range(-doublings, doublings + 1)
    )
    bar, panels = ColourBar(_title(result), -end, end, ticks), []
    first = result.contrasts[0].groups[0]
    dotted = not result.several and first.data.n <= rows.MOST_TICKS
    alone = replace(samples, groups=(first,), small=(), n=first.data.n)
    for contrast, field in zip(result.contrasts, result.drawn, strict=True):
        marks = [*_shading(field, end), *_outlines(contrast, field)]
        group = contrast.groups[0]
        if dotted:
            marks.append(rows.row_points(alone, group, colour="ink"))
        panels.append(
            plane.plane_panel(
                samples.space, box, marks, title=group.name, ramp="diverging", colour_bar=bar
            )
        )
    return _figure(
        result, facets.wrapped(panels), "Outlined", f"Dots: {plain_name(first)}." if dotted else ""
    )


def _shading(field: RatioField, end: float) -> Iterator[Mark]:
    space, axes = field.places.space, field.axes
    logs, step = np.clip(field.counts.log_ratio, -_FAR, _FAR), end / _STEPS
    yield plane.region(space, axes, field.support, 0, layer="Ratio", colour=Shade(0.5))
    for sign in (1, -1):
        for k in range(1, _STEPS + 1):
            beyond = np.minimum(sign * logs - (k - 0.5) * step, field.support)
            shade = Shade(0.5 + sign * k / (2 * _STEPS))
            yield plane.region(space, axes, beyond, 0, layer="Ratio", colour=shade)
    yield plane.contour_line(
        space, axes, field.support, [0.0], layer="Ratio", colour="muted", width=0.4
    )


def _outlines(contrast: DensityRatio, field: RatioField) -> Iterator[Mark]:
    for hot, label in _LABELS.items():
        spots = [spot.where for spot in contrast.spots if spot.hot == hot]
        rings = [ring for spot in spots for piece in spot.outlines for ring in piece]
        if rings:
            dash: Dash = "solid" if hot else "dashed"
            yield plane.path_line(
                field.places.space,
                rings,
                layer=_SPOTS,
                label=label,
                colour="ink",
                dash=dash,
                width=1.3,
            )


def ratio_curve(result: RatioResult, display: CurveDisplay) -> FigureSpec:
    samples, box = result.samples, _view(result)
    space, end = samples.space, 2.0 ** (_doublings(result, 5) + 1)
    y = Axis(_title(result), "log", (1 / end, end), link="ratio")
    panels = [
        Panel(x=axis_for(space, 0, box), y=y, marks=tuple(_curve(result, contrast, field)))
        for contrast, field in zip(result.contrasts, result.drawn, strict=True)
    ]
    if result.several:
        named = zip(panels, result.contrasts, strict=True)
        titled = [replace(panel, title=contrast.groups[0].name) for panel, contrast in named]
        return _figure(result, facets.wrapped(titled, wide=True), "Tinted")
    (contrast,), (field,) = result.contrasts, result.drawn
    own = {
        s: curve_marks(space, s, field.axes[0], estimate_on(s.data, contrast.limits, field.axes))
        for s in samples.groups
    }
    plain = CurveDisplay(histogram=display.histogram, rug=display.rug)
    (top,) = curves_figure(samples, own, plain, box).panels
    thinning = rows.thinning_note(samples, rows.MOST_TICKS) if display.rug else ""
    placed = facets.grid([[top], [replace(panels[0], x=top.x)]])
    return _figure(result, placed, "Tinted", thinning)


def _curve(result: RatioResult, contrast: DensityRatio, field: RatioField) -> Iterator[Mark]:
    space = result.samples.space
    x = shown(space, field.axes[0])

    def ratio(logs: Floats) -> Floats:
        return field.blanked(np.exp(np.clip(logs, -_FAR, _FAR)))

    for spot in contrast.spots:
        higher = contrast.groups[0 if spot.hot else 1]
        colour = int(spot.hot) if result.several else higher.index
        yield from confirmed_spans(
            space, spot.where, layer=_SPOTS, label=_LABELS[spot.hot], colour=colour
        )
    yield Rule(layer="Ratio of 1", axis="y", value=1.0)
    if result.resampled:
        lower, upper = map(ratio, field.counts.limits(contrast.critical))
        label = band_name(result.params.level)
        yield Band(layer="Band", label=label, colour="muted", x=x, lower=lower, upper=upper)
    yield Line(layer="Ratio", colour="ink", x=x, y=ratio(field.counts.log_ratio))
