"""The regions of one or two columns, and the curve of level against probability, with handles."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from kdeapp.core.analyses.level_sets.compute import GroupLevelSets, LevelSetsResult
from kdeapp.core.analyses.level_sets.settings import LevelSetsDisplay
from kdeapp.core.analyses.shared.drawing import plane, rows, scenes
from kdeapp.core.analyses.shared.drawing.axes import density_title, shown
from kdeapp.core.analyses.shared.drawing.overlays import is_smooth, overlaid, region_polygons
from kdeapp.core.analyses.shared.text.sample_words import percent
from kdeapp.core.arrays import Floats
from kdeapp.core.data.space import Space
from kdeapp.core.notices import Edit
from kdeapp.core.output.figure import (
    Axis,
    Band,
    Colour,
    Dash,
    FigureSpec,
    Handle,
    Line,
    Mark,
    Panel,
    Shade,
)
from kdeapp.core.stats.geometry.grid_density import GridDensity, grid_density
from kdeapp.core.stats.geometry.regions import Region

_HANDLES = "Level handles"
_SPECK = 0.003
_LOST = 0.2
"""Regions that fill less of the view than this get a closer one."""


def shade(part: GroupLevelSets, place: int) -> Colour:
    """Return a region's colour where there are no groups: the smaller, the darker."""
    return Shade(min(0.33 + 1 - part.sets[place].probability, 1))


def region_name(part: GroupLevelSets, place: int) -> str:
    return f"{percent(part.sets[place].probability, 3)} region"


def _set_level(result: LevelSetsResult, part: GroupLevelSets, place: int, level: float) -> Edit:
    """Return the edit that moves one region to a working level."""
    params, masses = result.params, part.masses
    level = float(np.clip(level, masses.level(0.999), masses.level(0.01)))
    name, values = "probabilities", list(params.probabilities)
    new = min(max(round(masses.probability(level), 3), 0.01), 0.999)
    if params.levels is not None:
        name, values = "levels", list(params.levels)
        new = float(f"{level / result.samples.space.size_factor:.4g}")
    values[place] = new
    return Edit("Move a level", {name: values})


def _drag_line(
    result: LevelSetsResult, part: GroupLevelSets, place: int, x: float, y: float
) -> Edit:
    return _set_level(result, part, place, y)


def _bounds(
    result: LevelSetsResult, part: GroupLevelSets, place: int
) -> Iterator[tuple[Region, str, Dash]]:
    each, confidence = part.sets[place], percent(result.params.level)
    if each.outer is not None and each.outer.size:
        yield each.outer, f"Outer set ({confidence} confidence)", "dashed"
    if each.inner is not None and each.inner.size:
        yield each.inner, f"Inner set ({confidence} confidence)", "dotted"


def line(result: LevelSetsResult, polar: bool) -> FigureSpec:
    marks = {part.sample: list(_line_marks(result, part, polar)) for part in result.parts}
    figure = scenes.line_figure(result.estimates, marks, polar=polar)
    note = rows.thinning_note(result.samples, rows.MOST_TICKS)
    return scenes.captioned(figure, result.estimates, "Level sets", note)


def _spans(space: Space, region: Region, nodes: Floats) -> Floats:
    """Return the nodes within each interval, with its exact ends and NaN between intervals."""
    intervals = region.intervals
    if space.period:
        turns = np.concatenate([intervals + turn * space.period for turn in (-2, -1, 0)])
        intervals = np.clip(turns, 0, space.period)
    spans = [[a, *nodes[(nodes > a) & (nodes < b)], b, np.nan] for a, b in intervals if a < b]
    return np.concatenate([[np.nan], *spans])


def _line_marks(result: LevelSetsResult, part: GroupLevelSets, polar: bool) -> Iterator[Mark]:
    space = result.samples.space
    (nodes,), values = scenes.across(result.estimates, part.estimate)
    for place in part.largest_first:
        x = _spans(space, part.sets[place].region, nodes)
        upper = np.interp(x, nodes, values)
        yield Band(
            layer="Regions",
            label=region_name(part, place),
            colour=shade(part, place),
            feature=part.feature(place),
            opacity=0.55,
            x=shown(space, x),
            lower=0 * upper,
            upper=upper,
        )
    yield Line(layer="Estimate", colour="ink", x=shown(space, nodes), y=values, width=1.2)
    for place, each in enumerate(part.sets):
        for region, label, dash in _bounds(result, part, place):
            x = _spans(space, region, nodes)
            y = 0 * x + region.level
            yield Line(
                layer="Confidence sets",
                label=label,
                colour="ink",
                x=shown(space, x),
                y=y,
                dash=dash,
                width=1.1,
            )
        if not polar:
            moved = partial(_drag_line, result, part, place)
            yield Handle(layer=_HANDLES, label="Level", y=each.region.level, moved=moved)
    yield rows.rug(result.samples, part.sample)


