"""The rotatable 3-D view, projected in software into ordinary marks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from kdeapp.core.analyses.shared.drawing import rows
from kdeapp.core.analyses.shared.drawing.solid_axes import DIRECTIONS, SolidAxis, SolidDisplay
from kdeapp.core.arrays import Bools, Floats, Ints
from kdeapp.core.data.sample import Sample, Samples
from kdeapp.core.notices import Edit
from kdeapp.core.output.figure import Axis, Facets, Label, Mark, Panel, Points, Segments
from kdeapp.core.runtime.lazy import cached_property

__all__ = ["Camera", "SolidDisplay", "level_faces", "quadrilaterals", "surface_faces"]

_TICK = 0.025
"""The length of a tick, where the cube's side is 1."""


@dataclass(frozen=True, eq=False)
class Camera:
    """An orthographic view of a working box (3, 2), scaled to a cube; its last axis is up."""

    box: Floats
    display: SolidDisplay
    on_map: bool = False
    """Whether the two level axes share one scale, so that the cube is narrower along one."""

    @cached_property
    def _sides(self) -> Floats:
        """The working length of each axis that is drawn as 1."""
        sides = np.diff(self.box).ravel()
        if self.on_map:
            sides[:2] = sides[:2].max()
        return sides

    @cached_property
    def _rotation(self) -> Floats:
        turn, tilt = math.radians(self.display.azimuth), math.radians(self.display.elevation)
        right = np.array([math.cos(turn), math.sin(turn), 0])
        near = np.array([math.sin(turn), -math.cos(turn), 0]) * math.cos(tilt)
        near[2] = math.sin(tilt)
        signs = [[-1 if name in self.display.view_reversed else 1] for name in DIRECTIONS]
        return np.column_stack([right, np.cross(near, right), near]) * signs

    def project(self, points: Floats) -> Floats:
        """Return points (..., 3) as their places across, up, and towards the viewer."""
        return ((points - self.box.mean(axis=1)) / self._sides) @ self._rotation

    def holds(self, points: Floats) -> Bools:
        return np.all((points >= self.box[:, 0]) & (points <= self.box[:, 1]), axis=-1)

    def facets(self, corners: Floats, shades: Floats | None = None, **style: Any) -> Facets:
        """Return faces (faces, corners, 3), lit from above the viewer's left."""
        if self.display.view_range:
            inside = self.holds(corners).any(axis=1)
            corners = np.clip(corners[inside], *self.box.T)
            shades = None if shades is None else shades[inside]
        seen = self.project(corners)
        normals = np.cross(seen[:, 2] - seen[:, 0], seen[:, -1] - seen[:, 1])
        if corners.shape[1] == 3:
            normals = np.cross(seen[:, 1] - seen[:, 0], seen[:, 2] - seen[:, 0])
        lengths = np.maximum(np.linalg.norm(normals, axis=1), 1e-300)
        light = 0.68 + 0.32 * np.abs(normals @ np.array([-0.35, 0.6, 0.72])) / lengths
        order = np.argsort(seen[..., 2].mean(axis=1))
        return Facets(
            corners=seen[order, :, :2],
            shades=None if shades is None else shades[order],
            light=np.minimum(light[order], 1),
            **style,
        )

    def rows_in_view(self, samples: Samples, sample: Sample) -> Ints:
        """Return which rows are drawn: thinned as in two columns, and within the box."""
        which = rows.drawn_rows(samples, sample)
        return which[self.holds(sample.data.points[which])]

    def rows(self, samples: Samples, sample: Sample) -> Points:
        which = self.rows_in_view(samples, sample)
        x, y, _ = self.project(sample.data.points[which]).T
        style: dict[str, Any] = rows.point_style(samples, sample) | {"size": 2.2, "opacity": 0.55}
        return Points(x=x, y=y, rows=rows.table_rows(sample, which), **style)

    def panel(self, marks: Sequence[Mark], axes: Sequence[SolidAxis], **more: Any) -> Panel:
        """Return the view, which a drag turns."""
        display = self.display

        def turned(right: float, up: float) -> Edit:
            azimuth = (display.azimuth - 180 * right + 180) % 360 - 180
            elevation = min(max(display.elevation - 120 * up, -90), 90)
            return Edit("Turn", {"azimuth": round(azimuth, 1), "elevation": round(elevation, 1)})

        return Panel(
            x=Axis(limits=(-1.0, 1.0)),
            y=Axis(limits=(-0.98, 0.88)),
            marks=(self._walls(), *marks, *self._furniture(axes)),
            aspect=1.0,
            framed=False,
            dragged=turned,
            **more,
        )

    @cached_property
    def _edges(self) -> Floats:
        """The cube's projected edges, as (axis, edge, end, 3)."""
        corners = self.project(np.stack(np.meshgrid(*self.box, indexing="ij"), axis=-1))
        return np.array([np.moveaxis(corners, axis, 2).reshape(4, 2, 3) for axis in range(3)])

    def _walls(self) -> Segments:
        """Return the edges that don't cross the view: all but the nearest corner's."""
        edges = self._edges.reshape(12, 2, 3)
        depth = edges[..., 2].max(axis=1)
        (x0, x1), (y0, y1), _ = edges[np.argsort(depth, kind="stable")[:9]].T
        return Segments(layer="Frame", colour="muted", x0=x0, y0=y0, x1=x1, y1=y1, width=0.6)

    def _furniture(self, axes: Sequence[SolidAxis]) -> list[Mark]:
        """Return the ticks, the titles, and then the ticks' text, which gives way to the titles."""
        titles, texts, strokes = list[Label](), list[Label](), list[Floats]()
        for place, axis in enumerate(axes):
            upright, middles = place == 2, self._edges[place].mean(axis=1)
            # The two level axes are labelled on their lowest edges, and the third at the left.
            start, end = self._edges[place][np.argmin(middles[:, 0 if upright else 1])][:, :2]
            middle = (start + end) / 2
            side: Any = "left" if middle[0] < -0.15 else "right" if middle[0] > 0.15 else "below"
            outwards = middle / max(float(np.linalg.norm(middle)), 1e-9)
            outwards = np.array([-1.0, 0.0]) if upright else outwards
            for share, text in axis.ticks:
                foot = start + share * (end - start)
                strokes.append(np.array([foot, foot + _TICK * outwards]))
                x, y = (foot + (0 if upright else 1.8) * _TICK * outwards).tolist()
                texts.append(Label(layer="Frame", x=x, y=y, text=text, side=side, minor=True))
            top = np.array([middle[0], max(start[1], end[1]) + 0.2])
            # Under the whole cube, even a small panel's titles cover nothing.
            under = np.array([0.4 * middle[0], self._edges[..., 1].min() - 0.11])
            x, y = (top if upright else under).tolist()
            where: Any = "above" if upright else side
            titles.append(Label(layer="Frame", x=x, y=y, text=axis.title, side=where))
        (x0, x1), (y0, y1) = np.reshape(strokes, (-1, 2, 2)).T
        ticks = Segments(layer="Frame", colour="muted", x0=x0, y0=y0, x1=x1, y1=y1, width=0.6)
        return [ticks, *titles, *texts]


