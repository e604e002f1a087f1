"""The ridges in words, as tables, and as a file for maps."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from kdeapp.core.analyses.ridges import figures
from kdeapp.core.analyses.ridges.compute import GroupRidges, RidgesResult
from kdeapp.core.analyses.ridges.settings import RidgesDisplay
from kdeapp.core.analyses.shared.estimates import evidence_words, resampling
from kdeapp.core.analyses.shared.estimates.geometry import density_columns, density_headings
from kdeapp.core.analyses.shared.presenting import with_estimate
from kdeapp.core.analyses.shared.tables.gis import Feature, geojson_attachments
from kdeapp.core.analyses.shared.tables.tabulation import stacked
from kdeapp.core.analyses.shared.text.numbers import DASH, say_p, say_share
from kdeapp.core.analyses.shared.text.sample_words import counted, percent, within
from kdeapp.core.data import suggest
from kdeapp.core.data.sample import Samples
from kdeapp.core.data.space import Space
from kdeapp.core.notices import Edit, Notice, NoticeKind
from kdeapp.core.output.features import FeatureIds
from kdeapp.core.output.presentation import Presentation, View
from kdeapp.core.output.table import PrintTable, TableSpec
from kdeapp.core.stats.geometry import ridge_test
from kdeapp.core.stats.geometry.ridge_confidence import STEADY

NO_RIDGE = NoticeKind("no-ridge", "The estimate has no ridge with these settings.", "note")
NOT_A_TREND = NoticeKind(
    "not-a-trend", "The columns may be an x and a y, which call for a regression curve.", "note"
)

_MOST_LISTED = 8
_COORDINATES = {"east", "easting", "north", "northing", "ra", "dec", "utm", "pos", "coord"}
_REFERENCES = (
    "Ozertem, U. and Erdogmus, D. (2011). Locally defined principal curves and surfaces. "
    "Journal of Machine Learning Research 12, 1249–1286.",
    "Chen, Y.-C., Genovese, C. R. and Wasserman, L. (2015). Asymptotic theory for density ridges. "
    "The Annals of Statistics 43, 1896–1928.",
)


def present(result: RidgesResult, display: RidgesDisplay) -> Presentation:
    samples, params = result.samples, result.params
    summaries = [_summary(part) for part in result.parts]
    supported = [summary["supported"] for summary in summaries]
    own = Presentation(
        words=tuple(_words(result)),
        key_numbers=(_key_numbers(result),),
        summary={
            "curves": sum(summary["curves"] for summary in summaries),
            "supported": None if None in supported else sum(supported),
        },
        tables=tuple(_tables(result)),
        views=tuple(_views(result, display)),
        notices=(*_notices(result), *resampling.resampling_notices(samples, params)),
        methods=" ".join(_methods(result)),
        references=_REFERENCES,
        attachments=geojson_attachments(
            samples, "ridges", "Ridges", partial(_map_features, result)
        ),
    )
    return with_estimate(own, result, summaries)


def _summary(part: GroupRidges) -> dict[str, Any]:
    supported = None if part.supported is None else int(part.supported.sum())
    return {"curves": len(part.ridges.curves), "supported": supported}


def _key_numbers(result: RidgesResult) -> PrintTable:
    space, parts = result.samples.space, result.parts
    most = _MOST_LISTED if len(parts) == 1 else 3

    def rows(part: GroupRidges) -> Iterator[tuple[str, ...]]:
        if not part.ridges.curves:
            yield "None at this smoothing", DASH, DASH, DASH, DASH
        say = partial(evidence_words.say_place, space, part.estimate)
        sure = np.ones(len(part.lengths), bool) if part.supported is None else part.supported
        for k in np.argsort(~sure, kind="stable")[:most].tolist():
            curve, verdict, steady = part.ridges.curves[k], "Not tested", DASH
            if part.p_values is not None:
                word = "Supported" if sure[k] else "Not confirmed"
                bound = say_p(part.p_values[k]).replace("=", "≤")
                verdict = f"{word} ({bound})" if part.p_values[k] < 0.99 else word
                steady = say_share(part.steady(k).mean()) if sure[k] else DASH
            end = "Closed loop" if curve.closed else say(curve.points[-1])
            yield str(k + 1), verdict, steady, say(curve.points[0]), end

    left_out = sum(max(len(part.ridges.curves) - most, 0) for part in parts)
    footnote = (
        f"A ridge is supported if p ≤ {1 - result.params.level:.3g}. It holds still where it "
        "hardly moves when the rows are resampled."
        if result.params.resamples
        else "Nothing is tested without resampling."
    )
    return evidence_words.print_table(
        result.samples,
        "Ridges",
        (
            "Ridge",
            "Verdict",
            "Length that holds still",
            evidence_words.place_heading(space, "From"),
            "To",
        ),
        parts,
        rows,
        f"{footnote} The full table has {left_out:,} more." if left_out else footnote,
    )


def _headline(result: RidgesResult) -> str:
    parts, sure = result.parts, f"{percent(result.params.level)} confidence"
    seen = sum(len(part.ridges.curves) for part in parts)
    if not seen:
        return "No line or arc shows at this smoothing; less smoothing or more rows may show one."
    if parts[0].supported is None:
        why = evidence_words.why_untested(result.params)
        return f"At this smoothing the rows show {counted(seen, 'possible ridge')}; {why}."
    counts = [_summary(part)["supported"] for part in parts]
    if not (found := sum(counts)):
        lines = "the dotted line" if seen == 1 else f"the {seen:,} dotted lines"
        return f"No line or arc is confirmed with {sure}: {lines} may be chance."
    rest = f"; {evidence_words.more_seen(seen - found)} not confirmed" if seen > found else ""
    ridges = counted(found, "ridge")
    if len(parts) > 1:
        some = "each" if all(counts) else f"{np.count_nonzero(counts):,}"
        return f"With {sure} the rows follow ridges in {some} of the {len(parts)} groups{rest}."
    curves = zip(parts[0].ridges.curves, parts[0].supported, strict=True)
    shape = "a line or arc" if found == 1 else "lines or arcs"
    if found == 1 and any(curve.closed and real for curve, real in curves):
        shape = "drawn as a closed loop"
    return f"With {sure} the rows follow {ridges} ({shape}){rest}."


def _words(result: RidgesResult) -> Iterator[str]:
    parts = result.parts
    yield _headline(result)
    yield "A ridge is a crest of the density: step off it sideways, and the rows thin out."
    if any(part.supported is not None and part.supported.any() for part in parts):
        yield "The test shows that a ridge is real at its clearest place, not how far it runs."
    if any(part.supported is not None and not part.supported.all() for part in parts):
        yield f"A dotted ridge is not confirmed: it {evidence_words.NOT_ABSENT}."
    for part in parts if len(parts) <= evidence_words.MOST_TOLD else ():
        if part.supported is not None and part.supported.any():
            share = np.mean(
                np.concatenate([part.steady(k) for k in np.flatnonzero(part.supported).tolist()])
            )
            if share < 1:
                yield (
                    f"About {percent(max(round(1 - share, 2), 0.01))} of the supported length"
                    f"{within(part.sample)} moves a lot or vanishes when the rows are resampled. "
                    "It is dashed, and has no shading."
                )
    if (space := result.samples.space).nonlinear:
        yield f"These are ridges of the density{space.on_scale}, with distances in {space.unit}."
    if any(part.tube is not None and part.tube.factor for part in parts):
        each = " in each group" if len(parts) > 1 else ""
        yield (
            "The shaded tube shows how far off the solid lines may be from the smoothed density's "
            f"own ridges, with {percent(result.params.level)} confidence{each}."
        )


def _looks_like_x_and_y(samples: Samples) -> bool:
    """Two columns are taken for a position if they are a map, or are named or measured alike."""
    if samples.dimension != 2 or samples.space.projection:
        return False
    if set(samples.columns) == set(suggest.map_pair(samples.table) or ()):
        return False
    first, second = samples.space.variables
    names = [suggest.words_of(variable.name) for variable in (first, second)]
    placed = all(words & _COORDINATES for words in names)
    return not (second.date or placed or (first.unit and first.unit == second.unit))


def _notices(result: RidgesResult) -> Iterator[Notice]:
    if _looks_like_x_and_y(result.samples):
        x, y = result.samples.columns
        scale = [transform.name for transform in result.samples.space.transforms]
        yield NOT_A_TREND(
            f"A ridge follows where rows are densest, and treats both columns alike. It does not "
            f"show how “{y}” changes with “{x}” on average; a regression curve does.",
            Edit("Draw a regression curve", {"scale": scale}, analysis="regression"),
        )
    for part in result.parts:
        if not part.ridges.curves:
            fixes = [Edit("Show spurs and short curves too", {"spurs": True, "min_length": 0})]
            yield NO_RIDGE(
                f"The estimate{within(part.sample)} has no ridge above "
                f"{percent(result.params.floor)} of its highest density: the rows may form "
                "round clumps, or the smoothing be too great to show a line. Try less "
                "smoothing, or a lower density.",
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
            f"Each ridge was tested at the {percent(1 - params.level)} level by our own test: at "
            f"its best point, the estimate {ridge_test.REACH:g} bandwidths ahead and behind had to "
            "exceed that as far to every side, also with kernel and distances "
            f"{ridge_test.WIDENINGS[-1]:g} times as wide. The least z-score was referred to its "
            f"distribution on level ground, with a Bonferroni factor of {ridge_test.DIRECTIONS} "
            "for each occupied cell of one kernel width."
        )
        yield (
            "Local uncertainty is the root mean square distance to the ridges of "
            f"{resampling.resampling_methods(result.samples, params)}; the simultaneous "
            f"{percent(params.level)} tube for the smoothed density's ridge is a multiple of it. "
            f"Stretches with an uncertainty above {STEADY} bandwidths have no tube, nor do "
            "ridges that failed the test."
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
        "p_value": np.full(len(curves), np.nan) if part.p_values is None else part.p_values,
        "significant": np.full(len(curves), None) if part.supported is None else part.supported,
    }


def _map_features(result: RidgesResult) -> Iterator[Feature]:
    space = result.samples.space
    for part in result.parts:
        columns = _curves(space, part)
        for k, curve in enumerate(part.ridges.curves):
            properties = {
                name: columns[name][k] for name in ("curve", "closed", "steady_share", "p_value")
            }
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
