"""Peaks, loops and voids, drawn where they lie among the rows."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from kdeapp.core.analyses.persistence.compute import Features, GroupPersistence, PersistenceResult
from kdeapp.core.analyses.persistence.settings import PersistenceDisplay
from kdeapp.core.analyses.shared.drawing import plane, rows
from kdeapp.core.analyses.shared.drawing.solid import level_faces
from kdeapp.core.analyses.shared.drawing.topology import Scene
from kdeapp.core.data.sample import Sample
from kdeapp.core.output.figure import (
    Colour,
    Label,
    Line,
    Mark,
    Panel,
    Points,
    Symbol,
)

SYMBOLS: tuple[Symbol, ...] = ("triangle", "circle", "square")
COLOURS: tuple[Colour, ...] = ("ink", "accent", 6)
_MOST_ON_DATA = 60
_MOST_OUTLINES = 12


def scene_panels(result: PersistenceResult, display: PersistenceDisplay) -> dict[Sample, Panel]:
    panels = {}
    for part in result.parts:
        scene = Scene(result.estimates, part.evidence, display)
        panels[part.sample] = scene.panel(list(_scene_marks(result, part, scene)), result.highest)
    return panels


def _scene_marks(result: PersistenceResult, part: GroupPersistence, scene: Scene) -> Iterator[Mark]:
    peaks, *holes = part.features()
    if result.samples.dimension == 1:
        yield replace(rows.rug(result.samples, part.sample), colour="muted")
        yield from _prominences(part, scene, peaks)
    else:
        which = scene.drawn_rows()
        x, y = scene.on_page(part.sample.data.points[which]).T
        size = 2.6 if len(which) <= 500 else 1.7
        yield Points(
            layer="Rows",
            x=x,
            y=y,
            rows=rows.table_rows(part.sample, which),
            colour="muted",
            size=size,
            opacity=0.45,
        )
    yield from scene.outline()
    for features in reversed(holes):
        yield from _hole_marks(part, scene, features)
    yield from scene.peaks(peaks.longest(_MOST_ON_DATA))


def _prominences(part: GroupPersistence, scene: Scene, peaks: Features) -> Iterator[Mark]:
    """Draw each peak's lifetime under it, down to the level at which it dies."""
    for k in peaks.longest(_MOST_ON_DATA).tolist():
        x = np.repeat(scene.on_page(peaks.places[[k]])[:, 0], 2)
        y, dash = np.array([peaks.birth[k], peaks.death[k]]), peaks.solid[k]
        yield Line(
            layer="Lifetimes",
            x=x,
            y=y,
            colour=k,
            dash="solid" if dash else "dashed",
            width=1.2,
            feature=peaks.ids[k],
        )


def _hole_marks(part: GroupPersistence, scene: Scene, features: Features) -> Iterator[Mark]:
    """Draw confirmed holes in full. The others are thin outlines, or in 3-D just their places."""
    holes, layer = part.holes[features.dimension], f"{features.kind.capitalize()}s"
    colour, symbol = COLOURS[features.dimension], SYMBOLS[features.dimension]
    places = scene.on_page(features.places)
    sure = features.solid if features.confirmed is not None else np.arange(len(features)) == 0
    for k in features.longest(_MOST_OUTLINES)[::-1].tolist():
        style: dict[str, Any] = {"layer": layer, "colour": colour, "feature": features.ids[k]}
        if scene.camera is None:
            paths = plane.contour_paths(*holes.inside(k), 0.5)
            yield plane.path_line(
                scene.space,
                paths,
                width=1.8 if sure[k] else 0.7,
                dash="solid" if sure[k] else "dashed",
                **style,
            )
        elif not sure[k]:
            x, y = places[[k]].T
            yield Points(x=x, y=y, symbol=symbol, hollow=True, size=4, **style)
        elif features.dimension == 1:
            yield scene.camera.line(plane.joined(holes.paths(k), 3), width=1.8, **style)
        else:
            yield scene.camera.facets(level_faces(*holes.inside(k), 0.5), opacity=0.3, **style)
        if sure[k]:
            yield Label(
                layer="Numbers",
                x=places[k, 0],
                y=places[k, 1],
                text=features.name(k),
                side="centre",
                colour=colour,
                feature=style["feature"],
            )
