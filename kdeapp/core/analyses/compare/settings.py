"""The settings of the comparison."""

from collections.abc import Iterator
from dataclasses import dataclass

from kdeapp.core.analyses.analysis import Conflict
from kdeapp.core.analyses.shared.estimates.groupwise import borrowed
from kdeapp.core.analyses.shared.settings import (
    Confining,
    CurveDisplay,
    MapDisplay,
    Resampling,
    Shaping,
    Smoothing,
    Tabulation,
)
from kdeapp.core.data.transforms import transforms_of
from kdeapp.core.settings import setting_types
from kdeapp.core.settings.declaration import Shape, setting

SIDES = {"at-least": "At or above", "above": "Above", "at-most": "At or below", "below": "Below"}
_ONE_BANDWIDTH = (
    "A comparison needs the same smoothing for every group: unequal smoothing would itself make "
    "equal densities differ."
)


def _on_a_line(params: "CompareParams", shape: Shape) -> bool:
    return shape.dimension == 1 and not any(t.period for t in transforms_of(params.scale))


@dataclass(frozen=True, kw_only=True)
class CompareParams(Resampling, Tabulation, Confining, Shaping, Smoothing):
    measure: str = setting(
        "difference",
        setting_types.Choice({"difference": "How they differ", "ratio": "Hot and cold spots"}),
        "Find",
        "How they differ gives the difference of the densities and its size. Hot and cold spots "
        "gives their ratio: where one group is concentrated, as cases are among controls.",
    )
    between: tuple[str | None, ...] | None = setting(
        None,
        setting_types.GroupOrRest(2),
        "Compare",
        "The two groups that are drawn: the first minus the second, or over it. Either may be all "
        "the other rows. By default, the first two; for hot spots among more, each against the "
        "rest. A difference between two groups comes with a test of every pair.",
    )
    paired: bool | None = setting(
        None,
        setting_types.Flag(),
        "Rows are pairs",
        "Whether the columns were measured on the same subjects, one to a row, as before and "
        "after a treatment. Groups in one column are paired by a Subject column instead.",
        when=lambda params, shape: params.layout == "separate",
    )
    threshold: tuple[float, ...] | None = setting(
        None,
        setting_types.Positions(unset="None"),
        "Threshold",
        "Gives each group's count and share beyond this value, and their difference.",
        when=lambda params, shape: params.measure == "difference" and _on_a_line(params, shape),
    )
    beyond: str = setting(
        "at-least",
        setting_types.Choice(SIDES),
        "Count values",
        "Which side of the threshold is counted, and whether the threshold itself is.",
        when=lambda params, shape: params.threshold is not None,
    )
    group_bandwidth: str = borrowed(
        Smoothing, "group_bandwidth", default="common", when=lambda params, shape: False
    )

    @property
    def against_the_rest(self) -> bool:
        return None in (self.between or ())


@dataclass(frozen=True, kw_only=True)
class CompareDisplay(MapDisplay, CurveDisplay):
    """How the comparison is drawn."""


def conflicts(params: CompareParams, shape: Shape) -> Iterator[Conflict]:
    if params.group_bandwidth != "common":
        yield Conflict(("group_bandwidth",), _ONE_BANDWIDTH)
    if isinstance(params.bandwidth, setting_types.ByGroup):
        yield Conflict(("bandwidth",), _ONE_BANDWIDTH)
    if params.paired and params.layout != "separate" and params.subject is None:
        yield Conflict(
            ("paired",),
            "Pairs need two columns that are separate samples, or else a Subject column that "
            "says which rows belong together.",
        )
    if params.paired and params.against_the_rest:
        yield Conflict(("paired", "between"), "Pairs need two columns, not one against the rest.")
    if params.threshold is not None and params.measure == "ratio":
        yield Conflict(("threshold", "measure"), "Hot and cold spots take no threshold.")
    if params.threshold is not None and not _on_a_line(params, shape):
        yield Conflict(("threshold",), "A threshold needs one column that runs from low to high.")
