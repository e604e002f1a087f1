"""The clusters of one or two columns, on the density itself; and their bars by category."""

from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from kdeapp.core.analyses.modes import marks as shared
from kdeapp.core.analyses.modes.compute import GroupModes, ModesResult
from kdeapp.core.analyses.modes.settings import ModesDisplay
from kdeapp.core.analyses.shared.drawing import plane, rows, scenes
from kdeapp.core.analyses.shared.drawing.axes import shown
from kdeapp.core.analyses.shared.drawing.overlays import MOST_NUMBERED, mode_marks, overlaid
from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.output.features import FeatureId
from kdeapp.core.output.figure import (
    Axis,
    Band,
    FigureSpec,
    Label,
    Line,
    Mark,
    Panel,
    Polygons,
    Rug,
    Segments,
)
from kdeapp.core.stats.geometry.basins import mode_numbers
from kdeapp.core.stats.kde.grid import Grid, mesh

_MOST_BASINS = 60
_FRINGE = 0.02
"""Basins are drawn down to this share of the lowest peak."""


def _basins(result: ModesResult, part: GroupModes) -> tuple[tuple[Floats, ...], Floats, Ints]:
    """Return the drawing's axes, the density on them, and the cluster that each node climbs to."""
    one = part.estimate
    axes, values = scenes.across(result.estimates, one)
    floor = _FRINGE / 2 * part.heights.min(initial=np.inf)

    def make() -> Ints:
        numbers, cells = np.zeros(values.shape, np.int32), None
        if len(axes) == 2:
            nodes = tuple(np.append(axis[:-1:3], axis[-1]) for axis in axes)
            cells = Grid(nodes, np.array([np.diff(axis).min() / 2 for axis in axes]))
        points = mesh(axes)[values.ravel() > floor]
        numbers[values > floor] = mode_numbers(one.kde(), part.basins, points, cells=cells)
        return numbers

    return (
        axes,
        values,
        part.clusters.of_mode[one.kde().remember(("drawn basins", floor), make)],
    )


def line(result: ModesResult, polar: bool) -> FigureSpec:
    marks = {part.sample: list(_line_marks(result, part)) for part in result.parts}
    figure = scenes.line_figure(result.estimates, marks, polar=polar)
    note = rows.thinning_note(result.samples, rows.MOST_TICKS)
    return scenes.captioned(figure, result.estimates, "Mode clusters", note)


def _line_marks(result: ModesResult, part: GroupModes) -> Iterator[Mark]:
    space, sample = result.samples.space, part.sample
    (working,), y, basin = _basins(result, part)
    x, which = shown(space, working), rows.drawn_rows(result.samples, sample, rows.MOST_TICKS)
    labels = part.clusters.labels[which]
    for number in np.unique(labels).tolist():
        feature, some = FeatureId(sample.index, "peak", number), which[labels == number]
        if number and number in part.clusters.numbers[:_MOST_BASINS]:
            inside = (basin == number) | np.append(False, basin[:-1] == number)
            upper = np.where(inside, y, np.nan)
            yield Band(
                layer="Basins",
                label=shared.cluster_label(result, part, number),
                colour=number - 1,
                feature=feature,
                x=x,
                lower=0 * upper,
                upper=upper,
                opacity=0.35,
            )
        ticks = space.to_data(sample.data.points[some])[:, 0]
        yield Rug(
            layer="Rug",
            colour=number - 1,
            feature=feature,
            x=ticks,
            rows=rows.table_rows(sample, some),
        )
    borders = np.flatnonzero(np.diff(basin) * basin[1:] * basin[:-1]) + 1
    yield Segments(
        layer="Borders",
        colour="ink",
        x0=x[borders],
        x1=x[borders],
        y0=0 * y[borders],
        y1=y[borders],
        width=0.6,
    )
    yield Line(layer="Estimate", colour="ink", x=x, y=y, width=1.2)
    yield from _intervals(result, part)
    places = np.column_stack([space.to_data(part.modes)[:, 0], part.heights])
    yield from mode_marks(sample, part.clusters.numbers, places)


