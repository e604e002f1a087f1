"""One column across all bandwidths: the mode tree and the SiZer map. A click sets the bandwidth."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from kdeapp.core.analyses.peaks.compute import GroupPeaks, PeaksResult
from kdeapp.core.analyses.shared.drawing import plane
from kdeapp.core.analyses.shared.drawing.axes import axis_for, shown
from kdeapp.core.analyses.shared.drawing.scene_figures import captioned
from kdeapp.core.analyses.shared.estimates.rounding import working_steps
from kdeapp.core.analyses.shared.text.sample_words import percent
from kdeapp.core.arrays import Floats
from kdeapp.core.data.checks import bulk
from kdeapp.core.data.space import Space
from kdeapp.core.notices import Edit
from kdeapp.core.output import facets
from kdeapp.core.output.figure import (
    Axis,
    FigureSpec,
    Handle,
    Image,
    Line,
    Mark,
    Panel,
    Points,
    Polygons,
    Segments,
)
from kdeapp.core.runtime.progress import SILENT
from kdeapp.core.stats.topology.dispersion import design_effect
from kdeapp.core.stats.topology.peak_test import simulation_grid
from kdeapp.core.stats.topology.rounding import SMOOTH
from kdeapp.core.stats.topology.scale_space import FALLING, RISING, UNCLEAR, ScaleSpace, scale_space

_CLASSES = (
    (RISING, "Rising", 0, 0.75),
    (FALLING, "Falling", 1, 0.75),
    (UNCLEAR, "Slope not confirmed", -1, 0.25),
)
_MOST_CELLS = 1500
_MOST_TRACES = 150


def mode_tree(result: PeaksResult) -> FigureSpec:
    note = "Each line follows one peak; a dotted line leads to the peak from which it parts."
    return _figure(result, _tree_marks, "Mode tree", note)


def sizer(result: PeaksResult) -> FigureSpec:
    note = (
        f"At each bandwidth, the slopes hold together with {percent(result.params.level)} "
        "confidence. Blank areas have too few rows. Lines follow the peaks."
    )
    return _figure(result, _sizer_marks, "SiZer map", note)


def sizer_counts(result: PeaksResult) -> Iterator[tuple[int, int]]:
    """Yield each group's peaks on the SiZer map: at the bandwidth in use, and the most at any."""
    box, span = _box(result), _span(result)
    for part in result.parts:
        scales = _scale_space(result, part, box, span)
        counts = scales.peak_counts(result.params.level)
        ratios = scales.widths / part.evidence.estimate.estimator.widths[0]
        yield int(counts[np.argmin(np.abs(np.log(ratios)))]), int(counts.max())


def _figure(
    result: PeaksResult,
    marks_of: Callable[[PeaksResult, GroupPeaks, ScaleSpace], Iterator[Mark]],
    what: str,
    note: str,
) -> FigureSpec:
    space, box, span = result.samples.space, _box(result), _span(result)
    spaces = [_scale_space(result, part, box, span) for part in result.parts]
    in_use = [float(part.evidence.estimate.estimator.widths[0]) for part in result.parts]
    low = min(*(scales.widths[0] for scales in spaces), min(in_use) / 1.1)
    high = max(scales.widths[-1] for scales in spaces)

    def chosen(x: float, y: float) -> Edit:
        return Edit("Set the smoothing", {"bandwidth": float(f"{min(max(y, low), high):.3g}")})

    panels = [
        Panel(
            x=axis_for(space, 0, box),
            y=Axis(_bandwidth_title(space), "log", (float(low), float(high)), link="bandwidth"),
            marks=(
                *marks_of(result, part, scales),
                Handle(layer="Bandwidth", label="Bandwidth in use", y=width, moved=chosen),
            ),
            title=part.sample.name,
            clicked=chosen,
        )
        for part, scales, width in zip(result.parts, spaces, in_use, strict=True)
    ]
    return captioned(result, facets.wrapped(panels, wide=True), what, note)


def _bandwidth_title(space: Space) -> str:
    unit = space.variables[0].working_unit
    return f"Bandwidth ({unit})" if unit else "Bandwidth"


