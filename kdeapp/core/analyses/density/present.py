"""The density in words, as a table, and its list of views."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from kdeapp.core.analyses.density import (
    curves,
    planes,
    quartiles,
    row_errors,
    solids,
    violins,
    words,
)
from kdeapp.core.analyses.density.compute import DensityResult
from kdeapp.core.analyses.density.settings import DensityDisplay
from kdeapp.core.analyses.shared.estimates.leak import leak_notices
from kdeapp.core.analyses.shared.estimates.resampling import (
    resampling_notices,
    resampling_references,
)
from kdeapp.core.analyses.shared.estimates.rounding import COMB, ripple_notices, shows_steps
from kdeapp.core.analyses.shared.settings import SMOOTH_AUTOMATICALLY
from kdeapp.core.analyses.shared.tables.gis import grid_attachments
from kdeapp.core.analyses.shared.tables.tabulation import ROWS_TABULATED, stacked, summarised
from kdeapp.core.analyses.shared.text.sample_words import within
from kdeapp.core.notices import Notice, NoticeKind
from kdeapp.core.output.presentation import Presentation, View
from kdeapp.core.stats.kde.density import left_off

BALLOON = NoticeKind("balloon-area", "A balloon estimate's area is not exactly 1.", "note")
AT_ROWS = NoticeKind(
    "tabulated-at-rows", "Beyond three columns, the table is given at rows.", "note"
)
OFF_GRID = NoticeKind(
    "far-rows-omitted", "The farthest rows are left out of a large estimate.", "warning"
)
NO_VIOLINS = NoticeKind("no-violins", "Violins need one column on a line.", "note")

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
    if space.ground:
        headings = {**headings, "density": f"density per {space.map_unit}"}
    adaptive, tops = result.params.adaptive != "none", words.tops_of(result)
    headings = {**headings, "from_errors": "from each row’s error"}
    cited = [_ABRAMSON] if adaptive else []
    if result.params.error is not None:
        cited.append(row_errors.VERMEESCH)
    shown = Presentation(
        words=tuple(words.words(result, tops)),
        key_numbers=(words.key_numbers(result, tops),),
        summary=summarised(samples, bandwidths.summary, bandwidths.summary()),
        tables=(stacked(samples, "estimate", "Density", parts, headings=headings),),
        views=tuple(_views(result, display)),
        notices=(*bandwidths.notices, *leak_notices(bandwidths), *_notices(result)),
        methods=" ".join([bandwidths.methods, *words.methods(result)]),
        references=(*bandwidths.references, *cited),
        bandwidth=bandwidths.in_use,
        attachments=grid_attachments(
            samples, bandwidths.estimators, [part.estimate.on for part in result.parts]
        ),
    )
    return _with_violins(shown, result, display) if display.as_violins else shown


def _with_violins(
    shown: Presentation, result: DensityResult, display: DensityDisplay
) -> Presentation:
    if result.samples.dimension > 1 or result.samples.space.period:
        note = NO_VIOLINS(
            "Violins and rainclouds need one column of values that run from low to high."
        )
        return replace(shown, notices=(*shown.notices, note))
    params = quartiles.resampling_of(result.params)
    view = View("density", "Density", partial(violins.violins, result, display))
    return replace(
        shown,
        key_numbers=(quartiles.printed(result), *shown.key_numbers),
        tables=(*shown.tables, quartiles.quartile_table(result)),
        views=tuple(view if other.name == view.name else other for other in shown.views),
        notices=(*shown.notices, *resampling_notices(result.samples, params)),
        methods=f"{shown.methods} {quartiles.methods(result)}",
        references=(*shown.references, *resampling_references(params)),
    )


def _notices(result: DensityResult) -> Iterator[Notice]:
    space, fits = result.samples.space, result.bandwidths
    combed = [sample for sample, one in fits if fits.given and shows_steps(space, sample.data, one)]
    if combed:
        yield COMB(
            f"The values{within(combed[0])} are rounded more coarsely than they are smoothed, so "
            "some peaks may be only the rounding.",
            SMOOTH_AUTOMATICALLY,
        )
    else:
        yield from ripple_notices(space, fits)
    if result.params.adaptive == "balloon":
        yield BALLOON(
            "With this kind of adaptive smoothing, the area under the curve is not exactly 1 and "
            "the tails are too heavy. Don't read probabilities off it."
        )
    if result.parts[0].places.rows is not None:
        thinned = any(part.sample.data.n > ROWS_TABULATED for part in result.parts)
        which = f"{ROWS_TABULATED:,} rows spread through the file" if thinned else "each row"
        yield AT_ROWS(
            f"Beyond three columns the table gives the density at {which}, estimated from all "
            "rows. Other points can be chosen under Advanced.",
            settings=["at", "grid"],
        )
    for part in result.parts:
        if share := left_off(part.sample.data, part.estimate.estimator, len(part.density)):
            yield OFF_GRID(
                f"The farthest {100 * share:.2g} % of the rows{within(part.sample)} lie too far "
                "out for a grid within the memory limit, so the estimate shows 0 where they are. "
                "The rest of it is unaffected. The log scale or a filter may suit these data."
            )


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
        if result.samples.space.area is None:
            yield View("gradient", "Gradient", partial(planes.gradient, result, display))
        yield View("surface", "3-D surface", partial(solids.surface, result, display))
    else:
        pairs = View("density", "Pairs of columns", partial(planes.pairs, result, display))
        slices = View("slices", "Slices", partial(planes.slices, result, display))
        yield from (slices, pairs) if order else (pairs, slices)
        if dimension == 3:
            yield View("solid", "3-D view", partial(solids.shells, result, display))
