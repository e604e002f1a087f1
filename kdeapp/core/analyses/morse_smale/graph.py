"""The complex of three or more columns as a graph (Chen, Genovese and Wasserman 2017)."""

from typing import Any

import numpy as np

from kdeapp.core.analyses.morse_smale.compute import GroupMorseSmale, MorseSmaleResult
from kdeapp.core.analyses.morse_smale.figures import WHAT, cell_style, critical_marks, largest_cells
from kdeapp.core.analyses.shared.drawing import scenes
from kdeapp.core.analyses.shared.drawing.overlays import circle
from kdeapp.core.arrays import Floats
from kdeapp.core.output.figure import FigureSpec, Label, Mark, Polygons, Segments
from kdeapp.core.stats.geometry.clusters import principal_plane
from kdeapp.core.stats.geometry.critical import CriticalPoints

_MOST_CELLS = 60


def graph_view(result: MorseSmaleResult) -> FigureSpec:
    drawn = {part.sample: _graph(part) for part in result.parts}
    figure = scenes.graph_figure(
        {sample: marks for sample, (marks, _) in drawn.items()},
        {sample: places for sample, (_, places) in drawn.items()},
    )
    many = any(len(part.sizes) > _MOST_CELLS for part in result.parts)
    return scenes.captioned(
        figure,
        result.estimates,
        WHAT,
        "Each disc is a cell, with an area in proportion to its rows, between its maximum and its "
        "minimum. Directions have no meaning.",
        f"Only the {_MOST_CELLS} largest cells are drawn." if many else "",
    )


def _graph(part: GroupMorseSmale) -> tuple[list[Mark], Floats]:
    complex_, whitening = part.complex, part.estimate.kde().whitening
    cells = largest_cells(part, _MOST_CELLS)
    tops, bottoms = complex_.cells[cells].T
    ends = np.vstack([complex_.maxima.points[tops], complex_.minima.points[bottoms]])
    projection = principal_plane(whitening.whiten(ends))

    def to_page(critical: CriticalPoints) -> Floats:
        return whitening.whiten(critical.points) @ projection

    high, low = to_page(complex_.maxima)[tops], to_page(complex_.minima)[bottoms]
    middles, places = (high + low) / 2, np.vstack([high, low])
    span = float(np.ptp(places, axis=0).max()) or 1.0
    radii = 0.055 * span * np.sqrt(part.shares[cells] / part.shares.max())
    (x0, y0), (x1, y1) = high.T, low.T
    marks: list[Mark] = [
        Segments(layer="Links", colour="muted", x0=x0, y0=y0, x1=x1, y1=y1, width=0.6)
    ]
    for cell, middle, radius in zip(cells, middles, radii, strict=True):
        style: dict[str, Any] = cell_style(part, cell) | {"opacity": 0.5}
        marks.append(Polygons(rings=(middle + radius * circle(36),), outline=0.6, **style))
        if radius > 0.025 * span:
            x, y = middle.tolist()
            marks.append(
                Label(
                    layer="Cell numbers",
                    x=x,
                    y=y,
                    text=str(cell + 1),
                    side="centre",
                    colour="muted",
                )
            )
    return [*marks, *critical_marks(part, to_page)], places
