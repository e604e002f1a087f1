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
from kdeapp.core.analyses.persistence.settings import PersistenceDisplay
from kdeapp.core.analyses.shared.estimates.evidence import membership
from kdeapp.core.analyses.shared.presenting import with_estimate
from kdeapp.core.analyses.shared.tables.tabulation import stacked
from kdeapp.core.analyses.shared.text import topology_words
from kdeapp.core.analyses.shared.text.sample_words import among, counted, percent, within
from kdeapp.core.data.checks import series
from kdeapp.core.data.space import Space
from kdeapp.core.notices import Notice, NoticeKind
from kdeapp.core.output.presentation import Presentation, View
from kdeapp.core.stats.topology.holes import MIN_LIFETIME

LEFT_OUT = NoticeKind("holes-left-out", "Loops or voids were not looked for.", "note")


def present(result: PersistenceResult, display: PersistenceDisplay) -> Presentation:
    samples, estimates, params = result.samples, result.estimates, result.params
    evidence = [part.evidence for part in result.parts]
    summaries = [_summary(samples.space, part) for part in result.parts]
    thresholds = [summary["threshold"] for summary in summaries]
    every = [(part.sample, features) for part in result.parts for features in part.features()]
    table = stacked(
        samples,
        "features",
        "Features",
        [(sample, _columns(samples.space, features)) for sample, features in every],
        headings=topology_words.level_headings(
            samples.space, "birth", "death", "lifetime", "needed"
        ),
        features=[features.ids for _, features in every],
    )
    own = Presentation(
        words=tuple(_words(result)),
        summary={"threshold": None if None in thresholds else max(thresholds)},
        tables=(table,),
        views=(
            View("diagram", "Diagram", partial(figures.diagram, result, display)),
            View("barcode", "Barcode", partial(figures.barcode, result, display)),
            View("features", "Features on the data", partial(figures.on_data, result, display)),
        ),
        notices=(*topology_words.band_notices(estimates, params), *_notices(result)),
        methods=" ".join(
            [*topology_words.band_methods(estimates, evidence, params), *_methods(result)]
        ),
        references=(topology_words.FASY,),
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


def _columns(space: Space, features: Features) -> dict[str, Any]:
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
    }


def _words(result: PersistenceResult) -> Iterator[str]:
    parts, level = result.parts, percent(result.params.level)
    every = [features for part in parts for features in part.features()]
    if parts[0].evidence.band is None:
        for part in parts[: topology_words.MOST_TOLD]:
            seen = series([counted(len(f), f.kind) for f in part.features() if len(f)])
            yield f"At this smoothing the estimate{within(part.sample)} has {seen}."
        yield "Without resampling, the diagram doesn't show which features are real."
        return
    if len(parts) > topology_words.MOST_TOLD:
        counts = {kind: [_count(f) for f in every if f.kind == kind] for kind in KINDS}
        told = series(
            [topology_words.spread_of(some, kind) for kind, some in counts.items() if some]
        )
        yield f"With {level} confidence in each group, the noise band confirms {told}."
    for part in parts if len(parts) <= topology_words.MOST_TOLD else ():
        sure = series([counted(_count(f), f.kind) for f in part.features() if _count(f)])
        subject = f"the smoothed density{within(part.sample)}"
        text = f"With {level} confidence, {subject} has at least {sure}."
        unseen = [f.kind for f in part.features() if not _count(f)]
        yield f"{text} No {' or '.join(unseen)} is confirmed." if unseen else text
    if rest := sum(len(features) - _count(features) for features in every):
        yield (
            f"The noise band holds {counted(rest, 'other feature')} of the estimate. "
            f"Such a feature is not confirmed: it {topology_words.NOT_ABSENT}."
        )
    yield from topology_words.second_opinion([part.evidence for part in parts])
    yield from topology_words.scale_words(result.samples.space)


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