def _intervals(result: ModesResult, part: GroupModes) -> Iterator[Mark]:
    if part.regions is None:
        return
    space, level = result.samples.space, result.params.level
    centres = np.mod(part.modes, space.period) if space.period else part.modes
    spans = centres + np.sqrt(part.regions.shapes[:, 0]) * np.linspace(-1, 1, 12)
    for firm in (True, False):
        some = np.isfinite(spans[:, 0]) & ((part.regions.recurrence >= level) == firm)
        if some.any():
            paths = [
                np.column_stack([shown(space, spans[k]), np.full(12, part.heights[k])])
                for k in np.flatnonzero(some)
            ]
            x, y = plane.joined(paths).T
            yield Line(
                layer="Confidence regions",
                label=shared.region_label(level, firm=firm),
                colour="accent",
                x=x,
                y=y,
                dash="solid" if firm else "dashed",
            )


def plane_view(result: ModesResult, display: ModesDisplay) -> FigureSpec:
    samples, marks = result.samples, {}
    space = samples.space
    for part in result.parts:
        own = list(_basin_marks(result, part))
        for number, paths in shared.ascent_paths(part).items() if display.paths else ():
            own.append(
                plane.path_line(
                    space, paths, layer="Ascent paths", colour=number - 1, width=0.5, opacity=0.6
                )
            )
        which = rows.drawn_rows(samples, part.sample)
        own += shared.row_marks(result, part, which, space.to_data(part.sample.data.points[which]))
        own += shared.region_marks(result, part)
        marks[part.sample] = [
            *overlaid(result.estimates, part.estimate, display.overlay, own),
            *mode_marks(part.sample, part.clusters.numbers, space.to_data(part.modes)),
        ]
    figure = scenes.plane_figure(result.estimates, marks)
    return scenes.captioned(figure, result.estimates, "Mode clusters")


def _basin_marks(result: ModesResult, part: GroupModes) -> Iterator[Mark]:
    space, borders = result.samples.space, []
    axes, values, basin = _basins(result, part)
    fringe = values / (2 * _FRINGE * part.heights.min(initial=np.inf))
    for number in part.clusters.numbers[:_MOST_BASINS].tolist():
        # A little blur turns the steps between nodes into the curve that they stand for.
        inside = ndimage.gaussian_filter((basin == number).astype(float), 1.0, mode="nearest")
        yield plane.region(
            space,
            axes,
            np.minimum(inside, fringe),
            0.5,
            layer="Basins",
            colour=number - 1,
            feature=part.feature(number),
            opacity=0.1,
        )
        borders += plane.contour_paths(axes, np.where(fringe > 0.6, inside, np.nan), 0.5)
    yield plane.path_line(space, borders, layer="Borders", colour="muted", width=0.9)


def cross_bars(result: ModesResult) -> FigureSpec:
    panels = tuple(_bars(part, row) for row, part in enumerate(result.parts))
    what = f"The values of “{result.params.cross}” in each cluster"
    return scenes.captioned(FigureSpec(panels=panels), result.estimates, what)


def _bars(part: GroupModes, row: int) -> Panel:
    """Return a bar for each category, split by cluster so that the clusters keep their colours."""
    assert part.cross is not None
    names, counts = part.cross.names, part.cross.counts
    numbers, ends = np.append(part.clusters.numbers, 0), np.cumsum(counts, axis=0)
    marks: list[Mark] = []
    for number, own, right in zip(numbers.tolist(), counts, ends, strict=True):
        used, left = np.flatnonzero(own), right - own
        rings = tuple(
            np.column_stack(
                [
                    np.array([left[k], right[k]])[[0, 1, 1, 0, 0]],
                    -k + np.array([-1, -1, 1, 1, -1]) * 0.36,
                ]
            )
            for k in used
        )
        label = f"Cluster {number}" if number else "Outliers"
        marks.append(
            Polygons(
                layer="Bars",
                label=label if len(used) and len(numbers) <= MOST_NUMBERED else "",
                rings=rings,
                colour=number - 1,
                opacity=0.6,
                feature=part.feature(number),
            )
        )
        marks += [
            Label(
                layer="Counts",
                x=right[k] - own[k] / 2,
                y=-float(k),
                text=f"{own[k]:,.0f}",
                side="centre",
            )
            for k in used
            if own[k] > 0.025 * ends.max()
        ]
    ticks = tuple((-float(k), name) for k, name in enumerate(names))[::-1]
    return Panel(
        x=Axis("Rows", limits=(0, 1.03 * float(ends.max()))),
        y=Axis(ticks=ticks, limits=(0.4 - len(names), 0.6)),
        marks=tuple(marks),
        title=part.sample.name,
        row=row,
    )
