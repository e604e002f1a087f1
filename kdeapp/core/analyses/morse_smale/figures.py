"""The cells on the density of one or two columns, and by pairs of columns beyond."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy import ndimage

from kdeapp.core.analyses.morse_smale.compute import GroupMorseSmale, MorseSmaleResult
from kdeapp.core.analyses.morse_smale.settings import MorseSmaleDisplay
from kdeapp.core.analyses.shared.drawing import plane, rows, scenes
from kdeapp.core.analyses.shared.drawing.axes import shown
from kdeapp.core.analyses.shared.drawing.overlays import mode_marks, overlaid
from kdeapp.core.analyses.shared.text.sample_words import percent
from kdeapp.core.arrays import Floats
from kdeapp.core.output.features import FeatureId
from kdeapp.core.output.figure import Band, FigureSpec, Line, Mark, Points, Rule, Symbol
from kdeapp.core.stats.geometry.critical import CriticalPoints
from kdeapp.core.stats.geometry.grid_density import grid_density
from kdeapp.core.stats.geometry.morse import cells_at

WHAT = "Morse-Smale complex"
CELL_NOTE = "Each cell has the colour of its maximum; a maximum's cells differ in shade."
_MOST_CELLS = 400
_SHADES = (0.5, 0.2, 0.36, 0.12, 0.62, 0.28)


def cell_style(part: GroupMorseSmale, cell: int) -> dict[str, Any]:
    """Return the colour, opacity and feature of a cell, counted from 0."""
    tops = part.complex.cells[:, 0]
    turn = cell - int(np.searchsorted(tops, tops[cell]))
    return {
        "layer": "Cells",
        "colour": int(part.numbers[tops[cell]]) - 1,
        "opacity": _SHADES[turn % len(_SHADES)],
        "feature": FeatureId(part.sample.index, "cell", cell + 1),
    }


def largest_cells(part: GroupMorseSmale, most: int) -> list[int]:
    return sorted(np.argsort(-part.shares, kind="stable")[:most].tolist())


def critical_marks(
    part: GroupMorseSmale, to_page: Callable[[CriticalPoints], Floats]
) -> Iterator[Mark]:
    complex_ = part.complex
    minima = to_page(complex_.minima)
    kinds: list[tuple[str, Floats, Symbol, bool]] = [
        ("Saddle", to_page(complex_.saddles), "diamond", False),
        ("Minimum", minima[~complex_.on_edge], "down", False),
        ("Minimum on the edge", minima[complex_.on_edge], "down", True),
    ]
    for label, places, symbol, hollow in kinds:
        if len(places):
            x, y = places.T
            size = 4.5 if hollow else 6.5
            yield Points(
                layer="Critical points",
                label=label,
                colour="ink",
                x=x,
                y=y,
                size=size,
                symbol=symbol,
                hollow=hollow,
            )
    key = np.empty(0)
    yield Points(
        layer="Peaks", label="Maximum", colour="ink", x=key, y=key, size=7, symbol="triangle"
    )
    yield from mode_marks(part.sample, part.numbers, to_page(complex_.maxima))


def line(result: MorseSmaleResult) -> FigureSpec:
    marks = {part.sample: list(_line_marks(result, part)) for part in result.parts}
    figure = scenes.line_figure(result.estimates, marks)
    note = rows.thinning_note(result.samples, rows.MOST_TICKS)
    return scenes.captioned(figure, result.estimates, WHAT, CELL_NOTE, note)


def _line_marks(result: MorseSmaleResult, part: GroupMorseSmale) -> Iterator[Mark]:
    space, one, floor = result.samples.space, part.estimate, part.support.level
    (nodes,), y = scenes.across(result.estimates, one)
    x, raster = shown(space, nodes), grid_density(one.data, one.estimator)
    cells = np.where(y >= floor, cells_at(part.complex, raster, nodes[:, None]), -1)
    for cell in largest_cells(part, _MOST_CELLS):
        upper = np.where((cells == cell) | np.append(False, cells[:-1] == cell), y, np.nan)
        yield Band(x=x, lower=0 * upper, upper=upper, **cell_style(part, cell))
    yield Line(layer="Estimate", colour="ink", x=x, y=y, width=1.2)
    yield Rule(layer="Support", label=_support_name(result), axis="y", value=floor)
    yield from critical_marks(part, lambda c: np.column_stack([space.to_data(c.points), c.density]))
    yield rows.rug(result.samples, part.sample)


def _support_name(result: MorseSmaleResult) -> str:
    return f"Edge of the {percent(result.params.support)} region"


def plane_view(result: MorseSmaleResult, display: MorseSmaleDisplay) -> FigureSpec:
    space, marks = result.samples.space, {}
    for part in result.parts:
        own = overlaid(
            result.estimates, part.estimate, display.overlay, list(_plane_marks(result, part))
        )
        marks[part.sample] = [*own, *critical_marks(part, lambda c: space.to_data(c.points))]
    many = any(len(part.sizes) > _MOST_CELLS for part in result.parts)
    note = f"Only the {_MOST_CELLS} largest are coloured." if many else ""
    return scenes.captioned(
        scenes.plane_figure(result.estimates, marks), result.estimates, WHAT, CELL_NOTE, note
    )


def _plane_marks(result: MorseSmaleResult, part: GroupMorseSmale) -> Iterator[Mark]:
    space, complex_, one = result.samples.space, part.complex, part.estimate
    floor = part.support.level
    raster = grid_density(one.data, one.estimator).above(floor)
    boxes = ndimage.find_objects((complex_.faces + 1) * (raster.values >= floor), len(part.sizes))
    for cell in largest_cells(part, _MOST_CELLS):
        if boxes[cell] is not None:
            box = tuple(slice(max(side.start - 3, 0), side.stop + 3) for side in boxes[cell])
            inside = ndimage.gaussian_filter(
                (complex_.faces[box] == cell).astype(float), 0.8, mode="nearest"
            )
            axes = [nodes[side] for nodes, side in zip(raster.grid.axes, box, strict=True)]
            depth = np.minimum(inside, raster.values[box] / (2 * floor))
            yield plane.region(space, axes, depth, 0.5, **cell_style(part, cell))
    yield rows.row_points(
        result.samples, part.sample, colour="ink", opacity=0.3, features=part.features(part.labels)
    )
    edge = [ring for piece in part.support.outlines for ring in piece]
    yield plane.path_line(
        space, edge, layer="Support", label=_support_name(result), colour="muted", width=0.8
    )
    for label, paths, dash in (
        ("Saddle to maximum", complex_.ascents, "solid"),
        ("Saddle to minimum", complex_.descents, "dashed"),
    ):
        if paths:
            yield plane.path_line(
                space, paths, layer="Separatrices", label=label, colour="ink", width=1.0, dash=dash
            )


def pairs(result: MorseSmaleResult) -> FigureSpec:
    samples = result.samples

    def of_pair(i: int, j: int) -> list[Mark]:
        marks: list[Mark] = []
        for part in result.parts:
            colours = np.append(-1, part.numbers[part.complex.cells[:, 0]] - 1)[part.labels]
            features = part.features(part.labels)
            marks.append(
                rows.row_points(
                    samples,
                    part.sample,
                    (i, j),
                    colours=colours,
                    features=features,
                    most=rows.MOST_TICKS,
                    size=2.0,
                )
            )
            marks += critical_marks(part, lambda c: samples.space.to_data(c.points)[:, [i, j]])
        return marks

    note = "Each row has the colour of its maximum."
    return scenes.captioned(
        scenes.pairs_figure(result.estimates, of_pair), result.estimates, WHAT, note
    )
