"""Violins and rainclouds: each group's density beside its rows, quartiles and median."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from kdeapp.core.analyses.density.compute import DensityResult, GroupDensity
from kdeapp.core.analyses.density.curves import caption, view_box
from kdeapp.core.analyses.density.quartiles import quartiles_of
from kdeapp.core.analyses.density.settings import DensityDisplay
from kdeapp.core.analyses.shared.drawing import rows
from kdeapp.core.analyses.shared.drawing.axes import axis_for, shown
from kdeapp.core.analyses.shared.drawing.finishing import size_of
from kdeapp.core.analyses.shared.text.sample_words import percent, spaced
from kdeapp.core.arrays import Floats
from kdeapp.core.data.checks import bulk
from kdeapp.core.data.crossing import crossing_of
from kdeapp.core.data.sample import Sample, Samples
from kdeapp.core.output.figure import (
    Axis,
    AxisTable,
    FigureSpec,
    Mark,
    Panel,
    Points,
    Polygons,
    Segments,
)
from kdeapp.core.stats.kde.grid import enclosing

FEWEST_ROWS = 8
"""A smaller group shows only its rows."""
_HALF_WIDTH, _BOX, _GAP = 0.44, 0.09, 0.5
"""In units of one violin's room."""
_MOST_ROWS = 3000
_MOST_UPRIGHT, _MOST_LETTERS = 8, 36
_GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True)
class _Slot:
    """Where a sample is drawn."""

    place: float
    colour: int
    label: str
    """Its entry in the legend; only the first of two grouping columns has one."""
    tick: str


def _slots(samples: Samples) -> dict[Sample, _Slot]:
    crossed, every = crossing_of(samples.table), samples.all
    if crossed is None or any(sample.name != sample.group for sample in every):
        return {s: _Slot(float(k), s.index, "", s.name) for k, s in enumerate(every)}
    cells = [crossed.cells[sample.name] for sample in every]
    colours = [name for name in crossed.colours if any(name == cell[0] for cell in cells)]
    sets = list(dict.fromkeys(outer for _, outer in cells))
    slots = {}
    for sample, (inner, outer) in zip(every, cells, strict=True):
        colour = colours.index(inner)
        slots[sample] = _Slot(
            sets.index(outer) * (len(colours) + _GAP) + colour, colour, inner, outer
        )
    return slots


@dataclass(frozen=True)
class _Drawer:
    result: DensityResult
    upright: bool
    rainclouds: bool

    def _xy(self, across: Any, along: Any) -> Floats:
        """Return (x, y) for places across the groups, and working values along the variable."""
        values = shown(self.result.samples.space, np.asarray(along, float))
        across = np.broadcast_to(across, values.shape)
        return np.array([across, values] if self.upright else [values, -across])

    def _box(self, middle: float, half: float, low: float, high: float) -> tuple[Floats]:
        return (
            self._xy(middle + half * np.array([-1, 1, 1, -1, -1]), [low, low, high, high, low]).T,
        )

    def marks(
        self, sample: Sample, slot: _Slot, part: GroupDensity | None, dots: bool
    ) -> Iterator[Mark]:
        samples, data = self.result.samples, sample.data
        which = rows.drawn_rows(samples, sample, _MOST_ROWS)
        values, jitter = (
            data.points[which, 0],
            2 * ((0.5 + np.arange(len(which)) * _GOLDEN) % 1) - 1,
        )
        style = rows.point_style(samples, sample)
        style.update(colour=slot.colour, rows=rows.table_rows(sample, which))
        if part is None or data.effective_n < FEWEST_ROWS:
            x, y = self._xy(slot.place + 0.15 * jitter, values)
            style.update(layer="Small groups", size=4, opacity=1)
            yield Points(x=x, y=y, label=slot.label, **style)
            return
        # The outline stops at the last rows, so that it never shows values that cannot occur.
        (along,), density = part.estimate.across(data.extent, 200)
        width = _HALF_WIDTH * np.maximum(density, 0) / density.max()
        # A cloud rises above its rain when flat, and stands to the left of it when upright.
        sides = (-1.15 * width, 0 * width) if self.rainclouds else (-width, width)
        outline = self._xy(slot.place + np.r_[sides[0], sides[1][::-1]], np.r_[along, along[::-1]])
        yield Polygons(
            layer="Estimate",
            label=slot.label,
            colour=slot.colour,
            opacity=0.25,
            outline=1.0,
            rings=(np.vstack([outline.T, outline.T[:1]]),),
        )
        if dots:
            spread = (
                0.32 + 0.1 * jitter
                if self.rainclouds
                else 0.9 * jitter * np.interp(values, along, width)
            )
            x, y = self._xy(slot.place + spread, values)
            yield Points(x=x, y=y, **style)
        yield from self._summary(sample, slot.place + 0.1 * self.rainclouds)

    def _summary(self, sample: Sample, middle: float) -> Iterator[Mark]:
        found, half = quartiles_of(self.result, sample), 0.07 if self.rainclouds else _BOX
        box = self._box(middle, half, found.q1, found.q3)
        yield Polygons(layer="Quartiles", colour="paper", opacity=0.8, rings=box)
        if np.isfinite([found.lower, found.upper]).all():
            yield Polygons(
                layer="Median’s interval",
                label=f"{percent(self.result.params.level)} CI of the median",
                colour="ink",
                opacity=0.3,
                rings=self._box(middle, half, found.lower, found.upper),
            )
        yield Polygons(
            layer="Quartiles", label="Quartiles", colour="ink", opacity=0, outline=0.8, rings=box
        )
        x, y = self._xy(middle + half * np.array([-1, 1]), [found.median] * 2)
        yield Segments(
            layer="Median",
            label="Median",
            colour="ink",
            x0=x[:1],
            y0=y[:1],
            x1=x[1:],
            y1=y[1:],
            width=1.8,
        )


