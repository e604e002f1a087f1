"""The settings of mode clustering."""

from dataclasses import dataclass

from kdeapp.core.analyses.shared import settings as shared
from kdeapp.core.analyses.shared.drawing.overlays import overlay_setting
from kdeapp.core.analyses.shared.drawing.solid import SolidDisplay
from kdeapp.core.settings.declaration import setting
from kdeapp.core.settings.setting_types import Choice, ColumnName, Flag, Number


@dataclass(frozen=True, kw_only=True)
class ModesParams(shared.Resampling, shared.Projecting, shared.Smoothing):
    min_size: int | str = setting(
        "auto",
        Number(0, whole=True, words={"auto": "Automatic"}),
        "Smallest cluster",
        "A peak that fewer rows than this climb to is not a cluster. 0 keeps every peak.",
    )
    small_clusters: str = setting(
        "outliers",
        Choice({"outliers": "Mark as outliers", "merge": "Merge into the nearest"}),
        "Smaller ones",
        "What becomes of the rows of a cluster that is too small.",
        advanced=True,
    )
    cross: str | None = setting(
        None,
        ColumnName(),
        "Compare with",
        "A column of categories, such as species, to count against the clusters. It has no "
        "effect on the clusters.",
    )


@dataclass(frozen=True, kw_only=True)
class ModesDisplay(shared.MapDisplay, SolidDisplay):
    overlay: tuple[str, ...] = overlay_setting(("contours",), own="modes")
    paths: bool = setting(
        False,
        Flag(),
        "Ascent paths",
        "Draw the way by which some of the rows climb to their peaks.",
        when=lambda params, shape: shape.dimension in (2, 3),
    )
