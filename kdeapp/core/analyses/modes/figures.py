"""The clusters: their rows, basins and peaks, on the data or, beyond two columns, as a map."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from kdeapp.core.analyses.modes.compute import STEADY, GroupModes, ModesResult
from kdeapp.core.analyses.modes.settings import ModesDisplay
from kdeapp.core.analyses.modes.tables import ellipse
from kdeapp.core.analyses.shared.drawing import plane, rows, scene_figures
from kdeapp.core.analyses.shared.drawing.axes import shown
from kdeapp.core.analyses.shared.drawing.overlays import overlaid
from kdeapp.core.analyses.shared.drawing.peak_marks import MOST_NUMBERED, legend_key, peak_marks
from kdeapp.core.analyses.shared.drawing.scene import (
    LaidOutScene,
    LineScene,
    Scene,
    SolidScene,
    diagram_panel,
)
from kdeapp.core.analyses.shared.text.sample_words import percent
from kdeapp.core.arrays import Ints
from kdeapp.core.output import facets
from kdeapp.core.output.figure import FigureSpec, Mark, Panel, Segments, Symbol
from kdeapp.core.stats.geometry.basins import mode_numbers
from kdeapp.core.stats.geometry.clusters import cluster_map, principal_plane
from kdeapp.core.stats.geometry.flow import FlowOptions, trace
from kdeapp.core.stats.kde.grid import Grid, mesh
from kdeapp.core.stats.sample import spread_out_rows

_SYMBOLS: tuple[Symbol, ...] = ("circle", "square", "diamond", "down", "plus", "cross")
_MOST_KEYS = 10
_MOST_PATHS = 300
_MOST_BASINS = 60
_FRINGE = 0.02
"""Basins are drawn down to this share of the lowest peak."""
_FAR = 30.0
"""The map opens without the outliers that lie this many bandwidths beyond every cluster."""


def clusters(result: ModesResult, display: ModesDisplay, polar: bool = False) -> FigureSpec:
    draw = partial(_draw, result, display)
    return scene_figures.scene_figure(result, draw, "Mode clusters", display=display, polar=polar)


def pairs(result: ModesResult, display: ModesDisplay) -> FigureSpec:
    note = "Each group is clustered on its own, so colours repeat." if len(result.parts) > 1 else ""
    draw = partial(_draw, result, display)
    return scene_figures.pairs_figure(result, draw, "Mode clusters", note)


def map_view(result: ModesResult) -> FigureSpec:
    return scene_figures.captioned(
        result,
        facets.wrapped(_map(result, part) for part in result.parts),
        "Mode clusters, laid out flat",
        "The peaks are laid out by their distances, and each cluster around its own peak. Gaps "
        "between clusters are enlarged, and directions have no meaning.",
        rows.thinning_note(result.samples),
    )


def _map(result: ModesResult, part: GroupModes) -> Panel:
    sample, whitening, numbers = part.sample, part.estimate.kde().whitening, part.clusters.numbers
    drawn = rows.drawn_rows(result.samples, sample)
    points, labels = whitening.whiten(sample.data.points[drawn]), part.clusters.labels[drawn]
    if len(numbers):
        owners = np.where(labels > 0, np.searchsorted(numbers, labels), -1)
        centres, places = cluster_map(whitening.whiten(part.modes), points, owners)
        reach = np.abs(np.vstack([centres, places[labels > 0]])).max() + _FAR
    else:
        centres, places, reach = np.empty((0, 2)), points @ principal_plane(points), np.inf
    scene = LaidOutScene(
        result.samples, result.estimates, sample, sample.data.extent, places=places
    )
    marks = [
        *_rows(result, part, scene),
        *peak_marks(sample, numbers, centres, sure=part.supported),
    ]
    extent = np.vstack([centres, places[np.abs(places).max(axis=1) < reach]])
    return diagram_panel(marks, extent, sample.name)


def _draw(
    result: ModesResult, display: ModesDisplay, part: GroupModes, scene: Scene
) -> Iterator[Mark]:
    own = list(_basins(result, part, scene)) if scene.space.dimension <= 2 else []
    if isinstance(scene, LineScene):
        labels = part.clusters.labels[scene.drawn]
        own += [*scene.rows(colours=labels - 1, features=part.features(labels)), *scene.density()]
    else:
        own += _ascent_paths(part, scene) if display.paths and not scene.small else ()
        own += _rows(result, part, scene)
    yield from overlaid(scene, display.overlay, [*own, *_confidence_regions(result, part, scene)])
    places, numbered = scene.project(part.modes, part.heights), 0 if scene.small else MOST_NUMBERED
    yield from peak_marks(part.sample, part.clusters.numbers, places, numbered, part.supported)


def _rows(result: ModesResult, part: GroupModes, scene: Scene) -> Iterator[Mark]:
    """Draw the rows coloured by cluster, shaped by category, and hollow if in doubt."""
    labels, cross = part.clusters.labels[scene.drawn], part.cross
    doubtful = np.zeros(len(labels), bool)
    if part.stability is not None:
        doubtful = part.stability.shares[scene.drawn] < STEADY
    names = cross.names if cross is not None and len(cross.names) <= len(_SYMBOLS) else ()
    kinds = cross.codes[scene.drawn] if cross is not None and names else np.zeros(len(labels), int)
    dots = partial(scene.dots, colours=labels - 1, features=part.features(labels), opacity=0.8)
    for kind in np.unique(kinds):
        for hollow in np.unique(doubtful[kinds == kind]).tolist():
            yield dots((kinds == kind) & (doubtful == hollow), symbol=_SYMBOLS[kind], hollow=hollow)
    key = partial(legend_key, layer="Rows", size=4.5)
    for number in part.clusters.numbers[:_MOST_KEYS].tolist():
        yield key(_cluster_label(result, part, number), colour=number - 1)
    if not labels.all():
        yield key("Outliers", colour="muted")
    for name, symbol in zip(names, _SYMBOLS, strict=False):
        yield key(name, symbol=symbol)
    if doubtful.any():
        yield key("Row between clusters", hollow=True)


def _cluster_label(result: ModesResult, part: GroupModes, number: int) -> str:
    """Return a cluster's entry in the legend. Groups, or many clusters, would need too many."""
    numbers = part.clusters.numbers
    if len(result.parts) > 1 or len(numbers) > _MOST_KEYS:
        return ""
    k = np.searchsorted(numbers, number)
    return f"Cluster {number} (n = {part.clusters.sizes[k]:,})"