def _box(result: PeaksResult) -> Floats:
    """Return the working view. It doesn't depend on the bandwidth, so a click doesn't move it."""
    if period := result.samples.space.period:
        return np.array([[0.0, period]])
    ends = np.concatenate([bulk(part.sample.data)[0] for part in result.parts])
    return np.array([[ends.min(), ends.max()]]) + np.ptp(ends) * np.array([-0.06, 0.06])


def _span(result: PeaksResult) -> tuple[float, float]:
    """Return the narrowest and widest bandwidths, which take in those in use."""
    length = float(np.ptp(_box(result)))
    in_use = [float(part.evidence.estimate.estimator.widths[0]) for part in result.parts]
    usual = min(
        p.sample.data.spread[0] * p.sample.data.effective_n ** (-1 / 7) for p in result.parts
    )
    return min(usual / 10, length / 200, *in_use), max(length / 3.5, min(max(in_use), length))


def _scale_space(
    result: PeaksResult, part: GroupPeaks, box: Floats, span: tuple[float, float]
) -> ScaleSpace:
    one = part.evidence.estimate
    floor = SMOOTH * float(working_steps(result.samples.space, one.data)[0])
    widths, inflation = (max(span[0], floor), max(span[1], 2 * floor)), 1.0
    if not (plan := one.plan(result.params)).independent:
        smoother = simulation_grid(one.kde())
        effects = design_effect(smoother, plan, SILENT)
        inflation = float(np.average(effects, weights=smoother.counts))
    ends = (float(box[0, 0]), float(box[0, 1]))
    return one.data.remember(
        ("scale space", ends, widths, inflation),
        lambda: scale_space(one.data, ends, *widths, inflation),
    )


def _traces(space: Space, scales: ScaleSpace, **style: Any) -> Line:
    paths = []
    for places, widths in scales.traces()[:_MOST_TRACES]:
        path = np.column_stack([shown(space, places), widths])
        turns = np.abs(np.diff(places)) > (space.period or np.inf) / 2
        paths += np.split(path, np.flatnonzero(turns) + 1)
    x, y = plane.joined(paths).T
    return Line(layer="Peaks across bandwidths", x=x, y=y, colour="ink", **style)


def _tree_marks(result: PeaksResult, part: GroupPeaks, scales: ScaleSpace) -> Iterator[Mark]:
    space, evidence = result.samples.space, part.evidence
    starts, ends, widths = scales.splits()[:, :_MOST_TRACES]
    if period := space.period:
        # A split across the seam is drawn in two parts, one at each end.
        turns = period * np.floor(ends / period)
        past = turns != 0
        starts, ends = (np.append(x, (x - turns)[past]).clip(0, period) for x in (starts, ends))
        widths = np.append(widths, widths[past])
    x0, x1 = shown(space, starts), shown(space, ends)
    yield Segments(
        layer="Splits", x0=x0, x1=x1, y0=widths, y1=widths, colour="muted", dash="dotted"
    )
    yield _traces(space, scales, width=1.1)
    if len(part.peaks):
        yield Points(
            layer="Peaks",
            label="Peak that is counted",
            x=space.to_data(evidence.tree.peaks[part.peaks])[:, 0],
            y=np.full(len(part.peaks), evidence.estimate.estimator.widths[0]),
            symbol="triangle",
            size=7,
            colour="ink",
            features=evidence.features(part.peaks + 1),
        )


def _sizer_marks(result: PeaksResult, part: GroupPeaks, scales: ScaleSpace) -> Iterator[Mark]:
    space, stride = result.samples.space, len(scales.x) // _MOST_CELLS + 1
    slopes, x = scales.slopes(result.params.level).T[::stride], scales.x[::stride]
    left, right = shown(space, x[[0, -1]] + (x[1] - x[0]) * np.array([-0.5, 0.5])).tolist()
    half = float(np.sqrt(scales.widths[1] / scales.widths[0]))
    extent = (left, right, float(scales.widths[0]) / half, float(scales.widths[-1]) * half)
    for code, label, colour, opacity in _CLASSES:
        cells = np.where(slopes == code, colour, -2)
        yield Image(layer=label, values=cells, extent=extent, opacity=opacity)
        yield Polygons(layer=label, label=label, rings=(), colour=colour, opacity=opacity)
    yield _traces(space, scales, width=0.6, opacity=0.7)
