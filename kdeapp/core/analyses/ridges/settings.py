"""The settings of ridges."""

from dataclasses import dataclass

from kdeapp.core.analyses.shared import settings as shared
from kdeapp.core.analyses.shared import shapes
from kdeapp.core.analyses.shared.drawing.overlays import overlay_setting
from kdeapp.core.analyses.shared.drawing.solid import SolidDisplay
from kdeapp.core.kinds import Flag, Number
from kdeapp.core.params import setting


@dataclass(frozen=True, kw_only=True)
class Params(shared.Resampling, shared.Smoothing):
    floor: float = setting(
        shapes.RIDGE_FLOOR,
        Number(1e-4, 1, percent=True),
        "Lowest density",
        "Ridges are followed down to this share of the highest density. Lower shows fainter "
        "lines, and more noise.",
    )
    min_length: float = setting(
        shapes.RIDGE_LENGTH,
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
class Display(SolidDisplay):
    overlay: tuple[str, ...] = overlay_setting((), own="ridges")
