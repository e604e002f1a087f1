"""The peak test in words, as a table, and its list of views."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from kdeapp.core.analyses.peaks import figures, scales
from kdeapp.core.analyses.peaks.compute import GroupPeaks, PeaksResult
from kdeapp.core.analyses.peaks.settings import PeaksDisplay
from kdeapp.core.analyses.shared.estimates import resampling
from kdeapp.core.analyses.shared.estimates.evidence import membership
from kdeapp.core.analyses.shared.estimates.geometry import density_columns, density_headings
from kdeapp.core.analyses.shared.presenting import with_estimate
from kdeapp.core.analyses.shared.tables.tabulation import stacked
from kdeapp.core.analyses.shared.text import topology_words
from kdeapp.core.analyses.shared.text.numbers import say_p
from kdeapp.core.analyses.shared.text.sample_words import among, counted, percent, within
from kdeapp.core.data.space import Space, as_dates
from kdeapp.core.notices import Notice, NoticeKind
from kdeapp.core.output.presentation import Presentation, View
from kdeapp.core.stats.topology.rounding import has_copies

TEST = "calibrated prominence test"
SPREAD = NoticeKind(
    "rounding-spread", "Rounded values were spread over their step for the test.", "note"
)
COPIES = NoticeKind(
    "repeated-rows", "Many rows are exact copies, but are tested as independent.", "warning"
)
BOUNDED = NoticeKind(
    "p-values-bounded", "Some p-values are cautious bounds, not simulated.", "note"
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
        summary={"peaks": total, "test": TEST},
        tables=(table,),
        views=tuple(_views(result, display)),
        notices=(*resampling.resampling_notices(samples, params), *_notices(result)),
        methods=" ".join(_methods(result)),
        references=_ACROSS_BANDWIDTHS if space.dimension == 1 else (),
        membership=membership([part.evidence for part in result.parts]),
    )
    return with_estimate(own, result, summaries)


def _columns(space: Space, part: GroupPeaks) -> dict[str, Any]:
    evidence, tree = part.evidence, part.evidence.tree
    supported = np.isin(np.arange(len(tree)), part.peaks)
    shares = np.bincount(
        tree.absorbers(supported | (tree.parent < 0)), evidence.amounts()[1], len(tree)
    )
    columns = {
        "peak": np.arange(1, len(tree) + 1),
        **space.columns(tree.peaks),
        **density_columns(space, tree.peaks, tree.birth),
        "p_value": part.p_values,
        "significant": np.full(len(tree), None) if evidence.test is None else supported,
        "share": np.where(supported, shares, np.nan),
    }
    if space.dimension == 1:
        ends = np.full((len(tree), 2), np.nan) if part.intervals is None else part.intervals
        for name, end in zip(("x_lower", "x_upper"), space.to_data(ends).T, strict=True):
            columns[name] = as_dates(end) if space.variables[0].date else end
    return columns | {"note": _notes(part)}


def _notes(part: GroupPeaks) -> Any:
    """Say which p-values are not what they seem."""
    notes = np.full(len(part.p_values), None)
    if test := part.evidence.test:
        notes[test.bounded] = "p is an upper bound"
        notes[test.p_values == 0] = "not tested: there is always one peak"
    return notes


def _words(result: PeaksResult) -> Iterator[str]:
    parts, space = result.parts, result.samples.space
    if not result.tested:
        peaks = topology_words.spread_of([len(part.evidence.tree) for part in parts], "peak")
        yield f"At this smoothing the estimate has {peaks}, not yet tested."
        return
    by_test = f"the {TEST} at the {percent(1 - result.params.level)} level"
    if len(parts) > topology_words.MOST_TOLD:
        counts = topology_words.spread_of([len(part.peaks) for part in parts], "peak")
        yield f"By {by_test}, the data support {counts} in each group."
        yield "The table gives their positions."
    else:
        told = [
            topology_words.peak_count(space, part.evidence, part.peaks.tolist()) for part in parts
        ]
        yield f"By {by_test}, the data support {'; '.join(told)}."
    if flat := [part.sample for part in parts if not len(part.peaks)]:
        yield f"The values{among(flat)} could be spread evenly around the circle."
    yield from _doubts(result)
    yield from topology_words.disagreement(
        [part.evidence for part in parts], "The cluster tree analysis"
    )
    if space.dimension == 1:
        yield "The views “at every smoothing” show the peaks that more or less smoothing gives."
    if len(parts) > 1:
        yield "Each group is tested on its own, so among many groups a false peak is likelier."
    yield from topology_words.scale_words(space)


def _doubts(result: PeaksResult) -> Iterator[str]:
    count = sum(len(part.evidence.tree) - len(part.peaks) for part in result.parts)
    if not count:
        yield "There may be more peaks, too narrow to show at this smoothing."
        return
    others = "One other peak is" if count == 1 else f"Another {count:,} peaks are"
    text = f"{others} not confirmed"
    if len(result.parts) == 1 and (test := (part := result.parts[0]).evidence.test):
        best = int(np.argsort(-test.strengths, kind="stable")[len(part.peaks)])
        place = topology_words.say_place(result.samples.space, part.evidence, best)
        near = "the strongest is near" if count > 1 else "near"
        text += f" ({near} {place}, {say_p(test.p_values[best])})"
    yield f"{text}. Such a peak {topology_words.NOT_ABSENT}."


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
    for part in result.parts:
        if part.evidence.test is not None and (count := int(part.evidence.test.bounded.sum())):
            yield BOUNDED(
                f"At so small a bandwidth, simulating every peak{within(part.sample)} would take "
                f"too long. For {counted(count, 'peak')} the p-value is a cautious upper bound, "
                "which confirms fewer real peaks. Smooth more, or filter to a smaller region."
            )


def _methods(result: PeaksResult) -> Iterator[str]:
    params, samples = result.params, result.samples
    if any(part.spread for part in result.parts):
        yield "Rounded values were first spread uniformly over their rounding intervals."
    yield (
        f"Peaks were counted by a {TEST} at the {percent(1 - params.level)} level. For k = "
        f"{'0, ' if samples.space.period else ''}1, 2, …, the (k + 1)-th largest prominence of the "
        "estimate's square root was compared with its distribution in up to "
        f"{counted(params.resamples, 'sample')} (seed {params.seed}) from the data flattened to "
        "their k most prominent peaks by isotonic regression."
    )
    if not samples.space.period:
        yield "Every density has a highest peak, so that one is listed, untested, with p = 0."
    if params.subject is not None or params.block is not None:
        yield "The simulated noise was inflated by the local design effect of the rows' dependence."
    if any(
        part.evidence.test is not None and part.evidence.test.bounded.any() for part in result.parts
    ):
        yield "Where simulation was too costly, a Bonferroni bound took its place."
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
