"""Modes, contours, a level set and ridges, to lay over any figure of two columns."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from kdeapp.core.analyses.shared.drawing.peak_marks import peak_marks
from kdeapp.core.analyses.shared.drawing.scene import Scene
from kdeapp.core.analyses.shared.estimates import geometry
from kdeapp.core.analyses.shared.estimates.group_estimates import GroupEstimate
from kdeapp.core.output.figure import Mark
from kdeapp.core.settings.declaration import setting
from kdeapp.core.settings.setting_types import Choices
from kdeapp.core.stats.kde.kernels import GAUSSIAN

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
    return one.estimator.kernel is GAUSSIAN and not one.estimator.limited


def overlaid(scene: Scene, chosen: Sequence[str], own: Iterable[Mark]) -> Iterator[Mark]:
    """Yield an analysis's `own` marks, and in two columns the chosen overlays around them."""
    one, space = scene.estimate, scene.space
    chosen = chosen if space.dimension == 2 else ()
    if "level-set" in chosen:
        region, name = geometry.region(one, space, geometry.level_of(one, 0.95)), "95 % region"
        yield scene.region(
            region, layer=name, label=name, colour="muted", opacity=0.15, outline=0.8
        )
    if "contours" in chosen:
        yield from scene.density()
    yield from own
    if "ridges" in chosen and is_smooth(one):
        paths = [curve.points for curve in geometry.ridges(one, space).curves]
        yield scene.paths(paths, layer="Ridges", label="Ridges", colour="accent")
    if "modes" in chosen and is_smooth(one):
        numbers = geometry.clusters(one).numbers
        yield from peak_marks(one.sample, numbers, scene.project(one.basins().modes[numbers - 1]))
