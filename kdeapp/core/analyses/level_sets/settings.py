"""The settings of level sets."""

from collections.abc import Iterator
from dataclasses import dataclass

from kdeapp.core.analyses.analysis import Conflict
from kdeapp.core.analyses.shared import settings as shared
from kdeapp.core.analyses.shared.drawing.overlays import overlay_setting
from kdeapp.core.analyses.shared.drawing.solid import SolidDisplay
from kdeapp.core.settings.declaration import Shape, setting
from kdeapp.core.settings.setting_types import Choice, Number, Numbers

_USUAL = (0.5, 0.95)
_MOST = 20


@dataclass(frozen=True, kw_only=True)
class LevelSetsParams(shared.Resampling, shared.Shaping, shared.Smoothing):
    probabilities: tuple[float, ...] = setting(
        _USUAL,
        Numbers(Number(0.001, 0.999, percent=True), most=_MOST),
        "Regions holding",
        "Each region is the smallest that holds this share of the estimate. Dragging a level on "
        "the plot changes it too.",
    )
    levels: tuple[float, ...] | None = setting(
        None,
        Numbers(Number(0, exclusive=True), most=_MOST),
        "Or density levels",
        "Give the regions where the density is at least these values instead: per km² on a map, "
        "and the density of the logarithms on the log scale.",
        advanced=True,
    )


@dataclass(frozen=True, kw_only=True)
class LevelSetsDisplay(SolidDisplay):
    overlay: tuple[str, ...] = overlay_setting((), own="level-set")
    surfaces: str = setting(
        "estimate",
        Choice({"estimate": "The regions", "inner": "The inner sets", "outer": "The outer sets"}),
        "Surfaces show",
        "Whether the 3-D view draws the regions, or their inner or outer confidence sets.",
        when=lambda params, shape: shape.dimension == 3,
    )


def conflicts(params: LevelSetsParams, shape: Shape) -> Iterator[Conflict]:
    if params.levels is not None and params.probabilities != _USUAL:
        yield Conflict(("probabilities", "levels"), "Give probabilities or levels, not both.")
