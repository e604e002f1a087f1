"""Many groups at once: the matrix of their overlaps, their map and their tree."""

from dataclasses import replace
from functools import partial
from typing import Literal, TypeAlias

import numpy as np

from kdeapp.core.analyses.compare.compute import FEW_GROUPS, CompareResult
from kdeapp.core.analyses.compare.words import say_test
from kdeapp.core.analyses.shared.drawing.finishing import sizes_of
from kdeapp.core.analyses.shared.text.numbers import say_share
from kdeapp.core.analyses.shared.text.sample_words import spaced, subject_of
from kdeapp.core.arrays import Floats
from kdeapp.core.data.sample import Sample
from kdeapp.core.notices import Edit
from kdeapp.core.output.figure import (
    Axis,
    Colour,
    ColourBar,
    FigureSpec,
    Label,
    Line,
    Mark,
    Panel,
    Points,
    Polygons,
    Segments,
    Shade,
)
from kdeapp.core.stats.comparison.resemblance import Resemblance

_TILE = 0.48 * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)])
_Side: TypeAlias = Literal["above", "below", "left", "right"]
_SIDES: dict[_Side, tuple[int, int]] = {
    "above": (0, 1),
    "below": (0, -1),
    "right": (1, 0),
    "left": (-1, 0),
}
_DISTANCE = "Distance (1 − overlap)"


def _in_order(result: CompareResult) -> tuple[Sample, ...]:
    groups, found = result.samples.groups, result.resemblance
    return groups if found is None else tuple(groups[place] for place in found.order)


def _total_size(result: CompareResult) -> dict[str, str]:
    return {"": sizes_of(result.samples)[""]}


def matrix(result: CompareResult) -> FigureSpec:
    """Draw the lower triangle: each column is a pair's first group, and each line its second."""
    groups = _in_order(result)
    places, last = {sample.index: k for k, sample in enumerate(groups)}, len(groups) - 1
    few = len(groups) <= FEW_GROUPS
    # Among many, the colours would hardly differ if they had to reach down to no overlap.
    least = min(np.floor(10 * min(test.overlap.estimate for test in result.tests)) / 10, 0.9)
    floor = 0.0 if few else float(least)
    marks: list[Mark] = []
    for test in result.tests:
        x, line = sorted(places[sample.index] for sample in test.groups)
        y, overlap = last - line, test.overlap.estimate
        shade = min((overlap - floor) / (1 - floor), 1.0)
        ink: Colour = "paper" if shade > 0.55 else "ink"
        tile = _TILE + np.array([x, y])
        marks.append(Polygons(layer="Overlap", colour=Shade(shade), rings=(tile,)))
        if few:
            text = say_test(test, adjusted=True) if result.resampled else say_share(overlap)
            marks.append(Label(layer="Tests", x=x, y=y, text=text, side="centre", colour=ink))
        elif result.confirms(test):
            across, up = np.array([[x], [y]], float)
            marks.append(Points(layer="Tests", colour=ink, x=across, y=up, size=2.5))
    ends = (-0.5, last - 0.5)
    title = result.samples.group_title if groups[0].group is not None else ""
    columns = tuple((float(k), sample.name) for k, sample in enumerate(groups[:-1]))
    lines = tuple((float(k), sample.name) for k, sample in enumerate(groups[:0:-1]))
    panel = Panel(
        x=Axis(title, limits=ends, ticks=columns),
        y=Axis(title, limits=ends, ticks=lines),
        marks=tuple(marks),
        colour_bar=ColourBar("Overlap", floor, 1),
        clicked=partial(_clicked_pair, groups),
    )
    note = "P-values are adjusted for all pairs (Holm)."
    if not few:
        panel = _named_on_the_diagonal(panel, groups)
        note = "A dot marks a difference that is confirmed, allowing for all pairs (Holm)."
    order = "Similar groups stand together." if result.resemblance else ""
    return FigureSpec(
        panels=(panel,),
        caption=spaced(f"Every pair of groups in {subject_of(result.samples)}.", order),
        note=spaced(note if result.resampled else "", order),
        sizes=_total_size(result),
    )


