"""The peak test's settings."""

from collections.abc import Iterator
from dataclasses import dataclass

from kdeapp.core.analyses.analysis import Conflict
from kdeapp.core.analyses.shared import settings as shared
from kdeapp.core.analyses.shared.estimates.groupwise import borrowed
from kdeapp.core.settings.declaration import Shape, setting
from kdeapp.core.settings.setting_types import Flag


@dataclass(frozen=True, kw_only=True)
class PeaksParams(shared.Resampling, shared.Projecting, shared.Smoothing):
    resamples: int = borrowed(
        shared.Resampling,
        "resamples",
        help="How many samples are simulated for each peak. More is steadier and slower.",
    )


@dataclass(frozen=True, kw_only=True)
class PeaksDisplay(shared.CurveDisplay):
    arrangement: str = borrowed(shared.CurveDisplay, "arrangement", default="panels")
    unconfirmed: bool = setting(
        True, Flag(), "Unconfirmed peaks", "Also mark the peaks that the test doesn't support."
    )


def conflicts(params: PeaksParams, shape: Shape) -> Iterator[Conflict]:
    if not params.resamples:
        yield Conflict(
            ("resamples",),
            "The peak test works by resampling, so it needs more than 0 resamples. For the peaks "
            "without a test, use mode clusters.",
        )
