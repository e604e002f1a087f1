"""The comparison's summary, tables and list of views."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from kdeapp.core.analyses.compare import effect_figures, figures, many, methods, printed, words
from kdeapp.core.analyses.compare.compute import CompareResult
from kdeapp.core.analyses.compare.settings import SIDES
from kdeapp.core.analyses.compare.sizes import EffectSizes
from kdeapp.core.analyses.compare.stretch_table import place_columns, place_headings
from kdeapp.core.analyses.shared.estimates.leak import leak_notices
from kdeapp.core.analyses.shared.settings import CurveDisplay
from kdeapp.core.analyses.shared.tables import gis
from kdeapp.core.analyses.shared.tables.tabulation import summarised
from kdeapp.core.arrays import Floats
from kdeapp.core.data.space import as_dates
from kdeapp.core.output.presentation import Attachment, Presentation, View
from kdeapp.core.output.table import TableSpec
from kdeapp.core.stats.comparison.effects import Effect
from kdeapp.core.stats.comparison.resemblance import Resemblance
from kdeapp.core.stats.comparison.shift import PROBABILITIES
from kdeapp.core.stats.kde.density import estimate_on


def present(result: CompareResult, display: CurveDisplay) -> Presentation:
    bandwidths = result.bandwidths
    return Presentation(
        words=(words.headline(result), *words.details(result)),
        key_numbers=tuple(printed.key_numbers(result)),
        summary=summarised(result.samples, bandwidths.summary, _summary(result)),
        tables=(
            *(_size_tables(result, result.sizes) if result.sizes else ()),
            _pair_table(result),
            _stretch_table(result),
            _difference_table(result),
            *([_resemblance_table(result, result.resemblance)] if result.resemblance else ()),
        ),
        views=tuple(_views(result, display)),
        notices=(
            *bandwidths.notices,
            *leak_notices(bandwidths),
            *result.notices,
            *words.notices(result),
        ),
        methods=" ".join(methods.sentences(result)),
        references=tuple(methods.references(result)),
        bandwidth=bandwidths.in_use,
        attachments=tuple(_attachments(result)),
    )


def _summary(result: CompareResult) -> dict[str, Any]:
    overlap, match = result.test.overlap, result.match
    summary = {
        **result.bandwidths.summary(),
        "between": [sample.name for sample in result.chosen],
        "p_value": result.test.p_value if result.tested else None,
        "overlap": overlap.estimate,
        "overlap_interval": [overlap.lower, overlap.upper] if result.tested else None,
        "overlap_corrected": overlap.corrected if np.isfinite(overlap.corrected) else None,
        "overlap_area": overlap.area,
        "paired": match.shares_subjects,
        "level": result.params.level,
        "scope": "simultaneous",
        "target": "smoothed density",
    }
    if match.paired:
        summary |= {"pairs": match.groups[0].data.n, "incomplete_pairs": match.incomplete}
    if match.incomplete:
        samples = result.samples
        summary |= {
            "n": samples.n - match.incomplete,
            "dropped": samples.dropped + match.incomplete,
        }
    if result.resemblance:
        summary["stress"] = result.resemblance.stress
    if result.resampled and len(result.tests) > 1:
        summary["adjusted_p_value"] = result.test.adjusted
        summary["overall_p_value"] = min(test.adjusted for test in result.tests)
    return summary


def _size_tables(result: CompareResult, sizes: EffectSizes) -> Iterator[TableSpec]:
    first, second = (sample.name for sample in result.chosen)
    named = {"ratio of geometric means" if sizes.ratio else "mean difference": sizes.mean}
    named |= {"median difference": sizes.median, "probability of superiority": sizes.superiority}
    if sizes.paired_median:
        named[f"median {'ratio' if sizes.ratio else 'difference'} within pairs"] = (
            sizes.paired_median
        )
    yield TableSpec(
        name="effects",
        title=f"Size of the difference, {first} against {second}",
        columns={
            "measure": np.array(list(named), object),
            **_limit_columns(named.values()),
            "p_value": np.array([effect.p_value for effect in named.values()]),
        },
    )
    dated = as_dates if result.samples.space.variables[0].date else np.asarray
    lower, upper = map(_blank_if_open, sizes.band)
    yield TableSpec(
        name="shift",
        title=f"Difference at each quantile, {first} − {second}",
        columns={
            "probability": PROBABILITIES,
            "estimate": sizes.shift,
            "lower": lower,
            "upper": upper,
        }
        | {"first": dated(sizes.quantiles[0]), "second": dated(sizes.quantiles[1])},
        headings={"first": f"quantile in {first}", "second": f"quantile in {second}"},
    )
    if found := list(sizes.beyond.values()):
        columns: dict[str, Any] = {"threshold": dated(np.array(list(sizes.beyond)))}
        for place, side in enumerate(("first", "second")):
            columns[f"{side}_count"] = np.array([each.counts[place] for each in found])
            columns[f"{side}_share"] = np.array([each.shares[place].estimate for each in found])
        yield TableSpec(
            name="shares",
            title=f"Shares {SIDES[result.params.beyond].lower()} a threshold, {first} − {second}",
            columns=columns | _limit_columns(each.difference for each in found),
        )


def _limit_columns(effects: Iterable[Effect]) -> dict[str, Floats]:
    limits = _blank_if_open(np.array([effect.limits for effect in effects])).T
    return dict(zip(("estimate", "lower", "upper"), limits, strict=True))


def _blank_if_open(limits: Floats) -> Floats:
    return np.where(np.isfinite(limits), limits, np.nan)


def _resemblance_table(result: CompareResult, found: Resemblance) -> TableSpec:
    names = np.array([sample.name for sample in result.samples.groups], object)
    across, up = found.places[found.order].T
    return TableSpec(
        name="resemblance",
        title="Groups in order of resemblance",
        columns={"group": names[found.order], "map1": across, "map2": up},
        headings={"map1": "map, across", "map2": "map, up"},
    )


def _difference_table(result: CompareResult) -> TableSpec:
    field, (first, second) = result.tabulated, result.chosen
    lower, upper = field.limits(result.critical)
    values = {"estimate": field.difference, "lower": lower, "upper": upper}
    values |= {"first": field.first, "second": field.second}
    return TableSpec(
        name="difference",
        title=f"Difference, {first.name} − {second.name}",
        columns=field.places.columns
        | {k: field.places.in_data_units(v) for k, v in values.items()},
        headings=result.samples.space.headings
        | {"first": f"density in {first.name}", "second": f"density in {second.name}"},
    )


def _stretch_table(result: CompareResult) -> TableSpec:
    space, stretches = result.samples.space, result.stretches
    columns: dict[str, Any] = {"higher": np.array([s.higher.name for s in stretches], object)}
    return TableSpec(
        name="stretches",
        title="Where they differ",
        columns=columns | place_columns(space, stretches),
        headings=place_headings(space),
    )


def _attachments(result: CompareResult) -> Iterator[Attachment]:
    samples, (first, second) = result.samples, result.chosen
    space, estimator = samples.space, result.bandwidths.estimators[0]

    def features() -> Iterator[gis.Feature]:
        for stretch in result.stretches:
            properties = {
                "higher_than": (second if stretch.higher is first else first).name,
                "confirmed": result.confirms(result.test),
                "area_km2": stretch.size * space.size_factor,
            }
            yield gis.Feature(stretch.higher, "MultiPolygon", stretch.outlines, properties)

    def difference(axes: Sequence[Floats]) -> Floats:
        return estimate_on(first.data, estimator, axes) - estimate_on(second.data, estimator, axes)

    if result.tested:
        yield from gis.geojson_attachments(samples, "differences", "Where they differ", features)
    about = f"Density per km², {first.name} − {second.name}"
    layer = gis.RasterLayer("difference-grid", "Difference grid", about, difference)
    yield from gis.raster_attachments(space, result.chosen, estimator, [layer])
    yield from gis.grid_attachments(samples, result.bandwidths.estimators)


def _pair_table(result: CompareResult) -> TableSpec:
    tests = result.tests
    columns = {
        "first": np.array([test.groups[0].name for test in tests], object),
        "second": np.array([test.groups[1].name for test in tests], object),
        "overlap": np.array([test.overlap.estimate for test in tests]),
        "overlap_lower": np.array([test.overlap.lower for test in tests]),
        "overlap_upper": np.array([test.overlap.upper for test in tests]),
        "p_value": np.array([test.p_value for test in tests]),
        "adjusted_p_value": np.array([test.adjusted for test in tests]),
    }
    return TableSpec(name="pairs", title="Pairs of groups", columns=columns)


def _views(result: CompareResult, display: CurveDisplay) -> Iterator[View]:
    """Yield the views, with the one that answers the headline first."""
    space, sizes = result.samples.space, result.sizes
    of_all = list(_views_of_all(result))
    if result.about_all:
        yield from of_all
    if space.period:
        yield View("overlap", "Overlap", partial(figures.overlap, result, display))
    if sizes and sizes.differences is not None:
        paired = partial(effect_figures.paired, result, sizes, sizes.differences)
        yield View("paired", "Within pairs", paired)
    difference = figures.difference_curve if space.dimension == 1 else figures.difference_map
    yield View("difference", "Difference", partial(difference, result, display))
    if sizes:
        yield View("shift", "At each quantile", partial(effect_figures.shift, result, sizes))
    yield View("densities", "All groups", partial(figures.densities, result, display))
    if space.period:
        polar = partial(figures.densities, result, display, polar=True)
        yield View("polar", "Around the circle", polar)
    if not result.about_all:
        yield from of_all


def _views_of_all(result: CompareResult) -> Iterator[View]:
    if len(result.tests) > 1:
        yield View("pairs", "All pairs", partial(many.matrix, result))
    if found := result.resemblance:
        yield View("map", "Map of resemblance", partial(many.scaling, result, found))
        yield View("tree", "Tree of resemblance", partial(many.tree, result, found))
