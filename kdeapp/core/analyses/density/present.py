"""The density in words, as a table, and its list of views."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from kdeapp.core.analyses.density import curves, planes, solids
from kdeapp.core.analyses.density.compute import DensityResult, GroupDensity
from kdeapp.core.analyses.density.settings import DensityDisplay
from kdeapp.core.analyses.shared.estimates.smoothing import TUTORIAL, leak_notices
from kdeapp.core.analyses.shared.tables.gis import grid_attachments
from kdeapp.core.analyses.shared.tables.tabulation import ROWS_TABULATED, stacked, summarised
from kdeapp.core.analyses.shared.text.sample_words import counted, subject_of, within
from kdeapp.core.notices import Notice, NoticeKind
from kdeapp.core.output.presentation import Presentation, View
from kdeapp.core.stats.kde.adaptive import MOST_STRETCH, PILOT_ROWS
from kdeapp.core.stats.kde.density import left_off

BALLOON = NoticeKind("balloon-area", "A balloon estimate's area is not exactly 1.", "note")
AT_ROWS = NoticeKind(
    "tabulated-at-rows", "Beyond three columns, the table is given at rows.", "note"
)
OFF_GRID = NoticeKind(
    "far-rows-omitted", "The farthest rows are left out of a large estimate.", "warning"
)

_ABRAMSON = (
    "Abramson, I. S. (1982). On bandwidth variation in kernel estimates: a square root law. "
    "The Annals of Statistics 10, 1217–1223."
)
_MAP_HEADINGS = {"density": "density per km²", "derivative": "derivative, per km² and metre"}


def present(result: DensityResult, display: DensityDisplay) -> Presentation:
    samples, bandwidths = result.samples, result.bandwidths
    parts = [(part.sample, part.places.columns | part.columns) for part in result.parts]
    space = samples.space
    headings = _MAP_HEADINGS if space.projection else {"density_of_log": space.working_density}
    adaptive = result.params.adaptive != "none"
    return Presentation(
        words=tuple(_words(result)),
        summary=summarised(samples, bandwidths.summary, bandwidths.summary()),
        tables=(stacked(samples, "estimate", "Density", parts, headings=headings),),
        views=tuple(_views(result, display)),
        notices=(*bandwidths.notices, *leak_notices(bandwidths), *_notices(result)),
        methods=" ".join([bandwidths.methods, *_methods(result)]),
        references=(TUTORIAL, _ABRAMSON) if adaptive else (TUTORIAL,),
        bandwidth=bandwidths.in_use,
        attachments=grid_attachments(
            samples, bandwidths.estimators, [part.estimate.on for part in result.parts]
        ),
    )


def _words(result: DensityResult) -> Iterator[str]:
    samples, params = result.samples, result.params
    rows = counted(samples.n, "value" if len(samples.columns) > samples.dimension else "row")
    yield f"This is the estimated density of {subject_of(samples)}, from {rows}."
    resolved = params.at is None and params.grid is None and samples.dimension <= 3
    if resolved and len(result.parts) <= 4 and all(part.density.any() for part in result.parts):
        of_logs = f"On{samples.space.on_scale[3:]} it" if samples.space.nonlinear else "It"
        where = "" if params.range is None else ", within the range,"
        tops = "; ".join(_highest(result, part) for part in result.parts)
        yield f"{of_logs} is highest{where} near {tops}."
    yield result.bandwidths.sentence
    if params.order:
        yield f"Its derivative of order {params.order} is far less certain than the density itself."
    yield "An estimate alone doesn't show which bumps are real: a band or the peak test does."


def _highest(result: DensityResult, part: GroupDensity) -> str:
    axes = part.places.axes or ()
    place = np.unravel_index(np.argmax(part.density), [len(axis) for axis in axes])
    point = np.array([axis[k] for axis, k in zip(axes, place, strict=True)])
    widths = 10 * part.estimate.estimator.widths
    return result.samples.space.say_point(point, widths) + within(part.sample)


def _notices(result: DensityResult) -> Iterator[Notice]:
    if result.params.adaptive == "balloon":
        yield BALLOON(
            "A balloon estimate follows the local density, but its area is not exactly 1 and its "
            "tails are too heavy. Don't read probabilities off it."
        )
    if result.parts[0].places.rows is not None:
        thinned = any(part.sample.data.n > ROWS_TABULATED for part in result.parts)
        which = f"{ROWS_TABULATED:,} rows spread through the file" if thinned else "each row"
        yield AT_ROWS(
            f"Beyond three columns the table gives the density at {which}, estimated from all "
            "rows. Other points can be set under Advanced (at, or grid)."
        )
    for part in result.parts:
        if share := left_off(part.sample.data, part.estimate.estimator, len(part.density)):
            yield OFF_GRID(
                f"The farthest {100 * share:.2g} % of the rows{within(part.sample)} lie too far "
                "out for a grid within the memory limit, so the estimate shows 0 where they are. "
                "The rest of it is unaffected. The log scale or a filter may suit these data."
            )


def _methods(result: DensityResult) -> Iterator[str]:
    params = result.params
    if params.adaptive != "none":
        place = "each row" if params.adaptive == "sample-point" else "each point of evaluation"
        yield (
            f"Smoothing was adaptive ({params.adaptive}): at {place}, the bandwidth was scaled by "
            "the inverse square root of a pilot estimate relative to its geometric mean, by a "
            f"factor of at most {MOST_STRETCH:g} either way."
        )
        if result.samples.dimension > 3 and result.samples.n > PILOT_ROWS:
            yield f"The pilot used at most {PILOT_ROWS:,} rows."
    if params.order:
        order = params.order if len(params.derivative) == 1 else list(params.derivative)
        yield f"We report the estimate's derivative of order {order}."


def _views(result: DensityResult, display: DensityDisplay) -> Iterator[View]:
    dimension, order = result.samples.dimension, result.params.order
    if dimension == 1:
        if order:
            yield View("derivative", "Derivative", partial(curves.derivative, result, display))
        if result.samples.space.period:
            yield View("polar", "Around the circle", partial(curves.density, result, display, True))
        yield View("density", "Density", partial(curves.density, result, display, False))
    elif dimension == 2:
        if order:
            yield View("derivative", "Derivative", partial(planes.derivative, result, display))
        yield View("density", "Density", partial(planes.density, result, display))
        yield View("gradient", "Gradient", partial(planes.gradient, result, display))
        yield View("surface", "3-D surface", partial(solids.surface, result, display))
    else:
        pairs = View("density", "Pairs of columns", partial(planes.pairs, result, display))
        slices = View("slices", "Slices", partial(planes.slices, result, display))
        yield from (slices, pairs) if order else (pairs, slices)
        if dimension == 3:
            yield View("solid", "3-D view", partial(solids.shells, result, display))