def _named_on_the_diagonal(panel: Panel, groups: tuple[Sample, ...]) -> Panel:
    """Put each column's name above it, since so many would not fit along the axis."""
    last = len(groups) - 1
    names = (
        Label(layer="Names", x=k - 0.49, y=last - k, text=sample.name, side="right", minor=True)
        for k, sample in enumerate(groups[:-1])
    )
    room = min(0.03 * len(groups[-2].name), 0.5) * last
    return replace(
        panel,
        x=Axis(limits=(-0.5, last - 0.5 + room), ticks=()),
        y=replace(panel.y, limits=(-0.5, last + 0.6)),
        marks=(*panel.marks, *names),
    )


def _clicked_pair(groups: tuple[Sample, ...], x: float, y: float) -> Edit | None:
    first, second = round(x), len(groups) - 1 - round(y)
    if not 0 <= first < second < len(groups):
        return None
    return Edit("Compare this pair", {"between": [groups[first].name, groups[second].name]})


def scaling(result: CompareResult, found: Resemblance) -> FigureSpec:
    groups, (x, y) = result.samples.groups, found.places.T
    nearest = found.places[found.nearest]
    marks: list[Mark] = [
        Segments(
            layer="Most alike",
            label="To the most alike",
            colour="muted",
            x0=x,
            y0=y,
            x1=nearest[:, 0],
            y1=nearest[:, 1],
            width=0.7,
        ),
        Points(layer="Groups", x=x, y=y, size=5),
    ]
    span = float(np.ptp(found.places, axis=0).max()) or 1.0
    sides = _label_sides(found.places / span, [len(sample.name) for sample in groups])
    marks += [
        Label(layer="Names", x=float(across), y=float(up), text=sample.name, side=side)
        for sample, across, up, side in zip(groups, x, y, sides, strict=True)
    ]
    first, second = (
        Axis(
            f"Map axis {k}", limits=(float(own.min() - 0.15 * span), float(own.max() + 0.15 * span))
        )
        for k, own in ((1, x), (2, y))
    )
    return FigureSpec(
        panels=(Panel(x=first, y=second, marks=tuple(marks), aspect=1.0),),
        caption=f"Multidimensional scaling of the groups in {subject_of(result.samples)}.",
        note=(
            "Distances approximate 1 − overlap, with a typical error (stress) of "
            f"{say_share(max(found.stress, 0.001))}. The directions mean nothing."
        ),
        sizes=_total_size(result),
    )


def _label_sides(places: Floats, lengths: list[int]) -> list[_Side]:
    """Put each name on the side of its point that has most room. `places` span at most 1."""
    line, letter = 0.055, 0.028
    centres, halves = list(places), [np.full(2, 0.015)] * len(places)
    chosen = []
    for place, length in zip(places, lengths, strict=True):
        half = np.array([letter * length, line]) / 2
        options = {side: place + (half + 0.02) * way for side, way in _SIDES.items()}
        room = {
            side: min(
                (np.abs(centre - np.array(centres)) - half - np.array(halves)).max(axis=1).min(),
                0.0,
            )
            for side, centre in options.items()
        }
        chosen.append(max(room, key=room.__getitem__))
        centres.append(options[chosen[-1]])
        halves.append(half)
    return chosen


def tree(result: CompareResult, found: Resemblance) -> FigureSpec:
    groups = _in_order(result)
    heights = (len(groups) - 1.0 - np.argsort(found.order)).tolist()
    depths, x, y = [0.0] * len(groups), [], []
    for *joined, distance, _ in found.merges.tolist():
        a, b = map(int, joined)
        x += [depths[a], distance, distance, depths[b], np.nan]
        y += [heights[a], heights[a], heights[b], heights[b], np.nan]
        depths.append(distance)
        heights.append((heights[a] + heights[b]) / 2)
    names = tuple((float(k), sample.name) for k, sample in enumerate(groups[::-1]))
    panel = Panel(
        x=Axis(_DISTANCE, limits=(0.0, 1.05 * max(depths) or 1.0)),
        y=Axis(limits=(-0.6, len(groups) - 0.4), ticks=names),
        marks=(Line(layer="Tree", colour="ink", x=np.array(x), y=np.array(y), width=1.0),),
    )
    return FigureSpec(
        panels=(panel,),
        caption=f"The groups in {subject_of(result.samples)}, joined by average linkage.",
        note="Groups that join further left are more alike. The branches are not tested.",
    )
