"""A scene: one group's rows and features on one panel, in any number of columns.

An analysis gives its features in working coordinates, as points, paths, regions and basins. The
scene projects them, and chooses the marks: a region is a band under the curve in one column, a
polygon in two and a surface in three. `scene_figures` arranges the panels.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import ndimage

from kdeapp.core.analyses.shared.drawing import plane, rows
from kdeapp.core.analyses.shared.drawing.axes import axis_for, shown
from kdeapp.core.analyses.shared.drawing.peak_marks import level_axis
from kdeapp.core.analyses.shared.drawing.solid import Camera, level_faces
from kdeapp.core.analyses.shared.drawing.solid_axes import column_axes
from kdeapp.core.analyses.shared.estimates import geometry
from kdeapp.core.analyses.shared.estimates.group_estimates import GroupEstimate, GroupEstimates
from kdeapp.core.analyses.shared.tables.tabulation import range_of, resolving_axes, view_of
from kdeapp.core.arrays import Bools, Floats, Ints
from kdeapp.core.data.sample import Sample, Samples
from kdeapp.core.data.space import Space
from kdeapp.core.output.features import FeatureIds
from kdeapp.core.output.figure import Axis, Band, Line, Mark, Panel, Points, Polygons, Rug
from kdeapp.core.runtime.lazy import cached_property
from kdeapp.core.stats.geometry.grid_density import GridDensity
from kdeapp.core.stats.geometry.regions import Region
from kdeapp.core.stats.kde.density import estimate_on

Raster = tuple[Sequence[Floats], Floats]
"""Working axes, and the density on their product."""
Styles = Mapping[int, Mapping[str, Any]]

_LOWEST_FLOOR = 1e-12
"""Of the highest density. Below it lies only rounding error."""
_SURFACE_NODES = 44
"""A surface's mesh is coarse enough to turn by hand."""


def own_view(estimates: GroupEstimates, one: GroupEstimate) -> Floats:
    """Return the working box around one group alone."""
    return view_of(replace(estimates.samples, groups=(one.sample,), small=()), [one.estimator])


def raster_of(estimates: GroupEstimates, one: GroupEstimate) -> Raster:
    """Return one group's estimate of one or two columns, on axes that resolve it."""

    def make() -> Raster:
        if one.data.dimension == 1:
            box, usual = range_of(estimates.samples.space, one.data, one.estimator, None), 1024
        else:
            box, usual = own_view(estimates, one), 260
        axes = resolving_axes(one.data, one.estimator, box, usual)
        return axes, estimate_on(one.data, one.estimator, axes)

    return one.data.remember(("scene", one.estimator.key), make)


