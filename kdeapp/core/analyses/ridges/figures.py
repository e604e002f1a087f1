"""Ridges and their tubes, on the plane and in 3-D."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from scipy.ndimage import gaussian_filter
from scipy.spatial import KDTree

from kdeapp.core.analyses.ridges.compute import GroupRidges, RidgesResult
from kdeapp.core.analyses.ridges.settings import RidgesDisplay
from kdeapp.core.analyses.shared.drawing import plane, scene_figures
from kdeapp.core.analyses.shared.drawing.overlays import overlaid
from kdeapp.core.analyses.shared.drawing.peak_marks import MOST_NUMBERED, label_at
from kdeapp.core.analyses.shared.drawing.scene import Scene, SolidScene
from kdeapp.core.analyses.shared.drawing.solid import quadrilaterals
from kdeapp.core.analyses.shared.text.sample_words import percent
from kdeapp.core.arrays import Floats
from kdeapp.core.output.figure import Colour, FigureSpec, Line, Mark
from kdeapp.core.stats.geometry.ridge_confidence import Tube
from kdeapp.core.stats.geometry.ridges import lengths_along
from kdeapp.core.stats.kde.grid import covering_nodes, mesh

_TUBE_NODES = 400


def ridges(result: RidgesResult, display: RidgesDisplay) -> FigureSpec:
    def draw(part: GroupRidges, scene: Scene) -> Iterator[Mark]:
        return overlaid(scene, display.overlay, _draw(result, part, scene))

    return scene_figures.scene_figure(result, draw, "Ridges", display=display)


def pairs(result: RidgesResult) -> FigureSpec:
    return scene_figures.pairs_figure(result, partial(_draw, result), "Ridges")


def _draw(result: RidgesResult, part: GroupRidges, scene: Scene) -> Iterator[Mark]:
    colour: Colour = part.sample.index if result.samples.grouped else "accent"
    curves = part.ridges.curves
    if part.tube is not None and part.tube.factor:
        style = {
            "layer": "Tube",
            "label": f"Its position ({percent(result.params.level)})",
            "colour": colour,
        }
        if isinstance(scene, SolidScene):
            yield scene.camera.facets(_sleeves(part, part.tube), None, opacity=0.07, **style)
        else:
            axes, depth = _depth(part, part.tube, scene.columns)
            space = scene.space.part(scene.columns)
            yield plane.region(space, axes, depth, 0, np.inf, opacity=0.16, **style)
    # Only in a matrix do groups share a panel, and need their colours.
    yield scene.dots(opacity=0.45) if scene.small else scene.dots(colour="ink", opacity=0.35)
    for place, curve in enumerate(curves):
        places, steady, feature = (
            scene.project(curve.points),
            part.steady(place),
            part.feature(place),
        )
        unsteady = np.convolve(~steady, np.ones(3))[1:-1] > 0
        line = partial(Line, layer="Ridges", colour=colour, feature=feature, x=places[:, 0])
        if steady.any():
            label = "Ridge (not tested)" if part.supported is None else "Supported ridge"
            yield line(y=np.where(steady, places[:, 1], np.nan), label=label, width=2.0)
        if unsteady.any():
            y = np.where(unsteady, places[:, 1], np.nan)
            if part.supported is not None and part.supported[place]:
                yield line(y=y, label="Position unsure", width=1.5, dash="dashed")
            else:
                yield line(y=y, label="Not confirmed", width=1.0, dash="dotted")
        if not scene.small and 1 < len(curves) <= MOST_NUMBERED:
            yield label_at(places[np.argmax(places[:, 1])], place + 1, feature=feature)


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


def _depth(part: GroupRidges, tube: Tube, columns: Sequence[int]) -> tuple[list[Floats], Floats]:
    """Return working axes, and a field that is positive in the tube, or in its shadow on them."""
    centres, radii = _discs(part, tube)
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
    return working, gaussian_filter(depth, 0.7)


def _sleeves(part: GroupRidges, tube: Tube) -> Floats:
    scales, curves = part.ridges.scales, enumerate(part.ridges.curves)
    sleeves = [_sleeve(curve.points / scales, tube.radii(k, scaled=True)) for k, curve in curves]
    faces = np.concatenate(sleeves) * scales
    return faces[np.isfinite(faces).all(axis=(1, 2))]


def _sleeve(points: Floats, radii: Floats) -> Floats:
    """Return the faces (faces, 4, 3) of a tube. Its rings are carried along without twisting."""
    kept = np.union1d(np.arange(0, len(points), 3), len(points) - 1)
    points, radii = points[kept], radii[kept]
    rings, normal = [], np.array([0.36, 0.48, 0.8])
    for point, radius, tangent in zip(points, radii, np.gradient(points, axis=0), strict=True):
        tangent = tangent / max(float(np.linalg.norm(tangent)), 1e-12)
        normal = normal - (normal @ tangent) * tangent
        normal /= max(float(np.linalg.norm(normal)), 1e-12)
        rings.append(
            point + radius * plane.circle(12) @ np.array([normal, np.cross(tangent, normal)])
        )
    return quadrilaterals(np.array(rings))
