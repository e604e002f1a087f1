"""The settings of ridges."""

from dataclasses import dataclass

from kdeapp.core.analyses.shared import settings as shared
from kdeapp.core.analyses.shared.drawing.overlays import overlay_setting
from kdeapp.core.analyses.shared.drawing.solid import SolidDisplay
from kdeapp.core.analyses.shared.estimates import geometry
from kdeapp.core.settings.declaration import setting
from kdeapp.core.settings.setting_types import Flag, Number


@dataclass(frozen=True, kw_only=True)
class RidgesParams(shared.Resampling, shared.Smoothing):
    floor: float = setting(
        geometry.RIDGE_FLOOR,
        Number(1e-4, 1, percent=True),
        "Lowest density",
        "Ridges are followed down to this share of the highest density. Lower shows fainter "
        "lines, and more noise.",
    )
    min_length: float = setting(
        geometry.RIDGE_LENGTH,
        Number(0),
        "Shortest ridge",
        "Curves shorter than this many bandwidths are left out.",
        advanced=True,
    )
    spurs: bool = setting(
        False,
        Flag(),
        "Keep spurs",
        "By the mathematical definition even a round hill has ridges down its flanks. They are "
        "left out unless this is on.",
        advanced=True,
    )


@dataclass(frozen=True, kw_only=True)
class RidgesDisplay(shared.MapDisplay, SolidDisplay):
    overlay: tuple[str, ...] = overlay_setting((), own="ridges")