def plane_view(result: LevelSetsResult, display: LevelSetsDisplay, together: bool) -> FigureSpec:
    """Draw the groups `together`, or each in a panel that opens on its own regions."""
    samples, estimates = result.samples, result.estimates
    marks, notes = {}, []
    for part in result.parts:
        own = list(_plane_marks(result, part, together))
        own += _plane_handles(result, part) if part is result.parts[0] else ()
        marks[part.sample] = overlaid(estimates, part.estimate, display.overlay, own)
    if together and result.params.levels is None:
        names = ", ".join(percent(probability, 3) for probability in result.params.probabilities)
        notes.append(f"Regions of {names}; the smaller, the darker.")
    if {"modes", "ridges"} & set(display.overlay) and not is_smooth(result.parts[0].estimate):
        notes.append("Peaks and ridges need the Gaussian kernel and no hard limits.")
    box, boxes = _view(result, result.parts), None
    if not together and far_apart(result):
        boxes = {part.sample: _view(result, [part]) for part in result.parts}
        notes.append("Each panel has a scale of its own.")
    figure = scenes.plane_figure(estimates, marks, together=together, box=box, boxes=boxes)
    what = "Home ranges" if samples.space.projection else "Level sets"
    return scenes.captioned(figure, estimates, what, *notes)


def far_apart(result: LevelSetsResult) -> bool:
    """Whether every group's regions would be lost in a view of them all."""
    whole = np.diff(_view(result, result.parts))
    return all(np.prod(np.diff(_view(result, [p])) / whole) < _LOST for p in result.parts)


def _view(result: LevelSetsResult, parts: Sequence[GroupLevelSets]) -> Floats:
    """Open on the regions, less any specks, where they would be lost in a view of all the rows."""
    box = scenes.view(result.estimates)
    rings = [
        piece[0]
        for region in (each.region for part in parts for each in part.sets)
        for piece, size in zip(region.outlines, region.piece_sizes, strict=True)
        if size > _SPECK * region.size
    ]
    if not rings:
        return box
    points = np.concatenate(rings)
    low, high = points.min(axis=0), points.max(axis=0)
    close = np.column_stack([low - 0.15 * (high - low), high + 0.15 * (high - low)])
    return close if np.prod(np.diff(close) / np.diff(box)) < _LOST else box


def _plane_marks(result: LevelSetsResult, part: GroupLevelSets, together: bool) -> Iterator[Mark]:
    samples, sample = result.samples, part.sample
    space = samples.space
    dots = rows.row_points(
        samples, sample, opacity=0.35, colour=sample.index if together else "ink"
    )
    # Many rows would hide the regions, so they go underneath.
    if crowded := len(dots.x) > rows.MOST_TICKS // 2:
        yield dots if together else replace(dots, colour="muted")
    for place in part.largest_first:
        yield region_polygons(
            space,
            part.sets[place].region,
            layer="Regions",
            label=sample.name if together else region_name(part, place),
            colour=sample.index if together else shade(part, place),
            feature=part.feature(place),
            opacity=0.25 if together else 0.33,
            outline=1.2,
        )
    if not crowded:
        yield dots
    for place in () if together else part.largest_first:
        for region, label, dash in _bounds(result, part, place):
            paths = [ring for piece in region.outlines for ring in piece]
            colour: Colour = "muted" if dash == "dashed" else "ink"
            yield plane.path_line(
                space,
                paths,
                layer="Confidence sets",
                label=label,
                colour=colour,
                dash=dash,
                width=0.9,
            )


def _plane_handles(result: LevelSetsResult, part: GroupLevelSets) -> Iterator[Mark]:
    for place, each in enumerate(part.sets):
        if each.region.outlines:
            ring = each.region.outlines[0][0]
            x, y = result.samples.space.to_data(ring[[np.argmax(ring[:, 0])]])[0].tolist()
            raster = grid_density(part.estimate.data, part.estimate.estimator)
            moved = partial(_drag_outline, result, part, place, raster)
            yield Handle(
                layer=_HANDLES, label="Drag to move a level", x=x, y=y, moved=moved, exported=False
            )


def _drag_outline(
    result: LevelSetsResult,
    part: GroupLevelSets,
    place: int,
    raster: GridDensity,
    x: float,
    y: float,
) -> Edit:
    point = np.nan_to_num(
        result.samples.space.to_working(np.array([[x, y]])), posinf=1e300, neginf=-1e300
    )
    level = raster.grid.interpolate(raster.values, point, order=raster.order)[0]
    return _set_level(result, part, place, float(level))


def profile(result: LevelSetsResult) -> FigureSpec:
    """Draw the level at which the region holds each probability."""
    space, shares = result.samples.space, np.linspace(0.002, 0.999, 200)
    marks: list[Mark] = []
    for part in result.parts:
        levels = np.array([part.masses.level(share) for share in shares]) / space.size_factor
        sample = part.sample
        marks.append(
            Line(layer="Estimate", label=sample.name, colour=sample.index, x=100 * shares, y=levels)
        )
    first = result.parts[0]

    def moved(place: int, x: float, y: float) -> Edit:
        level = y * space.size_factor if result.params.levels else first.masses.level(x / 100)
        return _set_level(result, first, place, level)

    for place, each in enumerate(first.sets):
        handle = Handle(
            layer=_HANDLES,
            label="Regions chosen",
            x=100 * each.probability,
            moved=partial(moved, place),
        )
        by_level = replace(handle, x=None, y=each.region.level / space.size_factor)
        marks.append(by_level if result.params.levels else handle)
    panel = Panel(
        x=Axis("Probability in the region (%)", limits=(0, 100)),
        y=Axis(density_title(space, "Level")),
        marks=tuple(marks),
    )
    return scenes.captioned(FigureSpec(panels=(panel,)), result.estimates, "Levels of the density")
