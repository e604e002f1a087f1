"""The settings of the reference interval."""

from collections.abc import Iterator
from dataclasses import dataclass

from kdeapp.core.analyses.analysis import Conflict
from kdeapp.core.analyses.shared.estimates.groupwise import borrowed, needs_order
from kdeapp.core.analyses.shared.settings import (
    CurveDisplay,
    Resampling,
    Shaping,
    Smoothing,
    Tabulation,
)
from kdeapp.core.settings.declaration import Shape, setting
from kdeapp.core.settings.setting_types import Choice, Number


@dataclass(frozen=True, kw_only=True)
class ReferenceParams(Resampling, Tabulation, Shaping, Smoothing):
    share: float = setting(
        0.95,
        Number(0, 1, exclusive=True, percent=True),
        "Share inside",
        "How much of the population the range should hold.",
    )
    sides: str = setting(
        "both",
        Choice({"both": "Lower and upper", "upper": "Upper only", "lower": "Lower only"}),
        "Limits",
        "Two limits leave out equal shares at both ends. Choose one where only high values, or "
        "only low ones, are of concern.",
    )

    @property
    def tail(self) -> float:
        """The share beyond each limit."""
        return (1 - self.share) / (2 if self.sides == "both" else 1)

    @property
    def probabilities(self) -> dict[str, float]:
        """The share below each limit, by its side."""
        both = {"lower": round(self.tail, 15), "upper": round(1 - self.tail, 15)}
        return {side: p for side, p in both.items() if self.sides in ("both", side)}


@dataclass(frozen=True, kw_only=True)
class ReferenceDisplay:
    histogram: bool = borrowed(CurveDisplay, "histogram")
    rug: bool = borrowed(CurveDisplay, "rug")
    arrangement: str = borrowed(CurveDisplay, "arrangement", default="panels")


def conflicts(params: ReferenceParams, shape: Shape) -> Iterator[Conflict]:
    return needs_order(params, "A reference interval")
