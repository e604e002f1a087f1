"""The ROC curves, and the two densities with the cut-off that parts them."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np

from kdeapp.core.analyses.roc.compute import Marker, RocResult
from kdeapp.core.analyses.roc.settings import RocDisplay
from kdeapp.core.analyses.roc.words import convention, say_cutoff
from kdeapp.core.analyses.shared.drawing import rows
from kdeapp.core.analyses.shared.drawing.axes import axis_for, density_title, shown
from kdeapp.core.analyses.shared.estimates.groupwise import tidy
from kdeapp.core.analyses.shared.tables.tabulation import range_of, resolving_axes, view_of
from kdeapp.core.analyses.shared.text.numbers import say_share
from kdeapp.core.analyses.shared.text.sample_words import band_name, percent, spaced
from kdeapp.core.arrays import Floats
from kdeapp.core.data.space import Space
from kdeapp.core.data.transforms import LOG
from kdeapp.core.notices import Edit
from kdeapp.core.output import facets
from kdeapp.core.output.figure import (
    Axis,
    Band,
    Colour,
    FigureSpec,
    Handle,
    Label,
    Line,
    Mark,
    Panel,
    Points,
)
from kdeapp.core.stats.kde.density import estimate_on
from kdeapp.core.stats.roc.smooth import ShiftedLog

_RATES = np.sin(np.linspace(0, np.pi / 2, 801)) ** 2
"""Closer together at the two ends, where the curve turns most."""
_TICKS = tuple((k / 4, f"{k / 4:g}") for k in range(5))
_MOST_BANDS = 2
"""More would blur into one. Each marker's band is in the other view."""
_CURVE_COLOUR = 2
"""Beside the two groups' colours."""


def curves(result: RocResult, display: RocDisplay) -> FigureSpec:
    several, marks = len(result.markers) > 1, list[Mark]()
    for place, marker in enumerate(result.markers):
        name = f"{marker.sides.marker}: {_say_area(result, marker)}" if several else ""
        marks += _curve_marks(result, marker, place, name)
    banded = result.resampled and len(result.markers) <= _MOST_BANDS
    bands = [mark for mark in marks if banded and isinstance(mark, Band)]
    marks = [*bands, *(mark for mark in marks if not isinstance(mark, Band))]
    notes = [convention(result)]
    if several:
        notes.append("Steps: empirical.")
        if banded:
            notes.append(f"Shaded: each one’s {band_name(result.params.level)}.")
    else:
        marks += [*_operating_marks(result, 0), _cutoff_label(result.markers[0])]
    return FigureSpec(
        panels=(_roc_panel(marks),), caption=_caption(result, banded), note=" ".join(notes)
    )


def cutoffs(result: RocResult, display: RocDisplay) -> FigureSpec:
    panels = []
    for place, marker in enumerate(result.markers):
        marks = [*_curve_marks(result, marker, _CURVE_COLOUR), *_operating_marks(result, place)]
        curve = replace(_roc_panel(marks), title=_say_rates(marker))
        panels.append((_density_panel(result, place, display), curve))
    thinned = rows.thinning_note(result.markers[0].sides.samples, rows.MOST_TICKS)
    return FigureSpec(
        panels=facets.grid(panels),
        widths=(1.25, 1.0),
        caption="Left: the two groups' densities, shaded where the test is positive. Right: "
        + _caption(result, result.resampled),
        note=spaced(
            convention(result), "Filled tails test positive.", thinned if display.rug else ""
        ),
    )


def _say_area(result: RocResult, marker: Marker) -> str:
    lower, upper = marker.area_interval(result.params.level)
    interval = f" ({lower:.2f}–{upper:.2f})" if marker.area.error > 0 else ""
    return f"AUC {marker.area.value:.2f}{interval}"


def _say_rates(marker: Marker) -> str:
    chosen = marker.chosen
    return f"Sens. {say_share(chosen.sensitivity[0])}, spec. {say_share(chosen.specificity[0])}"


def _caption(result: RocResult, banded: bool) -> str:
    sides = result.markers[0].sides
    band = f", with a {band_name(result.params.level)}" if banded else ""
    markers = ", ".join(f"“{marker.sides.marker}”" for marker in result.markers)
    return (
        f"Smoothed and empirical (steps) ROC curve of {markers} for {sides.positive.name} against "
        f"{sides.negative.name}{band}. The AUC is the empirical one, with DeLong's "
        f"{percent(result.params.level)} interval."
    )


def _roc_panel(marks: list[Mark]) -> Panel:
    ends = np.array([0.0, 1.0])
    chance = Line(layer="Chance", colour="muted", x=ends, y=ends, width=0.8, dash="dotted")
    return Panel(
        x=Axis("1 − specificity", limits=(-0.02, 1.02), ticks=_TICKS),
        y=Axis("Sensitivity", limits=(-0.02, 1.02), ticks=_TICKS),
        marks=(chance, *marks),
        aspect=1.0,
    )


