"""The reference interval, drawn on each group's density."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from kdeapp.core.analyses.reference_interval.compute import GroupLimits, ReferenceResult
from kdeapp.core.analyses.reference_interval.settings import ReferenceDisplay
from kdeapp.core.analyses.reference_interval.words import limit_texts, share_name
from kdeapp.core.analyses.shared.drawing.axes import shown
from kdeapp.core.analyses.shared.drawing.curves import curve_marks, curves_figure
from kdeapp.core.analyses.shared.settings import CurveDisplay
from kdeapp.core.analyses.shared.tables.tabulation import range_of, resolving_axes, view_of
from kdeapp.core.analyses.shared.text.sample_words import percent, spaced, subject_and_size
from kdeapp.core.arrays import Floats
from kdeapp.core.output.figure import Band, Bars, Colour, FigureSpec, Label, Mark, Segments
from kdeapp.core.stats.kde.density import estimate_on

_MARGIN = 0.5
"""The view reaches past the limits by at most this share of the distance between them."""
_POST = 1.06
"""The height of a limit's line, as a share of the curve's."""
_MOST_LABELLED = 3


def limits_on_density(result: ReferenceResult, display: ReferenceDisplay) -> FigureSpec:
    samples, box = result.samples, _view(result)
    apart = display.arrangement == "panels" and len(samples.all) <= _MOST_LABELLED
    labelled = apart or not samples.grouped
    caption = f"Reference interval of {subject_and_size(samples)}, drawn on the density."
    key = f"Dashed: the limits of the {share_name(result.params)}."
    if result.has_intervals:
        key += f" Bars: their {percent(result.params.level)} CI."
    beyond = "Some rows lie beyond the axis." if _cut(samples.extent, box) else ""
    figure = curves_figure(
        samples,
        {part.sample: list(_marks(result, part, box, labelled)) for part in result.parts},
        CurveDisplay(histogram=display.histogram, rug=display.rug, arrangement=display.arrangement),
        box,
        caption=f"{caption} {result.bandwidths.sentence}",
        note=spaced("" if labelled else key, beyond),
    )
    return _with_headroom(figure) if labelled else figure


def _with_headroom(figure: FigureSpec) -> FigureSpec:
    """Leave room for the limits' values above their lines."""
    marks = [mark for panel in figure.panels for mark in panel.marks]
    top = max(float(mark.y1.max()) for mark in marks if isinstance(mark, Segments))
    top = max([1.18 * top, *(float(m.heights.max()) for m in marks if isinstance(m, Bars))])
    panels = (replace(p, y=replace(p.y, limits=(-0.07 * top, top))) for p in figure.panels)
    return replace(figure, panels=tuple(panels))


def _cut(extent: Floats, box: Floats) -> bool:
    return bool(extent[0, 0] < box[0, 0] or extent[0, 1] > box[0, 1])


def _view(result: ReferenceResult) -> Floats:
    """Return the usual view, less any long tail that would squeeze the interval into a corner."""
    samples, params = result.samples, result.params
    box = view_of(samples, result.bandwidths.estimators, params.range)
    if params.range is not None:
        return box
    marked = np.concatenate([part.limits.ravel() for part in result.parts])
    marked = samples.space.to_working(marked[np.isfinite(marked), None])[:, 0]
    central = [part.sample.data.quantiles([0.025, 0.975])[:, 0] for part in result.parts]
    ends = np.concatenate([marked, *central])
    margin = _MARGIN * np.ptp(ends) or np.inf
    return np.clip(box, ends.min() - margin, ends.max() + margin)


def _marks(
    result: ReferenceResult, part: GroupLimits, box: Floats, labelled: bool
) -> Iterator[Mark]:
    space, sample, params = result.samples.space, part.sample, result.params
    estimator, values = result.bandwidths.of(sample), part.limits[:, 0]
    (even,) = resolving_axes(
        sample.data, estimator, range_of(space, sample.data, estimator, params.range)
    )
    density = estimate_on(sample.data, estimator, (even,))
    working = dict(zip(params.probabilities, space.to_working(values[:, None])[:, 0], strict=True))
    x = np.unique(np.clip(even, working.get("lower", -np.inf), working.get("upper", np.inf)))
    colour, zeros = sample.index, np.zeros(len(values))
    top = zeros + _POST * density.max()
    yield Band(
        layer="Reference interval",
        label="" if result.samples.grouped else share_name(params).capitalize(),
        colour=colour,
        x=shown(space, x),
        lower=0 * x,
        upper=np.interp(x, even, density),
    )
    yield from curve_marks(space, sample, even, density)
    ink: Colour = "ink" if labelled else colour
    yield Segments(
        layer="Limits",
        label=f"Limits of the {share_name(params)}" if labelled else "",
        colour=ink,
        x0=values,
        y0=zeros,
        x1=values,
        y1=top,
        dash="dashed",
    )
    if result.has_intervals:
        lower, upper = np.clip(part.limits[:, 1:], *shown(space, box[0])).T
        yield Segments(
            layer="Limits' intervals",
            label=f"Their {percent(params.level)} CI" if labelled else "",
            colour=ink,
            x0=lower,
            y0=top,
            x1=upper,
            y1=top,
            width=2.5,
        )
    if labelled:
        for value, (text, _, _) in zip(values.tolist(), limit_texts(result, part), strict=True):
            yield Label(layer="Limits", x=value, y=float(top[0]), text=text)
