"""The settings of the survival analysis."""

from collections.abc import Iterator
from dataclasses import dataclass

from kdeapp.core.analyses.analysis import Conflict
from kdeapp.core.analyses.shared.drawing.group_panels import WholeDisplay
from kdeapp.core.analyses.shared.estimates.groupwise import borrowed, needs_order
from kdeapp.core.analyses.shared.settings import Resampling, Smoothing, Tabulation, grouped
from kdeapp.core.data.roles import MEASURED, ColumnRole, ColumnValues
from kdeapp.core.settings.declaration import Shape, setting
from kdeapp.core.settings.setting_types import (
    Bandwidth,
    BandwidthValue,
    Choice,
    Flag,
    GroupValues,
    Number,
    Pair,
)


@dataclass(frozen=True, kw_only=True)
class SurvivalParams(Resampling, Tabulation, Smoothing):
    event: str | None = setting(
        None,
        ColumnRole(categorical=True),
        "Event column",
        "Says whether each time ended in the event, or was censored: cut short before it. "
        "Without one, every time counts as an event.",
    )
    event_values: tuple[str, ...] | None = setting(
        None,
        ColumnValues("event"),
        "These values are events",
        "Rows with any other value are censored. By default, values such as 1, yes or died.",
        when=lambda params, shape: params.event is not None,
    )
    origin: str | None = setting(
        None,
        ColumnRole(MEASURED),
        "Counted from",
        "A column of start dates. Each time is then the days from it to the end date.",
    )
    between: tuple[str, ...] | None = setting(
        None,
        GroupValues(2),
        "Compare",
        "The hazard ratio is the first group's over the second's. By default, the first two.",
        when=grouped,
    )
    horizon: float | None = setting(
        None,
        Number(0, exclusive=True),
        "Report at time",
        "The time at which survival is given, and up to which the mean is taken. Drag it in "
        "the plot. By default, a round time that every group reaches.",
    )
    entry: str | None = setting(
        None,
        ColumnRole(MEASURED),
        "Entry column",
        "When each row came under observation, if not at time 0: its age on joining, for "
        "example. It is not at risk before.",
        advanced=True,
    )
    start: float | None = setting(
        None,
        Number(0),
        "Given survival to",
        "Describe only those who had no event up to this time.",
        advanced=True,
    )
    bandwidth: BandwidthValue = borrowed(  # noqa: RUF009
        Smoothing,
        "bandwidth",
        kind=Bandwidth({"auto": "Automatic"}),
        label="Smoothing of the hazard",
        help="The kernel's standard deviation, in the units of time, at the median event time.",
    )
    widening: str = setting(
        "root",
        Choice({"root": "Widens with time", "even": "The same at all times"}),
        "Smoothing over time",
        "Hazards change fastest at the start, and late events are few. So by default the "
        "smoothing grows about as the square root of time.",
        advanced=True,
    )
    range: tuple[Pair, ...] | None = borrowed(
        Tabulation, "range", help="The times that are drawn and tabulated. It drops no rows."
    )


@dataclass(frozen=True, kw_only=True)
class SurvivalDisplay(WholeDisplay):
    shading: str = setting(
        "pointwise",
        Choice(
            {
                "pointwise": "Interval at each time",
                "band": "Band for the whole curve",
                "none": "None",
            }
        ),
        "Shading",
        "An interval holds at one time that you chose beforehand. The band holds at all times "
        "at once, and so is wider.",
    )
    turned: bool = setting(
        False, Flag(), "Share who have had the event", "Draw one minus the survival curve."
    )
    smoothed: bool = setting(
        False, Flag(), "Smooth curve", "Add the survival curve that the smooth hazard implies."
    )
    risk_table: bool = setting(
        True, Flag(), "Numbers at risk", "Show how many are still followed, under the time axis."
    )


def conflicts(params: SurvivalParams, shape: Shape) -> Iterator[Conflict]:
    yield from needs_order(params, "A survival curve")
    if params.event_values is not None and params.event is None:
        yield Conflict(("event_values",), "Choose the event column before its values.")
