"""The clusters counted against a column of categories."""

import numpy as np

from kdeapp.core.analyses.modes.compute import GroupModes, ModesResult
from kdeapp.core.analyses.shared.drawing.peak_marks import MOST_NUMBERED, label_at
from kdeapp.core.analyses.shared.drawing.scene_figures import captioned
from kdeapp.core.output import facets
from kdeapp.core.output.figure import Axis, FigureSpec, Mark, Panel, Polygons

_BAR = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1], [-1, -1]]) / 2
_THICKNESS = 0.72


def cross_bars(result: ModesResult) -> FigureSpec:
    what = f"The values of “{result.params.cross}” in each cluster"
    return captioned(result, facets.wrapped(map(_bars, result.parts), 1), what)


def _bars(part: GroupModes) -> Panel:
    """Return a bar for each category, split by cluster so that the clusters keep their colours."""
    assert part.cross is not None
    names, counts = part.cross.names, part.cross.counts
    numbers, ends = np.append(part.clusters.numbers, 0), np.cumsum(counts, axis=0)
    marks: list[Mark] = []
    for number, own, right in zip(numbers.tolist(), counts, ends, strict=True):
        used, middles = (
            np.flatnonzero(own),
            np.column_stack([right - own / 2, -np.arange(len(own))]),
        )
        label = f"Cluster {number}" if number else "Outliers"
        marks.append(
            Polygons(
                layer="Bars",
                label=label if len(used) and len(numbers) <= MOST_NUMBERED else "",
                rings=tuple(middles[k] + _BAR * [own[k], _THICKNESS] for k in used),
                colour=number - 1,
                opacity=0.6,
                feature=part.feature(number),
            )
        )
        for k in np.flatnonzero(own > 0.025 * ends.max()):
            marks.append(label_at(middles[k], f"{own[k]:,.0f}", layer="Counts", side="centre"))
    ticks = tuple((-float(k), name) for k, name in enumerate(names))[::-1]
    return Panel(
        x=Axis("Rows", limits=(0, 1.03 * float(ends.max()))),
        y=Axis(ticks=ticks, limits=(0.4 - len(names), 0.6)),
        marks=tuple(marks),
        title=part.sample.name,
    )
