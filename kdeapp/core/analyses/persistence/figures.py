"""The diagram and the barcode, each beside the data on which its features lie."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from kdeapp.core.analyses.persistence.compute import Features, Part, Result
from kdeapp.core.analyses.persistence.settings import Display
from kdeapp.core.analyses.shared.drawing import plane, rows, scenes
from kdeapp.core.analyses.shared.drawing.axes import density_title
from kdeapp.core.analyses.shared.drawing.solid import level_faces
from kdeapp.core.analyses.shared.sample_words import percent
from kdeapp.core.analyses.shared.topology import drawing
from kdeapp.core.analyses.shared.topology.drawing import Scene, peak_marks
from kdeapp.core.arrays import Bools, Ints
from kdeapp.core.data.sample import Sample
from kdeapp.core.output.figure import (
    Axis,
    Band,
    Colour,
    FigureSpec,
    Label,
    Line,
    Mark,
    Panel,
    Points,
    Segments,
    Symbol,
)

_SYMBOLS: tuple[Symbol, ...] = ("triangle", "circle", "square")
_COLOURS: tuple[Colour, ...] = ("ink", "accent", 6)
_MOST_POINTS = 2000
_MOST_ON_DATA = 60
_MOST_BARS = 20
_MOST_OUTLINES = 12
_NOTHING = np.array([np.nan])


def diagram(result: Result, display: Display) -> FigureSpec:
    return _figure(result, display, _diagram_panel, "Persistence diagram")


def barcode(result: Result, display: Display) -> FigureSpec:
    every = [list(part.features()) for part in result.parts]
    notes = []
    if not all(_sure(features).all() for some in every for features in some):
        notes.append("Thin bars are not confirmed.")
    if any(sum(map(len, some)) > _bars(result) for some in every):
        notes.append(f"{_bars(result)} bars are drawn: the confirmed, and then the longest.")
    return _figure(result, display, _barcode_panel, "Persistence barcode", *notes)


def on_data(result: Result, display: Display) -> FigureSpec:
    figure = drawing.tiled(_scene_panels(result, display), wide=result.samples.dimension == 1)
    return scenes.captioned(
        figure, result.landscapes, "Features of the density", drawing.thinning_note(result.samples)
    )


def _figure(
    result: Result,
    display: Display,
    panel_of: Callable[[Result, Part], Panel],
    what: str,
    *notes: str,
) -> FigureSpec:
    panels = {part.sample: panel_of(result, part) for part in result.parts}
    if len(panels) > drawing.MOST_PAIRED:
        return scenes.captioned(drawing.tiled(panels), result.landscapes, what, *notes)
    figure = drawing.side_by_side(panels, _scene_panels(result, display))
    return scenes.captioned(
        figure, result.landscapes, what, *notes, drawing.thinning_note(result.samples)
    )


def _sure(features: Features) -> Bools:
    return np.ones(len(features), bool) if features.confirmed is None else features.confirmed


def _longest(features: Features, most: int) -> Ints:
    """Return the confirmed features, then the longest-lived of the rest."""
    return np.lexsort((features.death - features.birth, ~_sure(features)))[:most]


def _band_label(result: Result) -> str:
    return f"{percent(result.params.level)} noise band"


def _diagram_panel(result: Result, part: Part) -> Panel:
    space, top = result.samples.space, 1.14 * result.highest
    unit, levels = 1 / space.size_factor, top * np.linspace(0, 1, 80) ** 2
    marks: list[Mark] = [Line(layer="Diagonal", x=levels, y=levels, colour="muted", width=0.8)]
    if band := part.found.band:
        upper = levels + unit * band.needed(levels / unit)
        marks.append(
            Band(
                layer="Noise band",
                label=_band_label(result),
                colour="muted",
                x=levels,
                lower=levels,
                upper=upper,
                opacity=0.2,
            )
        )
    for features in part.features():
        marks += _diagram_points(part, features, unit)
    if not all(_sure(features).all() for features in part.features()):
        marks.append(
            Points(
                layer="Peaks",
                label="Hollow: not confirmed",
                x=_NOTHING,
                y=_NOTHING,
                symbol="triangle",
                colour="muted",
                hollow=True,
                size=5,
            )
        )
    x = Axis(density_title(space, "Death level"), limits=(-0.06 * top, top), link="death")
    return Panel(
        x=x,
        y=drawing.level_axis(result.landscapes, result.highest, "Birth level"),
        marks=tuple(marks),
    )


def _diagram_points(part: Part, features: Features, unit: float) -> Iterator[Mark]:
    if not len(features):
        return
    some, layer = _longest(features, _MOST_POINTS), f"{features.kind.capitalize()}s"
    symbol, colour = _SYMBOLS[features.dimension], _COLOURS[features.dimension]
    x, y, sure = features.death * unit, features.birth * unit, _sure(features)
    yield Points(
        layer=layer, label=layer, x=_NOTHING, y=_NOTHING, symbol=symbol, colour=colour, size=6
    )
    if not features.dimension:
        yield from peak_marks(part.found, some, np.column_stack([x, y])[some])
        return
    for hollow in (True, False):
        these = some[sure[some] != hollow]
        yield Points(
            layer=layer,
            x=x[these],
            y=y[these],
            size=4 if hollow else 6.5,
            symbol=symbol,
            colour=colour,
            hollow=hollow,
            features=features.ids[these],
        )
    for k in some[sure[some]][:5].tolist():
        yield Label(
            layer="Numbers",
            x=x[k],
            y=y[k],
            text=features.name(k),
            side="right",
            feature=int(features.ids[k]),
        )


def _bars(result: Result) -> int:
    return _MOST_BARS if len(result.parts) == 1 else 6


def _barcode_panel(result: Result, part: Part) -> Panel:
    space, most = result.samples.space, _bars(result)
    every = [
        (features, k) for features in part.features() for k in _longest(features, most).tolist()
    ]
    every.sort(
        key=lambda bar: (not _sure(bar[0])[bar[1]], bar[0].death[bar[1]] - bar[0].birth[bar[1]])
    )
    bars = sorted(every[:most], key=lambda bar: bar[0].dimension)
    marks, ticks = list[Mark](), []
    for place, (features, k) in enumerate(bars):
        y, sure = np.array([-float(place)]), _sure(features)[k]
        death, birth, needed = (
            a[[k]] / space.size_factor for a in (features.death, features.birth, features.needed)
        )
        ticks.append((-float(place), f"{features.kind.capitalize()} {k + 1}"))
        if part.found.band:
            across, edge = np.append(death, death + needed), np.repeat(y, 2)
            marks.append(
                Band(
                    layer="Noise band",
                    label=_band_label(result),
                    colour="muted",
                    x=across,
                    lower=edge - 0.3,
                    upper=edge + 0.3,
                    opacity=0.2,
                )
            )
        colour = _COLOURS[features.dimension] if features.dimension else k
        marks.append(
            Segments(
                layer="Bars",
                x0=death,
                x1=birth,
                y0=y,
                y1=y,
                colour=colour,
                width=3.5 if sure else 1.4,
                feature=int(features.ids[k]),
            )
        )
    top = 1.1 * result.highest
    x = Axis(density_title(space), limits=(0.0, top), link="death")
    y_axis = Axis(ticks=tuple(reversed(ticks)), limits=(0.3 - max(len(bars), 4), 0.7))
    return Panel(x=x, y=y_axis, marks=tuple(marks))


def _scene_panels(result: Result, display: Display) -> dict[Sample, Panel]:
    panels = {}
    for part in result.parts:
        scene = Scene(result.landscapes, part.found, display)
        panels[part.sample] = scene.panel(list(_scene_marks(result, part, scene)), result.highest)
    return panels


def _scene_marks(result: Result, part: Part, scene: Scene) -> Iterator[Mark]:
    peaks, *holes = part.features()
    if result.samples.dimension == 1:
        yield replace(rows.rug(result.samples, part.sample), colour="muted")
        yield from _prominences(part, scene, peaks)
    else:
        which = scene.drawn_rows()
        x, y = scene.on_page(part.sample.cloud.points[which]).T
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
    yield from scene.peaks(_longest(peaks, _MOST_ON_DATA))


def _prominences(part: Part, scene: Scene, peaks: Features) -> Iterator[Mark]:
    """Draw each peak's lifetime under it, down to the level at which it dies."""
    for k in _longest(peaks, _MOST_BARS).tolist():
        x = np.repeat(scene.on_page(peaks.places[[k]])[:, 0], 2)
        y, dash = np.array([peaks.birth[k], peaks.death[k]]), _sure(peaks)[k]
        yield Line(
            layer="Lifetimes",
            x=x,
            y=y,
            colour=k,
            dash="solid" if dash else "dashed",
            width=1.2,
            feature=int(peaks.ids[k]),
        )


def _hole_marks(part: Part, scene: Scene, features: Features) -> Iterator[Mark]:
    """Draw confirmed holes in full. The others are thin outlines, or in 3-D just their places."""
    holes, layer = part.holes[features.dimension], f"{features.kind.capitalize()}s"
    colour, symbol = _COLOURS[features.dimension], _SYMBOLS[features.dimension]
    places = scene.on_page(features.places)
    sure = _sure(features) if features.confirmed is not None else np.arange(len(features)) == 0
    for k in _longest(features, _MOST_OUTLINES)[::-1].tolist():
        style: dict[str, Any] = {"layer": layer, "colour": colour, "feature": int(features.ids[k])}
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
