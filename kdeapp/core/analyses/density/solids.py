"""The density in 3-D: a surface over two columns, or nested shells in three."""

from dataclasses import replace

import numpy as np

from kdeapp.core.analyses.density.compute import DensityEstimate, DensityResult
from kdeapp.core.analyses.density.curves import caption, view_box
from kdeapp.core.analyses.density.planes import own_box
from kdeapp.core.analyses.density.settings import DensityDisplay
from kdeapp.core.analyses.shared.drawing import rows
from kdeapp.core.analyses.shared.drawing.axes import density_title
from kdeapp.core.analyses.shared.drawing.solid import (
    Camera,
    level_faces,
    surface_faces,
)
from kdeapp.core.analyses.shared.drawing.solid_axes import column_axes, height_axis, solid_box
from kdeapp.core.analyses.shared.text.sample_words import spaced
from kdeapp.core.arrays import Floats
from kdeapp.core.output import facets
from kdeapp.core.output.figure import FigureSpec, Mark, Shade

_SHELLS = ((0.6, 0.55), (0.3, 0.22), (0.1, 0.1))
"""Each shell's level, as a share of the peak, and its opacity."""


def surface(result: DensityResult, display: DensityDisplay) -> FigureSpec:
    space, box = result.samples.space, solid_box(result.samples, view_box(result), display)
    side = max(round(64 / len(result.parts) ** 0.35), 24)
    axes = [np.linspace(low, high, side) for low, high in box]

    def heights_of(estimate: DensityEstimate) -> Floats:
        key = ("surface", estimate.estimator.key, estimate.adaptive, box.tobytes(), side)
        return estimate.data.remember(key, lambda: estimate.on(axes))

    heights = [heights_of(part.estimate) for part in result.parts]
    highest = max(float(values.max()) for values in heights) or 1.0
    camera = Camera(np.vstack([box, [0, highest]]), display, bool(space.ground))
    upright = height_axis(density_title(space), highest / space.size_factor, display)
    legends, panels = [*column_axes(space, box, display), upright], []
    for part, values in zip(result.parts, heights, strict=True):
        faces = surface_faces(axes, values)
        marks = [camera.facets(faces, faces[..., 2].mean(axis=1) / highest, layer="Surface")]
        panels.append(camera.panel(marks, legends, title=part.sample.name))
    return FigureSpec(
        panels=facets.wrapped(panels), caption=caption(result, "Kernel density estimate")
    )


def shells(result: DensityResult, display: DensityDisplay) -> FigureSpec:
    samples = result.samples
    camera = Camera(
        solid_box(samples, view_box(result), display), display, bool(samples.space.ground)
    )
    levels = _SHELLS[1:2] if samples.grouped else _SHELLS
    marks: list[Mark] = [camera.rows(samples, s) for s in samples.all if display.points]
    for part in result.parts:
        axes, values = part.estimate.across(own_box(result, part), 36)
        for share, opacity in levels if values.any() else ():
            faces = level_faces(axes, values, share * values.max())
            shell = camera.facets(faces, layer="Level surfaces", opacity=opacity)
            if samples.grouped:
                marks.append(replace(shell, colour=part.sample.index, label=part.sample.name))
            else:
                label = f"{100 * share:g} % of the peak"
                marks.append(replace(shell, colour=Shade(0.35 + share), label=label))
    drawn = sum(len(camera.rows_in_view(samples, sample)) for sample in samples.all)
    note = "Each surface lies at 30 % of its group's peak." if samples.grouped else ""
    return FigureSpec(
        panels=(camera.panel(marks, column_axes(samples.space, camera.box, display)),),
        caption=caption(result, "Level surfaces of the density"),
        note=spaced(note, rows.marked_note(samples, drawn) if display.points else ""),
    )