def violins(result: DensityResult, display: DensityDisplay) -> FigureSpec:
    samples, slots = result.samples, _slots(result.samples)
    names = list(dict.fromkeys(slot.tick for slot in slots.values()))
    fits = len(slots) <= _MOST_UPRIGHT and len(names) * max(map(len, names)) <= _MOST_LETTERS
    upright = fits if display.orientation == "auto" else display.orientation == "upright"
    drawer = _Drawer(result, upright, display.arrangement == "rainclouds")
    parts = {part.sample: part for part in result.parts}
    marks = [
        mark
        for sample, slot in slots.items()
        if sample.data.n
        for mark in drawer.marks(sample, slot, parts.get(sample), display.rug)
    ]
    # The groups lead the legend, and every summary lies over every row.
    marks.sort(key=lambda mark: not isinstance(mark.colour, int))
    box = view_box(result)
    if result.params.range is None:
        box = enclosing([bulk(sample.data) for sample in samples.all if sample.data.n])
        box = box + 0.04 * np.ptp(box) * np.array([-1, 1])
    values, groups = axis_for(samples.space, 0, box), _group_axis(samples, slots, upright)
    panel = Panel(
        x=groups if upright else values, y=values if upright else groups, marks=tuple(marks)
    )
    small = any(s not in parts or s.data.effective_n < FEWEST_ROWS for s in slots)
    return FigureSpec(
        panels=(panel,),
        caption=caption(result, "Rainclouds" if drawer.rainclouds else "Violins"),
        note=spaced(
            "Each shape has the same greatest width." if len(slots) > 1 else "",
            "A group too small for a shape shows only its rows." if small else "",
            rows.thinning_note(samples, _MOST_ROWS) if display.rug else "",
        ),
        sizes={} if samples.grouped else None,
    )


def _group_axis(samples: Samples, slots: dict[Sample, _Slot], upright: bool) -> Axis:
    crossed, last = crossing_of(samples.table), max(slot.place for slot in slots.values())
    title = samples.group_title if any(sample.group is not None for sample in slots) else ""
    if not samples.grouped:
        return Axis(limits=(-0.7, 0.7), ticks=())
    if not upright:
        ticks = tuple(
            sorted((-s.place, f"{s.tick} (n = {size_of(k):,})") for k, s in slots.items())
        )
        title = crossed.second if crossed and any(s.label for s in slots.values()) else title
        return Axis(title, limits=(-last - 0.6, 0.6), ticks=ticks)
    labels = dict(
        sorted({slot.colour: slot.label for slot in slots.values() if slot.label}.items())
    )
    middle = (len(labels) - 1) / 2 if labels else 0
    centres = {s.tick: s.place + (middle - s.colour if labels else 0) for s in slots.values()}
    axis = Axis(
        crossed.second if crossed and labels else title,
        limits=(-0.6, max(last, max(centres.values()) + middle) + 0.6),
        ticks=tuple((centre, name) for name, centre in centres.items()),
    )
    sizes = np.zeros((len(labels) or 1, len(centres)), int)
    for sample, slot in slots.items():
        sizes[slot.colour if labels else 0, list(centres).index(slot.tick)] = size_of(sample)
    places = np.array(list(centres.values()))
    table = AxisTable(
        "n",
        tuple(labels.values()) or ("",),
        tuple(labels) or ("ink",),
        lambda ticks: sizes[:, np.abs(places - ticks[:, None]).argmin(axis=1)],
        int(sizes.max()),
    )
    return replace(axis, table=table)
