"""The band in words, as tables, and its list of views."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from kdeapp.core.analyses.band import curves, surfaces, words
from kdeapp.core.analyses.band.compute import BandResults
from kdeapp.core.analyses.band.fitting import BandResult, Values
from kdeapp.core.analyses.band.settings import BandDisplay
from kdeapp.core.analyses.shared.drawing.finishing import sizes_of
from kdeapp.core.analyses.shared.estimates.leak import leak_notices
from kdeapp.core.analyses.shared.tables import gis
from kdeapp.core.analyses.shared.tables.tabulation import Places, stacked, summarised
from kdeapp.core.analyses.shared.text.numbers import say_interval
from kdeapp.core.analyses.shared.text.sample_words import within
from kdeapp.core.analyses.shared.text.width_words import say_widths
from kdeapp.core.arrays import Floats
from kdeapp.core.data.sample import Sample
from kdeapp.core.data.space import as_dates
from kdeapp.core.output.presentation import Attachment, Presentation, View
from kdeapp.core.output.table import PrintTable, TableSpec


def present(result: BandResults, display: BandDisplay) -> Presentation:
    main = result.main
    notices = [doubt.notice for doubt in result.doubts]
    return Presentation(
        words=tuple(words.sentences(result)),
        key_numbers=(_key_numbers(result),),
        summary=summarised(result.samples, partial(_of_group, main), _overall(result)),
        tables=tuple(_tables(result)),
        views=tuple(_views(result, display)),
        notices=(*notices, *main.chosen.notices, *leak_notices(main.bandwidths)),
        methods=words.methods_paragraph(result),
        references=words.references(result),
        # The slider sets the bandwidth before any undersmoothing, so it must start there.
        bandwidth=replace(main.bandwidths.in_use, value=main.chosen.in_use.value),
        attachments=tuple(_attachments(result)),
    )


def _attachments(result: BandResults) -> Iterator[Attachment]:
    space, main = result.samples.space, result.main
    titles = {"estimate": "Estimate"}
    if main.banded:
        titles |= {"lower": "Lower limit", "upper": "Upper limit"}

    def evaluate(place: int, name: str, axes: Sequence[Floats]) -> Floats:
        places = Places(space, tuple(axes))
        values = vars(main.fits[place].at(places))[name]
        inside = np.all(
            (places.points >= result.box[:, 0]) & (places.points <= result.box[:, 1]), 1
        )
        # The band holds only within its range.
        return np.where(inside, values, np.nan).reshape(len(axes[0]), -1)

    for place, fit in enumerate(main.fits):
        number = f"-{fit.sample.index + 1}" if result.samples.grouped else ""
        layers = (
            gis.RasterLayer(
                f"{name}-grid{number}",
                f"{title}{within(fit.sample)}",
                f"{title}{within(fit.sample)}: {curves.height_title(result)}",
                partial(evaluate, place, name),
            )
            for name, title in titles.items()
        )
        yield from gis.raster_attachments(space, [fit.sample], fit.estimator, layers)


def _key_numbers(result: BandResults) -> PrintTable:
    samples, space = result.samples, result.samples.space
    sizes, rows = sizes_of(samples), []
    for fit, top in zip(result.main.fits, result.tops, strict=True):
        heights = np.array([top.estimate, top.lower, top.upper]) / space.size_factor
        rows.append(
            (
                fit.sample.name or ", ".join(samples.columns),
                sizes[fit.sample.name].removeprefix("n = "),
                space.say_point(top.point, 5 * fit.estimator.widths),
                say_interval(*heights),
                say_widths(space, fit.estimator.widths, short=True),
            )
        )
    by_group = any(sample.group is not None for sample in samples.groups)
    place = "Farthest from 0 near" if result.params.order else "Highest near"
    height = curves.height_title(result)
    footnote = f"In brackets: the {words.legend(result)}." if result.main.banded else ""
    return PrintTable(
        "The curve at its highest",
        (samples.group_title if by_group else "Column", "n", place, height, "Smoothing"),
        tuple(rows),
        footnote,
    )


def _overall(result: BandResults) -> dict[str, Any]:
    recipe, pairs = (
        result.main.recipe,
        zip(result.samples.space.variables, result.stated_range, strict=True),
    )
    box = [
        (as_dates(ends).astype(str) if variable.date else ends).tolist() for variable, ends in pairs
    ]
    return {
        **result.main.bandwidths.summary(),
        "method": recipe.method,
        "bias": recipe.bias,
        "level": result.params.level,
        "scope": recipe.scope,
        "target": recipe.target,
        "range": box[0] if len(box) == 1 else box,
    }


def _of_group(claim: BandResult, sample: Sample) -> dict[str, Any]:
    space, summary = claim.chosen.samples.space, claim.bandwidths.summary(sample)
    band = next(fit.band for fit in claim.fits if fit.sample is sample)
    if band is None:
        return summary
    if band.half_width is None:
        return summary | {"critical_value": band.critical}
    # On the log scale the width is constant only for the density of the logarithm.
    name = "half_width_of_log" if space.nonlinear else "half_width"
    return summary | {name: band.half_width / space.size_factor}


def _tables(result: BandResults) -> Iterator[TableSpec]:
    samples, main = result.samples, result.main
    title = words.sentence_case(words.statement(result)) if main.banded else words.ESTIMATE
    if words.doubt_sentence(result):
        title += " (may fall short)"
    headings = {}
    if samples.space.ground:
        unit = f"per {samples.space.map_unit}"
        unit += " and metre" if result.params.order and samples.space.projection else ""
        headings = {name: f"{name} ({unit})" for name in ("estimate", "lower", "upper", "line")}
    yield stacked(samples, "band", title, _lines(result, main, result.values[0]), headings=headings)
    if len(result.claims) > 1:
        lines = [
            (sample, _repeated(len(columns["lower"]), **vars(claim.recipe)) | columns)
            for claim, values in zip(result.claims, result.values, strict=True)
            for sample, columns in _lines(result, claim, values)
        ]
        yield stacked(samples, "comparison", "Methods compared", lines, headings=headings)


def _lines(
    result: BandResults, claim: BandResult, values: Sequence[Values]
) -> list[tuple[Sample, dict[str, Any]]]:
    """Each line carries the claim, so that it travels with an exported file."""
    recipe, lines = claim.recipe, []
    target = recipe.target
    if result.params.order:
        target = f"{words.derivative_name(result)} of the {target}"
    for fit, places, own in zip(claim.fits, result.places, values, strict=True):
        numbers = {name: places.in_data_units(column) for name, column in vars(own).items()}
        drawn = {"line": numbers.pop("line")}
        said = _repeated(
            len(own.lower), level=result.params.level, scope=recipe.scope, target=target
        )
        said["in_range"] = _in_range(result, places)
        lines.append((fit.sample, places.columns | numbers | said | drawn))
    return lines


def _repeated(length: int, **values: str | float) -> dict[str, Any]:
    return {
        name: np.array([value], object if isinstance(value, str) else float).repeat(length)
        for name, value in values.items()
    }


def _in_range(result: BandResults, places: Places) -> Any:
    low, high = result.box.T
    slack = 1e-9 * (high - low)
    beyond = places.points - low + slack
    if period := result.samples.space.period:
        beyond = np.mod(beyond, period)
    return np.all((beyond >= 0) & (beyond <= high - low + 2 * slack), axis=1)


def _views(result: BandResults, display: BandDisplay) -> Iterator[View]:
    dimension = result.samples.dimension
    if len(result.params.recipes) > 1:
        compared = curves.comparison if dimension == 1 else surfaces.comparison
        yield View("comparison", "Methods compared", partial(compared, result, display))
    if dimension == 1:
        if result.samples.space.period and not result.params.order:
            yield View("polar", "Around the circle", partial(curves.band, result, display, True))
        yield View("band", "Band", partial(curves.band, result, display, False))
    else:
        limits = View("band", "Lower and upper limits", partial(surfaces.limits, result, display))
        slices = View("slices", "Slices", partial(surfaces.slices, result, display))
        yield from (limits, slices) if dimension == 2 else (slices, limits)
