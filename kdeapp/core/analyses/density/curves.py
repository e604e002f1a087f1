"""The density of one column, as curves."""

import numpy as np

from kdeapp.core.analyses.density import row_errors
from kdeapp.core.analyses.density.compute import DensityEstimate, DensityResult, GroupDensity
from kdeapp.core.analyses.density.settings import MOST_KERNELS, DensityDisplay
from kdeapp.core.analyses.shared.drawing.axes import scale_title, shown
from kdeapp.core.analyses.shared.drawing.curves import ZERO_LINE, curve_marks, curves_figure
from kdeapp.core.analyses.shared.drawing.plane import joined
from kdeapp.core.analyses.shared.tables.tabulation import range_of, view_of
from kdeapp.core.analyses.shared.text.sample_words import spaced, subject_and_size
from kdeapp.core.arrays import Floats
from kdeapp.core.output.figure import Colour, FigureSpec, Line
from kdeapp.core.stats.kde.adaptive import row_factors
from kdeapp.core.stats.kde.direct import influence
from kdeapp.core.stats.kde.estimator import Estimator


def view_box(result: DensityResult) -> Floats:
    estimators = result.bandwidths.estimators
    return view_of(result.samples, estimators, result.params.range)


def caption(result: DensityResult, what: str) -> str:
    return f"{what} of {subject_and_size(result.samples)}. {result.bandwidths.sentence}"


def derivative_title(result: DensityResult) -> str:
    orders = result.params.derivative
    noun = f"Derivative {list(orders)}"
    if len(orders) == 1:
        noun = ("Slope", "Curvature", "Third derivative", "Fourth derivative")[orders[0] - 1]
    return scale_title(result.samples.space, noun)


def density(result: DensityResult, display: DensityDisplay, polar: bool) -> FigureSpec:
    samples, marks = result.samples, {}
    bumps = display.kernels and samples.n <= MOST_KERNELS and result.params.adaptive != "balloon"
    fill = not bumps and not display.histogram
    for part in result.parts:
        x, y = _curve(result, part.estimate)
        marks[part.sample] = curve_marks(samples.space, part.sample, x, y, fill=fill)
        if result.params.error is not None:
            marks[part.sample].insert(-1, _from_errors(result, part))
        if bumps:
            marks[part.sample].insert(0, _kernels(result, part, x, y))
    refusal = f"Kernels are drawn for up to {MOST_KERNELS} rows, and not for a balloon estimate."
    return curves_figure(
        samples,
        marks,
        display,
        view_box(result),
        polar=polar,
        caption=caption(result, "Kernel density estimate"),
        note=spaced(
            refusal if display.kernels and not bumps else "",
            "Thin line: the sum of each row’s own error curve." if result.params.error else "",
        ),
    )


def derivative(result: DensityResult, display: DensityDisplay) -> FigureSpec:
    samples, index = result.samples, result.params.multi_index
    curves = {p.sample: _curve(result, p.estimate.derivative(index)) for p in result.parts}
    return curves_figure(
        samples,
        {sample: curve_marks(samples.space, sample, *xy) for sample, xy in curves.items()},
        display,
        view_box(result),
        y_title=derivative_title(result),
        density=False,
        shared=[ZERO_LINE],
        caption=caption(result, f"Derivative of order {result.params.order} of the density"),
    )


def _curve(result: DensityResult, estimate: DensityEstimate) -> tuple[Floats, Floats]:
    box = range_of(result.samples.space, estimate.data, estimate.outline, result.params.range)
    (x,), y = estimate.across(box)
    return x, y


def _from_errors(result: DensityResult, part: GroupDensity) -> Line:
    x, y = row_errors.drawn_curve(result.samples, part.sample, view_box(result))
    colour: Colour = part.sample.index if result.samples.grouped else "ink"
    return Line(
        layer=row_errors.LABEL, colour=colour, x=shown(result.samples.space, x), y=y, width=0.6
    )


def _kernels(result: DensityResult, part: GroupDensity, x: Floats, total: Floats) -> Line:
    data, estimator = part.sample.data, part.estimate.estimator
    adaptive = result.params.adaptive == "sample-point"
    factors = row_factors(data, estimator) if adaptive else np.ones(data.n)
    across, paths = shown(result.samples.space, x), []
    for row, weight, factor in zip(data.points, data.rows().weights, factors, strict=True):
        own = Estimator(
            estimator.bandwidth * factor**2, estimator.kernel, estimator.bounds, estimator.boundary
        )
        bump = weight * influence(own, x[:, None], row[None], data.period)[:, 0]
        seen = np.abs(bump) > 1e-4 * total.max() / data.n
        paths.append(np.column_stack([across, np.where(seen, bump, np.nan)]))
    bumps_x, bumps_y = joined(paths).T
    return Line(
        layer="Kernels", colour=part.sample.index, x=bumps_x, y=bumps_y, width=0.7, opacity=0.6
    )
