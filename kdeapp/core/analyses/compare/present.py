"""The comparison's summary, tables and list of views."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from kdeapp.core.analyses.compare import figures, words
from kdeapp.core.analyses.compare.compute import CompareResult
from kdeapp.core.analyses.shared.estimates.groupwise import HOLM
from kdeapp.core.analyses.shared.estimates.resampling import resampling_references
from kdeapp.core.analyses.shared.estimates.smoothing import TUTORIAL, leak_notices
from kdeapp.core.analyses.shared.settings import CurveDisplay
from kdeapp.core.analyses.shared.tables.tabulation import summarised
from kdeapp.core.output.presentation import Presentation, View
from kdeapp.core.output.table import TableSpec


def present(result: CompareResult, display: CurveDisplay) -> Presentation:
    bandwidths, adjusted = result.bandwidths, result.resampled and len(result.tests) > 1
    return Presentation(
        words=tuple(words.sentences(result)),
        summary=summarised(result.samples, bandwidths.summary, _summary(result)),
        tables=(_pair_table(result), _stretch_table(result), _difference_table(result)),
        views=tuple(_views(result, display)),
        notices=(
            *bandwidths.notices,
            *leak_notices(bandwidths),
            *result.notices,
            *words.notices(result),
        ),
        methods=" ".join(words.methods(result)),
        references=(TUTORIAL, *([HOLM] if adjusted else []), *resampling_references(result.params)),
        bandwidth=bandwidths.in_use,
    )


def _summary(result: CompareResult) -> dict[str, Any]:
    summary = {
        **result.bandwidths.summary(),
        "between": [sample.name for sample in result.chosen],
        "p_value": result.test.p_value if result.resampled else None,
        "overlap": result.test.overlap,
        "level": result.params.level,
        "scope": "simultaneous",
        "target": "smoothed density",
    }
    if result.resampled and len(result.tests) > 1:
        summary["adjusted_p_value"] = result.test.adjusted
        summary["overall_p_value"] = min(test.adjusted for test in result.tests)
    return summary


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
    if space.dimension == 1:
        ends = np.reshape([stretch.box[0] for stretch in stretches], (-1, 2))
        columns |= {"from": space.columns(ends[:, :1])["x"], "to": space.columns(ends[:, 1:])["x"]}
    columns |= space.columns(np.reshape([s.peak for s in stretches], (-1, space.dimension)))
    headings = {key: f"clearest at {name}" for key, name in space.headings.items()}
    if space.dimension > 1 and not space.nonlinear:
        columns["size"] = np.array([stretch.size for stretch in stretches]) * space.size_factor
        headings["size"] = "area (km²)" if space.projection else "area"
    return TableSpec(
        name="stretches", title="Where they differ", columns=columns, headings=headings
    )


def _pair_table(result: CompareResult) -> TableSpec:
    tests = result.tests
    columns = {
        "first": np.array([test.groups[0].name for test in tests], object),
        "second": np.array([test.groups[1].name for test in tests], object),
        "overlap": np.array([test.overlap for test in tests]),
        "p_value": np.array([test.p_value for test in tests]),
        "adjusted_p_value": np.array([test.adjusted for test in tests]),
    }
    return TableSpec(name="pairs", title="Pairs of groups", columns=columns)


def _views(result: CompareResult, display: CurveDisplay) -> Iterator[View]:
    one = result.samples.dimension == 1
    difference = figures.difference_curve if one else figures.difference_map
    yield View("difference", "Difference", partial(difference, result, display))
    yield View("densities", "All groups", partial(figures.densities, result, display))
    if result.samples.space.period:
        polar = partial(figures.densities, result, display, polar=True)
        yield View("polar", "Around the circle", polar)
    if len(result.tests) > 1:
        yield View("pairs", "All pairs", partial(figures.pairs, result, display))