@dataclass(frozen=True, eq=False)
class Scene:
    """The plane of two `columns`, opening on a working `box`. Subclasses project otherwise."""

    samples: Samples
    estimates: GroupEstimates
    sample: Sample
    box: Floats
    columns: tuple[int, ...] = (0, 1)
    small: bool = False
    """Whether it is one of a matrix of pairs, with room for fewer rows and labels."""

    @property
    def space(self) -> Space:
        return self.samples.space

    @cached_property
    def estimate(self) -> GroupEstimate:
        return next(one for one in self.estimates if one.sample.index == self.sample.index)

    @property
    def raster(self) -> Raster:
        return raster_of(self.estimates, self.estimate)

    @property
    def most_rows(self) -> int:
        return rows.MOST_TICKS if self.small or len(self.columns) == 1 else rows.MOST_POINTS

    @cached_property
    def drawn(self) -> Ints:
        """Which of the sample's rows are drawn."""
        return rows.drawn_rows(self.samples, self.sample, self.most_rows)

    @cached_property
    def row_places(self) -> Floats:
        return self.project(self.sample.data.points[self.drawn])

    def project(self, points: Floats, heights: Floats | float = 0.0) -> Floats:
        """Return working points as (k, 2) on the panel. One column's stand at these densities."""
        return self.space.drawn.to_data(points)[:, self.columns]

    def dots(
        self,
        where: Bools | slice = slice(None),
        colours: Ints | None = None,
        features: FeatureIds | None = None,
        **style: Any,
    ) -> Points:
        """Return the rows `where`. That, `colours` and `features` go with the `drawn` rows."""
        usual = rows.point_style(self.samples, self.sample, self.most_rows)
        # A colour needs a larger dot than a place does.
        usual["size"] = 2.0 if self.small else usual["size"] * (1 if colours is None else 1.25)
        return Points(
            x=self.row_places[where, 0],
            y=self.row_places[where, 1],
            rows=rows.table_rows(self.sample, self.drawn[where]),
            colours=None if colours is None else colours[where],
            features=None if features is None else features[where],
            **(usual | style),
        )

    def rows(self, *choice: Any, **style: Any) -> Iterator[Mark]:
        """Draw what `dots` does, but in one column as a rug."""
        yield self.dots(*choice, **style)

    def paths(self, paths: Sequence[Floats], **style: Any) -> Line:
        x, y = plane.joined([self.project(path) for path in paths]).T
        return Line(x=x, y=y, **style)

    def region(self, region: Region, **style: Any) -> Mark:
        rings = (self.project(ring) for piece in region.outlines for ring in piece)
        return Polygons(rings=tuple(rings), **style)

    def boundary(self, region: Region, **style: Any) -> Line:
        return self.paths([ring for piece in region.outlines for ring in piece], **style)

    def basins(self, raster: Raster, numbers: Ints, floor: float, styles: Styles) -> Iterator[Mark]:
        """Fill the nodes of each number in `styles`, from 1, down to the density `floor`."""
        axes, values = raster
        floor = max(floor, _LOWEST_FLOOR * float(values.max()))
        boxes = ndimage.find_objects(numbers * (values >= floor), max(styles, default=1))
        for number, style in styles.items():
            if tight := boxes[number - 1]:
                box = tuple(slice(max(side.start - 4, 0), side.stop + 4) for side in tight)
                depth = np.minimum(plane.blurred(numbers[box] == number), values[box] / (2 * floor))
                near = [nodes[side] for nodes, side in zip(axes, box, strict=True)]
                yield plane.region(self.space, near, depth, 0.5, **style)

    def density(self) -> Iterator[Mark]:
        """Draw the estimate's curve or contours; nothing, beyond two columns."""
        if self.space.dimension == 2:
            axes, values = self.raster
            levels = plane.even_levels(float(values.max()), 6)[1:]
            yield plane.contour_line(self.space, axes, values, levels, colour="muted", width=0.6)

    def panel(self, marks: Sequence[Mark]) -> Panel:
        if self.space.projection or self.space.area:
            return plane.plane_panel(self.space, self.box, marks)
        x, y = (axis_for(self.space, column, self.box) for column in self.columns)
        return Panel(x=x, y=y, marks=tuple(marks))


