"""The density with its peaks marked, and labelled with their positions."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from kdeapp.core.analyses.peaks.compute import GroupPeaks, PeaksResult
from kdeapp.core.analyses.peaks.settings import PeaksDisplay
from kdeapp.core.analyses.shared.drawing import plane, rows, scenes
from kdeapp.core.analyses.shared.drawing.axes import shown
from kdeapp.core.analyses.shared.drawing.curves import curve_marks, curves_figure
from kdeapp.core.analyses.shared.drawing.topology import own_views
from kdeapp.core.analyses.shared.estimates.groupwise import say_p
from kdeapp.core.analyses.shared.text.sample_words import percent
from kdeapp.core.analyses.shared.text.topology_words import MOST_TOLD, say_place
from kdeapp.core.arrays import Floats
from kdeapp.core.output.figure import Colour, FigureSpec, Label, Line, Mark, Points, Shade

_MOST_LABELS = 20
_MOST_DOUBTFUL = 60
_WORTH_A_LABEL = 0.5
"""An unconfirmed peak is labelled if its p-value is below this."""
_LOWEST_LABELLED = 0.05
_CAPTION = "Tested peaks of the density"


def curves(result: PeaksResult, display: PeaksDisplay, polar: bool) -> FigureSpec:
    space, marks = result.samples.space, {}
    for part in result.parts:
        (x,), y = scenes.across(result.estimates, part.evidence.estimate)
        tree = part.evidence.tree
        places = np.column_stack([space.to_data(tree.peaks)[:, 0], tree.birth])
        overlaid = result.samples.grouped and display.arrangement == "overlaid"
        marks[part.sample] = [
            *curve_marks(space, part.sample, x, y, fill=True),
            *_intervals(result, part),
            *_peak_marks(result, part, display, places, part.sample.index if overlaid else "ink"),
        ]
    box = scenes.view(result.estimates)
    figure = curves_figure(result.samples, marks, display, box, polar=polar)
    as_drawn = not result.samples.grouped or display.area == "one"
    if as_drawn and not display.histogram and display.arrangement != "ridgelines":
        # Peaks carry their positions above them.
        top = max(part.evidence.tree.birth[0] for part in result.parts)
        limits = (0.0, top * (1.12 if len(figure.panels) == 1 and not polar else 1.3))
        panels = (replace(panel, y=replace(panel.y, limits=limits)) for panel in figure.panels)
        figure = replace(figure, panels=tuple(panels))
    return scenes.captioned(figure, result.estimates, _CAPTION, _rounding_note(result))


def planes(result: PeaksResult, display: PeaksDisplay) -> FigureSpec:
    samples, marks = result.samples, {}
    for part in result.parts:
        axes, values = scenes.across(result.estimates, part.evidence.estimate)
        shaded = plane.filled_contours(samples.space, axes, values, float(values.max()))
        places = samples.space.to_data(part.evidence.tree.peaks)
        marks[part.evidence.sample] = [
            *(replace(mark, colour=_paler(mark.colour)) for mark in shaded),
            rows.row_points(samples, part.sample, colour="ink", opacity=0.3),
            *_peak_marks(result, part, display, places, "ink"),
        ]
    figure = scenes.plane_figure(result.estimates, marks, boxes=own_views(result.estimates))
    return scenes.captioned(figure, result.estimates, _CAPTION, _rounding_note(result))


def _paler(colour: Colour) -> Colour:
    """Keep to the light half of the ramp, on which labels can be read."""
    return Shade(0.55 * colour.position) if isinstance(colour, Shade) else colour


def _rounding_note(result: PeaksResult) -> str:
    spread = any(part.spread for part in result.parts)
    return "Rounded values are spread over their rounding step." if spread else ""


def _intervals(result: PeaksResult, part: GroupPeaks) -> Iterator[Mark]:
    if part.intervals is None:
        return
    space, label = result.samples.space, f"{percent(result.params.level)} interval for its position"
    for branch in part.peaks[:_MOST_LABELS].tolist():
        low, high = part.intervals[branch]
        x = shown(space, np.linspace(low, high, 24))
        if space.period:
            x = np.mod(x, space.period)
            x = np.insert(x, np.flatnonzero(np.diff(x) < 0) + 1, np.nan)
        yield Line(
            layer="Position intervals",
            label=label,
            colour="ink",
            width=1.0,
            x=x,
            y=np.full(len(x), part.evidence.tree.birth[branch]),
            feature=part.evidence.feature(branch + 1),
        )


def _peak_marks(
    result: PeaksResult, part: GroupPeaks, display: PeaksDisplay, places: Floats, colour: Colour
) -> Iterator[Mark]:
    evidence, space, p_values = part.evidence, result.samples.space, part.p_values
    by_strength = np.argsort(p_values, kind="stable")
    doubtful = by_strength[len(part.peaks) :][:_MOST_DOUBTFUL]
    doubtful = doubtful if display.unconfirmed or not result.tested else doubtful[:0]
    kinds = (
        (doubtful, "Not confirmed" if result.tested else "Not yet tested", True),
        (part.peaks, f"Supported peak (p ≤ {1 - result.params.level:.3g})", False),
    )
    for branches, label, hollow in kinds:
        if len(branches):
            x, y = places[branches].T
            yield Points(
                layer="Peaks",
                label=label,
                colour="muted" if hollow and colour == "ink" else colour,
                x=x,
                y=y,
                symbol="triangle",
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
        text, sure = say_place(space, evidence, branch), branch in part.peaks
        if not sure and len(result.parts) == 1:
            text = f"{text}, {say_p(p_values[branch])}"
        x, y = places[branch].tolist()
        feature = evidence.feature(branch + 1)
        yield Label(
            layer="Positions",
            x=x,
            y=y,
            text=text,
            colour=colour if sure else "muted",
            feature=feature,
        )
