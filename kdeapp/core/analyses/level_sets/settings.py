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
class LevelSetsParams(
    shared.Resampling, shared.Confining, shared.Shaping, shared.Projecting, shared.Smoothing
):
    probabilities: tuple[float, ...] = setting(
        _USUAL,
        Numbers(Number(0.001, 0.999, percent=True), most=_MOST),
        "Regions holding",
        "Each region is the densest part that holds this share. Dragging a level on the plot "
        "changes it too.",
    )
    share_of: str = setting(
        "estimate",
        Choice({"rows": "New rows", "estimate": "The smoothed estimate"}),
        "That share of",
        "With new rows, a 95 % region holds 95 % of further rows like yours, and its size has an "
        "interval. A region that holds 95 % of the smoothed estimate is usually larger, because "
        "smoothing spreads the rows out.",
    )
    levels: tuple[float, ...] | None = setting(
        None,
        Numbers(Number(0, exclusive=True), most=_MOST),
        "Or density levels",
        "Give the regions where the density is at least these values instead: per km² on a map, "
        "and the density of the logarithms on the log scale.",
        advanced=True,
    )

    @property
    def by_share_of_rows(self) -> bool:
        """Whether each level is found from the held-out rows."""
        return self.share_of == "rows" and self.levels is None


@dataclass(frozen=True, kw_only=True)
class LevelSetsDisplay(shared.MapDisplay, SolidDisplay):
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
