"""The settings of home ranges."""

from collections.abc import Iterator
from dataclasses import dataclass

from kdeapp.core.analyses.analysis import Conflict
from kdeapp.core.analyses.shared import settings as shared
from kdeapp.core.analyses.shared.estimates.groupwise import borrowed
from kdeapp.core.data.roles import MEASURED, ColumnRole
from kdeapp.core.data.transforms import IDENTITY, MAP, transforms_of
from kdeapp.core.settings.declaration import Shape, setting
from kdeapp.core.settings.setting_types import Flag, Number, Numbers


@dataclass(frozen=True, kw_only=True)
class HomeRangeParams(shared.Rows):
    time: str | None = setting(
        None,
        ColumnRole(MEASURED, required=True),
        "Time of each fix",
        "A column of dates with their times of day, or of numbers in any one unit.",
    )
    probabilities: tuple[float, ...] = setting(
        (0.5, 0.95),
        Numbers(Number(0.01, 0.999, percent=True), most=6),
        "Ranges holding",
        "The share of its time that the animal spends in each range. By custom, 95 % is the home "
        "range and 50 % its core.",
    )
    least_interval: float = setting(
        0.0,
        Number(0),
        "Least time between fixes",
        "Leave out fixes that follow the last one sooner than this: in minutes for dates, or else "
        "in the time column's unit. It helps where location error hides the steps.",
        advanced=True,
    )
    level: float = borrowed(shared.Resampling, "level")
    resamples: int = borrowed(
        shared.Resampling,
        "resamples",
        default=400,
        help="How many pairs of tracks are simulated to correct each overlap and give its "
        "interval. 0 skips that. The areas' intervals need none.",
        when=shared.grouped,
    )
    seed: int = borrowed(shared.Resampling, "seed", when=shared.grouped)


@dataclass(frozen=True, kw_only=True)
class HomeRangeDisplay(shared.MapDisplay):
    track: bool = setting(False, Flag(), "Join the fixes", "Draw a line from each fix to the next.")


def conflicts(params: HomeRangeParams, shape: Shape) -> Iterator[Conflict]:
    if not set(transforms_of(params.scale)) <= {IDENTITY, MAP}:
        yield Conflict(
            ("scale",), "A track needs longitude and latitude, or plane coordinates as they are."
        )
    if shape.weighted:
        yield Conflict(
            (), "A home range takes no weights: each fix counts by its time. Remove them."
        )