def _curve_marks(result: RocResult, marker: Marker, colour: Colour, name: str = "") -> list[Mark]:
    """A marker that has a `name` is one of several, and has one entry in the legend."""
    curve, (fpr, tpr) = marker.curve(_RATES, result.params.level), marker.empirical
    steps = Line(
        layer="Empirical",
        label="" if name else "Empirical ROC",
        colour=colour if name else "ink",
        x=fpr,
        y=tpr,
        width=0.7,
        opacity=0.85,
    )
    line = Line(
        layer="Estimate", label=name or "Smoothed ROC", colour=colour, x=_RATES, y=curve["tpr"]
    )
    if not result.resampled:
        return [steps, line]
    band = Band(
        layer="Band",
        label=name or band_name(result.params.level),
        colour=colour,
        x=_RATES,
        lower=curve["lower"],
        upper=curve["upper"],
        opacity=0.11 if name else 0.2,
    )
    return [band, steps, line]


def _operating_marks(result: RocResult, place: int) -> Iterator[Mark]:
    marker = result.markers[place]
    fpr, tpr = 1 - marker.chosen.specificity, marker.chosen.sensitivity
    if marker.chosen is not marker.best:
        yield Points(
            layer="Best cut-off",
            label="Best cut-off (Youden)",
            colour="ink",
            x=1 - marker.best.specificity,
            y=marker.best.sensitivity,
            size=5,
            symbol="diamond",
            hollow=True,
        )
    yield Label(layer="Area", x=1.0, y=0.05, text=_say_area(result, marker), side="left")
    moved = partial(_moved_on_curve, result, place)
    yield Handle(layer="Cut-off", x=float(fpr[0]), y=float(tpr[0]), moved=moved)


def _cutoff_label(marker: Marker) -> Label:
    x, y = 1 - float(marker.chosen.specificity[0]), float(marker.chosen.sensitivity[0])
    text = f"{marker.sides.marker} {say_cutoff(marker, marker.chosen)}"
    # The curve rises to the right, so the space under it is free.
    side: Literal["left", "right"] = "right" if x < 0.65 else "left"
    return Label(layer="Cut-off", x=x, y=max(y - 0.05, 0.02), text=text, side=side)


def _drawn_space(marker: Marker) -> Space:
    """A marker that was smoothed on the plain log scale is drawn on it."""
    space = marker.sides.samples.space
    return space.with_transform(LOG) if marker.smoothed.scale == ShiftedLog() else space


def _drawn(marker: Marker, values: Floats) -> Floats:
    """Return values on the scale of smoothing in the data's units."""
    scale = marker.smoothed.scale
    return shown(marker.sides.samples.space, values) if scale is None else scale.inverse(values)


def _density_panel(result: RocResult, place: int, display: RocDisplay) -> Panel:
    marker = result.markers[place]
    space, bandwidths = _drawn_space(marker), marker.smoothed.bandwidths
    cutoff = float(marker.chosen.values[0])
    ends = _drawn(marker, view_of(bandwidths.samples, bandwidths.estimators)[0])
    if marker.smoothed.scale not in (None, ShiftedLog()):
        # The long tail of a logarithm's kernel would squeeze the rows into a corner.
        low, high = marker.sides.samples.extent[0]
        ends = ends.clip(low - (high - low) / 20, high + (high - low) / 20)
    limits = (min(float(ends[0]), cutoff), max(float(ends[1]), cutoff))
    marks = sorted(_density_marks(marker, cutoff), key=lambda mark: not isinstance(mark, Band))
    if display.rug:
        samples = marker.sides.samples
        marks += [rows.rug(samples, sample, sample.index) for sample in samples.groups]
    span = float(np.ptp(space.to_working(ends[:, None])))
    marks.append(Handle(layer="Cut-off", x=cutoff, moved=partial(_moved, result, place, span)))
    return Panel(
        x=replace(axis_for(space), limits=limits, link=""),
        y=Axis(density_title(space)),
        marks=tuple(marks),
        title=f"Positive if {say_cutoff(marker, marker.chosen)}",
    )


def _density_marks(marker: Marker, cutoff: float) -> Iterator[Mark]:
    bandwidths, scale = marker.smoothed.bandwidths, marker.smoothed.scale
    for (sample, estimator), role in zip(bandwidths, ("negative", "positive"), strict=True):
        box = range_of(bandwidths.samples.space, sample.data, estimator, None)
        (nodes,) = resolving_axes(sample.data, estimator, box)
        x, y = _drawn(marker, nodes), estimate_on(sample.data, estimator, [nodes])
        if scale is not None and scale != ShiftedLog():
            y = y * scale.slope(nodes)
        label, colour = f"{sample.name} ({role})", sample.index
        cut = float(np.clip(cutoff, x[0], x[-1]))
        side = np.append(cut, x[x > cut]) if marker.sides.higher else np.append(x[x < cut], cut)
        upper = np.interp(side, x, y)
        yield Band(layer="Positive tests", colour=colour, x=side, lower=0 * upper, upper=upper)
        yield Line(layer="Densities", label=label, colour=colour, x=x, y=y)


def _set_cutoff(result: RocResult, place: int, value: float) -> Edit:
    values = [float(marker.chosen.values[0]) for marker in result.markers]
    values[place] = value
    return Edit("Move the cut-off", {"cutoff": values if len(values) > 1 else value})


def _moved(result: RocResult, place: int, span: float, x: float, y: float) -> Edit:
    return _set_cutoff(result, place, tidy(_drawn_space(result.markers[place]), x, span))


def _moved_on_curve(result: RocResult, place: int, x: float, y: float) -> Edit:
    table = result.markers[place].cutoffs
    nearest = np.argmin(np.hypot(1 - table.specificity - x, table.sensitivity - y))
    return _set_cutoff(result, place, float(table.values[nearest]))
