"""The density with its peaks marked, and labelled with their positions."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from kdeapp.core.analyses.peaks.compute import GroupPeaks, PeaksResult
from kdeapp.core.analyses.peaks.settings import PeaksDisplay
from kdeapp.core.analyses.shared.drawing import plane, scene_figures
from kdeapp.core.analyses.shared.drawing.curves import curve_marks, curves_figure
from kdeapp.core.analyses.shared.drawing.peak_marks import label_at, points_at
from kdeapp.core.analyses.shared.drawing.scene import LineScene, Scene
from kdeapp.core.analyses.shared.estimates.evidence_words import MOST_TOLD, say_place
from kdeapp.core.analyses.shared.text.numbers import say_p
from kdeapp.core.analyses.shared.text.sample_words import percent
from kdeapp.core.output.figure import Colour, FigureSpec, Mark, Shade

_MOST_LABELS = 20
_MOST_DOUBTFUL = 60
_WORTH_A_LABEL = 0.5
"""An unconfirmed peak is labelled if its p-value is below this."""
_LOWEST_LABELLED = 0.05
_HIGHEST = "Highest peak (not tested)"
_CAPTION = "Tested peaks of the density"


def curves(result: PeaksResult, display: PeaksDisplay, polar: bool) -> FigureSpec:
    scenes, marks = scene_figures.scenes_of(result), {}
    overlaid = result.samples.grouped and display.arrangement == "overlaid"
    for part in result.parts:
        scene = scenes[part.sample]
        (x,), y = scene.raster
        marks[part.sample] = [
            *curve_marks(scene.space, part.sample, x, y, fill=True),
            *_intervals(result, part, scene),
            *_peak_marks(result, part, display, scene, part.sample.index if overlaid else "ink"),
        ]
    box = scene_figures.common_view(result)
    figure = curves_figure(result.samples, marks, display, box, polar=polar)
    as_drawn = not result.samples.grouped or display.area == "one"
    if as_drawn and not display.histogram and display.arrangement != "ridgelines":
        # Peaks carry their positions above them.
        top = max(part.evidence.tree.birth[0] for part in result.parts)
        limits = (0.0, top * (1.12 if len(figure.panels) == 1 and not polar else 1.3))
        panels = (replace(panel, y=replace(panel.y, limits=limits)) for panel in figure.panels)
        figure = replace(figure, panels=tuple(panels))
    return scene_figures.captioned(
        result, figure.panels, _CAPTION, _rounding_note(result), figure.note
    )


def planes(result: PeaksResult, display: PeaksDisplay) -> FigureSpec:
    def draw(part: GroupPeaks, scene: Scene) -> Iterator[Mark]:
        axes, values = scene.raster
        for mark in plane.filled_contours(scene.space, axes, values, float(values.max())):
            yield replace(mark, colour=_paler(mark.colour))
        yield scene.dots(colour="ink", opacity=0.3)
        yield from _peak_marks(result, part, display, scene, "ink")

    boxes = scene_figures.own_views(result)
    return scene_figures.scene_figure(result, draw, _CAPTION, _rounding_note(result), boxes=boxes)


def _paler(colour: Colour) -> Colour:
    """Keep to the light half of the ramp, on which labels can be read."""
    return Shade(0.55 * colour.position) if isinstance(colour, Shade) else colour


def _rounding_note(result: PeaksResult) -> str:
    spread = any(part.spread for part in result.parts)
    return "Rounded values are spread over their rounding step." if spread else ""


def _intervals(result: PeaksResult, part: GroupPeaks, scene: Scene) -> Iterator[Mark]:
    if part.intervals is None or not isinstance(scene, LineScene):
        return
    label = f"{percent(result.params.level)} interval for its position"
    style = {"layer": "Position intervals", "label": label, "colour": "ink", "width": 1.0}
    for k in part.peaks[:_MOST_LABELS].tolist():
        ends, height = part.intervals[[k]], part.evidence.tree.birth[[k]]
        yield scene.intervals(ends, height, feature=part.evidence.feature(k + 1), **style)


def _peak_marks(
    result: PeaksResult, part: GroupPeaks, display: PeaksDisplay, scene: Scene, colour: Colour
) -> Iterator[Mark]:
    evidence, space, p_values = part.evidence, scene.space, part.p_values
    places = scene.project(evidence.tree.peaks, evidence.tree.birth)
    by_strength = np.argsort(p_values, kind="stable")
    doubtful = by_strength[len(part.peaks) :][:_MOST_DOUBTFUL]
    doubtful = doubtful if display.unconfirmed or not result.tested else doubtful[:0]
    untested = p_values[part.peaks] == 0
    kinds = (
        (doubtful, "Not confirmed" if result.tested else "Not yet tested", True),
        (part.peaks[untested], _HIGHEST, False),
        (part.peaks[~untested], f"Supported peak (p ≤ {1 - result.params.level:.3g})", False),
    )
    for branches, label, hollow in kinds:
        if len(branches):
            yield points_at(
                places[branches],
                layer="Peaks",
                label=label,
                colour="muted" if hollow and colour == "ink" else colour,
                symbol="diamond" if label == _HIGHEST else "triangle",
                size=5 if hollow else 7,
                hollow=hollow,
                features=evidence.features(branches + 1),
            )
    visible = evidence.tree.birth[doubtful] > _LOWEST_LABELLED * evidence.tree.birth[0]
    near_misses = doubtful[visible & (p_values[doubtful] < _WORTH_A_LABEL)][
        : 4 // space.dimension**2
    ]
    if len(result.parts) > MOST_TOLD:
        near_misses = near_misses[:0]
    for branch in [*by_strength[: len(part.peaks)][:_MOST_LABELS], *near_misses]:
        text, sure = (
            say_place(space, evidence.estimate, evidence.tree.peaks[branch]),
            branch in part.peaks,
        )
        if not sure and len(result.parts) == 1:
            text = f"{text}, {say_p(p_values[branch])}"
        feature, ink = evidence.feature(branch + 1), colour if sure else "muted"
        yield label_at(places[branch], text, layer="Positions", colour=ink, feature=feature)
