"""The peak test's settings."""

from collections.abc import Iterator
from dataclasses import dataclass

from kdeapp.core.analyses.analysis import Conflict
from kdeapp.core.analyses.shared import settings as shared
from kdeapp.core.analyses.shared.groupwise import borrowed
from kdeapp.core.kinds import Flag
from kdeapp.core.params import Shape, setting


@dataclass(frozen=True, kw_only=True)
class Params(shared.Resampling, shared.Smoothing):
    resamples: int = borrowed(
        shared.Resampling,
        "resamples",
        help="How many samples are simulated for each peak. More is steadier and slower.",
    )


@dataclass(frozen=True, kw_only=True)
class Display(shared.CurveDisplay):
    arrangement: str = borrowed(shared.CurveDisplay, "arrangement", default="panels")
    unconfirmed: bool = setting(
        True, Flag(), "Unconfirmed peaks", "Also mark the peaks that the test doesn't support."
    )


def conflicts(params: Params, shape: Shape) -> Iterator[Conflict]:
    if not params.resamples:
        yield Conflict(
            ("resamples",),
            "The peak test works by resampling, so it needs more than 0 resamples. For the peaks "
            "without a test, use mode clusters (modes).",
        )
