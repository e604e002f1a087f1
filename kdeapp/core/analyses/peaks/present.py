"""The peak test in words, as a table, and its list of views."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from kdeapp.core.analyses.peaks import figures, scales
from kdeapp.core.analyses.peaks.compute import GroupPeaks, PeaksResult
from kdeapp.core.analyses.peaks.settings import PeaksDisplay
from kdeapp.core.analyses.shared.estimates import evidence_words, resampling
from kdeapp.core.analyses.shared.estimates.evidence import membership
from kdeapp.core.analyses.shared.estimates.geometry import density_columns, density_headings
from kdeapp.core.analyses.shared.presenting import with_estimate
from kdeapp.core.analyses.shared.tables.tabulation import stacked
from kdeapp.core.analyses.shared.text.numbers import DASH, say_share
from kdeapp.core.analyses.shared.text.sample_words import among, counted, percent, within
from kdeapp.core.arrays import Floats
from kdeapp.core.data.space import Space, as_dates
from kdeapp.core.notices import Notice, NoticeKind
from kdeapp.core.output.presentation import Presentation, View
from kdeapp.core.output.table import PrintTable
from kdeapp.core.stats.topology.rounding import has_copies

SPREAD = NoticeKind(
    "rounding-spread", "Rounded values were spread over their step for the test.", "note"
)
COPIES = NoticeKind(
    "repeated-rows", "Many rows are exact copies, but are tested as independent.", "warning"
)

_ACROSS_BANDWIDTHS = (
    "Minnotte, M. C. and Scott, D. W. (1993). The mode tree: a tool for visualization of "
    "nonparametric density features. Journal of Computational and Graphical Statistics 2, 51–68.",
    "Chaudhuri, P. and Marron, J. S. (1999). SiZer for exploration of structures in curves. "
    "Journal of the American Statistical Association 94, 807–823.",
)


def present(result: PeaksResult, display: PeaksDisplay) -> Presentation:
    samples, params, space = result.samples, result.params, result.samples.space
    summaries = [
        {"peaks": len(part.peaks) if result.tested else None, "candidates": len(part.evidence.tree)}
        for part in result.parts
    ]
    total = sum(len(part.peaks) for part in result.parts) if result.tested else None
    name = space.variables[0].name
    table = stacked(
        samples,
        "peaks",
        "Peaks",
        [(part.sample, _columns(space, part)) for part in result.parts],
        headings=density_headings(space)
        | {f"x_{end}": f"{name}, {end}" for end in ("lower", "upper")},
        features=[
            p.evidence.features(np.arange(1, len(p.evidence.tree) + 1)) for p in result.parts
        ],
    )
    own = Presentation(
        words=tuple(_words(result)),
        key_numbers=(_key_numbers(result),),
        summary={"peaks": total, "test": evidence_words.TEST},
        tables=(table,),
        views=tuple(_views(result, display)),
        notices=(*resampling.resampling_notices(samples, params), *_notices(result)),
        methods=" ".join(_methods(result)),
        references=_ACROSS_BANDWIDTHS if space.dimension == 1 else (),
        membership=membership([part.evidence for part in result.parts]),
    )
    return with_estimate(own, result, summaries)


def _shares(part: GroupPeaks) -> Floats:
    """Return each supported peak's share of the rows, with the bumps beside it; else NaN."""
    tree = part.evidence.tree
    supported = np.isin(np.arange(len(tree)), part.peaks)
    owners = tree.absorbers(supported | (tree.parent < 0))
    return np.where(supported, np.bincount(owners, part.evidence.amounts()[1], len(tree)), np.nan)


def _columns(space: Space, part: GroupPeaks) -> dict[str, Any]:
    evidence, tree = part.evidence, part.evidence.tree
    tested = evidence_words.p_value_columns(evidence.test, np.arange(len(tree)))
    columns = {
        "peak": np.arange(1, len(tree) + 1),
        **space.columns(tree.peaks),
        **density_columns(space, tree.peaks, tree.birth),
        "p_value": tested["p_value"],
        "significant": np.full(len(tree), None) if evidence.test is None else evidence.confirmed,
        "share": _shares(part),
    }
    if space.dimension == 1:
        ends = np.full((len(tree), 2), np.nan) if part.intervals is None else part.intervals
        for name, end in zip(("x_lower", "x_upper"), space.to_data(ends).T, strict=True):
            columns[name] = as_dates(end) if space.variables[0].date else end
    return columns | {"note": tested["note"]}


