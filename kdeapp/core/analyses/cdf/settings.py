"""The settings of the distribution function."""

from collections.abc import Iterator
from dataclasses import dataclass

from kdeapp.core.analyses.analysis import Conflict
from kdeapp.core.analyses.shared.drawing.group_panels import WholeDisplay
from kdeapp.core.analyses.shared.estimates.groupwise import borrowed, needs_order
from kdeapp.core.analyses.shared.settings import (
    CurveDisplay,
    Resampling,
    Shaping,
    Smoothing,
    Tabulation,
)
from kdeapp.core.settings import setting_types
from kdeapp.core.settings.declaration import Shape, setting


@dataclass(frozen=True, kw_only=True)
class CdfParams(Resampling, Tabulation, Shaping, Smoothing):
    interval: tuple[setting_types.Pair, ...] | None = setting(
        None,
        setting_types.Intervals(),
        "Share between",
        "Gives the probability of a value from the first to the second, both included. Drag the "
        "two lines on the plot, or leave an end empty for all that lies below or above.",
    )
    probabilities: tuple[float, ...] = setting(
        (0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95),
        setting_types.Numbers(setting_types.Number(0, 1, exclusive=True, percent=True), most=200),
        "Quantiles",
        "For each of these shares, the table gives the value below which that share lies.",
        advanced=True,
    )


@dataclass(frozen=True, kw_only=True)
class CdfDisplay(WholeDisplay):
    rug: bool = borrowed(CurveDisplay, "rug")
    arrangement: str = borrowed(CurveDisplay, "arrangement")


def conflicts(params: CdfParams, shape: Shape) -> Iterator[Conflict]:
    return needs_order(params, "A distribution function")