def surface_faces(axes: Sequence[Floats], heights: Floats) -> Floats:
    """Return the graph of a function of two columns as quadrilaterals (faces, 4, 3)."""
    return quadrilaterals(np.stack([*np.meshgrid(*axes, indexing="ij"), heights], axis=-1))


def quadrilaterals(points: Floats) -> Floats:
    """Return the faces (faces, 4, 3) of a net of points (rows, columns, 3)."""
    corners = (points[:-1, :-1], points[1:, :-1], points[1:, 1:], points[:-1, 1:])
    return np.stack(corners, axis=2).reshape(-1, 4, 3)


def level_faces(axes: Sequence[Floats], values: Floats, level: float) -> Floats:
    """Return the closed surface around {function ≥ level} in three columns, as (faces, 4, 3).

    This is Gibson's (1998) surface net: each cell that the surface crosses gets one vertex, at the
    mean of the crossings on its edges, and each crossed edge joins its four cells' vertices.
    """
    if values.max() < level:
        return np.empty((0, 4, 3))
    excess = np.pad(values - level, 1, constant_values=-np.inf)
    padded = [np.concatenate([nodes[:1], nodes, nodes[-1:]]) for nodes in axes]
    cells, crossings = [], []
    for axis in range(3):
        start = np.argwhere(np.diff(excess >= 0, axis=axis))
        end = start + np.eye(3, dtype=int)[axis]
        before, after = excess[tuple(start.T)], excess[tuple(end.T)]
        before, after = np.maximum(before, -1e300), np.maximum(after, -1e300)
        crossing = np.column_stack([nodes[k] for nodes, k in zip(padded, start.T, strict=True)])
        length = padded[axis][end[:, axis]] - crossing[:, axis]
        crossing[:, axis] += length * before / (before - after)
        around = np.roll([[0, 0, 0], [0, 1, 0], [0, 1, 1], [0, 0, 1]], axis, axis=1)
        neighbours = start[:, None] - around
        cells.append(np.ravel_multi_index(tuple(neighbours.T), excess.shape).T)
        crossings.append(crossing)
    _, faces = np.unique(np.concatenate(cells), return_inverse=True)
    places = np.repeat(np.concatenate(crossings), 4, axis=0)
    sums = np.column_stack([np.bincount(faces.ravel(), column) for column in places.T])
    return (sums / np.bincount(faces.ravel())[:, None])[faces.reshape(-1, 4)]
