"""Ridges and their tubes, on the plane and in 3-D."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter
from scipy.spatial import KDTree

from kdeapp.core.analyses.ridges.compute import GroupRidges, RidgesResult
from kdeapp.core.analyses.ridges.settings import RidgesDisplay
from kdeapp.core.analyses.shared.drawing import plane, rows, scenes
from kdeapp.core.analyses.shared.drawing.overlays import MOST_NUMBERED, circle, overlaid
from kdeapp.core.analyses.shared.drawing.solid import Camera
from kdeapp.core.analyses.shared.text.sample_words import percent
from kdeapp.core.arrays import Floats
from kdeapp.core.output.figure import Colour, FigureSpec, Label, Line, Mark
from kdeapp.core.stats.geometry.ridge_confidence import Tube
from kdeapp.core.stats.geometry.ridges import lengths_along
from kdeapp.core.stats.kde.grid import covering_nodes, mesh

_TUBE_NODES = 400


def _colour(result: RidgesResult, part: GroupRidges) -> Colour:
    return part.sample.index if result.samples.grouped else "accent"


def _tube_style(result: RidgesResult, part: GroupRidges, opacity: float = 0.16) -> dict[str, Any]:
    label = f"{percent(result.params.level)} tube"
    return {"layer": "Tube", "label": label, "colour": _colour(result, part), "opacity": opacity}


def _lines(
    result: RidgesResult,
    part: GroupRidges,
    to_page: Callable[[Floats], Floats],
    *,
    numbered: bool = True,
) -> Iterator[Mark]:
    for place, curve in enumerate(part.ridges.curves):
        x, y = to_page(curve.points).T
        steady = part.steady(place)
        unsteady = np.convolve(~steady, np.ones(3))[1:-1] > 0
        for some, solid in ((steady, True), (unsteady, False)):
            if some.any():
                yield Line(
                    layer="Ridges",
                    label="Ridge" if solid else "Unsteady stretch",
                    colour=_colour(result, part),
                    feature=part.feature(place),
                    x=np.where(some, x, np.nan),
                    y=np.where(some, y, np.nan),
                    width=2.0 if solid else 1.5,
                    dash="solid" if solid else "dotted",
                )
        if numbered and 1 < len(part.ridges.curves) <= MOST_NUMBERED:
            top = int(np.argmax(y))
            yield Label(
                layer="Numbers",
                x=x[top],
                y=y[top],
                text=str(place + 1),
                feature=part.feature(place),
            )


def _discs(part: GroupRidges, tube: Tube) -> tuple[Floats, Floats]:
    """Return close-set points along the curves in bandwidths, and the tube's radius at each.

    The radius is NaN where there is no tube, and just beyond each open end.
    """
    stretches = []
    for place, curve in enumerate(part.ridges.curves):
        points = (curve.points - part.ridges.curves[0].points[0]) / part.ridges.scales
        along, values = lengths_along(points), [*points.T, tube.radii(place, scaled=True)]
        fine = np.union1d(along, np.linspace(0, along[-1], 6 * len(along)))
        stretches.append(np.column_stack([np.interp(fine, along, column) for column in values]))
        if not curve.closed:
            beyond = points[[0, -1]] + 0.2 * (points[[0, -1]] - points[[1, -2]])
            stretches.append(np.column_stack([beyond, [np.nan] * 2]))
    discs = np.concatenate(stretches)
    return discs[:, :-1], discs[:, -1]


def _tube_outline(
    result: RidgesResult, part: GroupRidges, columns: Sequence[int] = (0, 1)
) -> Iterator[Mark]:
    """Draw the tube as a ribbon, or in three columns its shadow on two of them."""
    if part.tube is None or not part.tube.factor:
        return
    centres, radii = _discs(part, part.tube)
    centres, widest, shadow = centres[:, columns], float(np.nanmax(radii)), centres.shape[1] == 3
    covered = max(len(np.unique(np.floor(column))) for column in centres.T) + 2 * widest
    step = covered / _TUBE_NODES
    axes = [covering_nodes(column, 0, step, int(widest / step) + 2) for column in centres.T]
    # Lifting each centre by √(R² − r²) makes the nearest one the disc that reaches furthest over.
    lifts = np.sqrt(np.nan_to_num(widest**2 - radii**2, nan=1e6).clip(0)) * shadow
    nodes = mesh([*axes, np.zeros(1)])
    tree = KDTree(np.column_stack([centres, lifts]))
    found = np.minimum(tree.query(nodes, distance_upper_bound=widest + 3 * step)[1], len(radii) - 1)
    depth = np.maximum(radii[found], step) - np.linalg.norm(nodes[:, :2] - centres[found], axis=1)
    depth = np.clip(np.nan_to_num(depth, nan=-step), -step, step).reshape(len(axes[0]), -1)
    origin, scales = part.ridges.curves[0].points[0], part.ridges.scales
    working = [origin[k] + axis * scales[k] for k, axis in zip(columns, axes, strict=True)]
    space = result.samples.space.part(columns)
    yield plane.region(space, working, gaussian_filter(depth, 0.7), 0, **_tube_style(result, part))


def plane_view(result: RidgesResult, display: RidgesDisplay) -> FigureSpec:
    samples, marks = result.samples, {}
    for part in result.parts:
        own = [
            *_tube_outline(result, part),
            rows.row_points(samples, part.sample, colour="ink", opacity=0.35),
            *_lines(result, part, samples.space.to_data),
        ]
        marks[part.sample] = overlaid(result.estimates, part.estimate, display.overlay, own)
    return scenes.captioned(
        scenes.plane_figure(result.estimates, marks), result.estimates, "Ridges"
    )


def pairs(result: RidgesResult) -> FigureSpec:
    samples = result.samples

    def of_pair(i: int, j: int) -> list[Mark]:
        marks: list[Mark] = []
        for part in result.parts:
            marks += _tube_outline(result, part, (i, j))
            marks.append(
                rows.row_points(samples, part.sample, (i, j), most=rows.MOST_TICKS, opacity=0.3)
            )
            marks += _lines(
                result, part, lambda p: samples.space.to_data(p)[:, [i, j]], numbered=False
            )
        return marks

    return scenes.captioned(
        scenes.pairs_figure(result.estimates, of_pair), result.estimates, "Ridges"
    )


def solid(result: RidgesResult, display: RidgesDisplay) -> FigureSpec:
    camera, marks = Camera(scenes.view(result.estimates), display), {}
    for part in result.parts:
        own: list[Mark] = [camera.rows(result.samples, part.sample, colour="ink", opacity=0.3)]
        if part.tube is not None and part.tube.factor:
            scales = part.ridges.scales
            sleeves = (
                _sleeve(curve.points / scales, part.tube.radii(place, scaled=True)) * scales
                for place, curve in enumerate(part.ridges.curves)
            )
            faces = np.concatenate(list(sleeves))
            faces = faces[np.isfinite(faces).all(axis=(1, 2))]
            own.append(camera.facets(faces, **_tube_style(result, part, 0.07)))
        marks[part.sample] = [*own, *_lines(result, part, lambda p: camera.project(p)[:, :2])]
    figure = scenes.solid_figure(result.estimates, camera, marks)
    return scenes.captioned(figure, result.estimates, "Ridges")


def _sleeve(points: Floats, radii: Floats) -> Floats:
    """Return the faces (faces, 4, 3) of a tube. Its rings are carried along without twisting."""
    kept = np.union1d(np.arange(0, len(points), 3), len(points) - 1)
    points, radii = points[kept], radii[kept]
    rings, normal = [], np.array([0.36, 0.48, 0.8])
    for point, radius, tangent in zip(points, radii, np.gradient(points, axis=0), strict=True):
        tangent = tangent / max(float(np.linalg.norm(tangent)), 1e-12)
        normal = normal - (normal @ tangent) * tangent
        normal /= max(float(np.linalg.norm(normal)), 1e-12)
        rings.append(point + radius * circle(12) @ np.array([normal, np.cross(tangent, normal)]))
    skin = np.array(rings)
    return np.stack([skin[:-1, :-1], skin[1:, :-1], skin[1:, 1:], skin[:-1, 1:]], axis=2).reshape(
        -1, 4, 3
    )
