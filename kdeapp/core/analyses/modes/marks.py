"""What every figure of the clusters draws: the rows, and the peaks' confidence regions."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from kdeapp.core.analyses.modes.compute import STEADY, GroupModes, ModesResult
from kdeapp.core.analyses.modes.tables import ellipse
from kdeapp.core.analyses.shared.drawing import plane, rows
from kdeapp.core.analyses.shared.text.sample_words import percent
from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.output.figure import Mark, Points, Symbol
from kdeapp.core.stats.geometry.flow import FlowOptions, trace
from kdeapp.core.stats.sample import spread_out_rows

_SYMBOLS: tuple[Symbol, ...] = ("circle", "square", "diamond", "down", "plus", "cross")
_MOST_KEYS = 10
_MOST_PATHS = 300


def row_marks(
    result: ModesResult, part: GroupModes, which: Ints, places: Floats, size: float | None = None
) -> Iterator[Mark]:
    """Draw rows at `places` (p, 2): coloured by cluster, shaped by category, hollow in doubt."""
    labels, cross = part.clusters.labels[which], part.cross
    doubtful = np.zeros(len(which), bool)
    if part.stability is not None:
        doubtful = part.stability.shares[which] < STEADY
    names = cross.names if cross is not None and len(cross.names) <= len(_SYMBOLS) else ()
    kinds = cross.codes[which] if cross is not None and names else np.zeros(len(which), int)
    size = size or (3.6 if len(which) <= 500 else 2.8 if len(which) <= 2000 else 1.8)
    for kind in np.unique(kinds):
        for hollow in np.unique(doubtful[kinds == kind]):
            some = (kinds == kind) & (doubtful == hollow)
            yield Points(
                layer="Rows",
                x=places[some, 0],
                y=places[some, 1],
                size=size,
                symbol=_SYMBOLS[kind],
                hollow=bool(hollow),
                opacity=0.8,
                colours=labels[some] - 1,
                rows=rows.table_rows(part.sample, which[some]),
                features=part.features(labels[some]),
            )
    key = Points(layer="Rows", x=np.empty(0), y=np.empty(0), size=4.5, colour="ink")
    for number in part.clusters.numbers[:_MOST_KEYS].tolist():
        yield replace(key, label=cluster_label(result, part, number), colour=number - 1)
    if not labels.all():
        yield replace(key, label="Outliers", colour="muted")
    for name, symbol in zip(names, _SYMBOLS, strict=False):
        yield replace(key, label=name, symbol=symbol)
    if doubtful.any():
        yield replace(key, label="Cluster in doubt", hollow=True)


def cluster_label(result: ModesResult, part: GroupModes, number: int) -> str:
    """Return a cluster's entry in the legend. Groups, or many clusters, would need too many."""
    numbers = part.clusters.numbers
    if len(result.parts) > 1 or len(numbers) > _MOST_KEYS:
        return ""
    return f"Cluster {number} ({part.clusters.sizes[np.searchsorted(numbers, number)]:,})"


def region_marks(
    result: ModesResult, part: GroupModes, axes: Sequence[int] = (0, 1)
) -> Iterator[Mark]:
    """Outline each peak's confidence region, or its shadow on two of the columns."""
    if part.regions is None:
        return
    shapes, level = part.regions.shapes, result.params.level
    known, firm = np.isfinite(shapes[:, 0, 0]), part.regions.recurrence >= level
    for some, solid in ((known & firm, True), (known & ~firm, False)):
        rings = [
            ellipse(part.modes[k, axes], shapes[k][np.ix_(axes, axes)])
            for k in np.flatnonzero(some)
        ]
        if rings:
            yield plane.path_line(
                result.samples.space.part(axes),
                rings,
                layer="Confidence regions",
                label=region_label(level, firm=solid),
                colour="ink",
                width=1.0,
                dash="solid" if solid else "dashed",
            )


def region_label(level: float, *, firm: bool) -> str:
    return f"Peak's {percent(level)} region{'' if firm else ', if it exists'}"


def ascent_paths(part: GroupModes) -> dict[int, list[Floats]]:
    """Return the working paths of some of the rows that reach a cluster, by cluster."""
    which = spread_out_rows(part.sample.data.n, _MOST_PATHS)
    which = which[part.clusters.labels[which] > 0]
    paths, ends = trace(
        part.estimate.kde().field, part.sample.data.points[which], FlowOptions(stride=0.15)
    )
    by_cluster: dict[int, list[Floats]] = {}
    for path, number, settled in zip(paths, part.clusters.labels[which], ends.settled, strict=True):
        if settled:
            by_cluster.setdefault(int(number), []).append(path)
    return by_cluster
