"""The clusters in words, and their list of views."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from kdeapp.core.analyses.modes import bars, figures, profiles
from kdeapp.core.analyses.modes.compute import MOST_REGIONS, STEADY, GroupModes, ModesResult
from kdeapp.core.analyses.modes.settings import ModesDisplay
from kdeapp.core.analyses.modes.tables import map_features, tables
from kdeapp.core.analyses.shared.estimates import evidence_words, resampling
from kdeapp.core.analyses.shared.estimates.group_estimates import membership_of
from kdeapp.core.analyses.shared.presenting import with_estimate
from kdeapp.core.analyses.shared.tables.gis import geojson_attachments
from kdeapp.core.analyses.shared.text.numbers import say_share
from kdeapp.core.analyses.shared.text.sample_words import counted, percent, within
from kdeapp.core.data.checks import series
from kdeapp.core.notices import Edit, Notice, NoticeKind
from kdeapp.core.output.presentation import Presentation, View
from kdeapp.core.output.table import PrintTable
from kdeapp.core.stats.geometry.clusters import adjusted_rand_index

TINY = NoticeKind("small-clusters", "Some peaks have too few rows to count as clusters.", "note")
LOST = NoticeKind(
    "rows-without-peak", "Some rows reached no peak, and are marked as outliers.", "note"
)
FLAT = NoticeKind("flat-peak", "A peak is a plateau, so its position is arbitrary.", "note")
WEAK = NoticeKind("weak-peak", "A peak often vanishes when the rows are resampled.", "note")
ESTIMATED = NoticeKind(
    "stability-approximate", "Stability was measured at only some of the rows.", "note"
)

_CLUSTERING = (
    "Chen, Y.-C., Genovese, C. R. and Wasserman, L. (2016). A comprehensive approach to mode "
    "clustering. Electronic Journal of Statistics 10, 210–241."
)


def present(result: ModesResult, display: ModesDisplay) -> Presentation:
    samples, params = result.samples, result.params
    every, summaries = tuple(tables(result)), [_summary(part) for part in result.parts]
    supported = [summary["supported"] for summary in summaries]
    own = Presentation(
        words=tuple(_words(result)),
        key_numbers=(_key_numbers(result), *profiles.key_numbers(result)),
        summary={
            "clusters": sum(summary["clusters"] for summary in summaries),
            "supported": None if None in supported else sum(supported),
        },
        tables=(*every, profiles.table(result)),
        views=tuple(_views(result, display)),
        notices=(
            *(notice for part in result.parts for notice in _notices(result, part)),
            *resampling.resampling_notices(samples, params),
            *evidence_words.comb_notices(
                result.estimates, params.automatic_instead, result.parts[0].test is not None
            ),
            *evidence_words.bound_notices([(part.sample, part.test) for part in result.parts]),
        ),
        methods=" ".join(_methods(result)),
        references=(_CLUSTERING,),
        attachments=geojson_attachments(samples, "modes", "Peaks", partial(map_features, result)),
        membership=membership_of(every[1]),
    )
    return with_estimate(own, result, summaries)


def _summary(part: GroupModes) -> dict[str, Any]:
    clusters = part.clusters
    summary = {
        "clusters": len(clusters.numbers),
        "supported": None if part.supported is None else int(part.supported.sum()),
        "min_size": clusters.min_size,
        "small_clusters": clusters.tiny_modes,
        "outliers": round(_row_count(part) - clusters.sizes.sum()),
    }
    if part.cross is None:
        return summary
    return summary | {"adjusted_rand_index": adjusted_rand_index(part.cross.counts)}


def _row_count(part: GroupModes) -> float:
    data = part.sample.data
    return data.total if data.frequency else data.n


def _series(items: Sequence[object]) -> str:
    texts = [f"{item:,}" if isinstance(item, int) else str(item) for item in items]
    return series(texts if len(texts) <= 8 else [*texts[:7], "others"])


def _key_numbers(result: ModesResult) -> PrintTable:
    space, parts = result.samples.space, result.parts
    listed = {
        p: evidence_words.listed_modes(p.clusters.numbers - 1, p.test, p.confirmed, len(parts))
        for p in parts
    }

    def rows(part: GroupModes) -> Iterator[tuple[str, ...]]:
        clusters = part.clusters
        for mode in listed[part].tolist():
            k = np.searchsorted(clusters.numbers, mode + 1)
            yield (
                str(mode + 1),
                f"{clusters.sizes[k]:,} ({say_share(clusters.shares[k])})",
                evidence_words.say_verdict(part.test, part.confirmed, mode),
                evidence_words.say_place(space, part.estimate, part.modes[k]),
            )

    left_out = sum(len(part.clusters.numbers) - len(listed[part]) for part in parts)
    return evidence_words.print_table(
        result.samples,
        "Clusters",
        ("Cluster", "Rows", "Verdict", evidence_words.place_heading(space)),
        parts,
        rows,
        evidence_words.verdict_footnote(result.params, True, left_out),
    )


def _tally(part: GroupModes) -> evidence_words.Tally:
    sizes, count = part.clusters.sizes.tolist(), _summary(part)["supported"]
    detail = f", of {_series(sizes)} rows" if count == len(sizes) and 1 < count <= 5 else ""
    if count == 0 and sizes and not part.sample.data.period:
        count = 1  # The highest peak has too few rows, but the rest are still one cluster.
    return evidence_words.Tally(part.sample, len(sizes), count, detail)


def _words(result: ModesResult) -> Iterator[str]:
    parts, tallies = result.parts, [_tally(part) for part in result.parts]
    if any(tally.shown for tally in tallies):
        yield evidence_words.headline(tallies, "cluster", result.params)
        yield from evidence_words.doubts(tallies, "cluster")
    else:
        least = evidence_words.spread_of([part.clusters.min_size for part in parts], "row")
        yield f"No peak has the {least} that a cluster needs, so no clusters are shown."
    for part in parts if len(parts) <= evidence_words.MOST_TOLD else ():
        yield from _part_words(result, part)
    yield from profiles.words(result)
    yield from evidence_words.scale_words(result.samples.space)
    if any(p.regions and np.isfinite(p.regions.shapes).any() for p in parts):
        mark = "line through" if result.samples.dimension == 1 else "outline around"
        yield (
            f"The {mark} a peak shows how far off its position may be, with "
            f"{percent(result.params.level)} confidence for all of a group's peaks together."
        )
    yield "A cluster is the rows that climb to one peak. Less smoothing gives more of them."


def _part_words(result: ModesResult, part: GroupModes) -> Iterator[str]:
    sizes, where = part.clusters.sizes.tolist(), within(part.sample)
    if not sizes:
        return
    of = f"{_series(sizes)} rows" if len(sizes) <= 8 else f"{min(sizes):,} to {max(sizes):,} rows"
    text = f"The plot{where} shows {counted(len(sizes), 'cluster')}, of {of}"
    outliers = _summary(part)["outliers"]
    yield f"{text}, with {counted(outliers, 'outlier')}." if outliers else f"{text}."
    if part.confirmed is not None and (
        small := int(part.confirmed.sum()) - _summary(part)["supported"]
    ):
        yield f"The test also supports {counted(small, 'peak')} with too few rows for a cluster."
    if part.stability is not None and len(sizes) > 1:
        data = part.sample.data
        steady = np.average(part.stability.shares >= STEADY, weights=data.weights)
        yield (
            f"{percent(np.floor(100 * steady) / 100)} of the rows keep their cluster in at "
            "least nine resamples out of ten."
        )
    if part.cross is not None:
        counts = part.cross.counts
        yield (
            f"{say_share(counts[:-1].max(axis=1).sum() / counts.sum())} of the rows have the "
            "commonest "
            f"“{result.params.cross}” of their cluster (adjusted Rand index "
            f"{adjusted_rand_index(counts):.2f}, where 0 is chance and 1 is full agreement)."
        )


def _notices(result: ModesResult, part: GroupModes) -> Iterator[Notice]:
    clusters, where, params = part.clusters, within(part.sample), result.params
    if clusters.tiny_modes:
        merged = params.small_clusters == "merge" and len(clusters.numbers)
        fixes = [] if merged else [Edit("Merge them instead", {"small_clusters": "merge"})]
        yield TINY(
            f"Peaks with fewer than {counted(clusters.min_size, 'row')} are "
            f"{'merged into the nearest cluster' if merged else 'marked as outliers (cluster 0)'}"
            f"{where}: {counted(clusters.tiny_modes, 'peak')}, with "
            f"{counted(clusters.tiny_rows, 'row')}.",
            *fixes,
            Edit("Keep every peak", {"min_size": 0}),
        )
    if clusters.lost_rows:
        yield LOST(
            f"The ascent of {counted(clusters.lost_rows, 'row')}{where} reached no peak: it did "
            "not settle, or lay too far from the rows that the estimate is made from. Such rows "
            "are marked as outliers (cluster 0)."
        )
    if plateaus := clusters.numbers[part.basins.flat[clusters.numbers - 1]].tolist():
        yield FLAT(
            f"The estimate{where} is flat on top (cluster {_series(plateaus)}), so the marked peak "
            "is only one point of a plateau."
        )
    if part.regions is not None and (weak := part.regions.recurrence < params.level).any():
        shares = (percent(np.floor(100 * r) / 100) for r in part.regions.recurrence[weak])
        which = [f"{k} ({share})" for k, share in zip(clusters.numbers[weak], shares, strict=True)]
        yield WEAK(
            f"Not every peak{where} comes back in {percent(params.level)} of the resamples: "
            f"{'peaks' if len(which) > 1 else 'peak'} {_series(which)}. The outline for such a "
            "peak's position is dashed, or left out if it comes back less than half of the time."
        )
    if part.stability is not None and part.stability.measured < part.sample.data.n:
        yield ESTIMATED(
            f"Stability{where} was measured at {part.stability.measured:,} rows, many of them near "
            "a border. Each other row has the value of the nearest of these."
        )


def _methods(result: ModesResult) -> Iterator[str]:
    params = result.params
    yield "Each row was assigned to the mode that its mean-shift ascent reached."
    if any(part.estimate.basis_rows is not None for part in result.parts):
        yield "A row whose six nearest rows in the subsample all shared a mode was given that mode."
    if sizes := sorted({part.clusters.min_size for part in result.parts} - {0, 1}):
        fate = "merged into the nearest cluster" if params.small_clusters == "merge" else "outliers"
        by_group = ", by group," if len(sizes) > 1 else ""
        yield f"Modes with fewer than {_series(sizes)} rows{by_group} were treated as {fate}."
    yield from profiles.methods(result)
    tests, spread = [p.test for p in result.parts], evidence_words.any_rounding(result.estimates)
    yield from evidence_words.verdict_methods(result.samples, params, tests, spread)
    if stabilities := [part.stability for part in result.parts if part.stability is not None]:
        many = any(len(part.clusters.numbers) > MOST_REGIONS for part in result.parts)
        yield (
            f"Simultaneous {percent(params.level)} confidence regions for the "
            f"{f'{MOST_REGIONS} highest ' if many else ''}modes of the smoothed density came from "
            f"{resampling.resampling_methods(result.samples, params)}, and the stability of "
            f"each row's label from {stabilities[0].resamples:,} resamples."
        )


def _views(result: ModesResult, display: ModesDisplay) -> Iterator[View]:
    dimension = result.samples.dimension
    clusters = partial(figures.clusters, result, display)
    if dimension <= 2:
        yield View("clusters", "Clusters", clusters)
    else:
        yield View("clusters", "Clusters laid out flat", partial(figures.map_view, result))
        yield View("pairs", "Pairs of columns", partial(figures.pairs, result, display))
    if result.samples.space.period:
        yield View("polar", "Around the circle", partial(clusters, polar=True))
    if dimension == 3:
        yield View("solid", "3-D view", clusters)
    yield from profiles.views(result)
    if result.params.cross is not None:
        yield View("cross", "Clusters by category", partial(bars.cross_bars, result))
