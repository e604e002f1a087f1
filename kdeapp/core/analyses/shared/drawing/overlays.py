"""Modes, contours, a level set and ridges, to lay over any figure of two columns."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from kdeapp.core.analyses.shared.drawing import plane, scenes
from kdeapp.core.analyses.shared.estimates import geometry
from kdeapp.core.analyses.shared.estimates.group_estimates import GroupEstimate, GroupEstimates
from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.data.sample import Sample
from kdeapp.core.data.space import Space
from kdeapp.core.output.features import FeatureIds
from kdeapp.core.output.figure import Label, Mark, Points, Polygons
from kdeapp.core.settings.declaration import setting
from kdeapp.core.settings.setting_types import Choices
from kdeapp.core.stats.geometry.regions import Region
from kdeapp.core.stats.kde.kernels import GAUSSIAN

MOST_NUMBERED = 30
_OVERLAYS = {
    "contours": "Contours",
    "modes": "Peaks",
    "level-set": "95 % region",
    "ridges": "Ridges",
}


def overlay_setting(default: tuple[str, ...], own: str = "") -> Any:
    """Declare the `overlay` setting of an analysis that draws `own` anyway."""
    return setting(
        default,
        Choices({name: label for name, label in _OVERLAYS.items() if name != own}),
        "Also show",
        "Other features of the same estimate, each with its default settings.",
        when=lambda params, shape: shape.dimension == 2,
    )


def is_smooth(one: GroupEstimate) -> bool:
    """Whether peaks and ridges, which are found for a Gaussian without bounds, are this one's."""
    return one.estimator.kernel is GAUSSIAN and one.estimator.bounds is None


def overlaid(
    estimates: GroupEstimates, one: GroupEstimate, chosen: Sequence[str], own: Sequence[Mark]
) -> list[Mark]:
    """Return an analysis's `own` marks among the chosen overlays."""
    space, under, over = estimates.samples.space, list[Mark](), list[Mark]()
    if "level-set" in chosen:
        region = geometry.region(one, space, geometry.level_of(one, 0.95))
        style = {"layer": "95 % region", "label": "95 % region", "opacity": 0.15, "outline": 0.8}
        under.append(region_polygons(space, region, colour="muted", **style))
    if "contours" in chosen:
        axes, values = scenes.across(estimates, one)
        levels = plane.even_levels(float(values.max()), 6)[1:]
        under.append(plane.contour_line(space, axes, values, levels, colour="muted", width=0.6))
    if "ridges" in chosen and is_smooth(one):
        paths = [curve.points for curve in geometry.ridges(one, space).curves]
        over.append(plane.path_line(space, paths, layer="Ridges", label="Ridges", colour="accent"))
    if "modes" in chosen and is_smooth(one):
        numbers = geometry.clusters(one).numbers
        over += mode_marks(one.sample, numbers, space.to_data(one.basins().modes[numbers - 1]))
    return [*under, *own, *over]


def mode_marks(
    sample: Sample, numbers: Ints, places: Floats, *, numbered: bool = True
) -> list[Mark]:
    """Return modes at `places` (k, 2) on the page, each in its cluster's colour."""
    features = FeatureIds.of(sample.index, "peak", numbers)
    x, y = places.T
    peaks = Points(
        layer="Peaks", x=x, y=y, size=5.5, symbol="triangle", colours=numbers - 1, features=features
    )
    rim = Points(layer="Peaks", x=x, y=y, size=10.5, symbol="triangle", colour="ink")
    marks: list[Mark] = [rim, peaks]
    return marks + [
        Label(layer="Numbers", x=x[k], y=y[k], text=str(numbers[k]), feature=features[k])
        for k in range(min(len(numbers), MOST_NUMBERED) if numbered else 0)
    ]


def region_polygons(space: Space, region: Region, **style: Any) -> Polygons:
    rings = (space.to_data(ring) for piece in region.outlines for ring in piece)
    return Polygons(rings=tuple(rings), **style)


def circle(points: int = 72) -> Floats:
    angles = np.linspace(0, 2 * np.pi, points + 1) % (2 * np.pi)
    return np.column_stack([np.cos(angles), np.sin(angles)])