@dataclass(frozen=True, eq=False, kw_only=True)
class LineScene(Scene):
    """One column across, and its density up, with room for the `highest` of any group."""

    highest: float
    polar: bool = False

    def project(self, points: Floats, heights: Floats | float = 0.0) -> Floats:
        return np.column_stack([self.space.to_data(points), np.broadcast_to(heights, len(points))])

    def rows(self, *choice: Any, **style: Any) -> Iterator[Mark]:
        dots = self.dots(*choice, **style)
        assert dots.rows is not None
        if dots.colours is None:
            yield Rug(layer="Rug", colour=dots.colour, x=dots.x, rows=dots.rows)
            return
        for colour, first in zip(*np.unique(dots.colours, return_index=True), strict=True):
            some = dots.colours == colour
            feature = None if dots.features is None else dots.features[int(first)]
            yield Rug(
                layer="Rug",
                colour=int(colour),
                feature=feature,
                x=dots.x[some],
                rows=dots.rows[some],
            )

    def intervals(self, ends: Floats, heights: Floats, **style: Any) -> Line:
        """Draw working intervals (k, 2), each at its height. An arc may pass the end of a turn."""
        lines = []
        for (low, high), height in zip(ends, heights, strict=True):
            places = self.project(np.linspace(low, high, 24)[:, None], height)
            lines += np.split(places, np.flatnonzero(np.diff(places[:, 0]) < 0) + 1)
        x, y = plane.joined(lines).T
        return Line(x=x, y=y, **style)

    def region(self, region: Region, **style: Any) -> Mark:
        (nodes,), values = self.raster
        x = self._spans(region)
        upper = np.interp(x, nodes, values)
        return Band(x=shown(self.space, x), lower=0 * upper, upper=upper, **style)

    def boundary(self, region: Region, **style: Any) -> Line:
        x = self._spans(region)
        return Line(x=shown(self.space, x), y=0 * x + region.level, **style)

    def _spans(self, region: Region) -> Floats:
        """Return the nodes within each interval, with its exact ends and NaN between intervals."""
        intervals, period, nodes = region.intervals, self.space.period, self.raster[0][0]
        if period:
            turns = np.concatenate([intervals + turn * period for turn in (-2, -1, 0)])
            intervals = np.clip(turns, 0, period)
        spans = [[a, *nodes[(nodes > a) & (nodes < b)], b, np.nan] for a, b in intervals if a < b]
        return np.concatenate([[np.nan], *spans])

    def basins(self, raster: Raster, numbers: Ints, floor: float, styles: Styles) -> Iterator[Mark]:
        """A style's `lower` is the density at which its band starts, by default 0."""
        (nodes,), values = raster
        for number, style in styles.items():
            inside = (numbers == number) & (values >= floor)
            # One more node closes the gap to the next basin.
            upper = np.where(inside | np.append(False, inside[:-1]), values, np.nan)
            lower = np.minimum(upper, style.get("lower", 0))
            yield Band(x=shown(self.space, nodes), upper=upper, **{**style, "lower": lower})

    def density(self) -> Iterator[Mark]:
        (nodes,), values = self.raster
        yield Line(layer="Estimate", colour="ink", x=shown(self.space, nodes), y=values, width=1.2)

    def panel(self, marks: Sequence[Mark]) -> Panel:
        x = axis_for(self.space, 0, self.box, polar=self.polar)
        return Panel(x=x, y=level_axis(self.space, self.highest), marks=tuple(marks))


@dataclass(frozen=True, eq=False, kw_only=True)
class SolidScene(Scene):
    """Three columns, in a view that a drag turns."""

    camera: Camera

    @cached_property
    def drawn(self) -> Ints:
        return self.camera.rows_in_view(self.samples, self.sample)

    def project(self, points: Floats, heights: Floats | float = 0.0) -> Floats:
        places = self.camera.project(points)[:, :2]
        if self.camera.display.view_range:
            places[~self.camera.holds(points)] = np.nan
        return places

    def dots(self, *choice: Any, **style: Any) -> Points:
        dots = super().dots(*choice, **style)
        return replace(dots, size=min(dots.size, 2.4))

    def region(self, region: Region, **style: Any) -> Mark:
        density = geometry.evaluated(self.estimate)
        assert isinstance(density, GridDensity)
        density = density.above(region.level)
        kept = [
            np.unique(np.linspace(0, side - 1, _SURFACE_NODES).round().astype(int))
            for side in density.grid.shape
        ]
        axes = [nodes[some] for nodes, some in zip(density.grid.axes, kept, strict=True)]
        faces = level_faces(axes, density.values[np.ix_(*kept)], region.level)
        return self.camera.facets(faces, **style)

    def panel(self, marks: Sequence[Mark]) -> Panel:
        return self.camera.panel(marks, column_axes(self.space, self.box, self.camera.display))


@dataclass(frozen=True, eq=False, kw_only=True)
class LaidOutScene(Scene):
    """Drawn rows at `places` that are no projection of theirs, as on a map of clusters."""

    places: Floats

    @cached_property
    def row_places(self) -> Floats:
        return self.places


def diagram_panel(marks: Sequence[Mark], extent: Floats, title: str) -> Panel:
    """Return a panel with no axes and equal scales, around the points `extent` (p, 2)."""
    low, high = extent.min(axis=0), extent.max(axis=0)
    longest = float(np.max(high - low)) or 1.0
    half = np.maximum(high - low, 0.45 * longest) / 2 + 0.08 * longest
    x, y = (Axis(limits=(mid - h, mid + h)) for mid, h in zip((low + high) / 2, half, strict=True))
    return Panel(x=x, y=y, marks=tuple(marks), title=title, aspect=1.0, framed=False)
