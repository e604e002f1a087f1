"""The cells and critical points on the data; beyond two columns, also as a graph."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from kdeapp.core.analyses.morse_smale.compute import GroupMorseSmale, MorseSmaleResult
from kdeapp.core.analyses.morse_smale.settings import MorseSmaleDisplay
from kdeapp.core.analyses.shared.drawing import scene_figures
from kdeapp.core.analyses.shared.drawing.overlays import overlaid
from kdeapp.core.analyses.shared.drawing.peak_marks import (
    label_at,
    legend_key,
    peak_marks,
    points_at,
)
from kdeapp.core.analyses.shared.drawing.plane import circle
from kdeapp.core.analyses.shared.drawing.scene import LineScene, Scene, diagram_panel
from kdeapp.core.analyses.shared.drawing.spacing import spaced_out
from kdeapp.core.analyses.shared.text.sample_words import percent
from kdeapp.core.arrays import Bools, Floats, Ints
from kdeapp.core.output import facets
from kdeapp.core.output.features import FeatureId
from kdeapp.core.output.figure import FigureSpec, Mark, Panel, Polygons, Rule, Segments
from kdeapp.core.stats.geometry.clusters import principal_plane
from kdeapp.core.stats.geometry.grid_density import grid_density
from kdeapp.core.stats.geometry.morse import cells_at

_WHAT = "Morse-Smale complex"
_MOST_CELLS = 400
_MOST_DISCS = 60
_SHADES = (0.5, 0.2, 0.36, 0.12, 0.62, 0.28)


def cells(result: MorseSmaleResult, display: MorseSmaleDisplay) -> FigureSpec:
    def draw(part: GroupMorseSmale, scene: Scene) -> Iterator[Mark]:
        yield from overlaid(scene, display.overlay, _cells(result, part, scene))
        yield from _critical_points(part, scene.project)

    notes = ["Each cell has the colour of its maximum; a maximum's cells differ in shade."]
    if any(len(part.sizes) > _MOST_CELLS for part in result.parts):
        notes.append(f"Only the {_MOST_CELLS} largest are coloured.")
    return scene_figures.scene_figure(result, draw, _WHAT, *notes)


def pairs(result: MorseSmaleResult) -> FigureSpec:
    def draw(part: GroupMorseSmale, scene: Scene) -> Iterator[Mark]:
        labels = part.labels[scene.drawn]
        colours = np.append(-1, part.numbers[part.complex.cells[:, 0]] - 1)[labels]
        yield scene.dots(colours=colours, features=part.features(labels))
        yield from _critical_points(part, scene.project)

    return scene_figures.pairs_figure(
        result, draw, _WHAT, "Each row has the colour of its maximum."
    )


def graph(result: MorseSmaleResult) -> FigureSpec:
    """Draw the complex as in Chen, Genovese and Wasserman (2017)."""
    many = any(len(part.sizes) > _MOST_DISCS for part in result.parts)
    return scene_figures.captioned(
        result,
        facets.wrapped(map(_graph, result.parts)),
        _WHAT,
        "Each disc is a cell, with an area in proportion to its rows, linked to its maximum and "
        "its minimum. Nodes are moved apart, and directions have no meaning.",
        f"Only the {_MOST_DISCS} largest cells are drawn." if many else "",
    )


def _styles(part: GroupMorseSmale, most: int) -> dict[int, dict[str, Any]]:
    """Return the colour, opacity and feature of each of the largest cells, by its number."""
    tops = part.complex.cells[:, 0]
    return {
        cell + 1: {
            "layer": "Cells",
            "colour": int(part.numbers[tops[cell]]) - 1,
            "opacity": _SHADES[(cell - np.searchsorted(tops, tops[cell])) % len(_SHADES)],
            "feature": FeatureId(part.sample.index, "cell", cell + 1),
        }
        for cell in sorted(np.argsort(-part.shares, kind="stable")[:most].tolist())
    }


def _critical_points(
    part: GroupMorseSmale, project: Callable[[Floats, Floats], Floats]
) -> Iterator[Mark]:
    complex_ = part.complex
    saddles, minima, maxima = (
        project(some.points, some.density)
        for some in (complex_.saddles, complex_.minima, complex_.maxima)
    )
    return _markers(part, saddles, minima, complex_.on_edge, maxima, part.numbers)


def _markers(
    part: GroupMorseSmale,
    saddles: Floats,
    minima: Floats,
    on_edge: Bools,
    maxima: Floats,
    numbers: Ints,
) -> Iterator[Mark]:
    draw = partial(points_at, layer="Critical points", colour="ink", symbol="down", size=6.5)
    marks = (
        draw(saddles, label="Saddle", symbol="diamond"),
        draw(minima[~on_edge], label="Minimum"),
        draw(minima[on_edge], label="Minimum on the edge", size=4.5, hollow=True),
    )
    yield from (mark for mark in marks if len(mark.x))
    yield legend_key("Maximum", layer="Peaks", size=7, symbol="triangle")
    yield from peak_marks(part.sample, numbers, maxima)


def _cells(result: MorseSmaleResult, part: GroupMorseSmale, scene: Scene) -> Iterator[Mark]:
    complex_, floor, styles = part.complex, part.support.level, _styles(part, _MOST_CELLS)
    density = grid_density(part.estimate.data, part.estimate.estimator)
    edge = f"Edge of the {percent(result.params.support)} region"
    if isinstance(scene, LineScene):
        numbers = cells_at(complex_, density, scene.raster[0][0][:, None]) + 1
        yield from scene.basins(scene.raster, numbers, floor, styles)
        yield from scene.density()
        yield Rule(layer="Support", label=edge, axis="y", value=floor)
        yield from scene.rows(colour=part.sample.index)
        return
    density = density.above(floor)
    yield from scene.basins((density.grid.axes, density.values), complex_.faces + 1, floor, styles)
    yield scene.dots(colour="ink", opacity=0.3, features=part.features(part.labels[scene.drawn]))
    yield scene.boundary(part.support, layer="Support", label=edge, colour="muted", width=0.8)
    separatrices = partial(scene.paths, layer="Separatrices", colour="ink", width=1.0)
    if complex_.ascents:
        yield separatrices(complex_.ascents, label="Saddle to maximum")
    if complex_.descents:
        yield separatrices(complex_.descents, label="Saddle to minimum", dash="dashed")


def _graph(part: GroupMorseSmale) -> Panel:
    complex_, whiten = part.complex, part.estimate.kde().whitening.whiten
    styles = _styles(part, _MOST_DISCS)
    drawn = np.array(list(styles), int) - 1
    (tops, top_of), (bottoms, bottom_of) = (
        np.unique(ends, return_inverse=True) for ends in complex_.cells[drawn].T
    )
    bottom_of += len(tops)
    points = whiten(np.vstack([complex_.maxima.points[tops], complex_.minima.points[bottoms]]))
    ends: Floats = points @ principal_plane(points)
    ends /= float(np.ptp(ends, axis=0).max()) or 1.0
    radii = 0.055 * np.sqrt(part.shares[drawn] / part.shares.max())
    # Each node has room for its symbol and its text.
    rooms = [np.full(len(tops), 0.05), np.full(len(bottoms), 0.02), np.maximum(radii, 0.03) + 0.006]
    middles: Floats = (ends[top_of] + ends[bottom_of]) / 2
    places = spaced_out(np.vstack([ends, middles]), np.concatenate(rooms))
    ends, middles = places[: len(ends)], places[len(ends) :]
    (x0, y0), (x1, y1) = np.tile(middles, (2, 1)).T, ends[np.append(top_of, bottom_of)].T
    marks: list[Mark] = [
        Segments(layer="Links", colour="muted", x0=x0, y0=y0, x1=x1, y1=y1, width=0.6)
    ]
    for (number, style), middle, radius in zip(styles.items(), middles, radii, strict=True):
        style["opacity"] = 0.35
        marks.append(Polygons(rings=(middle + radius * circle(36),), outline=0.6, **style))
        name = f"C{number}"
        marks.append(label_at(middle, name, layer="Cell numbers", side="centre", minor=True))
    marks.append(legend_key("Cell (C1, C2, …)", layer="Cells", colour="muted", size=9))
    maxima, minima = np.split(ends, [len(tops)])
    marks += _markers(
        part, minima[:0], minima, complex_.on_edge[bottoms], maxima, part.numbers[tops]
    )
    return diagram_panel(marks, places, part.sample.name)
