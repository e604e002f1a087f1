"""The shift function, and the differences within pairs."""

from dataclasses import replace

import numpy as np

from kdeapp.core.analyses.compare.compute import CompareResult
from kdeapp.core.analyses.compare.sizes import EffectSizes
from kdeapp.core.analyses.shared.drawing import rows
from kdeapp.core.analyses.shared.drawing.axes import axis_for, shown
from kdeapp.core.analyses.shared.drawing.curves import ZERO_LINE
from kdeapp.core.analyses.shared.drawing.finishing import sizes_of
from kdeapp.core.analyses.shared.tables.tabulation import range_of, resolving_axes
from kdeapp.core.analyses.shared.text.sample_words import band_name, percent, spaced, subject_of
from kdeapp.core.data.checks import obstacle
from kdeapp.core.data.space import Space, Variable, say_number
from kdeapp.core.data.transforms import LOG
from kdeapp.core.output import facets
from kdeapp.core.output.figure import (
    Axis,
    Band,
    FigureSpec,
    Line,
    Mark,
    Panel,
    Points,
    Rug,
    Rule,
    Segments,
    Span,
)
from kdeapp.core.stats.comparison.paired import width_of_differences
from kdeapp.core.stats.comparison.shift import PROBABILITIES
from kdeapp.core.stats.kde.density import estimate_on
from kdeapp.core.stats.kde.estimator import Estimator, variance_matrix
from kdeapp.core.stats.sample import WeightedSample, spread_out_rows

_MOST_LINES = 300


def _difference(result: CompareResult, *, ratio: bool = False) -> Variable:
    variable, (first, second) = result.samples.space.variables[0], result.chosen
    if ratio:
        return Variable(f"{first.name} / {second.name}", transform=LOG)
    unit = "days" if variable.date else variable.unit
    return Variable(f"{first.name} − {second.name}", unit)


def shift(result: CompareResult, sizes: EffectSizes) -> FigureSpec:
    x, (lower, upper) = 100 * PROBABILITIES, sizes.band
    closed = np.isfinite(lower) & np.isfinite(upper)
    marks: list[Mark] = [ZERO_LINE]
    if closed.any():
        label = band_name(result.params.level)
        marks.append(
            Band(layer="Band", label=label, x=x[closed], lower=lower[closed], upper=upper[closed])
        )
    marks += [
        Line(layer="Difference", x=x, y=sizes.shift),
        Points(layer="Difference", x=x, y=sizes.shift),
    ]
    panel = Panel(
        x=Axis("Quantile (%)", limits=(0.0, 100.0)),
        y=Axis(_difference(result).title),
        marks=tuple(marks),
    )
    unfixed = result.resampled and not closed.all()
    return FigureSpec(
        panels=(panel,),
        caption=(
            f"Shift function of {subject_of(result.samples)}: the difference at each quantile, "
            f"{_difference(result).name}."
        ),
        note="Where there is no band, too few rows lie beyond to give one." if unfixed else "",
        sizes=sizes_of(result.two),
    )


def paired(result: CompareResult, sizes: EffectSizes, differences: WeightedSample) -> FigureSpec:
    drawn = spread_out_rows(differences.n, _MOST_LINES)
    first, second = result.match.groups
    partners = drawn if result.match.partners is None else result.match.partners[drawn]
    space = result.samples.space
    sides = [(first, drawn), (second, partners)]
    before, after = (shown(space, sample.data.points[own, 0]) for sample, own in sides)
    opacity, zeros = 0.7 if len(drawn) <= 50 else 0.3, np.zeros(len(drawn))
    lines = Segments(
        layer="Pairs", colour="muted", x0=zeros, y0=before, x1=zeros + 1, y1=after, opacity=opacity
    )
    points = (
        Points(layer="Rows", colour=s.index, x=zeros + k, y=y, rows=rows.table_rows(s, own))
        for k, ((s, own), y) in enumerate(zip(sides, (before, after), strict=True))
    )
    names = Axis(limits=(-0.3, 1.3), ticks=((0.0, first.name), (1.0, second.name)))
    left = Panel(x=names, y=replace(axis_for(space), link=""), marks=(lines, *points))
    right, smoothing = _density_of_differences(result, sizes, differences)
    rug = Rug(
        layer="Rug",
        colour="ink",
        x=np.exp(differences.points[drawn, 0]) if sizes.ratio else differences.points[drawn, 0],
        rows=rows.table_rows(first, drawn),
    )
    thinned = f"{len(drawn):,} of {differences.n:,} pairs are drawn; the estimate uses them all."
    return FigureSpec(
        panels=facets.grid([[left, replace(right, marks=(*right.marks, rug))]]),
        caption=spaced(
            f"Each pair in {subject_of(result.samples)}, and the density of the "
            f"{'ratios' if sizes.ratio else 'differences'} within them.",
            smoothing,
        ),
        note=thinned if len(drawn) < differences.n else "",
        sizes={"": f"n = {differences.n:,} pairs"},
        widths=(2, 3),
    )


def _density_of_differences(
    result: CompareResult, sizes: EffectSizes, data: WeightedSample
) -> tuple[Panel, str]:
    """Return the panel, and a sentence about its smoothing."""
    space = Space((_difference(result, ratio=sizes.ratio),))
    mean, kind = sizes.mean, "Geometric mean" if sizes.ratio else "Mean"
    label = f"{kind} and {percent(result.params.level)} CI"
    marks: list[Mark] = [
        Span(layer="Mean", label=label, colour="accent", axis="x", low=mean.lower, high=mean.upper),
        Rule(
            layer="Mean", label=label, colour="accent", axis="x", value=mean.estimate, dash="solid"
        ),
        Rule(layer="Zero", axis="x", value=sizes.no_effect),
    ]
    # Pairs that all differ by the same amount, but for rounding error, have no density.
    scale = max(float(np.abs(each.extent).max()) for each in result.match.design.datasets)
    if obstacle(data, space.variables) or np.ptp(data.extent) < 1e-14 * scale:
        return Panel(x=axis_for(space), y=Axis(ticks=()), marks=tuple(marks)), ""
    common = float(result.bandwidths.estimators[0].widths[0])
    width = width_of_differences(data, result.match.design.datasets, common)
    estimator = Estimator(variance_matrix(width))
    box = range_of(space, data, estimator, None)
    (x,) = axes = resolving_axes(data, estimator, box)
    density = estimate_on(data, estimator, axes)
    marks.append(Line(layer="Estimate", colour="ink", x=shown(space, x), y=density))
    box = np.clip(box, [-np.inf, 0], [0, np.inf]) + 0.03 * np.ptp(box) * np.array([-1, 1])
    panel = Panel(x=axis_for(space, 0, box), y=Axis("Density"), marks=tuple(marks))
    return panel, f"That density has a Gaussian kernel with a bandwidth of {say_number(width)}."
