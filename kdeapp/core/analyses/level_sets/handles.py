"""The handles that move a level: on the data, and on the curve of level against probability."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from kdeapp.core.analyses.level_sets.compute import GroupLevelSets, LevelSetsResult
from kdeapp.core.analyses.shared.drawing.axes import density_title
from kdeapp.core.analyses.shared.drawing.scene import LineScene, Scene
from kdeapp.core.analyses.shared.drawing.scene_figures import captioned
from kdeapp.core.notices import Edit
from kdeapp.core.output.figure import Axis, FigureSpec, Handle, Line, Mark, Panel
from kdeapp.core.stats.geometry.grid_density import grid_density

_handle = partial(Handle, layer="Level handles")


def _set_level(result: LevelSetsResult, part: GroupLevelSets, place: int, level: float) -> Edit:
    """Return the edit that moves one region to a working level."""
    params, masses = result.params, result.shares(part)
    level = float(np.clip(level, masses.level(0.999), masses.level(0.01)))
    name, values = "probabilities", list(params.probabilities)
    new = min(max(round(masses.probability(level), 3), 0.01), 0.999)
    if params.levels is not None:
        name, values = "levels", list(params.levels)
        new = float(f"{level / result.samples.space.size_factor:.4g}")
    values[place] = new
    return Edit("Move a level", {name: values})


def level_handles(result: LevelSetsResult, part: GroupLevelSets, scene: Scene) -> Iterator[Mark]:
    """Yield for each region a line at its level, or in two columns a point on its outline."""
    raster = grid_density(part.estimate.data, part.estimate.estimator)

    def moved(place: int, x: float, y: float) -> Edit:
        if isinstance(scene, LineScene):
            return _set_level(result, part, place, y)
        point = np.nan_to_num(
            scene.space.to_working(np.array([[x, y]])), posinf=1e300, neginf=-1e300
        )
        level = raster.grid.interpolate(raster.values, point, order=raster.order)[0]
        return _set_level(result, part, place, float(level))

    for place, each in enumerate(part.sets):
        handle = partial(_handle, moved=partial(moved, place))
        if isinstance(scene, LineScene) and not scene.polar:
            yield handle(label="Level", y=each.region.level)
        elif each.region.outlines:
            ring = each.region.outlines[0][0]
            x, y = scene.project(ring[[np.argmax(ring[:, 0])]])[0].tolist()
            yield handle(label="Drag to move a level", x=x, y=y, exported=False)


def profile(result: LevelSetsResult) -> FigureSpec:
    """Draw the level at which the region holds each probability."""
    space, shares, first = result.samples.space, np.linspace(0.002, 0.999, 200), result.parts[0]
    marks: list[Mark] = []
    for part in result.parts:
        levels = np.array([result.shares(part).level(p) for p in shares]) / space.size_factor
        name, colour = part.sample.name, part.sample.index
        marks.append(Line(layer="Estimate", label=name, colour=colour, x=100 * shares, y=levels))

    def moved(place: int, x: float, y: float) -> Edit:
        level = result.shares(first).level(x / 100)
        if result.params.levels:
            level = y * space.size_factor
        return _set_level(result, first, place, level)

    for place, each in enumerate(first.sets):
        handle = partial(_handle, label="Regions chosen", moved=partial(moved, place))
        level = each.region.level / space.size_factor
        marks.append(handle(y=level) if result.params.levels else handle(x=100 * each.probability))
    panel = Panel(
        x=Axis("Probability in the region (%)", limits=(0, 100)),
        y=Axis(density_title(space, "Level")),
        marks=tuple(marks),
    )
    return captioned(result, [panel], "Levels of the density")