def _key_numbers(result: PeaksResult) -> PrintTable:
    space, params, parts = result.samples.space, result.params, result.parts
    listed = {
        part: evidence_words.listed_modes(
            np.arange(len(part.p_values)), part.evidence.test, part.evidence.confirmed, len(parts)
        )
        for part in parts
    }

    def rows(part: GroupPeaks) -> Iterator[tuple[str, ...]]:
        evidence, shares = part.evidence, _shares(part)
        say = partial(evidence_words.say_place, space, evidence.estimate)
        for k in listed[part].tolist():
            place = say(evidence.tree.peaks[k])
            if part.intervals is not None and k in part.peaks:
                place += f" ({' to '.join(map(say, part.intervals[k, :, None]))})"
            share = say_share(shares[k]) if k in part.peaks else DASH
            verdict = evidence_words.say_verdict(evidence.test, evidence.confirmed, k)
            yield str(k + 1), place, share, verdict

    where = evidence_words.place_heading(space)
    if parts[0].intervals is not None:
        where += f", with {percent(params.level)} CI"
    left_out = sum(len(part.p_values) - len(listed[part]) for part in parts)
    return evidence_words.print_table(
        result.samples,
        "Peaks",
        ("Peak", where, "Share of rows", "Verdict"),
        parts,
        rows,
        evidence_words.verdict_footnote(params, True, left_out),
    )


def _words(result: PeaksResult) -> Iterator[str]:
    parts, space = result.parts, result.samples.space
    tallies = [
        evidence_words.Tally(
            part.sample,
            len(part.evidence.tree),
            len(part.peaks) if result.tested else None,
            evidence_words.near(
                space, part.evidence.estimate, part.evidence.tree.peaks[part.peaks]
            ),
        )
        for part in parts
    ]
    yield evidence_words.headline(tallies, "peak", result.params)
    if not result.tested:
        return
    yield (
        f"Peaks are counted by the {evidence_words.TEST} at the "
        f"{percent(1 - result.params.level)} level: it asks how often chance would raise so "
        "prominent a peak where there is none."
    )
    if (flat := [part.sample for part in parts if not len(part.peaks)]) and len(parts) > 1:
        yield f"The values{among(flat)} could be spread evenly around the circle."
    yield from evidence_words.doubts(tallies, "peak")
    if space.dimension == 1:
        yield "The views “at every smoothing” show the peaks that more or less smoothing gives."
    if space.dimension == 1 and len(parts) <= evidence_words.MOST_TOLD:
        yield from _beside_sizer(result)
    yield from evidence_words.scale_words(space)


def _beside_sizer(result: PeaksResult) -> Iterator[str]:
    """Say why the SiZer map shows another number of peaks than the test, where it does."""
    for part, (here, most) in zip(result.parts, scales.sizer_counts(result), strict=True):
        count, opening = len(part.peaks), f"The map of slopes (SiZer){within(part.sample)} shows"
        if here < count and count > 1:
            yield (
                f"{opening} {counted(here, 'peak')} at this smoothing. It needs each flank to be "
                "steep at one place, while the test weighs the whole drop to the valley."
            )
        if most > count:
            yield (
                f"{opening} {counted(most, 'peak')} at {'this' if here == most else 'another'} "
                "smoothing. It tests slopes, one smoothing at a time, so somewhere on the map a "
                "false peak is likelier. The test counts peaks, at the smoothing in use only."
            )


def _notices(result: PeaksResult) -> Iterator[Notice]:
    if spread := [part.sample for part in result.parts if part.spread]:
        yield SPREAD(
            f"The values{among(spread)} are rounded more coarsely than they are smoothed. Each was "
            "moved at random within its rounding step, so that the rounding makes no peaks. The "
            "peaks' numbers may differ from those of other analyses."
        )
    if result.params.subject is None and (
        copied := [p.sample for p in result.parts if has_copies(p.evidence.estimate.kde())]
    ):
        yield COPIES(
            f"Many rows{among(copied)} have exactly the same values as others. If they repeat one "
            "measurement, or stand for one site or map square, the test claims too much. Name the "
            "column of the measurements or sites as the subject column."
        )
    yield from evidence_words.bound_notices([(p.sample, p.evidence.test) for p in result.parts])


def _methods(result: PeaksResult) -> Iterator[str]:
    params, samples, parts = result.params, result.samples, result.parts
    tests, spread = [part.evidence.test for part in parts], any(part.spread for part in parts)
    yield from evidence_words.verdict_methods(samples, params, tests, spread)
    if samples.dimension == 1:
        yield (
            f"Positions are those of the smoothed density's peaks, with {percent(params.level)} "
            f"percentile intervals from {resampling.resampling_methods(samples, params)}."
        )


def _views(result: PeaksResult, display: PeaksDisplay) -> Iterator[View]:
    if result.samples.dimension == 2:
        yield View("peaks", "Peaks", partial(figures.planes, result, display))
        return
    if result.samples.space.period:
        yield View("polar", "Around the circle", partial(figures.curves, result, display, True))
    yield View("peaks", "Peaks", partial(figures.curves, result, display, False))
    yield View("sizer", "Slopes at every smoothing (SiZer)", partial(scales.sizer, result))
    yield View("mode-tree", "Peaks at every smoothing", partial(scales.mode_tree, result))
