"""The settings of the Morse-Smale complex."""

from dataclasses import dataclass

from kdeapp.core.analyses.shared import settings as shared
from kdeapp.core.analyses.shared.drawing.overlays import overlay_setting
from kdeapp.core.kinds import Number
from kdeapp.core.params import setting


@dataclass(frozen=True, kw_only=True)
class Params(shared.Smoothing):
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
class Display:
    overlay: tuple[str, ...] = overlay_setting((), own="modes")
