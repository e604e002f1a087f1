"""The cluster tree in words, as tables, and its list of views."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from kdeapp.core.analyses.shared.estimates.group_estimates import membership_of
from kdeapp.core.analyses.shared.presenting import with_estimate
from kdeapp.core.analyses.shared.tables.tabulation import stacked
from kdeapp.core.analyses.shared.text import topology_words
from kdeapp.core.analyses.shared.text.sample_words import among, counted, percent, within
from kdeapp.core.analyses.tree import figures
from kdeapp.core.analyses.tree.compute import GroupTree, TreeResult, leaders_at
from kdeapp.core.analyses.tree.settings import TreeDisplay
from kdeapp.core.arrays import Ints
from kdeapp.core.data.space import say_number
from kdeapp.core.notices import Edit, Notice, NoticeKind
from kdeapp.core.output.presentation import Presentation, View
from kdeapp.core.output.table import TableSpec

PRUNED = NoticeKind("small-branches", "Some branches have too few rows, and are pruned.", "note")
_KIM = (
    "Kim, J., Chen, Y.-C., Balakrishnan, S., Rinaldo, A. and Wasserman, L. (2016). Statistical "
    "inference for cluster trees. Advances in Neural Information Processing Systems 29, 1839–1847."
)


def present(result: TreeResult, display: TreeDisplay) -> Presentation:
    estimates, params = result.estimates, result.params
    evidence = [part.evidence for part in result.parts]
    summaries = [_summary(result, part) for part in result.parts]
    counts = [summary["significant_leaves"] for summary in summaries]
    branches, rows = _branch_table(result), _row_table(result)
    own = Presentation(
        words=tuple(_words(result)),
        summary={
            "leaves": sum(summary["leaves"] for summary in summaries),
            "significant_leaves": None if None in counts else sum(counts),
        },
        tables=(branches, rows),
        views=tuple(_views(result, display)),
        notices=(*topology_words.band_notices(estimates, params), *_notices(result)),
        methods=" ".join(
            [*topology_words.band_methods(estimates, evidence, params), *_methods(result)]
        ),
        references=(_KIM,),
        membership=membership_of(rows),
    )
    return with_estimate(own, result, summaries)


def _confirmed(part: GroupTree) -> Ints | None:
    confirmed = part.evidence.confirmed
    return None if confirmed is None else np.flatnonzero(confirmed & part.keep)


def _summary(result: TreeResult, part: GroupTree) -> dict[str, Any]:
    confirmed, band, factor = _confirmed(part), part.evidence.band, result.samples.space.size_factor
    summary = {
        "leaves": len(part.branches),
        "significant_leaves": None if confirmed is None else len(confirmed),
        "threshold": None if band is None else band.threshold / factor,
        "min_size": part.min_size,
        "pruned_leaves": int(np.sum(~part.keep)),
    }
    if result.params.cut is None:
        return summary
    leaders = leaders_at(part.evidence, part.keep, result.params.cut * factor)
    return summary | {"pieces": len(np.setdiff1d(leaders, [-1]))}


def _branch_table(result: TreeResult) -> TableSpec:
    space, parts = result.samples.space, []
    for part in result.parts:
        evidence, tree, kept = part.evidence, part.evidence.tree, part.branches
        rows, shares = (part.gathered(amounts)[kept] for amounts in evidence.amounts())
        columns = {
            "branch": kept + 1,
            "parent": tree.parent[kept] + 1,
            "birth": tree.birth[kept] / space.size_factor,
            "death": tree.death[kept] / space.size_factor,
            "size": rows.round().astype(int),
            "share": shares,
            "significant": np.full(len(kept), None)
            if evidence.confirmed is None
            else evidence.confirmed[kept],
        }
        parts.append((part.sample, columns | space.columns(tree.peaks[kept])))
    return stacked(
        result.samples,
        "branches",
        "Branches",
        parts,
        headings=topology_words.level_headings(space, "birth", "death"),
        features=[part.evidence.features(part.branches + 1) for part in result.parts],
    )


def _row_table(result: TreeResult) -> TableSpec:
    parts, features = [], []
    for part in result.parts:
        of_mode: Ints = np.append(0, part.owners + 1).astype(np.int32)
        numbers = of_mode[part.evidence.estimate.labels()]
        columns = {"row": part.sample.rows, "branch": numbers}
        if part.row_pieces is not None:
            columns["piece"] = numbers = part.row_pieces
        parts.append((part.sample, columns))
        features.append(part.evidence.features(numbers))
    return stacked(result.samples, "rows", "Each row's branch", parts, features=features)


def _words(result: TreeResult) -> Iterator[str]:
    parts, level = result.parts, percent(result.params.level)
    confirmed = [len(sure) for part in parts if (sure := _confirmed(part)) is not None]
    if len(parts) > topology_words.MOST_TOLD:
        leaves = topology_words.spread_of([len(part.branches) for part in parts], "leaf", "leaves")
        yield f"At this smoothing each group's tree has {leaves}, one for each peak."
        if confirmed:
            peaks = topology_words.spread_of(confirmed, "peak")
            yield f"With {level} confidence in each, its noise band confirms {peaks}."
    else:
        for part in parts:
            yield from _part_words(result, part)
    if confirmed and sum(confirmed) < sum(len(part.branches) for part in parts):
        yield f"A branch that is not confirmed is drawn faint: it {topology_words.NOT_ABSENT}."
    yield from topology_words.second_opinion([part.evidence for part in parts])
    if not confirmed:
        yield "Without resampling, the tree doesn't show which branches are real."
    yield from topology_words.scale_words(result.samples.space)


def _part_words(result: TreeResult, part: GroupTree) -> Iterator[str]:
    count, sure, cut = len(part.branches), _confirmed(part), result.params.cut
    leaves = f"{count:,} leaves, one for each peak" if count > 1 else "one leaf, for its one peak"
    yield f"At this smoothing the tree{within(part.sample)} has {leaves}."
    if sure is not None and count > 1:
        level = percent(result.params.level)
        if len(sure) == 1:
            yield f"The {level} noise band confirms none of the splits between them."
        else:
            yield f"With {level} confidence, the smoothed density has at least {len(sure):,} peaks."
    if cut is not None and part.row_pieces is not None:
        share = float(np.average(part.row_pieces > 0, weights=part.sample.data.weights))
        pieces = counted(_summary(result, part)["pieces"], "piece")
        yield f"The cut at {say_number(cut)} leaves {pieces}, with {percent(share, 3)} of the rows."


def _notices(result: TreeResult) -> Iterator[Notice]:
    if pruned := [part for part in result.parts if not part.keep.all()]:
        count = sum(int(np.sum(~part.keep)) for part in pruned)
        least = topology_words.spread_of([part.min_size for part in pruned], "row")
        lost = sum(
            int(np.sum(p.evidence.confirmed & ~p.keep))
            for p in pruned
            if p.evidence.confirmed is not None
        )
        yield PRUNED(
            f"{counted(count, 'branch', 'branches')} with fewer than {least} "
            f"{'is' if count == 1 else 'are'} pruned{among([part.sample for part in pruned])}"
            f"{f', though the noise band confirms {lost:,}' if lost else ''}. Each gives its rows "
            "to the branch beside it.",
            Edit("Keep every branch", {"min_size": 0}),
        )


def _methods(result: TreeResult) -> Iterator[str]:
    yield "The cluster tree has one branch for each mode, holding the rows that climb to it."
    if sizes := [part.min_size for part in result.parts if part.min_size > 1]:
        yield f"Branches with fewer than {topology_words.spread_of(sizes, 'row')} were pruned."
    if result.params.cut is not None:
        yield f"The tree was cut at a density of {result.params.cut:g}."


def _views(result: TreeResult, display: TreeDisplay) -> Iterator[View]:
    yield View("tree", "Tree", partial(figures.tree, result, display))
    yield View("pieces", "Pieces above the cut", partial(figures.pieces, result, display))
    if result.samples.dimension > 2:
        yield View("pairs", "Pairs of columns", partial(figures.pairs, result))
