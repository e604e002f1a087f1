"""The clusters of three or more columns: as a map, by pairs of columns, and in 3-D."""

import numpy as np

from kdeapp.core.analyses.modes import marks as shared
from kdeapp.core.analyses.modes.compute import ModesResult
from kdeapp.core.analyses.modes.settings import ModesDisplay
from kdeapp.core.analyses.shared.drawing import plane, rows, scenes
from kdeapp.core.analyses.shared.drawing.overlays import mode_marks
from kdeapp.core.analyses.shared.drawing.solid import Camera
from kdeapp.core.output.figure import FigureSpec, Mark
from kdeapp.core.stats.geometry.clusters import cluster_map, principal_plane

_FAR = 30.0
"""The map opens without the outliers that lie this many bandwidths beyond every cluster."""


def map_view(result: ModesResult) -> FigureSpec:
    marks, extents = {}, {}
    for part in result.parts:
        whitening, numbers = part.estimate.kde().whitening, part.clusters.numbers
        which = rows.drawn_rows(result.samples, part.sample)
        points, labels = (
            whitening.whiten(part.sample.data.points[which]),
            part.clusters.labels[which],
        )
        if len(numbers):
            owners = np.where(labels > 0, np.searchsorted(numbers, labels), -1)
            centres, places = cluster_map(whitening.whiten(part.modes), points, owners)
            reach = np.abs(np.vstack([centres, places[labels > 0]])).max() + _FAR
        else:
            centres, places, reach = np.empty((0, 2)), points @ principal_plane(points), np.inf
        marks[part.sample] = [
            *shared.row_marks(result, part, which, places),
            *mode_marks(part.sample, numbers, centres),
        ]
        extents[part.sample] = np.vstack([centres, places[np.abs(places).max(axis=1) < reach]])
    return scenes.captioned(
        scenes.graph_figure(marks, extents),
        result.estimates,
        "Map of the mode clusters",
        "The peaks are laid out by their distances, and each cluster around its own peak. Gaps "
        "between clusters are enlarged, and directions have no meaning.",
        rows.thinning_note(result.samples),
    )


def pairs(result: ModesResult) -> FigureSpec:
    samples = result.samples

    def of_pair(i: int, j: int) -> list[Mark]:
        marks: list[Mark] = []
        for part in result.parts:
            which = rows.drawn_rows(samples, part.sample, rows.MOST_TICKS)
            places = samples.space.to_data(part.sample.data.points[which])[:, [i, j]]
            marks += shared.row_marks(result, part, which, places, size=2.0)
            marks += shared.region_marks(result, part, (i, j))
            peaks = samples.space.to_data(part.modes)[:, [i, j]]
            marks += mode_marks(part.sample, part.clusters.numbers, peaks, numbered=False)
        return marks

    note = "Each group is clustered on its own, so colours repeat." if len(result.parts) > 1 else ""
    figure = scenes.pairs_figure(result.estimates, of_pair)
    return scenes.captioned(figure, result.estimates, "Mode clusters", note)


def solid(result: ModesResult, display: ModesDisplay) -> FigureSpec:
    camera, marks = Camera(scenes.view(result.estimates), display), {}
    for part in result.parts:
        own: list[Mark] = [
            camera.line(plane.joined(paths, 3), layer="Ascent paths", colour=number - 1, width=0.5)
            for number, paths in (shared.ascent_paths(part).items() if display.paths else ())
        ]
        which = rows.drawn_rows(result.samples, part.sample)
        places = camera.project(part.sample.data.points[which])[:, :2]
        own += shared.row_marks(result, part, which, places, size=2.4)
        own += mode_marks(part.sample, part.clusters.numbers, camera.project(part.modes)[:, :2])
        marks[part.sample] = own
    figure = scenes.solid_figure(result.estimates, camera, marks)
    return scenes.captioned(figure, result.estimates, "Mode clusters")