def _basins(result: ModesResult, part: GroupModes, scene: Scene) -> Iterator[Mark]:
    """Draw each cluster's basin of attraction, and the borders between them."""
    (axes, values), floor = scene.raster, _FRINGE * part.heights.min(initial=np.inf)
    basin, line = _basin_of_nodes(part, scene, floor / 2), isinstance(scene, LineScene)
    styles = {
        number: {
            "layer": "Basins",
            "label": _cluster_label(result, part, number) if line else "",
            "colour": number - 1,
            "feature": part.feature(number),
            "opacity": 0.35 if line else 0.1,
        }
        for number in part.clusters.numbers[:_MOST_BASINS].tolist()
    }
    yield from scene.basins(scene.raster, basin, floor, styles)
    if line:
        borders = np.flatnonzero(np.diff(basin) * basin[1:] * basin[:-1]) + 1
        x, y = shown(scene.space, axes[0][borders]), values[borders]
        yield Segments(layer="Borders", colour="ink", x0=x, x1=x, y0=0 * y, y1=y, width=0.6)
    else:
        insides = (
            np.where(values > 1.2 * floor, plane.blurred(basin == k), np.nan) for k in styles
        )
        paths = [path for inside in insides for path in plane.contour_paths(axes, inside, 0.5)]
        yield scene.paths(paths, layer="Borders", colour="muted", width=0.9)


def _basin_of_nodes(part: GroupModes, scene: Scene, floor: float) -> Ints:
    """Return the cluster that each node of the scene's raster above `floor` climbs to."""
    (axes, values), kde = scene.raster, part.estimate.kde()

    def make() -> Ints:
        numbers, cells = np.zeros(values.shape, np.int32), None
        if len(axes) == 2:
            nodes = tuple(np.append(axis[:-1:3], axis[-1]) for axis in axes)
            cells = Grid(nodes, np.array([np.diff(axis).min() / 2 for axis in axes]))
        points = mesh(axes)[values.ravel() > floor]
        numbers[values > floor] = mode_numbers(kde, part.basins, points, cells=cells)
        return numbers

    return part.clusters.of_mode[kde.remember(("drawn basins", floor), make)]


def _confidence_regions(result: ModesResult, part: GroupModes, scene: Scene) -> Iterator[Mark]:
    """Draw each peak's interval or ellipse; beyond two columns, its shadow on a pair of them."""
    if part.regions is None or isinstance(scene, SolidScene):
        return
    level, shapes, columns = result.params.level, part.regions.shapes, scene.columns
    for firm in (True, False):
        some = np.isfinite(shapes[:, 0, 0]) & ((part.regions.recurrence >= level) == firm)
        if not some.any():
            continue
        label = f"Peak's position ({percent(level)}{'' if firm else ', unsteady'})"
        style = {
            "layer": "Confidence regions",
            "label": label,
            "dash": "solid" if firm else "dashed",
        }
        if isinstance(scene, LineScene):
            ends = part.modes[some] + np.sqrt(shapes[some, 0]) * [-1, 1]
            yield scene.intervals(ends, part.heights[some], colour="accent", **style)
        else:
            shadows = shapes[some][:, columns][:, :, columns]
            rings = list(map(ellipse, part.modes[some][:, columns], shadows))
            yield plane.path_line(scene.space.part(columns), rings, colour="ink", width=1, **style)


def _ascent_paths(part: GroupModes, scene: Scene) -> Iterator[Mark]:
    """Draw the way up of some of the rows that reach a cluster."""
    data, labels = part.sample.data, part.clusters.labels
    which = spread_out_rows(data.n, _MOST_PATHS)
    which = which[labels[which] > 0]
    paths, ends = trace(part.estimate.kde().field, data.points[which], FlowOptions(stride=0.15))
    for number in np.unique(labels[which][ends.settled]).tolist():
        own = [paths[k] for k in np.flatnonzero(ends.settled & (labels[which] == number))]
        yield scene.paths(own, layer="Ascent paths", colour=number - 1, width=0.5, opacity=0.6)
