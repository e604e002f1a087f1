"""The regions of three or more columns: as surfaces, by their rows, and as connected pieces."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from kdeapp.core.analyses.level_sets.compute import GroupLevelSets, LevelSetsResult
from kdeapp.core.analyses.level_sets.flat import region_name, shade
from kdeapp.core.analyses.level_sets.settings import LevelSetsDisplay
from kdeapp.core.analyses.shared.drawing import rows, scenes
from kdeapp.core.analyses.shared.drawing.curves import panel_places
from kdeapp.core.analyses.shared.drawing.overlays import MOST_NUMBERED, circle
from kdeapp.core.analyses.shared.drawing.solid import Camera, level_faces
from kdeapp.core.analyses.shared.estimates import geometry
from kdeapp.core.analyses.shared.text.sample_words import percent
from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.output.features import FeatureId
from kdeapp.core.output.figure import (
    FigureSpec,
    Label,
    Mark,
    Panel,
    Polygons,
    Segments,
    Shade,
)
from kdeapp.core.stats.geometry.clusters import principal_plane
from kdeapp.core.stats.geometry.grid_density import GridDensity

_SURFACE_NODES = 44


def solid(result: LevelSetsResult, display: LevelSetsDisplay) -> FigureSpec:
    camera, marks = Camera(scenes.view(result.estimates), display), {}
    kind = display.surfaces if result.resampled else "estimate"
    for part in result.parts:
        own: list[Mark] = [camera.rows(result.samples, part.sample, colour="ink", opacity=0.35)]
        raster = geometry.evaluated(part.estimate)
        assert isinstance(raster, GridDensity)
        for place in reversed(part.largest_first):
            each = part.sets[place]
            region = {"estimate": each.region, "inner": each.inner, "outer": each.outer}[kind]
            if region is not None and region.size:
                own.append(
                    camera.facets(
                        _faces(raster.above(region.level), region.level),
                        layer="Regions",
                        label=region_name(part, place)
                        + ("" if kind == "estimate" else f", {kind} set"),
                        colour=shade(part, place),
                        feature=part.feature(place),
                        opacity=0.45 - 0.35 * each.probability,
                    )
                )
        marks[part.sample] = own
    figure = scenes.solid_figure(result.estimates, camera, marks)
    return scenes.captioned(figure, result.estimates, "Level sets")


def _faces(raster: GridDensity, level: float) -> Floats:
    """Return the surface on a mesh coarse enough to turn by hand."""
    kept = [
        np.unique(np.linspace(0, side - 1, _SURFACE_NODES).round().astype(int))
        for side in raster.grid.shape
    ]
    axes = [nodes[some] for nodes, some in zip(raster.grid.axes, kept, strict=True)]
    values = raster.values[np.ix_(*kept)]
    return level_faces(axes, values, level) if values.max() >= level else np.empty((0, 4, 3))


def pairs(result: LevelSetsResult) -> FigureSpec:
    samples = result.samples

    def of_pair(i: int, j: int) -> Iterator[Mark]:
        for part in result.parts:
            dots = rows.row_points(
                samples, part.sample, (i, j), most=rows.MOST_TICKS, opacity=0.8, size=2.2
            )
            smallest = part.smallest[rows.drawn_rows(samples, part.sample, rows.MOST_TICKS)]
            ramp = np.linspace(1, 0.3, len(part.sets))[::-1]
            for place in (-1, *part.largest_first):
                some = smallest == place
                if dots.rows is not None and some.any():
                    yield replace(
                        dots,
                        x=dots.x[some],
                        y=dots.y[some],
                        rows=dots.rows[some],
                        feature=part.feature(place),
                        label="Outside" if place < 0 else f"In the {region_name(part, place)}",
                        colour="accent"
                        if place < 0
                        else Shade(float(ramp[part.largest_first.index(place)])),
                    )

    note = "Each row is shaded by its own group's regions." if len(result.parts) > 1 else ""
    figure = scenes.pairs_figure(result.estimates, lambda i, j: list(of_pair(i, j)))
    return scenes.captioned(figure, result.estimates, "Rows in the level sets", note)


def connections(result: LevelSetsResult) -> FigureSpec:
    """Draw the peaks at falling levels (Chen, Genovese and Wasserman 2017, on level sets)."""
    panels: list[Panel] = []
    for row, part in enumerate(result.parts):
        rungs = {each.probability: each.region.level for each in part.sets}
        if len(result.parts) == 1 and len(rungs) <= 2:
            rungs = {p: part.masses.level(p) for p in (0.1, 0.75)} | rungs
        places = (
            panel_places(len(rungs))
            if len(result.parts) == 1
            else [(row, k) for k in range(len(rungs))]
        )
        for (probability, level), place in zip(sorted(rungs.items()), places, strict=True):
            title = " ".join(filter(None, [part.sample.name, f"{percent(probability, 3)} region"]))
            panels.append(
                replace(_connected(part, level), title=title, row=place[0], column=place[1])
            )
    return scenes.captioned(
        FigureSpec(panels=tuple(panels)),
        result.estimates,
        "Pieces of the level sets",
        "Each disc is a cluster; its area is its rows in the region. Joined discs are in one "
        "piece. Tiny clusters are not drawn.",
    )


def _connected(part: GroupLevelSets, level: float) -> Panel:
    one, tree = part.estimate, part.tree
    assert tree is not None
    kept = np.isin(np.arange(len(tree)), geometry.clusters(one).numbers[:MOST_NUMBERED] - 1)
    kept = tree.with_descendants(kept.astype(float)) > 0
    kept[0] = True
    branches: Ints = np.flatnonzero(kept)
    modes = one.kde().whitening.whiten(tree.peaks[branches])
    centres = (modes - modes.mean(axis=0)) @ principal_plane(modes)
    weights, labels = one.sample.data.rows().weights, one.labels()
    whole, inside = (
        np.bincount(labels, some, len(tree) + 1)[branches + 1]
        for some in (weights, weights * (part.densities >= level))
    )
    unit = 0.3 * (float(np.ptp(centres, axis=0).max()) or 1.0) / np.sqrt(whole.max())
    joined = np.flatnonzero((tree.death[branches] >= level) & (branches > 0))
    others = np.searchsorted(branches, tree.absorbers(kept)[tree.across[branches[joined]]])
    (x0, y0), (x1, y1) = centres[joined].T, centres[others].T
    marks: list[Mark] = [
        Segments(layer="Links", colour="ink", x0=x0, y0=y0, x1=x1, y1=y1, width=1.6)
    ]
    for branch, centre, share in zip(branches.tolist(), centres, inside, strict=True):
        if tree.birth[branch] >= level:
            feature, disc = (
                FeatureId(one.sample.index, "peak", branch + 1),
                centre + unit * np.sqrt(share) * circle(),
            )
            marks += [
                Polygons(
                    layer="Clusters",
                    rings=(disc,),
                    colour=branch,
                    feature=feature,
                    opacity=1.0,
                    outline=1,
                ),
                Label(
                    layer="Numbers",
                    x=centre[0],
                    y=centre[1],
                    text=str(branch + 1),
                    side="centre",
                    colour="paper",
                    feature=feature,
                ),
            ]
    radii = unit * np.sqrt(whole)[:, None]
    extent = np.concatenate([centres - radii, centres + radii])
    return scenes.graph_figure({one.sample: marks}, {one.sample: extent}).panels[0]
