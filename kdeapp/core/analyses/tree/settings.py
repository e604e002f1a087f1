"""The cluster tree's settings."""

from dataclasses import dataclass

from kdeapp.core.analyses.shared.drawing.solid import SolidDisplay
from kdeapp.core.analyses.shared.estimates.evidence import Confirming
from kdeapp.core.analyses.shared.settings import MapDisplay
from kdeapp.core.settings.declaration import setting
from kdeapp.core.settings.setting_types import Number


@dataclass(frozen=True, kw_only=True)
class TreeParams(Confirming):
    cut: float | None = setting(
        None,
        Number(0),
        "Cut at density",
        "Split the rows into the pieces that lie above this level. Dragging the line across the "
        "tree sets it too.",
    )
    min_size: int | str = setting(
        "auto",
        Number(0, whole=True, words={"auto": "Automatic"}),
        "Smallest branch",
        "A branch with fewer rows than this is pruned, and its rows go to the branch beside it. "
        "0 keeps every branch.",
    )


@dataclass(frozen=True, kw_only=True)
class TreeDisplay(MapDisplay, SolidDisplay):
    pass
