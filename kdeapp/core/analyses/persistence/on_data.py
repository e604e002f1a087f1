"""Peaks, loops and voids, drawn where they lie among the rows."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from kdeapp.core.analyses.persistence.compute import Features, GroupPersistence
from kdeapp.core.analyses.shared.drawing import plane
from kdeapp.core.analyses.shared.drawing.peak_marks import branch_marks, label_at, points_at
from kdeapp.core.analyses.shared.drawing.scene import LineScene, Scene, SolidScene
from kdeapp.core.analyses.shared.drawing.solid import level_faces
from kdeapp.core.output.figure import Colour, Dash, Line, Mark, Symbol

SYMBOLS: tuple[Symbol, ...] = ("triangle", "circle", "square")
COLOURS: tuple[Colour, ...] = ("ink", "accent", 6)
_MOST_ON_DATA = 60
MOST_OUTLINES = 12


def draw(part: GroupPersistence, scene: Scene) -> Iterator[Mark]:
    peaks, *holes = part.features()
    places, longest = scene.project(peaks.places, peaks.birth), peaks.longest(_MOST_ON_DATA)
    yield from scene.rows(colour="muted", opacity=0.45)
    # In one column, each peak's lifetime hangs under it, down to the level at which it dies.
    for k in longest.tolist() if isinstance(scene, LineScene) else ():
        x, y = places[[k, k], 0], np.array([peaks.birth[k], peaks.death[k]])
        dash: Dash = "solid" if peaks.solid[k] else "dashed"
        yield Line(
            layer="Lifetimes", x=x, y=y, colour=k, dash=dash, width=1.2, feature=peaks.ids[k]
        )
    yield from scene.density()
    for features in reversed(holes):
        yield from _holes(part, scene, features)
    yield from branch_marks(part.evidence, longest, places, inked=scene.space.dimension > 1)


def _holes(part: GroupPersistence, scene: Scene, features: Features) -> Iterator[Mark]:
    """Draw confirmed holes in full. The others are thin outlines, or in 3-D just their places."""
    holes, layer = part.holes[features.dimension], f"{features.kind.capitalize()}s"
    colour, symbol = COLOURS[features.dimension], SYMBOLS[features.dimension]
    places = scene.project(features.places)
    sure = features.solid if features.confirmed is not None else np.arange(len(features)) == 0
    for k in features.longest(MOST_OUTLINES)[::-1].tolist():
        style: dict[str, Any] = {"layer": layer, "colour": colour, "feature": features.ids[k]}
        if not isinstance(scene, SolidScene):
            width, dash = (1.8, "solid") if sure[k] else (0.7, "dashed")
            paths = plane.contour_paths(*holes.inside(k), 0.5)
            yield scene.paths(paths, width=width, dash=dash, **style)
        elif not sure[k]:
            yield points_at(places[[k]], symbol=symbol, hollow=True, size=4, **style)
        elif features.dimension == 1:
            yield scene.paths(holes.paths(k), width=1.8, **style)
        else:
            yield scene.camera.facets(level_faces(*holes.inside(k), 0.5), opacity=0.3, **style)
        if sure[k]:
            yield label_at(
                places[k], features.name(k), side="centre", **style | {"layer": "Numbers"}
            )
