"""The features in words, as a table, and their list of views."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from kdeapp.core.analyses.persistence import figures
from kdeapp.core.analyses.persistence.compute import (
    KINDS,
    Features,
    GroupPersistence,
    PersistenceResult,
)
from kdeapp.core.analyses.persistence.on_data import MOST_OUTLINES
from kdeapp.core.analyses.persistence.settings import PersistenceDisplay
from kdeapp.core.analyses.shared.drawing.plane import contour_paths
from kdeapp.core.analyses.shared.estimates import evidence_words
from kdeapp.core.analyses.shared.estimates.evidence import membership
from kdeapp.core.analyses.shared.presenting import with_estimate
from kdeapp.core.analyses.shared.tables import gis
from kdeapp.core.analyses.shared.tables.tabulation import stacked
from kdeapp.core.analyses.shared.text.numbers import say_share
from kdeapp.core.analyses.shared.text.sample_words import among, counted, percent
from kdeapp.core.data.checks import series
from kdeapp.core.data.space import Space
from kdeapp.core.notices import Notice, NoticeKind
from kdeapp.core.output.presentation import Presentation, View
from kdeapp.core.output.table import PrintTable
from kdeapp.core.stats.topology.holes import MIN_LIFETIME

LEFT_OUT = NoticeKind("holes-left-out", "Loops or voids were not looked for.", "note")
_GLOSSES = {"peak": "peak", "loop": "ring-shaped loop", "void": "enclosed void"}


def present(result: PersistenceResult, display: PersistenceDisplay) -> Presentation:
    samples, estimates, params = result.samples, result.estimates, result.params
    evidence = [part.evidence for part in result.parts]
    summaries = [_summary(samples.space, part) for part in result.parts]
    thresholds = [summary["threshold"] for summary in summaries]
    every = [(part, features) for part in result.parts for features in part.features()]
    table = stacked(
        samples,
        "features",
        "Features",
        [(part.sample, _columns(samples.space, part, features)) for part, features in every],
        headings=evidence_words.level_headings(
            samples.space,
            birth="starts at",
            death="ends at",
            lifetime="lifetime",
            needed="lifetime needed",
        ),
        features=[features.ids for _, features in every],
    )
    own = Presentation(
        words=tuple(_words(result)),
        key_numbers=(_key_numbers(result),),
        summary={"threshold": None if None in thresholds else max(thresholds)},
        tables=(table,),
        attachments=gis.geojson_attachments(
            samples, "features", "Peaks and loops", partial(_map_features, result)
        ),
        views=(
            View("diagram", "Diagram", partial(figures.diagram, result, display)),
            View("barcode", "Barcode", partial(figures.barcode, result, display)),
            View("features", "Features on the data", partial(figures.on_data, result, display)),
        ),
        notices=(*evidence_words.evidence_notices(estimates, evidence, params), *_notices(result)),
        methods=" ".join(
            [
                *evidence_words.evidence_methods(estimates, evidence, params, _banded(result)),
                *_methods(result),
            ]
        ),
        references=(evidence_words.FASY,),
        membership=membership(evidence),
    )
    return with_estimate(own, result, summaries)


def _summary(space: Space, part: GroupPersistence) -> dict[str, Any]:
    band = part.evidence.band
    summary: dict[str, Any] = {
        "threshold": None if band is None else band.threshold / space.size_factor,
        "dimensions": [0, *part.holes],
        **{f"significant_{kind}s": None for kind in KINDS},
    }
    return summary | {
        f"significant_{features.kind}s": int(features.confirmed.sum())
        for features in part.features()
        if features.confirmed is not None
    }


def _columns(space: Space, part: GroupPersistence, features: Features) -> dict[str, Any]:
    count, unit = len(features), 1 / space.size_factor
    return {
        "dimension": np.full(count, features.dimension),
        "kind": np.full(count, features.kind, object),
        "number": np.arange(1, count + 1),
        "birth": features.birth * unit,
        "death": features.death * unit,
        "lifetime": (features.birth - features.death) * unit,
        "needed": features.needed * unit,
        "significant": np.full(count, None) if features.confirmed is None else features.confirmed,
        **space.columns(features.places),
        **evidence_words.p_value_columns(
            None if features.dimension else part.evidence.test, np.arange(count)
        ),
    }


def _map_features(result: PersistenceResult) -> Iterator[gis.Feature]:
    for part in result.parts:
        for features in part.features():
            columns = _columns(result.samples.space, part, features)
            points = list(gis.points_of(part.sample, features.places, columns))
            yield from points
            for k in features.longest(MOST_OUTLINES).tolist() if features.dimension else ():
                for path in contour_paths(*part.holes[1].inside(k), 0.5):
                    yield gis.Feature(part.sample, "LineString", path, points[k].properties)


def _banded(result: PersistenceResult) -> str:
    """Return what the noise band judges, as the subject of a sentence; or nothing."""
    if result.params.verdict != "test":
        return "A feature"
    kinds = [KINDS[k] for k in (1, 2) if any(k in part.holes for part in result.parts)]
    return f"A {' or '.join(kinds)}" if kinds else ""


def _key_numbers(result: PersistenceResult) -> PrintTable:
    space, parts, params = result.samples.space, result.parts, result.params

    def rows(part: GroupPersistence) -> Iterator[tuple[str, ...]]:
        evidence = part.evidence
        for features in part.features():
            test, sure = None if features.dimension else evidence.test, features.confirmed
            every = np.arange(len(features))
            some = evidence_words.listed_modes(every, test, sure, len(parts))
            for k in some[: _count(features) + 1 if features.dimension else None].tolist():
                verdict = evidence_words.say_verdict(test, sure, k)
                if features.dimension and sure is not None:
                    verdict = "Supported" if sure[k] else "Not confirmed"
                yield (
                    f"{features.kind.capitalize()} {k + 1}",
                    say_share((features.birth[k] - features.death[k]) / evidence.tree.birth[0]),
                    verdict,
                    evidence_words.say_place(space, evidence.estimate, features.places[k]),
                )

    left_out = sum(sum(map(len, p.features())) - len(list(rows(p))) for p in parts)
    footnote = evidence_words.verdict_footnote(params, params.verdict == "test", left_out)
    if params.resamples and any(part.holes for part in parts):
        footnote = f"A hole is supported if it stands out from the noise band. {footnote}"
    return evidence_words.print_table(
        result.samples,
        "Features",
        ("Feature", "Stands out by", "Verdict", evidence_words.place_heading(space, "At")),
        parts,
        rows,
        f"It stands out by this share of the highest density. {footnote}",
    )


def _headline(result: PersistenceResult, tallies: list[evidence_words.Tally]) -> str:
    parts, params = result.parts, result.params
    every = [features for part in parts for features in part.features()]
    counts = {kind: [_count(f) for f in every if f.kind == kind] for kind in KINDS}
    if not any(counts[kind] for kind in KINDS[1:]):
        return evidence_words.headline(tallies, "peak", params)
    if tallies[0].supported is None:
        sizes = {kind: [len(f) for f in every if f.kind == kind] for kind in KINDS}
        seen = [evidence_words.spread_of(some, kind) for kind, some in sizes.items() if any(some)]
        where = "each group shows" if len(parts) > 1 else "the rows show"
        why = evidence_words.why_untested(params)
        return f"At this smoothing {where} {series(seen)}; {why}."
    found = [evidence_words.spread_of(some, kind) for kind, some in counts.items() if any(some)]
    unseen = " or ".join(_GLOSSES[kind] for kind, some in counts.items() if some and not any(some))
    return (
        f"With {percent(params.level)} confidence the data support at least {series(found)}"
        f"{' in each group' if len(parts) > 1 else ''}"
        f"{f'; no {unseen} is confirmed' if unseen else ''}."
    )


def _words(result: PersistenceResult) -> Iterator[str]:
    parts, space = result.parts, result.samples.space
    tallies = []
    for part in parts:
        peaks = next(part.features())
        count = None if peaks.confirmed is None else _count(peaks)
        places = evidence_words.near(space, part.evidence.estimate, peaks.places[peaks.solid])
        tallies.append(evidence_words.Tally(part.sample, len(peaks), count, places))
    yield _headline(result, tallies)
    yield (
        "As the density is lowered like a water level, each feature starts at one level and ends "
        "at a lower one. The farther it lies above the diagonal, the more it stands out."
    )
    if tallies[0].supported is None:
        return
    every = [features for part in parts for features in part.features()]
    if rest := sum(len(features) - _count(features) for features in every):
        yield (
            f"{counted(rest, 'other feature is', 'other features are')} not confirmed. "
            f"Such a feature {evidence_words.NOT_ABSENT}."
        )
    if result.params.verdict == "test" and any(features.banded for features in every):
        yield (
            "The peak test judges the peaks, so one may be supported inside the grey noise band, "
            "which judges only holes. Each of the two has the stated confidence on its own."
        )
    if len(parts) > 1:
        yield "Each group is tested on its own, so among many groups a false feature is likelier."
    yield from evidence_words.second_opinion([part.evidence for part in parts])
    yield from evidence_words.scale_words(space)


def _count(features: Features) -> int:
    return 0 if features.confirmed is None else int(features.confirmed.sum())


def _notices(result: PersistenceResult) -> Iterator[Notice]:
    dimension = result.samples.dimension
    if dimension > 3:
        yield LEFT_OUT(
            "Beyond three columns only peaks are followed. Loops and voids are left out, so this "
            "says nothing about them: look for them in two or three of the columns."
        )
    elif short := [part for part in result.parts if len(part.holes) < dimension - 1]:
        what = "Loops and voids" if dimension == 3 and not short[0].holes else "Loops"
        yield LEFT_OUT(
            f"{what} are left out{among([part.sample for part in short])}, because a grid that "
            "resolves this bandwidth is too large. Smooth more, or filter out far values."
        )


def _methods(result: PersistenceResult) -> Iterator[str]:
    if kinds := [f"{KINDS[k]}s" for k in (1, 2) if any(k in part.holes for part in result.parts)]:
        yield (
            f"Persistence of {series(kinds)} was computed on the grid's cubical complex; "
            f"those that lived for less than {percent(MIN_LIFETIME)} of the highest density are "
            "not listed."
        )
