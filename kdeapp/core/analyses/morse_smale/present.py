"""The Morse-Smale complex in words, as tables, and as files for maps."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from kdeapp.core.analyses.morse_smale import figures
from kdeapp.core.analyses.morse_smale.compute import GroupMorseSmale, MorseSmaleResult
from kdeapp.core.analyses.morse_smale.settings import MorseSmaleDisplay
from kdeapp.core.analyses.shared.estimates.geometry import density_columns, density_headings
from kdeapp.core.analyses.shared.estimates.group_estimates import membership_of
from kdeapp.core.analyses.shared.presenting import with_estimate
from kdeapp.core.analyses.shared.tables.gis import Feature, geojson_attachments
from kdeapp.core.analyses.shared.tables.tabulation import stacked
from kdeapp.core.analyses.shared.text.sample_words import counted, percent, within
from kdeapp.core.data.space import Space
from kdeapp.core.notices import Notice, NoticeKind
from kdeapp.core.output.features import FeatureIds
from kdeapp.core.output.presentation import Presentation, View
from kdeapp.core.output.table import TableSpec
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


def _words(result: MorseSmaleResult) -> Iterator[str]:
    space, params = result.samples.space, result.params
    for part in result.parts[:4]:
        summary = _summary(space, part)
        counts = [counted(summary["maxima"], "maximum", "maxima")]
        counts += [counted(summary["saddles"], "saddle")] if "saddles" in summary else []
        yield (
            f"Within its {percent(params.support)} region, the estimate{within(part.sample)} has "
            f"{', '.join(counts)} and "
            f"{counted(summary['minima'], 'inner minimum', 'inner minima')}. Its slopes divide "
            f"into {counted(summary['cells'], 'cell')}."
        )
        data = part.sample.data
        if outside := round((data.total if data.frequency else data.n) - part.sizes.sum()):
            yield (
                f"{counted(outside, 'row')} outside that region "
                f"{'has' if outside == 1 else 'have'} no cell (0)."
            )
        if summary["simplified"]:
            yield (
                f"{counted(summary['simplified'], 'weak feature was', 'weak features were')} "
                "simplified away."
            )
    if space.nonlinear:
        yield f"The slopes are those of the density{space.on_scale}."
    if len(result.parts) > 4:
        yield "The tables give the other groups."
    yield (
        "All of a cell climbs to one maximum, and descends to one minimum or to the region's edge. "
        "This describes the estimate at this smoothing, and tests nothing."
    )


def _notices(result: MorseSmaleResult) -> Iterator[Notice]:
    for part in result.parts if result.samples.dimension == 2 else ():
        counts = _summary(result.samples.space, part)
        total = counts["maxima"] - counts["saddles"] + counts["minima"]
        if part.complex.unsettled or total != counts["pieces"] - counts["holes"]:
            yield INCOMPLETE(
                f"Some critical point{within(part.sample)} lies on nearly level ground, or on the "
                "very edge of the region, and could not be settled. It is left out, so the cells "
                "near it may be joined. A slightly different smoothing or region usually mends "
                "this."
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
