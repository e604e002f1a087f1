"""The diagram and the barcode, each beside the data on which its features lie."""

from collections.abc import Callable, Iterator

import numpy as np

from kdeapp.core.analyses.persistence.compute import Features, GroupPersistence, PersistenceResult
from kdeapp.core.analyses.persistence.on_data import COLOURS, SYMBOLS, scene_panels
from kdeapp.core.analyses.persistence.settings import PersistenceDisplay
from kdeapp.core.analyses.shared.drawing import scenes, topology
from kdeapp.core.analyses.shared.drawing.axes import density_title
from kdeapp.core.analyses.shared.drawing.topology import peak_marks
from kdeapp.core.analyses.shared.text.sample_words import percent
from kdeapp.core.output.figure import (
    Axis,
    Band,
    FigureSpec,
    Label,
    Line,
    Mark,
    Panel,
    Points,
    Segments,
)

_MOST_POINTS = 2000
_MOST_BARS = 20
_NOTHING = np.array([np.nan])


def diagram(result: PersistenceResult, display: PersistenceDisplay) -> FigureSpec:
    return _figure(result, display, _diagram_panel, "Persistence diagram")


def barcode(result: PersistenceResult, display: PersistenceDisplay) -> FigureSpec:
    every = [list(part.features()) for part in result.parts]
    notes = []
    if not all(features.solid.all() for some in every for features in some):
        notes.append("Thin bars are not confirmed.")
    if any(sum(map(len, some)) > _bars(result) for some in every):
        notes.append(f"{_bars(result)} bars are drawn: the confirmed, and then the longest.")
    return _figure(result, display, _barcode_panel, "Persistence barcode", *notes)


def on_data(result: PersistenceResult, display: PersistenceDisplay) -> FigureSpec:
    figure = topology.tiled(scene_panels(result, display), wide=result.samples.dimension == 1)
    return scenes.captioned(
        figure, result.estimates, "Features of the density", topology.thinning_note(result.samples)
    )


def _figure(
    result: PersistenceResult,
    display: PersistenceDisplay,
    panel_of: Callable[[PersistenceResult, GroupPersistence], Panel],
    what: str,
    *notes: str,
) -> FigureSpec:
    panels = {part.sample: panel_of(result, part) for part in result.parts}
    if len(panels) > topology.MOST_PAIRED:
        return scenes.captioned(topology.tiled(panels), result.estimates, what, *notes)
    figure = topology.side_by_side(panels, scene_panels(result, display))
    return scenes.captioned(
        figure, result.estimates, what, *notes, topology.thinning_note(result.samples)
    )


def _band_label(result: PersistenceResult) -> str:
    return f"{percent(result.params.level)} noise band"


def _diagram_panel(result: PersistenceResult, part: GroupPersistence) -> Panel:
    space, top = result.samples.space, 1.14 * result.highest
    unit, levels = 1 / space.size_factor, top * np.linspace(0, 1, 80) ** 2
    marks: list[Mark] = [Line(layer="Diagonal", x=levels, y=levels, colour="muted", width=0.8)]
    if band := part.evidence.band:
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
    if not all(features.solid.all() for features in part.features()):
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
        y=topology.level_axis(result.estimates, result.highest, "Birth level"),
        marks=tuple(marks),
    )


def _diagram_points(part: GroupPersistence, features: Features, unit: float) -> Iterator[Mark]:
    if not len(features):
        return
    some, layer = features.longest(_MOST_POINTS), f"{features.kind.capitalize()}s"
    symbol, colour = SYMBOLS[features.dimension], COLOURS[features.dimension]
    x, y, sure = features.death * unit, features.birth * unit, features.solid
    yield Points(
        layer=layer, label=layer, x=_NOTHING, y=_NOTHING, symbol=symbol, colour=colour, size=6
    )
    if not features.dimension:
        yield from peak_marks(part.evidence, some, np.column_stack([x, y])[some])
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
            feature=features.ids[k],
        )


def _bars(result: PersistenceResult) -> int:
    return _MOST_BARS if len(result.parts) == 1 else 6


def _barcode_panel(result: PersistenceResult, part: GroupPersistence) -> Panel:
    space, most = result.samples.space, _bars(result)
    every = [(features, k) for features in part.features() for k in features.longest(most).tolist()]
    every.sort(
        key=lambda bar: (not bar[0].solid[bar[1]], bar[0].death[bar[1]] - bar[0].birth[bar[1]])
    )
    bars = sorted(every[:most], key=lambda bar: bar[0].dimension)
    marks, ticks = list[Mark](), []
    for place, (features, k) in enumerate(bars):
        y, sure = np.array([-float(place)]), features.solid[k]
        death, birth, needed = (
            a[[k]] / space.size_factor for a in (features.death, features.birth, features.needed)
        )
        ticks.append((-float(place), f"{features.kind.capitalize()} {k + 1}"))
        if part.evidence.band:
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
        colour = COLOURS[features.dimension] if features.dimension else k
        marks.append(
            Segments(
                layer="Bars",
                x0=death,
                x1=birth,
                y0=y,
                y1=y,
                colour=colour,
                width=3.5 if sure else 1.4,
                feature=features.ids[k],
            )
        )
    top = 1.1 * result.highest
    x = Axis(density_title(space), limits=(0.0, top), link="death")
    y_axis = Axis(ticks=tuple(reversed(ticks)), limits=(0.3 - max(len(bars), 4), 0.7))
    return Panel(x=x, y=y_axis, marks=tuple(marks))
