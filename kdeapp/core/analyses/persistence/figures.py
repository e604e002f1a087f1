"""The diagram and the barcode, each beside the data on which its features lie."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from kdeapp.core.analyses.persistence.compute import Features, GroupPersistence, PersistenceResult
from kdeapp.core.analyses.persistence.on_data import COLOURS, SYMBOLS, draw
from kdeapp.core.analyses.persistence.settings import PersistenceDisplay
from kdeapp.core.analyses.shared.drawing.axes import density_title
from kdeapp.core.analyses.shared.drawing.peak_marks import (
    branch_marks,
    label_at,
    legend_key,
    level_axis,
    points_at,
)
from kdeapp.core.analyses.shared.drawing.scene_figures import (
    own_views,
    scene_figure,
    summary_figure,
)
from kdeapp.core.analyses.shared.text.sample_words import percent
from kdeapp.core.arrays import Floats
from kdeapp.core.output.figure import Axis, Band, FigureSpec, Line, Mark, Panel, Segments

_MOST_POINTS = 2000
_MOST_BARS = 20


def diagram(result: PersistenceResult, display: PersistenceDisplay) -> FigureSpec:
    panel = partial(_diagram_panel, result)
    return summary_figure(result, panel, draw, "Persistence diagram", display=display)


def barcode(result: PersistenceResult, display: PersistenceDisplay) -> FigureSpec:
    every = [list(part.features()) for part in result.parts]
    notes = []
    if not all(features.solid.all() for some in every for features in some):
        notes.append("Thin bars are not confirmed.")
    if any(sum(map(len, some)) > _bars(result) for some in every):
        notes.append(f"{_bars(result)} bars are drawn: the confirmed, and then the longest.")
    panel = partial(_barcode_panel, result)
    return summary_figure(result, panel, draw, "Persistence barcode", *notes, display=display)


def on_data(result: PersistenceResult, display: PersistenceDisplay) -> FigureSpec:
    what = "Features of the density"
    return scene_figure(result, draw, what, display=display, boxes=own_views(result))


def _noise_band(result: PersistenceResult, x: Floats, lower: Floats, upper: Floats) -> Band:
    label = f"{percent(result.params.level)} noise band"
    if result.params.verdict == "test":
        label += " (for loops)" if result.samples.dimension == 2 else " (for holes)"
    return Band(
        layer="Noise band", label=label, colour="muted", x=x, lower=lower, upper=upper, opacity=0.2
    )


def _diagram_panel(result: PersistenceResult, part: GroupPersistence) -> Panel:
    space, top = result.samples.space, 1.14 * result.highest
    unit, levels = 1 / space.size_factor, top * np.linspace(0, 1, 80) ** 2
    marks: list[Mark] = [Line(layer="Diagonal", x=levels, y=levels, colour="muted", width=0.8)]
    if (band := part.evidence.band) and any(features.banded for features in part.features()):
        marks.append(
            _noise_band(result, levels, levels, levels + unit * band.needed(levels / unit))
        )
    for features in part.features():
        marks += _diagram_points(part, features, unit)
    if not all(features.solid.all() for features in part.features()):
        label = "Not confirmed"
        marks.append(legend_key(label, layer="Peaks", symbol="triangle", hollow=True, size=5))
    x = Axis(density_title(space, "Density at its end"), limits=(-0.06 * top, top), link="death")
    return Panel(
        x=x, y=level_axis(space, result.highest, "Density at its start"), marks=tuple(marks)
    )


def _diagram_points(part: GroupPersistence, features: Features, unit: float) -> Iterator[Mark]:
    if not len(features):
        return
    some, layer = features.longest(_MOST_POINTS), f"{features.kind.capitalize()}s"
    symbol, colour = SYMBOLS[features.dimension], COLOURS[features.dimension]
    style = {"layer": layer, "symbol": symbol, "colour": colour}
    places, sure = np.column_stack([features.death, features.birth]) * unit, features.solid
    yield legend_key(layer, size=6, **style)
    if not features.dimension:
        yield from branch_marks(part.evidence, some, places)
        return
    for hollow, size in ((True, 4), (False, 6.5)):
        these = some[sure[some] != hollow]
        yield points_at(
            places[these], size=size, hollow=hollow, features=features.ids[these], **style
        )
    for k in some[sure[some]][:5].tolist():
        yield label_at(places[k], features.name(k), side="right", feature=features.ids[k])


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
        if features.banded:
            across, edge = np.append(death, death + needed), np.repeat(y, 2)
            marks.append(_noise_band(result, across, edge - 0.3, edge + 0.3))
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
