"""The Morse-Smale complex in words, as tables, and as files for maps."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from kdeapp.core.analyses.morse_smale import figures
from kdeapp.core.analyses.morse_smale.compute import GroupMorseSmale, MorseSmaleResult
from kdeapp.core.analyses.morse_smale.settings import MorseSmaleDisplay
from kdeapp.core.analyses.shared.estimates import evidence_words
from kdeapp.core.analyses.shared.estimates.geometry import density_columns, density_headings
from kdeapp.core.analyses.shared.estimates.group_estimates import membership_of
from kdeapp.core.analyses.shared.presenting import with_estimate
from kdeapp.core.analyses.shared.tables.gis import Feature, geojson_attachments
from kdeapp.core.analyses.shared.tables.tabulation import stacked
from kdeapp.core.analyses.shared.text.numbers import say_share
from kdeapp.core.analyses.shared.text.sample_words import counted, percent, within
from kdeapp.core.data.space import Space
from kdeapp.core.notices import Notice, NoticeKind
from kdeapp.core.output.features import FeatureIds
from kdeapp.core.output.presentation import Presentation, View
from kdeapp.core.output.table import PrintTable, TableSpec
from kdeapp.core.stats.geometry.critical import MAXIMUM, MINIMUM, SADDLE
from kdeapp.core.stats.geometry.morse import GRAPH_ROWS

INCOMPLETE = NoticeKind(
    "complex-incomplete", "The critical points don't add up to the support.", "warning"
)

_MORSE = (
    "Chen, Y.-C., Genovese, C. R. and Wasserman, L. (2017). Statistical inference using the "
    "Morse-Smale complex. Electronic Journal of Statistics 11, 1390–1433."
)


def present(result: MorseSmaleResult, display: MorseSmaleDisplay) -> Presentation:
    samples, tables = result.samples, tuple(_tables(result))
    own = Presentation(
        words=tuple(_words(result)),
        key_numbers=(_key_numbers(result),),
        summary={"cells": sum(len(part.sizes) for part in result.parts)},
        tables=tables,
        views=tuple(_views(result, display)),
        notices=(*result.notices, *_notices(result)),
        methods=" ".join(_methods(result)),
        references=(_MORSE,),
        attachments=geojson_attachments(
            samples,
            "morse-smale",
            "Critical points and separatrices",
            partial(_map_features, result),
        ),
        membership=membership_of(tables[-1]),
    )
    return with_estimate(own, result, [_summary(samples.space, part) for part in result.parts])


def _summary(space: Space, part: GroupMorseSmale) -> dict[str, Any]:
    complex_, support = part.complex, part.support
    summary: dict[str, Any] = {
        "cells": len(part.sizes),
        "maxima": len(complex_.maxima),
        "minima": int(np.sum(~complex_.on_edge)),
        "simplified": complex_.cancelled,
        "support_level": support.level / space.size_factor,
    }
    if space.dimension == 2:
        summary |= {
            "saddles": len(complex_.saddles),
            "pieces": support.pieces,
            "holes": support.holes,
        }
    return summary


def _key_numbers(result: MorseSmaleResult) -> PrintTable:
    space = result.samples.space
    names = {"maxima": "Peaks", "saddles": "Passes", "minima": "Pits", "cells": "Slopes (cells)"}
    if space.dimension != 2:
        del names["saddles"]

    def rows(part: GroupMorseSmale) -> Iterator[tuple[str, ...]]:
        summary = _summary(space, part)
        yield *(f"{summary[name]:,}" for name in names), say_share(part.shares.sum())

    return evidence_words.print_table(
        result.samples,
        "The shape of the density",
        (*names.values(), "Rows in a cell"),
        result.parts,
        rows,
        f"Within the {percent(result.params.support)} region, at this smoothing. None is tested.",
    )


def _words(result: MorseSmaleResult) -> Iterator[str]:
    space, parts = result.samples.space, result.parts
    cells = evidence_words.spread_of([len(part.sizes) for part in parts], "slope")
    peaks = evidence_words.spread_of([len(part.complex.maxima) for part in parts], "peak")
    whose = "each group's density" if len(parts) > 1 else "the density"
    yield (
        f"At this smoothing {whose} divides into {cells} around {peaks}; "
        "this describes the sample, and doesn't test which are real."
    )
    for part in parts if len(parts) <= evidence_words.MOST_TOLD else ():
        summary, where = _summary(space, part), within(part.sample)
        data = part.sample.data
        if outside := round((data.total if data.frequency else data.n) - part.sizes.sum()):
            yield (
                f"{counted(outside, 'row')}{where} outside the "
                f"{percent(result.params.support)} region {'has' if outside == 1 else 'have'} no "
                "cell (0)."
            )
        if summary["simplified"]:
            yield (
                f"{counted(summary['simplified'], 'weak feature was', 'weak features were')} "
                f"simplified away{where}."
            )
    if space.nonlinear:
        yield f"The slopes are those of the density{space.on_scale}."
    yield (
        "Each slope is a cell: all of it climbs to one peak, and descends to one pit or to the "
        "region's edge. Mode clusters tell which of the same peaks the data support."
    )


def _notices(result: MorseSmaleResult) -> Iterator[Notice]:
    for part in result.parts if result.samples.dimension == 2 else ():
        counts = _summary(result.samples.space, part)
        total = counts["maxima"] - counts["saddles"] + counts["minima"]
        if part.complex.unsettled or total != counts["pieces"] - counts["holes"]:
            yield INCOMPLETE(
                f"Some peak, pass or pit{within(part.sample)} lies on nearly level ground, or "
                "on the very edge of the region, and could not be settled. It is left out, "
                "so the cells near it may be joined. A slightly different smoothing or region "
                "usually mends this."
            )


def _methods(result: MorseSmaleResult) -> Iterator[str]:
    params = result.params
    yield (
        "The Morse-Smale complex of the estimate was computed within the level set that holds "
        f"{percent(params.support)} of it."
    )
    if result.samples.dimension > 2:
        large = any(np.count_nonzero(part.labels) > GRAPH_ROWS for part in result.parts)
        yield (
            "Ascents were by mean shift, and descents along a graph of nearest neighbours among "
            + (
                f"a fixed subsample of {GRAPH_ROWS:,} rows; any other row took its nearest one's."
                if large
                else "the rows."
            )
        )
    if params.simplify:
        yield (
            f"Extrema with a persistence below {percent(params.simplify)} of the highest density "
            "were cancelled."
        )


def _tables(result: MorseSmaleResult) -> Iterator[TableSpec]:
    samples, parts = result.samples, result.parts
    yield stacked(
        samples,
        "critical_points",
        "Critical points",
        [(part.sample, _points(samples.space, part)) for part in parts],
        headings=density_headings(samples.space),
        features=[_point_features(part) for part in parts],
    )
    yield stacked(
        samples,
        "cells",
        "Cells",
        [(part.sample, _cells(part)) for part in parts],
        features=[part.features(np.arange(len(part.sizes)) + 1) for part in parts],
    )
    yield stacked(
        samples,
        "rows",
        "Each row's cell",
        [(part.sample, {"row": part.sample.rows, "cell": part.labels}) for part in parts],
        features=[part.features(part.labels) for part in parts],
    )


def _points(space: Space, part: GroupMorseSmale) -> dict[str, Any]:
    complex_ = part.complex
    kinds = (complex_.maxima, complex_.saddles, complex_.minima)
    points = np.concatenate([kind.points for kind in kinds])
    others = len(points) - len(part.numbers)
    return {
        "point": np.append(part.numbers, part.first_saddle + np.arange(others)),
        **space.columns(points),
        **density_columns(space, points, np.concatenate([kind.density for kind in kinds])),
        "type": np.repeat([MAXIMUM, SADDLE, MINIMUM], [len(kind) for kind in kinds]),
        "on_edge": np.append(np.zeros(len(points) - len(complex_.minima), bool), complex_.on_edge),
    }


def _point_features(part: GroupMorseSmale) -> FeatureIds:
    others = np.arange(len(part.complex.saddles) + len(part.complex.minima))
    maxima = FeatureIds.of(part.sample.index, "peak", part.numbers)
    rest = FeatureIds.of(part.sample.index, "critical point", part.first_saddle + others)
    return FeatureIds.joined([maxima, rest])


def _cells(part: GroupMorseSmale) -> dict[str, Any]:
    tops, bottoms = part.complex.cells.T
    return {
        "cell": np.arange(len(tops)) + 1,
        "maximum": part.numbers[tops],
        "minimum": part.first_minimum + bottoms,
        "size": part.sizes,
        "share": part.shares,
    }


def _map_features(result: MorseSmaleResult) -> Iterator[Feature]:
    for part in result.parts:
        complex_, columns = part.complex, _points(result.samples.space, part)
        points = np.concatenate(
            [complex_.maxima.points, complex_.saddles.points, complex_.minima.points]
        )
        for k, point in enumerate(points):
            properties = {name: columns[name][k] for name in ("point", "type", "on_edge")}
            yield Feature(
                part.sample, "Point", point, properties | {"level": columns["density"][k]}
            )
        for kind, paths in (("ascent", complex_.ascents), ("descent", complex_.descents)):
            yield from (Feature(part.sample, "LineString", path, {"type": kind}) for path in paths)


def _views(result: MorseSmaleResult, display: MorseSmaleDisplay) -> Iterator[View]:
    if result.samples.dimension <= 2:
        yield View("cells", "Cells", partial(figures.cells, result, display))
    else:
        yield View("cells", "Graph of the cells", partial(figures.graph, result))
        yield View("pairs", "Pairs of columns", partial(figures.pairs, result))
