"""The settings of the Morse-Smale complex."""

from dataclasses import dataclass

from kdeapp.core.analyses.shared import settings as shared
from kdeapp.core.analyses.shared.drawing.overlays import overlay_setting
from kdeapp.core.settings.declaration import setting
from kdeapp.core.settings.setting_types import Number


@dataclass(frozen=True, kw_only=True)
class MorseSmaleParams(shared.Projecting, shared.Smoothing):
    support: float = setting(
        0.95,
        Number(0.05, 0.999, percent=True),
        "Within the region holding",
        "Most paths downhill never end, so the complex is limited to the region that holds this "
        "share of the estimate.",
    )
    simplify: float = setting(
        0.0,
        Number(0, 1, percent=True),
        "Simplify below",
        "A peak or pit that stands out from its saddle by less than this share of the highest "
        "density is merged into its neighbour.",
    )


@dataclass(frozen=True, kw_only=True)
class MorseSmaleDisplay(shared.MapDisplay):
    overlay: tuple[str, ...] = overlay_setting((), own="modes")
