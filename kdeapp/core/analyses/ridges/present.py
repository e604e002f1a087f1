"""The ridges in words, as tables, and as a file for maps."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from kdeapp.core.analyses.ridges import figures
from kdeapp.core.analyses.ridges.compute import GroupRidges, RidgesResult
from kdeapp.core.analyses.ridges.settings import RidgesDisplay
from kdeapp.core.analyses.shared.estimates import resampling
from kdeapp.core.analyses.shared.estimates.geometry import density_columns, density_headings
from kdeapp.core.analyses.shared.presenting import with_estimate
from kdeapp.core.analyses.shared.tables.gis import Feature, geojson_attachments
from kdeapp.core.analyses.shared.tables.tabulation import stacked
from kdeapp.core.analyses.shared.text.sample_words import counted, percent, within
from kdeapp.core.data.space import Space
from kdeapp.core.notices import Edit, Notice, NoticeKind
from kdeapp.core.output.features import FeatureIds
from kdeapp.core.output.presentation import Presentation, View
from kdeapp.core.output.table import TableSpec
from kdeapp.core.stats.geometry.ridge_confidence import STEADY

NO_RIDGE = NoticeKind("no-ridge", "The estimate has no ridge with these settings.", "note")

_REFERENCES = (
    "Ozertem, U. and Erdogmus, D. (2011). Locally defined principal curves and surfaces. "
    "Journal of Machine Learning Research 12, 1249–1286.",
    "Chen, Y.-C., Genovese, C. R. and Wasserman, L. (2015). Asymptotic theory for density ridges. "
    "The Annals of Statistics 43, 1896–1928.",
)


def present(result: RidgesResult, display: RidgesDisplay) -> Presentation:
    samples, params = result.samples, result.params
    counts = [len(part.ridges.curves) for part in result.parts]
    own = Presentation(
        words=tuple(_words(result)),
        summary={"curves": sum(counts)},
        tables=tuple(_tables(result)),
        views=tuple(_views(result, display)),
        notices=(*_notices(result), *resampling.resampling_notices(samples, params)),
        methods=" ".join(_methods(result)),
        references=_REFERENCES,
        attachments=geojson_attachments(
            samples, "ridges", "Ridges", partial(_map_features, result)
        ),
    )
    return with_estimate(own, result, [{"curves": count} for count in counts])


def _words(result: RidgesResult) -> Iterator[str]:
    for part in result.parts if len(result.parts) <= 4 else ():
        curves, where = part.ridges.curves, within(part.sample)
        loops = sum(curve.closed for curve in curves)
        text = f"At this smoothing the estimate{where} has "
        text += counted(len(curves), "ridge") if curves else "no ridge"
        if loops:
            text += f", {loops} of them closed" if len(curves) > 1 else ", a closed loop"
        yield f"{text}."
        if part.tube is not None:
            share = np.mean(np.concatenate([part.steady(k) for k in range(len(curves))]))
            if share < 1:
                yield (
                    f"About {percent(max(round(1 - share, 2), 0.01))} of that length moves a lot "
                    "or vanishes when the rows are resampled; it is drawn dotted, has no tube, "
                    "and may be noise."
                )
    if len(result.parts) > 4:
        total = sum(len(part.ridges.curves) for part in result.parts)
        yield (
            f"At this smoothing the {len(result.parts)} groups have {counted(total, 'ridge')} in "
            "all."
        )
    if (space := result.samples.space).nonlinear:
        yield f"These are ridges of the density{space.on_scale}, with distances in {space.unit}."
    if any(part.tube is not None and part.tube.factor for part in result.parts):
        each = " in each group" if len(result.parts) > 1 else ""
        yield (
            f"Wherever the smoothed density has a ridge along the solid lines, with "
            f"{percent(result.params.level)} confidence{each} it runs inside the tube."
        )


def _notices(result: RidgesResult) -> Iterator[Notice]:
    for part in result.parts:
        if not part.ridges.curves:
            fixes = [Edit("Show spurs and short curves too", {"spurs": True, "min_length": 0})]
            yield NO_RIDGE(
                f"The estimate{within(part.sample)} has no ridge above "
                f"{percent(result.params.floor)} of its highest density: the rows form round "
                "clumps, or the smoothing is too great to show a line. Try less smoothing, or a "
                "lower density.",
                *(fixes if part.ridges.left_out else ()),
            )


def _methods(result: RidgesResult) -> Iterator[str]:
    params = result.params
    units = "" if result.samples.space.projection else ", each column divided by its bandwidth,"
    yield (
        f"Ridges were found by subspace-constrained mean shift{units} above "
        f"{percent(params.floor)} of the highest density. Curves shorter than "
        f"{params.min_length:g} bandwidths were left out"
        + (
            "."
            if params.spurs
            else ", as were stretches where the density is about as curved along as across."
        )
    )
    if any(part.tube is not None for part in result.parts):
        yield (
            "Local uncertainty is the root mean square distance to the ridges of "
            f"{resampling.resampling_methods(result.samples, params)}; the simultaneous "
            f"{percent(params.level)} tube for the smoothed density's ridge is a multiple of it. "
            f"Stretches with an uncertainty above {STEADY} bandwidths are marked as unsteady, and "
            "have no tube."
        )


def _tables(result: RidgesResult) -> Iterator[TableSpec]:
    samples, parts = result.samples, result.parts
    space = samples.space
    headings = density_headings(space)
    if unit := space.unit:
        headings |= {name: f"{name} ({unit})" for name in ("uncertainty", "tube", "length")}
    for name, title, make in (
        ("ridges", "Points along the ridges", _points),
        ("curves", "Ridges", _curves),
    ):
        columns = [(part.sample, make(space, part)) for part in parts]
        features = [FeatureIds.of(sample.index, "ridge", own["curve"]) for sample, own in columns]
        yield stacked(samples, name, title, columns, headings=headings, features=features)


def _points(space: Space, part: GroupRidges) -> dict[str, Any]:
    curves, tube = part.ridges.curves, part.tube
    points = np.concatenate([np.empty((0, space.dimension)), *(curve.points for curve in curves)])
    density = np.concatenate([[], *(curve.density for curve in curves)])
    blank = np.full(len(points), np.nan)
    uncertainty = np.concatenate(tube.uncertainty) if tube else blank
    return {
        "curve": np.repeat(np.arange(1, len(curves) + 1), [len(curve.points) for curve in curves]),
        **space.columns(points),
        **density_columns(space, points, density),
        "uncertainty": uncertainty,
        "tube": np.concatenate([tube.radii(k) for k in range(len(curves))]) if tube else blank,
        "uncertainty_in_bandwidths": np.concatenate(tube.scaled) if tube else blank,
    }


def _curves(space: Space, part: GroupRidges) -> dict[str, Any]:
    curves, tube = part.ridges.curves, part.tube
    places = range(len(curves))
    return {
        "curve": np.arange(1, len(curves) + 1),
        "length": part.lengths,
        "closed": np.array([curve.closed for curve in curves], bool),
        "uncertainty": np.array([tube.uncertainty[k].mean() if tube else np.nan for k in places]),
        "steady_share": np.array([part.steady(k).mean() if tube else np.nan for k in places]),
    }


def _map_features(result: RidgesResult) -> Iterator[Feature]:
    space = result.samples.space
    for part in result.parts:
        columns = _curves(space, part)
        for k, curve in enumerate(part.ridges.curves):
            properties = {name: columns[name][k] for name in ("curve", "closed", "steady_share")}
            properties |= {f"{name}_m": columns[name][k] for name in ("length", "uncertainty")}
            properties["level"] = part.ridges.floor / space.size_factor
            properties["mean_density"] = curve.density.mean() / space.size_factor
            yield Feature(part.sample, "LineString", curve.points, properties)


def _views(result: RidgesResult, display: RidgesDisplay) -> Iterator[View]:
    if result.samples.dimension == 2:
        yield View("ridges", "Ridges", partial(figures.ridges, result, display))
    else:
        yield View("ridges", "3-D view", partial(figures.ridges, result, display))
        yield View("pairs", "Pairs of columns", partial(figures.pairs, result))
