"""The cluster tree in words, as tables, and its list of views."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from kdeapp.core.analyses.shared.estimates import evidence_words, geometry
from kdeapp.core.analyses.shared.estimates.group_estimates import membership_of
from kdeapp.core.analyses.shared.presenting import with_estimate
from kdeapp.core.analyses.shared.tables import gis
from kdeapp.core.analyses.shared.tables.tabulation import stacked
from kdeapp.core.analyses.shared.text.numbers import say_share
from kdeapp.core.analyses.shared.text.sample_words import among, counted, percent, within
from kdeapp.core.analyses.tree import figures
from kdeapp.core.analyses.tree.compute import GroupTree, TreeResult, leaders_at
from kdeapp.core.analyses.tree.settings import TreeDisplay
from kdeapp.core.arrays import Ints
from kdeapp.core.data.space import Space, say_number
from kdeapp.core.notices import Edit, Notice, NoticeKind
from kdeapp.core.output.presentation import Presentation, View
from kdeapp.core.output.table import PrintTable, TableSpec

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
    banded = "" if params.verdict == "test" else "A peak"
    own = Presentation(
        words=tuple(_words(result)),
        key_numbers=(_key_numbers(result),),
        summary={
            "leaves": sum(summary["leaves"] for summary in summaries),
            "significant_leaves": None if None in counts else sum(counts),
        },
        tables=(branches, rows),
        views=tuple(_views(result, display)),
        notices=(*evidence_words.evidence_notices(estimates, evidence, params), *_notices(result)),
        methods=" ".join(
            [
                *evidence_words.evidence_methods(estimates, evidence, params, banded),
                *_methods(result),
            ]
        ),
        references=(_KIM,),
        membership=membership_of(rows),
        attachments=gis.geojson_attachments(
            result.samples, "tree", "Peaks and pieces", partial(_map_features, result)
        ),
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


def _branches(space: Space, part: GroupTree) -> dict[str, Any]:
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
    tested = evidence_words.p_value_columns(evidence.test, kept)
    return columns | space.columns(tree.peaks[kept]) | tested


def _map_features(result: TreeResult) -> Iterator[gis.Feature]:
    space = result.samples.space
    for part in result.parts:
        level = figures.cut_level(result, part)
        above = geometry.region(part.evidence.estimate, space, level)
        for piece, size in zip(above.outlines, above.piece_sizes, strict=True):
            properties = {"level": level / space.size_factor, "area_km2": size * space.size_factor}
            yield gis.Feature(part.sample, "MultiPolygon", [piece], properties)
        peaks = part.evidence.tree.peaks[part.branches]
        yield from gis.points_of(part.sample, peaks, _branches(space, part))


def _branch_table(result: TreeResult) -> TableSpec:
    space = result.samples.space
    parts = [(part.sample, _branches(space, part)) for part in result.parts]
    return stacked(
        result.samples,
        "branches",
        "Branches",
        parts,
        headings=evidence_words.level_headings(space, birth="peak height", death="joins at")
        | {"parent": "joins branch"},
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


def _key_numbers(result: TreeResult) -> PrintTable:
    space, parts = result.samples.space, result.parts
    listed = {
        p: evidence_words.listed_modes(
            p.branches, p.evidence.test, p.evidence.confirmed, len(parts)
        )
        for p in parts
    }

    def rows(part: GroupTree) -> Iterator[tuple[str, ...]]:
        evidence, tree = part.evidence, part.evidence.tree
        sizes, shares = map(part.gathered, evidence.amounts())
        for k in listed[part].tolist():
            dip = 1 - tree.death[k] / tree.birth[k]
            joins = f"{tree.parent[k] + 1}, after a dip of {dip:.0%}"
            yield (
                str(k + 1),
                f"{sizes[k]:,.0f} ({say_share(shares[k])})",
                evidence_words.say_verdict(evidence.test, evidence.confirmed, k),
                joins.replace("%", " %") if k else "(the trunk)",
                evidence_words.say_place(space, evidence.estimate, tree.peaks[k]),
            )

    left_out = sum(len(part.branches) - len(listed[part]) for part in parts)
    return evidence_words.print_table(
        result.samples,
        "Branches",
        ("Cluster", "Rows", "Verdict", "Joins cluster", evidence_words.place_heading(space)),
        parts,
        rows,
        evidence_words.verdict_footnote(result.params, result.params.verdict == "test", left_out),
    )


def _tally(part: GroupTree) -> evidence_words.Tally:
    sure, tree, detail = _confirmed(part), part.evidence.tree, ""
    if sure is not None and len(sure) > 2 and tree.death[sure].max() > 0:
        first = sure[np.argmax(tree.death[sure])]
        detail = f", of which numbers {tree.parent[first] + 1} and {first + 1} join first"
        detail = detail if tree.parent[first] in sure else ""
    count = None if sure is None else len(sure)
    return evidence_words.Tally(part.sample, len(part.branches), count, detail)


def _words(result: TreeResult) -> Iterator[str]:
    parts, cut = result.parts, result.params.cut
    tallies = [_tally(part) for part in parts]
    yield evidence_words.headline(tallies, "cluster", result.params)
    yield (
        "Each branch is a cluster, and ends at its peak. Two join at the density of the pass "
        "between them. The order in which they join is not tested."
    )
    yield from evidence_words.doubts(tallies, "cluster")
    for part in parts if len(parts) <= evidence_words.MOST_TOLD else ():
        if cut is not None and part.row_pieces is not None:
            share = float(np.average(part.row_pieces > 0, weights=part.sample.data.weights))
            yield (
                f"The cut at {say_number(cut)} leaves "
                f"{counted(_summary(result, part)['pieces'], 'piece')}{within(part.sample)}, with "
                f"{percent(share, 3)} of the rows."
            )
    yield from evidence_words.second_opinion([part.evidence for part in parts])
    yield from evidence_words.scale_words(result.samples.space)


def _notices(result: TreeResult) -> Iterator[Notice]:
    if pruned := [part for part in result.parts if not part.keep.all()]:
        count = sum(int(np.sum(~part.keep)) for part in pruned)
        least = evidence_words.spread_of([part.min_size for part in pruned], "row")
        lost = sum(
            int(np.sum(p.evidence.confirmed & ~p.keep))
            for p in pruned
            if p.evidence.confirmed is not None
        )
        yield PRUNED(
            f"{counted(count, 'branch', 'branches')} with fewer than {least} "
            f"{'is' if count == 1 else 'are'} pruned{among([part.sample for part in pruned])}"
            f"{f', though the data support {lost:,}' if lost else ''}. Each gives its rows "
            "to the branch beside it.",
            Edit("Keep every branch", {"min_size": 0}),
        )


def _methods(result: TreeResult) -> Iterator[str]:
    yield "The cluster tree has one branch for each mode, holding the rows that climb to it."
    if sizes := [part.min_size for part in result.parts if part.min_size > 1]:
        yield f"Branches with fewer than {evidence_words.spread_of(sizes, 'row')} were pruned."
    if result.params.cut is not None:
        yield f"The tree was cut at a density of {result.params.cut:.15g}."


def _views(result: TreeResult, display: TreeDisplay) -> Iterator[View]:
    yield View("tree", "Tree", partial(figures.tree, result, display))
    yield View("pieces", "Pieces above the cut", partial(figures.pieces, result, display))
    if result.samples.dimension > 2:
        yield View("pairs", "Pairs of columns", partial(figures.pairs, result))
